//! Limits with the clock running.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use super::bounds::Limits;
use super::fixed::MAX_NUMBER_BITS;
use super::host::{Instant, memory_held};
use super::stop::Stop;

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
        if self.limits.max_memory.is_some_and(|max| memory_held() + bytes as u64 > max - max / self.kept_back) {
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

/// A write that takes less than this is only a busy pipe.
const A_READERS_PAUSE: Duration = Duration::from_millis(50);
const MEMORY_CHECK: Duration = Duration::from_millis(4);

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
