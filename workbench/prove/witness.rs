//! Looks for a start state, and statements and tests for the metavariables, on which two programs differ.

use super::difference::Difference;
use super::generate::{Generator, simpler_states};
use super::question::{Question, Witness};
use super::reference::reference;
use super::sample;
use super::termination::{excludes, never_ends};
use crate::derive::Work;
use crate::derive::eval::Eval;
use crate::derive::program::Parsed;
use crate::derive::state::State;
use crate::explore::exploration;
use crate::explore::outcomes::Outcomes;
use crate::limits::Stop;
use crate::logic::Model;
use crate::syntax::grammar::Sort;
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Arena, Head, Kind, Map, Origin, Set, Table, Term};

pub struct Hunter<'a> {
    generator: Generator<'a>,
    question: &'a Question,
    sides: [Term; 2],
    metavariables: Vec<(Term, Sort)>,
    /// Small numbers, then the programs' own and their neighbours.
    values: Vec<Int>,
    seen: Set<(Vec<Term>, State)>,
    /// How many start states have been tried, and on how many of them a side did not finish.
    pub tried: usize,
    pub unfinished: usize,
    /// Trials in which one side gave an outcome and the other, unfinished, gave none.
    doubtful: Vec<Trial>,
    /// Configurations visited by all the trials.
    visited: u64,
}

#[derive(Clone)]
struct Trial {
    fillings: Vec<Term>,
    state: State,
}

/// How many configurations a trial may visit; a doubtful one gets a second, longer go.
const SHORT: u64 = 2_000;
const LONG: u64 = 5_000_000;
const MAX_DOUBTFUL: usize = 6;
/// Enough to get past the smallest values, to unset variables and wider ones.
const AUDITED: usize = 90;
const WIDE: i64 = 100;

impl<'a> Hunter<'a> {
    pub fn new(work: Work<'a>, sides: [Term; 2], question: &'a Question) -> Hunter<'a> {
        let mut generator =
            Generator::within(work, 0, |form| question.range.as_ref().is_none_or(|range| range.forms.contains(&form)));
        generator.use_names(&sides);
        let places: Table<(Sort, Term)> = sides.iter().flat_map(|&side| generator.places(side, Sort::STM)).collect();
        let arena = &generator.work.arena;
        let metavariables = places
            .iter()
            .filter(|place| matches!(arena.head(place.1), Head::Opaque(_)))
            .map(|&(sort, term)| (term, sort))
            .collect();
        let constants = places
            .iter()
            .filter_map(|place| arena.number(place.1))
            .flat_map(|n| [n.clone(), n.add(&Int::ONE), n.sub(&Int::ONE), n.neg()]);
        let mut values: Vec<Int> = [0, 1, 2, -1, 3, -2, 4, 5, -3, 7, 10]
            .map(Int::from)
            .into_iter()
            .chain(constants)
            .collect::<Table<Int>>()
            .into_iter()
            .collect();
        values.retain(|value| !(generator.work.language.naturals() && value.is_negative()));
        Hunter {
            generator,
            question,
            sides,
            metavariables,
            values,
            seen: Set::default(),
            tried: 0,
            unfinished: 0,
            doubtful: Vec::new(),
            visited: 0,
        }
    }

    /// Tries up to `count` more start states, the simplest first.
    pub fn hunt(&mut self, count: usize) -> Result<Option<Witness>, Stop> {
        let (mut round, allowance) = (self.tried, self.visited + count as u64 * SHORT / 4);
        let last = round + count;
        let _span = tracing::debug_span!("hunt", states = count).entered();
        while round < last && self.visited < allowance {
            self.generator.work.budget.check()?;
            let fillings = self.fillings(round);
            let Some((fillings, programs)) =
                fillings.and_then(|fillings| self.programs(&fillings).map(|programs| (fillings, programs)))
            else {
                round += 4;
                continue;
            };
            for _ in 0..if self.metavariables.is_empty() { count } else { 4 } {
                let trial = Trial { state: self.state(&programs, round), fillings: fillings.clone() };
                round += 1;
                if let Some(witness) = self.consider(trial, &programs)? {
                    return Ok(Some(witness));
                }
                if self.visited >= allowance {
                    break;
                }
            }
        }
        Ok(None)
    }

    /// For test builds: panics if some more start states refute what has just been proved.
    pub fn audit(&mut self) {
        if let Ok(Some(witness)) = self.hunt(AUDITED) {
            panic!("a false proof: {witness:?}");
        }
    }

    /// Tries the start states that a failed proof suggests.
    pub fn follow(&mut self, work: &Work, models: &[Model]) -> Result<Option<Witness>, Stop> {
        let Some(programs) = self.programs(&[]).filter(|_| self.metavariables.is_empty()) else { return Ok(None) };
        for model in models {
            let variable = |term: Term| {
                let contents =
                    if work.arena.head(term) == Head::Op(Op::Integer) { work.arena.args(term)[0] } else { term };
                let (state, location) = work.arena.as_read(contents)?;
                (work.arena.head(state) == Head::Unknown(Kind::State, Origin::Before, 0))
                    .then(|| work.arena.text(location))
            };
            let usable = model.iter().filter(|(_, value)| !(work.language.naturals() && value.is_negative()));
            let named = usable.filter_map(|(term, value)| Some((variable(*term)?, value.clone())));
            let state = named.fold(self.state(&programs, 0), |state, (name, value)| state.with(name, value));
            if let Some(witness) = self.consider(Trial { fillings: Vec::new(), state }, &programs)? {
                return Ok(Some(witness));
            }
        }
        Ok(None)
    }

    /// Looks harder at the trials in which a side did not finish: it may need longer, or be provably endless.
    pub fn persist(&mut self) -> Result<Option<Witness>, Stop> {
        let efforts: &[u64] = if self.question.thorough { &[SHORT, LONG / 50, LONG] } else { &[SHORT] };
        for (effort, trial) in efforts
            .iter()
            .copied()
            .flat_map(|effort| self.doubtful.iter().map(move |trial| (effort, trial.clone())))
            .collect::<Vec<_>>()
        {
            let Some(programs) = self.programs(&trial.fillings) else { continue };
            let mut found = self.outcomes(&programs, &trial.state, effort)?;
            let mut endless = [false; 2];
            for side in (0..2).filter(|&side| !found[side].complete()).collect::<Vec<_>>() {
                let (work, semantics) = (&self.generator.work, self.question.semantics);
                endless[side] =
                    never_ends(programs[side].start(work.language, semantics, &trial.state, &work.budget)?);
                if endless[side] {
                    found[side] = Outcomes::endless(semantics);
                }
            }
            let excluded = self.excluded(&programs, &trial.state, &found)?;
            if let Some(witness) = self.confirm(&trial, &programs, found, (endless, excluded), effort)? {
                return Ok(Some(witness));
            }
        }
        Ok(None)
    }

    /// An outcome of one side that the other, which has too many to list, is proved not to have.
    fn excluded(
        &self,
        programs: &[Parsed; 2],
        state: &State,
        found: &[Outcomes; 2],
    ) -> Result<Option<Difference>, Stop> {
        let work = &self.generator.work;
        for candidate in Difference::candidates(found, self.question.refines, work.language.unset_is_stuck()) {
            let outcome = match &candidate {
                Difference::Final(_, state) => Some((state, true)),
                Difference::Stuck(_, state) => Some((state, false)),
                Difference::Loops(_) => None,
            };
            let other = 1 - candidate.side();
            if self.difference(found).is_none()
                && excludes(
                    programs[other].start(work.language, self.question.semantics, state, &work.budget)?,
                    outcome,
                )
            {
                return Ok(Some(candidate));
            }
        }
        Ok(None)
    }

    fn fillings(&mut self, round: usize) -> Option<Vec<Term>> {
        let largest = [1, 2, 3, 3, 4, 5][(round / 24).min(5)];
        let metavariables = self.metavariables.clone();
        let filling = |(_, sort): (Term, Sort)| {
            let size = self.generator.rng.usize(1..=largest);
            (0..20).find_map(|_| {
                self.generator.phrase(sort, size).filter(|&phrase| sort != Sort::BEXP || self.always_has_value(phrase))
            })
        };
        metavariables.into_iter().map(filling).collect()
    }

    fn always_has_value(&self, test: Term) -> bool {
        let mut work = Work::new(self.generator.work.language, Arena::default(), &self.generator.work.budget);
        let (test, contexts) = (work.arena.import(&self.generator.work.arena, test), work.initial_contexts());
        let (state, meaning) = (
            work.arena.leaf(Head::Unknown(Kind::State, Origin::Before, 0)),
            work.language.names.functions.iter().position(|function| function.name == "B"),
        );
        let mut eval = Eval::new(&mut work, contexts);
        meaning.is_some_and(|meaning| eval.call(meaning, &[test, state]).is_ok() && eval.guard.is_empty())
    }

    /// The two sides with these fillings, if they are programs that the semantics can express.
    fn programs(&mut self, fillings: &[Term]) -> Option<[Parsed; 2]> {
        let by_name: Map<Term, Term> =
            self.metavariables.iter().map(|&(name, _)| name).zip(fillings.iter().copied()).collect();
        let [left, right] = self.sides.map(|side| {
            let fill = &mut |arena: &mut Arena, part| {
                by_name.get(&part).copied().or((!arena.has_opaque(part)).then_some(part))
            };
            let filled = self.generator.work.arena.rewrite(side, fill);
            let program = self.generator.accept(filled)?;
            self.generator
                .work
                .language
                .expresses(self.question.semantics, &program.arena, program.term)
                .ok()
                .map(|()| program)
        });
        Some([left?, right?])
    }

    /// The first rounds count through the smallest values; later ones pick at random.
    fn state(&mut self, programs: &[Parsed; 2], round: usize) -> State {
        let names: Table<_> = programs.iter().flat_map(|program| &program.variables).collect();
        let (rng, is_partial) = (&mut self.generator.rng, self.generator.work.language.unset_is_stuck());
        let least = if self.generator.work.language.naturals() { 0 } else { -WIDE };
        let counts = self.metavariables.is_empty() && (round as u64) < 4u64.saturating_pow(names.len() as u32).min(64);
        let (mut digits, spread) = (round, [3, 5, self.values.len()][round % 3].min(self.values.len()));
        let state = names.into_iter().fold(State::new(), |state, name| {
            let index = if counts { digits % 4 } else { rng.usize(..spread) };
            digits /= 4;
            // Once the likely values have had their turn, some are drawn from further afield.
            if round > 100 && rng.u8(..4) == 0 {
                return state.with(name, rng.i64(least..=WIDE));
            }
            if is_partial && !counts && rng.u8(..4) == 0 { state } else { state.with(name, self.values[index].clone()) }
        });
        sample::enrich(&mut self.generator.rng, self.generator.work.language, programs, state)
    }

    fn outcomes(&mut self, programs: &[Parsed; 2], state: &State, effort: u64) -> Result<[Outcomes; 2], Stop> {
        let work = &mut self.generator.work;
        work.budget.check()?;
        let mut budget = work.budget.trial(effort);
        budget.max_bits =
            budget.max_bits.max(effort / 50).max(4 * self.values.iter().map(Int::bits).max().unwrap_or(0));
        let [left, right] =
            programs.each_ref().map(|program| program.start(work.language, self.question.semantics, state, &budget));
        let found = [exploration::run(left?, false), exploration::run(right?, false)];
        self.visited += found[0].visited + found[1].visited;
        found.iter().filter_map(|side| side.stop.clone()).find(Stop::is_fault).map_or(Ok(found), Err)
    }

    fn difference(&self, found: &[Outcomes; 2]) -> Option<Difference> {
        Difference::between(found, self.question.refines, self.generator.work.language.unset_is_stuck())
    }

    fn consider(&mut self, trial: Trial, programs: &[Parsed; 2]) -> Result<Option<Witness>, Stop> {
        if !self.seen.insert((trial.fillings.clone(), trial.state.clone())) {
            return Ok(None);
        }
        let found = match self.outcomes(programs, &trial.state, SHORT) {
            // It is the filling that the semantics cannot express, not the question.
            Err(Stop::Inexpressible(_)) if !trial.fillings.is_empty() => return Ok(None),
            found => found?,
        };
        self.tried += 1;
        if self.difference(&found).is_some() {
            let trial = self.shrink(trial);
            let Some(programs) = self.programs(&trial.fillings) else { return Ok(None) };
            let found = self.outcomes(&programs, &trial.state, SHORT)?;
            return self.confirm(&trial, &programs, found, ([false; 2], None), SHORT);
        }
        if found.iter().any(|side| !side.complete()) {
            self.unfinished += 1;
            let hoped = found.map(|side| Outcomes { stop: None, ..side });
            if self.doubtful.len() < MAX_DOUBTFUL && self.difference(&hoped).is_some() {
                self.doubtful.push(trial);
            }
        }
        Ok(None)
    }

    fn differs(&mut self, trial: &Trial) -> bool {
        let mut tests = self.metavariables.iter().zip(&trial.fillings).filter(|((_, sort), _)| *sort == Sort::BEXP);
        self.generator.work.budget.check().is_ok()
            && tests.all(|(_, &test)| self.always_has_value(test))
            && self
                .programs(&trial.fillings)
                .and_then(|programs| self.outcomes(&programs, &trial.state, SHORT).ok())
                .is_some_and(|found| self.difference(&found).is_some())
    }

    fn shrink(&mut self, mut trial: Trial) -> Trial {
        // A witness that is not the simplest is better than none, so time is left to replay it.
        let brief = self.generator.work.budget.share(3);
        let whole = std::mem::replace(&mut self.generator.work.budget, brief);
        for _ in 0..100 {
            let mut simpler: Vec<Trial> = Vec::new();
            for (index, &(_, sort)) in self.metavariables.iter().enumerate() {
                for filling in self.generator.simplifications(trial.fillings[index], sort) {
                    simpler.push(trial.clone());
                    simpler.last_mut().into_iter().for_each(|simpler| simpler.fillings[index] = filling);
                }
            }
            simpler.extend(
                simpler_states(&trial.state)
                    .into_iter()
                    .take(200)
                    .map(|state| Trial { state, fillings: trial.fillings.clone() }),
            );
            let Some(smaller) = simpler.into_iter().find(|simpler| self.differs(simpler)) else { break };
            trial = smaller;
        }
        self.generator.work.budget = whole;
        trial
    }

    /// Has the reference interpreter run both sides again. A side that is proved endless cannot be run to its end.
    fn confirm(
        &mut self,
        trial: &Trial,
        programs: &[Parsed; 2],
        mut found: [Outcomes; 2],
        (endless, excluded): ([bool; 2], Option<Difference>),
        effort: u64,
    ) -> Result<Option<Witness>, Stop> {
        if self.difference(&found).is_none() && excluded.is_none() {
            return Ok(None);
        }
        let (work, mut state) = (&self.generator.work, trial.state.clone());
        for name in programs.iter().flat_map(|program| &program.variables).filter(|_| !work.language.unset_is_stuck()) {
            state = if state.value(name).is_none() { state.with(name, 0) } else { state };
        }
        for side in 0..2 {
            let mut budget = work.budget.trial(if found[side].complete() && !endless[side] {
                50 * effort
            } else {
                effort.min(20 * SHORT)
            });
            budget.max_bits =
                if found[side].complete() && !endless[side] { work.budget.max_bits } else { budget.max_bits };
            let start = programs[side].start(work.language, self.question.semantics, &state, &budget)?;
            let replayed = reference(start.clone()).outcomes;
            if !endless[side] {
                found[side] = Outcomes {
                    why: if replayed.complete() { exploration::run(start, true).why } else { Vec::new() },
                    ..replayed
                };
            }
        }
        let text = |program: &Parsed| {
            crate::syntax::print::Printer::new(&work.language.grammar, &program.arena).text(program.term)
        };
        let fillings = self
            .metavariables
            .iter()
            .zip(&trial.fillings)
            .map(|(&(name, _), &filling)| (work.printer().text(name), work.printer().text(filling)));
        let seen = self.difference(&found);
        let excluded =
            excluded.filter(|outcome| outcome.is_among(&found[outcome.side()], work.language.unset_is_stuck()));
        let is_excluded = seen.is_none();
        Ok(seen.or(excluded).map(|difference| Witness {
            is_excluded,
            cycle: difference.cycle(programs, work, &state, endless),
            left: text(&programs[0]),
            right: text(&programs[1]),
            state,
            fillings: fillings.collect(),
            difference,
            outcomes: found,
            endless,
        }))
    }
}
