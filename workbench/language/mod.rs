//! A language: modules and a lang-spec, read from TOML, checked and linked.
//!
//! Take `--with repeat`. `compose.rs` finds that module and those that it requires, and `file.rs` reads their TOML.
//! `declare.rs` adds the form `repeat S until b` to the grammar. With every form known, `read_rule.rs` can read the rules
//! that use them. `plan.rs` orders each rule's premises and conditions so that each has what it needs: `B[b]s' = tt` must
//! wait for the premise that gives `s'`. `link.rs` runs all this, and gives a [`Definition`].

pub mod assertions;
pub mod bundled;
pub mod catalogue;
pub mod claim;
pub mod compose;
mod coverage;
mod declare;
mod definition;
mod doubts;
pub mod file;
mod forms;
mod handshake;
mod hidden;
mod letters;
mod link;
mod machine_plan;
mod names;
mod notation;
mod plan;
pub mod pointers;
mod read_collection;
mod read_judgement;
mod read_phrase;
mod read_property;
mod read_rule;
mod read_term;
mod reader;
mod recursion;
pub mod rule;
mod semantics;
mod undefined;
pub mod write;

pub use self::definition::Definition;
#[cfg(not(target_family = "wasm"))]
pub use self::names::Native;
pub use self::names::{FREE_VARIABLES, Names, Role, Store};
pub use self::semantics::Semantics;
