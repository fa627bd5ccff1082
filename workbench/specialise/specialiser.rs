//! Applies rules to a goal with unknowns, collecting what each must assume.

use std::sync::Arc;

use super::branch::{Branch, Reached};
use super::command::PROGRESS;
use super::command::{self, Command, is_action, is_draw};
use super::{handshake, natural};
use crate::derive::Work;
use crate::derive::eval::{Env, Eval, EvalError, Reason};
use crate::derive::judgement::{Answer, Goal};
use crate::language::Semantics;
use crate::language::rule::Primitive;
use crate::language::rule::{Action, Arrow, Expr, Side};
use crate::limits::{MAX_CHOICES, Stop, deeper};
use crate::syntax::grammar::Sort;
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Map, Origin, Set, Signal, Term, Terms};

pub struct Specialiser<'a> {
    pub work: Work<'a>,
    /// The signals that an opaque statement may raise.
    pub signals: Vec<Signal>,
    /// An opaque statement takes one step at a time, and may be blocked. Otherwise all its steps count as one action.
    pub is_stepwise: bool,
    /// Rules that are left out, as something else takes their steps.
    pub(super) skipped: &'a [usize],
    /// The answers found by nested searches.
    solved: Map<Goal, Vec<Answer>>,
    memo: Map<(Goal, usize), Arc<[Command]>>,
    /// The premises being specialised, one inside the other.
    active: Set<Goal>,
    /// No unknowns are left, so everything can be computed, and loops are handed to nested searches.
    is_ground: bool,
    /// How many values of an unbounded choice are then tried, and whether there has been such a choice.
    reach: u64,
    is_cut: bool,
    fuel: usize,
    max_depth: usize,
}

/// Why there are no commands to give.
#[derive(Clone, Debug)]
pub enum Unspecialised {
    /// The rules branch or recur on unknown values; they can only be run on known ones.
    NeedsValues,
    /// This premise needs a search of its own. Ask again with its answers.
    NeedsSearch(Goal),
    Stop(Stop),
}

impl From<Stop> for Unspecialised {
    fn from(stop: Stop) -> Unspecialised {
        Unspecialised::Stop(stop)
    }
}

/// An offer that stands for every one: the values that a receive leaves open stay unknown.
pub const ANY_OFFER: Head = Head::Hole(0);

/// How many rule applications a shape may take, beside some for each level of its depth.
const FUEL: usize = 200_000;
const MEMO_SIZE: usize = 20_000;
const MANY_CHANGES: usize = 256;
/// How many steps of a `⇒*` premise are unfolded before it is left to a search.
const MAX_UNFOLDING: usize = 200;
/// The same, for how many NS premises may stand above one another where they cannot halt.
const MAX_INLINED: usize = 40;

impl<'a> Specialiser<'a> {
    pub fn new(work: Work<'a>) -> Specialiser<'a> {
        let (signals, (solved, memo, active)) =
            ((0..work.language.names.signals.len() as Signal).collect(), Default::default());
        Specialiser {
            work,
            signals,
            is_stepwise: false,
            skipped: &[],
            solved,
            memo,
            active,
            is_ground: false,
            reach: 0,
            is_cut: false,
            fuel: 0,
            max_depth: 0,
        }
    }

    /// A step of `subject` from the unknown state.
    pub fn open_goal(&mut self, contexts: Term, subject: Term) -> Goal {
        let (state, stores) = self.work.unknowns(Origin::Before);
        Goal { arrow: Arrow::Small, contexts, subject, state, stores }
    }

    /// The commands for one step of a goal that may hold unknowns. `None` if the rules need known values.
    pub fn commands(&mut self, goal: Goal) -> Result<Option<Vec<Command>>, Stop> {
        Ok(self.commands_of_part(goal)?.map(|commands| self.completed(commands)))
    }

    /// The steps that need no partner, without their labels.
    pub fn completed(&mut self, commands: Vec<Command>) -> Vec<Command> {
        commands
            .into_iter()
            .filter_map(|command| Some(Command { answer: command.answer.completed(&mut self.work)?, ..command }))
            .collect()
    }

    /// The same as [`Specialiser::commands`], with every label.
    pub fn commands_of_part(&mut self, goal: Goal) -> Result<Option<Vec<Command>>, Stop> {
        match self.outermost(goal, false) {
            Ok(commands) => Ok(Some(commands)),
            Err(Unspecialised::Stop(stop)) if stop.is_exhaustion() => Err(stop),
            // Whether any other limit is really met depends on the values.
            Err(_) => Ok(None),
        }
    }

    /// The steps of a goal with no unknowns, as commands with no guard, and with their labels. `solved` has what nested searches have found.
    /// An unbounded choice is tried for `reach` values, and the flag tells whether there was one.
    pub fn ground_commands(
        &mut self,
        goal: Goal,
        solved: &mut Map<Goal, Vec<Answer>>,
        reach: u64,
    ) -> Result<(Vec<Command>, bool), Unspecialised> {
        (self.reach, self.is_cut) = (reach, false);
        std::mem::swap(&mut self.solved, solved);
        let commands = self.outermost(goal, true);
        std::mem::swap(&mut self.solved, solved);
        Ok((commands?, self.is_cut))
    }

    fn outermost(&mut self, goal: Goal, is_ground: bool) -> Result<Vec<Command>, Unspecialised> {
        if is_ground || self.is_ground || self.memo.len() > MEMO_SIZE {
            self.memo = Map::default();
        }
        let depth = self.work.arena.depth(goal.subject);
        (self.is_ground, self.fuel, self.max_depth) = (is_ground, FUEL + 40 * depth, depth + 100);
        self.active.clear();
        let mut commands = self.step(goal, 0)?;
        if commands.len() > 1 {
            let mut seen = Set::default();
            commands.retain(|command| seen.insert((command.guard.clone(), command.answer)));
        }
        Ok(commands)
    }
    /// One step of a statement, or of an NS machine term.
    fn step(&mut self, goal: Goal, drawn: usize) -> Result<Vec<Command>, Unspecialised> {
        let unchanged = |signal| Answer { value: None, state: goal.state, stores: goal.stores, signal };
        match self.work.arena.head(goal.subject) {
            Head::Done(signal) => Ok(vec![Command { guard: Vec::new(), answer: unchanged(signal), rules: Vec::new() }]),
            Head::Rest if self.is_stepwise => Ok(self.act(goal, true)),
            Head::Hole(_) | Head::Rest => Ok(Vec::new()),
            Head::Opaque(_) if self.work.arena.stands_for(goal.subject) == Sort::STM => Ok(self.act(goal, true)),
            Head::Opaque(_) | Head::Substituted => Err(Unspecialised::NeedsValues),
            Head::Atomic => {
                let subject = self.work.arena.args(goal.subject)[0];
                let reached = self.apply_rules(
                    Goal { subject, ..goal },
                    drawn,
                    Reached { concluded: Vec::new(), halted: Some(Vec::new()) },
                )?;
                Ok(natural::suspend(&mut self.work, reached))
            }
            Head::Listen => {
                let parts = self.work.arena.parts(goal.subject);
                let contexts = handshake::offering(&mut self.work, goal.contexts, parts[1]);
                let commands = self.step(Goal { contexts, subject: parts[0], ..goal }, drawn)?;
                Ok(commands
                    .into_iter()
                    .filter_map(|command| handshake::answering(&mut self.work, command, parts[1]))
                    .collect())
            }
            Head::Under => {
                let parts = self.work.arena.parts(goal.subject);
                let mut commands = self.step(Goal { contexts: parts[0], subject: parts[1], ..goal }, drawn)?;
                for rest in commands.iter_mut().filter_map(|command| command.answer.value.as_mut()) {
                    *rest = self.work.arena.with_arg(goal.subject, 1, *rest);
                }
                Ok(commands)
            }
            Head::Goal | Head::Await => deeper(|| self.natural_step(goal)),
            _ => self.apply_rules(goal, drawn, Reached::default()).map(|reached| reached.concluded),
        }
    }

    /// Sets a goal's premises going; or steps the goal that is awaited, and hands any result to the rules that await it.
    fn natural_step(&mut self, goal: Goal) -> Result<Vec<Command>, Unspecialised> {
        let (head, parts) = (self.work.arena.head(goal.subject), self.work.arena.parts(goal.subject));
        let mut reached = Reached { concluded: Vec::new(), halted: Some(Vec::new()) };
        match (head, &parts[..]) {
            (Head::Goal, &[contexts, subject]) => {
                let goal = Goal { arrow: Arrow::Big, contexts, subject, ..goal };
                if matches!(self.work.arena.head(subject), Head::Opaque(_)) {
                    return Ok(self.act(goal, false));
                }
                reached = self.apply_rules(goal, 0, reached)?;
            }
            (_, &[ref waiting @ .., awaited]) => {
                for mut command in self.step(Goal { subject: awaited, ..goal }, 0)? {
                    if let Some(inner) = command.answer.value {
                        command.answer.value = Some(self.work.arena.with_arg(goal.subject, waiting.len(), inner));
                        reached.concluded.push(command);
                        continue;
                    }
                    for &resume in waiting {
                        let branch = natural::resumed(&self.work, resume, command.answer.stores)
                            .ok_or(Unspecialised::NeedsValues)?;
                        self.receive(branch, &command, &mut reached)?;
                    }
                }
            }
            _ => {}
        }
        Ok(natural::suspend(&mut self.work, reached))
    }

    /// What an opaque statement can do: end, raise a signal, or under SOS be left part-way.
    fn act(&mut self, goal: Goal, part_way: bool) -> Vec<Command> {
        let (state, stores) = self.work.unknowns(Origin::After);
        let arena = &mut self.work.arena;
        let (whole, progress) = (arena.metavariable(goal.subject), self.is_stepwise.then(|| command::progress(arena)));
        let rest = part_way
            .then(|| (Some(arena.make(Head::Rest, &[whole].into_iter().chain(progress).collect::<Terms>())), None));
        let ends = [None].into_iter().chain(self.signals.iter().copied().map(Some)).map(|signal| (None, signal));
        let command = |(value, signal): (Option<Term>, _)| {
            let ending = value.unwrap_or_else(|| self.work.arena.leaf(Head::Done(signal)));
            let Goal { subject: statement, contexts, .. } = goal;
            let acts = command::Action { ending, statement, contexts, state: goal.state, stores: goal.stores }
                .term(&mut self.work.arena);
            // Whether it can take a step of this kind is as unknown as a test.
            let is_able = self.is_stepwise.then(|| {
                let kind = self.work.arena.leaf(if value.is_some() { Head::Hole(0) } else { Head::Done(signal) });
                let step = self.work.arena.tuple(&[kind, statement]);
                self.work.arena.make(Head::Op(Op::Holds), &[step, contexts, goal.state, goal.stores])
            });
            Command {
                guard: is_able.into_iter().chain([acts]).collect(),
                answer: Answer { value, state, stores, signal },
                rules: Vec::new(),
            }
        };
        rest.into_iter().chain(ends).map(command).collect()
    }

    fn apply_rules(&mut self, goal: Goal, drawn: usize, mut reached: Reached) -> Result<Reached, Unspecialised> {
        let language = self.work.language;
        for &index in language.candidates(goal.arrow.semantics(), self.work.arena.head(goal.subject))? {
            if self.skipped.contains(&index) {
                continue;
            }
            let (rule, mut eval) = (&language.rules[index], Eval::new(&mut self.work, goal.contexts));
            if let Some(env) = applied(eval.enter(rule, &rule.machine_plan, &goal))? {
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
    fn within<T>(
        &mut self,
        branch: &mut Branch,
        inner: impl FnOnce(&mut Eval, &mut Env) -> Result<T, EvalError>,
    ) -> Result<Option<T>, Unspecialised> {
        let mut eval = Eval::new(&mut self.work, branch.contexts);
        (eval.guard, eval.stores) = (std::mem::take(&mut branch.guard), Some(branch.stores));
        let result = inner(&mut eval, &mut branch.env);
        if let Err(EvalError::Undefined(reason)) = result {
            eval.excuse(&eval.work.language.rules[branch.rule], reason)?;
        }
        branch.guard = eval.guard;
        applied(result)
    }

    fn advance(&mut self, mut branch: Branch, reached: &mut Reached) -> Result<(), Unspecialised> {
        self.work.budget.tick()?;
        if !self.is_ground {
            self.fuel = self.fuel.checked_sub(1).ok_or(Unspecialised::NeedsValues)?;
        }
        let (plan, stores) = (&self.work.language.rules[branch.rule].machine_plan, branch.stores);
        while let Some(action) = plan.actions.get(branch.at) {
            match action {
                Action::Side(
                    _,
                    side @ (Side::Range { pattern, .. } | Side::Onward { pattern, .. } | Side::Each { pattern, .. }),
                ) => {
                    for option in self.options(&mut branch, side)? {
                        let mut chosen = Branch { at: branch.at + 1, ..branch.clone() };
                        if self.within(&mut chosen, |eval, env| eval.matches(pattern, option, env))?.is_some() {
                            self.advance(chosen, reached)?;
                        }
                    }
                    return Ok(());
                }
                Action::Side(None, Side::Match { pattern, value: Expr::Primitive(Primitive::Context(offer), _) })
                    if self.work.arena.head(self.work.arena.args(branch.contexts)[usize::from(*offer)])
                        == ANY_OFFER =>
                {
                    for meta in pattern.metas().filter(|&meta| branch.env[meta].0.is_none()).collect::<Vec<_>>() {
                        let kind = branch.env[meta].1.kind().ok_or(Unspecialised::NeedsValues)?;
                        branch.env[meta].0 =
                            Some(self.work.arena.leaf(Head::Unknown(kind, Origin::After, PROGRESS + 1 + meta as u32)));
                    }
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
                    let is_atomic =
                        goal.arrow == Arrow::Many && self.work.language.rules[branch.rule].semantics == Semantics::Sos;
                    if let Some(halted) = reached.halted.as_mut().filter(|_| is_big_step || is_atomic) {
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
    fn receive(&mut self, mut branch: Branch, command: &Command, reached: &mut Reached) -> Result<(), Unspecialised> {
        let plan = &self.work.language.rules[branch.rule].machine_plan;
        let Action::Premise(premise) = &plan.actions[branch.at] else { return Ok(()) };
        let received = self.within(&mut branch, |eval, env| {
            for &test in &command.guard {
                // Two premises about one opaque statement are two actions, which may go differently.
                if is_action(&eval.work.arena, test) {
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
        branch.drawn + branch.guard.iter().filter(|&&test| is_draw(&self.work.arena, test)).count()
    }

    /// The values to try for a choice: each of them if they are known, or else one unknown that the guard draws.
    fn options(&mut self, branch: &mut Branch, side: &Side) -> Result<Vec<Term>, Unspecialised> {
        let (is_ground, reach, index) = (self.is_ground, self.reach as i64, self.draws(branch) as u32);
        self.is_cut |= matches!(side, Side::Onward { .. });
        let options = self.within(branch, |eval, env| {
            let (op, bounds): (Op, Vec<&Expr>) = match side {
                Side::Range { low, high, .. } => (Op::Within, vec![low, high]),
                Side::Onward { low, .. } => (Op::Onward, low.iter().collect()),
                Side::Each { source: Expr::Call(function, args), .. }
                    if !is_ground && eval.work.language.names.functions[*function].choice =>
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
            if is_ground && op == Op::Onward {
                let low = args.first().and_then(|&low| eval.work.arena.number(low)).cloned();
                let outward = |count: i64| Int::from(if count % 2 == 1 { count / 2 + 1 } else { -count / 2 });
                return Ok((0..reach)
                    .map(|count| eval.work.arena.int(low.as_ref().map_or(outward(count), |low| low.add(&count.into()))))
                    .collect());
            }
            if is_ground {
                return Ok(range(eval, args[0], args[1])?);
            }
            args.insert(0, eval.work.arena.leaf(Head::Unknown(Kind::Int, Origin::Draw, index)));
            eval.guard.push(eval.work.arena.make(Head::Op(op), &args));
            Ok(vec![args[0]])
        })?;
        Ok(options.unwrap_or_default())
    }

    /// All the ways to meet a premise.
    fn premise(&mut self, goal: Goal, is_big_step: bool, drawn: usize) -> Result<Arc<[Command]>, Unspecialised> {
        if let Some(commands) = self.memo.get(&(goal, drawn)) {
            return Ok(commands.clone());
        }
        if let Some(commands) = self.afresh(goal, is_big_step, drawn)? {
            return Ok(commands);
        }
        let may_loop = is_big_step || goal.arrow == Arrow::Many;
        let too_deep = self.active.len() > if may_loop { MAX_INLINED } else { self.max_depth };
        if self.is_ground && (may_loop || too_deep || self.active.contains(&goal) || self.solved.contains_key(&goal)) {
            let answers = self.solved.get(&goal).ok_or(Unspecialised::NeedsSearch(goal))?;
            return Ok(answers
                .iter()
                .map(|&answer| Command { guard: Vec::new(), answer, rules: Vec::new() })
                .collect());
        }
        if too_deep || !self.active.insert(goal) {
            return Err(Unspecialised::NeedsValues);
        }
        let commands: Arc<[Command]> = deeper(|| match goal.arrow {
            Arrow::Small => self.step(goal, drawn),
            Arrow::Many => self.unfold(goal, drawn),
            Arrow::Big if self.work.arena.head(goal.subject).is_opaque() => Err(Unspecialised::NeedsValues),
            Arrow::Big => self.apply_rules(goal, drawn, Reached::default()).map(|reached| reached.concluded),
        })?
        .into();
        self.active.remove(&goal);
        self.memo.insert((goal, drawn), commands.clone());
        Ok(commands)
    }

    /// Each change to a state copies the earlier ones. So a premise that starts after very many, as in a long list of
    /// declarations, is met from the unknown state, and those changes are put in afterwards.
    fn afresh(&mut self, goal: Goal, is_big_step: bool, drawn: usize) -> Result<Option<Arc<[Command]>>, Unspecialised> {
        if self.is_ground
            || is_big_step
            || goal.arrow != Arrow::Big
            || self.work.open_state(goal.state).1.len() <= MANY_CHANGES
        {
            return Ok(None);
        }
        let ((state, stores), arena) = (self.work.unknowns(Origin::Before), &self.work.arena);
        if goal.stores != stores
            || arena.has_unknown(goal.subject)
            || arena.has_unknown(goal.contexts)
            || arena.has_opaque(goal.subject)
        {
            return Ok(None);
        }
        let (mut commands, mut values) =
            (self.premise(Goal { state, ..goal }, false, drawn)?.to_vec(), Map::from_iter([(state, goal.state)]));
        for Command { guard, answer, .. } in &mut commands {
            for term in guard.iter_mut().chain(&mut answer.value).chain([&mut answer.state, &mut answer.stores]) {
                *term = self.work.substitute(*term, &mut values)?;
            }
        }
        Ok(Some(commands.into()))
    }

    /// The ways in which a statement that does not loop can run to its end.
    fn unfold(&mut self, goal: Goal, drawn: usize) -> Result<Vec<Command>, Unspecialised> {
        let (mut ended, mut open) = (Vec::new(), vec![(Vec::new(), Goal { arrow: Arrow::Small, ..goal })]);
        for _ in 0..MAX_UNFOLDING {
            let Some((guard, from)) = open.pop() else { return Ok(ended) };
            let drawn = drawn + guard.iter().filter(|&&test| is_draw(&self.work.arena, test)).count();
            let steps = self.premise(from, false, drawn)?.to_vec();
            for command in self.completed(steps) {
                if command.guard.iter().any(|&test| is_action(&self.work.arena, test)) {
                    return Err(Unspecialised::NeedsValues);
                }
                let guard = [guard.as_slice(), &command.guard].concat();
                match from.after(&command.answer) {
                    Some(next) => open.push((guard, next)),
                    None => ended.push(Command { guard, answer: command.answer, rules: Vec::new() }),
                }
            }
        }
        Err(Unspecialised::NeedsValues)
    }
}

/// Separates a rule that does not apply (`None`) from one that cannot be specialised.
fn applied<T>(result: Result<T, EvalError>) -> Result<Option<T>, Unspecialised> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(EvalError::Undefined(_)) => Ok(None),
        Err(EvalError::Opaque) => Err(Unspecialised::NeedsValues),
        Err(EvalError::Stop(stop)) => Err(Unspecialised::Stop(stop)),
    }
}

fn range(eval: &mut Eval, low: Term, high: Term) -> Result<Vec<Term>, Stop> {
    let [low, high] = [low, high].map(|bound| eval.work.arena.number(bound).cloned().unwrap_or(Int::ZERO));
    let count = high.sub(&low).add(&Int::ONE).max(Int::ZERO).to_i64();
    let count = count.filter(|&count| count as u64 <= MAX_CHOICES / 16).ok_or(Stop::Choices)?;
    Ok((0..count).map(|offset| eval.work.arena.int(low.add(&offset.into()))).collect())
}
