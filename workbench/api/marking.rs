//! Marking derivations that were written by hand.

use std::io::{self, Write};

use super::answer::{Answer, Format, Standing, Style, Written, line_of_json};
use super::error::{Error, refuse_fault};
use super::language::Language;
use crate::limits::{Budget, Limits};
use crate::mark::{self, Marking};
use crate::render::marking;
use crate::syntax::encoding::decode;
use crate::syntax::source::Source;

impl Language {
    /// Checks a derivation sequence or a derivation tree against the rules.
    ///
    /// ```
    /// use whilst::{Language, Limits};
    ///
    /// let sheet = "<x := 1; y := x, []>\n=> <y := x, [x |-> 1]>\n=> [x |-> 1, y |-> 0]";
    /// let marking = Language::builder("while").build()?.mark(sheet, &Limits::default())?;
    /// assert_eq!((marking.correct(), marking.mistakes[0].line), (Some(false), 3));
    /// # Ok::<(), whilst::Error>(())
    /// ```
    pub fn mark(&self, derivation: &str, limits: &Limits) -> Result<Marking, Error> {
        self.mark_within(&decode("derivation", derivation.as_bytes())?, true, &Budget::start(limits))
    }

    pub(crate) fn mark_within(&self, source: &Source, answers: bool, budget: &Budget) -> Result<Marking, Error> {
        let marking = mark::mark(self.definition(), source, answers, budget)?;
        refuse_fault(marking.stop.as_ref()).map(|()| marking)
    }
}

impl Answer for Marking {}

impl Written for Marking {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        if style.format == Format::Json { line_of_json(out, &marking::json(self)) } else { marking::text(out, self) }
    }

    fn standing(&self) -> Standing {
        match self.correct() {
            Some(true) => Standing::Answered,
            Some(false) => Standing::Refuted,
            None => Standing::Unknown(self.stop.as_ref().map(ToString::to_string)),
        }
    }
}

/// Several files by name, each marked or with the reason why not.
pub(crate) struct Pile(pub Vec<(String, Result<Marking, String>)>);

impl Written for Pile {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        if style.format == Format::Json {
            line_of_json(out, &marking::rows_json(&self.0))
        } else {
            marking::rows(out, &self.0)
        }
    }

    fn standing(&self) -> Standing {
        let any = |verdict| {
            self.0.iter().any(|(_, marking)| marking.as_ref().is_ok_and(|marking| marking.correct() == verdict))
        };
        if any(Some(false)) {
            Standing::Refuted
        } else if any(None) {
            Standing::Unknown(None)
        } else {
            Standing::Answered
        }
    }
}
