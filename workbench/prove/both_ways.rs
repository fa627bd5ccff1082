//! Proves an equivalence as a simulation each way.

use super::control_graph::ControlGraph;
use super::refine::{Case, Refinement};
use crate::syntax::term::Term;
use crate::system::symbolic::{Obstacle, Symbolic};

const EFFORT: u64 = 40_000;

/// What is to be shown of two statements.
#[derive(Clone, Default)]
pub struct Goal {
    /// What holds at the start.
    pub facts: Vec<Term>,
    /// Only that the right follows the left.
    pub refines: bool,
    /// Other threads run beside them, and whether an ending may then come early.
    pub beside_threads: Option<bool>,
}

/// The cases by which the right side follows the left, once the converse is proved too where that is asked.
/// `suspects` gets the conditions under which one could not follow.
pub fn prove(
    symbolic: &mut Symbolic,
    sides: [Term; 2],
    goal: &Goal,
    suspects: &mut Vec<Vec<Term>>,
) -> Result<Vec<Case>, Obstacle> {
    let _span = tracing::debug_span!("prove", z3 = symbolic.z3().is_some()).entered();
    let points = [symbolic.start(sides[0])?, symbolic.start(sides[1])?];
    let graphs = [ControlGraph::of(symbolic, points[0].shape)?, ControlGraph::of(symbolic, points[1].shape)?];
    let graphs = graphs.map(|graph| match goal.beside_threads {
        Some(ends_early) => graph.opened(ends_early),
        None => graph,
    });
    let loops = symbolic.sticks();
    let mut direction = |from: usize| {
        let _span = tracing::debug_span!("refine", side = ["left", "right"][from]).entered();
        let mut refinement = Refinement::new(symbolic, &graphs[from], &graphs[1 - from], loops);
        let proved = refinement.prove(points[from], &[points[1 - from]], &goal.facts, EFFORT);
        suspects.append(&mut refinement.suspects);
        proved.map(|()| refinement.cases)
    };
    // The converse is tried even after a failure, for the states that it suspects.
    let (cases, converse) = (direction(0), if goal.refines { Ok(Vec::new()) } else { direction(1) });
    cases.and_then(|cases| converse.map(|_| cases))
}

/// Can they be proved equivalent from every state?
pub fn are_equivalent(symbolic: &mut Symbolic, sides: [Term; 2]) -> bool {
    prove(symbolic, sides, &Goal::default(), &mut Vec::new()).is_ok()
}
