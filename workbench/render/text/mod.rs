//! Answers as text for a terminal.

pub mod outcomes;
pub mod rules;
pub mod trace;
pub mod tree;

use std::io::{self, Write};

use super::cutoff::{Cutoff, Items};
use super::legend::Legend;
use crate::derive::why::Why;
use crate::syntax::print::plain;

/// `1 step`, `2 steps`, `84,684 configurations`.
pub fn count(number: usize, noun: &str) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("{} {noun}{}", groups.join(","), if number == 1 { "" } else { "s" })
}

/// `1, 3 or 4`
pub fn alternatives(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} or {last}", most.join(", ")),
        _ => items.concat(),
    }
}

fn legend(out: &mut dyn Write, legend: Legend, cutoff: &Cutoff) -> io::Result<()> {
    let entries = legend.entries();
    let width = entries.iter().map(|entry| entry.name.len()).max().unwrap_or(0);
    for (index, entry) in cutoff.list(Items::Names, &entries).enumerate() {
        writeln!(
            out,
            "{} {:width$} = {}",
            if index == 0 { "\nwhere" } else { "     " },
            entry.name,
            plain(&entry.meaning)
        )?;
    }
    Ok(())
}

pub fn reasons(out: &mut dyn Write, why: &[Why]) -> io::Result<()> {
    why.iter().try_for_each(|why| writeln!(out, "  {why}"))
}
