//! What the engine needs of the machine that it runs on: a clock, the size of the process, and more stack.
//! In a browser the page gives the first, and there is no more of the last.

#[cfg(not(target_family = "wasm"))]
mod system {
    pub use std::time::Instant;

    pub use stacker::maybe_grow as with_stack;

    pub fn memory_held() -> u64 {
        memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64)
    }
}

#[cfg(target_family = "wasm")]
mod system {
    use std::ops::{Add, Sub};
    use std::time::Duration;

    // SAFETY: the page's worker gives this function, which takes nothing and only reads a clock.
    #[link(wasm_import_module = "page")]
    unsafe extern "C" {
        safe fn milliseconds() -> f64;
    }

    /// The standard library's would panic here.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    pub struct Instant(Duration);

    impl Instant {
        pub fn now() -> Instant {
            Instant(Duration::from_secs_f64(milliseconds() / 1000.0))
        }

        pub fn elapsed(&self) -> Duration {
            Instant::now() - *self
        }

        pub fn checked_add(&self, time: Duration) -> Option<Instant> {
            self.0.checked_add(time).map(Instant)
        }

        pub fn saturating_duration_since(&self, earlier: Instant) -> Duration {
            *self - earlier
        }
    }

    impl Add<Duration> for Instant {
        type Output = Instant;

        fn add(self, time: Duration) -> Instant {
            Instant(self.0.saturating_add(time))
        }
    }

    impl Sub for Instant {
        type Output = Duration;

        fn sub(self, earlier: Instant) -> Duration {
            self.0.saturating_sub(earlier.0)
        }
    }

    pub fn with_stack<T>(_least: usize, _more: usize, work: impl FnOnce() -> T) -> T {
        work()
    }

    /// Memory never shrinks, so each question gets a new one.
    pub fn memory_held() -> u64 {
        core::arch::wasm32::memory_size(0) as u64 * 65_536
    }
}

pub(crate) use self::system::{Instant, memory_held, with_stack};
