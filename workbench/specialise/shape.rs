//! A term's shape is the term with its computed values taken out as numbered slots.

use crate::derive::Work;
use crate::limits::Stop;
use crate::syntax::term::{Arena, Head, Kind, Map, Origin, Term};

/// A rule that doubles a statement can make its slots far outnumber its distinct parts.
const MAX_SLOTS: usize = 1 << 20;

/// The shape of a term, and the value of each slot, from the left.
pub fn close(work: &mut Work, term: Term) -> Result<(Term, Vec<Term>), Stop> {
    let (mut values, contents) = (Vec::new(), work.contents_kind());
    let shape = work.arena.rewrite(term, &mut |arena, part| {
        if !arena.has_value(part) || values.len() > MAX_SLOTS {
            return Some(part);
        }
        let slot = slot(arena, values.len(), part, contents)?;
        values.push(part);
        Some(slot)
    });
    if values.len() > MAX_SLOTS {
        Err(Stop::Depth("a statement that keeps growing".into()))
    } else {
        Ok((shape, values))
    }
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
    let contents = work.contents_kind();
    values
        .iter()
        .enumerate()
        .filter_map(|(index, &value)| Some((slot(&mut work.arena, index, value, contents)?, value)))
        .collect()
}

/// A slot for an integer may come to hold an unset local, and must be the same slot then.
fn slot(arena: &mut Arena, index: usize, value: Term, contents: Kind) -> Option<Term> {
    let kind = arena.kind(value).map(|kind| if kind == Kind::Int { contents } else { kind })?;
    Some(arena.leaf(Head::Unknown(kind, Origin::Slot, index as u32)))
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
