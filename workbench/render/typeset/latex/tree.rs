//! Derivation trees, with ebproof.

use std::io::{self, Write};

use super::{COLUMNS, Document, math, stacked};
use crate::render::typeset::line;
use crate::render::typeset::proof::{Figure, Part, Shown, Splitter};

pub fn trees(out: &mut dyn Write, figure: &Figure, width: usize, standalone: bool) -> io::Result<()> {
    Document::write(out, standalone, |document| {
        let mut splitter = Splitter::new(&figure.proofs, width);
        for (state, root) in &figure.roots {
            if figure.roots.len() > 1 {
                let lines = line::wrap(state, COLUMNS);
                let lead = |index| if index == 0 { r"\text{To }" } else { r"\quad " };
                let row = |(index, line): (usize, &line::Line)| lead(index).to_owned() + &math::line(line);
                document.table("l", &lines.iter().enumerate().map(row).collect::<Vec<_>>())?;
            }
            parts(document, &splitter.parts(*root))?;
        }
        document.legend(&figure.legend)?;
        document.notes(&figure.notes)
    })
}

pub(super) fn parts(document: &mut Document, parts: &[Part]) -> io::Result<()> {
    parts.iter().try_for_each(|Part { name, tree }| {
        let name = name.as_ref().map(|name| math::line(std::slice::from_ref(name)) + r" = \;");
        let mut text = format!("${}\\begin{{prooftree}}\n", name.unwrap_or_default());
        let rows = statements(&mut text, tree);
        document.block(rows + 1, r"\bigskip", &(text + r"\end{prooftree}$"))
    })
}

/// Writes premises before their conclusion, as ebproof takes them, and gives the height in rows.
fn statements(text: &mut String, tree: &Shown) -> usize {
    match tree {
        Shown::Mention(line) => {
            *text += &format!("  \\hypo{{{}}}\n", math::line(line));
            1
        }
        Shown::Inference { inference, lines, above } => {
            let rows = above.iter().map(|premise| statements(text, premise)).max().unwrap_or(0);
            let label = math::rule_name(&inference.rule, inference.semantics);
            *text += &format!("  \\infer{{{}}}[{{\\footnotesize${label}$}}]{{{}}}\n", above.len(), stacked(lines, 'b'));
            rows + lines.len()
        }
    }
}
