//! SVG that needs no style sheet, script or font of its own. Text is monospaced, so that it can be measured here.
//! Colours are attributes, and classes let a page override them.

pub mod diagram;
mod layout;
pub mod tree;

use std::io::{self, Write};

use super::line::{self, Line, Style};
use crate::render::legend::Entry;
use crate::syntax::print::Piece;

const FONTS: &str = "'DejaVu Sans Mono', Menlo, Consolas, 'Liberation Mono', monospace";
const INK: &str = "#1f2328";
const MARGIN: f64 = 16.0;
const BODY: Font = Font { size: 14.0, class: "body", colour: INK };
const SMALL: Font = Font { size: 11.0, class: "label", colour: "#0b57b0" };
const NOTE: Font = Font { size: 12.0, class: "note", colour: "#57606a" };

#[derive(Clone, Copy)]
struct Font {
    size: f64,
    class: &'static str,
    colour: &'static str,
}

impl Font {
    /// The width of one character.
    fn advance(self) -> f64 {
        self.size * 0.603
    }

    fn leading(self) -> f64 {
        (self.size * 1.35).round()
    }

    fn width(self, lines: &[Line]) -> f64 {
        line::widest(lines) as f64 * self.advance()
    }

    fn height(self, lines: &[Line]) -> f64 {
        lines.len() as f64 * self.leading()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Anchor {
    Start,
    Middle,
}

/// A drawing that grows downwards.
#[derive(Default)]
struct Canvas {
    body: String,
    width: f64,
    height: f64,
}

impl Canvas {
    fn put(&mut self, element: &str) {
        self.body.push_str(element);
        self.body.push('\n');
    }

    fn text(&mut self, font: Font, anchor: Anchor, x: f64, top: f64, lines: &[Line]) {
        let middle = if anchor == Anchor::Middle { r#" text-anchor="middle""# } else { "" };
        for (index, line) in lines.iter().enumerate() {
            let (y, Font { size, class, colour }) = (top + index as f64 * font.leading() + font.size, font);
            let style = format!(r#"class="{class}" font-size="{size}" fill="{colour}"{middle}"#);
            self.put(&format!(
                r#"<text x="{x:.1}" y="{y:.1}" {style} xml:space="preserve">{}</text>"#,
                styled(line, size)
            ));
        }
        self.width = self.width.max(x + font.width(lines) / if anchor == Anchor::Middle { 2.0 } else { 1.0 });
    }

    /// Writes lines below all that is drawn.
    fn append(&mut self, font: Font, x: f64, lines: &[Line]) {
        self.text(font, Anchor::Start, x, self.height, lines);
        self.height += font.height(lines);
    }

    fn caption(&mut self, legend: &[Entry], notes: &[String]) {
        let columns = ((self.width / BODY.advance()) as usize).clamp(56, 110);
        let indent = legend.iter().map(|entry| entry.name.len() + 3).max().unwrap_or(0);
        for Entry { name, meaning } in legend {
            let (top, x) = (self.height, indent as f64 * BODY.advance());
            self.text(BODY, Anchor::Start, 0.0, top, &[vec![Piece::Meta(name.clone())]]);
            self.text(BODY, Anchor::Start, x - 2.0 * BODY.advance(), top, &[vec![Piece::math("=")]]);
            self.append(BODY, x, &line::wrap(meaning, columns - indent));
            self.height += 2.0;
        }
        if !legend.is_empty() && !notes.is_empty() {
            self.height += 8.0;
        }
        for text in notes.iter().flat_map(|note| line::wrap_text(note, columns + 8)) {
            self.append(NOTE, 0.0, &[vec![Piece::Name(text)]]);
        }
    }

    fn finish(self, out: &mut dyn Write, title: &str) -> io::Result<()> {
        let (width, height) = ((self.width + 2.0 * MARGIN).ceil(), (self.height + 2.0 * MARGIN).ceil());
        let size = format!(r#"width="{width}" height="{height}""#);
        let frame = format!(r#"{size} viewBox="-{MARGIN} -{MARGIN} {width} {height}""#);
        writeln!(out, r#"<svg xmlns="http://www.w3.org/2000/svg" {frame} font-family="{FONTS}" role="img">"#)?;
        writeln!(out, "<title>{}</title>", escape(title))?;
        writeln!(out, r#"<rect class="paper" x="-{MARGIN}" y="-{MARGIN}" {size} fill="white"/>"#)?;
        writeln!(out, "{}</svg>", self.body)
    }
}

fn styled(line: &[Piece], size: f64) -> String {
    let (mut out, mut is_low) = (String::new(), false);
    for (style, text) in line::spans(line) {
        // Not every viewer has `baseline-shift`, so a subscript steps down and what follows it steps back.
        let was_low = std::mem::replace(&mut is_low, style == Style::Subscript);
        let back = if was_low { r#" dy="-3""# } else { "" };
        let look = match style {
            Style::Plain => String::new(),
            Style::Keyword => r#" font-weight="bold""#.into(),
            Style::Meta => r#" font-style="italic""#.into(),
            Style::Subscript => format!(r#" dy="3" font-size="{:.0}""#, size * 0.75),
        };
        out += &match format!("{back}{look}") {
            plain if plain.is_empty() => escape(&text),
            attributes => format!("<tspan{attributes}>{}</tspan>", escape(&text)),
        };
    }
    out
}

/// XML has no way to write most control characters.
fn escape(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}
