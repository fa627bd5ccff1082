//! Standard output. A reader that has gone away is no error.

use std::io::{self, BufWriter, ErrorKind, Write};

use serde::Serialize;

use super::Failure;

pub fn write(answer: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match answer(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

pub fn json(answer: &impl Serialize) -> Result<(), Failure> {
    write(|out| {
        serde_json::to_writer(&mut *out, answer)?;
        writeln!(out)
    })
}

/// How wide a drawn tree may be.
pub fn width(asked: Option<usize>) -> usize {
    asked.or_else(|| terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into())).unwrap_or(120)
}
