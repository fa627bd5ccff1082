//! The four things done with a rule's judgements: match its conclusion, ask a premise, take the
//! answer, and conclude. Components that a rule does not mention are passed on here.

use super::Work;
use super::eval::{Env, Eval, EvalError, FALSE, Reason, empty_env};
use super::patterns::in_hole;
use super::stored::as_structure;
use crate::language::rule::{Arrow, Expr, Judgement, Plan, Premise, Rule};
use crate::limits::Stop;
use crate::syntax::grammar::Sort;
use crate::syntax::term::{Head, Kind, Signal, Term};

/// The left side of a judgement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Goal {
    pub arrow: Arrow,
    /// The environments left of `⊢`: a tuple, in the order in which the language declares them.
    pub contexts: Term,
    pub subject: Term,
    pub state: Term,
    /// What is threaded beside the state, such as the output: a tuple too. The book's `sto` is `state`.
    pub stores: Term,
}

/// The right side of a judgement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Answer {
    /// What remains of the statement, or the value of an expression.
    pub value: Option<Term>,
    pub state: Term,
    pub stores: Term,
    pub signal: Option<Signal>,
}

impl Goal {
    /// The configuration that an unfinished step has reached.
    pub fn after(&self, answer: &Answer) -> Option<Goal> {
        Some(Goal { subject: answer.value?, state: answer.state, stores: answer.stores, ..*self })
    }
}

impl Answer {
    /// The label of the step, if it has one.
    pub fn label(&self, work: &Work) -> Option<Term> {
        let label = work.arena.args(self.stores)[work.language.names.label_store()?];
        matches!(work.arena.head(label), Head::Form(_)).then_some(label)
    }

    /// This as a step of a whole program, without its label. `None` if that label needs a partner.
    pub fn completed(self, work: &mut Work) -> Option<Answer> {
        let Some(store) = work.language.names.label_store() else { return Some(self) };
        let is_partial = |label| matches!(work.arena.head(label), Head::Form(form) if work.language.names.label(form).is_some_and(|label| !label.complete));
        if self.label(work).is_some_and(is_partial) {
            return None;
        }
        let none = work.arena.leaf(Head::Nil);
        Some(Answer { stores: work.arena.with_arg(self.stores, store, none), ..self })
    }
}

impl Eval<'_, '_> {
    /// Fails if the reason why `rule` does not apply is that this semantics cannot express an expression.
    pub fn excuse(&self, rule: &Rule, reason: Reason) -> Result<(), Stop> {
        let (Reason::NoValue(function, args), arena) = (reason, &self.work.arena) else { return Ok(()) };
        arena
            .args(args)
            .iter()
            .try_for_each(|&arg| self.work.language.refuse_lost_meaning(rule, function, arena.head(arg)))
    }

    /// Matches what stands left of a conclusion's arrow.
    pub fn enter(&mut self, rule: &Rule, plan: &Plan, goal: &Goal) -> Result<Env, EvalError> {
        let (mut env, conclusion) = (empty_env(plan.sorts.iter().copied()), &rule.conclusion);
        self.stores = Some(goal.stores);
        self.matches(&conclusion.subject, goal.subject, &mut env)?;
        self.matches(&conclusion.state, goal.state, &mut env)?;
        self.match_components(&conclusion.contexts, goal.contexts, &mut env)?;
        self.match_components(&conclusion.stores, goal.stores, &mut env)?;
        Ok(env)
    }

    fn match_components(&mut self, patterns: &[(usize, Expr)], tuple: Term, env: &mut Env) -> Result<(), EvalError> {
        patterns.iter().try_for_each(|(index, pattern)| self.matches(pattern, self.work.arena.args(tuple)[*index], env))
    }

    /// The goal that a premise sets, given the stores so far.
    pub fn ask(&mut self, premise: &Judgement, env: &Env, stores: Term) -> Result<Goal, EvalError> {
        let mut contexts = if premise.only { self.work.initial_contexts() } else { self.contexts };
        if let Some(offer) = self.work.language.names.offer_context().filter(|_| premise.only) {
            contexts = self.work.arena.with_arg(contexts, offer, self.work.arena.args(self.contexts)[offer]);
        }
        for (index, expr) in &premise.contexts {
            let (context, value) = (&self.work.language.names.contexts[*index], self.value(expr, env)?);
            let value = if context.sort > Sort::ANY { as_structure(self.work, value)? } else { value };
            let value = match self.work.arena.head(value) {
                _ if context.sort == Sort::INT => self.of_kind(value, Kind::Int)?,
                _ if context.sort == Sort::LABEL => value,
                Head::Map { .. } => {
                    self.work.arena.make(Head::Map { variables: context.variables }, &self.work.arena.parts(value))
                }
                _ => return Err(EvalError::Undefined(Reason::IllSorted(value, Some(Kind::Map)))),
            };
            contexts = self.work.arena.with_arg(contexts, *index, value);
        }
        let subject = self.phrase(&premise.subject, env)?;
        Ok(Goal {
            arrow: premise.arrow,
            contexts,
            subject: if self.work.is(subject, Kind::Value) {
                in_hole(self.work, &mut self.guard, subject, premise.sort)?
            } else {
                subject
            },
            state: self.value_of_kind(&premise.state, env, Kind::State)?,
            stores: self.stores(&premise.stores, env, stores)?,
        })
    }

    fn stores(&mut self, mentioned: &[(usize, Expr)], env: &Env, stores: Term) -> Result<Term, EvalError> {
        mentioned.iter().try_fold(stores, |stores, (index, expr)| {
            let value = match self.work.language.names.stores[*index].sort {
                Sort::LABEL => self.value(expr, env)?,
                _ => self.value_of_kind(expr, env, self.work.store_kind(*index))?,
            };
            Ok(self.work.arena.with_arg(stores, *index, value))
        })
    }

    /// Takes a premise's answer. If its signal cuts the rule short, gives the rule's own answer.
    pub fn receive(
        &mut self,
        plan: &Plan,
        premise: &Premise,
        answer: &Answer,
        env: &mut Env,
    ) -> Result<Option<Answer>, EvalError> {
        let pattern = &premise.judgement.result;
        // What was computed from the stores before is no longer so.
        (self.stores, self.memo) = (Some(answer.stores), None);
        if answer.signal.is_some_and(|signal| premise.passes.contains(&signal)) {
            let Some(exit) = plan.exit.as_ref().filter(|_| premise.exits) else { return Ok(Some(*answer)) };
            let stores =
                pattern.stores.iter().map(|(index, store)| (store, self.work.arena.args(answer.stores)[*index]));
            for (pattern, value) in pattern.state.iter().map(|state| (state, answer.state)).chain(stores) {
                if let Expr::Meta(meta) = pattern {
                    env[*meta].0.get_or_insert(value);
                }
            }
            return Ok(Some(Answer { state: self.value_of_kind(exit, env, Kind::State)?, ..*answer }));
        }
        match (&pattern.value, answer.value) {
            _ if pattern.signal != answer.signal => return Err(FALSE),
            (Some(pattern), Some(value)) => self.matches(pattern, value, env)?,
            (None, None) => {}
            _ => return Err(FALSE),
        }
        pattern.state.iter().try_for_each(|state| self.matches(state, answer.state, env))?;
        self.match_components(&pattern.stores, answer.stores, env).map(|()| None)
    }

    pub fn conclude(&mut self, plan: &Plan, env: &Env, stores: Term) -> Result<Answer, EvalError> {
        let result = &plan.result;
        Ok(Answer {
            value: result.value.as_ref().map(|value| self.phrase(value, env)).transpose()?,
            state: self.value_of_kind(result.state.as_ref().ok_or(FALSE)?, env, Kind::State)?,
            stores: self.stores(&result.stores, env, stores)?,
            signal: result.signal,
        })
    }
}
