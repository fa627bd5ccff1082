//! What a piece of work may spend, and why it stopped short.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// The largest input file, in bytes.
pub(crate) const MAX_FILE_BYTES: usize = 16 << 20;
/// The longest tree or trace that is written out, in bytes.
pub(crate) const MAX_OUTPUT_BYTES: u64 = 512 << 20;
/// How deep the brackets and forms of a program may nest.
pub(crate) const MAX_NESTING: usize = 20_000;
/// The largest number, in bits.
pub(crate) const MAX_NUMBER_BITS: u64 = 1 << 22;
/// How many calls may be pending in a running program.
pub(crate) const MAX_RECURSION: usize = 2_000_000;
/// How many premises the reference interpreter may have pending, one above the other.
pub(crate) const MAX_DERIVATION_DEPTH: usize = 500_000;
/// How much deeper than the program the rules may make a statement.
pub(crate) const MAX_GROWTH: usize = 20_000;
/// How many values one step may choose from.
pub(crate) const MAX_CHOICES: u64 = 1 << 22;
/// How deep equations may call one another, beyond the depth of the term they work on.
pub(crate) const MAX_EQUATION_DEPTH: usize = 100_000;

/// The stack that a native function is promised, with some to spare for the calls into it and back.
pub(crate) const PLUGIN_STACK: usize = (8 << 20) + (256 << 10);
/// On a stack of this size, calling a native function seldom needs a new one.
pub(crate) const ROOMY_STACK: usize = 2 * PLUGIN_STACK;

/// Bounds on a search. The default is one minute, all cores, and no other bound.
#[derive(Clone)]
#[non_exhaustive]
pub struct Limits {
    /// How many configurations may be visited.
    pub max_configs: Option<u64>,
    /// How many bytes the process may hold in memory.
    pub max_memory: Option<u64>,
    /// How long the work may take.
    pub timeout: Option<Duration>,
    /// How many threads search; 0 means one for each core.
    pub threads: usize,
    /// Setting this flag, from any thread, stops the work.
    pub interrupt: Arc<AtomicBool>,
    /// Told the number of configurations visited, now and then.
    pub(crate) progress: Option<Arc<dyn Fn(u64) + Send + Sync>>,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            max_configs: None,
            max_memory: None,
            timeout: Some(Duration::from_secs(60)),
            threads: 0,
            interrupt: Arc::default(),
            progress: None,
        }
    }
}

/// Why an answer is incomplete.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// As many configurations were visited as allowed.
    #[error("the limit on configurations was reached (--max-configs)")]
    Configurations,
    /// The memory allowed was used up.
    #[error("the limit on memory was reached (--max-memory)")]
    Memory,
    /// The time allowed was used up.
    #[error("the time limit was reached (--timeout)")]
    Time,
    /// The interrupt flag was set.
    #[error("interrupted")]
    Interrupted,
    /// A number outgrew the limit on its size.
    #[error("a number grew past the limit of {MAX_NUMBER_BITS} bits")]
    NumberSize,
    /// A range has more values than can be tried.
    #[error("a choice has more values than the limit allows")]
    Choices,
    /// The answer is too long to write out.
    #[error("the answer is longer than the limit of {} MiB", MAX_OUTPUT_BYTES >> 20)]
    OutputSize,
    /// The named rule or equation was nested in itself past the limit.
    #[error("recursion through {0} went past the limit on depth")]
    Depth(String),
    /// The rules led to a form that has no rules in the semantics asked for; the text says which.
    #[error("{0}")]
    Inexpressible(String),
    /// A native function could not finish; the text names it.
    #[error("{0}")]
    GaveUp(String),
    /// A native function failed; the text names its plugin.
    #[error("{0}")]
    Plugin(String),
}

impl Stop {
    /// Does it end only the branch that met it, so that the others can go on?
    pub(crate) fn is_local(&self) -> bool {
        matches!(self, Stop::NumberSize | Stop::Choices | Stop::Depth(_) | Stop::GaveUp(_))
    }

    /// Takes the place of a lesser reason: one that ends the search outweighs a lack of fuel, and that a lost branch.
    pub(crate) fn outweigh(self, earlier: &mut Option<Stop>) {
        let weight =
            |stop: &Stop| u8::from(!stop.is_local()) + u8::from(!stop.is_local() && *stop != Stop::Configurations);
        if earlier.as_ref().is_none_or(|earlier| weight(earlier) < weight(&self)) {
            *earlier = Some(self);
        }
    }

    /// Is it a fault in what was asked, so that there is no answer at all?
    pub(crate) fn is_fault(&self) -> bool {
        matches!(self, Stop::Inexpressible(_) | Stop::Plugin(_))
    }

    /// Has the whole budget run out?
    pub(crate) fn is_exhaustion(&self) -> bool {
        matches!(self, Stop::Memory | Stop::Time | Stop::Interrupted)
    }
}

/// What still has to be done when a limit is met, in order. Together they end a command within a second of it.
#[derive(Clone, Copy)]
pub(crate) enum Overtime {
    /// Naming the states that were found, and finding reasons and paths.
    Collecting,
    Writing,
    /// Writing what the abbreviations in an answer stand for.
    Closing,
    /// Whatever is still running now cannot be stopped in good order.
    Last,
}

/// What all the budgets of one command share.
#[derive(Default)]
struct Clock {
    deadline: Option<Instant>,
    /// When the interrupt was first seen.
    interrupted: OnceLock<Instant>,
    /// How long the answer has waited for its reader, and since when it is waiting now.
    waited: Mutex<(Duration, Option<Instant>)>,
}

/// [`Limits`] with the clock running.
#[derive(Clone)]
pub(crate) struct Budget {
    pub limits: Limits,
    /// The largest number that may be computed, in bits.
    pub max_bits: u64,
    clock: Arc<Clock>,
    /// How long it goes on after the command's deadline or an interrupt.
    grace: Duration,
    /// One part in this many of the memory is left for tables that double, and for later stages.
    kept_back: u64,
    /// An earlier end, for one part of the work.
    own_deadline: Option<Instant>,
    ticks: u64,
    /// A stand-in for time that is the same on every machine.
    max_ticks: u64,
    next_memory_check: Instant,
}

impl Budget {
    pub fn start(limits: &Limits) -> Budget {
        let now = Instant::now();
        let deadline = limits.timeout.and_then(|timeout| now.checked_add(timeout));
        Budget {
            limits: limits.clone(),
            max_bits: MAX_NUMBER_BITS,
            clock: Arc::new(Clock { deadline, ..Clock::default() }),
            grace: Duration::ZERO,
            kept_back: 4,
            own_deadline: None,
            ticks: 0,
            max_ticks: u64::MAX,
            next_memory_check: now + MEMORY_CHECK,
        }
    }

    /// A budget for one of many small searches: one thread, `configs` configurations, this deadline.
    pub fn slice(&self, configs: u64) -> Budget {
        let mut slice = self.clone();
        slice.limits.max_configs = Some(configs.min(self.max_configs()));
        slice.limits.threads = 1;
        slice.limits.progress = None;
        slice
    }

    /// A slice of just `configs` configurations, even where the whole budget allows fewer.
    pub fn allowance(&self, configs: u64) -> Budget {
        let mut allowance = self.slice(configs);
        allowance.limits.max_configs = Some(configs);
        allowance
    }

    /// A slice for one of thousands of test runs, in which neither a number nor a statement that explodes is followed far.
    pub fn trial(&self, configs: u64) -> Budget {
        Budget { max_bits: 2048, ticks: 0, max_ticks: 50_000 + configs.saturating_mul(100), ..self.allowance(configs) }
    }

    /// A budget for what follows the search, which goes on for a moment after the search's own has run out.
    pub fn overtime(&self, stage: Overtime) -> Budget {
        let (grace, kept_back) = [(250, 8), (500, 32), (700, 0), (850, 0)][stage as usize];
        let max_memory = self.limits.max_memory.filter(|_| kept_back > 0);
        Budget {
            limits: Limits { max_configs: None, max_memory, progress: None, ..self.limits.clone() },
            grace: Duration::from_millis(grace),
            kept_back,
            own_deadline: None,
            max_ticks: u64::MAX,
            ..self.clone()
        }
    }

    /// The same budget, for at most this long.
    pub fn at_most(self, time: Duration) -> Budget {
        let end = Instant::now().checked_add(time);
        Budget { own_deadline: self.own_deadline.into_iter().chain(end).min(), ..self }
    }

    /// The same budget, for one of `parts` equal parts of the time that is left.
    pub fn share(&self, parts: u32) -> Budget {
        self.clone().at_most(self.time_left() / parts)
    }

    pub fn time_left(&self) -> Duration {
        let ends = self.clock.deadline.iter().chain(self.clock.interrupted.get()).map(|&end| end + self.grace);
        ends.chain(self.own_deadline).min().map_or(Duration::MAX, |end| end.saturating_duration_since(Instant::now()))
    }

    /// Stops the clock while a reader, such as a pager, keeps the answer waiting.
    pub fn waiting<T>(&self, wait: impl FnOnce() -> T) -> T {
        let waited = || self.clock.waited.lock().unwrap_or_else(PoisonError::into_inner);
        waited().1 = Some(Instant::now());
        let (result, mut waited) = (wait(), waited());
        let time = waited.1.take().map(|since| since.elapsed()).filter(|&time| time > A_READERS_PAUSE);
        waited.0 += time.unwrap_or_default();
        result
    }

    pub fn max_configs(&self) -> u64 {
        self.limits.max_configs.unwrap_or(u64::MAX)
    }

    /// Cheap enough to call for every small piece of work.
    #[inline]
    pub fn tick(&mut self) -> Result<(), Stop> {
        self.ticks += 1;
        if self.ticks.is_multiple_of(64) { self.check() } else { Ok(()) }
    }

    pub fn check(&mut self) -> Result<(), Stop> {
        let now = self.has_time()?;
        if now >= self.next_memory_check {
            self.next_memory_check = now + MEMORY_CHECK;
            self.reserve(0)?;
        }
        Ok(())
    }

    /// The time, unless it is up.
    pub fn has_time(&self) -> Result<Instant, Stop> {
        let now = Instant::now();
        if self.limits.interrupt.load(Ordering::Relaxed)
            && now >= *self.clock.interrupted.get_or_init(|| now) + self.grace
        {
            return Err(Stop::Interrupted);
        }
        let is_late = self
            .clock
            .deadline
            .is_some_and(|deadline| now >= deadline + self.grace && !self.is_excused(now - deadline));
        if is_late || self.own_deadline.is_some_and(|deadline| now >= deadline) || self.ticks > self.max_ticks {
            return Err(Stop::Time);
        }
        Ok(now)
    }

    fn is_excused(&self, late: Duration) -> bool {
        let (before, since) = *self.clock.waited.lock().unwrap_or_else(PoisonError::into_inner);
        late < self.grace + before + since.map(|since| since.elapsed()).unwrap_or_default()
    }

    /// Is there room for `bytes` more?
    pub fn reserve(&self, bytes: usize) -> Result<(), Stop> {
        if self.limits.max_memory.is_some_and(|max| held() + bytes as u64 > max - max / self.kept_back) {
            Err(Stop::Memory)
        } else {
            Ok(())
        }
    }

    pub fn report(&self, visited: u64) {
        if let Some(progress) = &self.limits.progress {
            progress(visited);
        }
    }
}

fn held() -> u64 {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64)
}

/// A write that takes less than this is only a busy pipe.
const A_READERS_PAUSE: Duration = Duration::from_millis(50);
const MEMORY_CHECK: Duration = Duration::from_millis(4);

impl fmt::Debug for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Limits")
            .field("max_configs", &self.max_configs)
            .field("max_memory", &self.max_memory)
            .field("timeout", &self.timeout)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}

/// Runs a recursive step, moving to a new stack segment when this one is nearly used up.
#[inline]
pub(crate) fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}

/// As many of the items as there is time and room to make and sort, in order, and how many are left out.
pub(crate) fn sorted<T: Ord>(
    mut items: impl ExactSizeIterator<Item = T>,
    overtime: &Budget,
    stop: &mut Option<Stop>,
) -> (Vec<T>, usize) {
    /// So few are always listed, and so many can be sorted at once after an interrupt.
    const FEW: usize = 64;
    const QUICK: usize = 100_000;
    // Sorting takes a few times as long as making, and cannot be stopped.
    let (mut budget, all, mut made) = (overtime.share(4), items.len(), Vec::new());
    let cut = items.try_for_each(|item| {
        made.push(item);
        if made.len() > FEW && made.len() < all { budget.check() } else { Ok(()) }
    });
    if let Err(cut) = cut {
        made.truncate(if cut == Stop::Interrupted { QUICK } else { all });
        cut.outweigh(stop);
    }
    made.sort_unstable();
    let left_out = all - made.len();
    (made, left_out)
}
