//! Programs with assertions, and what can be asked of them from every state.

use std::io::{self, Write};

use super::answer::{Answer, Format, Standing, Style, Written, line_of_json};
use super::error::Error;
use super::hint;
use super::language::Language;
use crate::derive::Work;
use crate::derive::program::Unread;
use crate::infer::hull::Domain;
use crate::language::Semantics;
use crate::limits::{Budget, Limits};
use crate::prove::analyse::{self, Analysis, SignTable};
use crate::prove::annotated::Annotated;
use crate::prove::denote::{self, Denotation};
use crate::prove::triple::{Claim, Validity, Verification};
use crate::prove::verify;
use crate::render::loops;
use crate::render::typeset::latex;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::encoding::decode;
use crate::syntax::source::Source;
use crate::syntax::term::Arena;

/// A Hoare triple: a program with assertions in braces, of which the first and the last may be its two conditions.
#[derive(Clone, Debug)]
#[must_use]
pub struct Triple {
    program: String,
    ends: [Option<String>; 2],
    total: bool,
    strict: bool,
}

impl Triple {
    /// The claim that every run meets each assertion that it passes.
    pub fn new(program: &str) -> Triple {
        Triple { program: program.to_owned(), ends: [None, None], total: false, strict: false }
    }

    /// Only runs from states that meet this test.
    pub fn pre(mut self, test: &str) -> Triple {
        self.ends[0] = Some(test.to_owned());
        self
    }

    /// Every run that ends meets this test.
    pub fn post(mut self, test: &str) -> Triple {
        self.ends[1] = Some(test.to_owned());
        self
    }

    /// Also, no run sticks or loops.
    pub fn total(self) -> Triple {
        Triple { total: true, ..self }
    }

    /// Also, each assertion follows from the one before it, and the last before a loop is its invariant.
    pub fn strict(self) -> Triple {
        Triple { strict: true, ..self }
    }
}

/// A program with its assertions, read.
pub(crate) struct Asserted(Annotated);

/// The facts that `analyse` looks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Abstraction {
    Signs,
    #[default]
    Intervals,
    Relations,
}

impl Language {
    /// Proves or refutes a triple, finding the invariants and measures that it leaves out.
    /// It uses z3 for hard arithmetic if that is on the `PATH`.
    ///
    /// ```
    /// use whilst::{Language, Limits, Triple, Validity};
    ///
    /// let triple = Triple::new("{ x >= 0 } while x > 0 do x := x - 1 { x = 0 }").total();
    /// let found = Language::builder("while").build()?.verify(&triple, &Limits::default())?;
    /// assert_eq!(found.verdict, Validity::Valid);
    /// # Ok::<(), whilst::Error>(())
    /// ```
    pub fn verify(&self, triple: &Triple, limits: &Limits) -> Result<Verification, Error> {
        let (budget, source) = (Budget::start(limits), decode("program", triple.program.as_bytes())?);
        let end = |side: usize| {
            triple.ends[side].as_ref().map(|text| decode(["pre", "post"][side], text.as_bytes())).transpose()
        };
        let asserted = self.asserted(&source, [end(0)?.as_ref(), end(1)?.as_ref()], &budget)?;
        asserted.verify(Claim { total: triple.total, strict: triple.strict, semantics: None }, &budget)
    }

    pub(crate) fn asserted(
        &self,
        source: &Source,
        ends: [Option<&Source>; 2],
        budget: &Budget,
    ) -> Result<Asserted, Error> {
        Annotated::read(self.definition(), source, ends, budget).map(Asserted).map_err(|unread| match unread {
            Unread::Syntax(error) => hint::elsewhere(error, self.definition(), source, None, budget).into(),
            Unread::Refused(error) => error.into(),
            Unread::Stopped(stop) => stop.into(),
        })
    }

    pub(crate) fn sign_tables(&self, budget: &Budget) -> Result<Vec<SignTable>, Error> {
        Ok(analyse::sign_tables(Work::new(self.definition(), Arena::default(), budget))?)
    }
}

impl Asserted {
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.parsed.warnings
    }

    pub fn verify(&self, claim: Claim, budget: &Budget) -> Result<Verification, Error> {
        Ok(verify::verify(&self.0, claim, budget)?)
    }

    pub fn analyse(
        &self,
        abstraction: Abstraction,
        only: Option<Semantics>,
        budget: &Budget,
    ) -> Result<Analysis, Error> {
        let domain = [Domain::Signs, Domain::Intervals, Domain::Relations][abstraction as usize];
        Ok(analyse::analyse(&self.0, domain, only, budget)?)
    }

    pub fn denote(&self, budget: &Budget) -> Result<Denotation, Error> {
        Ok(denote::denote(&self.0, budget)?)
    }
}

impl Answer for Verification {}

impl Written for Verification {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        match style.format {
            Format::Json => line_of_json(out, &loops::verification_json(self)),
            Format::Latex => latex::outline::outline(out, self, style.standalone),
            _ => loops::verification(out, self),
        }
    }

    fn standing(&self) -> Standing {
        match self.verdict {
            Validity::Valid => Standing::Answered,
            Validity::Invalid => Standing::Refuted,
            Validity::Unknown => Standing::Unknown(None),
        }
    }
}

fn standing(unfinished: Option<&String>) -> Standing {
    unfinished.map_or(Standing::Answered, |why| Standing::Unknown(Some(why.clone())))
}

impl Written for Analysis {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        if style.format == Format::Json {
            line_of_json(out, &loops::analysis_json(self))
        } else {
            loops::analysis(out, self)
        }
    }

    fn standing(&self) -> Standing {
        standing(self.unfinished.as_ref())
    }
}

impl Written for Vec<SignTable> {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        if style.format == Format::Json {
            line_of_json(out, &loops::sign_tables_json(self))
        } else {
            loops::sign_tables(out, self)
        }
    }
}

impl Written for Denotation {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        if style.format == Format::Json {
            line_of_json(out, &loops::denotation_json(self))
        } else {
            loops::denotation(out, self)
        }
    }

    fn standing(&self) -> Standing {
        standing(self.unfinished.as_ref())
    }
}
