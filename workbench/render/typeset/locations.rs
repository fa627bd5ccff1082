//! The transition system of `flow` as a diagram: locations, joined by guards and updates.

use super::diagram::{Diagram, Edge, Kind, Node};
use super::line::{self, Line};
use crate::render::flow::assignment;
use crate::render::flow::summary;
use crate::render::words::count;
use crate::specialise::flow::{Flow, Transition};
use crate::syntax::print::Piece;

/// How many locations are laid out as SVG.
pub const MAX_LAID_OUT: usize = 120;
const EDGES_PER_NODE: usize = 6;
const COLUMNS: usize = 34;
const MAX_LINES: usize = 10;

/// The first `max_nodes` locations, and a sentence on what that leaves out, if anything.
pub fn draw(flow: &Flow, max_nodes: usize) -> (Diagram, Option<String>) {
    let size = flow.locations.len().min(max_nodes);
    let within = flow.transitions.iter().filter(|step| step.from <= size && step.to <= size);
    let edges: Vec<Edge> = within.take(max_nodes.saturating_mul(EDGES_PER_NODE)).map(|step| edge(flow, step)).collect();
    let (mut all, mut drawn) = (vec![0; flow.locations.len()], vec![0; size]);
    flow.transitions.iter().for_each(|step| all[step.from - 1] += 1);
    edges.iter().for_each(|edge| drawn[edge.from] += 1);
    let node = |index: usize| {
        let kind = match (&flow.locations[index].statement, all[index]) {
            (None, _) => Kind::Final,
            (_, 0) => Kind::Stuck,
            _ => Kind::Plain,
        };
        Node { lines: label(flow, index + 1), kind, is_cut: drawn[index] < all[index] }
    };
    let omission = (edges.len() < flow.transitions.len()).then(|| {
        let (locations, transitions) = (count(size, "location"), count(edges.len(), "transition"));
        format!("Cut: only {locations} and {transitions} are drawn.")
    });
    let reading = "An edge shows its guard and what it changes. Where no guard holds, the program is stuck.";
    let notes = [Some(summary(flow)), omission.clone(), (!edges.is_empty()).then(|| reading.to_owned())];
    let (nodes, notes) = ((0..size).map(node).collect(), notes.into_iter().flatten().collect());
    (Diagram { title: "Transition system".into(), nodes, edges, legend: Vec::new(), notes }, omission)
}

/// The counter's value, above the lines of the program that are next to act there.
fn label(flow: &Flow, label: usize) -> Vec<Line> {
    let mut head = vec![Piece::Name(format!("{} = {label}", flow.counter))];
    head.extend(flow.locations[label - 1].signal.as_ref().map(|signal| Piece::Name(format!(" ↑ {signal}"))));
    // A choice or a declaration shares its line with what it leads to, which is not yet to be run.
    let is_idle = flow.transitions.iter().filter(|step| step.from == label).all(is_silent);
    let is_own = |labels: &[usize]| if is_idle { labels.last() == Some(&label) } else { labels.contains(&label) };
    let code = flow.listing.iter().filter(|line| is_own(&line.labels)).flat_map(|line| {
        // Alone, a line's opening bracket or closing separator would dangle.
        let end = line.pieces.iter().rposition(|piece| !matches!(piece.text(), "(" | ";" | " "));
        line::wrap(&line.pieces[..end.map_or(0, |end| end + 1)], COLUMNS)
    });
    line::at_most([head].into_iter().chain(code).collect(), MAX_LINES)
}

fn is_silent(step: &Transition) -> bool {
    step.guard.is_empty() && step.updates.iter().all(|update| !update.changes)
}

fn edge(flow: &Flow, step: &Transition) -> Edge {
    let guard = (!step.guard.is_empty()).then(|| step.guard.join(&[Piece::Space, Piece::math("∧"), Piece::Space][..]));
    let updates =
        step.updates.iter().filter(|update| update.changes).map(|update| assignment(flow, &update.name, &update.value));
    let rule = step.rules.last().filter(|_| is_silent(step)).map(|rule| vec![Piece::Name(format!("[{rule}]"))]);
    let lines = guard.into_iter().chain(updates).chain(rule).flat_map(|part| line::wrap(&part, COLUMNS)).collect();
    let lines = line::at_most(lines, MAX_LINES);
    Edge { from: step.from - 1, to: step.to - 1, lines, is_folded: false, is_on_cycle: false }
}
