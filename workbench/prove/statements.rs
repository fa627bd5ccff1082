//! Builds statements and takes sequences apart, in whatever forms the language has for that.

use crate::derive::Work;
use crate::derive::eval::Eval;
use crate::limits::{Budget, deeper};
use crate::syntax::term::{Head, Term};

/// What a statement is to be replaced by, given it as it was and with its parts replaced.
pub type Expand<'e> = &'e mut dyn FnMut(&mut Work, Term, Term) -> Vec<Term>;

/// One of the statements that the module of assertions builds.
pub fn built(work: &mut Work, name: &str, parts: &[Term]) -> Term {
    let (functions, contexts) = (&work.language.names.functions, work.initial_contexts());
    let function = functions.iter().position(|function| function.name.strip_prefix("whilst_") == Some(name));
    // Building a phrase takes no time to speak of, and must not fail for want of it.
    let built =
        work.within(Budget::start(&Default::default()), |work| Eval::new(work, contexts).call(function?, parts).ok());
    built.expect("the module of assertions has an equation that builds this")
}

pub fn sequence(work: &mut Work, statements: &[Term]) -> Term {
    let (joins, zero) = (sequence_head(work), work.arena.int(0.into()));
    let joined = statements.iter().copied().rev().reduce(|rest, first| work.arena.make(joins, &[first, rest]));
    joined.unwrap_or_else(|| built(work, "nothing", &[zero]))
}

pub fn sequence_head(work: &mut Work) -> Head {
    let zero = work.arena.int(0.into());
    let nothing = built(work, "nothing", &[zero]);
    let both = built(work, "sequence", &[nothing, nothing]);
    work.arena.head(both)
}

/// The statements of a sequence.
pub fn spine(work: &mut Work, mut term: Term) -> Vec<Term> {
    let (joins, mut items) = (sequence_head(work), Vec::new());
    while let (true, &[first, rest]) = (work.arena.head(term) == joins, work.arena.args(term)) {
        items.push(first);
        term = rest;
    }
    [items, vec![term]].concat()
}

/// The phrase with each statement replaced by some others. `emptied` gets those of which nothing at all is left.
pub fn respliced(work: &mut Work, term: Term, emptied: &mut Vec<Term>, expand: Expand) -> Term {
    let is_statement = work.is_statement(term);
    let mut rebuild = |work: &mut Work, term: Term, expand: Expand| {
        let old = work.arena.parts(term);
        let parts: Vec<Term> = old.iter().map(|&part| deeper(|| respliced(work, part, emptied, expand))).collect();
        if parts[..] == old[..] { term } else { work.arena.make(work.arena.head(term), &parts) }
    };
    if !is_statement {
        return rebuild(work, term, expand);
    }
    let mut items = Vec::new();
    for item in spine(work, term) {
        let rebuilt = rebuild(work, item, expand);
        items.extend(expand(work, item, rebuilt));
    }
    emptied.extend(items.is_empty().then_some(term));
    sequence(work, &items)
}
