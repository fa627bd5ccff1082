//! The playground: a server on loopback, the page that it embeds, and the worker that answers one question.
//!
//! When the user types `x := 1`, the page posts a question to `/ask`. `answer.rs` asks the library, and a view in `render/`
//! turns that into JSON for the page.
//!
//! Each question goes to a process of its own. That is what lets the server bound its memory, and drop it at once.

mod answer;
mod assets;
mod gallery;
mod guard;
mod question;
mod server;
mod worker;

pub use assets::Opening;
pub use server::{Server, WorkerCommand};
pub use worker::work;
