//! Notices where a program's layout suggests another reading than the one taken.

use super::grammar::{Grammar, Production};
use super::parse::Phrase;
use super::term::Term;

/// A place where courses would read the same text differently.
#[derive(Clone, Copy, Debug)]
pub struct Doubt {
    pub at: usize,
    /// The phrase as it was read. Backtracking may have dropped it since.
    pub term: Term,
    pub kind: DoubtKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DoubtKind {
    /// A separator meets another infix form without brackets.
    Mixed,
    /// A statement is indented as part of a body that ended before it.
    Indented,
}

pub fn doubt(grammar: &Grammar, text: &str, infix: &Production, sides: [Phrase; 2], term: Term) -> Option<Doubt> {
    let separates = |production: &Production| grammar.form(production.form).separator;
    let mixes = |side: &Phrase| {
        let inner = side.bare.map(|index| &grammar.productions[usize::from(index)]);
        inner
            .is_some_and(|inner| inner.is_infix() && inner.open_end().is_some() && separates(inner) != separates(infix))
    };
    let [left, right] = sides;
    if separates(infix) && left.body.is_some_and(|body| runs_on(text, left.start, body, right.start)) {
        return Some(Doubt { at: right.start, term, kind: DoubtKind::Indented });
    }
    let at = super::lexeme::skip_space(text, left.end, &grammar.comments);
    sides.iter().any(mixes).then_some(Doubt { at, term, kind: DoubtKind::Mixed })
}

/// Does the statement at `next` sit under the body at `body`, deeper than the form at `form`?
fn runs_on(text: &str, form: usize, body: usize, next: usize) -> bool {
    let (Some(form), Some(body), Some(next)) = (line(text, form), line(text, body), line(text, next)) else {
        return false;
    };
    let starts_line = |line: &Line| line.column == line.indent;
    if next.start == body.start {
        body.start > form.start && starts_line(&body) && body.indent > form.column
    } else {
        starts_line(&next) && next.indent > form.column && (!starts_line(&body) || next.indent >= body.indent)
    }
}

struct Line {
    start: usize,
    indent: usize,
    column: usize,
}

/// The line that holds `at`. One of thousands of characters has no layout to speak of.
fn line(text: &str, at: usize) -> Option<Line> {
    let back = text.as_bytes()[..at].iter().rev().take(400).position(|&byte| byte == b'\n');
    let start = back.map(|back| at - back).or((at <= 400).then_some(0))?;
    let advance = |column: usize, c: char| if c == '\t' { column / 8 * 8 + 8 } else { column + 1 };
    let before = text[start..at].chars();
    Some(Line {
        start,
        indent: before.clone().take_while(|c| c.is_whitespace()).fold(0, advance),
        column: before.fold(0, advance),
    })
}
