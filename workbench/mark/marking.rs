//! What marking finds.

use crate::limits::Stop;

/// What is wrong with a derivation, if anything.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Marking {
    /// In order of line. One slip is one mistake, whether or not the lines after it carry it on.
    pub mistakes: Vec<Mistake>,
    /// Whether every sequence goes on until it ends, sticks or repeats.
    pub is_finished: bool,
    /// Sentences on what is no mistake, such as stopping early, and on what was not marked.
    pub notes: Vec<String>,
    /// The limit that kept some line from being checked.
    pub stop: Option<Stop>,
}

/// A line that no rule gives.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Mistake {
    /// Counted from 1.
    pub line: usize,
    /// Why no rule gives it.
    pub why: String,
    /// The nearest thing that would be right there.
    pub right: Option<String>,
}

impl Marking {
    /// `None` if no mistake was found, but some line could not be checked.
    pub fn correct(&self) -> Option<bool> {
        (!self.mistakes.is_empty() || self.stop.is_none()).then_some(self.mistakes.is_empty())
    }

    pub(super) fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }
}
