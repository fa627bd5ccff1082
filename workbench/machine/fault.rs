//! Faults that a test can plant in the reductions, to show that it would notice them.

use std::cell::Cell;

pub use super::compile::footprint::Way;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// Accesses of these two ways are taken never to clash.
    Ignores(Way, Way),
    CellsApart,
    /// Nothing is taken to unblock a thread.
    NeverWoken,
    /// Threads are sorted even where different frames lie around them.
    SortsAcrossFrames,
    /// A local is forgotten unless the very next step reads it.
    ForgetsEarly,
    /// What follows a fork inside another is overlooked.
    ExitsUnseen,
}

thread_local! {
    static PLANTED: Cell<Option<Fault>> = const { Cell::new(None) };
}

pub fn plant(fault: Option<Fault>) {
    PLANTED.set(fault);
}

pub fn is_planted(fault: Fault) -> bool {
    PLANTED.get() == Some(fault)
}
