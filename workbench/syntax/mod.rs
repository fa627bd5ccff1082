//! Text and terms: the arena, the grammar that forms build, and its parser and printer.

pub mod diagnostic;
pub mod failure;
pub mod grammar;
pub mod int;
pub mod layout;
pub mod lexeme;
pub mod operator;
pub mod parse;
pub mod print;
pub mod source;
pub mod term;
