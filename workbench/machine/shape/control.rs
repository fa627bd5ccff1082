//! A statement as a control vector, and back.

use super::piece::{INSIDE, Piece, fill};
use super::spine::{End, Spine};
use super::table::{ShapeId, Shapes};
use crate::language::pointers::touches_only_free_variables;
use crate::limits::{Stop, deeper};
use crate::machine::value::convert::Values;
use crate::machine::value::word::{Word, Words};
use crate::specialise::{Roles, Specialiser, shape};
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Origin, Term};

/// Under more runs of frames than this, as deep in a recursion, a fork stays one thread: a skeleton would cost its depth.
pub const MAX_RUNS: usize = 16;
const MANY_LOCALS: usize = 24;

/// Cuts statements into records, and puts them together again.
pub struct Grouper<'g, 'a> {
    pub specialiser: &'g mut Specialiser<'a>,
    pub roles: &'g mut Roles,
    pub shapes: &'g mut Shapes,
    pub values: &'g mut Values,
}

/// A record whose slots are still terms.
pub struct OpenRecord {
    pub shape: ShapeId,
    pub slots: Vec<Term>,
    /// It forks or has holes, so it is no thread, and the whole control vector must be grouped afresh.
    pub is_loose: bool,
}

impl Grouper<'_, '_> {
    pub fn spine(&mut self, piece: &Piece) -> Result<Spine, Stop> {
        Spine::of(self.specialiser, self.roles, piece)
    }

    /// The record of a piece, once any runs of frames are set aside on its stack.
    pub fn thread(&mut self, mut piece: Piece) -> Result<OpenRecord, Stop> {
        let is_loose = loop {
            if self.specialiser.work.arena.has_opaque(piece.statement) {
                break true;
            }
            match self.spine(&piece)? {
                Spine { end: End::Repeat, .. } if piece.stack.is_none() && self.down_to_fork(&piece)?.is_some() => {
                    break true;
                }
                spine @ Spine { end: End::Repeat, .. } => piece = self.push(piece, &spine)?,
                spine => break !matches!(spine.end, End::Leaf),
            }
        };
        let (shape, slots) = self.shapes.of_piece(&mut self.specialiser.work, &piece)?;
        Ok(OpenRecord { shape, slots, is_loose })
    }

    /// What goes on the stack is the frames' record, less the values that move on with the statement inside.
    fn push(&mut self, piece: Piece, spine: &Spine) -> Result<Piece, Stop> {
        let work = &mut self.specialiser.work;
        work.budget.tick()?;
        let hole = work.arena.leaf(Head::Hole(INSIDE));
        let outer = Piece { statement: spine.around(&mut work.arena, hole), ..piece };
        let (frames, mut values) = self.shapes.of_piece(work, &outer)?;
        let open = self.shapes.piece(&work.arena, frames);
        let Piece { mut view, contexts, .. } = self.spine(&open)?.inner;
        let work = &mut self.specialiser.work;
        let (contexts, mut exposed) = (shape::open(work, contexts, &values)?, Vec::new());
        // The other locals stay behind in the frames, so that a step does not cost their number.
        if let Some(mentions) = self.shapes.mentions.as_mut().filter(|_| view.locals.len() > MANY_LOCALS) {
            let named = [spine.inner.statement, contexts].map(|term| mentions.of(&work.arena, term));
            view.locals.retain(|local| {
                let name = work.arena.args(local[0])[0];
                named.iter().any(|names| names.contains(&name))
                    || !touches_only_free_variables(work.language, work.arena.text(name))
            });
        }
        for value in view.values_mut() {
            let blank =
                if work.is(*value, Kind::State) { work.arena.leaf(Head::Blank) } else { work.arena.int(0.into()) };
            let slot = shape::slot_index(&work.arena, *value).unwrap_or_default();
            *value = std::mem::replace(&mut values[slot], blank);
            exposed.push(slot);
        }
        self.shapes.expose(frames, exposed);
        values.insert(0, work.arena.int((frames.number() as i64).into()));
        let stack = work.arena.make(Head::Op(Op::Push { stacked: outer.stack.is_some() }), &values);
        Ok(Piece { stack: Some(stack), view, contexts, statement: spine.inner.statement })
    }

    /// Takes a statement's threads out. Gives its skeleton too, if there is more than one.
    pub fn split(&mut self, contexts: Term, statement: Term) -> Result<(Option<OpenRecord>, Vec<Piece>), Stop> {
        let mut threads = Vec::new();
        let skeleton = self.take_threads(contexts, statement, &mut threads)?;
        if threads.len() == 1 {
            return Ok((None, threads));
        }
        let (shape, slots) = self.shapes.of_piece(&mut self.specialiser.work, &Piece::plain(contexts, skeleton))?;
        Ok((Some(OpenRecord { shape, slots, is_loose: false }), threads))
    }

    fn take_threads(&mut self, contexts: Term, statement: Term, threads: &mut Vec<Piece>) -> Result<Term, Stop> {
        self.specialiser.work.budget.tick()?;
        let spines = self.down_to_fork(&Piece::plain(contexts, statement))?.unwrap_or_default();
        let Some(spine @ &Spine { end: End::Fork(sides), .. }) = spines.last() else {
            threads.push(Piece::plain(contexts, statement));
            return Ok(self.specialiser.work.arena.leaf(Head::Hole(threads.len() as u32 - 1)));
        };
        let mut fork = spine.inner.statement;
        for side in sides {
            let part = self.specialiser.work.arena.args(fork)[side];
            let part = deeper(|| self.take_threads(spine.inner.contexts, part, threads))?;
            fork = self.specialiser.work.arena.with_arg(fork, side, part);
        }
        Ok(spines.iter().rfold(fork, |inner, spine| spine.around(&mut self.specialiser.work.arena, inner)))
    }

    /// The runs of frames above a fork, if there is one within reach.
    fn down_to_fork(&mut self, piece: &Piece) -> Result<Option<Vec<Spine>>, Stop> {
        let mut spines = vec![self.spine(piece)?];
        while let Some(Spine { end: End::Repeat, inner, .. }) = spines.last().filter(|_| spines.len() <= MAX_RUNS) {
            spines.push(self.spine(inner)?);
        }
        Ok(matches!(spines.last(), Some(Spine { end: End::Fork(_), .. })).then_some(spines))
    }

    /// The control vector of a statement whose values are all known, and the shape of its skeleton if it has one.
    pub fn control(&mut self, contexts: Term, statement: Term) -> Result<(Vec<Word>, Option<ShapeId>), Stop> {
        let ((skeleton, threads), mut control) = (self.split(contexts, statement)?, Vec::new());
        skeleton.iter().for_each(|skeleton| self.append(skeleton, &mut control));
        for thread in threads {
            let record = self.thread(thread)?;
            self.append(&record, &mut control);
        }
        Ok((control, skeleton.map(|skeleton| skeleton.shape)))
    }

    fn append(&mut self, record: &OpenRecord, control: &mut Vec<Word>) {
        control.push(record.shape.word());
        control.extend(record.slots.iter().map(|&value| self.values.word(&self.specialiser.work.arena, value)));
    }

    /// The statement of a control vector: its first record, with the others in its holes.
    pub fn statement(&mut self, mut control: &[Word]) -> Result<Piece, Stop> {
        let mut pieces = Vec::new();
        while let Some(&first) = control.first() {
            let (record, rest) = control.split_at(1 + self.shapes.kinds(ShapeId::of(first)).len());
            pieces.push(self.unstack(record)?);
            control = rest;
        }
        let thread = |_: &mut _, hole: u32| pieces.get(hole as usize + 1).map(|piece| piece.statement);
        Ok(Piece::plain(pieces[0].contexts, fill(&mut self.specialiser.work.arena, pieces[0].statement, thread)))
    }

    /// A record's piece, inside all the frames on its stack.
    fn unstack(&mut self, record: &[Word]) -> Result<Piece, Stop> {
        let (mut record, mut piece) = (Words::from_slice(record), self.opened(record)?);
        while let (Some(_), [_, stack, view @ ..]) = (piece.stack, &record[..]) {
            self.specialiser.work.budget.tick()?;
            record = self.shapes.pop(self.values.heap(), *stack, view);
            let outer = self.opened(&record)?;
            let statement = fill(&mut self.specialiser.work.arena, outer.statement, |_, _| Some(piece.statement));
            piece = Piece { statement, ..outer };
        }
        Ok(piece)
    }

    /// A record's piece with its values put in, all but the stack.
    pub fn opened(&mut self, record: &[Word]) -> Result<Piece, Stop> {
        let (shape, work) = (ShapeId::of(record[0]), &mut self.specialiser.work);
        let slots = self.shapes.kinds(shape).iter().zip(&record[1..]);
        let mut values: Vec<Term> = slots.map(|(&kind, &word)| self.values.term(work, word, kind)).collect();
        if self.shapes.is_stacked(shape) {
            values[0] = work.arena.leaf(Head::Unknown(Kind::Int, Origin::Slot, 0));
        }
        shape::open(work, self.shapes.term(shape), &values).map(|term| Piece::of(&work.arena, term))
    }
}
