//! Looks for a run that never ends: a cycle whose guard only gets truer, or a sampled run that settles down.

use super::code::UNKNOWN;
use super::hull::Domain;
use super::invariant::Closure;
use super::routes::{Route, Routes, SPARE};
use super::sample::{Sampler, terms};
use super::solve::solutions;
use crate::limits::Stop;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Map, Term};
use crate::system::certificate::{Leg, Run, Trap};
use crate::system::descent::cycles;
use crate::system::symbolic::Symbolic;
use crate::system::terms::binding;
use crate::system::{Edge, START, System};

/// Says whether a guess is right, which ends the search.
pub type Judge<'j> = &'j mut dyn FnMut(&mut Symbolic, Trap) -> Result<bool, Stop>;

const MAX_STRENGTHENINGS: usize = 4;
const LENGTH: usize = 240;

/// Tries the cycles among the first `effort` routes from each head, and as many ways to reach them.
pub fn by_cycles(symbolic: &mut Symbolic, system: &System, effort: usize, judge: Judge) -> Result<bool, Stop> {
    let _span = tracing::debug_span!("trap", effort).entered();
    let (mut stems, heads) = (Routes::new(system, START, true), system.heads());
    // Only the edges on cycles can be part of one, but each must keep its number.
    let (mut inner, on_cycles) = (system.clone(), cycles(system.edges.clone()).concat());
    inner.edges.iter_mut().filter(|edge| !on_cycles.contains(edge)).for_each(|edge| edge.from = START);
    for (repeats, head) in
        [false, true].into_iter().flat_map(|repeats| system.order().into_iter().map(move |head| (repeats, head)))
    {
        let mut rounds = Routes::new(&inner, head, repeats);
        for number in (0..effort).filter(|_| heads.contains(&head)) {
            let Some(cycle) = rounds.get(symbolic, &inner, number)? else { break };
            let is_new = if repeats {
                cycle.legs.len() > 1 && cycle.legs.iter().any(|leg| leg.repeats)
            } else {
                cycle.legs.len() <= 3 + heads.len()
            };
            if cycle.whole.to != head || !is_new {
                continue;
            }
            let kinds: Vec<Kind> = cycle.whole.draws.iter().filter_map(|&draw| symbolic.arena().kind(draw)).collect();
            let fixed: Vec<Term> = (0..).zip(kinds).map(|(index, kind)| symbolic.chosen(kind, SPARE + index)).collect();
            let mut policies = solutions(symbolic, &cycle.whole.guard, &cycle.whole.draws)?;
            policies.extend((!fixed.is_empty()).then(|| fixed.clone()));
            for draws in policies.into_iter().rev() {
                let Some(round) = cycle.whole.drawing(symbolic, &draws, Map::default())? else { continue };
                for region in regions(symbolic, system, &round)? {
                    let Some((stem, values)) =
                        reach(symbolic, system, (&mut stems, 4 * effort), (head, &region), &fixed)?
                    else {
                        continue;
                    };
                    let (mut reading, region) = (binding(&fixed, &values), symbolic.all(&region));
                    let (region, draws) =
                        (symbolic.read(region, &mut reading)?, symbolic.read_all(&draws, &mut reading)?);
                    let round = Run { start: system.places[head].variables.clone(), legs: cycle.legs.clone(), draws };
                    if judge(symbolic, Trap { stem, region: Map::from_iter([(head, region)]), moves: vec![round] })? {
                        return Ok(true);
                    }
                }
            }
        }
    }
    Ok(false)
}

/// Tests that a round needs and keeps true: that its bounds never come nearer, or that it changes nothing.
fn regions(symbolic: &mut Symbolic, system: &System, round: &Edge) -> Result<Vec<Vec<Term>>, Stop> {
    let own = &system.places[round.from].variables;
    let (mut region, mut regions) = (round.guard.clone(), Vec::new());
    for _ in 0..MAX_STRENGTHENINGS {
        let (after, before) = (system.at(symbolic, round.to, &round.values, &region)?, region.clone());
        for (&test, after) in before.iter().zip(after) {
            if symbolic.implies(&region, after)? {
                continue;
            }
            let is_equation = symbolic.arena().head(test) == Head::Op(Op::Eq);
            region.push(match symbolic.slack(test)?.filter(|_| !is_equation) {
                Some(slack) => {
                    let slack = symbolic.sum(&slack)?;
                    let later = system.at(symbolic, round.to, &round.values, &[slack])?[0];
                    symbolic.op(Op::Ge, later, slack)?
                }
                None => after,
            });
        }
        if !symbolic.possible(&region)? {
            break;
        }
        if region == before {
            regions.push(region);
            break;
        }
    }
    let still = [&round.guard[..], &[symbolic.same(own.iter().copied().zip(round.values.iter().copied()))?]].concat();
    regions.extend(symbolic.possible(&still)?.then_some(still));
    Ok(regions)
}

/// A run to a region at a place, and values for the other unknowns in that.
fn reach(
    symbolic: &mut Symbolic,
    system: &System,
    (stems, most): (&mut Routes, usize),
    (place, region): (usize, &[Term]),
    others: &[Term],
) -> Result<Option<(Run, Vec<Term>)>, Stop> {
    for number in 0..most {
        let Some(stem): Option<Route> = stems.get(symbolic, system, number)? else { break };
        if stem.whole.to == place {
            let inside = system.at(symbolic, place, &stem.whole.values, region)?;
            if let Some(found) = stem.run(symbolic, system, &inside, others)? {
                return Ok(Some(found));
            }
        }
    }
    Ok(None)
}

/// Takes sampled runs that have not ended, and closes what they have come to under the edges that they still take.
pub fn by_samples(symbolic: &mut Symbolic, system: &System, runs: usize, judge: Judge) -> Result<bool, Stop> {
    let _span = tracing::debug_span!("trap", runs).entered();
    let (mut sampler, mut tries) = (Sampler::new(symbolic, system), runs / 8);
    for number in 0..runs {
        let Some(walk) = sampler.walk(symbolic, number, LENGTH)? else { continue };
        let known = walk.hops.iter().take_while(|hop| !hop.values.contains(&UNKNOWN)).count();
        let is_far = walk.start.iter().any(|n| n.unsigned_abs() > 1000);
        if known < 4 || known == walk.hops.len() && (known < LENGTH || is_far) {
            continue;
        }
        let Some(left) = tries.checked_sub(1) else { break };
        tries = left;
        let (middle, mut moves, mut edges) = (known / 2, Vec::<Run>::new(), Vec::new());
        for hop in walk.hops[middle + 1..].iter().rev() {
            let (edge, leg) = (&system.edges[hop.edge], Leg { edge: hop.edge, repeats: false });
            if moves.iter().all(|known| known.legs != [leg]) {
                let draws = terms(symbolic, &edge.draws, &hop.draws);
                edges.extend(edge.drawing(symbolic, &draws, Map::default())?);
                moves.push(Run { start: system.places[edge.from].variables.clone(), legs: vec![leg], draws });
            }
        }
        let (stem, seed) = (walk.run(symbolic, system, middle, &walk.hops[middle]), &walk.hops[middle]);
        let (inner, mut visited) = (System { edges, ..system.clone() }, Map::<usize, Vec<Term>>::default());
        let mut regions = Vec::new();
        if let Some(again) =
            walk.hops[middle + 1..known].iter().position(|hop| (hop.edge, &hop.values) == (seed.edge, &seed.values))
        {
            for hop in &walk.hops[middle..=middle + again] {
                let (place, own) = (system.edges[hop.edge].to, &system.places[system.edges[hop.edge].to].variables);
                let values = terms(symbolic, own, &hop.values);
                visited.entry(place).or_default().push(symbolic.same(own.iter().copied().zip(values))?);
            }
            regions.push(visited.into_iter().map(|(place, states)| (place, symbolic.any(&states))).collect());
        }
        let closure =
            Closure::of(symbolic, &inner, Domain::Remainders, Some((system.edges[seed.edge].to, &seed.values)), &[])?;
        regions.extend(closure.map(|closure| {
            inner.edges.iter().map(|edge| (edge.from, symbolic.all(&closure.facts[edge.from]))).collect()
        }));
        for region in regions {
            if judge(symbolic, Trap { stem: stem.clone(), region, moves: moves.clone() })? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
