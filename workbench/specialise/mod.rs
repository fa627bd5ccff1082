//! Runs the rules once over an unknown state, which gives *guarded commands*: a guard, a new state, and what remains of
//! the statement. Searching, reducing, proving and `flow` all start from these.
//!
//! Take `if x > 0 then y := x else skip`. The rule `[if-tt]` needs `B[x > 0]s = tt`. With `s` unknown that cannot be
//! decided, so it is kept as the guard `s(x) > 0`, of the command that goes on with `y := x`. `[if-ff]` gives a second.
//!
//! `roles.rs` runs a form's rules on opaque parts, to learn whether it is a *frame*, which runs one part and waits for it,
//! or a *fork*, which interleaves two. `natural.rs` lets NS take steps too.

mod branch;
pub mod command;
pub mod flow;
pub mod handshake;
pub mod natural;
mod roles;
pub mod shape;
mod specialiser;
#[cfg(test)]
mod tests;

pub use self::command::Command;
pub use self::roles::{Frame, Node, Role, Roles, accepts_every_end};
pub use self::specialiser::{ANY_OFFER, Specialiser, Unspecialised};
