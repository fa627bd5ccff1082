//! Turns a shape's guarded commands into code, the first time that it is needed.
//!
//! For `x := x + 1; S` the specialiser gives one command: no guard, the state `s[x ↦ s(x) + 1]`, and `S` to go on with.
//! `transition.rs` says that in the machine's terms: write the variable x, and go to the shape of `S`. `assemble.rs` makes
//! it an `Add` and a `Commit`. `access.rs` notes in a `footprint.rs` that it raises x, and `future.rs` what the thread may touch
//! from there on, and behind which `gate.rs`. `compiler.rs` runs these, and files the results in the `library.rs`, which is all that stepping sees.

mod access;
mod assemble;
mod chained;
pub mod compiler;
pub mod footprint;
pub mod future;
pub mod gate;
mod in_place;
pub mod library;
mod transition;
