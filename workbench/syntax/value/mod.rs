//! What a variable or a store can hold. The interpreter and the machine share these values, and their operations.
//!
//! Lists and maps are persistent: `A[5 ↦ 1]` shares all of `A` but the few nodes above that cell. Each keeps its own hash
//! up to date, so it can be entered in a table without being read through.

mod any;
mod cells;
mod item;
mod list;
mod map;
mod operations;
mod read;
mod trie;

mod written;

pub use self::any::{List, Quoted, Value};
