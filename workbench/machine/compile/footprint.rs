//! What a step touches.

use crate::language::Definition;
use crate::machine::value::registers::Variable;

/// Sets of variables. Those that are equal modulo the width share a bit, which can only cost reduction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Footprint {
    reads: u128,
    writes: u128,
    /// It may raise a signal, which ends the other threads whatever they touch.
    disrupts: bool,
}

fn bit(variable: Variable) -> u128 {
    1 << (variable.number() % u128::BITS as usize)
}

impl Footprint {
    pub const NOTHING: Footprint = Footprint { reads: 0, writes: 0, disrupts: false };
    pub const READS_ALL: Footprint = Footprint { reads: u128::MAX, ..Footprint::NOTHING };
    pub const WRITES_ALL: Footprint = Footprint { writes: u128::MAX, ..Footprint::NOTHING };
    pub const SIGNALS: Footprint = Footprint { disrupts: true, ..Footprint::NOTHING };

    pub fn everything(language: &Definition) -> Footprint {
        Footprint { reads: u128::MAX, writes: u128::MAX, disrupts: !language.names.signals.is_empty() }
    }

    pub fn reading(variable: Variable) -> Footprint {
        Footprint { reads: bit(variable), ..Footprint::NOTHING }
    }

    pub fn writing(variable: Variable) -> Footprint {
        Footprint { writes: bit(variable), ..Footprint::NOTHING }
    }

    #[inline]
    pub fn union(self, other: Footprint) -> Footprint {
        Footprint {
            reads: self.reads | other.reads,
            writes: self.writes | other.writes,
            disrupts: self.disrupts | other.disrupts,
        }
    }

    #[inline]
    pub fn intersection(self, other: Footprint) -> Footprint {
        Footprint {
            reads: self.reads & other.reads,
            writes: self.writes & other.writes,
            disrupts: self.disrupts & other.disrupts,
        }
    }

    #[inline]
    pub fn without(self, other: Footprint) -> Footprint {
        Footprint {
            reads: self.reads & !other.reads,
            writes: self.writes & !other.writes,
            disrupts: self.disrupts & !other.disrupts,
        }
    }

    /// Do steps with these footprints give the same in either order?
    #[inline]
    pub fn commutes(&self, other: &Footprint) -> bool {
        self.writes & (other.reads | other.writes) | self.reads & other.writes == 0 && !self.disrupts && !other.disrupts
    }
}
