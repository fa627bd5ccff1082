//! The one search, for both semantics, with or without reduction: breadth-first, a batch at a time.
//! Long stretches and steps that ran out of fuel take turns with the batches, so the whole is fair.

use std::collections::VecDeque;
use std::ops::Range;

use rayon::prelude::*;

use super::expansion::{Blocked, Expansion, Note, Shared};
use super::graph::Graph;
use super::machine::{Body, Machine};
use super::pack::{Overflow, Packer};
use super::registers::{Configuration, Cursor};
use super::store::{Candidates, Store, hash};
use super::stretch::{Progress, Stretch};
use crate::derive::judgement::Goal;
use crate::limits::{PLUGIN_STACK, ROOMY_STACK, Stop};

pub struct Search {
    pub graph: Graph,
    pub finals: Vec<u32>,
    /// The nodes with no successor that are not final.
    pub dead: Vec<u32>,
    pub stop: Option<Stop>,
    /// Configurations looked at, whether stored or not.
    pub visited: u64,
    store: Store,
    packer: Packer,
    reduce: bool,
    expansions: Vec<Expansion>,
    stretches: VecDeque<Stretch>,
    /// The nodes whose nested searches ran out of fuel.
    hungry: VecDeque<u32>,
    /// The work that the rest of the search has done beyond that on hungry nodes.
    credit: i64,
    cursor: Cursor,
}

/// These are the same for any number of threads, and so is the order of all that the search does.
const CHUNK: usize = 512;
const CHUNKS: usize = 16;
const FUSION: u64 = 64;
const SLICE: u64 = 256;
/// Below this many nodes, starting threads would cost more than it saves.
const PARALLEL_FROM: usize = 20_000;

impl Search {
    /// Fails only if the start cannot be set up; any later limit is in `stop`.
    pub fn run(machine: &mut Machine, goal: &Goal, reduce: bool) -> Result<Search, Stop> {
        let _span = tracing::debug_span!("search", reduce).entered();
        let mut search = Search {
            graph: Graph::default(),
            finals: Vec::new(),
            dead: Vec::new(),
            stop: None,
            visited: 0,
            store: Store::new(),
            packer: Packer::default(),
            reduce,
            expansions: Vec::new(),
            stretches: VecDeque::new(),
            hungry: VecDeque::new(),
            credit: 0,
            cursor: Cursor::default(),
        };
        let start = machine.encode(goal)?;
        search.add(machine, &start)?;
        let needed = if machine.work().language.has_natives() { PLUGIN_STACK + (1 << 20) } else { 0 };
        stacker::maybe_grow(needed, ROOMY_STACK, || search.go(machine))
            .unwrap_or_else(|stop| stop.outweigh(&mut search.stop));
        search.store.seal();
        search.expansions = Vec::new();
        // Final states that were found but not yet visited are results all the same.
        let is_final =
            |&node: &usize| matches!(machine.shape(search.packer.root(search.store.key(node))).body, Body::Final(_));
        search.finals.extend((search.graph.expanded()..search.store.len).filter(is_final).map(|node| node as u32));
        tracing::debug!(
            visited = search.visited,
            stored = search.store.len,
            shapes = machine.shapes.len(),
            key_bytes = search.store.stride * 8
        );
        Ok(search)
    }

    fn go(&mut self, machine: &mut Machine) -> Result<(), Stop> {
        let threads = machine.work().budget.limits.threads;
        while self.store.len < PARALLEL_FROM || threads == 1 {
            if !self.round(machine, false)? {
                return Ok(());
            }
        }
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads = if threads == 0 { cores } else { threads }.min(CHUNKS);
        let stack = if machine.work().language.has_natives() { ROOMY_STACK } else { 2 << 20 };
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(stack);
        let pool = (threads > 1).then(|| builder.build().ok()).flatten();
        let mut finish = |parallel| {
            self.store.reshard(if parallel { threads } else { 1 }, &machine.work().budget)?;
            while self.round(machine, parallel)? {}
            Ok(())
        };
        match pool {
            Some(pool) => pool.install(|| finish(true)),
            None => finish(false),
        }
    }

    /// One batch, then a turn for the other work. Gives `false` when there is nothing left to do.
    fn round(&mut self, machine: &mut Machine, parallel: bool) -> Result<bool, Stop> {
        let (next, before) = (self.graph.expanded(), self.visited);
        if next == self.store.len && self.stretches.is_empty() && self.hungry.is_empty() {
            return Ok(false);
        }
        let room = self.room(machine);
        if room == 0 {
            return Err(Stop::Configurations);
        }
        machine.work().budget.check()?;
        machine.work().budget.report(self.visited);
        let width = (self.store.len - next).min(CHUNK * CHUNKS).min(room.try_into().unwrap_or(usize::MAX));
        if width > 0 {
            let count = self.expand(machine, next..next + width, parallel && width > CHUNK, 0)?;
            self.record(machine, count, parallel && width > CHUNK)?;
        }
        self.stretch(machine, width)?;
        self.credit = (self.credit + (self.visited - before) as i64).min(0);
        if (self.credit >= 0 || self.visited == before)
            && let Some(node) = self.hungry.pop_front()
        {
            let before = self.visited;
            self.refuel(machine, node)?;
            self.credit = -((self.visited - before) as i64);
        }
        Ok(true)
    }

    fn room(&mut self, machine: &mut Machine) -> u64 {
        self.visited += std::mem::take(&mut machine.nested.spent);
        machine.work().budget.max_configs().saturating_sub(self.visited)
    }

    /// Fills expansions for some first part of `nodes`, and gives how many.
    fn expand(
        &mut self,
        machine: &mut Machine,
        nodes: Range<usize>,
        parallel: bool,
        retry: u64,
    ) -> Result<usize, Stop> {
        let (count, fusion) = (nodes.len().div_ceil(CHUNK), self.reduce.then(|| FUSION.min(self.room(machine))));
        self.expansions.resize_with(count.max(self.expansions.len()), Expansion::default);
        let mut budget = machine.work().budget.clone();
        'batch: loop {
            let stride = self.store.stride;
            for (expansion, start) in self.expansions.iter_mut().zip(nodes.clone().step_by(CHUNK)) {
                expansion.reset(start..nodes.end.min(start + CHUNK));
                expansion.cursor.retry = retry;
            }
            if parallel {
                let shared = Shared { machine, packer: &self.packer, store: &self.store, fusion };
                self.expansions[..count]
                    .par_iter_mut()
                    .with_max_len(1)
                    .for_each(|expansion| expansion.advance(shared, &mut budget.clone()));
            }
            for index in 0..count {
                while !self.expansions[index].nodes.is_empty() {
                    let shared = Shared { machine, packer: &self.packer, store: &self.store, fusion };
                    self.expansions[index].advance(shared, &mut budget);
                    match self.expansions[index].blocked.take() {
                        None => {}
                        Some(Blocked::Need(need)) => machine.supply(need)?,
                        Some(Blocked::Overflow(overflow)) => self.widen(machine, overflow)?,
                        Some(Blocked::Stop(stop)) => return Err(stop),
                        Some(Blocked::Full) => return Ok(index + 1),
                    }
                    if self.store.stride != stride {
                        continue 'batch;
                    }
                }
            }
            return Ok(count);
        }
    }

    fn widen(&mut self, machine: &mut Machine, overflow: Overflow) -> Result<(), Stop> {
        // Keys grow first, so that a failure leaves the two in step.
        self.store.lengthen(self.packer.words_after(overflow, &machine.registers), &machine.specialiser.work.budget)?;
        self.packer.widen(overflow, &machine.registers);
        Ok(())
    }

    /// Adds the first `count` expansions to the graph.
    fn record(&mut self, machine: &mut Machine, count: usize, parallel: bool) -> Result<(), Stop> {
        let batch: Vec<&Candidates> = self.expansions[..count].iter().map(|expansion| &expansion.candidates).collect();
        super::hardware::grow(&mut self.graph.starts, count * CHUNK)?;
        self.store.insert(&batch, &mut self.graph.targets, parallel, &machine.work().budget)?;
        for index in 0..count {
            let expansion = &mut self.expansions[index];
            self.graph.extend(&expansion.degrees);
            self.visited += expansion.degrees.len() as u64 + expansion.fused;
            self.take_notes(machine, index);
        }
        self.graph.nodes = self.store.len;
        Ok(())
    }

    fn take_notes(&mut self, machine: &Machine, expansion: usize) {
        for (node, note) in std::mem::take(&mut self.expansions[expansion].notes) {
            match note {
                Note::Final => self.finals.push(node),
                Note::Dead => self.dead.push(node),
                Note::Cut(Stop::Configurations) => self.hungry.push_back(node),
                Note::Cut(stop) => stop.outweigh(&mut self.stop),
                Note::Long => self.stretches.push_back(Stretch::new(node, self.configuration(machine, node))),
            }
        }
    }

    /// Gives the stretches as many turns as the last batch had nodes, or a long one if there was none.
    fn stretch(&mut self, machine: &mut Machine, width: usize) -> Result<(), Stop> {
        let alone = (self.visited / 16 / self.stretches.len().max(1) as u64).clamp(SLICE, 1 << 22);
        for _ in 0..width.max(1) {
            let fuel = if width == 0 { alone } else { SLICE }.min(self.room(machine));
            let Some(mut stretch) = (fuel > 0).then(|| self.stretches.pop_front()).flatten() else { break };
            match stretch.run(machine, &mut self.cursor, fuel, &mut self.visited)? {
                Progress::Running => self.stretches.push_back(stretch),
                Progress::Cycle => self.graph.add_late(stretch.origin, stretch.origin),
                Progress::Arrived => {
                    let node = self.add(machine, &stretch.current)?;
                    self.graph.add_late(stretch.origin, node);
                }
            }
        }
        Ok(())
    }

    /// Expands a node again, with twice the fuel for its nested searches.
    fn refuel(&mut self, machine: &mut Machine, node: u32) -> Result<(), Stop> {
        machine.nested.epoch += 1;
        self.expand(machine, node as usize..node as usize + 1, false, machine.nested.epoch)?;
        let mut targets = Vec::new();
        self.store.insert(&[&self.expansions[0].candidates], &mut targets, false, &machine.work().budget)?;
        self.graph.nodes = self.store.len;
        targets.into_iter().for_each(|target| self.graph.add_late(node, target));
        self.take_notes(machine, 0);
        self.visited += 1 + std::mem::take(&mut machine.nested.spent);
        Ok(())
    }

    /// The node of a configuration, which is added if it is new.
    fn add(&mut self, machine: &mut Machine, configuration: &Configuration) -> Result<u32, Stop> {
        Packer::values(configuration).try_for_each(|value| self.widen(machine, value))?;
        let mut candidates = Candidates::default();
        candidates.keys = self.packer.pack(configuration, self.store.stride);
        candidates.hashes.push(hash(&candidates.keys));
        candidates.deal(self.store.shards());
        let mut nodes = Vec::new();
        self.store.insert(&[&candidates], &mut nodes, false, &machine.work().budget)?;
        self.graph.nodes = self.store.len;
        Ok(nodes[0])
    }

    pub fn configuration(&self, machine: &Machine, node: u32) -> Configuration {
        self.packer.configuration(self.store.key(node as usize), &machine.registers)
    }
}
