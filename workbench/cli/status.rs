//! How a command ends.

use std::io::{self, Write};

use crate::api::{Diagnostic, Error, Stop};

/// The exit status of a command that gave an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Answered = 0,
    Refuted = 1,
    /// Some of several inputs could not be read.
    Unread = 2,
    Unknown = 3,
}

#[derive(Debug, thiserror::Error)]
pub enum CommandError {
    #[error("{0}")]
    Refused(#[from] Error),
    #[error("error: cannot write the answer: {0}")]
    Output(#[from] io::Error),
}

impl CommandError {
    pub fn exit_status(&self) -> u8 {
        if matches!(self, CommandError::Refused(Error::Stopped(_))) { Status::Unknown as u8 } else { 2 }
    }
}

impl From<Diagnostic> for CommandError {
    fn from(diagnostic: Diagnostic) -> CommandError {
        CommandError::Refused(diagnostic.into())
    }
}

impl From<Stop> for CommandError {
    fn from(stop: Stop) -> CommandError {
        CommandError::Refused(stop.into())
    }
}

/// Writes a line to standard error, which may be closed.
pub fn tell(message: impl std::fmt::Display) {
    writeln!(io::stderr(), "{message}").ok();
}
