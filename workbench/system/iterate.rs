//! Any number of rounds of a loop as one edge, where its variables are polynomials in that number.
//!
//! If the differences of the differences .. of `v0, v1, v2, ..` vanish from every state, then by Newton's formula
//! `vk = v0 + k·Δv0 + k(k-1)/2·Δ²v0 + ..`. A bound that is linear in `k` holds throughout if it holds at both ends.

use super::graph::{Edge, System};
use super::symbolic::Symbolic;
use super::terms::binding;
use crate::limits::Stop;
use crate::logic::Polynomial;
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Term};

const MAX_DEGREE: usize = 4;

pub struct Iterated {
    /// Its last draw is the number of rounds. Any other is drawn once, for all of them.
    pub edge: Edge,
    /// The fewest rounds that it stands for: 2 where the first is unlike the rest, as it sets a variable afresh.
    pub least: usize,
}

pub fn iterate(symbolic: &mut Symbolic, system: &System, edge: &Edge) -> Result<Option<Iterated>, Stop> {
    if edge.from != edge.to || !edge.calls.is_empty() {
        return Ok(None);
    }
    let variables = &system.places[edge.from].variables;
    let (mut states, mut guards) = (vec![variables.clone()], Vec::new());
    for round in 0..MAX_DEGREE + 2 {
        let mut reading = binding(variables, &states[round]);
        guards.push(symbolic.read_all(&edge.guard, &mut reading)?);
        states.push(symbolic.read_all(&edge.values, &mut reading)?);
    }
    let rounds = symbolic.chosen(Kind::Int, edge.draws.len());
    'skips: for skipped in 0..2 {
        let (mut guard, mut values) = (vec![symbolic.by(Op::Gt, rounds, skipped as i64)?], Vec::new());
        let (count, last) =
            (symbolic.by(Op::Sub, rounds, skipped as i64)?, symbolic.by(Op::Sub, rounds, skipped as i64 + 1)?);
        for index in 0..variables.len() {
            let series: Vec<Term> = states[skipped..].iter().map(|state| state[index]).collect();
            let Some(value) = newton(symbolic, &series, count)? else { continue 'skips };
            values.push(value);
        }
        guard.extend(guards[..=skipped].concat());
        for (index, &test) in edge.guard.iter().enumerate() {
            if guards[skipped][index] == guards[skipped + 1][index] {
                continue;
            }
            let (Head::Op(op @ (Op::Eq | Op::Le | Op::Gt)), Some(excess)) =
                (symbolic.arena().head(test), symbolic.difference(test)?)
            else {
                continue 'skips;
            };
            let excess = symbolic.sum(&excess)?;
            let series =
                states[skipped..skipped + 3].iter().map(|state| symbolic.read(excess, &mut binding(variables, state)));
            let series = series.collect::<Result<Vec<_>, _>>()?;
            let Some(at_last) = newton(symbolic, &series, last)? else { continue 'skips };
            guard.push(symbolic.by(op, at_last, 0)?);
        }
        let iterated = |guard| Edge { guard, values, draws: [&edge.draws[..], &[rounds]].concat(), ..edge.clone() };
        return Ok(symbolic.conjuncts(&guard).map(iterated).map(|edge| Iterated { edge, least: skipped + 1 }));
    }
    Ok(None)
}

/// The item at `count` of a series that starts so, if these items show it to be a polynomial.
fn newton(symbolic: &mut Symbolic, series: &[Term], count: Term) -> Result<Option<Term>, Stop> {
    if series[0] == series[1] {
        return Ok(Some(series[0]));
    }
    // Contents that are computed are integers, and the guard has asked that the first be one too.
    if !series[1..].iter().all(|&item| symbolic.terms().is(item, Kind::Int)) {
        return Ok(None);
    }
    let mut row = Vec::new();
    for &item in series {
        let item = symbolic.integer(item);
        row.push(symbolic.polynomial(item)?);
    }
    // The sum is kept over one denominator, which divides it exactly.
    let (mut sum, mut falling, mut factorial) = (symbolic.int(0), symbolic.int(1), 1);
    for degree in 0..series.len() as i64 {
        if row[0] == Polynomial::default() && degree > 0 {
            return symbolic.by(Op::Div, sum, factorial).map(Some);
        }
        let (difference, scaled) = (symbolic.sum(&row[0])?, symbolic.by(Op::Mul, sum, degree.max(1))?);
        let (term, factor) = (symbolic.op(Op::Mul, difference, falling)?, symbolic.by(Op::Sub, count, degree)?);
        (sum, falling, factorial) =
            (symbolic.op(Op::Add, scaled, term)?, symbolic.op(Op::Mul, falling, factor)?, factorial * degree.max(1));
        row = row.windows(2).map(|pair| pair[1].clone().plus(&Int::from(-1), &pair[0])).collect();
    }
    Ok(None)
}
