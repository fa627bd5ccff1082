//! The fast path. A configuration is a vector of variables and a *control* vector; the machine
//! steps it by compiled guarded commands, and the search visits what it can reach.

mod code;
mod control;
mod expand;
mod expansion;
pub mod graph;
mod hardware;
mod heap;
mod known;
mod machine;
mod namer;
pub mod outcomes;
mod pack;
pub mod picture;
mod reduce;
mod registers;
mod search;
mod store;
mod stretch;
mod transition;
mod vm;
