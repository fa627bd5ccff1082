//! A derivation sequence.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::reasons;
use crate::derive::trace::{Ending, Trace};
use crate::render::cutoff::{Cutoff, Items};
use crate::render::legend::{Legend, Widths};
use crate::render::words::count;
use crate::syntax::print::plain;

/// Rule names line up at this column at most.
const COLUMN: usize = 72;

/// `derivations` is the width in which to draw each step's own derivation, if that is wanted.
pub fn trace(out: &mut dyn Write, trace: &Trace, derivations: Option<usize>, cutoff: &Cutoff) -> io::Result<()> {
    let legend = steps(out, trace, trace.steps.len(), derivations, cutoff)?;
    super::legend(out, legend, cutoff)?;
    let taken = count(trace.steps.len(), "step");
    match &trace.ending {
        Ending::Final => writeln!(out, "\nIt ends after {taken}."),
        Ending::Stuck(why) => {
            writeln!(out, "\nIt is stuck after {taken}{}", if why.is_empty() { "." } else { ", because of" })?;
            reasons(out, why)
        }
        Ending::Loops(earlier) => {
            writeln!(out, "\nIt loops: configuration {} is configuration {earlier} again.", trace.steps.len())
        }
        Ending::Limit(_) | Ending::Left => writeln!(out, "\nIt has not ended after {taken}."),
    }?;
    cutoff.write_ending(out, trace.stop())
}

/// Writes the start and the first `shown` steps, and gives the names that were used.
pub(super) fn steps<'t, 'a>(
    out: &mut dyn Write,
    trace: &'t Trace<'a>,
    shown: usize,
    derivations: Option<usize>,
    cutoff: &Cutoff,
) -> io::Result<Legend<'t, 'a>> {
    let (forest, digits) = (&trace.forest, shown.to_string().len());
    let mut legend = Legend::new(forest, trace.start.subject, Widths::LINES);
    writeln!(out, "{:digits$}   {}", 0, plain(&legend.goal(&trace.start)))?;
    // Lines are aligned a page at a time, so that a long trace is not held whole.
    for (page, steps) in trace.steps[..shown].chunks(100).enumerate() {
        let lines: Vec<String> = cutoff
            .list(Items::Steps, steps)
            .map(|step| plain(&legend.answer(&forest.derivations[step.derivation].answer)))
            .collect();
        let column = lines.iter().map(|line| line.width()).filter(|&width| width <= COLUMN).max().unwrap_or(0);
        for (number, (step, line)) in (100 * page + 1..).zip(steps.iter().zip(lines)) {
            let rules = forest.rule_names(step.derivation);
            let rules = match rules.len() {
                ..=8 => rules.join(", "),
                all => format!("{}, … {} more …, {}", rules[..3].join(", "), all - 6, rules[all - 3..].join(", ")),
            };
            let choice = match (step.perhaps_more, step.choices) {
                (true, found) => format!("  (choice {} of {found} or more)", step.choice + 1),
                (false, 1) => String::new(),
                (false, all) => format!("  (choice {} of {all})", step.choice + 1),
            };
            let label = forest
                .label(step.derivation)
                .map_or(String::new(), |label| format!("  label {}", forest.work.printer().text(label)));
            writeln!(
                out,
                "{number:digits$} ⇒ {line}{:gap$}  [{rules}]{label}{choice}",
                "",
                gap = column.saturating_sub(line.width())
            )?;
            if let Some(width) = derivations {
                writeln!(out)?;
                super::tree::tree(out, forest, &mut legend, step.derivation, digits + 5, width, cutoff)?;
                writeln!(out)?;
            }
        }
    }
    Ok(legend)
}
