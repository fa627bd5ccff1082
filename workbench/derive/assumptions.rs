//! What a term needs in order to have a value. On known values that is checked; on unknown ones it joins a guard.

use super::Work;
use super::failure::{EvalError, Reason};
use super::stored::{as_value, unquoted};
use crate::syntax::term::{Head, Kind, Term};
use crate::syntax::value::Value;

/// The term as a value of this kind, if it is one. A location's contents count as the integer in them.
pub fn of_kind(work: &mut Work, guard: &mut Vec<Term>, term: Term, kind: Kind) -> Result<Term, EvalError> {
    let wrong = Reason::IllSorted(term, Some(kind));
    let value = match (work.arena.kind(term), kind) {
        (Some(found), _) if found == kind => return Ok(term),
        (None, Kind::Map) if work.arena.head(term) == Head::Nil => work.arena.constant(Value::first(kind)),
        (None | Some(Kind::State), Kind::List | Kind::Map | Kind::Value) => as_value(work, term)?,
        (Some(Kind::Value), Kind::State) => unquoted(work, term)?,
        _ => work.evaluated(term),
    };
    match (work.arena.kind(value), kind) {
        (Some(found), _) if found.join(kind) == Some(kind) => Ok(value),
        (Some(Kind::Contents), Kind::Int) => Ok(work.integer(value).term()),
        (Some(Kind::Value), Kind::Contents) => {
            let (integer, is_set, unset) =
                (of_kind(work, guard, value, Kind::Int)?, work.is_set(value), work.arena.leaf(Head::Unset));
            Ok(work.ite(is_set, integer, unset))
        }
        (Some(Kind::Value), _) => {
            let is_one = work.has_kind(value, kind);
            assume(work, guard, is_one, wrong).map(|()| work.cast(value, kind))
        }
        _ => Err(EvalError::Undefined(wrong)),
    }
}

/// Adds a test to what the unknowns must meet.
pub fn assume(work: &mut Work, guard: &mut Vec<Term>, test: Term, otherwise: Reason) -> Result<(), EvalError> {
    if let Some(truth) = work.arena.truth(test) {
        return if truth { Ok(()) } else { Err(EvalError::Undefined(otherwise)) };
    }
    let (opposite, recent) = (work.not(test), &guard[guard.len().saturating_sub(32)..]);
    if recent.contains(&opposite) {
        return Err(EvalError::Undefined(otherwise));
    }
    if !recent.contains(&test) {
        guard.push(test);
    }
    Ok(())
}

/// Whether two terms are equal, where a numeral equals its value.
pub fn equal(work: &mut Work, left: Term, right: Term) -> Result<Term, EvalError> {
    let (mut all, mut pairs) = (work.arena.bool(true), vec![(left, right)]);
    while let Some((left, right)) = pairs.pop() {
        let (left, right) = (work.evaluated(left), work.evaluated(right));
        let arena = &work.arena;
        if left == right {
            continue;
        }
        let is_stored = |side| arena.kind(side).is_some_and(Kind::may_have_items);
        if are_alike(work, left, right) {
            let same = work.same_value(left, right);
            all = work.and(all, same);
        } else if is_stored(left) || is_stored(right) {
            // `[]` is also the map with no entries.
            let kind = if work.is(left, Kind::Map) || work.is(right, Kind::Map) { Kind::Map } else { Kind::Value };
            match [left, right].map(|side| {
                if work.arena.head(side) == Head::Nil {
                    of_kind(work, &mut Vec::new(), side, kind)
                } else {
                    as_value(work, side)
                }
            }) {
                [Ok(left), Ok(right)] => pairs.push((left, right)),
                [Err(error), _] | [_, Err(error)] => return Err(error),
            }
        } else if arena.has_opaque(left) || arena.has_opaque(right) {
            return Err(EvalError::Opaque);
        } else if [left, right].iter().any(|&side| arena.has_value(side) || arena.has_twin(side))
            && arena.head(left) == arena.head(right)
            && arena.args(left).len() == arena.args(right).len()
        {
            pairs.extend(arena.args(left).iter().copied().zip(arena.args(right).iter().copied()));
            work.budget.tick()?;
        } else {
            return Ok(work.arena.bool(false));
        }
    }
    Ok(all)
}

pub fn are_alike(work: &Work, left: Term, right: Term) -> bool {
    let arena = &work.arena;
    arena.kind(left).zip(arena.kind(right)).is_some_and(|(left, right)| left.join(right).is_some())
}
