//! Runs a search, and asks it questions.

use std::cell::OnceCell;
use std::sync::Arc;
use std::time::Duration;

use super::graph::{Graph, Lasso, PathFinder};
use super::outcomes::{Counts, Outcomes};
use super::search::{Finals, PATIENCE, Search, machine_for};
use crate::derive::judgement::{Answer, Goal};
use crate::derive::program::Start;
use crate::derive::state::State;
use crate::derive::trace::Trace;
use crate::derive::why::{Why, why};
use crate::language::Semantics;
use crate::language::rule::Arrow;
use crate::limits::{Budget, Overtime, Stop, sorted};
use crate::machine::{Columns, Machine};
use crate::syntax::term::{Head, Set};

/// A finished search, with all that is needed to ask it questions.
pub struct Exploration<'a> {
    machine: Machine<'a>,
    search: Search,
    goal: Goal,
    shown: Vec<Arc<str>>,
    /// The budget for all that follows the search.
    overtime: Budget,
    has_cycle: OnceCell<Result<bool, Stop>>,
}

pub struct Paths<'a> {
    pub to_final: Option<Path<'a>>,
    pub to_stuck: Option<Path<'a>>,
    pub to_loop: Option<Path<'a>>,
    /// How many steps of `to_loop` come before its cycle.
    pub stem: usize,
}

pub struct Path<'a> {
    /// Its first steps, which are all of them unless it is very long.
    pub trace: Trace<'a>,
    pub length: usize,
}

/// How long an explanation, a path or a picture may take.
pub const AFTERWARDS: Duration = Duration::from_secs(2);
/// How many steps of a path are replayed.
const REPLAYED: usize = 1000;
/// After how many configurations a search first pauses.
const FIRST_PAUSE: u64 = 256;

/// Every final state, skipping equivalent interleavings. `explain` asks for the reasons too.
pub fn run(start: Start, explain: bool) -> Outcomes {
    search(start, explain, None)
}

/// The same with the reasons, asking now and then whether to go on.
pub fn run_pausing(start: Start, goes_on: &mut dyn FnMut(&Progress) -> bool) -> Outcomes {
    search(start, true, Some(goes_on))
}

/// A search that has paused.
pub struct Progress<'p, 'a>(&'p Exploration<'a>);

impl Progress<'_, '_> {
    pub fn has_open_choices(&self) -> bool {
        self.0.search.has_open_choices()
    }

    /// The final states and the stuck ones so far, if there are at most so many of each.
    pub fn found(&self, most: usize) -> Option<[Vec<State>; 2]> {
        let dead = if self.0.goal.arrow == Arrow::Big { &[] } else { self.0.dead() };
        let nodes = [self.0.search.finals(), dead];
        nodes.iter().all(|nodes| nodes.len() <= most).then(|| nodes.map(|nodes| self.0.states(nodes, &mut None).0))
    }
}

fn search(
    Start { work, goal, shown }: Start,
    explain: bool,
    mut goes_on: Option<&mut dyn FnMut(&Progress) -> bool>,
) -> Outcomes {
    let semantics = goal.arrow.semantics();
    let _span = tracing::info_span!("run", %semantics).entered();
    let mut machine = machine_for(work, &goal);
    machine.forgo_counting(semantics);
    match Finals::begin(&mut machine, &goal, PATIENCE) {
        Ok(Finals::Searched(search)) => {
            let mut paused = Exploration::of(machine, *search, goal, shown);
            paused.search.counts_repeats = goes_on.is_none();
            while let Some(goes_on) = &mut goes_on {
                let effort = paused.search.effort();
                if !paused.search.search_until(&mut paused.machine, effort + effort / 4 + FIRST_PAUSE) {
                    break;
                }
                if !goes_on(&Progress(&paused)) {
                    paused.search.abandon();
                }
            }
            Exploration { search: paused.search.finish(&mut paused.machine), ..paused }.outcomes(explain)
        }
        Ok(Finals::Tabled(found)) => {
            let work = machine.work();
            let named = |answer: &Answer| State::named(work, &shown, answer.state, answer.stores, answer.signal);
            let mut finals: Vec<State> = found.answers.iter().map(named).collect();
            finals.sort_unstable();
            let why = if finals.is_empty() && explain { why(work, goal) } else { Vec::new() };
            Outcomes { finals, why, visited: found.visited, ..Outcomes::none(semantics, None) }
        }
        Err(stop) => Outcomes::none(semantics, Some(stop)),
    }
}

impl<'a> Exploration<'a> {
    /// Visits the whole graph, with no reduction.
    pub fn new(Start { work, goal, shown }: Start<'a>) -> Result<Exploration<'a>, Stop> {
        let mut machine = machine_for(work, &goal);
        let search = Search::new(&mut machine, &goal, false)?.finish(&mut machine);
        Ok(Exploration::of(machine, search, goal, shown))
    }

    fn of(machine: Machine<'a>, search: Search, goal: Goal, shown: Vec<Arc<str>>) -> Exploration<'a> {
        let overtime = machine.budget().overtime(Overtime::Collecting);
        Exploration { machine, search, goal, shown, overtime, has_cycle: OnceCell::new() }
    }

    pub fn stop(&self) -> Option<&Stop> {
        self.search.stop()
    }

    pub(super) fn graph(&self) -> &Graph {
        self.search.graph()
    }

    pub(super) fn dead(&self) -> &[u32] {
        self.search.dead()
    }

    /// The configurations visited and the transitions between them: all, if the search is complete and unreduced.
    pub fn counts(&self) -> Counts {
        Counts {
            configurations: self.graph().expanded(),
            transitions: self.graph().edges(),
            stuck_configurations: self.dead().len(),
        }
    }

    pub fn outcomes(&mut self, explain: bool) -> Outcomes {
        let (semantics, mut stop) = (self.goal.arrow.semantics(), self.stop().cloned());
        let mut outcomes = Outcomes { visited: self.search.visited(), ..Outcomes::none(semantics, None) };
        (outcomes.finals, outcomes.unlisted[0]) = self.states(self.search.finals(), &mut stop);
        if semantics == Semantics::Sos {
            let known = |found: bool| (found || self.stop().is_none()).then_some(found);
            let (stuck_states, unlisted) = self.states(self.dead(), &mut stop);
            (outcomes.stuck_states, outcomes.unlisted[1]) = (Some(stuck_states), unlisted);
            outcomes.stuck = known(!self.dead().is_empty());
            match self.has_cycle() {
                Ok(has_cycle) => outcomes.loops = known(has_cycle),
                Err(cut) => cut.outweigh(&mut stop),
            }
        }
        let has_no_derivation = semantics == Semantics::Ns && outcomes.finals.is_empty() && stop.is_none();
        if explain && (outcomes.stuck == Some(true) || has_no_derivation) {
            (outcomes.why, outcomes.why_state) = self.explain();
        }
        Outcomes { stop, ..outcomes }
    }

    fn path_finder(&self) -> PathFinder<'_> {
        PathFinder::new(self.graph(), &self.overtime)
    }

    fn has_cycle(&self) -> Result<bool, Stop> {
        self.has_cycle.get_or_init(|| self.path_finder().has_cycle()).clone()
    }

    fn lasso(&self) -> Option<Lasso> {
        self.has_cycle().ok()?.then(|| self.path_finder().lasso().ok()?)?
    }

    fn state(&self, columns: &Columns, node: u32) -> State {
        let configuration = self.search.configuration(&self.machine, node);
        columns.state(&configuration.variables, self.machine.signal(&configuration))
    }

    /// The distinct states of these nodes, and how many of the nodes there was no time or room for.
    fn states(&self, nodes: &[u32], stop: &mut Option<Stop>) -> (Vec<State>, usize) {
        let (columns, mut seen) = (self.machine.columns(&self.shown), Set::default());
        let name = |&node: &u32| {
            let configuration = self.search.configuration(&self.machine, node);
            let is_new = self.machine.stepper().is_final(configuration.control[0])
                || seen.insert(configuration.variables.clone());
            is_new.then(|| columns.state(&configuration.variables, self.machine.signal(&configuration)))
        };
        let (states, unlisted) = sorted(nodes.iter().map(name), &self.overtime, stop);
        (states.into_iter().flatten().collect(), unlisted)
    }

    /// Gives what follows the search at most this long.
    pub(super) fn allow(&mut self, time: Duration) {
        self.machine.work().budget = self.overtime.clone().at_most(time);
    }

    pub(super) fn decode(&mut self, node: u32) -> Result<Answer, Stop> {
        self.machine.work().budget.check()?;
        self.machine.decode(&self.search.configuration(&self.machine, node))
    }

    /// The program's start, in an arena that holds all that has been decoded.
    pub(super) fn start(&mut self) -> Start<'a> {
        Start { work: self.machine.work().clone(), goal: self.goal, shown: self.shown.clone() }
    }

    fn explain(&mut self) -> (Vec<Why>, Option<State>) {
        self.allow(AFTERWARDS);
        let looping = || self.lasso().and_then(|lasso| lasso.stem.last().copied());
        let node = self.dead().first().copied().or_else(looping).unwrap_or(0);
        let state = self.state(&self.machine.columns(&self.shown), node);
        let Some(mut goal) = self.decode(node).ok().and_then(|answer| self.goal.after(&answer)) else {
            return (Vec::new(), None);
        };
        let work = self.machine.work();
        if goal.arrow == Arrow::Small {
            return (why(work, goal), Some(state));
        }
        // The goal at which the machine stopped is nearest the fault, unless the fault is in what awaited it.
        while let (Head::Await | Head::Goal, &[contexts, .., inner]) =
            (work.arena.head(goal.subject), work.arena.args(goal.subject))
        {
            (goal.contexts, goal.subject) = (contexts, inner);
        }
        let nearest = why(work, goal);
        if !nearest.is_empty() {
            return (nearest, None);
        }
        let mut whole = why(work, self.goal);
        if whole.is_empty() {
            let reason = if self.search.dead().is_empty() {
                "it comes back to the same goal in the same state, so a derivation would have to be infinite"
            } else {
                "no rule accepts the state in which it ends"
            };
            whole.push(Why { statement: work.printer().clipped(goal.subject, 100), rule: None, reason: reason.into() });
        }
        (whole, None)
    }

    /// A shortest path to a final state, to a stuck configuration, and round a cycle, for those that there are.
    pub fn paths(&mut self) -> Paths<'a> {
        let [to_final, to_stuck] =
            [self.search.finals(), self.dead()].map(|goals| self.path_finder().path_to(goals).ok()?);
        let lasso = self.lasso();
        let stem = lasso.as_ref().map_or(0, |lasso| lasso.stem.len());
        let to_loop = lasso.map(|lasso| [lasso.stem, lasso.cycle].concat());
        let [to_final, to_stuck, to_loop] = [to_final, to_stuck, to_loop].map(|nodes| Some(self.replay(&nodes?)));
        Paths { to_final, to_stuck, to_loop, stem }
    }

    /// A shortest path to a final state that `wanted` accepts.
    pub fn path_to_final(&mut self, wanted: impl Fn(&State) -> bool, budget: &Budget) -> Option<Trace<'a>> {
        self.path_to_any(self.search.finals().to_vec(), wanted, budget)
    }

    /// The same for a stuck configuration.
    pub fn path_to_stuck(&mut self, wanted: impl Fn(&State) -> bool, budget: &Budget) -> Option<Trace<'a>> {
        self.path_to_any(self.dead().to_vec(), wanted, budget)
    }

    fn path_to_any(&mut self, goals: Vec<u32>, wanted: impl Fn(&State) -> bool, budget: &Budget) -> Option<Trace<'a>> {
        let (columns, mut clock) = (self.machine.columns(&self.shown), self.overtime.clone());
        let in_time = goals.into_iter().take_while(|_| clock.tick().is_ok());
        let goals: Vec<u32> = in_time.filter(|&node| wanted(&self.state(&columns, node))).collect();
        let nodes = self.path_finder().path_to(&goals).ok()??;
        self.machine.work().budget = budget.clone();
        self.machine.work().budget.limits.max_configs.get_or_insert(nodes.len().max(REPLAYED) as u64 * 10);
        Some(self.follow(&nodes))
    }

    fn replay(&mut self, nodes: &[u32]) -> Path<'a> {
        self.allow(AFTERWARDS);
        Path { trace: self.follow(&nodes[..nodes.len().min(REPLAYED)]), length: nodes.len() }
    }

    /// Has the reference interpreter walk a path, which names the rules and confirms each step.
    fn follow(&mut self, nodes: &[u32]) -> Trace<'a> {
        let mut nodes = nodes.iter();
        Trace::follow(self.start(), |forest, options| {
            let node = *nodes.next()?;
            // A configuration is decoded into the trace's own arena, where it can be compared.
            let next = self.machine.decode_into(&mut forest.work, &self.search.configuration(&self.machine, node));
            options.iter().position(|option| Ok(option) == next.as_ref())
        })
    }
}
