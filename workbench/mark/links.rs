//! Reads a derivation sequence.

use super::read::{Place, Reader, Side};
use super::scan::{self, Steps};
use crate::syntax::diagnostic::Diagnostic;
use std::ops::Range;

/// A side, with the arrow before it if it has one.
pub struct Link {
    pub steps: Option<Steps>,
    pub side: Side,
    pub rules: Vec<String>,
}

pub fn read(reader: &mut Reader, paragraph: Range<usize>, links: &mut Vec<Link>) -> Result<(), Diagnostic> {
    let (sheet, mut at, mut is_first_on_line) = (reader.sheet, paragraph.start, true);
    let text = &sheet.text[..paragraph.end];
    loop {
        let next = scan::space(text, at);
        is_first_on_line |= text[at..next].contains('\n');
        at = next;
        let Some(c) = text[at..].chars().next() else { return Ok(()) };
        let numbered =
            text.len() - text[at..].trim_start_matches(|c: char| c.is_ascii_digit() || "().: ".contains(c)).len();
        if is_first_on_line && (reader.is_configuration(numbered) || scan::arrow(text, numbered).is_some()) {
            at = numbered;
        }
        let sign = scan::arrow(text, at);
        let leading = sign.as_ref().and_then(|sign| scan::rule_names(text, scan::space(text, sign.end)));
        let start =
            sign.as_ref().map_or(at, |sign| scan::space(text, leading.as_ref().map_or(sign.end, |names| names.1)));
        at = if sign.is_some() && scan::after(text, start, &["...", "…"]).is_some() {
            return Err(sheet.passage.error(at, "dots cannot be checked").help("write `=>*` for any number of steps"));
        } else if sign.is_some() && links.is_empty() {
            return Err(sheet
                .passage
                .error(at, "expected a configuration before this arrow, such as `<x := 1, [x |-> 0]>`"));
        } else if sign.is_some() || is_first_on_line && reader.is_configuration(at) {
            let (side, end) = reader.side(start..paragraph.end, Place::Sequence)?;
            let steps = sign.map(|sign| if sign.steps == Steps::Big { Steps::Exactly(1) } else { sign.steps });
            links.push(Link { steps, side, rules: leading.map(|names| names.0).unwrap_or_default() });
            end
        } else if let Some((names, end)) = scan::rule_names(text, at) {
            links.last_mut().into_iter().for_each(|link| {
                link.rules.extend(names.iter().filter(|name| !name.eq_ignore_ascii_case("stuck")).cloned())
            });
            end
        } else if !links.is_empty() && !",.;".contains(c) && scan::is_stray_side(text, at) {
            return Err(sheet.passage.error(at, "expected `=>` here"));
        } else if scan::after(text, at, &["by", "using"]).is_some() || ",.;".contains(c) {
            scan::after(text, at, &["by", "using"]).unwrap_or(at + 1)
        } else {
            // A remark takes the rest of its line, but must not hide a step.
            let end = scan::line_end(text, at);
            let is_step = |&(to, _): &(usize, char)| {
                scan::arrow(text, at + to).is_some_and(|sign| {
                    sign.steps != Steps::Big && text[scan::space(text, sign.end)..].starts_with(['<', '⟨', '['])
                })
            };
            if !text[at..].starts_with("//") && text[at..end].char_indices().any(|place| is_step(&place)) {
                return Err(sheet
                    .passage
                    .error(at, "expected an arrow, or a configuration such as `<x := 1, [x |-> 0]>`"));
            }
            end
        };
        is_first_on_line = false;
    }
}
