//! A Coq file: syntax as inductive types, equations as functions, rules as the constructors of
//! inductive relations, and a theorem for each final state of a program.

mod constructor;
mod evidence;
mod features;
mod function;
mod inductive;
mod literal;
mod notation;
mod proof;
mod relation;
mod replay;
mod syntax;
mod term;
mod vocabulary;

use self::notation::{INTEGERS, PARTIAL, STATES, VALUES, comment, heading};
use self::relation::Relations;
use self::vocabulary::{Coq, identifiers};
use super::Unexportable;
use super::outline;
use crate::derive::program::Start;
use crate::language::Definition;
use crate::limits::Stop;

const IMPORTS: &str = "From Coq Require Import Bool ZArith String List.
Import ListNotations.
Local Open Scope string_scope.
Local Open Scope list_scope.
Local Open Scope bool_scope.
Local Open Scope Z_scope.
";
pub struct Exported {
    pub text: String,
    /// The limit that may have cost some final states their theorems.
    pub stop: Option<Stop>,
}

/// The file for a language. With `start`, it also proves each final state of that program.
pub fn export(language: &Definition, start: Option<Start>) -> Result<Exported, Unexportable> {
    features::refuse_beyond(language)?;
    let groups = outline::functions(language, false)?;
    let mut coq = Coq::new(language);
    let relations = Relations::name(&mut coq)?;
    let syntax = heading("Syntax") + &syntax::types(&coq);
    let mut rest = heading("Components and results") + &syntax::components(&coq);
    rest += &heading("Equations. The first that applies gives the value.");
    for group in &groups {
        rest += &function::group(&mut coq, group)?;
    }
    let (rules, constructors) = inductive::define(&relations, &coq);
    rest += &(heading("Rules") + &rules);
    let (proofs, stop) = match start {
        Some(start) => proof::theorems(&coq, &relations, &constructors, start)?,
        None => (String::new(), None),
    };

    let mut text = format!("{}\n{IMPORTS}", comment(outline::preface(language, &groups), ""));
    text += &heading("Numbers and states");
    text += &format!("{}\n{STATES}", if language.unset_is_stuck() { PARTIAL } else { INTEGERS });
    // A language without maps, lists or tuples reads better without their definitions.
    if coq.needs_values(identifiers(&syntax).chain(identifiers(&rest))) {
        text += &format!("{}{VALUES}{syntax}{}", heading("Values"), heading("Phrases as values"));
        text += &syntax::conversions(&coq);
    } else {
        text += &syntax;
    }
    Ok(Exported { text: text + &rest + &proofs, stop })
}
