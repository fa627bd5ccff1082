//! Equivalence of programs, and tests of a language itself.

pub mod generate;
pub mod reference;
