//! Reads what stands on either side of an arrow.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::phrases::Phrases;
use super::scan;
use super::sheet::Sheet;
use crate::derive::Work;
use crate::derive::solve::Solver;
use crate::derive::state::State;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::{Sort, SortKind};
use crate::syntax::lexeme;
use crate::syntax::term::Term;
use crate::syntax::value::Value;

/// A configuration, a final state, or the value of an expression.
#[derive(Clone)]
pub struct Side {
    pub line: usize,
    pub part: Option<Part>,
    pub state: Option<State>,
}

impl Side {
    /// A solver that tries the values of this side first, so that a choice among very many finds them.
    pub fn solver(&self) -> Solver {
        let mut solver = Solver::explaining();
        solver.likely = self.state.iter().flat_map(State::variables).map(|(_, value)| value.clone()).take(20).collect();
        solver
    }
}

/// A statement, another phrase, or a value.
#[derive(Clone)]
pub struct Part {
    /// One for each sort in which it can be read.
    pub readings: Vec<(Sort, Term)>,
    /// Without spaces.
    pub text: String,
}

pub struct Reader<'s, 'a> {
    pub sheet: &'s Sheet,
    pub work: Work<'a>,
    phrases: Phrases<'s>,
    /// Those that some state lists.
    pub variables: BTreeSet<Arc<str>>,
    /// The sides that stand on either side of an `=`, by its place.
    pub equations: BTreeMap<usize, [Side; 2]>,
}

/// Where a side stands, which says what it may be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Sequence,
    Subject,
    Result,
}

impl<'s, 'a> Reader<'s, 'a> {
    pub fn new(sheet: &'s Sheet, work: Work<'a>) -> Reader<'s, 'a>
    where
        'a: 's,
    {
        Reader {
            sheet,
            phrases: Phrases::new(sheet, work.language, &work.budget),
            work,
            variables: BTreeSet::new(),
            equations: BTreeMap::new(),
        }
    }

    /// The definition of the name at `at`, if that stands for a whole configuration.
    fn named(&self, at: usize) -> Option<(Range<usize>, usize)> {
        let (text, name) = (&self.sheet.passage.text, lexeme::word(&self.sheet.text, at)?);
        self.sheet
            .names
            .get(name)
            .filter(|meaning| text[meaning.start..].starts_with(scan::OPENERS))
            .map(|meaning| (meaning.clone(), at + name.len()))
    }

    pub fn is_configuration(&self, at: usize) -> bool {
        self.sheet.text[at..].starts_with(scan::OPENERS) || self.named(at).is_some()
    }

    /// The side that starts `within`, and its end. It may be worked out after `=`, or so be given a name.
    pub fn side(&mut self, within: Range<usize>, place: Place) -> Result<(Side, usize), Diagnostic> {
        let text = &self.sheet.text[..within.end];
        let equals = |end: usize| {
            let at = scan::space(text, end);
            scan::after(text, at, &["="])
                .filter(|_| scan::arrow(text, at).is_none() && place != Place::Subject)
                .map(|end| scan::space(text, end))
        };
        let name = lexeme::word(text, within.start).filter(|name| !self.sheet.names.contains_key(*name));
        let named = name.and_then(|name| Some((name, equals(within.start + name.len())?)));
        let (side, mut end) = self.plain_side(named.map_or(within.start, |named| named.1)..within.end, place)?;
        self.phrases.given.extend(named.zip(side.state.clone()).map(|((name, _), state)| (name.to_owned(), state)));
        while let Some(at) = equals(end) {
            let (same, after) = self.plain_side(at..within.end, place)?;
            self.equations.insert(at, [side.clone(), same]);
            end = after;
        }
        Ok((side, end))
    }

    fn plain_side(&mut self, within: Range<usize>, place: Place) -> Result<(Side, usize), Diagnostic> {
        let (passage, at, line) = (&self.sheet.passage, within.start, self.sheet.line(within.start));
        if let Some((meaning, end)) = self.named(at).filter(|_| at < within.end) {
            return self.plain_side(meaning, place).map(|(side, _)| (Side { line, ..side }, end));
        }
        let text = &passage.text[..within.end];
        if text[at..].starts_with(scan::OPENERS) || place == Place::Subject {
            let unread =
                || passage.error(at, "expected a configuration: a statement and a state, as in `<x := 1, [x |-> 0]>`");
            let (part, state, end) =
                scan::configuration(text, at, self.work.language.grammar.quote).ok_or_else(unread)?;
            return Ok((Side { line, part: Some(self.part(part, place)?), state: Some(self.state(state)?) }, end));
        }
        if place == Place::Result
            && let Some(end) = self.value(text, at)
        {
            return Ok((Side { line, part: Some(self.part(at..end, place)?), state: None }, end));
        }
        let end = scan::state(text, at)
            .ok_or_else(|| passage.error(at, "expected a configuration or a state after the arrow"))?;
        let state = self.state(at..end)?;
        let signal = scan::after(text, scan::blanks(text, end), &["↑", "raise"]).map(|at| scan::blanks(text, at));
        let (signal, end) = signal
            .and_then(|at| lexeme::word(text, at).map(|name| (Some(name.into()), at + name.len())))
            .unwrap_or((state.signal.clone(), end));
        Ok((Side { line, part: None, state: Some(State { signal, ..state }) }, end))
    }

    /// The end of a value, which is no state.
    fn value(&self, text: &str, at: usize) -> Option<usize> {
        let number = lexeme::numeral(text, at, true).map(|digits| at + digits.len());
        let list = || scan::entries(text, at).is_none().then(|| scan::bracketed(text, at))?;
        number
            .or_else(|| scan::after(text, at, &["tt", "ff", "true", "false"]))
            .or_else(|| lexeme::text(text, at, '"').map(|(_, end)| end))
            .or_else(list)
    }

    fn state(&mut self, range: Range<usize>) -> Result<State, Diagnostic> {
        let state = self.phrases.state(range)?;
        self.variables.extend(state.variables.iter().map(|(name, _)| name.clone()).filter(|name| !name.contains('@')));
        Ok(state)
    }

    fn part(&mut self, range: Range<usize>, place: Place) -> Result<Part, Diagnostic> {
        let (grammar, passage, arena) = (&self.work.language.grammar, &self.sheet.passage, &mut self.work.arena);
        let written = passage.text[range.clone()].trim();
        let is_wanted = |&sort: &Sort| {
            sort == Sort::STM
                || place != Place::Sequence
                    && sort.is_object()
                    && !matches!(grammar.sort(sort).kind, SortKind::Name | SortKind::Value)
        };
        self.phrases.fault = None;
        let read = |sort| Some((sort, self.phrases.phrase(arena, sort, range.clone())?));
        let mut readings: Vec<(Sort, Term)> = grammar.all_sorts().filter(is_wanted).filter_map(read).collect();
        let value = Value::read(written).filter(|value| place == Place::Result && !matches!(value, Value::Name(_)));
        readings.splice(..0, value.map(|value| (Sort::VALUE, arena.constant(value))));
        let meaning = self.sheet.names.get(written).map_or(written, |meaning| &passage.text[meaning.clone()]);
        // An environment is worked out from the rules, and not read.
        if readings.is_empty() && !(place == Place::Result && meaning.starts_with(['[', '(', '{'])) {
            return Err(self
                .phrases
                .fault
                .take()
                .unwrap_or_else(|| passage.error(range.start, "expected a statement")));
        }
        Ok(Part { readings, text: scan::squeezed(written) })
    }
}
