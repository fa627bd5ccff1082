//! What the first release accepted and answered. `compatibility/first/` holds what its users could have stored.
//!
//! Never change those files, nor `library.rs`, to make a test pass. The link there is opened by the page's own tests.

mod library;

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::plugins::build;
use crate::support::{Folder, ROOT, whilst_in};

/// Sentences are for people, and may be reworded.
const PROSE: [&str; 2] = ["reason", "reasons"];

fn frozen() -> PathBuf {
    Path::new(ROOT).join("tests/compatibility/first")
}

/// Does the new answer say all that the old one did? It may have more keys.
fn keeps(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| PROSE.contains(&&**key) || keeps(old, new)))
        }
        (Value::Array(old), Value::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| keeps(old, new))
        }
        _ => old == new,
    }
}

#[test]
fn stored_programs_modules_and_lang_specs_give_the_answers_they_gave() {
    let answers = std::fs::read_to_string(frozen().join("answers.jsonl")).unwrap();
    assert!(answers.lines().count() > 30);
    for line in answers.lines() {
        let old: Value = serde_json::from_str(line).unwrap();
        let arguments = old["arguments"].as_array().unwrap().iter().map(|word| word.as_str().unwrap());
        let arguments: Vec<&str> = arguments.chain(["--format", "json"]).collect();
        let new = whilst_in(&frozen(), &arguments, b"").exits(old["status"].as_i64().unwrap() as i32).json();
        assert!(keeps(&old["answer"], &new), "{arguments:?}\nwas {}\nis  {new}", old["answer"]);
    }
}

#[test]
fn a_plugin_built_against_the_first_header_runs() {
    let folder = Folder::new();
    // The header beside the source comes before the one in `include/`.
    let plugin = build::c("tests/compatibility/first/plugin/signs.c", &[], folder.path(), "signs");
    let run = |program| folder.whilst(&["run", "--format", "json", "--with", plugin.to_str().unwrap(), "-e", program]);
    assert_eq!(
        run("x := either 4294967297").exits(0).json()["finals"],
        json!([{"x": -4294967297_i64}, {"x": 4294967297_i64}])
    );
    assert_eq!(run("x := either 0").exits(0).json()["stuck"], true);
    assert_eq!(run("x := either 100000000000000000000000000000000").exits(3).json()["complete"], false);
}
