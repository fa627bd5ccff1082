//! Expands a run of stored nodes into packed successors. It only reads what worker threads share.

use std::ops::Range;

use super::memo::Memo;
use super::packing::Packing;
use crate::explore::reduce::{Reduced, Reducer};
use crate::explore::store::pack::{Overflow, Packer, short};
use crate::explore::store::visited::{Candidates, Store};
use crate::limits::{Budget, Stop};
use crate::machine::{Cursor, Gap, Need, Scratch, Stepper};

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

impl Chunk {
    pub fn reset(&mut self, nodes: Range<usize>) {
        self.candidates.clear();
        self.degrees.clear();
        self.notes.clear();
        (self.nodes, self.passed, self.blocked) = (nodes, 0, None);
    }

    /// Expands its nodes, until one is blocked.
    pub fn advance(&mut self, shared: Shared, memo: &mut Memo, budget: &mut Budget) {
        shared.stepper.registers().extend(&mut self.cursor);
        let mut memo = (shared.forced_steps.is_none() && shared.store.stride() <= 2).then_some(memo);
        memo.iter_mut().for_each(|memo| memo.fit(shared.packer, shared.store.len()));
        self.blocked = None;
        while !self.nodes.is_empty() {
            let (node, first, passed) = (self.nodes.start, self.candidates.hashes.len(), self.passed);
            if let Err(blocked) =
                if first >= FULL { Err(Blocked::Full) } else { self.expand(&shared, node, memo.as_deref_mut(), budget) }
            {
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
    fn expand(
        &mut self,
        shared: &Shared,
        node: usize,
        memo: Option<&mut Memo>,
        budget: &mut Budget,
    ) -> Result<(), Blocked> {
        let Shared { stepper, packer, store, forced_steps } = shared;
        self.cursor.effort += 4 + store.stride() as u64;
        if self.cursor.effort > 1 << 12 {
            self.cursor.effort = 0;
            budget.check().map_err(Blocked::Stop)?;
        }
        let key = store.key(node);
        packer.unpack_control(key, &mut self.cursor);
        if stepper.is_final(self.cursor.control[0]) {
            self.notes.push((node as u32, Note::Final));
            return Ok(());
        }
        let mut sink = Packing::new(packer, key, &mut self.candidates, budget);
        let reduced = match *forced_steps {
            None => every_step(shared, key, (&mut self.cursor, &mut self.scratch), memo, &mut sink)
                .map(|()| Reduced::Reported(0)),
            Some(fuel) => {
                packer.unpack_variables(key, &mut self.cursor);
                self.reducer.successors(stepper, &mut self.cursor, fuel, &mut sink)
            }
        };
        let count = sink.finish();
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

/// Reports the steps of every thread. The variables are unpacked only for one whose steps are not remembered.
#[inline(always)]
fn every_step(
    Shared { stepper, packer, .. }: &Shared,
    key: &[u64],
    (cursor, scratch): (&mut Cursor, &mut Scratch),
    memo: Option<&mut Memo>,
    sink: &mut Packing,
) -> Result<(), Need> {
    let (mut memo, mut previous, mut is_unpacked) = (memo.zip(short(key)), None, false);
    while let Some(site) = stepper.next_site(&cursor.control, previous) {
        previous = Some(site);
        let mut unknown = None;
        if let Some((memo, short)) = &mut memo
            && let Some(situation) = memo.situation(stepper, packer, *short, &site, cursor.control[site.at])
        {
            if let Some(flips) = memo.recall(situation) {
                flips.iter().for_each(|flip| sink.known(*short ^ flip));
                continue;
            }
            unknown = Some((situation, sink.mark()));
        }
        if !std::mem::replace(&mut is_unpacked, true) {
            packer.unpack_variables(key, cursor);
        }
        stepper.step_thread(cursor, &site, scratch, sink)?;
        if let (Some((memo, short)), Some((situation, mark))) = (&mut memo, unknown)
            && let Some(keys) = sink.since(mark)
        {
            memo.remember(situation, keys.map(|next| next ^ *short));
        }
    }
    Ok(())
}
