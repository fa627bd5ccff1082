//! Reads the statements and states of a derivation, with the names that it defines.

use std::ops::Range;

use super::scan;
use super::sheet::Sheet;
use crate::derive::state::State;
use crate::language::Definition;
use crate::limits::{Budget, deeper};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::furthest::Furthest;
use crate::syntax::grammar::{FormId, Grammar, Sort, SortKind};
use crate::syntax::lexeme;
use crate::syntax::parse::{Dialect, Parser};
use crate::syntax::term::{Arena, Head, Map, Set, Term};
use crate::syntax::value::Value;

pub struct Phrases<'s> {
    sheet: &'s Sheet,
    language: &'s Definition,
    budget: Budget,
    /// By where it starts, what has been read. It is `None` meanwhile, so that a name cannot stand for itself.
    phrases: Map<(usize, Sort), Option<Term>>,
    states: Map<usize, Option<State>>,
    /// The states that got their names within the derivation.
    pub given: Map<String, State>,
    /// Where the phrase ends that is being read.
    end: usize,
    /// Why the first statement could not be read that could not: a name's own fault comes before that of its use.
    pub fault: Option<Diagnostic>,
    faults: Map<usize, Diagnostic>,
}

impl<'s> Phrases<'s> {
    pub fn new(sheet: &'s Sheet, language: &'s Definition, budget: &Budget) -> Phrases<'s> {
        Phrases {
            sheet,
            language,
            budget: budget.clone(),
            phrases: Map::default(),
            states: Map::default(),
            given: Map::default(),
            end: 0,
            fault: None,
            faults: Map::default(),
        }
    }

    pub fn phrase(&mut self, arena: &mut Arena, sort: Sort, range: Range<usize>) -> Option<Term> {
        if let Some(&known) = self.phrases.get(&(range.start, sort)) {
            self.fault =
                self.fault.take().or_else(|| self.faults.get(&range.start).filter(|_| sort == Sort::STM).cloned());
            return known;
        }
        self.phrases.insert((range.start, sort), None);
        let (passage, grammar, mut budget) = (&self.sheet.passage, &self.language.grammar, self.budget.clone());
        let (text, outer) = (&passage.text[..range.end], std::mem::replace(&mut self.end, range.end));
        let mut parser = Parser::new(grammar, text, arena, self);
        parser.budget = Some(&mut budget);
        let found = deeper(|| parser.phrase(sort, range.start));
        let end = found.map(|found| lexeme::skip_space(text, found.end, &grammar.comments));
        let (mut furthest, fatal): (Furthest, _) = (parser.furthest, parser.fatal);
        let term = found.filter(|_| end == Some(range.end) && fatal.is_none()).map(|found| found.term);
        if term.is_none() && sort == Sort::STM && self.fault.is_none() {
            end.into_iter().for_each(|end| furthest.expect(end, || "the end of the statement".into()));
            let (at, message) =
                fatal.unwrap_or_else(|| (furthest.at.max(range.start), furthest.message(&passage.text)));
            let word = Some(text[..at].trim_end().rsplit(|c| !lexeme::continues_word(c)).next().unwrap_or_default());
            let name =
                word.filter(|word| word.starts_with(char::is_uppercase) && !self.sheet.names.contains_key(*word));
            let help = name.map(|name| format!("if `{name}` names a statement, add `where {name} = ..` below"));
            self.fault = Some(help.into_iter().fold(passage.error(at, message), Diagnostic::help));
        }
        self.faults.extend(
            self.fault.clone().filter(|_| term.is_none() && sort == Sort::STM).map(|fault| (range.start, fault)),
        );
        self.end = outer;
        self.phrases.insert((range.start, sort), term);
        term
    }

    pub fn state(&mut self, range: Range<usize>) -> Result<State, Diagnostic> {
        let passage = &self.sheet.passage;
        let (text, start) = (&passage.text[..range.end], scan::space(&passage.text, range.start).min(range.end));
        let (mut state, mut at) = match lexeme::word(text, start) {
            Some(name) => (self.named(name, start)?, start + name.len()),
            None => (State::new(), scan::after(text, start, &["∅"]).unwrap_or(start)),
        };
        while let Some(end) = scan::entries(text, scan::space(text, at)) {
            let inside = scan::space(text, at) + 1;
            let (mut from, mut names) = (inside, Set::default());
            for (to, _) in scan::outer(text, inside, '"').filter(|&(to, c)| c == ',' || to == end - 1) {
                if !text[from..to].trim().is_empty() {
                    if let Some((name, _)) = scan::binding(text, from).filter(|(name, _)| !names.insert(*name)) {
                        return Err(
                            passage.error(scan::space(text, from), format!("`{name}` has two values in this state"))
                        );
                    }
                    state = self.entry(state, from..to)?;
                }
                from = to + 1;
            }
            at = end;
        }
        if at == start || !text[at..].trim().trim_end_matches('.').is_empty() {
            return Err(passage.error(scan::space(text, at), "expected a state, such as `[x |-> 1]` or `s0[x |-> 1]`"));
        }
        Ok(state)
    }

    fn entry(&self, state: State, range: Range<usize>) -> Result<State, Diagnostic> {
        let (passage, language) = (&self.sheet.passage, self.language);
        let text = &passage.text[..range.end];
        let (name, at) = scan::binding(text, range.start)
            .ok_or_else(|| passage.error(scan::space(text, range.start), "expected an entry, such as `x |-> 1`"))?;
        let written = text[at..].trim();
        let value = match name.strip_prefix('@') {
            Some("signal") => return Ok(State { signal: Some(written.into()), ..state }),
            Some(store) if language.names.stores.iter().all(|known| known.name != store) => {
                return Err(passage.error(range.start, format!("no module of this language has the store `{store}`")));
            }
            None if language.names.variables.is_empty() => Value::read(written).filter(|value| value.int().is_some()),
            // A phrase that is held as a value is compared as it is printed.
            _ => Value::read(written).or_else(|| Some(Value::name(written))),
        };
        Ok(state.holding(name, value.ok_or_else(|| passage.error(at, "expected an integer: work the value out"))?))
    }

    fn named(&mut self, name: &str, at: usize) -> Result<State, Diagnostic> {
        if let Some(state) = self.given.get(name) {
            return Ok(state.clone());
        }
        let error = |message: String| self.sheet.passage.error(at, message);
        let undefined =
            || error(format!("`{name}` is not defined")).help(format!("add `where {name} = [x |-> ..]` below"));
        let meaning = self.sheet.names.get(name).ok_or_else(undefined)?.clone();
        if let Some(known) = self.states.get(&meaning.start) {
            return known.clone().ok_or_else(|| error(format!("`{name}` is defined by itself")));
        }
        self.states.insert(meaning.start, None);
        let state = deeper(|| self.state(meaning.clone())).inspect_err(|_| _ = self.states.remove(&meaning.start))?;
        self.states.insert(meaning.start, Some(state.clone()));
        Ok(state)
    }

    /// A state in a form that arises while a program runs.
    fn inner_state(&mut self, arena: &mut Arena, range: Range<usize>) -> Option<Term> {
        let state = self.state(range).ok()?.essential(self.language.unset_is_stuck());
        let entry = |(name, value): &(std::sync::Arc<str>, Value)| {
            [State::location(arena, name), arena.constant(value.clone())]
        };
        let mut entries: Vec<[Term; 2]> = state.variables.iter().map(entry).collect();
        entries.sort_unstable();
        let blank = arena.leaf(Head::Blank);
        Some(if entries.is_empty() {
            blank
        } else {
            arena.make(Head::State, &[&[blank], entries.as_flattened()].concat())
        })
    }
}

impl Dialect for Phrases<'_> {
    fn atom(&mut self, arena: &mut Arena, sort: Sort, at: usize) -> Option<(Term, usize)> {
        let (sheet, whole) = (self.sheet, &self.sheet.passage.text);
        let text = &whole[..self.end];
        let word = lexeme::word(text, at);
        let meaning = word.and_then(|word| Some((sheet.names.get(word)?.clone(), at + word.len())));
        match self.language.grammar.sort(sort).kind {
            // A name of a state or a statement may be that of a variable too.
            SortKind::Phrase if sort == Sort::AEXP => {
                let (meaning, end) = meaning.filter(|_| word.is_some_and(|word| lexeme::stem(word) == "a"))?;
                Some((self.phrase(arena, sort, meaning)?, end))
            }
            SortKind::Phrase => {
                let (meaning, end) = meaning.filter(|(meaning, _)| {
                    scan::state(whole, meaning.start) != Some(meaning.end)
                        || scan::entries(whole, meaning.start).is_none()
                })?;
                Some((self.phrase(arena, sort, meaning)?, end))
            }
            SortKind::Value if sort == Sort::STATE => {
                let end = scan::state(text, at)?;
                Some((self.inner_state(arena, at..end)?, end))
            }
            SortKind::Value if sort != Sort::INT && sort != Sort::TEXT => {
                let length =
                    text[at..].find(|c| !"-@⊥".contains(c) && !lexeme::continues_word(c)).unwrap_or(text.len() - at);
                let end = scan::bracketed(text, at)
                    .or_else(|| lexeme::text(text, at, '"').map(|(_, end)| end))
                    .unwrap_or(at + length);
                let written = meaning.map_or(&text[at..end], |(meaning, _)| &whole[meaning]);
                let term = match Value::read(written) {
                    Some(value) => arena.constant(value),
                    None if written == "⊥" => arena.leaf(Head::Unset),
                    None => arena.name(written),
                };
                (end > at).then_some((term, end))
            }
            _ => None,
        }
    }

    fn allows(&self, grammar: &Grammar, form: FormId) -> bool {
        self.language.names.written_as(form).is_none() && grammar.form(form).sort.is_object()
    }

    fn is_pattern(&self) -> bool {
        true
    }

    fn lets_separators_trail(&self) -> bool {
        true
    }
}
