//! Guesses what to draw, as terms over the other variables, so that some tests hold.

use crate::limits::Stop;
use crate::logic::Polynomial;
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Map, Table, Term};
use crate::system::symbolic::Symbolic;
use crate::system::terms::variables;

const MAX_GUESSES: usize = 12;

/// A value for each draw, in a few ways: from an equation if there is one, and otherwise at the edge of each bound.
pub fn solutions(symbolic: &mut Symbolic, tests: &[Term], draws: &[Term]) -> Result<Vec<Vec<Term>>, Stop> {
    let (mut found, mut open) = (Table::default(), vec![(tests.to_vec(), draws.to_vec(), draws.to_vec())]);
    while let Some((tests, values, mut left)) = open.pop().filter(|_| found.len() < MAX_GUESSES) {
        let mut options = Vec::new();
        for (index, &draw) in left.iter().enumerate() {
            let (is_forced, own) = candidates(symbolic, &tests, draw)?;
            let leans =
                own.iter().any(|&value| variables(symbolic.arena(), value).iter().any(|other| left.contains(other)));
            options.push((!is_forced, leans, index, own));
        }
        let Some((_, _, index, own)) = options.into_iter().min() else {
            found.insert(values);
            continue;
        };
        let draw = left.remove(index);
        for value in own.into_iter().rev() {
            let mut reading = Map::from_iter([(draw, value)]);
            let tests = symbolic.read_all(&tests, &mut reading)?;
            if let Some(tests) = symbolic.conjuncts(&tests) {
                open.push((tests, symbolic.read_all(&values, &mut reading)?, left.clone()));
            }
        }
    }
    Ok(found.into_iter().collect())
}

/// Whether an equation settles a draw, and the values to try for it.
fn candidates(symbolic: &mut Symbolic, tests: &[Term], draw: Term) -> Result<(bool, Vec<Term>), Stop> {
    let (mut forced, mut edges) = (Vec::new(), Vec::new());
    for &test in tests {
        let is_equation = symbolic.arena().head(test) == Head::Op(Op::Eq);
        let Some(sum) = (if is_equation { symbolic.difference(test)? } else { symbolic.slack(test)? }) else {
            continue;
        };
        // The test is about `factor · draw + rest`.
        let (mut factor, mut rest) = (Polynomial::default(), Polynomial::default());
        for (mut monomial, coefficient) in sum.0 {
            let place = monomial.iter().position(|&atom| atom == draw).map(|place| monomial.remove(place));
            if place.is_some() { &mut factor } else { &mut rest }.0.insert(monomial, coefficient);
        }
        let Some(is_upper) = factor.0.values().next_back().map(Int::is_negative) else { continue };
        let size = factor.scaled(&Int::from(if is_upper { -1 } else { 1 }));
        let dividend = if is_upper { rest } else { size.clone().shifted(-1).plus(&Int::from(-1), &rest) };
        let (dividend, divisor) = (symbolic.sum(&dividend)?, symbolic.sum(&size)?);
        let value = symbolic.op(Op::Div, dividend, divisor)?;
        if !variables(symbolic.arena(), value).contains(&draw) {
            let rank = (size.as_constant() != Some(Int::ONE), size.as_constant().is_none());
            if is_equation { forced.push((rank, value)) } else { edges.push((!is_upper, value)) }
        }
    }
    edges.sort_by_key(|edge| edge.0);
    let edges: Table<Term> = edges.into_iter().map(|edge| edge.1).collect();
    Ok(match forced.into_iter().min() {
        Some((_, value)) => (true, vec![value]),
        None if edges.is_empty() => (false, symbolic.values_in(&Vec::new(), &[draw])),
        None => (false, edges.into_iter().take(4).collect()),
    })
}
