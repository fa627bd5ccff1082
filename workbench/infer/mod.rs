//! Guesses at what makes a loop work. Nothing here is trusted: a wrong guess only fails to pass the checker.
//!
//! For `y := 0; while x > 0 do (x := x - 1; y := y + 1)` from `x = n`, `sample.rs` runs the loop from some states, and
//! `hull.rs` notes what they all have in common: `x + y = n`, `y ≥ 0`, and some accidents. `invariant.rs` asks the logic for
//! a round that breaks a fact, and takes that state in, until there is none. `needed.rs` keeps the facts that a proof uses.
//! `measure.rs` finds that `x` falls. `routes.rs` looks for a run to some place, and `trap.rs` for one that never ends.

mod code;
mod equalities;
mod farkas;
mod hints;
pub mod hull;
pub mod invariant;
pub mod measure;
pub mod needed;
mod returns;
pub mod routes;
pub mod sample;
pub mod solve;
pub mod trap;
