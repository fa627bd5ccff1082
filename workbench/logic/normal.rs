//! Puts arithmetic in normal form, so that terms which are equal as polynomials are the same term.

use super::lemmas::unfolded;
use super::polynomial::Polynomial;
use crate::derive::Integer;
use crate::derive::Work;
use crate::limits::{Stop, deeper};
use crate::syntax::int::Int;
use crate::syntax::operator::{Op, Operation};
use crate::syntax::term::{Head, Kind, Map, Term};

const LONG: u64 = 32;

#[derive(Default)]
pub struct Normaliser {
    normals: Map<Term, Term>,
    /// The polynomial of each term in normal form that is not an atom.
    polynomials: Map<Term, Polynomial>,
    /// What long polynomials have cost, in the units of a decision. A loop that is unrolled can make them ever longer.
    pub effort: u64,
}

impl Normaliser {
    pub fn normal(&mut self, work: &mut Work, term: Term) -> Result<Term, Stop> {
        if !work.arena.has_unknown(term) {
            return Ok(term);
        }
        if let Some(&normal) = self.normals.get(&term) {
            return Ok(normal);
        }
        work.budget.tick()?;
        let mut parts = work.arena.parts(term);
        for part in &mut parts {
            *part = deeper(|| self.normal(work, *part))?;
        }
        let normal = match work.arena.head(term) {
            Head::Op(op @ (Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Rem | Op::Monus)) => {
                let (left, right) = (work.integer(parts[0]), work.integer(parts[1]));
                self.arithmetic(work, op, left, right)?
            }
            Head::Op(op) if op.opposite().is_some() && work.is(parts[0], Kind::Int) => {
                self.comparison(work, op, parts[0], parts[1])
            }
            Head::Op(op @ (Op::Eq | Op::Ne)) => {
                let same = self.equality(work, parts[0], parts[1])?;
                if op == Op::Eq { same } else { work.not(same) }
            }
            Head::Op(op @ (Op::Function(function) | Op::Defined(function)))
                if !parts.iter().any(|&part| work.arena.has_unknown(part)) =>
            {
                match unfolded(work, function, &parts[1..])? {
                    Some((value, _)) if op == Op::Function(function) => value,
                    Some((_, is_defined)) => is_defined,
                    None => work.apply(op, &parts)?,
                }
            }
            Head::Op(op) => work.apply(op, &parts)?,
            Head::State => work.set(parts[0], parts[1..].as_chunks().0),
            head => work.arena.make(head, &parts),
        };
        self.normals.extend([(term, normal), (normal, normal)]);
        Ok(normal)
    }

    /// The polynomial of any integer term.
    pub fn polynomial(&mut self, work: &mut Work, term: Term) -> Result<Polynomial, Stop> {
        self.normal(work, term).map(|normal| self.of(work, normal))
    }

    /// The left side of a comparison, less its right.
    pub fn difference(&mut self, work: &mut Work, comparison: Term) -> Result<Polynomial, Stop> {
        let sides = work.arena.parts(comparison);
        Ok(self.polynomial(work, sides[0])?.plus(&Int::from(-1), &self.polynomial(work, sides[1])?))
    }

    fn of(&self, work: &Work, normal: Term) -> Polynomial {
        let constant = work.arena.number(normal).map(|n| Polynomial::constant(n.clone()));
        constant.or_else(|| self.polynomials.get(&normal).cloned()).unwrap_or_else(|| Polynomial::atom(normal))
    }

    fn term(&mut self, work: &mut Work, polynomial: Polynomial) -> Term {
        let term = polynomial.term(work);
        self.effort += polynomial.0.len() as u64 / LONG;
        self.normals.insert(term, term);
        self.polynomials.insert(term, polynomial);
        term
    }

    fn arithmetic(&mut self, work: &mut Work, op: Op, left: Integer, right: Integer) -> Result<Term, Stop> {
        let (left, right) = (left.term(), right.term());
        let (a, b) = (self.of(work, left), self.of(work, right));
        let result = match (op, b.as_constant()) {
            (Op::Add, _) => Some(a.plus(&Int::ONE, &b)),
            (Op::Sub, _) => Some(a.plus(&Int::from(-1), &b)),
            (Op::Mul, _) => a.times(&b),
            (Op::Monus, _) => {
                let (enough, zero) = (self.comparison(work, Op::Ge, left, right), work.arena.int(Int::ZERO));
                let difference = self.term(work, a.plus(&Int::from(-1), &b));
                return Ok(work.ite(enough, difference, zero));
            }
            // Whole multiples of a known divisor pass through a division, and drop out of a remainder.
            (_, Some(divisor)) if !divisor.is_zero() => {
                let (whole, rest) =
                    (a.map(|coefficient| coefficient.div(&divisor)), a.map(|coefficient| coefficient.rem(&divisor)));
                let rest = self.term(work, rest);
                let rest = work.apply(op, &[rest, right])?;
                Some(if op == Op::Div { whole.plus(&Int::ONE, &self.of(work, rest)) } else { self.of(work, rest) })
            }
            _ if a.0.is_empty() || b.0.is_empty() => Some(Polynomial::default()),
            _ => None,
        };
        match result {
            Some(result) => Ok(self.term(work, result)),
            None => work.apply(op, &[left, right]),
        }
    }

    /// `p = q` or `p ≤ q`, or the negation of one, with no negative coefficient and no common factor.
    fn comparison(&mut self, work: &mut Work, op: Op, left: Term, right: Term) -> Term {
        let surplus = self.of(work, right).plus(&Int::from(-1), &self.of(work, left));
        if let Some(truth) = surplus.as_constant().and_then(|surplus| op.compare(&Int::ZERO, &surplus)) {
            return work.arena.bool(truth);
        }
        let (is_equation, minus) = (op == Op::Eq || op == Op::Ne, Int::from(-1));
        if is_equation && !surplus.constant_part().rem(&surplus.content()).is_zero() {
            return work.arena.bool(op == Op::Ne);
        }
        // Now the claim is `surplus = 0` or `surplus ≥ 0`, or its denial.
        let (mut surplus, mut holds) = (
            (if op == Op::Lt || op == Op::Ge { surplus.shifted(-1) } else { surplus }).tightened(),
            matches!(op, Op::Eq | Op::Le | Op::Lt),
        );
        if surplus.variable_part().next().is_some_and(|(_, coefficient)| !coefficient.is_negative()) {
            (surplus, holds) = if is_equation {
                (surplus.scaled(&minus), holds)
            } else {
                (surplus.scaled(&minus).shifted(-1), !holds)
            };
        }
        let constant = Polynomial::constant(surplus.constant_part());
        let variables = surplus.plus(&minus, &constant);
        let left = self.term(work, variables.map(|coefficient| coefficient.neg().max(Int::ZERO)));
        let right =
            self.term(work, variables.map(|coefficient| coefficient.clone().max(Int::ZERO)).plus(&Int::ONE, &constant));
        let claim = work.arena.make(Head::Op(if is_equation { Op::Eq } else { Op::Le }), &[left, right]);
        if holds { claim } else { work.not(claim) }
    }

    /// Equality of states, lists and maps, in terms of their parts where that says the same.
    fn equality(&mut self, work: &mut Work, left: Term, right: Term) -> Result<Term, Stop> {
        let (mut pairs, append) = (Vec::new(), Head::Op(Op::APPEND));
        if work.is(left, Kind::State) && work.open_state(left).0 == work.open_state(right).0 {
            let locations: Vec<Term> =
                [left, right].into_iter().flat_map(|state| work.open_state(state).1).map(|entry| entry[0]).collect();
            pairs.extend(locations.into_iter().map(|location| [work.get(left, location), work.get(right, location)]));
        } else if work.arena.head(left) == append && work.arena.head(right) == append {
            pairs.extend(work.arena.args(left).iter().zip(work.arena.args(right)).map(|(&left, &right)| [left, right]));
        } else if let [(base, mut keys), (other, more)] = [left, right].map(|side| updates(work, side))
            && base == other
            && left != right
        {
            keys.extend(more);
            for key in keys {
                // Where a map has no entry, it has no item to compare.
                let mut both = |operation| {
                    Ok::<_, Stop>([work.data(operation, &[left, key])?, work.data(operation, &[right, key])?])
                };
                let (has, items, zero) = (both(Operation::Has)?, both(Operation::Item)?, work.arena.int(Int::ZERO));
                let items = if work.is(base, Kind::List) {
                    items
                } else {
                    [0, 1].map(|side| work.ite(has[side], items[side], zero))
                };
                pairs.extend([has, items]);
            }
        } else {
            return Ok(work.same_value(left.min(right), left.max(right)));
        }
        pairs.into_iter().try_fold(work.arena.bool(true), |all, [left, right]| {
            let same = work.same_value(left, right);
            deeper(|| self.normal(work, same)).map(|same| work.and(all, same))
        })
    }
}

/// A list or a map as the one that it is an update of, and the places at which it may differ from that.
fn updates(work: &Work, mut value: Term) -> (Term, Vec<Term>) {
    let mut keys = Vec::new();
    while let Head::Op(Op::Data(Operation::Put | Operation::Remove)) = work.arena.head(value)
        && !work.is(value, Kind::Value)
    {
        keys.push(work.arena.args(value)[1]);
        value = work.arena.args(value)[0];
    }
    (value, keys)
}
