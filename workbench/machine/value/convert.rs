//! The heap and the registers together: values as terms and as words, and whole states as single values.

use super::heap::Heap;
use super::registers::{Registers, Variable, Write};
use super::word::{EMPTY, UNSET, Word, Words};
use crate::derive::Work;
use crate::limits::deeper;
use crate::syntax::operator::Op;
use crate::syntax::term::{Arena, Head, Kind, Term, Terms};
use crate::syntax::value::Value;

pub struct Values {
    heap: Heap,
    registers: Registers,
}

impl Values {
    /// `stores` is a tuple of the unknowns that stand for them.
    pub fn new(work: &Work, stores: Term) -> Values {
        let heap = Heap::default();
        let start = |&store: &Term| (store, heap.of_value(work.arena.kind(store).map_or(Value::ZERO, Value::first)));
        let stores: Vec<_> = work.arena.args(stores).iter().map(start).collect();
        let default = if work.language.unset_is_stuck() { UNSET } else { 0 };
        Values { heap, registers: Registers::new(default, &stores) }
    }

    #[inline(always)]
    pub fn heap(&self) -> &Heap {
        &self.heap
    }

    #[inline(always)]
    pub fn registers(&self) -> &Registers {
        &self.registers
    }

    pub fn registers_mut(&mut self) -> &mut Registers {
        &mut self.registers
    }

    /// The word for a known value.
    pub fn word(&mut self, arena: &Arena, value: Term) -> Word {
        match arena.head(value) {
            Head::Nil => 0,
            Head::Unset => UNSET,
            Head::State => {
                let writes = self.writes(arena, arena.args(value)[1..].as_chunks().0);
                self.update(EMPTY, writes.into_iter())
            }
            Head::Op(op) => {
                let words: Words = arena.args(value).iter().map(|&part| deeper(|| self.word(arena, part))).collect();
                if let Op::Push { stacked } = op {
                    self.heap.push(&words, stacked).0
                } else {
                    self.heap.of_words(words)
                }
            }
            _ => arena.value(value).map_or(EMPTY, |value| self.heap.of_value(value)),
        }
    }

    fn writes(&mut self, arena: &Arena, entries: &[[Term; 2]]) -> Vec<Write> {
        entries.iter().map(|&[location, value]| (self.registers.variable(location), self.word(arena, value))).collect()
    }

    /// The value in a word.
    pub fn term(&self, work: &mut Work, word: Word, kind: Kind) -> Term {
        let arena = &mut work.arena;
        match kind {
            Kind::State => {
                self.state(work, self.heap.words(word).chunks(2).map(|pair| (Variable::of_word(pair[0]), pair[1])))
            }
            _ if word == UNSET => arena.leaf(Head::Unset),
            _ => arena.constant(self.heap.value(word)),
        }
    }

    fn state(&self, work: &mut Work, locations: impl Iterator<Item = Write>) -> Term {
        let entry = |(variable, word)| [self.registers.place(variable), self.term(work, word, Kind::Contents)];
        let mut entries: Vec<[Term; 2]> = locations.map(entry).collect();
        entries.sort_unstable();
        let blank = work.arena.leaf(Head::Blank);
        work.set(blank, &entries)
    }

    /// What each variable holds, given a known state and stores.
    pub fn variables(&mut self, work: &Work, state: Term, stores: Term) -> Vec<Word> {
        let writes = self.writes(&work.arena, work.open_state(state).1);
        let mut variables: Vec<Word> =
            work.arena.args(stores).iter().map(|&store| self.word(&work.arena, store)).collect();
        variables.resize(self.registers.variables().len(), self.registers.default_word());
        writes.into_iter().for_each(|(variable, word)| variables[variable.number()] = word);
        variables
    }

    /// The state and the stores that these variables hold.
    pub fn state_and_stores(&self, work: &mut Work, variables: &[Word]) -> (Term, Term) {
        let count = work.language.names.stores.len();
        let mut stores: Terms =
            (0..count).map(|store| self.term(work, variables[store], work.store_kind(store))).collect();
        work.language.names.label_store().into_iter().for_each(|label| stores[label] = work.arena.leaf(Head::Nil));
        let locations = self.registers.locations().zip(variables[count..].iter().copied());
        let state = self.state(work, locations.filter(|&(_, word)| word != self.registers.default_word()));
        (state, work.arena.tuple(&stores))
    }

    /// The locations that are set in a register file, as one value: variables and their words by turns.
    pub fn snapshot(&self, file: &[Word]) -> Word {
        let pairs = self.registers.locations().map(|variable| [variable.word(), file[self.registers.of(variable)]]);
        self.heap.of_words(pairs.filter(|pair| pair[1] != self.registers.default_word()).flatten().collect())
    }

    /// What a location holds in a snapshot.
    pub fn lookup(&self, state: Word, variable: Variable) -> Word {
        self.heap.read(state, |words| {
            let pairs = words.as_chunks::<2>().0;
            let found = pairs.binary_search_by_key(&variable.word(), |pair| pair[0]);
            found.map_or(self.registers.default_word(), |at| pairs[at][1])
        })
    }

    /// A snapshot with some locations changed.
    pub fn update(&self, state: Word, writes: impl Iterator<Item = Write>) -> Word {
        let mut pairs: Vec<[Word; 2]> = writes.map(|(variable, word)| [variable.word(), word]).collect();
        self.heap.read(state, |words| pairs.extend(words.as_chunks().0));
        pairs.sort_by_key(|pair| pair[0]);
        pairs.dedup_by_key(|pair| pair[0]);
        self.heap
            .of_words(pairs.into_iter().filter(|pair| pair[1] != self.registers.default_word()).flatten().collect())
    }

    /// The writes that turn the locations of a register file into those of a snapshot.
    pub fn restore(&self, state: Word, file: &[Word]) -> Vec<Write> {
        let mut wanted = vec![self.registers.default_word(); self.registers.variables().len()];
        self.heap.read(state, |words| {
            words.chunks(2).for_each(|pair| wanted[Variable::of_word(pair[0]).number()] = pair[1])
        });
        let writes = self.registers.locations().map(|variable| (variable, wanted[variable.number()]));
        writes.filter(|&(variable, word)| word != file[self.registers.of(variable)]).collect()
    }
}
