//! Questions about more than one run: equivalence, tables, transition systems, and a language's own soundness.

use super::answer::{Judged, Rules, Verdicts};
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
use crate::limits::{Budget, Limits, Stop};
use crate::prove::equiv;
use crate::prove::question::{Question, Verdict};
use crate::prove::table::{self, MAX_ROWS, Table};
use crate::specialise::flow::{self, Flow, Unfinished};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::encoding::decode;
use crate::syntax::passage::Passage;
use crate::syntax::source::Source;
use crate::syntax::term::Arena;

impl Language {
    /// Are two programs equivalent from every state? A bare `S`, `S1`, .. is any statement, and a bare `b`, `b1`, .. any test.
    /// It uses z3 for hard arithmetic if that is on the `PATH`.
    ///
    /// ```
    /// use whilst::{Language, Limits, Semantics, Verdict};
    ///
    /// let language = Language::builder("while").build()?;
    /// let verdict = |semantics| language.equiv("abort", "while true do skip", semantics, &Limits::default());
    /// assert!(matches!(verdict(Semantics::Ns)?, Verdict::Equivalent(_)));
    /// assert!(matches!(verdict(Semantics::Sos)?, Verdict::Different(_)));
    /// # Ok::<(), whilst::Error>(())
    /// ```
    pub fn equiv(&self, left: &str, right: &str, semantics: Semantics, limits: &Limits) -> Result<Verdict, Error> {
        let budget = Budget::start(limits);
        let read =
            |name, text: &str| Program::read(self, &decode(name, text.as_bytes())?, true, &budget, |error| error);
        Ok(self.verdict([&read("left", left)?, &read("right", right)?], semantics, false, &budget)?)
    }

    fn verdict(
        &self,
        sides: [&Program; 2],
        semantics: Semantics,
        refines: bool,
        budget: &Budget,
    ) -> Result<Verdict, Stop> {
        equiv::equiv(
            self.definition(),
            sides.map(|side| side.parsed()),
            &Question { semantics, refines, range: None, thorough: true },
            budget,
        )
    }

    /// The verdict in one semantics, or in both. If only one of the two can express the programs, the other's is unknown.
    pub(crate) fn verdicts(
        &self,
        sides: [&Program; 2],
        only: Option<Semantics>,
        refines: bool,
        budget: &Budget,
    ) -> Result<Verdicts, Error> {
        let asked = Semantics::BOTH.into_iter().filter(|&semantics| only.is_none_or(|only| only == semantics));
        let asked: Vec<Semantics> = asked.collect();
        // Each gets an equal share of the time that is left, so that the first cannot use up the second's.
        let judge = |(index, &semantics): (usize, &Semantics)| {
            (semantics, self.verdict(sides, semantics, refines, &budget.share((asked.len() - index) as u32)))
        };
        let results: Vec<_> = asked.iter().enumerate().map(judge).collect();
        let any_answer = results.iter().any(|(_, result)| result.is_ok());
        let verdict = |(semantics, result)| match result {
            Err(Stop::Inexpressible(reason)) if any_answer => {
                Ok((semantics, Verdict::Unknown(vec![format!("{reason}.")])))
            }
            result => Ok((semantics, Result::<_, Stop>::map_err(result, Error::from)?)),
        };
        Ok(Verdicts { each: results.into_iter().map(verdict).collect::<Result<_, Error>>()?, refines })
    }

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
