//! A program as places and edges, which is all that a proof about its loops needs to see.
//!
//! Take `y := 0; while x > 0 do (x := x - 1; y := y + 2)`. `symbolic.rs` takes its steps from an unknown state, and
//! `sketch.rs` gathers the shapes that they lead to. `flatten.rs` finds that the loop needs `x` and `y`, and `graph.rs` joins
//! the steps into three edges: into the loop, round it with `x - 1` and `y + 2`, and out. `iterate.rs` can take the second
//! `k` times at once, and `descent.rs` sees that `x` falls on it. Each of these keeps the program's runs, and is trusted to.

pub mod automaton;
pub mod calls;
pub mod cases;
pub mod certificate;
pub mod descent;
mod flatten;
mod functions;
mod graph;
pub mod iterate;
pub mod product;
mod sketch;
pub mod symbolic;
pub mod terms;
pub mod threads;

pub use self::graph::{At, Edge, Place, START, System};
pub use self::sketch::Sketch;
