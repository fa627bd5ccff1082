//! What a measure leaves to be shown of a set of cycles.
//!
//! Say that no edge raises it. An edge that lowers it while it is not negative can be taken only so often, and is set
//! aside. If there is no such edge, an endless run either stops lowering it, or stays below 0 from some time on.

use petgraph::graphmap::DiGraphMap;

use super::graph::{Edge, System};
use super::symbolic::Symbolic;
use super::terms::is_over;
use crate::limits::Stop;
use crate::syntax::operator::Op;
use crate::syntax::term::{Kind, Map, Term};

/// An integer for each place of some cycles.
pub type Measure = Map<usize, Term>;

/// Edges that lie on cycles through one another, each with all that is known when it is taken.
pub type Cycles = Vec<Edge>;

pub struct Descent {
    /// It may fall below 0, and so only ends a phase.
    pub is_phase: bool,
    pub left: Vec<Cycles>,
    /// An edge that lowers it.
    pub falling: usize,
}

/// The cycles of a system, given the facts at each place.
pub fn cycles_of(symbolic: &mut Symbolic, system: &System, facts: &[Vec<Term>]) -> Result<Vec<Cycles>, Stop> {
    let mut edges = Vec::new();
    for edge in cycles(system.edges.clone()).concat() {
        let known = system.premises(symbolic, &edge, facts)?;
        edges.extend(edge.under(symbolic, &known)?);
    }
    Ok(cycles(edges))
}

pub fn cycles(edges: Vec<Edge>) -> Vec<Cycles> {
    let graph: DiGraphMap<usize, (), foldhash::fast::FixedState> =
        edges.iter().map(|edge| (edge.from, edge.to)).collect();
    let components = petgraph::algo::kosaraju_scc(&graph);
    let number: Map<usize, usize> = components
        .iter()
        .zip(0..)
        .flat_map(|(places, number)| places.iter().map(move |&place| (place, number)))
        .collect();
    let mut found = vec![Vec::new(); components.len()];
    edges
        .into_iter()
        .filter(|edge| number[&edge.from] == number[&edge.to])
        .for_each(|edge| found[number[&edge.from]].push(edge));
    found.retain(|edges| !edges.is_empty());
    found
}

/// `None` if some edge may raise the measure, or none is sure to lower it.
pub fn descend(
    symbolic: &mut Symbolic,
    system: &System,
    edges: &[Edge],
    measure: &Measure,
) -> Result<Option<Descent>, Stop> {
    let (mut falling, mut bounded) = (Vec::new(), Vec::new());
    let is_sound = |place: &usize| {
        measure.get(place).is_some_and(|&own| {
            symbolic.terms().is(own, Kind::Int) && is_over(symbolic.arena(), own, &system.places[*place].variables)
        })
    };
    if !edges.iter().map(|edge| &edge.from).all(is_sound) {
        return Ok(None);
    }
    for (index, edge) in edges.iter().enumerate() {
        let (before, after) =
            (measure[&edge.from], system.at(symbolic, edge.to, &edge.values, &[measure[&edge.to]])?[0]);
        let claims =
            [symbolic.op(Op::Le, after, before)?, symbolic.op(Op::Lt, after, before)?, symbolic.by(Op::Ge, before, 0)?];
        let mut held = 0;
        while held < claims.len() && symbolic.implies(&edge.guard, claims[held])? {
            held += 1;
        }
        if held == 0 {
            return Ok(None);
        }

        falling.extend((held >= 2).then_some(index));
        bounded.extend((held == 3).then_some(index));
    }
    let without = |gone: &[usize]| {
        cycles((0..).zip(edges).filter(|(index, _)| !gone.contains(index)).map(|(_, edge)| edge.clone()).collect())
    };
    if !bounded.is_empty() || falling.is_empty() {
        return Ok((!bounded.is_empty()).then(|| Descent {
            is_phase: false,
            left: without(&bounded),
            falling: bounded[0],
        }));
    }
    let mut below = Vec::new();
    for edge in edges {
        let is_below = symbolic.by(Op::Lt, measure[&edge.from], 0)?;
        below.extend(edge.under(symbolic, &[is_below])?);
    }
    Ok(Some(Descent { is_phase: true, left: [without(&falling), cycles(below)].concat(), falling: falling[0] }))
}

/// Do these measures leave no cycle? Each is for the next set of cycles that the earlier ones have left.
pub fn leave_none(
    symbolic: &mut Symbolic,
    system: &System,
    facts: &[Vec<Term>],
    measures: &[Measure],
) -> Result<bool, Stop> {
    follow_measures(symbolic, system, facts, measures, |_, _, _, _| Ok(()))
}

/// The same, showing `each` measure with its cycles and how it falls on them.
pub fn follow_measures(
    symbolic: &mut Symbolic,
    system: &System,
    facts: &[Vec<Term>],
    measures: &[Measure],
    mut each: impl FnMut(&mut Symbolic, &Measure, &Cycles, &Descent) -> Result<(), Stop>,
) -> Result<bool, Stop> {
    let mut open: Vec<Cycles> = cycles_of(symbolic, system, facts)?.into_iter().rev().collect();
    for measure in measures {
        let Some(edges) = open.pop() else { break };
        let Some(descent) = descend(symbolic, system, &edges, measure)? else { return Ok(false) };
        each(symbolic, measure, &edges, &descent)?;
        open.extend(descent.left.into_iter().rev());
    }
    Ok(open.is_empty())
}
