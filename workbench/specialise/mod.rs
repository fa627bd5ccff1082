//! Runs the rules once over an unknown state, which gives guarded commands: a guard, a new state,
//! and what remains of the statement. Searching, reducing, proving and `flow` all start from these.

pub mod flow;
pub mod frame;
mod natural;
mod rules;
pub mod shape;

use std::sync::Arc;

use self::frame::Role;
use crate::derive::Work;
use crate::derive::eval::Fault;
use crate::derive::judgement::{Answer, Goal};
use crate::language::rule::Arrow;
use crate::limits::Stop;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Map, Origin, Set, Signal, Term, Terms};

/// One way for a statement to take a step.
#[derive(Clone, Debug)]
pub struct Command {
    /// Tests, draws and opaque actions, in the order in which they are to be evaluated.
    pub guard: Vec<Term>,
    pub answer: Answer,
    /// The rules used, from the conclusion up.
    pub rules: Vec<usize>,
}

/// Why there are no commands to give.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The rules branch or recur on unknown values; they can only be run on known ones.
    Opaque,
    /// A premise needs a search of its own. Put its answers in `solved`, and ask again.
    Nested(Goal),
    Stop(Stop),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        Failure::Stop(stop)
    }
}

pub struct Specialiser<'a> {
    pub work: Work<'a>,
    /// The signals that an opaque statement may raise.
    pub signals: Vec<Signal>,
    /// The answers found by nested searches.
    pub solved: Map<Goal, Vec<Answer>>,
    memo: Map<(Goal, usize), Arc<[Command]>>,
    roles: Map<Term, Role>,
    /// The premises being specialised, one inside the other.
    active: Set<Goal>,
    /// No unknowns are left, so everything can be computed, and loops are handed to nested searches.
    known: bool,
    fuel: usize,
    max_depth: usize,
}

/// How many rule applications a shape may take, beside some for each level of its depth.
const FUEL: usize = 200_000;
const MEMO_SIZE: usize = 20_000;

impl<'a> Specialiser<'a> {
    pub fn new(work: Work<'a>) -> Specialiser<'a> {
        Specialiser {
            signals: (0..work.language.names.signals.len() as Signal).collect(),
            work,
            solved: Map::default(),
            memo: Map::default(),
            roles: Map::default(),
            active: Set::default(),
            known: false,
            fuel: 0,
            max_depth: 0,
        }
    }

    /// The statement that takes steps for a judgement: under NS, the goal itself.
    pub fn machine_term(&mut self, goal: &Goal) -> Term {
        if goal.arrow == Arrow::Big {
            self.work.arena.make(Head::Goal, &[goal.contexts, goal.subject])
        } else {
            goal.subject
        }
    }

    /// An unknown state and unknown stores.
    pub fn unknowns(&mut self, origin: Origin) -> (Term, Term) {
        let kinds = (0..self.work.language.names.stores.len()).map(|store| self.work.store_kind(store));
        let kinds: Vec<Kind> = kinds.collect();
        let stores: Terms =
            (1..).zip(kinds).map(|(index, kind)| self.work.arena.leaf(Head::Unknown(kind, origin, index))).collect();
        (self.work.arena.leaf(Head::Unknown(Kind::State, origin, 0)), self.work.arena.tuple(&stores))
    }

    /// A step of `subject` from the unknown state.
    pub fn open_goal(&mut self, contexts: Term, subject: Term) -> Goal {
        let (state, stores) = self.unknowns(Origin::Before);
        Goal { arrow: Arrow::Small, contexts, subject, state, stores }
    }

    /// The commands for one step of a goal that may hold unknowns. `None` if the rules need known values.
    pub fn commands(&mut self, goal: Goal) -> Result<Option<Vec<Command>>, Stop> {
        match self.outermost(goal, false) {
            Ok(commands) => Ok(Some(commands)),
            Err(Failure::Stop(stop)) if stop.is_exhaustion() => Err(stop),
            // Whether any other limit is really met depends on the values.
            Err(_) => Ok(None),
        }
    }

    /// The steps of a goal with no unknowns, as commands with no guard.
    pub fn known_steps(&mut self, goal: Goal) -> Result<Vec<Command>, Failure> {
        self.outermost(goal, true)
    }

    fn outermost(&mut self, goal: Goal, known: bool) -> Result<Vec<Command>, Failure> {
        if known || self.known || self.memo.len() > MEMO_SIZE {
            self.memo = Map::default();
        }
        let depth = self.work.arena.depth(goal.subject);
        (self.known, self.fuel, self.max_depth) = (known, FUEL + 40 * depth, depth + 100);
        self.active.clear();
        let mut commands = self.step(goal, 0)?;
        if commands.len() > 1 {
            let mut seen = Set::default();
            commands.retain(|command| seen.insert((command.guard.clone(), command.answer)));
        }
        Ok(commands)
    }

    /// Is this part of a guard the action of an opaque statement?
    pub fn is_action(&self, term: Term) -> bool {
        self.work.arena.head(term) == Head::Op(Op::Acts)
    }

    pub fn is_draw(&self, term: Term) -> bool {
        matches!(self.work.arena.head(term), Head::Op(Op::Within | Op::Among(_)))
    }
}

/// Separates a rule that does not apply (`None`) from one that cannot be specialised.
fn applied<T>(result: Result<T, Fault>) -> Result<Option<T>, Failure> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Fault::Undefined(_)) => Ok(None),
        Err(Fault::Opaque) => Err(Failure::Opaque),
        Err(Fault::Stop(stop)) => Err(Failure::Stop(stop)),
    }
}
