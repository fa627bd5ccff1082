//! Proves two deterministic programs equivalent by a relation between their variables, which is an invariant of the two
//! run side by side. They must end alike, and whenever one waits for the other, that must end.

use std::ops::Range;
use std::time::Duration;

use super::align::{Aligner, Alignment};
use super::both_ways::Goal;
use super::checker::Holds;
use super::guess::{self, Fate, from_anywhere};
use super::telling::invariants;
use crate::infer::hull::Domain;
use crate::limits::Stop;
use crate::syntax::term::{Kind, Origin, Table, Term};
use crate::system::calls::RESULT;
use crate::system::descent::cycles;
use crate::system::product::{APART, MARK, Product};
use crate::system::symbolic::{Obstacle, Symbolic};
use crate::system::terms::variables;
use crate::system::{At, Sketch};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// The likeliest invariants for the likeliest alignments.
    Quick,
    Earnest,
}

/// The plans for an invariant that each round tries on every alignment.
const ROUNDS: [Range<usize>; 3] = [0..1, 1..4, 4..12];
/// How long one alignment gets in a round.
const TURN: Duration = Duration::from_millis(700);

/// The proof in a few lines.
pub fn relate(
    symbolic: &mut Symbolic,
    sides: [Term; 2],
    goal: &Goal,
    effort: Effort,
) -> Result<Option<Vec<String>>, Obstacle> {
    let _span = tracing::debug_span!("relate").entered();
    // What is given of a metavariable is of no use to sides that have none.
    let is_plain = |&fact: &Term| {
        variables(symbolic.arena(), fact).into_iter().all(|variable| !symbolic.terms().is(variable, Kind::State))
    };
    let goal = &Goal {
        facts: goal.facts.iter().copied().filter(is_plain).collect(),
        refines: goal.refines && !symbolic.sticks(),
        ..goal.clone()
    };
    let [left, right] = sides.map(|side| {
        symbolic.start(side).map_err(Obstacle::from).and_then(|start| Sketch::with_calls(symbolic, start, &goal.facts))
    });
    let sketches = [left?, right?];
    let outputs = outputs(symbolic, &sketches);
    let mut whole = Aligner::new(symbolic, &sketches, &outputs, goal)?;
    // Where one loop does the work of two, each variable can be followed through the loop that sets it.
    let mut parts: Vec<(Term, Aligner, Option<Vec<String>>)> = Vec::new();
    for &output in outputs.iter().filter(|_| whole.may_be_fused() && outputs.len() > 1) {
        parts.push((output, Aligner::new(symbolic, &sketches, &[output], goal)?, None));
    }
    let opening = format!("Both were run by the {} rules from an arbitrary state", symbolic.semantics());
    let claim =
        if goal.refines { "If the left ends, the right ends alike." } else { "They end alike, or neither ends." };
    for plans in &ROUNDS[..if effort == Effort::Quick { 2 } else { ROUNDS.len() }] {
        if let Some((how, relation)) = round(symbolic, &mut whole, plans, effort)? {
            return Ok(Some(
                [vec![format!("{opening}, {how}. {claim}")], with_legend(relation, whole.has_calls())].concat(),
            ));
        }
        for (output, aligner, proof) in parts.iter_mut().filter(|part| part.2.is_none()) {
            let Some((how, relation)) = round(symbolic, aligner, plans, effort)? else { break };
            *proof =
                Some([vec![format!("For {}, {how}:", symbolic.terms().printer().text(*output))], relation].concat());
        }
        if let Some(each) =
            parts.iter().map(|part| part.2.clone()).collect::<Option<Vec<_>>>().filter(|each| !each.is_empty())
        {
            return Ok(Some(
                [vec![format!("{opening}, once for each variable. {claim}")], with_legend(each.concat(), false)]
                    .concat(),
            ));
        }
    }
    Ok(None)
}

fn with_legend(relation: Vec<String>, has_calls: bool) -> Vec<String> {
    let (reason, results) = if has_calls {
        ("By induction on the calls this", format!(" and {RESULT} a result"))
    } else {
        ("This", String::new())
    };
    (!relation.is_empty())
        .then(|| format!("{reason} always holds, where {MARK} marks a variable of the right{results}:"))
        .into_iter()
        .chain(relation)
        .collect()
}

/// What is compared at the ends: what is observed, or all that either side writes.
fn outputs(symbolic: &mut Symbolic, sketches: &[Sketch; 2]) -> Vec<Term> {
    let stores = symbolic.work().unknowns(Origin::Before).1;
    let mut written: Table<Term> = sketches.iter().flat_map(|sketch| sketch.written(symbolic)).collect();
    if sketches.iter().any(|sketch| sketch.replaces_state(symbolic)) {
        // One variable that no program can name stands for all that neither side names.
        written.insert(symbolic.global("any other"));
    }
    written.extend(symbolic.arena().args(stores).iter().filter(|&&store| symbolic.arena().has_unknown(store)));
    symbolic.observed.clone().unwrap_or_else(|| written.into_iter().collect())
}

/// Some plans on each alignment in turn. Gives how the sides were aligned, and the relation.
fn round(
    symbolic: &mut Symbolic,
    aligner: &mut Aligner,
    plans: &Range<usize>,
    effort: Effort,
) -> Result<Option<(String, Vec<String>)>, Obstacle> {
    let whole = symbolic.work().budget.clone();
    for alignment in aligner.alignments(symbolic, effort == Effort::Earnest)? {
        symbolic.work().budget = whole.clone().at_most(if effort == Effort::Quick { TURN / 2 } else { TURN });
        let holds = attempt(symbolic, aligner, &alignment, plans);
        symbolic.work().budget = whole.clone();
        symbolic.work().budget.check()?;
        if let Ok(Some(holds)) = holds {
            let relation = invariants(symbolic, &holds, &|work, focus| work.printer().clipped(focus, 40))?;
            return Ok(Some((alignment.to_string(), relation.into_iter().map(|line| format!("- {line}")).collect())));
        }
    }
    Ok(None)
}

fn attempt(
    symbolic: &mut Symbolic,
    aligner: &mut Aligner,
    alignment: &Alignment,
    plans: &Range<usize>,
) -> Result<Option<Holds>, Obstacle> {
    let _span = tracing::debug_span!("alignment", %alignment, ?plans).entered();
    let Some(product) = aligner.product(symbolic, alignment)? else { return Ok(None) };
    let Some(holds) = guess::never_by(symbolic, &product.system, |at: At| at == APART, plans.clone())? else {
        return Ok(None);
    };
    Ok(no_wait_is_endless(symbolic, &product, &holds, plans.end)?.then_some(holds))
}

fn no_wait_is_endless(
    symbolic: &mut Symbolic,
    Product { system, waiting }: &Product,
    holds: &Holds,
    plans: usize,
) -> Result<bool, Stop> {
    if cycles(system.edges.iter().filter(|edge| waiting.contains(&edge.from)).cloned().collect()).is_empty() {
        return Ok(true);
    }
    let ends = |symbolic: &mut Symbolic, holds: &Holds| {
        let alone = from_anywhere(symbolic, holds, |origin| waiting.contains(&origin))?;
        Ok::<_, Stop>(matches!(guess::fate(symbolic, &alone, plans.min(2))?, Fate::Ends(_)))
    };
    if ends(symbolic, holds)? {
        return Ok(true);
    }
    guess::invariant(symbolic, system, (Vec::new(), Domain::Tests), |_| false)?
        .map_or(Ok(false), |strongest| ends(symbolic, &strongest))
}
