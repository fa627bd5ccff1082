//! Verdicts on equivalence as text and JSON.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::cutoff::Cutoff;
use super::words::alternatives;
use crate::derive::state::{State, first_few};
use crate::language::Semantics;
use crate::prove::question::{Verdict, Witness};

/// How many characters of a witness's program are shown as text.
const MAX_SHOWN: usize = 2000;

fn name(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Equivalent(_) => "equivalent",
        Verdict::Different(_) => "different",
        Verdict::Unknown(_) => "unknown",
    }
}

/// How it was proved, how the sides differ, or what was tried.
fn reasons(verdict: &Verdict) -> Vec<String> {
    let witness = match verdict {
        Verdict::Equivalent(lines) | Verdict::Unknown(lines) => return lines.clone(),
        Verdict::Different(witness) => witness,
    };
    let fillings: Vec<String> =
        witness.fillings.iter().map(|(name, filling)| format!("{name} = `{filling}`")).collect();
    let mut lines: Vec<String> =
        (!fillings.is_empty()).then(|| format!("Take {}.", fillings.join(", "))).into_iter().collect();
    lines.extend(witness.context.iter().map(|context| format!("Put each side in the box of `{context}`.")));
    lines.push(format!("From {}, {}.", witness.state, witness.difference));
    lines.extend(
        witness
            .is_excluded
            .then(|| "That the other cannot is proved by running it with its choices left unknown.".to_owned()),
    );
    for (side, (label, program)) in [("left: ", &witness.left), ("right:", &witness.right)].into_iter().enumerate() {
        let cut = program
            .char_indices()
            .nth(MAX_SHOWN)
            .map(|(at, _)| format!("{} … (`--format json` has it all)", &program[..at]));
        lines.push(format!("{label} {}", cut.as_ref().unwrap_or(program)));
        lines.extend(behaviour(witness, side).into_iter().map(|line| format!("       {line}")));
    }
    lines.extend(
        witness
            .cycle
            .iter()
            .enumerate()
            .map(|(step, configuration)| format!("{} {configuration}", if step == 0 { "cycle:" } else { "     ⇒" })),
    );
    lines
}

fn behaviour(witness: &Witness, side: usize) -> Vec<String> {
    let listed = |states: &[State]| alternatives(&first_few(states));
    let (outcomes, mut lines) = (&witness.outcomes[side], Vec::new());
    let because = outcomes.why.first().map_or(String::new(), |why| format!(", because of {why}"));
    lines.extend((!outcomes.finals.is_empty()).then(|| format!("ends in {}", listed(&outcomes.finals))));
    match &outcomes.stuck_states {
        _ if witness.endless[side] => lines
            .push("never ends: no exit is reachable from this state (proved, as no configuration need repeat)".into()),
        Some(stuck) => {
            lines.extend((!stuck.is_empty()).then(|| format!("gets stuck in {}{because}", listed(stuck))));
            lines.extend((outcomes.loops == Some(true)).then(|| "loops".to_owned()));
        }
        None => lines.extend((lines.is_empty() && outcomes.complete()).then(|| format!("has no derivation{because}"))),
    }
    lines.extend((!outcomes.complete()).then(|| "and perhaps more: it was not run to the end".to_owned()));
    lines
}

pub fn text(out: &mut dyn Write, verdicts: &[(Semantics, Verdict)], refines: bool) -> io::Result<()> {
    for (index, (semantics, verdict)) in verdicts.iter().enumerate() {
        write!(out, "{}{semantics}: ", if index > 0 { "\n" } else { "" })?;
        one_text(out, verdict, refines)?;
    }
    Ok(())
}

pub fn one_text(out: &mut dyn Write, verdict: &Verdict, refines: bool) -> io::Result<()> {
    let title = match verdict {
        Verdict::Equivalent(_) if refines => "the left refines the right",
        Verdict::Different(_) if refines => "the left does not refine the right",
        verdict => name(verdict),
    };
    writeln!(out, "{title}")?;
    reasons(verdict).iter().try_for_each(|line| writeln!(out, "  {line}"))
}

pub fn one_json(verdict: &Verdict) -> Value {
    let mut answer = json!({ "verdict": name(verdict), "reasons": reasons(verdict) });
    if let Verdict::Different(witness) = verdict {
        let fillings: serde_json::Map<_, _> =
            witness.fillings.iter().map(|(name, filling)| (name.clone(), filling.as_str().into())).collect();
        answer["witness"] = json!({
            "state": witness.state,
            "left": witness.left,
            "right": witness.right,
            "metavariables": fillings,
            "context": witness.context,
            "left_outcomes": super::json::run(&witness.outcomes[0], &Cutoff::default()),
            "right_outcomes": super::json::run(&witness.outcomes[1], &Cutoff::default()),
        });
    }
    answer
}

pub fn json(verdicts: &[(Semantics, Verdict)]) -> Value {
    Value::Object(verdicts.iter().map(|(semantics, verdict)| (semantics.key().to_owned(), one_json(verdict))).collect())
}
