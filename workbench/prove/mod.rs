//! Claims about every state: equivalence and termination.
//!
//! Is `while b do S` equivalent to `if b then (S; while b do S) else skip`? `witness.rs` first runs both from some small
//! states, and finds no difference. Then `symbolic.rs` runs their guarded commands on an unknown state. `paths.rs` follows
//! the left to its end, where b is false, and back to the head of its loop, where b was true and S has run. `refine.rs`
//! shows that the right can follow each path. At the loop's head `generalise.rs` forgets the values, so the pair that is
//! reached comes round again and may be assumed. `equiv.rs` does this both ways, and `explain.rs` tells it.

mod control_graph;
pub mod difference;
pub mod equiv;
mod explain;
mod generalise;
pub mod generate;
mod paths;
pub mod question;
pub mod reference;
mod refine;
pub mod sample;
pub mod symbolic;
pub mod table;
mod termination;
mod witness;
