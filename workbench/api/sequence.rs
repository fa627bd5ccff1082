//! Chooses the steps of a derivation sequence.

use super::{Error, Program};
use crate::derive::state::State;
use crate::derive::trace::{Ending, Trace};
use crate::language::Semantics;
use crate::limits::{Budget, Stop};
use crate::syntax::diagnostic::Diagnostic;

impl Program {
    /// Takes the given step, counted from 1, at each choice in turn, and after those the first.
    pub(crate) fn trace(&self, state: &State, choices: &[u32], budget: &Budget) -> Result<Trace<'_>, Error> {
        let (mut choices, mut last) = (choices.iter(), (0, 0));
        let trace = Trace::follow(self.start(Semantics::Sos, state, budget)?, |_, options| {
            let choice = if options.len() > 1 { choices.next().map_or(1, |&choice| choice as usize) } else { 1 };
            last = (choice, options.len());
            choice.checked_sub(1)
        });
        if matches!(trace.ending, Ending::Left) {
            return Err(Diagnostic::new(format!(
                "step {} has {} choices, so there is no choice {}",
                trace.steps.len() + 1,
                last.1,
                last.0
            ))
            .into());
        }
        Ok(trace)
    }

    /// A shortest sequence to a final state with these entries, given as [`State::entries`] has them, less the spaces.
    pub(crate) fn trace_to(
        &self,
        state: &State,
        wanted: &[(String, String)],
        budget: &Budget,
    ) -> Result<Trace<'_>, Error> {
        let is_wanted = |state: &State| {
            let value =
                |name: &str| state.entries().find(|(known, _)| known == name).map(|(_, value)| value.replace(' ', ""));
            let default = (!self.language.0.unset_is_stuck()).then(|| "0".to_owned());
            wanted.iter().all(|(name, wanted)| value(name).or_else(|| default.clone()).as_ref() == Some(wanted))
        };
        // The graph may be endless, so it is searched in growing portions.
        let mut portion = 1 << 12;
        loop {
            let mut exploration = self.exploration(state, &budget.slice(portion))?;
            if let Some(trace) = exploration.path_to_final(is_wanted, budget) {
                return Ok(trace);
            }
            match exploration.stop() {
                Some(Stop::Configurations) if portion < budget.max_configs() => portion = portion.saturating_mul(8),
                Some(stop) => return Err(stop.clone().into()),
                None => {
                    let finals = exploration.outcomes(false).finals;
                    let listed: Vec<String> = finals.iter().take(8).map(State::to_string).collect();
                    let help = match finals.len() {
                        0 => "it has no final state".to_owned(),
                        all => {
                            format!("it ends in {}{}", listed.join(", "), if all > listed.len() { ", …" } else { "" })
                        }
                    };
                    return Err(Diagnostic::new("the program cannot end in such a state").help(help).into());
                }
            }
        }
    }
}
