//! Holds what is written against what the rules give.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

use super::marking::{Marking, Mistake};
use super::read::{Part, Side};
use super::scan::squeezed;
use crate::derive::Work;
use crate::derive::judgement::{Answer, Goal};
use crate::derive::state::State;
use crate::language::rule::Arrow;
use crate::limits::{Stop, deeper};
use crate::syntax::grammar::{Sort, SortKind};
use crate::syntax::term::{Head, Map, Term};

/// How many goals one line may cost, unless the user has said.
pub const EFFORT: u64 = 200_000;
/// How many values of an unbounded choice are tried at first.
pub const FIRST_TRY: u64 = 300;
const WIDTH: usize = 200;

pub struct Marker {
    pub marking: Marking,
    /// May a reason give away what would be right?
    pub answers: bool,
    shown: Vec<Arc<str>>,
    normals: Map<Term, Term>,
    /// For a phrase as it was read, the same as the rules have made it. What it holds besides syntax may not be readable.
    made: Map<Term, Term>,
}

/// How a side differs from an answer. Less is nearer.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Difference {
    /// One has ended and the other has not.
    pub in_kind: bool,
    pub in_part: bool,
    count: usize,
    /// The entries of the state.
    pub names: Vec<String>,
}

impl Difference {
    pub fn is_none(&self) -> bool {
        *self == Difference::default()
    }

    /// `x`, or `x and y`.
    pub fn listed(&self) -> String {
        match &self.names[..] {
            [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
            names => names.concat(),
        }
    }
}

/// Runs a solver with at most this much effort. Fails only at a limit that ends the marking.
pub fn within<T>(
    work: &mut Work,
    effort: u64,
    solve: impl FnOnce(&mut Work) -> (T, Option<Stop>),
) -> Result<(T, Option<Stop>), Stop> {
    match work.within(work.budget.allowance(effort), solve) {
        (_, Some(stop)) if stop.ends_all_work() => Err(stop),
        found => Ok(found),
    }
}

/// The left side of a goal, to be compared as an answer is.
pub fn as_answer(goal: &Goal) -> Answer {
    Answer { value: Some(goal.subject), state: goal.state, stores: goal.stores, signal: None }
}

pub fn is_environment(work: &Work, answer: &Answer) -> bool {
    answer.value.is_some_and(|value| matches!(work.arena.head(value), Head::Map { .. }))
}

/// The statements of a sequence, however it is bracketed.
pub fn items(work: &mut Work, statement: Term) -> Result<Vec<Term>, Stop> {
    let (sequence, mut open, mut items) =
        (work.language.grammar.sequence().map(Head::Form), vec![statement], Vec::new());
    while let Some(part) = open.pop() {
        work.budget.tick()?;
        if Some(work.arena.head(part)) == sequence {
            open.extend(work.arena.args(part).iter().rev())
        } else {
            items.push(part)
        }
    }
    Ok(items)
}

pub fn in_sequence(work: &mut Work, items: &[Term]) -> Option<Term> {
    let form = work.language.grammar.sequence();
    items
        .iter()
        .copied()
        .rev()
        .reduce(|rest, item| form.map_or(item, |form| work.arena.make(Head::Form(form), &[item, rest])))
}

/// A rule's name without case, punctuation, or the semantics after it: `[If^tt_ns]` is `[if-tt]`.
fn bare(name: &str) -> String {
    let name: String = name.nfkc().flat_map(char::to_lowercase).collect();
    let words = name.split(|c: char| !c.is_alphanumeric());
    let mut bare = |word: &str| {
        let digits =
            word.trim_start_matches(|c: char| c.is_ascii_digit()).trim_end_matches(|c: char| c.is_ascii_digit());
        ["sos", "ns"]
            .iter()
            .find(|semantics| digits.ends_with(**semantics))
            .map_or(word.to_owned(), |semantics| word.replacen(semantics, "", 1))
    };
    words.map(&mut bare).collect()
}

/// `[if]` names both `[if-tt]` and `[if-ff]`.
pub fn is_called(rule: &str, written: &str) -> bool {
    bare(rule) == bare(written) || rule.split_once('-').is_some_and(|(family, _)| bare(family) == bare(written))
}

impl Marker {
    pub fn new(variables: BTreeSet<Arc<str>>, answers: bool) -> Marker {
        let marking = Marking { mistakes: Vec::new(), is_finished: true, notes: Vec::new(), stop: None };
        Marker {
            marking,
            answers,
            shown: variables.into_iter().collect(),
            normals: Map::default(),
            made: Map::default(),
        }
    }

    /// Is some rule called so? Courses have names of their own, so any other is no mistake.
    pub fn knows(&mut self, work: &Work, name: &str) -> bool {
        let is_known = work.language.rules.iter().any(|rule| is_called(&rule.name, name));
        if !is_known {
            self.marking.note(format!("No rule is called [{name}] here, so that name was not marked."));
        }
        is_known
    }

    pub fn leave_unchecked(&mut self, line: usize, stop: Stop) {
        self.marking.note(format!("Line {line} could not be checked: {stop}."));
        self.marking.stop.get_or_insert(stop);
    }

    /// Two phrases that are printed alike, but for the brackets of sequences, have one normal form.
    fn normal(&mut self, work: &mut Work, term: Term) -> Result<Term, Stop> {
        if let Some(&normal) = self.normals.get(&term) {
            return Ok(normal);
        }
        let (grammar, head) = (&work.language.grammar, work.arena.head(term));
        let is_sequence = Some(head) == grammar.sequence().map(Head::Form);
        let mut parts = if is_sequence { items(work, term)? } else { work.arena.args(term).to_vec() };
        for (place, part) in parts.iter_mut().enumerate() {
            let holds_value = matches!(head, Head::Form(form) if !is_sequence && grammar.sort(grammar.form(form).holes[place].1).kind == SortKind::Value);
            *part = if holds_value {
                let printed = squeezed(&work.printer().text(*part));
                work.arena.name(&printed)
            } else {
                deeper(|| self.normal(work, *part))?
            };
        }
        let normal = match head {
            _ if is_sequence => in_sequence(work, &parts).unwrap_or(term),
            Head::Form(_) | Head::Cons => work.arena.make(head, &parts),
            _ => work.evaluated(term),
        };
        self.normals.insert(term, normal);
        Ok(normal)
    }

    fn is_part(&mut self, work: &mut Work, part: &Part, term: Term) -> Result<bool, Stop> {
        if matches!(work.arena.head(term), Head::Map { .. }) {
            self.note_environments();
            return Ok(true);
        }
        let wanted = self.normal(work, term)?;
        for &(_, reading) in &part.readings {
            if self.normal(work, reading)? == wanted {
                self.made.entry(reading).or_insert(term);
                return Ok(true);
            }
        }
        Ok(!matches!(work.arena.head(term), Head::Form(_)) && squeezed(&work.printer().text(term)) == part.text)
    }

    pub fn note_environments(&mut self) {
        self.marking
            .note("Environments were worked out from the rules; what is written for them was not marked.".into());
    }

    /// A side with no state of its own leaves it as it was `before`.
    pub fn difference(
        &mut self,
        work: &mut Work,
        side: &Side,
        answer: &Answer,
        before: &Goal,
    ) -> Result<Difference, Stop> {
        let named = |answer: &Answer| State::named(work, &[], answer.state, answer.stores, answer.signal);
        let entries = |state: &State| -> BTreeMap<String, String> {
            state
                .essential(work.language.unset_is_stuck())
                .entries()
                .map(|(name, value)| (name, squeezed(&value)))
                .collect()
        };
        let (written, right) =
            (entries(&side.state.clone().unwrap_or_else(|| named(&as_answer(before)))), entries(&named(answer)));
        let names: BTreeSet<&String> =
            written.keys().chain(right.keys()).filter(|name| written.get(*name) != right.get(*name)).collect();
        let in_part = match (&side.part, answer.value) {
            (Some(part), Some(value)) => !self.is_part(work, part, value)?,
            _ => false,
        };
        Ok(Difference {
            // The book leaves out the environment that declarations give.
            in_kind: side.part.is_some() != answer.value.is_some() && !is_environment(work, answer),
            in_part,
            count: names.len(),
            names: names.into_iter().cloned().collect(),
        })
    }

    /// A side as it is written, so that marking can go on from there. `like` fills in what cannot be read.
    pub fn written(&self, work: &mut Work, side: &Side, like: &Answer) -> Answer {
        let (state, stores) = side.state.as_ref().map_or((like.state, like.stores), |state| state.terms(work));
        // As a change to the other state, which may be one that remembers its writes.
        let entries =
            [state, like.state].map(|state| work.unwatched(state)).map(|state| work.open_state(state).1.to_vec());
        let mut changes: Vec<[Term; 2]> =
            entries.concat().into_iter().map(|[location, _]| [location, work.get(state, location)]).collect();
        changes.retain(|&[location, value]| work.get(like.state, location) != value);
        let state = work.set(like.state, &changes);
        let signal = side
            .state
            .as_ref()
            .and_then(State::signal)
            .and_then(|name| work.language.names.signals.iter().position(|signal| signal.name == name));
        let sort = like.value.and_then(|value| {
            if let Head::Form(form) = work.arena.head(value) {
                Some(work.language.grammar.form(form).sort)
            } else {
                None
            }
        });
        let is_environment = is_environment(work, like);
        let reading = |part: &Part| {
            part.readings
                .iter()
                .find(|reading| Some(reading.0) == sort)
                .or(part.readings.first())
                .map(|reading| reading.1)
        };
        let value = side
            .part
            .as_ref()
            .and_then(|part| reading(part).filter(|_| !is_environment).or(like.value))
            .or(like.value.filter(|_| is_environment));
        Answer { value, state, stores, signal: signal.map(|signal| signal as _) }
    }

    /// Two sides that are written with `=` between them must be the same.
    pub fn equation(&mut self, work: &mut Work, [first, second]: &[Side; 2]) -> Result<(), Stop> {
        let (contexts, (state, stores)) = (work.initial_contexts(), State::new().terms(work));
        let answer = self.written(work, first, &Answer { value: None, state, stores, signal: None });
        let difference = self.difference(
            work,
            second,
            &answer,
            &Goal { arrow: Arrow::Small, contexts, subject: contexts, state, stores },
        )?;
        if !difference.is_none() && self.marking.mistakes.iter().all(|mistake| mistake.line != second.line) {
            let (why, right) = ("the two sides of `=` are not the same".into(), Some(self.show(work, &answer)));
            self.marking.mistakes.push(Mistake { line: second.line, why, right });
        }
        Ok(())
    }

    /// The goal that a configuration sets. One that gives a value is no statement, if it can be read otherwise.
    pub fn goal(&self, work: &mut Work, side: &Side, arrow: Arrow, contexts: Term, gives_value: bool) -> Option<Goal> {
        let readings = &side.part.as_ref()?.readings;
        let &(_, subject) =
            readings.iter().find(|reading| gives_value && reading.0 != Sort::STM).or(readings.first())?;
        let (subject, (state, stores)) =
            (self.made.get(&subject).copied().unwrap_or(subject), side.state.as_ref()?.terms(work));
        Some(Goal { arrow, contexts, subject, state, stores })
    }

    pub fn show(&self, work: &Work, answer: &Answer) -> String {
        let mut state = State::named(work, &self.shown, answer.state, answer.stores, answer.signal);
        let signal = state.signal.take().map_or(String::new(), |signal| format!(" ↑ {signal}"));
        answer
            .value
            .map_or(format!("{state}{signal}"), |value| format!("⟨{}, {state}⟩", work.printer().clipped(value, WIDTH)))
    }
}
