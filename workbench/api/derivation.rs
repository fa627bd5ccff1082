//! Derivation trees to walk.

use std::fmt;
use std::io::{self, Write};

use super::answer::{Answer, Format, Style, Written};
use crate::derive::state::State;
use crate::derive::tree::{self, Forest};
use crate::derive::why::Why;
use crate::limits::Stop;

/// One NS derivation tree for each final state of a program.
pub struct Trees<'p>(pub(crate) tree::Trees<'p>);

/// A node of a derivation tree: a rule, what it concludes, and the derivations of its premises.
#[derive(Clone, Copy)]
pub struct Derivation<'t> {
    forest: &'t Forest<'t>,
    node: usize,
}

impl Trees<'_> {
    /// The root of each tree, in the order of their final states.
    pub fn roots(&self) -> impl ExactSizeIterator<Item = Derivation<'_>> {
        self.0.roots.iter().map(|&node| Derivation::new(&self.0.forest, node))
    }

    /// The limit that may have hidden further trees, if one was met.
    pub fn stop(&self) -> Option<&Stop> {
        self.0.stop.as_ref()
    }

    /// Why there is no tree, if there is none.
    pub fn why(&self) -> &[Why] {
        &self.0.why
    }
}

impl Answer for Trees<'_> {}

impl Written for Trees<'_> {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        self.0.write(out, style)
    }

    fn limit(&self) -> Option<&Stop> {
        self.stop()
    }

    fn trim(&mut self, format: Format) {
        self.0.trim(format);
    }
}

impl<'t> Derivation<'t> {
    pub(super) fn new(forest: &'t Forest, node: usize) -> Derivation<'t> {
        Derivation { forest, node }
    }

    /// The rule's name. A run of small steps that a rule has as one premise is called `⇒*`.
    pub fn rule(&self) -> &'t str {
        self.forest.rule_name(self.node)
    }

    /// The statement, or other phrase, that it is about.
    pub fn phrase(&self) -> String {
        self.forest.work.printer().text(self.forest.derivations[self.node].goal.subject)
    }

    /// The state left of the arrow.
    pub fn before(&self) -> State {
        self.forest.before(&self.forest.derivations[self.node].goal)
    }

    /// The state right of the arrow.
    pub fn after(&self) -> State {
        self.forest.after(&self.forest.derivations[self.node].answer)
    }

    /// What else stands right of the arrow: what remains of a statement, or the value of an expression.
    pub fn result(&self) -> Option<String> {
        self.forest.derivations[self.node].answer.value.map(|value| self.forest.work.printer().text(value))
    }

    /// The derivations of its premises, from the left.
    pub fn premises(&self) -> impl ExactSizeIterator<Item = Derivation<'t>> + use<'t> {
        let forest = self.forest;
        forest.premises(self.node).into_iter().map(move |node| Derivation { forest, node })
    }
}

impl fmt::Debug for Derivation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Derivation([{}] {})", self.rule(), self.phrase())
    }
}

impl fmt::Debug for Trees<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.roots()).finish()
    }
}
