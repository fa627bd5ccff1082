//! A workbench for operational semantics: it runs inference rules as a textbook writes them.
//!
//! Load a [`Language`], parse a [`Program`], and ask what it can do:
//!
//! ```
//! use whilst::{Language, Limits, Semantics, State};
//!
//! let language = Language::builder("while").build()?;
//! let program = language.parse("x := 1 par (x := 2; x := x + 2)")?;
//! let outcomes = program.run(Semantics::Sos, &State::new(), &Limits::default())?;
//! assert_eq!(outcomes.finals, [1, 3, 4].map(|x| State::new().with("x", x)));
//! # Ok::<(), whilst::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Add your own rules, or a plugin | [`LanguageBuilder`] |
//! | Take one step at a time, and see the rules used | [`Program::configuration`] |
//! | Walk a derivation tree | [`Program::trees`] |
//! | Run [`petgraph`]'s algorithms on the whole graph | [`Program::graph`] |
//! | Prove or refute an equivalence | [`Language::equiv`] |
//! | Prove or refute a Hoare triple | [`Language::verify`] |
//! | Mark a derivation that was written by hand | [`Language::mark`] |
//! | Write an answer as text or JSON | [`Answer`] |

#![warn(missing_docs)]
// Without the command line, the renderers and much else have no caller.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

mod api;
mod check;
#[cfg(feature = "cli")]
mod cli;
mod derive;
mod explore;
mod export;
mod infer;
mod language;
mod limits;
mod logic;
mod machine;
mod mark;
pub mod plugin;
mod prove;
mod render;
mod specialise;
mod syntax;
mod system;
#[cfg(test)]
mod tests;
#[cfg(any(feature = "cli", feature = "site"))]
mod web;

pub use api::{
    Answer, Configuration, Counts, Derivation, Diagnostic, Equivalence, Error, Graph, Int, Language, LanguageBuilder,
    Limits, Marking, Mistake, Outcomes, ParseIntError, Program, Semantics, State, Step, Stop, Trees, Triple, Validity,
    Verdict, Verification, Why, Witness,
};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main;
/// The version of petgraph that [`Graph`] is for.
pub use petgraph;
