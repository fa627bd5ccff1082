//! The linear equations that some points all meet. It computes modulo a large prime, and guesses the fractions back.

use crate::logic::gcd;
use crate::syntax::int::Int;

const PRIME: i128 = (1 << 61) - 1;
const MAX_NUMERATOR: i128 = 1 << 44;
const MAX_DENOMINATOR: i128 = 1 << 15;

/// Each row gives one coordinate by earlier ones that are free. The first coordinate of every point is 1.
#[derive(Clone)]
pub struct Equalities(Vec<Vec<i128>>);

impl Equalities {
    /// Those of no point at all.
    pub fn new(width: usize) -> Equalities {
        Equalities((0..width).map(|own| (0..=own).map(|other| i128::from(other == own)).collect()).collect())
    }

    pub fn absorb(&mut self, point: &[i128]) {
        let value = |row: &[i128]| {
            row.iter().zip(point).fold(0, |sum, (a, b)| if *a == 0 { sum } else { (sum + a * b) % PRIME })
        };
        let Some(first) = self.0.iter().position(|row| value(row) != 0) else { return };
        let broken = self.0.remove(first);
        let inverse = power(value(&broken), PRIME - 2);
        for row in &mut self.0[first..] {
            let factor = value(row) * inverse % PRIME;
            row.iter_mut().zip(&broken).for_each(|(own, other)| *own = (*own - factor * other) % PRIME);
        }
    }

    pub fn forget(&mut self, coordinate: usize) {
        self.0.retain(|row| row.len() != coordinate + 1);
    }

    pub fn is_free(&self, coordinate: usize) -> bool {
        self.0.iter().all(|row| row.len() != coordinate + 1)
    }

    /// Each as whole coefficients, the last of which is that of its own coordinate.
    pub fn rows(&self) -> impl Iterator<Item = Vec<Int>> {
        self.0.iter().filter_map(|row| {
            let fractions: Vec<(Int, Int)> = row.iter().map(|&cell| fraction(cell)).collect::<Option<_>>()?;
            let scale = fractions.iter().fold(Int::ONE, |scale, (_, below)| scale.mul(&below.div(&gcd(&scale, below))));
            Some(fractions.iter().map(|(above, below)| above.mul(&scale.div(below))).collect())
        })
    }
}

/// A product, as a coordinate of a point.
pub fn product(factors: impl Iterator<Item = i64>) -> i128 {
    factors.fold(1, |product, factor| product * i128::from(factor) % PRIME)
}

fn power(base: i128, exponent: i128) -> i128 {
    (0..61).rev().fold(1, |power, bit| power * power % PRIME * if exponent >> bit & 1 == 1 { base } else { 1 } % PRIME)
}

/// The one small fraction that is congruent to this, by Euclid's algorithm.
fn fraction(cell: i128) -> Option<(Int, Int)> {
    let (mut earlier, mut later) = ((PRIME, 0), (cell.rem_euclid(PRIME), 1));
    while later.0 > MAX_NUMERATOR {
        let times = earlier.0 / later.0;
        (earlier, later) = (later, (earlier.0 - times * later.0, earlier.1 - times * later.1));
    }
    let (above, below): (i128, i128) = later;
    (below.abs() <= MAX_DENOMINATOR).then(|| (((above * below.signum()) as i64).into(), (below.abs() as i64).into()))
}

/// The products of up to `degree` of these coordinates, the shortest first.
pub fn monomials(coordinates: &[usize], degree: usize) -> Vec<Vec<usize>> {
    let (mut all, mut next) = (vec![Vec::new()], 0);
    while let Some(shorter) = all.get(next).filter(|shorter: &&Vec<usize>| shorter.len() < degree).cloned() {
        let later = coordinates.iter().filter(|&coordinate| shorter.last().is_none_or(|last| last <= coordinate));
        all.extend(later.map(|&coordinate| [&shorter[..], &[coordinate]].concat()));
        next += 1;
    }
    all
}
