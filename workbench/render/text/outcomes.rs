//! What `run` and `explore` found.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::reasons;
use crate::derive::state::State;
use crate::explore::exploration::{Path, Paths};
use crate::explore::outcomes::{Counts, Outcomes};
use crate::render::cutoff::{Cutoff, Items};
use crate::render::words::{alternatives, count};
use crate::syntax::int::Int;

/// Beyond this many finals, a line for each variable's values helps more than it clutters.
const SUMMARY_FROM: usize = 5;
const MAX_SUMMARISED: usize = 12;
/// How many are shown of infinitely many states.
const EXAMPLES: usize = 5;
/// How many steps of a path are shown.
const PATH_STEPS: usize = 40;

pub fn run(out: &mut dyn Write, outcomes: &Outcomes, cutoff: &Cutoff) -> io::Result<()> {
    cutoff.leave_out_unlisted(outcomes);
    let is_infinite = outcomes.proof.as_ref().is_some_and(|proof| proof.is_infinite);
    let (so_far, is_natural) = (if outcomes.complete() { "" } else { " so far" }, outcomes.stuck_states.is_none());
    let is_only =
        outcomes.finals.len() + outcomes.stuck_states.as_ref().map_or(0, Vec::len) == 1 && outcomes.complete();
    let mut all = outcomes.finals.iter().chain(outcomes.stuck_states.iter().flatten());
    if let Some((_, output)) = all.next().filter(|_| is_only).and_then(State::printed) {
        writeln!(out, "Output:\n{}\n", output.strip_suffix('\n').unwrap_or(&output))?;
    }
    let list = |out: &mut dyn Write, state: &State| match state.printed() {
        None => writeln!(out, "  {state}"),
        Some((rest, _)) if is_only => writeln!(out, "  {rest}"),
        Some((rest, output)) => {
            writeln!(out, "  {rest}, with the output")?;
            output.lines().try_for_each(|line| writeln!(out, "    │ {line}"))
        }
    };
    match outcomes.finals.len() {
        _ if is_infinite => writeln!(out, "Infinitely many final states, such as:")?,
        0 if is_natural && outcomes.complete() => {
            writeln!(out, "No derivation{}", if outcomes.why.is_empty() { "." } else { ", because of" })?
        }
        0 => writeln!(out, "No final state{so_far}.")?,
        finals => writeln!(out, "{}{so_far}:", count(finals, "final state"))?,
    }
    let finals = if is_infinite { examples(&outcomes.finals) } else { outcomes.finals.iter().collect() };
    cutoff.list(Items::Finals, finals).try_for_each(|state| list(out, state))?;
    if !is_infinite {
        summary(out, &outcomes.finals, cutoff)?;
    }
    if let Some(stuck) = outcomes.stuck_states.as_ref().filter(|stuck| !stuck.is_empty()) {
        writeln!(out, "It can get stuck, in {}{so_far}:", count(stuck.len(), "state"))?;
        cutoff
            .list(Items::StuckStates, if is_infinite { examples(stuck) } else { stuck.iter().collect() })
            .try_for_each(|state| list(out, state))?;
        match &outcomes.why_state {
            _ if outcomes.why.is_empty() => {}
            Some(state) if stuck.len() > 1 => writeln!(out, "In {state} that is because of")?,
            _ => writeln!(out, "That is because of")?,
        }
    }
    reasons(out, &outcomes.why)?;
    match (outcomes.stuck, outcomes.loops) {
        (Some(false), Some(false)) => writeln!(out, "It cannot get stuck or loop.")?,
        (Some(false), Some(true)) => writeln!(out, "It can loop for ever. It cannot get stuck.")?,
        (_, Some(true)) => writeln!(out, "It can loop for ever.")?,
        (_, Some(false)) => writeln!(out, "It cannot loop.")?,
        _ => {}
    }
    proof(outcomes).iter().try_for_each(|line| writeln!(out, "{line}"))?;
    cutoff.write_ending(out, outcomes.stop.as_ref().filter(|_| !is_infinite))
}

/// The few with the smallest numbers.
fn examples(states: &[State]) -> Vec<&State> {
    let mut smallest: Vec<&State> = states.iter().collect();
    smallest.sort_by_cached_key(|state| {
        state.variables().map(|(_, value)| value.bits() + u64::from(value.is_negative())).sum::<u64>()
    });
    smallest.truncate(EXAMPLES);
    smallest.sort_unstable();
    smallest
}

/// How more is known than a search could show.
pub fn proof(outcomes: &Outcomes) -> Vec<String> {
    let (Some(proof), mut lines) = (&outcomes.proof, Vec::new()) else { return Vec::new() };
    match (&proof.formula, proof.is_exact) {
        (Some(formula), true) => lines.push(format!("Proved: the final states are just those with `{formula}`.")),
        (Some(formula), false) if formula != "true" => lines
            .push(format!("Proved: every final state has `{formula}`, though perhaps not every such state is final.")),
        _ if proof.is_infinite => {}
        _ if proof.invariant.is_empty() => {
            lines.push("Proved: the rules allow no other outcome, from any state that it could be in.".into())
        }
        _ => lines.push("Proved: there is no other outcome, as this always holds".into()),
    }
    lines.extend(proof.invariant.iter().map(|line| format!("  {line}")));
    lines.extend(proof.endless.iter().map(|how| format!("Proved: {how}.")));
    lines
}

fn summary(out: &mut dyn Write, finals: &[State], cutoff: &Cutoff) -> io::Result<()> {
    let Some(first) = finals
        .first()
        .filter(|first| finals.len() >= SUMMARY_FROM && (2..=MAX_SUMMARISED).contains(&first.variables.len()))
    else {
        return Ok(());
    };
    let written = |value: Option<&Int>| value.map_or("unset".to_owned(), Int::to_string);
    let mut described = Vec::new();
    for (name, _) in first
        .variables()
        .filter(|(name, _)| finals.iter().all(|state| state.value(name).is_none_or(|value| value.int().is_some())))
    {
        let mut values = BTreeSet::new();
        for some in finals.chunks(1000) {
            if cutoff.is_due() {
                return Ok(());
            }
            values.extend(some.iter().map(|state| state.get(name)));
        }
        described.push(match Vec::from_iter(values)[..] {
            ref all @ [low, .., high] if all.len() > 10 => {
                format!("{name} has {} from {} to {}", count(all.len(), "value"), written(low), written(high))
            }
            ref all => format!("{name} is {}", alternatives(&all.iter().copied().map(written).collect::<Vec<_>>())),
        });
    }
    if described.is_empty() { Ok(()) } else { writeln!(out, "In these, {}.", described.join("; ")) }
}

pub fn explore(
    out: &mut dyn Write,
    outcomes: &Outcomes,
    counts: Counts,
    paths: &Paths,
    cutoff: &Cutoff,
) -> io::Result<()> {
    let Counts { configurations, transitions, stuck_configurations } = counts;
    let stuck = if stuck_configurations > 0 { format!(" ({stuck_configurations} stuck)") } else { String::new() };
    let so_far = if outcomes.complete() { "" } else { " so far" };
    writeln!(
        out,
        "{}{stuck} and {}{so_far}.",
        count(configurations, "configuration"),
        count(transitions, "transition")
    )?;
    run(out, outcomes, cutoff)?;
    // A path only illustrates the answer, which is whole without it.
    let whole = &Cutoff::default();
    let mut show = |path: &Option<Path>, title: &dyn Fn(usize) -> String| {
        let Some(Path { trace, length }) = path.as_ref().filter(|_| !cutoff.is_due()) else { return Ok(()) };
        writeln!(out, "\nA shortest path {}:", title(*length))?;
        let shown = trace.steps.len().min(PATH_STEPS);
        let legend = super::trace::steps(out, trace, shown, None, whole)?;
        if shown < *length {
            writeln!(out, "   … {}", count(length - shown, "more step"))?;
        }
        super::legend(out, legend, whole)
    };
    show(&paths.to_final, &|length| format!("to a final state, {}", count(length, "step")))?;
    show(&paths.to_stuck, &|length| format!("to a stuck configuration, {}", count(length, "step")))?;
    show(&paths.to_loop, &|length| {
        format!("to a cycle, {}, and round it, {}", count(paths.stem, "step"), count(length - paths.stem, "step"))
    })
}
