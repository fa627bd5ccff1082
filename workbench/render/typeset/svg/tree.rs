//! Derivation trees, with inference bars.

use std::io::{self, Write};

use super::{Anchor, BODY, Canvas, INK, SMALL};
use crate::render::typeset::line::{self, Line};
use crate::render::typeset::proof::{Extent, Figure, GAP, Part, Shown, Splitter};
use crate::syntax::print::Piece;

/// The room for a bar, between two judgements.
const BAR: f64 = 8.0;
const BETWEEN_TREES: f64 = 22.0;

pub fn trees(out: &mut dyn Write, figure: &Figure, width: usize) -> io::Result<()> {
    let (mut canvas, mut splitter) = (Canvas::default(), Splitter::new(&figure.proofs, width));
    for (state, root) in &figure.roots {
        if figure.roots.len() > 1 {
            let heading = [&[Piece::math("To"), Piece::Space], &state[..]].concat();
            canvas.append(BODY, 0.0, &line::wrap(&heading, width.max(40)));
            canvas.height += BAR;
        }
        for Part { name, tree } in splitter.parts(*root) {
            let lead: Vec<Line> = name.map(|name| vec![name, Piece::Space, Piece::math("=")]).into_iter().collect();
            let (bottom, indent) = (canvas.height + height(&tree), if lead.is_empty() { 0.0 } else { 2.0 });
            canvas.text(BODY, Anchor::Start, 0.0, bottom - 1.5 * BODY.leading() - BAR / 2.0, &lead);
            draw(&mut canvas, &tree, line::widest(&lead) as f64 + indent, bottom);
            canvas.height = bottom + BETWEEN_TREES;
        }
    }
    canvas.caption(&figure.legend, &figure.notes);
    canvas.finish(out, "Derivation tree")
}

fn extent(tree: &Shown) -> Extent {
    match tree {
        Shown::Mention(line) => Extent::text(line::columns(line) as f64),
        Shown::Inference { inference, lines, above } => {
            Extent::infer(&above.iter().map(extent).collect::<Vec<_>>(), line::widest(lines) as f64, &inference.rule)
        }
    }
}

fn height(tree: &Shown) -> f64 {
    match tree {
        Shown::Mention(_) => BODY.leading(),
        Shown::Inference { lines, above, .. } => {
            BODY.height(lines) + BAR + above.iter().map(height).fold(4.0, f64::max)
        }
    }
}

/// `left` is in characters, and `bottom` in pixels.
fn draw(canvas: &mut Canvas, tree: &Shown, left: f64, bottom: f64) {
    let (Extent { foot, bar, indent, .. }, x) = (extent(tree), |column: f64| (left + column) * BODY.advance());
    let lines = match tree {
        Shown::Mention(line) => std::slice::from_ref(line),
        Shown::Inference { lines, .. } => lines,
    };
    let top = bottom - BODY.height(lines);
    canvas.text(BODY, Anchor::Middle, x((foot.start + foot.end) / 2.0), top, lines);
    let Shown::Inference { inference, above, .. } = tree else { return };
    let y = top - BAR / 2.0 + 0.5;
    canvas.put(&format!(r#"<path class="bar" d="M{:.1} {y:.1}H{:.1}" stroke="{INK}"/>"#, x(bar.start), x(bar.end)));
    let label = [vec![Piece::Name(format!("[{}]", inference.rule))]];
    canvas.text(SMALL, Anchor::Start, x(bar.end) + 4.0, y - SMALL.leading() / 2.0, &label);
    let mut left = left + indent;
    for premise in above {
        draw(canvas, premise, left, top - BAR);
        left += extent(premise).width + GAP;
    }
}
