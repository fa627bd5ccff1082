//! What a certificate says, for a reader.

use super::checker::Holds;
use super::guess::{Ending, Endless};
use super::spell::told;
use crate::derive::Work;
use crate::limits::Stop;
use crate::syntax::operator::Op;
use crate::syntax::term::{Map, Table, Term};
use crate::system::descent::follow_measures;
use crate::system::symbolic::Symbolic;
use crate::system::{At, System};

/// Says which statement a shape is.
pub type Show<'s> = &'s dyn Fn(&Work, Term) -> String;

const MAX_LINES: usize = 8;

/// The facts of each case of a place.
pub fn facts_at(holds: &Holds, origin: usize) -> Vec<Vec<Term>> {
    let system = holds.system();
    let is_case =
        |&place: &usize| system.places[place].origin == origin && system.edges.iter().any(|edge| edge.to == place);
    (0..system.places.len())
        .filter(is_case)
        .map(|place| [&system.places[place].case[..], &holds.facts()[place]].concat())
        .collect()
}

/// That one of these holds, without those that the others cover.
pub fn either(symbolic: &mut Symbolic, mut cases: Vec<Term>) -> Result<Term, Stop> {
    for index in (0..cases.len()).rev() {
        let case = cases.remove(index);
        let others = symbolic.any(&cases);
        if !symbolic.implies(&[case], others)? {
            cases.insert(index, case);
        }
    }
    let any = symbolic.any(&cases);
    Ok(if symbolic.implies(&[], any)? { symbolic.truth(true) } else { any })
}

/// What holds in one case or another, with what all have in common said once.
pub fn joined(symbolic: &mut Symbolic, mut cases: Vec<Vec<Term>>) -> Result<Vec<Term>, Stop> {
    let never = symbolic.truth(false);
    cases.retain(|case| !case.contains(&never));
    let Some(mut common) = cases.first().cloned() else { return Ok(vec![never]) };
    common.retain(|fact| cases.iter().all(|case| case.contains(fact)));
    let mut rest = Vec::new();
    for case in cases {
        rest.push(symbolic.pruned(&common, case).map(|case| symbolic.all(&case))?);
    }
    common.push(either(symbolic, rest)?);
    tidied(symbolic, common)
}

/// The same facts in fewer words: `x = 3` for `x ≥ 3 ∧ x ≤ 3`, and `x > 0` for `x ≥ 0 ∧ x ≠ 0`.
pub fn tidied(symbolic: &mut Symbolic, facts: Vec<Term>) -> Result<Vec<Term>, Stop> {
    let mut facts = symbolic.pruned(&[], facts)?;
    for index in 0..facts.len() {
        let Some(slack) = symbolic.slack(facts[index])? else { continue };
        for op in [Op::Eq, Op::Gt] {
            let stronger = symbolic.sign(op, &slack)?;
            if symbolic.implies(&facts, stronger)? {
                facts[index] = stronger;
            }
        }
    }
    symbolic.pruned(&[], facts)
}

fn place(symbolic: &mut Symbolic, system: &System, place: usize, show: Show) -> Result<String, Stop> {
    let (shape, word) = match system.places[place].at {
        At::Shape(shape) => (shape, "at"),
        At::Entry(shape) => (shape, "on calling"),
        At::Return(shape, _) => (shape, "on returning from"),
        _ => return Ok("at the end".into()),
    };
    let foci: Vec<String> =
        symbolic.threads(shape)?.iter().map(|thread| format!("`{}`", show(symbolic.terms(), thread.focus))).collect();
    Ok(format!("{word} {}", foci.join(" beside ")))
}

/// A line for each loop and each recursive call of which something is known.
pub fn invariants(symbolic: &mut Symbolic, holds: &Holds, show: Show) -> Result<Vec<String>, Stop> {
    let (system, mut lines) = (holds.system(), Table::default());
    let is_told = |&place: &usize| {
        matches!(system.places[place].at, At::Shape(_) | At::Entry(_) | At::Return(..))
            && !holds.facts()[place].is_empty()
    };
    let mut origins = Table::default();
    let places: Vec<usize> = system
        .order()
        .into_iter()
        .filter(is_told)
        .filter(|&place| origins.insert(system.places[place].origin))
        .collect();
    for &own in places.iter().take(MAX_LINES) {
        let facts = joined(symbolic, facts_at(holds, system.places[own].origin))?;
        let mut all = symbolic.all(&facts);
        // A ghost is shown as the variable whose first value it keeps.
        let mut ghosts = Map::default();
        for (&ghost, &variable) in &system.ghosts {
            let name = format!("{}₀", told(symbolic, variable)?);
            ghosts.insert(ghost, symbolic.global(&name));
        }
        all = symbolic.read(all, &mut ghosts)?;
        if !facts.is_empty() && symbolic.arena().truth(all).is_none() {
            lines.insert(format!("{}: {}", place(symbolic, system, own, show)?, told(symbolic, all)?));
        }
    }
    lines.extend((places.len() > MAX_LINES).then(|| format!("and so on, at {} more places", places.len() - MAX_LINES)));
    Ok(lines.into_iter().collect())
}

/// A line for each measure.
pub fn measures(symbolic: &mut Symbolic, Ending { holds, measures }: &Ending, show: Show) -> Result<Vec<String>, Stop> {
    let (system, mut lines) = (holds.system(), Table::default());
    follow_measures(symbolic, system, holds.facts(), measures, |symbolic, measure, edges, descent| {
        let (from, how) = (
            edges[descent.falling].from,
            if descent.is_phase { "until it is negative for good" } else { "and is not negative" },
        );
        lines.insert(format!(
            "{}: {} falls, {how}",
            place(symbolic, system, from, show)?,
            told(symbolic, measure[&from])?
        ));
        Ok(())
    })?;
    let more = (lines.len() > MAX_LINES).then(|| format!("and {} more", lines.len() - MAX_LINES));
    Ok(lines.into_iter().take(MAX_LINES).chain(more).collect())
}

/// Where a run comes to, from which it can go on for ever.
pub fn region(symbolic: &mut Symbolic, Endless { system, stem, region }: &Endless, show: Show) -> Result<String, Stop> {
    let facts = symbolic.conjuncts(&[*region]).unwrap_or_default();
    let facts = symbolic.pruned(&[], facts)?;
    let (there, all) = (place(symbolic, system, stem.end().to, show)?, symbolic.all(&facts));
    let with = if facts.is_empty() { String::new() } else { format!(" with {}", told(symbolic, all)?) };
    Ok(format!("a run can be {there}{with}, again and again"))
}
