//! Claims about every state: equivalence, Hoare triples, termination, and what a search cannot finish.
//!
//! Is `while b do S` equivalent to `if b then (S; while b do S) else skip`? `witness.rs` first runs both from some small
//! states, and finds no difference. `paths.rs` follows the left to its end, where b is false, and back to the head of its
//! loop, where b was true and S has run. `refine.rs` finds how the right can follow each path. At the loop's head
//! `generalise.rs` forgets the values, so the pair that is reached comes round again. `simulation.rs` checks all that.
//!
//! Does `{x ≥ 0} while x > 0 do x := x - 1 {x = 0}` hold? `triple.rs` makes a system in which a run that breaks it comes to
//! a bad place. `breach.rs` finds no such run. `guess.rs` has a finder propose `x ≥ 0`, `checker.rs` accepts it, and
//! `outline.rs` writes it before the loop.

mod align;
pub mod analyse;
pub mod annotated;
mod assume;
pub mod both_ways;
mod breach;
pub mod checker;
mod closed;
mod context;
mod control_graph;
pub mod denote;
pub mod difference;
pub mod equiv;
mod explain;
mod filling;
mod generalise;
pub mod generate;
pub mod guess;
mod outline;
mod paths;
pub mod posed;
mod prover;
pub mod question;
mod reach;
pub mod reference;
mod refine;
mod relate;
mod rewrite;
pub mod sample;
mod schema;
mod script;
pub mod settle;
pub mod shrink;
mod simulation;
mod spell;
mod statements;
mod straight;
mod strict;
pub mod table;
mod telling;
mod termination;
#[cfg(test)]
mod tests;
pub mod triple;
pub mod verify;
mod witness;
pub mod wording;
