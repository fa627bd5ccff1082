//! Takes the successors of one node as keys, each once.

use crate::explore::store::pack::{Overflow, Packer, Short, short};
use crate::explore::store::visited::{Candidates, append, hash};
use crate::limits::{Budget, Stop};
use crate::machine::{Change, Gap, Sink};
use crate::syntax::term::Set;

/// Up to this many successors of a node are compared pairwise for repeats.
const FEW: usize = 24;

pub struct Packing<'p> {
    packer: &'p Packer,
    key: &'p [u64],
    candidates: &'p mut Candidates,
    /// Where this node's successors begin.
    first: usize,
    /// A bit for each of their hashes, which shows most successors to be no repeat.
    hashed: u64,
    /// How many repeats have been dropped.
    dropped: usize,
    /// The values that keys have no room for.
    pub overflow: Option<Vec<Overflow>>,
    pub gap: Option<Gap>,
    budget: &'p mut Budget,
}

/// How far a node's successors had come.
#[derive(Clone, Copy)]
pub struct Mark {
    kept: usize,
    dropped: usize,
}

impl Sink for Packing<'_> {
    #[inline(always)]
    fn successor(&mut self, change: Change) -> Result<(), Stop> {
        let keys = &mut self.candidates.keys;
        let start = keys.len();
        append(keys, self.key);
        if let Err(overflow) = self.packer.apply(&change, &mut keys[start..]) {
            return self.overflows(overflow, &change);
        }
        let hash = hash(&keys[start..]);
        self.hashes_to(hash)
    }

    fn gap(&mut self, gap: Gap) {
        gap.outweigh(&mut self.gap);
    }
}

impl<'p> Packing<'p> {
    #[inline(always)]
    pub fn new(packer: &'p Packer, key: &'p [u64], candidates: &'p mut Candidates, budget: &'p mut Budget) -> Self {
        let first = candidates.hashes.len();
        Packing { packer, key, candidates, first, hashed: 0, dropped: 0, overflow: None, gap: None, budget }
    }

    /// Takes a successor whose key is known.
    #[inline(always)]
    pub fn known(&mut self, key: Short) {
        let words = [key as u64, (key >> 64) as u64];
        let words = if self.key.len() == 1 { &words[..1] } else { &words };
        append(&mut self.candidates.keys, words);
        if let Err(stop) = self.hashes_to(hash(words)) {
            self.gap(Gap::Limit(stop));
        }
    }

    #[inline(always)]
    pub fn mark(&self) -> Mark {
        Mark { kept: self.candidates.hashes.len(), dropped: self.dropped }
    }

    /// The short keys of all the successors since a mark, unless one was dropped or may be missing.
    #[inline]
    pub fn since(&self, mark: Mark) -> Option<impl ExactSizeIterator<Item = Short>> {
        let is_whole = self.dropped == mark.dropped && self.overflow.is_none() && self.gap.is_none();
        let keys = self.candidates.keys[mark.kept * self.key.len()..].chunks_exact(self.key.len());
        is_whole.then(|| keys.map(|key| short(key).unwrap_or(0)))
    }

    /// How many different successors there are.
    #[inline(always)]
    pub fn finish(&mut self) -> usize {
        if self.candidates.hashes.len() - self.first > FEW && self.overflow.is_none() {
            self.drop_repeats();
        }
        self.candidates.hashes.len() - self.first
    }

    #[inline(always)]
    fn hashes_to(&mut self, hash: u64) -> Result<(), Stop> {
        let bit = 1 << (hash % 64);
        self.candidates.hashes.push(hash);
        if self.hashed & bit != 0 {
            return self.drop_if_repeat();
        }
        self.hashed |= bit;
        Ok(())
    }

    /// Room is made for all of a step's writes at once, as each try costs their number.
    #[cold]
    fn overflows(&mut self, overflow: Overflow, change: &Change) -> Result<(), Stop> {
        self.overflow.get_or_insert_with(|| Packer::written(change).chain([overflow]).collect());
        Err(Stop::Memory)
    }

    #[inline(never)]
    fn drop_if_repeat(&mut self) -> Result<(), Stop> {
        let (Candidates { keys, hashes, .. }, stride) = (&mut *self.candidates, self.key.len());
        let last = hashes.len() - 1;
        if last - self.first >= FEW {
            return self.budget.tick();
        }
        if (self.first..last)
            .any(|at| hashes[at] == hashes[last] && keys[at * stride..][..stride] == keys[last * stride..])
        {
            hashes.truncate(last);
            keys.truncate(last * stride);
            self.dropped += 1;
        }
        Ok(())
    }

    #[cold]
    fn drop_repeats(&mut self) {
        let (Candidates { keys, hashes, .. }, stride) = (&mut *self.candidates, self.key.len());
        let (all, mut seen) = (keys.split_off(self.first * stride), Set::default());
        for (hash, key) in hashes.split_off(self.first).into_iter().zip(all.chunks(stride)) {
            if seen.insert(key) {
                hashes.push(hash);
                keys.extend(key);
            }
        }
    }
}
