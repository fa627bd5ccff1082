//! The function that a program computes under NS: by cases where its loops have closed forms, and otherwise as equations.

use super::annotated::Annotated;
use super::closed::{close_loops, merge};
use super::spell::told;
use super::straight::straight;
use crate::language::Semantics;
use crate::limits::{Budget, Stop};
use crate::syntax::term::{Origin, Term};
use crate::system::symbolic::{How, Obstacle, Symbolic};
use crate::system::{At, Edge, START, System};

#[derive(Default)]
pub struct Denotation {
    /// The program's own, and then one for each loop that is left and each recursive call.
    pub equations: Vec<Equation>,
    /// One without loops that has the same meaning.
    pub program: Option<String>,
    pub unfinished: Option<String>,
}

pub struct Equation {
    pub left: String,
    /// Each value, and when it is one. Where several cases apply, each of their values is a result.
    pub cases: Vec<(String, String)>,
    /// Some state meets no case, as far as can be told.
    pub is_partial: bool,
}

pub fn denote(program: &Annotated, budget: &Budget) -> Result<Denotation, Stop> {
    let _span = tracing::info_span!("denote").entered();
    match denotation(program, &program.semantics(Some(Semantics::Ns))?, budget) {
        Err(Obstacle::Stop(stop)) if stop.is_fault() => Err(stop),
        found => Ok(found
            .unwrap_or_else(|obstacle| Denotation { unfinished: Some(obstacle.to_string()), ..Denotation::default() })),
    }
}

fn denotation(program: &Annotated, able: &[Semantics], budget: &Budget) -> Result<Denotation, Obstacle> {
    let everywhere = Annotated { pre: None, ..program.clone() };
    let (mut symbolic, sketch) = everywhere.sketch(program.bare, able, false, budget)?;
    let symbolic = &mut symbolic;
    let whole = sketch.written(symbolic);
    let mut system = sketch.flatten_whole(symbolic, &whole)?;
    let plain = system.heads().is_empty() && system.ghosts.is_empty();
    system.reduce_to_loops(symbolic, |at| matches!(at, At::End(_)))?;
    // Where there is no time for closed forms, the equations are still an answer.
    let mut closed = system.clone();
    symbolic.work().budget = budget.share(2);
    let is_done = close_loops(symbolic, &mut closed).is_ok();
    symbolic.work().budget = budget.clone();
    let mut system = if is_done { closed } else { system };
    merge(symbolic, &mut system.edges)?;
    let given = plain.then(|| symbolic.terms().printer().text(program.bare));
    Ok(Denotation {
        program: straight(symbolic, &system)?.or(given),
        equations: equations(symbolic, &system)?,
        unfinished: None,
    })
}

fn equations(symbolic: &mut Symbolic, system: &System) -> Result<Vec<Equation>, Stop> {
    let mut places = system.order();
    places.retain(|&place| matches!(system.places[place].at, At::Start | At::Shape(_) | At::Entry(_)));
    let name = |place| places.iter().position(|&own| own == place).map(|number| format!("F{number}"));
    let is_ghost = |variable: &Term| system.ghosts.contains_key(variable);
    let listed = |symbolic: &mut Symbolic, place: usize, values: &[Term]| -> Result<String, Stop> {
        let mut own: Vec<_> =
            system.places[place].variables.iter().zip(values).filter(|(variable, _)| !is_ghost(variable)).collect();
        own.sort_by_cached_key(|(variable, _)| symbolic.terms().printer().text(**variable));
        Ok(own.into_iter().map(|(_, &value)| told(symbolic, value)).collect::<Result<Vec<_>, _>>()?.join(", "))
    };
    let mut equations = Vec::new();
    for &place in &places {
        let (mut cases, mut guards) = (Vec::new(), Vec::new());
        for (_, edge) in system.leaving(place).filter(|(_, edge)| !matches!(system.places[edge.to].at, At::Entry(_))) {
            let value = match (system.places[edge.to].at, name(edge.to)) {
                (At::End(how), _) => end(symbolic, system, edge, how, place == START)?,
                (_, Some(name)) => format!("{name}({})", listed(symbolic, edge.to, &edge.values)?),
                (At::Return(_, Some(signal)), _) => format!(
                    "({}) ↑ {}",
                    listed(symbolic, edge.to, &edge.values)?,
                    symbolic.terms().language.names.signals[usize::from(signal)].name
                ),
                _ => format!("({})", listed(symbolic, edge.to, &edge.values)?),
            };
            let mut conditions = edge.guard.iter().map(|&test| told(symbolic, test)).collect::<Result<Vec<_>, _>>()?;
            for call in &edge.calls {
                let (At::Return(goal, signal), own) =
                    (system.places[call.place].at, &system.places[call.place].variables)
                else {
                    continue;
                };
                let Some(entry) = system.find(|at| at == At::Entry(goal)).pop() else { continue };
                let argument = |variable: &Term| {
                    own.iter()
                        .position(|ghost| system.ghosts.get(ghost) == Some(variable))
                        .map_or(*variable, |at| call.values[at])
                };
                let arguments: Vec<Term> = system.places[entry].variables.iter().map(argument).collect();
                let raised = signal.map_or(String::new(), |signal| {
                    format!(" ↑ {}", symbolic.terms().language.names.signals[usize::from(signal)].name)
                });
                conditions.push(format!(
                    "{}({}) = ({}){raised}",
                    name(entry).unwrap_or_default(),
                    listed(symbolic, entry, &arguments)?,
                    listed(symbolic, call.place, &call.values)?
                ));
            }
            let draws = edge
                .draws
                .iter()
                .filter(|_| edge.calls.is_empty())
                .map(|&draw| told(symbolic, draw))
                .collect::<Result<Vec<_>, _>>()?;
            let parts = [("for any ", draws.join(", ")), ("if ", conditions.join(" ∧ "))]
                .into_iter()
                .filter(|part| !part.1.is_empty());
            cases.push((value, parts.map(|(word, text)| format!("{word}{text}")).collect::<Vec<_>>().join(", ")));
            guards.push(symbolic.all(&edge.guard));
        }
        let (any, own) = (symbolic.any(&guards), &system.places[place].variables);
        let left = if place == START {
            "S⟦P⟧s".to_owned()
        } else {
            format!("{}({})", name(place).unwrap_or_default(), listed(symbolic, place, own)?)
        };
        equations.push(Equation { left, cases, is_partial: !symbolic.implies(&[], any)? });
    }
    Ok(equations)
}

/// The final state, as the start state with some changes. Within a loop a variable may have changed already.
fn end(symbolic: &mut Symbolic, system: &System, edge: &Edge, how: How, is_direct: bool) -> Result<String, Stop> {
    let (mut changes, stores) = (Vec::new(), symbolic.work().unknowns(Origin::Before).1);
    for (&variable, &value) in system.places[edge.to]
        .variables
        .iter()
        .zip(&edge.values)
        .filter(|(variable, value)| !is_direct || variable != value)
    {
        let store = symbolic.arena().args(stores).iter().position(|&store| store == variable);
        let name = store.map_or_else(
            || symbolic.terms().printer().text(variable),
            |store| format!("@{}", symbolic.terms().language.names.stores[store].name),
        );
        changes.push(format!("{name} ↦ {}", told(symbolic, value)?));
    }
    changes.sort();
    let raised = if let How::Final(Some(signal)) = how {
        format!(" ↑ {}", symbolic.terms().language.names.signals[usize::from(signal)].name)
    } else {
        String::new()
    };
    Ok(if changes.is_empty() { format!("s{raised}") } else { format!("s[{}]{raised}", changes.join(", ")) })
}
