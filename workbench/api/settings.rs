//! Reads states as users write them: `x=3, y=0..6`, or as whilst prints them, in text or JSON.

use std::str::FromStr;

use indexmap::IndexMap;
use nom::branch::alt;
use nom::bytes::complete::{is_not, tag};
use nom::character::complete::{char, multispace0, one_of};
use nom::combinator::{all_consuming, opt, recognize};
use nom::multi::{many0_count, separated_list0};
use nom::sequence::{delimited, separated_pair, terminated};
use nom::{IResult, Parser};

use crate::derive::state::State;
use crate::limits::{MAX_VALUE_DEPTH, deeper};
use crate::prove::table::Range;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::int::Int;
use crate::syntax::lexeme;
use crate::syntax::passage::Passage;
use crate::syntax::source::Source;
use crate::syntax::value::Value;

/// `x=3`, `@input=[2, 3]`, or `x=0..6` with both ends included.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Setting {
    pub name: String,
    first: Value,
    last: Option<Int>,
}

/// What is said of each variable, in order.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Settings(pub Vec<Setting>);

#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum BadSetting {
    #[error("write a variable, `=` and a value, as in x=3")]
    Form,
    #[error("`{0}` is not the name of a variable")]
    Name(String),
    #[error("`{0}` is not an integer within the limit on numbers")]
    Integer(String),
    #[error("`{0}` is no value; write one like 3, true, \"text\", [1, 2] or {{1: 5, 2: 7}}")]
    Value(String),
    #[error("its brackets are nested deeper than the limit of {MAX_VALUE_DEPTH}")]
    Depth,
    #[error("it holds an invisible soft hyphen (U+00AD), which may have been a minus sign; type it again")]
    SoftHyphen,
    #[error("the range is empty")]
    EmptyRange,
}

impl FromStr for Settings {
    type Err = BadSetting;

    fn from_str(text: &str) -> Result<Settings, BadSetting> {
        let settings = entries(text)?.into_iter().map(|(name, value)| setting(name, &value));
        if text.trim().is_empty() { Err(BadSetting::Form) } else { settings.collect::<Result<_, _>>().map(Settings) }
    }
}

/// Reads a state as `--set` takes it, or as it is printed: `x=3, A=[1, 2], @input=[5]`.
impl FromStr for State {
    type Err = Diagnostic;
    fn from_str(text: &str) -> Result<State, Diagnostic> {
        text.parse::<Settings>().map_err(|why| Diagnostic::new(why.to_string()))?.state()
    }
}

impl Settings {
    /// A later setting of a variable takes the place of an earlier one.
    pub fn merged<'s>(all: impl IntoIterator<Item = &'s Settings>) -> Settings {
        let by_name: IndexMap<_, _> =
            all.into_iter().flat_map(|some| &some.0).map(|setting| (&setting.name, setting)).collect();
        Settings(by_name.into_values().cloned().collect())
    }

    pub fn has_ranges(&self) -> bool {
        self.0.iter().any(|setting| setting.last.is_some())
    }

    pub(super) fn ranges(&self) -> Vec<Range> {
        let range = |Setting { name, first, last }: Setting| Range { name, first, last };
        self.0.iter().cloned().map(range).collect()
    }

    /// The one state that they give.
    pub fn state(&self) -> Result<State, Diagnostic> {
        self.0.iter().try_fold(State::new(), |state, Setting { name, first, last }| match last {
            None => Ok(state.holding(name, first.clone())),
            Some(_) => Err(Diagnostic::new(format!("give `{name}` one value; only `run` takes a range"))),
        })
    }
}

/// Some entries of a final state, each as [`State::entries`] has it, less the spaces: `x=3, @signal=throw, @output=[1, 2]`.
pub(super) fn target(text: &str) -> Result<Vec<(String, String)>, BadSetting> {
    let entry = |(name, value): (String, String)| {
        if name.starts_with('@') {
            return Ok((name, value.replace(['"', ' '], "").replace(':', "↦").replace("|->", "↦")));
        }
        let Setting { name, first, last: None } =
            setting(name.clone(), &value.replace('"', "")).or_else(|_| setting(name, &value))?
        else {
            return Err(BadSetting::Form);
        };
        Ok((name, first.to_string().replace(['"', ' '], "")))
    };
    entries(text)?.into_iter().map(entry).collect()
}

fn setting(name: String, text: &str) -> Result<Setting, BadSetting> {
    let word = name.strip_prefix('@').unwrap_or(&name);
    if lexeme::word(word, 0) != Some(word) {
        return Err(BadSetting::Name(name));
    }
    if text.starts_with(['[', '{', '"']) || ["tt", "ff", "true", "false"].contains(&text) {
        let first = Value::read(text);
        return Ok(Setting { name, first: first.ok_or_else(|| BadSetting::Value(text.to_owned()))?, last: None });
    }
    let integer = |text: &str| {
        let number = text.trim().parse::<Int>().ok().and_then(|n| n.within_limit().ok());
        number.ok_or_else(|| BadSetting::Integer(text.trim().to_owned()))
    };
    let (first, last) = text.split_once("..").map_or((text, None), |(first, last)| (first, Some(last)));
    let (first, last) = (integer(first)?, last.map(integer).transpose()?);
    if last.as_ref().is_some_and(|last| *last < first) {
        Err(BadSetting::EmptyRange)
    } else {
        Ok(Setting { name, first: Value::Int(first), last })
    }
}

/// Text up to a closing bracket that it did not open, and outside brackets up to a comma.
fn balanced(input: &str, is_inside: bool) -> IResult<&str, &str, ()> {
    let inner = recognize((one_of("[{"), |input| deeper(|| balanced(input, true)), one_of("]}")));
    recognize(many0_count(alt((recognize(Value::quoted), inner, is_not(if is_inside { "[]{}\"" } else { ",[]{}\"" })))))
        .parse(input)
}

/// Each name with the text of its value.
fn entries(text: &str) -> Result<Vec<(String, String)>, BadSetting> {
    let source = Source::new("", text);
    if !source.soft_hyphens.is_empty() {
        return Err(BadSetting::SoftHyphen);
    }
    let text = Passage::whole(&source).text;
    if !Value::is_shallow(&text) {
        return Err(BadSetting::Depth);
    }
    let (_, entries) = state(text.trim()).map_err(|_| BadSetting::Form)?;
    Ok(entries
        .into_iter()
        .map(|(name, value)| (name.trim().trim_matches('"').to_owned(), value.trim().to_owned()))
        .collect())
}

fn state(text: &str) -> IResult<&str, Vec<(&str, &str)>, ()> {
    let entries = || {
        let sign = alt((tag(":="), tag("|->"), tag("↦"), tag("="), tag(":")));
        let value = |input| balanced(input, false);
        terminated(
            separated_list0(char(','), separated_pair(is_not(":|↦=,]}"), sign, value)),
            (opt(char(',')), multispace0),
        )
    };
    all_consuming(alt((
        delimited(char('['), entries(), char(']')),
        delimited(char('{'), entries(), char('}')),
        entries(),
    )))
    .parse(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_state_is_read_as_it_is_typed_or_printed() {
        for text in ["x=3,y=-1", "x := 3, y := −1", "[x ↦ 3, y |-> -1]", r#"{"x": 3, "y": -1}"#] {
            assert_eq!(
                text.parse::<Settings>().unwrap().state(),
                Ok(State::new().with("x", 3).with("y", -1)),
                "{text}"
            );
        }
        assert_eq!("[]".parse(), Ok(Settings::default()));
    }

    #[test]
    fn values_of_every_kind_are_read_back_from_text_and_from_json() {
        let state: State = r#"A=[1, [], -2], m={1: "a, ]", 2 |-> tt}, t="\"x\"\n", @input=[{}]"#.parse().unwrap();
        assert_eq!(state.to_string(), r#"[A ↦ [1, [], -2], m ↦ {1 ↦ "a, ]", 2 ↦ tt}, t ↦ "\"x\"\n", @input ↦ [{}]]"#);
        assert_eq!(
            [state.to_string().parse(), serde_json::to_string(&state).unwrap().parse()],
            [Ok(state.clone()), Ok(state)]
        );
    }

    #[test]
    fn each_slip_has_its_own_error() {
        let error = |text: &str| text.parse::<Settings>().unwrap_err();
        assert_eq!(["", "x", "x=1,y"].map(error), [BadSetting::Form, BadSetting::Form, BadSetting::Form]);
        assert_eq!(error("1x=2"), BadSetting::Name("1x".into()));
        assert_eq!(error("x=1.5"), BadSetting::Integer("1.5".into()));
        assert_eq!(error("x=3..1"), BadSetting::EmptyRange);
    }
}
