//! Ends a command that has not ended itself within a second of its time limit or of Ctrl-C. It is the last resort, for
//! work that cannot look at the clock: a plugin's function, the digits of a huge number, or freeing a large search.

use std::io::Write;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::status::{Status, tell};
use crate::api::{Budget, Overtime};

const WATCH: Duration = Duration::from_millis(20);

/// How far the command has got.
#[derive(Clone, Copy)]
pub enum Stage {
    Working,
    Writing,
    Answered(Status),
}

#[derive(Clone)]
pub struct Watchdog(Arc<Mutex<Stage>>);

impl Watchdog {
    pub fn start(budget: &Budget, json: bool) -> Watchdog {
        let (watchdog, mut budget) = (Watchdog(Arc::new(Mutex::new(Stage::Working))), budget.overtime(Overtime::Last));
        let Watchdog(stage) = watchdog.clone();
        let watch = move || {
            let stop = loop {
                std::thread::sleep(WATCH);
                if let Err(stop) = budget.check() {
                    break stop;
                }
            };
            // The lock is held to the end, so that no answer begins meanwhile.
            let stage = stage.lock().unwrap_or_else(PoisonError::into_inner);
            match *stage {
                Stage::Answered(status) => std::process::exit(status as i32),
                Stage::Writing => tell(format_args!("\nincomplete: {stop}; the answer is cut off where it stands")),
                Stage::Working => {
                    if json {
                        let answer = serde_json::json!({ "complete": false, "limit": stop.to_string() });
                        writeln!(std::io::stdout(), "{answer}").ok();
                    }
                    tell(format_args!(
                        "incomplete: {stop}; the work in hand could not be stopped, so all that was found is lost"
                    ));
                }
            }
            std::process::exit(Status::Unknown as i32)
        };
        if let Err(error) = std::thread::Builder::new().stack_size(128 << 10).spawn(watch) {
            tracing::debug!(%error, "there is no watchdog");
        }
        watchdog
    }

    pub fn reach(&self, stage: Stage) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = stage;
    }
}
