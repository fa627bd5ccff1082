//! Answers as text for a terminal.

pub mod outcomes;
pub mod rules;
pub mod trace;
pub mod tree;

use std::io::{self, Write};

use super::cutoff::{Cutoff, Items};
use super::legend::Legend;
use crate::derive::why::Why;
use crate::language::catalogue::{Catalogue, Listing};
use crate::syntax::print::plain;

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

pub fn catalogue(out: &mut dyn Write, Catalogue { languages, modules }: &Catalogue) -> io::Result<()> {
    let width = languages.iter().chain(modules).map(|listing| listing.name.chars().count()).max().unwrap_or(0);
    for (title, listings) in [("Languages (--lang)", languages), ("\nModules (--with)", modules)] {
        writeln!(out, "{title}")?;
        listings.iter().try_for_each(|Listing { name, about, .. }| writeln!(out, "  {name:width$}  {about}"))?;
    }
    Ok(())
}
