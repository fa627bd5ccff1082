//! A language, and perhaps a program, for another tool.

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

#[derive(Clone, Copy)]
pub(crate) enum Target {
    Prolog,
    Coq,
}

impl Target {
    /// The rules of both semantics.
    pub fn language(self, language: &Language) -> Result<Exported, Error> {
        self.export(language.definition(), None).map_err(refusal)
    }

    /// The same, with a program to run or prove: by default under the semantics that suits the tool, if that can express it.
    pub fn program(
        self,
        program: &Program,
        semantics: Option<Semantics>,
        state: &State,
        budget: &Budget,
    ) -> Result<Exported, Error> {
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
