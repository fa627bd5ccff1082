//! One step, fast. The rules are run once for each *shape* of statement and compiled; after that a step is a few
//! machine instructions.
//!
//! A configuration is two vectors of words: the *variables*, and a *control vector* that says what is left to run.
//! For `⟨x := 1 par y := 2, s⟩` the control vector has three *records*: the skeleton `□ par □`, and the threads
//! `x := 1` and `y := 2` that fill its holes.
//!
//! 1. A search asks the [`Stepper`] for the successors. It finds no code for `x := 1` yet, and gives up with a [`Need`].
//! 2. The search hands that to [`Machine::supply`]. The compiler has the specialiser run the rules on `x := 1`, which
//!    gives one guarded command, "always: set x to 1, and end", and turns that into register code.
//! 3. The search asks again. The code runs, and the thread ends, so its record goes. One thread needs no skeleton, so
//!    the successor is `x ↦ 1` with the one record `y := 2`. The other thread's step is found in the same way.
//!
//! That is `explore`. Under `run`, `explore/reduce/` first needs each thread's *future*, for which the machine compiles
//! ahead. It then asks for the steps of some threads only.
//!
//! Stepping only reads, so many worker threads can share a machine. Supplying a need is the one thing that writes.
//!
//! | Part | Holds |
//! |---|---|
//! | `value/` | Values as words, and the registers that hold them |
//! | `shape/` | The table of shapes; statements as control vectors, and back |
//! | `vm/` | Register code, and the loop that runs it |
//! | `compile/` | Guarded commands to code, and the library of all that is compiled |
//! | `step/` | The successors of a configuration |
//! | `owner.rs` | [`Machine`], which owns those parts |

mod compile;
#[cfg(test)]
pub mod fault;
mod gap;
mod owner;
mod premises;
mod shape;
mod step;
mod value;
mod vm;

pub use self::compile::footprint::Party;
pub use self::compile::gate::View;
pub use self::compile::library::{Need, Sight, Surroundings};
pub use self::gap::Gap;
pub use self::owner::{Machine, NestedSearch};
pub use self::premises::Found;
pub use self::shape::table::ShapeId;
pub use self::step::chain::{Watch, chase};
pub use self::step::stepper::{Scratch, Site, Stepper};
pub use self::step::successor::{Change, Sink, Successors};
pub use self::value::columns::Columns;
pub use self::value::heap::Mark;
pub use self::value::registers::{Configuration, Cursor, Register, Registers, Variable, Writes};
pub use self::value::word::{Word, index, small};
