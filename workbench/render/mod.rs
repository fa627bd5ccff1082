//! Answers as text, JSON, LaTeX, SVG and DOT. Nothing here opens a file. A configuration such as `⟨x := 1, [x ↦ 0]⟩` first
//! becomes *pieces*: tokens, names, numbers and signs, with long parts given names in a legend. `text/` then joins the
//! pieces, and `typeset/` escapes each for its format, so that a user's text stays text. `view/` is for the playground.

pub mod check;
pub mod cutoff;
pub mod equiv;
pub mod flow;
pub mod json;
pub mod legend;
pub mod loops;
pub mod marking;
pub mod size;
pub mod table;
pub mod text;
pub mod typeset;
pub mod view;
pub mod words;
