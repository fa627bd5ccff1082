//! Programs, and what can be asked of one in one start state.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::answer::{Drawing, Survey};
use super::derivation::Trees;
use super::error::{Error, refuse_fault};
use super::graph::Graph;
use super::hint;
use super::language::Language;
use super::steps::Configuration;
use crate::derive::judgement::Answer;
use crate::derive::program::{Parsed, Schema, Start, Unread};
use crate::derive::state::{State, Stored};
use crate::derive::tree::{self, Forest};
use crate::explore::exploration::{AFTERWARDS, Exploration};
use crate::explore::outcomes::{Counts, Outcomes};
use crate::explore::picture::Picture;
use crate::language::{Definition, Semantics};
use crate::limits::{Budget, Limits};
use crate::prove::annotated::Annotated;
use crate::prove::settle;
use crate::render::typeset::configurations::CONSIDERED;
use crate::render::words::alternatives;
use crate::syntax::diagnostic::{Diagnostic, closest};
use crate::syntax::encoding::decode;
use crate::syntax::grammar::Sort;
use crate::syntax::print::Printer;
use crate::syntax::source::Source;
use crate::syntax::term::Kind;
use crate::syntax::value::Value;

/// A statement of some [`Language`]. It displays in that language's notation.
#[derive(Clone)]
pub struct Program {
    language: Language,
    parsed: Parsed,
}

impl Language {
    /// Reads a program, and checks its context conditions.
    pub fn parse(&self, text: &str) -> Result<Program, Error> {
        Program::read(self, &decode("program", text.as_bytes())?, None, &Budget::start(&Limits::default()), |error| {
            error
        })
    }

    /// With a `schema`, a bare `S` or `b` is a metavariable; without, assertions are left out.
    /// A syntax error names any flags that would avoid it.
    pub(crate) fn read(&self, source: &Source, schema: Schema, budget: &Budget) -> Result<Program, Error> {
        let advise = |error| hint::elsewhere(error, self.definition(), source, schema, budget);
        let mut is_syntax = false;
        let read = Program::read(self, source, schema, budget, |error| {
            is_syntax = true;
            advise(error)
        });
        read.or_else(|error| {
            (is_syntax && schema.is_none()).then(|| self.without_assertions(source, budget)).flatten().ok_or(error)
        })
    }

    /// The program within an annotated text.
    fn without_assertions(&self, source: &Source, budget: &Budget) -> Option<Program> {
        let annotated =
            source.text.contains('{').then(|| Annotated::read(self.definition(), source, [None; 2], budget))?.ok()?;
        let text = annotated.work(budget).printer().text(annotated.bare);
        let parsed = Parsed::read(self.definition(), &Source::new(&source.name, &text), None, budget).ok()?;
        Some(Program::new(self, Parsed { warnings: annotated.parsed.warnings, ..parsed }))
    }
}

impl Program {
    pub(crate) fn new(language: &Language, parsed: Parsed) -> Program {
        Program { language: language.clone(), parsed }
    }

    pub(super) fn read(
        language: &Language,
        source: &Source,
        schema: Schema,
        budget: &Budget,
        advise: impl FnOnce(Diagnostic) -> Diagnostic,
    ) -> Result<Program, Error> {
        match Parsed::read(language.definition(), source, schema, budget) {
            Ok(parsed) => Ok(Program::new(language, parsed)),
            Err(Unread::Syntax(error)) => Err(advise(error).into()),
            Err(Unread::Refused(error)) => Err(error.into()),
            Err(Unread::Stopped(stop)) => Err(stop.into()),
        }
    }

    pub(crate) fn language(&self) -> &Language {
        &self.language
    }

    pub(crate) fn parsed(&self) -> &Parsed {
        &self.parsed
    }

    /// A warning, if a name that is given a value seems to misspell one of its variables.
    pub(crate) fn misspelling(&self, name: &str) -> Option<Diagnostic> {
        let variables = &self.parsed.variables;
        variables.binary_search_by(|own| (**own).cmp(name)).err()?;
        let near = closest(name, variables.iter().map(|own| &**own))?;
        Some(
            Diagnostic::new(format!("the program has no variable `{name}`"))
                .help(format!("did you mean `{near}`?"))
                .into_warning(),
        )
    }

    /// The same with the variables of its outermost block made global, if it is one block and has some.
    pub(crate) fn unscoped(&self, budget: &Budget) -> Option<Program> {
        self.parsed.unscoped(self.language.definition(), budget).map(|parsed| Program::new(&self.language, parsed))
    }

    /// Does it end, but with no variable to show, as all of them are those of its outermost block?
    pub(crate) fn hides_all(&self, outcomes: &Outcomes, budget: &Budget) -> bool {
        self.parsed.variables.is_empty() && !outcomes.finals.is_empty() && self.unscoped(budget).is_some()
    }

    /// Places where courses would read the text differently.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.parsed.warnings
    }

    /// Every final state; under SOS also whether it can get stuck or loop. Equivalent interleavings are skipped.
    /// Where the search cannot finish, a proof may.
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
        self.run_within(semantics, state, &Budget::start(limits), false)
    }

    /// With `persists`, a proof is tried even after the limit on configurations is reached.
    pub(crate) fn run_within(
        &self,
        semantics: Semantics,
        state: &State,
        budget: &Budget,
        persists: bool,
    ) -> Result<Outcomes, Error> {
        let language = self.language.definition();
        fits(language, state)?;
        let outcomes = settle::run(|budget| self.parsed.start(language, semantics, state, budget), budget, persists)?;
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

    pub(crate) fn survey(&self, state: &State, budget: &Budget) -> Result<Survey<'_>, Error> {
        let mut exploration = self.exploration(state, budget)?;
        Ok(Survey { outcomes: exploration.outcomes(true), counts: exploration.counts(), paths: exploration.paths() })
    }

    /// The whole SOS graph, with each configuration and step named. That takes far more time and memory than counting it.
    ///
    /// ```
    /// use whilst::{Language, Limits, State, petgraph};
    ///
    /// let program = Language::builder("while").build()?.parse("while true do x := 1 - x")?;
    /// let graph = program.graph(&State::new(), &Limits::default())?;
    /// assert!(graph.stop().is_none() && petgraph::algo::is_cyclic_directed(graph.petgraph()));
    /// # Ok::<(), whilst::Error>(())
    /// ```
    pub fn graph(&self, state: &State, limits: &Limits) -> Result<Graph<'_>, Error> {
        let mut exploration = self.exploration(state, &Budget::start(limits))?;
        Ok(Graph::of(Picture::of(&mut exploration, usize::MAX, Duration::MAX)))
    }

    pub(crate) fn drawing(&self, state: &State, max_nodes: usize, budget: &Budget) -> Result<Drawing<'_>, Error> {
        let mut exploration = self.exploration(state, budget)?;
        Ok(Drawing { picture: Picture::of(&mut exploration, CONSIDERED.max(max_nodes), AFTERWARDS), max_nodes })
    }

    /// The SOS configuration in which it starts, from which to take steps one at a time.
    pub fn configuration(&self, state: &State) -> Result<Configuration<'_>, Error> {
        let Start { work, goal, shown } = self.start(Semantics::Sos, state, &Budget::start(&Limits::default()))?;
        let answer = Answer { value: Some(goal.subject), state: goal.state, stores: goal.stores, signal: None };
        Ok(Configuration::new(&Arc::new(Forest { work, shown, derivations: Vec::new() }), answer))
    }

    /// One NS derivation tree for each final state.
    ///
    /// ```
    /// use whilst::{Language, Limits, State};
    ///
    /// let program = Language::builder("while").build()?.parse("x := 1; skip")?;
    /// let trees = program.trees(&State::new(), &Limits::default())?;
    /// let root = trees.roots().next().expect("it ends");
    /// assert_eq!(root.premises().map(|premise| premise.rule()).collect::<Vec<_>>(), ["ass", "skip"]);
    /// # Ok::<(), whilst::Error>(())
    /// ```
    pub fn trees(&self, state: &State, limits: &Limits) -> Result<Trees<'_>, Error> {
        self.trees_within(state, &Budget::start(limits))
    }

    pub(crate) fn trees_within(&self, state: &State, budget: &Budget) -> Result<Trees<'_>, Error> {
        let trees = tree::Trees::derive(self.start(Semantics::Ns, state, budget)?);
        refuse_fault(trees.stop.as_ref()).map(|()| Trees(trees))
    }

    pub(super) fn exploration(&self, state: &State, budget: &Budget) -> Result<Exploration<'_>, Error> {
        let _span = tracing::info_span!("explore").entered();
        let exploration = Exploration::new(self.start(Semantics::Sos, state, budget)?)?;
        refuse_fault(exploration.stop()).map(|()| exploration)
    }

    pub(crate) fn start(&self, semantics: Semantics, state: &State, budget: &Budget) -> Result<Start<'_>, Error> {
        let language = self.language.definition();
        fits(language, state)?;
        Ok(self.parsed.start(language, semantics, state, budget)?)
    }
}

/// Refuses a start state that holds what the language cannot.
fn fits(language: &Definition, state: &State) -> Result<(), Diagnostic> {
    let names = &language.names;
    let refuse = |name: &str, value: &Value, wanted: String| {
        Diagnostic::new(format!("`{name}` is given {}, but {wanted}", value.kind().noun()))
    };
    for (name, value) in &state.variables {
        let admits = |sort: &Sort| sort.kind().is_none_or(|kind| kind == Kind::Value || kind == value.kind());
        if value.int().is_none() && !names.variables.iter().any(admits) {
            let nouns: Vec<String> = [Sort::INT]
                .iter()
                .chain(&names.variables)
                .map(|&sort| language.grammar.sort(sort).noun.clone())
                .collect();
            let error = refuse(name, value, format!("a variable of this language holds {}", alternatives(&nouns)));
            return Err(if value.kind() == Kind::List {
                error.help("`--with arrays` lets it hold a list")
            } else {
                error
            });
        }
    }
    for (name, Stored { value, .. }) in &state.stores {
        let Some(store) = names.stores.iter().find(|store| store.name == **name) else { continue };
        if store.kind() != Kind::Value && store.kind() != value.kind() {
            return Err(refuse(&format!("@{name}"), value, format!("that store holds {}", store.kind().noun())));
        }
    }
    let stores = state.stores.iter().map(|(name, stored)| (name, &stored.value));
    match state
        .variables
        .iter()
        .map(|(name, value)| (name, value))
        .chain(stores)
        .find(|(_, value)| language.naturals() && value.has_negative())
    {
        Some((name, _)) => Err(Diagnostic::new(format!(
            "`{name}` cannot be negative: the values of `{}` are the naturals",
            language.recipe.name
        ))),
        None => Ok(()),
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Printer::new(&self.language.definition().grammar, &self.parsed.arena)
            .stream(self.parsed.term)
            .try_for_each(|piece| f.write_str(piece.text()))
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Program({self})")
    }
}
