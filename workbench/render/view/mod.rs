//! What each of the playground's views shows, as JSON. Numbers travel as text, to stay exact.

pub mod claims;
pub mod flow;
pub mod graph;
pub mod outcomes;
pub mod steps;
pub mod trees;

use std::io::{self, Write};

use serde_json::{Value, json};

use super::legend::Entry;
use super::typeset::line;
use crate::syntax::print::Piece;

/// What a writer writes.
pub fn written(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<String> {
    let mut bytes = Vec::new();
    write(&mut bytes).map(|()| String::from_utf8_lossy(&bytes).into_owned())
}

fn legend(entries: &[Entry]) -> Value {
    let entry = |entry: &Entry| json!([line::spans(&[Piece::Meta(entry.name.clone())]), line::spans(&entry.meaning)]);
    entries.iter().map(entry).collect()
}

fn sentences(items: impl IntoIterator<Item: ToString>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}
