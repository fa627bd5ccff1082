//! Bitwise operators for whilst. An integer is read in two's complement, with its sign bit repeated for ever.

#![forbid(unsafe_code)]

use whilst::plugin::{BigInt, Halt, MAX_BITS, Results};

whilst::export_plugin! {
    module: include_str!("../bitwise.toml"),
    functions: [exclusive_or, shift_left, shift_right, ones],
}

fn exclusive_or([left, right]: [BigInt; 2]) -> Results {
    Ok(vec![left ^ right])
}

fn shift_left([n, count]: [BigInt; 2]) -> Results {
    match places(&count) {
        None => Ok(vec![]),
        Some(_) if n == BigInt::ZERO => Ok(vec![n]),
        Some(places) if n.bits().saturating_add(places) > MAX_BITS => Err(Halt::TooBig),
        Some(places) => Ok(vec![n << places]),
    }
}

fn shift_right([n, count]: [BigInt; 2]) -> Results {
    Ok(places(&count).map(|places| &n >> places.min(n.bits())).into_iter().collect())
}

/// A negative number has no end of ones, and so no result.
fn ones([n]: [BigInt; 1]) -> Results {
    Ok(n.to_biguint().map(|n| n.count_ones().into()).into_iter().collect())
}

/// How far to shift, unless the count is negative. All counts beyond a word act alike.
fn places(count: &BigInt) -> Option<u64> {
    (*count >= BigInt::ZERO).then(|| u64::try_from(count).unwrap_or(u64::MAX))
}
