//! Runs the built command.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const BINARY: &str = env!("CARGO_BIN_EXE_whilst");

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// Runs in the project's root.
pub fn whilst(args: &[&str]) -> Ran {
    whilst_in(Path::new(ROOT), args, b"")
}

pub fn whilst_in(folder: &Path, args: &[&str], input: &[u8]) -> Ran {
    let mut command = Command::new(BINARY);
    command.args(args).current_dir(folder);
    run(&mut command, input)
}

pub fn run(command: &mut Command, input: &[u8]) -> Ran {
    let spawned = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child = spawned.unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
    // The command may refuse its input before it has read it all.
    child.stdin.take().unwrap().write_all(input).ok();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Ran { status: output.status.code().unwrap_or(-1), out: text(&output.stdout), err: text(&output.stderr) }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, status: i32) -> Ran {
        assert_eq!(self.status, status, "{}\n{}", self.out, self.err);
        self
    }

    /// Standard error holds this.
    #[track_caller]
    pub fn says(self, piece: &str) -> Ran {
        assert!(self.err.contains(piece), "standard error lacks {piece:?}:\n{}", self.err);
        self
    }

    /// Standard output holds this.
    #[track_caller]
    pub fn prints(self, piece: &str) -> Ran {
        assert!(self.out.contains(piece), "standard output lacks {piece:?}:\n{}", self.out);
        self
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}:\n{}\n{}", self.out, self.err))
    }
}

/// A temporary folder to put files in and run in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, contents).unwrap();
        path
    }

    pub fn whilst(&self, args: &[&str]) -> Ran {
        whilst_in(self.path(), args, b"")
    }
}

/// Asks for JSON about an inline program. `command` holds the flags too.
pub fn ask(command: &str, program: &str) -> Ran {
    whilst(&[&command.split_whitespace().collect::<Vec<_>>()[..], &["--format", "json", "-e", program]].concat())
}

/// States without their zeros, as in `x=1 y=2 | x=3`. The state of all zeros is `0`.
pub fn states(states: &serde_json::Value) -> String {
    let one = |state: &serde_json::Value| {
        let entries = state
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, value)| format!("{name}={}", value.to_string().trim_matches('"')));
        let entries: Vec<String> = entries.filter(|entry| !entry.ends_with("=0") && !entry.ends_with("=[]")).collect();
        if entries.is_empty() { "0".to_owned() } else { entries.join(" ") }
    };
    states.as_array().unwrap().iter().map(one).collect::<Vec<_>>().join(" | ")
}

/// The program has just these final states under SOS, and `explore` agrees with `run`.
#[track_caller]
pub fn ends_in_sos(flags: &str, program: &str, finals: &str) -> serde_json::Value {
    let [run, explore] = ["run", "explore"].map(|command| ask(&format!("{command} {flags}"), program).exits(0).json());
    assert_eq!(states(&run["finals"]), finals, "{program}");
    assert!(
        ["finals", "stuck", "stuck_states", "loops"].iter().all(|key| run[key] == explore[key]),
        "{run}\n{explore}"
    );
    run
}

/// The same under NS too. Gives the answer under SOS.
#[track_caller]
pub fn ends_in(flags: &str, program: &str, finals: &str) -> serde_json::Value {
    let natural = ask(&format!("run --semantics ns {flags}"), program).exits(0).json();
    assert_eq!(states(&natural["finals"]), finals, "{program} under NS");
    assert!(natural["stuck"].is_null() && natural["stuck_states"].is_null() && natural["loops"].is_null());
    ends_in_sos(flags, program, finals)
}
