//! Measures, breaks and styles lines of pieces.

use unicode_width::UnicodeWidthStr;

use crate::syntax::print::Piece;

pub type Line = Vec<Piece>;

pub fn columns(pieces: &[Piece]) -> usize {
    pieces.iter().map(|piece| piece.text().width()).sum()
}

pub fn widest(lines: &[Line]) -> usize {
    lines.iter().map(|line| columns(line)).max().unwrap_or(0)
}

/// Breaks at spaces, and inside a word or number only if it fills a line.
pub fn wrap(pieces: &[Piece], width: usize) -> Vec<Line> {
    let (mut lines, mut line, mut used) = (Vec::new(), Line::new(), 0);
    for piece in pieces.iter().flat_map(|piece| chop(piece, width)) {
        used += piece.text().width();
        line.push(piece);
        while used > width && line.len() > 1 && line.last() != Some(&Piece::Space) {
            let space = best_break(&line);
            let rest = line.split_off(space.map_or(line.len() - 1, |at| at + 1));
            line.truncate(space.unwrap_or(line.len()));
            used = columns(&rest);
            lines.push(std::mem::replace(&mut line, rest));
        }
    }
    lines.push(line);
    lines
}

/// A space that leaves the line a third full, is best after a separator, and is in the fewest brackets.
fn best_break(line: &[Piece]) -> Option<usize> {
    let mut depth = 0;
    let spaces = line.windows(2).zip(1..).filter_map(|(pair, at)| {
        let before = pair[0].text();
        depth += i32::from(matches!(before, "(" | "[" | "⟨")) - i32::from(matches!(before, ")" | "]" | "⟩"));
        let cost = 2 * depth + if matches!(before, "," | ";" | "∧") { 0 } else { 3 };
        (pair[1] == Piece::Space).then_some((at * 3 > line.len(), -cost, at))
    });
    spaces.max().map(|(.., at)| at)
}

fn chop(piece: &Piece, width: usize) -> Vec<Piece> {
    let kind = match piece {
        _ if piece.text().len() <= width => return vec![piece.clone()],
        Piece::Number(_) => Piece::Number,
        Piece::Math(_) => Piece::Math,
        _ => Piece::Name,
    };
    let chars: Vec<char> = piece.text().chars().collect();
    chars.chunks(width.max(1)).map(|chunk| kind(chunk.iter().collect())).collect()
}

/// Ends in `…` if there were more.
pub fn at_most(mut lines: Vec<Line>, most: usize) -> Vec<Line> {
    if lines.len() > most {
        lines.splice(most - 1.., [vec![Piece::math("…")]]);
    }
    lines
}

/// Breaks a sentence into lines.
pub fn wrap_text(text: &str, width: usize) -> Vec<String> {
    let words: Vec<Line> = text.split_whitespace().map(|word| vec![Piece::Name(word.to_owned())]).collect();
    wrap(&words.join(&Piece::Space), width).iter().map(|line| crate::syntax::print::plain(line)).collect()
}

/// A metavariable as the book sets it: `envV'` is *env*, a subscript *V* and a prime.
pub struct Symbol<'a> {
    pub stem: &'a str,
    pub subscript: &'a str,
    pub primes: usize,
}

impl Symbol<'_> {
    pub fn of(name: &str) -> Symbol<'_> {
        let bare = name.trim_end_matches('\'');
        let letters = bare.trim_end_matches(|c: char| c.is_ascii_digit());
        let stem = letters.strip_suffix(|c: char| c.is_ascii_uppercase()).filter(|stem| !stem.is_empty());
        let (stem, subscript) = bare.split_at(stem.unwrap_or(letters).len());
        Symbol { stem, subscript, primes: name.len() - bare.len() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Style {
    Plain,
    Keyword,
    Meta,
    Subscript,
}

/// A line as runs of one style each, for a screen.
pub fn spans(pieces: &[Piece]) -> Vec<(Style, String)> {
    let mut spans: Vec<(Style, String)> = Vec::new();
    let mut push = |style, text: &str| match spans.last_mut() {
        _ if text.is_empty() => {}
        Some((last, run)) if *last == style => run.push_str(text),
        _ => spans.push((style, text.to_owned())),
    };
    for piece in pieces {
        match piece {
            Piece::Token(word) if word.starts_with(char::is_alphabetic) => push(Style::Keyword, word),
            Piece::Meta(name) => {
                let Symbol { stem, subscript, primes } = Symbol::of(name);
                push(Style::Meta, stem);
                push(Style::Subscript, subscript);
                push(Style::Plain, &"′".repeat(primes));
            }
            _ => push(Style::Plain, piece.text()),
        }
    }
    spans
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_keeps_every_character_within_the_width() {
        let digits = "1234567890".repeat(3);
        assert_eq!(
            wrap_text(&format!("x is {digits} now"), 12),
            ["x is", "123456789012", "345678901234", "567890 now"]
        );
    }

    #[test]
    fn a_metavariable_has_a_subscript_and_primes() {
        let parts = |name| {
            let symbol = Symbol::of(name);
            (symbol.stem, symbol.subscript, symbol.primes)
        };
        assert_eq!([parts("S"), parts("S12''"), parts("envV'")], [("S", "", 0), ("S", "12", 2), ("env", "V", 1)]);
    }
}
