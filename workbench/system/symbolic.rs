//! Runs guarded commands on states whose values are unknown.

use std::rc::Rc;

use crate::derive::Work;
use crate::derive::judgement::{Answer, Goal};
use crate::language::Semantics;
use crate::limits::Stop;
use crate::logic::z3::Z3;
use crate::logic::{Constraints, Logic, Model, Polynomial};
use crate::specialise::accepts_every_end;
use crate::specialise::command::{Action, PROGRESS, is_action, is_draw, progress};
use crate::specialise::{Command, Node, Role, Roles, Specialiser, natural, shape};
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Map, Origin, Signal, Table, Term};

/// Why no proof was found.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Obstacle {
    #[error("the rules for `{0}` look inside a metavariable, or need known values or a search of their own")]
    Opaque(String),
    #[error("in `{0}` the rules may interrupt a metavariable, so it is not one action")]
    Interrupted(String),
    #[error("a recursion goes ever deeper")]
    Recursion,
    #[error("a rule compares whole states")]
    WholeStates,
    #[error("the proof grew too large")]
    Effort,
    #[error("not every case of one side could be matched by the other")]
    Unmatched,
    #[error("{0}")]
    Stop(#[from] Stop),
}

/// A configuration with unknowns in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Point {
    pub shape: Term,
    /// A tuple: what is in the shape's slots.
    pub values: Term,
    pub state: Term,
    pub stores: Term,
}

/// How a run ends, with its state and stores.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct End {
    pub how: How,
    pub state: Term,
    pub stores: Term,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum How {
    Final(Option<Signal>),
    Stuck,
    /// Inside an opaque statement that is stuck or runs for ever.
    Inside,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Point(Point),
    End(End),
}

/// How many values have been drawn and how many opaque statements have acted, which names the next unknowns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Clock {
    pub draws: u32,
    pub actions: u32,
}

#[derive(Clone)]
pub struct Move {
    /// In normal form. An action, if there is one, comes before them.
    pub tests: Vec<Term>,
    pub action: Option<Term>,
    /// What is assumed of the way in which that action ends. It is no condition for taking the move.
    pub knows: Vec<Term>,
    pub target: Target,
    pub clock: Clock,
}

pub type Moves = Rc<[Move]>;

/// That an opaque statement which starts where one test holds, and ends, ends where the other does.
#[derive(Clone, Copy)]
pub struct Promise {
    pub statement: Term,
    pub pre: Term,
    pub post: Term,
}

/// The steps of programs from unknown states, and what follows from their tests.
pub struct Symbolic<'a> {
    specialiser: Specialiser<'a>,
    roles: Roles,
    logic: Logic,
    semantics: Semantics,
    /// Whether being stuck is an outcome.
    sticks: bool,
    pub promises: Vec<Promise>,
    /// The variables and stores that are compared at the end, if not all are.
    pub observed: Option<Vec<Term>>,
    /// Recursion makes ever deeper shapes, each dearer than the last. They are followed only this far.
    deepest: usize,
    commands: Map<Term, Rc<[Command]>>,
    moves: Map<(Point, Clock), Moves>,
}

/// The numbers of fresh unknowns: those below are for generalising.
const DRAWN: u32 = 1 << 20;
const ACTED: u32 = 1 << 24;
const PER_ACTION: u32 = 256;
/// A known range up to this size is tried value by value.
const SMALL_RANGE: i64 = 16;
const MAX_GROWTH: usize = 60;

impl<'a> Symbolic<'a> {
    pub fn new(work: Work<'a>, semantics: Semantics) -> Symbolic<'a> {
        let sticks = semantics == Semantics::Sos;
        Symbolic {
            specialiser: Specialiser::new(work),
            roles: Roles::default(),
            logic: Logic::default(),
            semantics,
            sticks,
            promises: Vec::new(),
            observed: None,
            deepest: 0,
            commands: Map::default(),
            moves: Map::default(),
        }
    }

    pub fn work(&mut self) -> &mut Work<'a> {
        &mut self.specialiser.work
    }

    /// Says whether a dead end is an outcome, whatever the semantics.
    pub fn with_sticking(self, sticks: bool) -> Symbolic<'a> {
        Symbolic { sticks, ..self }
    }

    /// Leaves calls of recursive functions as terms, where they could not be unfolded to the end.
    pub fn with_functions(mut self) -> Symbolic<'a> {
        self.work().folded = self.terms().language.recursive_functions();
        self
    }

    /// Lets opaque statements take one step at a time, so that rules may interrupt them.
    pub fn stepwise(mut self) -> Symbolic<'a> {
        self.specialiser.is_stepwise = true;
        self
    }

    pub fn is_stepwise(&self) -> bool {
        self.specialiser.is_stepwise
    }

    /// Whether being stuck, and so also running for ever, is an outcome.
    pub fn sticks(&self) -> bool {
        self.sticks
    }

    /// Assumes a test of every state. Call it before anything is asked.
    pub fn assume(&mut self, axiom: Term) {
        self.logic.axiom = Some(axiom);
    }

    pub fn axiom(&self) -> Option<Term> {
        self.logic.axiom
    }

    pub fn semantics(&self) -> Semantics {
        self.semantics
    }

    pub fn polynomial(&mut self, term: Term) -> Result<Polynomial, Stop> {
        self.logic.polynomial(&mut self.specialiser.work, term)
    }

    pub fn constraints(&mut self, tests: &[Term]) -> Result<Constraints, Stop> {
        self.logic.constraints(&mut self.specialiser.work, tests)
    }

    pub fn role(&mut self, node: Term, contexts: Term) -> Result<Node, Stop> {
        self.roles.node(&mut self.specialiser, node, contexts)
    }

    /// Lets opaque statements raise only these signals.
    pub fn restrict_signals(&mut self, signals: &[Signal]) {
        self.specialiser.signals = signals.to_vec();
    }

    pub fn use_z3(&mut self, z3: Z3) {
        self.logic.use_z3(z3);
    }

    pub fn z3(&self) -> Option<&Z3> {
        self.logic.z3.as_ref()
    }

    /// The work, for reading only.
    pub fn terms(&self) -> &Work<'a> {
        &self.specialiser.work
    }

    /// A measure of the work done so far that does not depend on the machine.
    pub fn effort(&self) -> u64 {
        self.logic.spent()
    }

    /// Values under which the tests may hold: z3's guess if it is at hand, or else our own.
    pub fn model(&mut self, tests: &[Term]) -> Result<Option<Model>, Stop> {
        match &mut self.logic.z3 {
            Some(z3) => z3.model(&mut self.specialiser.work, tests),
            None => self.logic.model(&mut self.specialiser.work, tests),
        }
    }

    /// For a comparison, its left side less its right.
    pub fn difference(&mut self, test: Term) -> Result<Option<Polynomial>, Stop> {
        self.logic.difference(&mut self.specialiser.work, test)
    }

    pub fn normal(&mut self, term: Term) -> Result<Term, Stop> {
        self.logic.normal(&mut self.specialiser.work, term)
    }

    pub fn possible(&mut self, tests: &[Term]) -> Result<bool, Stop> {
        self.logic.possible(&mut self.specialiser.work, tests)
    }

    pub fn implies(&mut self, facts: &[Term], goal: Term) -> Result<bool, Stop> {
        self.logic.implies(&mut self.specialiser.work, facts, goal)
    }

    /// Whether values are equal pair by pair, as a test in normal form.
    pub fn same(&mut self, pairs: impl IntoIterator<Item = (Term, Term)>) -> Result<Term, Stop> {
        let work = self.work();
        let each: Vec<Term> = pairs.into_iter().map(|(left, right)| work.same_value(left, right)).collect();
        let all = work.all(&each);
        self.normal(all)
    }

    /// Whether two states, with their stores, are equal.
    pub fn same_memory(&mut self, left: (Term, Term), right: (Term, Term)) -> Result<Term, Stop> {
        let stores = self.work().arena.parts(left.1).into_iter().zip(self.work().arena.parts(right.1));
        self.same([(left.0, right.0)].into_iter().chain(stores))
    }

    /// Whether two ends are equal in all that is observed.
    pub fn same_outcome(&mut self, left: End, right: End) -> Result<Term, Stop> {
        let Some(observed) = self.observed.clone() else {
            return self.same_memory((left.state, left.stores), (right.state, right.stores));
        };
        let [left, right] = [left, right].map(|end| self.read_in(&observed, end.state, end.stores));
        self.same(left?.into_iter().zip(right?))
    }

    /// Terms over the state before a step, in another state and other stores.
    pub fn read_in(&mut self, terms: &[Term], state: Term, stores: Term) -> Result<Vec<Term>, Stop> {
        let values = self.work().arena.tuple(&[]);
        let mut reading = self.reading(&Point { shape: values, values, state, stores });
        terms.iter().map(|&term| self.read(term, &mut reading)).collect()
    }

    /// A program about to run from any state.
    pub fn start(&mut self, program: Term) -> Result<Point, Stop> {
        let (contexts, (state, stores)) = (self.work().initial_contexts(), self.work().unknowns(Origin::Before));
        let goal = Goal { arrow: self.semantics.arrow(), contexts, subject: program, state, stores };
        let statement = natural::first_term(&mut self.work().arena, &goal);
        self.allow_depth(statement);
        self.point(statement, state, stores)
    }

    pub fn point(&mut self, statement: Term, state: Term, stores: Term) -> Result<Point, Stop> {
        let (shape, values) = shape::close(self.work(), statement)?;
        Ok(Point { shape, values: self.work().arena.tuple(&values), state, stores })
    }

    /// A shape with nothing known of its slots or of the state.
    pub fn anywhere(&mut self, shape: Term) -> Point {
        let (slots, (state, stores)) = (shape::slots(&self.terms().arena, shape), self.work().unknowns(Origin::Before));
        Point { shape, values: self.work().arena.tuple(&slots), state, stores }
    }

    /// Lets shapes be as deep as this one, and the usual bit more.
    fn allow_depth(&mut self, shape: Term) {
        self.deepest = self.deepest.max(self.specialiser.work.arena.depth(shape) + MAX_GROWTH);
    }

    pub fn show(&self, shape: Term) -> String {
        self.specialiser.work.printer().clipped(shape, 60)
    }

    fn commands(&mut self, shape: Term) -> Result<Rc<[Command]>, Obstacle> {
        if let Some(commands) = self.commands.get(&shape) {
            return Ok(commands.clone());
        }
        if self.work().arena.depth(shape) > self.deepest {
            return Err(Obstacle::Recursion);
        }
        let contexts = self.work().initial_contexts();
        let goal = self.specialiser.open_goal(contexts, shape);
        let commands = self.specialiser.commands(goal)?.ok_or_else(|| Obstacle::Opaque(self.show(shape)))?;
        let acts = commands.iter().flat_map(|command| &command.guard).any(|&test| is_action(&self.terms().arena, test));
        let acts_once =
            |command: &Command| command.guard.iter().filter(|&&test| is_action(&self.terms().arena, test)).count() <= 1;
        if acts
            && !(if self.is_stepwise() {
                commands.iter().all(acts_once)
            } else {
                self.runs_undisturbed(shape, contexts, &commands)?
            })
        {
            return Err(Obstacle::Interrupted(self.show(shape)));
        }
        Ok(self.commands.entry(shape).or_insert(commands.into()).clone())
    }

    /// An opaque statement takes many steps. They count as one action only under frames, which do nothing until it ends.
    fn runs_undisturbed(&mut self, shape: Term, mut contexts: Term, commands: &[Command]) -> Result<bool, Stop> {
        let mut focus = shape;
        while let Role::Frame(frame) = self.roles.node(&mut self.specialiser, focus, contexts)?.role {
            (focus, contexts) = (self.work().arena.args(focus)[frame.child], frame.contexts);
        }
        let (specialiser, arena) = (&self.specialiser, &self.specialiser.work.arena);
        focus = if arena.head(focus) == Head::Goal { arena.args(focus)[1] } else { focus };
        let is_single = |command: &Command| {
            let (first, later) = (command.guard.first(), command.guard.iter().skip(1));
            first.and_then(|&first| Action::of(arena, first)).is_some_and(|action| action.statement == focus)
                && !later.into_iter().any(|&test| is_action(arena, test))
        };
        // If a frame could refuse its end, the program would be stuck one step before that, in a state that is not known here.
        Ok(commands.iter().all(is_single)
            && (self.semantics == Semantics::Ns || accepts_every_end(specialiser, commands)))
    }

    /// What [`Work::substitute`] needs to read a shape's terms at a point.
    pub fn reading(&mut self, point: &Point) -> Map<Term, Term> {
        let ((state, stores), values) = (self.work().unknowns(Origin::Before), self.work().arena.parts(point.values));
        let mut reading = shape::filling(self.work(), &values);
        reading.insert(state, point.state);
        reading.extend(self.work().arena.parts(stores).into_iter().zip(self.work().arena.parts(point.stores)));
        reading
    }

    pub fn read(&mut self, term: Term, reading: &mut Map<Term, Term>) -> Result<Term, Stop> {
        self.work().substitute(term, reading).and_then(|term| self.normal(term))
    }

    /// Each unknown after an action, with the one that stands for it after the action at this time.
    pub fn after_action(&mut self, clock: Clock) -> Vec<(Term, Term)> {
        let ((state, stores), arena) = (self.work().unknowns(Origin::After), &mut self.work().arena);
        let numbered = (0..).zip([state].into_iter().chain(arena.parts(stores))).chain([(PROGRESS, progress(arena))]);
        let own = |(index, after)| {
            (
                after,
                arena.leaf(Head::Unknown(
                    arena.kind(after).unwrap_or(Kind::Int),
                    Origin::Fresh,
                    ACTED + clock.actions * PER_ACTION + index,
                )),
            )
        };
        numbered.map(own).collect()
    }

    /// The steps from a point, and its being stuck as one more.
    pub fn moves(&mut self, point: Point, clock: Clock) -> Result<Moves, Obstacle> {
        self.logic.effort += 1;
        self.work().budget.tick()?;
        if let Some(moves) = self.moves.get(&(point, clock)) {
            return Ok(moves.clone());
        }
        let (commands, mut reading) = (self.commands(point.shape)?, self.reading(&point));
        reading.extend(self.after_action(clock));
        let (mut moves, mut stuck) = (Vec::new(), self.specialiser.work.arena.bool(self.sticks));
        for command in commands.iter() {
            let begun =
                Move { tests: Vec::new(), action: None, knows: Vec::new(), target: Target::Point(point), clock };
            self.follow(&command.guard, &command.answer, begun, reading.clone(), &mut moves)?;
            if self.sticks {
                let enabled = self.enabled(&command.guard).ok_or_else(|| Obstacle::Opaque(self.show(point.shape)))?;
                let enabled = self.read(enabled, &mut reading)?;
                let disabled = self.work().not(enabled);
                stuck = self.work().and(stuck, disabled);
            }
        }
        if self.work().arena.truth(stuck) != Some(false) && self.possible(&[stuck])? {
            let target = Target::End(End { how: How::Stuck, state: point.state, stores: point.stores });
            moves.push(Move { tests: vec![stuck], action: None, knows: Vec::new(), target, clock });
        }
        Ok(self.moves.entry((point, clock)).or_insert(moves.into()).clone())
    }

    /// The first so many shapes of a program, each with its moves from any state; and whether those are all.
    pub fn all_moves(&mut self, program: Term, most: usize) -> Result<(Vec<(Term, Moves)>, bool), Obstacle> {
        let (mut shapes, mut found) = (Table::from_iter([self.start(program)?.shape]), Vec::new());
        while let Some(&shape) = shapes.get_index(found.len()).filter(|_| found.len() < most) {
            let point = self.anywhere(shape);
            let moves = self.moves(point, Clock::default())?;
            shapes.extend(
                moves
                    .iter()
                    .filter_map(|step| if let Target::Point(next) = step.target { Some(next.shape) } else { None }),
            );
            found.push((shape, moves));
        }
        Ok((found, shapes.len() <= most))
    }

    fn follow(
        &mut self,
        guard: &[Term],
        answer: &Answer,
        mut taken: Move,
        mut reading: Map<Term, Term>,
        moves: &mut Vec<Move>,
    ) -> Result<(), Stop> {
        for (place, &item) in guard.iter().enumerate() {
            let (head, parts) = (self.work().arena.head(item), self.work().arena.parts(item));
            let test = match head {
                Head::Op(Op::Acts) => {
                    self.act(item, &mut taken, &mut reading)?;
                    continue;
                }
                Head::Op(Op::Within) => {
                    let [drawn, first, last] = [parts[0], parts[1], parts[2]];
                    let (low, high) = (self.read(first, &mut reading)?, self.read(last, &mut reading)?);
                    let span = self.work().apply(Op::Sub, &[high, low]).and_then(|span| self.normal(span))?;
                    if let Some(span) =
                        self.work().arena.number(span).and_then(Int::to_i64).filter(|&span| span < SMALL_RANGE)
                    {
                        return (0..=span).try_for_each(|offset| {
                            let (offset, mut reading) = (self.work().arena.int(offset.into()), reading.clone());
                            reading.insert(drawn, self.work().apply(Op::Add, &[low, offset])?);
                            self.follow(&guard[place + 1..], answer, taken.clone(), reading, moves)
                        });
                    }
                    self.draw(drawn, &mut taken.clock, &mut reading);
                    let (above, below) =
                        (self.work().apply(Op::Le, &[first, drawn])?, self.work().apply(Op::Le, &[drawn, last])?);
                    self.work().and(above, below)
                }
                Head::Op(Op::Onward) => {
                    self.draw(parts[0], &mut taken.clock, &mut reading);
                    let Some(&low) = parts.get(1) else { continue };
                    self.work().apply(Op::Le, &[low, parts[0]])?
                }
                Head::Op(Op::Among(_)) => {
                    self.draw(parts[0], &mut taken.clock, &mut reading);
                    let has_value = self.has_value(item);
                    self.work().and(has_value, item)
                }
                _ => item,
            };
            let test = self.read(test, &mut reading)?;
            match self.work().arena.truth(test) {
                Some(true) => {}
                Some(false) => return Ok(()),
                None => taken.tests.push(test),
            }
        }
        let (state, stores) = (self.read(answer.state, &mut reading)?, self.read(answer.stores, &mut reading)?);
        let arena = &self.terms().arena;
        let is_inside = !self.is_stepwise()
            && taken
                .action
                .and_then(|action| Action::of(arena, action))
                .is_some_and(|action| arena.head(action.ending) == Head::Rest);
        if is_inside && !self.sticks {
            return Ok(());
        }
        taken.target = match answer.value {
            _ if is_inside => Target::End(End { how: How::Inside, state, stores }),
            Some(statement) => self
                .read(statement, &mut reading)
                .and_then(|statement| self.point(statement, state, stores))
                .map(Target::Point)?,
            None => Target::End(End { how: How::Final(answer.signal), state, stores }),
        };
        moves.push(taken);
        Ok(())
    }

    /// Takes an action, with all that is assumed of its statement.
    fn act(&mut self, item: Term, taken: &mut Move, reading: &mut Map<Term, Term>) -> Result<(), Stop> {
        let read = self.read(item, reading)?;
        let Some(action @ Action { ending, statement, contexts, state, stores }) =
            Action::of(&self.terms().arena, read)
        else {
            return Ok(());
        };
        let work = self.work();
        let (after, stores_after) = work.unknowns(Origin::After);
        let kept: Vec<[Term; 2]> = work
            .unseen_by(statement, contexts)
            .into_iter()
            .map(|location| [location, work.get(state, location)])
            .collect();
        let (ended, seen) = (work.set(reading[&after], &kept), work.as_seen(statement, contexts, state));
        reading.insert(after, ended);
        (taken.action, taken.clock.actions) =
            (Some(Action { state: seen, ..action }.term(&mut work.arena)), taken.clock.actions + 1);
        let is_whole_run =
            work.arena.head(ending) == Head::Done(None) && contexts == work.initial_contexts() && !self.is_stepwise();
        for promise in
            self.promises.clone().into_iter().filter(|promise| is_whole_run && promise.statement == statement)
        {
            let stores_after = self.read(stores_after, reading)?;
            let (pre, post) = (
                self.read_in(&[promise.pre], state, stores)?[0],
                self.read_in(&[promise.post], ended, stores_after)?[0],
            );
            let unmet = self.work().not(pre);
            taken.knows.push(self.work().or(unmet, post));
        }
        Ok(())
    }

    /// Both sides number their draws alike, so that one can match the other by drawing the same.
    fn draw(&mut self, drawn: Term, clock: &mut Clock, reading: &mut Map<Term, Term>) {
        reading.insert(drawn, self.work().arena.leaf(Head::Unknown(Kind::Int, Origin::Fresh, DRAWN + clock.draws)));
        clock.draws += 1;
    }

    /// The unknowns that were drawn between two times.
    pub fn drawn(&mut self, from: Clock, to: Clock) -> Vec<Term> {
        (from.draws..to.draws)
            .map(|draw| self.work().arena.leaf(Head::Unknown(Kind::Int, Origin::Fresh, DRAWN + draw)))
            .collect()
    }

    /// A move from the time `clock`, once for each way to draw its values from among `options`.
    pub fn drawing(&mut self, step: &Move, clock: Clock, options: &[Term]) -> Result<Vec<Move>, Stop> {
        let mut moves = vec![step.clone()];
        for drawn in self.drawn(clock, step.clock) {
            for (mut step, option) in
                std::mem::take(&mut moves).iter().flat_map(|step| options.iter().map(|&option| (step.clone(), option)))
            {
                let mut reading = Map::from_iter([(drawn, option)]);
                let places = match &mut step.target {
                    Target::Point(Point { values, state, stores, .. }) => vec![values, state, stores],
                    Target::End(End { state, stores, .. }) => vec![state, stores],
                };
                for term in step.tests.iter_mut().chain(&mut step.action).chain(places) {
                    *term = self.read(*term, &mut reading)?;
                }
                moves.push(step);
            }
        }
        Ok(moves)
    }

    /// Whether there is anything to draw.
    fn has_value(&mut self, draw: Term) -> Term {
        let arena = &mut self.work().arena;
        let (parts, nil) = (arena.parts(draw), arena.leaf(Head::Nil));
        match arena.head(draw) {
            Head::Op(Op::Within) => arena.make(Head::Op(Op::Le), &parts[1..]),
            Head::Op(Op::Onward) => arena.bool(true),
            _ => arena.with_arg(draw, 0, nil),
        }
    }

    /// When a guard can be met. `None` if that depends on which value is drawn, or on how a single opaque step goes.
    fn enabled(&mut self, guard: &[Term]) -> Option<Term> {
        let tests = guard.iter().filter(|&&item| !is_action(&self.terms().arena, item)).copied().collect::<Vec<_>>();
        let tests: Vec<Term> = tests
            .into_iter()
            .map(|item| if is_draw(&self.terms().arena, item) { self.has_value(item) } else { item })
            .collect();
        let (all, arena) = (self.work().all(&tests), &self.specialiser.work.arena);
        let is_later = |term| matches!(arena.head(term), Head::Unknown(_, origin, _) if origin == Origin::Draw || origin == Origin::After && self.is_stepwise());
        (!arena.subterms(all, |term| arena.has_unknown(term)).into_iter().any(is_later)).then_some(all)
    }
}
