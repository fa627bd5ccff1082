//! The plugin in C, and the ways to name a plugin.

use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use num_bigint::{BigInt, Sign};
use serde_json::json;

use super::{assert_checks, assert_evaluate, assert_stuck, bitwise, build, incomplete, number, numbers, run, values};
use crate::support::{self, BINARY, Folder, whilst};

static PLUGIN: LazyLock<PathBuf> =
    LazyLock::new(|| build::c("extensions/divisors/divisors.c", &[], &build::target(), "divisors"));

fn euclid(mut a: BigInt, mut b: BigInt) -> BigInt {
    while b != BigInt::ZERO {
        (b, a) = (&a % &b, b);
    }
    a.magnitude().clone().into()
}

#[test]
fn gcd_is_right_for_any_sign_and_length() {
    let mut random = fastrand::Rng::with_seed(1);
    // Extreme digits are what make long division guess wrong.
    let mut integer = || {
        let digits: Vec<u32> = (0..random.usize(0..6))
            .map(|_| [0, 1, 1 << 31, (1 << 31) - 1, u32::MAX, random.u32(..)][random.usize(0..6)])
            .collect();
        BigInt::new(if random.bool() { Sign::Plus } else { Sign::Minus }, digits)
    };
    let case = |_| {
        let common = integer();
        let (a, b) = (integer() * &common, integer() * common);
        (format!("gcd({a}, {b})"), euclid(a, b))
    };
    assert_evaluate(&PLUGIN, &(0..1000).map(case).collect::<Vec<_>>());
}

#[test]
fn gcd_takes_numbers_of_thousands_of_digits() {
    let ones = |count: u32| BigInt::from(10).pow(count) / 9;
    assert_eq!(values(&PLUGIN, &format!("x := gcd({}, -{})", ones(9100), ones(6500))), [ones(1300)]);
}

#[test]
fn divisor_chooses_each_positive_divisor() {
    let program = "n := any -300 to 2000; x := divisor(n)";
    let answer = run(&PLUGIN, &["--with", "choose"], program).exits(0).json();
    let pairs = (-300..=2000i32).flat_map(|n| (1..=n.abs()).filter(move |x| n % x == 0).map(move |x| (n, x)));
    assert_eq!(answer["finals"], pairs.map(|(n, x)| json!({"n": n, "x": x})).collect::<serde_json::Value>());
    assert_stuck(&PLUGIN, "x := divisor(0)");
}

#[test]
fn divisor_factorises_any_word() {
    let of = |n: i128| values(&PLUGIN, &format!("x := divisor({n})"));
    let (p, q, prime) = (4_294_967_279, 4_294_967_291, (1 << 64) - 59);
    assert_eq!(of(p * q), numbers([1, p, q, p * q]));
    assert_eq!(of(q * q), numbers([1, q, q * q]));
    assert_eq!(of(prime), numbers([1, prime]));
    assert_eq!(of(-3 * prime), numbers([1, 3, prime, 3 * prime]));
    // It passes the Miller-Rabin test for every base below 37.
    assert_eq!(of(149_491 * 747_451 * 34_233_211).len(), 8);
}

#[test]
fn divisor_takes_long_numbers_with_small_factors() {
    let n = BigInt::from(10).pow(40);
    let divisors = values(&PLUGIN, &format!("x := divisor({n})"));
    assert_eq!(divisors.len(), 41 * 41);
    assert!(divisors.iter().all(|divisor| &n % divisor == BigInt::ZERO));
}

#[test]
fn what_would_take_too_long_is_incomplete() {
    let ran = incomplete(&PLUGIN, &format!("x := divisor({}) or x := 2", i128::MAX));
    let ran = ran.says("`divisors` of plugin").says("gave up: the number is too hard to factorise");
    assert_eq!(ran.json()["finals"], json!([{"x": 2}]));

    let factorial = |n: u32| (1..=n).map(BigInt::from).product::<BigInt>();
    incomplete(&PLUGIN, &format!("x := divisor({})", factorial(100))).says("too many divisors");
    incomplete(&PLUGIN, &format!("x := divisor({})", factorial(50))).says("more values than the limit");

    let powers = "a := 3; b := 2; while i < 21 do (a := a * a; b := b * b; i := i + 1)";
    incomplete(&PLUGIN, &format!("{powers}; x := gcd(a, b)")).says("gave up: the numbers are too long");
}

#[test]
fn trees_and_traces_show_the_plugins_rules() {
    let with = ["--with", PLUGIN.to_str().unwrap(), "--format", "json", "-e", "x := divisor(gcd(14, 21))"];
    let trees = whilst(&[&["tree"], &with[..]].concat()).exits(0).json();
    let trees = trees["trees"].as_array().unwrap();
    assert_eq!(trees.iter().map(|tree| number(&tree["after"]["x"])).collect::<Vec<_>>(), numbers([1, 7]));
    assert_eq!(trees[0]["rule"], "divisor");
    assert_eq!(whilst(&[&["trace"], &with[..]].concat()).exits(0).json()["steps"][0]["rules"], json!(["divisor"]));
}

#[test]
fn two_plugins_go_together() {
    let ran = run(&PLUGIN, &["--with", bitwise::PLUGIN.to_str().unwrap()], "x := divisor(1 << gcd(4, 6))").exits(0);
    assert_eq!(ran.json()["finals"], json!([{"x": 1}, {"x": 2}, {"x": 4}]));
}

#[test]
fn the_module_passes_its_check() {
    assert_checks(&PLUGIN);
}

#[test]
fn the_sample_runs() {
    let plugin = PLUGIN.to_str().unwrap();
    let ran = whilst(&["run", "extensions/divisors/coprime.while", "--with", plugin, "--format", "json"]).exits(0);
    assert_eq!(ran.json()["finals"].as_array().unwrap().len(), 8);
}

#[test]
fn a_bare_name_is_in_the_current_folder_and_never_on_the_search_path() {
    let (folder, name) = (Folder::new(), build::library("divisors"));
    let run = || {
        let mut command = Command::new(BINARY);
        command.args(["run", "--with", &name, "-e", "x := gcd(4, 6)"]).current_dir(folder.path());
        support::run(command.env("LD_LIBRARY_PATH", PLUGIN.parent().unwrap()), b"")
    };
    run().exits(2).says(&format!("cannot load plugin {name}"));
    std::fs::copy(&*PLUGIN, folder.path().join(&name)).unwrap();
    run().exits(0).prints("x ↦ 2");
}

#[test]
fn a_lang_spec_loads_the_plugin_beside_it_only_when_allowed() {
    let (folder, name) = (Folder::new(), build::library("divisors"));
    folder.write(&format!("course/{name}"), std::fs::read(&*PLUGIN).unwrap());
    folder.write("course/lang.toml", format!("format = 1\nname = 'course'\nmodules = ['core', '{name}']"));
    let args = ["run", "--lang", "course/lang.toml", "-e", "x := gcd(4, 6)", "--allow-native"];
    folder.whilst(&args[..5]).exits(2).says(&name).says("--allow-native");
    folder.whilst(&args).exits(0).prints("x ↦ 2");
}

#[test]
fn the_toml_alone_asks_for_its_library() {
    whilst(&["rules", "--with", "extensions/divisors/divisors.toml"]).exits(2).says("load the plugin's library");
}

#[test]
fn the_c_plugin_in_the_manual_works() {
    let manual = include_str!("../../docs/plugins.md").replace('\r', "");
    let (_, from_code) = manual.split_once("```c\n").unwrap();
    let folder = Folder::new();
    let source = folder.write("abs.c", from_code.split_once("```").unwrap().0);
    assert_eq!(values(&build::c(source.to_str().unwrap(), &[], folder.path(), "abs"), "x := abs(-3)"), numbers([3]));
}
