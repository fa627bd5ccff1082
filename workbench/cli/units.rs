//! Reads sizes and times.

use std::time::Duration;

use nom::Parser;
use nom::character::complete::{char, one_of, space0};
use nom::combinator::{all_consuming, opt, verify};
use nom::number::complete::double;

#[derive(Debug, thiserror::Error)]
pub enum BadUnit {
    #[error("write a number of bytes, or a size such as 500M or 2G")]
    Size,
    #[error("write a number of seconds")]
    Seconds,
}

const PREFIXES: &str = "KMGT";

pub fn size(text: &str) -> Result<u64, BadUnit> {
    let (text, positive) =
        (text.trim().to_ascii_uppercase(), verify(double::<_, ()>, |&number| number > 0.0 && number.is_finite()));
    let size =
        all_consuming((positive, space0, opt(one_of(PREFIXES)), opt(char('I')), opt(char('B')))).parse(text.as_str());
    let (_, (number, _, prefix, ..)) = size.map_err(|_| BadUnit::Size)?;
    let power = prefix.and_then(|prefix| PREFIXES.find(prefix)).map_or(0, |place| place as i32 + 1);
    Ok((number * 1024f64.powi(power)) as u64)
}

pub fn seconds(text: &str) -> Result<Duration, BadUnit> {
    let seconds = text.trim_end_matches('s').parse().ok();
    seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).ok_or(BadUnit::Seconds)
}
