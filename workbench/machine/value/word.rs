//! The word, in which the machine keeps every value.

use smallvec::SmallVec;

/// An integer shifted left by one, or an index into the heap with the low bit set.
pub type Word = i64;
pub type Words = SmallVec<[Word; 6]>;

pub const UNSET: Word = 1;
/// The state in which nothing is set.
pub const EMPTY: Word = 3;
pub const FALSE: Word = 5;
pub const TRUE: Word = 7;

pub const fn truth(truth: bool) -> Word {
    if truth { TRUE } else { FALSE }
}

pub const fn small(n: usize) -> Word {
    (n as Word) << 1
}

/// The number in a word made by [`small`].
pub const fn index(word: Word) -> usize {
    (word >> 1) as usize
}
