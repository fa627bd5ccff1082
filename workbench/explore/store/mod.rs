//! The configurations visited. `pack.rs` squeezes each into a *key* of a word or two: if x has only been 0 to 15, it gets
//! four bits. `visited.rs` keeps every key in one array, so that a node is just its place there.

pub mod hardware;
pub mod pack;
pub mod visited;
