//! Derivation trees, with the work in whose arena their terms live.

use std::sync::Arc;

use super::Work;
use super::eval::{Eval, EvalError, empty_env};
use super::judgement::{Answer, Goal};
use super::program::Start;
use super::solve::{Derivation, Solver};
use super::state::State;
use super::why::{Why, why};
use crate::language::claim::Claim;
use crate::language::rule::Plan;
use crate::limits::{Overtime, Stop, sorted};
use crate::syntax::grammar::FormId;
use crate::syntax::print::{Piece, plain};
use crate::syntax::term::{Head, Term, Terms};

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
    pub fn derive(start: Start<'a>) -> Trees<'a> {
        Trees::accepted(start, |_, _| true)
    }

    /// The derivations of a judgement that a user has given. Fails if one of its places has no value.
    pub fn of_claim(mut work: Work<'a>, claim: &Claim) -> Result<Trees<'a>, EvalError> {
        let (contexts, (_, stores)) = (work.initial_contexts(), State::new().terms(&mut work));
        let (mut eval, env) = (Eval::new(&mut work, contexts), empty_env(claim.metas.iter().map(|meta| meta.sort)));
        eval.stores = Some(stores);
        let goal = eval.ask(&claim.premise.judgement, &env, stores)?;
        let plan =
            Plan { actions: Vec::new(), result: claim.premise.judgement.result.clone(), exit: None, sorts: Vec::new() };
        let matches = |work: &mut Work, answer: &Answer| {
            Eval::new(work, contexts).receive(&plan, &claim.premise, answer, &mut env.clone()).is_ok()
        };
        Ok(Trees::accepted(Start { work, goal, shown: Vec::new() }, matches))
    }

    fn accepted(Start { mut work, goal, shown }: Start<'a>, accepts: impl Fn(&mut Work, &Answer) -> bool) -> Trees<'a> {
        let _span = tracing::info_span!("derive").entered();
        let mut solver = Solver::default();
        let (mut roots, mut stop) = solver.solve_premise(&mut work, goal);
        let mut why = if roots.is_empty() && stop.is_none() { why(&mut work, goal) } else { Vec::new() };
        let instead: Vec<usize> =
            roots.extract_if(.., |&mut root| !accepts(&mut work, &solver.derivations[root].answer)).collect();
        let forest = Forest { work, shown, derivations: solver.into_derivations() };
        let instead = instead.into_iter().filter(|_| roots.is_empty() && stop.is_none()).take(MAX_INSTEAD);
        why.extend(instead.map(|root| Why {
            statement: forest.conclusion(root),
            rule: Some(forest.rule_name(root).to_owned()),
            reason: "the rules derive this instead".into(),
        }));
        let named = roots.into_iter().map(|root| (forest.after(&forest.derivations[root].answer), root));
        let (named, unlisted) = sorted(named, &forest.work.budget.overtime(Overtime::Collecting), &mut stop);
        Trees { roots: named.into_iter().map(|(_, root)| root).collect(), unlisted, forest, goal, stop, why }
    }
}

/// How many other results are shown where the one that was claimed is not derived.
const MAX_INSTEAD: usize = 4;

impl Forest<'_> {
    /// What a derivation concludes, with nothing abbreviated.
    pub fn conclusion(&self, node: usize) -> String {
        let (Derivation { goal, answer, .. }, printer) = (&self.derivations[node], self.work.printer());
        if let Some((form, places)) = self.declared(node) {
            return plain(&printer.filled(form, &places));
        }
        let result = answer.value.map_or(self.after(answer).to_string(), |value| {
            format!("⟨{}, {}⟩", printer.text(value), self.after(answer))
        });
        format!("⟨{}, {}⟩ {} {result}", printer.text(goal.subject), self.before(goal), goal.arrow.sign())
    }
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
        let is_map = |value| matches!(arena.head(value), Head::Map { .. });
        all.filter(move |&(_, value)| {
            arena.number(value).map_or(is_map(value) && !arena.args(value).is_empty(), |n| !n.is_zero())
        })
    }

    /// What a derivation of a declared judgement has found.
    pub fn found(&self, node: usize) -> Option<Vec<Piece>> {
        let ((form, places), language) = (self.declared(node)?, self.work.language);
        let place = |&at: &usize| self.work.printer().part(places[at], language.grammar.form(form).holes[at].1);
        Some(
            language
                .names
                .judgement(form)?
                .finds
                .iter()
                .map(place)
                .collect::<Vec<_>>()
                .join(&[Piece::math(","), Piece::Space][..]),
        )
    }

    /// The label on a derivation's arrow, if it has one.
    pub fn label(&self, node: usize) -> Option<Term> {
        self.derivations[node].label.or_else(|| self.derivations[node].answer.label(&self.work))
    }

    /// If a derivation is of a declared judgement: its form, and what stands in each place.
    pub fn declared(&self, node: usize) -> Option<(FormId, Terms)> {
        let (Derivation { goal, answer, .. }, arena) = (&self.derivations[node], &self.work.arena);
        let Head::Form(form) = arena.head(goal.subject) else { return None };
        let (mut places, finds) = (arena.parts(goal.subject), &self.work.language.names.judgement(form)?.finds);
        finds.iter().zip(arena.args(answer.value?)).for_each(|(&place, &found)| places[place] = found);
        Some((form, places))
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
