//! The graph of a search, as indices. petgraph's algorithms run on it as it is stored.

use std::cell::OnceCell;
use std::collections::VecDeque;

use petgraph::Direction;
use petgraph::visit::{
    GraphBase, IntoNeighbors, IntoNeighborsDirected, IntoNodeIdentifiers, NodeCount, VisitMap, Visitable,
};

use crate::limits::{Budget, Stop};
use crate::syntax::term::{Map, Table};

/// Nodes are numbered in the order in which breadth-first search found them; 0 is the start.
pub struct Graph {
    pub nodes: usize,
    /// The successors of all expanded nodes, one after the other, and where those of each begin.
    pub targets: Vec<u32>,
    pub starts: Vec<u32>,
    /// Edges that were found after their node's turn.
    late: Map<u32, Table<u32>>,
    /// Some edge leads to its own node or an earlier one. Without that there is no cycle.
    leads_back: bool,
    cyclic: OnceCell<Result<bool, Stop>>,
}

/// A shortest way from the start to a cycle, and a shortest way round it. Both end at the same node.
pub struct Lasso {
    pub stem: Vec<u32>,
    pub cycle: Vec<u32>,
}

const NONE: u32 = u32::MAX;
/// About how many nodes a second a slow machine scans for a cycle, and sorts into components.
const SCAN_RATE: f64 = 5e7;
const COMPONENT_RATE: f64 = 2e6;

/// Looks at the clock now and then, in a loop that counts nodes.
#[inline]
fn pace(count: usize, budget: &mut Budget) -> Result<(), Stop> {
    if count % (1 << 14) == (1 << 14) - 1 { budget.check() } else { Ok(()) }
}

impl Default for Graph {
    fn default() -> Graph {
        Graph {
            nodes: 0,
            targets: Vec::new(),
            starts: vec![0],
            late: Map::default(),
            leads_back: false,
            cyclic: OnceCell::new(),
        }
    }
}

impl Graph {
    pub fn expanded(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn edges(&self) -> usize {
        self.starts[self.expanded()] as usize + self.late.values().map(Table::len).sum::<usize>()
    }

    /// Gives the next nodes these numbers of the targets that have been appended.
    pub fn extend(&mut self, degrees: &[u32]) {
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

    pub fn add_late(&mut self, from: u32, to: u32) {
        if !self.timely(from).contains(&to) {
            self.leads_back |= to <= from;
            self.late.entry(from).or_default().insert(to);
        }
    }

    #[inline]
    fn timely(&self, node: u32) -> &[u32] {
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

    /// A shortest path from the start, without the start, to the nearest of some nodes, which are in order.
    pub fn path_to(&self, goals: &[u32], budget: &mut Budget) -> Result<Option<Vec<u32>>, Stop> {
        let Some(mut node) = goals.first().copied() else { return Ok(None) };
        if node != 0 && !self.late.is_empty() {
            let goals: Table<u32> = goals.iter().copied().collect();
            return self.shortest(
                0,
                |node| goals.contains(&node),
                |_| true,
                &mut vec![NONE; self.nodes],
                &mut 0,
                budget,
            );
        }
        // Nodes are numbered as their first edges are found, so one pass gives each its parent without the search storing any.
        let (mut firsts, mut newest) = (vec![0u32; node as usize + 1], 0);
        for (from, targets) in (0..self.expanded() as u32).map(|from| (from, self.timely(from))) {
            pace(from as usize, budget)?;
            for &to in targets {
                if to > newest && to <= node {
                    (firsts[to as usize], newest) = (from, to);
                }
            }
            if newest == node {
                break;
            }
        }
        let mut path = Vec::new();
        while node != 0 {
            path.push(node);
            node = firsts[node as usize];
        }
        path.reverse();
        Ok(Some(path))
    }

    /// A shortest path of at least one step. `parents` must be all `NONE`, and is left so.
    fn shortest(
        &self,
        from: u32,
        is_goal: impl Fn(u32) -> bool,
        allowed: impl Fn(u32) -> bool,
        parents: &mut [u32],
        work: &mut usize,
        budget: &mut Budget,
    ) -> Result<Option<Vec<u32>>, Stop> {
        let (mut queue, mut next, mut path) = (vec![from], 0, None);
        'search: while let Some(&node) = queue.get(next) {
            next += 1;
            pace(next, budget)?;
            for to in self.successors(node) {
                if is_goal(to) {
                    let back = std::iter::successors(Some(node), |&node| Some(parents[node as usize]))
                        .take_while(|&node| node != from);
                    let mut found: Vec<u32> = [to].into_iter().chain(back).collect();
                    found.reverse();
                    path = Some(found);
                    break 'search;
                }
                if to != from && allowed(to) && parents[to as usize] == NONE {
                    parents[to as usize] = node;
                    queue.push(to);
                }
            }
        }
        *work += queue.len();
        queue.into_iter().for_each(|node| parents[node as usize] = NONE);
        Ok(path)
    }

    /// The nodes that an edge from no earlier node leads to, in order. The first node of a cycle is one.
    fn returns(&self, budget: &mut Budget) -> Result<impl Iterator<Item = u32> + use<>, Stop> {
        let mut marked = vec![false; self.nodes];
        for from in 0..self.expanded() as u32 {
            pace(from as usize, budget)?;
            self.successors(from).filter(|&to| to <= from).for_each(|to| marked[to as usize] = true);
        }
        Ok((0..).zip(marked).filter_map(|(node, marked)| marked.then_some(node)))
    }

    /// Ask only once the search is over.
    pub fn has_cycle(&self, budget: &mut Budget) -> Result<bool, Stop> {
        if !self.leads_back {
            return Ok(false);
        }
        // A large graph that was cut short leaves little time, and most cycles show near the start.
        let is_cyclic = |budget: &mut Budget| {
            Ok(self.resists_peeling(self.nodes.min(1 << 16), budget)? || self.resists_peeling(self.nodes, budget)?)
        };
        self.cyclic.get_or_init(|| is_cyclic(budget)).clone()
    }

    /// Peels off those of the first `count` nodes that no edge among them leads to; only a cycle keeps any back.
    fn resists_peeling(&self, count: usize, budget: &mut Budget) -> Result<bool, Stop> {
        let successors = |from: u32| self.successors(from).filter(|&to| (to as usize) < count);
        let mut incoming = vec![0u32; count];
        for from in 0..count.min(self.expanded()) {
            pace(from, budget)?;
            successors(from as u32).for_each(|to| incoming[to as usize] += 1);
        }
        let mut free: VecDeque<u32> = (0..count as u32).filter(|&node| incoming[node as usize] == 0).collect();
        let mut peeled = 0;
        while let Some(node) = free.pop_front() {
            peeled += 1;
            pace(peeled, budget)?;
            for to in successors(node) {
                incoming[to as usize] -= 1;
                free.extend((incoming[to as usize] == 0).then_some(to));
            }
        }
        Ok(peeled < count)
    }

    pub fn lasso(&self, budget: &mut Budget) -> Result<Option<Lasso>, Stop> {
        if !self.has_cycle(budget)? || budget.time_left().as_secs_f64() < self.nodes as f64 / SCAN_RATE {
            return Ok(None);
        }
        // Trying the few likely nodes is far cheaper than finding all components, and mostly enough.
        let likely = self.late.is_empty().then(|| self.returns(budget)).transpose()?;
        let (mut parents, mut work) = (vec![NONE; self.nodes], 0);
        for node in likely.into_iter().flatten() {
            if let Some(cycle) =
                self.shortest(node, |to| to == node, |to| to > node, &mut parents, &mut work, budget)?
            {
                return Ok(self.path_to(&[node], budget)?.map(|stem| Lasso { stem, cycle }));
            }
            if work > 2 * self.nodes {
                break;
            }
        }
        if budget.time_left().as_secs_f64() < self.nodes as f64 / COMPONENT_RATE {
            return Err(Stop::Time);
        }
        let components = self.components();
        let on_cycles: Vec<u32> = (0..self.nodes as u32).filter(|&node| components[node as usize].is_some()).collect();
        let Some(stem) = self.path_to(&on_cycles, budget)? else { return Ok(None) };
        let node = stem.last().copied().unwrap_or(0);
        let cycle = self.shortest(node, |to| to == node, |_| true, &mut parents, &mut work, budget)?;
        Ok(cycle.map(|cycle| Lasso { stem, cycle }))
    }

    /// For each node on a cycle, the number of its strongly connected component.
    pub fn components(&self) -> Vec<Option<u32>> {
        let mut components = vec![None; self.nodes];
        for (number, nodes) in
            (0..).zip(petgraph::algo::kosaraju_scc(&TwoWay { graph: self, reversed: OnceCell::new() }))
        {
            if nodes.len() > 1 || self.successors(nodes[0]).any(|to| to == nodes[0]) {
                nodes.into_iter().for_each(|node| components[node as usize] = Some(number));
            }
        }
        components
    }

    fn reversed(&self) -> Graph {
        let edges =
            || (0..self.expanded() as u32).flat_map(|from| self.successors(from).map(move |to| (from, to as usize)));
        let (mut degrees, mut reversed) =
            (vec![0; self.nodes], Graph { nodes: self.nodes, targets: vec![0; self.edges()], ..Graph::default() });
        edges().for_each(|(_, to)| degrees[to] += 1);
        reversed.extend(&degrees);
        for (from, to) in edges() {
            degrees[to] -= 1;
            reversed.targets[(reversed.starts[to] + degrees[to]) as usize] = from;
        }
        reversed
    }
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
        self.graph.nodes
    }
}

impl Visitable for TwoWay<'_> {
    type Map = Marks;

    fn visit_map(&self) -> Marks {
        Marks(vec![false; self.graph.nodes])
    }

    fn reset_map(&self, map: &mut Marks) {
        *map = self.visit_map();
    }
}

impl IntoNodeIdentifiers for &TwoWay<'_> {
    type NodeIdentifiers = std::ops::Range<u32>;

    fn node_identifiers(self) -> Self::NodeIdentifiers {
        0..self.graph.nodes as u32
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
