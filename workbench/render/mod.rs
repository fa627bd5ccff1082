//! Answers as text, JSON, LaTeX, SVG, DOT, Prolog and Coq. Nothing here opens a file.

pub mod check;
pub mod cutoff;
pub mod equiv;
pub mod export;
pub mod flow;
pub mod json;
pub mod legend;
pub mod size;
pub mod table;
pub mod text;
pub mod typeset;
