//! Are two programs equivalent? A proof says yes, a replayed witness says no, and nothing else says either.

use super::posed::Posed;
use super::prover::{Finding, Prover};
use super::question::{Question, Verdict, Witness};
use super::witness::Hunter;
use crate::derive::Work;
use crate::language::Definition;
use crate::limits::{Budget, Stop};
use crate::logic::z3::Z3;

/// How many start states are tried before a proof, and after one has failed.
const FIRST_TRIALS: usize = 32;
const TRIALS: usize = 1500;
/// With more distinct parts than this, sides are first compared as schemas, which is quick at any size.
const LARGE: usize = 80;

/// Fails only for a fault, such as a program that the semantics cannot express. A limit gives `Unknown`.
pub fn equiv(language: &Definition, posed: &Posed, question: &Question, budget: &Budget) -> Result<Verdict, Stop> {
    let _span = tracing::info_span!("equiv", semantics = %question.semantics).entered();
    posed.sides.iter().try_for_each(|&side| language.expresses(question.semantics, &posed.arena, side))?;
    if posed.sides[0] == posed.sides[1] {
        return Ok(Verdict::Equivalent(vec!["The two are the same statement.".into()]));
    }
    let work = Work::new(language, posed.arena.clone(), budget);
    let (mut hunter, mut lines) = (Hunter::new(work.clone(), posed, question), Vec::new());
    let can_meet = hunter.can_meet();
    let verdict = match settle(Prover::new(work, posed, question, can_meet), &mut hunter, &mut lines) {
        Err(stop) if stop.is_fault() => return Err(stop),
        Err(stop) => {
            lines.push(format!("The search stopped early: {stop}."));
            None
        }
        Ok(verdict) => verdict,
    };
    if cfg!(debug_assertions) && matches!(verdict, Some(Verdict::Equivalent(_))) {
        hunter.audit();
    }
    Ok(verdict.unwrap_or_else(|| {
        let unfinished = if hunter.unfinished > 0 {
            format!("; in {} of them a side did not finish", hunter.unfinished)
        } else {
            String::new()
        };
        lines.push(match can_meet {
            true => {
                format!("No difference was found from {} start states{unfinished}. That is no proof.", hunter.tried)
            }
            false => "Nothing was found that meets all the assumptions, so they were not used.".into(),
        });
        Verdict::Unknown(lines)
    }))
}

fn different(witness: Witness) -> Verdict {
    Verdict::Different(Box::new(witness))
}

/// Each way to decide in turn, the cheapest first. `lines` gets why there is no proof.
fn settle(
    prover: Result<Prover, String>,
    hunter: &mut Hunter,
    lines: &mut Vec<String>,
) -> Result<Option<Verdict>, Stop> {
    let prover = match prover {
        Ok(prover) => prover,
        Err(why) => {
            lines.push(why);
            return Ok(hunter.hunt(2 * TRIALS)?.map(different));
        }
    };
    let is_large = prover.size() > LARGE;
    let as_schemas = |hunter: &mut Hunter| match prover.as_schemas()? {
        Finding::Proof(proof) => Ok(Some(Verdict::Equivalent(proof))),
        Finding::Script(cast) => Ok::<_, Stop>(hunter.stage(&cast, !is_large)?.map(different)),
        _ => Ok(None),
    };
    if is_large && let Some(verdict) = as_schemas(hunter)? {
        return Ok(Some(verdict));
    }
    if let Some(witness) = hunter.hunt(FIRST_TRIALS)? {
        return Ok(Some(different(witness)));
    }
    let by_simulation = |hunter: &mut Hunter, z3, lines: &mut Vec<String>| match prover.by_simulation(z3)? {
        Finding::Proof(proof) => Ok((Some(Verdict::Equivalent(proof)), false)),
        Finding::Failure(failure) => {
            *lines = failure.lines;
            Ok::<_, Stop>((hunter.follow(&failure.work, &failure.models)?.map(different), failure.is_about_values))
        }
        _ => Ok((None, false)),
    };
    let (mut verdict, is_about_values) = by_simulation(hunter, None, lines)?;
    let (thorough, trials) = (prover.is_thorough(), if prover.is_thorough() { TRIALS } else { TRIALS / 5 });
    for stage in 0..6 {
        verdict = match stage {
            _ if verdict.is_some() => break,
            0 => hunter.hunt(trials / 5)?.map(different),
            1 if !is_large => as_schemas(hunter)?,
            2 => prover.by_relation(true).map(Verdict::Equivalent),
            3 => hunter.hunt(trials)?.map_or_else(|| hunter.persist(), |witness| Ok(Some(witness)))?.map(different),
            4 if thorough => prover.by_relation(false).map(Verdict::Equivalent),
            5 if thorough && is_about_values => match Z3::start() {
                Ok(z3) => by_simulation(hunter, Some(z3), lines)?.0,
                Err(trouble) => {
                    lines.push(format!("{trouble}."));
                    None
                }
            },
            _ => None,
        };
    }
    Ok(verdict)
}
