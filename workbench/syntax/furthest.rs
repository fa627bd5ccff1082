//! What a parser expected where it got furthest, which is nearly always where the fault is.

use super::lexeme;

/// The furthest place at which the text could not be read.
#[derive(Clone, Debug, Default)]
pub struct Furthest {
    pub at: usize,
    pub expected: Vec<String>,
    /// A cause that says more than the list of what was expected.
    pub cause: Option<String>,
}

impl Furthest {
    pub fn expect(&mut self, at: usize, what: impl FnOnce() -> String) {
        if at > self.at {
            *self = Furthest { at, ..Furthest::default() };
        }
        if at == self.at {
            let what = what();
            if !self.expected.contains(&what) {
                self.expected.push(what);
            }
        }
    }

    pub fn refuse(&mut self, at: usize, cause: String) {
        if at >= self.at {
            *self = Furthest { at, expected: Vec::new(), cause: Some(cause) };
        }
    }

    pub fn merge(&mut self, other: Furthest) {
        other.expected.into_iter().for_each(|what| self.expect(other.at, || what));
        if let Some(cause) = other.cause {
            self.refuse(other.at, cause);
        }
    }

    pub fn message(&self, text: &str) -> String {
        let found = lexeme::describe(text, self.at);
        match (&self.cause, self.expected.as_slice()) {
            (Some(cause), _) => cause.clone(),
            (None, []) => format!("did not expect {found}"),
            (None, [one]) => format!("expected {one}, found {found}"),
            (None, [most @ .., last]) => format!("expected {} or {last}, found {found}", most.join(", ")),
        }
    }
}
