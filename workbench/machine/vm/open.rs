//! The lists and maps that a lone thread holds *open*: outside the heap, where they can be changed in place. The register
//! of such a value holds a *token*, a negative odd word. Code never copies a token: it closes everything first.

use super::code::Rare;
use crate::limits::Stop;
use crate::machine::value::heap::Heap;
use crate::machine::value::registers::Register;
use crate::machine::value::word::{Word, small, truth};
use crate::syntax::operator::{Op, Operation};
use crate::syntax::value::{List, Value};

#[derive(Default)]
pub struct Open(Vec<Entry>);

struct Entry {
    register: Register,
    value: Value,
    /// Its word in the heap, until it is changed.
    word: Option<Word>,
    /// How many integers have been put into it the slow way.
    puts: u64,
}

fn token(place: usize) -> Word {
    !((place as Word) << 1)
}

#[inline(always)]
fn place(word: Word) -> Option<usize> {
    (word < 0 && word & 1 == 1).then_some((!word >> 1) as usize)
}

#[inline(never)]
fn small_query(value: &Value, operation: Operation, argument: i64) -> Option<Word> {
    match value.query(operation, &argument.into()) {
        Value::Truth(is_true) => Some(truth(is_true)),
        found => found.int()?.to_i64()?.checked_mul(2),
    }
}

#[inline(never)]
fn small_item(list: &List, place: i64) -> Option<Word> {
    list.small(place as u64)?.checked_mul(2)
}

#[inline(never)]
fn set_packed(value: &mut Value, place: i64, number: i64) -> Option<Word> {
    value.set_packed(place, number).map(|()| 0)
}

impl Open {
    #[inline(always)]
    fn entry(&mut self, heap: &Heap, register: Register, file: &mut [Word]) -> &mut Entry {
        let place = place(file[register]).unwrap_or_else(|| self.open(heap, register, file));
        &mut self.0[place]
    }

    #[cold]
    fn open(&mut self, heap: &Heap, register: Register, file: &mut [Word]) -> usize {
        let entry = Entry { register, value: heap.value(file[register]), word: Some(file[register]), puts: 0 };
        let place = self.0.iter().position(|entry| entry.register == register).unwrap_or(self.0.len());
        self.0.splice(place..self.0.len().min(place + 1), [entry]);
        file[register] = token(place);
        place
    }

    /// What a register holds, which must be a list or a map unless it is open already.
    #[inline(always)]
    pub fn read(&mut self, heap: &Heap, register: Register, file: &mut [Word]) -> &Value {
        &self.entry(heap, register, file).value
    }

    #[inline(always)]
    pub fn write(&mut self, heap: &Heap, register: Register, file: &mut [Word]) -> &mut Value {
        let entry = self.entry(heap, register, file);
        entry.word = None;
        &mut entry.value
    }

    /// Puts a small integer at a place, and packs an array that gets many.
    pub fn put(&mut self, heap: &Heap, register: Register, file: &mut [Word], [place, number]: [Value; 2]) {
        let entry = self.entry(heap, register, file);
        (entry.word, entry.puts) = (None, entry.puts + 1);
        entry.value.change(Operation::Put, place, number);
        entry.value.pack_after(entry.puts);
    }

    /// The value behind a word, if that is a token.
    #[inline(always)]
    pub fn behind(&self, word: Word) -> Option<&Value> {
        place(word).map(|place| &self.0[place].value)
    }

    /// The result of a query or a put, in the usual case: the value is open already, and any integers are small.
    #[inline(always)]
    pub fn answer(&mut self, operation: &Rare, file: &[Word]) -> Option<Word> {
        let (op, own, argument) = match *operation {
            Rare::Query(op, own, argument) => (op, own, argument),
            Rare::Change(Operation::Put, [own, key, item]) if (file[key] | file[item]) & 1 == 0 => {
                return set_packed(&mut self.0[place(file[own])?].value, file[key] >> 1, file[item] >> 1);
            }
            _ => return None,
        };
        let value = self.behind(file[own])?;
        match (op, value) {
            (Op::Is(kind), _) => Some(truth(value.kind() == kind)),
            (Op::Data(Operation::Length), Value::List(list)) => Some(small(list.len() as usize)),
            (Op::Data(Operation::Item), Value::List(list)) if file[argument] & 1 == 0 => {
                small_item(list, file[argument] >> 1)
            }
            (Op::Data(operation), _) if file[argument] & 1 == 0 => small_query(value, operation, file[argument] >> 1),
            _ => None,
        }
    }

    /// Gives each register its word again. Fails, once that is done, if a value has outgrown its limit.
    pub fn close(&mut self, heap: &Heap, file: &mut [Word]) -> Result<(), Stop> {
        let mut result = Ok(());
        for (place, Entry { register, value, word, .. }) in self.0.drain(..).enumerate() {
            if file[register] == token(place) {
                result = result.and(value.clone().within_limit().map(drop));
                file[register] = word.unwrap_or_else(|| heap.of_value(value));
            }
        }
        result
    }
}
