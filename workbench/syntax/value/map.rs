//! A finite map in which an entry is changed without copying the rest.

use std::cmp::Ordering;

use rpds::RedBlackTreeMapSync;

use super::item::Item;
use super::list::Summary;
use super::trie::Trie;

#[derive(Clone)]
pub struct Map<T: Item> {
    /// The entries whose keys are small natural numbers, such as addresses.
    dense: Trie<T>,
    others: RedBlackTreeMapSync<T, T>,
    length: u64,
    /// Every key from 1 up to this one, but not it, is in use.
    full_below: u64,
    summary: Summary,
}

/// An entry's share of the hash, which is their sum.
#[inline]
fn share(key: &impl Item, value: &impl Item) -> u64 {
    (key.digest() | 1).wrapping_mul(value.digest() ^ key.digest().rotate_left(32))
}

impl<T: Item> Map<T> {
    pub fn len(&self) -> u64 {
        self.length
    }

    #[inline]
    pub fn summary(&self) -> Summary {
        self.summary
    }

    #[inline]
    pub fn get(&self, key: &T) -> Option<&T> {
        key.index().map_or_else(|| self.others.get(key), |index| self.dense.get(index))
    }

    /// In order of key.
    pub fn iter(&self) -> impl Iterator<Item = (T, &T)> {
        let indices = std::iter::successors(self.dense.next(0, true), |index| self.dense.next(index + 1, true));
        let dense = indices.filter_map(|index| Some((T::of_index(index), self.dense.get(index)?)));

        let owned = |(key, value): (&T, _)| (key.clone(), value);
        self.others
            .range(..T::of_index(0))
            .map(owned)
            .chain(dense)
            .chain(self.others.range(T::of_index(0)..).map(owned))
    }

    /// Sets or removes an entry.
    #[inline]
    pub fn replace(&mut self, key: &T, value: Option<T>) {
        if let Some(value) = &value {
            self.summary.add(value, share(key, value));
            self.summary.add(key, 0);
            self.length += 1;
        }
        let old = match (key.index(), value) {
            (Some(index), value) => {
                self.full_below = match value {
                    Some(_) => self.full_below + u64::from(index == self.full_below),
                    None => self.full_below.min(index.max(1)),
                };
                self.dense.replace(index, value)
            }
            (None, value) => {
                let old = self.others.get(key).cloned();
                match value {
                    Some(value) => self.others.insert_mut(key.clone(), value),
                    None => drop(self.others.remove_mut(key)),
                }
                old
            }
        };
        if let Some(old) = old {
            self.summary.remove(&old, share(key, &old));
            self.summary.remove(key, 0);
            self.length -= 1;
        }
    }

    /// The least number from 1 that starts `count` numbers in a row, none of which is a key.
    pub fn fresh(&self, count: u64) -> u64 {
        // With no gap among its keys, a map has nothing to look through.
        if self.length + 1 == self.full_below {
            return self.full_below;
        }
        let mut from = self.full_below;
        loop {
            let first = self.dense.next(from, false).unwrap_or(from);
            match self.dense.next(first, true) {
                Some(used) if used - first < count => from = used,
                _ => return first,
            }
        }
    }
}

impl<T: Item> FromIterator<(T, T)> for Map<T> {
    fn from_iter<I: IntoIterator<Item = (T, T)>>(entries: I) -> Map<T> {
        let (dense, others) = (Trie::default(), RedBlackTreeMapSync::new_sync());
        let mut map = Map { dense, others, length: 0, full_below: 1, summary: Summary::default() };
        entries.into_iter().for_each(|(key, value)| map.replace(&key, Some(value)));
        map
    }
}

impl<T: Item> PartialEq for Map<T> {
    fn eq(&self, other: &Map<T>) -> bool {
        let by_nodes = || self.dense.same(&other.dense).map(|same| same && self.others == other.others);
        (self.length, self.summary.hash) == (other.length, other.summary.hash)
            && by_nodes().unwrap_or_else(|| self.iter().eq(other.iter()))
    }
}

impl<T: Item> Eq for Map<T> {}

impl<T: Item> Ord for Map<T> {
    fn cmp(&self, other: &Map<T>) -> Ordering {
        self.iter().cmp(other.iter())
    }
}

impl<T: Item> PartialOrd for Map<T> {
    fn partial_cmp(&self, other: &Map<T>) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
