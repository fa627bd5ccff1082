//! Values as machine words. A small integer is its own word: 3 is the word 6. Anything else, such as a huge number or
//! the output `[1, 2]`, lives once in the heap, and its word is odd. So equal values are always equal words.
//!
//! A new kind of value, such as a real number, needs:
//! - in `syntax/`, a `Kind`, a `Head` for its constants, an `Op` for each operation, a `Sort`, and a way to print it;
//! - in `derive/`, those operations on terms, and a case in the states that users see;
//! - here, an object in `heap.rs` and a case each way in `convert.rs`;
//! - an operation in `vm/code.rs`, which `compile/assemble.rs` emits and `vm/run.rs` runs;
//! - a translation in `export/`. `logic/` treats what it does not know as any value, which is safe.

pub mod columns;
pub mod convert;
pub mod heap;
pub mod registers;
pub mod word;
