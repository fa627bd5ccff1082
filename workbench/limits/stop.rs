//! Why a piece of work stopped short.

use super::fixed::{MAX_NUMBER_BITS, MAX_OUTPUT_BYTES, MAX_VALUE_DEPTH, MAX_VALUE_SIZE};

/// Why an answer is incomplete.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// As many configurations were visited as allowed.
    #[error("the limit on configurations was reached (--max-configs)")]
    Configurations,
    /// The memory allowed was used up.
    #[error("the limit on memory was reached (--max-memory)")]
    Memory,
    /// The time allowed was used up.
    #[error("the time limit was reached (--timeout)")]
    Time,
    /// The interrupt flag was set.
    #[error("interrupted")]
    Interrupted,
    /// A number outgrew the limit on its size.
    #[error("a number grew past the limit of {MAX_NUMBER_BITS} bits")]
    NumberSize,
    /// A list, map or text outgrew the limit on its size.
    #[error("a list, map or text grew past the limit of {MAX_VALUE_SIZE} items, or of {MAX_VALUE_DEPTH} levels")]
    ValueSize,
    /// A range has more values than can be tried.
    #[error("a choice has more values than the limit allows")]
    Choices,
    /// It is proved that there are infinitely many final states.
    #[error("there are infinitely many final states")]
    Infinite,
    /// The answer is too long to write out.
    #[error("the answer is longer than the limit of {} MiB", MAX_OUTPUT_BYTES >> 20)]
    OutputSize,
    /// The named rule or equation was nested in itself past the limit.
    #[error("recursion through {0} went past the limit on depth")]
    Depth(String),
    /// The rules led to a form that has no rules in the semantics asked for; the text says which.
    #[error("{0}")]
    Inexpressible(String),
    /// A native function could not finish; the text names it.
    #[error("{0}")]
    GaveUp(String),
    /// A native function failed; the text names its plugin.
    #[error("{0}")]
    Plugin(String),
}

impl Stop {
    /// Does it end only the branch that met it, so that the others can go on?
    pub(crate) fn is_local(&self) -> bool {
        matches!(self, Stop::NumberSize | Stop::ValueSize | Stop::Choices | Stop::Depth(_) | Stop::GaveUp(_))
    }

    /// Is it more than the end of one branch, or of one search's allowance?
    pub(crate) fn ends_all_work(&self) -> bool {
        !self.is_local() && *self != Stop::Configurations
    }

    /// Takes the place of a lesser reason: one that ends the search outweighs a lack of fuel, and that a lost branch.
    pub(crate) fn outweigh(self, earlier: &mut Option<Stop>) {
        let weight = |stop: &Stop| u8::from(!stop.is_local()) + u8::from(stop.ends_all_work());
        if earlier.as_ref().is_none_or(|earlier| weight(earlier) < weight(&self)) {
            *earlier = Some(self);
        }
    }

    /// Is it a fault in what was asked, so that there is no answer at all?
    pub(crate) fn is_fault(&self) -> bool {
        matches!(self, Stop::Inexpressible(_) | Stop::Plugin(_))
    }

    /// Has the whole budget run out?
    pub(crate) fn is_exhaustion(&self) -> bool {
        matches!(self, Stop::Memory | Stop::Time | Stop::Interrupted)
    }
}
