//! Turns bytes as people save them into text, and text as they paste it into plain spellings.

use std::ops::Range;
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
    /// Where soft hyphens were taken out. Each may have been a minus sign.
    pub soft_hyphens: Arc<[usize]>,
}

impl Source {
    /// Evens out line ends, odd spaces and accents, none of which carry meaning.
    pub fn new(name: &str, text: &str) -> Source {
        let mut text = text.replace("\r\n", "\n").replace('\r', "\n");
        let mut soft_hyphens = Vec::new();
        if !text.is_ascii() {
            for piece in std::mem::take(&mut text).split('\u{ad}') {
                text.extend(piece.chars().filter_map(plain_space).nfc());
                soft_hyphens.push(text.len());
            }
            soft_hyphens.pop();
        }
        // DOS editors end a file with Ctrl-Z.
        Source { name: name.into(), text: text.trim_end_matches('\u{1a}').into(), soft_hyphens: soft_hyphens.into() }
    }

    /// The same text with a part cut out.
    pub fn without(&self, part: Range<usize>) -> Source {
        let kept = self.soft_hyphens.iter().filter(|at| !part.contains(at));
        Source {
            name: self.name.clone(),
            text: [&self.text[..part.start], &self.text[part.end..]].concat().into(),
            soft_hyphens: kept.map(|&at| if at < part.start { at } else { at - part.len() }).collect(),
        }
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
        '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}' => None,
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
    /// The stretch as written, with any escapes undone.
    written: String,
    /// Offsets in `written` from which it goes in step with the source again, each with its offset there.
    anchors: Vec<(usize, usize)>,
}

impl Passage {
    pub fn new(source: &Source, written: &str, start: usize) -> Passage {
        Passage::anchored(source, written, vec![(0, start)])
    }

    pub fn anchored(source: &Source, written: &str, anchors: Vec<(usize, usize)>) -> Passage {
        let mut text = String::with_capacity(written.len());
        written.chars().for_each(|c| push_plain(&mut text, c));
        Passage { text, source: source.clone(), written: written.to_owned(), anchors }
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
        let at = found.map_or(self.written.len(), |(at, _)| at);
        let (from, start) = self.anchors.iter().copied().rfind(|&(from, _)| from <= at).unwrap_or_default();
        Diagnostic::new(message).at(&self.source, start + at - from)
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
