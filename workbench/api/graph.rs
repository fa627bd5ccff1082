//! A program's configuration graph, for petgraph.

use std::sync::Arc;

use petgraph::graph::{DiGraph, NodeIndex};

use super::steps::{Configuration, Step};
use crate::explore::picture::Picture;
use crate::limits::Stop;

/// The SOS configurations that a program can reach, and the steps between them.
#[derive(Debug)]
pub struct Graph<'p> {
    graph: DiGraph<Configuration<'p>, Step<'p>>,
    stop: Option<Stop>,
}

impl<'p> Graph<'p> {
    pub(super) fn of(Picture { mut forest, nodes, edges, total, stop }: Picture<'p>) -> Graph<'p> {
        // Whatever kept a node or a step from being named is still so, unless it was that step's own size.
        let is_whole = nodes.len() == total && edges.iter().all(|edge| edge.derivation.is_some());
        let stop = stop.or_else(|| (!is_whole).then(|| forest.work.budget.check().err().unwrap_or(Stop::Choices)));
        let (forest, mut graph) = (Arc::new(forest), DiGraph::new());
        for node in nodes {
            graph.add_node(Configuration::new(&forest, node.configuration));
        }
        for (edge, derivation) in edges.iter().filter_map(|edge| Some((edge, edge.derivation?))) {
            graph.add_edge(NodeIndex::new(edge.from), NodeIndex::new(edge.to), Step::new(&forest, derivation));
        }
        Graph { graph, stop }
    }

    /// The graph itself. Node 0 is the start, and the rest follow in order of distance from it.
    pub fn petgraph(&self) -> &DiGraph<Configuration<'p>, Step<'p>> {
        &self.graph
    }

    /// The limit that may have hidden further nodes and edges, if one was met.
    pub fn stop(&self) -> Option<&Stop> {
        self.stop.as_ref()
    }
}
