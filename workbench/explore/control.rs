//! A statement as a control vector, and back. Each statement has exactly one.
//!
//! Forks, with the frames around them, make a *skeleton* whose holes are *threads*, so that the
//! threads' positions never multiply into shapes. In a thread, a run of frames that ends with
//! one met before is set aside on a stack, so that recursion makes no new shapes either.

use std::ops::Range;

use super::heap::{Word, Words, index, small};
use super::machine::{Body, Machine, ShapeId};
use super::reduce::Surroundings;
use super::registers::Variable;
use crate::limits::{MAX_GROWTH, Stop, deeper};
use crate::specialise::frame::{Frame, Node, Role};
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Origin, Signal, Term};

/// The hole of frames on a stack. Those of a skeleton are numbered from 0.
pub const INSIDE: u32 = u32::MAX;
const MAX_RUN: usize = 32;
const MEMO_SIZE: usize = 1 << 18;

/// A statement, with what the frames that were set aside above it still provide.
#[derive(Clone)]
pub struct Piece {
    pub stack: Option<Term>,
    pub view: View,
    pub contexts: Term,
    pub statement: Term,
}

/// The values that a statement sees in place of the outer state's.
#[derive(Clone, Default)]
pub struct View {
    pub whole: Option<Term>,
    /// In order of location.
    pub locals: Vec<[Term; 2]>,
}

impl View {
    fn enter(&mut self, frame: &Frame, values: &[Term]) {
        if let Some(slot) = frame.whole {
            *self = View { whole: Some(values[slot]), locals: Vec::new() };
        }
        for &(location, slot) in &frame.locals {
            self.locals.retain(|local| local[0] != location);
            self.locals.insert(self.locals.partition_point(|local| local[0] < location), [location, values[slot]]);
        }
    }

    pub fn values(&self) -> impl Iterator<Item = Term> {
        self.whole.into_iter().chain(self.locals.iter().map(|local| local[1]))
    }

    fn values_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        self.whole.iter_mut().chain(self.locals.iter_mut().map(|local| &mut local[1]))
    }
}

pub struct Skeleton {
    pub holes: Vec<Hole>,
    /// Each frame as it is when its part has just ended, with the holes inside that part.
    pub exits: Vec<(Piece, Range<usize>)>,
    pub surroundings: Option<Surroundings>,
}

pub struct Hole {
    /// The variables for which its thread sees one of the skeleton's slots, by place in the control vector.
    pub locals: Vec<(Variable, usize)>,
    /// Its fork and the other side, if the fork can be dropped without anything else regrouping.
    fork: Option<[Term; 2]>,
    pub removal: Removal,
}

/// What is left of a skeleton when a thread ends.
#[derive(Clone, Copy)]
pub enum Removal {
    NotYetKnown,
    Skeleton(ShapeId),
    /// One thread, with nothing around it.
    Alone,
    Regroups,
}

/// The frames from a statement's root down to its focus.
struct Spine {
    /// Each with the place of its running part.
    frames: Vec<(Term, usize)>,
    /// What lies inside them all.
    inner: Piece,
    end: End,
}

enum End {
    Leaf,
    Fork([usize; 2]),
    /// The last frame repeats an earlier one.
    Cut,
}

impl Machine<'_> {
    fn plain(contexts: Term, statement: Term) -> Piece {
        Piece { stack: None, view: View::default(), contexts, statement }
    }

    pub fn piece(&self, term: Term) -> Piece {
        let arena = &self.specialiser.work.arena;
        let (parts, present) = (arena.args(term), |term| (arena.head(term) != Head::Nil).then_some(term));
        let view = View { whole: present(parts[1]), locals: arena.args(parts[2]).as_chunks().0.to_vec() };
        Piece { stack: present(parts[0]), view, contexts: parts[3], statement: parts[4] }
    }

    /// The shape of a piece, and its slots: the stack, then the view, then the rest.
    pub fn shape_of(&mut self, piece: &Piece) -> Result<(ShapeId, Vec<Term>), Stop> {
        let arena = &mut self.work().arena;
        let (nil, locals) = (arena.leaf(Head::Nil), arena.tuple(piece.view.locals.as_flattened()));
        let term = arena.tuple(&[
            piece.stack.unwrap_or(nil),
            piece.view.whole.unwrap_or(nil),
            locals,
            piece.contexts,
            piece.statement,
        ]);
        let (shape, values) = self.work().close(term)?;
        Ok((self.intern(shape, piece.stack.is_some()), values))
    }

    fn spine(&mut self, piece: &Piece) -> Result<Spine, Stop> {
        let (mut frames, mut inner, mut met) = (Vec::new(), piece.clone(), Vec::new());
        let end = loop {
            let Node { role, values } = self.specialiser.node(inner.statement, inner.contexts)?;
            let frame = match role {
                Role::Frame(frame) => frame,
                // A slot for a whole state cannot be shared out among threads.
                Role::Fork(sides) if inner.stack.is_none() && inner.view.whole.is_none() => break End::Fork(sides),
                _ => break End::Leaf,
            };
            frames.push((inner.statement, frame.child));
            let hole = self.work().arena.leaf(Head::Hole(INSIDE));
            let alone = self.work().arena.with_arg(inner.statement, frame.child, hole);
            let shape = self.work().close(alone)?.0;
            inner.view.enter(&frame, &values);
            (inner.contexts, inner.statement) = (frame.contexts, self.work().arena.args(inner.statement)[frame.child]);
            if met.contains(&shape) || frames.len() == MAX_RUN {
                break End::Cut;
            }
            met.push(shape);
        };
        Ok(Spine { frames, inner, end })
    }

    fn plug(&mut self, frames: &[(Term, usize)], inner: Term) -> Term {
        frames.iter().rev().fold(inner, |inner, &(frame, child)| self.work().arena.with_arg(frame, child, inner))
    }

    /// Sets frames aside until a piece is a thread. Gives its shape and slots, and whether it is loose and must be regrouped.
    pub fn normalise(&mut self, mut piece: Piece, rule: Option<usize>) -> Result<(ShapeId, Vec<Term>, bool), Stop> {
        if self.work().arena.depth(piece.statement) > self.depth + MAX_GROWTH {
            return Err(self.too_deep(rule));
        }
        let loose = loop {
            if self.work().arena.has_opaque(piece.statement) {
                break true;
            }
            match self.spine(&piece)? {
                Spine { end: End::Cut, frames, inner } => piece = self.push(piece, &frames, inner.statement)?,
                Spine { end, .. } => break matches!(end, End::Fork(_)),
            }
        };
        self.shape_of(&piece).map(|(shape, values)| (shape, values, loose))
    }

    pub fn too_deep(&self, rule: Option<usize>) -> Stop {
        let rules = &self.specialiser.work.language.rules;
        Stop::Depth(rule.map_or("the rules".to_owned(), |rule| format!("the rule [{}]", rules[rule].name)))
    }

    /// Blames the frames that did not fit on a stack: the rule that waits there under NS, or else their text.
    pub fn stack_overflow(&self, record: Word) -> Stop {
        let (work, frames) = (&self.specialiser.work, self.piece(self.shape(record).term).statement);
        let heads = work.arena.subterms(frames, |_| true).into_iter().map(|part| work.arena.head(part));
        match heads
            .rev()
            .find_map(|head| if let Head::Resume { rule, .. } = head { Some(usize::from(rule)) } else { None })
        {
            Some(rule) => self.too_deep(Some(rule)),
            None => Stop::Depth(format!("`{}`", work.printer().clipped(frames, 60))),
        }
    }

    /// A cell holds the frames' record, less the values that move on with the statement inside.
    fn push(&mut self, piece: Piece, frames: &[(Term, usize)], statement: Term) -> Result<Piece, Stop> {
        self.work().budget.tick()?;
        let hole = self.work().arena.leaf(Head::Hole(INSIDE));
        let outer = Piece { statement: self.plug(frames, hole), ..piece };
        let (shape, mut values) = self.shape_of(&outer)?;
        let Piece { mut view, contexts, .. } = self.spine(&self.piece(self.shapes[shape as usize].term))?.inner;
        let (contexts, mut exposed) = (self.work().open(contexts, &values)?, Vec::new());
        for value in view.values_mut() {
            let work = self.work();
            let blank =
                if work.is(*value, Kind::State) { work.arena.leaf(Head::Blank) } else { work.arena.int(0.into()) };
            let slot = work.slot_index(*value).unwrap_or_default();
            *value = std::mem::replace(&mut values[slot], blank);
            exposed.push(slot);
        }
        self.shapes[shape as usize].exposed = exposed;
        values.insert(0, self.work().arena.int(i64::from(shape).into()));
        Ok(Piece { stack: Some(self.work().arena.make(Head::Op(Op::Cell), &values)), view, contexts, statement })
    }

    /// The record of the frames on top of a stack, given the slots of the thread inside them.
    pub fn pop(&self, slots: &[Word]) -> Words {
        let mut record = self.heap.read(slots[0], |cell| Words::from_slice(&cell[1..]));
        for (&slot, &word) in self.shape(record[0]).exposed.iter().zip(&slots[1..]) {
            record[1 + slot] = word;
        }
        record
    }

    /// The control vector of a statement whose values are all known.
    pub fn arrange(&mut self, contexts: Term, statement: Term) -> Result<Vec<Word>, Stop> {
        let (mut threads, mut control) = (Vec::new(), Vec::new());
        let skeleton = self.split(contexts, statement, &mut threads)?;
        if threads.len() > 1 {
            let (shape, values) = self.skeleton(contexts, skeleton)?;
            self.record(shape, values, &mut control);
        }
        for thread in threads {
            let (shape, values, _) = self.normalise(thread, None)?;
            self.record(shape, values, &mut control);
        }
        Ok(control)
    }

    fn record(&mut self, shape: ShapeId, values: Vec<Term>, control: &mut Vec<Word>) {
        control.push(small(shape as usize));
        control.extend(values.into_iter().map(|value| self.word(value)));
    }

    /// Takes a statement's threads out, and gives what is left.
    pub fn split(&mut self, contexts: Term, statement: Term, threads: &mut Vec<Piece>) -> Result<Term, Stop> {
        self.work().budget.tick()?;
        let Spine { frames, inner, end: End::Fork(sides) } = self.spine(&Self::plain(contexts, statement))? else {
            threads.push(Self::plain(contexts, statement));
            return Ok(self.work().arena.leaf(Head::Hole(threads.len() as u32 - 1)));
        };
        let mut fork = inner.statement;
        for side in sides {
            let part = self.work().arena.args(fork)[side];
            let part = deeper(|| self.split(inner.contexts, part, threads))?;
            fork = self.work().arena.with_arg(fork, side, part);
        }
        Ok(self.plug(&frames, fork))
    }

    pub fn skeleton(&mut self, contexts: Term, skeleton: Term) -> Result<(ShapeId, Vec<Term>), Stop> {
        let (shape, values) = self.shape_of(&Self::plain(contexts, skeleton))?;
        self.survey(shape).map(|()| (shape, values))
    }

    fn survey(&mut self, shape: ShapeId) -> Result<(), Stop> {
        if matches!(self.shapes[shape as usize].body, Body::Fresh) {
            let mut skeleton = Skeleton { holes: Vec::new(), exits: Vec::new(), surroundings: None };
            self.survey_part(self.piece(self.shapes[shape as usize].term), None, false, &mut skeleton)?;
            self.shapes[shape as usize].body = Body::Skeleton(Box::new(skeleton));
        }
        Ok(())
    }

    fn survey_part(
        &mut self,
        mut piece: Piece,
        fork: Option<[Term; 2]>,
        framed: bool,
        skeleton: &mut Skeleton,
    ) -> Result<(), Stop> {
        let Node { role, values } = self.specialiser.node(piece.statement, piece.contexts)?;
        let (term, parts) = (piece.statement, self.work().arena.parts(piece.statement));
        match role {
            Role::Leaf => {
                let local = |[location, slot]: [Term; 2]| {
                    Some((self.registers.variable(location), 1 + self.work().slot_index(slot)?))
                };
                let locals = piece.view.locals.into_iter().filter_map(local).collect();
                skeleton.holes.push(Hole { locals, fork, removal: Removal::NotYetKnown });
            }
            Role::Frame(frame) => {
                let (first, done) = (skeleton.holes.len(), self.work().arena.leaf(Head::Done(None)));
                let exit = Self::plain(piece.contexts, self.work().arena.with_arg(term, frame.child, done));
                piece.view.enter(&frame, &values);
                deeper(|| {
                    self.survey_part(
                        Piece { contexts: frame.contexts, statement: parts[frame.child], ..piece },
                        None,
                        true,
                        skeleton,
                    )
                })?;
                skeleton.exits.push((exit, first..skeleton.holes.len()));
            }
            Role::Fork([left, right]) => {
                for (own, other) in [(parts[left], parts[right]), (parts[right], parts[left])] {
                    // Frames above a fork would join the frames or the thread below it.
                    let joins = framed && !matches!(self.specialiser.node(other, piece.contexts)?.role, Role::Fork(_));
                    let fork = (!joins).then_some([term, other]);
                    deeper(|| self.survey_part(Piece { statement: own, ..piece.clone() }, fork, false, skeleton))?;
                }
            }
        }
        Ok(())
    }

    pub fn remove(&mut self, shape: ShapeId, hole: usize) -> Result<(), Stop> {
        let Body::Skeleton(skeleton) = &self.shapes[shape as usize].body else { return Ok(()) };
        let (fork, alone) = (skeleton.holes[hole].fork, skeleton.holes.len() == 2);
        let mut removal = Removal::Regroups;
        if let Some([fork, other]) = fork {
            let (term, arena) = (self.shapes[shape as usize].term, &mut self.specialiser.work.arena);
            let term = arena.rewrite(term, &mut |arena, part| {
                if part == fork { Some(other) } else { (!arena.has_opaque(part)).then_some(part) }
            });
            let term = arena.rewrite(term, &mut |arena, part| match arena.head(part) {
                Head::Hole(number) => Some(arena.leaf(Head::Hole(number - u32::from(number as usize > hole)))),
                _ => (!arena.has_opaque(part)).then_some(part),
            });
            if alone {
                removal = Removal::Alone;
            } else if self.work().slots(term).len() == self.shapes[shape as usize].kinds.len() {
                let smaller = self.intern(term, false);
                self.survey(smaller)?;
                removal = Removal::Skeleton(smaller);
            }
        }
        if let Body::Skeleton(skeleton) = &mut self.shapes[shape as usize].body {
            skeleton.holes[hole].removal = removal;
        }
        Ok(())
    }

    /// The shape in which the statement in a hole has just ended. It has the same slots.
    pub fn finish(&mut self, shape: ShapeId, hole: u32, signal: Option<Signal>) -> ShapeId {
        let done = self.work().arena.leaf(Head::Done(signal));
        let term = self.fill(self.shapes[shape as usize].term, &|number| (number == hole).then_some(done));
        self.intern(term, self.shapes[shape as usize].stacked)
    }

    fn fill(&mut self, term: Term, filler: &dyn Fn(u32) -> Option<Term>) -> Term {
        self.work().arena.rewrite(term, &mut |arena, part| match arena.head(part) {
            Head::Hole(number) => filler(number).or(Some(part)),
            _ => (!arena.has_opaque(part)).then_some(part),
        })
    }

    pub fn regroup(&mut self, loose: Vec<Word>) -> Result<(), Stop> {
        let (contexts, statement) = self.statement(&loose)?;
        let depth = std::mem::replace(&mut self.depth, usize::MAX / 2);
        let control = self.arrange(contexts, statement);
        self.depth = depth;
        if self.regrouped.len() > MEMO_SIZE {
            self.regrouped.clear();
        }
        control.map(|control| drop(self.regrouped.insert(loose, control)))
    }

    /// The contexts and statement of a control vector: its first record, with the others in its holes.
    pub fn statement(&mut self, mut control: &[Word]) -> Result<(Term, Term), Stop> {
        let mut pieces = Vec::new();
        while let Some(&first) = control.first() {
            let (record, rest) = control.split_at(1 + self.shape(first).kinds.len());
            pieces.push(self.unstack(record)?);
            control = rest;
        }
        let filled =
            self.fill(pieces[0].statement, &|number| pieces.get(number as usize + 1).map(|piece| piece.statement));
        Ok((pieces[0].contexts, filled))
    }

    fn unstack(&mut self, record: &[Word]) -> Result<Piece, Stop> {
        let (mut record, mut piece) = (Words::from_slice(record), self.opened(record)?);
        while piece.stack.is_some() {
            self.work().budget.tick()?;
            record = self.pop(&record[1..]);
            let outer = self.opened(&record)?;
            piece = Piece { statement: self.fill(outer.statement, &|_| Some(piece.statement)), ..outer };
        }
        Ok(piece)
    }

    /// A record's piece with its values put in, all but the stack.
    pub fn opened(&mut self, record: &[Word]) -> Result<Piece, Stop> {
        let shape = &self.shapes[index(record[0])];
        let (term, stacked, kinds) = (shape.term, shape.stacked, shape.kinds.clone());
        let mut values: Vec<Term> =
            kinds.into_iter().zip(&record[1..]).map(|(kind, &word)| self.value(word, kind)).collect();
        if stacked {
            values[0] = self.work().arena.leaf(Head::Unknown(Kind::Int, Origin::Slot, 0));
        }
        self.work().open(term, &values).map(|term| self.piece(term))
    }
}
