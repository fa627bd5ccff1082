//! Turns the limit flags into a running budget, with Ctrl-C and a progress bar.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::options::Options;
use crate::limits::{Budget, Limits};

/// A search that is over sooner than this shows no progress.
const QUIET: Duration = Duration::from_millis(500);

pub struct Resources {
    pub budget: Budget,
    bar: Option<ProgressBar>,
}

impl Resources {
    /// Starts the clock. Call it once the input is read, as that may wait for a user.
    pub fn start(options: &Options) -> Resources {
        let mut limits = options.limits();
        let interrupt = limits.interrupt.clone();
        // A second Ctrl-C ends the process, in case the first is not heeded.
        let heed = move || {
            if interrupt.swap(true, Ordering::Relaxed) {
                std::process::exit(130)
            }
        };
        ctrlc::set_handler(heed).unwrap_or_else(|error| tracing::debug!(%error, "Ctrl-C will not be caught"));
        let bar = (std::io::stderr().is_terminal() && options.verbose == 0).then(|| bar(options.max_configs));
        if let Some(bar) = bar.clone() {
            let started = Instant::now();
            limits.progress = Some(Arc::new(move |visited| {
                if started.elapsed() > QUIET {
                    if bar.is_hidden() && !bar.is_finished() {
                        bar.set_draw_target(ProgressDrawTarget::stderr_with_hz(10));
                    }
                    bar.set_position(visited);
                }
            }));
        }
        Resources { budget: Budget::start(&limits), bar }
    }

    /// Clears the progress bar, before anything else is written.
    pub fn finish(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

impl Drop for Resources {
    fn drop(&mut self) {
        self.finish();
    }
}

impl Options {
    pub fn limits(&self) -> Limits {
        Limits {
            max_configs: self.max_configs,
            max_memory: self.max_memory.or_else(|| available_memory().map(|bytes| bytes / 2)),
            timeout: Some(self.timeout).filter(|timeout| !timeout.is_zero()),
            threads: self.threads.map_or(0, usize::from),
            ..Limits::default()
        }
    }
}

fn bar(length: Option<u64>) -> ProgressBar {
    let gauge = if length.is_some() { "{bar:30}" } else { "{spinner}" };
    let style = ProgressStyle::with_template(&format!(
        "{gauge} {{human_pos}} configurations in {{elapsed}}; Ctrl-C shows what was found"
    ));
    ProgressBar::with_draw_target(length, ProgressDrawTarget::hidden())
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
}

/// The least of what the machine, the container and `ulimit` leave.
fn available_memory() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let caps = limits
        .lines()
        .filter_map(|line| line.strip_prefix("Max address space").or_else(|| line.strip_prefix("Max data size")));
    // Address space is reserved well ahead of use, so less of such a cap can be counted on.
    let caps = caps.filter_map(|cap| cap.split_whitespace().next()?.parse::<u64>().ok()).map(|cap| cap / 4 * 3);
    let container = system.cgroup_limits().map(|limits| limits.total_memory.saturating_sub(limits.rss));
    caps.chain(container).chain([system.available_memory()]).filter(|&bytes| bytes > 0).min()
}
