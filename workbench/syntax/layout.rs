//! Notices where a program's layout suggests another reading than the one taken.

use std::ops::Range;

use super::diagnostic::Diagnostic;
use super::grammar::{Grammar, Production};
use super::lexeme;
use super::phrase::{LineStart, Phrase};
use super::source::Source;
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
    /// A statement is outdented as if after a body that, being greedy, runs on over it.
    Outdented,
}

pub fn leftmost(grammar: &Grammar, text: &str, infix: &Production, [left, right]: [Phrase; 2]) -> Option<LineStart> {
    let own = line(text, right.start).filter(|line| grammar.form(infix.form).separator && line.column == line.indent);
    let own = own.map(|line| LineStart { indent: line.indent as u32, at: right.start as u32 });
    [left.leftmost, own, right.leftmost].into_iter().flatten().min()
}

/// Does a greedy body hold a statement that is indented no further than its form? If the body's own first line is
/// not indented either, the layout says nothing.
pub fn overrun(text: &str, form: Phrase, body: Phrase) -> Option<Doubt> {
    let (later, head, first) = (body.leftmost?, line(text, form.start)?, line(text, body.start)?);
    let is_laid_out = first.column > head.indent;
    (is_laid_out && later.indent as usize <= head.indent).then_some(Doubt {
        at: later.at as usize,
        term: form.term,
        kind: DoubtKind::Outdented,
    })
}

/// A warning for the first soft hyphen in this part of a source that is in neither a comment nor a keyword.
pub fn soft_hyphens(grammar: &Grammar, source: &Source, within: Range<usize>) -> Option<Diagnostic> {
    let (text, mut end) = (&*source.text, within.start);
    let mut hyphens =
        source.soft_hyphens.iter().copied().filter(|at| within.contains(at) || *at == within.end).peekable();
    while let Some(&hyphen) = hyphens.peek() {
        let start = lexeme::skip_space(text, end, &grammar.comments);
        let word = lexeme::word(text, start);
        let next = start + word.map_or_else(|| text[start..].chars().next().map_or(1, char::len_utf8), str::len);
        let is_harmless = if hyphen <= start {
            !text[end.min(hyphen)..hyphen].rsplit('\n').next().unwrap_or_default().trim().is_empty() && hyphen < start
        } else if hyphen < next {
            word.is_some_and(|word| grammar.keywords().any(|keyword| keyword.eq_ignore_ascii_case(word)))
        } else {
            end = next;
            continue;
        };
        if !is_harmless && start < text.len() {
            let message = "there is an invisible soft hyphen (U+00AD) here, which is ignored";
            let help = "text copied from a PDF often has one where the minus sign was; if so, type `-`";
            return Some(Diagnostic::new(message).at(source, hyphen).help(help).into_warning());
        }
        hyphens.next();
    }
    None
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
    let at = lexeme::skip_space(text, left.end, &grammar.comments);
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
