//! The rules that `on-undefined` stands for. Wherever a statement's rule needs a function's value, a second rule goes as
//! far as that point, and raises the signal if there is none.

use super::Names;
use super::plan::plan_rule;
use super::read_rule::{Clauses, Written};
use super::rule::{Action, Condition, Expr, Judgement, Primitive, Rule, Yield};
use crate::syntax::grammar::Sort;
use crate::syntax::operator::Op;
use crate::syntax::term::Signal;

/// The new rules for one function, whose last parameter is a state.
pub fn rules(names: &Names, rules: &[Rule], function: usize, signal: Signal, module: &str) -> Vec<Rule> {
    // A declaration's rule counts as a statement's.
    let changes_state = |Rule { conclusion, .. }: &&Rule| {
        conclusion.sort == Sort::STM || conclusion.sort > Sort::ANY && conclusion.result.state.is_some()
    };
    let (mut added, mut seen) = (Vec::<Rule>::new(), Vec::new());
    for rule in rules.iter().filter(changes_state) {
        let (mut premises, mut conditions) = (Vec::<Judgement>::new(), Vec::new());
        for action in rule.plan.actions.iter().map(Some).chain([None]) {
            for call in needed(names, rule, action, function) {
                let result = Yield {
                    value: None,
                    state: call.parts().last().cloned(),
                    stores: Vec::new(),
                    signal: Some(signal),
                    carried: None,
                };
                let is_undefined = Condition::Holds(Expr::Primitive(Primitive::Undefined, vec![call]));
                let written = Written {
                    metas: rule.metas.clone(),
                    premises: premises.clone(),
                    conclusion: Judgement { label: None, result, ..rule.conclusion.clone() },
                    clauses: Clauses {
                        conditions: [&conditions[..], &[is_undefined]].concat(),
                        exit: None,
                        otherwise: rule.otherwise,
                    },
                    ambiguities: Vec::new(),
                };
                let key = spelt_out(&written);
                if !seen.contains(&key) {
                    let count = rules
                        .iter()
                        .chain(&added)
                        .filter(|other| {
                            other.semantics == rule.semantics
                                && other.name.starts_with(&format!("{}-undefined", rule.name))
                        })
                        .count();
                    let name = format!(
                        "{}-undefined{}",
                        rule.name,
                        if count > 0 { format!("-{}", count + 1) } else { String::new() }
                    );
                    added.extend(leaving(names, rule, written).map(|new| Rule {
                        name,
                        module: module.to_owned(),
                        ..new
                    }));
                    seen.push(key);
                }
            }
            match action {
                Some(Action::Side(Some(index), _)) => conditions.push(rule.conditions[*index].clone()),
                Some(Action::Premise(premise)) => premises.push(rule.premises[premise.index].clone()),
                _ => {}
            }
        }
    }
    added
}

/// Once a premise has run, the new rule leaves by the old one's exit action, if it can.
fn leaving(names: &Names, rule: &Rule, written: Written) -> Option<Rule> {
    let with_exit = rule.exit.clone().filter(|_| !written.premises.is_empty()).map(|exit| {
        let mut written = written.clone();
        (written.conclusion.result.state, written.clauses.exit) = (Some(exit.clone()), Some(exit));
        written
    });
    with_exit.into_iter().chain([written]).find_map(|written| plan_rule(names, written, rule.semantics).ok())
}

/// The calls that an action, or else the conclusion, cannot do without. A premise about an expression stands for one.
fn needed(names: &Names, rule: &Rule, action: Option<&Action>, function: usize) -> Vec<Expr> {
    let (mut open, mut calls): (Vec<&Expr>, _) = (Vec::new(), Vec::new());
    match action {
        None => open.extend(rule.conclusion.outputs()),
        Some(Action::Side(index, _)) => open.extend(index.iter().flat_map(|&index| rule.conditions[index].exprs())),
        Some(Action::Premise(premise)) => {
            let premise = &rule.premises[premise.index];
            open.extend(premise.inputs());
            if names.functions[function].parameters == [premise.sort, Sort::STATE] && premise.contexts.is_empty() {
                calls.push(Expr::Call(function, vec![premise.subject.clone(), premise.state.clone()]));
            }
        }
    }
    while let Some(expr) = open.pop() {
        match expr {
            Expr::Op(Op::And | Op::Or, parts) => open.push(&parts[0]),
            Expr::Primitive(Primitive::Undefined, _) => {}
            Expr::Call(called, _) if *called == function => calls.push(expr.clone()),
            _ => open.extend(expr.parts()),
        }
    }
    calls
}

/// A rule with its metavariables by name, so that those made from `if-tt` and from `if-ff` are seen to be one.
fn spelt_out(written: &Written) -> (Vec<Judgement>, Vec<Condition>) {
    fn spell(expr: &mut Expr, written: &Written) {
        if let Expr::Meta(meta) = expr {
            *expr = Expr::Text(written.metas[*meta].name.clone());
        }
        expr.parts_mut().iter_mut().for_each(|part| spell(part, written));
    }
    let mut judgements: Vec<Judgement> = written.premises.iter().chain([&written.conclusion]).cloned().collect();
    let mut conditions = written.clauses.conditions.clone();
    let exprs = judgements
        .iter_mut()
        .flat_map(Judgement::exprs_mut)
        .chain(conditions.iter_mut().flat_map(Condition::exprs_mut));
    exprs.for_each(|expr| spell(expr, written));
    (judgements, conditions)
}
