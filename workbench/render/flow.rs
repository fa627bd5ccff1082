//! A transition system as text and JSON.

use std::io::{self, Write};

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use super::words::count;
use crate::specialise::flow::{Flow, Line, Transition, Unfinished};
use crate::syntax::print::{Piece, plain};

/// The listing stands beside the transitions while it is no wider than this.
const BESIDE: usize = 44;
const MAX_LABELS: usize = 4;

/// `pc = 2 ∧ x ≠ 1 ∧ pc' = 3 ∧ x' = x`
pub fn formula(flow: &Flow, transition: &Transition) -> Vec<Piece> {
    let label = |label: usize| [Piece::Number(label.to_string())];
    let mut conjuncts = vec![equation(&[Piece::Name(flow.counter.clone())], &label(transition.from))];
    conjuncts.extend(transition.guard.iter().cloned());
    conjuncts.push(assignment(flow, &flow.counter, &label(transition.to)));
    conjuncts.extend(transition.updates.iter().map(|update| assignment(flow, &update.name, &update.value)));
    conjuncts.join(&[Piece::Space, Piece::math("∧"), Piece::Space][..])
}

/// `x' = value`; or `next(x) = value`, where some name has a prime of its own.
pub fn assignment(flow: &Flow, name: &str, value: &[Piece]) -> Vec<Piece> {
    if flow.has_primed_names {
        equation(&[Piece::math("next"), Piece::math("("), Piece::Name(name.to_owned()), Piece::math(")")], value)
    } else {
        equation(&[Piece::Name(format!("{name}'"))], value)
    }
}

fn equation(left: &[Piece], right: &[Piece]) -> Vec<Piece> {
    [left, &[Piece::Space, Piece::math("="), Piece::Space], right].concat()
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
    writeln!(out, "\n{}", summary(flow))
}

pub fn summary(flow: &Flow) -> String {
    let (locations, transitions) =
        (count(flow.locations.len(), "location"), count(flow.transitions.len(), "transition"));
    match &flow.unfinished {
        Some(why) => format!("No transition system: {why}."),
        None => format!("{locations} and {transitions}. It starts at {} = 1.", flow.counter),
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
        "counter": flow.unfinished.is_none().then_some(&flow.counter),
    "locations": locations.collect::<Vec<_>>(),
        "transitions": transitions.collect::<Vec<_>>(),
        "listing": listing.collect::<Vec<_>>(),
    })
}
