//! What a finder hands to the checker. None of it is believed until it has been checked.

use super::cases::Cut;
use crate::syntax::term::{Map, Term};

/// Facts that hold whenever a run is at a place, for each place of the system once it is cut so.
#[derive(Clone, Debug)]
pub struct Invariant {
    pub cuts: Vec<Cut>,
    pub facts: Vec<Vec<Term>>,
}

/// An edge, taken once or for some rounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Leg {
    pub edge: usize,
    pub repeats: bool,
}

/// A way through a system. Its values may be terms, and then it stands for many runs.
#[derive(Clone, Debug)]
pub struct Run {
    /// The values of the variables where the first leg starts.
    pub start: Vec<Term>,
    pub legs: Vec<Leg>,
    /// Those of all its legs, in order.
    pub draws: Vec<Term>,
}

/// States that a run can reach, and from each of which it can go on to another of them.
#[derive(Clone, Debug)]
pub struct Trap {
    pub stem: Run,
    pub region: Map<usize, Term>,
    /// The ways on. Each starts from the variables of its place.
    pub moves: Vec<Run>,
}

/// A run for each value from 0 of `index`, whose ends all differ in the variable at `growing`.
#[derive(Clone, Debug)]
pub struct Ray {
    pub run: Run,
    pub index: Term,
    pub growing: usize,
}
