//! A program's outcomes by the reference interpreter alone, to hold the fast path to.

use petgraph::graph::DiGraph;

use crate::derive::judgement::{Answer, Goal};
use crate::derive::program::Start;
use crate::derive::solve::Solver;
use crate::derive::state::State;
use crate::explore::outcomes::{Counts, Outcomes};
use crate::language::Semantics;
use crate::limits::Stop;
use crate::syntax::term::Table;

pub struct Reference {
    pub outcomes: Outcomes,
    /// The size of the graph, under SOS.
    pub counts: Counts,
    /// The rules in some derivation that was found.
    pub fired: Table<usize>,
    /// Some configuration has two successors; under NS, there are two final states.
    pub branches: bool,
}

pub fn reference(Start { mut work, goal, shown }: Start) -> Reference {
    let (semantics, mut stop, mut fired) = (goal.arrow.semantics(), None, Table::default());
    let mut nodes =
        Table::from_iter([Answer { value: Some(goal.subject), state: goal.state, stores: goal.stores, signal: None }]);
    let (mut edges, mut dead, mut branches, mut next, mut spent) = (Vec::new(), Vec::new(), false, 0, 0);
    while let Some(node) = nodes.get_index(next) {
        if next as u64 >= work.budget.max_configs() || spent / 16 > work.budget.max_configs() {
            Stop::Configurations.outweigh(&mut stop);
            break;
        }
        if let Some(from) = Goal::after(&goal, node) {
            let mut solver = Solver::default();
            let (steps, cut) = solver.solve(&mut work, from);
            fired.extend(solver.derivations.iter().filter_map(|derivation| derivation.rule));
            dead.extend((steps.is_empty() && cut.is_none()).then_some(next));
            (branches, spent) = (branches || steps.len() > 1, spent + solver.spent);
            edges.extend(
                steps.iter().map(|&step| (next as u32, nodes.insert_full(solver.derivations[step].answer).0 as u32)),
            );
            cut.into_iter().for_each(|cut| cut.outweigh(&mut stop));
        }
        next += 1;
        if stop.as_ref().is_some_and(|stop| stop.is_exhaustion() || stop.is_fault()) {
            break;
        }
    }
    let states = |answers: &mut dyn Iterator<Item = &Answer>| {
        let mut states: Vec<State> =
            answers.map(|answer| State::named(&work, &shown, answer.state, answer.stores, answer.signal)).collect();
        states.sort_unstable();
        states.dedup();
        states
    };
    let mut outcomes = Outcomes {
        finals: states(&mut nodes.iter().filter(|node| node.value.is_none())),
        ..Outcomes::none(semantics, stop)
    };
    if semantics == Semantics::Sos {
        let (complete, loops) =
            (outcomes.complete(), petgraph::algo::toposort(&DiGraph::<(), ()>::from_edges(&edges), None).is_err());
        outcomes.stuck_states = Some(states(&mut dead.iter().map(|&node| &nodes[node])));
        [outcomes.stuck, outcomes.loops] = [!dead.is_empty(), loops].map(|found| (found || complete).then_some(found));
    }
    Reference {
        outcomes,
        counts: Counts { configurations: next, transitions: edges.len(), stuck_configurations: dead.len() },
        fired,
        branches,
    }
}
