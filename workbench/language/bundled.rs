//! The lang-specs and modules that are built into the library.

use crate::syntax::source::Source;

macro_rules! lang_specs {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../lang-specs/", $name, ".toml")))),*] };
}

macro_rules! extensions {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../extensions/", $name, "/", $name, ".toml")))),*] };
}

/// Names and texts. `core` is both a language and a module.
pub const LANGUAGES: &[(&str, &str)] = lang_specs!(
    "core" "while" "while-dynamic" "while-mixed" "while-partial" "while-greedy" "imp-eth" "imp-sf"
    "while-malaga" "while-kth" "while-bristol" "imp-c" "imp-eth-tools"
);

pub const MODULES: &[(&str, &str)] = extensions!(
    "abort" "or" "par" "locals" "blocks" "procs" "procs-dynamic" "procs-mixed" "procs-static" "procedures"
    "repeat" "for" "assert" "protect" "choose" "if-assign" "case" "break" "exceptions" "print"
    "expression-rules" "expression-steps" "par-atomic"
    "arrays" "heap" "guarded" "await" "channels" "input" "havoc" "tso" "effects" "faults" "security" "machine"
    "references" "case-of" "for-fixed" "for-local" "procedure-locals" "declarations" "c-expressions"
);

/// How many of the languages, and of the modules, were there when format 1 was released.
const FIRST: [usize; 2] = [8, 23];

/// Might users have files of their own by this name, from before it was bundled?
pub fn is_recent(name: &str) -> bool {
    LANGUAGES[FIRST[0]..].iter().chain(&MODULES[FIRST[1]..]).any(|(known, _)| *known == name)
}

pub fn is_source(given: &Source) -> bool {
    given.name.strip_suffix(".toml").and_then(source).is_some_and(|own| own.text == given.text)
}

pub const DEFAULT_LANGUAGE: &str = "while";

pub fn source(name: &str) -> Option<Source> {
    let (_, text) = LANGUAGES.iter().chain(MODULES).find(|(known, _)| *known == name)?;
    Some(Source::new(&format!("{name}.toml"), text))
}

pub fn language_names() -> impl Iterator<Item = &'static str> {
    LANGUAGES.iter().map(|(name, _)| *name)
}

pub fn module_names() -> impl Iterator<Item = &'static str> {
    MODULES.iter().map(|(name, _)| *name)
}
