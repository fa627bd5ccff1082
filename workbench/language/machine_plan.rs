//! Rewrites a rule's plan for the machine, so that little waits across a premise.

use super::rule::{Action, Arrow, Expr, Judgement, Plan, Primitive, Side};
use crate::syntax::grammar::Sort;

/// Reads variables before the premises that they would otherwise wait across, and marks what each premise keeps.
pub fn for_machine(mut plan: Plan, conclusion: &Judgement, signals: usize, reads_early: bool) -> Plan {
    let mut bound: Vec<usize> = conclusion.inputs().flat_map(Expr::metas).collect();
    let mut at = 0;
    while at < plan.actions.len() {
        if reads_early && matches!(&plan.actions[at], Action::Premise(premise) if premise.judgement.arrow == Arrow::Big)
        {
            let mut early = Vec::new();
            let first = plan.sorts.len();
            later(&mut plan, at).into_iter().for_each(|expr| hoist(expr, &bound, first, &mut early));
            for value in early {
                let pattern = Expr::Meta(plan.sorts.len());
                bound.push(plan.sorts.len());
                plan.sorts.push(Sort::ANY);
                plan.actions.insert(at, Action::Side(None, Side::Match { pattern, value }));
                at += 1;
            }
        }
        let needed: Vec<usize> =
            later(&mut plan, at).into_iter().flat_map(|expr| expr.metas().collect::<Vec<_>>()).collect();
        let last = at + 1 == plan.actions.len() && plan.exit.is_none();
        if let Action::Premise(premise) = &mut plan.actions[at] {
            let result = &premise.judgement.result;
            let compared: Vec<usize> = result.exprs().flat_map(Expr::metas).collect();
            let kept = |meta: &usize| bound.contains(meta) && (needed.contains(meta) || compared.contains(meta));
            premise.live = (0..plan.sorts.len()).filter(kept).collect();
            // Only a statement is sure to give a state and nothing else, so that there is nothing to check.
            premise.tail = last
                && premise.judgement.arrow == Arrow::Big
                && premise.judgement.sort == Sort::STM
                && premise.passes.len() == signals
                && premise.live.is_empty()
                && result.exprs().all(|expr| matches!(expr, Expr::Meta(_)))
                && (1..compared.len()).all(|index| !compared[..index].contains(&compared[index]))
                && *result == plan.result
                && result.signal.is_none();
        }
        bound.extend(plan.actions[at].exprs_mut().into_iter().flat_map(|expr| expr.metas().collect::<Vec<_>>()));
        at += 1;
    }
    plan
}

/// Every term that is computed or matched after the action at `at`.
fn later(plan: &mut Plan, at: usize) -> Vec<&mut Expr> {
    let actions = plan.actions[at + 1..].iter_mut().flat_map(Action::exprs_mut);
    actions.chain(plan.result.exprs_mut()).chain(&mut plan.exit).collect()
}

fn hoist(expr: &mut Expr, bound: &[usize], first: usize, early: &mut Vec<Expr>) {
    let known = |part: &Expr| matches!(part, Expr::Meta(meta) if bound.contains(meta)) || matches!(part, Expr::Name(_));
    match expr {
        Expr::Primitive(primitive @ (Primitive::Read | Primitive::Peek), parts) if parts.iter().all(known) => {
            let peek = Expr::Primitive(Primitive::Peek, parts.clone());
            let index = early.iter().position(|other| *other == peek).unwrap_or_else(|| {
                early.push(peek);
                early.len() - 1
            });
            let saved = Expr::Meta(first + index);
            *expr = if *primitive == Primitive::Read {
                Expr::Primitive(Primitive::Defined, vec![saved, parts[1].clone()])
            } else {
                saved
            };
        }
        _ => expr.parts_mut().iter_mut().for_each(|part| hoist(part, bound, first, early)),
    }
}
