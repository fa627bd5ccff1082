//! What the WebAssembly module offers the page's worker, `site/worker.js`. An instance answers one call.

use std::time::Duration;

use serde_json::{Value, json};

use super::question::Question;
use super::{answer, catalogue};
use crate::api::Limits;

/// Well under the memory that the module is linked with, so that a search can stop in good order.
const MEMORY: u64 = 512 << 20;
const TIME: Duration = Duration::from_secs(60);

#[link(wasm_import_module = "page")]
unsafe extern "C" {
    /// Writes the call's JSON there, whose length was passed to the call.
    fn take(place: *mut u8);
    fn give(text: *const u8, length: usize);
    fn panicked(text: *const u8, length: usize);
}

fn serve<T: serde::de::DeserializeOwned>(length: usize, answer: impl FnOnce(T) -> Value) {
    std::panic::set_hook(Box::new(|panic| {
        let text = panic.to_string();
        // SAFETY: the worker only reads these bytes, before it returns.
        unsafe { panicked(text.as_ptr(), text.len()) }
    }));
    let mut given = vec![0; length];
    // SAFETY: the worker writes just `length` bytes.
    unsafe { take(given.as_mut_ptr()) };
    let reply = serde_json::from_slice(&given)
        .map_or_else(|error| json!({ "failure": format!("That is no question: {error}.") }), answer)
        .to_string();
    // SAFETY: the worker only reads these bytes, before it returns.
    unsafe { give(reply.as_ptr(), reply.len()) }
}

// SAFETY: the module is linked by itself, and nothing else in it has this name.
#[unsafe(no_mangle)]
extern "C" fn whilst_ask(length: usize) {
    let limits = Limits { max_memory: Some(MEMORY), timeout: Some(TIME), threads: 1, ..Limits::default() };
    serve(length, |question: Question| json!(answer::reply(&question, &question.limits(&limits))));
}

// SAFETY: as above.
#[unsafe(no_mangle)]
extern "C" fn whilst_catalogue(length: usize) {
    serve(length, |course: Vec<(String, String)>| {
        catalogue::of_course(course).unwrap_or_else(|error| json!({ "failure": error.to_string() }))
    });
}
