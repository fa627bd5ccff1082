//! The configuration graph, and paths through it to each outcome.

use serde_json::{Map, Value, json};

use super::outcomes::key;
use super::{Answer, Asked, Format, file, no_such_format, written};
use crate::derive::program::Start;
use crate::derive::trace::Trace;
use crate::explore::picture::Picture;
use crate::language::Semantics;
use crate::render::typeset::configurations::{self, CONSIDERED, DEFAULT_NODES, Drawn};
use crate::render::typeset::diagram::Kind;
use crate::render::typeset::{dot, svg};
use crate::syntax::diagnostic::Diagnostic;

pub fn graph(asked: &mut Asked) -> Answer {
    let (program, state) = asked.start()?;
    let mut exploration = program.exploration(&state, &asked.budget)?;
    let picture = exploration.picture(CONSIDERED);
    let drawn = configurations::draw(&picture, exploration.stop(), DEFAULT_NODES);
    match asked.question.format {
        None => Ok(json!({
            "svg": written(|out| svg::diagram::diagram(out, &drawn.diagram))?,
            "paths": paths(&picture, &drawn),
            "omission": drawn.omission,
            "limit": exploration.stop().map(ToString::to_string),
        })),
        Some(Format::Svg) => file(|out| svg::diagram::diagram(out, &drawn.diagram)),
        Some(Format::Dot) => file(|out| dot::diagram(out, &drawn.diagram)),
        Some(Format::Latex) => no_such_format(),
    }
}

/// For each outcome that is drawn, the nodes and edges to light.
fn paths(picture: &Picture, Drawn { diagram, origins, .. }: &Drawn) -> Map<String, Value> {
    let mut paths = Map::new();
    for (index, node) in diagram.nodes.iter().enumerate().filter(|(_, node)| node.kind != Kind::Plain) {
        let stem = if index == 0 { Some(Vec::new()) } else { diagram.path(0, index) };
        let round = if node.kind == Kind::OnCycle { diagram.path(index, index) } else { None };
        let Some(edges) = stem.map(|stem| [stem, round.unwrap_or_default()].concat()) else { continue };
        let nodes: Vec<usize> = [0].into_iter().chain(edges.iter().map(|&edge| diagram.edges[edge].to)).collect();
        let state = picture.forest.after(&picture.nodes[origins[index]].configuration);
        paths.entry(key(node.kind, &state)).or_insert(json!({ "nodes": nodes, "edges": edges }));
    }
    paths
}

/// The choices that lead the stepper to an outcome.
pub fn path(asked: &mut Asked) -> Answer {
    let ((program, state), wanted) = (asked.start()?, asked.question.outcome.as_str());
    let mut exploration = program.exploration(&state, &asked.budget)?;
    let trace = if wanted == Kind::OnCycle.name() {
        exploration.paths().to_loop.map(|path| path.trace)
    } else if wanted.starts_with(Kind::Final.name()) {
        exploration.path_to_final(|state| key(Kind::Final, state) == wanted, &asked.budget)
    } else {
        let is_wanted =
            |trace: &Trace| trace.last().is_some_and(|goal| key(Kind::Stuck, &trace.forest.before(&goal)) == wanted);
        let start = program.start(Semantics::Sos, &state, &asked.budget)?;
        let nearest = exploration.paths().to_stuck.map(|path| path.trace).filter(is_wanted);
        nearest.or_else(|| to_stuck(exploration.picture(CONSIDERED), start, wanted))
    };
    match (trace, exploration.stop()) {
        (Some(trace), _) => Ok(json!({ "choices": trace.steps.iter().map(|step| step.choice).collect::<Value>() })),
        (None, Some(stop)) => Err(stop.clone().into()),
        (None, None) => Err(Diagnostic::new("no path to that outcome was found near the start").into()),
    }
}

fn to_stuck<'a>(picture: Picture<'a>, mut start: Start<'a>, wanted: &str) -> Option<Trace<'a>> {
    let Picture { forest, nodes, edges, .. } = picture;
    let end = nodes
        .iter()
        .position(|node| node.is_stuck && key(Kind::Stuck, &forest.after(&node.configuration)) == wanted)?;
    let earlier = |&node: &usize| edges.iter().find(|edge| edge.to == node && edge.from < node).map(|edge| edge.from);
    let mut ahead: Vec<usize> = std::iter::successors(Some(end), earlier).take_while(|&node| node > 0).collect();
    // The picture's configurations can only be compared in its own arena, which grew from the start's.
    start.work.arena = forest.work.arena;
    Some(Trace::follow(start, |_, options| {
        let next = nodes[ahead.pop()?].configuration;
        options.iter().position(|&option| option == next)
    }))
}
