//! Equivalence of programs, and tests of a language itself.

mod chart;
pub mod check;
pub mod equiv;
mod explain;
mod generalise;
pub mod generate;
mod logic;
mod paths;
pub mod reference;
mod refine;
mod symbolic;
pub mod table;
mod termination;
#[cfg(test)]
mod tests;
mod witness;
