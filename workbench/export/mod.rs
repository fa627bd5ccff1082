//! The loaded rules as a Prolog interpreter or as Coq relations. Both follow each rule's plan: `[comp]` becomes a clause
//! whose body asks `ns/3` twice, and a constructor with two hypotheses. `outline.rs` holds what the two share.

pub mod coq;
mod names;
mod outline;
pub mod prolog;
#[cfg(test)]
mod tests;

use crate::limits::Stop;

/// Why a language or a derivation has no faithful export.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unexportable {
    #[error("cannot export `{function}` of module `{module}`: it is a native function, so it has no equations")]
    Native { function: String, module: String },
    #[error("cannot export {user}: it uses `{built_in}`, which only whilst itself provides")]
    BuiltIn { user: String, built_in: &'static str },
    #[error("cannot export to Coq: {user} uses {feature}, which only the Prolog export takes")]
    Feature { user: String, feature: &'static str },
    #[error("cannot export `{function}` to Coq: a condition in its equations asks `{tested}`, which may never end")]
    Recursion { function: String, tested: String },
    #[error("cannot export `⇒*` on {0} to Coq: its steps do not stay within that sort")]
    Steps(String),
    #[error("cannot export the derivation to Coq: `{0}` stands where its sort does not belong")]
    IllSorted(String),
    #[error("cannot export the derivation to Coq: {0} could not be retraced")]
    Untraced(String),
    #[error(transparent)]
    Stopped(#[from] Stop),
}
