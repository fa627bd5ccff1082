//! A transition system as it is shown.

use std::sync::Arc;

use super::listing::Line;
use crate::limits::Stop;
use crate::syntax::print::Piece;

pub struct Flow {
    pub listing: Vec<Line>,
    /// In order of label, from 1. The first is the start.
    pub locations: Vec<Location>,
    pub variables: Vec<Arc<str>>,
    /// The name of the program counter, which nothing else has.
    pub counter: String,
    pub has_primed_names: bool,
    pub transitions: Vec<Transition>,
    /// Why there is no whole system to show, if there is none. The rest is then empty, but for the listing.
    pub unfinished: Option<Unfinished>,
}

pub struct Location {
    /// What remains to be run; `None` where the program has ended.
    pub statement: Option<String>,
    /// The signal with which it has ended.
    pub signal: Option<String>,
}

pub struct Transition {
    pub from: usize,
    pub to: usize,
    /// Its conjuncts.
    pub guard: Vec<Vec<Piece>>,
    pub updates: Vec<Update>,
    pub rules: Vec<String>,
}

/// `name' = value`
pub struct Update {
    pub name: String,
    pub value: Vec<Piece>,
    pub changes: bool,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Unfinished {
    #[error("control is not finite: the program is recursive, so no program counter can say where it is")]
    Infinite,
    #[error("there are more than {0} locations (--max-configs)")]
    Large(u64),
    #[error("a step of `{0}` needs known values or a search of its own, so it is no guarded command")]
    Opaque(String),
    #[error("an expression in it is longer than the limit of {MAX_PIECES} symbols")]
    Long,
    #[error("{0}")]
    Stop(#[from] Stop),
}

/// A value is written as a tree, which can be far longer than its term.
pub const MAX_PIECES: usize = 20_000;
