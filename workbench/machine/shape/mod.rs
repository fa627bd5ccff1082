//! What is left to run, as numbers. A statement's *shape* is the statement with its computed values taken out as
//! *slots*: `local x = 5 in S end` and `local x = 6 in S end` have one shape. A *record* is a shape's number followed by
//! the words in its slots, and a *control vector* is one or more records. Each statement has exactly one.
//!
//! A *frame*, such as `□; S`, waits for one part, and a *fork*, such as `□ par □`, interleaves two. `specialise/roles.rs`
//! finds out which forms are which. Two things keep the shapes few. Forks, with the frames around them, make a *skeleton*
//! whose holes are *threads*, so the threads' positions never multiply: `(S1 par S2); S3` is the skeleton `(□ par □); S3`,
//! then `S1`, then `S2`. And when recursion nests the same frame again, the enclosing frames move to a stack, so no new
//! shape arises.

pub mod control;
mod mentions;
pub mod piece;
pub mod skeleton;
pub mod spine;
pub mod table;
