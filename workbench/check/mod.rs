//! Tests a language itself. `claims.rs` runs the examples and laws that its modules give. `properties.rs` generates programs,
//! and tests what should hold of any language; `stated.rs` does so for the properties that modules state.
//! If `[while-tt]` forgets to go round again, some program such as
//! `while x < 2 do x := x + 1` gives different final states under NS and SOS; it is then shrunk, and put in the report.

mod claims;
mod properties;
mod report;
mod stated;
mod trial;

use std::sync::Arc;

pub use self::report::{Counterexample, Derivations, Effort, Property, Report};
use crate::language::Definition;
use crate::limits::Budget;
use crate::syntax::diagnostic::Diagnostic;

/// Fails if an example or a law cannot be read.
pub fn check(language: &Arc<Definition>, effort: Effort, budget: &Budget) -> Result<Report, Diagnostic> {
    let _span = tracing::info_span!("check").entered();
    let mut report = Report::default();
    claims::test(language, budget, &mut report)?;
    let mut fired = stated::examples(language, budget, &mut report)?;
    let tested = stated::test(language, effort, budget, &mut fired, &mut report);
    tested
        .and_then(|()| properties::test(language, effort, budget, fired, &mut report))
        .unwrap_or_else(|stop| stop.outweigh(&mut report.stop));
    report.tested.sort();
    Ok(report)
}
