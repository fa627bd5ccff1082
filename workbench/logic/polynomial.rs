//! Polynomials with integer coefficients, over terms that arithmetic does not look into.

use std::collections::BTreeMap;

use crate::derive::Work;
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Term, Terms};

/// Values for variables, given as the terms that read them.
pub type Model = Vec<(Term, Int)>;

/// Values for monomials, each taken as a variable of its own.
pub type Values = Vec<(Terms, Int)>;

pub fn value_of(polynomial: &Polynomial, values: &Values) -> Int {
    values.iter().fold(polynomial.constant_part(), |sum, (monomial, value)| {
        sum.add(&polynomial.coefficient(monomial).mul(value))
    })
}

/// Each monomial, as its factors in order, with its coefficient, which is not 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Polynomial(pub BTreeMap<Terms, Int>);

/// A product with more monomials, a higher degree or longer coefficients than these is left unexpanded.
const MAX_MONOMIALS: usize = 400;
const MAX_DEGREE: usize = 16;
const MAX_BITS: u64 = 20_000;

pub fn gcd(a: &Int, b: &Int) -> Int {
    let (mut a, mut b) = (a.clone(), b.clone());
    while !b.is_zero() {
        (b, a) = (a.rem(&b), b);
    }
    if a.is_negative() { a.neg() } else { a }
}

impl Polynomial {
    pub fn constant(n: Int) -> Polynomial {
        Polynomial((!n.is_zero()).then(|| (Terms::new(), n)).into_iter().collect())
    }

    pub fn atom(term: Term) -> Polynomial {
        Polynomial([(Terms::from_slice(&[term]), Int::ONE)].into())
    }

    pub fn constant_part(&self) -> Int {
        self.coefficient(&[])
    }

    pub fn coefficient(&self, monomial: &[Term]) -> Int {
        self.0.get(monomial).cloned().unwrap_or(Int::ZERO)
    }

    /// The monomials other than the constant.
    pub fn variable_part(&self) -> impl Iterator<Item = (&Terms, &Int)> {
        self.0.iter().filter(|(monomial, _)| !monomial.is_empty())
    }

    pub fn as_constant(&self) -> Option<Int> {
        self.variable_part().next().is_none().then(|| self.constant_part())
    }

    fn accumulate(&mut self, monomial: Terms, coefficient: &Int) {
        match self.coefficient(&monomial).add(coefficient) {
            sum if sum.is_zero() => self.0.remove(&monomial),
            sum => self.0.insert(monomial, sum),
        };
    }

    /// `self + factor · other`
    pub fn plus(mut self, factor: &Int, other: &Polynomial) -> Polynomial {
        other.0.iter().for_each(|(monomial, coefficient)| self.accumulate(monomial.clone(), &factor.mul(coefficient)));
        self
    }

    pub fn scaled(&self, factor: &Int) -> Polynomial {
        Polynomial::default().plus(factor, self)
    }

    pub fn shifted(mut self, by: i64) -> Polynomial {
        self.accumulate(Terms::new(), &by.into());
        self
    }

    pub fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let mut product = Polynomial::default();
        if self.0.len() * other.0.len() > MAX_MONOMIALS {
            return None;
        }
        for ((left, a), (right, b)) in self.0.iter().flat_map(|left| other.0.iter().map(move |right| (left, right))) {
            let mut monomial: Terms = left.iter().chain(right).copied().collect();
            if monomial.len() > MAX_DEGREE || a.bits() + b.bits() > MAX_BITS {
                return None;
            }
            monomial.sort_unstable();
            product.accumulate(monomial, &a.mul(b));
        }
        Some(product)
    }

    /// The greatest common divisor of the coefficients other than the constant.
    pub fn content(&self) -> Int {
        self.variable_part().fold(Int::ZERO, |content, (_, coefficient)| gcd(&content, coefficient))
    }

    /// Each coefficient replaced by `change` of it.
    pub fn map(&self, change: impl Fn(&Int) -> Int) -> Polynomial {
        let changed = self.0.iter().map(|(monomial, coefficient)| (monomial.clone(), change(coefficient)));
        Polynomial(changed.filter(|(_, coefficient)| !coefficient.is_zero()).collect())
    }

    /// The same integer solutions to `self ≥ 0`, with the least coefficients.
    pub fn tightened(self) -> Polynomial {
        let content = self.content();
        if content > Int::ONE { self.map(|coefficient| coefficient.div(&content)) } else { self }
    }

    /// The ways to solve `self = 0` for an atom with a unit coefficient, the newest atom first.
    pub fn solutions(&self) -> Vec<(Term, Polynomial)> {
        let units =
            self.0.iter().rev().filter(|(monomial, coefficient)| monomial.len() == 1 && coefficient.bits() == 1);
        units.map(|(monomial, sign)| (monomial[0], Polynomial::atom(monomial[0]).plus(&sign.neg(), self))).collect()
    }

    /// Atoms that the model leaves out are 0.
    pub fn evaluate(&self, model: &Model) -> Int {
        let value =
            |atom: &Term| model.iter().find(|(known, _)| known == atom).map_or(Int::ZERO, |(_, value)| value.clone());
        self.0.iter().fold(Int::ZERO, |sum, (monomial, coefficient)| {
            sum.add(&monomial.iter().map(value).fold(coefficient.clone(), |a, b| a.mul(&b)))
        })
    }

    /// The one term for this polynomial: what is added, then what is taken away, with the constant last in each.
    pub fn term(&self, work: &mut Work) -> Term {
        let mut monomials: Vec<(&Terms, &Int)> = self.0.iter().collect();
        monomials.sort_by_key(|(monomial, coefficient)| (coefficient.is_negative(), monomial.is_empty()));
        let mut sum: Option<Term> = None;
        for (monomial, coefficient) in monomials {
            let is_taken = coefficient.is_negative() && (sum.is_some() || !monomial.is_empty());
            let size = if is_taken { coefficient.neg() } else { coefficient.clone() };
            let factor = (size != Int::ONE || monomial.is_empty()).then(|| work.arena.int(size));
            let product = factor
                .into_iter()
                .chain(monomial.iter().copied())
                .reduce(|a, b| work.arena.make(Head::Op(Op::Mul), &[a, b]));
            let before = sum.or_else(|| is_taken.then(|| work.arena.int(Int::ZERO)));
            let op = Head::Op(if is_taken { Op::Sub } else { Op::Add });
            sum = before.zip(product).map(|(before, product)| work.arena.make(op, &[before, product])).or(product);
        }
        sum.unwrap_or_else(|| work.arena.int(Int::ZERO))
    }
}
