//! Guess, then check: the finders in turn, cheapest first, each followed by the checker.

use super::checker::{self, Holds, Reached};
use crate::infer::hull::Domain;
use crate::infer::invariant::{Closure, plans};
use crate::infer::measure::measures;
use crate::infer::needed::needed;
use crate::infer::trap;
use crate::limits::Stop;
use crate::syntax::term::{Table, Term};
use crate::system::cases::Cut;
use crate::system::certificate::{Invariant, Trap};
use crate::system::descent::Measure;
use crate::system::symbolic::Symbolic;
use crate::system::{At, START, System};

/// Whether every run ends.
pub enum Fate {
    Ends(Ending),
    Endless(Endless),
    Unknown,
}

pub struct Ending {
    pub holds: Holds,
    pub measures: Vec<Measure>,
}

/// A run of this system, and facts of the place that it comes to, from which it can go on for ever.
pub struct Endless {
    pub system: System,
    pub stem: Reached,
    pub region: Term,
}

/// A larger system's invariant is too long to be read anyway.
const MAX_READ_EDGES: usize = 200;

/// The strongest invariant of one kind that is found, if it keeps runs from the bad places.
pub fn invariant(
    symbolic: &mut Symbolic,
    system: &System,
    (cuts, domain): (Vec<Cut>, Domain),
    is_bad: impl Fn(At) -> bool,
) -> Result<Option<Holds>, Stop> {
    let split = system.cut(symbolic, &cuts)?;
    let bad = split.find(&is_bad);
    let Some(Closure { facts, .. }) = Closure::of(symbolic, &split, domain, None, &bad)? else { return Ok(None) };
    if !bad.is_empty() && split.edges.len() <= MAX_READ_EDGES {
        let never = symbolic.truth(false);
        let fewer = needed(symbolic, &split, &facts, bad.iter().map(|&place| (place, never)).collect())?;
        if let Ok(holds) = checker::invariant(symbolic, system, Invariant { cuts: cuts.clone(), facts: fewer })? {
            return Ok(holds.excludes(symbolic, is_bad).map(|_| holds));
        }
    }

    let holds = checker::invariant(symbolic, system, Invariant { cuts, facts })?.ok();
    Ok(holds.filter(|holds| holds.excludes(symbolic, is_bad).is_some()))
}

/// No facts at all.
pub fn nothing(symbolic: &mut Symbolic, system: &System) -> Result<Option<Holds>, Stop> {
    Ok(checker::invariant(
        symbolic,
        system,
        Invariant { cuts: Vec::new(), facts: vec![Vec::new(); system.places.len()] },
    )?
    .ok())
}

/// An invariant that keeps every run from the bad places, by one of the first so many plans.
pub fn never(
    symbolic: &mut Symbolic,
    system: &System,
    is_bad: impl Fn(At) -> bool,
    count: usize,
) -> Result<Option<Holds>, Stop> {
    never_by(symbolic, system, is_bad, 0..count)
}

pub fn never_by(
    symbolic: &mut Symbolic,
    system: &System,
    is_bad: impl Fn(At) -> bool,
    which: std::ops::Range<usize>,
) -> Result<Option<Holds>, Stop> {
    let (bad, never) = (system.find(&is_bad), symbolic.truth(false));
    let facts =
        (0..system.places.len()).map(|place| if bad.contains(&place) { vec![never] } else { Vec::new() }).collect();
    if let Ok(holds) = checker::invariant(symbolic, system, Invariant { cuts: Vec::new(), facts })? {
        return Ok(Some(holds));
    }
    let mut plans = plans(symbolic, system)?.into_iter().take(which.end).skip(which.start);
    plans.find_map(|plan| invariant(symbolic, system, plan, &is_bad).transpose()).transpose()
}

/// The system of the chosen places, in which a run may start at any, in any state that meets the facts there.
pub fn from_anywhere(
    symbolic: &mut Symbolic,
    holds: &Holds,
    is_chosen: impl Fn(usize) -> bool,
) -> Result<System, Stop> {
    let (mut system, mut edges) = (holds.system().clone(), Vec::new());
    for edge in system.edges.iter().filter(|edge| edge.from != START && is_chosen(system.places[edge.from].origin)) {
        let known = system.premises(symbolic, edge, holds.facts())?;
        edges.extend(edge.under(symbolic, &known)?);
    }
    let places: Table<usize> = edges.iter().map(|edge| edge.from).collect();
    let all: Table<Term> = places.iter().flat_map(|&place| system.places[place].variables.clone()).collect();
    (system.places[START].variables, system.edges) = (all.into_iter().collect(), edges);
    places.into_iter().for_each(|place| system.link(symbolic, START, place, &holds.facts()[place]));
    system.trim();
    Ok(system)
}

/// Measures under these facts.
pub fn ending(symbolic: &mut Symbolic, holds: Option<Holds>, has_phases: bool) -> Result<Option<Ending>, Stop> {
    let Some(holds) = holds else { return Ok(None) };
    let Some(measures) = measures(symbolic, holds.system(), holds.facts(), has_phases)? else { return Ok(None) };
    Ok(holds.ends(symbolic, &measures)?.map(|_| Ending { holds, measures }))
}

pub fn fate(symbolic: &mut Symbolic, system: &System, count: usize) -> Result<Fate, Stop> {
    let system = system.convex(symbolic)?;
    let bare = nothing(symbolic, &system)?;
    if let Some(ending) = ending(symbolic, bare, false)? {
        return Ok(Fate::Ends(ending));
    }
    let mut plans = plans(symbolic, &system)?;
    plans.insert(2.min(plans.len()), (vec![Cut::Edges, Cut::Edges], Domain::Tests));
    for (number, plan) in plans.into_iter().take(count).enumerate() {
        let mut found = None;
        let mut judge = |symbolic: &mut Symbolic, trap: Trap| {
            found = checker::trap(symbolic, &system, &trap)?.map(|stem| (trap.region[&stem.end().to], stem));
            Ok(found.is_some())
        };
        match number {
            0 => trap::by_cycles(symbolic, &system, 6, &mut judge)?,
            1 => {
                trap::by_samples(symbolic, &system, 48, &mut judge)?
                    || trap::by_cycles(symbolic, &system, 30, &mut judge)?
            }
            4 => {
                trap::by_samples(symbolic, &system, 300, &mut judge)?
                    || trap::by_cycles(symbolic, &system, 120, &mut judge)?
            }
            _ => false,
        };
        if let Some((region, stem)) = found {
            return Ok(Fate::Endless(Endless { system, stem, region }));
        }
        let holds = invariant(symbolic, &system, plan, |_| false)?;
        if let Some(ending) = ending(symbolic, holds, true)? {
            return Ok(Fate::Ends(ending));
        }
    }
    Ok(Fate::Unknown)
}
