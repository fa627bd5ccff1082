//! Turns a thread's guarded command into a transition on variables and slots.

use crate::derive::Work;
use crate::limits::Stop;
use crate::machine::shape::control::{Grouper, OpenRecord};
use crate::machine::shape::piece::{Piece, View};
use crate::machine::value::registers::Variable;
use crate::machine::vm::code::{Next, Offer};
use crate::specialise::Command;
use crate::syntax::term::{Head, Kind, Origin, Term};

/// A command whose terms speak of the variables and of its thread's slots.
pub struct Transition {
    pub guard: Vec<Term>,
    /// A state that takes the place of all the locations, before the writes.
    pub restore: Option<Term>,
    pub writes: Vec<(Variable, Term)>,
    pub next: Next,
    /// The slots of the next record; then, if it is the first half of a handshake, those of its offer.
    pub slots: Vec<Term>,
    pub offer: Option<Offer>,
}

/// The state that the registers hold.
pub const CURRENT: Head = Head::Unknown(Kind::State, Origin::Before, 0);

impl Transition {
    /// `command` is a step of `piece` in the `outer` state. A statement deeper than `max_depth` is a limit.
    pub fn of(
        grouper: &mut Grouper,
        piece: &Piece,
        outer: Term,
        command: Command,
        max_depth: usize,
    ) -> Result<Transition, Stop> {
        let (Command { guard, answer, rules }, work) = (command, &mut grouper.specialiser.work);
        work.budget.tick()?;
        let (view, state) = seen_from_outside(work, &piece.view, outer, answer.state);
        let ((base, entries), registers) = (work.open_state(state), grouper.values.registers_mut());
        let mut writes: Vec<(Variable, Term)> = registers.variables().zip(work.arena.parts(answer.stores)).collect();
        writes.retain(|&(store, value)| registers.place(store) != value);
        writes.extend(entries.iter().map(|&[location, value]| (registers.variable(location), value)));
        let restore = (work.arena.head(base) != CURRENT).then_some(base);
        let cut = |stop| (Next::Cut(Box::new(stop)), Vec::new());
        let (next, slots) = match (answer.value, piece.stack) {
            (None, None) => (Next::End(answer.signal), Vec::new()),
            (None, Some(stack)) => (Next::Pop(answer.signal), [stack].into_iter().chain(view.values()).collect()),
            (Some(statement), _) if work.arena.depth(statement) > max_depth => {
                cut(work.language.too_deep(rules.last().copied()))
            }
            (Some(statement), stack) => {
                match grouper.thread(Piece { stack, view, contexts: piece.contexts, statement }) {
                    Ok(OpenRecord { shape, slots, is_loose: true }) => (Next::Loose(shape), slots),
                    Ok(OpenRecord { shape, slots, is_loose: false }) => (Next::Go(shape), slots),
                    Err(stop) if stop.is_local() => cut(stop),
                    Err(stop) => return Err(stop),
                }
            }
        };
        Ok(Transition { guard, restore, writes, next, slots, offer: None })
    }
}

/// Splits the state in which a step ends into the thread's own view, and the state that the rest of the program sees.
fn seen_from_outside(work: &mut Work, before: &View, outer: Term, state: Term) -> (View, Term) {
    let (base, locations) = (before.whole.unwrap_or(outer), before.locals.iter().map(|local| local[0]));
    let locals = locations.clone().map(|location| [location, work.get(state, location)]).collect();
    let hidden: Vec<[Term; 2]> = locations.map(|location| [location, work.get(base, location)]).collect();
    let unhidden = work.set(state, &hidden);
    (View { whole: before.whole.map(|_| unhidden), locals }, if before.whole.is_some() { outer } else { unhidden })
}
