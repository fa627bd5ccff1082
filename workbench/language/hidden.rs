//! What a rule passes on without saying so, written into its plan: labels, the values of signals, and the stores that go
//! with a state. After this, the interpreter, the specialiser and the exports see only stores and contexts.

use super::Names;
use super::rule::{Action, Arrow, Expr, Judgement, Meta, Plan, Premise, Primitive, Rule, Side};
use crate::syntax::grammar::Sort;

fn premises(actions: &mut [Action]) -> impl Iterator<Item = &mut Premise> {
    actions
        .iter_mut()
        .filter_map(|action| if let Action::Premise(premise) = action { Some(&mut **premise) } else { None })
}

fn new_meta(metas: &mut Vec<Meta>, name: &str) -> Expr {
    metas.push(Meta { name: name.to_owned(), sort: Sort::ANY });
    Expr::Meta(metas.len() - 1)
}

/// The label of a judgement, if its values come from a partner.
pub fn open_label<'j>(names: &Names, judgement: &'j Judgement) -> Option<&'j Expr> {
    judgement
        .label
        .as_ref()
        .filter(|label| label.form().and_then(|form| names.label(form)).is_some_and(|label| label.open))
}

/// Puts a judgement's label and its signal's value among the stores that it ends with.
pub fn as_stores(names: &Names, judgement: &mut Judgement) {
    let result = &mut judgement.result;
    let carrier = result.signal.and_then(|signal| names.signals[usize::from(signal)].carries).map(|(_, store)| store);
    result.stores.extend(
        carrier.zip(result.carried.clone()).into_iter().chain(names.label_store().zip(judgement.label.clone())),
    );
}

/// Every goal starts with no label. A rule's own is the one that it writes, or that of a premise whose label it does not
/// match. With one such premise and nothing else, the store is simply passed on.
pub fn pass_labels(names: &Names, conclusion: &Judgement, plan: &mut Plan, metas: &mut Vec<Meta>) {
    let Some(store) = names.label_store() else { return };
    let mut all: Vec<&mut Judgement> = premises(&mut plan.actions).map(|premise| &mut premise.judgement).collect();
    let is_plain = matches!(&all[..], [only] if only.label.is_none())
        && conclusion.label.is_none()
        && conclusion.arrow == Arrow::Small;
    if is_plain || all.iter().all(|premise| premise.arrow != Arrow::Small) {
        return;
    }
    let mut labels: Vec<Expr> =
        plan.result.stores.extract_if(.., |(own, _)| *own == store).map(|(_, label)| label).collect();
    for premise in &mut all {
        premise.stores.push((store, Expr::Nil));
        if premise.arrow == Arrow::Small && premise.label.is_none() {
            let label = if conclusion.arrow == Arrow::Small { new_meta(metas, "label") } else { Expr::Nil };
            labels.extend((label != Expr::Nil).then(|| label.clone()));
            premise.result.stores.push((store, label));
        }
    }
    let label =
        if labels.len() > 1 { Expr::Primitive(Primitive::OneLabel, labels) } else { labels.pop().unwrap_or(Expr::Nil) };
    plan.result.stores.push((store, label));
}

/// A rule that catches a signal forgets its value, so that no later state differs by that.
pub fn forget_caught(names: &Names, plan: &mut Plan) {
    let mut caught: Option<(usize, Expr)> = None;
    for premise in premises(&mut plan.actions) {
        premise.judgement.stores.extend(caught.take());
        let carried = premise.judgement.result.signal.and_then(|signal| names.signals[usize::from(signal)].carries);
        caught = carried.map(|(_, store)| (store, first_value(names.stores[store].sort)));
    }
    let is_raised_again = |(store, _): &(usize, Expr)| plan.result.stores.iter().any(|(own, _)| own == store);
    plan.result.stores.extend(caught.filter(|caught| !is_raised_again(caught)));
}

fn first_value(sort: Sort) -> Expr {
    match sort {
        Sort::BOOL => Expr::Bool(false),
        Sort::TEXT => Expr::Text(String::new()),
        Sort::LIST => Expr::Nil,
        Sort::MAP => Expr::Primitive(Primitive::EmptyMap, Vec::new()),
        _ => Expr::Int(0.into()),
    }
}

/// Where equations read stores, `A[a]s` must read those that went with `s`, even after a premise has left others.
pub fn pair_stores_with_states(rule: &mut Rule) {
    let (plan, metas) = (&mut rule.plan, &mut rule.metas);
    // Each earlier state, with the place of the premise that ended it, and the name of its stores once they are needed.
    let (mut earlier, mut current) = (Vec::new(), rule.conclusion.state.clone());
    for (at, action) in plan.actions.iter_mut().enumerate() {
        action.exprs_mut().into_iter().for_each(|expr| read_earlier(expr, &mut earlier, metas));
        if let Action::Premise(premise) = action
            && let Some(after) = premise
                .judgement
                .result
                .state
                .clone()
                .filter(|after| matches!(after, Expr::Meta(_)) && *after != current)
        {
            earlier.push((std::mem::replace(&mut current, after), at, None));
        }
    }
    plan.result.exprs_mut().for_each(|expr| read_earlier(expr, &mut earlier, metas));
    for (_, at, saved) in earlier.into_iter().rev() {
        let save = |pattern| {
            Action::Side(None, Side::Match { pattern, value: Expr::Primitive(Primitive::Stores, Vec::new()) })
        };
        plan.actions.splice(at..at, saved.map(save));
    }
    plan.sorts = metas.iter().map(|meta| meta.sort).collect();
}

fn read_earlier(expr: &mut Expr, earlier: &mut [(Expr, usize, Option<Expr>)], metas: &mut Vec<Meta>) {
    expr.parts_mut().iter_mut().for_each(|part| read_earlier(part, earlier, metas));
    if let Expr::Call(_, arguments) = expr
        && let Some((.., saved)) =
            earlier.iter_mut().find(|(state, ..)| arguments.iter().any(|argument| argument.base() == state))
    {
        let saved = saved.get_or_insert_with(|| new_meta(metas, "stores")).clone();
        *expr = Expr::Primitive(Primitive::With, vec![saved, expr.clone()]);
    }
}
