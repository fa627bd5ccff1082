//! Standard output. A reader that has gone away is no error.

use std::io::{self, BufWriter, ErrorKind, Write};

use super::status::{CommandError, Status};
use crate::api::{Budget, Style, Written};

pub fn write(answer: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), CommandError> {
    write_to(io::stdout().lock(), answer)
}

/// Writes an answer that took no search.
pub fn answer(answer: &impl Written, style: &Style) -> Result<Status, CommandError> {
    write(|out| answer.write(out, style)).map(|()| Status::Answered)
}

/// Writes where time spent waiting for the reader does not count against the budget.
pub fn write_within(
    budget: &Budget,
    answer: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), CommandError> {
    write_to(Patient(io::stdout().lock(), budget), answer)
}

fn write_to(out: impl Write, answer: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), CommandError> {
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

/// How wide the terminal is, if the answer goes to one.
pub fn columns() -> Option<usize> {
    terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into())
}
