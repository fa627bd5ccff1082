//! `whilst new`

use std::fs;

use serde_json::json;

use super::{assert_checks, assert_stuck, build, numbers, values};
use crate::support::Folder;

/// The arguments of each `whilst` command that was suggested.
fn suggested(out: &str) -> Vec<Vec<&str>> {
    let commands = out.lines().filter_map(|line| line.strip_prefix("  whilst "));
    commands
        .map(|command| {
            let (flags, program) = command.split_once(" '").unzip();
            flags.unwrap_or(command).split(' ').chain(program.map(|text| text.trim_end_matches('\''))).collect()
        })
        .collect()
}

#[test]
fn the_suggested_commands_work_for_any_sensible_name() {
    let long = "n".repeat(64);
    let plain = ["when", "my-loop", "Do_It2", "swap", "Cargo", "tt", "in", "otherwise", "FV", &long];
    for name in plain.into_iter().chain(["if", "skip", "do", "end", "NOT", "x", "S1", "a-1", "A"]) {
        let folder = Folder::new();
        let wrote = folder.whilst(&["new", name]).exits(0).prints(&format!("Wrote {name}.toml"));
        let [run, check] = &suggested(&wrote.out)[..] else { panic!("{}", wrote.out) };
        folder.whilst(&[&check[..], &["--programs", "10"]].concat()).exits(0);
        for semantics in ["ns", "sos"] {
            let ran = folder.whilst(&[&run[..], &["--semantics", semantics, "--format", "json"]].concat()).exits(0);
            assert_eq!((&ran.json()["finals"], &*ran.err), (&json!([{"x": 0, "y": 1}]), ""), "{name}");
        }
    }
}

#[test]
fn two_new_modules_go_together() {
    let folder = Folder::new();
    folder.whilst(&["new", "when"]).exits(0);
    folder.whilst(&["new", "only-if"]).exits(0);
    let program = "when true do only_if x = 0 do x := 7";
    folder.whilst(&["run", "--with", "when", "--with", "only-if", "-e", program]).exits(0).prints("x ↦ 7");
    assert_checks(&folder.path().join("only-if.toml"));
}

#[test]
fn a_bad_name_writes_nothing() {
    let (folder, long) = (Folder::new(), "n".repeat(65));
    for (name, cause) in [
        ("", "an ASCII letter"),
        ("2nd", "an ASCII letter"),
        ("two words", "an ASCII letter"),
        ("dash-", "an ASCII letter"),
        ("naïve", "an ASCII letter"),
        ("mine.toml", "looks like a path"),
        ("sub/mine", "looks like a path"),
        (&long, "limited to 64"),
        ("repeat", "try `my-repeat`"),
        ("while", "a bundled one"),
    ] {
        folder.whilst(&["new", name]).exits(2).says(cause);
        folder.whilst(&["new", name, "--native"]).exits(2).says(cause);
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn nothing_is_overwritten() {
    let folder = Folder::new();
    let files = ["mine.toml", "mine/Cargo.toml"].map(|name| folder.write(name, "precious"));
    folder.whilst(&["new", "mine"]).exits(2).says("mine.toml already exists");
    folder.whilst(&["new", "mine", "--native"]).exits(2).says("mine already exists");
    assert_eq!(files.map(|file| fs::read_to_string(file).unwrap()), ["precious"; 2]);
    assert_eq!(fs::read_dir(folder.path().join("mine")).unwrap().count(), 1);
}

#[test]
#[cfg(unix)]
fn a_dangling_link_is_not_written_through() {
    let folder = Folder::new();
    std::os::unix::fs::symlink("elsewhere", folder.path().join("mine.toml")).unwrap();
    folder.whilst(&["new", "mine"]).exits(2).says("already exists");
    assert!(!folder.path().join("elsewhere").exists());
}

#[test]
fn a_native_crate_builds_cleanly_alone_or_under_a_workspace() {
    for (name, keyword, library, workspace) in
        [("Square-Root", "Square_Root", "whilst_square_root", false), ("if", "my_if", "whilst_if", true)]
    {
        let folder = Folder::new();
        if workspace {
            folder.write("Cargo.toml", "[workspace]\nresolver = '3'");
        }
        let wrote = folder.whilst(&["new", name, "--native"]).exits(0).prints(&format!("cd {name}\n  cargo build\n"));
        let (plugin, said) = build::rust(&folder.path().join(name), library);
        assert!(!said.contains("warning"), "{said}");
        assert_eq!(values(&plugin, &format!("x := {keyword}({})", 1i128 << 100)), numbers([-1 << 50, 1 << 50]));
        assert_stuck(&plugin, &format!("x := {keyword}(-4)"));
        assert_checks(&plugin);

        folder.write(&format!("target/debug/{}", build::library(library)), fs::read(&plugin).unwrap());
        let [run, check] = &suggested(&wrote.out)[..] else { panic!("{}", wrote.out) };
        folder.whilst(run).exits(0).prints("x ↦ -3");
        folder.whilst(&[&check[..], &["--programs", "10"]].concat()).exits(0);
    }
}
