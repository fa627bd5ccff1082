//! Faults that a test can plant in the reductions, to show that it would notice them.

use std::cell::Cell;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// Accesses of the two ways with these names are taken never to clash.
    Ignores(&'static str, &'static str),
    CellsApart,
    /// Nothing is taken to unblock a thread.
    NeverWoken,
    /// Threads are sorted even where different frames lie around them.
    SortsAcrossFrames,
    /// A local is forgotten unless the very next step reads it.
    ForgetsEarly,
    /// What follows a fork inside another is overlooked.
    ExitsUnseen,
    /// Every gate is taken to be shut.
    GatesShut,
    /// It is overlooked that a third thread may open a gate.
    GatesStayShut,
}

thread_local! {
    static PLANTED: Cell<Option<Fault>> = const { Cell::new(None) };
}

pub fn plant(fault: Option<Fault>) {
    PLANTED.set(fault);
}

pub fn ignores(first: impl std::fmt::Debug, second: impl std::fmt::Debug) -> bool {
    matches!(PLANTED.get(), Some(Fault::Ignores(a, b)) if format!("{first:?}").starts_with(a) && format!("{second:?}").starts_with(b))
}

pub fn is_planted(fault: Fault) -> bool {
    PLANTED.get() == Some(fault)
}
