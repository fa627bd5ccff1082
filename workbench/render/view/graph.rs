//! The configuration graph, and paths through it to each outcome.

use std::io;

use serde_json::{Map, Value, json};

use super::outcomes::key;
use super::written;
use crate::explore::picture::Picture;
use crate::render::typeset::configurations::{self, DEFAULT_NODES, Drawn};
use crate::render::typeset::diagram::Kind;
use crate::render::typeset::svg;

pub fn graph(picture: &Picture) -> io::Result<Value> {
    let drawn = configurations::draw(picture, picture.stop.as_ref(), DEFAULT_NODES);
    Ok(json!({
        "svg": written(|out| svg::diagram::diagram(out, &drawn.diagram))?,
        "paths": paths(picture, &drawn),
        "omission": drawn.omission,
        "limit": picture.stop.as_ref().map(ToString::to_string),
    }))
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
