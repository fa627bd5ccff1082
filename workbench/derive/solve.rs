//! Derives judgements. Goals are tabled and work is queued, so the result is the least relation
//! closed under the rules: a goal that needs itself gets no answer from that, and an endless
//! branch delays no other.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::Work;
use super::eval::{Env, Eval, EvalError, FALSE, Reason};
use super::judgement::{Answer, Goal};
use crate::language::rule::{Action, Arrow, Expr, Side};
use crate::limits::{MAX_DERIVATION_DEPTH, MAX_GROWTH, Stop};
use crate::syntax::int::Int;
use crate::syntax::term::{Kind, Map, Set, Term};

/// One node of a derivation tree. Premises are places in the same list of derivations.
#[derive(Clone, Debug)]
pub struct Derivation {
    pub goal: Goal,
    pub answer: Answer,
    /// `None` for a link of a `⇒*` chain, whose premises are a step and the rest of the chain.
    pub rule: Option<usize>,
    pub premises: SmallVec<[usize; 2]>,
    /// The label that a step of a whole program had, which its answer no longer holds.
    pub label: Option<Term>,
}

#[derive(Default)]
pub struct Solver {
    pub derivations: Vec<Derivation>,
    pub(super) entries: Vec<Entry>,
    /// The rules that are halted at a premise, each with the entry of that premise.
    pub(super) halted: Vec<(Partial, usize)>,
    /// Where rules failed, if explanations are wanted.
    pub(super) failures: Option<Vec<(Partial, Reason)>>,
    /// Further derivations of what has one already, if those are wanted.
    pub rivals: Option<Vec<Derivation>>,
    /// The values that a choice from a range tries first.
    pub likely: Vec<Int>,
    /// The one rule that is applied, where its premises are given.
    only: Option<usize>,
    index: Map<Goal, usize>,
    known: Set<(usize, Answer)>,
    queue: VecDeque<Task>,
    /// Goals set and choices tried: what counts against the limit on configurations.
    pub spent: u64,
    /// A limit that cost some branch its answers.
    cut: Option<Stop>,
}

pub(super) struct Entry {
    pub goal: Goal,
    pub answers: SmallVec<[usize; 2]>,
    waiting: SmallVec<[usize; 2]>,
    depth: usize,
}

/// A rule part-way through its plan.
#[derive(Clone)]
pub(super) struct Partial {
    pub entry: usize,
    pub rule: Option<usize>,
    pub at: usize,
    pub env: Env,
    pub stores: Term,
    /// The derivation of each premise so far, by the premise's place in the rule.
    premises: SmallVec<[(usize, usize); 2]>,
}

enum Task {
    Start(usize),
    /// A halted rule, and a derivation of the premise at which it is halted.
    Resume(usize, usize),
    /// The values of a choice that are still to be tried.
    Range(Box<(Partial, Range)>),
    Continue(Box<Partial>),
}

/// The next value to try, and the last if there is one. A range with neither end goes outward from 0.
struct Range {
    next: Int,
    last: Option<Int>,
    is_outward: bool,
}

impl Range {
    fn rest(self) -> Option<Range> {
        let next = match self.is_outward {
            true if self.next > Int::ZERO => self.next.neg(),
            true => Int::ONE.sub(&self.next),
            false => self.next.add(&Int::ONE),
        };
        self.last.as_ref().is_none_or(|last| next <= *last).then_some(Range { next, ..self })
    }
}

impl Solver {
    /// A solver that remembers where rules failed.
    pub fn explaining() -> Solver {
        Solver { failures: Some(Vec::new()), ..Solver::default() }
    }

    /// One derivation for each answer to `goal`, and the limit that may have hidden others.
    /// A small step counts only if it is one of a whole program.
    pub fn solve(&mut self, work: &mut Work, goal: Goal) -> (Vec<usize>, Option<Stop>) {
        let (mut found, stop) = self.solve_premise(work, goal);
        if goal.arrow == Arrow::Small && work.language.names.label_store().is_some() {
            let mut seen = Set::default();
            found = found.into_iter().filter_map(|step| self.completed(work, step)).collect();
            found.retain(|&step| seen.insert(self.derivations[step].answer));
        }
        (found, stop)
    }

    /// The derivation of a step as one of a whole program.
    fn completed(&mut self, work: &mut Work, step: usize) -> Option<usize> {
        let own = &self.derivations[step];
        let (Some(label), answer) = (own.answer.label(work), own.answer.completed(work)?) else { return Some(step) };
        self.derivations.push(Derivation { answer, label: Some(label), ..own.clone() });
        Some(self.derivations.len() - 1)
    }

    /// The same as [`Solver::solve`], with every label.
    pub fn solve_premise(&mut self, work: &mut Work, goal: Goal) -> (Vec<usize>, Option<Stop>) {
        let entry = self.entry(goal, 0);
        let stop = self.drain(work).err().or_else(|| self.cut.clone());
        (self.entries[entry].answers.to_vec(), stop)
    }

    /// Each way in which one rule concludes `goal`, where `given` says what holds of each premise.
    pub fn apply(
        &mut self,
        work: &mut Work,
        goal: Goal,
        rule: usize,
        mut given: impl FnMut(&mut Work, Goal) -> Result<Vec<Answer>, Stop>,
    ) -> (Vec<Derivation>, Option<Stop>) {
        (self.only, self.rivals) = (Some(rule), Some(Vec::new()));
        self.entry(goal, 0);
        // A premise may be the goal itself.
        self.index.clear();
        let mut answer_premises = || {
            while let Some(entry) = self.drain(work)? {
                let goal = self.entries[entry].goal;
                for answer in given(work, goal)? {
                    self.answer(
                        &mut Partial {
                            entry,
                            rule: None,
                            at: 0,
                            env: Env::new(),
                            stores: goal.stores,
                            premises: SmallVec::new(),
                        },
                        answer,
                    );
                }
            }
            Ok(())
        };
        let stop = answer_premises().err().or_else(|| self.cut.clone());
        let rivals = self.rivals.iter().flatten().filter(|rival| rival.rule.is_some());
        (self.entries[0].answers.iter().map(|&own| &self.derivations[own]).chain(rivals).cloned().collect(), stop)
    }

    /// The premises that were asked for and have no answer.
    pub fn unanswered(&self) -> impl Iterator<Item = Goal> {
        self.entries.iter().skip(1).filter(|entry| entry.answers.is_empty()).map(|entry| entry.goal)
    }

    /// Frees the tables.
    pub fn into_derivations(self) -> Vec<Derivation> {
        self.derivations
    }

    /// Works until nothing is left, or until it comes to a premise that is to be given.
    fn drain(&mut self, work: &mut Work) -> Result<Option<usize>, Stop> {
        // Every rule that applies is a little work, so a goal is allowed some before it counts as a configuration.
        let mut tasks = 0u64;
        while let Some(task) = self.queue.pop_front() {
            work.budget.tick()?;
            tasks += 1;
            if self.spent.max(tasks / 8) > work.budget.max_configs() {
                return Err(Stop::Configurations);
            }
            match task {
                Task::Start(entry) if entry > 0 && self.only.is_some() => return Ok(Some(entry)),
                Task::Start(entry) => self.start(work, entry)?,
                Task::Resume(halted, derivation) => {
                    let partial = self.halted[halted].0.clone();
                    self.attempt(work, partial, |solver, eval, partial| solver.resume(eval, partial, derivation))?;
                }
                Task::Continue(partial) => self.attempt(work, *partial, Solver::advance)?,
                Task::Range(range) => {
                    let (partial, range) = *range;
                    self.spent += 1;
                    let value = work.arena.int(range.next.clone());
                    self.attempt(work, partial.clone(), |solver, eval, partial| solver.choose(eval, partial, value))?;
                    self.queue.extend(range.rest().map(|rest| Task::Range(Box::new((partial, rest)))));
                }
            }
        }
        Ok(None)
    }

    fn entry(&mut self, goal: Goal, depth: usize) -> usize {
        *self.index.entry(goal).or_insert_with(|| {
            self.entries.push(Entry { goal, answers: SmallVec::new(), waiting: SmallVec::new(), depth });
            self.queue.push_back(Task::Start(self.entries.len() - 1));
            self.spent += 1;
            self.entries.len() - 1
        })
    }

    fn start(&mut self, work: &mut Work, entry: usize) -> Result<(), Stop> {
        let (goal, language) = (self.entries[entry].goal, work.language);
        let partial = |rule, env| Partial { entry, rule, at: 0, env, stores: goal.stores, premises: SmallVec::new() };
        if goal.arrow == Arrow::Many {
            self.halt(partial(None, Env::new()), Goal { arrow: Arrow::Small, ..goal });
            return Ok(());
        }
        for &index in language.candidates(goal.arrow.semantics(), work.arena.head(goal.subject))? {
            if self.only.is_some_and(|only| only != index) {
                continue;
            }
            let rule = &language.rules[index];
            match Eval::new(work, goal.contexts).enter(rule, &rule.plan, &goal) {
                Ok(env) => self.attempt(work, partial(Some(index), env), Solver::advance)?,
                Err(EvalError::Stop(stop)) => self.meet(stop)?,
                Err(_) => {}
            }
        }
        Ok(())
    }

    /// Takes a rule further by `step`, and deals with its failure.
    fn attempt(
        &mut self,
        work: &mut Work,
        mut partial: Partial,
        step: impl FnOnce(&mut Self, &mut Eval, &mut Partial) -> Result<(), EvalError>,
    ) -> Result<(), Stop> {
        let mut eval = Eval::new(work, self.entries[partial.entry].goal.contexts);
        eval.stores = Some(partial.stores);
        match step(self, &mut eval, &mut partial) {
            Ok(()) | Err(EvalError::Opaque) => {}
            Err(EvalError::Undefined(reason)) => {
                partial.rule.iter().try_for_each(|&rule| eval.excuse(&eval.work.language.rules[rule], reason))?;
                self.failures.iter_mut().for_each(|failures| failures.push((partial.clone(), reason)))
            }
            Err(EvalError::Stop(stop)) => self.meet(stop)?,
        }
        Ok(())
    }

    /// A limit costs one branch, or ends the whole.
    fn meet(&mut self, stop: Stop) -> Result<(), Stop> {
        if !stop.is_local() {
            return Err(stop);
        }
        self.cut = Some(stop);
        Ok(())
    }

    fn advance(&mut self, eval: &mut Eval, partial: &mut Partial) -> Result<(), EvalError> {
        let rule = &eval.work.language.rules[partial.rule.ok_or(FALSE)?];
        let plan = &rule.plan;
        while let Some(action) = plan.actions.get(partial.at) {
            match action {
                Action::Premise(premise) => {
                    let goal = eval.ask(&premise.judgement, &partial.env, partial.stores)?;
                    let (arena, root) = (&eval.work.arena, self.entries[0].goal.subject);
                    if self.entries[partial.entry].depth > MAX_DERIVATION_DEPTH
                        || arena.depth(goal.subject) > arena.depth(root) + MAX_GROWTH
                    {
                        return Err(Stop::Depth(format!("the rule [{}]", rule.name)).into());
                    }
                    self.halt(partial.clone(), goal);
                    return Ok(());
                }
                Action::Side(_, Side::Range { low, high, .. }) => {
                    let (low, high) = (bound(eval, low, &partial.env)?, bound(eval, high, &partial.env)?);
                    if low > high {
                        return Err(FALSE);
                    }
                    self.try_likely(partial, |value| (&low..=&high).contains(&value));
                    self.queue.push_back(Task::Range(Box::new((
                        partial.clone(),
                        Range { next: low, last: Some(high), is_outward: false },
                    ))));
                    return Ok(());
                }
                Action::Side(_, Side::Onward { low, .. }) => {
                    let next = low.as_ref().map_or(Ok(Int::ZERO), |low| bound(eval, low, &partial.env))?;
                    self.try_likely(partial, |value| low.is_none() || *value >= next);
                    self.queue.push_back(Task::Range(Box::new((
                        partial.clone(),
                        Range { next, last: None, is_outward: low.is_none() },
                    ))));
                    return Ok(());
                }
                Action::Side(_, Side::Each { pattern, source }) => {
                    let options = eval.options(source, &partial.env)?;
                    let waiting = self.queue.len();
                    for &option in &options {
                        let mut chosen = Partial { at: partial.at + 1, ..partial.clone() };
                        match eval.matches(pattern, option, &mut chosen.env) {
                            Ok(()) => self.queue.push_back(Task::Continue(Box::new(chosen))),
                            Err(EvalError::Stop(stop)) => self.meet(stop)?,
                            Err(_) => {}
                        }
                    }
                    return if self.queue.len() == waiting { Err(FALSE) } else { Ok(()) };
                }
                Action::Side(_, side) => eval.side(side, &mut partial.env)?,
            }
            partial.at += 1;
        }
        let answer = eval.conclude(plan, &partial.env, partial.stores)?;
        self.answer(partial, answer);
        Ok(())
    }

    fn try_likely(&mut self, partial: &Partial, is_in_range: impl Fn(&Int) -> bool) {
        let only = |value: &Int| Range { next: value.clone(), last: Some(value.clone()), is_outward: false };
        self.queue.extend(
            self.likely
                .iter()
                .filter(|value| is_in_range(value))
                .map(|value| Task::Range(Box::new((partial.clone(), only(value))))),
        );
    }

    fn choose(&mut self, eval: &mut Eval, partial: &mut Partial, value: Term) -> Result<(), EvalError> {
        let plan = &eval.work.language.rules[partial.rule.ok_or(FALSE)?].plan;
        if let Action::Side(_, Side::Range { pattern, .. } | Side::Onward { pattern, .. }) = &plan.actions[partial.at] {
            eval.matches(pattern, value, &mut partial.env)?;
        }
        partial.at += 1;
        self.advance(eval, partial)
    }

    fn halt(&mut self, partial: Partial, goal: Goal) {
        let (entry, halted) = (self.entry(goal, self.entries[partial.entry].depth + 1), self.halted.len());
        self.halted.push((partial, entry));
        self.entries[entry].waiting.push(halted);
        self.queue.extend(self.entries[entry].answers.iter().map(|&derivation| Task::Resume(halted, derivation)));
    }

    fn resume(&mut self, eval: &mut Eval, partial: &mut Partial, derivation: usize) -> Result<(), EvalError> {
        let Some(derivation) =
            (if partial.rule.is_none() { self.completed(eval.work, derivation) } else { Some(derivation) })
        else {
            return Ok(());
        };
        let answer = self.derivations[derivation].answer;
        let Some(rule) = partial.rule else {
            partial.premises.push((partial.premises.len(), derivation));
            match self.entries[partial.entry].goal.after(&answer) {
                Some(rest) => self.halt(partial.clone(), rest),
                None => self.answer(partial, answer),
            }
            return Ok(());
        };
        let plan = &eval.work.language.rules[rule].plan;
        let Action::Premise(premise) = &plan.actions[partial.at] else { return Err(FALSE) };
        partial.premises.push((premise.index, derivation));
        if let Some(cut_short) = eval.receive(plan, premise, &answer, &mut partial.env)? {
            self.answer(partial, cut_short);
            return Ok(());
        }
        (partial.at, partial.stores) = (partial.at + 1, answer.stores);
        self.advance(eval, partial)
    }

    fn answer(&mut self, partial: &mut Partial, answer: Answer) {
        let is_new = self.known.insert((partial.entry, answer));
        if !is_new && self.rivals.is_none() {
            return;
        }
        let (entry, derivation) = (&mut self.entries[partial.entry], self.derivations.len());
        partial.premises.sort_unstable();
        let premises = partial.premises.iter().map(|&(_, premise)| premise).collect();
        let made = Derivation { goal: entry.goal, answer, rule: partial.rule, premises, label: None };
        if let Some(rivals) = self.rivals.as_mut().filter(|_| !is_new) {
            return rivals.push(made);
        }
        self.derivations.push(made);
        entry.answers.push(derivation);
        self.queue.extend(entry.waiting.iter().map(|&halted| Task::Resume(halted, derivation)));
    }
}

fn bound(eval: &mut Eval, expr: &Expr, env: &Env) -> Result<Int, EvalError> {
    let value = eval.value_of_kind(expr, env, Kind::Int)?;
    eval.work.arena.number(value).cloned().ok_or(EvalError::Opaque)
}
