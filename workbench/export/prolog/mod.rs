//! An interpreter for SWI-Prolog: a clause for each equation and rule, over a fixed runtime.

mod clause;
mod term;
mod vocabulary;

use self::term::Clause;
use self::vocabulary::{Prolog, atom, compound};
use super::Unexportable;
use super::names::one_line;
use super::outline::{self, Case};
use crate::derive::program::Start;
use crate::derive::state::State;
use crate::language::{Definition, FREE_VARIABLES, Role, Semantics};
use crate::limits::deeper;
use crate::render::text::rules::form;
use crate::syntax::grammar::{Sort, SortKind};
use crate::syntax::term::{Arena, Head, Term};
use crate::syntax::value::Value;

const RUNTIME: &str = include_str!("runtime.pl");
const DRIVER: &str = include_str!("driver.pl");

/// How many configurations the exported search visits, unless told otherwise.
const DEFAULT_CONFIGURATIONS: u64 = 1_000_000;
/// How deep one written term may be. SWI-Prolog reads terms on the C stack.
const MAX_DEPTH: usize = 200;

/// The interpreter for a language. With `start`, loading the file runs that program.
pub fn export(language: &Definition, start: Option<&Start>) -> Result<String, Unexportable> {
    let functions = outline::functions(language, true)?;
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

impl Prolog<'_> {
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
        let arity = function.parameters.len() + 2 + usize::from(self.language.reads_stores);
        let declaration = format!(":- dynamic {}/{arity}.\n\n", self.functions[index]);
        let clause = |&equation: &usize| {
            let equation = &self.language.equations[equation];
            let caption = comment([outline::equation_caption(self.language, equation)]);
            format!("{caption}{}\n", Clause::new(self, &equation.metas).equation(equation))
        };
        let clauses: String = function.equations.iter().map(clause).collect();
        let clauses = if clauses.is_empty() { declaration } else { clauses };
        if index == FREE_VARIABLES { clauses + &self.holes() } else { clauses }
    }

    /// What `FV` needs for the forms that have no equation of their own.
    fn holes(&self) -> String {
        let grammar = &self.language.grammar;
        let counts = |mut sort: Sort| {
            while let SortKind::List { item, .. } = grammar.sort(sort).kind {
                sort = item;
            }
            if sort == Sort::VAR || sort == Sort::AEXP { "yes" } else { "no" }
        };
        let fact = |id| {
            format!(
                "holds_variables({}, [{}]).\n",
                self.any(id),
                grammar.form(id).holes.iter().map(|hole| counts(hole.1)).collect::<Vec<_>>().join(", ")
            )
        };
        let facts: String = grammar.all_forms().map(fact).collect();
        format!("% For each hole of a form, whether a name there is a variable.\n{facts}\n")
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

    fn settings(&self) -> String {
        let names = &self.language.names;
        let (mut all, mut others, mut own) = (Vec::new(), Vec::new(), "map(locations, [])".to_owned());
        for (index, context) in names.contexts.iter().enumerate() {
            all.push(format!("C{}", index + 1));
            if context.variables { own.clone_from(&all[index]) } else { others.push(all[index].clone()) }
        }
        let stores = names.stores.iter().map(|store| {
            let first =
                if store.role == Role::Label { "[]".to_owned() } else { self.value(&Value::first(store.kind())) };
            format!("store({}, {first})", atom(&store.name))
        });
        let roles = names.stores.iter().map(|store| match store.role {
            Role::Named { .. } => "named",
            Role::Label => "label",
            Role::Carried(_) => "carried",
        });
        let complete = names.labels.iter().filter(|label| label.complete).map(|label| self.any(label.form));
        let more = format!(
            "store_roles([{}]).\n\n% The labels that a step of a whole program may have.\ncomplete_labels([{}]).\n\n% What a variable may hold.\nmay_hold(Value) :- {}(Value).\n\n",
            roles.collect::<Vec<_>>().join(", "),
            complete.collect::<Vec<_>>().join(", "),
            if names.variables.is_empty() { "is_int" } else { "nonvar" }
        );
        let unset = match self.language.unset_is_stuck() {
            true => "% Reading an unset variable is stuck. This is no integer, but counts as 0 in a sum.\nunset(0+0).",
            false => "% An unset variable holds 0.\nunset(0).",
        };
        format!(
            "initial_env({}).\n\n% The context that leads variables to their locations, and the others.\n\
             contexts({}, {own}, [{}]).\n\ninitial_stores([{}]).\n{more}{unset}\n",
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
        let state = State::named(work, shown, goal.state, goal.stores, None);
        let variables =
            state.variables.iter().map(|(name, value)| format!("id({}) = {}", atom(name), self.value(value)));
        let stores = state
            .essential(false)
            .stores
            .into_iter()
            .map(|(name, stored)| format!("store({}) = {}", atom(&name), self.value(&stored.value)));
        let values: Vec<String> = variables.chain(stores).collect();
        let limits = &work.budget.limits;
        let seconds = limits.timeout.map(|time| format!(", seconds({:.3})", time.as_secs_f64())).unwrap_or_default();
        format!(
            "{}program(Program) :-\n{parts}    Program = {program}.\n\n\
                          % Prolog's collector thread may outlast a halt, with a warning.\n\
             main :-\n    set_prolog_gc_thread(false),\n    program(Program),\n    run({}, Program, [{}], [configurations({}){seconds}], Status),\n    \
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
            (Head::Literal(_), ..) => arena.value(term).map(|text| self.value(&text)).unwrap_or_default(),
            (.., Some(items)) => format!("[{}]", all(&items).join(", ")),
            _ => format!("id({})", atom(arena.text(term))),
        }
    }
}

fn comment(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|line| format!("% {}\n", one_line(&line))).collect()
}

fn heading(title: &str) -> String {
    format!("\n%%% {title}\n\n")
}
