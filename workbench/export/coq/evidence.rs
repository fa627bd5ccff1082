//! Asks the engine for a derivation of each final state: an NS tree, or an SOS sequence as a `⇒*` chain.

use crate::derive::judgement::Goal;
use crate::derive::program::Start;
use crate::derive::solve::Derivation;
use crate::derive::trace::{Ending, Trace};
use crate::derive::tree::{Forest, Trees};
use crate::explore::exploration::Exploration;
use crate::export::Unexportable;
use crate::language::rule::Arrow;
use crate::limits::{Budget, Limits, Stop};

/// Gives `take` each forest with its roots, in the order of their final states.
/// The result is the limit that may have hidden others.
pub fn derivations(
    start: Start,
    mut take: impl FnMut(Forest, &[usize]) -> Result<(), Unexportable>,
) -> Result<Option<Stop>, Unexportable> {
    let limits = start.work.budget.limits.clone();
    let (found, taken) = if start.goal.arrow == Arrow::Big {
        let Trees { mut forest, roots, stop, .. } = Trees::derive(start);
        forest.work.budget = afterwards(&limits, stop.as_ref())?;
        (stop, take(forest, &roots))
    } else {
        let mut exploration = Exploration::new(start)?;
        let outcomes = exploration.outcomes(false);
        let budget = afterwards(&limits, outcomes.stop.as_ref())?;
        let taken = outcomes.finals.iter().try_for_each(|wanted| {
            let trace = exploration.path_to_final(|state| state == wanted, &budget);
            let (forest, root) = chain(trace.ok_or_else(|| Unexportable::Untraced(format!("the way to {wanted}")))?)?;
            take(forest, &[root])
        });
        (outcomes.stop, taken)
    };
    match taken {
        Err(Unexportable::Stopped(stop)) if !stop.is_fault() => Ok(found.or(Some(stop))),
        taken => taken.map(|()| found),
    }
}

/// Writing the proofs has as long again as the search had, whatever became of that.
fn afterwards(limits: &Limits, stop: Option<&Stop>) -> Result<Budget, Stop> {
    if let Some(fault) = stop.filter(|stop| stop.is_fault()) {
        return Err(fault.clone());
    }
    Ok(Budget::start(&Limits {
        max_configs: Some(u64::MAX),
        max_memory: limits.max_memory.map(|max| max.saturating_add(max / 4)),
        timeout: limits.timeout,
        interrupt: if stop == Some(&Stop::Interrupted) { Default::default() } else { limits.interrupt.clone() },
        ..Limits::default()
    }))
}

fn chain(Trace { mut forest, steps, ending, .. }: Trace) -> Result<(Forest, usize), Unexportable> {
    let answer = match (ending, steps.last()) {
        (Ending::Final, Some(last)) => forest.derivations[last.derivation].answer,
        (Ending::Limit(stop), _) => return Err(stop.into()),
        _ => return Err(Unexportable::Untraced("a derivation sequence".to_owned())),
    };
    let mut rest = None;
    for step in steps.iter().rev() {
        let goal = Goal { arrow: Arrow::Many, ..forest.derivations[step.derivation].goal };
        let premises = [step.derivation].into_iter().chain(rest).collect();
        rest = Some(forest.derivations.len());
        forest.derivations.push(Derivation { goal, answer, rule: None, premises, label: None });
    }
    let root = forest.derivations.len() - 1;
    Ok((forest, root))
}
