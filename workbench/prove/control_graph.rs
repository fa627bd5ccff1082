//! A program's shapes as a graph: where its loops are, and from where it can never end.

use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{DfsPostOrder, Reversed, Walker};

use crate::limits::Stop;
use crate::syntax::operator::Op;
use crate::syntax::term::Kind;
use crate::syntax::term::{Head, Map, Origin, Set, Table, Term};
use crate::system::symbolic::{Clock, End, Obstacle, Point, Symbolic, Target};
use crate::system::terms::literals;
use crate::system::terms::variables;

#[derive(Default)]
pub struct ControlGraph {
    /// The edges that close cycles. Their targets are the heads of loops.
    returns: Set<(Term, Term)>,
    pub heads: Set<Term>,
    /// The shapes all of whose steps are in the control. Recursion has no end of others.
    covered: Set<Term>,
    /// The shapes from which no run ends, sticks or meets an opaque statement, whatever the state.
    pub doomed: Set<Term>,
    /// The simple tests in its guards, and the equations that its assignments make true, as candidates for invariants.
    pub tests: Table<Term>,
    /// The locations that are written in a step that draws a value.
    pub drawn_into: Table<Term>,
    /// Other threads may change the state between any two steps, so each step is a path of its own.
    pub is_open: bool,
    /// An ending may be put before steps that change nothing: no form around it can tell.
    pub ends_early: bool,
}

impl ControlGraph {
    pub fn of(symbolic: &mut Symbolic, start: Term) -> Result<ControlGraph, Stop> {
        explore(symbolic, start)
    }
    /// The same beside other threads, where even a run that never ends can be seen.
    pub fn opened(self, ends_early: bool) -> ControlGraph {
        ControlGraph { is_open: true, ends_early, doomed: Set::default(), ..self }
    }

    /// A run that never ends takes steps of this kind again and again.
    pub fn may_return(&self, from: Term, to: Term) -> bool {
        self.returns.contains(&(from, to)) || !self.covered.contains(&from)
    }
}

const MAX_SHAPES: usize = 4000;

fn explore(symbolic: &mut Symbolic, start: Term) -> Result<ControlGraph, Stop> {
    let (mut control, mut graph) =
        (ControlGraph::default(), DiGraphMap::<Option<Term>, (), foldhash::fast::FixedState>::default());
    let (mut shapes, mut next, mut assigned) = (Table::from_iter([start]), 0, Vec::new());
    // `None` is the way out: an end, or anything that is not known.
    graph.add_node(None);
    while let Some(&shape) = shapes.get_index(next) {
        next += 1;
        graph.add_node(Some(shape));
        let point = symbolic.anywhere(shape);
        let moves = match (next <= MAX_SHAPES).then(|| symbolic.moves(point, Clock::default())) {
            Some(Ok(moves)) => moves,
            Some(Err(Obstacle::Stop(stop))) if stop.is_exhaustion() => return Err(stop),
            _ => {
                graph.add_edge(Some(shape), None, ());
                continue;
            }
        };
        control.covered.insert(shape);
        for step in moves.iter() {
            if !symbolic.possible(&step.tests)? {
                continue;
            }
            step.tests.iter().for_each(|&test| control.tests.extend(simple_tests(symbolic, test)));
            let (Target::Point(Point { state, .. }) | Target::End(End { state, .. })) = step.target;
            assigned.extend(assignments(symbolic, state)?);
            control.drawn_into.extend(
                symbolic.terms().open_state(state).1.iter().map(|entry| entry[0]).filter(|_| step.clock.draws > 0),
            );
            let to = if let Target::Point(point) = step.target { Some(point.shape) } else { None };
            shapes.extend(to);
            graph.add_edge(Some(shape), to, ());
        }
    }
    let promised = symbolic.promises.iter().flat_map(|promise| [promise.pre, promise.post]);
    control.tests.extend(promised.flat_map(|test| simple_tests(symbolic, test)).chain(assigned));
    let order: Map<Option<Term>, usize> = DfsPostOrder::new(&graph, Some(start)).iter(&graph).zip(0..).collect();
    let returns =
        graph.all_edges().filter(|(from, to, ())| order[from] <= order[to]).filter_map(|(from, to, ())| from.zip(to));
    control.returns = returns.collect();
    control.heads = control.returns.iter().map(|&(_, head)| head).collect();
    let alive: Set<Option<Term>> = DfsPostOrder::new(Reversed(&graph), None).iter(Reversed(&graph)).collect();
    control.doomed = shapes.into_iter().filter(|&shape| !alive.contains(&Some(shape))).collect();
    Ok(control)
}

/// `x = a` for each `x` that a step sets to an `a` in which it does not occur.
fn assignments(symbolic: &mut Symbolic, state: Term) -> Result<Vec<Term>, Stop> {
    let (before, mut tests) = (symbolic.work().unknowns(Origin::Before).0, Vec::new());
    for [location, value] in symbolic.terms().open_state(state).1.to_vec() {
        let own = symbolic.work().get(before, location);
        if symbolic.terms().is(value, Kind::Int) && !variables(symbolic.arena(), value).contains(&own) {
            let own = symbolic.integer(own);
            let test = symbolic.op(Op::Eq, own, value)?;
            tests.extend(simple_tests(symbolic, test));
        }
    }
    Ok(tests)
}

pub fn simple_tests(symbolic: &Symbolic, test: Term) -> Vec<Term> {
    let arena = &symbolic.terms().arena;
    let is_timeless = |term| {
        arena
            .subterms(term, |_| true)
            .into_iter()
            .all(|part| !matches!(arena.head(part), Head::Unknown(_, Origin::Fresh, _)))
    };
    literals(arena, test).into_iter().filter(|&part| is_timeless(part)).collect()
}
