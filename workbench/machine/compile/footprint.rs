//! What steps touch, and in what way, which is all that is needed to tell whether their order matters.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::fast::FixedState;

use super::gate::{Gate, View};
use crate::machine::value::registers::Variable;
use crate::machine::value::word::Word;
use crate::syntax::term::Term;

#[derive(Clone, Default, PartialEq)]
pub struct Footprint {
    /// In order, each once.
    accesses: Arc<[Access]>,
    /// A bit for each resource. Footprints that share no bit share no resource.
    mask: u64,
    /// The bits of the resources that have a gate.
    gated: u64,
    /// It may touch anything.
    is_anything: bool,
    /// It may raise a signal, which ends the other threads whatever they touch.
    disrupts: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Access {
    pub resource: Resource,
    pub cell: Cell,
    pub way: Way,
    pub gate: Option<Gate>,
}

/// The thread whose future is in question.
#[derive(Clone, Copy)]
pub struct Party<'p> {
    pub slots: &'p [Word],
    /// Without one, its gates are taken to be open.
    pub view: Option<View<'p>>,
    /// The bits of the resources at which any thread has a gate.
    pub gated: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Resource {
    Variable(Variable),
    /// A label without its values.
    Channel(Term),
}

/// Which part of what a variable holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cell {
    Whole,
    /// Its kind, and the length of a list. Changing an item changes neither.
    Outline,
    /// One item, but it is not known which.
    Any,
    At(i64),
    /// The item at `(slot + offset) % modulus` of the thread's record. A modulus of 0 is none.
    By {
        slot: u32,
        offset: i32,
        modulus: u32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Way {
    Reads,
    Writes,
    /// It writes this constant.
    Sets(Term),
    /// It adds something, or takes something away.
    Rises,
    Falls,
    /// A test that stays true as the value rises, or as it falls.
    NeedsHigh,
    NeedsLow,
    /// It asks only what kind of value is there.
    NeedsKind,
    Sends,
    Hears,
}

impl Way {
    /// Can one of two steps block the other, or can their order be told?
    #[inline]
    fn clashes(self, other: Way) -> bool {
        use Way::{Falls, Hears, NeedsHigh, NeedsLow, Reads, Rises, Sends, Sets, Writes};
        #[cfg(test)]
        if crate::machine::fault::ignores(self.min(other), self.max(other)) {
            return false;
        }
        match (self.min(other), self.max(other)) {
            (Sets(own), Sets(other)) => own != other,
            (Writes | Sets(_), _) | (_, Writes | Sets(_)) => true,
            pair => matches!(pair, (Reads, Rises | Falls) | (Rises, NeedsLow) | (Falls, NeedsHigh) | (Sends, Hears)),
        }
    }

    /// For a test that is false: the way that clashes with whatever could make it true.
    pub fn awaited(self) -> Way {
        match self {
            Way::NeedsHigh => Way::NeedsLow,
            Way::NeedsLow => Way::NeedsHigh,
            way => way,
        }
    }
}

impl Cell {
    #[inline]
    fn among(self, slots: &[Word]) -> Cell {
        let Cell::By { slot, .. } = self else { return self };
        slots.get(slot as usize).filter(|&word| word & 1 == 0).map_or(Cell::Any, |word| self.with_slot(word >> 1))
    }

    /// This, where its slot has a known value.
    pub fn with_slot(self, value: i64) -> Cell {
        let Cell::By { offset, modulus, .. } = self else { return self };
        value
            .checked_add(offset.into())
            .map_or(Cell::Any, |sum| Cell::At(if modulus == 0 { sum } else { sum.rem_euclid(modulus.into()) }))
    }

    #[inline]
    fn overlaps(self, other: Cell) -> bool {
        #[cfg(test)]
        if crate::machine::fault::is_planted(crate::machine::fault::Fault::CellsApart) && self != other {
            return false;
        }
        match (self, other) {
            (Cell::Whole, _) | (_, Cell::Whole) => true,
            (Cell::Outline, _) | (_, Cell::Outline) => self == other,
            (Cell::At(own), Cell::At(other)) => own == other,
            _ => true,
        }
    }
}

impl Resource {
    fn bit(self) -> u64 {
        match self {
            Resource::Variable(variable) => 1 << (variable.number() % 64),
            Resource::Channel(channel) => 1 << (FixedState::default().hash_one(channel) % 64),
        }
    }
}

impl Access {
    pub fn new(resource: Resource, cell: Cell, way: Way) -> Access {
        Access { resource, cell, way, gate: None }
    }

    /// The same, behind whichever of these gates is at its place.
    pub fn behind(self, gates: &[Access]) -> Access {
        let cell = if self.cell == Cell::Outline { Cell::Whole } else { self.cell };
        let own = gates.iter().find(|gate| (gate.resource, gate.cell) == (self.resource, cell));
        own.map_or(self, |own| Access { gate: own.gate, ..self })
    }

    fn is_shut_out(&self, party: &Party) -> bool {
        let (Resource::Variable(variable), Some(gate), Some(view)) = (self.resource, self.gate, &party.view) else {
            return false;
        };
        match self.cell.among(party.slots) {
            Cell::Whole | Cell::Outline => gate.is_shut(variable, None, view),
            Cell::At(key) => gate.is_shut(variable, Some(key), view),
            Cell::Any | Cell::By { .. } => false,
        }
    }
    /// The same where the slots of its thread are not known.
    pub fn anywhere(self) -> Access {
        if matches!(self.cell, Cell::By { .. }) { Access { cell: Cell::Any, ..self } } else { self }
    }
}

impl Footprint {
    pub fn of(accesses: impl IntoIterator<Item = Access>) -> Footprint {
        let mut accesses: Vec<Access> = accesses.into_iter().collect();
        accesses.sort();
        accesses.dedup();
        let bits = |is_meant: fn(&&Access) -> bool| {
            accesses.iter().filter(is_meant).fold(0, |mask, access| mask | access.resource.bit())
        };
        Footprint {
            mask: bits(|_| true),
            gated: bits(|access| access.gate.is_some()),
            accesses: accesses.into(),
            ..Footprint::default()
        }
    }

    pub fn anything() -> Footprint {
        Footprint { is_anything: true, mask: u64::MAX, ..Footprint::default() }
    }

    pub fn disrupting(self, disrupts: bool) -> Footprint {
        Footprint { disrupts: self.disrupts | disrupts, ..self }
    }

    pub fn accesses(&self) -> &[Access] {
        &self.accesses
    }

    pub fn may_hear(&self, channel: Term) -> bool {
        self.is_anything || self.accesses.contains(&Access::new(Resource::Channel(channel), Cell::Whole, Way::Hears))
    }

    pub fn gated(&self) -> u64 {
        self.gated
    }

    pub fn may_disrupt(&self) -> bool {
        self.disrupts
    }

    pub fn is_nothing(&self) -> bool {
        self.mask == 0 && !self.disrupts
    }

    pub fn union<'f>(all: impl IntoIterator<Item = &'f Footprint> + Clone) -> Footprint {
        let each = || all.clone().into_iter();
        let disrupts = each().any(|own| own.disrupts);
        if each().any(|own| own.is_anything) {
            return Footprint::anything().disrupting(disrupts);
        }
        // Along a thread's steps most futures are the same, and are then shared.
        let largest = each().max_by_key(|own| own.accesses.len()).cloned().unwrap_or_default();
        let is_within = |own: &Footprint| {
            Arc::ptr_eq(&own.accesses, &largest.accesses)
                || own.accesses.iter().all(|access| largest.accesses.binary_search(access).is_ok())
        };
        if each().all(is_within) { largest } else { Footprint::of(each().flat_map(|own| own.accesses.iter().copied())) }
            .disrupting(disrupts)
    }

    pub fn map(&self, change: impl Fn(Access) -> Access) -> Footprint {
        if self.accesses.iter().all(|&access| change(access) == access) {
            return self.clone();
        }
        Footprint::of(self.accesses.iter().copied().map(change)).disrupting(self.disrupts)
    }

    /// Does the order matter of this step, of a thread with these slots, and of a step that another may take?
    #[inline(always)]
    pub fn clashes<'p>(&self, slots: &[Word], future: &Footprint, other: impl FnOnce() -> Party<'p>) -> bool {
        self.disrupts | future.disrupts
            || self.mask & future.mask != 0 && self.clashes_somewhere(slots, future, &other())
    }

    fn clashes_somewhere(&self, slots: &[Word], future: &Footprint, party: &Party) -> bool {
        self.is_anything
            || future.is_anything
            || self.accesses.iter().any(|own| {
                // A gate stays shut only if all who could open it are held back too, so the step must clash with every write.
                let is_gated = matches!(own.way, Way::Sets(_)) && party.gated & own.resource.bit() != 0;
                let way = if is_gated { Way::Writes } else { own.way };
                let holds_back_writers = matches!(way, Way::Reads | Way::Writes);
                #[cfg(test)]
                let (way, holds_back_writers) =
                    if crate::machine::fault::is_planted(crate::machine::fault::Fault::GatesStayShut) {
                        (own.way, true)
                    } else {
                        (way, holds_back_writers)
                    };
                let from = future.accesses.partition_point(|other| other.resource < own.resource);
                let mut others = future.accesses[from..].iter().take_while(|other| other.resource == own.resource);
                others.any(|other| {
                    way.clashes(other.way)
                        && own.cell.among(slots).overlaps(other.cell.among(party.slots))
                        && !(holds_back_writers && other.is_shut_out(party))
                })
            })
    }
}
