//! Shortest paths and cycles. They are written out here, not left to petgraph, so that they can look at the clock, and
//! so that a path needs no search where the order of the nodes already gives it.

use std::collections::VecDeque;

use super::components::components;
use super::edges::Graph;
use crate::limits::{Budget, Stop};
use crate::syntax::term::Table;

pub struct PathFinder<'g> {
    graph: &'g Graph,
    budget: Budget,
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

impl<'g> PathFinder<'g> {
    pub fn new(graph: &'g Graph, budget: &Budget) -> PathFinder<'g> {
        PathFinder { graph, budget: budget.clone() }
    }

    /// Looks at the clock now and then, in a loop that counts nodes.
    #[inline]
    fn pace(&mut self, count: usize) -> Result<(), Stop> {
        if count % (1 << 14) == (1 << 14) - 1 { self.budget.check() } else { Ok(()) }
    }

    /// A shortest path from the start, without the start, to the nearest of some nodes, which are in order.
    pub fn path_to(&mut self, goals: &[u32]) -> Result<Option<Vec<u32>>, Stop> {
        let graph = self.graph;
        let Some(mut node) = goals.first().copied() else { return Ok(None) };
        if node != 0 && graph.has_late_edges() {
            let goals: Table<u32> = goals.iter().copied().collect();
            return self.shortest(0, |node| goals.contains(&node), |_| true, &mut vec![NONE; graph.nodes()], &mut 0);
        }
        // Nodes are numbered as their first edges are found, so one pass gives each its parent without the search storing any.
        let (mut firsts, mut newest) = (vec![0u32; node as usize + 1], 0);
        for (from, targets) in (0..graph.expanded() as u32).map(|from| (from, graph.timely(from))) {
            self.pace(from as usize)?;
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
        &mut self,
        from: u32,
        is_goal: impl Fn(u32) -> bool,
        allowed: impl Fn(u32) -> bool,
        parents: &mut [u32],
        work: &mut usize,
    ) -> Result<Option<Vec<u32>>, Stop> {
        let graph = self.graph;
        let (mut queue, mut next, mut path) = (vec![from], 0, None);
        'search: while let Some(&node) = queue.get(next) {
            next += 1;
            self.pace(next)?;
            for to in graph.successors(node) {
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
    fn returns(&mut self) -> Result<impl Iterator<Item = u32> + use<>, Stop> {
        let graph = self.graph;
        let mut marked = vec![false; graph.nodes()];
        for from in 0..graph.expanded() as u32 {
            self.pace(from as usize)?;
            graph.successors(from).filter(|&to| to <= from).for_each(|to| marked[to as usize] = true);
        }
        Ok((0..).zip(marked).filter_map(|(node, marked)| marked.then_some(node)))
    }

    pub fn has_cycle(&mut self) -> Result<bool, Stop> {
        let graph = self.graph;
        if !graph.leads_back() {
            return Ok(false);
        }
        // A large graph that was cut short leaves little time, and most cycles show near the start.
        Ok(self.resists_peeling(graph.nodes().min(1 << 16))? || self.resists_peeling(graph.nodes())?)
    }

    /// Peels off those of the first `count` nodes that no edge among them leads to; only a cycle keeps any back.
    fn resists_peeling(&mut self, count: usize) -> Result<bool, Stop> {
        let graph = self.graph;
        let successors = |from: u32| graph.successors(from).filter(|&to| (to as usize) < count);
        let mut incoming = vec![0u32; count];
        for from in 0..count.min(graph.expanded()) {
            self.pace(from)?;
            successors(from as u32).for_each(|to| incoming[to as usize] += 1);
        }
        let mut free: VecDeque<u32> = (0..count as u32).filter(|&node| incoming[node as usize] == 0).collect();
        let mut peeled = 0;
        while let Some(node) = free.pop_front() {
            peeled += 1;
            self.pace(peeled)?;
            for to in successors(node) {
                incoming[to as usize] -= 1;
                free.extend((incoming[to as usize] == 0).then_some(to));
            }
        }
        Ok(peeled < count)
    }

    /// Ask only of a graph that has a cycle.
    pub fn lasso(&mut self) -> Result<Option<Lasso>, Stop> {
        let graph = self.graph;
        if self.budget.time_left().as_secs_f64() < graph.nodes() as f64 / SCAN_RATE {
            return Ok(None);
        }
        // Trying the few likely nodes is far cheaper than finding all components, and mostly enough.
        let likely = (!graph.has_late_edges()).then(|| self.returns()).transpose()?;
        let (mut parents, mut work) = (vec![NONE; graph.nodes()], 0);
        for node in likely.into_iter().flatten() {
            if let Some(cycle) = self.shortest(node, |to| to == node, |to| to > node, &mut parents, &mut work)? {
                return Ok(self.path_to(&[node])?.map(|stem| Lasso { stem, cycle }));
            }
            if work > 2 * graph.nodes() {
                break;
            }
        }
        if self.budget.time_left().as_secs_f64() < graph.nodes() as f64 / COMPONENT_RATE {
            return Err(Stop::Time);
        }
        let components = components(graph);
        let on_cycles: Vec<u32> =
            (0..graph.nodes() as u32).filter(|&node| components[node as usize].is_some()).collect();
        let Some(stem) = self.path_to(&on_cycles)? else { return Ok(None) };
        let node = stem.last().copied().unwrap_or(0);
        let cycle = self.shortest(node, |to| to == node, |_| true, &mut parents, &mut work)?;
        Ok(cycle.map(|cycle| Lasso { stem, cycle }))
    }
}
