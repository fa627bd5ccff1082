//! States as users give and get them: by name, apart from any arena.

use std::fmt;
use std::sync::Arc;

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::Work;
use crate::language::Role;
use crate::syntax::int::Int;
use crate::syntax::term::{Arena, Head, Signal, Term};
use crate::syntax::value::Value;

/// The values of a program's variables, with any output and signal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State {
    /// In order of name.
    pub(crate) variables: Vec<(Arc<str>, Value)>,
    pub(crate) stores: Vec<(Arc<str>, Stored)>,
    pub(crate) signal: Option<Arc<str>>,
}

/// What a store holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Stored {
    pub value: Value,
    /// The same side by side, for [`State::store`], if it is a list of integers.
    integers: Option<Box<[Int]>>,
}

impl From<Value> for Stored {
    fn from(value: Value) -> Stored {
        let integers =
            if let Value::List(list) = &value { list.iter().map(|item| item.int().cloned()).collect() } else { None };
        Stored { value, integers }
    }
}

impl State {
    /// The state in which no variable is set.
    pub fn new() -> State {
        State::default()
    }

    /// This state with one variable set.
    #[must_use]
    pub fn with(self, variable: &str, value: impl Into<Int>) -> State {
        self.holding(variable, Value::Int(value.into()))
    }

    /// This state with one variable set, or with a store if the name starts with `@`.
    pub(crate) fn holding(mut self, name: &str, value: Value) -> State {
        match (name.strip_prefix('@'), self.find(name)) {
            (Some(store), _) => {
                self.stores.retain(|(known, _)| **known != *store);
                self.stores.push((store.into(), value.into()));
            }
            (_, Ok(index)) => self.variables[index].1 = value,
            (_, Err(index)) => self.variables.insert(index, (name.into(), value)),
        }
        self
    }

    /// The value of a variable, if the state lists it as an integer. Other values are in the state's text and JSON.
    pub fn get(&self, variable: &str) -> Option<&Int> {
        self.value(variable)?.int()
    }

    /// What a variable holds, or a store if the name starts with `@`.
    pub(crate) fn value(&self, name: &str) -> Option<&Value> {
        match name.strip_prefix('@') {
            Some(store) => self.stores.iter().find(|(known, _)| **known == *store).map(|(_, stored)| &stored.value),
            None => self.find(name).ok().map(|index| &self.variables[index].1),
        }
    }

    fn find(&self, variable: &str) -> Result<usize, usize> {
        self.variables.binary_search_by(|(name, _)| (**name).cmp(variable))
    }

    /// The variables that hold integers, with their values, in order of name.
    pub fn variables(&self) -> impl Iterator<Item = (&str, &Int)> {
        self.variables.iter().filter_map(|(name, value)| Some((&**name, value.int()?)))
    }

    /// The integers that a store holds, such as the `output` of `print`. A store of one integer gives one item.
    pub fn store(&self, name: &str) -> Option<&[Int]> {
        let (_, stored) = self.stores.iter().find(|(known, _)| **known == *name)?;
        stored.value.int().map(std::slice::from_ref).or(stored.integers.as_deref())
    }

    /// The signal with which the program ended, if nothing caught it.
    pub fn signal(&self) -> Option<&str> {
        self.signal.as_deref()
    }

    /// Without what is only there by default, so that states of different programs can be compared.
    pub(crate) fn essential(&self, unset_is_stuck: bool) -> State {
        let mut state = self.clone();
        state.variables.retain(|(_, value)| unset_is_stuck || *value != Value::ZERO);
        state.stores.retain(|(_, stored)| stored.value != Value::first(stored.value.kind()));
        state
    }

    /// If the output holds a text: the state without it, and what it prints as. Control characters are escaped.
    pub(crate) fn printed(&self) -> Option<(State, String)> {
        let Value::List(items) = self.value("@output")? else { return None };
        items.iter().any(|item| item.as_text().is_some()).then_some(())?;
        let whole: String =
            items.iter().map(|item| item.as_text().map_or_else(|| item.to_string(), str::to_owned)).collect();
        let safe = |c: char| {
            if c.is_control() && !"\n\t".contains(c) { c.escape_default().to_string() } else { c.to_string() }
        };
        let mut rest = self.clone();
        rest.stores.retain(|(name, _)| &**name != "output");
        Some((rest, whole.chars().map(safe).collect()))
    }

    /// Each entry as a name and a text.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (String, String)> {
        let variables = self.variables.iter().map(|(name, value)| (name.to_string(), value.to_string()));
        let stores = self.stores.iter().map(|(name, stored)| (format!("@{name}"), stored.value.to_string()));
        variables.chain(stores).chain(self.signal.iter().map(|signal| ("@signal".to_owned(), signal.to_string())))
    }
}

/// The first few states as text, then how many more there are.
pub fn first_few(states: &[State]) -> Vec<String> {
    const SHOWN: usize = 6;
    let more = (states.len() > SHOWN).then(|| format!("{} more", states.len() - SHOWN));
    states.iter().take(SHOWN).map(State::to_string).chain(more).collect()
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries: Vec<String> = self.entries().map(|(name, value)| format!("{name} ↦ {value}")).collect();
        write!(f, "[{}]", entries.join(", "))
    }
}

impl Serialize for State {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        self.variables.iter().try_for_each(|(name, value)| map.serialize_entry(&**name, value))?;
        self.stores.iter().try_for_each(|(name, stored)| map.serialize_entry(&format!("@{name}"), &stored.value))?;
        self.signal.iter().try_for_each(|signal| map.serialize_entry("@signal", &**signal))?;
        map.end()
    }
}

impl State {
    /// The location that is listed as `x`, or as `x@1`.
    pub(crate) fn location(arena: &mut Arena, listed: &str) -> Term {
        let (name, copy) = listed.split_once('@').map_or((listed, 0), |(name, copy)| (name, copy.parse().unwrap_or(0)));
        let name = arena.name(name);
        arena.make(Head::Location(copy), &[name])
    }

    /// Its variables as a term, and its stores as another. Stores that it leaves out are as they begin.
    pub(crate) fn terms(&self, work: &mut Work) -> (Term, Term) {
        let mut entries = Vec::new();
        for (name, value) in &self.variables {
            entries.push([State::location(&mut work.arena, name), work.arena.constant(value.clone())]);
        }
        let (blank, arena) = (work.arena.leaf(Head::Blank), &mut work.arena);
        let stores = work.language.names.stores.iter().map(|store| {
            let given = self.value(&format!("@{}", store.name)).cloned();
            if store.role == Role::Label {
                arena.leaf(Head::Nil)
            } else {
                arena.constant(given.unwrap_or_else(|| Value::first(store.kind())))
            }
        });
        let stores: Vec<Term> = stores.collect();
        (work.set(blank, &entries), work.arena.tuple(&stores))
    }

    /// A known state by name. The variables in `shown`, which is sorted, are listed even where they are 0.
    pub(crate) fn named(work: &Work, shown: &[Arc<str>], state: Term, stores: Term, signal: Option<Signal>) -> State {
        let arena = &work.arena;
        let zeros = shown.iter().filter(|_| !work.language.unset_is_stuck()).map(|name| (name.clone(), Value::ZERO));
        let mut named = State { variables: zeros.collect(), ..State::default() };
        // A watched state differs from the one that it watches.
        let layers = std::iter::successors(Some(state), |&state| {
            Some(work.open_state(state).0)
                .filter(|&base| arena.head(base) == Head::Watched)
                .map(|base| arena.args(base)[0])
        });
        for &[location, value] in
            layers.collect::<Vec<_>>().into_iter().rev().flat_map(|layer| work.open_state(layer).1)
        {
            let value = arena.value(value).unwrap_or(Value::ZERO);
            named = match arena.head(location) {
                Head::Location(0) => named.holding(arena.text(location), value),
                _ => named.holding(&work.printer().text(location), value),
            };
        }
        named.ending(work, arena.args(stores).iter().map(|&store| arena.value(store).unwrap_or(Value::ZERO)), signal)
    }

    /// With what each store holds, and the signal.
    pub(crate) fn ending(self, work: &Work, stores: impl Iterator<Item = Value>, signal: Option<Signal>) -> State {
        let names = &work.language.names;
        let listed = names.stores.iter().zip(stores).filter(|(store, _)| store.is_listed(signal));
        State {
            stores: listed.map(|(store, value)| (store.name.as_str().into(), value.into())).collect(),
            signal: signal.map(|signal| names.signals[usize::from(signal)].name.as_str().into()),
            ..self
        }
    }
}
