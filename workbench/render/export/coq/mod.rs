//! A Coq file: syntax as inductive types, equations as functions, rules as the constructors of
//! inductive relations, and a theorem for each final state of a program.

mod constructor;
mod evidence;
mod function;
mod literal;
mod proof;
mod relation;
mod replay;
mod syntax;
mod term;
mod vocabulary;

use self::relation::Relations;
use self::vocabulary::{Coq, identifiers};
use super::Refusal;
use super::names::one_line;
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
const INTEGERS: &str = include_str!("integers.v");
const PARTIAL: &str = include_str!("partial.v");
const STATES: &str = include_str!("states.v");
const VALUES: &str = include_str!("values.v");

pub struct Exported {
    pub text: String,
    /// The limit that may have cost some final states their theorems.
    pub stop: Option<Stop>,
}

/// The file for a language. With `start`, it also proves each final state of that program.
pub fn export(language: &Definition, start: Option<Start>) -> Result<Exported, Refusal> {
    let groups = outline::functions(language)?;
    let mut coq = Coq::new(language);
    let relations = Relations::name(&mut coq)?;
    let syntax = heading("Syntax") + &syntax::types(&coq);
    let mut rest = heading("Components and results") + &syntax::components(&coq);
    rest += &heading("Equations. The first that applies gives the value.");
    for group in &groups {
        rest += &function::group(&mut coq, group)?;
    }
    let (rules, constructors) = relations.define(&coq);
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

/// Coq reads strings and nested comments inside a comment, so neither may start or end here.
fn comment(lines: impl IntoIterator<Item = String>, indent: &str) -> String {
    let safe = |line: String| one_line(&line).replace('"', "''").replace("(*", "( *").replace("*)", "* )");
    format!("{indent}(* {} *)\n", lines.into_iter().map(safe).collect::<Vec<_>>().join(&format!("\n{indent}   ")))
}

fn heading(title: &str) -> String {
    format!("\n(** * {title} *)\n\n")
}

/// A function applied to arguments. Every term is written so that it can be an argument itself.
fn apply<T: AsRef<str>>(function: &str, arguments: impl IntoIterator<Item = T>) -> String {
    let arguments: String = arguments.into_iter().map(|argument| format!(" {}", argument.as_ref())).collect();
    if arguments.is_empty() { function.to_owned() } else { format!("({function}{arguments})") }
}

/// A term without the brackets that an argument needs.
fn bare(term: &str) -> &str {
    term.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(term)
}

fn list(items: &[String]) -> String {
    format!("[{}]", items.iter().map(|item| bare(item)).collect::<Vec<_>>().join("; "))
}

fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

fn number(n: &crate::syntax::int::Int) -> String {
    if n.is_negative() { format!("({n})") } else { n.to_string() }
}
