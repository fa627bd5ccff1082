//! Holds both exports to `run`, on every module's examples and on seeded random programs.

use std::process::Command;

use super::{coq, prolog};
use crate::api::{Language, Program};
use crate::derive::state::State;
use crate::language::{Semantics, bundled};
use crate::limits::{Budget, Limits};
use crate::prove::generate::Generator;
use crate::syntax::grammar::Sort;

const USERS_MODULES: [(&str, &str); 7] = [
    ("values", include_str!("../../tests/fixtures/values.toml")),
    ("labels", include_str!("../../tests/fixtures/labels.toml")),
    ("recursive", include_str!("../../tests/export/recursive.toml")),
    ("book", include_str!("../../tests/export/book.toml")),
    ("awkward", include_str!("../../tests/export/awkward.toml")),
    ("sets", include_str!("../../tests/fixtures/sets.toml")),
    ("rich", include_str!("../../tests/export/rich.toml")),
];

/// Each is a lang-spec and further modules.
const MIXTURES: [&str; 12] = [
    "while repeat for assert protect choose if-assign case guarded await",
    "while break exceptions print protect",
    "while-partial exceptions print choose for",
    "while-dynamic par-atomic break",
    "while-partial procedures exceptions",
    "imp-eth expression-rules print recursive",
    "imp-sf or par expression-steps expression-rules choose locals",
    "while-partial expression-steps expression-rules",
    "while book recursive exceptions",
    "core book awkward rich",
    "while-partial book awkward rich",
    "imp-sf book rich",
];

/// Those that only Prolog takes.
const FOR_PROLOG: [&str; 11] = [
    "while-kth",
    "while-bristol",
    "imp-c",
    "core sets",
    "while arrays heap input guarded print faults",
    "while-partial values arrays",
    "core values for",
    "while labels await exceptions",
    "while tso exceptions protect",
    "core effects havoc",
    "core security machine",
];

fn language(recipe: &str) -> Language {
    let mut words = recipe.split(' ');
    let base = Language::builder(words.next().unwrap());
    let builder = words.fold(base, |builder, module| match USERS_MODULES.iter().find(|(name, _)| *name == module) {
        Some((name, text)) => builder.with_toml(name, text),
        None => builder.with(module),
    });
    let language = builder.build().unwrap_or_else(|error| panic!("{recipe}: {error}"));
    if FOR_PROLOG.contains(&recipe) { language } else { language.without_texts().unwrap() }
}

fn recipes() -> impl Iterator<Item = &'static str> {
    bundled::language_names().filter(|name| !FOR_PROLOG.contains(name)).chain(MIXTURES)
}

/// A program whose search under some semantics is small and complete.
struct Case {
    program: Program,
    state: State,
    semantics: Semantics,
    finals: Vec<State>,
}

impl Case {
    fn new(program: &Program, state: &State, semantics: Semantics) -> Option<Case> {
        let limits = Limits { max_configs: Some(1000), threads: 1, ..Limits::default() };
        let outcomes = program.run(semantics, state, &limits).ok().filter(|outcomes| outcomes.complete())?;
        // The exports take every interleaving, as `explore` does.
        if semantics == Semantics::Sos && !program.explore(state, &limits).ok()?.0.complete() {
            return None;
        }
        let is_small = |state: &State| state.variables().all(|(_, value)| value.bits() < 500);
        let case = Case { program: program.clone(), state: state.clone(), semantics, finals: outcomes.finals };
        case.finals.iter().all(is_small).then_some(case)
    }

    fn start(&self) -> crate::derive::program::Start<'_> {
        self.program.start(self.semantics, &self.state, &Budget::start(&Limits::default())).unwrap()
    }

    fn coq(&self) -> String {
        let exported = coq::export(self.program.language(), Some(self.start()));
        let exported = exported.unwrap_or_else(|refusal| panic!("{self}: {refusal}"));
        assert_eq!(exported.stop, None, "{self}");
        let lines: Vec<&str> = exported.text.lines().collect();
        let proved: Vec<&str> =
            lines.windows(2).filter(|two| two[1].starts_with("Theorem")).map(|two| two[0]).collect();
        assert_eq!(proved, self.finals.iter().map(|state| format!("(* {state} *)")).collect::<Vec<_>>(), "{self}");
        exported.text
    }
}

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let modules: Vec<&str> = self.program.language().recipe.modules.iter().map(|module| module.name()).collect();
        write!(
            f,
            "{:?} {modules:?}, {}, from {}: {}",
            self.program.language(),
            self.semantics,
            self.state,
            self.program
        )
    }
}

/// The examples of the modules that a recipe adds, then at least `count` random programs, under both semantics.
/// `WHILST_EXPORT_SEED` chooses other programs.
fn cases(recipe: &str, count: usize) -> Vec<Case> {
    let language = language(recipe);
    let seed = std::env::var("WHILST_EXPORT_SEED").map_or(1, |seed| seed.parse().unwrap());
    let seed = recipe.bytes().fold(seed, |seed: u64, byte| seed.wrapping_mul(31).wrapping_add(byte.into()));
    let mut generator = Generator::new(&language, seed, &Budget::start(&Limits { timeout: None, ..Limits::default() }));
    let is_added = |name: &str| !recipe.contains(' ') || recipe.split(' ').skip(1).any(|added| added == name);
    let examples = language.recipe.modules.iter().filter(|module| is_added(module.name()));
    let examples = examples.flat_map(|module| &module.file.example);
    let both = |generator: &mut Generator, program: Program| {
        let state = generator.start(program.parsed());
        Semantics::BOTH.into_iter().filter_map(move |semantics| Case::new(&program, &state, semantics))
    };
    let examples = examples.filter_map(|one| language.parse(one.program.get_ref()).ok());
    let mut cases: Vec<Case> = examples.flat_map(|program| both(&mut generator, program)).collect();
    for index in 0.. {
        if index >= count && cases.iter().filter(|case| !case.finals.is_empty()).count() > count / 3 {
            break;
        }
        assert!(index < 4 * count, "{recipe}: too few programs end");
        if let Some(parsed) = generator.program(3 + index % 8) {
            cases.extend(both(&mut generator, Program::new(&language, parsed)));
        }
    }
    cases
}

/// What a tool prints for a file, which it must accept without a warning.
fn accepted(tool: &str, file: &str, text: &str) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(file), text).unwrap();
    let output = Command::new(tool).arg(file).current_dir(&folder).output();
    let output = output.unwrap_or_else(|error| panic!("cannot run {tool}: {error}"));
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    if output.status.success() && err.is_empty() { Ok(out) } else { Err(format!("{}: {err}", output.status)) }
}

#[test]
fn every_bundled_module_is_among_those_tested() {
    let languages: Vec<Language> = recipes().chain(FOR_PROLOG).map(language).collect();
    let tested =
        |name| languages.iter().flat_map(|language| &language.recipe.modules).any(|module| module.name() == name);
    assert_eq!(bundled::module_names().filter(|&name| !tested(name)).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn each_rule_has_a_clause_and_a_constructor() {
    for language in recipes().map(language) {
        let (prolog, coq) = (prolog::export(&language, None).unwrap(), coq::export(&language, None).unwrap().text);
        let clauses = prolog.lines().filter(|line| line.starts_with("% [") && !line.contains("cut short"));
        let constructors = coq.lines().filter(|line| line.starts_with("  (* [") && !line.contains("cut short"));
        assert_eq!([clauses.count(), constructors.count()], [language.rules.len(); 2]);
        let phrases = language.grammar.forms.iter().filter(|form| form.sort == Sort::STM).count();
        assert_eq!(prolog.lines().filter(|line| line.starts_with("form(") && line.contains("'Stm')")).count(), phrases);
    }
}

#[test]
fn coq_states_a_theorem_for_each_final_state_of_run() {
    for case in recipes().flat_map(|recipe| cases(recipe, 6)) {
        assert_eq!(case.coq().matches("\nTheorem ").count(), case.finals.len(), "{case}");
    }
}

#[test]
#[ignore = "needs swipl"]
fn prolog_finds_the_final_states_of_run() {
    for case in recipes().chain(FOR_PROLOG).flat_map(|recipe| cases(recipe, 20)) {
        let text = prolog::export(case.program.language(), Some(&case.start())).unwrap();
        let finals: String = case.finals.iter().map(|state| format!("{state}\n")).collect();
        assert_eq!(accepted("swipl", "program.pl", &text), Ok(finals), "{case}");
    }
}

#[test]
#[ignore = "needs coqc"]
fn coq_accepts_the_proofs() {
    for recipe in recipes() {
        // Coq is slow to start, so the programs of a language share a file, each in a module of its own.
        let mut text = coq::export(&language(recipe), None).unwrap().text;
        let shared = text.len();
        for (index, case) in cases(recipe, 10).iter().filter(|case| case.finals.len() < 20).enumerate() {
            let whole = case.coq();
            assert!(whole.starts_with(&text[..shared]), "{case}");
            text += &format!("Module Case{index}.\n{}End Case{index}.\n", &whole[shared..]);
        }
        if let Err(error) = accepted("coqc", "Programs.v", &text) {
            let line = error.split("line ").nth(1).and_then(|rest| rest.split(',').next()?.parse::<usize>().ok());
            panic!("{recipe}: {error}\n{}", line.and_then(|line| text.lines().nth(line - 1)).unwrap_or_default());
        }
    }
}
