//! Expands a run of stored nodes into packed successors. It only reads what worker threads share.

use std::ops::Range;

use crate::explore::reduce::{Reduced, Reducer};
use crate::explore::store::pack::{Overflow, Packer};
use crate::explore::store::visited::{Candidates, Store, append, hash};
use crate::limits::{Budget, Stop};
use crate::machine::{Change, Cursor, Gap, Need, Scratch, Sink, Stepper};
use crate::syntax::term::Set;

/// What a search shares with its worker threads.
#[derive(Clone, Copy)]
pub struct Shared<'s> {
    pub stepper: Stepper<'s>,
    pub packer: &'s Packer,
    pub store: &'s Store,
    /// How many forced steps are taken without storing what they pass; `None` for no reduction at all.
    pub forced_steps: Option<u64>,
}

#[derive(Default)]
pub struct Chunk {
    /// The nodes still to expand.
    pub nodes: Range<usize>,
    pub candidates: Candidates,
    /// How many successors each expanded node has.
    pub degrees: Vec<u32>,
    pub notes: Vec<(u32, Note)>,
    /// Steps taken through configurations that are not stored.
    pub passed: u64,
    pub blocked: Option<Blocked>,
    pub cursor: Cursor,
    scratch: Scratch,
    reducer: Reducer,
}

/// What is special about a node.
pub enum Note {
    Final,
    /// No successor, and none missing.
    Dead,
    Gap(Gap),
    StartsLongRun,
}

/// Why a chunk has stopped short of its last node.
pub enum Blocked {
    Need(Need),
    /// Keys need room for these values.
    Overflow(Vec<Overflow>),
    Stop(Stop),
    /// It holds as many successors as a batch should.
    Full,
}

const FULL: usize = 1 << 18;
/// Up to this many successors of a node are compared pairwise for repeats.
const FEW: usize = 24;

struct Packing<'p> {
    packer: &'p Packer,
    key: &'p [u64],
    candidates: &'p mut Candidates,
    /// Where this node's successors begin.
    first: usize,
    /// A bit for each of their hashes, which shows most successors to be no repeat.
    hashed: u64,
    overflow: Option<Vec<Overflow>>,
    gap: Option<Gap>,
    budget: &'p mut Budget,
}

impl Sink for Packing<'_> {
    #[inline(always)]
    fn successor(&mut self, change: Change) -> Result<(), Stop> {
        let Candidates { keys, hashes, .. } = &mut *self.candidates;
        let start = keys.len();
        append(keys, self.key);
        if let Err(overflow) = self.packer.apply(&change, &mut keys[start..]) {
            return self.overflows(overflow, &change);
        }
        let hash = hash(&keys[start..]);
        let bit = 1 << (hash % 64);
        hashes.push(hash);
        if self.hashed & bit != 0 {
            return self.drop_if_repeat();
        }
        self.hashed |= bit;
        Ok(())
    }

    fn gap(&mut self, gap: Gap) {
        gap.outweigh(&mut self.gap);
    }
}

impl Packing<'_> {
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

impl Chunk {
    pub fn reset(&mut self, nodes: Range<usize>) {
        self.candidates.clear();
        self.degrees.clear();
        self.notes.clear();
        (self.nodes, self.passed, self.blocked) = (nodes, 0, None);
    }

    /// Expands its nodes, until one is blocked.
    pub fn advance(&mut self, shared: Shared, budget: &mut Budget) {
        shared.stepper.registers().extend(&mut self.cursor);
        self.blocked = None;
        while !self.nodes.is_empty() {
            let (node, first, passed) = (self.nodes.start, self.candidates.hashes.len(), self.passed);
            if let Err(blocked) = if first >= FULL { Err(Blocked::Full) } else { self.expand(&shared, node, budget) } {
                self.candidates.hashes.truncate(first);
                self.candidates.keys.truncate(first * shared.store.stride());
                (self.passed, self.blocked) = (passed, Some(blocked));
                break;
            }
            self.degrees.push((self.candidates.hashes.len() - first) as u32);
            self.nodes.start += 1;
        }
        if matches!(self.blocked, None | Some(Blocked::Full)) {
            self.candidates.deal(shared.store.shards());
        }
    }

    #[inline]
    fn expand(&mut self, shared: &Shared, node: usize, budget: &mut Budget) -> Result<(), Blocked> {
        let Shared { stepper, packer, store, forced_steps } = shared;
        self.cursor.effort += 4 + store.stride() as u64;
        if self.cursor.effort > 1 << 12 {
            self.cursor.effort = 0;
            budget.check().map_err(Blocked::Stop)?;
        }
        let key = store.key(node);
        packer.unpack(key, &mut self.cursor);
        if stepper.is_final(self.cursor.control[0]) {
            self.notes.push((node as u32, Note::Final));
            return Ok(());
        }
        let first = self.candidates.hashes.len();
        let mut sink = Packing {
            packer,
            key,
            candidates: &mut self.candidates,
            first,
            hashed: 0,
            overflow: None,
            gap: None,
            budget,
        };
        let reduced = match *forced_steps {
            None => stepper.successors(&mut self.cursor, &mut self.scratch, &mut sink).map(|()| Reduced::Reported(0)),
            Some(fuel) => self.reducer.successors(stepper, &mut self.cursor, fuel, &mut sink),
        };
        let count = sink.candidates.hashes.len() - first;
        if count > FEW && sink.overflow.is_none() {
            sink.drop_repeats();
        }
        let reduced = reduced.map_err(Blocked::Need)?;
        sink.overflow.map_or(Ok(()), |overflow| Err(Blocked::Overflow(overflow)))?;
        if let Reduced::Reported(passed) = reduced {
            self.passed += passed;
        }
        let note = match (sink.gap, reduced) {
            (Some(Gap::Limit(stop)), _) if !stop.is_local() => return Err(Blocked::Stop(stop)),
            (Some(gap), _) => Note::Gap(gap),
            (_, Reduced::StartsLongRun) => Note::StartsLongRun,
            _ if count == 0 => Note::Dead,
            _ => return Ok(()),
        };
        self.notes.push((node as u32, note));
        Ok(())
    }
}
