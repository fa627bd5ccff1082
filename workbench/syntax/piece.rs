//! Printed text, before it is typeset.

/// A piece of printed text, by what a typesetter needs to know of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    /// A token of the language: a keyword, an operator or a bracket.
    Token(String),
    /// A variable or another name of the program.
    Name(String),
    Number(String),
    /// A metavariable or an abbreviation, such as `S1'`.
    Meta(String),
    /// A sign or function name of the mathematics, such as `↦`.
    Math(String),
    Space,
}

impl Piece {
    pub fn text(&self) -> &str {
        match self {
            Piece::Token(s) | Piece::Name(s) | Piece::Number(s) | Piece::Meta(s) | Piece::Math(s) => s,
            Piece::Space => " ",
        }
    }

    pub fn math(text: &str) -> Piece {
        Piece::Math(text.to_owned())
    }
}

pub fn plain(pieces: &[Piece]) -> String {
    pieces.iter().map(Piece::text).collect()
}
