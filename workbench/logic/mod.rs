//! Arithmetic and truth: what tests on unknown integers imply. To see that `x > 0` implies `2 * x >= 1`, `normal.rs` puts
//! both in one form, and `decide.rs` asks whether the first can hold with the second denied. It splits any `or` into cases.
//! `linear.rs` makes constraints of `x ≥ 1` and `x ≤ 0`, for which `integer.rs` finds no solution. What is left open can go
//! to `z3.rs`.

mod decide;
mod eliminate;
mod integer;
mod lemmas;
mod linear;
mod normal;
mod polynomial;
pub mod simplex;
pub mod z3;

pub use self::decide::Logic;
pub use self::linear::Constraints;
pub use self::polynomial::{Model, Polynomial, gcd};
