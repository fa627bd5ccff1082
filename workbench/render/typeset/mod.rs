//! Trees, traces, rules and graphs as LaTeX, SVG and DOT.
//!
//! [`proof`] and [`diagram`] decide what is shown; the three formats only decide how.

pub mod configurations;
pub mod diagram;
pub mod dot;
pub mod latex;
pub mod line;
pub mod locations;
pub mod proof;
pub mod svg;

use crate::limits::Stop;

/// A picture travels without the terminal's warning, so it carries its own.
fn incomplete(stop: Option<&Stop>) -> Option<String> {
    stop.map(|stop| format!("Incomplete: {stop}."))
}
