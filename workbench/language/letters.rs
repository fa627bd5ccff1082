//! Which letter stands for which sort.

use crate::syntax::grammar::Sort;
use crate::syntax::lexeme;

/// The metavariables that a module can use: the book's, its own, and those of what it requires.
#[derive(Clone)]
pub struct Letters(pub Vec<(String, Sort)>);

impl Letters {
    pub fn sort(&self, word: &str) -> Option<Sort> {
        let stem = lexeme::stem(word);
        self.0.iter().rev().find(|(letter, _)| letter == stem).map(|&(_, sort)| sort)
    }

    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(letter, _)| letter.as_str())
    }
}

pub const BOOK_LETTERS: [(&str, Sort); 7] = [
    ("S", Sort::STM),
    ("a", Sort::AEXP),
    ("b", Sort::BEXP),
    ("x", Sort::VAR),
    ("y", Sort::VAR),
    ("n", Sort::INT),
    ("s", Sort::STATE),
];
