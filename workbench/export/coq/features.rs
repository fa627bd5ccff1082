//! What of the rule notation the Coq export has no definitions for.

use crate::export::Unexportable;
use crate::language::rule::{Action, Expr, Meta, Primitive, Side};
use crate::language::{Definition, Role};
use crate::syntax::grammar::Sort;
use crate::syntax::operator::Op;

pub fn refuse_beyond(language: &Definition) -> Result<(), Unexportable> {
    let refuse = |user: String, feature: Option<&'static str>| {
        feature.map_or(Ok(()), |feature| Err(Unexportable::Feature { user, feature }))
    };
    for module in &language.recipe.modules {
        let mut stores = language.names.stores.iter().filter(|store| store.module == module.name());
        let mut holes =
            language.grammar.forms.iter().filter(|form| form.module == module.name()).flat_map(|form| &form.holes);
        let feature = match &module.file {
            file if !file.variables.is_empty() => Some("variables that hold more than integers"),
            _ if language
                .names
                .functions
                .iter()
                .any(|function| function.module == module.name() && function.notation.is_some()) =>
            {
                Some("a function in a notation of its own")
            }
            file if !file.label.is_empty() => Some("labels"),
            file if !file.judgement.is_empty() => Some("a judgement of its own"),
            file if file.signal.iter().any(|signal| signal.carries.is_some()) => Some("a signal that carries a value"),
            _ if stores.any(|store| store.role != Role::Named { given: false }) => {
                Some("a store that is neither an integer nor a sequence")
            }
            _ => holes.find_map(|hole| of_sort(hole.1)),
        };
        refuse(format!("module `{}`", module.name()), feature)?;
    }
    for rule in &language.rules {
        let is_unbounded =
            rule.plan.actions.iter().any(|action| matches!(action, Action::Side(_, Side::Onward { .. })));
        let feature =
            is_unbounded.then_some("a choice from an unbounded range").or_else(|| of_terms(rule.exprs(), &rule.metas));
        refuse(format!("the rule `{}`", rule.full_name()), feature)?;
    }
    language.equations.iter().try_for_each(|equation| {
        refuse(
            format!("the function `{}`", language.names.functions[equation.function].name),
            of_terms(equation.exprs(), &equation.metas),
        )
    })
}

fn of_sort(sort: Sort) -> Option<&'static str> {
    match sort {
        Sort::TEXT => Some("a text"),
        Sort::MAP | Sort::VALUE => Some("a stored map or other value"),
        _ => None,
    }
}

fn of_terms<'e>(exprs: impl Iterator<Item = &'e Expr>, metas: &[Meta]) -> Option<&'static str> {
    use Primitive::{
        Context, Copies, Fresh, Keys, OneLabel, Store, Stores, Stuck, Text, Undefined, Watch, With, Written,
    };
    let is_sequence = |part: &Expr| {
        matches!(part, Expr::Meta(meta) if metas[*meta].sort == Sort::LIST) || matches!(part, Expr::Op(Op::APPEND, _))
    };
    exprs.flat_map(Expr::walk).find_map(|expr| match expr {
        Expr::Meta(meta) => of_sort(metas[*meta].sort),
        Expr::Text(_) | Expr::Primitive(Text, _) => Some("a text"),
        Expr::Primitive(
            Primitive::Set | Primitive::ForEach | Primitive::Union | Primitive::Intersection | Primitive::Subset,
            _,
        ) => Some("an operation on sets"),
        Expr::Primitive(Primitive::Unlike, _) => Some("the condition that a term does not match"),
        Expr::Primitive(Undefined, _) => Some("the condition that a term has no value"),
        Expr::Primitive(Watch | Written, _) => Some("a watched state"),
        Expr::Primitive(Store(_) | Context(_) | Stores | With, _) => {
            Some("a store or a context that it does not match")
        }
        Expr::Primitive(Copies | Fresh | Keys | OneLabel | Stuck, _) => Some("an operation on stored lists or maps"),
        Expr::Cons(parts) if is_sequence(&parts[1]) => Some("an operation on stored lists or maps"),
        Expr::Primitive(Primitive::Bind, parts) if !is_sequence(&parts[0]) => None,
        Expr::Primitive(_, parts) if parts.iter().any(is_sequence) => Some("an operation on stored lists or maps"),
        _ => None,
    })
}
