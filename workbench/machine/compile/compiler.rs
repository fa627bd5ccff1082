//! The one writer of the library.

use super::assemble::{Purpose, assemble};

use super::library::{Finish, Library, Stage, Thread};
use super::transition::Transition;
use crate::limits::{MAX_GROWTH, Stop};
use crate::machine::shape::control::Grouper;
use crate::machine::shape::piece::Piece;
use crate::machine::shape::skeleton::{Removal, Skeleton};
use crate::machine::shape::table::ShapeId;
use crate::machine::value::word::Word;
use crate::machine::vm::code::{Code, Offer};
use crate::specialise::Command;
use crate::specialise::{ANY_OFFER, handshake, shape};
use crate::syntax::term::Head;
use crate::syntax::term::{Origin, Term};

/// A shape's transitions, and the labels with which it can answer a partner.
type Abilities = (Vec<Transition>, Vec<Term>);

pub struct Compiler<'c, 'a> {
    pub grouper: Grouper<'c, 'a>,
    pub library: &'c mut Library,
    /// How deep the program itself is.
    pub program_depth: usize,
    /// The language has steps that are taken in stages.
    pub has_stages: bool,
}

impl Compiler<'_, '_> {
    /// Compiles a thread's shape, unless that is done.
    pub fn thread(&mut self, shape: ShapeId) -> Result<(), Stop> {
        if self.library.thread(shape).is_some() {
            return Ok(());
        }
        let _span = tracing::trace_span!("specialise", shape = shape.number()).entered();
        let piece = self.grouper.shapes.piece(&self.grouper.specialiser.work.arena, shape);
        // Every slot has a register, whether or not the code reads it.
        if let Some(last) = self.grouper.shapes.kinds(shape).len().checked_sub(1) {
            self.grouper.values.registers_mut().slot(last);
        }
        let mut thread = Thread { stage: self.stage(&piece)?, ..Thread::default() };
        match self.commands(&piece, None)? {
            None => thread.atomic = self.atomic(piece)?,
            Some((outer, commands)) => {
                let [transitions, sends] = self.transitions(&piece, outer, commands)?;
                (thread.code, thread.sends) =
                    (Some(self.code(&transitions, Purpose::Shape)), self.sends(&sends, Purpose::Shape));
                let (work, values) = (&mut self.grouper.specialiser.work, &mut *self.grouper.values);
                self.library.add_link(shape, |chain| assemble(work, values, chain, &transitions, Purpose::Chain));
            }
        }
        self.library.add_thread(shape, thread);
        Ok(())
    }

    /// The commands of a piece, with their labels, and the unknown state that they start from.
    fn commands(&mut self, piece: &Piece, offer: Option<Term>) -> Result<Option<(Term, Vec<Command>)>, Stop> {
        let specialiser = &mut *self.grouper.specialiser;
        let (state, stores) = specialiser.work.unknowns(Origin::Before);
        let mut goal = piece.goal(&mut specialiser.work, state, stores);
        goal.contexts =
            offer.map_or(goal.contexts, |offer| handshake::offering(&mut specialiser.work, goal.contexts, offer));
        Ok(specialiser.commands_of_part(goal)?.map(|commands| (state, commands)))
    }

    fn code(&mut self, transitions: &[Transition], purpose: Purpose) -> Code {
        let mut code = Code::default();
        assemble(&mut self.grouper.specialiser.work, self.grouper.values, &mut code, transitions, purpose);
        code
    }

    fn sends(&mut self, transitions: &[Transition], purpose: Purpose) -> Option<Box<Code>> {
        (!transitions.is_empty()).then(|| Box::new(self.code(transitions, purpose)))
    }

    /// Code for the steps that a piece with known values takes in the `outer` state, and for what it sends.
    pub fn ground(
        &mut self,
        piece: &Piece,
        outer: Term,
        commands: Vec<Command>,
    ) -> Result<(Code, Option<Box<Code>>), Stop> {
        let [transitions, sends] = self.transitions(piece, outer, commands)?;
        Ok((self.code(&transitions, Purpose::Ground), self.sends(&sends, Purpose::Ground)))
    }

    /// The steps that need no partner, and the first halves of handshakes.
    fn transitions(
        &mut self,
        piece: &Piece,
        outer: Term,
        commands: Vec<Command>,
    ) -> Result<[Vec<Transition>; 2], Stop> {
        let mut sends = Vec::new();
        for command in &commands {
            let work = &mut self.grouper.specialiser.work;
            for label in command.answer.label(work).map(|label| handshake::offers(work, label)).unwrap_or_default() {
                let (label, values) = shape::close(&mut self.grouper.specialiser.work, label)?;
                let mut transition = self.transition(piece, outer, command.clone())?;
                let channel = handshake::channel(&mut self.grouper.specialiser.work, label);
                transition.offer = Some(Offer { label, channel, values: values.len() });
                transition.slots.extend(values);
                sends.push(transition);
            }
        }
        let alone = self.grouper.specialiser.completed(commands).into_iter();
        Ok([alone.map(|command| self.transition(piece, outer, command)).collect::<Result<_, _>>()?, sends])
    }

    fn transition(&mut self, piece: &Piece, outer: Term, command: Command) -> Result<Transition, Stop> {
        let command = handshake::silenced(&mut self.grouper.specialiser.work, command);
        Transition::of(&mut self.grouper, piece, outer, command, self.program_depth + MAX_GROWTH)
    }

    /// All that a shape can do, whatever a partner offers.
    pub(super) fn every_transition(&mut self, shape: ShapeId) -> Result<Option<Abilities>, Stop> {
        let work = &mut self.grouper.specialiser.work;
        let (piece, offer) = (
            self.grouper.shapes.piece(&work.arena, shape),
            work.language.handshakes.form.map(|_| work.arena.leaf(ANY_OFFER)),
        );
        let Some((outer, commands)) = self.commands(&piece, offer)? else { return Ok(None) };
        let (mut transitions, mut heard) = (Vec::new(), Vec::new());
        for command in &commands {
            let work = &self.grouper.specialiser.work;
            if let Some(label) = command.answer.label(work).filter(|&label| handshake::is_answer(work, label)) {
                let mut answer = self.transition(&piece, outer, command.clone())?;
                // The values of its label are compared with those that are offered.
                answer.guard.extend(self.grouper.specialiser.work.arena.args(label));
                transitions.push(answer);
                heard.push(label);
            }
        }
        transitions.extend(self.transitions(&piece, outer, commands)?.into_iter().flatten());
        Ok(Some((transitions, heard)))
    }

    fn stage(&mut self, piece: &Piece) -> Result<Stage, Stop> {
        if !self.has_stages {
            return Ok(Stage::Between);
        }
        let spine = self.grouper.spine(piece)?;
        let arena = &self.grouper.specialiser.work.arena;
        Ok(match arena.head(spine.inner.statement) {
            Head::Listen => Stage::Listening,
            Head::Goal | Head::Atomic => Stage::Midway,
            _ if spine.frames.iter().any(|&(frame, _)| arena.head(frame) == Head::Await) => Stage::Midway,
            _ => Stage::Between,
        })
    }

    /// The shape in which a piece begins its step as many small ones, if that can be specialised.
    fn atomic(&mut self, piece: Piece) -> Result<Option<ShapeId>, Stop> {
        let (spine, work) = (self.grouper.spine(&piece)?, &mut self.grouper.specialiser.work);
        let is_plain =
            piece.stack.is_none() && work.language.names.labels.is_empty() && !work.arena.has_opaque(piece.statement);
        if !is_plain || !matches!(work.arena.head(spine.inner.statement), Head::Form(_)) {
            return Ok(None);
        }
        let begun = work.arena.make(Head::Atomic, &[spine.inner.statement]);
        let begun = Piece { statement: spine.around(&mut work.arena, begun), ..piece };
        let entry = self.grouper.shapes.of_piece(work, &begun)?.0;
        self.thread(entry)?;
        Ok(self
            .library
            .thread(entry)
            .is_some_and(|thread| thread.code.is_some() && thread.stage == Stage::Midway)
            .then_some(entry))
    }

    /// The values of the offer go in slots after the thread's own.
    pub fn listener(&mut self, shape: ShapeId, offer: Offer) -> Result<(), Stop> {
        let work = &mut self.grouper.specialiser.work;
        let piece = self.grouper.shapes.piece(&work.arena, shape);
        let piece = Piece { statement: work.arena.make(Head::Listen, &[piece.statement, offer.label]), ..piece };
        let listener = self.grouper.shapes.of_piece(work, &piece)?.0;
        self.thread(listener)?;
        let can_answer = self
            .library
            .thread(listener)
            .is_some_and(|thread| thread.code.as_ref().is_none_or(|code| !code.commits.is_empty()));
        self.library.add_listener(shape, offer, can_answer.then_some(listener));
        Ok(())
    }

    /// Surveys a skeleton's shape, unless that is done.
    pub fn skeleton(&mut self, shape: ShapeId) -> Result<(), Stop> {
        if self.library.skeleton(shape).is_none() {
            self.library.add_skeleton(shape, Skeleton::survey(&mut self.grouper, shape)?);
        }
        Ok(())
    }

    /// The control vector of a statement whose values are all known.
    pub fn control(&mut self, contexts: Term, statement: Term) -> Result<Vec<Word>, Stop> {
        let (control, skeleton) = self.grouper.control(contexts, statement)?;
        skeleton.into_iter().try_for_each(|shape| self.skeleton(shape)).map(|()| control)
    }

    pub fn regroup(&mut self, loose: Vec<Word>) -> Result<(), Stop> {
        let Piece { contexts, statement, .. } = self.grouper.statement(&loose)?;
        self.control(contexts, statement).map(|control| self.library.add_regrouped(loose, control))
    }

    pub fn removal(&mut self, shape: ShapeId, hole: usize) -> Result<(), Stop> {
        let Some(skeleton) = self.library.skeleton(shape) else { return Ok(()) };
        let removal = skeleton.without(&mut self.grouper, shape, hole);
        if let Removal::Skeleton(smaller) = removal {
            self.skeleton(smaller)?;
        }
        self.library.add_removal(shape, hole, removal);
        Ok(())
    }

    pub fn finished(&mut self, finish: Finish) {
        let arena = &mut self.grouper.specialiser.work.arena;
        self.library
            .add_finished(finish, self.grouper.shapes.finished(arena, finish.shape, finish.hole, finish.signal));
    }
}
