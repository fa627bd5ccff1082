//! Runs a transition system from one state, so that tests can hold it to the program's own outcomes.

use std::collections::BTreeSet;

use petgraph::graph::DiGraph;

use super::system::{Edge, System};
use crate::derive::Work;
use crate::derive::program::Start;
use crate::derive::state::State;
use crate::limits::Stop;
use crate::specialise::shape;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Map, Origin, Table, Term};

#[derive(Debug, Default, PartialEq)]
pub struct Behaviour {
    pub finals: BTreeSet<State>,
    pub stuck_states: BTreeSet<State>,
    pub loops: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Valuation {
    location: usize,
    slots: Vec<Term>,
    state: Term,
    stores: Term,
}

/// `None` if the program has no transition system.
pub fn behaviour(Start { work, goal, shown }: Start) -> Option<Behaviour> {
    let (mut system, program) = System::new(work, &goal);
    system.build(program).ok()?;
    let (before, before_stores) = system.specialiser.work.unknowns(Origin::Before);
    let (work, mut behaviour, mut edges) = (&mut system.specialiser.work, Behaviour::default(), Vec::new());
    let mut seen =
        Table::from_iter([Valuation { location: 0, slots: Vec::new(), state: goal.state, stores: goal.stores }]);
    for from in 0.. {
        let Some(Valuation { location, slots, state, stores }) = seen.get_index(from).cloned() else { break };
        let mut reading = shape::filling(work, &slots);
        reading.insert(before, state);
        reading.extend(work.arena.parts(before_stores).into_iter().zip(work.arena.parts(stores)));
        let mut successors = Vec::new();
        for edge in system.edges.iter().filter(|edge| edge.from == location) {
            take(work, edge, &edge.command.guard, reading.clone(), &mut successors).ok()?;
        }
        if let Head::Done(signal) = work.arena.head(system.shapes[location]) {
            behaviour.finals.insert(State::named(work, &shown, state, stores, signal));
        } else if successors.is_empty() {
            behaviour.stuck_states.insert(State::named(work, &shown, state, stores, None));
        }
        edges.extend(successors.into_iter().map(|next| (from as u32, seen.insert_full(next).0 as u32)));
        work.budget.check().ok()?;
    }
    behaviour.loops = petgraph::algo::toposort(&DiGraph::<(), ()>::from_edges(edges), None).is_err();
    Some(behaviour)
}

fn take(
    work: &mut Work,
    edge: &Edge,
    guard: &[Term],
    mut reading: Map<Term, Term>,
    successors: &mut Vec<Valuation>,
) -> Result<(), Stop> {
    let [first, rest @ ..] = guard else {
        let (mut read, answer) = (|term| work.substitute(term, &mut reading), edge.command.answer);
        let slots = edge.slots.iter().map(|&slot| read(slot)).collect::<Result<_, _>>()?;
        successors.push(Valuation {
            location: edge.to,
            slots,
            state: read(answer.state)?,
            stores: read(answer.stores)?,
        });
        return Ok(());
    };
    if work.arena.head(*first) == Head::Op(Op::Onward) {
        return Err(Stop::Choices);
    }
    if work.arena.head(*first) != Head::Op(Op::Within) {
        let test = work.substitute(*first, &mut reading)?;
        let holds = work.arena.truth(test).expect("every unknown has a value");
        return if holds { take(work, edge, rest, reading, successors) } else { Ok(()) };
    }
    let parts = work.arena.parts(*first);
    let bounds = [work.substitute(parts[1], &mut reading)?, work.substitute(parts[2], &mut reading)?];
    let [low, high] = bounds.map(|bound| work.arena.number(bound).and_then(|n| n.to_i64()).ok_or(Stop::Choices));
    (low?..=high?).try_for_each(|value| {
        let mut reading = reading.clone();
        reading.insert(parts[0], work.arena.int(value.into()));
        take(work, edge, rest, reading, successors)
    })
}
