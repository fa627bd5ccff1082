//! What a search has shown, in the user's terms.

use crate::derive::state::State;
use crate::derive::why::Why;
use crate::language::Semantics;
use crate::limits::Stop;

/// What a program can do from one start state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcomes {
    /// The final states found, distinct and sorted.
    pub finals: Vec<State>,
    /// The states in which it was found stuck, distinct and sorted. `None` under NS.
    pub stuck_states: Option<Vec<State>>,
    /// Whether it can get stuck. `None` if that is not known, as under NS.
    pub stuck: Option<bool>,
    /// Whether it can run for ever. `None` if that is not known, as under NS.
    pub loops: Option<bool>,
    /// Why it is stuck in the first stuck configuration found, or under NS why there is no derivation.
    pub why: Vec<Why>,
    /// The limit that cut the search short, if one did.
    pub stop: Option<Stop>,
    /// The state of the configuration that `why` is about.
    pub(crate) why_state: Option<State>,
    pub(crate) visited: u64,
    /// How many final states and stuck configurations were found that there was no time or room to list.
    pub(crate) unlisted: [usize; 2],
    pub(crate) proof: Option<Box<Proof>>,
}

/// How more is known than the search has shown.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Proof {
    /// What always holds, and so rules out any other outcome.
    pub invariant: Vec<String>,
    /// How a run can go on for ever.
    pub endless: Option<String>,
    pub is_infinite: bool,
    /// A test that every final state meets, and whether every state that meets it is final.
    pub formula: Option<String>,
    pub is_exact: bool,
}

impl Outcomes {
    /// Was everything found?
    pub fn complete(&self) -> bool {
        self.stop.is_none()
    }

    /// What a program does that was proved never to end or stick.
    pub(crate) fn endless(semantics: Semantics) -> Outcomes {
        let is_sos = semantics == Semantics::Sos;
        Outcomes { stuck: is_sos.then_some(false), loops: is_sos.then_some(true), ..Outcomes::none(semantics, None) }
    }

    /// Nothing found, for this reason.
    pub(crate) fn none(semantics: Semantics, stop: Option<Stop>) -> Outcomes {
        let stuck_states = (semantics == Semantics::Sos).then(Vec::new);
        Outcomes {
            finals: Vec::new(),
            stuck_states,
            stuck: None,
            loops: None,
            why: Vec::new(),
            stop,
            why_state: None,
            visited: 0,
            unlisted: [0; 2],
            proof: None,
        }
    }
}

/// The size of a program's SOS graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// Distinct reachable configurations and final states, the start included.
    pub configurations: usize,
    /// Distinct pairs of a configuration and a successor.
    pub transitions: usize,
    /// Configurations that are neither final nor have a successor.
    pub stuck_configurations: usize,
}
