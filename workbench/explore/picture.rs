//! The part of a graph that is small enough to look at, with its configurations and rules named.

use std::time::Duration;

use super::exploration::Exploration;
use super::graph::{Graph, components};
use crate::derive::judgement::Answer;
use crate::derive::program::Start;
use crate::derive::trace::options;
use crate::derive::tree::Forest;
use crate::limits::Stop;
use crate::syntax::term::{Map, Set};

pub struct Picture<'a> {
    /// Holds the terms of the nodes and the derivations of the edges.
    pub forest: Forest<'a>,
    /// The start is first, and the rest follow in order of distance from it.
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// How many configurations the search found.
    pub total: usize,
    /// The limit that the search met.
    pub stop: Option<Stop>,
}

pub struct Node {
    /// A statement and a state, or with no `value` a final state.
    pub configuration: Answer,
    pub is_stuck: bool,
    /// Nodes with the same number lie on a common cycle.
    pub cycle: Option<u32>,
    /// Some of its successors are not in the picture.
    pub is_cut: bool,
}

pub struct Edge {
    pub from: usize,
    pub to: usize,
    /// Its derivation in the forest, unless that took too long to find.
    pub derivation: Option<usize>,
}

impl<'a> Picture<'a> {
    /// The `size` configurations nearest the start, or as many as can be named in this `time`; their edges get as long again.
    pub fn of(exploration: &mut Exploration<'a>, size: usize, time: Duration) -> Picture<'a> {
        exploration.allow(time);
        let total = exploration.graph().nodes();
        let configurations: Vec<Answer> =
            (0..total.min(size) as u32).map_while(|node| exploration.decode(node).ok()).collect();
        exploration.allow(time);
        let Start { work, goal, shown } = exploration.start();
        let mut forest = Forest { work, shown, derivations: Vec::new() };
        let (graph, count) = (exploration.graph(), configurations.len());
        let dead: Set<u32> = exploration.dead().iter().copied().filter(|&node| (node as usize) < count).collect();
        let (mut nodes, mut edges, mut shown) = (Vec::new(), Vec::new(), Graph::default());
        for (from, &configuration) in configurations.iter().enumerate() {
            let targets: Vec<u32> = graph.successors(from as u32).filter(|&to| (to as usize) < count).collect();
            let steps = goal.after(&configuration).map(|goal| options(&mut forest, goal).0);
            let by_answer: Map<Answer, usize> =
                steps.into_iter().flatten().map(|step| (forest.derivations[step].answer, step)).collect();
            let edge = |&to: &u32| Edge {
                from,
                to: to as usize,
                derivation: by_answer.get(&configurations[to as usize]).copied(),
            };
            edges.extend(targets.iter().map(edge));
            let unfinished = from >= graph.expanded() && configuration.value.is_some();
            let is_cut = unfinished || graph.successors(from as u32).count() > targets.len();
            nodes.push(Node { configuration, is_stuck: dead.contains(&(from as u32)), cycle: None, is_cut });
            shown.push(&targets);
        }
        nodes.iter_mut().zip(components(&shown)).for_each(|(node, cycle)| node.cycle = cycle);
        Picture { forest, nodes, edges, total, stop: exploration.stop().cloned() }
    }
}
