//! The visited set: every key in one array, found through hash tables that compare whole keys.
//! The tables are shards that threads fill apart; nodes are numbered in the order of the candidates,
//! so the numbering does not depend on how many shards there are.

use memmap2::MmapMut;
use rayon::prelude::*;

use crate::limits::{Budget, Stop};

pub struct Store {
    keys: Vec<u64>,
    /// Words in a key.
    pub stride: usize,
    pub len: usize,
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
    slots: Slots,
    len: usize,
    /// What each of its candidates turned out to be.
    results: Vec<u32>,
    /// The slots that hold a candidate, in place of a node.
    provisional: Vec<usize>,
}

enum Slots {
    Small(Vec<u64>),
    /// Mapped apart, so that it can ask for huge pages: probes go all over it.
    Large(MmapMut),
}

/// Marks the number of a candidate in its batch, as against that of a node.
const CANDIDATE: u32 = 1 << 31;
pub const MAX_NODES: usize = (CANDIDATE - (1 << 27)) as usize;
const LOOKAHEAD: usize = 12;
const UPPER: u64 = !(u32::MAX as u64);

/// Zero words add nothing, so a key keeps its hash when keys grow longer.
#[inline]
pub fn hash(key: &[u64]) -> u64 {
    let mix = |a: u64, b: u64| {
        let product = u128::from(a) * u128::from(b);
        product as u64 ^ (product >> 64) as u64
    };
    let sum = key.iter().rev().fold(0, |sum, &word| mix(sum ^ word, 0x9e37_79b9_7f4a_7c15).rotate_left(23));
    mix(sum, 0xd6e8_feb8_6659_fd93)
}

#[inline]
fn shard_of(hash: u64, shards: usize) -> usize {
    ((hash & !UPPER) * shards as u64 >> 32) as usize
}

#[inline]
fn prefetch(slot: &u64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is only a hint, the address comes from a reference, and every x86-64 has SSE.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(std::ptr::from_ref(slot).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    std::hint::black_box(*slot);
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

impl Default for Slots {
    fn default() -> Slots {
        Slots::Small(Vec::new())
    }
}

impl Slots {
    fn zeroed(len: usize) -> Result<Slots, Stop> {
        if len < 1 << 17 {
            return Ok(Slots::Small(vec![0; len]));
        }
        let map = MmapMut::map_anon(len * 8).map_err(|_| Stop::Memory)?;
        #[cfg(target_os = "linux")]
        map.advise(memmap2::Advice::HugePage).ok();
        Ok(Slots::Large(map))
    }

    fn get(&mut self) -> &mut [u64] {
        match self {
            Slots::Small(slots) => slots,
            Slots::Large(map) => bytemuck::cast_slice_mut(map),
        }
    }
}

#[inline]
fn home(entry: u64, slots: usize) -> usize {
    ((entry >> 32) * slots as u64 >> 32) as usize
}

impl Shard {
    /// The size to which the table must grow to take `more`, if it must.
    fn growth(&mut self, more: usize) -> Option<usize> {
        ((self.len + more) * 10 > self.slots.get().len() * 7)
            .then(|| ((self.len + more) * 2).next_power_of_two().max(16))
    }

    /// An entry's place follows from the hash bits that it holds, in order, so growing reads no key and writes front to back.
    fn grow(&mut self, size: usize) -> Result<(), Stop> {
        let mut grown = Slots::zeroed(size)?;
        self.slots.get().iter().filter(|&&entry| entry != 0).for_each(|&entry| place(grown.get(), entry));
        self.slots = grown;
        Ok(())
    }

    fn look_up(
        &mut self,
        shard: usize,
        batch: &[&Candidates],
        starts: &[usize],
        keys: &[u64],
        stride: usize,
    ) -> Result<(), Stop> {
        if let Some(size) = self.growth(batch.iter().map(|candidates| candidates.by_shard[shard].len()).sum()) {
            self.grow(size)?;
        }
        self.results.clear();
        let slots = self.slots.get();
        let key_of = |number: u32| match number.checked_sub(CANDIDATE) {
            None => &keys[number as usize * stride..][..stride],
            Some(candidate) => {
                let part = starts.partition_point(|&start| start <= candidate as usize) - 1;
                &batch[part].keys[(candidate as usize - starts[part]) * stride..][..stride]
            }
        };
        for (candidates, &start) in batch.iter().zip(starts) {
            let own = &candidates.by_shard[shard];
            own.iter().take(LOOKAHEAD).for_each(|&soon| prefetch(&slots[home(soon, slots.len())]));
            for (place, &tagged) in own.iter().enumerate() {
                if let Some(&soon) = own.get(place + LOOKAHEAD) {
                    prefetch(&slots[home(soon, slots.len())]);
                }
                let index = tagged as u32 as usize;
                let (key, mut at) = (&candidates.keys[index * stride..][..stride], home(tagged, slots.len()));
                self.results.push(loop {
                    let entry = slots[at];
                    if entry == 0 {
                        let number = CANDIDATE | (start + index) as u32;
                        slots[at] = tagged & UPPER | u64::from(number + 1);
                        self.provisional.push(at);
                        break number;
                    }
                    if (entry ^ tagged) & UPPER == 0 && key_of(entry as u32 - 1).iter().zip(key).all(|(a, b)| a == b) {
                        break entry as u32 - 1;
                    }
                    at = (at + 1) & (slots.len() - 1);
                });
            }
        }
        self.len += self.provisional.len();
        Ok(())
    }

    fn confirm(&mut self, nodes: &[u32]) {
        let slots = self.slots.get();
        for at in self.provisional.drain(..) {
            slots[at] = slots[at] & UPPER | u64::from(nodes[(slots[at] as u32 - 1 - CANDIDATE) as usize] + 1);
        }
    }
}

#[inline]
fn place(slots: &mut [u64], entry: u64) {
    let mut at = home(entry, slots.len());
    while slots[at] != 0 {
        at = (at + 1) & (slots.len() - 1);
    }
    slots[at] = entry;
}

impl Store {
    pub fn new() -> Store {
        Store { keys: Vec::new(), stride: 1, len: 0, shards: vec![Shard::default()] }
    }

    pub fn shards(&self) -> usize {
        self.shards.len()
    }

    #[inline]
    pub fn key(&self, node: usize) -> &[u64] {
        &self.keys[node * self.stride..][..self.stride]
    }

    /// Deals the nodes so far out to `count` shards.
    pub fn reshard(&mut self, count: usize) -> Result<(), Stop> {
        let mut shards: Vec<Shard> = std::iter::repeat_with(Shard::default).take(count).collect();
        for node in 0..self.len {
            let hash = hash(self.key(node));
            let shard = &mut shards[shard_of(hash, count)];
            shard.growth(1).map_or(Ok(()), |size| shard.grow(size))?;
            place(shard.slots.get(), hash & UPPER | (node as u64 + 1));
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
            starts.push(total);
            total += candidates.hashes.len();
        }
        let count = self.shards.len();
        reserve(budget, self.shards.iter_mut().filter_map(|shard| shard.growth(total / count)).sum::<usize>() * 8)?;
        if self.len + total > MAX_NODES || nodes.len() + total > u32::MAX as usize {
            return Err(Stop::Memory);
        }
        self.keys.try_reserve(total * self.stride).and(nodes.try_reserve(total)).map_err(|_| Stop::Memory)?;
        let (keys, stride) = (&self.keys, self.stride);
        let look_up = |(index, shard): (usize, &mut Shard)| shard.look_up(index, batch, &starts, keys, stride);
        if parallel {
            self.shards.par_iter_mut().enumerate().try_for_each(look_up)
        } else {
            self.shards.iter_mut().enumerate().try_for_each(look_up)
        }?;

        let (base, mut results) =
            (nodes.len(), self.shards.iter().map(|shard| shard.results.iter()).collect::<Vec<_>>());
        for candidates in batch {
            for (&hash, key) in candidates.hashes.iter().zip(candidates.keys.chunks_exact(stride)) {
                let result = results[shard_of(hash, count)].next().copied().unwrap_or_default();
                let node = match result.checked_sub(CANDIDATE).map(|first| nodes.get(base + first as usize)) {
                    None => result,
                    Some(Some(&node)) => node,
                    Some(None) => {
                        self.keys.extend(key.iter().copied());
                        self.len += 1;
                        self.len as u32 - 1
                    }
                };
                nodes.push(node);
            }
        }
        let confirm = |shard: &mut Shard| shard.confirm(&nodes[base..]);
        if parallel {
            self.shards.par_iter_mut().for_each(confirm)
        } else {
            self.shards.iter_mut().for_each(confirm)
        }
        Ok(())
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
