//! An interpreter for SWI-Prolog: a clause for each equation and rule, over a fixed runtime.

mod clause;
mod term;

use self::clause::Clause;
use super::Refusal;
use super::names::{Namer, ascii, one_line};
use super::outline::{self, Case};
use crate::derive::program::Start;
use crate::language::{Definition, Semantics};
use crate::limits::deeper;
use crate::render::text::rules::form;
use crate::syntax::grammar::{FormId, Sort, SortKind};
use crate::syntax::term::{Arena, Head, Term};

const RUNTIME: &str = include_str!("runtime.pl");
const DRIVER: &str = include_str!("driver.pl");

/// The functors with which the runtime builds values, and which no form may therefore have.
const RESERVED: [&str; 12] =
    ["id", "loc", "state", "map", "tuple", "sequence", "tt", "ff", "conf", "final", "raised", "env"];
/// The words that SWI-Prolog reads as operators, unless a bracket follows.
const OPERATORS: &str = "as discontiguous div divmod dynamic initialization is meta_predicate mod module_transparent \
    multifile public rdiv rem table tdiv thread_initialization thread_local tnot volatile xor";
/// How many configurations the exported search visits, unless told otherwise.
const DEFAULT_CONFIGURATIONS: u64 = 1_000_000;
/// How deep one written term may be. SWI-Prolog reads terms on the C stack.
const MAX_DEPTH: usize = 200;

/// The interpreter for a language. With `start`, loading the file runs that program.
pub fn export(language: &Definition, start: Option<&Start>) -> Result<String, Refusal> {
    let functions = outline::functions(language)?;
    let prolog = Prolog::new(language);
    let mut out = format!(":- encoding(utf8).\n\n{}", comment(outline::preface(language, &functions)));
    out += "%\n% ns(Env, Conf, Result) and sos(Env, Conf, Result) are the two judgements.\n";
    out += "% A Result is final(State), conf(Phrase, State) or raised(Signal, State); any stores follow the state.\n";
    out += "% Tabling makes each judgement the least relation closed under its rules.\n\n:- table ns/3, sos/3.\n";
    out += &heading("Syntax");
    out += &prolog.syntax();
    out += &heading("Equations. The first that applies gives the value.");
    for &function in functions.iter().flatten() {
        out += &prolog.function(function);
    }
    for semantics in Semantics::BOTH {
        out += &heading(&format!("{semantics} rules"));
        out += &prolog.rules(semantics);
    }
    out += &heading("Components and settings");
    out += &prolog.settings();
    out += &format!("{}{RUNTIME}{}{DRIVER}", heading("Values"), heading("Running a program"));
    if let Some(start) = start {
        out += &heading("The program");
        out += &prolog.program(start);
    }
    Ok(out)
}

/// A language with the names that its parts have in Prolog.
struct Prolog<'a> {
    language: &'a Definition,
    forms: Vec<String>,
    functions: Vec<String>,
}

impl<'a> Prolog<'a> {
    fn new(language: &'a Definition) -> Prolog<'a> {
        let mut namer = Namer::avoiding(RESERVED);
        let forms = namer.forms(&language.rule_grammar, |form, words| {
            let name = words.join("_").to_ascii_lowercase();
            let is_bare = language.grammar.form(form).holes.is_empty();
            if is_bare && OPERATORS.split(' ').any(|operator| operator == name) { name + "_" } else { name }
        });
        let functions = language.names.functions.iter();
        let functions = functions.map(|function| namer.fresh(&format!("eval_{}", ascii(&function.name)))).collect();
        Prolog { language, forms, functions }
    }

    fn form(&self, form: FormId, parts: &[String]) -> String {
        compound(&self.forms[usize::from(form.0)], parts)
    }

    /// A term that every phrase of this form unifies with.
    fn any(&self, form: FormId) -> String {
        self.form(form, &vec!["_".to_owned(); self.language.grammar.form(form).holes.len()])
    }

    fn sort(&self, sort: Sort) -> String {
        atom(&self.language.grammar.sort(sort).name)
    }

    /// The goal that tells whether a term has a sort.
    fn has_sort(&self, term: &str, sort: Sort) -> Option<String> {
        let test = match (sort, &self.language.grammar.sort(sort).kind) {
            (Sort::ANY, _) => return None,
            (Sort::AEXP, _) => "is_aexp",
            (Sort::INT, _) => "is_int",
            (Sort::BOOL, _) => "is_truth",
            (Sort::STATE, _) => "is_state",
            (Sort::LOC, _) => "is_location",
            (Sort::SEQUENCE, _) => "is_sequence",
            (_, SortKind::Phrase) => return Some(format!("form({term}, {})", self.sort(sort))),
            (_, SortKind::Name) => "is_name",
            (_, SortKind::List { .. }) => "is_list",
            (_, SortKind::Value) => "is_map",
        };
        Some(format!("{test}({term})"))
    }

    fn syntax(&self) -> String {
        let grammar = &self.language.grammar;
        let fact = |id| {
            let fact = format!("form({}, {}).", self.any(id), self.sort(grammar.form(id).sort));
            format!("{fact:47} % {}\n", one_line(&form(grammar, id)))
        };
        let facts: String = grammar.all_forms().map(fact).collect();
        format!("% A number is itself, and a variable or other name is id(Name).\n:- dynamic form/2.\n{facts}")
    }

    fn function(&self, index: usize) -> String {
        let function = &self.language.names.functions[index];
        if function.equations.is_empty() {
            return format!(":- dynamic {}/{}.\n\n", self.functions[index], function.parameters.len() + 2);
        }
        let clause = |&equation: &usize| {
            let equation = &self.language.equations[equation];
            let caption = comment([outline::equation_caption(self.language, equation)]);
            format!("{caption}{}\n", Clause::new(self, &equation.metas).equation(equation))
        };
        function.equations.iter().map(clause).collect()
    }

    fn rules(&self, semantics: Semantics) -> String {
        let (language, key, mut out) = (self.language, semantics.key(), String::new());
        for case in language.rules.iter().filter(|rule| rule.semantics == semantics).flat_map(Case::all) {
            out += &format!("{}{}\n", comment(case.caption(language)), Clause::new(self, &case.rule.metas).rule(case));
        }
        let rest = ", _".repeat(1 + language.names.stores.len());
        for (form, reason) in outline::inexpressible(language, semantics) {
            let thrown = format!("throw(inexpressible({}))", atom(reason));
            out += &format!("{key}(_, conf({}{rest}), _) :-\n    {thrown}.\n\n", self.any(form));
        }
        if out.is_empty() { format!("{key}(_, _, _) :- fail.\n") } else { out }
    }

    /// What each context holds at the start.
    fn initial_contexts(&self) -> Vec<String> {
        let contexts = self.language.names.contexts.iter().map(|context| match context.sort {
            Sort::INT => "0",
            _ if context.variables => "map(locations, [])",
            _ => "map(plain, [])",
        });
        contexts.map(str::to_owned).collect()
    }

    fn settings(&self) -> String {
        let names = &self.language.names;
        let (mut all, mut others, mut own) = (Vec::new(), Vec::new(), "map(locations, [])".to_owned());
        for (index, context) in names.contexts.iter().enumerate() {
            all.push(format!("C{}", index + 1));
            if context.variables { own.clone_from(&all[index]) } else { others.push(all[index].clone()) }
        }
        let stores = names.stores.iter().map(|store| {
            format!("store({}, {})", atom(&store.name), if store.sort == Sort::INT { "0" } else { "sequence([])" })
        });
        let unset = match self.language.unset_is_stuck() {
            true => "% Reading an unset variable is stuck. This is no integer, but counts as 0 in a sum.\nunset(0+0).",
            false => "% An unset variable holds 0.\nunset(0).",
        };
        format!(
            "initial_env({}).\n\n% The context that leads variables to their locations, and the others.\n\
             contexts({}, {own}, [{}]).\n\ninitial_stores([{}]).\n\n{unset}\n",
            compound("env", &self.initial_contexts()),
            compound("env", &all),
            others.join(", "),
            stores.collect::<Vec<_>>().join(", "),
        )
    }

    fn program(&self, Start { work, goal, shown }: &Start) -> String {
        let mut parts = Vec::new();
        let program = self.phrase(&work.arena, goal.subject, 0, &mut parts);
        let parts: String = parts.iter().map(|part| format!("    {part},\n")).collect();
        let state = work.named_state(shown, goal.state, goal.stores, None);
        let values: Vec<String> =
            state.variables().map(|(name, value)| format!("id({}) = {value}", atom(name))).collect();
        let limits = &work.budget.limits;
        let seconds = limits.timeout.map(|time| format!(", seconds({:.3})", time.as_secs_f64())).unwrap_or_default();
        format!(
            "{}program(Program) :-\n{parts}    Program = {program}.\n\n\
             main :-\n    program(Program),\n    run({}, Program, [{}], [configurations({}){seconds}], Status),\n    \
             halt(Status).\n\n:- initialization(main, main).\n",
            comment([work.printer().clipped(goal.subject, 1000)]),
            goal.arrow.semantics().key(),
            values.join(", "),
            limits.max_configs.unwrap_or(DEFAULT_CONFIGURATIONS),
        )
    }

    /// A phrase of a program. What lies too deep goes into `parts`, as goals that bind variables.
    fn phrase(&self, arena: &Arena, term: Term, depth: usize, parts: &mut Vec<String>) -> String {
        if depth == MAX_DEPTH {
            let text = self.phrase(arena, term, 0, parts);
            parts.push(format!("Part{} = {text}", parts.len() + 1));
            return format!("Part{}", parts.len());
        }
        let mut all = |terms: &[Term]| -> Vec<String> {
            terms.iter().map(|&part| deeper(|| self.phrase(arena, part, depth + 1, parts))).collect()
        };
        match (arena.head(term), arena.number(term), arena.items(term)) {
            (Head::Form(form), ..) => self.form(form, &all(arena.args(term))),
            (_, Some(n), _) => n.to_string(),
            (.., Some(items)) => format!("[{}]", all(&items).join(", ")),
            _ => format!("id({})", atom(arena.text(term))),
        }
    }
}

fn compound(functor: &str, parts: &[String]) -> String {
    if parts.is_empty() { functor.to_owned() } else { format!("{functor}({})", parts.join(", ")) }
}

/// Any text as an atom. Words of one letter and some digits are no operators, so they need no quotes.
fn atom(text: &str) -> String {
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

fn comment(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|line| format!("% {}\n", one_line(&line))).collect()
}

fn heading(title: &str) -> String {
    format!("\n%%% {title}\n\n")
}
