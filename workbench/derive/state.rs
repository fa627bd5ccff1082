//! States as users give and get them: by name, apart from any arena.

use std::fmt;
use std::sync::Arc;

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::Work;
use crate::syntax::grammar::Sort;
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Arena, Head, Signal, Term};

/// The values of a program's variables, with any output and signal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State {
    /// In order of name.
    pub(crate) variables: Vec<(Arc<str>, Int)>,
    pub(crate) stores: Vec<(Arc<str>, Stored)>,
    pub(crate) signal: Option<Arc<str>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize)]
#[serde(untagged)]
pub enum Stored {
    Integer(Int),
    Sequence(Vec<Int>),
}

impl State {
    /// The state in which no variable is set.
    pub fn new() -> State {
        State::default()
    }

    /// This state with one variable set.
    #[must_use]
    pub fn with(mut self, variable: &str, value: impl Into<Int>) -> State {
        match self.find(variable) {
            Ok(index) => self.variables[index].1 = value.into(),
            Err(index) => self.variables.insert(index, (variable.into(), value.into())),
        }
        self
    }

    /// The value of a variable, if the state lists it.
    pub fn get(&self, variable: &str) -> Option<&Int> {
        self.find(variable).ok().map(|index| &self.variables[index].1)
    }

    fn find(&self, variable: &str) -> Result<usize, usize> {
        self.variables.binary_search_by(|(name, _)| (**name).cmp(variable))
    }

    /// The variables and their values, in order of name.
    pub fn variables(&self) -> impl Iterator<Item = (&str, &Int)> {
        self.variables.iter().map(|(name, value)| (&**name, value))
    }

    /// What a store holds, such as the `output` of `print`. A store of one integer gives one item.
    pub fn store(&self, name: &str) -> Option<&[Int]> {
        self.stores.iter().find(|(known, _)| **known == *name).map(|(_, stored)| match stored {
            Stored::Integer(n) => std::slice::from_ref(n),
            Stored::Sequence(items) => items,
        })
    }

    /// The signal with which the program ended, if nothing caught it.
    pub fn signal(&self) -> Option<&str> {
        self.signal.as_deref()
    }

    /// Without what is only there by default, so that states of different programs can be compared.
    pub(crate) fn essential(&self, unset_is_stuck: bool) -> State {
        let mut state = self.clone();
        state.variables.retain(|(_, value)| unset_is_stuck || !value.is_zero());
        state
            .stores
            .retain(|(_, stored)| *stored != Stored::Integer(Int::ZERO) && *stored != Stored::Sequence(Vec::new()));
        state
    }

    /// Each entry as a name and a text.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (String, String)> {
        let variables = self.variables.iter().map(|(name, value)| (name.to_string(), value.to_string()));
        let stores = self.stores.iter().map(|(name, stored)| match stored {
            Stored::Integer(n) => (format!("@{name}"), n.to_string()),
            Stored::Sequence(items) => (format!("@{name}"), format!("{items:?}")),
        });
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

impl Serialize for Int {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.to_i64() {
            Some(n) => serializer.serialize_i64(n),
            None => {
                self.to_string().parse::<serde_json::Number>().map_err(serde::ser::Error::custom)?.serialize(serializer)
            }
        }
    }
}

impl Serialize for State {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        self.variables.iter().try_for_each(|(name, value)| map.serialize_entry(&**name, value))?;
        self.stores.iter().try_for_each(|(name, stored)| map.serialize_entry(&format!("@{name}"), stored))?;
        self.signal.iter().try_for_each(|signal| map.serialize_entry("@signal", &**signal))?;
        map.end()
    }
}

impl State {
    /// Its variables as a term, and its stores as another. Stores that it leaves out are as they begin.
    pub(crate) fn terms(&self, work: &mut Work) -> (Term, Term) {
        let mut entries = Vec::new();
        for (name, value) in &self.variables {
            let name = work.arena.name(name);
            entries.push([work.global(name), work.arena.int(value.clone())]);
        }
        let (blank, arena) = (work.arena.leaf(Head::Blank), &mut work.arena);
        let stores = work.language.names.stores.iter().map(|store| {
            let items = self.store(&store.name).unwrap_or_default();
            if store.sort == Sort::INT {
                return arena.int(items.last().cloned().unwrap_or(Int::ZERO));
            }
            items.iter().fold(arena.leaf(Head::Empty), |before, n| {
                let n = arena.int(n.clone());
                arena.make(Head::Op(Op::Append), &[before, n])
            })
        });
        let stores: Vec<Term> = stores.collect();
        (work.set(blank, &entries), work.arena.tuple(&stores))
    }

    /// A known state by name. The variables in `shown`, which is sorted, are listed even where they are 0.
    pub(crate) fn named(work: &Work, shown: &[Arc<str>], state: Term, stores: Term, signal: Option<Signal>) -> State {
        let (arena, names) = (&work.arena, &work.language.names);
        let zeros = shown.iter().filter(|_| !work.language.unset_is_stuck()).map(|name| (name.clone(), Int::ZERO));
        let mut named = State { variables: zeros.collect(), ..State::default() };
        for &[location, value] in work.open_state(state).1 {
            let value = arena.number(value).cloned().unwrap_or(Int::ZERO);
            named = match arena.head(location) {
                Head::Location(0) => named.with(arena.text(location), value),
                _ => named.with(&work.printer().text(location), value),
            };
        }
        for (store, &value) in names.stores.iter().zip(arena.args(stores)) {
            let stored = arena
                .number(value)
                .map_or_else(|| Stored::Sequence(sequence(arena, value)), |n| Stored::Integer(n.clone()));
            named.stores.push((store.name.as_str().into(), stored));
        }
        named.signal = signal.map(|signal| names.signals[usize::from(signal)].name.as_str().into());
        named
    }
}

fn sequence(arena: &Arena, mut sequence: Term) -> Vec<Int> {
    let mut items = Vec::new();
    while let &[before, last] = arena.args(sequence) {
        items.extend(arena.number(last).cloned());
        sequence = before;
    }
    items.reverse();
    items
}
