//! How long an answer would be. Terms and derivations share their parts, so written out they can be huge.

use crate::derive::Work;
use crate::derive::trace::{Ending, Trace};
use crate::derive::tree::{Forest, Trees};
use crate::explore::exploration::Path;
use crate::limits::{MAX_OUTPUT_BYTES, Stop, deeper};
use crate::syntax::grammar::Item;
use crate::syntax::term::{Head, Map, Term};

/// About how many characters a term's root adds to those of its parts.
pub fn own_width(work: &Work, term: Term) -> u64 {
    match work.arena.head(term) {
        Head::Form(form) => {
            let production = work.language.grammar.printing(form);
            let tokens = production
                .items
                .iter()
                .map(|item| if let Item::Token(token) = item { token.chars().count() } else { 0 });
            (tokens.sum::<usize>() + production.spaced.iter().filter(|&&spaced| spaced).count()) as u64
        }
        Head::Name(_) | Head::Opaque(_) => work.arena.text(term).chars().count() as u64,
        Head::Data(_) | Head::Literal(_) => work.arena.value(term).map_or(0, |value| value.width()),
        _ => work.arena.number(term).map_or(2 * work.arena.args(term).len() as u64, |n| 1 + n.bits() * 3 / 10),
    }
}

struct Sizes<'f, 'a> {
    forest: &'f Forest<'a>,
    /// Statements are written in full, not abbreviated.
    in_full: bool,
    terms: Map<Term, u64>,
    trees: Map<usize, u64>,
}

impl Sizes<'_, '_> {
    fn term(&mut self, term: Term) -> u64 {
        if let Some(&size) = self.terms.get(&term) {
            return size;
        }
        let work = &self.forest.work;
        let size = work
            .arena
            .args(term)
            .iter()
            .fold(own_width(work, term), |size, &part| size.saturating_add(deeper(|| self.term(part))));
        self.terms.insert(term, size);
        size
    }

    fn node(&mut self, node: usize) -> u64 {
        let (derivation, shown) = (&self.forest.derivations[node], self.forest.shown.len() as u64);
        let (goal, answer) = (derivation.goal, derivation.answer);
        let terms =
            [goal.subject, goal.contexts, goal.state, answer.state, answer.stores].into_iter().chain(answer.value);
        if self.in_full {
            terms.fold(80 + 16 * shown, |size, term| size.saturating_add(self.term(term)))
        } else {
            200 + shown
        }
    }

    fn tree(&mut self, node: usize) -> u64 {
        if let Some(&size) = self.trees.get(&node) {
            return size;
        }
        let size = self
            .forest
            .premises(node)
            .into_iter()
            .fold(self.node(node), |size, premise| size.saturating_add(deeper(|| self.tree(premise))));
        self.trees.insert(node, size);
        size
    }
}

/// How many of these derivations fit in `limit` bytes.
fn fitting(forest: &Forest, roots: impl Iterator<Item = usize>, in_full: bool, whole: bool, limit: u64) -> usize {
    let (mut sizes, mut total) = (Sizes { forest, in_full, terms: Map::default(), trees: Map::default() }, 0u64);
    let fits = |&root: &usize| {
        total = total.saturating_add(if whole { sizes.tree(root) } else { sizes.node(root) });
        total <= limit
    };
    roots.take_while(fits).count()
}

/// Drops the trees that are too long to write, and says so.
pub fn trim_trees(trees: &mut Trees, in_full: bool) {
    let count = fitting(&trees.forest, trees.roots.iter().copied(), in_full, true, MAX_OUTPUT_BYTES);
    if count < trees.roots.len() {
        trees.unlisted += trees.roots.len() - count;
        trees.roots.truncate(count);
        trees.stop = Some(Stop::OutputSize);
    }
}

/// The same for the steps of a trace, with their derivations if `whole`.
pub fn trim_trace(trace: &mut Trace, in_full: bool, whole: bool) {
    let count =
        fitting(&trace.forest, trace.steps.iter().map(|step| step.derivation), in_full, whole, MAX_OUTPUT_BYTES);
    if count < trace.steps.len() {
        trace.steps.truncate(count);
        trace.ending = Ending::Limit(Stop::OutputSize);
    }
}

/// Keeps the first steps of a path, so that it does not dwarf the answer that it illustrates.
pub fn trim_path(Path { trace, .. }: &mut Path) {
    let count =
        fitting(&trace.forest, trace.steps.iter().map(|step| step.derivation), true, false, MAX_OUTPUT_BYTES / 64);
    trace.steps.truncate(count);
}
