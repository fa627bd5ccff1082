//! A guarded command, and the things besides tests that its guard can hold.

use crate::derive::judgement::Answer;
use crate::syntax::operator::Op;
use crate::syntax::term::{Arena, Head, Kind, Origin, Term};

/// One way for a statement to take a step.
#[derive(Clone, Debug)]
pub struct Command {
    /// Tests, draws and actions, in the order in which they are to be evaluated.
    pub guard: Vec<Term>,
    pub answer: Answer,
    /// The rules used, from the conclusion up.
    pub rules: Vec<usize>,
}

/// What an opaque statement does, as a part of a guard. The state and stores after it are unknowns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Action {
    /// `Done`, or the `Rest` of the statement if it is left part-way.
    pub ending: Term,
    pub statement: Term,
    pub contexts: Term,
    pub state: Term,
    pub stores: Term,
}

impl Action {
    pub fn of(arena: &Arena, term: Term) -> Option<Action> {
        let (Head::Op(Op::Acts), &[ending, statement, contexts, state, stores]) = (arena.head(term), arena.args(term))
        else {
            return None;
        };
        Some(Action { ending, statement, contexts, state, stores })
    }

    pub fn term(self, arena: &mut Arena) -> Term {
        arena.make(Head::Op(Op::Acts), &[self.ending, self.statement, self.contexts, self.state, self.stores])
    }
}

/// The number, among the unknowns after an action, of how far its statement has got. The stores have those below.
pub const PROGRESS: u32 = 255;

pub fn progress(arena: &mut Arena) -> Term {
    arena.leaf(Head::Unknown(Kind::Int, Origin::After, PROGRESS))
}

pub fn is_action(arena: &Arena, term: Term) -> bool {
    arena.head(term) == Head::Op(Op::Acts)
}

/// Does this part of a guard choose a value?
pub fn is_draw(arena: &Arena, term: Term) -> bool {
    matches!(arena.head(term), Head::Op(Op::Within | Op::Onward | Op::Among(_)))
}
