//! Takes the loops out of a system, where each can be replaced by a few cases that are proved to leave nothing out.

use super::telling::tidied;
use super::{checker, guess};
use crate::infer::routes::Routes;
use crate::infer::solve::solutions;
use crate::limits::Stop;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Term};
use crate::system::certificate::Run;
use crate::system::symbolic::Symbolic;
use crate::system::{At, Edge, START, System};

const ROUTES: usize = 60;
const PLANS: usize = 24;
const MAX_CASES: usize = 200;
const MAX_MERGED: usize = 24;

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

/// The quotients and remainders in a term: all, or only those by something unknown.
fn divisions(symbolic: &Symbolic, term: Term, by_unknown: bool) -> Vec<Term> {
    let arena = symbolic.arena();
    let mut parts = arena.subterms(term, |part| arena.has_unknown(part));
    parts.retain(|&part| {
        matches!(arena.head(part), Head::Op(Op::Div | Op::Rem))
            && (!by_unknown || arena.has_unknown(arena.args(part)[1]))
    });
    parts
}

/// That whatever these terms divide by is positive.
fn divisors(symbolic: &mut Symbolic, terms: &[Term]) -> Result<Vec<Term>, Stop> {
    let all: Vec<Term> = terms.iter().flat_map(|&term| divisions(symbolic, term, true)).collect();
    all.into_iter().map(|division| symbolic.by(Op::Gt, symbolic.arena().args(division)[1], 0)).collect()
}

/// Makes one case of two wherever that takes no `or`, and says each value as simply as its guard allows.
pub fn merge(symbolic: &mut Symbolic, edges: &mut Vec<Edge>) -> Result<(), Stop> {
    let pairs = |count: usize| {
        (0..count)
            .flat_map(move |wide| (0..count).map(move |narrow| (wide, narrow)))
            .filter(|(wide, narrow)| wide != narrow)
    };
    while let Some((wide, narrow, guard)) = pairs(edges.len().min(MAX_MERGED))
        .find_map(|(wide, narrow)| {
            union(symbolic, &edges[wide], &edges[narrow]).map(|guard| Some((wide, narrow, guard?))).transpose()
        })
        .transpose()?
    {
        edges[wide].guard = guard;
        edges.remove(narrow);
    }
    for edge in edges {
        let guard = simplified(symbolic, edge.guard.clone())?;
        let model = symbolic.model(&guard)?.unwrap_or_default();
        for value in edge
            .values
            .iter_mut()
            .filter(|value| symbolic.terms().is(**value, Kind::Int) && !divisions(symbolic, **value, false).is_empty())
            .collect::<Vec<_>>()
        {
            let constant = symbolic.polynomial(*value).map(|sum| symbolic.int(sum.evaluate(&model)))?;
            let same = symbolic.same([(*value, constant)])?;
            *value = if symbolic.implies(&guard, same)? { constant } else { remainders(symbolic, *value)? };
        }
        edge.guard = guard.into_iter().map(|test| remainders(symbolic, test)).collect::<Result<_, _>>()?;
    }
    Ok(())
}

/// A guard for just the states of both edges, if the first one's values do for the second too.
fn union(symbolic: &mut Symbolic, wide: &Edge, narrow: &Edge) -> Result<Option<Vec<Term>>, Stop> {
    if (wide.from, wide.to) != (narrow.from, narrow.to)
        || [wide, narrow].iter().any(|edge| !edge.draws.is_empty() || !edge.calls.is_empty())
    {
        return Ok(None);
    }
    let (same, mut guard) =
        (symbolic.same(wide.values.iter().copied().zip(narrow.values.iter().copied()))?, Vec::new());
    if !symbolic.implies(&narrow.guard, same)? {
        return Ok(None);
    }
    for (own, other) in [(wide, narrow), (narrow, wide)] {
        for &test in &own.guard {
            guard.extend(symbolic.implies(&other.guard, test)?.then_some(test));
        }
    }
    let both = [symbolic.all(&wide.guard), symbolic.all(&narrow.guard)];
    let either = symbolic.any(&both);
    Ok(symbolic.implies(&guard, either)?.then_some(guard))
}

/// Says `a % b` for `a - b * (a / b)`. Where `b` is 0 they differ, but there the quotient has no value.
fn remainders(symbolic: &mut Symbolic, term: Term) -> Result<Term, Stop> {
    let mut best = term;
    for quotient in divisions(symbolic, term, false)
        .into_iter()
        .filter(|&part| symbolic.arena().head(part) == Head::Op(Op::Div))
        .collect::<Vec<_>>()
    {
        let (parts, head) = (symbolic.arena().parts(quotient), symbolic.arena().head(best));
        let (multiple, remainder) =
            (symbolic.op(Op::Mul, parts[1], quotient)?, symbolic.op(Op::Rem, parts[0], parts[1])?);
        let zero = symbolic.op(Op::Add, multiple, remainder).and_then(|sum| symbolic.op(Op::Sub, sum, parts[0]))?;
        let (is_test, zero) = (head == Head::Op(Op::Eq), symbolic.polynomial(zero)?);
        let sum = match symbolic.difference(best)? {
            Some(difference) if is_test => difference,
            None if symbolic.terms().is(best, Kind::Int) => symbolic.polynomial(best)?,
            _ => break,
        };
        for sign in [1, -1] {
            let other = sum.clone().plus(&sign.into(), &zero);
            if !other.0.keys().flatten().any(|&atom| atom == quotient) {
                best = if is_test { symbolic.sign(Op::Eq, &other)? } else { symbolic.sum(&other)? };
            }
        }
    }
    Ok(best)
}

/// A guard without what follows from the rest. The tests that divide come last, so that the others can protect them.
fn simplified(symbolic: &mut Symbolic, mut guard: Vec<Term>) -> Result<Vec<Term>, Stop> {
    let dividing: Vec<Term> = guard.extract_if(.., |test| !divisions(symbolic, *test, true).is_empty()).collect();
    guard.sort_by_key(|&test| symbolic.arena().depth(test));
    let plain = tidied(symbolic, guard)?;
    Ok([plain.clone(), symbolic.pruned(&plain, dividing)?].concat())
}
