//! The one search, for both semantics, with or without reduction. It is breadth-first, a batch of nodes at a time. A
//! batch is cut into *chunks*, which worker threads expand side by side, and whose successors are then numbered in order.
//!
//! Two kinds of work could go on for ever, so they take turns with the batches: a long *forced run*, such as
//! `while true do x := x + 1`, and a step whose nested search ran out of fuel. That keeps the whole fair.

mod breadth_first;
mod chunk;
mod finals;
mod forced_run;
mod memo;
mod packing;

pub use self::breadth_first::Search;
pub use self::finals::{Finals, PATIENCE, machine_for};
