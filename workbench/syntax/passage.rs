//! Turns text, as people paste it, into plain spellings.

use unicode_normalization::UnicodeNormalization;

use super::diagnostic::Diagnostic;
use super::source::Source;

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
        characters(written).for_each(|(_, c, is_quoted)| push_plain(&mut text, c, is_quoted));
        Passage { text, source: source.clone(), written: written.to_owned(), anchors }
    }

    pub fn whole(source: &Source) -> Passage {
        Passage::new(source, &source.text, 0)
    }

    /// A message that points at a byte of `text`.
    pub fn error(&self, offset: usize, message: impl Into<String>) -> Diagnostic {
        let mut plain = String::new();
        let found = characters(&self.written).find(|&(_, c, is_quoted)| {
            push_plain(&mut plain, c, is_quoted);
            plain.len() > offset
        });
        let at = found.map_or(self.written.len(), |(at, ..)| at);
        let (from, start) = self.anchors.iter().copied().rfind(|&(from, _)| from <= at).unwrap_or_default();
        Diagnostic::new(message).at(&self.source, start + at - from)
    }
}

/// Each character with its offset, and whether it is inside a text in double quotes.
fn characters(written: &str) -> impl Iterator<Item = (usize, char, bool)> {
    let mut quoted_until = 0;
    written.char_indices().map(move |(at, c)| {
        if c == '"' && at >= quoted_until {
            quoted_until = super::lexeme::text(written, at, '"').map_or(at, |(_, end)| end);
        }
        (at, c, at < quoted_until)
    })
}

/// Typeset text has several glyphs for what a keyboard has one of.
fn push_plain(text: &mut String, c: char, is_quoted: bool) {
    match c {
        _ if is_quoted => text.push(c),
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
