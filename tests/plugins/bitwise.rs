//! The plugin in Rust.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use num_bigint::BigInt;
use serde_json::json;

use super::{assert_checks, assert_evaluate, assert_stuck, build, incomplete, numbers, run, values};
use crate::support::{ROOT, whilst};

pub static PLUGIN: LazyLock<PathBuf> =
    LazyLock::new(|| build::rust(&Path::new(ROOT).join("extensions/bitwise"), "whilst_bitwise").0);

#[test]
fn operators_agree_with_machine_integers_around_each_digit_boundary() {
    let edges = [0, 1, 5, 1 << 31, (1 << 32) - 1, 1 << 32, 1 << 63, (1 << 64) - 1, 1 << 64, (1 << 90) + 12345];
    let operands: Vec<i128> = edges.iter().flat_map(|&n| [n, -n]).collect();
    let mut cases = Vec::new();
    for &n in &operands {
        cases.extend(operands.iter().map(|m| (format!("{n} xor {m}"), n ^ m)));
        cases.extend([0, 1, 31, 32, 33].map(|places| (format!("{n} << {places}"), n << places)));
        cases.extend([0, 1, 32, 63, 64, 65, 127].map(|places| (format!("{n} >> {places}"), n >> places)));
    }
    cases.extend(edges.map(|n| (format!("popcount({n})"), n.count_ones().into())));
    assert_evaluate(&PLUGIN, &cases.into_iter().map(|(text, n)| (text, n.into())).collect::<Vec<_>>());
}

#[test]
fn integers_are_unbounded() {
    assert_eq!(values(&PLUGIN, "x := -3 << 1000"), [BigInt::from(2).pow(1000) * -3]);
    assert_eq!(values(&PLUGIN, "x := popcount((-1 << 100000) xor -1)"), numbers([100_000]));
}

#[test]
fn shifts_bind_less_tightly_than_sums_and_more_than_xor() {
    assert_eq!(values(&PLUGIN, "if 1 << 2 < 64 >> 1 >> 1 then x := 1 xor 1 << 2 + 1 else skip"), numbers([9]));
}

#[test]
fn a_negative_count_and_endless_ones_are_stuck() {
    ["x := 1 << -1", "x := 0 >> -1", "x := popcount(-1)"].iter().for_each(|program| assert_stuck(&PLUGIN, program));
}

#[test]
fn a_shift_past_the_limit_is_incomplete_and_loses_only_its_branch() {
    for count in ["4194304", "1000000000000", "(1 << 64)"] {
        let ran = incomplete(&PLUGIN, &format!("x := 1 << {count} or x := 2")).says("a number grew past the limit");
        assert_eq!(ran.json()["finals"], json!([{"x": 2}]));
    }
    assert_eq!(values(&PLUGIN, "x := popcount(1 << 4194303)"), numbers([1]));
}

#[test]
fn a_huge_count_is_fine_when_the_result_is_small() {
    let cases = [("0 << (1 << 70)", 0), ("5 >> (1 << 70)", 0), ("-5 >> (1 << 70)", -1), ("-4 >> 1000000000000", -1)];
    assert_evaluate(&PLUGIN, &cases.map(|(text, n)| (text.to_owned(), n.into())));
}

#[test]
fn threads_share_a_plugin() {
    let program = "a := any 0 to 99; b := any 0 to 99; x := popcount(a xor b); a := 0; b := 0";
    let [one, four] = ["1", "4"].map(|n| run(&PLUGIN, &["--with", "choose", "--threads", n], program).exits(0).json());
    assert_eq!(one["finals"].as_array().unwrap().len(), 8);
    assert_eq!(one, four);
}

#[test]
fn the_module_passes_its_check() {
    assert_checks(&PLUGIN);
}

#[test]
fn the_sample_runs() {
    whilst(&["run", "extensions/bitwise/gray.while", "--with", PLUGIN.to_str().unwrap()]).exits(0).prints("flips ↦ 16");
}
