//! The values that do not fit a word. Each is stored once, so that equal values are equal words.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::word::{UNSET, Word, Words, index, small, truth};
use crate::syntax::value::Value;

use crate::syntax::int::Int;
use crate::syntax::term::Table;

pub struct Heap(Mutex<Objects>);

struct Objects {
    table: Table<Object>,
    bytes: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Object {
    Unset,
    /// Anything but a small integer. It refers to no other object.
    Value(Value),
    /// Refers only to older objects.
    Words(Words),
}

/// The heap's extent at some moment. What is made later can be collected.
#[derive(Clone, Copy)]
pub struct Mark {
    objects: usize,
    bytes: usize,
}

impl Default for Heap {
    fn default() -> Heap {
        Heap(Mutex::new(Objects {
            table: [
                Object::Unset,
                Object::Words(Words::new()),
                Object::Value(Value::Truth(false)),
                Object::Value(Value::Truth(true)),
            ]
            .into_iter()
            .collect(),
            bytes: 0,
        }))
    }
}

impl Objects {
    fn intern(&mut self, object: Object) -> Word {
        let payload = match &object {
            Object::Value(Value::Int(n)) => n.bits() as usize / 8 + 48,
            Object::Value(Value::Text(text)) => text.len() + 48,
            // Most of a list or a map is shared with the one that it was made from.
            Object::Value(Value::List(list)) => {
                1024 + list.block().map_or(0, |(bytes, is_own)| if is_own { bytes } else { 0 })
            }
            Object::Value(_) => 1024,
            Object::Words(words) if words.spilled() => words.len() * 8,
            _ => 0,
        };
        let (index, new) = self.table.insert_full(object);
        self.bytes += if new { payload + size_of::<Object>() } else { 0 };
        small(index) | 1
    }
}

impl Heap {
    fn lock(&self) -> MutexGuard<'_, Objects> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn of_int(&self, n: Int) -> Word {
        n.to_i64().and_then(|n| n.checked_mul(2)).unwrap_or_else(|| self.lock().intern(Object::Value(Value::Int(n))))
    }

    #[inline]
    pub fn of_value(&self, value: Value) -> Word {
        match value {
            Value::Int(n) => self.of_int(n),
            Value::Truth(is_true) => truth(is_true),
            _ => self.lock().intern(Object::Value(value)),
        }
    }

    /// The value in a word, or 0 if it holds none.
    #[inline(always)]
    pub fn value(&self, word: Word) -> Value {
        if word & 1 == 0 { Value::from(word >> 1) } else { self.stored(word) }
    }

    #[inline(never)]
    fn stored(&self, word: Word) -> Value {
        if let Some(Object::Value(value)) = self.lock().table.get_index(index(word)) {
            value.clone()
        } else {
            Value::ZERO
        }
    }

    /// The integer in a word.
    pub fn int(&self, word: Word) -> Int {
        if let Value::Int(n) = self.value(word) { n } else { Int::ZERO }
    }

    pub fn of_words(&self, words: Words) -> Word {
        self.lock().intern(Object::Words(words))
    }

    pub fn read<T>(&self, word: Word, read: impl FnOnce(&[Word]) -> T) -> T {
        match self.lock().table.get_index(index(word)) {
            Some(Object::Words(words)) if word & 1 == 1 => read(words),
            _ => read(&[]),
        }
    }

    pub fn words(&self, word: Word) -> Words {
        self.read(word, Words::from_slice)
    }

    /// Puts a record on a stack, which is its own first slot if `stacked`. Gives the new stack and its depth.
    pub fn push(&self, record: &[Word], stacked: bool) -> (Word, usize) {
        let below = if stacked { self.depth(record[1]) } else { 0 };
        (self.of_words([small(below + 1)].iter().chain(record).copied().collect()), below + 1)
    }

    pub fn depth(&self, stack: Word) -> usize {
        self.read(stack, |cell| index(cell[0]))
    }

    /// The record on top of a stack.
    pub fn top(&self, stack: Word) -> Words {
        self.read(stack, |cell| Words::from_slice(&cell[1..]))
    }

    pub fn mark(&self) -> Mark {
        let objects = self.lock();
        Mark { objects: objects.table.len(), bytes: objects.bytes }
    }

    pub fn bytes_since(&self, mark: Mark) -> usize {
        self.lock().bytes - mark.bytes
    }

    /// Drops what was made since `mark` and is not reachable from `roots`, which are updated.
    /// The caller must hold no other word made since then.
    pub fn collect(&self, mark: Mark, roots: &mut [&mut Word]) {
        let mut objects = self.lock();
        let young: Vec<Object> = objects.table.drain(mark.objects..).collect();
        objects.bytes = mark.bytes;
        let place = |word: Word| index(word).checked_sub(mark.objects).filter(|_| word & 1 == 1);
        let mut moved: Vec<Option<Word>> = vec![None; young.len()];
        roots.iter().filter_map(|root| place(**root)).for_each(|at| moved[at] = Some(UNSET));
        for (at, object) in young.iter().enumerate().rev() {
            if let (Object::Words(words), Some(_)) = (object, moved[at]) {
                words.iter().filter_map(|&word| place(word)).for_each(|at| moved[at] = Some(UNSET));
            }
        }
        let follow =
            |word: &mut Word, moved: &[Option<Word>]| *word = place(*word).and_then(|at| moved[at]).unwrap_or(*word);
        for (at, mut object) in young.into_iter().enumerate() {
            if moved[at].is_some() {
                if let Object::Words(words) = &mut object {
                    words.iter_mut().for_each(|word| follow(word, &moved));
                }
                moved[at] = Some(objects.intern(object));
            }
        }
        roots.iter_mut().for_each(|root| follow(root, &moved));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::value::word::EMPTY;

    #[test]
    fn collecting_keeps_what_is_reachable() {
        let heap = Heap::default();
        let mark = heap.mark();
        let big = |n: i64| heap.of_int(Int::from(i64::MAX).mul(&n.into()));
        big(2);
        let first = heap.of_words(Words::from_slice(&[EMPTY, big(3)]));
        big(4);
        let mut root = heap.of_words(Words::from_slice(&[first, small(7)]));
        let before = heap.bytes_since(mark);
        heap.collect(mark, &mut [&mut root]);
        assert_eq!(heap.int(heap.words(heap.words(root)[0])[1]), Int::from(i64::MAX).mul(&3.into()));
        assert!(heap.bytes_since(mark) < before);
    }
}
