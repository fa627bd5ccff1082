//! The two semantics, and their arrows.

use std::fmt;

/// The two styles of operational semantics.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Semantics {
    /// Natural, or big-step, semantics: `⟨S, s⟩ → s'`.
    Ns,
    /// Structural operational, or small-step, semantics: `⟨S, s⟩ ⇒ γ`.
    Sos,
}

impl Semantics {
    /// The one that is asked for, or else both.
    pub(crate) fn chosen(only: Option<Semantics>) -> impl Iterator<Item = Semantics> {
        Semantics::BOTH.into_iter().filter(move |&semantics| only.is_none_or(|only| only == semantics))
    }

    pub(crate) const BOTH: [Semantics; 2] = [Semantics::Ns, Semantics::Sos];

    /// Its name in module files, flags and JSON.
    pub(crate) fn key(self) -> &'static str {
        ["ns", "sos"][self as usize]
    }

    pub(crate) fn arrow(self) -> Arrow {
        [Arrow::Big, Arrow::Small][self as usize]
    }
}

impl fmt::Display for Semantics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["NS", "SOS"][*self as usize])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arrow {
    /// `→`
    Big,
    /// `⇒`
    Small,
    /// `⇒*`, to a final state.
    Many,
}

impl Arrow {
    pub fn semantics(self) -> Semantics {
        if self == Arrow::Big { Semantics::Ns } else { Semantics::Sos }
    }

    pub fn sign(self) -> &'static str {
        ["→", "⇒", "⇒*"][self as usize]
    }
}
