//! A program with assertions: those at its two ends, and those within, which become statements of their own.

use std::sync::Arc;

use super::statements::{respliced, sequence, sequence_head, spine};
use crate::derive::Work;
use crate::derive::program::{Parsed, Unread, free_variables};
use crate::language::Definition;
use crate::language::assertions::Assertions;
use crate::limits::{Budget, deeper};
use crate::specialise::flow::distinguished;

use crate::syntax::grammar::{Item, Sort, SortKind};
use crate::syntax::parse::{Parser, Plain};
use crate::syntax::passage::Passage;
use crate::syntax::source::Source;
use crate::syntax::term::{Head, Map, Table, Term};

#[derive(Clone)]
pub struct Annotated {
    /// The language with assertions added.
    pub language: Arc<Definition>,
    pub forms: Assertions,
    /// The program with its inner assertions. Each occurrence of a statement is a term of its own.
    pub parsed: Parsed,
    /// The same without them.
    pub bare: Term,
    pub pre: Option<Term>,
    pub post: Option<Term>,
    /// The test of each inner assertion. Its number is twice its place here.
    pub tests: Vec<Term>,
}

impl Annotated {
    pub fn read(
        language: &Definition,
        source: &Source,
        ends: [Option<&Source>; 2],
        budget: &Budget,
    ) -> Result<Annotated, Unread> {
        let (language, forms) = language.with_assertions().map_err(Unread::Refused)?;
        Annotated::read_in(Arc::new(language), forms, source, ends, budget)
    }

    /// An assertion at either end of the text stands for the precondition or the postcondition, unless that is given.
    pub fn read_in(
        language: Arc<Definition>,
        forms: Assertions,
        source: &Source,
        ends: [Option<&Source>; 2],
        budget: &Budget,
    ) -> Result<Annotated, Unread> {
        let (mut outer, mut whole) = ([None; 2], None);
        let read = Parsed::read_as(&language, source, None, budget, |work, mut term, places, ends_in_test| {
            if let Some((test, rest)) = leading(work, forms, term, places) {
                (outer[0], term) = (Some(test), rest);
            }
            if let Some((test, rest)) = ends_in_test.then(|| trailing(work, forms, term)).flatten() {
                (outer[1], term) = (Some(test), rest);
            }
            whole = Some(term);
            let mut lonely = Vec::new();
            let bare = respliced(work, term, &mut lonely, &mut |work, _, statement| {
                spread(work, forms, statement, &mut |_, _| None)
            });
            // A whole body such as `{ x = 1 }` may have been meant as a statement.
            let (passage, mut plain) = (Passage::whole(source), Plain);
            let is_statement = |&(start, end): &(u32, u32)| {
                let inner = passage.text[start as usize..end as usize]
                    .trim_matches(|c: char| c == '{' || c == '}' || c.is_whitespace());
                Parser::new(&work.language.grammar, inner, &mut work.arena, &mut plain).program().is_some()
            };
            let Some((start, _)) = lonely.iter().filter_map(|term| places.get(term).copied()).find(is_statement) else {
                return Ok(bare);
            };
            let error = passage.error(start as usize, "this is an assertion with no statement beside it");
            Err(Unread::Refused(error.help("add a statement, or write `:=` if this is meant as an assignment")))
        })?;
        let (mut work, mut tests) = (Work::new(&language, read.arena, budget), Vec::new());
        let mut number = |work: &mut Work, test| {
            let number = work.arena.numeral((2 * tests.len() as i64).into());
            tests.push(test);
            Some(work.arena.make(Head::Form(forms.numbered), &[test, number]))
        };
        let inner = respliced(&mut work, whole.unwrap_or(read.term), &mut Vec::new(), &mut |work, _, statement| {
            spread(work, forms, statement, &mut number)
        });
        let mut items = spine(&mut work, inner);
        for (side, given) in ends.into_iter().enumerate() {
            let Some(given) = given else { continue };
            let written =
                outer[side].replace(Parsed::phrase(&mut work, given, Sort::BEXP, None).map_err(Unread::Refused)?);
            let at = if side == 0 { 0 } else { items.len() };
            items.splice(at..at, written.and_then(|test| number(&mut work, test)));
        }
        let term = sequence(&mut work, &items);
        let (term, bare) = (distinguished(&mut work, term), distinguished(&mut work, read.term));
        let mut variables = Vec::new();
        for part in outer.into_iter().flatten().chain([term, bare]) {
            variables.extend(free_variables(&mut work, part));
        }
        variables.sort_unstable();
        variables.dedup();
        let parsed = Parsed { arena: work.arena, term, variables, warnings: read.warnings };
        Ok(Annotated { language, forms, parsed, bare, pre: outer[0], post: outer[1], tests })
    }

    pub fn work(&self, budget: &Budget) -> Work<'_> {
        Work::new(&self.language, self.parsed.arena.clone(), budget)
    }

    /// The test of an inner assertion.
    pub fn asserted(&self, work: &Work, statement: Term) -> Option<Term> {
        (work.arena.head(statement) == Head::Form(self.forms.numbered)).then(|| work.arena.args(statement)[0])
    }

    /// For each statement that an assertion stands just before: its test, and itself unless it is the precondition.
    pub fn preceded(&self, work: &mut Work) -> Map<Term, (Term, Option<Term>)> {
        let (joins, mut found) = (sequence_head(work), Map::default());
        let arena = &work.arena;
        let first = |term| {
            std::iter::successors(Some(term), |&term| (arena.head(term) == joins).then(|| arena.args(term)[0])).last()
        };
        found.extend(first(self.parsed.term).zip(self.pre.map(|pre| (pre, None))));
        for part in arena.subterms(self.parsed.term, |_| true).into_iter().filter(|&part| arena.head(part) == joins) {
            let (before, rest) = (arena.args(part)[0], arena.args(part)[1]);
            found.extend(first(rest).zip(self.asserted(work, before).map(|test| (test, Some(before)))));
        }
        found
    }

    /// A statement of the program in a few words, with its assertions as they were written.
    pub fn show(&self, work: &Work, statement: Term, width: usize) -> String {
        let written = |term| self.asserted(work, term).map(|test| work.printer().filled(self.forms.alone, &[test]));
        work.printer().standing_in(&written).clipped(statement, width)
    }
}

/// A statement with the assertion before or after it as a statement of its own, if `assertion` makes one.
fn spread(
    work: &mut Work,
    forms: Assertions,
    statement: Term,
    assertion: &mut dyn FnMut(&mut Work, Term) -> Option<Term>,
) -> Vec<Term> {
    let (Head::Form(form), parts) = (work.arena.head(statement), work.arena.parts(statement)) else {
        return vec![statement];
    };
    match form {
        _ if form == forms.before => assertion(work, parts[0]).into_iter().chain(spine(work, parts[1])).collect(),
        _ if form == forms.after => spine(work, parts[0]).into_iter().chain(assertion(work, parts[1])).collect(),
        _ if form == forms.alone => assertion(work, parts[0]).into_iter().collect(),
        _ => vec![statement],
    }
}

/// The assertion with which a text starts, and the statement without it.
fn leading(work: &mut Work, forms: Assertions, term: Term, places: &Map<Term, (u32, u32)>) -> Option<(Term, Term)> {
    let (Head::Form(id), parts, grammar) = (work.arena.head(term), work.arena.parts(term), &work.language.grammar)
    else {
        return None;
    };
    let (form, start) = (grammar.form(id), |term| places.get(&term).map(|place| place.0));
    let place = form.holes.iter().position(|hole| hole.1 == Sort::STM)?;
    if id == forms.before {
        return Some((parts[0], parts[1]));
    }
    if form.separator && work.arena.head(parts[0]) == Head::Form(forms.alone) {
        return Some((work.arena.args(parts[0])[0], parts[1]));
    }
    // A part that is in brackets, or is the body of something, keeps its assertion.
    let is_open = form.top || grammar.printing(id).is_infix() && start(term) == start(parts[place]);
    let (test, rest) = is_open.then(|| deeper(|| leading(work, forms, parts[place], places)))??;
    Some((test, work.arena.with_arg(term, place, rest)))
}

/// The same for a text that is known to end with one, whatever it was read as a part of.
fn trailing(work: &mut Work, forms: Assertions, term: Term) -> Option<(Term, Term)> {
    let (head, parts) = (work.arena.head(term), work.arena.parts(term));
    let place = match head {
        Head::Form(id) if id == forms.after => return Some((parts[1], parts[0])),
        Head::Form(id)
            if work.language.grammar.form(id).separator && work.arena.head(parts[1]) == Head::Form(forms.alone) =>
        {
            return Some((work.arena.args(parts[1])[0], parts[0]));
        }
        Head::Form(id) => match work.language.grammar.printing(id).items.last()? {
            &Item::Hole { arg, .. } => arg,
            Item::Token(_) => return None,
        },
        Head::Cons => usize::from(work.arena.head(parts[1]) == Head::Cons),
        _ => return None,
    };
    let (test, rest) = deeper(|| trailing(work, forms, parts[place]))?;
    Some((test, work.arena.with_arg(term, place, rest)))
}

/// The names that stand for variables in a phrase, bound or free.
pub fn names(work: &Work, phrase: Term) -> Vec<Term> {
    let (grammar, mut found, mut open) = (&work.language.grammar, Table::default(), vec![(phrase, Sort::ANY)]);
    while let Some((term, sort)) = open.pop() {
        let parts = work.arena.args(term).iter().copied();
        match (work.arena.head(term), &grammar.sort(sort).kind) {
            (Head::Name(_), _) if sort == Sort::VAR || sort == Sort::AEXP => drop(found.insert(term)),
            (Head::Form(form), _) => open.extend(parts.zip(grammar.form(form).holes.iter().map(|hole| hole.1))),
            (Head::Cons, &SortKind::List { item, .. }) => open.extend(parts.zip([item, sort])),
            _ => {}
        }
    }
    found.sort_by_cached_key(|&name| work.arena.text(name).to_owned());
    found.into_iter().collect()
}
