//! The operations of the mathematics in which rules and equations are written.

use std::ops::RangeFrom;

use super::int::Int;
use crate::limits::Stop;

/// An operation on values. All are total; the evaluator keeps a separate test of when one is defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Op {
    Add,
    Sub,
    /// Subtraction that stops at 0.
    Monus,
    Mul,
    Div,
    Rem,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Not,
    And,
    Or,
    /// If, then, else.
    Ite,
    /// What an unknown state holds at a location: a value of this kind.
    Get(Kind),
    /// Whether a location's contents are set.
    IsSet,
    /// The integer in a location's contents, or 0 if they are unset. It is their only way into arithmetic.
    Integer,
    /// A sequence with one more number at its end.
    Append,
    /// The value of the native function with this number. Its name comes before its arguments.
    Native(u16),
    /// Whether that native function has a value.
    NativeDefined(u16),
    /// Whether an opaque test holds, given the contexts and a state.
    Holds,
    /// In a guard: the first argument is drawn from the range between the other two.
    Within,
    /// In a guard: the first argument is drawn from the results of this native function on the rest.
    Among(u16),
    /// In a guard: an opaque statement acts. Its arguments are how it ends, itself, and its contexts, state and stores.
    Acts,
    /// The arguments, stored as one value: a record of frames set aside on a stack.
    Push {
        /// The frames lie on a stack already, which is their first slot.
        stacked: bool,
    },
}

/// What a computed value is at run time. A `Sort` is what a rule says of a metavariable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Int,
    Bool,
    State,
    Sequence,
    /// What a location holds, where it can be unset: an integer, or nothing.
    Contents,
}

impl Kind {
    /// The kind that holds the values of both, if there is one.
    pub fn join(self, other: Kind) -> Option<Kind> {
        match (self, other) {
            _ if self == other => Some(self),
            (Kind::Int, Kind::Contents) | (Kind::Contents, Kind::Int) => Some(Kind::Contents),
            _ => None,
        }
    }
}

impl Op {
    /// The places of the operands that must be integers.
    pub fn integer_operands(self) -> RangeFrom<usize> {
        match self {
            Op::Add | Op::Sub | Op::Monus | Op::Mul | Op::Div | Op::Rem | Op::Lt | Op::Le | Op::Gt | Op::Ge => 0..,
            Op::Append | Op::Native(_) | Op::NativeDefined(_) | Op::Within | Op::Among(_) => 1..,
            _ => usize::MAX..,
        }
    }
    /// `None` if this is no arithmetic.
    pub fn arithmetic(self, a: &Int, b: &Int, max_bits: u64) -> Option<Result<Int, Stop>> {
        let result = match self {
            Op::Add => a.add(b),
            Op::Sub => a.sub(b),
            Op::Monus => a.sub(b).max(Int::ZERO),
            Op::Mul if a.bits() + b.bits() > max_bits + 1 => return Some(Err(Stop::NumberSize)),
            Op::Mul => a.mul(b),
            Op::Div => a.div(b),
            Op::Rem => a.rem(b),
            _ => return None,
        };
        Some(if result.bits() > max_bits { Err(Stop::NumberSize) } else { Ok(result) })
    }

    pub fn compare<T: Ord>(self, a: &T, b: &T) -> Option<bool> {
        Some(match self {
            Op::Eq => a == b,
            Op::Ne => a != b,
            Op::Lt => a < b,
            Op::Le => a <= b,
            Op::Gt => a > b,
            Op::Ge => a >= b,
            _ => return None,
        })
    }

    /// The comparison that holds just when this one does not.
    pub fn opposite(self) -> Option<Op> {
        Some(match self {
            Op::Eq => Op::Ne,
            Op::Ne => Op::Eq,
            Op::Lt => Op::Ge,
            Op::Le => Op::Gt,
            Op::Gt => Op::Le,
            Op::Ge => Op::Lt,
            _ => return None,
        })
    }

    /// How an infix operation is printed, and how tightly it binds.
    pub fn infix(self) -> Option<(&'static str, u16)> {
        Some(match self {
            Op::Or => ("∨", 1),
            Op::And => ("∧", 2),
            Op::Eq => ("=", 4),
            Op::Ne => ("≠", 4),
            Op::Lt => ("<", 4),
            Op::Le => ("≤", 4),
            Op::Gt => (">", 4),
            Op::Ge => ("≥", 4),
            Op::Add => ("+", 5),
            Op::Sub => ("-", 5),
            Op::Monus => ("∸", 5),
            Op::Mul => ("*", 6),
            Op::Div => ("/", 6),
            Op::Rem => ("%", 6),
            _ => return None,
        })
    }
}
