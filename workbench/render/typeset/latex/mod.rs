//! LaTeX in the notation of Nielson and Nielson. It is plain ASCII, and defines no macros.

mod escape;
pub mod flow;
mod math;
pub mod outline;
pub mod rules;
pub mod trace;
pub mod tree;

use std::io::{self, Write};

use super::line::{self, Line};
use crate::render::legend::Entry;
use crate::syntax::print::Piece;

const PACKAGES: &str = r"\usepackage{amsmath,amssymb,stmaryrd,ebproof}";
/// How wide a line of a table or a note may be, in characters.
const COLUMNS: usize = 72;
/// A table is written in blocks of this many rows, between which a page can break.
const BLOCK_ROWS: usize = 30;
/// How many rows a standalone page holds. TeX cannot measure a page of much over a thousand.
const PAGE_ROWS: usize = 90;

/// A column of blocks. A standalone document crops each `flushleft` to a page of its own.
struct Document<'o> {
    out: &'o mut dyn Write,
    standalone: bool,
    rows: usize,
}

impl<'o> Document<'o> {
    fn write(
        out: &'o mut dyn Write,
        standalone: bool,
        body: impl FnOnce(&mut Document) -> io::Result<()>,
    ) -> io::Result<()> {
        if standalone {
            writeln!(out, r"\documentclass[border=8pt,varwidth=500cm,multi=flushleft]{{standalone}}")?;
            writeln!(out, "\\usepackage[T1]{{fontenc}}\n\\usepackage{{lmodern}}\n{PACKAGES}\n\\begin{{document}}")?;
        } else {
            writeln!(out, "% Needs {PACKAGES}")?;
        }
        writeln!(out, r"\begin{{flushleft}}")?;
        body(&mut Document { out, standalone, rows: 0 })?;
        writeln!(out, "\\end{{flushleft}}{}", if standalone { "\n\\end{document}" } else { "" })
    }

    /// Starts a paragraph, on a new page if `rows` more would not fit.
    fn make_room(&mut self, rows: usize, skip: &str) -> io::Result<()> {
        if self.standalone && self.rows > 0 && self.rows + rows > PAGE_ROWS {
            self.rows = 0;
            writeln!(self.out, "\\end{{flushleft}}\n\\begin{{flushleft}}")
        } else if self.rows > 0 {
            writeln!(self.out, "\\par{skip}")
        } else {
            Ok(())
        }
    }

    fn block(&mut self, rows: usize, skip: &str, text: &str) -> io::Result<()> {
        self.make_room(rows, skip)?;
        self.rows += rows;
        writeln!(self.out, "{text}")
    }

    fn heading(&mut self, text: &str) -> io::Result<()> {
        // A heading goes to the page of what follows it.
        self.make_room(BLOCK_ROWS.min(PAGE_ROWS / 6), r"\bigskip")?;
        self.rows += 1;
        writeln!(self.out, r"\textbf{{{}}}\nopagebreak", escape::text(text))
    }

    /// `columns` is the preamble of an `array`; each row is its cells joined by `&`.
    fn table(&mut self, columns: &str, rows: &[String]) -> io::Result<()> {
        for (index, block) in rows.chunks(BLOCK_ROWS).enumerate() {
            // The spacing also keeps `\\` from taking a `[` that starts the next row for its own.
            let body = block.join(" \\\\[2pt]\n  ");
            let text = format!("$\\begin{{array}}{{@{{}}{columns}@{{}}}}\n  {body}\n\\end{{array}}$");
            self.block(block.len(), if index == 0 { r"\medskip" } else { r"\smallskip" }, &text)?;
        }
        Ok(())
    }

    fn legend(&mut self, entries: &[Entry]) -> io::Result<()> {
        let mut rows = Vec::new();
        for Entry { name, meaning } in entries {
            for (index, line) in line::wrap(meaning, COLUMNS - 12).iter().enumerate() {
                let lead = if rows.is_empty() { r"\text{where}" } else { "" };
                let name = if index == 0 { math::line(&[Piece::Meta(name.clone())]) + " & =" } else { "&".into() };
                rows.push(format!("{lead} & {name} & {}", math::line(line)));
            }
        }
        self.table(r"l@{\quad}l@{\;}c@{\;}l", &rows)
    }

    fn notes(&mut self, notes: &[String]) -> io::Result<()> {
        let lines = notes.iter().flat_map(|note| line::wrap_text(note, COLUMNS));
        self.table("l", &lines.map(|line| format!(r"\text{{{}}}", escape::prose(&line))).collect::<Vec<_>>())
    }
}

/// Lines one above the other, aligned by the first (`t`), the last (`b`) or the middle (`c`).
fn stacked(lines: &[Line], align: char) -> String {
    match lines {
        [line] => math::line(line),
        _ => {
            let rows: Vec<String> = lines.iter().map(|line| math::line(line)).collect();
            format!("\\begin{{array}}[{align}]{{@{{}}l@{{}}}} {} \\end{{array}}", rows.join(" \\\\\n  {}"))
        }
    }
}
