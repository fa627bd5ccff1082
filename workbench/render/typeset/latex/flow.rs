//! A transition system: the labelled program, and a formula for each transition.

use std::io::{self, Write};

use super::{COLUMNS, Document, escape, math};
use crate::render::flow::summary;
use crate::render::flow::{formula, listing};
use crate::render::typeset::line::{self, Line};
use crate::render::typeset::proof::{OWN_WIDTH, PAGE_WIDTH};
use crate::specialise::flow::Flow;
use crate::syntax::print::Piece;

const MAX_INDENT: usize = 40;

pub fn flow(out: &mut dyn Write, flow: &Flow, standalone: bool) -> io::Result<()> {
    let (mut program, mut program_width) = (Vec::new(), 0);
    for (labels, text) in listing(flow) {
        let indent = (text.len() - text.trim_start().len()).min(MAX_INDENT);
        for (index, part) in line::wrap_text(&text, COLUMNS - 8).iter().enumerate() {
            let (labels, indent) = if index == 0 { (labels.as_str(), indent) } else { ("", indent + 4) };
            program_width = program_width.max(labels.len() + indent + part.chars().count());
            let (labels, part) = (escape::text(labels), escape::code(part));
            program.push(format!(r"\text{{{labels}}} & \texttt{{{}{part}}}", "~".repeat(indent)));
        }
    }
    let (mut formulas, mut formula_width) = (Vec::new(), 0);
    for transition in &flow.transitions {
        let lines = line::wrap(&primed(formula(flow, transition)), COLUMNS - 8);
        formula_width = formula_width.max(line::widest(&lines));
        let row =
            |(index, line): (usize, &Line)| if index > 0 { r"\qquad " } else { "" }.to_owned() + &math::line(line);
        formulas.extend(lines.iter().enumerate().map(row));
    }
    Document::write(out, standalone, |document| {
        if program_width + formula_width + 8 <= if standalone { OWN_WIDTH } else { PAGE_WIDTH } {
            let row = |row: usize| {
                let formula = formulas.get(row).map_or("", String::as_str);
                format!("{} & {formula}", program.get(row).map_or("&", String::as_str))
            };
            let rows: Vec<String> = (0..program.len().max(formulas.len())).map(row).collect();
            document.table(r"r@{\;\;}l@{\qquad}l", &rows)?;
        } else {
            document.table(r"r@{\;\;}l", &program)?;
            document.table("l", &formulas)?;
        }
        document.notes(&[summary(flow)])
    })
}

/// Sets the prime of `x'` as mathematics, apart from the name.
fn primed(formula: Line) -> Line {
    let split = |piece: Piece| match &piece {
        Piece::Name(name) if name.ends_with('\'') => vec![Piece::Name(name[..name.len() - 1].into()), Piece::math("'")],
        _ => vec![piece],
    };
    formula.into_iter().flat_map(split).collect()
}
