//! Why a question has no answer.

use crate::limits::Stop;
use crate::syntax::diagnostic::Diagnostic;

/// Why a question has no answer at all. A search that is cut short still gives what it found.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A program, module, lang-spec or state is at fault, or the semantics cannot express the program.
    #[error("{0}")]
    Input(#[from] Diagnostic),
    /// A limit was reached before the work could begin.
    #[error("incomplete: {0}")]
    Stopped(Stop),
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Error {
        if stop.is_fault() { Error::Input(Diagnostic::new(stop.to_string())) } else { Error::Stopped(stop) }
    }
}

/// Turns a stop that is really a fault, such as a plugin's, into an error.
pub(crate) fn refuse_fault(stop: Option<&Stop>) -> Result<(), Error> {
    stop.filter(|stop| stop.is_fault()).map_or(Ok(()), |stop| Err(stop.clone().into()))
}
