//! Fourier-Motzkin elimination with rounding, treating each monomial as a variable of its own.

use std::collections::{BTreeMap, BTreeSet};

use super::normal::Normaliser;
use super::polynomial::Model;
use super::polynomial::Polynomial;
use crate::derive::Work;
use crate::limits::Stop;
use crate::syntax::int::Int;
use crate::syntax::operator::{Op, Operation};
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
    pub fn solve(&self, effort: &mut u64) -> Option<Model> {
        let values = self.split(self.bounds.clone(), MAX_SPLITS, effort)?;
        Some(
            values
                .into_iter()
                .filter(|(monomial, _)| monomial.len() == 1)
                .map(|(monomial, value)| (monomial[0], value))
                .collect(),
        )
    }

    fn split(&self, bounds: Vec<Polynomial>, splits: usize, effort: &mut u64) -> Option<Values> {
        let values = eliminate(&bounds, effort)?;
        let Some(broken) = self.nonzero.iter().find(|nonzero| splits > 0 && value_of(nonzero, &values).is_zero())
        else {
            return Some(values);
        };
        [1, -1].into_iter().find_map(|sign| {
            self.split([&bounds[..], &[broken.scaled(&sign.into()).shifted(-1)]].concat(), splits - 1, effort)
        })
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
    let is_plain = |&atom: &Term| {
        matches!(work.arena.head(atom), Head::Unknown(..) | Head::Op(Op::Get(_) | Op::Integer | Op::Rem))
    };
    let is_length = monomial.iter().all(|&atom| work.arena.head(atom) == Head::Op(Op::Data(Operation::Length)));
    let is_natural = work.language.naturals() && monomial.iter().all(is_plain);
    let mut axioms: Vec<Polynomial> =
        (is_square || is_remainder || is_natural || is_length).then(|| itself.clone()).into_iter().collect();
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

/// Of bounds that differ only in their constants, the strongest. `None` if one is plainly false.
fn tightest(bounds: Vec<Polynomial>) -> Option<Vec<Polynomial>> {
    let mut least: BTreeMap<Polynomial, Int> = BTreeMap::new();
    for mut bound in bounds.into_iter().map(Polynomial::tightened) {
        let constant = bound.0.remove(&[][..]).unwrap_or(Int::ZERO);
        if bound.0.is_empty() && constant.is_negative() {
            return None;
        }
        least.entry(bound).and_modify(|known| *known = constant.clone().min(known.clone())).or_insert(constant);
    }
    Some(least.into_iter().map(|(bound, constant)| bound.plus(&Int::ONE, &Polynomial::constant(constant))).collect())
}

/// `None` if the bounds contradict one another; otherwise values near 0 that are likely to meet them.
fn eliminate(bounds: &[Polynomial], effort: &mut u64) -> Option<Values> {
    let (mut bounds, mut eliminated) = (bounds.to_vec(), Vec::<(Terms, Vec<Polynomial>)>::new());
    loop {
        bounds = tightest(bounds)?;
        *effort += bounds.len() as u64;
        // For each monomial: whether some coefficient is no unit, and how many bounds it has below and above.
        let mut tally: BTreeMap<&Terms, (bool, [usize; 2])> = BTreeMap::new();
        for (monomial, coefficient) in bounds.iter().flat_map(Polynomial::variable_part) {
            let (is_rough, sides) = tally.entry(monomial).or_default();
            *is_rough |= coefficient.bits() > 1;
            sides[usize::from(coefficient.is_negative())] += 1;
        }
        // Unit coefficients lose no integer reasoning, so those monomials go first; then those that make the fewest new bounds.
        let cheapest =
            tally.into_iter().map(|(monomial, (is_rough, [lower, upper]))| (is_rough, lower * upper, monomial)).min();
        let Some(monomial) =
            cheapest.filter(|&(_, new, _)| new + bounds.len() <= MAX_BOUNDS).map(|(.., monomial)| monomial.clone())
        else {
            break;
        };
        let own: Vec<Polynomial> = bounds.extract_if(.., |bound| bound.0.contains_key(&monomial)).collect();
        let (upper, lower): (Vec<_>, Vec<_>) = own.iter().partition(|bound| bound.coefficient(&monomial).is_negative());
        for (lower, upper) in lower.iter().flat_map(|lower| upper.iter().map(move |upper| (lower, upper))) {
            bounds.push(lower.scaled(&upper.coefficient(&monomial).neg()).plus(&lower.coefficient(&monomial), upper));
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
