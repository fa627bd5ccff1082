//! Applies rules to a goal with unknowns, collecting what each must assume.

use std::sync::Arc;

use super::{Command, Failure, Specialiser, applied};
use crate::derive::eval::{Env, Eval, Fault, Reason};
use crate::derive::judgement::{Answer, Goal};
use crate::language::rule::{Action, Arrow, Expr, Side};
use crate::limits::{MAX_CHOICES, Stop, deeper};
use crate::syntax::grammar::Sort;
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Origin, Term, Terms};

/// A rule part-way through its plan, on one set of assumptions.
#[derive(Clone)]
pub(super) struct Branch {
    pub rule: usize,
    pub at: usize,
    pub env: Env,
    pub contexts: Term,
    pub stores: Term,
    pub guard: Vec<Term>,
    pub rules: Vec<usize>,
    /// How many draws were made before this guard began.
    pub drawn: usize,
}

/// Where the branches of some rules have got to.
#[derive(Default)]
pub(super) struct Reached {
    pub concluded: Vec<Command>,
    /// If set, a rule halts at an NS premise about a statement, and is put here with that goal.
    pub halted: Option<Vec<(Branch, Goal)>>,
}

/// How many steps of a `⇒*` premise are unfolded before it is left to a search.
const MAX_UNFOLDING: usize = 200;
/// The same, for how many NS premises may stand above one another where they cannot halt.
const MAX_INLINED: usize = 40;

impl Specialiser<'_> {
    /// One step of a statement, or of an NS machine term.
    pub(super) fn step(&mut self, goal: Goal, drawn: usize) -> Result<Vec<Command>, Failure> {
        let unchanged = |signal| Answer { value: None, state: goal.state, stores: goal.stores, signal };
        match self.work.arena.head(goal.subject) {
            Head::Done(signal) => Ok(vec![Command { guard: Vec::new(), answer: unchanged(signal), rules: Vec::new() }]),
            Head::Hole(_) | Head::Rest => Ok(Vec::new()),
            Head::Opaque(_) if self.work.arena.text(goal.subject).starts_with('S') => Ok(self.act(goal, true)),
            Head::Opaque(_) => Err(Failure::Opaque),
            Head::Goal | Head::Await => deeper(|| self.natural_step(goal)),
            _ => self.apply_rules(goal, drawn, Reached::default()).map(|reached| reached.concluded),
        }
    }

    /// What an opaque statement can do: end, raise a signal, or under SOS be left part-way.
    pub(super) fn act(&mut self, goal: Goal, part_way: bool) -> Vec<Command> {
        let (state, stores) = self.unknowns(Origin::After);
        let rest = part_way.then(|| (Some(self.work.arena.make(Head::Rest, &[goal.subject])), None));
        let ends = [None].into_iter().chain(self.signals.iter().copied().map(Some)).map(|signal| (None, signal));
        let command = |(value, signal): (Option<Term>, _)| {
            let how = value.unwrap_or_else(|| self.work.arena.leaf(Head::Done(signal)));
            let acts =
                self.work.arena.make(Head::Op(Op::Acts), &[how, goal.subject, goal.contexts, goal.state, goal.stores]);
            Command { guard: vec![acts], answer: Answer { value, state, stores, signal }, rules: Vec::new() }
        };
        rest.into_iter().chain(ends).map(command).collect()
    }

    pub(super) fn apply_rules(&mut self, goal: Goal, drawn: usize, mut reached: Reached) -> Result<Reached, Failure> {
        let language = self.work.language;
        for &index in language.candidates(goal.arrow.semantics(), self.work.arena.head(goal.subject))? {
            let (rule, mut eval) = (&language.rules[index], Eval::new(&mut self.work, goal.contexts));
            if let Some(env) = applied(eval.enter(rule, &rule.lean, &goal))? {
                let (guard, Goal { contexts, stores, .. }) = (eval.guard, goal);
                self.advance(
                    Branch { rule: index, at: 0, env, contexts, stores, guard, rules: vec![index], drawn },
                    &mut reached,
                )?;
            }
        }
        Ok(reached)
    }

    /// Evaluates under a branch's assumptions, adding to them.
    pub(super) fn within<T>(
        &mut self,
        branch: &mut Branch,
        inner: impl FnOnce(&mut Eval, &mut Env) -> Result<T, Fault>,
    ) -> Result<Option<T>, Failure> {
        let mut eval = Eval::new(&mut self.work, branch.contexts);
        eval.guard = std::mem::take(&mut branch.guard);
        let result = inner(&mut eval, &mut branch.env);
        if let Err(Fault::Undefined(reason)) = result {
            eval.excuse(&eval.work.language.rules[branch.rule], reason)?;
        }
        branch.guard = eval.guard;
        applied(result)
    }

    fn advance(&mut self, mut branch: Branch, reached: &mut Reached) -> Result<(), Failure> {
        self.work.budget.tick()?;
        if !self.known {
            self.fuel = self.fuel.checked_sub(1).ok_or(Failure::Opaque)?;
        }
        let (plan, stores) = (&self.work.language.rules[branch.rule].lean, branch.stores);
        while let Some(action) = plan.actions.get(branch.at) {
            match action {
                Action::Side(_, side @ (Side::Range { pattern, .. } | Side::Each { pattern, .. })) => {
                    for option in self.options(&mut branch, side)? {
                        let mut chosen = Branch { at: branch.at + 1, ..branch.clone() };
                        if self.within(&mut chosen, |eval, env| eval.matches(pattern, option, env))?.is_some() {
                            self.advance(chosen, reached)?;
                        }
                    }
                    return Ok(());
                }
                Action::Side(_, side) => {
                    let Some(()) = self.within(&mut branch, |eval, env| eval.side(side, env))? else { return Ok(()) };
                }
                Action::Premise(premise) => {
                    let judgement = &premise.judgement;
                    let Some(goal) = self.within(&mut branch, |eval, env| eval.ask(judgement, env, stores))? else {
                        return Ok(());
                    };
                    let is_big_step = goal.arrow == Arrow::Big && judgement.sort == Sort::STM;
                    if let Some(halted) = reached.halted.as_mut().filter(|_| is_big_step) {
                        halted.push((branch, goal));
                        return Ok(());
                    }
                    let commands = self.premise(goal, is_big_step, self.draws(&branch))?;
                    return commands.iter().try_for_each(|command| self.receive(branch.clone(), command, reached));
                }
            }
            branch.at += 1;
        }
        if let Some(answer) = self.within(&mut branch, |eval, env| eval.conclude(plan, env, stores))? {
            reached.concluded.push(Command { guard: branch.guard, answer, rules: branch.rules });
        }
        Ok(())
    }

    /// Goes on with a rule whose premise has been met by `command`.
    pub(super) fn receive(
        &mut self,
        mut branch: Branch,
        command: &Command,
        reached: &mut Reached,
    ) -> Result<(), Failure> {
        let plan = &self.work.language.rules[branch.rule].lean;
        let Action::Premise(premise) = &plan.actions[branch.at] else { return Ok(()) };
        let received = self.within(&mut branch, |eval, env| {
            for &test in &command.guard {
                // Two premises about one opaque statement are two actions, which may go differently.
                if eval.work.arena.head(test) == Head::Op(Op::Acts) {
                    eval.guard.push(test)
                } else {
                    eval.assume(test, Reason::False)?
                }
            }
            eval.receive(plan, premise, &command.answer, env)
        })?;
        // A rule's premises are listed only as far as a message could show them.
        branch.rules.extend(command.rules.iter().rev().take(16).rev());
        match received {
            Some(Some(answer)) => reached.concluded.push(Command { guard: branch.guard, answer, rules: branch.rules }),
            Some(None) => {
                deeper(|| self.advance(Branch { at: branch.at + 1, stores: command.answer.stores, ..branch }, reached))?
            }
            None => {}
        }
        Ok(())
    }

    fn draws(&self, branch: &Branch) -> usize {
        branch.drawn + branch.guard.iter().filter(|&&test| self.is_draw(test)).count()
    }

    /// The values to try for a choice: each of them if they are known, or else one unknown that the guard draws.
    fn options(&mut self, branch: &mut Branch, side: &Side) -> Result<Vec<Term>, Failure> {
        let (known, index) = (self.known, self.draws(branch) as u32);
        let options = self.within(branch, |eval, env| {
            let (op, bounds): (Op, Vec<&Expr>) = match side {
                Side::Range { low, high, .. } => (Op::Within, vec![low, high]),
                Side::Each { source: Expr::Call(function, args), .. }
                    if !known && eval.work.language.names.functions[*function].choice =>
                {
                    (Op::Among(*function as u16), args.iter().collect())
                }
                Side::Each { source, .. } => return eval.options(source, env),
                _ => return Ok(Vec::new()),
            };
            let mut args = bounds
                .into_iter()
                .map(|bound| eval.value_of_kind(bound, env, Kind::Int))
                .collect::<Result<Terms, _>>()?;
            if known {
                return Ok(range(eval, args[0], args[1])?);
            }
            args.insert(0, eval.work.arena.leaf(Head::Unknown(Kind::Int, Origin::Draw, index)));
            eval.guard.push(eval.work.arena.make(Head::Op(op), &args));
            Ok(vec![args[0]])
        })?;
        Ok(options.unwrap_or_default())
    }

    /// All the ways to meet a premise.
    fn premise(&mut self, goal: Goal, is_big_step: bool, drawn: usize) -> Result<Arc<[Command]>, Failure> {
        if let Some(commands) = self.memo.get(&(goal, drawn)) {
            return Ok(commands.clone());
        }
        let may_loop = is_big_step || goal.arrow == Arrow::Many;
        let too_deep = self.active.len() > if may_loop { MAX_INLINED } else { self.max_depth };
        if self.known && (may_loop || too_deep || self.active.contains(&goal) || self.solved.contains_key(&goal)) {
            let answers = self.solved.get(&goal).ok_or(Failure::Nested(goal))?;
            return Ok(answers
                .iter()
                .map(|&answer| Command { guard: Vec::new(), answer, rules: Vec::new() })
                .collect());
        }
        if too_deep || !self.active.insert(goal) {
            return Err(Failure::Opaque);
        }
        let commands: Arc<[Command]> = deeper(|| match goal.arrow {
            Arrow::Small => self.step(goal, drawn),
            Arrow::Many => self.unfold(goal, drawn),
            Arrow::Big if self.work.arena.head(goal.subject).is_opaque() => Err(Failure::Opaque),
            Arrow::Big => self.apply_rules(goal, drawn, Reached::default()).map(|reached| reached.concluded),
        })?
        .into();
        self.active.remove(&goal);
        self.memo.insert((goal, drawn), commands.clone());
        Ok(commands)
    }

    /// The ways in which a statement that does not loop can run to its end.
    fn unfold(&mut self, goal: Goal, drawn: usize) -> Result<Vec<Command>, Failure> {
        let (mut ended, mut open) = (Vec::new(), vec![(Vec::new(), Goal { arrow: Arrow::Small, ..goal })]);
        for _ in 0..MAX_UNFOLDING {
            let Some((guard, from)) = open.pop() else { return Ok(ended) };
            let drawn = drawn + guard.iter().filter(|&&test| self.is_draw(test)).count();
            for command in self.premise(from, false, drawn)?.iter() {
                if command.guard.iter().any(|&test| self.is_action(test)) {
                    return Err(Failure::Opaque);
                }
                let guard = [guard.as_slice(), &command.guard].concat();
                match from.after(&command.answer) {
                    Some(next) => open.push((guard, next)),
                    None => ended.push(Command { guard, answer: command.answer, rules: Vec::new() }),
                }
            }
        }
        Err(Failure::Opaque)
    }
}

fn range(eval: &mut Eval, low: Term, high: Term) -> Result<Vec<Term>, Stop> {
    let [low, high] = [low, high].map(|bound| eval.work.arena.number(bound).cloned().unwrap_or(Int::ZERO));
    let count = high.sub(&low).add(&Int::ONE).max(Int::ZERO).to_i64();
    let count = count.filter(|&count| count as u64 <= MAX_CHOICES / 16).ok_or(Stop::Choices)?;
    Ok((0..count).map(|offset| eval.work.arena.int(low.add(&offset.into()))).collect())
}
