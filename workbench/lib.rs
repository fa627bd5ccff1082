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

#![warn(missing_docs)]
// Without the command line, the renderers and much else have no caller.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

mod api;
#[cfg(feature = "cli")]
mod cli;
mod derive;
mod explore;
mod language;
mod limits;
pub mod plugin;
mod prove;
mod render;
mod specialise;
mod syntax;
#[cfg(feature = "cli")]
mod web;

pub use api::{Error, Language, LanguageBuilder, Program};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main;
pub use derive::state::State;
pub use derive::why::Why;
pub use explore::outcomes::{Counts, Outcomes};
pub use language::Semantics;
pub use limits::{Limits, Stop};
pub use prove::equiv::{Verdict, Witness};
pub use syntax::diagnostic::Diagnostic;
pub use syntax::int::{Int, ParseIntError};
