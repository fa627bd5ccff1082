//! A derivation sequence.

use std::io::{self, Write};

use super::{Document, math, tree};
use crate::derive::trace::{Ending, Trace};
use crate::language::Semantics;
use crate::render::legend::{Legend, Widths};
use crate::render::typeset::proof::{Proofs, Splitter};
use crate::render::typeset::{incomplete, line};
use crate::render::words::count;

/// How many characters and names of rules a row holds: in a file of its own, and on an article's page.
const OWN_ROW: (usize, usize) = (80, MAX_RULES);
const PAGE_ROW: (usize, usize) = (46, 2);
const WIDTHS: Widths = Widths { statement: 24, state: 24 };
/// Of more rules than this, the outermost and innermost are named.
const MAX_RULES: usize = 5;

/// `derivations` is the width in which to draw each step's own derivation, if that is wanted.
pub fn trace(out: &mut dyn Write, trace: &Trace, derivations: Option<usize>, standalone: bool) -> io::Result<()> {
    Document::write(out, standalone, |document| {
        let (forest, mut proofs) = (&trace.forest, Proofs::default());
        let mut legend = Legend::new(forest, trace.start.subject, WIDTHS);
        // Steps are numbered when something below refers to them.
        let numbered = derivations.is_some() || matches!(trace.ending, Ending::Loops(_));
        let mut rows = Vec::new();
        let (columns, abreast) = if standalone { OWN_ROW } else { PAGE_ROW };
        let mut add = |number: usize, configuration: line::Line, rules: Vec<String>| {
            let (lines, rules) = (line::wrap(&configuration, columns), Vec::from_iter(rules.chunks(abreast)));
            for index in 0..lines.len().max(rules.len()) {
                let label = if numbered { format!(r"\scriptstyle {number}\quad") } else { String::new() };
                let arrow = if number > 0 { r"\Rightarrow" } else { "" };
                let lead = if index == 0 { format!("{label} & {arrow} &") } else { r"& & \quad".to_owned() };
                let line = lines.get(index).map(|line| math::line(line));
                let rules = rules.get(index).map(|rules| format!(r"\text{{\footnotesize${}$}}", rules.join(r"\,")));
                rows.push(format!("{lead} {} & {}", line.unwrap_or_default(), rules.unwrap_or_default()));
            }
        };
        add(0, legend.goal(&trace.start), Vec::new());
        for (number, step) in (1..).zip(&trace.steps) {
            let configuration = legend.answer(&forest.derivations[step.derivation].answer);
            add(number, configuration, rule_names(&forest.rule_names(step.derivation)));
        }
        document.table(r"r@{}c@{\;\;}l@{\qquad}l", &rows)?;
        if let Some(width) = derivations {
            let roots: Vec<usize> =
                trace.steps.iter().map_while(|step| proofs.add(forest, &mut legend, step.derivation)).collect();
            let mut splitter = Splitter::new(&proofs, width);
            for (number, root) in (1..).zip(roots) {
                document.heading(&format!("Step {number}"))?;
                tree::parts(document, &splitter.parts(root))?;
            }
        }
        document.legend(&legend.entries())?;
        document.notes(&proofs.omission().into_iter().chain(ending(trace)).collect::<Vec<_>>())
    })
}

fn rule_names(rules: &[&str]) -> Vec<String> {
    let mut names: Vec<String> = rules.iter().map(|rule| math::rule_name(rule, Some(Semantics::Sos))).collect();
    if names.len() > MAX_RULES {
        names.splice(2..names.len() - 2, [r"\cdots".to_owned()]);
    }
    names
}

fn ending(trace: &Trace) -> Vec<String> {
    let steps = trace.steps.len();
    match &trace.ending {
        Ending::Final => Vec::new(),
        Ending::Stuck(why) => {
            let lead = format!("It is stuck{}", if why.is_empty() { "." } else { ", because of" });
            [lead].into_iter().chain(why.iter().map(ToString::to_string)).collect()
        }
        Ending::Loops(earlier) => vec![format!("It loops: configuration {steps} is configuration {earlier} again.")],
        Ending::Limit(_) | Ending::Left => {
            let lead = format!("It has not ended after {}.", count(steps, "step"));
            [lead].into_iter().chain(incomplete(trace.stop())).collect()
        }
    }
}
