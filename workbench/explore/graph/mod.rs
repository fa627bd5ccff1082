//! The graph of a search, as node numbers. `edges.rs` stores it: the successors of node 0, then those of node 1, and so on,
//! in one array. `paths.rs` finds shortest paths and cycles in it, and `components.rs` lets petgraph run on it as it is.

mod components;
mod edges;
mod paths;

pub use self::components::components;
pub use self::edges::Graph;
pub use self::paths::{Lasso, PathFinder};
