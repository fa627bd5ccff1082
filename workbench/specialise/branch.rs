//! A rule part-way through being specialised.

use super::command::Command;
use crate::derive::eval::Env;
use crate::derive::judgement::Goal;
use crate::syntax::term::Term;

/// A rule part-way through its plan, on one set of assumptions.
#[derive(Clone)]
pub struct Branch {
    pub rule: usize,
    /// The next action of the plan.
    pub at: usize,
    pub env: Env,
    pub contexts: Term,
    pub stores: Term,
    pub guard: Vec<Term>,
    pub rules: Vec<usize>,
    /// How many draws were made before this guard began.
    pub drawn: usize,
}

/// Where the branches of some rules have got to.
#[derive(Default)]
pub struct Reached {
    pub concluded: Vec<Command>,
    /// If set, a rule halts at an NS premise about a statement, and is put here with that goal.
    pub halted: Option<Vec<(Branch, Goal)>>,
}
