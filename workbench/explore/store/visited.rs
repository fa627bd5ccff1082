//! The visited set: every key in one array, found through hash tables that compare whole keys.
//! The tables are shards that threads fill apart; nodes are numbered in the order of the candidates,
//! so the numbering does not depend on how many shards there are.

use rayon::prelude::*;

use super::hardware::{grow, huge_pages, prefetch};
use crate::limits::{Budget, Stop};

pub struct Store {
    keys: Vec<u64>,
    /// Words in a key.
    stride: usize,
    len: usize,
    shards: Vec<Shard>,
}

/// Keys that are to be looked up, and added if they are new.
#[derive(Default)]
pub struct Candidates {
    pub keys: Vec<u64>,
    pub hashes: Vec<u64>,
    /// For each shard, the upper half of the hash and the index of each of its candidates.
    by_shard: Vec<Vec<u64>>,
}

#[derive(Default)]
struct Shard {
    /// The upper half of a hash over a node's number plus one; 0 is free. Probing is linear.
    slots: Vec<u64>,
    len: usize,
    /// What each of its candidates turned out to be.
    results: Vec<u32>,
    /// The slots that hold a candidate, in place of a node.
    provisional: Vec<usize>,
    /// How many of those each part of the batch has.
    fresh: Vec<usize>,
}

/// Marks the number of a candidate in its batch, as against that of a node.
const CANDIDATE: u32 = 1 << 31;
/// How much of a candidate's number is its index in its part of the batch.
const INDEX_BITS: u32 = 26;
const WORDS_MOVED_PER_SECOND: f64 = 1e8;
const LOOKAHEAD: usize = 24;
const UPPER: u64 = !(u32::MAX as u64);

/// Zero words add nothing, so a key keeps its hash when keys grow longer.
#[inline(always)]
pub fn hash(key: &[u64]) -> u64 {
    let mix = |a: u64, b: u64| {
        let product = u128::from(a) * u128::from(b);
        product as u64 ^ (product >> 64) as u64
    };
    let absorb = |sum: u64, word: u64| mix(sum ^ word, 0x9e37_79b9_7f4a_7c15).rotate_left(23);
    let sum = match *key {
        [a] => absorb(0, a),
        [a, b] => absorb(absorb(0, b), a),
        _ => key.iter().rev().copied().fold(0, absorb),
    };
    mix(sum, 0xd6e8_feb8_6659_fd93)
}

#[inline]
fn shard_of(hash: u64, shards: usize) -> usize {
    (((hash & !UPPER) * shards as u64) >> 32) as usize
}

/// Keys are mostly one or two words, for which a call to copy or compare would cost more than the work.
#[inline(always)]
pub fn append(keys: &mut Vec<u64>, key: &[u64]) {
    match *key {
        [a] => keys.push(a),
        [a, b] => keys.extend([a, b]),
        _ => keys.extend_from_slice(key),
    }
}

#[inline(always)]
fn same(left: &[u64], right: &[u64]) -> bool {
    match (left, right) {
        ([a], [b]) => a == b,
        ([a, b], [c, d]) => (a ^ c) | (b ^ d) == 0,
        _ => left == right,
    }
}

impl Candidates {
    pub fn clear(&mut self) {
        self.keys.clear();
        self.hashes.clear();
    }

    /// Sorts the candidates by shard. Call it once they are all there.
    pub fn deal(&mut self, shards: usize) {
        self.by_shard.resize_with(shards, Vec::new);
        self.by_shard.iter_mut().for_each(Vec::clear);
        for (index, &hash) in self.hashes.iter().enumerate() {
            self.by_shard[shard_of(hash, shards)].push(hash & UPPER | index as u64);
        }
    }
}

#[inline]
fn home(entry: u64, slots: usize) -> usize {
    (((entry >> 32) * slots as u64) >> 32) as usize
}

impl Shard {
    /// The size to which the table must grow to take `more`, if it must.
    fn growth(&self, more: usize) -> Option<usize> {
        ((self.len + more) * 10 > self.slots.len() * 7).then(|| ((self.len + more) * 2).next_power_of_two().max(16))
    }

    /// An entry's place follows from the hash bits that it holds, in order, so growing reads no key and writes front to back.
    fn make_room(&mut self, more: usize, budget: &Budget) -> Result<(), Stop> {
        let Some(size) = self.growth(more) else { return Ok(()) };
        let mut grown = vec![0; size];
        huge_pages(&mut grown);
        for entries in self.slots.chunks(1 << 20) {
            budget.has_time()?;
            entries.iter().filter(|&&entry| entry != 0).for_each(|&entry| place(&mut grown, entry));
        }
        self.slots = grown;
        Ok(())
    }

    fn look_up(&mut self, shard: usize, batch: &[&Candidates], keys: &[u64], stride: usize) {
        self.results.clear();
        self.fresh.clear();
        let (slots, keys) = (&mut self.slots[..], if keys.is_empty() { &[0] } else { keys });
        let key_of = |number: u32| match origin(number) {
            None => &keys[number as usize * stride..][..stride],
            Some((part, index)) => &batch[part].keys[index * stride..][..stride],
        };
        for (part, candidates) in batch.iter().enumerate() {
            let (own, before) = (&candidates.by_shard[shard], self.provisional.len());
            own.iter().take(LOOKAHEAD).for_each(|&soon| prefetch(&slots[home(soon, slots.len())]));
            self.results.extend(own.iter().enumerate().map(|(place, &tagged)| {
                if let Some(&soon) = own.get(place + LOOKAHEAD) {
                    prefetch(&slots[home(soon, slots.len())]);
                }
                // By now the slot of a nearer one has come, which says which key it will be compared with.
                if let Some(&near) = own.get(place + LOOKAHEAD / 3) {
                    let entry = slots[home(near, slots.len())];
                    let node = if (entry ^ near) & UPPER == 0 { (entry as u32).wrapping_sub(1) } else { 0 };
                    prefetch(&keys[(node as usize * stride).min(keys.len() - 1)]);
                }
                let (key, mut at) =
                    (&candidates.keys[tagged as u32 as usize * stride..][..stride], home(tagged, slots.len()));
                loop {
                    let entry = slots[at];
                    if entry == 0 {
                        let number = CANDIDATE | (part as u32) << INDEX_BITS | tagged as u32;
                        slots[at] = tagged & UPPER | u64::from(number + 1);
                        self.provisional.push(at);
                        return number;
                    }
                    if (entry ^ tagged) & UPPER == 0 && same(key_of(entry as u32 - 1), key) {
                        return entry as u32 - 1;
                    }
                    at = (at + 1) & (slots.len() - 1);
                }
            }));
            self.fresh.push(self.provisional.len() - before);
        }
        self.len += self.provisional.len();
    }

    /// `nodes` has the node of each candidate, and `starts` where those of each part of the batch begin.
    fn confirm(&mut self, nodes: &[u32], starts: &[usize]) {
        for at in self.provisional.drain(..) {
            let slot = &mut self.slots[at];
            if let Some((part, index)) = origin(*slot as u32 - 1) {
                *slot = *slot & UPPER | u64::from(nodes[starts[part] + index] + 1);
            }
        }
    }
}

/// The part of the batch and the index in it, if this numbers a candidate and not a node.
#[inline]
fn origin(number: u32) -> Option<(usize, usize)> {
    number
        .checked_sub(CANDIDATE)
        .map(|number| ((number >> INDEX_BITS) as usize, (number & ((1 << INDEX_BITS) - 1)) as usize))
}

#[inline]
fn place(slots: &mut [u64], entry: u64) {
    let mut at = home(entry, slots.len());
    while slots[at] != 0 {
        at = (at + 1) & (slots.len() - 1);
    }
    slots[at] = entry;
}

/// One part of a batch, with the room for its new keys and its nodes.
struct Part<'p> {
    index: usize,
    candidates: &'p Candidates,
    /// What each shard has found.
    results: Vec<&'p [u32]>,
    /// The number of its first new node.
    first: u32,
    keys: &'p mut [u64],
    nodes: &'p mut [u32],
}

impl Part<'_> {
    /// Gives the candidates that are left without a node, as they repeat one of an earlier part.
    fn number(self, stride: usize) -> Vec<u32> {
        for (own, results) in self.candidates.by_shard.iter().zip(self.results) {
            own.iter().zip(results).for_each(|(&tagged, &result)| self.nodes[tagged as u32 as usize] = result);
        }
        let (mut added, mut repeats) = (0, Vec::new());
        for at in 0..self.nodes.len() {
            match origin(self.nodes[at]) {
                None => {}
                Some((part, _)) if part != self.index => repeats.push(at as u32),
                Some((_, index)) if index != at => self.nodes[at] = self.nodes[index],
                Some(_) => {
                    match (&mut self.keys[added * stride..][..stride], &self.candidates.keys[at * stride..][..stride]) {
                        ([to], &[a]) => *to = a,
                        ([first, second], &[a, b]) => (*first, *second) = (a, b),
                        (to, key) => to.copy_from_slice(key),
                    }
                    self.nodes[at] = self.first + added as u32;
                    added += 1;
                }
            }
        }
        repeats
    }
}

impl Store {
    pub fn new() -> Store {
        Store { keys: Vec::new(), stride: 1, len: 0, shards: vec![Shard::default()] }
    }

    #[inline]
    pub fn stride(&self) -> usize {
        self.stride
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn shards(&self) -> usize {
        self.shards.len()
    }

    #[inline]
    pub fn key(&self, node: usize) -> &[u64] {
        &self.keys[node * self.stride..][..self.stride]
    }

    /// Deals the nodes so far out to `count` shards.
    pub fn reshard(&mut self, count: usize, budget: &Budget) -> Result<(), Stop> {
        if self.shards.len() == count {
            return Ok(());
        }
        let mut shards: Vec<Shard> = std::iter::repeat_with(Shard::default).take(count).collect();
        for node in 0..self.len {
            let hash = hash(self.key(node));
            let shard = &mut shards[shard_of(hash, count)];
            shard.make_room(1, budget)?;
            place(&mut shard.slots, hash & UPPER | (node as u64 + 1));
            shard.len += 1;
        }
        self.shards = shards;
        Ok(())
    }

    /// Makes keys at least `words` long.
    pub fn lengthen(&mut self, words: usize, budget: &Budget) -> Result<(), Stop> {
        if words > self.stride {
            let (old, new) = (self.stride, words + words / 8);
            reserve(budget, self.len * (new - old) * 8)?;
            // This cannot be stopped half-way, so it is not begun if it would outlast the time limit.
            if (self.len * new) as f64 / WORDS_MOVED_PER_SECOND > budget.time_left().as_secs_f64() + 0.1 {
                return Err(Stop::Time);
            }
            self.keys.resize(self.len * new, 0);
            for node in (0..self.len).rev() {
                self.keys.copy_within(node * old..(node + 1) * old, node * new);
                self.keys[node * new + old..(node + 1) * new].fill(0);
            }
            self.stride = new;
        }
        Ok(())
    }

    /// Appends to `nodes` the number of each candidate, in order, adding those that are new.
    pub fn insert(
        &mut self,
        batch: &[&Candidates],
        nodes: &mut Vec<u32>,
        parallel: bool,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (mut starts, mut total) = (Vec::with_capacity(batch.len()), 0);
        for candidates in batch {
            starts.push(nodes.len() + total);
            total += candidates.hashes.len();
        }
        let count = self.shards.len();
        reserve(budget, self.shards.iter().filter_map(|shard| shard.growth(total / count)).sum::<usize>() * 8)?;
        if self.len + total >= CANDIDATE as usize || nodes.len() + total > u32::MAX as usize || total >> INDEX_BITS > 0
        {
            return Err(Stop::Memory);
        }
        grow(&mut self.keys, total * self.stride).and(grow(nodes, total))?;
        let (keys, stride) = (&self.keys, self.stride);
        let look_up = |(index, shard): (usize, &mut Shard)| {
            shard.make_room(batch.iter().map(|candidates| candidates.by_shard[index].len()).sum(), budget)?;
            shard.look_up(index, batch, keys, stride);
            Ok(())
        };
        // A failure ends the search, so it does not matter that it may leave other shards half-way.
        if parallel {
            self.shards.par_iter_mut().enumerate().try_for_each(look_up)?
        } else {
            self.shards.iter_mut().enumerate().try_for_each(look_up)?
        }

        self.number(batch, nodes, &starts, parallel);
        let confirm = |shard: &mut Shard| shard.confirm(nodes, &starts);
        if parallel {
            self.shards.par_iter_mut().for_each(confirm)
        } else {
            self.shards.iter_mut().for_each(confirm)
        }
        Ok(())
    }

    /// Gives each candidate its node. The shards have counted the new ones in each part, so the parts need not wait for one another.
    fn number(&mut self, batch: &[&Candidates], nodes: &mut Vec<u32>, starts: &[usize], parallel: bool) {
        let (stride, known, edges) = (self.stride, self.keys.len(), nodes.len());
        let fresh = |part: usize| self.shards.iter().map(|shard| shard.fresh[part]).sum::<usize>();
        self.keys.resize(known + (0..batch.len()).map(fresh).sum::<usize>() * stride, 0);
        nodes.resize(edges + batch.iter().map(|candidates| candidates.hashes.len()).sum::<usize>(), 0);
        let (mut keys_left, mut nodes_left) = (&mut self.keys[known..], &mut nodes[edges..]);
        let mut results: Vec<&[u32]> = self.shards.iter().map(|shard| &shard.results[..]).collect();
        let mut parts = Vec::with_capacity(batch.len());
        for (index, &candidates) in batch.iter().enumerate() {
            let own = results
                .iter_mut()
                .zip(&candidates.by_shard)
                .map(|(left, own)| left.split_off(..own.len()).unwrap_or_default());
            parts.push(Part {
                index,
                candidates,
                results: own.collect(),
                first: self.len as u32,
                keys: keys_left.split_off_mut(..fresh(index) * stride).unwrap_or_default(),
                nodes: nodes_left.split_off_mut(..candidates.hashes.len()).unwrap_or_default(),
            });
            self.len += fresh(index);
        }
        let number = |part: Part| part.number(stride);
        let repeats: Vec<Vec<u32>> = if parallel {
            parts.into_par_iter().map(number).collect()
        } else {
            parts.into_iter().map(number).collect()
        };
        for (start, repeats) in starts.iter().zip(repeats) {
            for at in repeats.into_iter().map(|index| start + index as usize) {
                nodes[at] = origin(nodes[at]).map_or(nodes[at], |(part, index)| nodes[starts[part] + index]);
            }
        }
    }

    /// Frees the tables, once no more nodes will be added.
    pub fn seal(&mut self) {
        self.shards = Vec::new();
    }
}

/// Small amounts are left to the budget's own regular look at memory.
fn reserve(budget: &Budget, bytes: usize) -> Result<(), Stop> {
    if bytes > 1 << 20 { budget.reserve(bytes) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::Limits;

    fn insert(store: &mut Store, keys: impl IntoIterator<Item = Vec<u64>>, hash: fn(&[u64]) -> u64) -> Vec<u32> {
        let (mut candidates, mut nodes) = (Candidates::default(), Vec::new());
        for key in keys {
            candidates.hashes.push(hash(&key));
            candidates.keys.extend(key);
        }
        candidates.deal(store.shards());
        store.insert(&[&candidates], &mut nodes, false, &Budget::start(&Limits::default())).unwrap();
        nodes
    }

    #[test]
    fn nodes_are_numbered_in_order_of_arrival_however_many_shards_there_are() {
        for shards in [1, 3] {
            let mut store = Store::new();
            assert_eq!(insert(&mut store, [7, 9, 7].map(|word| vec![word]), hash), [0, 1, 0]);
            store.reshard(shards, &Budget::start(&Limits::default())).unwrap();
            let nodes = insert(&mut store, (8..1000).map(|word| vec![word]), hash);
            assert_eq!((&nodes[..3], store.len()), (&[2, 1, 3][..], 993));
        }
    }

    #[test]
    fn keys_with_the_same_hash_are_told_apart() {
        assert_eq!(insert(&mut Store::new(), [1, 2, 1, 3].map(|word| vec![word]), |_| 42), [0, 1, 0, 2]);
    }

    #[test]
    fn a_key_is_found_again_after_keys_grow_longer() {
        let mut store = Store::new();
        insert(&mut store, [vec![5], vec![6]], hash);
        store.lengthen(3, &Budget::start(&Limits::default())).unwrap();
        assert_eq!(insert(&mut store, [vec![6, 0, 0], vec![6, 0, 1]], hash), [1, 2]);
    }
}
