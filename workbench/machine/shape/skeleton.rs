//! What a skeleton gives each of its threads, and what is left of it when one ends.

use std::ops::Range;

use super::control::Grouper;
use super::piece::{Piece, fill};
use super::table::ShapeId;
use crate::limits::{Stop, deeper};
use crate::machine::value::registers::Variable;
use crate::specialise::{Node, Role, shape};
use crate::syntax::term::{Head, Term};

/// Forks and the frames around them, with a hole for each thread.
#[derive(Default)]
pub struct Skeleton {
    pub holes: Vec<Hole>,
    /// Each frame as it is when its part has just ended, with the holes inside that part.
    pub exits: Vec<(Piece, Range<usize>)>,
}

pub struct Hole {
    /// The variables for which its thread sees one of the skeleton's slots, by place in the control vector.
    pub locals: Vec<(Variable, usize)>,
    /// Holes with only forks between them have the same number here, and their threads are interchangeable.
    pub group: (usize, usize),
    /// Its fork, if that can be dropped without anything else regrouping.
    fork: Option<Fork>,
    /// `None` until its thread has ended once.
    pub removal: Option<Removal>,
}

/// Where in a skeleton a piece stands.
#[derive(Clone, Copy, Default)]
struct Position {
    fork: Option<Fork>,
    is_framed: bool,
    /// The role of the fork above, which any other with the same form has too.
    above: Option<(Head, [usize; 2])>,
    /// The first hole under the nearest frame, and how many frames there are above.
    group: (usize, usize),
}

#[derive(Clone, Copy)]
struct Fork {
    whole: Term,
    other_side: Term,
}

/// What is left of a skeleton when a thread ends.
#[derive(Clone, Copy)]
pub enum Removal {
    Skeleton(ShapeId),
    /// One thread, with nothing around it.
    Alone,
    /// There is no short cut: the skeleton's own rules are run, and the statement is split into threads afresh.
    Regroups,
}

impl Skeleton {
    pub fn survey(grouper: &mut Grouper, shape: ShapeId) -> Result<Skeleton, Stop> {
        let (mut skeleton, piece) = (Skeleton::default(), grouper.shapes.piece(&grouper.specialiser.work.arena, shape));
        skeleton.enter(grouper, piece, Position::default()).map(|()| skeleton)
    }

    fn enter(&mut self, grouper: &mut Grouper, mut piece: Piece, position: Position) -> Result<(), Stop> {
        let Position { fork, is_framed, above, group } = position;
        let (head, parts) = (
            grouper.specialiser.work.arena.head(piece.statement),
            grouper.specialiser.work.arena.args(piece.statement).len(),
        );
        let Node { role, values } = match above.filter(|&(form, _)| form == head && parts == 2) {
            Some((_, sides)) => Node { role: Role::Fork(sides), values: Vec::new() },
            None => grouper.roles.node(grouper.specialiser, piece.statement, piece.contexts)?,
        };
        let arena = &mut grouper.specialiser.work.arena;
        let (whole, parts) = (piece.statement, arena.parts(piece.statement));
        match role {
            Role::Leaf => {
                let registers = grouper.values.registers_mut();
                let local = |[location, slot]: [Term; 2]| {
                    Some((registers.variable(location), 1 + shape::slot_index(arena, slot)?))
                };
                self.holes.push(Hole {
                    locals: piece.view.locals.into_iter().filter_map(local).collect(),
                    group,
                    fork,
                    removal: None,
                });
            }
            Role::Frame(frame) => {
                let (first, done) = (self.holes.len(), arena.leaf(Head::Done(None)));
                let exit = Piece::plain(piece.contexts, arena.with_arg(whole, frame.child, done));
                piece.view.enter(&frame, &values);
                let inner = Piece { contexts: frame.contexts, statement: parts[frame.child], ..piece };
                deeper(|| {
                    self.enter(
                        grouper,
                        inner,
                        Position { is_framed: true, group: (first, group.1 + 1), ..Position::default() },
                    )
                })?;
                self.exits.push((exit, first..self.holes.len()));
            }
            Role::Fork([left, right]) => {
                for (own, other_side) in [(parts[left], parts[right]), (parts[right], parts[left])] {
                    // Frames above a fork would join the frames or the thread below it.
                    let joins = is_framed
                        && !matches!(
                            grouper.roles.node(grouper.specialiser, other_side, piece.contexts)?.role,
                            Role::Fork(_)
                        );
                    let fork = (!joins).then_some(Fork { whole, other_side });
                    deeper(|| {
                        self.enter(
                            grouper,
                            Piece { statement: own, ..piece.clone() },
                            Position { fork, is_framed: false, above: Some((head, [left, right])), group },
                        )
                    })?;
                }
            }
        }
        Ok(())
    }

    /// What is left of this skeleton, whose shape is `own`, without the thread in one hole.
    pub fn without(&self, grouper: &mut Grouper, own: ShapeId, hole: usize) -> Removal {
        let Some(Fork { whole, other_side }) = self.holes[hole].fork else { return Removal::Regroups };
        if self.holes.len() == 2 {
            return Removal::Alone;
        }
        let arena = &mut grouper.specialiser.work.arena;
        let term = arena.rewrite(grouper.shapes.term(own), &mut |arena, part| {
            if part == whole { Some(other_side) } else { (!arena.has_opaque(part)).then_some(part) }
        });
        let term =
            fill(arena, term, |arena, number| Some(arena.leaf(Head::Hole(number - u32::from(number as usize > hole)))));
        if shape::slots(arena, term).len() == grouper.shapes.kinds(own).len() {
            Removal::Skeleton(grouper.shapes.intern(arena, term, false))
        } else {
            Removal::Regroups
        }
    }
}
