//! The semantic function as a table: the outcomes from each start state of some ranges.

pub use super::termination::Always;
use super::termination::{always, never_ends};
use crate::derive::program::Parsed;
use crate::derive::state::State;
use crate::explore::exploration;
use crate::explore::outcomes::Outcomes;
use crate::language::{Definition, Semantics};
use crate::limits::{Budget, Stop};
use crate::syntax::int::Int;
use crate::syntax::value::Value;

/// The value of one variable, or the integers up to `last` from there.
pub struct Range {
    pub name: String,
    pub first: Value,
    pub last: Option<Int>,
}

pub struct Table {
    pub semantics: Semantics,
    pub rows: Vec<(State, Outcomes)>,
    /// What every run of every row does, and whether that is proved for every state.
    pub always: Option<(Always, bool)>,
    /// The limit that left rows unfinished or missing.
    pub stop: Option<Stop>,
}

struct Row {
    state: State,
    outcomes: Outcomes,
    /// It used up its effort, and may have more.
    wants_more: bool,
}

pub const MAX_ROWS: i64 = 100_000;
/// What each row gets at first. Those that need more take turns, so an endless one hides no other.
const FIRST_EFFORT: u64 = 20_000;
/// What a row gets at most, if no limit on configurations is given.
const LAST_EFFORT: u64 = 100_000_000;

/// The start states, with the last variable changing fastest. `None` if there are too many.
pub fn states(ranges: &[Range]) -> Option<Vec<State>> {
    ranges.iter().try_fold(vec![State::new()], |states, Range { name, first, last }| {
        let Some((first, last)) = first.int().zip(last.as_ref()) else {
            return Some(states.into_iter().map(|state| state.holding(name, first.clone())).collect());
        };
        let count = last
            .sub(first)
            .add(&Int::ONE)
            .to_i64()
            .filter(|&count| count.saturating_mul(states.len() as i64) <= MAX_ROWS)?;
        Some(
            states
                .iter()
                .flat_map(|state| {
                    (0..count).map(|offset| state.clone().holding(name, Value::Int(first.add(&offset.into()))))
                })
                .collect(),
        )
    })
}

pub fn table(
    language: &Definition,
    program: &Parsed,
    semantics: Semantics,
    states: Vec<State>,
    budget: &Budget,
) -> Result<Table, Stop> {
    let unstarted =
        |state| Row { state, outcomes: Outcomes::none(semantics, Some(Stop::Configurations)), wants_more: true };
    let mut rows: Vec<Row> = states.into_iter().map(unstarted).collect();
    let (most, mut effort, mut budget) =
        (budget.limits.max_configs.unwrap_or(LAST_EFFORT), FIRST_EFFORT, budget.clone());
    let mut stop = 'rounds: loop {
        for row in rows.iter_mut().filter(|row| row.wants_more) {
            if let Err(stop) = budget.check() {
                break 'rounds Some(stop);
            }
            // Numbers may grow with the effort, or one row that multiplies for ever would take all the time.
            let mut slice = budget.slice(effort.min(most));
            slice.max_bits = if effort < most { slice.max_bits.min(effort) } else { slice.max_bits };
            let start = program.start(language, semantics, &row.state, &slice)?;
            row.outcomes = exploration::run(start.clone(), false);
            if row.outcomes.stop == Some(Stop::NumberSize) && slice.max_bits < budget.max_bits {
                row.outcomes.stop = Some(Stop::Configurations);
            }
            if !row.outcomes.complete() && effort == FIRST_EFFORT && row.outcomes.finals.is_empty() && never_ends(start)
            {
                row.outcomes = Outcomes::endless(semantics);
            }
            row.wants_more = row.outcomes.stop == Some(Stop::Configurations) && effort < most;
        }
        if !rows.iter().any(|row| row.wants_more) {
            break None;
        }
        effort = effort.saturating_mul(16);
    };
    let rows: Vec<(State, Outcomes)> = rows.into_iter().map(|row| (row.state, row.outcomes)).collect();
    rows.iter().filter_map(|(_, outcomes)| outcomes.stop.clone()).for_each(|cut| cut.outweigh(&mut stop));
    let holds = |claim| {
        rows.iter().all(|(_, outcomes)| match claim {
            Always::Terminates => {
                !outcomes.finals.is_empty() && outcomes.stuck != Some(true) && outcomes.loops != Some(true)
            }
            Always::Loops => outcomes.finals.is_empty() && outcomes.stuck != Some(true),
        })
    };
    let claim = [Always::Terminates, Always::Loops].into_iter().find(|&claim| stop.is_none() && holds(claim));
    let start = program.start(language, semantics, &State::new(), &budget)?;
    Ok(Table { semantics, always: claim.map(|claim| (claim, always(start, claim))), rows, stop })
}
