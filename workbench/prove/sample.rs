//! Random values that are not integers, for the variables and stores that may hold them.

use fastrand::Rng;

use crate::derive::program::Parsed;
use crate::derive::state::State;
use crate::language::{Definition, Role};
use crate::syntax::grammar::Sort;
use crate::syntax::term::{Head, Kind, Set};
use crate::syntax::value::Value;

pub fn value(rng: &mut Rng, kind: Kind) -> Value {
    let length = [3, 4, 2, 3, 1, 0][rng.usize(..6)];
    match kind {
        Kind::Bool => Value::Truth(rng.bool()),
        Kind::Text => Value::text(["a", "b", "", "a b"][rng.usize(..4)]),
        Kind::List => Value::list((0..length).map(|_| rng.i64(0..4).into())),
        Kind::Map => {
            Value::map((0..length).map(|key| ((key + i64::from(rng.u8(..6) == 0)).into(), rng.i64(0..4).into())))
        }
        Kind::Value => {
            let kind = [Kind::Int, Kind::Bool, Kind::Text, Kind::List, Kind::Map][rng.usize(..5)];
            value(rng, kind)
        }
        _ => rng.i64(0..4).into(),
    }
}

/// Fills the stores that programs read. A variable mostly gets another kind of value if it stands in a form of a module
/// that lets variables hold one, as the `A` of `A[i]` does, and seldom otherwise.
pub fn enrich(rng: &mut Rng, language: &Definition, programs: &[Parsed], mut state: State) -> State {
    for store in language.names.stores.iter().filter(|store| store.role == Role::Named { given: true }) {
        state = state.holding(&format!("@{}", store.name), value(rng, store.kind()));
    }
    let kinds: Vec<Kind> = language.names.variables.iter().filter_map(|sort| sort.kind()).collect();
    for Parsed { arena, term, variables, .. } in programs.iter().filter(|_| !kinds.is_empty()) {
        let mut likely = Set::default();
        for part in arena.subterms(*term, |_| true) {
            let Head::Form(form) = arena.head(part) else { continue };
            let form = language.grammar.form(form);
            if language.recipe.module(&form.module).is_some_and(|module| !module.file.variables.is_empty()) {
                likely.extend(
                    form.holes
                        .iter()
                        .zip(arena.args(part))
                        .filter(|(hole, _)| hole.1 == Sort::VAR)
                        .map(|(_, &name)| arena.text(name)),
                );
            }
        }
        for name in variables {
            if rng.u8(..32) < if likely.contains(&**name) { 26 } else { 1 } {
                let kind = kinds[rng.usize(..kinds.len())];
                state = state.holding(name, value(rng, kind));
            }
        }
    }
    state
}
