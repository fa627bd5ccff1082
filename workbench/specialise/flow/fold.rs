//! Finds the steps that only unfold a statement, such as that from `while` to `if`. A transition system may leave
//! them out, as long as no other thread could tell when they are taken.

use crate::limits::Stop;
use crate::specialise::{Command, Role, Roles, Specialiser, shape};
use crate::syntax::term::{Head, Origin, Term};

/// The part of a statement that acts next in one thread, with the way down to it.
pub struct Thread {
    pub focus: Term,
    contexts: Term,
    path: Vec<Turn>,
}

/// A frame or fork on the way down.
#[derive(Clone, Copy)]
struct Turn {
    node: Term,
    contexts: Term,
    /// The place of the part that is entered, and at a fork that of the other side.
    entered: usize,
    beside: Option<usize>,
}

pub fn threads(
    specialiser: &mut Specialiser,
    roles: &mut Roles,
    shape: Term,
    contexts: Term,
) -> Result<Vec<Thread>, Stop> {
    let (mut threads, mut open) = (Vec::new(), vec![Thread { focus: shape, contexts, path: Vec::new() }]);
    while let Some(thread) = open.pop() {
        let (node, contexts) = (thread.focus, thread.contexts);
        let parts = specialiser.work.arena.parts(node);
        let enter = |mut path: Vec<Turn>, entered: usize, beside, inside| {
            path.push(Turn { node, contexts, entered, beside });
            Thread { focus: parts[entered], contexts: inside, path }
        };
        match roles.node(specialiser, node, contexts)?.role {
            Role::Leaf if matches!(specialiser.work.arena.head(node), Head::Done(_)) => {}
            Role::Leaf => threads.push(thread),
            Role::Frame(frame) => open.push(enter(thread.path, frame.child, None, frame.contexts)),
            Role::Fork([left, right]) => {
                open.push(enter(thread.path.clone(), right, Some(left), contexts));
                open.push(enter(thread.path, left, Some(right), contexts));
            }
        }
    }
    Ok(threads)
}

/// What is left after a command: a statement, or `Done`.
pub fn remainder(specialiser: &mut Specialiser, command: &Command) -> Term {
    command.answer.value.unwrap_or_else(|| specialiser.work.arena.leaf(Head::Done(command.answer.signal)))
}

impl Thread {
    /// If its one step can be left out: the whole statement's next shape, and which of the old slots that holds.
    pub fn unfolding(&self, specialiser: &mut Specialiser) -> Result<Option<(Term, Vec<usize>)>, Stop> {
        // The frames above the innermost fork are shared with other threads, so the step must be silent without them.
        let shared = self.path.iter().rposition(|turn| turn.beside.is_some()).map_or(0, |fork| fork + 1);
        let (above, own) = self.path.split_at(shared);
        let (side, contexts) = own.first().map_or((self.focus, self.contexts), |turn| (turn.node, turn.contexts));
        let Some(mut next) = silent_step(specialiser, side, contexts)? else { return Ok(None) };
        let mut rebuilt = above;
        if let (Head::Done(signal), [outer @ .., fork]) = (specialiser.work.arena.head(next), above) {
            // A signal ends the other threads, so it must wait its turn. So must the end of a thread that may be
            // the last one inside a frame that acts as it is left.
            if signal.is_some() || !leave_silently(specialiser, outer)? {
                return Ok(None);
            }
            (next, rebuilt) = (specialiser.work.arena.args(fork.node)[fork.beside.unwrap_or_default()], outer);
        }
        let work = &mut specialiser.work;
        let whole = rebuilt.iter().rev().fold(next, |inner, turn| work.arena.with_arg(turn.node, turn.entered, inner));
        let (shape, values) = shape::close(work, whole)?;
        Ok(values
            .into_iter()
            .map(|value| shape::slot_index(&work.arena, value))
            .collect::<Option<_>>()
            .map(|slots| (shape, slots)))
    }
}

/// What a statement becomes, if it has just one step, which neither reads nor changes the state.
fn silent_step(specialiser: &mut Specialiser, statement: Term, contexts: Term) -> Result<Option<Term>, Stop> {
    let goal = specialiser.open_goal(contexts, statement);
    let commands = specialiser.commands(goal)?;
    let Some([command]) = commands.as_deref() else { return Ok(None) };
    let (next, arena) = (remainder(specialiser, command), &specialiser.work.arena);
    let mut parts = arena.subterms(next, |part| arena.has_unknown(part)).into_iter();
    let reads = parts.any(|part| matches!(arena.head(part), Head::Unknown(_, Origin::Before, _)));
    let changes = (command.answer.state, command.answer.stores) != (goal.state, goal.stores);
    Ok((command.guard.is_empty() && !reads && !changes).then_some(next))
}

/// Does each of these frames end silently when its part does?
fn leave_silently(specialiser: &mut Specialiser, turns: &[Turn]) -> Result<bool, Stop> {
    for frame in turns.iter().filter(|turn| turn.beside.is_none()) {
        let arena = &mut specialiser.work.arena;
        let done = arena.leaf(Head::Done(None));
        let ended = arena.with_arg(frame.node, frame.entered, done);
        let next = silent_step(specialiser, ended, frame.contexts)?;
        if next.is_none_or(|next| matches!(specialiser.work.arena.head(next), Head::Done(Some(_)))) {
            return Ok(false);
        }
    }
    Ok(true)
}
