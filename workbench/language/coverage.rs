//! Which rules and equations give each form a meaning, and so what each semantics cannot express.

use super::declare::Declarations;
use super::rule::{Equation, Expr, Rule};
use super::{FREE_VARIABLES, Semantics};
use crate::syntax::grammar::{FormId, Grammar, Sort};

/// For each form, the rules that may apply to it; and last, those that may apply to anything else.
pub fn candidates(grammar: &Grammar, rules: &[Rule], semantics: Semantics) -> Vec<Vec<usize>> {
    let select = |wanted: &dyn Fn(&Rule) -> bool| -> Vec<usize> {
        (0..rules.len()).filter(|&index| rules[index].semantics == semantics && wanted(&rules[index])).collect()
    };
    let for_form = |form: FormId| {
        let is_about = |rule: &Rule| match rule.conclusion.subject {
            Expr::Meta(meta) => rule.metas[meta].sort == grammar.form(form).sort,
            ref subject => subject.form() == Some(form),
        };
        let own = select(&|rule| is_about(rule) && !rule.otherwise);
        if own.is_empty() { select(&is_about) } else { own }
    };
    let others = select(&|rule| rule.conclusion.subject.form().is_none() && !rule.otherwise);
    grammar.all_forms().map(for_form).chain([others]).collect()
}

/// For each form, whether it is an expression that has rules and no equation.
pub fn ruled_only(grammar: &Grammar, rules: &[Rule], equations: &[Equation]) -> Vec<bool> {
    let is_ruled_only = |form: FormId| {
        let sort = grammar.form(form).sort;
        let covers = |equation: &Equation| {
            let is_default = |pattern: &Expr| matches!(pattern, Expr::Meta(meta) if equation.otherwise && equation.metas[*meta].sort == sort);
            equation.function != FREE_VARIABLES
                && equation.parameters.iter().any(|pattern| mentions(pattern, form) || is_default(pattern))
        };
        (sort == Sort::AEXP || sort == Sort::BEXP)
            && rules.iter().any(|rule| rule.conclusion.subject.form() == Some(form))
            && !equations.iter().any(covers)
    };
    grammar.all_forms().map(is_ruled_only).collect()
}

/// For each form, why `semantics` cannot express it, if only the other has rules for it.
pub fn inexpressible(
    declared: &Declarations,
    rules: &[Rule],
    candidates: &[Vec<Vec<usize>>; 2],
    ruled_only: &[bool],
    semantics: Semantics,
) -> Vec<Option<String>> {
    let reason = |id: FormId| {
        let (form, index) = (declared.grammar.form(id), id.0 as usize);
        let has_rules = |semantics: Semantics| !candidates[semantics as usize][index].is_empty();
        // An expression that other rules match inside their subjects is a value, and needs no step of its own.
        let is_value =
            || rules.iter().any(|rule| rule.semantics == semantics && mentions(&rule.conclusion.subject, id));
        let needs_rules = form.sort == Sort::STM || ruled_only[index] && !is_value();
        (needs_rules && !has_rules(semantics) && Semantics::BOTH.into_iter().any(has_rules)).then(|| {
            let reason = declared.reasons[index]
                .clone()
                .unwrap_or_else(|| format!("module `{}` has no {semantics} rules for it", form.module));
            format!("{semantics} cannot express `{}`: {reason}", form.text)
        })
    };
    declared.grammar.all_forms().map(reason).collect()
}

/// Marks the rules beside which another for the same form may take an expression apart, by a premise or a pattern.
pub fn mark_rival_readings(grammar: &Grammar, rules: &mut [Rule]) {
    let is_expression = |sort| sort == Sort::AEXP || sort == Sort::BEXP;
    let reads_expressions = |rule: &Rule| {
        let mut inner = rule.conclusion.subject.parts().iter().flat_map(Expr::walk).filter_map(Expr::form);
        rule.premises.iter().any(|premise| is_expression(premise.sort))
            || inner.any(|form| is_expression(grammar.form(form).sort))
    };
    let readers: Vec<usize> = (0..rules.len()).filter(|&index| reads_expressions(&rules[index])).collect();
    for index in 0..rules.len() {
        let subject = |rule: &Rule| (rule.semantics, rule.conclusion.subject.form());
        // A rival that does not catch the signals that this rule does leaves its case to it.
        let caught = |rule: &Rule| rule.premises.iter().filter_map(|premise| premise.result.signal).collect::<Vec<_>>();
        let is_rival = |other: &Rule| {
            subject(other) == subject(&rules[index])
                && (other.semantics == Semantics::Sos || caught(other) == caught(&rules[index]))
        };
        rules[index].has_rival_reading = readers.iter().any(|&reader| reader != index && is_rival(&rules[reader]));
    }
}

fn mentions(pattern: &Expr, form: FormId) -> bool {
    pattern.walk().any(|part| part.form() == Some(form))
}
