//! What a language's forms, sorts and functions are called in Prolog.

use crate::export::names::{Identifiers, ascii};
use crate::language::Definition;
use crate::language::rule::{Primitive, Rule};
use crate::syntax::grammar::{FormId, Sort, SortKind};
use crate::syntax::value::Value;

/// The functors with which the runtime builds values, and which no form may therefore have.
const RESERVED: [&str; 12] =
    ["id", "loc", "state", "map", "tuple", "text", "tt", "ff", "conf", "final", "raised", "env"];
/// The words that SWI-Prolog reads as operators, unless a bracket follows.
const OPERATORS: &str = "as discontiguous div divmod dynamic initialization is meta_predicate mod module_transparent \
    multifile public rdiv rem table tdiv thread_initialization thread_local tnot volatile xor";

/// A language with the names that its parts have in Prolog.
pub struct Prolog<'a> {
    pub language: &'a Definition,
    pub forms: Vec<String>,
    pub functions: Vec<String>,
    /// Some rule watches a state.
    pub watches: bool,
}

impl<'a> Prolog<'a> {
    pub fn new(language: &'a Definition) -> Prolog<'a> {
        let mut taken = Identifiers::avoiding(RESERVED);
        let forms = taken.forms(&language.rule_grammar, |form, words| {
            let name = words.join("_").to_ascii_lowercase();
            let is_bare = language.grammar.form(form).holes.is_empty();
            if is_bare && OPERATORS.split(' ').any(|operator| operator == name) { name + "_" } else { name }
        });
        let functions = language.names.functions.iter();
        let functions = functions.map(|function| taken.fresh(&format!("eval_{}", ascii(&function.name)))).collect();
        let watches = language
            .rules
            .iter()
            .flat_map(Rule::exprs)
            .any(|expr| expr.uses(|primitive| primitive == Primitive::Watch));
        Prolog { language, forms, functions, watches }
    }

    pub fn form(&self, form: FormId, parts: &[String]) -> String {
        compound(&self.forms[usize::from(form.0)], parts)
    }

    /// A term that every phrase of this form unifies with.
    pub fn any(&self, form: FormId) -> String {
        self.form(form, &vec!["_".to_owned(); self.language.grammar.form(form).holes.len()])
    }

    /// A value of a start state.
    pub fn value(&self, value: &Value) -> String {
        let parts: Vec<String> = value.parts().iter().map(|part| self.value(part)).collect();
        match value {
            Value::Text(text) => format!("text({})", atom(text)),
            Value::Name(name) => format!("id({})", atom(name)),
            Value::List(_) => format!("[{}]", parts.join(", ")),
            Value::Map(_) => format!(
                "map(plain, [{}])",
                parts.chunks(2).map(|entry| format!("({})-({})", entry[0], entry[1])).collect::<Vec<_>>().join(", ")
            ),
            _ => value.to_string(),
        }
    }

    pub fn sort(&self, sort: Sort) -> String {
        atom(&self.language.grammar.sort(sort).name)
    }

    /// The goal that tells whether a term has a sort.
    pub fn has_sort(&self, term: &str, sort: Sort) -> Option<String> {
        let test = match (sort, &self.language.grammar.sort(sort).kind) {
            (Sort::ANY, _) => return None,
            (Sort::AEXP, _) => "is_aexp",
            (Sort::INT, _) => "is_int",
            (Sort::BOOL, _) => "is_truth",
            (Sort::STATE, _) => "is_state",
            (Sort::LOC, _) => "is_location",
            (Sort::LIST, _) => "is_list",
            (Sort::TEXT, _) => "is_text",
            (Sort::MAP, _) => "is_table",
            (Sort::VALUE, _) => "is_value",
            (Sort::LABEL, _) => "is_label",
            (_, SortKind::Phrase) => return Some(format!("form({term}, {})", self.sort(sort))),
            (_, SortKind::Name) => "is_name",
            (_, SortKind::List { .. }) => "is_list",
            (_, SortKind::Value) => "is_map",
        };
        Some(format!("{test}({term})"))
    }

    /// What each context holds at the start.
    pub fn initial_contexts(&self) -> Vec<String> {
        let contexts = self.language.names.contexts.iter().map(|context| match context.sort {
            Sort::INT => "0",
            Sort::LABEL => "[]",
            _ if context.variables => "map(locations, [])",
            _ => "map(plain, [])",
        });
        contexts.map(str::to_owned).collect()
    }
}

pub fn compound(functor: &str, parts: &[String]) -> String {
    if parts.is_empty() { functor.to_owned() } else { format!("{functor}({})", parts.join(", ")) }
}

/// Any text as an atom. Words of one letter and some digits are no operators, so they need no quotes.
pub fn atom(text: &str) -> String {
    if text.starts_with(|c: char| c.is_ascii_lowercase()) && text[1..].bytes().all(|c| c.is_ascii_digit()) {
        return text.to_owned();
    }
    let escape = |c: char| match c {
        '\'' | '\\' => format!("\\{c}"),
        _ if c.is_control() => format!("\\x{:x}\\", u32::from(c)),
        _ => c.to_string(),
    };
    format!("'{}'", text.chars().map(escape).collect::<String>())
}
