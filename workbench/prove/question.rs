//! A question of equivalence, and its answer.

use super::difference::Difference;
use crate::derive::state::State;
use crate::explore::outcomes::Outcomes;
use crate::language::Semantics;
use crate::syntax::grammar::FormId;
use crate::syntax::term::{Set, Signal};

/// The answer to whether two programs are equivalent.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// Proved for all states. The lines say how.
    Equivalent(Vec<String>),
    /// Refuted by running both.
    Different(Box<Witness>),
    /// Neither. The lines say what was tried.
    Unknown(Vec<String>),
}

/// A start state and two concrete programs that differ from it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Witness {
    /// The start state.
    pub state: State,
    /// The left program, with its metavariables filled in.
    pub left: String,
    /// The right program, likewise.
    pub right: String,
    /// What the left and the right do from that state.
    pub outcomes: [Outcomes; 2],
    pub(crate) fillings: Vec<(String, String)>,
    /// The statement around both, with a box where they stand.
    pub(crate) context: Option<String>,
    pub(crate) difference: Difference,
    /// Which sides were proved never to end, as they could not be run to a repeat.
    pub(crate) endless: [bool; 2],
    /// That the other side lacks the outcome was proved, as it could not be searched in full.
    pub(crate) is_excluded: bool,
    /// The configurations of the cycle, if the difference is one.
    pub(crate) cycle: Vec<String>,
}

#[derive(Clone)]
pub struct Question {
    pub semantics: Semantics,

    /// What a metavariable stands for, if less than the whole language.
    pub range: Option<Range>,
    /// Try hard: many start states, and z3 if it is on the `PATH`.
    pub thorough: bool,
}

#[derive(Clone)]
pub struct Range {
    pub forms: Set<FormId>,
    pub signals: Vec<Signal>,
}
