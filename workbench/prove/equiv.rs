//! Are two programs equivalent? A proof says yes, a replayed witness says no, and nothing else says either.

use super::explain;
use super::logic::Model;
use super::logic::z3::Z3;
use super::refine::{Case, Refinement};
use super::symbolic::{Obstacle, Prover};
use super::witness::Hunter;
use crate::derive::Work;
use crate::derive::program::Parsed;
use crate::derive::state::State;
use crate::explore::outcomes::{Exploration, Outcomes};
use crate::language::{Definition, Semantics};
use crate::limits::{Budget, Stop};
use crate::specialise::Specialiser;
use crate::syntax::grammar::FormId;
use crate::syntax::term::{Set, Signal, Term};

/// The answer to whether two programs are equivalent.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// Proved for all states. The lines say how.
    Equivalent(Vec<String>),
    /// Refuted by running both.
    Different(Box<Witness>),
    /// Neither. The lines say what was tried.
    Unknown(Vec<String>),
}

/// A start state and two concrete programs that differ from it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Witness {
    /// The start state.
    pub state: State,
    /// The left program, with its metavariables filled in.
    pub left: String,
    /// The right program, likewise.
    pub right: String,
    /// What the left and the right do from that state.
    pub outcomes: [Outcomes; 2],
    pub(crate) fillings: Vec<(String, String)>,
    pub(crate) difference: Difference,
    /// Which sides were proved never to end, as they could not be run to a repeat.
    pub(crate) endless: [bool; 2],
    /// The configurations of the cycle, if the difference is one.
    pub(crate) cycle: Vec<String>,
}

/// An outcome that one side (0 or 1) has and the other has not.
#[derive(Clone, Debug)]
pub(crate) enum Difference {
    Final(usize, State),
    Stuck(usize, State),
    Loops(usize),
}

#[derive(Clone)]
pub struct Question {
    pub semantics: Semantics,
    /// Only whether every outcome of the left is one of the right.
    pub refines: bool,
    /// What a metavariable stands for, if less than the whole language.
    pub range: Option<Range>,
    /// Try hard: many start states, and z3 if it is on the `PATH`.
    pub thorough: bool,
}

#[derive(Clone)]
pub struct Range {
    pub forms: Set<FormId>,
    pub signals: Vec<Signal>,
}

/// How many start states are tried before a proof, and after one has failed.
const FIRST_TRIALS: usize = 32;
const TRIALS: usize = 1500;
const EFFORT: u64 = 40_000;
const CYCLE_SHOWN: usize = 12;

/// Fails only for a fault, such as a program that the semantics cannot express. A limit gives `Unknown`.
pub fn equiv(
    language: &Definition,
    [left, right]: [&Parsed; 2],
    question: &Question,
    budget: &Budget,
) -> Result<Verdict, Stop> {
    let _span = tracing::info_span!("equiv", semantics = %question.semantics).entered();
    [left, right].iter().try_for_each(|side| language.expresses(question.semantics, &side.arena, side.term))?;
    let mut work = Work { language, arena: left.arena.clone(), budget: budget.clone() };
    let sides = [left.term, work.arena.import(&right.arena, right.term)];
    if sides[0] == sides[1] {
        return Ok(Verdict::Equivalent(vec!["The two are the same statement.".into()]));
    }
    let (mut hunter, mut lines) = (Hunter::new(work.clone(), sides, question), Vec::new());
    let verdict = match settle(&work, sides, question, &mut hunter, &mut lines) {
        Err(stop) if stop.is_fault() => return Err(stop),
        Err(stop) => {
            lines.push(format!("The search stopped early: {stop}."));
            None
        }
        Ok(verdict) => verdict,
    };
    Ok(verdict.unwrap_or_else(|| {
        let unfinished = if hunter.unfinished > 0 {
            format!("; in {} of them a side did not finish", hunter.unfinished)
        } else {
            String::new()
        };
        lines
            .push(format!("No difference was found from {} start states{unfinished}. That is no proof.", hunter.tried));
        Verdict::Unknown(lines)
    }))
}

fn settle(
    work: &Work,
    sides: [Term; 2],
    question: &Question,
    hunter: &mut Hunter,
    lines: &mut Vec<String>,
) -> Result<Option<Verdict>, Stop> {
    let different = |witness: Witness| Some(Verdict::Different(Box::new(witness)));
    if let Some(witness) = hunter.hunt(FIRST_TRIALS)? {
        return Ok(different(witness));
    }
    for with_solver in [false, true] {
        let mut prover = Prover::new(Specialiser::new(work.clone()), question.semantics);
        question.range.iter().for_each(|range| prover.specialiser.signals.clone_from(&range.signals));
        match with_solver.then(|| question.thorough.then(Z3::start)) {
            None => {}
            Some(Some(Ok(z3))) => prover.logic.z3 = Some(z3),
            Some(unavailable) => {
                lines.extend(unavailable.and_then(Result::err).map(|trouble| format!("{trouble}.")));
                break;
            }
        }
        let mut suspects = Vec::new();
        let obstacle = match prove(&mut prover, sides, question, &mut suspects) {
            Ok(cases) => {
                if cfg!(debug_assertions) {
                    hunter.audit();
                }
                return Ok(Some(Verdict::Equivalent(explain::proof(&prover, &cases, question))));
            }
            Err(Obstacle::Stop(stop)) if stop.is_exhaustion() => return Err(stop),
            Err(obstacle) => obstacle,
        };
        *lines = match prover.logic.z3.as_ref().map(|z3| &z3.trouble) {
            None => vec![format!("No proof was found: {obstacle}.")],
            Some(None) => vec![format!("No proof was found, even with z3: {obstacle}.")],
            Some(Some(trouble)) => vec![format!("No proof was found: {obstacle}."), format!("{trouble}.")],
        };
        let (logic, work) = (&mut prover.logic, &mut prover.specialiser.work);
        let model = |suspect: &Vec<Term>| {
            if with_solver { logic.solver_model(work, suspect) } else { logic.model(work, suspect) }
        };
        let models: Vec<Model> = suspects.iter().map(model).filter_map(|model| model.ok().flatten()).collect();
        let mut witness = hunter.follow(work, &models)?;
        if witness.is_none() && !with_solver {
            witness = hunter.hunt(if question.thorough { TRIALS } else { TRIALS / 5 })?;
        }
        if let Some(witness) = witness
            .map_or_else(|| if with_solver { Ok(None) } else { hunter.persist() }, |witness| Ok(Some(witness)))?
        {
            return Ok(different(witness));
        }
        if matches!(obstacle, Obstacle::Opaque(_) | Obstacle::Interrupted(_) | Obstacle::Recursion) {
            break;
        }
    }
    Ok(None)
}

/// The cases by which the right side follows the left, once the converse is proved too where that is asked.
pub(super) fn prove(
    prover: &mut Prover,
    sides: [Term; 2],
    question: &Question,
    suspects: &mut Vec<Vec<Term>>,
) -> Result<Vec<Case>, Obstacle> {
    let points = [prover.start(sides[0])?, prover.start(sides[1])?];
    let charts = [prover.chart(points[0].shape)?, prover.chart(points[1].shape)?];
    let mut direction = |from: usize| {
        let mut refinement =
            Refinement::new(prover, &charts[from], &charts[1 - from], question.semantics == Semantics::Sos);
        let proved = refinement.prove(points[from], &[points[1 - from]], EFFORT);
        suspects.append(&mut refinement.suspects);
        proved.map(|()| refinement.cases)
    };
    // The converse is tried even after a failure, for the states that it suspects.
    let (cases, converse) = (direction(0), if question.refines { Ok(Vec::new()) } else { direction(1) });
    cases.and_then(|cases| converse.map(|_| cases))
}

impl std::fmt::Display for Difference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (Difference::Final(side, _) | Difference::Stuck(side, _) | Difference::Loops(side)) = self;
        write!(f, "only the {} can ", ["left", "right"][*side])?;
        match self {
            Difference::Final(_, state) => write!(f, "end in {state}"),
            Difference::Stuck(_, state) => write!(f, "get stuck in {state}"),
            Difference::Loops(_) => write!(f, "loop"),
        }
    }
}

impl Difference {
    /// An outcome that one side was seen to have, and that the other, searched in full, has not.
    pub fn between(found: &[Outcomes; 2], refines: bool, unset_is_stuck: bool) -> Option<Difference> {
        let sides = || (0..if refines { 1 } else { 2 }).filter(|side| found[1 - side].complete());
        let extra = |side: usize, states: fn(&Outcomes) -> &[State]| {
            let others: Set<State> =
                states(&found[1 - side]).iter().map(|state| state.essential(unset_is_stuck)).collect();
            states(&found[side])
                .iter()
                .find(|state| !others.contains(&state.essential(unset_is_stuck)))
                .map(|state| (side, state.clone()))
        };
        let finals = sides()
            .find_map(|side| extra(side, |outcomes| &outcomes.finals))
            .map(|(side, state)| Difference::Final(side, state));
        let loops = || {
            sides()
                .find(|&side| found[side].loops == Some(true) && found[1 - side].loops == Some(false))
                .map(Difference::Loops)
        };
        let stuck =
            || sides().find_map(|side| extra(side, |outcomes| outcomes.stuck_states.as_deref().unwrap_or_default()));
        finals.or_else(loops).or_else(|| stuck().map(|(side, state)| Difference::Stuck(side, state)))
    }

    pub fn cycle(&self, programs: &[Parsed; 2], work: &Work, state: &State, endless: [bool; 2]) -> Vec<String> {
        let start = match *self {
            Difference::Loops(side) if !endless[side] => {
                programs[side].start(work.language, Semantics::Sos, state, &work.budget.trial(100_000))
            }
            _ => return Vec::new(),
        };
        let Ok(paths) =
            start.and_then(|start| Exploration::new(start, false)).map(|mut exploration| exploration.paths())
        else {
            return Vec::new();
        };
        let Some(path) = paths
            .to_loop
            .filter(|path| path.trace.steps.len() == path.length && path.length - paths.stem <= CYCLE_SHOWN)
        else {
            return Vec::new();
        };
        let (forest, round) = (&path.trace.forest, &path.trace.steps[paths.stem..]);
        let answers = round.last().into_iter().chain(round).map(|step| forest.derivations[step.derivation].answer);
        answers
            .filter_map(|answer| {
                Some(format!("⟨{}, {}⟩", forest.work.printer().clipped(answer.value?, 100), forest.after(&answer)))
            })
            .collect()
    }
}
