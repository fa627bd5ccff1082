//! Takes the loops out of a system, where each can be replaced by a few cases that are proved to leave nothing out.

use super::{checker, guess};
use crate::infer::routes::Routes;
use crate::infer::solve::solutions;
use crate::limits::Stop;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Term};
use crate::system::certificate::Run;
use crate::system::symbolic::Symbolic;
use crate::system::{At, Edge, START, System};

const ROUTES: usize = 60;
const PLANS: usize = 24;
const MAX_CASES: usize = 200;

/// The innermost loops go first, so that those around them become simple in their turn.
pub fn close_loops(symbolic: &mut Symbolic, system: &mut System) -> Result<(), Stop> {
    for place in system.order().into_iter().rev() {
        if system.leaving(place).any(|(_, edge)| edge.to == place)
            && let Some(cases) = cases(symbolic, system, place)?
        {
            system.edges.retain(|edge| edge.from != place);
            system.edges.extend(cases);
        }
        let heads = system.heads();
        system.reduce_within(symbolic, MAX_CASES, |place, at| matches!(at, At::End(_)) || heads.contains(&place))?;
    }
    Ok(())
}

/// Can at most one of these edges be taken, and in only one way?
pub fn is_deterministic(symbolic: &mut Symbolic, edges: &[&Edge]) -> Result<bool, Stop> {
    for (index, edge) in edges.iter().enumerate() {
        for other in edges[..index].iter().filter(|other| other.from == edge.from) {
            if symbolic.possible(&[&edge.guard[..], &other.guard].concat())? {
                return Ok(false);
            }
        }
    }
    Ok(edges.iter().all(|edge| edge.draws.is_empty() && edge.calls.is_empty()))
}

/// Edges straight out of a loop. Each is a real run, there is only one from each state, and no other state has any.
fn cases(symbolic: &mut Symbolic, system: &System, place: usize) -> Result<Option<Vec<Edge>>, Stop> {
    let own: Vec<&Edge> = system.leaving(place).map(|(_, edge)| edge).collect();
    if !is_deterministic(symbolic, &own)? {
        return Ok(None);
    }
    let mut alone = System { edges: own.into_iter().cloned().collect(), ..system.clone() };
    alone.places[START].variables = system.places[place].variables.clone();
    alone.link(symbolic, START, place, &[]);
    let mut alone = alone.convex(symbolic)?;
    let (mut routes, mut cases, mut uncovered) = (Routes::new(&alone, place, true), Vec::new(), Vec::new());
    for number in 0..ROUTES {
        let Some(route) = routes.get(symbolic, &alone, number)?.filter(|route| route.legs.len() <= 6) else { break };
        for draws in
            solutions(symbolic, &route.whole.guard, &route.whole.draws)?.into_iter().filter(|_| route.whole.to != place)
        {
            let (divisors, start) = (divisors(symbolic, &draws)?, alone.places[place].variables.clone());
            let Some(case) =
                checker::shortcut(symbolic, &alone, place, &Run { start, legs: route.legs.clone(), draws })?
            else {
                continue;
            };
            let Some(guard) = symbolic.conjuncts(&[divisors, case.guard].concat()) else { continue };
            if symbolic.possible(&[&guard[..], &uncovered].concat())? {
                let guard = simplified(symbolic, guard)?;
                let all = symbolic.all(&guard);
                uncovered.push(symbolic.not(all));
                cases.push(Edge { guard, ..case });
            }
        }
    }
    alone.edges.iter_mut().filter(|edge| edge.from == START).for_each(|edge| edge.guard = uncovered.clone());
    let out = alone.add(At::Added(0), Vec::new());
    for edge in alone.edges.iter_mut().filter(|edge| edge.to != place) {
        (edge.to, edge.values) = (out, Vec::new());
    }
    Ok(guess::never(symbolic, &alone, |at| at == At::Added(0), PLANS)?.map(|_| cases))
}

fn divisions(symbolic: &Symbolic, term: Term) -> Vec<Term> {
    let arena = symbolic.arena();
    let parts = arena.subterms(term, |part| arena.has_unknown(part)).into_iter();
    parts
        .filter(|&part| matches!(arena.head(part), Head::Op(Op::Div | Op::Rem)))
        .map(|part| arena.args(part)[1])
        .filter(|&divisor| arena.has_unknown(divisor))
        .collect()
}

/// That whatever these terms divide by is positive.
fn divisors(symbolic: &mut Symbolic, terms: &[Term]) -> Result<Vec<Term>, Stop> {
    let all: Vec<Term> = terms.iter().flat_map(|&term| divisions(symbolic, term)).collect();
    all.into_iter().map(|divisor| symbolic.by(Op::Gt, divisor, 0)).collect()
}

/// A guard without what follows from the rest. The tests that divide come last, so that the others can protect them.
pub fn simplified(symbolic: &mut Symbolic, mut guard: Vec<Term>) -> Result<Vec<Term>, Stop> {
    let dividing: Vec<Term> = guard.extract_if(.., |test| !divisions(symbolic, *test).is_empty()).collect();
    guard.sort_by_key(|&test| symbolic.arena().depth(test));
    let plain = symbolic.pruned(&[], guard)?;
    Ok([plain.clone(), symbolic.pruned(&plain, dividing)?].concat())
}
