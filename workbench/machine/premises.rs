//! The book-keeping of nested searches. A premise that may loop, as `⟨S, s⟩ ⇒* s'` does, gets a search of its own. That
//! has only so much *fuel*, and is tried again later with twice as much, so that it holds up no other step for ever.

use super::gap::Gap;
use crate::derive::judgement::{Answer, Goal};
use crate::limits::Stop;
use crate::syntax::term::Map;

#[derive(Default)]
pub struct Premises {
    results: Map<Goal, Searched>,
    /// How many results were kept when they were last thinned out.
    kept: usize,
    /// The searches under way, outermost first.
    active: Vec<Goal>,
    /// Counts the times that fuel was raised.
    epoch: u64,
    /// Configurations visited that the search outside has yet to count.
    spent: u64,
}

/// What a search has found.
pub struct Found {
    pub answers: Vec<Answer>,
    pub stop: Option<Stop>,
    pub visited: u64,
}

#[derive(Clone)]
pub struct Searched {
    pub answers: Vec<Answer>,
    pub gap: Option<Gap>,
    fuel: u64,
    epoch: u64,
}

/// A search that has begun.
pub struct Attempt {
    goal: Goal,
    pub fuel: u64,
    /// It is inside a search for the same goal, or inside too many.
    pub is_circular: bool,
    spent_before: u64,
}

const FIRST_FUEL: u64 = 500;
const MAX_ACTIVE: usize = 100;
const MAX_RESULTS: usize = 1 << 16;

impl Premises {
    /// An earlier result, unless it ran out of fuel before the epoch `retry`.
    pub fn recall(&self, goal: &Goal, retry: u64) -> Option<&Searched> {
        self.results.get(goal).filter(|searched| searched.gap != Some(Gap::OutOfFuel) || searched.epoch >= retry)
    }

    pub fn begin(&mut self, goal: Goal) -> Attempt {
        let fuel = self.results.get(&goal).map_or(FIRST_FUEL, |searched| searched.fuel.saturating_mul(2));
        let is_circular = self.active.contains(&goal) || self.active.len() >= MAX_ACTIVE;
        self.active.push(goal);
        Attempt { goal, fuel, is_circular, spent_before: self.take_spent() }
    }

    /// Fails with any limit that ends the search outside too.
    pub fn end(&mut self, attempt: Attempt, found: Result<Found, Stop>) -> Result<Searched, Stop> {
        self.active.pop();
        let Found { answers, stop, visited } = found?;
        self.spent = attempt.spent_before + visited;
        // The nested search's own limit on configurations was its fuel.
        let gap = stop.map(|stop| if stop == Stop::Configurations { Gap::OutOfFuel } else { Gap::Limit(stop) });
        if let Some(stop) = gap.as_ref().and_then(Gap::fatal) {
            return Err(stop.clone());
        }
        if self.results.len() > MAX_RESULTS + self.kept {
            self.results.retain(|_, searched| searched.gap.is_some());
            self.kept = self.results.len();
        }
        let searched = Searched { answers, gap, fuel: attempt.fuel, epoch: self.epoch };
        self.results.insert(attempt.goal, searched.clone());
        Ok(searched)
    }

    pub fn epoch(&self) -> u64 {
        self.epoch
    }

    /// Starts a new epoch, and gives its number.
    pub fn refuel(&mut self) -> u64 {
        self.epoch += 1;
        self.epoch
    }

    pub fn take_spent(&mut self) -> u64 {
        std::mem::take(&mut self.spent)
    }
}
