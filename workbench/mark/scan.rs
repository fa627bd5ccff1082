//! Finds where the pieces of a derivation end, before anything is known of what they mean.

use std::ops::Range;

use crate::syntax::lexeme;
pub use crate::syntax::lexeme::line_end;

pub const OPENERS: [char; 2] = ['<', '⟨'];
const BINDERS: [&str; 7] = ["|->", "↦", "->", "→", ":=", "=", ":"];

/// How many steps an arrow stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Steps {
    Big,
    Exactly(usize),
    AtLeast(usize),
}

pub struct Sign {
    pub steps: Steps,
    pub label: Option<Range<usize>>,
    pub end: usize,
}

pub fn space(text: &str, at: usize) -> usize {
    text.len() - text[at..].trim_start().len()
}

/// The same, within a line.
pub fn blanks(text: &str, at: usize) -> usize {
    text.len() - text[at..].trim_start_matches([' ', '\t']).len()
}

pub fn after(text: &str, at: usize, signs: &[&str]) -> Option<usize> {
    signs.iter().find_map(|sign| lexeme::token(text, at, sign, true))
}

pub fn squeezed(text: &str) -> String {
    text.split_whitespace().collect::<String>().replace("|->", "↦")
}

/// Each character from `at` on that is in no text and no further bracket. It ends after one that closes an outer bracket.
pub fn outer(text: &str, mut at: usize, quote: char) -> impl Iterator<Item = (usize, char)> {
    let mut depth = 0;
    std::iter::from_fn(move || {
        loop {
            let (start, c) = (at, text[at..].chars().next().filter(|_| depth >= 0)?);
            let opens_text = c == '"' || c == quote && !text[..at].ends_with(lexeme::continues_word);
            at = opens_text.then(|| lexeme::text(text, at, c)).flatten().map_or(at + c.len_utf8(), |(_, end)| end);
            let before = depth;
            depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
            if before == 0 && depth <= 0 {
                return Some((start, c));
            }
        }
    })
}

/// The end of the brackets that open at `at`.
pub fn bracketed(text: &str, at: usize) -> Option<usize> {
    text[at..].starts_with(['(', '[', '{']).then_some(())?;
    outer(text, at + 1, '"').last().filter(|(_, c)| ")]}".contains(*c)).map(|(at, _)| at + 1)
}

/// The name that is bound at `at`, as in `x ↦` or `@output ↦`, and where its value starts.
pub fn binding(text: &str, at: usize) -> Option<(&str, usize)> {
    let start = space(text, at);
    let length = text[start..].find(|c| c != '@' && !lexeme::continues_word(c))?;
    let name = Some(&text[start..start + length])
        .filter(|name| name.trim_start_matches('@').starts_with(lexeme::starts_word))?;
    after(text, space(text, start + length), &BINDERS).map(|end| (name, space(text, end)))
}

/// The end of `[x ↦ 1, ..]` or `[]`. A rule's name in brackets is neither.
pub fn entries(text: &str, at: usize) -> Option<usize> {
    let end = text[at..].starts_with(['[', '{']).then(|| bracketed(text, at))??;
    (space(text, at + 1) == end - 1 || binding(text, at + 1).is_some()).then_some(end)
}

/// Does a state or a configuration start here, after any signs that are no arrow?
pub fn is_stray_side(text: &str, at: usize) -> bool {
    let text = &text[..line_end(text, at)];
    let next =
        text[at..].find(|c: char| c.is_alphanumeric() || "[<⟨(/".contains(c)).map_or(text.len(), |next| at + next);
    entries(text, next).is_some_and(|end| end > next + 2) || configuration(text, next, '"').is_some()
}

/// The end of a state: a name or entries, and then any updates.
pub fn state(text: &str, at: usize) -> Option<usize> {
    let mut end = lexeme::word(text, at)
        .map(|word| at + word.len())
        .or_else(|| entries(text, at))
        .or_else(|| after(text, at, &["∅"]))?;
    while let Some(longer) = entries(text, end + usize::from(text[end..].starts_with(' '))) {
        end = longer;
    }
    Some(end)
}

/// Of `<S, s>`: the statement, the state, and its end.
pub fn configuration(text: &str, at: usize, quote: char) -> Option<(Range<usize>, Range<usize>, usize)> {
    let start = at + text[at..].chars().next().filter(|c| OPENERS.contains(c))?.len_utf8();
    outer(text, start, quote).filter(|&(_, c)| c == ',').find_map(|(comma, _)| {
        let from = space(text, comma + 1);
        let to = state(text, from)?;
        Some((start..comma, from..to, after(text, space(text, to), &[">", "⟩"])?))
    })
}

/// `=>`, `=>3`, `⇒*`, `=[c!1]⇒`, `->`, or `->1` for a small step.
pub fn arrow(text: &str, at: usize) -> Option<Sign> {
    let labelled = text[at..].starts_with("=[").then(|| bracketed(text, at + 1)).flatten();
    if let Some(close) = labelled {
        return after(text, close, &["=>", "⇒"]).map(|end| Sign {
            steps: Steps::Exactly(1),
            label: Some(at + 2..close - 1),
            end,
        });
    }
    let big = after(text, at, &["-->", "->", "→", "⟶", "⇓"]);
    let is_followed = |&end: &usize| {
        text[end..].starts_with('*')
            || text[blanks(text, end)..].starts_with(|c| "<⟨[{^".contains(c) || lexeme::starts_word(c))
    };
    let small = big
        .and_then(|end| ["_1", "1"].iter().find(|one| text[end..].starts_with(**one)).map(|one| end + one.len()))
        .filter(is_followed);
    // The book's `→D`, for declarations.
    let lettered = |end: usize| {
        lexeme::word(text, end)
            .filter(|word| word.trim_start_matches('_').starts_with('D') && text[end + word.len()..].starts_with(' '))
    };
    let big = big.map(|end| end + lettered(end).map_or(0, str::len));
    let end = small.or(big).or_else(|| after(text, at, &["==>", "=>", "⇒", "⟹"]))?;
    let power = end + text[end..].len() - text[end..].trim_start_matches('^').len();
    let is_braced = text[power..].starts_with('{') && power > end;
    let rest = &text[power + usize::from(is_braced)..];
    let count = &rest[..rest.find(|c: char| !c.is_ascii_digit() && !RAISED.contains(&c)).unwrap_or(rest.len())];
    let digits: String = count
        .chars()
        .map(|c| RAISED.iter().position(|&raised| raised == c).map_or(c, |digit| char::from(b'0' + digit as u8)))
        .collect();
    let (steps, length) = match rest.chars().next() {
        Some('*') => (Steps::AtLeast(0), 1),
        Some(plus @ ('+' | '⁺')) => (Steps::AtLeast(1), plus.len_utf8()),
        _ if big.is_some() && small.is_none() && power == end => {
            return Some(Sign { steps: Steps::Big, label: None, end });
        }
        _ if count.is_empty() => return Some(Sign { steps: Steps::Exactly(1), label: None, end }),
        _ => (Steps::Exactly(digits.parse().unwrap_or(usize::MAX)), count.len()),
    };
    let end = text.len() - rest.len() + length;
    Some(Sign { steps, label: None, end: end + usize::from(is_braced && text[end..].starts_with('}')) })
}

const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// The rules named in `[comp-1, ass]` or `(ass)`, and its end.
pub fn rule_names(text: &str, at: usize) -> Option<(Vec<String>, usize)> {
    let end = text[at..].starts_with(['[', '(']).then(|| bracketed(&text[..line_end(text, at)], at))??;
    let names = text[at + 1..end - 1].split(',').map(|name| name.trim().trim_matches(['[', ']']).to_owned());
    let is_name = |name: &String| {
        name.starts_with(char::is_alphanumeric) && !name.starts_with("choice ") && !name.contains(['=', '<', '>'])
    };
    entries(text, at).is_none().then(|| (names.filter(is_name).collect(), end))
}
