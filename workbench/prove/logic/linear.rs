//! Fourier-Motzkin elimination with rounding, treating each monomial as a variable of its own.

use std::collections::BTreeSet;

use super::Model;
use super::normal::Normaliser;
use super::polynomial::Polynomial;
use crate::derive::Work;
use crate::limits::Stop;
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Term, Terms};

#[derive(Default)]
pub struct System {
    /// Each is at least 0.
    bounds: Vec<Polynomial>,
    /// None is 0.
    nonzero: Vec<Polynomial>,
}

/// Elimination gives up past this many bounds, and splitting past this many `≠`.
const MAX_BOUNDS: usize = 300;
const MAX_SPLITS: usize = 8;

impl System {
    /// The comparisons of integers among some literals, with what is always true of their monomials.
    pub fn of(work: &mut Work, normaliser: &mut Normaliser, literals: &[Term]) -> Result<System, Stop> {
        let (mut system, minus) = (System::default(), Int::from(-1));
        for &literal in literals {
            let Head::Op(op) = work.arena.head(literal) else { continue };
            if op.opposite().is_none() || !work.is(work.arena.args(literal)[0], Kind::Int) {
                continue;
            }
            let excess = normaliser.difference(work, literal)?;
            match op {
                Op::Eq => system.bounds.extend([excess.scaled(&minus), excess]),
                Op::Ne => system.nonzero.push(excess),
                Op::Le | Op::Lt => system.bounds.push(excess.scaled(&minus).shifted(-i64::from(op == Op::Lt))),
                _ => system.bounds.push(excess.shifted(-i64::from(op == Op::Gt))),
            }
        }
        let mut seen = BTreeSet::new();
        let mut open: Vec<Terms> =
            system.bounds.iter().chain(&system.nonzero).flat_map(|bound| bound.0.keys().cloned()).collect();
        while let Some(monomial) = open.pop() {
            if !monomial.is_empty() && seen.insert(monomial.clone()) {
                let axioms = axioms(work, normaliser, &monomial)?;
                open.extend(axioms.iter().flat_map(|axiom| axiom.0.keys().cloned()));
                system.bounds.extend(axioms);
            }
        }
        Ok(system)
    }

    /// `None` if it has no solution. What it gives otherwise need not be one.
    pub fn solve(&self) -> Option<Model> {
        let values = self.split(self.bounds.clone(), MAX_SPLITS)?;
        Some(
            values
                .into_iter()
                .filter(|(monomial, _)| monomial.len() == 1)
                .map(|(monomial, value)| (monomial[0], value))
                .collect(),
        )
    }

    fn split(&self, bounds: Vec<Polynomial>, splits: usize) -> Option<Values> {
        let values = eliminate(&bounds)?;
        let Some(broken) = self.nonzero.iter().find(|nonzero| splits > 0 && value_of(nonzero, &values).is_zero())
        else {
            return Some(values);
        };
        [1, -1]
            .into_iter()
            .find_map(|sign| self.split([&bounds[..], &[broken.scaled(&sign.into()).shifted(-1)]].concat(), splits - 1))
    }
}

type Values = Vec<(Terms, Int)>;

fn value_of(polynomial: &Polynomial, values: &Values) -> Int {
    values.iter().fold(polynomial.constant_part(), |sum, (monomial, value)| {
        sum.add(&polynomial.coefficient(monomial).mul(value))
    })
}

/// Bounds that hold of a monomial whatever its factors are.
fn axioms(work: &mut Work, normaliser: &mut Normaliser, monomial: &Terms) -> Result<Vec<Polynomial>, Stop> {
    let (itself, minus) = (Polynomial([(monomial.clone(), Int::ONE)].into()), Int::from(-1));
    let is_square = monomial.chunks(2).all(|pair| pair.len() == 2 && pair[0] == pair[1]);
    let is_remainder = monomial.iter().all(|&atom| work.arena.head(atom) == Head::Op(Op::Rem));
    // A quotient in normal form may have a negative dividend even over the naturals, and so may an unexpanded product.
    let is_plain = |&atom: &Term| matches!(work.arena.head(atom), Head::Unknown(..) | Head::Op(Op::Get | Op::Rem));
    let is_natural = work.language.naturals() && monomial.iter().all(is_plain);
    let mut axioms: Vec<Polynomial> =
        (is_square || is_remainder || is_natural).then(|| itself.clone()).into_iter().collect();
    match (&monomial[..], work.arena.head(monomial[0]), &work.arena.parts(monomial[0])[..]) {
        (&[a, b], ..) if a == b => {
            axioms.extend([Int::ONE, minus].map(|sign| itself.clone().plus(&sign, &Polynomial::atom(a))))
        }
        ([_], Head::Op(Op::Div | Op::Rem), &[dividend, divisor]) => {
            if let Some(n) = work.arena.number(divisor).cloned().filter(|n| !n.is_zero()) {
                let [quotient, remainder] =
                    [Op::Div, Op::Rem].map(|op| Polynomial::atom(work.arena.make(Head::Op(op), &[dividend, divisor])));
                let zero = normaliser.polynomial(work, dividend)?.plus(&n.neg(), &quotient).plus(&minus, &remainder);
                let room = Polynomial::constant(n.clone().max(n.neg())).shifted(-1).plus(&minus, &remainder);
                axioms.extend([zero.scaled(&minus), zero, room]);
            }
        }
        _ => {}
    }
    Ok(axioms)
}

/// `None` if the bounds contradict one another; otherwise values near 0 that are likely to meet them.
fn eliminate(bounds: &[Polynomial]) -> Option<Values> {
    let mut bounds: BTreeSet<Polynomial> = bounds.iter().cloned().map(Polynomial::tightened).collect();
    let mut eliminated: Vec<(Terms, Vec<Polynomial>)> = Vec::new();
    loop {
        if bounds.iter().any(|bound| bound.as_constant().is_some_and(|constant| constant.is_negative())) {
            return None;
        }
        let monomials: BTreeSet<&Terms> =
            bounds.iter().flat_map(|bound| bound.variable_part().map(|(monomial, _)| monomial)).collect();
        // Unit coefficients lose no integer reasoning, so those monomials go first; then those that make the fewest new bounds.
        let cost = |monomial: &&Terms| {
            let signs: Vec<Int> = bounds.iter().filter_map(|bound| bound.0.get(*monomial).cloned()).collect();
            let upper = signs.iter().filter(|sign| sign.is_negative()).count();
            (signs.iter().any(|sign| sign.bits() > 1), upper * (signs.len() - upper))
        };
        let Some(monomial) = monomials
            .into_iter()
            .min_by_key(cost)
            .filter(|monomial| cost(monomial).1 + bounds.len() <= MAX_BOUNDS)
            .cloned()
        else {
            break;
        };
        let own: Vec<Polynomial> = bounds.iter().filter(|bound| bound.0.contains_key(&monomial)).cloned().collect();
        bounds.retain(|bound| !bound.0.contains_key(&monomial));
        let (upper, lower): (Vec<_>, Vec<_>) = own.iter().partition(|bound| bound.coefficient(&monomial).is_negative());
        for (lower, upper) in lower.iter().flat_map(|lower| upper.iter().map(move |upper| (lower, upper))) {
            bounds.insert(
                lower
                    .scaled(&upper.coefficient(&monomial).neg())
                    .plus(&lower.coefficient(&monomial), upper)
                    .tightened(),
            );
        }
        eliminated.push((monomial, own));
    }
    let mut values = Values::new();
    for (monomial, own) in eliminated.into_iter().rev() {
        let value = own.iter().fold(Int::ZERO, |value, bound| {
            let (coefficient, rest) = (bound.coefficient(&monomial), value_of(bound, &values));
            if coefficient.is_negative() {
                value.min(rest.div(&coefficient.neg()))
            } else {
                value.max(rest.div(&coefficient).neg())
            }
        });
        values.push((monomial, value));
    }
    Some(values)
}
