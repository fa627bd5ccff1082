//! Proves that a program ends from every state, or from none.

use super::control_graph::ControlGraph;
use super::generate::Generator;
use super::guess;
use super::guess::{Fate, fate, never};
use super::paths::{Leaf, Path, paths};
use super::refine::Refinement;
use crate::derive::program::Start;
use crate::derive::state::State;
use crate::explore::exploration;
use crate::limits::Stop;
use crate::syntax::term::Term;
use crate::system::symbolic::{How, Obstacle, Point, Symbolic};
use crate::system::{At, Sketch, System};

/// What every run does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Always {
    Terminates,
    /// Under NS: has no derivation.
    Loops,
}

const EFFORT: u64 = 30_000;
/// How many ways to find an invariant a table waits for.
const PLANS: usize = 3;
const AUDITED: usize = 20;

/// Can `claim` be proved of the program from every state? The start's own state is not used.
pub fn always(start: Start, claim: Always) -> bool {
    let mut symbolic = Symbolic::new(start.work.clone(), start.goal.arrow.semantics());
    if claim == Always::Terminates {
        // A dead end is what keeps a run from terminating, under NS too.
        symbolic = symbolic.with_sticking(true);
    }
    let _span = tracing::debug_span!("termination", ?claim).entered();
    let Ok(point) = symbolic.start(start.goal.subject) else { return false };
    let is_proved = match claim {
        Always::Terminates => terminates(&mut symbolic, point).unwrap_or(false),
        Always::Loops => is_endless(&mut symbolic, point),
    };
    if is_proved && cfg!(debug_assertions) {
        let mut generator = Generator::new(start.work.language, 0, &start.work.budget);
        for _ in 0..AUDITED {
            let (mut sample, state) = (start.clone(), generator.state(&start.shown));
            sample.goal.state = state.terms(&mut sample.work).0;
            audit(sample, claim);
        }
    }
    is_proved
}

/// For test builds: panics if running the program refutes what has just been proved of it.
fn audit(mut start: Start, claim: Always) {
    start.work.budget = start.work.budget.trial(EFFORT);
    let found = exploration::run(start, false);
    let is_refuted = match claim {
        Always::Terminates => found.loops == Some(true) || found.complete() && found.finals.is_empty(),
        Always::Loops => !found.finals.is_empty(),
    };
    assert!(!is_refuted && found.stuck != Some(true), "a false proof of {claim:?}: {found:?}");
}

/// Can it be proved that no run from the start's own state ends or sticks?
pub fn never_ends(start: Start) -> bool {
    let goal = start.goal;
    let mut symbolic = Symbolic::new(start.work.clone(), goal.arrow.semantics());
    let is_proved = symbolic.start(goal.subject).is_ok_and(|point| {
        let point = Point { state: goal.state, stores: goal.stores, ..point };
        is_endless(&mut symbolic, point) || calls_for_ever(&mut symbolic, point).unwrap_or(false)
    });
    if is_proved && cfg!(debug_assertions) {
        audit(start, Always::Loops);
    }
    is_proved
}

/// Can it be proved that no run from the start's own state has this outcome? That is a final state, a state in which it is
/// stuck, or with no state, running for ever.
pub fn excludes(start: Start, outcome: Option<(&State, bool)>) -> bool {
    let (goal, mut symbolic) = (start.goal, Symbolic::new(start.work.clone(), start.goal.arrow.semantics()));
    let mut is_excluded = || -> Result<bool, Obstacle> {
        let point = Point { state: goal.state, stores: goal.stores, ..symbolic.start(goal.subject)? };
        let control = ControlGraph::of(&mut symbolic, point.shape)?;
        let effort = symbolic.effort() + EFFORT;
        for (path, leaf) in paths(&mut symbolic, &control, point, Path::default(), true, effort)? {
            let is_it = match (leaf, outcome) {
                (Leaf::End(end), Some((state, is_final))) if matches!(end.how, How::Final(_)) == is_final => {
                    let wanted = state.terms(symbolic.work());
                    let same = same_named(&mut symbolic, (end.state, end.stores), wanted)?;
                    symbolic.possible(&[&path.facts[..], &[same]].concat())?
                }
                (Leaf::End(_), _) => false,
                (_, outcome) => outcome.is_none(),
            };
            if is_it {
                return Ok(false);
            }
        }
        Ok(true)
    };
    is_excluded().unwrap_or(false)
}

/// Whether two states are equal, with those of their stores that every state lists.
fn same_named(symbolic: &mut Symbolic, left: (Term, Term), right: (Term, Term)) -> Result<Term, Stop> {
    let (arena, stores) = (&symbolic.terms().arena, &symbolic.terms().language.names.stores);
    let pairs =
        arena.parts(left.1).into_iter().zip(arena.parts(right.1)).zip(stores).filter(|(_, store)| store.is_named());
    symbolic.same([(left.0, right.0)].into_iter().chain(pairs.map(|(pair, _)| pair)))
}

/// No run from the point ends or sticks.
fn is_endless(symbolic: &mut Symbolic, point: Point) -> bool {
    ControlGraph::of(symbolic, point.shape).is_ok_and(|control| {
        Refinement::new(symbolic, &control, &ControlGraph::default(), false).prove(point, &[], &[], EFFORT).is_ok()
    })
}

/// The same for a recursion that goes ever deeper, by an invariant that keeps every call from returning.
fn calls_for_ever(symbolic: &mut Symbolic, point: Point) -> Result<bool, Obstacle> {
    let sketch = Sketch::with_calls(symbolic, point, &[])?;
    let mut system = sketch.flatten(symbolic, |_, _| Ok(Vec::new()))?;
    system.reduce_to_loops(symbolic, |at| matches!(at, At::End(_)))?;
    Ok(sketch.has_calls() && guess::never(symbolic, &system, |at| matches!(at, At::End(_)), 1)?.is_some())
}

fn terminates(symbolic: &mut Symbolic, start: Point) -> Result<bool, Obstacle> {
    let control = ControlGraph::of(symbolic, start.shape)?;
    let is_final = |leaf: &Leaf| matches!(leaf, Leaf::End(end) if matches!(end.how, How::Final(_)));
    // Paths that can all be followed to their ends need no certificate.
    if let Ok(leaves) = paths(symbolic, &control, start, Path::default(), true, symbolic.effort() + EFFORT / 10) {
        return Ok(leaves.iter().all(|(_, leaf)| is_final(leaf)));
    }
    let system = looped(symbolic, start, At::End(How::Stuck))?;
    if never(symbolic, &system, |at| at == At::End(How::Stuck), PLANS)?.is_some()
        && matches!(fate(symbolic, &system, PLANS)?, Fate::Ends(_))
    {
        return Ok(true);
    }
    let leaves = paths(symbolic, &control, start, Path::default(), true, symbolic.effort() + EFFORT)?;
    Ok(leaves.iter().all(|(_, leaf)| is_final(leaf)))
}

/// The system from a point, with only its loops and one end kept.
fn looped(symbolic: &mut Symbolic, start: Point, kept: At) -> Result<System, Obstacle> {
    let mut system = Sketch::of(symbolic, start, &[])?.flatten(symbolic, |_, _| Ok(Vec::new()))?;
    system.reduce_to_loops(symbolic, |at| at == kept)?;
    Ok(system)
}
