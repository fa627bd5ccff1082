//! What a search has shown, in the user's terms.

use std::sync::Arc;
use std::time::Duration;

use super::machine::{Body, Machine};
use super::namer::Namer;
use super::search::Search;
use crate::derive::judgement::{Answer, Goal};
use crate::derive::program::Start;
use crate::derive::solve::Solver;
use crate::derive::state::State;
use crate::derive::trace::Trace;
use crate::derive::why::{Why, why};
use crate::language::Semantics;
use crate::language::rule::Arrow;
use crate::limits::{Budget, Overtime, Stop, sorted};
use crate::syntax::term::Head;

/// What a program can do from one start state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcomes {
    /// The final states found, distinct and sorted.
    pub finals: Vec<State>,
    /// The states in which it was found stuck, distinct and sorted. `None` under NS.
    pub stuck_states: Option<Vec<State>>,
    /// Whether it can get stuck. `None` if that is not known, as under NS.
    pub stuck: Option<bool>,
    /// Whether it can run for ever. `None` if that is not known, as under NS.
    pub loops: Option<bool>,
    /// Why it is stuck in the first stuck configuration found, or under NS why there is no derivation.
    pub why: Vec<Why>,
    /// The limit that cut the search short, if one did.
    pub stop: Option<Stop>,
    /// The state of the configuration that `why` is about.
    pub(crate) why_state: Option<State>,
    pub(crate) visited: u64,
    /// How many final states and stuck configurations were found that there was no time or room to list.
    pub(crate) unlisted: [usize; 2],
}

impl Outcomes {
    /// Was everything found?
    pub fn complete(&self) -> bool {
        self.stop.is_none()
    }

    /// What a program does that was proved never to end or stick.
    pub(crate) fn endless(semantics: Semantics) -> Outcomes {
        let is_sos = semantics == Semantics::Sos;
        Outcomes { stuck: is_sos.then_some(false), loops: is_sos.then_some(true), ..Outcomes::none(semantics, None) }
    }

    /// Nothing found, for this reason.
    pub(crate) fn none(semantics: Semantics, stop: Option<Stop>) -> Outcomes {
        let stuck_states = (semantics == Semantics::Sos).then(Vec::new);
        Outcomes {
            finals: Vec::new(),
            stuck_states,
            stuck: None,
            loops: None,
            why: Vec::new(),
            stop,
            why_state: None,
            visited: 0,
            unlisted: [0; 2],
        }
    }
}

/// A finished search, with all that is needed to ask it questions.
pub struct Exploration<'a> {
    pub(super) machine: Machine<'a>,
    pub(super) search: Search,
    pub(super) goal: Goal,
    pub(super) shown: Vec<Arc<str>>,
    /// The budget for all that follows the search.
    pub(super) overtime: Budget,
}

/// How many configurations an NS search gets before it is suspected of a goal that needs itself.
const PATIENCE: u64 = 20_000;
/// How long an explanation or a path may take.
const AFTERWARDS: Duration = Duration::from_secs(2);

/// How many steps of a path are replayed.
const REPLAYED: usize = 1000;

/// Every final state, skipping equivalent interleavings. `explain` asks for the reasons too.
pub fn run(start: Start, explain: bool) -> Outcomes {
    let semantics = start.goal.arrow.semantics();
    let _span = tracing::info_span!("run", %semantics).entered();
    let tabled = (semantics == Semantics::Ns).then(|| start.clone());
    let mut attempt = start;
    if let Some(whole) = tabled.filter(|start| start.work.budget.max_configs() > PATIENCE) {
        attempt.work.budget = attempt.work.budget.slice(PATIENCE);
        match Exploration::new(attempt, true) {
            Ok(mut first) if first.search.stop != Some(Stop::Configurations) => return first.outcomes(explain),
            // The machine's stack grows for ever under a goal that needs itself. The interpreter's tables close it.
            Ok(first) if first.machine.shapes.iter().any(|shape| shape.stacked) => {
                if let Some(outcomes) = derived(whole.clone(), explain) {
                    return outcomes;
                }
            }
            _ => {}
        }
        attempt = whole;
    }
    Exploration::new(attempt, true)
        .map_or_else(|stop| Outcomes::none(semantics, Some(stop)), |mut found| found.outcomes(explain))
}

fn derived(Start { mut work, goal, shown }: Start, explain: bool) -> Option<Outcomes> {
    let mut solver = Solver::default();
    work.budget = work.budget.slice(PATIENCE / 4);
    let (found, None) = solver.solve(&mut work, goal) else { return None };
    let answers = found.into_iter().map(|derivation| solver.derivations[derivation].answer);
    let mut finals: Vec<State> =
        answers.map(|answer| work.named_state(&shown, answer.state, answer.stores, answer.signal)).collect();
    finals.sort_unstable();
    let why = if finals.is_empty() && explain { why(&mut work, goal) } else { Vec::new() };
    Some(Outcomes { finals, why, visited: solver.spent, ..Outcomes::none(Semantics::Ns, None) })
}

impl<'a> Exploration<'a> {
    pub fn new(Start { work, goal, shown }: Start<'a>, reduce: bool) -> Result<Exploration<'a>, Stop> {
        let overtime = work.budget.overtime(Overtime::Collecting);
        let mut machine = Machine::new(work, goal.subject);
        let search = Search::run(&mut machine, &goal, reduce)?;
        Ok(Exploration { machine, search, goal, shown, overtime })
    }

    pub fn stop(&self) -> Option<&Stop> {
        self.search.stop.as_ref()
    }

    /// The configurations visited and the transitions between them: all, if the search is complete and unreduced.
    pub fn counts(&self) -> Counts {
        let graph = &self.search.graph;
        Counts {
            configurations: graph.expanded(),
            transitions: graph.edges(),
            stuck_configurations: self.search.dead.len(),
        }
    }

    pub fn outcomes(&mut self, explain: bool) -> Outcomes {
        let (semantics, mut stop) = (self.goal.arrow.semantics(), self.search.stop.clone());
        let mut outcomes = Outcomes { visited: self.search.visited, ..Outcomes::none(semantics, None) };
        (outcomes.finals, outcomes.unlisted[0]) = self.states(&self.search.finals, &mut stop);
        if semantics == Semantics::Sos {
            let known = |found: bool| (found || self.search.stop.is_none()).then_some(found);
            let (stuck_states, unlisted) = self.states(&self.search.dead, &mut stop);
            (outcomes.stuck_states, outcomes.unlisted[1]) = (Some(stuck_states), unlisted);
            outcomes.stuck = known(!self.search.dead.is_empty());
            match self.search.graph.has_cycle(&mut self.overtime.clone()) {
                Ok(cyclic) => outcomes.loops = known(cyclic),
                Err(cut) => cut.outweigh(&mut stop),
            }
        }
        if explain
            && (outcomes.stuck == Some(true)
                || semantics == Semantics::Ns && outcomes.finals.is_empty() && stop.is_none())
        {
            (outcomes.why, outcomes.why_state) = self.explain();
        }
        Outcomes { stop, ..outcomes }
    }

    /// The distinct states of these nodes, and how many of the nodes there was no time or room for.
    fn states(&self, nodes: &[u32], stop: &mut Option<Stop>) -> (Vec<State>, usize) {
        let (namer, mut seen) = (self.namer(), crate::syntax::term::Set::default());
        let name = |&node: &u32| {
            let configuration = self.search.configuration(&self.machine, node);
            let is_final = matches!(self.machine.shape(configuration.control[0]).body, Body::Final(_));
            (is_final || seen.insert(configuration.variables.clone()))
                .then(|| namer.state(&self.machine, &configuration))
        };
        let (states, unlisted) = sorted(nodes.iter().map(name), &self.overtime, stop);
        (states.into_iter().flatten().collect(), unlisted)
    }

    fn namer(&self) -> Namer {
        Namer::new(&self.machine, &self.shown)
    }

    /// Gives what follows the search a little time of its own.
    pub(super) fn afterwards(&mut self) {
        self.machine.work().budget = self.overtime.clone().at_most(AFTERWARDS);
    }

    pub(super) fn decode(&mut self, node: u32) -> Result<Answer, Stop> {
        self.machine.decode(&self.search.configuration(&self.machine, node))
    }

    fn explain(&mut self) -> (Vec<Why>, Option<State>) {
        self.afterwards();
        let looping = || {
            self.search
                .graph
                .lasso(&mut self.overtime.clone())
                .ok()
                .flatten()
                .map(|lasso| lasso.stem.last().copied().unwrap_or(0))
        };
        let node = self.search.dead.first().copied().or_else(looping).unwrap_or(0);
        let state = self.namer().state(&self.machine, &self.search.configuration(&self.machine, node));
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
            let reason = if self.search.dead.is_empty() {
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
        let (graph, budget) = (&self.search.graph, &mut self.overtime.clone());
        let [to_final, to_stuck] =
            [&self.search.finals, &self.search.dead].map(|goals| graph.path_to(goals, budget).ok().flatten());
        let lasso = graph.lasso(budget).ok().flatten();
        let stem = lasso.as_ref().map_or(0, |lasso| lasso.stem.len());
        let [to_final, to_stuck, to_loop] = [to_final, to_stuck, lasso.map(|lasso| [lasso.stem, lasso.cycle].concat())]
            .map(|nodes| Some(self.replay(&nodes?)));
        Paths { to_final, to_stuck, to_loop, stem }
    }

    /// A shortest path to a final state that `wanted` accepts.
    pub fn path_to_final(&mut self, wanted: impl Fn(&State) -> bool, budget: &Budget) -> Option<Trace<'a>> {
        let (namer, mut finals) = (self.namer(), self.search.finals.clone());
        finals.retain(|&node| wanted(&namer.state(&self.machine, &self.search.configuration(&self.machine, node))));
        let nodes = self.search.graph.path_to(&finals, &mut self.overtime.clone()).ok()??;
        self.machine.work().budget = budget.clone();
        self.machine.work().budget.limits.max_configs.get_or_insert(nodes.len().max(REPLAYED) as u64 * 10);
        Some(self.follow(&nodes))
    }

    fn replay(&mut self, nodes: &[u32]) -> Path<'a> {
        self.afterwards();
        Path { trace: self.follow(&nodes[..nodes.len().min(REPLAYED)]), length: nodes.len() }
    }

    /// Has the reference interpreter walk a path, which names the rules and confirms each step.
    fn follow(&mut self, nodes: &[u32]) -> Trace<'a> {
        let (start, mut nodes) =
            (Start { work: self.machine.work().clone(), goal: self.goal, shown: self.shown.clone() }, nodes.iter());
        Trace::follow(start, |forest, options| {
            let node = *nodes.next()?;
            // A configuration is decoded into the trace's own arena, where it can be compared.
            let next = self.machine.decode_into(&mut forest.work, &self.search.configuration(&self.machine, node));
            options.iter().position(|option| Ok(option) == next.as_ref())
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
/// The size of a program's SOS graph.
pub struct Counts {
    /// Distinct reachable configurations and final states, the start included.
    pub configurations: usize,
    /// Distinct pairs of a configuration and a successor.
    pub transitions: usize,
    /// Configurations that are neither final nor have a successor.
    pub stuck_configurations: usize,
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
