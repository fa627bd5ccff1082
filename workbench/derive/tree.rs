//! Derivation trees, with the work in whose arena their terms live.

use std::sync::Arc;

use super::Work;
use super::judgement::{Answer, Goal};
use super::program::Start;
use super::solve::{Derivation, Solver};
use super::state::State;
use super::why::{Why, why};
use crate::limits::{Overtime, Stop, sorted};
use crate::syntax::term::Term;

/// Derivations that share their subtrees.
pub struct Forest<'a> {
    pub work: Work<'a>,
    pub shown: Vec<Arc<str>>,
    pub derivations: Vec<Derivation>,
}

/// One NS derivation tree for each final state.
pub struct Trees<'a> {
    pub forest: Forest<'a>,
    pub goal: Goal,
    /// In the order of their final states.
    pub roots: Vec<usize>,
    /// How many more were found than there was time or room to list.
    pub unlisted: usize,
    pub stop: Option<Stop>,
    /// Why there is none, if there is none.
    pub why: Vec<Why>,
}

impl<'a> Trees<'a> {
    pub fn derive(Start { mut work, goal, shown }: Start<'a>) -> Trees<'a> {
        let _span = tracing::info_span!("derive").entered();
        let mut solver = Solver::default();
        let (roots, mut stop) = solver.solve(&mut work, goal);
        let why = if roots.is_empty() && stop.is_none() { why(&mut work, goal) } else { Vec::new() };
        let forest = Forest { work, shown, derivations: solver.into_derivations() };
        let named = roots.into_iter().map(|root| (forest.after(&forest.derivations[root].answer), root));
        let (named, unlisted) = sorted(named, &forest.work.budget.overtime(Overtime::Collecting), &mut stop);
        Trees { roots: named.into_iter().map(|(_, root)| root).collect(), unlisted, forest, goal, stop, why }
    }
}

impl Forest<'_> {
    pub fn before(&self, goal: &Goal) -> State {
        State::named(&self.work, &self.shown, goal.state, goal.stores, None)
    }

    pub fn after(&self, answer: &Answer) -> State {
        State::named(&self.work, &self.shown, answer.state, answer.stores, answer.signal)
    }

    /// The contexts of a goal that are not empty, by name.
    pub fn contexts(&self, goal: &Goal) -> impl Iterator<Item = (&str, Term)> {
        let arena = &self.work.arena;
        let all = self
            .work
            .language
            .names
            .contexts
            .iter()
            .map(|context| context.name.as_str())
            .zip(arena.args(goal.contexts).iter().copied());
        all.filter(|&(_, value)| arena.number(value).map_or(!arena.args(value).is_empty(), |n| !n.is_zero()))
    }

    pub fn rule_name(&self, node: usize) -> &str {
        self.derivations[node].rule.map_or("⇒*", |rule| &self.work.language.rules[rule].name)
    }

    /// The premises as they are shown: a `⇒*` chain is one node above its steps.
    pub fn premises(&self, node: usize) -> Vec<usize> {
        let mut link = &self.derivations[node];
        if link.rule.is_some() {
            return link.premises.to_vec();
        }
        let mut steps = vec![link.premises[0]];
        while let Some(&rest) = link.premises.get(1) {
            link = &self.derivations[rest];
            steps.push(link.premises[0]);
        }
        steps
    }

    /// The rules behind a step, from the conclusion up, without those inside a `⇒*` or `→` premise.
    pub fn rules(&self, step: usize) -> Vec<usize> {
        let (arrow, mut rules, mut stack) = (self.derivations[step].goal.arrow, Vec::new(), vec![step]);
        while let Some(node) = stack.pop() {
            let derivation = &self.derivations[node];
            if derivation.goal.arrow == arrow {
                rules.extend(derivation.rule);
                stack.extend(derivation.premises.iter().rev());
            }
        }
        rules
    }

    pub fn rule_names(&self, step: usize) -> Vec<&str> {
        self.rules(step).into_iter().map(|rule| self.work.language.rules[rule].name.as_str()).collect()
    }

    /// The derivation of each step from a configuration, in the order of the rules, and any limit that hid others.
    pub fn steps(&mut self, goal: Goal) -> (Vec<usize>, Option<Stop>) {
        let mut solver = Solver::default();
        let (steps, stop) = solver.solve(&mut self.work, goal);
        let offset = self.derivations.len();
        self.derivations.extend(solver.derivations.into_iter().map(|mut derivation| {
            derivation.premises.iter_mut().for_each(|premise| *premise += offset);
            derivation
        }));
        let mut steps: Vec<usize> = steps.into_iter().map(|step| step + offset).collect();
        if steps.len() > 1 {
            steps.sort_by_cached_key(|&step| self.rules(step));
        }
        (steps, stop)
    }
}
