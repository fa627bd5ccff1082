//! The two halves of a handshake, each as a step of one thread.

use super::command::Command;
use crate::derive::Work;
use crate::derive::eval::{Eval, empty_env};
use crate::derive::judgement::Answer;
use crate::syntax::term::{Head, Term};

/// The labels with which a partner may answer this one.
pub fn offers(work: &mut Work, label: Term) -> Vec<Term> {
    let (language, contexts) = (work.language, work.initial_contexts());
    let offer = |&rule: &usize| {
        let (rule, mut eval) = (&language.rules[rule], Eval::new(work, contexts));
        let mut env = empty_env(rule.plan.sorts.iter().copied());
        eval.matches(rule.premises[0].label.as_ref()?, label, &mut env).ok()?;
        eval.value(rule.premises[1].label.as_ref()?, &env).ok()
    };
    language.handshakes.examples.iter().filter_map(offer).collect()
}

/// Is it a label with which a partner answers?
pub fn is_answer(work: &Work, label: Term) -> bool {
    let mut answers = work
        .language
        .handshakes
        .examples
        .iter()
        .filter_map(|&rule| work.language.rules[rule].premises[1].label.as_ref()?.form());
    answers.any(|form| work.arena.head(label) == Head::Form(form))
}

/// A label without its values: what two labels must share if they are to be equal.
pub fn channel(work: &mut Work, label: Term) -> Term {
    work.arena.rewrite(label, &mut |arena, part| {
        (arena.kind(part).is_some() || arena.value(part).is_some()).then(|| arena.leaf(Head::Nil))
    })
}

/// The contexts in which a statement is made this offer.
pub fn offering(work: &mut Work, contexts: Term, offer: Term) -> Term {
    work.language.names.offer_context().map_or(contexts, |context| work.arena.with_arg(contexts, context, offer))
}

/// The same step without its label.
pub fn silenced(work: &mut Work, command: Command) -> Command {
    let none = work.arena.leaf(Head::Nil);
    let stores = work
        .language
        .names
        .label_store()
        .map_or(command.answer.stores, |store| work.arena.with_arg(command.answer.stores, store, none));
    Command { answer: Answer { stores, ..command.answer }, ..command }
}

/// The step where its label is this offer, made silent.
pub fn answering(work: &mut Work, mut command: Command, offer: Term) -> Option<Command> {
    let label = command.answer.label(work).filter(|&label| channel(work, label) == channel(work, offer))?;
    for (own, offered) in work.arena.parts(label).into_iter().zip(work.arena.parts(offer)) {
        let (own, offered) = (work.evaluated(own), work.evaluated(offered));
        let same = work.same_value(own, offered);
        match work.arena.truth(same) {
            Some(truth) => truth.then_some(())?,
            None => command.guard.push(same),
        }
    }
    Some(silenced(work, command))
}
