//! The report of `check` as text and JSON.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::cutoff::Cutoff;
use super::text::{trace, tree};
use super::words::count;
use crate::check::{Counterexample, Derivations, Property, Report};
use crate::language::Semantics;

/// How many failures get their derivations shown.
const SHOWN: usize = 4;
const WIDTH: usize = 110;

fn title(property: &Property) -> &str {
    match property {
        Property::Stated(name) => name,
        Property::Example => "examples",
        Property::Law => "laws",
        Property::Agreement => "NS and SOS agree",
        Property::Sequence => "a sequence splits into its parts",
        Property::Specialisation => "the specialised path agrees with the reference",
    }
}

/// Each derivation that shows a failure, under its heading.
fn derivations(failure: &Counterexample) -> Vec<(String, String)> {
    let shown = failure.exhibits.iter().filter_map(|exhibit| {
        let mut text = Vec::new();
        match exhibit.derive(&failure.state)? {
            Derivations::Trees(trees) => tree::trees(&mut text, &trees, WIDTH, &Cutoff::default()),
            Derivations::Trace(steps) => trace::trace(&mut text, &steps, None, &Cutoff::default()),
        }
        .ok()?;
        Some((exhibit.semantics.to_string(), String::from_utf8_lossy(&text).into_owned()))
    });
    shown.collect()
}

pub fn text(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    for (property, tests) in &report.tested {
        let failed = report.failures.iter().any(|failure| failure.property == *property);
        writeln!(out, "{}  {} ({})", if failed { "FAILED" } else { "ok    " }, title(property), count(*tests, "test"))?;
    }
    writeln!(out)?;
    for (semantics, branching) in Semantics::BOTH.into_iter().zip(&report.branching) {
        match branching {
            Some((program, state)) => writeln!(out, "{semantics} is not deterministic: `{program}` from {state}.")?,
            None if report.stop.as_ref().is_some_and(|stop| stop.is_exhaustion()) => {}
            None => writeln!(out, "{semantics} was deterministic on every program tried.")?,
        }
    }
    if !report.never_fired.is_empty() {
        writeln!(
            out,
            "Rules that never fired: {}. They are untested; an example that uses them would help.",
            report.never_fired.join(", ")
        )?;
    }
    report.undecided.iter().try_for_each(|claim| writeln!(out, "Undecided: {claim}."))?;
    // A generated counterexample has been shrunk, so it is the one to read first.
    let mut failures: Vec<&Counterexample> = report.failures.iter().collect();
    failures.sort_by_key(|failure| matches!(failure.property, Property::Example | Property::Law));
    for (index, failure) in failures.into_iter().enumerate() {
        writeln!(
            out,
            "\nFailure {}: {}.\n  program: {}\n  state:   {}",
            index + 1,
            failure.detail,
            failure.program,
            failure.state
        )?;
        for (heading, text) in if index < SHOWN { derivations(failure) } else { Vec::new() } {
            writeln!(out, "\n  Under {heading}:")?;
            text.lines().try_for_each(|line| writeln!(out, "{}", format!("    {line}").trim_end()))?;
        }
    }
    Cutoff::default().write_ending(out, report.stop.as_ref())
}

pub fn json(report: &Report) -> Value {
    let failures = report.failures.iter().enumerate().map(|(index, failure)| {
        let is_shown = index < SHOWN || !matches!(failure.property, Property::Example | Property::Law);
        let shown = if is_shown { derivations(failure) } else { Vec::new() };
        json!({
            "property": failure.property.name(),
            "program": failure.program,
            "state": failure.state,
            "detail": failure.detail,
            "derivations": shown.iter().map(|(semantics, text)| json!({ "semantics": semantics.to_lowercase(), "text": text })).collect::<Vec<_>>(),
        })
    });
    let branching = |semantics: Semantics| {
        report.branching[semantics as usize]
            .as_ref()
            .map(|(program, state)| json!({ "program": program, "state": state }))
    };
    json!({
        "ok": (!report.failures.is_empty() || report.stop.is_none()).then_some(report.failures.is_empty()),
        "complete": report.stop.is_none(),
        "failures": failures.collect::<Vec<_>>(),
        "tested": report.tested.iter().map(|(property, tests)| (property.name().to_owned(), (*tests).into())).collect::<serde_json::Map<_, _>>(),
        "undecided": report.undecided,
        "nondeterministic": { "ns": branching(Semantics::Ns), "sos": branching(Semantics::Sos) },
        "never_fired": report.never_fired,
        "limit": report.stop.as_ref().map(ToString::to_string),
    })
}
