//! Keeps of an invariant only what a proof uses, so that a person can read it.

use crate::limits::Stop;
use crate::syntax::term::{Table, Term};
use crate::system::System;
use crate::system::symbolic::Symbolic;

/// The `wanted` facts, each at its place, with those that it takes to keep them true.
pub fn needed(
    symbolic: &mut Symbolic,
    system: &System,
    facts: &[Vec<Term>],
    wanted: Vec<(usize, Term)>,
) -> Result<Vec<Vec<Term>>, Stop> {
    let _span = tracing::debug_span!("needed").entered();
    let (mut kept, mut next) = (Table::from_iter(wanted), 0);
    while let Some(&(place, fact)) = kept.get_index(next) {
        next += 1;
        for edge in system.edges.iter().filter(|edge| edge.to == place) {
            let goal = system.at(symbolic, place, &edge.values, &[fact])?[0];
            let mut sources: Vec<((usize, Term), Term)> =
                facts[edge.from].iter().map(|&own| ((edge.from, own), own)).collect();
            for call in &edge.calls {
                let there = system.at(symbolic, call.place, &call.values, &facts[call.place])?;
                sources.extend(facts[call.place].iter().map(|&own| (call.place, own)).zip(there));
            }
            let held = sources.extract_if(.., |(source, _)| kept.contains(source)).map(|(_, premise)| premise);
            let mut known: Vec<Term> = edge.guard.iter().copied().chain(held).collect();
            // The shortest run of the plainest facts that will do ends in one that is needed.
            while !sources.is_empty() && !symbolic.implies(&known, goal)? {
                let (mut few, mut enough) = (0, sources.len());
                while enough - few > 1 {
                    let middle = few.midpoint(enough);
                    let premises: Vec<Term> =
                        known.iter().copied().chain(sources[..middle].iter().map(|source| source.1)).collect();
                    if symbolic.implies(&premises, goal)? { enough = middle } else { few = middle }
                }
                kept.insert(sources[few].0);
                known.push(sources[few].1);
                sources.truncate(few);
            }
        }
    }
    Ok((0..)
        .zip(facts)
        .map(|(place, own)| own.iter().copied().filter(|&fact| kept.contains(&(place, fact))).collect())
        .collect())
}
