//! The frames from a statement's root down to the part that runs.

use super::piece::{INSIDE, Piece};
use crate::limits::Stop;
use crate::specialise::{Node, Role, Roles, Specialiser, shape};
use crate::syntax::term::{Arena, Head, Term};

const MAX_RUN: usize = 32;

pub struct Spine {
    /// Each with the place of its running part.
    pub frames: Vec<(Term, usize)>,
    /// What lies inside them all.
    pub inner: Piece,
    pub end: End,
}

#[derive(Clone, Copy)]
pub enum End {
    Leaf,
    Fork([usize; 2]),
    /// A fork under frames that are on a stack.
    Buried,
    /// The last frame repeats an earlier one, or there are too many.
    Repeat,
}

impl Spine {
    pub fn of(specialiser: &mut Specialiser, roles: &mut Roles, piece: &Piece) -> Result<Spine, Stop> {
        let (mut frames, mut inner, mut met) = (Vec::new(), piece.clone(), Vec::new());
        let end = loop {
            let Node { role, values } = roles.node(specialiser, inner.statement, inner.contexts)?;
            let frame = match role {
                Role::Frame(frame) => frame,
                // A slot for a whole state cannot be shared out among threads.
                Role::Fork(sides) if inner.view.whole.is_none() => {
                    break inner.stack.map_or(End::Fork(sides), |_| End::Buried);
                }
                _ => break End::Leaf,
            };
            frames.push((inner.statement, frame.child));
            let work = &mut specialiser.work;
            let hole = work.arena.leaf(Head::Hole(INSIDE));
            let alone = work.arena.with_arg(inner.statement, frame.child, hole);
            let shape = shape::close(work, alone)?.0;
            inner.view.enter(&frame, &values);
            (inner.contexts, inner.statement) = (frame.contexts, work.arena.args(inner.statement)[frame.child]);
            if met.contains(&shape) || frames.len() == MAX_RUN {
                break End::Repeat;
            }
            met.push(shape);
        };
        Ok(Spine { frames, inner, end })
    }

    /// The frames around another statement.
    pub fn around(&self, arena: &mut Arena, inner: Term) -> Term {
        self.frames.iter().rev().fold(inner, |inner, &(frame, child)| arena.with_arg(frame, child, inner))
    }
}
