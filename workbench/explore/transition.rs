//! Turns a thread's guarded commands into transitions on variables and slots.

use super::control::{Piece, View};
use super::machine::{Body, Machine, ShapeId};
use super::reduce::Footprint;
use super::registers::Variable;
use crate::derive::judgement::Goal;
use crate::language::rule::Arrow;
use crate::limits::Stop;
use crate::specialise::Command;
use crate::syntax::term::{Origin, Signal, Term};

/// A command whose terms speak of the variables and of its thread's slots.
pub struct Transition {
    pub guard: Vec<Term>,
    /// A state that takes the place of all the locations, before the writes.
    pub restore: Option<Term>,
    pub writes: Vec<(Variable, Term)>,
    pub next: Next,
    /// The slots of the next record.
    pub slots: Vec<Term>,
}

#[derive(Clone, Debug)]
pub enum Next {
    Go(ShapeId),
    /// A shape that is no thread, because it forks or has holes.
    Loose(ShapeId),
    /// The thread's statement ends inside frames that are on its stack. The slots are the stack and the view.
    Pop(Option<Signal>),
    End(Option<Signal>),
    /// Taking this step would pass a limit.
    Cut(Box<Stop>),
}

impl Machine<'_> {
    pub fn compile(&mut self, shape: ShapeId) -> Result<(), Stop> {
        if !matches!(self.shapes[shape as usize].body, Body::Fresh) {
            return Ok(());
        }
        let _span = tracing::trace_span!("specialise", shape).entered();
        let piece = self.piece(self.shapes[shape as usize].term);
        let (state, stores) = self.specialiser.unknowns(Origin::Before);
        let goal = self.goal(&piece, state, stores);
        let Some(commands) = self.specialiser.commands(goal)? else {
            let everything = Footprint::everything(self.specialiser.work.language);
            let shape = &mut self.shapes[shape as usize];
            (shape.body, shape.step, shape.ends) = (Body::Unspecialised, everything, true);
            return Ok(());
        };
        let transitions = self.transitions(&piece, state, commands)?;
        let (code, step) = (self.assemble(&transitions, false), self.footprint(&transitions));
        self.chain(shape, &transitions);
        let shape = &mut self.shapes[shape as usize];
        shape.ends = false;
        for transition in transitions {
            match transition.next {
                Next::Go(next) | Next::Loose(next) => shape.successors.push(next),
                _ => shape.ends = true,
            }
        }
        (shape.body, shape.step) = (Body::Compiled(code), step);
        Ok(())
    }

    /// A step of a piece, in the state as it sees it.
    pub fn goal(&mut self, piece: &Piece, outer: Term, stores: Term) -> Goal {
        let state = self.work().set(piece.view.whole.unwrap_or(outer), &piece.view.locals);
        Goal { arrow: Arrow::Small, contexts: piece.contexts, subject: piece.statement, state, stores }
    }

    pub fn transitions(&mut self, piece: &Piece, outer: Term, commands: Vec<Command>) -> Result<Vec<Transition>, Stop> {
        commands.into_iter().map(|command| self.transition(piece, outer, command)).collect()
    }

    fn transition(
        &mut self,
        piece: &Piece,
        outer: Term,
        Command { guard, answer, rules }: Command,
    ) -> Result<Transition, Stop> {
        let (work, rule) = (self.work(), rules.last().copied());
        work.budget.tick()?;
        let (base, locations) = (piece.view.whole.unwrap_or(outer), piece.view.locals.iter().map(|local| local[0]));
        let locals = locations.clone().map(|location| [location, work.get(answer.state, location)]).collect();
        let hidden: Vec<[Term; 2]> = locations.map(|location| [location, work.get(base, location)]).collect();
        let unhidden = work.set(answer.state, &hidden);
        let view = View { whole: piece.view.whole.map(|_| unhidden), locals };
        let state = if view.whole.is_some() { outer } else { unhidden };

        let (base, entries) = work.open_state(state);
        let stores = work.arena.args(answer.stores).iter().enumerate();
        let mut writes: Vec<(Variable, Term)> = stores.map(|(store, &value)| (store as Variable, value)).collect();
        let entries = entries.to_vec();
        writes.retain(|&(store, value)| self.registers.places[store as usize] != value);
        writes.extend(entries.into_iter().map(|[location, value]| (self.registers.variable(location), value)));
        let restore = (base != self.specialiser.unknowns(Origin::Before).0).then_some(base);

        let (next, slots) = match (answer.value, piece.stack) {
            (None, None) => (Next::End(answer.signal), Vec::new()),
            (None, Some(stack)) => (Next::Pop(answer.signal), [stack].into_iter().chain(view.values()).collect()),
            (Some(statement), stack) => {
                match self.normalise(Piece { stack, view, contexts: piece.contexts, statement }, rule) {
                    Ok((shape, slots, loose)) => (if loose { Next::Loose(shape) } else { Next::Go(shape) }, slots),
                    Err(stop) if stop.is_local() => (Next::Cut(Box::new(stop)), Vec::new()),
                    Err(stop) => return Err(stop),
                }
            }
        };
        Ok(Transition { guard, restore, writes, next, slots })
    }
}
