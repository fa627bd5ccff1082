//! A proof outline: the program's lines, with its assertions between them.

use std::io::{self, Write};

use super::{COLUMNS, Document, math};
use crate::prove::triple::Verification;
use crate::render::loops::verdict;
use crate::render::typeset::line;

pub fn outline(out: &mut dyn Write, verification: &Verification, standalone: bool) -> io::Result<()> {
    let mut rows = Vec::new();
    for own in &verification.lines {
        for (index, part) in line::wrap(&own.pieces, COLUMNS - 8).iter().enumerate() {
            rows.push(r"\quad ".repeat(own.indent.min(12) + 2 * usize::from(index > 0)) + &math::line(part));
        }
    }
    let notes: Vec<String> =
        [format!("The triple is {}.", verdict(verification))].into_iter().chain(verification.reasons.clone()).collect();
    Document::write(out, standalone, |document| document.table("l", &rows).and_then(|()| document.notes(&notes)))
}
