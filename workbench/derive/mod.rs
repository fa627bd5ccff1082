//! The reference interpreter of rules. It is plain and slow on purpose: the specialised path
//! is tested against it, and it replays every witness.

mod advice;
mod conditions;
pub mod eval;
pub mod judgement;
mod primitive;
pub mod program;
pub mod solve;
pub mod state;
pub mod trace;
pub mod tree;
pub mod value;
pub mod why;

use crate::language::Definition;
use crate::limits::Budget;
use crate::syntax::print::Printer;
use crate::syntax::term::Arena;

/// What every piece of work on terms needs.
#[derive(Clone)]
pub struct Work<'a> {
    pub language: &'a Definition,
    pub arena: Arena,
    pub budget: Budget,
}

impl<'a> Work<'a> {
    /// The same language and budget, for the terms of another arena.
    pub fn with_arena(&self, arena: Arena) -> Work<'a> {
        Work { language: self.language, arena, budget: self.budget.clone() }
    }

    pub fn printer(&self) -> Printer<'_> {
        Printer::new(&self.language.grammar, &self.arena)
    }
}
