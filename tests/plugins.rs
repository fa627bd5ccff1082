//! Native plugins, and `whilst new`. Every plugin here is built and loaded for real.

mod bitwise;
pub mod build;
mod divisors;
mod faults;
mod new;

use std::path::Path;

use num_bigint::BigInt;
use serde_json::Value;

use crate::support::{ROOT, Ran, whilst, whilst_in};

/// Runs a program with a plugin, and answers in JSON.
fn run(plugin: &Path, flags: &[&str], program: &str) -> Ran {
    let args = [&["run", "-", "--format", "json", "--with", plugin.to_str().unwrap()], flags].concat();
    whilst_in(Path::new(ROOT), &args, program.as_bytes())
}

/// Every value that `x` can end with, in order. Both semantics must give the same.
#[track_caller]
fn values(plugin: &Path, program: &str) -> Vec<BigInt> {
    let [ns, sos] = ["ns", "sos"].map(|semantics| run(plugin, &["--semantics", semantics], program).exits(0).json());
    assert_eq!(ns["finals"], sos["finals"], "{program}");
    sos["finals"].as_array().unwrap().iter().map(|state| number(&state["x"])).collect()
}

/// Evaluates all the expressions in one run, and compares each with its value.
#[track_caller]
fn assert_evaluate(plugin: &Path, cases: &[(String, BigInt)]) {
    let program: Vec<String> =
        cases.iter().enumerate().map(|(index, (text, _))| format!("v{index} := {text}")).collect();
    let answer = run(plugin, &[], &program.join("; ")).exits(0).json();
    for (index, (text, expected)) in cases.iter().enumerate() {
        assert_eq!(number(&answer["finals"][0][format!("v{index}")]), *expected, "{text}");
    }
}

#[track_caller]
fn assert_stuck(plugin: &Path, program: &str) {
    assert_eq!(values(plugin, program), [], "{program}");
    assert_eq!(run(plugin, &[], program).json()["stuck"], true, "{program}");
}

/// The run is incomplete, and does not pass that off as being stuck.
#[track_caller]
fn incomplete(plugin: &Path, program: &str) -> Ran {
    let ran = run(plugin, &[], program).exits(3);
    assert_eq!(ran.json()["complete"], false, "{program}");
    assert_ne!(ran.json()["stuck"], true, "{program}");
    ran
}

/// Its examples and laws hold, with none left undecided, and it passes the tests on generated programs.
#[track_caller]
fn assert_checks(plugin: &Path) {
    let args = ["check", "--lang", "core", "--programs", "200", "--with", plugin.to_str().unwrap()];
    let ran = whilst(&args).exits(0);
    assert!(!ran.out.contains("Undecided"), "{}", ran.out);
}

#[track_caller]
fn number(value: &Value) -> BigInt {
    value.to_string().parse().unwrap_or_else(|_| panic!("{value} is no integer"))
}

fn numbers<const N: usize>(list: [i128; N]) -> [BigInt; N] {
    list.map(BigInt::from)
}
