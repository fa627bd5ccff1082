//! Finishes by proof what a search cannot. The search gives outcomes that there are, and an invariant shows that there are
//! no others. Proofs are tried in slices of time between rounds of the search, and get a small share of it.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use super::checker::{self, Holds};
use super::guess::{self, Fate};
use super::spell::{Speller, is_integer, plain};
use super::telling::{either, facts_at, invariants, region, tidied};
use crate::derive::judgement::Goal;
use crate::derive::program::Start;
use crate::derive::state::State;
use crate::explore::exploration::{self, Progress};
use crate::explore::outcomes::{Outcomes, Proof};
use crate::infer::hull::Domain;
use crate::infer::routes::Routes;
use crate::language::Semantics;
use crate::language::rule::Arrow;
use crate::limits::{Budget, Instant, Stop};
use crate::syntax::term::Term;
use crate::system::cases::Cut;
use crate::system::certificate::{Ray, Run};
use crate::system::symbolic::{How, Obstacle, Point, Symbolic};
use crate::system::terms::{binding, variables};
use crate::system::{At, START, Sketch, System};

/// Proofs may take one part in so many of a search's time.
const SHARE: u32 = 25;
const FIRST_SLICE: Duration = Duration::from_millis(2);
/// What a proof gets where the search is known to be of no more use.
const GENEROUS: Duration = Duration::from_millis(1500);
const MAX_STORED: u64 = 1_000_000;
const MAX_STATES: usize = 200;
const EXAMPLES: usize = 20;
const ROUTES: usize = 80;

/// Every outcome, by search and by proof. `start` sets the program going, under a budget. With `persists`, a proof is also
/// tried once the limit on configurations is reached.
pub fn run<'a>(
    start: impl Fn(&Budget) -> Result<Start<'a>, Stop>,
    budget: &Budget,
    persists: bool,
) -> Result<Outcomes, Stop> {
    let (began, mut spent, mut slice) = (Instant::now(), Duration::ZERO, FIRST_SLICE);
    let (mut prover, mut settled) = (None::<Result<Prover, ()>>, None);
    let mut attempt = |found: Option<[Vec<State>; 2]>, time: Duration| {
        let Ok(own) = prover.get_or_insert_with(|| start(budget).map(Prover::new).map_err(drop)) else { return None };
        match own.attempt(found, budget, time) {
            Ok(settled) => settled,
            Err(Obstacle::Stop(stop)) if stop.is_exhaustion() => None,
            Err(obstacle) => {
                tracing::debug!(%obstacle, "no proof will be tried again");
                prover = Some(Err(()));
                None
            }
        }
    };
    let mut outcomes = exploration::run_pausing(start(budget)?, &mut |progress: &Progress| {
        // While a choice is unfinished, the search may well have no end.
        let share = if progress.has_open_choices() { 2 } else { SHARE };
        if spent + slice <= began.elapsed() / share {
            let paused = Instant::now();
            settled = attempt(progress.found(MAX_STATES), slice);
            (spent, slice) = (spent + paused.elapsed(), slice * 2);
        }
        settled.is_none()
    });
    // A long forced run finds its cycle only after a few rounds, each of which counts. A search that stores all needs just one.
    if settled.is_none()
        && outcomes.stop == Some(Stop::Configurations)
        && budget.max_configs() <= MAX_STORED
        && let Ok(start) = start(budget)
        && start.goal.arrow == Arrow::Small
        && let Ok(mut whole) = exploration::Exploration::new(start)
        && whole.stop().is_none()
    {
        return Ok(whole.outcomes(true));
    }
    if settled.is_none()
        && outcomes.stop.as_ref().is_some_and(|stop| stop.is_local() || persists && *stop == Stop::Configurations)
    {
        let found = [outcomes.finals.clone(), outcomes.stuck_states.clone().unwrap_or_default()];
        settled = attempt(
            found.iter().all(|states| states.len() <= MAX_STATES).then_some(found),
            GENEROUS.min(budget.time_left() / 2),
        );
    }
    if let Some(settled) = settled {
        settled.complete(&mut outcomes);
    }
    Ok(outcomes)
}

struct Prover<'a> {
    symbolic: Symbolic<'a>,
    start: Goal,
    shown: Vec<Arc<str>>,
    system: Option<(System, Routes)>,
}

/// What a proof has shown.
struct Settled {
    /// Final states and stuck ones.
    states: [BTreeSet<State>; 2],
    stuck: Option<bool>,
    loops: Option<bool>,
    proof: Proof,
}

impl Settled {
    fn complete(self, outcomes: &mut Outcomes) {
        let Settled { states: [mut finals, mut stuck_states], stuck, loops, proof } = self;
        // Of infinitely many, those that a search has come to by now would be an accident of its speed.
        if proof.is_infinite {
            outcomes.finals.truncate(MAX_STATES);
            outcomes.unlisted[0] = 0;
        }
        finals.extend(outcomes.finals.drain(..));
        outcomes.finals = finals.into_iter().collect();
        if let Some(known) = &mut outcomes.stuck_states {
            stuck_states.extend(known.drain(..));
            *known = stuck_states.into_iter().collect();
            outcomes.stuck = if known.is_empty() { stuck } else { Some(true) };
            outcomes.loops = outcomes.loops.or(loops);
        }
        (outcomes.stop, outcomes.proof) = (proof.is_infinite.then_some(Stop::Infinite), Some(Box::new(proof)));
    }
}

impl<'a> Prover<'a> {
    fn new(Start { work, goal, shown }: Start<'a>) -> Prover<'a> {
        Prover {
            symbolic: Symbolic::new(work, goal.arrow.semantics()).with_functions(),
            start: goal,
            shown,
            system: None,
        }
    }

    fn attempt(
        &mut self,
        found: Option<[Vec<State>; 2]>,
        budget: &Budget,
        time: Duration,
    ) -> Result<Option<Settled>, Obstacle> {
        let _span = tracing::debug_span!("settle", ?time).entered();
        self.symbolic.work().budget = budget.clone().at_most(time);
        if self.system.is_none() {
            let system = self.system()?;
            self.system = Some((system.clone(), Routes::new(&system, START, true)));
        }
        let Some((system, routes)) = &mut self.system else { return Ok(None) };
        let states = found.clone().unwrap_or_default().map(BTreeSet::from_iter);
        let mut attempt = Attempt { symbolic: &mut self.symbolic, system, routes, shown: &self.shown, states };
        if let Some(ray) = attempt.ray()? {
            return Ok(Some(attempt.infinite(&ray, budget)?));
        }
        Ok(if found.is_some() && attempt.gather()? { attempt.finite()? } else { None })
    }

    /// The system from the start state, in which each end has the whole state.
    fn system(&mut self) -> Result<System, Obstacle> {
        let symbolic = &mut self.symbolic;
        let point = Point { state: self.start.state, stores: self.start.stores, ..symbolic.start(self.start.subject)? };
        let sketch = Sketch::of(symbolic, point, &[])?;
        let mut whole = sketch.written(symbolic);
        whole.extend(self.shown.iter().map(|name| symbolic.global(name)));
        let mut system = sketch.flatten_whole(symbolic, &whole)?;
        system.reduce_to_loops(symbolic, |at| matches!(at, At::End(_)))?;
        Ok(system.convex(symbolic)?)
    }
}

fn signal(how: How) -> Option<u16> {
    if let How::Final(signal) = how { signal } else { None }
}

struct Attempt<'p, 'a> {
    symbolic: &'p mut Symbolic<'a>,
    system: &'p System,
    routes: &'p mut Routes,
    shown: &'p [Arc<str>],
    states: [BTreeSet<State>; 2],
}

impl Attempt<'_, '_> {
    fn how(&self, place: usize) -> Option<How> {
        if let At::End(how) = self.system.places[place].at { Some(how) } else { None }
    }

    /// Notes the state in which a run ends, if it passes the checker. Gives whether that is new.
    fn note(&mut self, run: &Run) -> Result<bool, Stop> {
        let Some(reached) = checker::run(self.symbolic, self.system, run)? else { return Ok(false) };
        let (end, Some(how)) = (reached.end(), self.how(reached.end().to)) else { return Ok(false) };
        let state = self.symbolic.state((&self.system.places[end.to].variables, &end.values), self.shown, signal(how));
        Ok(self.states[usize::from(how == How::Stuck)].insert(state))
    }

    /// That the state at an end is none of those that are known there.
    fn is_new(&mut self, place: usize, how: How) -> Result<Vec<Term>, Stop> {
        let (own, names, mut tests) =
            (&self.system.places[place].variables, &self.symbolic.terms().language.names, Vec::new());
        let raised = signal(how).map(|signal| names.signals[usize::from(signal)].name.as_str());
        for known in self.states[usize::from(how == How::Stuck)].iter().filter(|state| state.signal() == raised) {
            let ((state, stores), values) = (known.terms(self.symbolic.work()), self.symbolic.work().arena.tuple(&[]));
            let mut reading = self.symbolic.reading(&Point { shape: values, values, state, stores });
            let values = self.symbolic.read_all(own, &mut reading)?;
            let same = self.symbolic.same(own.iter().copied().zip(values))?;
            tests.push(self.symbolic.not(same));
        }
        Ok(tests)
    }

    /// Adds the outcomes that routes lead to. `false` if they are too many.
    fn gather(&mut self) -> Result<bool, Stop> {
        for number in 0..ROUTES {
            let Some(route) = self.routes.get(self.symbolic, self.system, number)? else { break };
            while let Some(how) = self.how(route.whole.to) {
                let is_new = self.is_new(route.whole.to, how)?;
                let is_new = self.system.at(self.symbolic, route.whole.to, &route.whole.values, &is_new)?;
                let Some((run, _)) = route.run(self.symbolic, self.system, &is_new, &[])? else { break };
                if !self.note(&run)? {
                    break;
                }
                if self.states.iter().any(|states| states.len() > MAX_STATES) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn finite(mut self) -> Result<Option<Settled>, Stop> {
        let mut system = self.system.clone();
        let other = system.add(At::Added(0), Vec::new());
        for place in 0..other {
            if let Some(how) = self.how(place) {
                let is_new = self.is_new(place, how)?;
                system.link(self.symbolic, place, other, &is_new);
            }
        }
        system.reduce(self.symbolic, |_, at| !matches!(at, At::End(_)))?;
        let Some(holds) = guess::never(self.symbolic, &system, |at| at == At::Added(0), usize::MAX)? else {
            return Ok(None);
        };
        let mut proof = Proof { invariant: self.invariant(&holds)?, ..Proof::default() };
        let loops = self.loops(&mut proof)?;
        let is_whole = loops.is_some() || self.symbolic.semantics() == Semantics::Ns;
        Ok(is_whole.then_some(Settled { states: self.states, stuck: Some(false), loops, proof }))
    }

    fn invariant(&mut self, holds: &Holds) -> Result<Vec<String>, Stop> {
        invariants(self.symbolic, holds, &|work, shape| work.printer().clipped(shape, 40))
    }

    fn loops(&mut self, proof: &mut Proof) -> Result<Option<bool>, Stop> {
        if self.symbolic.semantics() == Semantics::Ns {
            return Ok(None);
        }
        Ok(match guess::fate(self.symbolic, self.system, usize::MAX)? {
            Fate::Ends(_) => Some(false),
            Fate::Endless(endless) => {
                proof.endless =
                    Some(region(self.symbolic, &endless, &|work, shape| work.printer().clipped(shape, 40))?);
                Some(true)
            }
            Fate::Unknown => None,
        })
    }

    /// Runs that end in infinitely many final states.
    fn ray(&mut self) -> Result<Option<Ray>, Stop> {
        for number in 0..ROUTES {
            let Some(route) = self.routes.get(self.symbolic, self.system, number)? else { break };
            if matches!(self.how(route.whole.to), Some(How::Final(_))) {
                for ray in route.rays(self.symbolic)? {
                    if checker::ray(self.symbolic, self.system, &ray)?.is_some() {
                        return Ok(Some(ray));
                    }
                }
            }
        }
        Ok(None)
    }

    /// The answer is certain now, so each further part gets time of its own, and is left out if that is not enough.
    fn infinite(mut self, ray: &Ray, budget: &Budget) -> Result<Settled, Stop> {
        let allow = |attempt: &mut Self| attempt.symbolic.work().budget = budget.share(2).at_most(GENEROUS / 3);
        allow(&mut self);
        for index in 0..EXAMPLES as i64 {
            let index = self.symbolic.int(index);
            let draws = self.symbolic.read_all(&ray.run.draws, &mut binding(&[ray.index], &[index]))?;
            self.note(&Run { draws, ..ray.run.clone() })?;
        }
        let (speller, always) = (Speller::new(self.symbolic, false)?, self.symbolic.truth(true));
        let mut proof = Proof { is_infinite: true, formula: speller.text(self.symbolic, always)?, ..Proof::default() };
        self.describe(&speller, &mut proof).ok();
        allow(&mut self);
        let never_sticks = guess::never(self.symbolic, self.system, |at| at == At::End(How::Stuck), 2).ok().flatten();
        allow(&mut self);
        let loops = self.loops(&mut proof).ok().flatten();
        Ok(Settled { states: self.states, stuck: never_sticks.map(|_| false), loops, proof })
    }

    /// A test that every final state meets, and whether every state that meets it is final.
    fn describe(&mut self, speller: &Speller, proof: &mut Proof) -> Result<(), Stop> {
        let mut ends = self.system.find(|at| matches!(at, At::End(How::Final(_))));
        ends.retain(|&end| self.system.edges.iter().any(|edge| edge.to == end));
        for plan in [
            (Vec::new(), Domain::Remainders),
            (vec![Cut::Edges], Domain::Remainders),
            (Vec::new(), Domain::Polynomials),
        ] {
            let is_first = plan == (Vec::new(), Domain::Remainders);
            // An end is split by the edge into it if it is an inner place, so it is made one for this.
            let mut system = self.system.clone();
            ends.iter().for_each(|&end| system.places[end].at = At::Entry(self.symbolic.truth(true)));
            let Some(holds) = guess::invariant(self.symbolic, &system, plan, |_| false)? else { continue };
            let mut cases = Vec::new();
            for facts in ends.iter().flat_map(|&end| facts_at(&holds, end)) {
                let facts = plain(self.symbolic, &facts)?;
                cases.push(tidied(self.symbolic, facts).map(|facts| self.symbolic.all(&facts))?);
            }
            let formula = either(self.symbolic, cases)?;
            let (Some(text), is_exact) = (speller.text(self.symbolic, formula)?, ends.len() == 1) else { continue };
            if is_first {
                proof.formula = Some(text.clone());
            }
            if is_exact && self.fills(ends[0], formula)? {
                (proof.formula, proof.is_exact) = (Some(text), true);
                break;
            }
        }
        Ok(())
    }

    fn fills(&mut self, end: usize, formula: Term) -> Result<bool, Stop> {
        let (mut tests, mut runs) = (vec![formula], Vec::new());
        for variable in variables(self.symbolic.arena(), formula) {
            tests.push(is_integer(self.symbolic, variable)?);
        }
        if self.how(end) != Some(How::Final(None)) || !self.symbolic.possible(&tests)? {
            return Ok(false);
        }
        for number in 0..ROUTES {
            let Some(route) = self.routes.get(self.symbolic, self.system, number)? else { break };
            if route.whole.to == end {
                runs.extend(route.aimed(self.symbolic, self.system)?);
            }
        }
        Ok(checker::fills(self.symbolic, self.system, (end, &tests), &runs)?.is_some())
    }
}
