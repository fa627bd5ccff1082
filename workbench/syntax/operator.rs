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
    /// Whether a value is of this kind. What is unset counts as an integer.
    Is(Kind),
    /// A value as one of this kind, which is not `Int`. A guard says that it is one.
    As(Kind),
    /// An operation on a list, a map or a text, which is its first argument.
    Data(Operation),
    /// The value of the native function with this number. Its name comes before its arguments.
    Native(u16),
    /// Whether that native function has a value.
    NativeDefined(u16),
    /// A call of a recursive function, left as it is for a proof. Its name comes first, and it is 0 where it has no value.
    Function(u16),
    /// Whether that call has a value.
    Defined(u16),
    /// Whether an opaque test holds, given the contexts, a state and any stores that equations read.
    Holds,
    /// The value of an opaque expression, given the same.
    Worth,
    /// In a guard: the first argument is drawn from the range between the other two.
    Within,
    /// In a guard: the first argument is drawn from the integers from the second up, or without that from all of them.
    Onward,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Operation {
    Length,
    /// What a list has at a place, or a map at a key.
    Item,
    /// Whether it has such a place or key.
    Has,
    /// Whether a list has this item, or a map this key.
    Contains,
    /// The least number from 1 that starts so many numbers in a row, none of which is a key.
    Fresh,
    /// With another item at a place or key.
    Put,
    /// A map without a key.
    Remove,
    Append,
    Prepend,
    /// A list without its first item.
    Rest,
    /// Two lists or two texts as one.
    Join,
    /// Without the items of a list, or those keys.
    Without,
    /// So many copies of the second argument.
    Copies,
    Keys,
    /// Any value as a text.
    Text,
}

impl Operation {
    /// Does it only look at its first argument, and give something small?
    pub fn is_query(self) -> bool {
        self <= Operation::Fresh
    }

    /// Does it change one item of its first argument?
    pub fn is_change(self) -> bool {
        (Operation::Put..=Operation::Rest).contains(&self)
    }

    /// The kind of its result, given that of its first argument.
    pub fn kind(self, first: Kind) -> Kind {
        match self {
            Operation::Length | Operation::Fresh => Kind::Int,
            Operation::Has | Operation::Contains => Kind::Bool,
            Operation::Item => Kind::Value,
            Operation::Copies | Operation::Keys => Kind::List,
            Operation::Text => Kind::Text,
            _ => first,
        }
    }
}

/// What a computed value is at run time. A `Sort` is what a rule says of a metavariable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Int,
    Bool,
    State,
    Text,
    List,
    Map,
    /// What a location holds, where it can be unset: an integer, or nothing.
    Contents,
    /// Anything that a location or a store can hold.
    Value,
}

impl Kind {
    /// How errors speak of it.
    pub fn noun(self) -> &'static str {
        match self {
            Kind::Int | Kind::Contents => "an integer",
            Kind::Bool => "a truth value",
            Kind::State => "a state",
            Kind::Text => "a text",
            Kind::List => "a list",
            Kind::Map => "a map",
            Kind::Value => "a value",
        }
    }

    /// Might a value of this kind be a list or a map?
    pub fn may_have_items(self) -> bool {
        matches!(self, Kind::List | Kind::Map | Kind::Value)
    }
    /// The kind that holds the values of both, if there is one.
    pub fn join(self, other: Kind) -> Option<Kind> {
        match (self, other) {
            _ if self == other => Some(self),
            (Kind::Int, Kind::Contents) | (Kind::Contents, Kind::Int) => Some(Kind::Contents),
            (Kind::State, _) | (_, Kind::State) => None,
            _ => Some(Kind::Value),
        }
    }
}

impl Op {
    pub const APPEND: Op = Op::Data(Operation::Append);

    /// The places of the operands that must be integers.
    pub fn integer_operands(self) -> RangeFrom<usize> {
        match self {
            Op::Add | Op::Sub | Op::Monus | Op::Mul | Op::Div | Op::Rem | Op::Lt | Op::Le | Op::Gt | Op::Ge => 0..,
            Op::Function(_) | Op::Defined(_) => 1..,
            Op::Native(_) | Op::NativeDefined(_) | Op::Onward | Op::Within | Op::Among(_) => 1..,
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
