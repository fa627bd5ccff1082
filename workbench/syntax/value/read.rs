//! Reads values as they are printed, and as JSON has them.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while};
use nom::character::complete::{char, digit1, multispace0, satisfy};
use nom::combinator::{all_consuming, map_opt, opt, recognize};
use nom::multi::separated_list0;
use nom::sequence::{delimited, separated_pair};
use nom::{IResult, Parser};

use super::any::Value;
use crate::limits::{MAX_VALUE_DEPTH, deeper};
use crate::syntax::int::Int;
use crate::syntax::lexeme;

impl Value {
    /// `None` if the text is no value, or one past a limit.
    pub fn read(text: &str) -> Option<Value> {
        Value::is_shallow(text).then(|| all_consuming(value).parse(text).ok()?.1.within_limit().ok())?
    }

    /// Are its brackets nested within the limit?
    pub fn is_shallow(text: &str) -> bool {
        let depths = text.chars().scan(0i64, |depth, c| {
            *depth += i64::from("[{".contains(c)) - i64::from("]}".contains(c));
            Some(*depth)
        });
        depths.max() <= Some(MAX_VALUE_DEPTH.into())
    }

    pub fn quoted(input: &str) -> IResult<&str, String, ()> {
        lexeme::text(input, 0, '"').map(|(text, end)| (&input[end..], text)).ok_or(nom::Err::Error(()))
    }
}

/// A word is a name, such as a record's field. JSON puts a key in quotes even where it is a number.
fn value(input: &str) -> IResult<&str, Value, ()> {
    let integer = map_opt(recognize((opt(char('-')), digit1)), |digits: &str| {
        digits.parse::<Int>().ok()?.within_limit().ok().map(Value::Int)
    });
    let word = recognize((satisfy(lexeme::starts_word), take_while(lexeme::continues_word))).map(|word| match word {
        "tt" | "true" => Value::Truth(true),
        "ff" | "false" => Value::Truth(false),
        _ => Value::name(word),
    });
    let key = value.map(|key| key.as_text().and_then(|text| text.parse().ok()).map_or(key, Value::Int));
    let entry = separated_pair(key, alt((tag("|->"), tag("↦"), tag(":"), tag("="))), value);
    let map = delimited(char('{'), separated_list0(char(','), entry), (multispace0, char('}'))).map(Value::map);
    let list = delimited(char('['), separated_list0(char(','), value), (multispace0, char(']'))).map(Value::list);
    deeper(|| {
        delimited(multispace0, alt((integer, Value::quoted.map(Value::text), word, map, list)), multispace0)
            .parse(input)
    })
}
