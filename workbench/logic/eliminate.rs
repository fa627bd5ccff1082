//! Fourier-Motzkin elimination with rounding. It settles some questions in which branching would go on for ever.

use std::collections::BTreeMap;

use super::polynomial::{Polynomial, Values, value_of};
use crate::syntax::int::Int;
use crate::syntax::term::Terms;

/// It gives up past this many bounds.
const MAX_BOUNDS: usize = 300;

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
pub fn eliminate(bounds: &[Polynomial], effort: &mut u64) -> Option<Values> {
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
