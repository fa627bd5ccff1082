//! What one record stands for.

use crate::derive::Work;
use crate::derive::judgement::Goal;
use crate::language::rule::Arrow;
use crate::specialise::Frame;
use crate::syntax::term::{Arena, Head, Term};

/// The hole of frames on a stack. Those of a skeleton are numbered from 0.
pub const INSIDE: u32 = u32::MAX;

/// A statement, with what the frames that were set aside above it still provide.
#[derive(Clone)]
pub struct Piece {
    pub stack: Option<Term>,
    pub view: View,
    pub contexts: Term,
    pub statement: Term,
}

/// The values that a statement sees in place of the outer state's.
#[derive(Clone, Default)]
pub struct View {
    pub whole: Option<Term>,
    /// In order of location.
    pub locals: Vec<[Term; 2]>,
}

impl Piece {
    /// A statement with nothing above it.
    pub fn plain(contexts: Term, statement: Term) -> Piece {
        Piece { stack: None, view: View::default(), contexts, statement }
    }

    /// As one term, whose slots come in this order: the stack, the view, and then the rest.
    pub fn term(&self, arena: &mut Arena) -> Term {
        let (nil, locals) = (arena.leaf(Head::Nil), arena.tuple(self.view.locals.as_flattened()));
        arena.tuple(&[self.stack.unwrap_or(nil), self.view.whole.unwrap_or(nil), locals, self.contexts, self.statement])
    }

    /// The inverse of [`Piece::term`].
    pub fn of(arena: &Arena, term: Term) -> Piece {
        let &[stack, whole, locals, contexts, statement] = arena.args(term) else { unreachable!("no piece") };
        let present = |term| (arena.head(term) != Head::Nil).then_some(term);
        let view = View { whole: present(whole), locals: arena.args(locals).as_chunks().0.to_vec() };
        Piece { stack: present(stack), view, contexts, statement }
    }

    /// A step of it, in the state as it sees it.
    pub fn goal(&self, work: &mut Work, outer: Term, stores: Term) -> Goal {
        let state = work.set(self.view.whole.unwrap_or(outer), &self.view.locals);
        Goal { arrow: Arrow::Small, contexts: self.contexts, subject: self.statement, state, stores }
    }
}

impl View {
    /// Goes inside a frame whose slots hold `values`.
    pub fn enter(&mut self, frame: &Frame, values: &[Term]) {
        if let Some(slot) = frame.whole {
            *self = View { whole: Some(values[slot]), locals: Vec::new() };
        }
        for &(location, slot) in &frame.locals {
            self.locals.retain(|local| local[0] != location);
            self.locals.insert(self.locals.partition_point(|local| local[0] < location), [location, values[slot]]);
        }
    }

    pub fn values(&self) -> impl Iterator<Item = Term> {
        self.whole.into_iter().chain(self.locals.iter().map(|local| local[1]))
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        self.whole.iter_mut().chain(self.locals.iter_mut().map(|local| &mut local[1]))
    }
}

/// Puts statements in those holes of a term for which `filler` has one.
pub fn fill(arena: &mut Arena, term: Term, filler: impl Fn(&mut Arena, u32) -> Option<Term>) -> Term {
    arena.rewrite(term, &mut |arena, part| match arena.head(part) {
        Head::Hole(number) => filler(arena, number).or(Some(part)),
        _ => (!arena.has_opaque(part)).then_some(part),
    })
}
