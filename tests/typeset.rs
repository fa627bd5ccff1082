//! LaTeX, SVG and DOT.
