//! The playground: one page, and two ways for it to ask. `whilst serve` is a server on loopback; the static site has the
//! same answers compiled to WebAssembly.
//!
//! When the user types `x := 1`, the page sends a question. `answer.rs` asks the library, and a view in `render/` turns that
//! into JSON for the page.
//!
//! Each question goes to a process of its own, or to a new WebAssembly instance. That is what bounds its memory, and lets
//! it be dropped at once.

mod answer;
#[cfg(feature = "cli")]
mod assets;
mod catalogue;
mod course;
mod gallery;
#[cfg(feature = "cli")]
mod guard;
#[cfg(all(feature = "site", target_family = "wasm"))]
mod instance;
mod question;
#[cfg(feature = "cli")]
mod server;
#[cfg(feature = "cli")]
mod worker;

#[cfg(feature = "cli")]
pub use {
    catalogue::Opening,
    server::{Server, WorkerCommand},
    worker::work,
};
