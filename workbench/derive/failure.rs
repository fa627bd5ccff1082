//! Why a term of a rule has no value.

use crate::limits::Stop;
use crate::syntax::term::{Kind, Term};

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
    /// A stored list or map has no such place or key.
    NoItem(Term, Term),
    /// This function has no value for these arguments.
    NoValue(usize, Term),
    /// With the kind that was wanted, if it is one of values.
    IllSorted(Term, Option<Kind>),
}

impl From<Stop> for EvalError {
    fn from(stop: Stop) -> EvalError {
        EvalError::Stop(stop)
    }
}

pub const FALSE: EvalError = EvalError::Undefined(Reason::False);
