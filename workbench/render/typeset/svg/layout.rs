//! Places a diagram's nodes, edges and labels, with graphlay.

use graphlay::{
    BranchStyle, CycleStrategy, Direction, Effort, GraphBuilder, LabelReservation, Layout, LayoutError, LayoutOptions,
    LoopSide, Margins, NodeId, Point, PortSides, Rect, RoutingStyle, Size,
};

use super::{BODY, SMALL};
use crate::render::typeset::diagram::{Diagram, Edge, Kind, Node};

/// How far the corners of a stuck or cycling node are cut in.
pub const BEVEL: f64 = 10.0;
/// The dot from which an arrow leads to the start.
pub const DOT: f64 = 8.0;
/// How far an edge from a node to itself reaches out.
const LOOP: f64 = 30.0;
/// Beyond this many edges, fewer orders of the nodes are tried.
const MANY_EDGES: usize = 150;

/// After the diagram's own nodes and edges come the dot and its arrow.
pub fn place(diagram: &Diagram) -> Result<Layout, LayoutError> {
    let (mut graph, mut loops) = (GraphBuilder::new(), vec![Vec::new(); diagram.nodes.len()]);
    for (index, edge) in diagram.edges.iter().enumerate().filter(|(_, edge)| edge.from == edge.to) {
        loops[edge.from].push((index, label_size(edge)));
    }
    for (node, loops) in diagram.nodes.iter().zip(&loops) {
        let size = node_size(node);
        let port_sides = Some(PortSides::FacingOnly);
        graph.add_node(graphlay::Node { size, margin: room_for(loops, size), port_sides, ..Default::default() });
    }
    for edge in &diagram.edges {
        let label_size = (!edge.lines.is_empty() && edge.from != edge.to).then(|| label_size(edge));
        let plain = graphlay::Edge::new(NodeId(edge.from as u32), NodeId(edge.to as u32));
        graph.add_edge(graphlay::Edge { label_size, ..plain });
    }
    let dot = graph.add_box(Size::new(DOT, DOT));
    graph.connect(dot, NodeId(0));

    let mut options = LayoutOptions::layered_default();
    options.direction = Direction::TopBottom;
    options.routing.style = RoutingStyle::Orthogonal;
    options.self_loops.side = LoopSide::CrossPositive;
    options.routing.bundle_parallel = false;
    options.cycles.strategy = CycleStrategy::FollowFlow;
    options.coords.branch_style = BranchStyle::Symmetric;
    options.labels.reservation = LabelReservation::Always;
    (options.spacing.layer_gap, options.spacing.node_gap) = (30.0, 28.0);
    options.effort = if diagram.edges.len() > MANY_EDGES { Effort::Fast } else { Effort::Balanced };
    let mut layout = graphlay::layout(&graph.build(), &options)?;
    loops.iter().enumerate().for_each(|(node, loops)| route_loops(&mut layout, node, loops));
    for (edge, route) in diagram.edges.iter().zip(&layout.edges) {
        let label = route.label_anchor.map(|centre| Rect::from_center(centre, label_size(edge)));
        layout.bounds = label.map_or(layout.bounds, |label| layout.bounds.union(label));
    }
    Ok(layout)
}

/// graphlay leaves no room for the label of an edge from a node to itself, so those get a margin on the right.
fn room_for(loops: &[(usize, Size)], node: Size) -> Margins {
    let across = loops.iter().map(|(_, label)| LOOP + label.width + 16.0).fold(0.0, f64::max);
    let along = ((loops.iter().map(|(_, label)| label.height + 4.0).sum::<f64>() - node.height) / 2.0).max(0.0);
    Margins { along_neg: along, along_pos: along, cross_neg: 0.0, cross_pos: across }
}

/// A node's loops share one line, with their labels in a column beside it.
fn route_loops(layout: &mut Layout, node: usize, loops: &[(usize, Size)]) {
    let area = Rect::from_center(layout.nodes[node].center, layout.nodes[node].size);
    let (near, far, middle) = (area.max.x - 2.0, area.max.x + LOOP - 4.0, area.center().y);
    let corners = [(near, middle - 9.0), (far, middle - 9.0), (far, middle + 9.0), (near, middle + 9.0)];
    let mut top = middle - loops.iter().map(|(_, label)| label.height + 4.0).sum::<f64>() / 2.0;
    for &(edge, label) in loops {
        layout.edges[edge].points = corners.map(|(x, y)| Point::new(x, y)).to_vec();
        layout.edges[edge].label_anchor =
            Some(Point::new(far + 4.0 + label.width / 2.0, top + 2.0 + label.height / 2.0));
        top += label.height + 4.0;
    }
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
