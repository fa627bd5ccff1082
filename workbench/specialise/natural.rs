//! NS as a machine that takes steps. Its term is a goal under the rules that await its result.
//! A last premise whose result is the conclusion's leaves nothing waiting, so a loop runs in
//! constant space, and a goal that needs itself is a cycle.

use super::rules::{Branch, Reached};
use super::{Command, Failure, Specialiser};
use crate::derive::eval::empty_env;
use crate::derive::judgement::{Answer, Goal};
use crate::language::rule::{Action, Arrow, Premise};
use crate::syntax::term::{Head, Map, Term, Terms};

impl<'a> Specialiser<'a> {
    pub(super) fn natural_step(&mut self, goal: Goal) -> Result<Vec<Command>, Failure> {
        let parts = self.work.arena.parts(goal.subject);
        let (last, mut reached) = (parts.len() - 1, Reached { concluded: Vec::new(), halted: Some(Vec::new()) });
        if self.work.arena.head(goal.subject) == Head::Goal {
            let goal = Goal { arrow: Arrow::Big, contexts: parts[0], subject: parts[1], ..goal };
            if matches!(self.work.arena.head(goal.subject), Head::Opaque(_)) {
                return Ok(self.act(goal, false));
            }
            reached = self.apply_rules(goal, 0, reached)?;
            return Ok(self.suspend(reached));
        }
        for mut command in self.step(Goal { subject: parts[last], ..goal }, 0)? {
            if let Some(inner) = command.answer.value {
                command.answer.value = Some(self.work.arena.with_arg(goal.subject, last, inner));
                reached.concluded.push(command);
                continue;
            }
            for &resume in &parts[..last] {
                let branch = self.resumed(resume, command.answer.stores).ok_or(Failure::Opaque)?;
                self.receive(branch, &command, &mut reached)?;
            }
        }
        Ok(self.suspend(reached))
    }

    fn premise_at(&self, rule: usize, action: usize) -> Option<&'a Premise> {
        match &self.work.language.rules[rule].lean.actions[action] {
            Action::Premise(premise) => Some(premise),
            Action::Side(..) => None,
        }
    }

    fn resumed(&self, resume: Term, stores: Term) -> Option<Branch> {
        let Head::Resume { rule, action } = self.work.arena.head(resume) else { return None };
        let (rule, at, saved) = (usize::from(rule), usize::from(action), self.work.arena.args(resume));
        let mut env = empty_env(self.work.language.rules[rule].lean.sorts.iter().copied());
        for (&meta, &value) in self.premise_at(rule, at)?.live.iter().zip(&saved[1..]) {
            env[meta].0 = Some(value);
        }
        Some(Branch { rule, at, env, contexts: saved[0], stores, guard: Vec::new(), rules: vec![rule], drawn: 0 })
    }

    /// Turns the rules that halted into commands that set their goals. Rules that ask the same
    /// thing wait together, so that `repeat-tt` and `repeat-ff` run the body once between them.
    fn suspend(&mut self, reached: Reached) -> Vec<Command> {
        let mut groups: Vec<(Branch, Goal, Terms)> = Vec::new();
        let mut index: Map<(Goal, Vec<Term>), usize> = Map::default();
        for (branch, goal) in reached.halted.into_iter().flatten() {
            let Some(premise) = self.premise_at(branch.rule, branch.at).filter(|premise| !premise.tail) else {
                groups.push((branch, goal, Terms::new()));
                continue;
            };
            let live = premise.live.iter().filter_map(|&meta| branch.env[meta].0);
            let saved: Terms = [branch.contexts].into_iter().chain(live).collect();
            let resume =
                self.work.arena.make(Head::Resume { rule: branch.rule as u16, action: branch.at as u16 }, &saved);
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
            waiting.push(self.machine_term(&goal));
            let next = if let [alone] = waiting[..] { alone } else { self.work.arena.make(Head::Await, &waiting) };
            let answer = Answer { value: Some(next), state: goal.state, stores: goal.stores, signal: None };
            commands.push(Command { guard: branch.guard, answer, rules: branch.rules });
        }
        commands
    }
}
