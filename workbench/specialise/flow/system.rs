//! Finds a program's locations, and the commands between them.

use super::answer::Unfinished;
use super::fold;
use super::listing::{Listing, distinguished};
use crate::derive::Work;
use crate::derive::judgement::Goal;
use crate::specialise::{Command, Roles, Specialiser, shape};
use crate::syntax::term::{Head, Set, Table, Term};

const MAX_LOCATIONS: u64 = 5000;

pub struct System<'a> {
    pub specialiser: Specialiser<'a>,
    pub roles: Roles,
    pub contexts: Term,
    pub listing: Listing,
    /// Without recursion no part of the program runs inside itself, which bounds the depth of a running statement.
    deepest: usize,
    /// Each location's shape, which is `Done` where the program has ended, and the lines that are next to act there.
    pub shapes: Table<Term>,
    pub lines: Vec<Vec<usize>>,
    pub edges: Vec<Edge>,
}

pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub command: Command,
    /// The values of the slots at `to`.
    pub slots: Vec<Term>,
}

impl<'a> System<'a> {
    pub fn new(mut work: Work<'a>, goal: &Goal) -> (System<'a>, Term) {
        let program = distinguished(&mut work, goal.subject);
        let deepest =
            40 + 2 * work.arena.subterms(program, |part| work.arena.has_twin(part)).len() + work.arena.depth(program);
        let (listing, specialiser) = (Listing::of(&work, program), Specialiser::new(work));
        let (roles, shapes, lines, edges) = Default::default();
        (System { specialiser, roles, contexts: goal.contexts, listing, deepest, shapes, lines, edges }, program)
    }
    pub fn build(&mut self, program: Term) -> Result<(), Unfinished> {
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
        let (mut shape, mut values) = shape::close(&mut self.specialiser.work, statement)?;
        let (mut seen, mut lines) = (Set::from_iter([shape]), Vec::new());
        'unfolding: loop {
            self.specialiser.work.budget.tick()?;
            if self.specialiser.work.arena.depth(shape) > self.deepest {
                return Err(Unfinished::Infinite);
            }
            let threads = fold::threads(&mut self.specialiser, &mut self.roles, shape, self.contexts)?;
            let found: Vec<Option<usize>> =
                threads.iter().map(|thread| self.listing.line(&self.specialiser.work.arena, thread.focus)).collect();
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
}
