//! Turns certificates into obligations without loops, and has the logic decide them. Whatever is called proved about a
//! loop has come through here, or through `simulation.rs` or `schema.rs`.

use crate::limits::Stop;
use crate::syntax::operator::Op;
use crate::syntax::term::{Kind, Map, Term};
use crate::system::certificate::{Invariant, Leg, Ray, Run, Trap};
use crate::system::descent::{Measure, leave_none};
use crate::system::iterate::iterate;
use crate::system::symbolic::Symbolic;
use crate::system::terms::{binding, is_over};
use crate::system::{At, Edge, Place, START, System};

/// That a certificate has passed. Nothing else can make one.
#[derive(Clone, Copy, Debug)]
pub struct Proved(());

impl Proved {
    pub(super) fn by_simulation(holds: bool) -> Option<Proved> {
        holds.then_some(Proved(()))
    }
}

/// Facts that have been shown to hold whenever a run is at their place.
pub struct Holds {
    system: System,
    facts: Vec<Vec<Term>>,
}

/// An edge that does not keep an invariant, and what holds where it fails to.
pub struct Unkept {
    pub edge: Edge,
    pub breach: Vec<Term>,
}

/// Where a run has been shown to get to: each leg as it was taken, with known values.
pub struct Reached {
    legs: Vec<Edge>,
}

/// Nothing is assumed at the start, and every edge leads from the facts of its place to those of the next.
pub fn invariant(
    symbolic: &mut Symbolic,
    system: &System,
    Invariant { cuts, facts }: Invariant,
) -> Result<Result<Holds, Option<Unkept>>, Stop> {
    let system = system.cut(symbolic, &cuts)?;
    let is_local =
        |(own, place): (&Vec<Term>, &Place)| own.iter().all(|&fact| is_over(symbolic.arena(), fact, &place.variables));
    if facts.len() != system.places.len() || !facts[START].is_empty() || !facts.iter().zip(&system.places).all(is_local)
    {
        return Ok(Err(None));
    }
    for edge in &system.edges {
        let premises = system.premises(symbolic, edge, &facts)?;
        for goal in system.at(symbolic, edge.to, &edge.values, &facts[edge.to])? {
            if !symbolic.implies(&premises, goal)? {
                return Ok(Err(Some(Unkept {
                    edge: edge.clone(),
                    breach: [premises, vec![symbolic.not(goal)]].concat(),
                })));
            }
        }
    }
    Ok(Ok(Holds { system, facts }))
}

impl Holds {
    pub fn system(&self) -> &System {
        &self.system
    }

    pub fn facts(&self) -> &[Vec<Term>] {
        &self.facts
    }

    /// No run comes to such a place.
    pub fn excludes(&self, symbolic: &mut Symbolic, is_bad: impl Fn(At) -> bool) -> Option<Proved> {
        let never = symbolic.truth(false);
        self.system.find(is_bad).into_iter().all(|place| self.facts[place].contains(&never)).then_some(Proved(()))
    }

    /// No run goes on for ever.
    pub fn ends(&self, symbolic: &mut Symbolic, measures: &[Measure]) -> Result<Option<Proved>, Stop> {
        Ok(leave_none(symbolic, &self.system, &self.facts, measures)?.then_some(Proved(())))
    }
}

/// Each leg of a run with its values put in, so that its guard says when it can be taken. `None` if they do not join up.
fn follow(symbolic: &mut Symbolic, system: &System, from: usize, run: &Run) -> Result<Option<Vec<Edge>>, Stop> {
    let own = system.places[from].variables.clone();
    let entry = Edge { from, to: from, guard: Vec::new(), draws: own.clone(), values: own, calls: Vec::new() };
    let Some(entry) = entry.drawing(symbolic, &run.start, Map::default())? else { return Ok(None) };
    let (mut legs, mut draws) = (vec![entry], &run.draws[..]);
    for &Leg { edge, repeats } in &run.legs {
        let (mut edge, last) = (system.edges.get(edge).cloned(), &legs[legs.len() - 1]);
        if let (Some(once), true) = (&edge, repeats) {
            edge = iterate(symbolic, system, once)?.map(|iterated| iterated.edge);
        }
        let Some(edge) = edge.filter(|edge| edge.from == last.to && edge.calls.is_empty()) else { return Ok(None) };
        let (Some(own), reading) =
            (draws.split_off(..edge.draws.len()), binding(&system.places[edge.from].variables, &last.values))
        else {
            return Ok(None);
        };
        let Some(taken) = edge.drawing(symbolic, own, reading)? else { return Ok(None) };
        legs.push(taken);
    }
    Ok(Some(legs))
}

/// A run as one edge, which the system can surely take where its guard holds.
pub fn shortcut(symbolic: &mut Symbolic, system: &System, from: usize, run: &Run) -> Result<Option<Edge>, Stop> {
    let Some(legs) = follow(symbolic, system, from, run)? else { return Ok(None) };
    Ok(legs.last().map(|last| Edge {
        from,
        guard: legs.iter().flat_map(|leg| leg.guard.clone()).collect(),
        ..last.clone()
    }))
}

/// Every guard along a run from the start is true.
pub fn run(symbolic: &mut Symbolic, system: &System, run: &Run) -> Result<Option<Reached>, Stop> {
    let legs = follow(symbolic, system, START, run)?;
    let is_taken = |leg: &Edge| {
        leg.guard.iter().all(|&test| symbolic.arena().truth(test) == Some(true))
            && !leg.values.iter().any(|&value| symbolic.arena().has_unknown(value))
    };
    Ok(legs.filter(|legs| legs.iter().all(is_taken)).map(|legs| Reached { legs }))
}

impl Reached {
    /// The first stands for the start state.
    pub fn legs(&self) -> &[Edge] {
        &self.legs
    }

    pub fn end(&self) -> &Edge {
        &self.legs[self.legs.len() - 1]
    }
}

/// Some run goes on for ever: it comes into the region, and from everywhere in that some move leads back into it.
pub fn trap(
    symbolic: &mut Symbolic,
    system: &System,
    Trap { stem, region, moves }: &Trap,
) -> Result<Option<Reached>, Stop> {
    let Some(reached) = run(symbolic, system, stem)? else { return Ok(None) };
    let arrives = |symbolic: &mut Symbolic, edge: &Edge| match region.get(&edge.to) {
        Some(&inside) => system
            .at(symbolic, edge.to, &edge.values, &[inside])
            .map(|inside| symbolic.all(&[&edge.guard[..], &inside].concat())),
        None => Ok(symbolic.truth(false)),
    };
    let mut holds = arrives(symbolic, reached.end())? == symbolic.truth(true);
    for (&place, &inside) in region {
        let (own, mut ways) = (&system.places[place].variables, Vec::new());
        for step in moves.iter().filter(|step| step.start == *own && !step.legs.is_empty()) {
            if let Some(edge) = shortcut(symbolic, system, place, step)? {
                ways.push(arrives(symbolic, &edge)?);
            }
        }
        let any = symbolic.any(&ways);
        holds = holds && is_over(symbolic.arena(), inside, own) && symbolic.implies(&[inside], any)?;
    }
    Ok(holds.then_some(reached))
}

/// A place is reached with infinitely many values: every run of the ray can be taken, and each ends beyond the last.
pub fn ray(
    symbolic: &mut Symbolic,
    system: &System,
    Ray { run, index, growing }: &Ray,
) -> Result<Option<Proved>, Stop> {
    let Some(edge) = shortcut(symbolic, system, START, run)? else { return Ok(None) };
    let Some(&value) = edge.values.get(*growing).filter(|&&value| symbolic.terms().is(value, Kind::Int)) else {
        return Ok(None);
    };
    let (counts, next, guard) =
        ([symbolic.by(Op::Ge, *index, 0)?], symbolic.by(Op::Add, *index, 1)?, symbolic.all(&edge.guard));
    let later = symbolic.read(value, &mut binding(&[*index], &[next]))?;
    let (rises, falls) = (symbolic.op(Op::Gt, later, value)?, symbolic.op(Op::Lt, later, value)?);
    let holds =
        symbolic.implies(&counts, guard)? && (symbolic.implies(&counts, rises)? || symbolic.implies(&counts, falls)?);
    Ok(holds.then_some(Proved(())))
}

/// A place is reached with all values that meet some tests. Each run draws terms over those values.
pub fn fills(
    symbolic: &mut Symbolic,
    system: &System,
    (place, tests): (usize, &[Term]),
    runs: &[Run],
) -> Result<Option<Proved>, Stop> {
    let mut ways = Vec::new();
    for run in runs {
        let Some(edge) = shortcut(symbolic, system, START, run)?.filter(|edge| edge.to == place) else { continue };
        let arrives = symbolic.same(edge.values.iter().copied().zip(system.places[place].variables.iter().copied()))?;
        ways.push(symbolic.all(&[&edge.guard[..], &[arrives]].concat()));
    }
    let any = symbolic.any(&ways);
    Ok(symbolic.implies(tests, any)?.then_some(Proved(())))
}
