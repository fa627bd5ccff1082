//! The TOML of modules and lang-specs, as written.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;

use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::passage::Passage;
use crate::syntax::source::Source;

/// The newest file format that this version reads.
pub const FORMAT: i64 = 1;

pub type Text = Spanned<String>;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct ModuleFile {
    #[serde(rename = "format")]
    _format: i64,
    pub name: Text,
    #[serde(default)]
    pub about: String,
    #[serde(default)]
    pub requires: Vec<Text>,
    #[serde(default)]
    pub replaces: Vec<Text>,
    /// What it decides. Two modules that decide the same thing cannot go together.
    pub decides: Option<Text>,
    /// The sorts that variables may hold, besides integers.
    #[serde(default)]
    pub variables: Vec<Text>,
    /// For a function, the signal that a statement raises if it needs a value that the function has not.
    #[serde(default)]
    pub on_undefined: BTreeMap<Text, Text>,
    #[serde(default)]
    pub metavariables: BTreeMap<String, Text>,
    #[serde(default)]
    pub sort: Vec<SortEntry>,
    #[serde(default)]
    pub syntax: Vec<SyntaxEntry>,
    #[serde(default)]
    pub function: Vec<FunctionEntry>,
    #[serde(default)]
    pub context: Vec<ContextEntry>,
    #[serde(default)]
    pub store: Vec<StoreEntry>,
    #[serde(default)]
    pub signal: Vec<SignalEntry>,
    #[serde(default)]
    pub label: Vec<LabelEntry>,
    #[serde(default)]
    pub judgement: Vec<JudgementEntry>,
    #[serde(default)]
    pub rules: Rules,
    #[serde(default)]
    pub condition: Vec<ConditionEntry>,
    #[serde(default)]
    pub example: Vec<Example>,
    #[serde(default)]
    pub law: Vec<Law>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct SortEntry {
    pub name: Text,
    pub noun: Option<String>,
    /// Its phrases are names, like variables.
    #[serde(default)]
    pub names: bool,
    pub list_of: Option<Text>,
    pub separator: Option<String>,
    #[serde(default)]
    pub non_empty: bool,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SyntaxEntry {
    pub sort: Text,
    pub form: Text,
    pub level: Option<Spanned<i64>>,
    pub assoc: Option<Assoc>,
    #[serde(default)]
    pub also: Vec<Text>,
    #[serde(default)]
    pub internal: bool,
    #[serde(default)]
    pub top: bool,
    #[serde(default)]
    pub separator: bool,
    #[serde(default)]
    pub greedy: bool,
    /// An older spelling of `form`, by which other modules may still replace it.
    pub formerly: Option<String>,
    /// Why one semantics has no rules for it.
    pub reason: Option<String>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum Assoc {
    Left,
    Right,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FunctionEntry {
    pub form: Text,
    pub gives: Text,
    #[serde(default)]
    pub native: bool,
    #[serde(default)]
    pub choice: bool,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ContextEntry {
    pub name: Text,
    #[serde(default)]
    pub holds: Holds,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum Holds {
    #[default]
    Map,
    Locations,
    Integer,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoreEntry {
    pub name: Text,
    pub holds: Keeps,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum Keeps {
    Integer,
    /// A list that programs only add to, so that tests start it empty.
    Sequence,
    List,
    Map,
    Truth,
    Text,
    Value,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SignalEntry {
    pub name: Text,
    /// The sort of the value that goes with it, or of each of several.
    pub carries: Option<Spanned<Several>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LabelEntry {
    pub form: Text,
    /// Its values come from a partner, as those of a receive do.
    #[serde(default)]
    pub open: bool,
    /// A step with it is a step of the whole program.
    #[serde(default)]
    pub complete: bool,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct JudgementEntry {
    pub form: Text,
    /// The places that a derivation finds. The others are given.
    #[serde(default)]
    pub finds: Vec<Text>,
    /// Examples that have a derivation, and examples that have none.
    #[serde(default)]
    pub holds: Vec<Text>,
    #[serde(default)]
    pub fails: Vec<Text>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rules {
    pub equations: Option<Text>,
    pub ns: Option<Text>,
    pub sos: Option<Text>,
    pub judgements: Option<Text>,
    pub properties: Option<Text>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct ConditionEntry {
    pub name: Option<String>,
    pub on: Text,
    pub broken_if: Text,
    pub message: String,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Example {
    pub program: Text,
    #[serde(default)]
    pub given: BTreeMap<String, Spanned<toml::Value>>,
    /// States as in the JSON of `run`, where a variable that is left out is 0.
    pub finals: Vec<toml::Table>,
    pub stuck: Option<bool>,
    pub loops: Option<bool>,
    /// The one semantics in which it holds, if not in all that can express it.
    pub semantics: Option<OneSemantics>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum OneSemantics {
    Ns,
    Sos,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[serde(rename_all = "kebab-case")]
pub struct Law {
    pub left: Text,
    pub right: Text,
    pub ns: Option<bool>,
    pub sos: Option<bool>,
    /// The rest are as the flags of `equiv`.
    pub pre: Option<Text>,
    #[serde(default)]
    pub observe: Vec<String>,
    #[serde(default)]
    pub forall: Vec<String>,
    #[serde(default)]
    pub assume: Vec<Text>,
    #[serde(default)]
    pub refines: bool,
    #[serde(default)]
    pub only_finals: bool,
    #[serde(default)]
    pub in_any_context: bool,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SpecFile {
    #[serde(rename = "format")]
    _format: i64,
    pub name: String,
    #[serde(default)]
    pub about: String,
    pub extends: Option<Text>,
    #[serde(default)]
    pub modules: Vec<Text>,
    #[serde(default)]
    pub without: Vec<Text>,
    pub values: Option<Values>,
    pub unset: Option<Unset>,
    pub bodies: Option<Bodies>,
    pub keywords: Option<Keywords>,
    pub comments: Option<Vec<Text>>,
    /// The ways to write a whole program `S`, besides by itself.
    pub program: Option<Vec<Text>>,
    pub reserved: Option<Vec<String>>,
    /// The mark that a text stands between.
    pub quote: Option<char>,
    #[serde(default)]
    pub notation: BTreeMap<Text, Several>,
    /// The same, but only for programs that cannot be read otherwise.
    #[serde(default)]
    pub fallback: BTreeMap<Text, Several>,
    pub separators: Option<Separators>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum Values {
    Integers,
    Naturals,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum Unset {
    Zero,
    Stuck,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum Bodies {
    Single,
    Greedy,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
pub enum Keywords {
    AnyCase,
    Exact,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum Separators {
    Strict,
    Loose,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged, expecting = "a text, or a list of texts")]
pub enum Several {
    One(String),
    Many(Vec<String>),
}

impl Several {
    pub fn all(&self) -> &[String] {
        match self {
            Several::One(one) => std::slice::from_ref(one),
            Several::Many(several) => several,
        }
    }
}

pub enum File {
    Module(Box<ModuleFile>),
    Spec(Box<SpecFile>),
}

impl File {
    pub fn parse(source: &Source) -> Result<File, Diagnostic> {
        /// Read first, so that a newer file is reported as such and not by its first unknown key.
        #[derive(Deserialize)]
        struct Header {
            format: Option<Spanned<i64>>,
            extends: Option<serde::de::IgnoredAny>,
            modules: Option<serde::de::IgnoredAny>,
        }
        let header: Header = deserialize(source)?;
        let Some(format) = header.format else {
            return Err(Diagnostic::new("missing key `format`")
                .at(source, 0)
                .help(format!("start with `format = {FORMAT}`")));
        };
        if !(1..=FORMAT).contains(format.get_ref()) {
            let message = format!("this file has format {}, and this whilst reads format {FORMAT}", format.get_ref());
            let error = Diagnostic::new(message).at(source, format.span().start);
            return Err(if *format.get_ref() > FORMAT { error.help("it needs a newer whilst") } else { error });
        }
        if header.extends.is_some() || header.modules.is_some() {
            deserialize(source).map(File::Spec)
        } else {
            deserialize(source).map(File::Module)
        }
    }
}

fn deserialize<T: DeserializeOwned>(source: &Source) -> Result<T, Diagnostic> {
    toml::from_str(&source.text).map_err(|error| {
        let message = error.message().trim().replace("field `", "key `");
        let diagnostic = Diagnostic::new(&message).at(source, error.span().map_or(0, |span| span.start));
        // The message quotes what was written, then what is known.
        let mut quoted = message.split('`').skip(1).step_by(2);
        match quoted.next().filter(|_| message.starts_with("unknown")) {
            Some(written) => diagnostic.suggest(written, quoted),
            None => diagnostic,
        }
    })
}

/// A string of a TOML file, placed after its opening quotes.
pub fn passage(source: &Source, text: &Text) -> Passage {
    let raw = source.text.get(text.span()).unwrap_or_default();
    let quotes = match raw.strip_prefix("\"\"\"").or_else(|| raw.strip_prefix("'''")) {
        Some(rest) => 3 + usize::from(rest.starts_with('\n')),
        None => usize::from(raw.starts_with(['"', '\''])),
    };
    let start = text.span().start + quotes;
    let escapes = if raw.starts_with('"') { after_escapes(&raw[quotes..]) } else { Vec::new() };
    let anchors = [(0, 0)].into_iter().chain(escapes).map(|(value, raw)| (value, start + raw));
    Passage::anchored(source, text.get_ref(), anchors.collect())
}

/// For each escape in a basic string, the offset after it in the string's value and in its text.
fn after_escapes(raw: &str) -> Vec<(usize, usize)> {
    let (mut anchors, mut value, mut at) = (Vec::new(), 0, 0);
    while let Some(plain) = raw[at..].find('\\') {
        let rest = &raw[at + plain + 1..];
        let coded = |digits: usize| {
            let code = rest.get(1..=digits).and_then(|hex| u32::from_str_radix(hex, 16).ok());
            (1 + digits, code.and_then(char::from_u32).map_or(1, char::len_utf8))
        };
        let (length, gives) = match rest.chars().next() {
            Some('x') => coded(2),
            Some('u') => coded(4),
            Some('U') => coded(8),
            Some(' ' | '\t' | '\n') => (rest.len() - rest.trim_start_matches([' ', '\t', '\n']).len(), 0),
            _ => (1, 1),
        };
        (value, at) = (value + plain + gives, at + plain + 1 + length);
        anchors.push((value, at));
    }
    anchors
}

/// An error about a whole string of a TOML file.
pub fn error_at<T>(source: &Source, text: &Spanned<T>, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(message).at(source, text.span().start)
}
