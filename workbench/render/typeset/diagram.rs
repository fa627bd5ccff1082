//! A labelled graph, as SVG and DOT both draw it.

use std::collections::VecDeque;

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
        let (mut reached_by, mut queue) = (vec![None; self.nodes.len()], VecDeque::from([from]));
        while let Some(node) = queue.pop_front() {
            for (index, edge) in self.edges.iter().enumerate().filter(|(_, edge)| edge.from == node) {
                if reached_by[edge.to].is_none() {
                    reached_by[edge.to] = Some(index);
                    queue.push_back(edge.to);
                }
            }
        }
        let earlier = |&edge: &usize| reached_by[self.edges[edge].from].filter(|_| self.edges[edge].from != from);
        let mut path: Vec<usize> = std::iter::successors(Some(reached_by[to]?), earlier).collect();
        path.reverse();
        Some(path)
    }
}
