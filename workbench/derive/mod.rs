//! The reference interpreter of rules. It is plain and slow on purpose: the machine is tested against it, and it
//! replays every witness. `work.rs`, `eval.rs` and `judgement.rs` also serve the specialiser, and so every search.
//!
//! To derive `⟨x := 1; skip, s⟩ → s'`, the `Solver` tries each rule for `;`. `judgement.rs` matches the conclusion of
//! `[comp]`, which binds `S1` and `S2`, and turns the first premise into the *goal* `⟨x := 1, s⟩`. That goal's *answer*
//! comes from `[ass]`, for which `eval.rs` computes `s[x ↦ A[1]s]` by the equations. The answer resumes `[comp]`, which
//! then asks its second premise. Each answer is kept with its derivation, from which trees and traces are drawn.

mod advice;
mod assumptions;
pub mod conditions;
mod data;
pub mod eval;
mod failure;
pub mod judgement;
mod patterns;
mod primitive;
pub mod program;
pub mod repair;
pub mod solve;
pub mod state;
mod stored;
pub mod trace;
pub mod tree;
pub mod why;
mod work;

pub use self::work::{Integer, Work};
