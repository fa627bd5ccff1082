//! Whether a shape's chained code can work on open lists and maps. It can if it only asks about them, and changes each
//! where it is: `A := A[i ↦ 5]`. One that copies or compares a whole list needs its word in the heap.

use super::transition::Transition;
use crate::machine::value::registers::Registers;
use crate::syntax::operator::{Op, Operation};
use crate::syntax::term::{Arena, Head, Kind, Origin, Set, Term};

/// A list or a map without the cast that a guard has allowed.
pub fn uncast(arena: &Arena, term: Term) -> Term {
    if let Head::Op(Op::As(Kind::List | Kind::Map)) = arena.head(term) { arena.args(term)[0] } else { term }
}

/// Is it just what some register holds, which may be a list or a map?
pub fn is_held(arena: &Arena, term: Term) -> bool {
    let term = uncast(arena, term);
    let is_current = |(state, _)| matches!(arena.head(state), Head::Unknown(_, Origin::Before, _));
    let is_register = matches!(arena.head(term), Head::Unknown(_, Origin::Before | Origin::Slot, _))
        || arena.as_read(term).is_some_and(is_current);
    is_register && arena.kind(term).is_some_and(Kind::may_have_items)
}

/// A value as the one that it is made from, and the changes to that in order, each with its arguments.
pub fn changes(arena: &Arena, mut value: Term) -> (Term, Vec<(Operation, &[Term])>) {
    let mut changes = Vec::new();
    while let Head::Op(Op::Data(operation)) = arena.head(value)
        && operation.is_change()
    {
        changes.push((operation, &arena.args(value)[1..]));
        value = arena.args(value)[0];
    }
    changes.reverse();
    (uncast(arena, value), changes)
}

/// For each write and then each slot of a transition: its value, and whether that is made from what is there already.
pub fn values(arena: &Arena, registers: &Registers, transition: &Transition) -> Vec<(Term, bool)> {
    let own = |value: Term, is_there: &dyn Fn(Term) -> bool| {
        let base = changes(arena, value).0;
        (value, is_held(arena, base) && is_there(base))
    };
    let writes = transition.writes.iter().map(|&(variable, value)| {
        own(value, &|base| arena.as_read(base).map_or(base, |read| read.1) == registers.place(variable))
    });
    let slots = (0..).zip(&transition.slots).map(|(slot, &value)| {
        own(value, &|base| matches!(arena.head(base), Head::Unknown(_, Origin::Slot, own) if own == slot))
    });
    writes.chain(slots).collect()
}

pub fn is_possible(arena: &Arena, registers: &Registers, transitions: &[Transition]) -> bool {
    let (mut open, mut seen) = (Vec::new(), Set::default());
    for transition in transitions {
        open.extend(transition.guard.iter().chain(&transition.restore));
        for (value, is_own) in values(arena, registers, transition) {
            if is_own {
                open.extend(changes(arena, value).1.into_iter().flat_map(|(_, arguments)| arguments))
            } else {
                open.push(value)
            }
        }
    }
    while let Some(term) = open.pop() {
        let only_asks = match arena.head(term) {
            _ if !arena.has_unknown(term) || !seen.insert(term) => continue,
            _ if is_held(arena, term) => return false,
            Head::Unknown(Kind::State, Origin::Before, _) => return false,
            Head::Op(Op::Get(_)) if matches!(arena.head(arena.args(term)[0]), Head::Unknown(..)) => continue,
            Head::Op(Op::Data(operation)) => operation.is_query(),
            head => matches!(head, Head::Op(Op::Is(_) | Op::IsSet | Op::Integer | Op::As(Kind::Bool | Kind::Text))),
        };
        let args = arena.args(term);
        open.extend(&args[usize::from(only_asks && is_held(arena, args[0]))..]);
    }
    true
}
