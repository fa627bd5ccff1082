//! A program: parsed, checked against its language's context conditions, and ready to run.

use std::sync::Arc;

use super::Work;
use super::conditions;
use super::eval::Eval;
use super::judgement::Goal;
use super::state::State;
use crate::language::{Definition, FREE_VARIABLES, Semantics};
use crate::limits::{Budget, Stop};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::{Grammar, Item, Sort};
use crate::syntax::layout::{Doubt, DoubtKind};
use crate::syntax::lexeme;
use crate::syntax::parse::{Dialect, Failure, Parser, Plain};
use crate::syntax::print::Printer;
use crate::syntax::source::{Passage, Source};
use crate::syntax::term::{Arena, Head, Map, Set, Term};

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

/// How many warnings about layout are worth reading.
const MAX_WARNINGS: usize = 3;

/// Laws: a bare `S`, `S1`, .. is any statement, and a bare `b`, `b1`, .. any test.
struct Schematic<'a>(&'a str);

impl Dialect for Schematic<'_> {
    fn atom(&mut self, arena: &mut Arena, sort: Sort, at: usize) -> Option<(Term, usize)> {
        let word = lexeme::word(self.0, at)?;
        matches!((sort, lexeme::stem(word)), (Sort::STM, "S") | (Sort::BEXP, "b"))
            .then(|| (arena.opaque(word), at + word.len()))
    }
}

impl Parsed {
    /// Reads a program, or with `schematic` one side of a law.
    pub fn read(language: &Definition, source: &Source, schematic: bool, budget: &Budget) -> Result<Parsed, Unread> {
        let _span = tracing::info_span!("parse", bytes = source.text.len()).entered();
        let (passage, grammar) = (Passage::whole(source), &language.grammar);
        let mut work = Work { language, arena: Arena::default(), budget: budget.clone() };
        let dialect: &mut dyn Dialect = if schematic { &mut Schematic(&passage.text) } else { &mut Plain };
        let mut parser = Parser::new(grammar, &passage.text, &mut work.arena, dialect);
        parser.budget = Some(&mut work.budget);
        let Some(term) = parser.program() else {
            return Err(match (parser.stop, parser.fatal) {
                (Some(stop), _) => Unread::Stopped(stop),
                (_, Some((at, message))) => Unread::Refused(passage.error(at, message)),
                _ => Unread::Syntax(syntax_error(grammar, &passage, &parser.failure)),
            });
        };
        let (doubts, places) = (parser.doubts, parser.places);
        if let Some(broken) = conditions::first_broken(&mut work, term).map_err(Unread::Stopped)? {
            return Err(Unread::Refused(broken.diagnostic(&work, &passage, &places)));
        }
        let warnings = warnings(&work, &passage, term, doubts)
            .into_iter()
            .chain(keywords_as_values(&work, &passage, term, &places))
            .collect();
        Ok(Parsed { warnings, ..Parsed::of(work, term) })
    }

    /// A term that was built, not read.
    pub fn of(mut work: Work, term: Term) -> Parsed {
        let contexts = work.initial_contexts();
        let mut eval = Eval::new(&mut work, contexts);
        eval.program = Some(term);
        let free = eval.call(FREE_VARIABLES, &[term]).ok().and_then(|list| work.arena.items(list));
        let names = free.into_iter().flatten().filter(|&name| matches!(work.arena.head(name), Head::Name(_)));
        let mut variables: Vec<Arc<str>> = names.map(|name| work.arena.text(name).into()).collect();
        variables.sort_unstable();
        Parsed { arena: work.arena, term, variables, warnings: Vec::new() }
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
        let mut work = Work { language, arena: self.arena.clone(), budget: budget.clone() };
        let (contexts, stores) = (work.initial_contexts(), work.stores_term(state));
        let goal =
            Goal { arrow: semantics.arrow(), contexts, subject: self.term, state: work.state_term(state), stores };
        let mut shown: Vec<Arc<str>> =
            self.variables.iter().chain(state.variables.iter().map(|(name, _)| name)).cloned().collect();
        shown.sort_unstable();
        shown.dedup();
        Ok(Start { work, goal, shown })
    }
}

/// A program in its start state.
#[derive(Clone)]
pub struct Start<'a> {
    pub work: Work<'a>,
    pub goal: Goal,
    /// The variables that every state lists.
    pub shown: Vec<Arc<str>>,
}

fn syntax_error(grammar: &Grammar, passage: &Passage, failure: &Failure) -> Diagnostic {
    let text = &passage.text;
    if lexeme::skip_space(text, 0, &grammar.comments) == text.len() {
        return passage.error(0, "the program is empty").help("the statement that does nothing must be written out");
    }
    for (open, close) in &grammar.comments.block {
        let starts = failure.at.saturating_sub(open.len())..=failure.at;
        if let Some(at) = starts
            .into_iter()
            .find(|&at| text.get(at..).is_some_and(|rest| rest.starts_with(open) && !rest.contains(close)))
        {
            return passage.error(at, format!("this comment is never closed by `{close}`"));
        }
    }
    let at = if failure.at == text.len() { text.trim_end().len() } else { failure.at };
    let error = passage.error(at, failure.message(text));
    // A misspelt keyword is read as a variable, so the parser may only notice one word later.
    let before = text[..at].trim_end().rsplit(|c| !lexeme::continues_word(c)).next();
    let is_new = |word: &&str| grammar.keywords().all(|keyword| !keyword.eq_ignore_ascii_case(word));
    let mut words = [lexeme::word(text, at), before].into_iter().flatten().filter(is_new);
    match words.find_map(|word| Some((word, crate::syntax::diagnostic::closest(word, grammar.keywords())?))) {
        Some((word, keyword)) => error.help(format!("did you mean `{keyword}` for `{word}`?")),
        None => error,
    }
}

fn warnings(work: &Work, passage: &Passage, root: Term, mut doubts: Vec<Doubt>) -> Vec<Diagnostic> {
    if doubts.is_empty() {
        return Vec::new();
    }
    let kept: Set<Term> = work.arena.subterms(root, |_| true).into_iter().collect();
    doubts.retain(|doubt| kept.contains(&doubt.term));
    doubts.sort_by_key(|doubt| doubt.at);
    doubts.dedup_by_key(|doubt| doubt.at);
    let warning = |doubt: &Doubt| match doubt.kind {
        DoubtKind::Mixed => {
            let reading = Printer::new(&work.language.grammar, &work.arena).explicit().clipped(doubt.term, 200);
            passage
                .error(doubt.at, "these operators meet without brackets, and courses differ on which binds tighter")
                .help(format!("read as `{reading}`"))
        }
        DoubtKind::Indented => passage
            .error(
                doubt.at,
                "this is indented as part of the body above, but a body is one statement, so it is outside",
            )
            .help("put the body in brackets, or use `--lang while-greedy`, where a body extends as far as it can"),
    };
    doubts.iter().take(MAX_WARNINGS).map(|doubt| warning(doubt).into_warning()).collect()
}

/// Warns where a word such as `true` or `skip` is read as a variable that the program never sets.
fn keywords_as_values(
    work: &Work,
    passage: &Passage,
    root: Term,
    places: &Map<Term, (u32, u32)>,
) -> Option<Diagnostic> {
    let (arena, grammar) = (&work.arena, &work.language.grammar);
    let is_phrase = |word: &str| {
        grammar
            .productions
            .iter()
            .any(|production| matches!(&production.items[..], [Item::Token(token)] if token == word))
    };
    let uses = arena.subterms(root, |_| true).into_iter().flat_map(|term| {
        let holes = if let Head::Form(form) = arena.head(term) { &grammar.form(form).holes[..] } else { &[] };
        holes.iter().zip(arena.args(term)).map(move |(hole, &name)| (hole.1, name, term))
    });
    let uses: Vec<(Sort, Term, Term)> =
        uses.filter(|&(_, name, _)| matches!(arena.head(name), Head::Name(_)) && is_phrase(arena.text(name))).collect();
    let set: Set<Term> = uses.iter().filter(|found| found.0 != Sort::AEXP).map(|found| found.1).collect();
    let &(_, name, phrase) = uses.iter().find(|found| !set.contains(&found.1))?;
    let (word, start) = (arena.text(name), places.get(&phrase)?.0 as usize);
    let at = start + passage.text[start..].find(word)?;
    Some(
        passage
            .error(at, format!("`{word}` stands where a number belongs, so it is read as a variable"))
            .into_warning(),
    )
}
