//! Turns the machine's configurations into states by name.

use std::sync::Arc;

use super::heap::{UNSET, Word};
use super::machine::{Body, Machine};
use super::registers::Configuration;
use crate::derive::state::{State, Stored};
use crate::syntax::term::Kind;

/// Names the variables of configurations without going through terms.
pub(super) struct Namer {
    /// In order of name: the variable, if the machine has met it, and whether it is listed even when 0.
    columns: Vec<(Arc<str>, Option<usize>, bool)>,
    stores: Vec<Arc<str>>,
}

impl Namer {
    pub fn new(machine: &Machine, shown: &[Arc<str>]) -> Namer {
        let (registers, work) = (&machine.registers, &machine.specialiser.work);
        let locations = registers.places.iter().enumerate().skip(registers.stores);
        let mut columns: Vec<_> = locations
            .map(|(variable, &location)| (work.printer().text(location).into(), Some(variable), false))
            .collect();
        columns.extend(shown.iter().map(|name| (name.clone(), None, true)));
        columns.sort_by(|a: &(Arc<str>, _, _), b| a.0.cmp(&b.0));
        columns.dedup_by(|later, first| later.0 == first.0 && !std::mem::replace(&mut first.2, true));
        let stores = work.language.names.stores.iter().map(|store| store.name.as_str().into()).collect();
        Namer { columns, stores }
    }

    pub fn state(&self, machine: &Machine, configuration: &Configuration) -> State {
        let (default, work) = (machine.registers.default, &machine.specialiser.work);
        let variables = self.columns.iter().filter_map(|(name, variable, shown)| {
            let word: Word = variable.map_or(default, |variable| configuration.variables[variable]);
            (word != UNSET && (*shown || word != default)).then(|| (name.clone(), machine.heap.int(word)))
        });
        let stores = self.stores.iter().zip(&configuration.variables).enumerate().map(|(store, (name, &word))| {
            let is_integer = work.store_kind(store) == Kind::Int;
            (
                name.clone(),
                if is_integer {
                    Stored::Integer(machine.heap.int(word))
                } else {
                    Stored::Sequence(machine.heap.sequence(word))
                },
            )
        });
        let signal = if let Body::Final(signal) = machine.shape(configuration.control[0]).body { signal } else { None };
        let signal = signal.map(|signal| work.language.names.signals[usize::from(signal)].name.as_str().into());
        State { variables: variables.collect(), stores: stores.collect(), signal }
    }
}
