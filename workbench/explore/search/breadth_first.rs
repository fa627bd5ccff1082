//! The search's rounds: a batch of nodes, and then a turn for the work that could go on for ever.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::chunk::{Blocked, Chunk, Note, Shared};
use super::forced_run::{ForcedRun, Progress};
use super::memo::Memo;
use crate::derive::judgement::Goal;
use crate::explore::graph::Graph;
use crate::explore::store::pack::{Overflow, Packer};
use crate::explore::store::visited::{Candidates, Store, hash};
use crate::limits::{PLUGIN_STACK, ROOMY_STACK, Stop};
use crate::machine::{Configuration, Cursor, Gap, Machine};
use crate::syntax::term::{Map, Set};

pub struct Search {
    graph: Graph,
    finals: Vec<u32>,
    dead: Vec<u32>,
    stop: Option<Stop>,
    visited: u64,
    /// Work that does not count against the limit, such as the successors of nodes that ran out of fuel, new or not.
    tried: u64,
    store: Store,
    packer: Packer,
    reduce: bool,
    /// Steps through configurations that are not stored count against the limit, though the same may be passed many times.
    pub counts_repeats: bool,
    /// Nothing is left to do, or a limit has ended it.
    is_over: bool,
    chunks: Vec<Chunk>,
    /// By worker thread, so none ever waits for its lock.
    memos: [Mutex<Memo>; CHUNKS],
    forced_runs: VecDeque<ForcedRun>,
    /// The nodes whose nested searches or unbounded choices ran out of fuel, each with how often it has.
    out_of_fuel: VecDeque<(u32, u32)>,
    /// The successors that each of those is known to have.
    refuelled: Map<u32, Set<u32>>,
    /// How much more work has gone into those nodes than into the rest.
    debt: u64,
    cursor: Cursor,
}

/// The fewest nodes in a chunk, and the most chunks in a batch. These are the same for any number of threads, and so is
/// the order of all that the search does.
const CHUNK: usize = 512;
const CHUNKS: usize = 16;
/// Threads wait for one another after each batch, so a wide search takes large ones.
const BATCH: usize = 4 * CHUNK * CHUNKS;
/// How many forced steps are taken at once, before the rest count as a long run; and how many such a run gets in a turn.
const FORCED_STEPS: u64 = 64;
const TURN: u64 = 256;
/// Below this many nodes, starting threads would cost more than it saves.
const PARALLEL_FROM: usize = 20_000;

/// The memo of the thread that asks.
fn own(memos: &[Mutex<Memo>]) -> impl std::ops::DerefMut<Target = Memo> {
    memos[rayon::current_thread_index().unwrap_or(0) % memos.len()].lock().unwrap_or_else(PoisonError::into_inner)
}

impl Search {
    /// Fails only if the start cannot be set up; any later limit is in [`Search::stop`].
    pub fn new(machine: &mut Machine, goal: &Goal, reduce: bool) -> Result<Search, Stop> {
        let mut search = Search {
            graph: Graph::default(),
            finals: Vec::new(),
            dead: Vec::new(),
            stop: None,
            visited: 0,
            tried: 0,
            store: Store::new(),
            packer: Packer::default(),
            reduce,
            counts_repeats: true,
            is_over: false,
            chunks: Vec::new(),
            memos: Default::default(),
            forced_runs: VecDeque::new(),
            out_of_fuel: VecDeque::new(),
            refuelled: Map::default(),
            debt: 0,
            cursor: Cursor::default(),
        };
        let start = machine.encode(goal)?;
        search.add(machine, &start).map(|_| search)
    }

    /// Searches until its effort is this. Gives `true` if it paused there with work left.
    pub fn search_until(&mut self, machine: &mut Machine, count: u64) -> bool {
        let _span = tracing::debug_span!("search", reduce = self.reduce).entered();
        let stack = if machine.work().language.has_natives() { PLUGIN_STACK + (1 << 20) } else { 0 };
        if let Err(stop) = crate::limits::with_stack(stack, ROOMY_STACK, || self.rounds(machine, count)) {
            self.is_over = true;
            stop.outweigh(&mut self.stop);
        }
        self.effort() >= count && !self.is_done()
    }

    /// Ends it where it is.
    pub fn abandon(&mut self) {
        self.is_over = true;
        Stop::Configurations.outweigh(&mut self.stop);
    }

    /// Is a nested search or an unbounded choice waiting for more fuel?
    pub fn has_open_choices(&self) -> bool {
        !self.out_of_fuel.is_empty()
    }

    /// Searches to the end, and frees what only searching needs.
    pub fn finish(mut self, machine: &mut Machine) -> Search {
        self.search_until(machine, u64::MAX);
        self.store.seal();
        (self.chunks, self.memos) = Default::default();
        // Final states that were found but not yet visited are results all the same.
        let is_final = |&node: &usize| machine.stepper().is_final(self.packer.root(self.store.key(node)));
        self.finals.extend((self.graph.expanded()..self.store.len()).filter(is_final).map(|node| node as u32));
        let (stored, shapes, key_bytes) = (self.store.len(), machine.shapes().count(), self.store.stride() * 8);
        tracing::debug!(visited = self.visited, stored, shapes, key_bytes);
        self
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn finals(&self) -> &[u32] {
        &self.finals
    }

    /// The nodes with no successor that are not final.
    pub fn dead(&self) -> &[u32] {
        &self.dead
    }

    pub fn stop(&self) -> Option<&Stop> {
        self.stop.as_ref()
    }

    /// Configurations looked at, whether stored or not.
    pub fn visited(&self) -> u64 {
        self.visited
    }

    /// It grows even where a choice of ever more values leads to nothing new.
    pub fn effort(&self) -> u64 {
        self.visited + self.tried
    }

    pub fn configuration(&self, machine: &Machine, node: u32) -> Configuration {
        self.packer.configuration(self.store.key(node as usize), machine.registers())
    }

    fn is_done(&self) -> bool {
        self.graph.expanded() == self.store.len() && self.forced_runs.is_empty() && self.out_of_fuel.is_empty()
    }

    fn goes_on(&self, until: u64) -> bool {
        !self.is_over && !self.is_done() && self.effort() < until
    }

    fn rounds(&mut self, machine: &mut Machine, until: u64) -> Result<(), Stop> {
        let threads = machine.budget().limits.threads;
        while self.goes_on(until) && (self.store.len() < PARALLEL_FROM || threads == 1) {
            self.round(machine, false)?;
        }
        if !self.goes_on(until) {
            return Ok(());
        }
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads = if threads == 0 { cores } else { threads }.min(CHUNKS);
        let stack = if machine.work().language.has_natives() { ROOMY_STACK } else { 2 << 20 };
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(stack);
        let pool = (threads > 1).then(|| builder.build().ok()).flatten();
        let mut rest = |parallel| {
            // With shards to spare, a thread that is held up delays the others less.
            self.store.reshard(if parallel { 2 * threads } else { 1 }, machine.budget())?;
            while self.goes_on(until) {
                self.round(machine, parallel)?;
            }
            Ok(())
        };
        match pool {
            Some(pool) => pool.install(|| rest(true)),
            None => rest(false),
        }
    }

    fn round(&mut self, machine: &mut Machine, parallel: bool) -> Result<(), Stop> {
        let (next, before) = (self.graph.expanded(), self.visited);
        let room = self.room(machine);
        if room == 0 {
            return Err(Stop::Configurations);
        }
        machine.work().budget.check()?;
        machine.budget().report(self.visited);
        let width = (self.store.len() - next).min(BATCH).min(room.try_into().unwrap_or(usize::MAX));
        if width > 0 {
            let count = self.expand(machine, next..next + width, parallel && width > CHUNK, (0, 0))?;
            self.record(machine, count, parallel && width > CHUNK)?;
        }
        self.advance_forced_runs(machine, width)?;
        self.debt = self.debt.saturating_sub(self.visited - before);
        if (self.debt == 0 || self.visited == before)
            && let Some((node, round)) = self.out_of_fuel.pop_front()
        {
            let before = self.visited;
            self.refuel(machine, node, round)?;
            self.debt += self.visited - before;
        }
        Ok(())
    }

    /// How many more configurations may be visited.
    fn room(&mut self, machine: &mut Machine) -> u64 {
        self.visited += machine.premises().take_spent();
        machine.budget().max_configs().saturating_sub(self.visited)
    }

    /// Fills chunks for some first part of `nodes`, and gives how many.
    fn expand(
        &mut self,
        machine: &mut Machine,
        nodes: Range<usize>,
        parallel: bool,
        (retry, round): (u64, u32),
    ) -> Result<usize, Stop> {
        let size = nodes.len().div_ceil(CHUNKS).max(CHUNK);
        let count = nodes.len().div_ceil(size);
        let forced_steps = self.reduce.then(|| FORCED_STEPS.min(self.room(machine)));
        self.chunks.resize_with(count.max(self.chunks.len()), Chunk::default);
        let mut budget = machine.budget().clone();
        // Longer keys make those packed so far useless, so the batch starts again.
        'batch: loop {
            let stride = self.store.stride();
            for (chunk, start) in self.chunks.iter_mut().zip(nodes.clone().step_by(size)) {
                chunk.reset(start..nodes.end.min(start + size));
                (chunk.cursor.retry, chunk.cursor.round) = (retry, round);
            }
            if parallel {
                let shared =
                    Shared { stepper: machine.stepper(), packer: &self.packer, store: &self.store, forced_steps };
                self.chunks[..count]
                    .par_iter_mut()
                    .with_max_len(1)
                    .for_each(|chunk| chunk.advance(shared, &mut own(&self.memos), &mut budget.clone()));
            }
            for index in 0..count {
                while !self.chunks[index].nodes.is_empty() {
                    let shared =
                        Shared { stepper: machine.stepper(), packer: &self.packer, store: &self.store, forced_steps };
                    self.chunks[index].advance(shared, &mut own(&self.memos), &mut budget);
                    match self.chunks[index].blocked.take() {
                        None => {}
                        Some(Blocked::Need(need)) => machine.supply(need)?,
                        Some(Blocked::Overflow(values)) => {
                            values.into_iter().try_for_each(|value| self.widen(machine, value))?
                        }
                        Some(Blocked::Stop(stop)) => return Err(stop),
                        Some(Blocked::Full) => return Ok(index + 1),
                    }
                    if self.store.stride() != stride {
                        continue 'batch;
                    }
                }
            }
            return Ok(count);
        }
    }

    fn widen(&mut self, machine: &Machine, overflow: Overflow) -> Result<(), Stop> {
        // Keys grow first, so that a failure leaves the two in step.
        self.store.lengthen(self.packer.words_after(overflow, machine.registers()), machine.budget())?;
        self.packer.widen(overflow, machine.registers());
        Ok(())
    }

    /// Adds the first `count` chunks to the graph.
    fn record(&mut self, machine: &Machine, count: usize, parallel: bool) -> Result<(), Stop> {
        let batch: Vec<&Candidates> = self.chunks[..count].iter().map(|chunk| &chunk.candidates).collect();
        let expanded = self.chunks[..count].iter().map(|chunk| chunk.degrees.len()).sum();
        self.store.insert(&batch, self.graph.targets_for(expanded)?, parallel, machine.budget())?;
        self.graph.grow_to(self.store.len());
        for index in 0..count {
            let chunk = &self.chunks[index];
            self.graph.deal_targets(&chunk.degrees);
            self.visited += chunk.degrees.len() as u64;
            *(if self.counts_repeats { &mut self.visited } else { &mut self.tried }) += chunk.passed;
            self.take_notes(machine, index);
        }
        Ok(())
    }

    fn take_notes(&mut self, machine: &Machine, chunk: usize) {
        for (node, note) in std::mem::take(&mut self.chunks[chunk].notes) {
            match note {
                Note::Final => self.finals.push(node),
                Note::Dead => self.dead.push(node),
                Note::Gap(Gap::OutOfFuel) => self.out_of_fuel.push_back((node, self.chunks[chunk].cursor.round + 1)),
                Note::Gap(Gap::Limit(stop)) => stop.outweigh(&mut self.stop),
                Note::StartsLongRun => {
                    self.forced_runs.push_back(ForcedRun::new(node, self.configuration(machine, node)))
                }
            }
        }
    }

    /// Gives the forced runs as many turns as the last batch had nodes, or a long one if there was none.
    fn advance_forced_runs(&mut self, machine: &mut Machine, width: usize) -> Result<(), Stop> {
        // What a run holds at the end of a turn is never collected, so one that has nothing to wait for takes few turns.
        let is_only_work = self.forced_runs.len() == 1 && self.out_of_fuel.is_empty();
        let alone = if is_only_work {
            self.visited.max(TURN).max(self.forced_runs[0].stride())
        } else {
            (self.visited / 16 / self.forced_runs.len().max(1) as u64).clamp(TURN, 1 << 22)
        };
        for _ in 0..width.max(1) {
            let fuel = if width == 0 { alone } else { TURN }.min(self.room(machine));
            let Some(mut run) = (fuel > 0).then(|| self.forced_runs.pop_front()).flatten() else { break };
            match run.advance(machine, &mut self.cursor, fuel, &mut self.visited)? {
                Progress::Running => self.forced_runs.push_back(run),
                Progress::Cycle => self.graph.add_late(run.origin, run.origin),
                Progress::Arrived => {
                    let node = self.add(machine, &run.current)?;
                    self.graph.add_late(run.origin, node);
                }
            }
        }
        Ok(())
    }

    /// Expands a node again, with twice the fuel.
    fn refuel(&mut self, machine: &mut Machine, node: u32, round: u32) -> Result<(), Stop> {
        let (epoch, mut targets) = (machine.premises().refuel(), Vec::new());
        self.expand(machine, node as usize..node as usize + 1, false, (epoch, round))?;
        self.store.insert(&[&self.chunks[0].candidates], &mut targets, false, machine.budget())?;
        self.graph.grow_to(self.store.len());
        let (stored, known) =
            (targets.len() as u64, self.refuelled.entry(node).or_insert_with(|| self.graph.successors(node).collect()));
        targets.into_iter().filter(|&target| known.insert(target)).for_each(|target| self.graph.add_late(node, target));
        self.debt = stored + self.chunks[0].passed;
        self.tried += self.debt;
        self.take_notes(machine, 0);
        self.visited += 1 + machine.premises().take_spent();
        Ok(())
    }

    /// The node of a configuration, which is added if it is new.
    fn add(&mut self, machine: &Machine, configuration: &Configuration) -> Result<u32, Stop> {
        Packer::values(configuration).try_for_each(|value| self.widen(machine, value))?;
        let (mut candidates, mut nodes) = (Candidates::default(), Vec::new());
        candidates.keys = self.packer.pack(configuration, self.store.stride());
        candidates.hashes.push(hash(&candidates.keys));
        candidates.deal(self.store.shards());
        self.store.insert(&[&candidates], &mut nodes, false, machine.budget())?;
        self.graph.grow_to(self.store.len());
        Ok(nodes[0])
    }
}
