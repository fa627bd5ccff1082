//! How the outcomes of two programs differ.

use crate::derive::Work;
use crate::derive::program::Parsed;
use crate::derive::state::State;
use crate::explore::exploration::Exploration;
use crate::explore::outcomes::Outcomes;
use crate::language::{Definition, Semantics};
use crate::syntax::term::Set;

/// An outcome that one side (0 or 1) has and the other has not.
#[derive(Clone, Debug)]
pub(crate) enum Difference {
    Final(usize, State),
    Stuck(usize, State),
    Loops(usize),
}

/// Which differences count.
#[derive(Clone, Default)]
pub struct View {
    /// Only an outcome of the left that the right lacks.
    pub refines: bool,
    /// Not sticking or looping.
    pub only_finals: bool,
    /// Only those in these variables and stores.
    pub observed: Option<Vec<String>>,
    pub unset_is_stuck: bool,
}

impl View {
    /// Every difference counts.
    pub fn whole(language: &Definition) -> View {
        View { unset_is_stuck: language.unset_is_stuck(), ..View::default() }
    }

    /// What can be seen of a state.
    fn of(&self, state: &State) -> State {
        let mut seen = state.clone();
        if let Some(observed) = &self.observed {
            seen.variables.retain(|(name, _)| observed.iter().any(|own| **own == **name));
            seen.stores.retain(|(name, _)| {
                Some(name) == state.signal.as_ref() || observed.iter().any(|own| own.strip_prefix('@') == Some(name))
            });
        }
        seen
    }

    /// The states that one side was seen to have, and the other was not: final ones, or those in which it is stuck.
    fn extra<'f>(&self, found: &'f [Outcomes; 2], side: usize, are_final: bool) -> impl Iterator<Item = &'f State> {
        let states = |outcomes: &'f Outcomes| {
            if are_final {
                &outcomes.finals[..]
            } else {
                outcomes.stuck_states.as_deref().filter(|_| !self.only_finals).unwrap_or_default()
            }
        };
        let essential = |state: &State| self.of(state).essential(self.unset_is_stuck);
        let others: Set<State> = states(&found[1 - side]).iter().map(essential).collect();
        states(&found[side]).iter().filter(move |state| !others.contains(&essential(state)))
    }

    fn sides(&self) -> std::ops::Range<usize> {
        0..if self.refines { 1 } else { 2 }
    }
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
    pub fn between(found: &[Outcomes; 2], view: &View) -> Option<Difference> {
        let sides = || view.sides().filter(|side| found[1 - side].complete());
        let extra = |are_final| {
            sides().find_map(|side| view.extra(found, side, are_final).next().map(|state| (side, view.of(state))))
        };
        let loops = || {
            sides().find(|&side| {
                !view.only_finals && found[side].loops == Some(true) && found[1 - side].loops == Some(false)
            })
        };
        let stuck = || extra(false).map(|(side, state)| Difference::Stuck(side, state));
        extra(true)
            .map(|(side, state)| Difference::Final(side, state))
            .or_else(|| loops().map(Difference::Loops))
            .or_else(stuck)
    }

    /// The first few whole outcomes that one side was seen to have, and the other was not.
    pub fn candidates(found: &[Outcomes; 2], view: &View) -> Vec<Difference> {
        let mut candidates = Vec::new();
        for side in view.sides() {
            let extra = |are_final| {
                let mut extra: Vec<State> =
                    view.extra(found, side, are_final).filter(|_| view.observed.is_none()).cloned().collect();
                // Values are tried outward from 0, so a small state that is missing is the likeliest to be missing for good.
                extra.sort_by_key(|state| state.variables().map(|(_, value)| value.bits()).sum::<u64>());
                extra.into_iter().take(MAX_CANDIDATES)
            };
            candidates.extend(extra(true).map(|state| Difference::Final(side, state)));
            candidates.extend(extra(false).map(|state| Difference::Stuck(side, state)));
            let may_not_loop = !view.only_finals && found[side].loops == Some(true) && found[1 - side].loops.is_none();
            candidates.extend(may_not_loop.then_some(Difference::Loops(side)));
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
