//! Looks for a start state, phrases for the metavariables and a context, in which two programs differ.

use super::assume;
use super::difference::Difference;
use super::filling::Filler;
use super::generate::Generator;
use super::posed::Posed;
use super::question::{Question, Witness};
use super::reference::reference;
use super::sample;
use super::script::Cast;
use super::shrink::simpler_states;
use super::termination::{excludes, never_ends};
use crate::derive::Work;
use crate::derive::conditions::first_broken;
use crate::derive::program::{Parsed, free_variables};
use crate::derive::state::State;
use crate::explore::exploration;
use crate::explore::outcomes::Outcomes;
use crate::limits::Stop;
use crate::logic::Model;
use crate::syntax::grammar::Sort;
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::print::Printer;
use crate::syntax::term::{Arena, Head, Kind, Map, Origin, Set, Table, Term};
use crate::system::symbolic::Symbolic;

pub struct Hunter<'a> {
    filler: Filler<'a>,
    posed: &'a Posed,
    question: &'a Question,
    seen: Set<Trial>,
    /// How many start states have been tried, and on how many of them a side did not finish.
    pub tried: usize,
    pub unfinished: usize,
    /// Trials in which one side gave an outcome and the other, unfinished, gave none.
    doubtful: Vec<Trial>,
    /// Configurations visited by all the trials.
    visited: u64,
    rounds: usize,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Trial {
    fillings: Vec<Term>,
    context: Option<Term>,
    state: State,
}

/// How many configurations a trial may visit; a doubtful one gets a second, longer go.
const SHORT: u64 = 2_000;
const LONG: u64 = 5_000_000;
const MAX_DOUBTFUL: usize = 6;
/// Enough to get past the smallest values, to unset variables and wider ones.
const AUDITED: usize = 90;
const WIDE: i64 = 100;
/// How often phrases are drawn, to see whether any meet the assumptions.
const ATTEMPTS: usize = 60;

impl<'a> Hunter<'a> {
    pub fn new(work: Work<'a>, posed: &'a Posed, question: &'a Question) -> Hunter<'a> {
        let generator =
            Generator::within(work, 0, |form| question.range.as_ref().is_none_or(|range| range.forms.contains(&form)));
        let filler = Filler::new(generator, posed, question.semantics);
        Hunter {
            filler,
            posed,
            question,
            seen: Set::default(),
            tried: 0,
            unfinished: 0,
            doubtful: Vec::new(),
            visited: 0,
            rounds: 0,
        }
    }

    fn work(&mut self) -> &mut Work<'a> {
        &mut self.filler.generator.work
    }

    /// Are there phrases that meet the assumptions?
    pub fn can_meet(&mut self) -> bool {
        self.posed.assumptions.is_empty()
            || (0..ATTEMPTS)
                .any(|attempt| self.work().budget.check().is_ok() && self.filler.draw(1 + attempt / 20).is_some())
    }

    /// Tries up to `count` more start states, the simplest first.
    pub fn hunt(&mut self, count: usize) -> Result<Option<Witness>, Stop> {
        let (last, allowance) = (self.rounds + count, self.visited + count as u64 * SHORT / 4);
        let _span = tracing::debug_span!("hunt", states = count).entered();
        while self.rounds < last && self.visited < allowance {
            self.work().budget.check()?;
            let Some((trial, programs)) =
                self.draw().and_then(|trial| self.programs(&trial).map(|programs| (trial, programs)))
            else {
                self.rounds += 4;
                continue;
            };
            for _ in 0..if self.is_concrete() { count } else { 4 } {
                let state = self.state(&programs, self.rounds);
                self.rounds += 1;
                if let Some(witness) = self.consider(Trial { state, ..trial.clone() }, &programs)? {
                    return Ok(Some(witness));
                }
                if self.visited >= allowance {
                    break;
                }
            }
        }
        Ok(None)
    }

    /// Is there only the state to vary?
    fn is_concrete(&self) -> bool {
        self.filler.metavariables.is_empty() && !self.posed.in_any_context
    }

    fn draw(&mut self) -> Option<Trial> {
        let (largest, depth) =
            ([1, 2, 3, 3, 4, 5][(self.rounds / 24).min(5)], [1, 1, 2, 1, 0, 1, 2, 3][self.rounds / 4 % 8]);
        let has_context = self.posed.in_any_context && self.rounds >= 16 && depth > 0;
        let context = if has_context { Some(self.filler.context(depth, 1 + self.rounds / 32 % 4)?) } else { None };
        Some(Trial { fillings: self.filler.draw(largest)?, context, state: State::new() })
    }

    /// For test builds: panics if some more start states refute what has just been proved.
    pub fn audit(&mut self) {
        if let Ok(Some(witness)) = self.hunt(AUDITED) {
            panic!("a false proof: {witness:?}");
        }
    }

    /// Tries the start states that a failed proof suggests, with some phrases for any metavariables.
    pub fn follow(&mut self, work: &Work, models: &[Model]) -> Result<Option<Witness>, Stop> {
        for model in models.iter().cycle().take(models.len() * if self.is_concrete() { 1 } else { 4 }) {
            let Some((trial, programs)) =
                self.draw().and_then(|trial| self.programs(&trial).map(|programs| (trial, programs)))
            else {
                continue;
            };
            let state = with_model(work, model, self.state(&programs, 0));
            if let Some(witness) = self.consider(Trial { state, ..trial }, &programs)? {
                return Ok(Some(witness));
            }
        }
        Ok(None)
    }

    /// Tries the phrases that act out a run which only one side can make.
    pub fn stage(&mut self, cast: &Cast, shrinks: bool) -> Result<Option<Witness>, Stop> {
        let (counter, metavariables) = (self.filler.generator.unused_variable(), self.filler.metavariables.clone());
        for fillings in cast.fillings(self.work(), &metavariables, &counter) {
            let trial = Trial { fillings, context: None, state: State::new().with(&counter, 0) };
            let Some(programs) = self.programs(&trial).filter(|_| self.is_allowed(&trial)) else { continue };
            let found = self.outcomes(&programs, &trial.state, LONG / 50)?;
            if self.difference(&found).is_some() {
                let simpler = if shrinks { self.consider(trial.clone(), &programs)? } else { None };
                return simpler.map_or_else(
                    || self.confirm(&trial, &programs, found, ([false; 2], None), LONG / 50),
                    |witness| Ok(Some(witness)),
                );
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
            let Some(programs) = self.programs(&trial) else { continue };
            let mut found = self.outcomes(&programs, &trial.state, effort)?;
            let mut endless = [false; 2];
            for side in (0..2).filter(|&side| !found[side].complete()).collect::<Vec<_>>() {
                let (work, semantics) = (&self.filler.generator.work, self.question.semantics);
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
        let work = &self.filler.generator.work;
        for candidate in Difference::candidates(found, &self.posed.view) {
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

    /// The two sides as a trial fills and surrounds them, if they are programs that the semantics can express.
    fn programs(&mut self, trial: &Trial) -> Option<[Parsed; 2]> {
        let (chosen, hole) = (self.filler.by_name(&trial.fillings), self.filler.hole());
        let [left, right] = self.posed.sides.map(|side| {
            let filled = self.filler.fill(side, &chosen)?;
            let whole = self.filler.fill(trial.context.unwrap_or(hole), &Map::from_iter([(hole, filled)]))?;
            // Only reading it again shows whether a context can hold a side that must stand at the top.
            let program = if trial.context.is_some() {
                self.filler.generator.accept(whole)
            } else {
                checked(self.work(), whole)
            }?;
            self.work().language.expresses(self.question.semantics, &program.arena, program.term).ok().map(|()| program)
        });
        Some([left?, right?])
    }

    /// The first rounds count through the smallest values; later ones pick at random.
    fn state(&mut self, programs: &[Parsed; 2], round: usize) -> State {
        let asked = self.posed.pre.map(|pre| free_variables(self.work(), pre)).unwrap_or_default();
        let names: Table<_> = programs.iter().flat_map(|program| &program.variables).chain(&asked).collect();
        let counts = self.is_concrete() && (round as u64) < 4u64.saturating_pow(names.len() as u32).min(64);
        let (Filler { generator: Generator { rng, work, .. }, values, .. }, mut digits) = (&mut self.filler, round);
        let (is_partial, least) = (work.language.unset_is_stuck(), if work.language.naturals() { 0 } else { -WIDE });
        let spread = [3, 5, values.len()][round % 3].min(values.len());
        let state = names.into_iter().fold(State::new(), |state, name| {
            let index = if counts { digits % 4 } else { rng.usize(..spread) };
            digits /= 4;
            // Once the likely values have had their turn, some are drawn from further afield.
            if round > 100 && rng.u8(..4) == 0 {
                return state.with(name, rng.i64(least..=WIDE));
            }
            if is_partial && !counts && rng.u8(..4) == 0 { state } else { state.with(name, values[index].clone()) }
        });
        sample::enrich(rng, work.language, programs, state)
    }

    /// The precondition as a trial fills it, as a test of the state before a step.
    fn precondition(&mut self, trial: &Trial) -> Option<(Symbolic<'a>, Term)> {
        let chosen = self.filler.by_name(&trial.fillings);
        let (pre, own) = (self.filler.fill(self.posed.pre?, &chosen)?, &self.filler.generator.work);
        let mut symbolic =
            Symbolic::new(Work::new(own.language, Arena::default(), &own.budget), self.question.semantics);
        let pre = symbolic.work().arena.import(&own.arena, pre);
        assume::holds(&mut symbolic, pre).ok().flatten().map(|test| (symbolic, test))
    }

    /// Does it meet the assumptions and the precondition?
    fn is_allowed(&mut self, trial: &Trial) -> bool {
        self.filler.are_fit(&trial.fillings) && self.meets_pre(trial)
    }

    fn meets_pre(&mut self, trial: &Trial) -> bool {
        self.posed.pre.is_none()
            || self.precondition(trial).is_some_and(|(mut symbolic, test)| {
                let (state, stores) = trial.state.terms(symbolic.work());
                symbolic
                    .read_in(&[test], state, stores)
                    .is_ok_and(|there| symbolic.arena().truth(there[0]) == Some(true))
            })
    }

    /// A state that may meet the precondition, with as many of a trial's values as that allows.
    fn mended(&mut self, trial: &Trial) -> Option<State> {
        let (mut symbolic, test) = self.precondition(trial)?;
        let (mut tests, mut wishes) = (vec![test], trial.state.variables().collect::<Vec<_>>());
        self.filler.generator.rng.shuffle(&mut wishes);
        for (name, value) in wishes {
            let variable = symbolic.global(name);
            let variable = symbolic.integer(variable);
            tests.push(symbolic.by(Op::Eq, variable, value.clone()).ok()?);
            if !symbolic.possible(&tests).ok()? {
                tests.pop();
            }
        }
        let (model, zeros) = (
            symbolic.model(&tests).ok()??,
            trial.state.variables().fold(trial.state.clone(), |state, (name, _)| state.with(name, 0)),
        );
        Some(with_model(symbolic.terms(), &model, zeros))
    }

    fn outcomes(&mut self, programs: &[Parsed; 2], state: &State, effort: u64) -> Result<[Outcomes; 2], Stop> {
        let work = &mut self.filler.generator.work;
        work.budget.check()?;
        let mut budget = work.budget.trial(effort);
        budget.max_bits =
            budget.max_bits.max(effort / 50).max(4 * self.filler.values.iter().map(Int::bits).max().unwrap_or(0));
        let [left, right] =
            programs.each_ref().map(|program| program.start(work.language, self.question.semantics, state, &budget));
        let found = [exploration::run(left?, false), exploration::run(right?, false)];
        self.visited += found[0].visited + found[1].visited;
        found.iter().filter_map(|side| side.stop.clone()).find(Stop::is_fault).map_or(Ok(found), Err)
    }

    fn difference(&self, found: &[Outcomes; 2]) -> Option<Difference> {
        Difference::between(found, &self.posed.view)
    }

    fn consider(&mut self, mut trial: Trial, programs: &[Parsed; 2]) -> Result<Option<Witness>, Stop> {
        if !self.meets_pre(&trial) {
            trial.state = self.mended(&trial).unwrap_or(trial.state);
        }
        if !self.meets_pre(&trial) || !self.seen.insert(trial.clone()) {
            return Ok(None);
        }
        let found = match self.outcomes(programs, &trial.state, SHORT) {
            // It is the filling that the semantics cannot express, not the question.
            Err(Stop::Inexpressible(_)) if !self.is_concrete() => return Ok(None),
            found => found?,
        };
        self.tried += 1;
        if self.difference(&found).is_some() {
            let trial = self.shrink(trial);
            let Some(programs) = self.programs(&trial) else { return Ok(None) };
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
        self.work().budget.check().is_ok()
            && self.is_allowed(trial)
            && self
                .programs(trial)
                .and_then(|programs| self.outcomes(&programs, &trial.state, SHORT).ok())
                .is_some_and(|found| self.difference(&found).is_some())
    }

    fn shrink(&mut self, mut trial: Trial) -> Trial {
        // A witness that is not the simplest is better than none, so time is left to replay it.
        let brief = self.work().budget.share(3);
        let whole = std::mem::replace(&mut self.work().budget, brief);
        for _ in 0..100 {
            let mut simpler: Vec<Trial> = Vec::new();
            for context in trial
                .context
                .map(|context| self.filler.generator.simplifications(context, Sort::STM))
                .unwrap_or_default()
            {
                simpler.push(Trial {
                    context: Some(context).filter(|&context| context != self.filler.hole()),
                    ..trial.clone()
                });
            }
            for (index, meta) in self.filler.metavariables.clone().into_iter().enumerate() {
                let sort = self.work().arena.stands_for(meta);
                for filling in self.filler.generator.simplifications(trial.fillings[index], sort) {
                    simpler.push(Trial {
                        fillings: [&trial.fillings[..index], &[filling], &trial.fillings[index + 1..]].concat(),
                        ..trial.clone()
                    });
                }
            }
            simpler.extend(
                simpler_states(&trial.state).into_iter().take(200).map(|state| Trial { state, ..trial.clone() }),
            );
            let Some(smaller) = simpler.into_iter().find(|simpler| self.differs(simpler)) else { break };
            trial = smaller;
        }
        self.work().budget = whole;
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
        let (work, mut state) = (&self.filler.generator.work, trial.state.clone());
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
        let text = |program: &Parsed| Printer::new(&work.language.grammar, &program.arena).text(program.term);
        let fillings = self
            .filler
            .metavariables
            .iter()
            .zip(&trial.fillings)
            .map(|(&name, &filling)| (work.printer().text(name), work.printer().text(filling)));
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
            context: trial.context.map(|context| work.printer().text(context)),
            difference,
            outcomes: found,
            endless,
        }))
    }
}

/// A term as a program of its own, if it meets the context conditions.
fn checked(from: &Work, term: Term) -> Option<Parsed> {
    let mut work = Work::new(from.language, Arena::default(), &from.budget);
    let term = work.arena.import(&from.arena, term);
    first_broken(&mut work, term).ok()?.is_none().then(|| Parsed::of(work, term))
}

/// A state with the values that a model gives to the variables before a step.
fn with_model(work: &Work, model: &Model, state: State) -> State {
    let variable = |term: Term| {
        let contents = if work.arena.head(term) == Head::Op(Op::Integer) { work.arena.args(term)[0] } else { term };
        let (state, location) = work.arena.as_read(contents)?;
        (work.arena.head(state) == Head::Unknown(Kind::State, Origin::Before, 0)).then(|| work.arena.text(location))
    };
    let usable = model.iter().filter(|(_, value)| !(work.language.naturals() && value.is_negative()));
    usable
        .filter_map(|(term, value)| Some((variable(*term)?, value.clone())))
        .fold(state, |state, (name, value)| state.with(name, value))
}
