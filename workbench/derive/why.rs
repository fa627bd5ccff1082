//! Says why a goal has no derivation: the part at fault, and the nearest rule with what failed in it.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use super::Work;
use super::eval::Reason;
use super::judgement::Goal;
use super::solve::{Partial, Solver};
use super::state::State;
use crate::language::rule::{Action, Expr, Primitive, Rule, Side};
use crate::language::write::Writer;
use crate::syntax::print::{Printer, plain};
use crate::syntax::term::{Arena, Head, Kind, Set, Term};

/// Why a statement is stuck, or has no derivation.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Why {
    /// The part of the program at fault.
    pub statement: String,
    /// The rule that came nearest to applying, if there is one.
    pub rule: Option<String>,
    /// What failed.
    pub reason: String,
}

impl fmt::Display for Why {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`: {}", self.statement, self.reason)
    }
}

/// How many goals are tried for the sake of an explanation.
const EFFORT: u64 = 200_000;
const MAX_CULPRITS: usize = 4;
const MAX_NAMES: usize = 12;
const WIDTH: usize = 100;

/// The reasons why `goal` has no derivation; none if it has one, or if that takes too long to see.
pub fn why(work: &mut Work, goal: Goal) -> Vec<Why> {
    let mut solver = Solver::explaining();
    let (answers, stop) = work.within(work.budget.allowance(EFFORT), |work| solver.solve(work, goal));
    if !answers.is_empty() || stop.is_some() {
        return Vec::new();
    }
    let mut unpartnered =
        solver.entries[0].answers.iter().filter_map(|&step| solver.derivations[step].answer.label(work));
    if let Some(label) = unpartnered.next() {
        let reason = format!("its step with the label `{}` has no partner", work.printer().clipped(label, WIDTH));
        return vec![Why { statement: work.printer().clipped(goal.subject, WIDTH), rule: None, reason }];
    }
    let mut blocked: Vec<Vec<&(Partial, usize)>> = vec![Vec::new(); solver.entries.len()];
    let root = 0;
    // A rule such as subsumption asks a declared judgement of itself, which explains nothing.
    let is_idle = |(partial, premise): &(Partial, usize)| {
        partial.entry == *premise && is_declared(work, solver.entries[*premise].goal.subject)
    };
    for halted in solver.halted.iter().filter(|halted| solver.entries[halted.1].answers.is_empty() && !is_idle(halted))
    {
        blocked[halted.0.entry].push(halted);
    }
    let (mut culprits, mut circle, mut seen, mut stack) = (Vec::new(), None, Set::from_iter([root]), vec![root]);
    while let Some(entry) = stack.pop().filter(|_| culprits.len() < MAX_CULPRITS) {
        if blocked[entry].is_empty() {
            for culprit in failures(work, &solver, entry) {
                if !culprits.contains(&culprit) {
                    culprits.push(culprit);
                }
            }
        }
        for &(partial, premise) in blocked[entry].iter().rev() {
            if seen.insert(*premise) {
                stack.push(*premise);
            } else {
                circle.get_or_insert((partial, *premise));
            }
        }
    }
    if let Some((partial, premise)) = circle.filter(|_| culprits.is_empty()) {
        let rule = partial.rule.map(|rule| work.language.rules[rule].name.clone());
        let by = rule.as_ref().map_or("its steps lead".to_owned(), |rule| format!("[{rule}] leads"));
        let reason = format!("{by} back to it in the same state, so a derivation would have to be infinite");
        culprits.push(Why { statement: asked(work, solver.entries[premise].goal.subject), rule, reason });
    }
    culprits
}

/// The number of a rule that did not apply, and what it needed.
pub type Refusal = (usize, String);

/// Those that an explaining solver saw.
pub fn refusals(work: &Work, solver: &Solver) -> Vec<Refusal> {
    let told = |(partial, reason): &(Partial, Reason)| {
        let rule = &work.language.rules[partial.rule?];
        // A rule for another ending of the same premise has not been refused.
        let is_at_premise =
            matches!(rule.plan.actions.get(partial.at), Some(Action::Premise(_))) && *reason == Reason::False;
        (!is_at_premise).then(|| (partial.rule.unwrap_or_default(), unmet(work, rule, partial, *reason)))
    };
    solver.failures.iter().flatten().filter_map(told).take(MAX_NAMES).collect()
}

/// A goal's phrase; in a declared judgement, with `?` for what is to be found.
fn asked(work: &Work, subject: Term) -> String {
    let Head::Form(form) = work.arena.head(subject) else { return work.printer().clipped(subject, WIDTH) };
    let Some(declared) = work.language.names.judgement(form) else { return work.printer().clipped(subject, WIDTH) };
    let mut arena = Arena::default();
    let (subject, blank) = (arena.import(&work.arena, subject), arena.opaque("?"));
    let subject = declared.finds.iter().fold(subject, |subject, &place| arena.with_arg(subject, place, blank));
    Printer::new(&work.language.grammar, &arena).clipped(subject, WIDTH)
}

fn is_declared(work: &Work, subject: Term) -> bool {
    matches!(work.arena.head(subject), Head::Form(form) if work.language.names.judgement(form).is_some())
}

/// For a declared judgement, how each rule failed. For a step, only the rule that came nearest.
fn failures(work: &Work, solver: &Solver, entry: usize) -> Vec<Why> {
    let subject = solver.entries[entry].goal.subject;
    let own =
        solver.failures.iter().flatten().filter(|(partial, _)| partial.entry == entry && is_declared(work, subject));
    let why = |(partial, reason): &(Partial, Reason)| {
        let rule = &work.language.rules[partial.rule?];
        Some(Why {
            statement: asked(work, subject),
            rule: Some(rule.name.clone()),
            reason: unmet(work, rule, partial, *reason),
        })
    };
    let each: Vec<Why> = own.filter_map(why).take(MAX_CULPRITS).collect();
    if each.is_empty() { vec![failure(work, solver, entry)] } else { each }
}

fn failure(work: &Work, solver: &Solver, entry: usize) -> Why {
    let (goal, language) = (solver.entries[entry].goal, work.language);
    let (statement, semantics) = (asked(work, goal.subject), goal.arrow.semantics());

    let failures = solver.failures.iter().flatten().filter(|(partial, _)| partial.entry == entry);
    // The nearest rule got furthest; a term with no value says more than a test that is false.
    let nearest = failures.rev().max_by_key(|(partial, reason)| (*reason != Reason::False, partial.at));
    let (rule, reason) =
        match nearest.and_then(|(partial, reason)| Some((&language.rules[partial.rule?], partial, *reason))) {
            Some((rule, partial, reason)) => (Some(rule), unmet(work, rule, partial, reason)),
            None if is_declared(work, goal.subject) => (None, "it matches the conclusion of no rule".to_owned()),
            None => match language.candidates(semantics, work.arena.head(goal.subject)).unwrap_or_default().first() {
                Some(&rule) => {
                    let rule = &language.rules[rule];
                    let conclusion = plain(&Writer { language, metas: &rule.metas }.judgement(&rule.conclusion));
                    (Some(rule), format!("it does not match the conclusion of [{}], {conclusion}", rule.name))
                }
                None => (None, format!("there is no {semantics} rule for it")),
            },
        };
    Why { statement, rule: rule.map(|rule| rule.name.clone()), reason }
}

fn unmet(work: &Work, rule: &Rule, partial: &Partial, reason: Reason) -> String {
    let writer = Writer { language: work.language, metas: &rule.metas };
    let mut action = rule.plan.actions.get(partial.at).cloned();
    let needed = match &action {
        Some(Action::Side(Some(index), _)) => plain(&writer.condition(&rule.conditions[*index])),
        Some(Action::Side(None, Side::Match { pattern, value: Expr::Primitive(Primitive::Context(_), _) })) => {
            return format!(
                "[{}] waits for a partner to fill in its label {}",
                rule.name,
                plain(&writer.expr(pattern))
            );
        }
        Some(Action::Premise(premise)) => format!("the premise {}", plain(&writer.judgement(&premise.judgement))),
        _ if rule.conclusion.is_declared() => {
            let found = rule.plan.result.value.iter().flat_map(Expr::parts);
            found.map(|expr| plain(&writer.expr(expr))).collect::<Vec<_>>().join(" and ")
        }
        _ => rule.plan.result.exprs().map(|expr| plain(&writer.expr(expr))).collect::<Vec<_>>().join(" and "),
    };
    let show = |term: Term| work.printer().clipped(term, WIDTH);
    let but = match reason {
        Reason::False => {
            let exprs = action.iter_mut().flat_map(Action::exprs_mut);
            let mut metas: Vec<usize> = exprs.flat_map(|expr| Expr::metas(expr).collect::<Vec<_>>()).collect();
            metas.sort_unstable();
            metas.dedup();
            let phrases = metas
                .iter()
                .filter_map(|&meta| partial.env[meta].0)
                .flat_map(|term| work.arena.subterms(term, |part| !work.arena.has_value(part)));
            let names = phrases.filter(|&part| matches!(work.arena.head(part), Head::Name(_))).take(MAX_NAMES);
            let shown: Vec<Arc<str>> =
                names.map(|name| work.arena.text(name).into()).collect::<BTreeSet<_>>().into_iter().collect();
            // A state lists the variables that the condition speaks of, even where they are 0.
            let value = |term: Term| match work.is(term, Kind::State) && work.arena.args(term).len() < 2 * MAX_NAMES {
                true => {
                    State { stores: Vec::new(), ..State::named(work, &shown, term, partial.stores, None) }.to_string()
                }
                false => format!("`{}`", show(term)),
            };
            let binding = |&meta: &usize| Some(format!("{} is {}", rule.metas[meta].name, value(partial.env[meta].0?)));
            let bindings: Vec<String> = metas.iter().filter_map(binding).collect();
            let place = if bindings.is_empty() { String::new() } else { format!(" where {}", bindings.join(" and ")) };
            format!("that does not hold{place}")
        }
        Reason::ZeroDivisor => "that divides by zero".to_owned(),
        Reason::Unset(variable) => format!("{} is not set", show(variable)),
        Reason::NoEntry(key) => format!("{} is not in scope", show(key)),
        Reason::NoValue(function, args) if work.language.names.functions[function].notation.is_some() => {
            format!("`{}` has no value for {}", work.language.names.functions[function].name, show(args))
        }
        Reason::NoValue(function, args) => {
            format!("{}{} has no value", work.language.names.functions[function].name, show(args))
        }
        Reason::NoItem(whole, key) => {
            format!("{} has no {} {}", show(whole), if work.is(whole, Kind::Map) { "key" } else { "place" }, show(key))
        }
        Reason::IllSorted(term, wanted) => match work.arena.kind(term).zip(wanted) {
            Some((found, wanted)) => format!("{} is {}, not {}", show(term), found.noun(), wanted.noun()),
            None => format!("{} is of the wrong sort there", show(term)),
        },
    };
    format!("[{}] needs {needed}, but {but}", rule.name)
}
