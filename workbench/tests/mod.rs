//! Seeded property tests of the whole engine.

mod certificates;
mod engines;
mod flows;
mod loaders;
mod logic;
mod loops;
mod marks;
mod mutants;
mod reductions;
mod verdicts;

use crate::api::{Language, Semantics, State};
use crate::derive::program::Start;
use crate::limits::{Budget, Limits};

/// The modules that can all be loaded beside `while`.
const COMPATIBLE: &[&str] = &[
    "procedures",
    "repeat",
    "for",
    "assert",
    "protect",
    "choose",
    "if-assign",
    "case",
    "break",
    "exceptions",
    "print",
];

const USERS_MODULES: [&str; 5] = [
    include_str!("../../tests/fixtures/countdown.toml"),
    include_str!("../../tests/fixtures/oddities.toml"),
    include_str!("../../tests/fixtures/rollback.toml"),
    include_str!("../../tests/fixtures/schedulers.toml"),
    include_str!("../../tests/fixtures/locations.toml"),
];

const VALUES: &str = include_str!("../../tests/fixtures/values.toml");
const LABELS: &str = include_str!("../../tests/fixtures/labels.toml");

/// Modules with more than integers and two arrows, in mixtures that can be loaded together.
const MIXTURES: [&[&str]; 6] = [
    &["arrays", "heap", "input", "guarded", "for", "print", "faults", "repeat"],
    &[VALUES, "arrays", "for", "procedures"],
    &[VALUES, USERS_MODULES[1], USERS_MODULES[2]],
    &["channels", "await", "exceptions", "heap", "protect"],
    &[LABELS, "exceptions", "procedures", "havoc"],
    &["tso", "await", "exceptions", "procedures", "repeat", "input"],
];

const INCREMENT: &str = include_str!("../../tests/fixtures/increment.toml");

/// A module is a bundled name, or TOML.
pub fn language(base: &str, modules: &[&str]) -> Language {
    let builder = modules.iter().fold(Language::builder(base), |builder, module| {
        if module.contains('\n') { builder.with_toml("module.toml", module) } else { builder.with(module) }
    });
    builder.build().unwrap_or_else(|error| panic!("{error}"))
}

/// A program about to run from the state in which nothing is set.
pub fn start<'l>(language: &'l Language, semantics: Semantics, text: &str) -> Start<'l> {
    language.parse(text).unwrap().parsed().start(language, semantics, &State::new(), &budget()).unwrap()
}

/// No clock, so that no test depends on the machine's speed.
pub fn budget() -> Budget {
    Budget::start(&Limits { timeout: None, ..Limits::default() })
}

/// `WHILST_SEED` tries the same properties on other programs.
pub fn seed() -> u64 {
    std::env::var("WHILST_SEED").map_or(1, |seed| seed.parse().expect("a seed is a number"))
}
