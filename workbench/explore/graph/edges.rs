//! The edges, in one array.

use crate::explore::store::hardware::grow;
use crate::limits::Stop;
use crate::syntax::term::{Map, Table};

/// Nodes are numbered in the order in which breadth-first search found them; 0 is the start.
pub struct Graph {
    nodes: usize,
    /// The successors of all expanded nodes, one after the other, and where those of each begin.
    targets: Vec<u32>,
    starts: Vec<u32>,
    /// Edges that were found after their node's turn.
    late: Map<u32, Table<u32>>,
    /// Some edge leads to its own node or an earlier one. Without that there is no cycle.
    leads_back: bool,
}

impl Default for Graph {
    fn default() -> Graph {
        Graph { nodes: 0, targets: Vec::new(), starts: vec![0], late: Map::default(), leads_back: false }
    }
}

impl Graph {
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    pub fn grow_to(&mut self, nodes: usize) {
        self.nodes = nodes;
    }

    pub fn has_late_edges(&self) -> bool {
        !self.late.is_empty()
    }

    pub fn leads_back(&self) -> bool {
        self.leads_back
    }

    /// Where to append the successors of the next `count` nodes.
    pub fn targets_for(&mut self, count: usize) -> Result<&mut Vec<u32>, Stop> {
        grow(&mut self.starts, count).map(|()| &mut self.targets)
    }

    /// How many nodes have their successors.
    pub fn expanded(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn edges(&self) -> usize {
        self.starts[self.expanded()] as usize + self.late.values().map(Table::len).sum::<usize>()
    }

    /// Gives the next nodes these numbers of the targets that have been appended.
    pub fn deal_targets(&mut self, degrees: &[u32]) {
        let (mut end, first) = (self.starts[self.expanded()], self.expanded() as u32);
        let added = &self.targets[end as usize..][..degrees.iter().sum::<u32>() as usize];
        let suspect =
            !self.leads_back && added.iter().copied().min().is_some_and(|least| least < first + degrees.len() as u32);
        self.starts.extend(degrees.iter().map(|degree| {
            end += degree;
            end
        }));
        self.leads_back |=
            suspect && (first..self.expanded() as u32).any(|from| self.timely(from).iter().any(|&to| to <= from));
    }

    /// Adds a node with these successors.
    pub fn push(&mut self, targets: &[u32]) {
        self.nodes += 1;
        self.targets.extend(targets);
        self.deal_targets(&[targets.len() as u32]);
    }

    pub fn add_late(&mut self, from: u32, to: u32) {
        if !self.timely(from).contains(&to) {
            self.leads_back |= to <= from;
            self.late.entry(from).or_default().insert(to);
        }
    }

    /// The successors that were found in the node's own turn.
    #[inline]
    pub fn timely(&self, node: u32) -> &[u32] {
        match self.starts.get(node as usize..node as usize + 2) {
            Some(&[start, end]) => &self.targets[start as usize..end as usize],
            _ => &[],
        }
    }

    #[inline]
    pub fn successors(&self, node: u32) -> impl Iterator<Item = u32> {
        let late = if self.late.is_empty() { None } else { self.late.get(&node) };
        self.timely(node).iter().chain(late.into_iter().flatten()).copied()
    }

    pub fn reversed(&self) -> Graph {
        let edges =
            || (0..self.expanded() as u32).flat_map(|from| self.successors(from).map(move |to| (from, to as usize)));
        let (mut degrees, mut reversed) =
            (vec![0; self.nodes], Graph { nodes: self.nodes, targets: vec![0; self.edges()], ..Graph::default() });
        edges().for_each(|(_, to)| degrees[to] += 1);
        reversed.deal_targets(&degrees);
        for (from, to) in edges() {
            degrees[to] -= 1;
            reversed.targets[(reversed.starts[to] + degrees[to]) as usize] = from;
        }
        reversed
    }
}
