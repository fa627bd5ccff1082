//! Runs a command and measures it.

use std::process::{Command, Stdio};
use std::time::Instant;

#[derive(Clone)]
pub struct Measured {
    pub seconds: f64,
    /// Peak resident memory, if GNU time is there to tell.
    pub megabytes: Option<f64>,
    pub output: String,
}

const TIME: &str = "/usr/bin/time";

pub fn is_installed(program: &str) -> bool {
    std::env::var_os("PATH")
        .is_some_and(|path| std::env::split_paths(&path).any(|folder| folder.join(program).is_file()))
}

/// The quickest of some runs, in the current folder. Other work on the machine can only slow a run down.
pub fn best_of(runs: usize, command: &[&str]) -> Measured {
    let all = (0..runs).map(|_| once(command));
    all.min_by(|a, b| a.seconds.total_cmp(&b.seconds)).expect("there is at least one run")
}

fn once(command: &[&str]) -> Measured {
    let is_timed = cfg!(target_os = "linux") && std::path::Path::new(TIME).is_file();
    let words = if is_timed { [&[TIME, "-f", "%M"], command].concat() } else { command.to_vec() };
    let started = Instant::now();
    let output = Command::new(words[0]).args(&words[1..]).stdin(Stdio::null()).output();
    let (seconds, output) =
        (started.elapsed().as_secs_f64(), output.unwrap_or_else(|error| panic!("{command:?}: {error}")));
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?} failed: {errors}");
    let megabytes = errors.lines().last().and_then(|line| line.parse::<f64>().ok()).map(|kilobytes| kilobytes / 1024.0);
    Measured { seconds, megabytes, output: String::from_utf8_lossy(&output.stdout).into_owned() }
}

impl Measured {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.output).expect("whilst writes JSON")
    }

    /// The first number on the last line that holds `marker`.
    pub fn number_at(&self, marker: &str) -> f64 {
        let line = self.output.lines().rfind(|line| line.contains(marker));
        let number = line.and_then(|line| line.split_whitespace().find_map(|word| word.parse().ok()));
        number.unwrap_or_else(|| panic!("no {marker:?} in:\n{}", self.output))
    }

    pub fn time(&self) -> String {
        if self.seconds < 0.1 { format!("{:.1} ms", self.seconds * 1000.0) } else { format!("{:.2} s", self.seconds) }
    }

    /// `1.23 s, 45 MB`
    pub fn cell(&self) -> String {
        self.time() + &self.megabytes.map_or(String::new(), |megabytes| format!(", {megabytes:.0} MB"))
    }
}
