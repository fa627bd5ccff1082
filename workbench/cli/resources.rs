//! Turns the limit flags into a running budget, with Ctrl-C and a progress bar.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::options::Options;
use super::output;
use super::status::{CommandError, Status, tell};
use super::watchdog::{Stage, Watchdog};
use crate::api::{Budget, Format, Limits, Standing, Style, Written};
use crate::render::cutoff::Cutoff;

/// A search that is over sooner than this shows no progress.
const QUIET: Duration = Duration::from_millis(500);

pub struct Resources {
    pub budget: Budget,
    bar: Option<ProgressBar>,
    watchdog: Watchdog,
}

impl Resources {
    /// Starts the clock. Call it once the input is read, as that may wait for a user.
    pub fn start(options: &Options) -> Resources {
        Resources::within(options, options.limits())
    }

    /// For work whose parts each have a clock of their own.
    pub fn untimed(options: &Options) -> Resources {
        Resources::within(options, Limits { timeout: None, ..options.limits() })
    }

    fn within(options: &Options, mut limits: Limits) -> Resources {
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
        let budget = Budget::start(&limits);
        Resources { watchdog: Watchdog::start(&budget, options.format == Format::Json), budget, bar }
    }

    /// Writes an answer, for as long as there is time.
    pub fn answer(&self, mut answer: impl Written, style: Style) -> Result<Status, CommandError> {
        let style = Style { cutoff: Cutoff::new(&self.budget), ..style };
        self.finish();
        answer.trim(style.format);
        self.watchdog.reach(Stage::Writing);
        output::write_within(&self.budget, |out| answer.write(out, &style))?;
        style.omissions.take().iter().for_each(tell);
        let (status, reason) = match (answer.standing(), style.cutoff.stop(answer.limit()).map(|stop| stop.to_string()))
        {
            (Standing::Refuted, limit) => (Status::Refuted, limit),
            (Standing::Unknown(reason), limit) => (Status::Unknown, reason.or(limit)),
            (Standing::Answered, Some(limit)) => (Status::Unknown, Some(limit)),
            (Standing::Answered, None) => (Status::Answered, None),
        };
        reason.iter().for_each(|reason| tell(format_args!("incomplete: {reason}")));
        self.watchdog.reach(Stage::Answered(status));
        Ok(status)
    }

    /// Clears the progress bar, before anything else is written.
    fn finish(&self) {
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
    let mut system = sysinfo::System::new().ok()?;
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let caps = limits
        .lines()
        .filter_map(|line| line.strip_prefix("Max address space").or_else(|| line.strip_prefix("Max data size")));
    // Address space is reserved well ahead of use, so less of such a cap can be counted on.
    let caps = caps.filter_map(|cap| cap.split_whitespace().next()?.parse::<u64>().ok()).map(|cap| cap / 4 * 3);
    let container = own_cgroup(&mut system).or_else(|| system.cgroup_limits());
    let container = container.map(|limits| limits.total_memory.saturating_sub(limits.rss));
    caps.chain(container).chain([system.available_memory()]).filter(|&bytes| bytes > 0).min()
}

/// The tightest limits from this process's own cgroup up to the root.
fn own_cgroup(system: &mut sysinfo::System) -> Option<sysinfo::CGroupLimits> {
    let own = sysinfo::get_current_pid().ok()?;
    let nothing = sysinfo::ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(sysinfo::ProcessesToUpdate::Some(&[own]), false, nothing);
    system.process(own)?.cgroup_limits()
}
