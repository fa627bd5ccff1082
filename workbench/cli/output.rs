//! Standard output. A reader that has gone away is no error.

use std::io::{self, BufWriter, ErrorKind, Write};

use serde::Serialize;

use super::Failure;
use crate::limits::Budget;

pub fn write(answer: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    write_to(io::stdout().lock(), answer)
}

/// The same, where time spent waiting for the reader does not count against the budget.
pub fn write_within(budget: &Budget, answer: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    write_to(Patient(io::stdout().lock(), budget), answer)
}

fn write_to(out: impl Write, answer: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    match answer(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

struct Patient<'b, W>(W, &'b Budget);

impl<W: Write> Write for Patient<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.waiting(|| self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.waiting(|| self.0.flush())
    }
}

pub fn json(out: &mut dyn Write, answer: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, answer)?;
    writeln!(out)
}

/// How wide a drawn tree may be.
pub fn width(asked: Option<usize>) -> usize {
    asked.or_else(|| terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into())).unwrap_or(120)
}
