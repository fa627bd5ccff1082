//! The process that answers one question: a line of JSON in, and JSON out.

use std::io::{self, BufWriter, Write};
use std::time::Duration;
use std::{process, thread};

use super::answer;
use super::question::Question;
use crate::api::Limits;

/// The exit status of a worker that passed the hard limit on memory.
pub const OUT_OF_MEMORY: i32 = 70;
const WATCH: Duration = Duration::from_millis(10);

pub fn work(limits: &Limits) -> io::Result<()> {
    let mut line = String::new();
    io::stdin().read_line(&mut line)?;
    let question: Question = serde_json::from_str(&line)?;
    thread::spawn(|| {
        io::copy(&mut io::stdin(), &mut io::sink()).ok();
        process::exit(1)
    });
    if let Some(max) = limits.max_memory {
        thread::spawn(move || watch_memory(max.saturating_add(max / 2)));
    }
    let mut out = BufWriter::new(io::stdout().lock());
    serde_json::to_writer(&mut out, &answer::reply(&question, &question.limits(limits)))?;
    out.flush()
}

/// A search stops itself in time to answer. This is for all else: linking, laying out and printing.
fn watch_memory(max: u64) {
    while memory_stats::memory_stats().is_none_or(|usage| usage.physical_mem as u64 <= max) {
        thread::sleep(WATCH);
    }
    process::exit(OUT_OF_MEMORY)
}
