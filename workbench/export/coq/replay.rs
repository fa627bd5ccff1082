//! Retraces one node of a derivation, to learn what its rule's metavariables held.

use crate::derive::eval::{Env, Eval, EvalError, FALSE};
use crate::derive::solve::Derivation;
use crate::language::rule::{Action, Plan, Rule, Side};
use crate::syntax::int::Int;
use crate::syntax::term::{Kind, Term};

pub struct Replay<'d> {
    node: &'d Derivation,
    all: &'d [Derivation],
    plan: &'d Plan,
    /// The places in the rule of the premises that were derived, in order.
    reached: Vec<usize>,
}

pub struct Retraced {
    pub env: Env,
    /// The premise whose signal cut the rule short.
    pub cut: Option<usize>,
}

impl<'d> Replay<'d> {
    pub fn new(rule: &'d Rule, node: &'d Derivation, all: &'d [Derivation]) -> Replay<'d> {
        let premises = rule.plan.actions.iter().filter_map(|action| match action {
            Action::Premise(premise) => Some(premise.index),
            Action::Side(..) => None,
        });
        let mut reached: Vec<usize> = premises.take(node.premises.len()).collect();
        reached.sort_unstable();
        Replay { node, all, plan: &rule.plan, reached }
    }

    /// The node for the premise with this place in the rule.
    pub fn premise(&self, place: usize) -> Result<usize, EvalError> {
        self.reached.binary_search(&place).map(|at| self.node.premises[at]).map_err(|_| FALSE)
    }

    pub fn run(&self, eval: &mut Eval, rule: &Rule) -> Result<Retraced, EvalError> {
        let env = eval.enter(rule, self.plan, &self.node.goal)?;
        self.from(eval, 0, env, self.node.goal.stores)
    }

    fn from(&self, eval: &mut Eval, start: usize, mut env: Env, mut stores: Term) -> Result<Retraced, EvalError> {
        for (at, action) in self.plan.actions.iter().enumerate().skip(start) {
            match action {
                Action::Premise(premise) => {
                    let derived = &self.all[self.premise(premise.index)?];
                    if eval.ask(&premise.judgement, &env, stores)? != derived.goal {
                        return Err(FALSE);
                    }
                    if let Some(answer) = eval.receive(self.plan, premise, &derived.answer, &mut env)? {
                        let retraced = Retraced { env, cut: Some(premise.index) };
                        return (answer == self.node.answer).then_some(retraced).ok_or(FALSE);
                    }
                    stores = derived.answer.stores;
                }
                Action::Side(_, side @ (Side::Range { .. } | Side::Each { .. })) => {
                    return self.choose(eval, side, at, &env, stores);
                }
                Action::Side(_, side) => eval.side(side, &mut env)?,
            }
        }
        let answer = eval.conclude(self.plan, &env, stores)?;
        (answer == self.node.answer).then_some(Retraced { env, cut: None }).ok_or(FALSE)
    }

    /// A derivation does not record its choices, so each is tried until the rest agrees with it.
    fn choose(&self, eval: &mut Eval, side: &Side, at: usize, env: &Env, stores: Term) -> Result<Retraced, EvalError> {
        let attempt = |eval: &mut Eval, pattern, option| {
            let mut env = env.clone();
            let matched =
                eval.work.budget.tick().map_err(EvalError::Stop).and_then(|()| eval.matches(pattern, option, &mut env));
            match matched.and_then(|()| self.from(eval, at + 1, env, stores)) {
                Err(EvalError::Stop(stop)) if !stop.is_local() => Some(Err(EvalError::Stop(stop))),
                result => result.ok().map(Ok),
            }
        };
        let found = match side {
            Side::Onward { .. } => unreachable!("`features.rs` has refused it"),
            Side::Range { pattern, low, high } => {
                let mut bound = |expr| {
                    let value = eval.value_of_kind(expr, env, Kind::Int)?;
                    eval.work.arena.number(value).cloned().ok_or(FALSE)
                };
                let (low, high) = (bound(low)?, bound(high)?);
                std::iter::successors(Some(low), |n| Some(n.add(&Int::ONE))).take_while(|n| *n <= high).find_map(|n| {
                    let option = eval.work.arena.int(n);
                    attempt(eval, pattern, option)
                })
            }
            Side::Each { pattern, source } => {
                eval.options(source, env)?.into_iter().find_map(|option| attempt(eval, pattern, option))
            }
            Side::Test(_) | Side::Match { .. } => None,
        };
        found.unwrap_or(Err(FALSE))
    }
}
