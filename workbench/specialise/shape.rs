//! A term's shape is the term with its computed values taken out as numbered slots.

use crate::derive::Work;
use crate::limits::{Stop, deeper};
use crate::syntax::grammar::{Sort, SortKind};
use crate::syntax::term::{Arena, Head, Kind, Map, Origin, Term};

/// A rule that doubles a statement can make its slots far outnumber its distinct parts.
const MAX_SLOTS: usize = 1 << 20;

/// The shape of a term, and the value of each slot, from the left.
pub fn close(work: &mut Work, term: Term) -> Result<(Term, Vec<Term>), Stop> {
    let mut values = Vec::new();
    let shape = take_values(work, term, Sort::ANY, &mut values);
    if values.len() > MAX_SLOTS {
        Err(Stop::Depth("a statement that keeps growing".into()))
    } else {
        Ok((shape, values))
    }
}

/// `sort` is that of the term's place. A place for a location's contents is one slot, whatever is in it now.
fn take_values(work: &mut Work, term: Term, sort: Sort, values: &mut Vec<Term>) -> Term {
    if !work.arena.has_value(term) || values.len() > MAX_SLOTS {
        return term;
    }
    if let Some(kind) = work.arena.kind(term) {
        let is_wide = sort == Sort::VALUE || sort == Sort::ANY && work.contents_kind() == Kind::Value;
        values.push(term);
        return slot(work, values.len() - 1, if is_wide && kind != Kind::State { Kind::Value } else { kind });
    }
    let (head, mut parts, grammar) = (work.arena.head(term), work.arena.parts(term), &work.language.grammar);
    for (place, part) in parts.iter_mut().enumerate() {
        let own = match (head, &grammar.sort(sort).kind) {
            (Head::Form(form), _) => grammar.form(form).holes[place].1,
            (Head::Cons, &SortKind::List { item, .. }) => [item, sort][place],
            // What a halted rule or a goal holds keeps its kind, as NS has no graph whose nodes are counted.
            (Head::Resume { .. }, _) | (Head::Goal, _) => Sort::STM,
            _ => Sort::ANY,
        };
        *part = deeper(|| take_values(work, *part, own, values));
    }
    work.arena.make(head, &parts)
}

/// The inverse of [`close`].
pub fn open(work: &mut Work, shape: Term, values: &[Term]) -> Result<Term, Stop> {
    if values.is_empty() {
        return Ok(shape);
    }
    let mut filling = filling(work, values);
    work.substitute(shape, &mut filling)
}

/// What [`Work::substitute`] needs to put these values in a shape's slots.
pub fn filling(work: &mut Work, values: &[Term]) -> Map<Term, Term> {
    let mut filling = Map::default();
    for (index, &value) in values.iter().enumerate() {
        let wide = work.language.has_data.then_some(Kind::Value);
        filling.extend(work.arena.kind(value).into_iter().chain(wide).map(|kind| (slot(work, index, kind), value)));
    }
    filling
}

/// A slot for an integer may come to hold an unset local, and must be the same slot then.
fn slot(work: &mut Work, index: usize, kind: Kind) -> Term {
    work.arena.leaf(Head::Unknown(
        if kind == Kind::Int { work.integer_kind() } else { kind },
        Origin::Slot,
        index as u32,
    ))
}

/// The slots of a shape, in order.
pub fn slots(arena: &Arena, shape: Term) -> Vec<Term> {
    let mut parts = arena.subterms(shape, |part| arena.has_unknown(part));
    parts.retain(|&part| slot_index(arena, part).is_some());
    parts
}

pub fn slot_index(arena: &Arena, term: Term) -> Option<usize> {
    if let Head::Unknown(_, Origin::Slot, index) = arena.head(term) { Some(index as usize) } else { None }
}
