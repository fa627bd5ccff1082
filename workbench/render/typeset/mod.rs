//! Trees, traces, rules and graphs as LaTeX, SVG and DOT.
