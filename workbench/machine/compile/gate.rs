//! A *gate* is a test of one place that a thread must pass before it touches that place again.
//!
//! A thread that will `await lock = 0` leaves `lock` alone while it is 1. So the holder's `lock := 0` need not wait for it.

use crate::machine::value::convert::Values;
use crate::machine::value::registers::Variable;
use crate::machine::value::word::Word;
use crate::syntax::operator::{Op, Operation};
use crate::syntax::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Gate {
    bound: i32,
    /// Whether it lets pass a value below the bound, one at it, and one above it.
    admits: [bool; 3],
}

/// The variables as one thread sees them now.
#[derive(Clone, Copy)]
pub struct View<'v> {
    pub values: &'v Values,
    pub registers: &'v [Word],
    pub control: &'v [Word],
    /// The variables that are in `control` instead, each with its place there.
    pub locals: &'v [(Variable, usize)],
}

impl Gate {
    /// The gate of `place op bound`, or of its negation.
    pub fn new(op: Op, bound: i32, is_wanted: bool) -> Option<Gate> {
        let admits = match op {
            Op::Eq => [false, true, false],
            Op::Ne => [true, false, true],
            Op::Lt => [true, false, false],
            Op::Le => [true, true, false],
            Op::Gt => [false, false, true],
            Op::Ge => [false, true, true],
            _ => return None,
        };
        Some(Gate { bound, admits: admits.map(|admits| admits == is_wanted) })
    }

    /// The same test with its sides exchanged.
    pub fn mirrored(mut self) -> Gate {
        self.admits.reverse();
        self
    }

    /// Is the test surely false now, of a variable or of its item at `key`?
    pub fn is_shut(self, variable: Variable, key: Option<i64>, view: &View) -> bool {
        #[cfg(test)]
        if crate::machine::fault::is_planted(crate::machine::fault::Fault::GatesShut) {
            return true;
        }
        view.integer(variable, key).is_some_and(|held| !self.admits[(held.cmp(&self.bound.into()) as i8 + 1) as usize])
    }
}

impl View<'_> {
    /// What a place holds, if that is a small integer.
    fn integer(&self, variable: Variable, key: Option<i64>) -> Option<i64> {
        let local = self.locals.iter().rfind(|local| local.0 == variable);
        let word =
            local.map_or_else(|| self.registers[self.values.registers().of(variable)], |own| self.control[own.1]);
        match key {
            None => (word & 1 == 0).then_some(word >> 1),
            Some(key) => {
                let (whole, key) = (self.values.heap().value(word), Value::from(key));
                let is_there = whole.query(Operation::Has, &key) == Value::Truth(true);
                let Value::Int(item) = whole.query(Operation::Item, &key) else { return None };
                item.to_i64().filter(|_| is_there)
            }
        }
    }
}
