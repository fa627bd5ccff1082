//! What `check` finds.

use std::sync::Arc;

use crate::derive::program::Parsed;
use crate::derive::state::{State, first_few};
use crate::derive::trace::Trace;
use crate::derive::tree::Trees;
use crate::explore::exploration::Exploration;
use crate::language::{Definition, Semantics};
use crate::limits::{Budget, Limits, Stop};

#[derive(Clone, Copy)]
pub struct Effort {
    pub seed: u64,
    /// How many programs are generated.
    pub programs: usize,
}

impl Default for Effort {
    fn default() -> Effort {
        Effort { seed: 0, programs: 3000 }
    }
}

#[derive(Default)]
pub struct Report {
    /// For each property, how many times it was put to a test that could have failed.
    pub tested: Vec<(Property, usize)>,
    pub failures: Vec<Counterexample>,
    /// Claims that were neither confirmed nor refuted.
    pub undecided: Vec<String>,
    /// For NS and SOS, a program and state that show it not to be deterministic.
    pub branching: [Option<(String, State)>; 2],
    pub never_fired: Vec<String>,
    pub stop: Option<Stop>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Property {
    Example,
    Law,
    /// One that a module states, by its name.
    Stated(String),
    /// NS and SOS give the same final states.
    Agreement,
    /// A run of a sequence is a run of its first part, then one of its second.
    Sequence,
    /// The specialised path gives what the reference interpreter does.
    Specialisation,
}

pub struct Counterexample {
    pub property: Property,
    pub program: String,
    pub state: State,
    pub detail: String,
    /// The programs whose derivations show it.
    pub exhibits: Vec<Exhibit>,
}

/// A program to be shown running, to a given final state if it can.
pub struct Exhibit {
    pub language: Arc<Definition>,
    pub program: Parsed,
    pub semantics: Semantics,
    pub target: Option<State>,
}

pub enum Derivations<'a> {
    Trees(Box<Trees<'a>>),
    Trace(Box<Trace<'a>>),
}

/// How much work a derivation that is to be read may take.
const SHOWN_GOALS: u64 = 2000;
const SHOWN_STEPS: u64 = 30;

impl Report {
    pub(super) fn count(&mut self, property: Property) {
        match self.tested.iter_mut().find(|(known, _)| *known == property) {
            Some((_, count)) => *count += 1,
            None => self.tested.push((property, 1)),
        }
    }
}

impl Property {
    pub fn name(&self) -> &str {
        match self {
            Property::Stated(name) => name,
            Property::Example => "example",
            Property::Law => "law",
            Property::Agreement => "ns-agrees-with-sos",
            Property::Sequence => "sequence-splits",
            Property::Specialisation => "specialised-agrees-with-reference",
        }
    }
}

impl Exhibit {
    pub fn derive(&self, state: &State) -> Option<Derivations<'_>> {
        let (budget, partial) = (Budget::start(&Limits::default()), self.language.unset_is_stuck());
        let start = |limit| self.program.start(&self.language, self.semantics, state, &budget.trial(limit)).ok();
        let is_target = |found: &State| {
            self.target.as_ref().is_some_and(|target| target.essential(partial) == found.essential(partial))
        };
        if self.semantics == Semantics::Ns {
            let mut trees = Trees::derive(start(SHOWN_GOALS)?);
            let wanted = trees
                .roots
                .iter()
                .copied()
                .find(|&root| is_target(&trees.forest.after(&trees.forest.derivations[root].answer)));
            trees.roots = wanted.map_or_else(|| trees.roots.iter().copied().take(2).collect(), |root| vec![root]);
            return Some(Derivations::Trees(Box::new(trees)));
        }
        let to_target =
            Exploration::new(start(SHOWN_GOALS)?).ok()?.path_to_final(is_target, &budget.trial(SHOWN_STEPS));
        Some(Derivations::Trace(Box::new(
            to_target.or_else(|| Some(Trace::follow(start(SHOWN_STEPS)?, |_, _| Some(0))))?,
        )))
    }
}

/// `[x ↦ 1] or [x ↦ 2]`, or `no final state`.
pub(super) fn listed(states: &[State]) -> String {
    if states.is_empty() { "no final state".to_owned() } else { first_few(states).join(" or ") }
}
