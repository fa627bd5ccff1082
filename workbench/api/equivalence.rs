//! Questions of equivalence.

use super::answer::Verdicts;
use super::error::Error;
use super::language::Language;
use super::program::Program;
use crate::language::Semantics;
use crate::limits::{Budget, Limits, Stop};
use crate::prove::equiv::equiv;
use crate::prove::posed::Posed;
use crate::prove::question::{Question, Verdict};
use crate::prove::wording::Wording;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::encoding::decode;
use crate::syntax::source::Source;

/// The claim that two programs are equivalent. A bare `S`, `S1`, .. is any statement, and a bare `b`, `b1`, .. any test.
#[derive(Clone, Debug)]
#[must_use]
pub struct Equivalence {
    sides: [String; 2],
    wording: Wording,
}

impl Equivalence {
    /// From every state, the two have the same outcomes.
    pub fn new(left: &str, right: &str) -> Equivalence {
        Equivalence { sides: [left, right].map(str::to_owned), wording: Wording::default() }
    }

    /// Only from states that meet this test.
    pub fn pre(mut self, test: &str) -> Equivalence {
        self.wording.pre = Some(Source::new("pre", test));
        self
    }

    /// Compares this variable, or `@store`. Once any is named, the others are not compared.
    pub fn observe(mut self, name: &str) -> Equivalence {
        self.wording.observe.push(name.to_owned());
        self
    }

    /// This name is any expression that always has a value.
    pub fn forall(mut self, name: &str) -> Equivalence {
        self.wording.forall.push(name.to_owned());
        self
    }

    /// Assumes a test that always holds, `S1 == S2`, `x not in FV(S)`, or a triple `{b1} S {b2}`.
    pub fn assume(mut self, fact: &str) -> Equivalence {
        self.wording.assume.push(Source::new("assume", fact));
        self
    }

    /// Only that every outcome of the left is one of the right.
    pub fn refines(mut self) -> Equivalence {
        self.wording.refines = true;
        self
    }

    /// Under SOS, ignores sticking and looping.
    pub fn only_finals(mut self) -> Equivalence {
        self.wording.only_finals = true;
        self
    }

    /// Inside every program of the language.
    pub fn in_any_context(mut self) -> Equivalence {
        self.wording.in_any_context = true;
        self
    }
}

impl Language {
    /// Are two programs equivalent from every state? It is [`Language::decide`] with nothing assumed.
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
        self.decide(&Equivalence::new(left, right), semantics, limits)
    }

    /// Proves or refutes an equivalence. It uses z3 for hard arithmetic if that is on the `PATH`.
    ///
    /// ```
    /// use whilst::{Equivalence, Language, Limits, Semantics, Verdict};
    ///
    /// let language = Language::builder("while").build()?;
    /// let law = Equivalence::new("x := a; x := a", "x := a").forall("a");
    /// let verdict = |law| language.decide(&law, Semantics::Ns, &Limits::default());
    /// assert!(matches!(verdict(law.clone())?, Verdict::Different(_)));
    /// assert!(matches!(verdict(law.assume("x not in FV(a)"))?, Verdict::Equivalent(_)));
    /// # Ok::<(), whilst::Error>(())
    /// ```
    pub fn decide(&self, claim: &Equivalence, semantics: Semantics, limits: &Limits) -> Result<Verdict, Error> {
        let (budget, schema) = (Budget::start(limits), Some(claim.wording.schema()?));
        let read =
            |name, text: &str| Program::read(self, &decode(name, text.as_bytes())?, schema, &budget, |error| error);
        let (posed, _) =
            self.pose([&read("left", &claim.sides[0])?, &read("right", &claim.sides[1])?], &claim.wording, &budget)?;
        Ok(self.verdict(&posed, semantics, &budget)?)
    }

    /// The whole question, and any warnings about it.
    pub(crate) fn pose(
        &self,
        sides: [&Program; 2],
        wording: &Wording,
        budget: &Budget,
    ) -> Result<(Posed, Vec<Diagnostic>), Diagnostic> {
        wording.pose(self.definition(), sides.map(Program::parsed), budget)
    }

    fn verdict(&self, posed: &Posed, semantics: Semantics, budget: &Budget) -> Result<Verdict, Stop> {
        equiv(self.definition(), posed, &Question { semantics, range: None, thorough: true }, budget)
    }

    /// The verdict in one semantics, or in both. If only one of the two can express the programs, the other's is unknown.
    pub(crate) fn verdicts(&self, posed: &Posed, only: Option<Semantics>, budget: &Budget) -> Result<Verdicts, Error> {
        let asked: Vec<Semantics> = Semantics::chosen(only).collect();
        // Each gets an equal share of the time that is left, so that the first cannot use up the second's.
        let judge = |(index, &semantics): (usize, &Semantics)| {
            (semantics, self.verdict(posed, semantics, &budget.share((asked.len() - index) as u32)))
        };
        let results: Vec<_> = asked.iter().enumerate().map(judge).collect();
        let any_answer = results.iter().any(|(_, result)| result.is_ok());
        let verdict = |(semantics, result)| match result {
            Err(Stop::Inexpressible(reason)) if any_answer => {
                Ok((semantics, Verdict::Unknown(vec![format!("{reason}.")])))
            }
            result => Ok((semantics, Result::<_, Stop>::map_err(result, Error::from)?)),
        };
        Ok(Verdicts {
            each: results.into_iter().map(verdict).collect::<Result<_, Error>>()?,
            refines: posed.view.refines,
        })
    }
}
