//! Places a diagram's nodes, edges and labels, with graphlay.

use graphlay::{
    BranchStyle, CycleStrategy, Direction, Effort, GraphBuilder, LabelReservation, Layout, LayoutError, LayoutOptions,
    NodeId, Rect, RoutingStyle, Size,
};

use super::{BODY, SMALL};
use crate::render::typeset::diagram::{Diagram, Edge, Kind, Node};

/// How far the corners of a stuck or cycling node are cut in.
pub const BEVEL: f64 = 10.0;
/// The dot from which an arrow leads to the start.
pub const DOT: f64 = 8.0;
/// Beyond this many edges, fewer orders of the nodes are tried.
const MANY_EDGES: usize = 150;

/// After the diagram's own nodes and edges come the dot and its arrow.
pub fn place(diagram: &Diagram) -> Result<Layout, LayoutError> {
    let mut graph = GraphBuilder::new();
    for node in &diagram.nodes {
        graph.add_box(node_size(node));
    }
    for edge in &diagram.edges {
        let plain = graphlay::Edge::new(NodeId(edge.from as u32), NodeId(edge.to as u32));
        graph.add_edge(graphlay::Edge { label_size: Some(label_size(edge)), ..plain });
    }
    let dot = graph.add_box(Size::new(DOT, DOT));
    graph.connect(dot, NodeId(0));

    let mut options = LayoutOptions::layered_default();
    options.direction = Direction::TopBottom;
    options.routing.style = RoutingStyle::Orthogonal;
    options.routing.bundle_parallel = false;
    options.cycles.strategy = CycleStrategy::FollowFlow;
    options.coords.branch_style = BranchStyle::Symmetric;
    options.labels.reservation = LabelReservation::Always;
    (options.spacing.layer_gap, options.spacing.node_gap) = (30.0, 28.0);
    options.effort = if diagram.edges.len() > MANY_EDGES { Effort::Fast } else { Effort::Balanced };
    let mut layout = graphlay::layout(&graph.build(), &options)?;
    for (edge, route) in diagram.edges.iter().zip(&layout.edges) {
        let label = route.label_anchor.map(|centre| Rect::from_center(centre, label_size(edge)));
        layout.bounds = label.map_or(layout.bounds, |label| layout.bounds.union(label));
    }
    Ok(layout)
}

fn node_size(node: &Node) -> Size {
    let (across, down) = match node.kind {
        Kind::Plain => (20.0, 12.0),
        Kind::Final => (32.0, 18.0),
        Kind::Stuck | Kind::OnCycle => (16.0 + 2.0 * BEVEL, 14.0),
    };
    Size::new(BODY.width(&node.lines) + across, BODY.height(&node.lines) + down)
}

pub fn label_size(edge: &Edge) -> Size {
    Size::new(SMALL.width(&edge.lines) + 6.0, SMALL.height(&edge.lines) + 2.0)
}
