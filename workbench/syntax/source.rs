//! A named text.

use std::ops::Range;
use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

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
}

fn plain_space(c: char) -> Option<char> {
    match c {
        '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}' => None,
        '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
        _ if !c.is_ascii() && c.is_whitespace() => Some(' '),
        _ => Some(c),
    }
}
