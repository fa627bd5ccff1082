//! The shapes met so far, by number.

use super::mentions::Mentions;
use super::piece::{Piece, fill};
use crate::derive::Work;
use crate::limits::Stop;
use crate::machine::value::heap::Heap;
use crate::machine::value::word::{Word, Words, index, small};
use crate::specialise::shape;
use crate::syntax::term::{Arena, Head, Kind, Map, Signal, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ShapeId(u32);

/// The first are those of final states: the plain one, and then one for each signal.
pub struct Shapes {
    shapes: Vec<Shape>,
    ids: Map<Term, ShapeId>,
    finals: usize,
    /// If set, a statement inside very many scopes sees only the locals that it names. It may then have several records.
    pub(super) mentions: Option<Mentions>,
    /// The shapes are those of a search for NS results.
    pub is_natural: bool,
}

struct Shape {
    /// A [`Piece`] with its values taken out.
    term: Term,
    /// What each slot holds.
    kinds: Vec<Kind>,
    /// Its first slot is a stack of frames that were set aside.
    stacked: bool,
    /// For frames on a stack, the slots that the statement inside them sees.
    exposed: Vec<usize>,
}

impl ShapeId {
    /// The shape of the record that starts with this word.
    #[inline(always)]
    pub fn of(word: Word) -> ShapeId {
        ShapeId(index(word) as u32)
    }

    #[inline(always)]
    pub fn word(self) -> Word {
        small(self.number())
    }

    #[inline(always)]
    pub fn number(self) -> usize {
        self.0 as usize
    }

    /// The shape of a final state.
    pub fn ended(signal: Option<Signal>) -> ShapeId {
        ShapeId(signal.map_or(0, |signal| u32::from(signal) + 1))
    }
}

impl Shapes {
    pub fn new(work: &mut Work) -> Shapes {
        let signals = work.language.names.signals.len();
        let mut shapes =
            Shapes { shapes: Vec::new(), ids: Map::default(), finals: 1 + signals, mentions: None, is_natural: false };
        for signal in [None].into_iter().chain((0..signals as Signal).map(Some)) {
            let done = work.arena.leaf(Head::Done(signal));
            shapes.intern(&work.arena, done, false);
        }
        shapes
    }

    pub fn forgo_counting(&mut self, is_natural: bool) {
        self.is_natural = is_natural;
        self.mentions = Some(Mentions::default());
    }

    pub fn count(&self) -> usize {
        self.shapes.len()
    }

    pub fn intern(&mut self, arena: &Arena, term: Term, stacked: bool) -> ShapeId {
        *self.ids.entry(term).or_insert_with(|| {
            let kinds = shape::slots(arena, term).into_iter().filter_map(|slot| arena.kind(slot)).collect();
            self.shapes.push(Shape { term, kinds, stacked, exposed: Vec::new() });
            ShapeId(self.shapes.len() as u32 - 1)
        })
    }

    /// The shape of a piece, and the values in its slots.
    pub fn of_piece(&mut self, work: &mut Work, piece: &Piece) -> Result<(ShapeId, Vec<Term>), Stop> {
        let term = piece.term(&mut work.arena);
        let (term, values) = shape::close(work, term)?;
        Ok((self.intern(&work.arena, term, piece.stack.is_some()), values))
    }

    pub fn term(&self, shape: ShapeId) -> Term {
        self.shapes[shape.number()].term
    }

    /// A shape's piece, with unknowns in its slots.
    pub fn piece(&self, arena: &Arena, shape: ShapeId) -> Piece {
        Piece::of(arena, self.term(shape))
    }

    #[inline(always)]
    pub fn kinds(&self, shape: ShapeId) -> &[Kind] {
        &self.shapes[shape.number()].kinds
    }

    pub fn is_stacked(&self, shape: ShapeId) -> bool {
        self.shapes[shape.number()].stacked
    }

    /// Has recursion put frames on a stack?
    pub fn has_stacks(&self) -> bool {
        self.shapes.iter().any(|shape| shape.stacked)
    }

    #[inline(always)]
    pub fn is_final(&self, shape: ShapeId) -> bool {
        shape.number() < self.finals
    }

    /// The signal of a final state that has one.
    pub fn signal(&self, shape: ShapeId) -> Option<Signal> {
        (shape.0 as Signal).checked_sub(1).filter(|_| self.is_final(shape))
    }

    /// The shape in which the statement in a hole has just ended. It has the same slots.
    pub fn finished(&mut self, arena: &mut Arena, shape: ShapeId, hole: u32, signal: Option<Signal>) -> ShapeId {
        let term =
            fill(arena, self.term(shape), |arena, number| (number == hole).then(|| arena.leaf(Head::Done(signal))));
        self.intern(arena, term, self.is_stacked(shape))
    }

    /// Notes which slots of frames on a stack move on with the statement inside them.
    pub fn expose(&mut self, frames: ShapeId, slots: Vec<usize>) {
        self.shapes[frames.number()].exposed = slots;
    }

    /// The record of the frames on top of a stack, given that stack and the view of the thread inside them.
    pub fn pop(&self, heap: &Heap, stack: Word, view: &[Word]) -> Words {
        let mut record = heap.top(stack);
        for (&slot, &word) in self.shapes[index(record[0])].exposed.iter().zip(view) {
            record[1 + slot] = word;
        }
        record
    }

    /// Blames the frames that did not fit on a stack: the rule that waits there under NS, or else their text.
    pub fn stack_overflow(&self, work: &Work, frames: ShapeId) -> Stop {
        let frames = self.piece(&work.arena, frames).statement;
        let waiting =
            |part| if let Head::Resume { rule, .. } = work.arena.head(part) { Some(usize::from(rule)) } else { None };
        match work.arena.subterms(frames, |_| true).into_iter().rev().find_map(waiting) {
            Some(rule) => work.language.too_deep(Some(rule)),
            None => Stop::Depth(format!("`{}`", work.printer().clipped(frames, 60))),
        }
    }
}
