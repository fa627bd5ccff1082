//! A list in which an item is read, changed, or added or taken at either end, without copying the rest.

use std::cmp::Ordering;

use super::cells::Cells;
use super::item::Item;
use super::trie::Trie;

/// What is kept up to date of a whole list or map.
#[derive(Clone, Copy, Default)]
pub struct Summary {
    pub hash: u64,
    pub size: u64,
    /// Of the deepest item that it has ever held.
    pub depth: u32,
}

/// Its hash is the sum of `digest(item) · BASE^place`, so each change to it is a little arithmetic.
#[derive(Clone)]
pub struct List<T> {
    /// A ring, which begins at `start`.
    items: Cells<T>,
    start: u64,
    length: u64,
    summary: Summary,
}

const BASE: u64 = 0x9e37_79b9_7f4a_7c15;
const INVERSE: u64 = 0xf1de_83e1_9937_733d;
const _: () = assert!(BASE.wrapping_mul(INVERSE) == 1);

/// `BASE` to the power of each byte of a place.
const POWERS: [[u64; 256]; 4] = {
    let (mut powers, mut at) = ([[1; 256]; 4], 0);
    while at < 1024 {
        powers[at / 256][at % 256] = BASE.wrapping_pow((at as u32 % 256) << (at / 256 * 8));
        at += 1;
    }
    powers
};

#[inline]
fn power(place: u64) -> u64 {
    POWERS
        .iter()
        .zip(place.to_le_bytes())
        .fold(1, |power, (powers, byte)| powers[usize::from(byte)].wrapping_mul(power))
}

impl Summary {
    /// Counts an item in, with this share of the hash.
    #[inline]
    pub fn add(&mut self, item: &impl Item, hash: u64) {
        *self = Summary {
            hash: self.hash.wrapping_add(hash),
            size: self.size + item.size(),
            depth: self.depth.max(item.depth()),
        };
    }

    #[inline]
    pub fn remove(&mut self, item: &impl Item, hash: u64) {
        (self.hash, self.size) = (self.hash.wrapping_sub(hash), self.size - item.size());
    }
}

impl<T: Item> List<T> {
    pub fn copies(length: u64, item: &T) -> List<T> {
        // The sum of the powers below `length`, by doubling.
        let powers = (0..u64::BITS).rev().fold(0u64, |sum, bit| {
            let doubled = sum.wrapping_mul(power(length >> bit >> 1).wrapping_add(1));
            if length >> bit & 1 == 1 { doubled.wrapping_mul(BASE).wrapping_add(1) } else { doubled }
        });
        let summary =
            Summary { hash: powers.wrapping_mul(item.digest()), size: length * item.size(), depth: item.depth() };
        List { items: Trie::filled(length, item).into(), start: 0, length, summary }
    }

    #[inline]
    pub fn len(&self) -> u64 {
        self.length
    }

    #[inline]
    pub fn summary(&self) -> Summary {
        self.summary
    }

    #[inline]
    fn key(&self, place: u64) -> u64 {
        (self.start + place) & (self.items.capacity() - 1)
    }

    #[inline]
    pub fn get(&self, place: u64) -> Option<T> {
        (place < self.length).then(|| self.items.get(self.key(place)))?
    }

    /// The item at a place, if it is an integer that fits a word.
    #[inline]
    pub fn small(&self, place: u64) -> Option<i64> {
        (place < self.length).then(|| self.items.small(self.key(place)))?
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = T> {
        (0..self.length).filter_map(|place| self.get(place))
    }

    /// Does nothing past the end.
    #[inline]
    pub fn set(&mut self, place: u64, item: T) {
        let counted = item.clone();
        if place < self.length
            && let Some(old) = self.items.exchange(self.key(place), item)
        {
            self.summary.add(&counted, counted.digest().wrapping_sub(old.digest()).wrapping_mul(power(place)));
            self.summary.remove(&old, 0);
        }
    }

    /// The same, far quicker, but only where the list is packed and shares that with no other.
    #[inline]
    pub fn set_packed(&mut self, place: u64, number: i64) -> Option<()> {
        let key = (place < self.length).then(|| self.key(place))?;
        let old = std::mem::replace(self.items.packed_mut(key)?, number);
        let change = T::from(number).digest().wrapping_sub(T::from(old).digest());
        self.summary.hash = self.summary.hash.wrapping_add(change.wrapping_mul(power(place)));
        Some(())
    }

    /// Takes time in step with its length, and changes nothing but the cost of a write.
    pub fn pack(&mut self) {
        if self.start == 0 {
            self.items.pack(self.length);
        }
    }

    /// If it is packed: the bytes of its block, and whether no other list shares that.
    pub fn block(&self) -> Option<(usize, bool)> {
        self.items.block()
    }

    /// Gives a full ring room, by laying it out from key 0 and touching the key after its last.
    fn make_room(&mut self) {
        if self.length == self.items.capacity() {
            if self.start > 0 {
                *self = self.iter().collect();
            }
            self.items.replace(self.length, None);
        }
    }

    pub fn append(&mut self, item: T) {
        self.make_room();
        self.summary.add(&item, item.digest().wrapping_mul(power(self.length)));
        self.items.replace(self.key(self.length), Some(item));
        self.length += 1;
    }

    pub fn prepend(&mut self, item: T) {
        self.make_room();
        self.summary.hash = self.summary.hash.wrapping_mul(BASE);
        self.summary.add(&item, item.digest());
        (self.start, self.length) = (self.key(self.items.capacity() - 1), self.length + 1);
        self.items.replace(self.start, Some(item));
    }

    pub fn drop_first(&mut self) {
        if self.length > 0
            && let Some(first) = self.items.replace(self.start, None)
        {
            self.summary.remove(&first, first.digest());
            self.summary.hash = self.summary.hash.wrapping_mul(INVERSE);
            (self.start, self.length) = (self.key(1), self.length - 1);
        }
    }
}

impl<T: Item> FromIterator<T> for List<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> List<T> {
        let mut list = List { items: Trie::default().into(), start: 0, length: 0, summary: Summary::default() };
        items.into_iter().for_each(|item| list.append(item));
        list
    }
}

impl<T: Item> PartialEq for List<T> {
    fn eq(&self, other: &List<T>) -> bool {
        let by_nodes = || self.items.same(&other.items).filter(|_| self.start == other.start);
        (self.length, self.summary.hash) == (other.length, other.summary.hash)
            && by_nodes().unwrap_or_else(|| self.iter().eq(other.iter()))
    }
}

impl<T: Item> Eq for List<T> {}

impl<T: Item> Ord for List<T> {
    fn cmp(&self, other: &List<T>) -> Ordering {
        self.iter().cmp(other.iter())
    }
}

impl<T: Item> PartialOrd for List<T> {
    fn partial_cmp(&self, other: &List<T>) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
