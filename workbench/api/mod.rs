//! The library's face, and all that the command line and the playground see of the engine.
//!
//! A [`LanguageBuilder`] gives a [`Language`], which parses a [`Program`]. Each question, such as `program.run(..)`, checks
//! its input, starts the part of the engine that can answer it, and gives an *answer*: a value that knows how to write
//! itself in each of its formats. What is `pub` here is promised for good; what is `pub(crate)` serves the commands.

mod answer;
mod derivation;
mod equivalence;
mod error;
mod export;
mod graph;
mod header;
mod hint;
mod language;
mod marking;
mod program;
mod questions;
mod sequence;
mod settings;
mod steps;
mod triple;

pub use self::answer::Answer;
pub use self::derivation::{Derivation, Trees};
pub use self::equivalence::Equivalence;
pub use self::error::Error;
pub use self::graph::Graph;
pub use self::language::{Language, LanguageBuilder};
pub use self::program::Program;
pub use self::steps::{Configuration, Step};
pub use self::triple::Triple;
pub use crate::derive::state::State;
pub use crate::derive::why::Why;
pub use crate::explore::outcomes::{Counts, Outcomes};
pub use crate::language::Semantics;
pub use crate::limits::{Limits, Stop};
pub use crate::mark::{Marking, Mistake};
pub use crate::prove::question::{Verdict, Witness};
pub use crate::prove::triple::{Validity, Verification};
pub use crate::syntax::diagnostic::Diagnostic;
pub use crate::syntax::int::{Int, ParseIntError};
#[cfg(feature = "cli")]
pub(crate) use {
    self::answer::Standing,
    self::export::Target,
    self::language::bundled_text,
    self::marking::Pile,
    crate::limits::{MAX_FILE_BYTES, Overtime},
    crate::plugin::{WRAPPER, load as load_plugin},
    crate::syntax::encoding::decode,
};
#[cfg(any(feature = "cli", feature = "site"))]
pub(crate) use {
    self::answer::{Format, Style, Written},
    self::header::Header,
    self::language::{bundled_texts, is_lang_spec},
    self::settings::Settings,
    self::triple::{Abstraction, Asserted},
    crate::check::Effort,
    crate::derive::program::Schema,
    crate::language::bundled::DEFAULT_LANGUAGE,
    crate::language::compose::{Contents, Files},
    crate::limits::Budget,
    crate::prove::triple::Claim,
    crate::prove::wording::Wording,
    crate::syntax::source::Source,
};
