//! The stepper: the steps chosen so far, and those that can come next.

use serde_json::{Value, json};

use super::trees::inferences;
use super::{Answer, Asked, Format, file, legend, no_such_format, sentences};
use crate::api::refuse_fault;
use crate::derive::program::Start;
use crate::derive::trace::{DEFAULT_STEPS, Ending, Step, Trace, options};
use crate::derive::tree::Forest;
use crate::derive::why::why;
use crate::language::Semantics;
use crate::render::legend::{Legend, Widths};
use crate::render::typeset::proof::{OWN_WIDTH, Proofs, Splitter};
use crate::render::typeset::{latex, line};
use crate::syntax::term::Map;

const MAX_OPTIONS: usize = 100;
/// The page breaks a step's long judgements itself, so only a very wide or tall derivation is split.
const DERIVATION_WIDTH: usize = 400;

pub fn steps(asked: &mut Asked) -> Answer {
    let (program, state) = asked.start()?;
    let (trace, next) = walk(program.start(Semantics::Sos, &state, &asked.budget)?, &asked.question.choices);
    refuse_fault(trace.stop())?;
    match asked.question.format {
        None => Ok(view(&trace, &next)),
        Some(Format::Latex) => file(|out| latex::trace::trace(out, &trace, Some(OWN_WIDTH), true)),
        Some(_) => no_such_format(),
    }
}

/// Takes the choices for as long as they can be taken, round a cycle too, and gives the steps that are then possible.
fn walk<'a>(Start { work, goal: start, shown }: Start<'a>, choices: &[usize]) -> (Trace<'a>, Vec<usize>) {
    let (mut forest, mut steps) = (Forest { work, shown, derivations: Vec::new() }, Vec::new());
    let (mut goal, mut seen, mut choices) = (start, Map::default(), choices.iter().take(DEFAULT_STEPS as usize));
    let (ending, next) = loop {
        let first_seen = *seen.entry(goal).or_insert(steps.len());
        let (next, stop) = options(&mut forest, goal);
        let Some(&choice) = choices.next().filter(|&&choice| choice < next.len()) else {
            let ending = match stop {
                Some(stop) => Ending::Limit(stop),
                None if next.is_empty() => Ending::Stuck(why(&mut forest.work, goal)),
                None if first_seen < steps.len() => Ending::Loops(first_seen),
                None => Ending::Left,
            };
            break (ending, next);
        };
        steps.push(Step { derivation: next[choice], choice, choices: next.len(), perhaps_more: stop.is_some() });
        match goal.after(&forest.derivations[next[choice]].answer) {
            Some(after) => goal = after,
            None => break (Ending::Final, Vec::new()),
        }
    };
    (Trace { forest, start, steps, ending }, next)
}

fn view(trace: &Trace, next: &[usize]) -> Value {
    let (forest, mut proofs) = (&trace.forest, Proofs::default());
    let mut names = Legend::new(forest, trace.start.subject, Widths::LINES);
    let start = line::spans(&names.goal(&trace.start));
    let all: Vec<usize> =
        trace.steps.iter().map(|step| step.derivation).chain(next.iter().copied().take(MAX_OPTIONS)).collect();
    let step = |&step: &usize| {
        let configuration = line::spans(&names.answer(&forest.derivations[step].answer));
        json!({ "rules": forest.rule_names(step), "configuration": configuration })
    };
    let mut taken: Vec<Value> = all.iter().map(step).collect();
    let offered = taken.split_off(trace.steps.len());
    // There may not be room for every derivation, and the latest matter most.
    for (shown, step) in taken.iter_mut().zip(&trace.steps).rev() {
        shown["derivation"] = proofs.add(forest, &mut names, step.derivation).into();
    }
    let (ending, why, repeats) = match &trace.ending {
        Ending::Final => ("final", &[][..], None),
        Ending::Stuck(why) => ("stuck", &why[..], None),
        Ending::Loops(earlier) => ("open", &[][..], Some(earlier)),
        Ending::Limit(_) | Ending::Left => ("open", &[][..], None),
    };
    json!({
        "start": start,
        "taken": taken,
        "next": offered,
        "possible": next.len(),
        "ending": ending,
        "why": sentences(why),
        "repeats": repeats,
        "inferences": inferences(&proofs, &Splitter::new(&proofs, DERIVATION_WIDTH).apart),
        "legend": legend(&names.entries()),
        "limit": trace.stop().map(ToString::to_string),
    })
}
