//! The one writer of the library.

use super::assemble::{Purpose, assemble};
use super::footprint::Footprint;
use super::library::{Finish, Library, Thread};
use super::transition::Transition;
use crate::limits::{MAX_GROWTH, Stop};
use crate::machine::shape::control::Grouper;
use crate::machine::shape::piece::Piece;
use crate::machine::shape::skeleton::{Removal, Skeleton};
use crate::machine::shape::table::ShapeId;
use crate::machine::value::word::Word;
use crate::machine::vm::code::{Code, Next};
use crate::specialise::Command;
use crate::syntax::term::{Origin, Term};

pub struct Compiler<'c, 'a> {
    pub grouper: Grouper<'c, 'a>,
    pub library: &'c mut Library,
    /// How deep the program itself is.
    pub program_depth: usize,
}

impl Compiler<'_, '_> {
    /// Compiles a thread's shape, unless that is done.
    pub fn thread(&mut self, shape: ShapeId) -> Result<(), Stop> {
        if self.library.thread(shape).is_some() {
            return Ok(());
        }
        let _span = tracing::trace_span!("specialise", shape = shape.number()).entered();
        let specialiser = &mut *self.grouper.specialiser;
        let piece = self.grouper.shapes.piece(&specialiser.work.arena, shape);
        let (state, stores) = specialiser.work.unknowns(Origin::Before);
        let goal = piece.goal(&mut specialiser.work, state, stores);
        // Every slot has a register, whether or not the code reads it.
        if let Some(last) = self.grouper.shapes.kinds(shape).len().checked_sub(1) {
            self.grouper.values.registers_mut().slot(last);
        }
        let mut thread =
            Thread { code: None, step: Footprint::NOTHING, future: None, successors: Vec::new(), may_end: false };
        let Some(commands) = specialiser.commands(goal)? else {
            let step = Footprint::everything(specialiser.work.language);
            self.library.add_thread(shape, Thread { step, may_end: true, ..thread });
            return Ok(());
        };
        let transitions = self.transitions(&piece, state, commands)?;
        let (work, values) = (&mut self.grouper.specialiser.work, &mut *self.grouper.values);
        assemble(work, values, thread.code.insert(Code::default()), &transitions, Purpose::Shape);
        for transition in &transitions {
            thread.step = thread.step.union(transition.footprint(work, values.registers_mut()));
            match transition.next {
                Next::Go(next) | Next::Loose(next) => thread.successors.push(next),
                _ => thread.may_end = true,
            }
        }
        self.library.add_link(shape, |chain| assemble(work, values, chain, &transitions, Purpose::Chain));
        self.library.add_thread(shape, thread);
        Ok(())
    }

    /// Code for the steps that a piece with known values takes in the `outer` state.
    pub fn ground(&mut self, piece: &Piece, outer: Term, commands: Vec<Command>) -> Result<Code, Stop> {
        let (transitions, mut code) = (self.transitions(piece, outer, commands)?, Code::default());
        assemble(&mut self.grouper.specialiser.work, self.grouper.values, &mut code, &transitions, Purpose::Ground);
        Ok(code)
    }

    fn transitions(&mut self, piece: &Piece, outer: Term, commands: Vec<Command>) -> Result<Vec<Transition>, Stop> {
        let max_depth = self.program_depth + MAX_GROWTH;
        let transition = |command| Transition::of(&mut self.grouper, piece, outer, command, max_depth);
        commands.into_iter().map(transition).collect()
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
