//! A program: parsed, checked against its language's context conditions, and ready to run.

use std::sync::Arc;

use super::Work;
use super::advice::{syntax_error, unlikely_variable, warnings};
use super::conditions;
use super::eval::Eval;
use super::judgement::Goal;
use super::repair::repair;
use super::state::State;
use crate::language::{Definition, FREE_VARIABLES, Semantics};
use crate::limits::{Budget, Stop};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::{Grammar, Sort};
use crate::syntax::layout::soft_hyphens;
use crate::syntax::lexeme;
use crate::syntax::parse::{Dialect, Parser, Plain};
use crate::syntax::passage::Passage;
use crate::syntax::source::Source;
use crate::syntax::term::{Arena, Head, Map, Term};

/// A statement of some language, as a term in an arena of its own.
#[derive(Clone)]
pub struct Parsed {
    pub arena: Arena,
    pub term: Term,
    /// Its global variables, in order of name.
    pub variables: Vec<Arc<str>>,
    pub warnings: Vec<Diagnostic>,
}

/// Why a text gave no program.
#[derive(Clone, Debug)]
pub enum Unread {
    Syntax(Diagnostic),
    /// It parses, but breaks a context condition or a limit on size.
    Refused(Diagnostic),
    Stopped(Stop),
}

/// In a law, the names that stand for any expression. `None` in a program, which has no metavariables.
pub type Schema<'a> = Option<&'a [String]>;

/// Laws: a bare `S`, `S1`, .. is any statement, and a bare `b`, `b1`, .. any test.
#[derive(Clone, Copy)]
struct Schematic<'a> {
    grammar: &'a Grammar,
    text: &'a str,
    expressions: &'a [String],
    depth: usize,
}

const MAX_SUBSTITUTIONS: usize = 20;
/// The function by which modules say how to open a block.
const UNSCOPED: &str = "unscoped";

impl Dialect for Schematic<'_> {
    fn atom(&mut self, arena: &mut Arena, sort: Sort, at: usize) -> Option<(Term, usize)> {
        let word = lexeme::word(self.text, at)?;
        let is_one = matches!((sort, lexeme::stem(word)), (Sort::STM, "S") | (Sort::BEXP, "b"))
            || sort == Sort::AEXP && !self.is_name(word, at);
        let mut found = is_one.then(|| (arena.opaque(word), at + word.len()))?;
        for _ in 0..if sort == Sort::STM || self.depth > MAX_SUBSTITUTIONS { 0 } else { MAX_SUBSTITUTIONS } {
            let Some(longer) = self.substituted(arena, found) else { break };
            found = longer;
        }
        Some(found)
    }

    fn is_name(&self, word: &str, _: usize) -> bool {
        self.expressions.iter().all(|name| name != word)
    }
}

impl Schematic<'_> {
    /// A phrase with the `[x |-> a]` that follows it.
    fn substituted(&self, arena: &mut Arena, (inner, end): (Term, usize)) -> Option<(Term, usize)> {
        let after = |at: usize, signs: &[&str]| {
            signs.iter().find_map(|sign| {
                lexeme::token(self.text, lexeme::skip_space(self.text, at, &self.grammar.comments), sign, false)
            })
        };
        let (start, mut within) = (after(end, &["["])?, Schematic { depth: self.depth + 1, ..*self });
        let mut parser = Parser::new(self.grammar, self.text, arena, &mut within);
        let variable = parser.phrase(Sort::VAR, start)?;
        let put = parser.phrase(Sort::AEXP, after(variable.end, &["|->", "↦", "->", "→", ":="])?)?;
        after(put.end, &["]"]).map(|end| (arena.make(Head::Substituted, &[inner, variable.term, put.term]), end))
    }
}

fn dialect<'a>(grammar: &'a Grammar, text: &'a str, schema: Schema<'a>) -> Box<dyn Dialect + 'a> {
    match schema {
        Some(expressions) => Box::new(Schematic { grammar, text, expressions, depth: 0 }),
        None => Box::new(Plain),
    }
}

impl Parsed {
    /// Reads a program, or with a `schema` one side of a law.
    pub fn read(language: &Definition, source: &Source, schema: Schema, budget: &Budget) -> Result<Parsed, Unread> {
        Parsed::read_as(language, source, schema, budget, |_, term, _, _| Ok(term))
    }

    /// The same, where `proper` gives the program within what was read. It is told where each phrase first stands,
    /// and whether the last thing read was a test in braces.
    pub fn read_as(
        language: &Definition,
        source: &Source,
        schema: Schema,
        budget: &Budget,
        proper: impl FnOnce(&mut Work, Term, &Map<Term, (u32, u32)>, bool) -> Result<Term, Unread>,
    ) -> Result<Parsed, Unread> {
        let _span = tracing::info_span!("parse", bytes = source.text.len()).entered();
        let (passage, grammar) = (Passage::whole(source), &language.grammar);
        let hyphen = soft_hyphens(grammar, source, 0..source.text.len());
        let mut work = Work::new(language, Arena::default(), budget);
        let mut dialect = dialect(grammar, &passage.text, schema);
        let mut parser = Parser::new(grammar, &passage.text, &mut work.arena, &mut *dialect);
        parser.budget = Some(&mut work.budget);
        let Some(term) = parser.program() else {
            return Err(match (parser.stop, parser.fatal) {
                (Some(stop), _) => Unread::Stopped(stop),
                (_, Some((at, message))) => Unread::Refused(passage.error(at, message)),
                _ => {
                    let error = syntax_error(grammar, &passage, &parser.furthest);
                    let reach = |text: &str| Parsed::stops(language, text, schema, budget);
                    let error = repair(grammar, &passage.text, parser.furthest.at, &reach)
                        .into_iter()
                        .fold(error, |error, repair| error.help(repair.help));
                    Unread::Syntax(match hyphen.and_then(|warning| warning.position()) {
                        Some((line, column)) => error
                            .help(format!("an invisible soft hyphen at {line}:{column} may have been a minus sign")),
                        None => error,
                    })
                }
            });
        };
        let (doubts, places) = (parser.doubts, parser.places);
        let ends_in_test = places.get(&term).is_some_and(|place| place.1 as usize == parser.asserted_until);
        let term = proper(&mut work, term, &places, ends_in_test)?;
        if let Some(broken) = conditions::first_broken(&mut work, term).map_err(Unread::Stopped)? {
            return Err(Unread::Refused(broken.diagnostic(&work, &passage, &places)));
        }
        let warnings = warnings(&work, &passage, term, doubts)
            .into_iter()
            .chain(unlikely_variable(&work, &passage, term, &places, schema.is_some()))
            .chain(hyphen)
            .collect();
        Ok(Parsed { warnings, ..Parsed::of(work, term) })
    }

    /// Where the reading of a plain text stops, unless it is all read.
    pub fn stops(language: &Definition, text: &str, schema: Schema, budget: &Budget) -> Option<usize> {
        let (mut arena, mut budget, mut dialect) =
            (Arena::default(), budget.clone(), dialect(&language.grammar, text, schema));
        let mut parser = Parser::new(&language.grammar, text, &mut arena, &mut *dialect);
        parser.budget = Some(&mut budget);
        parser.program().is_none().then_some(parser.furthest.at)
    }

    /// The same program with the variables of its outermost block made global, if it is one block and has some.
    pub fn unscoped(&self, language: &Definition, budget: &Budget) -> Option<Parsed> {
        let function = language
            .names
            .functions
            .iter()
            .position(|function| function.name == UNSCOPED && function.gives == Sort::STM)?;
        let mut work = Work::new(language, self.arena.clone(), budget);
        let contexts = work.initial_contexts();
        let term = Eval::new(&mut work, contexts).call(function, &[self.term]).ok()?;
        Some(Parsed::of(work, term)).filter(|opened| opened.variables != self.variables)
    }

    /// Reads a test, or another phrase, into an arena.
    pub fn phrase(work: &mut Work, source: &Source, sort: Sort, schema: Schema) -> Result<Term, Diagnostic> {
        let (passage, grammar) = (Passage::whole(source), &work.language.grammar);
        let mut dialect = dialect(grammar, &passage.text, schema);
        let mut parser = Parser::new(grammar, &passage.text, &mut work.arena, &mut *dialect);
        let test = parser.phrase(sort, 0);
        let end = test.map_or(0, |test| lexeme::skip_space(&passage.text, test.end, &grammar.comments));
        parser.furthest.expect(end, || if test.is_some() { "the end of the test" } else { "a test" }.into());
        match (test, parser.fatal) {
            (_, Some((at, message))) => Err(passage.error(at, message)),
            (Some(test), _) if end == passage.text.len() => Ok(test.term),
            _ => Err(passage.error(parser.furthest.at.min(passage.text.len()), parser.furthest.message(&passage.text))),
        }
    }

    /// A term that was built, not read.
    pub fn of(mut work: Work, term: Term) -> Parsed {
        Parsed { variables: free_variables(&mut work, term), arena: work.arena, term, warnings: Vec::new() }
    }

    /// Sets the program going from a state.
    pub fn start<'a>(
        &self,
        language: &'a Definition,
        semantics: Semantics,
        state: &State,
        budget: &Budget,
    ) -> Result<Start<'a>, Stop> {
        language.expresses(semantics, &self.arena, self.term)?;
        let mut work = Work::new(language, self.arena.clone(), budget);
        let (contexts, (variables, stores)) = (work.initial_contexts(), state.terms(&mut work));
        let goal = Goal { arrow: semantics.arrow(), contexts, subject: self.term, state: variables, stores };
        let mut shown: Vec<Arc<str>> =
            self.variables.iter().chain(state.variables.iter().map(|(name, _)| name)).cloned().collect();
        shown.sort_unstable();
        shown.dedup();
        Ok(Start { work, goal, shown })
    }
}

/// In order of name.
pub fn free_variables(work: &mut Work, term: Term) -> Vec<Arc<str>> {
    let contexts = work.initial_contexts();
    let mut eval = Eval::new(work, contexts);
    eval.program = Some(term);
    let free = eval.call(FREE_VARIABLES, &[term]).ok().and_then(|list| work.arena.items(list));
    let names = free.into_iter().flatten().filter(|&name| matches!(work.arena.head(name), Head::Name(_)));
    let mut variables: Vec<Arc<str>> = names.map(|name| work.arena.text(name).into()).collect();
    variables.sort_unstable();
    variables
}

/// A program in its start state.
#[derive(Clone)]
pub struct Start<'a> {
    pub work: Work<'a>,
    pub goal: Goal,
    /// The variables that every state lists.
    pub shown: Vec<Arc<str>>,
}
