//! Uses an assumed equivalence of statements, by putting one in place of the other wherever that is sure to be safe.

use super::both_ways::are_equivalent;
use super::posed::{Assumption, Fact};
use crate::derive::Work;
use crate::language::Semantics;
use crate::specialise::command::Action;
use crate::syntax::grammar::{FormId, Sort};
use crate::syntax::term::{Arena, Head, Table, Term};
use crate::system::symbolic::{End, Move, Obstacle, Point, Symbolic, Target};

const MAX_PAIRS: usize = 12;
const MAX_SHAPES: usize = 2000;

/// The two sides, and then other pairs that are equivalent to them under the assumptions.
pub fn pairs(work: &mut Work, semantics: Semantics, sides: [Term; 2], assumptions: &[Assumption]) -> Vec<[Term; 2]> {
    let equations = assumptions.iter().filter(|assumption| assumption.kind == Fact::Same(Sort::STM));
    let ways: Vec<[Term; 2]> =
        equations.flat_map(|Assumption { parts, .. }| [[parts[0], parts[1]], [parts[1], parts[0]]]).collect();
    let (mut pairs, mut next) = (Table::from_iter([sides]), 0);
    while let Some(&pair) = pairs.get_index(next).filter(|_| pairs.len() < MAX_PAIRS) {
        next += 1;
        for &way in &ways {
            let [left, right] = pair.map(|side| replaced(work, semantics, side, way).unwrap_or(side));
            pairs.extend([[left, right], [left, pair[1]], [pair[0], right]]);
        }
    }
    let mut pairs: Vec<[Term; 2]> = pairs.into_iter().collect();
    pairs.sort_by_key(|[left, right]| left != right);
    pairs.truncate(MAX_PAIRS);
    pairs
}

fn replaced(work: &mut Work, semantics: Semantics, side: Term, [old, new]: [Term; 2]) -> Option<Term> {
    let (grammar, arena) = (&work.language.grammar, &mut work.arena);
    let (hole, sequence) = (arena.opaque("S#"), grammar.sequence());
    let context = with_holes(arena, side, (old, hole), sequence);
    let [regrouped, changed] =
        [old, new].map(|filling| arena.rewrite(context, &mut |_, part| (part == hole).then_some(filling)));
    let mut symbolic = Symbolic::new(work.clone(), semantics);
    let is_safe = context != side && runs_alone(&mut symbolic, context, hole) == Ok(true);
    (is_safe && (regrouped == side || are_equivalent(&mut symbolic, [side, regrouped]))).then_some(changed)
}

/// A phrase with a hole wherever `old` stands, even as some neighbours in a longer sequence.
fn with_holes(arena: &mut Arena, phrase: Term, (old, hole): (Term, Term), sequence: Option<FormId>) -> Term {
    let wanted = items(arena, old, sequence);
    arena.rewrite(phrase, &mut |arena, part| {
        let own = items(arena, part, sequence);
        let at = own.windows(wanted.len()).position(|run| run == wanted)?;
        let others = |arena: &mut Arena, items: &[Term]| {
            let whole = items
                .iter()
                .copied()
                .rev()
                .reduce(|rest, item| sequence.map_or(item, |form| arena.make(Head::Form(form), &[item, rest])));
            whole.map(|whole| with_holes(arena, whole, (old, hole), sequence))
        };
        let parts = [others(arena, &own[..at]), Some(hole), others(arena, &own[at + wanted.len()..])];
        parts
            .into_iter()
            .flatten()
            .rev()
            .reduce(|rest, item| sequence.map_or(item, |form| arena.make(Head::Form(form), &[item, rest])))
    })
}

fn items(arena: &Arena, phrase: Term, sequence: Option<FormId>) -> Vec<Term> {
    let (mut open, mut items) = (vec![phrase], Vec::new());
    while let Some(part) = open.pop() {
        match arena.args(part) {
            &[first, second] if Some(arena.head(part)) == sequence.map(Head::Form) => open.extend([second, first]),
            _ => items.push(part),
        }
    }
    items
}

/// Does the hole only ever run from start to end, undisturbed, and in the contexts in which the assumption was made?
fn runs_alone(symbolic: &mut Symbolic, context: Term, hole: Term) -> Result<bool, Obstacle> {
    let initial = symbolic.work().initial_contexts();
    let (moves, is_all) = symbolic.all_moves(context, MAX_SHAPES)?;
    let arena = symbolic.arena();
    let holds = |term: Term| arena.subterms(term, |part| arena.has_opaque(part)).contains(&hole);
    let is_apart = |step: &Move| {
        // Whatever is kept in a context or a store may be run by any other opaque statement, or looked at in the end.
        let (Target::Point(Point { state, stores, .. }) | Target::End(End { state, stores, .. })) = step.target;
        let acts_apart = |action: Action| {
            (action.statement != hole || action.contexts == initial)
                && ![action.contexts, action.state, action.stores].into_iter().any(holds)
        };
        !holds(state)
            && !holds(stores)
            && step.action.and_then(|action| Action::of(arena, action)).is_none_or(acts_apart)
    };
    Ok(is_all && moves.iter().flat_map(|(_, own)| own.iter()).all(is_apart))
}
