//! The successors of a configuration. Each thread's code runs in turn on the one register file, and each transition
//! that it commits goes to a *sink* as a small change: for `x := 1; S` in the second thread, "write x, and put the
//! shape of `S` in that record". When a statement ends, the frames around it get their turn within the same step.
//!
//! `chain.rs` is a short cut for a lone thread with no choices: it makes step after step in place. `stages.rs` takes the steps
//! that are made of others: a handshake, and a loop that runs as one step.

pub mod chain;
mod collector;
mod stages;
pub mod stepper;
pub mod successor;
