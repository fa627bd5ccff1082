//! Whether a statement can touch a variable that it does not name.

use super::definition::Definition;
use super::rule::{Action, Expr, Meta, Primitive, Rule, Side};
use crate::syntax::term::Kind;

/// Can a user's rules reach this variable only where a phrase names it? Those of a pointer, say, can reach any.
pub fn touches_only_free_variables(language: &Definition, variable: &str) -> bool {
    let is_users = |module: &str| language.recipe.module(module).is_some_and(|module| !module.bundled);
    let rules = language.rules.iter().filter(|rule| is_users(&rule.module));
    if rules.clone().any(|rule| keeps_a_phrase(language, rule)) {
        return false;
    }
    let rules =
        rules.map(|rule| (rule.conclusion.subject.metas().collect::<Vec<_>>(), rule.exprs().collect::<Vec<_>>()));
    let equations = language.equations.iter().filter(|equation| is_users(&equation.module));
    let equations = equations
        .map(|equation| (equation.parameters.iter().flat_map(Expr::metas).collect(), equation.exprs().collect()));
    rules.chain(equations).all(|(named, exprs)| {
        exprs.into_iter().flat_map(Expr::walk).all(|expr| match expr {
            Expr::Name(name) => name != variable,
            Expr::Primitive(Primitive::Initial, _) => false,
            Expr::Primitive(Primitive::Read | Primitive::Peek | Primitive::Write, parts) => match parts[1] {
                Expr::Meta(key) => named.contains(&key),
                ref key => matches!(key, Expr::Name(_)),
            },
            _ => true,
        })
    })
}

/// Does a rule put a name or a phrase where a later statement can find it: in a store, a variable, a signal or a label?
fn keeps_a_phrase(language: &Definition, rule: &Rule) -> bool {
    fn has_phrase(expr: &Expr, language: &Definition, metas: &[Meta]) -> bool {
        match expr {
            Expr::Meta(meta) => metas[*meta].sort.is_object(),
            Expr::Name(_) | Expr::Form(..) => true,
            Expr::Call(function, _)
                if language.names.functions[*function]
                    .gives
                    .kind()
                    .is_some_and(|kind| matches!(kind, Kind::Int | Kind::Bool)) =>
            {
                false
            }
            Expr::Primitive(Primitive::Read | Primitive::Peek, _) => false,
            _ => expr.parts().iter().any(|part| has_phrase(part, language, metas)),
        }
    }
    // A condition can give a phrase another name first.
    let renames = rule.plan.actions.iter().any(|action| match action {
        Action::Side(_, Side::Match { pattern, value: source } | Side::Each { pattern, source }) => {
            has_phrase(source, language, &rule.metas)
                && pattern.metas().any(|meta| {
                    !rule.metas[meta].sort.is_object()
                        && rule.metas[meta]
                            .sort
                            .kind()
                            .is_none_or(|kind| !matches!(kind, Kind::Int | Kind::Bool | Kind::State))
                })
        }
        _ => false,
    });
    let judgements = rule.premises.iter().chain([&rule.conclusion]);
    let passed = judgements.flat_map(|own| {
        own.stores
            .iter()
            .chain(&own.result.stores)
            .map(|(_, stored)| stored)
            .chain(&own.label)
            .chain(&own.result.carried)
    });
    let written = rule.exprs().flat_map(Expr::walk).filter_map(|expr| match expr {
        Expr::Primitive(Primitive::Write, parts) => Some(&parts[2]),
        _ => None,
    });
    let mut kept = passed.chain(written).peekable();
    kept.peek().is_some() && renames || kept.any(|expr| has_phrase(expr, language, &rule.metas))
}
