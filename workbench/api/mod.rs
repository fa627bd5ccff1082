//! The library's face. The command line and the playground go through it too.

pub(crate) mod header;
mod hint;
mod questions;
mod sequence;

use std::fmt;
use std::sync::Arc;

use crate::derive::program::{Parsed, Start, Unread};
use crate::derive::state::State;
use crate::explore::outcomes::{self, Counts, Exploration, Outcomes};
use crate::language::compose::{Files, NoFiles, Part, Recipe};
use crate::language::{Definition, Semantics};
use crate::limits::{Budget, Limits, Stop};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::print::Printer;
use crate::syntax::source::Source;

/// Why a question has no answer at all. A search that is cut short still gives what it found.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A program, module, lang-spec or state is at fault, or the semantics cannot express the program.
    #[error("{0}")]
    Input(#[from] Diagnostic),
    /// A limit was reached before the work could begin.
    #[error("incomplete: {0}")]
    Stopped(Stop),
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Error {
        if stop.is_fault() { Error::Input(Diagnostic::new(stop.to_string())) } else { Error::Stopped(stop) }
    }
}

/// Turns a stop that is really a fault, such as a plugin's, into an error.
pub(crate) fn refuse_fault(stop: Option<&Stop>) -> Result<(), Error> {
    stop.filter(|stop| stop.is_fault()).map_or(Ok(()), |stop| Err(stop.clone().into()))
}

/// A lang-spec and its modules, linked. Cloning is cheap.
#[derive(Clone)]
pub struct Language(pub(crate) Arc<Definition>);

/// Says what a [`Language`] is made of. The library reads no files: give it their text.
///
/// ```
/// let twice = r#"
///     format = 1
///     name = "twice"
///     requires = ["core"]
///     syntax = [{ sort = "Stm", form = "twice S" }]
///     rules.sos = "[twice] <twice S, s> => <S; S, s>"
/// "#;
/// let language = whilst::Language::builder("core").with("or").with_toml("twice.toml", twice).build()?;
/// assert_eq!(language.parse("twice {x := 1 or skip}")?.to_string(), "twice (x := 1 or skip)");
/// # Ok::<(), whilst::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct LanguageBuilder {
    base: Part,
    modules: Vec<Part>,
}

impl LanguageBuilder {
    /// Adds a bundled module, such as `repeat`.
    pub fn with(mut self, module: &str) -> LanguageBuilder {
        self.modules.push(Part::Named(module.to_owned()));
        self
    }

    /// Adds a module from its TOML. `file` is what errors call it.
    pub fn with_toml(mut self, file: &str, toml: &str) -> LanguageBuilder {
        self.modules.push(Part::Text(Source::new(file, toml)));
        self
    }

    /// Checks the modules and links them.
    pub fn build(&self) -> Result<Language, Error> {
        Language::compose(&self.base, &self.modules, &NoFiles)
    }
}

impl Language {
    /// Starts from a bundled language, such as `while` or `core`.
    pub fn builder(language: &str) -> LanguageBuilder {
        LanguageBuilder { base: Part::Named(language.to_owned()), modules: Vec::new() }
    }

    /// Starts from the TOML of a lang-spec. `file` is what errors call it.
    pub fn builder_from_toml(file: &str, toml: &str) -> LanguageBuilder {
        LanguageBuilder { base: Part::Text(Source::new(file, toml)), modules: Vec::new() }
    }

    pub(crate) fn compose(base: &Part, modules: &[Part], files: &dyn Files) -> Result<Language, Error> {
        Ok(Language(Arc::new(Definition::link(Recipe::compose(base, modules, files)?)?)))
    }

    /// What is doubtful in its modules.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// Reads a program, and checks its context conditions.
    pub fn parse(&self, text: &str) -> Result<Program, Error> {
        let source = Source::decode("program", text.as_bytes())?;
        self.read_or(&source, false, &Budget::start(&Limits::default()), |error| error)
    }

    /// With `schematic`, a bare `S` or `b` is a metavariable. A syntax error names any flags that would avoid it.
    pub(crate) fn read(&self, source: &Source, schematic: bool, budget: &Budget) -> Result<Program, Error> {
        self.read_or(source, schematic, budget, |error| hint::elsewhere(error, &self.0, source, schematic, budget))
    }

    fn read_or(
        &self,
        source: &Source,
        schematic: bool,
        budget: &Budget,
        advise: impl FnOnce(Diagnostic) -> Diagnostic,
    ) -> Result<Program, Error> {
        match Parsed::read(&self.0, source, schematic, budget) {
            Ok(parsed) => Ok(Program { language: self.clone(), parsed }),
            Err(Unread::Syntax(error)) => Err(advise(error).into()),
            Err(Unread::Refused(error)) => Err(error.into()),
            Err(Unread::Stopped(stop)) => Err(stop.into()),
        }
    }
}

/// A statement of some [`Language`]. It displays in that language's notation.
#[derive(Clone)]
pub struct Program {
    pub(crate) language: Language,
    pub(crate) parsed: Parsed,
}

impl Program {
    /// Places where courses would read the text differently.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.parsed.warnings
    }

    /// Every final state; under SOS also whether it can get stuck or loop. Equivalent interleavings are skipped.
    ///
    /// ```
    /// use whilst::{Language, Limits, Semantics, State};
    ///
    /// let program = Language::builder("while").build()?.parse("while x > 0 do skip")?;
    /// let outcomes = program.run(Semantics::Sos, &State::new().with("x", 1), &Limits::default())?;
    /// assert!(outcomes.complete() && outcomes.finals.is_empty());
    /// assert_eq!(outcomes.loops, Some(true));
    /// # Ok::<(), whilst::Error>(())
    /// ```
    pub fn run(&self, semantics: Semantics, state: &State, limits: &Limits) -> Result<Outcomes, Error> {
        self.run_within(semantics, state, &Budget::start(limits))
    }

    pub(crate) fn run_within(&self, semantics: Semantics, state: &State, budget: &Budget) -> Result<Outcomes, Error> {
        let outcomes = outcomes::run(self.start(semantics, state, budget)?, true);
        refuse_fault(outcomes.stop.as_ref()).map(|()| outcomes)
    }

    /// The outcomes under SOS, with the size of the whole, unreduced graph.
    ///
    /// ```
    /// use whilst::{Language, Limits, State};
    ///
    /// let program = Language::builder("while").build()?.parse("x := 1 or (x := 2; x := x + 2)")?;
    /// let (outcomes, counts) = program.explore(&State::new(), &Limits::default())?;
    /// assert_eq!((outcomes.finals.len(), counts.configurations, counts.transitions), (2, 6, 5));
    /// # Ok::<(), whilst::Error>(())
    /// ```
    pub fn explore(&self, state: &State, limits: &Limits) -> Result<(Outcomes, Counts), Error> {
        let mut exploration = self.exploration(state, &Budget::start(limits))?;
        Ok((exploration.outcomes(true), exploration.counts()))
    }

    pub(crate) fn exploration(&self, state: &State, budget: &Budget) -> Result<Exploration<'_>, Error> {
        let _span = tracing::info_span!("explore").entered();
        let exploration = Exploration::new(self.start(Semantics::Sos, state, budget)?, false)?;
        refuse_fault(exploration.stop()).map(|()| exploration)
    }

    pub(crate) fn start(&self, semantics: Semantics, state: &State, budget: &Budget) -> Result<Start<'_>, Error> {
        let language = &*self.language.0;
        if let Some((name, _)) = state.variables().find(|(_, value)| language.naturals() && value.is_negative()) {
            return Err(Diagnostic::new(format!(
                "`{name}` cannot be negative: the values of `{}` are the naturals",
                language.recipe.name
            ))
            .into());
        }
        Ok(self.parsed.start(language, semantics, state, budget)?)
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Printer::new(&self.language.0.grammar, &self.parsed.arena)
            .stream(self.parsed.term)
            .try_for_each(|piece| f.write_str(piece.text()))
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Program({self})")
    }
}

impl fmt::Debug for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Language({})", self.0.recipe.name)
    }
}
