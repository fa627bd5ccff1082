//! Turns bytes as people save them into text, and text as they paste it into plain spellings.

use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use super::diagnostic::Diagnostic;
use crate::limits::MAX_FILE_BYTES;

/// A named text: a program, a module or a lang-spec.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    pub name: Arc<str>,
    pub text: Arc<str>,
}

impl Source {
    /// Evens out line ends, odd spaces and accents, none of which carry meaning.
    pub fn new(name: &str, text: &str) -> Source {
        let mut text = text.replace("\r\n", "\n").replace('\r', "\n");
        if !text.is_ascii() {
            text = text.chars().filter_map(plain_space).nfc().collect();
        }
        // DOS editors end a file with Ctrl-Z.
        Source { name: name.into(), text: text.trim_end_matches('\u{1a}').into() }
    }

    pub fn decode(name: &str, bytes: &[u8]) -> Result<Source, Diagnostic> {
        if bytes.len() > MAX_FILE_BYTES {
            return Err(Diagnostic::new(format!("{name} is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)));
        }
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
        match text.or_else(|| (encoding == UTF_8).then(|| mended(&bytes[mark..]).into())) {
            Some(text) if !text.contains('\0') => Ok(Source::new(name, &text)),
            _ => Err(Diagnostic::new(format!("{name} is not text in UTF-8, UTF-16 or Windows-1252"))),
        }
    }
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let zeros = |start: usize| bytes.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count();
    if zeros(1) * 4 > bytes.len() {
        UTF_16LE
    } else if zeros(0) * 4 > bytes.len() {
        UTF_16BE
    } else if bytes
        .utf8_chunks()
        .map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count() as i64 - chunk.invalid().len() as i64)
        .sum::<i64>()
        >= 0
    {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

/// UTF-8 into which a few characters were pasted from Windows-1252.
fn mended(bytes: &[u8]) -> String {
    bytes
        .utf8_chunks()
        .flat_map(|chunk| [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0])
        .collect()
}

fn plain_space(c: char) -> Option<char> {
    match c {
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}' => None,
        '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
        _ if !c.is_ascii() && c.is_whitespace() => Some(' '),
        _ => Some(c),
    }
}

/// A stretch of a source in plain spellings, which can still point at the original.
#[derive(Clone)]
pub struct Passage {
    pub text: String,
    source: Source,
    /// The stretch as written, and where it starts in the source.
    written: String,
    start: usize,
}

impl Passage {
    pub fn new(source: &Source, written: &str, start: usize) -> Passage {
        let mut text = String::with_capacity(written.len());
        written.chars().for_each(|c| push_plain(&mut text, c));
        Passage { text, source: source.clone(), written: written.to_owned(), start }
    }

    pub fn whole(source: &Source) -> Passage {
        Passage::new(source, &source.text, 0)
    }

    /// A message that points at a byte of `text`.
    pub fn error(&self, offset: usize, message: impl Into<String>) -> Diagnostic {
        let mut plain = String::new();
        let mut chars = self.written.char_indices();
        let found = chars.find(|&(_, c)| {
            push_plain(&mut plain, c);
            plain.len() > offset
        });
        Diagnostic::new(message).at(&self.source, self.start + found.map_or(self.written.len(), |(at, _)| at))
    }
}

/// Typeset text has several glyphs for what a keyboard has one of.
fn push_plain(text: &mut String, c: char) {
    match c {
        '−' | '–' | '‐' | '‑' | '‒' => text.push('-'),
        '×' | '∗' | '⋆' | '⋅' => text.push('*'),
        '÷' | '∕' => text.push('/'),
        '≔' => text.push_str(":="),
        '∶' => text.push(':'),
        '′' | '’' | '‘' | '´' | 'ʹ' => text.push('\''),
        '″' | '”' => text.push_str("''"),
        '‴' => text.push_str("'''"),
        '⩽' | '≦' => text.push('≤'),
        '⩾' | '≧' => text.push('≥'),
        '〈' | '‹' => text.push('⟨'),
        '〉' | '›' => text.push('⟩'),
        '∼' => text.push('~'),
        '₀'..='₉' | 'ﬀ'..='ﬆ' | '！'..='～' | 'ℎ' | '𝐀'..='𝟿' => text.extend(c.nfkc()),
        _ => text.push(c),
    }
}
