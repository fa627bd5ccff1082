//! Two programs, with all that is assumed and asked of them.

use super::difference::View;
use crate::derive::program::Parsed;
use crate::language::Definition;
use crate::syntax::grammar::Sort;
use crate::syntax::term::{Arena, Term};

#[derive(Clone)]
pub struct Posed {
    pub arena: Arena,
    pub sides: [Term; 2],
    /// A test that the start state meets.
    pub pre: Option<Term>,
    pub assumptions: Vec<Assumption>,
    pub in_any_context: bool,
    pub view: View,
}

#[derive(Clone)]
pub struct Assumption {
    /// As the user wrote it.
    pub text: String,
    pub kind: Fact,
    /// The phrases that it is about, in the order of the text.
    pub parts: Vec<Term>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Fact {
    /// A test holds in every state.
    Always,
    /// Two phrases of this sort are equivalent.
    Same(Sort),
    /// A variable is not free in a phrase.
    Unused,
    /// `{b1} S {b2}`, as partial correctness.
    Triple,
}

impl Posed {
    /// With nothing assumed, and everything observed.
    pub fn plain(language: &Definition, [left, right]: [&Parsed; 2]) -> Posed {
        let mut arena = left.arena.clone();
        let sides = [left.term, arena.import(&right.arena, right.term)];
        Posed { arena, sides, pre: None, assumptions: Vec::new(), in_any_context: false, view: View::whole(language) }
    }

    /// Every phrase in it.
    pub fn phrases(&self) -> impl Iterator<Item = Term> {
        self.sides
            .into_iter()
            .chain(self.pre)
            .chain(self.assumptions.iter().flat_map(|assumption| assumption.parts.clone()))
    }
}
