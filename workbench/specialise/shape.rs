//! A term's shape is the term with its computed values taken out as numbered slots.

use crate::derive::Work;
use crate::limits::Stop;
use crate::syntax::term::{Head, Kind, Map, Origin, Term};

/// A rule that doubles a statement can make its slots far outnumber its distinct parts.
const MAX_SLOTS: usize = 1 << 20;

/// A slot for an integer may come to hold an unset local, and must be the same slot then.
fn slot_kind(value: Kind, contents: Kind) -> Kind {
    if value == Kind::Int { contents } else { value }
}

impl Work<'_> {
    /// The shape of a term, and the value of each slot, from the left.
    pub fn close(&mut self, term: Term) -> Result<(Term, Vec<Term>), Stop> {
        let (mut values, contents) = (Vec::new(), self.contents_kind());
        let shape = self.arena.rewrite(term, &mut |arena, part| {
            if !arena.has_value(part) || values.len() > MAX_SLOTS {
                return Some(part);
            }
            let kind = slot_kind(arena.kind(part)?, contents);
            values.push(part);
            Some(arena.leaf(Head::Unknown(kind, Origin::Slot, values.len() as u32 - 1)))
        });
        if values.len() > MAX_SLOTS {
            Err(Stop::Depth("a statement that keeps growing".into()))
        } else {
            Ok((shape, values))
        }
    }

    /// The slots of a shape, in order.
    pub fn slots(&self, shape: Term) -> Vec<Term> {
        let mut parts = self.arena.subterms(shape, |part| self.arena.has_unknown(part));
        parts.retain(|&part| self.slot_index(part).is_some());
        parts
    }

    pub fn slot_index(&self, term: Term) -> Option<usize> {
        match self.arena.head(term) {
            Head::Unknown(_, Origin::Slot, index) => Some(index as usize),
            _ => None,
        }
    }

    /// What [`Work::substitute`] needs to put these values in a shape's slots.
    pub fn filling(&mut self, values: &[Term]) -> Map<Term, Term> {
        let slot = |(index, &value): (usize, &Term)| {
            let kind = slot_kind(self.arena.kind(value)?, self.contents_kind());
            Some((self.arena.leaf(Head::Unknown(kind, Origin::Slot, index as u32)), value))
        };
        values.iter().enumerate().filter_map(slot).collect()
    }

    pub fn open(&mut self, shape: Term, values: &[Term]) -> Result<Term, Stop> {
        if values.is_empty() {
            return Ok(shape);
        }
        let mut filling = self.filling(values);
        self.substitute(shape, &mut filling)
    }
}
