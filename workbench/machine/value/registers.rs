//! The register file: one place for each variable, constant, slot and temporary, given out on demand.

use std::ops::{Index, IndexMut};

use smallvec::SmallVec;

use super::word::{Word, index, small};
use crate::syntax::term::{Map, Table, Term};

/// A place in a register file, which is a slice of words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Register(u32);

/// A store or a location, by its number. The stores come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(u32);

pub type Write = (Variable, Word);
pub type Writes = SmallVec<[Write; 4]>;

/// What each register is for.
pub struct Registers {
    /// What each holds to begin with.
    initial: Vec<Word>,
    variables: Vec<Register>,
    /// The term for each variable: a store's unknown, or a location.
    places: Table<Term>,
    stores: usize,
    /// What a location holds before it is set.
    default: Word,
    slots: Vec<Register>,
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
    /// How often this configuration has been stepped again with more fuel.
    pub round: u32,
    /// Grows with work that costs far more than a step, such as arithmetic on huge numbers.
    pub effort: u64,
}

impl Cursor {
    /// How many values of an unbounded choice are tried this time.
    pub fn reach(&self) -> u64 {
        4 << self.round.min(40)
    }
}

impl Register {
    /// It always holds 0.
    pub const ZERO: Register = Register(0);
}

impl Index<Register> for [Word] {
    type Output = Word;

    #[inline(always)]
    fn index(&self, register: Register) -> &Word {
        &self[register.0 as usize]
    }
}

impl IndexMut<Register> for [Word] {
    #[inline(always)]
    fn index_mut(&mut self, register: Register) -> &mut Word {
        &mut self[register.0 as usize]
    }
}

impl Variable {
    pub fn numbered(number: usize) -> Variable {
        Variable(number as u32)
    }

    /// Its place in [`Configuration::variables`].
    #[inline(always)]
    pub fn number(self) -> usize {
        self.0 as usize
    }

    pub fn word(self) -> Word {
        small(self.number())
    }

    pub fn of_word(word: Word) -> Variable {
        Variable::numbered(index(word))
    }
}

impl Registers {
    /// Each store comes with its term and the word with which it starts.
    pub fn new(default: Word, stores: &[(Term, Word)]) -> Registers {
        Registers {
            initial: [0].into_iter().chain(stores.iter().map(|&(_, start)| start)).collect(),
            variables: (1..=stores.len() as u32).map(Register).collect(),
            places: stores.iter().map(|&(place, _)| place).collect(),
            stores: stores.len(),
            default,
            slots: Vec::new(),
            temporaries: Vec::new(),
            constants: Map::from_iter([(0, Register::ZERO)]),
        }
    }

    fn fresh(initial: &mut Vec<Word>, word: Word) -> Register {
        initial.push(word);
        Register(initial.len() as u32 - 1)
    }

    pub fn variable(&mut self, place: Term) -> Variable {
        let (number, is_new) = self.places.insert_full(place);
        if is_new {
            self.variables.push(Self::fresh(&mut self.initial, self.default));
        }
        Variable::numbered(number)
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

    #[inline(always)]
    pub fn of(&self, variable: Variable) -> Register {
        self.variables[variable.number()]
    }

    pub fn place(&self, variable: Variable) -> Term {
        self.places[variable.number()]
    }

    /// All the variables met so far.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = Variable> + use<> {
        (0..self.variables.len()).map(Variable::numbered)
    }

    /// Those that are not stores.
    pub fn locations(&self) -> impl Iterator<Item = Variable> + use<> {
        self.variables().skip(self.stores)
    }

    /// What a location holds before it is set.
    pub fn default_word(&self) -> Word {
        self.default
    }

    /// What a variable holds to begin with.
    pub fn initial(&self, variable: Variable) -> Word {
        self.initial[..][self.of(variable)]
    }

    #[inline(always)]
    pub fn slots(&self) -> &[Register] {
        &self.slots
    }

    /// Gives a cursor the registers that were added since it last had them all.
    pub fn extend(&self, cursor: &mut Cursor) {
        cursor.registers.extend_from_slice(&self.initial[cursor.registers.len()..]);
    }

    pub fn load(&self, configuration: &Configuration, cursor: &mut Cursor) {
        self.extend(cursor);
        for variable in self.variables() {
            let word = configuration.variables.get(variable.number()).copied();
            cursor.registers[..][self.of(variable)] = word.unwrap_or(self.initial(variable));
        }
        cursor.control.clone_from(&configuration.control);
    }

    #[inline(always)]
    pub fn load_slots(&self, slots: &[Word], file: &mut [Word]) {
        slots.iter().zip(&self.slots).for_each(|(&word, &register)| file[register] = word);
    }

    /// Makes a write, and gives the one that undoes it.
    #[inline(always)]
    pub fn swap(&self, file: &mut [Word], (variable, word): Write) -> Write {
        (variable, std::mem::replace(&mut file[self.of(variable)], word))
    }

    /// What each variable holds in a register file.
    pub fn values<'a>(&'a self, file: &'a [Word]) -> impl Iterator<Item = Word> + 'a {
        self.variables.iter().map(|&register| file[register])
    }

    pub fn save(&self, cursor: &Cursor) -> Configuration {
        Configuration { variables: self.values(&cursor.registers).collect(), control: cursor.control.clone() }
    }
}
