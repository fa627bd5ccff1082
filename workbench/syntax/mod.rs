//! Text and terms. A language's forms make a *grammar*, by which the parser turns `x := y + 1` into a *term*: the form
//! `x := a` over the name `x` and the form `a1 + a2`. Terms live in an *arena*, where each distinct term is stored once
//! and known by its number. Values, and expressions over unknown values, are terms too. The printer goes the other way.

pub mod diagnostic;
pub mod encoding;
pub mod furthest;
pub mod grammar;
pub mod int;
pub mod layout;
pub mod lexeme;
pub mod operator;
pub mod parse;
pub mod passage;
pub mod phrase;
pub mod piece;
pub mod print;
pub mod source;
pub mod term;
pub mod value;
