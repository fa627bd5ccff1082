//! Unbounded integers with a fast path for those that fit a machine word.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use num_bigint::{BigInt, ParseBigIntError};
use num_traits::{Euclid, ToPrimitive};

use serde::{Serialize, Serializer};

use crate::limits::{MAX_NUMBER_BITS, Stop};

/// An integer of any size.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Size);

/// `Big` never holds what fits `Small`, so equal numbers are equal as data.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Size {
    Small(i64),
    Big(Arc<BigInt>),
}

impl Int {
    pub(crate) const ZERO: Int = Int(Size::Small(0));
    pub(crate) const ONE: Int = Int(Size::Small(1));

    /// The number as an `i64`, if it fits.
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Size::Small(n) => Some(n),
            Size::Big(_) => None,
        }
    }

    pub(crate) fn from_big(n: BigInt) -> Int {
        n.to_i64().map_or_else(|| Int(Size::Big(Arc::new(n))), Int::from)
    }

    pub(crate) fn to_big(&self) -> BigInt {
        match &self.0 {
            Size::Small(n) => BigInt::from(*n),
            Size::Big(n) => (**n).clone(),
        }
    }

    pub(crate) fn is_zero(&self) -> bool {
        *self == Int::ZERO
    }

    pub(crate) fn is_negative(&self) -> bool {
        *self < Int::ZERO
    }

    pub(crate) fn bits(&self) -> u64 {
        match &self.0 {
            Size::Small(n) => u64::from(64 - n.unsigned_abs().leading_zeros()),
            Size::Big(n) => n.bits(),
        }
    }

    pub(crate) fn within_limit(self) -> Result<Int, Stop> {
        if self.bits() > MAX_NUMBER_BITS { Err(Stop::NumberSize) } else { Ok(self) }
    }

    pub(crate) fn add(&self, other: &Int) -> Int {
        self.combine(other, i64::checked_add, |a, b| a + b)
    }

    pub(crate) fn sub(&self, other: &Int) -> Int {
        self.combine(other, i64::checked_sub, |a, b| a - b)
    }

    pub(crate) fn mul(&self, other: &Int) -> Int {
        self.combine(other, i64::checked_mul, |a, b| a * b)
    }

    pub(crate) fn neg(&self) -> Int {
        Int::ZERO.sub(self)
    }

    /// Euclidean division, made total: callers rule out a zero divisor, which gives 0 here.
    pub(crate) fn div(&self, other: &Int) -> Int {
        if other.is_zero() { Int::ZERO } else { self.combine(other, i64::checked_div_euclid, Euclid::div_euclid) }
    }

    /// The remainder that goes with [`Int::div`].
    pub(crate) fn rem(&self, other: &Int) -> Int {
        if other.is_zero() { Int::ZERO } else { self.combine(other, i64::checked_rem_euclid, Euclid::rem_euclid) }
    }

    fn combine(&self, other: &Int, small: fn(i64, i64) -> Option<i64>, big: fn(&BigInt, &BigInt) -> BigInt) -> Int {
        Int::from_big(match (&self.0, &other.0) {
            (Size::Small(a), Size::Small(b)) => match small(*a, *b) {
                Some(n) => return Int::from(n),
                None => big(&self.to_big(), &other.to_big()),
            },
            (Size::Big(a), Size::Big(b)) => big(a, b),
            (Size::Big(a), Size::Small(_)) => big(a, &other.to_big()),
            (Size::Small(_), Size::Big(b)) => big(&self.to_big(), b),
        })
    }
}

impl From<i64> for Int {
    fn from(n: i64) -> Int {
        Int(Size::Small(n))
    }
}

/// The text is not a decimal integer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("not an integer")]
pub struct ParseIntError(#[source] ParseBigIntError);

impl FromStr for Int {
    type Err = ParseIntError;

    fn from_str(text: &str) -> Result<Int, ParseIntError> {
        text.parse::<i64>().map(Int::from).or_else(|_| parse_big(text).map(Int::from_big)).map_err(ParseIntError)
    }
}

/// Halving keeps a numeral of a million digits from taking quadratic time.
fn parse_big(text: &str) -> Result<BigInt, ParseBigIntError> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    if digits.len() < 4000 || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return text.parse();
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    let magnitude = parse_big(high)? * BigInt::from(10).pow(low.len() as u32) + parse_big(low)?;
    Ok(if digits.len() < text.len() { -magnitude } else { magnitude })
}

impl Ord for Int {
    fn cmp(&self, other: &Int) -> Ordering {
        match (&self.0, &other.0) {
            (Size::Small(a), Size::Small(b)) => a.cmp(b),
            (Size::Big(a), Size::Big(b)) => a.cmp(b),
            (Size::Big(a), Size::Small(_)) => (**a).cmp(&BigInt::ZERO),
            (Size::Small(_), Size::Big(b)) => BigInt::ZERO.cmp(b),
        }
    }
}

impl PartialOrd for Int {
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Serialize for Int {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.to_i64() {
            Some(n) => serializer.serialize_i64(n),
            None => {
                self.to_string().parse::<serde_json::Number>().map_err(serde::ser::Error::custom)?.serialize(serializer)
            }
        }
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Size::Small(n) => n.fmt(f),
            Size::Big(n) => n.fmt(f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_edges_of_a_word_carry_over() {
        let (min, minus_one) = (Int::from(i64::MIN), Int::from(-1));
        assert_eq!(min.div(&minus_one).to_string(), "9223372036854775808");
        assert_eq!(min.rem(&minus_one), Int::ZERO);
        assert_eq!(min.neg().neg(), min);
        assert!(min.sub(&Int::ONE) < min && min < min.neg());
    }

    #[test]
    fn long_numerals_are_read_exactly() {
        let text = format!("-{}", "1234567890".repeat(1001));
        assert_eq!(text.parse::<Int>().unwrap().to_string(), text);
    }
}
