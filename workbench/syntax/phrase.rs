//! What the parser knows of a phrase, besides its term.

use super::term::Term;

/// A term with the place it was read from.
#[derive(Clone, Copy, Debug)]
pub struct Phrase {
    pub term: Term,
    pub start: usize,
    pub end: usize,
    /// The production at its root, unless it is an atom or in brackets.
    pub bare: Option<u16>,
    /// Where the unbracketed single statement with which it ends begins.
    pub body: Option<usize>,
    /// Of the later statements in its unbracketed sequence, the one that starts a line furthest left.
    pub leftmost: Option<LineStart>,
}

/// A statement that is first on its line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LineStart {
    pub indent: u32,
    pub at: u32,
}
