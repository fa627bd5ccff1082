//! Reads the values of flags.

use std::time::Duration;

use crate::syntax::int::Int;
use crate::syntax::lexeme;
use crate::syntax::source::{Passage, Source};

/// `x=3`, or `x=0..6` with both ends included.
#[derive(Clone, Debug)]
pub struct Setting {
    pub name: String,
    pub first: Int,
    pub last: Option<Int>,
}

#[derive(Debug, thiserror::Error)]
pub enum BadValue {
    #[error("write a variable, `=` and a value, as in x=3")]
    Setting,
    #[error("`{0}` is not the name of a variable")]
    Name(String),
    #[error("`{0}` is not an integer within the limit on numbers")]
    Integer(String),
    #[error("it holds an invisible soft hyphen (U+00AD), which may have been a minus sign; type it again")]
    SoftHyphen,
    #[error("the range is empty")]
    EmptyRange,
    #[error("write a number of bytes, or a size such as 500M or 2G")]
    Size,
    #[error("write a number of seconds")]
    Seconds,
}

/// Settings separated by commas. A state as `whilst` prints it, in text or JSON, is read too.
pub fn setting(text: &str) -> Result<Vec<Setting>, BadValue> {
    let text = plain(text)?;
    let inner = text.trim().trim_start_matches(['[', '{']).trim_end_matches([']', '}']);
    if inner.trim().is_empty() && inner.len() < text.trim().len() {
        return Ok(Vec::new());
    }
    inner.split(',').map(one_setting).collect()
}

fn plain(text: &str) -> Result<String, BadValue> {
    let source = Source::new("", text);
    if source.soft_hyphens.is_empty() { Ok(Passage::whole(&source).text) } else { Err(BadValue::SoftHyphen) }
}

fn one_setting(text: &str) -> Result<Setting, BadValue> {
    let (name, value) = split_setting(text)?;
    if lexeme::word(name, 0) != Some(name) {
        return Err(BadValue::Name(name.to_owned()));
    }
    let integer = |text: &str| {
        text.trim()
            .parse::<Int>()
            .ok()
            .and_then(|n| n.within_limit().ok())
            .ok_or_else(|| BadValue::Integer(text.trim().to_owned()))
    };
    let (first, last) = value.split_once("..").map_or((value, None), |(first, last)| (first, Some(last)));
    let (first, last) = (integer(first)?, last.map(integer).transpose()?);
    if last.as_ref().is_some_and(|last| *last < first) {
        return Err(BadValue::EmptyRange);
    }
    Ok(Setting { name: name.to_owned(), first, last })
}

pub fn size(text: &str) -> Result<u64, BadValue> {
    let text = text.trim().to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len()));
    let power =
        ["", "K", "M", "G", "T"].iter().position(|known| *known == unit.trim_end_matches('B').trim_end_matches('I'));
    let number = number.trim().parse::<f64>().ok().filter(|&number| number > 0.0);
    number.zip(power).map(|(number, power)| (number * 1024f64.powi(power as i32)) as u64).ok_or(BadValue::Size)
}

pub fn seconds(text: &str) -> Result<Duration, BadValue> {
    text.trim_end_matches('s')
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or(BadValue::Seconds)
}

/// Some entries of a final state, each as `whilst` prints it: `x=3, @signal=throw, @output=[1, 2]`.
pub fn target(text: &str) -> Result<Vec<(String, String)>, BadValue> {
    let text = plain(text)?.replace('"', "");
    let inner = text.trim().strip_prefix(['[', '{']).and_then(|rest| rest.strip_suffix([']', '}'])).unwrap_or(&text);
    let mut depth = 0;
    let entries = inner.split(|c| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        c == ',' && depth == 0
    });
    let entry = |entry: &str| match split_setting(entry)? {
        (name, value) if name.starts_with('@') => Ok((name.to_owned(), value.split_whitespace().collect())),
        _ => one_setting(entry).and_then(|found| {
            found.last.is_none().then(|| (found.name, found.first.to_string())).ok_or(BadValue::Setting)
        }),
    };
    entries.filter(|entry| !entry.trim().is_empty()).map(entry).collect()
}

fn split_setting(text: &str) -> Result<(&str, &str), BadValue> {
    let (name, value) =
        [":=", "|->", "↦", "=", ":"].iter().find_map(|sign| text.split_once(sign)).ok_or(BadValue::Setting)?;
    Ok((name.trim().trim_matches('"'), value))
}
