//! The register file: one place for each variable, constant, slot and temporary, given out on demand.

use super::heap::{Heap, Word, Words, index, small};
use crate::syntax::term::{Map, Table, Term};

pub type Register = u32;
/// A store or a location, by its number. The stores come first.
pub type Variable = u32;
pub type Write = (Variable, Word);

#[derive(Default)]
pub struct Registers {
    /// What each register holds to begin with.
    pub initial: Vec<Word>,
    pub variables: Vec<Register>,
    /// The term for each variable: a store's unknown, or a location.
    pub places: Table<Term>,
    pub stores: usize,
    /// What a location holds before it is set.
    pub default: Word,
    pub slots: Vec<Register>,
    temporaries: Vec<Register>,
    constants: Map<Word, Register>,
}

/// A configuration at rest.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Configuration {
    pub variables: Vec<Word>,
    pub control: Vec<Word>,
}

/// A configuration being worked on.
#[derive(Clone, Default)]
pub struct Cursor {
    pub registers: Vec<Word>,
    pub control: Vec<Word>,
    /// Nested searches that ran out of fuel before this epoch are to be given more.
    pub retry: u64,
    /// Grows with work that costs far more than a step, such as arithmetic on huge numbers.
    pub effort: u64,
}

impl Registers {
    fn fresh(initial: &mut Vec<Word>, word: Word) -> Register {
        initial.push(word);
        initial.len() as Register - 1
    }

    pub fn add_store(&mut self, place: Term, start: Word) {
        self.places.insert(place);
        self.variables.push(Self::fresh(&mut self.initial, start));
        self.stores += 1;
    }

    pub fn variable(&mut self, place: Term) -> Variable {
        let (variable, new) = self.places.insert_full(place);
        if new {
            self.variables.push(Self::fresh(&mut self.initial, self.default));
        }
        variable as Variable
    }

    pub fn of(&self, variable: Variable) -> usize {
        self.variables[variable as usize] as usize
    }

    pub fn slot(&mut self, slot: usize) -> Register {
        while self.slots.len() <= slot {
            self.slots.push(Self::fresh(&mut self.initial, 0));
        }
        self.slots[slot]
    }

    pub fn temporary(&mut self, temporary: usize) -> Register {
        while self.temporaries.len() <= temporary {
            self.temporaries.push(Self::fresh(&mut self.initial, 0));
        }
        self.temporaries[temporary]
    }

    pub fn constant(&mut self, word: Word) -> Register {
        *self.constants.entry(word).or_insert_with(|| Self::fresh(&mut self.initial, word))
    }

    /// Gives a cursor the registers that were added since it last had them all.
    pub fn extend(&self, cursor: &mut Cursor) {
        cursor.registers.extend_from_slice(&self.initial[cursor.registers.len()..]);
    }

    pub fn load(&self, configuration: &Configuration, cursor: &mut Cursor) {
        self.extend(cursor);
        for (variable, &register) in self.variables.iter().enumerate() {
            let register = register as usize;
            cursor.registers[register] =
                configuration.variables.get(variable).copied().unwrap_or(self.initial[register]);
        }
        cursor.control.clone_from(&configuration.control);
    }

    pub fn values<'a>(&'a self, registers: &'a [Word]) -> impl Iterator<Item = Word> + 'a {
        self.variables.iter().map(|&register| registers[register as usize])
    }

    pub fn save(&self, cursor: &Cursor) -> Configuration {
        Configuration { variables: self.values(&cursor.registers).collect(), control: cursor.control.clone() }
    }

    /// The locations that are set, as one value: variables and their words by turns.
    pub fn snapshot(&self, heap: &Heap, registers: &[Word]) -> Word {
        let set = self.values(registers).enumerate().skip(self.stores).filter(|&(_, word)| word != self.default);
        heap.of_words(set.flat_map(|(variable, word)| [small(variable), word]).collect())
    }

    pub fn lookup(&self, heap: &Heap, state: Word, variable: Variable) -> Word {
        heap.read(state, |words| {
            let pairs = words.as_chunks::<2>().0;
            pairs
                .binary_search_by_key(&small(variable as usize), |pair| pair[0])
                .map_or(self.default, |at| pairs[at][1])
        })
    }

    pub fn update(&self, heap: &Heap, state: Word, writes: impl Iterator<Item = Write>) -> Word {
        let mut pairs: Vec<[Word; 2]> = writes.map(|(variable, word)| [small(variable as usize), word]).collect();
        heap.read(state, |words| pairs.extend(words.as_chunks().0));
        pairs.sort_by_key(|pair| pair[0]);
        pairs.dedup_by_key(|pair| pair[0]);
        heap.of_words(pairs.into_iter().filter(|pair| pair[1] != self.default).flatten().collect::<Words>())
    }

    /// The writes that turn the current locations into those of a snapshot.
    pub fn restore(&self, heap: &Heap, state: Word, registers: &[Word]) -> impl Iterator<Item = Write> + use<> {
        let mut wanted = vec![self.default; self.variables.len()];
        heap.read(state, |words| words.chunks(2).for_each(|pair| wanted[index(pair[0])] = pair[1]));
        let changed = wanted
            .into_iter()
            .zip(self.values(registers))
            .enumerate()
            .skip(self.stores)
            .filter(|(_, (new, old))| new != old);
        changed.map(|(variable, (word, _))| (variable as Variable, word)).collect::<Vec<_>>().into_iter()
    }
}
