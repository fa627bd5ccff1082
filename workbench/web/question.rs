//! What the page asks, and what it is told.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::course::Course;
use crate::api::{Abstraction, Diagnostic, Format, Limits, Source, Wording};

/// The limits on a question that is asked as the user types.
const QUICK_TIME: Duration = Duration::from_secs(4);
const QUICK_CONFIGS: u64 = 100_000;

/// Texts and bundled names. Nothing here is ever taken for a path.
#[derive(Deserialize, Serialize)]
pub struct Question {
    pub ask: Ask,
    #[serde(default)]
    pub program: String,
    /// The right side of an equivalence.
    #[serde(default)]
    pub other: String,
    #[serde(default)]
    pub state: String,
    pub language: Option<String>,
    #[serde(default)]
    pub modules: Vec<String>,
    /// A module or a lang-spec, as TOML.
    #[serde(default)]
    pub edited: String,
    /// The files that `language` and `modules` may name, besides what is bundled.
    #[serde(default)]
    pub files: Course,
    /// A derivation to be marked.
    #[serde(default)]
    pub sheet: String,
    #[serde(default)]
    pub no_answers: bool,
    #[serde(default)]
    pub show_locals: bool,
    /// Which step to take each time, from 0.
    #[serde(default)]
    pub choices: Vec<usize>,
    /// The key of an outcome, as `sos` gives it.
    #[serde(default)]
    pub outcome: String,
    /// The two conditions of a triple, where they are not in the program.
    #[serde(default)]
    pub pre: String,
    #[serde(default)]
    pub post: String,
    #[serde(default)]
    pub total: bool,
    #[serde(default)]
    pub strict: bool,
    #[serde(default)]
    pub domain: Abstraction,
    /// What is said of an equivalence besides `pre`: names between commas, and one fact to a line.
    #[serde(default)]
    pub observe: String,
    #[serde(default)]
    pub forall: String,
    #[serde(default)]
    pub assume: String,
    #[serde(default)]
    pub refines: bool,
    #[serde(default)]
    pub only_finals: bool,
    #[serde(default)]
    pub in_any_context: bool,
    /// Asks for a file's text in place of a view.
    pub format: Option<Format>,
    /// Allows all that the server's own limits do.
    #[serde(default)]
    pub patient: bool,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Ask {
    Sos,
    Ns,
    Graph,
    Path,
    Steps,
    Trees,
    Rules,
    Flow,
    Equiv,
    Verify,
    Analyse,
    Check,
    Mark,
    Lexicon,
}

impl Question {
    pub fn wording(&self) -> Wording {
        let names = |text: &str| text.split([',', ' ']).filter(|name| !name.is_empty()).map(str::to_owned).collect();
        let said = |field: Field, text: &str| (!text.trim().is_empty()).then(|| Source::new(field.name(), text));
        Wording {
            pre: said(Field::Pre, &self.pre),
            observe: names(&self.observe),
            forall: names(&self.forall),
            assume: self.assume.lines().filter_map(|fact| said(Field::Assume, fact)).collect(),
            refines: self.refines,
            only_finals: self.only_finals,
            in_any_context: self.in_any_context,
        }
    }

    pub fn time(&self, most: Option<Duration>) -> Option<Duration> {
        if self.patient { most } else { Some(most.map_or(QUICK_TIME, |most| most.min(QUICK_TIME))) }
    }

    pub fn limits(&self, most: &Limits) -> Limits {
        // The other questions set smaller limits for themselves, which this one would lift.
        let is_search = matches!(self.ask, Ask::Sos | Ask::Ns | Ask::Graph | Ask::Path | Ask::Trees);
        let max_configs =
            most.max_configs.into_iter().chain((is_search && !self.patient).then_some(QUICK_CONFIGS)).min();
        Limits { max_configs, timeout: self.time(most.timeout), ..most.clone() }
    }
}

/// With no `answer`, either a notice is an error or `stopped` names a limit.
#[derive(Default, Serialize)]
pub struct Reply {
    pub answer: Option<Value>,
    pub notices: Vec<Notice>,
    pub stopped: Option<String>,
}

/// The fields of a question that hold a text.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Field {
    Program,
    Other,
    State,
    Edited,
    Pre,
    Post,
    Assume,
    Sheet,
}

impl Field {
    /// What messages call it.
    pub fn name(self) -> &'static str {
        ["program", "right program", "state", "editor", "precondition", "postcondition", "assumption", "derivation"]
            [self as usize]
    }
}

#[derive(Serialize)]
pub struct Notice {
    /// The text at fault, if one is.
    field: Option<Field>,
    position: Option<(usize, usize)>,
    warning: bool,
    /// As the command line prints it.
    text: String,
}

impl Notice {
    pub fn new(diagnostic: &Diagnostic, field: Option<Field>) -> Notice {
        // An edited module can break a bundled one, and then the place is not in the editor.
        let is_there = field.is_some_and(|field| diagnostic.source_name() == Some(field.name()));
        let position = diagnostic.position().filter(|_| is_there);
        Notice { field, position, warning: diagnostic.is_warning(), text: diagnostic.to_string() }
    }
}
