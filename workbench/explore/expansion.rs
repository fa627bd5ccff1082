//! Expands a run of stored nodes into packed successors. It only reads what threads share.

use std::ops::Range;

use super::expand::{Change, Scratch, Sink, Writes};
use super::heap::Word;
use super::machine::{Body, Machine, Need};
use super::pack::{Overflow, Packer};
use super::reduce::Successors;
use super::registers::Cursor;
use super::store::{Candidates, Store, append, hash};
use crate::limits::{Budget, Stop};
use crate::syntax::term::Set;

/// What a search shares with its threads.
#[derive(Clone, Copy)]
pub struct Shared<'s, 'a> {
    pub machine: &'s Machine<'a>,
    pub packer: &'s Packer,
    pub store: &'s Store,
    /// How many forced steps are taken without storing what they pass; `None` for no reduction at all.
    pub fusion: Option<u64>,
}

#[derive(Default)]
pub struct Expansion {
    /// The nodes still to expand.
    pub nodes: Range<usize>,
    pub candidates: Candidates,
    /// How many successors each expanded node has.
    pub degrees: Vec<u32>,
    pub notes: Vec<(u32, Note)>,
    /// Steps taken through configurations that are not stored.
    pub fused: u64,
    pub blocked: Option<Blocked>,
    pub cursor: Cursor,
    reducer: Reducer,
}

/// Space that a reduced expansion reuses.
#[derive(Default)]
struct Reducer {
    scratch: Scratch,
    first: Successors,
    forced: Successors,
    control: Vec<Word>,
}

pub enum Note {
    Final,
    /// No successor, and none missing.
    Dead,
    Cut(Stop),
    /// The start of a long stretch of forced steps.
    Long,
}

pub enum Blocked {
    Need(Need),
    Overflow(Overflow),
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
    overflow: Option<Overflow>,
    cut: Option<Stop>,
    budget: &'p mut Budget,
}

impl Sink for Packing<'_> {
    #[inline(always)]
    fn successor(&mut self, change: Change) -> Result<(), Stop> {
        let Candidates { keys, hashes, .. } = &mut *self.candidates;
        let start = keys.len();
        append(keys, self.key);
        if let Err(overflow) = self.packer.apply(&change, &mut keys[start..]) {
            self.overflow.get_or_insert(overflow);
            return Err(Stop::Memory);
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

    fn cut(&mut self, stop: Stop) {
        stop.outweigh(&mut self.cut);
    }
}

impl Packing<'_> {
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

impl Expansion {
    pub fn reset(&mut self, nodes: Range<usize>) {
        self.candidates.clear();
        self.degrees.clear();
        self.notes.clear();
        (self.nodes, self.fused, self.blocked) = (nodes, 0, None);
    }

    /// Expands its nodes, until one is blocked.
    pub fn advance(&mut self, shared: Shared, budget: &mut Budget) {
        shared.machine.registers.extend(&mut self.cursor);
        self.blocked = None;
        while !self.nodes.is_empty() {
            let (node, first, fused) = (self.nodes.start, self.candidates.hashes.len(), self.fused);
            if let Err(blocked) = if first >= FULL { Err(Blocked::Full) } else { self.expand(shared, node, budget) } {
                self.candidates.hashes.truncate(first);
                self.candidates.keys.truncate(first * shared.store.stride);
                (self.fused, self.blocked) = (fused, Some(blocked));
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
    fn expand(&mut self, shared: Shared, node: usize, budget: &mut Budget) -> Result<(), Blocked> {
        let Shared { machine, packer, store, fusion } = shared;
        self.cursor.effort += 4 + store.stride as u64;
        if self.cursor.effort > 1 << 12 {
            self.cursor.effort = 0;
            budget.check().map_err(Blocked::Stop)?;
        }
        let key = store.key(node);
        packer.unpack(key, &mut self.cursor);
        if matches!(machine.shape(self.cursor.control[0]).body, Body::Final(_)) {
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
            cut: None,
            budget,
        };
        let expanded = match fusion {
            None => machine.expand(&mut self.cursor, &mut self.reducer.scratch, &mut sink).map(|()| false),
            Some(fuel) => self.reducer.expand(machine, &mut self.cursor, fuel, &mut sink, &mut self.fused),
        };
        let count = sink.candidates.hashes.len() - first;
        if count > FEW && sink.overflow.is_none() {
            sink.drop_repeats();
        }
        let (overflow, cut) = (sink.overflow, sink.cut);
        let note = match (expanded.map_err(Blocked::Need)?, overflow, cut) {
            (_, Some(overflow), _) => return Err(Blocked::Overflow(overflow)),
            (.., Some(stop)) if !stop.is_local() && stop != Stop::Configurations => return Err(Blocked::Stop(stop)),
            (.., Some(stop)) => Note::Cut(stop),
            (true, ..) => Note::Long,
            _ if count == 0 => Note::Dead,
            _ => return Ok(()),
        };
        self.notes.push((node as u32, note));
        Ok(())
    }
}

impl Reducer {
    /// Reports the successors of a persistent set, each after the forced steps that follow it.
    /// Gives `true`, and reports nothing, if the node only starts a long run of forced steps.
    #[inline(never)]
    fn expand(
        &mut self,
        machine: &Machine,
        cursor: &mut Cursor,
        fuel: u64,
        sink: &mut Packing,
        fused: &mut u64,
    ) -> Result<bool, Need> {
        let Reducer { scratch, first, forced, control } = self;
        if !machine.persistent(cursor, scratch, first)? {
            machine.expand(cursor, scratch, first)?;
        }
        first.cut.iter().for_each(|stop| sink.cut(stop.clone()));
        control.clone_from(&cursor.control);
        let is_forced = first.only().is_some() && machine.persistent(cursor, scratch, forced)?;
        for successor in &first.list {
            let (mut undo, mut steps, effort) = (Writes::new(), 0, cursor.effort);
            machine.take(cursor, successor, |write| undo.push(write));
            let ended = loop {
                if steps == fuel || cursor.effort - effort > 1 << 16 {
                    break Ok(false);
                }
                match machine.persistent(cursor, scratch, forced).map(|_| forced.only()) {
                    Ok(Some(next)) => machine.take(cursor, next, |write| undo.push(write)),
                    other => break other.map(|_| true),
                }
                steps += 1;
            };
            let is_long = is_forced && matches!(ended, Ok(false));
            if ended.is_ok() && !is_long {
                let writes: Writes = undo
                    .iter()
                    .map(|&(variable, _)| (variable, cursor.registers[machine.registers.of(variable)]))
                    .collect();
                let change = Change { writes: &writes, control, at: 0, end: control.len(), words: &cursor.control };
                sink.successor(change).unwrap_or_else(|stop| sink.cut(stop));
                *fused += steps;
            }
            undo.into_iter().rev().for_each(|(variable, word)| cursor.registers[machine.registers.of(variable)] = word);
            cursor.control.clone_from(control);
            ended?;
            if is_long || sink.overflow.is_some() || sink.cut.as_ref().is_some_and(Stop::is_exhaustion) {
                return Ok(is_long);
            }
        }
        Ok(false)
    }
}
