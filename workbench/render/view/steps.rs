//! The stepper: the steps chosen so far, and those that can come next.

use serde_json::{Value, json};

use super::trees::inferences;
use super::{legend, sentences};
use crate::derive::trace::{Ending, Trace};
use crate::render::legend::{Legend, Widths};
use crate::render::typeset::line;
use crate::render::typeset::proof::{Proofs, Splitter};

const MAX_OPTIONS: usize = 100;
/// The page breaks a step's long judgements itself, so only a very wide or tall derivation is split.
const DERIVATION_WIDTH: usize = 400;

pub fn steps(trace: &Trace) -> Value {
    let (forest, next, mut proofs) = (&trace.forest, &trace.next, Proofs::default());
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
