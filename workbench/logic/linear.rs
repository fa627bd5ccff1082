//! Comparisons as linear constraints, in which each monomial is a variable of its own.

use std::collections::BTreeSet;

use super::eliminate::eliminate;
use super::integer::{self, Solution};
use super::normal::Normaliser;
use super::polynomial::{Polynomial, Values, value_of};
use crate::derive::Work;
use crate::limits::Stop;
use crate::syntax::int::Int;
use crate::syntax::operator::{Op, Operation};
use crate::syntax::term::{Head, Kind, Term, Terms};

#[derive(Default)]
pub struct Constraints {
    /// Each is 0.
    pub equations: Vec<Polynomial>,
    /// Each is at least 0.
    pub bounds: Vec<Polynomial>,
    nonzero: Vec<Polynomial>,
}

/// How many `≠` elimination splits on, and how many products of bounds are added.
const MAX_SPLITS: usize = 8;
const MAX_PRODUCTS: usize = 100;

impl Constraints {
    /// The comparisons of integers among some literals, with what is always true of their monomials.
    pub fn of(work: &mut Work, normaliser: &mut Normaliser, literals: &[Term]) -> Result<Constraints, Stop> {
        let (mut all, minus) = (Constraints::default(), Int::from(-1));
        for &literal in literals {
            let Head::Op(op) = work.arena.head(literal) else { continue };
            if op.opposite().is_none() || !work.is(work.arena.args(literal)[0], Kind::Int) {
                continue;
            }
            let excess = normaliser.difference(work, literal)?;
            match op {
                Op::Eq => all.equations.push(excess),
                Op::Ne => all.nonzero.push(excess),
                Op::Le | Op::Lt => all.bounds.push(excess.scaled(&minus).shifted(-i64::from(op == Op::Lt))),
                _ => all.bounds.push(excess.shifted(-i64::from(op == Op::Gt))),
            }
        }
        let (mut seen, polynomials) = (BTreeSet::new(), all.equations.iter().chain(&all.bounds).chain(&all.nonzero));
        let mut open: Vec<Terms> = polynomials.flat_map(|polynomial| polynomial.0.keys().cloned()).collect();
        while let Some(monomial) = open.pop() {
            if !monomial.is_empty() && seen.insert(monomial.clone()) {
                let axioms = axioms(work, normaliser, &monomial)?;
                open.extend(axioms.iter().flat_map(|axiom| axiom.0.keys().cloned()));
                open.extend(monomial.iter().filter(|_| monomial.len() > 1).map(|&factor| Terms::from_slice(&[factor])));
                all.bounds.extend(axioms);
            }
        }
        if seen.iter().any(|monomial| monomial.len() > 1) {
            all.multiply(&seen);
        }
        Ok(all)
    }

    /// Adds the products of constraints that bring in no new monomial: from `x ≥ 1` and `y ≥ 1`, a bound on `x * y`.
    fn multiply(&mut self, known: &BTreeSet<Terms>) {
        let product = |left: &Polynomial, right: &Polynomial| {
            let is_known = |(a, b): (&Terms, &Terms)| {
                let mut monomial: Terms = a.iter().chain(b).copied().collect();
                monomial.sort_unstable();
                known.contains(&monomial)
            };
            let mut pairs = left.variable_part().flat_map(|(a, _)| right.variable_part().map(move |(b, _)| (a, b)));
            pairs.all(is_known).then(|| left.times(right))?
        };
        let pairs = self.bounds.iter().enumerate().flat_map(|(at, a)| self.bounds[at..].iter().map(move |b| (a, b)));
        let bounds: Vec<Polynomial> = pairs.filter_map(|(a, b)| product(a, b)).take(MAX_PRODUCTS).collect();
        let atoms: Vec<Polynomial> =
            known.iter().filter(|one| one.len() == 1).map(|one| Polynomial::atom(one[0])).collect();
        let pairs = self.equations.iter().flat_map(|a| atoms.iter().map(move |b| (a, b)));
        let equations: Vec<Polynomial> = pairs.filter_map(|(a, b)| product(a, b)).take(MAX_PRODUCTS).collect();
        self.bounds.extend(bounds);
        self.equations.extend(equations);
    }

    /// `None` if it has no solution. What it gives otherwise need not be one.
    pub fn solve(&self, effort: &mut u64) -> Option<Values> {
        match integer::solve([&self.equations, &self.bounds, &self.nonzero], effort) {
            Solution::Impossible => None,
            Solution::Found(values) => Some(values),
            Solution::Undecided => {
                let both_ways = self.equations.iter().flat_map(|zero| [zero.clone(), zero.scaled(&Int::from(-1))]);
                self.split(both_ways.chain(self.bounds.iter().cloned()).collect(), MAX_SPLITS, effort)
            }
        }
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
