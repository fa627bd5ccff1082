//! Proves two deterministic programs equivalent by a relation between their variables, which is an invariant of the two
//! run side by side. They must end alike, and once one has ended the other must end too.

use super::checker::Holds;
use super::closed::{close_loops, is_deterministic};
use super::guess::{self, Fate, from_anywhere};
use super::telling::invariants;
use crate::infer::hull::Domain;

use crate::limits::Stop;
use crate::syntax::term::{Table, Term};
use crate::system::descent::cycles;
use crate::system::product::{APART, MARK, Product, product};
use crate::system::symbolic::{Obstacle, Symbolic};
use crate::system::{At, Sketch, System};

/// The proof in a few lines, by one of the first so many plans for an invariant.
pub fn relate(symbolic: &mut Symbolic, sides: [Term; 2], plans: usize) -> Result<Option<Vec<String>>, Obstacle> {
    let _span = tracing::debug_span!("relate").entered();
    let Some([left, right]) = systems(symbolic, sides)? else { return Ok(None) };
    let (mut closed, mut loops) = ([left.clone(), right.clone()], 0);
    for side in &mut closed {
        loops += side.heads().len();
        close_loops(symbolic, side)?;
        loops -= side.heads().len().min(loops);
    }
    let [closed_left, closed_right] = closed;
    let closed = [closed_left.completed(symbolic)?, closed_right.completed(symbolic)?];
    let (left, right) = (left.completed(symbolic)?, right.completed(symbolic)?);
    let doubled = [left.doubled(symbolic)?, right.doubled(symbolic)?];
    let ways = [
        (loops > 0).then_some(([&closed[0], &closed[1]], "with closed forms in place of loops")),
        Some(([&left, &right], "round for round")),
        Some(([&doubled[0], &right], "two rounds of the left for each of the right")),
        Some(([&left, &doubled[1]], "two rounds of the right for each of the left")),
    ];
    for (sides, how) in ways.into_iter().flatten() {
        let Some(product) = product(symbolic, sides)? else { continue };
        let Some(holds) = guess::never(symbolic, &product.system, |at| at == APART, plans)? else { continue };
        if !ends_together(symbolic, &product, &holds, plans)? {
            continue;
        }
        let mut lines = vec![format!(
            "Both were run by the {} rules from an arbitrary state, {how}. They end alike, or neither ends.",
            symbolic.semantics()
        )];
        let relation = invariants(symbolic, &holds, &|work, focus| work.printer().clipped(focus, 40))?;
        lines.extend(
            (!relation.is_empty()).then(|| format!("This always holds, where {MARK} marks a variable of the right:")),
        );
        lines.extend(relation.into_iter().map(|line| format!("- {line}")));
        return Ok(Some(lines));
    }
    Ok(None)
}

/// Each side with all that either writes at its ends. `None` unless both are deterministic.
fn systems(symbolic: &mut Symbolic, sides: [Term; 2]) -> Result<Option<[System; 2]>, Obstacle> {
    let (mut sketches, mut written, mut systems) = (Vec::new(), Table::default(), Vec::new());
    for side in sides {
        let start = symbolic.start(side)?;
        let sketch = Sketch::of(symbolic, start, &[])?;
        written.extend(sketch.written(symbolic));
        sketches.push(sketch);
    }

    for sketch in sketches {
        let mut system = sketch.flatten_whole(symbolic, &written)?;
        let heads = system.heads();
        system.reduce(symbolic, |place, at| matches!(at, At::End(_)) || heads.contains(&place))?;
        if !is_deterministic(symbolic, &system.edges.iter().collect::<Vec<_>>())? {
            return Ok(None);
        }
        systems.push(system);
    }
    Ok(systems.try_into().ok())
}

/// Is no run left looping on one side once the other has ended?
fn ends_together(
    symbolic: &mut Symbolic,
    Product { system, waiting }: &Product,
    holds: &Holds,
    plans: usize,
) -> Result<bool, Stop> {
    if cycles(system.edges.iter().filter(|edge| waiting.contains(&edge.from)).cloned().collect()).is_empty() {
        return Ok(true);
    }
    let strongest = guess::invariant(symbolic, system, (Vec::new(), Domain::Tests), |_| false)?;
    for holds in [holds].into_iter().chain(&strongest) {
        let alone = from_anywhere(symbolic, holds, |origin| waiting.contains(&origin))?;
        if matches!(guess::fate(symbolic, &alone, plans.min(2))?, Fate::Ends(_)) {
            return Ok(true);
        }
    }
    Ok(false)
}
