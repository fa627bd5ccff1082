//! Questions about more than one run: tables, transition systems, and a language's own soundness.

use super::answer::{Judged, Rules};
use super::error::{Error, refuse_fault};
use super::language::Language;
use super::program::Program;
use super::settings::Settings;
use crate::check::{self, Effort, Report};
use crate::derive::Work;
use crate::derive::eval::EvalError;
use crate::derive::state::State;
use crate::derive::tree::Trees;
use crate::language::Semantics;
use crate::language::catalogue::Catalogue;
use crate::limits::Budget;
use crate::prove::table::{self, MAX_ROWS, Table};
use crate::specialise::flow::{self, Flow, Unfinished};
use crate::syntax::diagnostic::Diagnostic;

use crate::syntax::passage::Passage;
use crate::syntax::source::Source;
use crate::syntax::term::Arena;

impl Language {
    /// The derivations of a judgement: one that a module declares, or a step of NS or SOS. `?` marks what is to be found.
    pub(crate) fn derive(&self, judgement: &Source, budget: &Budget) -> Result<Judged<'_>, Error> {
        let (language, passage) = (self.definition(), Passage::whole(judgement));
        let claim = language.claim(&passage, false)?;
        let trees =
            Trees::of_claim(Work::new(language, Arena::default(), budget), &claim).map_err(|why| match why {
                EvalError::Stop(stop) => Error::from(stop),
                _ => passage.error(0, "one of the terms that are given has no value").into(),
            })?;
        refuse_fault(trees.stop.as_ref()).map(|()| Judged(trees))
    }

    pub(crate) fn rules(&self, only: Option<Semantics>) -> Rules<'_> {
        Rules { language: self.definition(), only }
    }

    /// The bundled languages and modules, with any others that this one holds.
    pub(crate) fn catalogue(&self) -> Result<Catalogue, Diagnostic> {
        Catalogue::of(&self.definition().recipe)
    }

    pub(crate) fn check(&self, effort: Effort, budget: &Budget) -> Result<Report, Error> {
        let report = check::check(self.definition(), effort, budget)?;
        refuse_fault(report.stop.as_ref()).map(|()| report)
    }
}

impl Program {
    pub(crate) fn table(&self, semantics: Semantics, settings: &Settings, budget: &Budget) -> Result<Table, Error> {
        let states = table::states(&settings.ranges())
            .ok_or_else(|| Diagnostic::new(format!("these ranges make more than the limit of {MAX_ROWS} rows")))?;
        // The first state has the least of each range, so if it is a state of the language, all are.
        states.iter().take(1).try_for_each(|state| self.start(semantics, state, budget).map(drop))?;
        let table = table::table(self.language().definition(), self.parsed(), semantics, states, budget)?;
        refuse_fault(table.stop.as_ref()).map(|()| table)
    }

    pub(crate) fn flow(&self, budget: &Budget) -> Result<Flow, Error> {
        let flow = flow::flow(self.start(Semantics::Sos, &State::new(), budget)?);
        refuse_fault(if let Some(Unfinished::Stop(stop)) = &flow.unfinished { Some(stop) } else { None }).map(|()| flow)
    }
}
