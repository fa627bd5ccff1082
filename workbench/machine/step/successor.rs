//! How successors are reported.

use crate::limits::Stop;
use crate::machine::gap::Gap;
use crate::machine::value::registers::{Cursor, Registers, Write, Writes};
use crate::machine::value::word::{Word, Words};

/// A successor, as its difference from the configuration that it comes from.
pub struct Change<'c> {
    pub writes: &'c [Write],
    /// The control vector, in which the words from `at` to `end` give way to `words`.
    pub control: &'c [Word],
    pub at: usize,
    pub end: usize,
    pub words: &'c [Word],
}

/// Takes the successors of one configuration.
pub trait Sink {
    fn successor(&mut self, change: Change) -> Result<(), Stop>;
    /// Some successors may be missing.
    fn gap(&mut self, gap: Gap);
}

/// A sink that keeps them for later.
#[derive(Default)]
pub struct Successors {
    pub list: Vec<Successor>,
    pub gap: Option<Gap>,
}

pub struct Successor {
    writes: Writes,
    at: usize,
    end: usize,
    words: Words,
}

impl Sink for Successors {
    #[inline]
    fn successor(&mut self, Change { writes, at, end, words, .. }: Change) -> Result<(), Stop> {
        let mut successor = Successor { writes: Writes::new(), at, end, words: Words::new() };
        writes.iter().for_each(|&write| successor.writes.push(write));
        words.iter().for_each(|&word| successor.words.push(word));
        self.list.push(successor);
        Ok(())
    }

    fn gap(&mut self, gap: Gap) {
        gap.outweigh(&mut self.gap);
    }
}

impl Successors {
    pub fn clear(&mut self) {
        self.list.clear();
        self.gap = None;
    }

    /// The one successor, if there is surely no other.
    pub fn only(&self) -> Option<&Successor> {
        if let ([only], None) = (&self.list[..], &self.gap) { Some(only) } else { None }
    }
}

impl Successor {
    /// Moves a cursor here, and tells `undo` what each variable held.
    #[inline]
    pub fn take(&self, registers: &Registers, cursor: &mut Cursor, mut undo: impl FnMut(Write)) {
        self.writes.iter().for_each(|&write| undo(registers.swap(&mut cursor.registers, write)));
        match (&mut cursor.control[self.at..self.end], &self.words[..]) {
            ([old], [new]) => *old = *new,
            _ => drop(cursor.control.splice(self.at..self.end, self.words.iter().copied())),
        }
    }
}
