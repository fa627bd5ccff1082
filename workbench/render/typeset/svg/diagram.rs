//! A diagram, with a key to its shapes.

use std::io::{self, Write};

use graphlay::{Layout, Point, Rect, Size};

use super::layout::{self, BEVEL, DOT};
use super::{Anchor, BODY, Canvas, INK, NOTE, SMALL};
use crate::render::typeset::diagram::{Diagram, Edge, Kind};
use crate::syntax::print::Piece;

/// Laying out more than this takes too long.
pub const MAX_NODES: usize = 500;
const DASHED: &str = r#" stroke-dasharray="5 3""#;
const ARROW_HEAD: f64 = 8.0;
/// The radius of an edge's bends.
const BEND: f64 = 12.0;

/// Nodes and edges are groups, whose `data-node` and `data-edge` give their places in the diagram.
pub fn diagram(out: &mut dyn Write, diagram: &Diagram) -> io::Result<()> {
    let mut canvas = Canvas::default();
    if !diagram.nodes.is_empty() {
        graph(&mut canvas, diagram, &layout::place(diagram).map_err(io::Error::other)?);
        key(&mut canvas, diagram);
    }
    canvas.caption(&diagram.legend, &diagram.notes);
    canvas.finish(out, &diagram.title)
}

fn graph(canvas: &mut Canvas, diagram: &Diagram, layout: &Layout) {
    let moved = |point: Point| Point::new(point.x - layout.bounds.min.x, point.y - layout.bounds.min.y);
    for (index, route) in layout.edges.iter().enumerate() {
        let points: Vec<Point> = route.points.iter().copied().map(moved).collect();
        let Some(edge) = diagram.edges.get(index) else {
            entry(canvas, moved(layout.nodes[diagram.nodes.len()].center), &points);
            continue;
        };
        let class = if edge.is_on_cycle { "edge cycle" } else { "edge" };
        canvas.put(&format!(r#"<g class="{class}" data-edge="{index}">"#));
        arrow(canvas, &points, edge.colour(), if edge.is_on_cycle { 2.2 } else { 1.2 }, edge.is_folded);
        canvas.put("</g>");
    }
    // Labels come after all the lines, so that none is struck through.
    for (edge, route) in diagram.edges.iter().zip(&layout.edges) {
        route.label_anchor.into_iter().for_each(|centre| label(canvas, edge, moved(centre)));
    }
    for (index, (node, place)) in diagram.nodes.iter().zip(&layout.nodes).enumerate() {
        let centre = moved(place.center);
        canvas.put(&format!(r#"<g class="node {}" data-node="{index}">"#, node.kind.name()));
        outline(canvas, node.kind, node.is_cut, Rect::from_center(centre, place.size));
        canvas.text(BODY, Anchor::Middle, centre.x, centre.y - BODY.height(&node.lines) / 2.0, &node.lines);
        canvas.put("</g>");
    }
    (canvas.width, canvas.height) = (canvas.width.max(layout.bounds.width()), layout.bounds.height() + 20.0);
}

fn entry(canvas: &mut Canvas, dot: Point, points: &[Point]) {
    canvas.put(r#"<g class="edge start">"#);
    canvas.put(&format!(
        r#"<circle class="head" cx="{:.1}" cy="{:.1}" r="{}" fill="{INK}"/>"#,
        dot.x,
        dot.y,
        DOT / 2.0
    ));
    arrow(canvas, points, INK, 1.2, false);
    canvas.put("</g>");
}

fn label(canvas: &mut Canvas, edge: &Edge, centre: Point) {
    let area = Rect::from_center(centre, layout::label_size(edge));
    canvas.put(&format!(r#"<rect class="paper" {} fill="white"/>"#, frame(area, 0.0)));
    canvas.text(SMALL, Anchor::Middle, centre.x, area.min.y + 1.0, &edge.lines);
}

fn frame(area: Rect, inset: f64) -> String {
    let (width, height) = (area.width() - 2.0 * inset, area.height() - 2.0 * inset);
    format!(r#"x="{:.1}" y="{:.1}" width="{width:.1}" height="{height:.1}""#, area.min.x + inset, area.min.y + inset)
}

fn outline(canvas: &mut Canvas, kind: Kind, is_cut: bool, area: Rect) {
    let ((stroke, fill), dashes) = (kind.colours(), if is_cut { DASHED } else { "" });
    let look = format!(r#"class="shape" stroke="{stroke}" stroke-width="1.3" fill="{fill}"{dashes}"#);
    let (Rect { min, max }, bevel) = (area, BEVEL.min(area.height() / 3.0));
    let mut polygon = |left_side: &[(f64, f64)]| {
        let right_side = left_side.iter().rev().map(|&(inset, y)| (max.x - inset, y));
        let corners = left_side.iter().map(|&(inset, y)| (min.x + inset, y)).chain(right_side);
        let points: Vec<String> = corners.map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        canvas.put(&format!(r#"<polygon points="{}" {look}/>"#, points.join(" ")));
    };
    match kind {
        Kind::Stuck => polygon(&[(bevel, min.y), (0.0, min.y + bevel), (0.0, max.y - bevel), (bevel, max.y)]),
        Kind::OnCycle => polygon(&[(bevel, min.y), (0.0, area.center().y), (bevel, max.y)]),
        Kind::Plain => canvas.put(&format!("<rect {} {look}/>", frame(area, 0.0))),
        Kind::Final => {
            for inset in [0.0, 3.0] {
                canvas.put(&format!(r#"<rect {} rx="{:.1}" {look}/>"#, frame(area, inset), bevel + 2.0 - inset));
            }
        }
    }
}

/// The point this far from `from` towards `to`, but not past half way.
fn towards(from: Point, to: Point, distance: f64) -> Point {
    let share = (distance / (to.x - from.x).hypot(to.y - from.y)).min(0.5);
    Point::new(from.x + (to.x - from.x) * share, from.y + (to.y - from.y) * share)
}

fn arrow(canvas: &mut Canvas, points: &[Point], colour: &str, thickness: f64, is_dashed: bool) {
    let (Some(&first), &[.., before, tip]) = (points.first(), points) else { return };
    let at = |point: Point| format!("{:.1} {:.1}", point.x, point.y);
    let mut path = format!("M{}", at(first));
    for bend in points.windows(3) {
        let (enter, leave) = (towards(bend[1], bend[0], BEND), towards(bend[1], bend[2], BEND));
        path += &format!("L{}Q{} {}", at(enter), at(bend[1]), at(leave));
    }
    let (end, dashes) = (at(towards(tip, before, ARROW_HEAD / 2.0)), if is_dashed { DASHED } else { "" });
    let look = format!(r#"fill="none" stroke="{colour}" stroke-width="{thickness}"{dashes}"#);
    canvas.put(&format!(r#"<path class="line" d="{path}L{end}" {look}/>"#));
    let length = (tip.x - before.x).hypot(tip.y - before.y).max(f64::EPSILON);
    let (dx, dy) = ((tip.x - before.x) / length * ARROW_HEAD, (tip.y - before.y) / length * ARROW_HEAD);
    let barb = |side: f64| at(Point::new(tip.x - dx + side * dy, tip.y - dy - side * dx));
    canvas.put(&format!(r#"<path class="head" d="M{}L{}L{}Z" fill="{colour}"/>"#, at(tip), barb(0.45), barb(-0.45)));
}

/// Explains the shapes that the diagram uses.
fn key(canvas: &mut Canvas, diagram: &Diagram) {
    let has = |kind| diagram.nodes.iter().any(|node| node.kind == kind);
    let shapes = [(Kind::Final, "final"), (Kind::Stuck, "stuck"), (Kind::OnCycle, "on a cycle")];
    let shapes = shapes.into_iter().filter(|&(kind, _)| has(kind)).map(|(kind, name)| (kind, false, name));
    let cut = diagram.nodes.iter().any(|node| node.is_cut).then_some((Kind::Plain, true, "not all steps drawn"));
    let (mut x, y) = (0.0, canvas.height + 9.0);
    let name = |canvas: &mut Canvas, x: &mut f64, name: &str| {
        let lines = [vec![Piece::math(name)]];
        canvas.text(NOTE, Anchor::Start, *x + 34.0, y - NOTE.leading() / 2.0, &lines);
        *x += NOTE.width(&lines) + 52.0;
    };
    entry(canvas, Point::new(DOT / 2.0, y), &[Point::new(DOT, y), Point::new(28.0, y)]);
    name(canvas, &mut x, "start");
    for (kind, is_cut, text) in shapes.chain(cut) {
        canvas.put(&format!(r#"<g class="key {}">"#, kind.name()));
        outline(canvas, kind, is_cut, Rect::from_center(Point::new(x + 14.0, y), Size::new(28.0, 18.0)));
        canvas.put("</g>");
        name(canvas, &mut x, text);
    }
    canvas.height += 30.0;
}
