//! SOS configurations, and the steps between them, one at a time.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::derivation::Derivation;
use super::error::Error;
use crate::derive::Work;
use crate::derive::judgement::{Answer, Goal};
use crate::derive::state::State;
use crate::derive::tree::Forest;
use crate::derive::why::{Why, why};
use crate::language::rule::Arrow;
use crate::limits::{Budget, Limits};
use crate::syntax::term::Arena;

/// A statement with a state, or a final state. It displays as `⟨S, s⟩` or `s`. Two are equal just when `explore` counts
/// them as one.
#[derive(Clone)]
pub struct Configuration<'p> {
    forest: Arc<Forest<'p>>,
    answer: Answer,
}

/// A step from a configuration. It displays as the names of its rules.
#[derive(Clone)]
pub struct Step<'p> {
    target: Configuration<'p>,
    /// In the target's forest.
    derivation: usize,
}

impl<'p> Configuration<'p> {
    pub(super) fn new(forest: &Arc<Forest<'p>>, answer: Answer) -> Configuration<'p> {
        Configuration { forest: forest.clone(), answer }
    }

    /// What is left to run; `None` in a final state.
    pub fn statement(&self) -> Option<String> {
        self.answer.value.map(|statement| self.forest.work.printer().text(statement))
    }

    /// Its state, with any output and signal.
    pub fn state(&self) -> State {
        self.forest.after(&self.answer)
    }

    /// Is it a final state?
    pub fn is_final(&self) -> bool {
        self.answer.value.is_none()
    }

    /// Every step that it can take, in the order of the rules. There are none if it is final or stuck. If a limit might
    /// hide one, that is an error.
    ///
    /// ```
    /// use whilst::{Language, Limits, State};
    ///
    /// let program = Language::builder("while").build()?.parse("x := 1 par y := 2")?;
    /// let steps = program.configuration(&State::new())?.steps(&Limits::default())?;
    /// assert_eq!(steps[0].rules(), ["par-2", "ass"]);
    /// assert_eq!(steps[0].target().to_string(), "⟨y := 2, [x ↦ 1, y ↦ 0]⟩");
    /// # Ok::<(), whilst::Error>(())
    /// ```
    pub fn steps(&self, limits: &Limits) -> Result<Vec<Step<'p>>, Error> {
        let Some((mut forest, goal)) = self.alone(limits) else { return Ok(Vec::new()) };
        let (steps, stop) = forest.steps(goal);
        stop.map_or(Ok(()), Err)?;
        let forest = Arc::new(forest);
        Ok(steps.into_iter().map(|derivation| Step::new(&forest, derivation)).collect())
    }

    /// Why it is stuck. Empty if it is not, or if that cannot be told within the limits.
    pub fn why_stuck(&self, limits: &Limits) -> Vec<Why> {
        self.alone(limits).map_or_else(Vec::new, |(mut forest, goal)| why(&mut forest.work, goal))
    }

    /// Its goal, in an arena with nothing else, so that a long walk does not hold on to all that it has passed.
    fn alone(&self, limits: &Limits) -> Option<(Forest<'p>, Goal)> {
        let (from, Answer { value, state, stores, .. }) = (&self.forest.work, self.answer);
        let mut work = Work::new(from.language, Arena::default(), &Budget::start(limits));
        let [subject, state, stores] = work.arena.import_all(&from.arena, [value?, state, stores]);
        let goal = Goal { arrow: Arrow::Small, contexts: work.initial_contexts(), subject, state, stores };
        Some((Forest { work, shown: self.forest.shown.clone(), derivations: Vec::new() }, goal))
    }

    fn identity(&self) -> (Option<String>, State) {
        (self.answer.value.map(|statement| self.forest.work.arena.fingerprint(statement)), self.state())
    }
}

impl<'p> Step<'p> {
    pub(super) fn new(forest: &Arc<Forest<'p>>, derivation: usize) -> Step<'p> {
        Step { target: Configuration::new(forest, forest.derivations[derivation].answer), derivation }
    }

    /// The configuration that it reaches.
    pub fn target(&self) -> &Configuration<'p> {
        &self.target
    }

    /// The names of the rules behind it, from the conclusion up.
    pub fn rules(&self) -> Vec<&str> {
        self.target.forest.rule_names(self.derivation)
    }

    /// Its whole derivation.
    pub fn derivation(&self) -> Derivation<'_> {
        Derivation::new(&self.target.forest, self.derivation)
    }
}

impl PartialEq for Configuration<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Configuration<'_> {}

impl Hash for Configuration<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.identity().hash(hasher);
    }
}

impl fmt::Display for Configuration<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.statement() {
            Some(statement) => write!(f, "⟨{statement}, {}⟩", self.state()),
            None => write!(f, "{}", self.state()),
        }
    }
}

impl fmt::Display for Step<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.rules().join(", "))
    }
}

impl fmt::Debug for Configuration<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for Step<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
