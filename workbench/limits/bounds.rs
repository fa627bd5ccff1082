//! The limits that a user sets.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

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
