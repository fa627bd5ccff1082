//! A labelled graph, as SVG and DOT both draw it.

use petgraph::graph::{DiGraph, NodeIndex};

use super::line::Line;
use crate::render::legend::Entry;

/// The first node is the start.
pub struct Diagram {
    pub title: String,
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub legend: Vec<Entry>,
    /// What it shows, and what it leaves out.
    pub notes: Vec<String>,
}

pub struct Node {
    pub lines: Vec<Line>,
    pub kind: Kind,
    /// It has successors, or may have, that are not drawn.
    pub is_cut: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Plain,
    Final,
    Stuck,
    OnCycle,
}

pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub lines: Vec<Line>,
    /// It stands for several steps.
    pub is_folded: bool,
    pub is_on_cycle: bool,
}

impl Kind {
    pub fn name(self) -> &'static str {
        ["plain", "final", "stuck", "cycle"][self as usize]
    }

    /// Its outline and its fill.
    pub fn colours(self) -> (&'static str, &'static str) {
        [("#57606a", "#f6f8fa"), ("#1a7f37", "#e6f6ea"), ("#c62828", "#fdeaea"), ("#9a5b00", "#fff4dc")][self as usize]
    }
}

impl Edge {
    pub fn colour(&self) -> &'static str {
        if self.is_on_cycle { Kind::OnCycle } else { Kind::Plain }.colours().0
    }
}

impl Diagram {
    /// The edges of a path from one node to another, or round to itself, with the fewest edges but at least one.
    pub fn path(&self, from: usize, to: usize) -> Option<Vec<usize>> {
        // The goal is a copy of `to`, so that a path from a node to itself is not empty.
        let goal = self.nodes.len();
        let ends = |edge: &Edge| (edge.from as u32, if edge.to == to { goal } else { edge.to } as u32);
        let mut graph = DiGraph::<(), ()>::from_edges(self.edges.iter().map(ends));
        while graph.node_count() <= goal {
            graph.add_node(());
        }
        let (_, nodes) =
            petgraph::algo::astar(&graph, NodeIndex::new(from), |node| node.index() == goal, |_| 1, |_| 0)?;
        nodes.windows(2).map(|pair| Some(graph.find_edge(pair[0], pair[1])?.index())).collect()
    }
}
