//! What a term needs in order to have a value. On known values that is checked; on unknown ones it joins a guard.

use super::Work;
use crate::limits::Stop;
use crate::syntax::term::{Kind, Term};

/// Why a term has no value.
#[derive(Clone, Debug)]
pub enum EvalError {
    Undefined(Reason),
    /// The answer depends on something unknown in a way that no guard can express.
    Opaque,
    Stop(Stop),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// A pattern did not match, or a test was false.
    False,
    ZeroDivisor,
    Unset(Term),
    NoEntry(Term),
    /// This function has no value for these arguments.
    NoValue(usize, Term),
    IllSorted(Term),
}

impl From<Stop> for EvalError {
    fn from(stop: Stop) -> EvalError {
        EvalError::Stop(stop)
    }
}

pub const FALSE: EvalError = EvalError::Undefined(Reason::False);

/// The value as one of this kind. A location's contents count as the integer in them.
pub fn of_kind(work: &mut Work, value: Term, kind: Kind) -> Result<Term, EvalError> {
    match (work.arena.kind(value), kind) {
        (Some(Kind::Contents), Kind::Int) => Ok(work.integer(value).term()),
        (Some(found), _) if found.join(kind) == Some(kind) => Ok(value),
        _ => Err(EvalError::Undefined(Reason::IllSorted(value))),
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
        if are_alike(work, left, right) {
            let same = work.same_value(left, right);
            all = work.and(all, same);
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

pub fn items(work: &Work, list: Term) -> Result<Vec<Term>, EvalError> {
    work.arena.items(list).ok_or(EvalError::Undefined(Reason::IllSorted(list)))
}
