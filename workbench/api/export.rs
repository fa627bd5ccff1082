//! A language, and perhaps a program, for another tool.

use std::sync::Arc;

use super::error::Error;
use super::language::Language;
use super::program::Program;
use crate::derive::program::Start;
use crate::derive::state::State;
use crate::export::coq::{self, Exported};
use crate::export::{Unexportable, prolog};
use crate::language::{Definition, Semantics};
use crate::limits::{Budget, Stop};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::Sort;

#[derive(Clone, Copy)]
pub(crate) enum Target {
    Prolog,
    Coq,
}

impl Target {
    /// The rules of both semantics.
    pub fn language(self, language: &Language) -> Result<Exported, Error> {
        self.export(self.narrowed(language).definition(), None).map_err(refusal)
    }

    /// The Coq export has no texts, so it takes `print` without them.
    fn narrowed(self, language: &Language) -> Language {
        let has_texts =
            language.definition().grammar.forms.iter().flat_map(|form| &form.holes).any(|hole| hole.1 == Sort::TEXT);
        (has_texts && matches!(self, Target::Coq))
            .then(|| language.without_texts().ok())
            .flatten()
            .unwrap_or_else(|| language.clone())
    }

    /// The same, with a program to run or prove: by default under the semantics that suits the tool, if that can express it.
    pub fn program(
        self,
        program: &Program,
        semantics: Option<Semantics>,
        state: &State,
        budget: &Budget,
    ) -> Result<Exported, Error> {
        let narrowed = self.narrowed(program.language());
        let reread = (!Arc::ptr_eq(narrowed.definition(), program.language().definition()))
            .then(|| narrowed.parse(&program.to_string()).ok());
        let program = reread.as_ref().and_then(Option::as_ref).unwrap_or(program);
        let (language, parsed) = (program.language().definition(), program.parsed());
        let [usual, other] = match self {
            Target::Prolog => [Semantics::Sos, Semantics::Ns],
            Target::Coq => [Semantics::Ns, Semantics::Sos],
        };
        let export =
            |semantics| program.start(semantics, state, budget).map(|start| self.export(language, Some(start)));
        let exported = match semantics {
            Some(semantics) => export(semantics)?,
            None if language.expresses(usual, &parsed.arena, parsed.term).is_err() => export(other)?,
            // The rules may also lead to a form that the program does not hold.
            None => match export(usual)? {
                Err(Unexportable::Stopped(Stop::Inexpressible(_))) => export(other)?,
                exported => exported,
            },
        };
        exported.map_err(refusal)
    }

    fn export(self, language: &Definition, start: Option<Start>) -> Result<Exported, Unexportable> {
        match self {
            Target::Prolog => Ok(Exported { text: prolog::export(language, start.as_ref())?, stop: None }),
            Target::Coq => coq::export(language, start),
        }
    }
}

fn refusal(why: Unexportable) -> Error {
    match why {
        Unexportable::Stopped(stop) => stop.into(),
        _ => Diagnostic::new(why.to_string()).into(),
    }
}
