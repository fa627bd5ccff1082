//! Arithmetic and truth: what tests on unknown integers imply. To see that `x > 0` implies `2 * x >= 1`, `normal.rs` puts
//! both in one form, and `decide.rs` asks whether the first can hold with the second denied. It splits any `or` into cases.
//! `linear.rs` eliminates `x` from `x ≥ 1` and `x ≤ 0`, which leaves `1 ≤ 0`. What is left open can go to `z3.rs`.

mod decide;
mod linear;
mod normal;
mod polynomial;
pub mod z3;

pub use self::decide::Logic;
pub use self::polynomial::Model;
