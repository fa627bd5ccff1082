//! NS as a machine that takes steps. Its term is a goal under the rules that await its result.
//! A last premise whose result is the conclusion's leaves nothing waiting, so a loop runs in
//! constant space, and a goal that needs itself is a cycle.

use super::branch::{Branch, Reached};
use super::command::Command;
use crate::derive::Work;
use crate::derive::eval::empty_env;
use crate::derive::judgement::{Answer, Goal};
use crate::language::Definition;
use crate::language::rule::{Action, Arrow, Premise};
use crate::syntax::term::{Arena, Head, Map, Term, Terms};

/// The term that takes steps for a judgement: under SOS the statement, and under NS the goal itself.
pub fn first_term(arena: &mut Arena, goal: &Goal) -> Term {
    if goal.arrow == Arrow::Big { arena.make(Head::Goal, &[goal.contexts, goal.subject]) } else { goal.subject }
}

fn premise_at(language: &Definition, rule: usize, action: usize) -> Option<&Premise> {
    match &language.rules[rule].machine_plan.actions[action] {
        Action::Premise(premise) => Some(premise),
        Action::Side(..) => None,
    }
}

/// The rule that a `Resume` term stands for, ready for its premise's answer.
pub(super) fn resumed(work: &Work, resume: Term, stores: Term) -> Option<Branch> {
    let Head::Resume { rule, action } = work.arena.head(resume) else { return None };
    let (rule, at, saved) = (usize::from(rule), usize::from(action), work.arena.args(resume));
    let mut env = empty_env(work.language.rules[rule].machine_plan.sorts.iter().copied());
    for (&meta, &value) in premise_at(work.language, rule, at)?.live.iter().zip(&saved[1..]) {
        env[meta].0 = Some(value);
    }
    Some(Branch { rule, at, env, contexts: saved[0], stores, guard: Vec::new(), rules: vec![rule], drawn: 0 })
}

/// Turns the rules that halted into commands that set their goals. Rules that ask the same
/// thing wait together, so that `repeat-tt` and `repeat-ff` run the body once between them.
pub(super) fn suspend(work: &mut Work, reached: Reached) -> Vec<Command> {
    let mut groups: Vec<(Branch, Goal, Terms)> = Vec::new();
    let mut index: Map<(Goal, Vec<Term>), usize> = Map::default();
    for (branch, goal) in reached.halted.into_iter().flatten() {
        let Some(premise) = premise_at(work.language, branch.rule, branch.at).filter(|premise| !premise.tail) else {
            groups.push((branch, goal, Terms::new()));
            continue;
        };
        let live = premise.live.iter().filter_map(|&meta| branch.env[meta].0);
        let saved: Terms = [branch.contexts].into_iter().chain(live).collect();
        let resume = work.arena.make(Head::Resume { rule: branch.rule as u16, action: branch.at as u16 }, &saved);
        let group = *index.entry((goal, branch.guard.clone())).or_insert_with(|| {
            groups.push((branch, goal, Terms::new()));
            groups.len() - 1
        });
        if !groups[group].2.contains(&resume) {
            groups[group].2.push(resume);
        }
    }
    let mut commands = reached.concluded;
    for (branch, goal, mut waiting) in groups {
        waiting.push(match goal.arrow {
            Arrow::Many => work.arena.make(Head::Under, &[goal.contexts, goal.subject]),
            _ => first_term(&mut work.arena, &goal),
        });
        let next = if let [alone] = waiting[..] { alone } else { work.arena.make(Head::Await, &waiting) };
        let answer = Answer { value: Some(next), state: goal.state, stores: goal.stores, signal: None };
        commands.push(Command { guard: branch.guard, answer, rules: branch.rules });
    }
    commands
}
