//! Chooses the steps of a derivation sequence.

use super::answer::Sequence;
use super::error::{Error, refuse_fault};
use super::program::Program;
use super::settings::target;
use crate::derive::state::State;
use crate::derive::trace::{Ending, Trace};
use crate::language::Semantics;
use crate::limits::{Budget, Stop};
use crate::render::typeset::diagram::Kind;
use crate::render::view::outcomes::key;
use crate::syntax::diagnostic::Diagnostic;

impl<'p> Sequence<'p> {
    fn of(trace: Trace<'p>) -> Result<Sequence<'p>, Error> {
        refuse_fault(trace.stop()).map(|()| Sequence { trace, derivations: false })
    }

    /// Which of its possible steps was taken each time, counted from 0.
    pub fn choices(&self) -> Vec<usize> {
        self.trace.steps.iter().map(|step| step.choice).collect()
    }

    /// At how many steps there was a choice.
    pub fn branchings(&self) -> usize {
        self.trace.steps.iter().filter(|step| step.choices > 1).count()
    }
}

impl Program {
    /// Takes these steps, counted from 0, for as long as they can be taken, round a cycle too.
    pub(crate) fn walk(&self, state: &State, choices: &[usize], budget: &Budget) -> Result<Sequence<'_>, Error> {
        let mut choices = choices.iter().copied();
        Sequence::of(Trace::walk(self.start(Semantics::Sos, state, budget)?, false, |_, _| choices.next()))
    }

    /// A shortest sequence to the outcome that has this key in the playground's views.
    pub(crate) fn trace_to_outcome(&self, state: &State, wanted: &str, budget: &Budget) -> Result<Sequence<'_>, Error> {
        let mut exploration = self.exploration(state, budget)?;
        let trace = if wanted == Kind::OnCycle.name() {
            exploration.paths().to_loop.map(|path| path.trace)
        } else if wanted.starts_with(Kind::Final.name()) {
            exploration.path_to_final(|state| key(Kind::Final, state) == wanted, budget)
        } else {
            exploration.path_to_stuck(|state| key(Kind::Stuck, state) == wanted, budget)
        };
        match (trace, exploration.stop()) {
            (Some(trace), _) => Sequence::of(trace),
            (None, Some(stop)) => Err(stop.clone().into()),
            (None, None) => Err(Diagnostic::new("the program has no such outcome").into()),
        }
    }
    /// Takes the given step, counted from 1, at each choice in turn, and after those the first.
    pub(crate) fn trace(&self, state: &State, choices: &[u32], budget: &Budget) -> Result<Sequence<'_>, Error> {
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
        Sequence::of(trace)
    }

    /// A shortest sequence to a final state with the entries that `text` gives.
    pub(crate) fn trace_to(&self, state: &State, text: &str, budget: &Budget) -> Result<Sequence<'_>, Error> {
        let wanted = target(text).map_err(|why| Diagnostic::new(format!("`--to {text}` is no state: {why}")))?;
        let is_wanted = |state: &State| {
            let value = |name: &str| {
                state.entries().find(|(known, _)| known == name).map(|(_, value)| value.replace([' ', '"'], ""))
            };
            let default = (!self.language().definition().unset_is_stuck()).then(|| "0".to_owned());
            wanted.iter().all(|(name, wanted)| value(name).or_else(|| default.clone()).as_ref() == Some(wanted))
        };
        // The graph may be endless, so it is searched in growing portions.
        let mut portion = 1 << 12;
        loop {
            let mut exploration = self.exploration(state, &budget.slice(portion))?;
            if let Some(trace) = exploration.path_to_final(is_wanted, budget) {
                return Sequence::of(trace);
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
