//! Turns a configuration's variables into a state by name, without going through terms.

use std::sync::Arc;

use super::convert::Values;
use super::registers::Variable;
use super::word::{UNSET, Word};
use crate::derive::Work;
use crate::derive::state::State;
use crate::syntax::term::Signal;

/// The names that the states of one search list.
pub struct Columns<'m> {
    work: &'m Work<'m>,
    values: &'m Values,
    /// In order of name.
    locations: Vec<Column>,
}

struct Column {
    name: Arc<str>,
    /// `None` if the machine has not met it.
    variable: Option<Variable>,
    /// It is listed even when it is 0.
    is_shown: bool,
}

impl<'m> Columns<'m> {
    pub fn new(work: &'m Work, values: &'m Values, shown: &[Arc<str>]) -> Columns<'m> {
        let registers = values.registers();
        let name = |variable| work.printer().text(registers.place(variable)).into();
        let met = registers.locations().map(|variable| Column {
            name: name(variable),
            variable: Some(variable),
            is_shown: false,
        });
        let mut locations: Vec<Column> = met.collect();
        locations.extend(shown.iter().map(|name| Column { name: name.clone(), variable: None, is_shown: true }));
        locations.sort_by(|a, b| a.name.cmp(&b.name));
        locations.dedup_by(|later, first| {
            first.is_shown |= later.name == first.name;
            later.name == first.name
        });
        Columns { work, values, locations }
    }

    pub fn state(&self, variables: &[Word], signal: Option<Signal>) -> State {
        let (heap, default) = (self.values.heap(), self.values.registers().default_word());
        let locations = self.locations.iter().filter_map(|column| {
            let word = column.variable.map_or(default, |variable| variables[variable.number()]);
            (word != UNSET && (column.is_shown || word != default)).then(|| (column.name.clone(), heap.value(word)))
        });
        State { variables: locations.collect(), ..State::new() }.ending(
            self.work,
            variables.iter().map(|&word| heap.value(word)),
            signal,
        )
    }
}
