//! A program as a transition system over a program counter: its shapes are the locations,
//! and its guarded commands the transitions.

mod describe;
mod fold;
mod listing;
#[cfg(test)]
pub mod run;

use std::sync::Arc;

pub use self::listing::Line;
use self::listing::{Listing, distinguished};

use super::{Command, Specialiser};
use crate::derive::Work;
use crate::derive::judgement::Goal;
use crate::derive::program::Start;
use crate::limits::Stop;
use crate::syntax::print::Piece;
use crate::syntax::term::{Head, Set, Table, Term};

pub struct Flow {
    pub listing: Vec<Line>,
    /// In order of label, from 1. The first is the start.
    pub locations: Vec<Location>,
    pub variables: Vec<Arc<str>>,
    /// The name of the program counter, which nothing else has.
    pub counter: String,
    pub has_primed_names: bool,
    pub transitions: Vec<Transition>,
    /// Why there is no whole system to show, if there is none. The rest is then empty, but for the listing.
    pub unfinished: Option<Unfinished>,
}

pub struct Location {
    /// What remains to be run; `None` where the program has ended.
    pub statement: Option<String>,
    /// The signal with which it has ended.
    pub signal: Option<String>,
}

pub struct Transition {
    pub from: usize,
    pub to: usize,
    /// Its conjuncts.
    pub guard: Vec<Vec<Piece>>,
    pub updates: Vec<Update>,
    pub rules: Vec<String>,
}

/// `name' = value`
pub struct Update {
    pub name: String,
    pub value: Vec<Piece>,
    pub changes: bool,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Unfinished {
    #[error("control is not finite: the program is recursive, so no program counter can say where it is")]
    Infinite,
    #[error("there are more than {0} locations (--max-configs)")]
    Large(u64),
    #[error("a step of `{0}` needs known values or a search of its own, so it is no guarded command")]
    Opaque(String),
    #[error("an expression in it is longer than the limit of {MAX_PIECES} symbols")]
    Long,
    #[error("{0}")]
    Stop(#[from] Stop),
}

const MAX_LOCATIONS: u64 = 5000;
/// A value is written as a tree, which can be far longer than its term.
const MAX_PIECES: usize = 20_000;

struct Builder<'a> {
    specialiser: Specialiser<'a>,
    contexts: Term,
    listing: Listing,
    /// Without recursion no part of the program runs inside itself, which bounds the depth of a running statement.
    deepest: usize,
    /// Each location's shape, which is `Done` where the program has ended, and the lines that are next to act there.
    shapes: Table<Term>,
    lines: Vec<Vec<usize>>,
    edges: Vec<Edge>,
}

struct Edge {
    from: usize,
    to: usize,
    command: Command,
    /// The values of the slots at `to`.
    slots: Vec<Term>,
}

pub fn flow(Start { work, goal, shown }: Start) -> Flow {
    let (mut builder, program) = Builder::new(work, &goal);
    match builder.build(program).and_then(|()| builder.describe(shown.clone())) {
        Ok(flow) => flow,
        Err(why) => Flow {
            listing: builder.listing.lines,
            locations: Vec::new(),
            counter: String::new(),
            has_primed_names: false,
            variables: shown,
            transitions: Vec::new(),
            unfinished: Some(why),
        },
    }
}

impl<'a> Builder<'a> {
    fn new(mut work: Work<'a>, goal: &Goal) -> (Builder<'a>, Term) {
        let program = distinguished(&mut work, goal.subject);
        let deepest =
            40 + 2 * work.arena.subterms(program, |part| work.arena.has_twin(part)).len() + work.arena.depth(program);
        let (listing, specialiser) = (Listing::of(&work, program), Specialiser::new(work));
        let (shapes, lines, edges) = Default::default();
        (Builder { specialiser, contexts: goal.contexts, listing, deepest, shapes, lines, edges }, program)
    }
    fn build(&mut self, program: Term) -> Result<(), Unfinished> {
        let limit = self.specialiser.work.budget.limits.max_configs.unwrap_or(MAX_LOCATIONS);
        let mut open = vec![self.locate(program)?.0];
        while let Some(from) = open.pop() {
            if self.shapes.len() as u64 > limit {
                return Err(Unfinished::Large(limit));
            }
            let shape = self.shapes[from];
            if matches!(self.specialiser.work.arena.head(shape), Head::Done(_)) {
                continue;
            }
            let goal = self.specialiser.open_goal(self.contexts, shape);
            let Some(commands) = self.specialiser.commands(goal)? else {
                return Err(Unfinished::Opaque(self.specialiser.work.printer().clipped(shape, 60)));
            };
            for command in commands {
                let (known, next) = (self.shapes.len(), fold::remainder(&mut self.specialiser, &command));
                let (to, slots) = self.locate(next)?;
                open.extend((to >= known).then_some(to));
                self.edges.push(Edge { from, to, command, slots });
            }
        }
        Ok(())
    }

    /// The location of a statement once the steps that only unfold it are taken, and the values of its slots.
    fn locate(&mut self, statement: Term) -> Result<(usize, Vec<Term>), Unfinished> {
        let (mut shape, mut values) = self.specialiser.work.close(statement)?;
        let (mut seen, mut lines) = (Set::from_iter([shape]), Vec::new());
        'unfolding: loop {
            self.specialiser.work.budget.tick()?;
            if self.specialiser.work.arena.depth(shape) > self.deepest {
                return Err(Unfinished::Infinite);
            }
            let threads = fold::threads(&mut self.specialiser, shape, self.contexts)?;
            let found: Vec<Option<usize>> = threads.iter().map(|thread| self.line(thread.focus)).collect();
            lines.resize(found.len(), None);
            lines = found.into_iter().zip(lines).map(|(found, earlier)| found.or(earlier)).collect();
            for thread in threads {
                if let Some((next, slots)) =
                    thread.unfolding(&mut self.specialiser)?.filter(|(next, _)| seen.insert(*next))
                {
                    (shape, values) = (next, slots.into_iter().map(|slot| values[slot]).collect());
                    continue 'unfolding;
                }
            }
            break;
        }
        let (index, new) = self.shapes.insert_full(shape);
        self.lines.extend(new.then(|| lines.into_iter().flatten().collect()));
        Ok((index, values))
    }

    /// The line of a statement, or of the one that it was made from, going by a part that they share.
    fn line(&self, focus: Term) -> Option<usize> {
        let (arena, places) = (&self.specialiser.work.arena, &self.listing.places);
        let shares_a_part = |other: &Term| {
            arena.head(*other) == arena.head(focus)
                && arena.args(*other).iter().any(|part| arena.has_twin(*part) && arena.args(focus).contains(part))
        };
        places
            .get(&focus)
            .or_else(|| places.iter().filter(|(other, _)| shares_a_part(other)).map(|(_, line)| line).min())
            .copied()
    }
}
