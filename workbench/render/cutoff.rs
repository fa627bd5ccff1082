//! Ends the lists of a long answer early once time is up, and remembers what that left out.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::words::count;
use crate::explore::outcomes::Outcomes;
use crate::limits::{Budget, Overtime, Stop};

const FEW: usize = 1000;

/// The default never cuts anything.
#[derive(Default)]
pub struct Cutoff {
    /// For the answer itself, and for its legend.
    budgets: Option<RefCell<[Budget; 2]>>,
    /// How many items have been let through.
    written: Cell<usize>,
    stop: RefCell<Option<Stop>>,
    left_out: RefCell<BTreeMap<Items, usize>>,
}

/// What a list holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Items {
    Finals,
    StuckStates,
    Rows,
    Steps,
    Trees,
    Premises,
    Names,
}

impl Cutoff {
    pub fn new(budget: &Budget) -> Cutoff {
        let budgets = [Overtime::Writing, Overtime::Closing].map(|stage| budget.overtime(stage));
        Cutoff { budgets: Some(budgets.into()), ..Cutoff::default() }
    }

    /// The items, for as long as there is time to write them.
    pub fn list<I>(&self, kind: Items, items: I) -> impl Iterator<Item = I::Item>
    where
        I: IntoIterator<IntoIter: ExactSizeIterator>,
    {
        let mut items = items.into_iter();
        let next = move || if items.len() > 0 && self.drops(kind, items.len()) { None } else { items.next() };
        std::iter::from_fn(next).fuse()
    }

    pub fn is_due(&self) -> bool {
        self.check(Items::Finals).is_err()
    }

    fn check(&self, kind: Items) -> Result<(), Stop> {
        let (Some(budgets), is_legend) = (&self.budgets, kind == Items::Names) else { return Ok(()) };
        if let Some(stop) = self.stop.borrow().clone().filter(|_| !is_legend) {
            return Err(stop);
        }
        self.written.set(self.written.get() + 1);
        match budgets.borrow_mut()[usize::from(is_legend)].check() {
            // A search may have left no room at all, and a short answer needs none.
            Err(Stop::Memory) if self.written.get() < FEW => Ok(()),
            checked => checked,
        }
    }

    /// Is time up? If so, `more` items count as left out.
    pub fn drops(&self, kind: Items, more: usize) -> bool {
        let Err(stop) = self.check(kind) else { return false };
        self.stop.borrow_mut().get_or_insert(stop);
        self.leave_out(kind, more);
        true
    }

    pub fn leave_out(&self, kind: Items, more: usize) {
        if more > 0 {
            *self.left_out.borrow_mut().entry(kind).or_default() += more;
        }
    }

    pub fn leave_out_unlisted(&self, outcomes: &Outcomes) {
        self.leave_out(Items::Finals, outcomes.unlisted[0]);
        self.leave_out(Items::StuckStates, outcomes.unlisted[1]);
    }

    /// Why the answer is incomplete: the search's own reason, or else that it was cut off here.
    pub fn stop(&self, own: Option<&Stop>) -> Option<Stop> {
        own.cloned().or_else(|| self.stop.borrow().clone())
    }

    /// The last lines of an incomplete answer in text.
    pub fn write_ending(&self, out: &mut dyn Write, own: Option<&Stop>) -> io::Result<()> {
        let counts: Vec<String> = self.left_out.borrow().iter().map(|(kind, &more)| count(more, kind.noun())).collect();
        if !counts.is_empty() {
            writeln!(out, "Found, but left out of this answer: {}.", counts.join(", "))?;
        }
        self.stop(own).map_or(Ok(()), |stop| writeln!(out, "Incomplete: {stop}."))
    }

    /// The same in JSON. It must come after the lists.
    pub fn ending<'c>(&'c self, own: Option<&'c Stop>) -> Ending<'c> {
        Ending { cutoff: self, own }
    }
}

impl Items {
    fn noun(self) -> &'static str {
        ["final state", "stuck configuration", "row", "step", "tree", "premise", "abbreviation"][self as usize]
    }
}

/// The keys `complete`, and where they apply `limit` and `left_out`, as they stand when they are written.
pub struct Ending<'c> {
    cutoff: &'c Cutoff,
    own: Option<&'c Stop>,
}

impl Serialize for Ending<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut map, stop) = (serializer.serialize_map(None)?, self.cutoff.stop(self.own));
        map.serialize_entry("complete", &stop.is_none())?;
        if let Some(stop) = stop {
            map.serialize_entry("limit", &stop.to_string())?;
            let left_out = self.cutoff.left_out.borrow();
            if !left_out.is_empty() {
                map.serialize_entry("left_out", &*left_out)?;
            }
        }
        map.end()
    }
}
