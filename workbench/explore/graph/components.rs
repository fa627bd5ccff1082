//! Strongly connected components, by petgraph.

use std::cell::OnceCell;

use petgraph::Direction;
use petgraph::visit::{
    GraphBase, IntoNeighbors, IntoNeighborsDirected, IntoNodeIdentifiers, NodeCount, VisitMap, Visitable,
};

use super::edges::Graph;

/// For each node on a cycle, the number of its component.
pub fn components(graph: &Graph) -> Vec<Option<u32>> {
    let mut components = vec![None; graph.nodes()];
    for (number, nodes) in (0..).zip(petgraph::algo::kosaraju_scc(&TwoWay { graph, reversed: OnceCell::new() })) {
        if nodes.len() > 1 || graph.successors(nodes[0]).any(|to| to == nodes[0]) {
            nodes.into_iter().for_each(|node| components[node as usize] = Some(number));
        }
    }
    components
}

/// A graph as petgraph sees it. Incoming edges are worked out if an algorithm asks for them.
struct TwoWay<'g> {
    graph: &'g Graph,
    reversed: OnceCell<Graph>,
}

struct Marks(Vec<bool>);

impl VisitMap<u32> for Marks {
    fn visit(&mut self, node: u32) -> bool {
        !std::mem::replace(&mut self.0[node as usize], true)
    }

    fn is_visited(&self, node: &u32) -> bool {
        self.0[*node as usize]
    }

    fn unvisit(&mut self, node: u32) -> bool {
        std::mem::take(&mut self.0[node as usize])
    }
}

impl GraphBase for TwoWay<'_> {
    type NodeId = u32;
    type EdgeId = (u32, u32);
}

impl NodeCount for TwoWay<'_> {
    fn node_count(&self) -> usize {
        self.graph.nodes()
    }
}

impl Visitable for TwoWay<'_> {
    type Map = Marks;

    fn visit_map(&self) -> Marks {
        Marks(vec![false; self.graph.nodes()])
    }

    fn reset_map(&self, map: &mut Marks) {
        *map = self.visit_map();
    }
}

impl IntoNodeIdentifiers for &TwoWay<'_> {
    type NodeIdentifiers = std::ops::Range<u32>;

    fn node_identifiers(self) -> Self::NodeIdentifiers {
        0..self.graph.nodes() as u32
    }
}

impl<'t> IntoNeighbors for &'t TwoWay<'_> {
    type Neighbors = Box<dyn Iterator<Item = u32> + 't>;

    fn neighbors(self, node: u32) -> Self::Neighbors {
        Box::new(self.graph.successors(node))
    }
}

impl<'t> IntoNeighborsDirected for &'t TwoWay<'_> {
    type NeighborsDirected = Box<dyn Iterator<Item = u32> + 't>;

    fn neighbors_directed(self, node: u32, direction: Direction) -> Self::NeighborsDirected {
        let graph = if direction == Direction::Outgoing {
            self.graph
        } else {
            self.reversed.get_or_init(|| self.graph.reversed())
        };
        Box::new(graph.successors(node))
    }
}
