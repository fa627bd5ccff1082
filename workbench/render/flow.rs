//! A transition system as text and JSON.

use std::io::{self, Write};

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use super::text::count;
use crate::specialise::flow::{Flow, Line, Transition, Unfinished};
use crate::syntax::print::{Piece, plain};

/// The listing stands beside the transitions while it is no wider than this.
const BESIDE: usize = 44;
const MAX_LABELS: usize = 4;

/// `pc = 2 ∧ x ≠ 1 ∧ pc' = 3 ∧ x' = x`
pub fn formula(flow: &Flow, transition: &Transition) -> Vec<Piece> {
    let counter = counter(flow);
    let equation = |name: String, value: &[Piece]| {
        [&[Piece::Name(name), Piece::Space, Piece::math("="), Piece::Space], value].concat()
    };
    let at = |name: String, label: usize| equation(name, &[Piece::Number(label.to_string())]);
    let mut conjuncts = vec![at(counter.clone(), transition.from)];
    conjuncts.extend(transition.guard.iter().cloned());
    conjuncts.push(at(format!("{counter}'"), transition.to));
    conjuncts.extend(transition.updates.iter().map(|update| equation(format!("{}'", update.name), &update.value)));
    conjuncts.join(&[Piece::Space, Piece::math("∧"), Piece::Space][..])
}

/// `pc`, unless the program has a variable of that name.
pub fn counter(flow: &Flow) -> String {
    let is_taken = |name: &String| flow.variables.iter().any(|variable| **variable == **name);
    std::iter::successors(Some("pc".to_owned()), |name| Some(format!("{name}_")))
        .find(|name| !is_taken(name))
        .unwrap_or_default()
}

/// The listing with a line for each way to end: its labels, and its text.
pub fn listing(flow: &Flow) -> Vec<(String, String)> {
    let labels = |labels: &[usize]| {
        let shown: Vec<String> = labels.iter().take(MAX_LABELS).map(usize::to_string).collect();
        format!(
            "{}{}{}",
            shown.join(","),
            if labels.len() > MAX_LABELS { ",…" } else { "" },
            if labels.is_empty() { "" } else { ":" }
        )
    };
    let lines =
        flow.listing.iter().map(|line: &Line| (labels(&line.labels), "  ".repeat(line.indent) + &plain(&line.pieces)));
    let ends = (1..).zip(&flow.locations).filter(|(_, location)| location.statement.is_none());
    lines
        .chain(ends.map(|(label, end)| {
            (labels(&[label]), end.signal.as_ref().map_or("(end)".to_owned(), |signal| format!("(end, by {signal})")))
        }))
        .collect()
}

pub fn text(out: &mut dyn Write, flow: &Flow) -> io::Result<()> {
    let listing = listing(flow);
    let margin = listing.iter().map(|(labels, _)| labels.width()).max().unwrap_or(0);
    let lines: Vec<String> = listing
        .iter()
        .map(|(labels, text)| format!("{labels:>margin$}{}{text}", if margin > 0 { " " } else { "" }))
        .collect();
    let (width, formulas) = (
        lines.iter().map(|line| line.width()).max().unwrap_or(0),
        flow.transitions.iter().map(|step| plain(&formula(flow, step))),
    );
    if width <= BESIDE {
        let formulas: Vec<String> = formulas.collect();
        for row in 0..lines.len().max(formulas.len()) {
            let [left, right] = [&lines, &formulas].map(|column| column.get(row).map_or("", String::as_str));
            writeln!(out, "{}", format!("{left}{:gap$}{right}", "", gap = width + 4 - left.width()).trim_end())?;
        }
    } else {
        lines
            .into_iter()
            .chain((!flow.transitions.is_empty()).then(String::new))
            .chain(formulas)
            .try_for_each(|line| writeln!(out, "{line}"))?;
    }
    match &flow.unfinished {
        Some(why) => writeln!(out, "\nNo transition system: {why}."),
        None => writeln!(
            out,
            "\n{} and {}. It starts at {} = 1.",
            count(flow.locations.len(), "location"),
            count(flow.transitions.len(), "transition"),
            counter(flow)
        ),
    }
}

pub fn json(flow: &Flow) -> Value {
    let locations = (1..).zip(&flow.locations).map(|(label, location): (usize, _)| {
        json!({ "pc": label, "statement": location.statement, "final": location.statement.is_none(), "signal": location.signal })
    });
    let transitions = flow.transitions.iter().map(|transition| {
        let updates: serde_json::Map<_, _> =
            transition.updates.iter().map(|update| (update.name.clone(), plain(&update.value).into())).collect();
        json!({
            "from": transition.from,
            "to": transition.to,
            "guard": transition.guard.iter().map(|test| plain(test)).collect::<Vec<_>>(),
            "updates": updates,
            "rules": transition.rules,
            "formula": plain(&formula(flow, transition)),
        })
    });
    let listing = flow
        .listing
        .iter()
        .map(|line| json!({ "labels": line.labels, "indent": line.indent, "text": plain(&line.pieces) }));
    json!({
        "complete": flow.unfinished.is_none(),
        "finite": flow.unfinished.as_ref().map_or(Some(true), |why| matches!(why, Unfinished::Infinite).then_some(false)),
        "limit": flow.unfinished.as_ref().map(Unfinished::to_string),
        "variables": flow.variables.iter().map(|name| &**name).collect::<Vec<_>>(),
        "locations": locations.collect::<Vec<_>>(),
        "transitions": transitions.collect::<Vec<_>>(),
        "listing": listing.collect::<Vec<_>>(),
    })
}
