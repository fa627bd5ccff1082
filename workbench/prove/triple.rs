//! A Hoare triple as a system, and the answer to whether it holds.

use super::annotated::Annotated;
use crate::derive::Work;
use crate::derive::state::State;
use crate::language::Semantics;
use crate::limits::{Budget, Stop};
use crate::specialise::flow::Line;
use crate::syntax::term::{Origin, Term};
use crate::system::symbolic::{How, Obstacle, Symbolic};
use crate::system::{At, Sketch, System};

/// Whether a triple holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Validity {
    /// Proved for every start state.
    Valid,
    /// Refuted by a run; or, for an outline that is marked as written, by a state in which a step does not follow.
    Invalid,
    /// Neither.
    Unknown,
}

/// The answer to whether a triple holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verification {
    /// The verdict.
    pub verdict: Validity,
    /// How it was proved, how it is broken, or what was tried.
    pub reasons: Vec<String>,
    /// The program with its assertions, and with the invariants that were found.
    pub outline: String,
    /// The state that breaks it.
    pub witness: Option<State>,
    pub(crate) lines: Vec<Line>,
    pub(crate) semantics: Semantics,
}

#[derive(Clone, Copy, Default)]
pub struct Claim {
    /// No run sticks or loops.
    pub total: bool,
    /// The outline proves it as written.
    pub strict: bool,
    pub semantics: Option<Semantics>,
}

/// A verdict and its reasons.
pub struct Finding {
    pub verdict: Validity,
    pub reasons: Vec<String>,
    pub witness: Option<State>,
}

impl Finding {
    pub fn unknown(reason: String) -> Finding {
        Finding { verdict: Validity::Unknown, reasons: vec![reason], witness: None }
    }
}

/// Where a run comes to if it ends without the postcondition.
pub const UNMET: At = At::Added(0);

impl Annotated {
    /// The semantics that can express a statement, the one to try first first.
    pub fn semantics(&self, only: Option<Semantics>) -> Result<Vec<Semantics>, Stop> {
        let asked = [Semantics::Sos, Semantics::Ns].into_iter().filter(|&own| only.is_none_or(|only| only == own));
        let tried: Vec<_> =
            asked.map(|own| self.language.expresses(own, &self.parsed.arena, self.bare).map(|()| own)).collect();
        let able: Vec<Semantics> = tried.iter().flatten().copied().collect();
        if able.is_empty() { tried.into_iter().collect() } else { Ok(able) }
    }

    /// The steps of a statement from the precondition, in the first of these semantics that has few enough shapes.
    pub fn sketch(
        &self,
        statement: Term,
        semantics: &[Semantics],
        sticks: bool,
        budget: &Budget,
    ) -> Result<(Symbolic<'_>, Sketch), Obstacle> {
        let mut first = None;
        for &semantics in semantics {
            let mut symbolic = Symbolic::new(self.work(budget), semantics).with_sticking(sticks).with_functions();
            let (pre, point) = (self.outer(&mut symbolic, self.pre)?, symbolic.start(statement)?);
            match Sketch::of(&mut symbolic, point, &[pre]) {
                Ok(sketch) => return Ok((symbolic, sketch)),
                Err(Obstacle::Stop(stop)) if stop.is_exhaustion() => return Err(stop.into()),
                Err(obstacle) => first = first.or(Some(obstacle)),
            }
        }
        Err(first.unwrap_or(Obstacle::Effort))
    }

    /// When the precondition or the postcondition holds.
    pub fn outer(&self, symbolic: &mut Symbolic, test: Option<Term>) -> Result<Term, Obstacle> {
        let Some(test) = test else { return Ok(symbolic.truth(true)) };
        let thread = symbolic.outermost(test);
        symbolic.holds(&thread, test)?.ok_or_else(|| Obstacle::Opaque(symbolic.show(test)))
    }

    /// The system in which all that breaks the triple is a place. `wanted` is as for [`Sketch::flatten`].
    pub fn system(
        &self,
        symbolic: &mut Symbolic,
        sketch: &Sketch,
        mut wanted: impl FnMut(&mut Symbolic, Term) -> Result<Vec<Term>, Stop>,
    ) -> Result<System, Obstacle> {
        let (post, stores) = (self.outer(symbolic, self.post)?, symbolic.work().unknowns(Origin::Before).1);
        let mut system = sketch.flatten(symbolic, |symbolic, at| match at {
            At::End(How::Final(_)) if at == self.broken() => Ok(vec![symbolic.arena().args(stores)[self.forms.store]]),
            At::End(How::Final(_)) => Ok(vec![post]),
            At::Shape(shape) => wanted(symbolic, shape),
            _ => Ok(Vec::new()),
        })?;
        for place in system.order() {
            let At::Shape(shape) = system.places[place].at else { continue };
            for thread in symbolic.threads(shape)?.iter().filter(|_| !self.tests.is_empty()) {
                let holds = self
                    .asserted(symbolic.terms(), thread.focus)
                    .map(|test| symbolic.holds(thread, test))
                    .transpose()?;
                system.asserted.extend(holds.flatten().filter(|holds| !system.asserted.contains(holds)));
            }
        }
        let (unmet, denied) = (system.add(UNMET, Vec::new()), symbolic.not(post));
        for end in system.find(|at| matches!(at, At::End(How::Final(_))) && at != self.broken()) {
            system.places[unmet].variables = system.places[end].variables.clone();
            system.link(symbolic, end, unmet, &[denied]);
        }
        Ok(system)
    }

    /// Where a run comes to if an inner assertion does not hold.
    pub fn broken(&self) -> At {
        At::End(How::Final(Some(self.forms.signal)))
    }

    pub fn is_bad(&self, at: At) -> bool {
        at == UNMET || at == self.broken() || at == At::End(How::Stuck)
    }

    /// What is wrong where the signal of a broken assertion carries this number.
    pub fn fault(&self, work: &Work, number: Option<i64>) -> String {
        let number = number.and_then(|number| usize::try_from(number).ok());
        let Some((&test, lacks_value)) = number.and_then(|number| Some((self.tests.get(number / 2)?, number % 2 == 1)))
        else {
            return "an assertion does not hold".into();
        };
        format!(
            "the assertion `{}` {}",
            work.printer().clipped(test, 200),
            if lacks_value { "has no value" } else { "does not hold" }
        )
    }
}
