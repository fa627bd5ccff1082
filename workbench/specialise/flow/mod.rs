//! A program as a transition system over a program counter: its shapes are the locations,
//! and its guarded commands the transitions.

mod describe;
mod listing;

use std::sync::Arc;

pub use self::listing::Line;
use self::listing::{Listing, distinguished};
use super::frame::Role;
use super::{Command, Specialiser};
use crate::derive::program::Start;
use crate::limits::Stop;
use crate::syntax::print::Piece;
use crate::syntax::term::{Head, Origin, Set, Table, Term};

pub struct Flow {
    pub listing: Vec<Line>,
    /// In order of label, from 1. The first is the start.
    pub locations: Vec<Location>,
    pub variables: Vec<Arc<str>>,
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

/// A step down into a statement: the place of the part entered and, at a fork, that of the other side.
type Turn = (usize, Option<usize>);

struct Builder<'a> {
    specialiser: Specialiser<'a>,
    contexts: Term,
    listing: Listing,
    /// Without recursion no part of the program runs inside itself, which bounds the depth of a running statement.
    deepest: usize,
    /// Each location's shape, which is `Done` where the program has ended, and the lines that are next to act there.
    shapes: Table<Term>,
    lines: Vec<Vec<usize>>,
    /// A command from one location to another, with the values of the slots there.
    edges: Vec<(usize, usize, Command, Vec<Term>)>,
}

pub fn flow(Start { mut work, goal, shown }: Start) -> Flow {
    let program = distinguished(&mut work, goal.subject);
    let deepest =
        40 + 2 * work.arena.subterms(program, |part| work.arena.has_twin(part)).len() + work.arena.depth(program);
    let (listing, specialiser) = (Listing::of(&work, program), Specialiser::new(work));
    let mut builder = Builder {
        specialiser,
        contexts: goal.contexts,
        listing,
        deepest,
        shapes: Table::default(),
        lines: Vec::new(),
        edges: Vec::new(),
    };
    match builder.build(program).and_then(|()| builder.describe(shown.clone())) {
        Ok(flow) => flow,
        Err(why) => Flow {
            listing: builder.listing.lines,
            locations: Vec::new(),
            variables: shown,
            transitions: Vec::new(),
            unfinished: Some(why),
        },
    }
}

impl Builder<'_> {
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
            for command in self
                .commands(shape)?
                .ok_or_else(|| Unfinished::Opaque(self.specialiser.work.printer().clipped(shape, 60)))?
            {
                let (known, next) = (self.shapes.len(), self.remainder(&command));
                let (to, values) = self.locate(next)?;
                open.extend((to >= known).then_some(to));
                self.edges.push((from, to, command, values));
            }
        }
        Ok(())
    }

    fn commands(&mut self, shape: Term) -> Result<Option<Vec<Command>>, Stop> {
        let goal = self.specialiser.open_goal(self.contexts, shape);
        self.specialiser.commands(goal)
    }

    fn remainder(&mut self, command: &Command) -> Term {
        command.answer.value.unwrap_or_else(|| self.specialiser.work.arena.leaf(Head::Done(command.answer.signal)))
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
            let threads = self.threads(shape)?;
            let found: Vec<Option<usize>> = threads.iter().map(|&(focus, _)| self.line(focus)).collect();
            lines.resize(found.len(), None);
            lines = found.into_iter().zip(lines).map(|(found, earlier)| found.or(earlier)).collect();
            for (_, path) in threads {
                if let Some((next, slots)) = self.unfolding(shape, &path)?.filter(|(next, _)| seen.insert(*next)) {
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

    /// The part that acts next in each thread, with the way down to it.
    fn threads(&mut self, shape: Term) -> Result<Vec<(Term, Vec<Turn>)>, Stop> {
        let (mut threads, mut open) = (Vec::new(), vec![(shape, self.contexts, Vec::new())]);
        while let Some((term, contexts, mut path)) = open.pop() {
            let parts = self.specialiser.work.arena.parts(term);
            match self.specialiser.node(term, contexts)?.role {
                Role::Leaf if matches!(self.specialiser.work.arena.head(term), Head::Done(_)) => {}
                Role::Leaf => threads.push((term, path)),
                Role::Frame(frame) => {
                    path.push((frame.child, None));
                    open.push((parts[frame.child], frame.contexts, path));
                }
                Role::Fork([left, right]) => {
                    open.extend(
                        [(right, left), (left, right)]
                            .map(|(own, other)| (parts[own], contexts, [&path[..], &[(own, Some(other))]].concat())),
                    );
                }
            }
        }
        Ok(threads)
    }

    /// If a thread's one step tests and changes nothing: the next shape, and which of the old slots it holds.
    fn unfolding(&mut self, shape: Term, path: &[Turn]) -> Result<Option<(Term, Vec<usize>)>, Stop> {
        let (arena, mut others) = (&mut self.specialiser.work.arena, Vec::new());
        let nodes: Vec<Term> =
            path.iter().scan(shape, |term, &(own, _)| Some(std::mem::replace(term, arena.args(*term)[own]))).collect();
        let focus = nodes.last().zip(path.last()).map_or(shape, |(&node, &(own, _))| arena.args(node)[own]);
        let alone = nodes.iter().zip(path).rev().fold(focus, |inner, (&node, &(own, other))| {
            let node = arena.with_arg(node, own, inner);
            let Some(other) = other else { return node };
            others.push(arena.args(node)[other]);
            let hole = arena.leaf(Head::Hole(others.len() as u32 - 1));
            arena.with_arg(node, other, hole)
        });
        let (commands, unchanged) = (self.commands(alone)?, self.specialiser.unknowns(Origin::Before));
        let Some([command]) = commands.as_deref() else { return Ok(None) };
        let (next, work) = (self.remainder(command), &mut self.specialiser.work);
        // A step that ends the other threads must wait its turn.
        let keeps_all = others.len()
            == work
                .arena
                .subterms(next, |part| work.arena.has_opaque(part))
                .iter()
                .filter(|&&part| matches!(work.arena.head(part), Head::Hole(_)))
                .count();
        if !command.guard.is_empty() || (command.answer.state, command.answer.stores) != unchanged || !keeps_all {
            return Ok(None);
        }
        let next = work.arena.rewrite(next, &mut |arena, part| match arena.head(part) {
            Head::Hole(number) => Some(others[number as usize]),
            _ => (!arena.has_opaque(part)).then_some(part),
        });
        let (next, values) = work.close(next)?;
        Ok(values.into_iter().map(|value| work.slot_index(value)).collect::<Option<_>>().map(|slots| (next, slots)))
    }
}
