//! A diagram for Graphviz.

use std::io::{self, Write};

use super::diagram::{Diagram, Kind};
use super::line::{self, Line};
use crate::syntax::print::plain;

const CAPTION_COLUMNS: usize = 90;

pub fn diagram(out: &mut dyn Write, diagram: &Diagram) -> io::Result<()> {
    let legend = diagram.legend.iter().map(|entry| format!("{} = {}", entry.name, plain(&entry.meaning)));
    let caption = legend.chain(diagram.notes.iter().cloned()).flat_map(|text| line::wrap_text(&text, CAPTION_COLUMNS));
    // Graphviz reads only so much in one string, so the caption is a sum of lines.
    let caption: Vec<String> = caption.map(|line| format!("\n    + \"{}\\l\"", escape(&line))).collect();
    writeln!(out, "digraph \"{}\" {{", escape(&diagram.title))?;
    writeln!(out, "  graph [fontname=monospace, fontsize=11, labeljust=l, label=\"\\n\"{}];", caption.concat())?;
    writeln!(out, "  node [fontname=monospace, fontsize=12];\n  edge [fontname=monospace, fontsize=10];")?;
    for (index, node) in diagram.nodes.iter().enumerate() {
        let (shape, style) = match node.kind {
            Kind::Plain => ("box", "filled"),
            Kind::Final => ("box, peripheries=2", "filled,rounded"),
            Kind::Stuck => ("octagon", "filled"),
            Kind::OnCycle => ("hexagon", "filled"),
        };
        let ((outline, fill), dashed) = (node.kind.colours(), if node.is_cut { ",dashed" } else { "" });
        let look = format!("shape={shape}, style=\"{style}{dashed}\", color=\"{outline}\", fillcolor=\"{fill}\"");
        writeln!(out, "  n{index} [label=\"{}\", {look}];", label(&node.lines))?;
        if index == 0 {
            writeln!(out, "  start [shape=point, width=0.1];\n  start -> n0;")?;
        }
    }
    for edge in &diagram.edges {
        let dashed = if edge.is_folded { ", style=dashed" } else { "" };
        let bold = if edge.is_on_cycle { ", penwidth=2" } else { "" };
        let look = format!("color=\"{}\"{dashed}{bold}", edge.colour());
        writeln!(out, "  n{} -> n{} [label=\" {}\", {look}];", edge.from, edge.to, label(&edge.lines))?;
    }
    writeln!(out, "}}")
}

fn label(lines: &[Line]) -> String {
    lines.iter().map(|line| escape(&plain(line))).collect::<Vec<_>>().join("\\n")
}

/// Graphviz also reads HTML's entities in a quoted label.
fn escape(text: &str) -> String {
    text.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;").replace(char::is_control, "\u{fffd}")
}
