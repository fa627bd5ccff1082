//! How Coq writes things, and the fixed parts of every file.

use crate::export::names::one_line;
use crate::syntax::int::Int;

pub const INTEGERS: &str = include_str!("integers.v");
pub const PARTIAL: &str = include_str!("partial.v");
pub const STATES: &str = include_str!("states.v");
pub const VALUES: &str = include_str!("values.v");

/// Coq reads strings and nested comments inside a comment, so neither may start or end here.
pub fn comment(lines: impl IntoIterator<Item = String>, indent: &str) -> String {
    let safe = |line: String| one_line(&line).replace('"', "''").replace("(*", "( *").replace("*)", "* )");
    format!("{indent}(* {} *)\n", lines.into_iter().map(safe).collect::<Vec<_>>().join(&format!("\n{indent}   ")))
}

pub fn heading(title: &str) -> String {
    format!("\n(** * {title} *)\n\n")
}

/// A function applied to arguments. Every term is written so that it can be an argument itself.
pub fn apply<T: AsRef<str>>(function: &str, arguments: impl IntoIterator<Item = T>) -> String {
    let arguments: String = arguments.into_iter().map(|argument| format!(" {}", argument.as_ref())).collect();
    if arguments.is_empty() { function.to_owned() } else { format!("({function}{arguments})") }
}

/// A term without the brackets that an argument needs.
pub fn bare(term: &str) -> &str {
    term.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(term)
}

pub fn list(items: &[String]) -> String {
    format!("[{}]", items.iter().map(|item| bare(item)).collect::<Vec<_>>().join("; "))
}

pub fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

pub fn number(n: &Int) -> String {
    if n.is_negative() { format!("({n})") } else { n.to_string() }
}
