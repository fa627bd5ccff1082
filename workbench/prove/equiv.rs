//! Are two programs equivalent? A proof says yes, a replayed witness says no, and nothing else says either.

use std::time::Duration;

use super::control_graph::ControlGraph;
use super::explain;
use super::question::{Question, Verdict, Witness};
use super::refine::{Case, Refinement};
use super::relate::relate;
use super::witness::Hunter;
use crate::derive::Work;
use crate::derive::program::Parsed;
use crate::language::{Definition, Semantics};
use crate::limits::{Budget, Stop};
use crate::logic::Model;
use crate::logic::z3::Z3;
use crate::syntax::term::Term;
use crate::system::symbolic::{Obstacle, Symbolic};

/// How many start states are tried before a proof, and after one has failed.
const FIRST_TRIALS: usize = 32;
const TRIALS: usize = 1500;
const EFFORT: u64 = 40_000;
/// How long a relation between the sides is looked for, and in how many ways.
const RELATING: Duration = Duration::from_secs(2);
const PLANS: usize = 6;

/// Fails only for a fault, such as a program that the semantics cannot express. A limit gives `Unknown`.
pub fn equiv(
    language: &Definition,
    [left, right]: [&Parsed; 2],
    question: &Question,
    budget: &Budget,
) -> Result<Verdict, Stop> {
    let _span = tracing::info_span!("equiv", semantics = %question.semantics).entered();
    [left, right].iter().try_for_each(|side| language.expresses(question.semantics, &side.arena, side.term))?;
    let mut work = Work::new(language, left.arena.clone(), budget);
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
        let mut symbolic = Symbolic::new(work.clone(), question.semantics);
        question.range.iter().for_each(|range| symbolic.restrict_signals(&range.signals));
        match with_solver.then(|| question.thorough.then(Z3::start)) {
            None => {}
            Some(Some(Ok(z3))) => symbolic.use_z3(z3),
            Some(unavailable) => {
                lines.extend(unavailable.and_then(Result::err).map(|trouble| format!("{trouble}.")));
                break;
            }
        }
        let mut suspects = Vec::new();
        let obstacle = match prove(&mut symbolic, sides, question, &mut suspects) {
            Ok(cases) => {
                if cfg!(debug_assertions) {
                    hunter.audit();
                }
                let mut proof = explain::proof(&symbolic, &cases, question);
                let has_labels = !work.language.names.labels.is_empty() && question.semantics == Semantics::Sos;
                proof.extend(has_labels.then(|| "Each side is run alone: their labels are not compared.".to_owned()));
                return Ok(Some(Verdict::Equivalent(proof)));
            }
            Err(Obstacle::Stop(stop)) if stop.is_exhaustion() => return Err(stop),
            Err(obstacle) => obstacle,
        };
        *lines = match symbolic.z3().map(|z3| &z3.trouble) {
            None => vec![format!("No proof was found: {obstacle}.")],
            Some(None) => vec![format!("No proof was found, even with z3: {obstacle}.")],
            Some(Some(trouble)) => vec![format!("No proof was found: {obstacle}."), format!("{trouble}.")],
        };
        let models: Vec<Model> = suspects.iter().filter_map(|suspect| symbolic.model(suspect).ok().flatten()).collect();
        let mut witness = hunter.follow(symbolic.terms(), &models)?;
        if witness.is_none() && !with_solver {
            witness = hunter.hunt(if question.thorough { TRIALS } else { TRIALS / 5 })?;
        }
        if witness.is_none()
            && !with_solver
            && let Some(proof) = by_relation(work, sides, question)
        {
            if cfg!(debug_assertions) {
                hunter.audit();
            }
            return Ok(Some(Verdict::Equivalent(proof)));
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

fn by_relation(work: &Work, sides: [Term; 2], question: &Question) -> Option<Vec<String>> {
    let work = Work { budget: work.budget.share(2).at_most(RELATING), ..work.clone() };
    let mut symbolic = Symbolic::new(work, question.semantics).with_functions();
    // Labels are not compared here either, but the simulation's proof is the one that says so.
    let is_plain = symbolic.terms().language.names.labels.is_empty();
    is_plain.then(|| relate(&mut symbolic, sides, if question.thorough { PLANS } else { 1 }).ok())??
}

/// The cases by which the right side follows the left, once the converse is proved too where that is asked.
pub fn prove(
    symbolic: &mut Symbolic,
    sides: [Term; 2],
    question: &Question,
    suspects: &mut Vec<Vec<Term>>,
) -> Result<Vec<Case>, Obstacle> {
    let _span = tracing::debug_span!("prove", z3 = symbolic.z3().is_some()).entered();
    let points = [symbolic.start(sides[0])?, symbolic.start(sides[1])?];
    let graphs = [ControlGraph::of(symbolic, points[0].shape)?, ControlGraph::of(symbolic, points[1].shape)?];
    let mut direction = |from: usize| {
        let _span = tracing::debug_span!("refine", side = ["left", "right"][from]).entered();
        let mut refinement =
            Refinement::new(symbolic, &graphs[from], &graphs[1 - from], question.semantics == Semantics::Sos);
        let proved = refinement.prove(points[from], &[points[1 - from]], EFFORT);
        suspects.append(&mut refinement.suspects);
        proved.map(|()| refinement.cases)
    };
    // The converse is tried even after a failure, for the states that it suspects.
    let (cases, converse) = (direction(0), if question.refines { Ok(Vec::new()) } else { direction(1) });
    cases.and_then(|cases| converse.map(|_| cases))
}
