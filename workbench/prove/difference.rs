//! How the outcomes of two programs differ.

use crate::derive::Work;
use crate::derive::program::Parsed;
use crate::derive::state::State;
use crate::explore::exploration::Exploration;
use crate::explore::outcomes::Outcomes;
use crate::language::Semantics;
use crate::syntax::term::Set;

/// An outcome that one side (0 or 1) has and the other has not.
#[derive(Clone, Debug)]
pub(crate) enum Difference {
    Final(usize, State),
    Stuck(usize, State),
    Loops(usize),
}

const CYCLE_SHOWN: usize = 12;
const MAX_CANDIDATES: usize = 3;

impl std::fmt::Display for Difference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "only the {} can ", ["left", "right"][self.side()])?;
        match self {
            Difference::Final(_, state) => write!(f, "end in {state}"),
            Difference::Stuck(_, state) => write!(f, "get stuck in {state}"),
            Difference::Loops(_) => write!(f, "loop"),
        }
    }
}

impl Difference {
    /// An outcome that one side was seen to have, and that the other, searched in full, has not.
    pub fn between(found: &[Outcomes; 2], refines: bool, unset_is_stuck: bool) -> Option<Difference> {
        let sides = || (0..if refines { 1 } else { 2 }).filter(|side| found[1 - side].complete());
        let extra = |side: usize, states: fn(&Outcomes) -> &[State]| {
            let others: Set<State> =
                states(&found[1 - side]).iter().map(|state| state.essential(unset_is_stuck)).collect();
            states(&found[side])
                .iter()
                .find(|state| !others.contains(&state.essential(unset_is_stuck)))
                .map(|state| (side, state.clone()))
        };
        let finals = sides()
            .find_map(|side| extra(side, |outcomes| &outcomes.finals))
            .map(|(side, state)| Difference::Final(side, state));
        let loops = || {
            sides()
                .find(|&side| found[side].loops == Some(true) && found[1 - side].loops == Some(false))
                .map(Difference::Loops)
        };
        let stuck =
            || sides().find_map(|side| extra(side, |outcomes| outcomes.stuck_states.as_deref().unwrap_or_default()));
        finals.or_else(loops).or_else(|| stuck().map(|(side, state)| Difference::Stuck(side, state)))
    }

    /// The first few outcomes that one side was seen to have, and the other was not.
    pub fn candidates(found: &[Outcomes; 2], refines: bool, unset_is_stuck: bool) -> Vec<Difference> {
        let mut candidates = Vec::new();
        for side in 0..if refines { 1 } else { 2 } {
            let extra = |states: fn(&Outcomes) -> &[State]| {
                let others: Set<State> =
                    states(&found[1 - side]).iter().map(|state| state.essential(unset_is_stuck)).collect();
                let mut extra: Vec<State> = states(&found[side])
                    .iter()
                    .filter(|state| !others.contains(&state.essential(unset_is_stuck)))
                    .cloned()
                    .collect();
                // Values are tried outward from 0, so a small state that is missing is the likeliest to be missing for good.
                extra.sort_by_key(|state| state.variables().map(|(_, value)| value.bits()).sum::<u64>());
                extra.into_iter().take(MAX_CANDIDATES)
            };
            candidates.extend(extra(|outcomes| &outcomes.finals).map(|state| Difference::Final(side, state)));
            candidates.extend(
                extra(|outcomes| outcomes.stuck_states.as_deref().unwrap_or_default())
                    .map(|state| Difference::Stuck(side, state)),
            );
            candidates.extend(
                (found[side].loops == Some(true) && found[1 - side].loops.is_none()).then_some(Difference::Loops(side)),
            );
        }
        candidates
    }

    /// The side that has the outcome.
    pub fn side(&self) -> usize {
        let (Difference::Final(side, _) | Difference::Stuck(side, _) | Difference::Loops(side)) = self;
        *side
    }

    /// Is the outcome among these?
    pub fn is_among(&self, found: &Outcomes, unset_is_stuck: bool) -> bool {
        let has = |states: &[State], wanted: &State| {
            states.iter().any(|state| state.essential(unset_is_stuck) == wanted.essential(unset_is_stuck))
        };
        match self {
            Difference::Final(_, state) => has(&found.finals, state),
            Difference::Stuck(_, state) => has(found.stuck_states.as_deref().unwrap_or_default(), state),
            Difference::Loops(_) => found.loops == Some(true),
        }
    }

    pub fn cycle(&self, programs: &[Parsed; 2], work: &Work, state: &State, endless: [bool; 2]) -> Vec<String> {
        let start = match *self {
            Difference::Loops(side) if !endless[side] => {
                programs[side].start(work.language, Semantics::Sos, state, &work.budget.trial(100_000))
            }
            _ => return Vec::new(),
        };
        let Ok(paths) = start.and_then(Exploration::new).map(|mut exploration| exploration.paths()) else {
            return Vec::new();
        };
        let Some(path) = paths
            .to_loop
            .filter(|path| path.trace.steps.len() == path.length && path.length - paths.stem <= CYCLE_SHOWN)
        else {
            return Vec::new();
        };
        let (forest, round) = (&path.trace.forest, &path.trace.steps[paths.stem..]);
        let answers = round.last().into_iter().chain(round).map(|step| forest.derivations[step.derivation].answer);
        answers
            .filter_map(|answer| {
                Some(format!("⟨{}, {}⟩", forest.work.printer().clipped(answer.value?, 100), forest.after(&answer)))
            })
            .collect()
    }
}
