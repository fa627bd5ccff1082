//! Damaged programs and modules get an error or an answer, never a panic.

use fastrand::Rng;

use super::{COMPATIBLE, USERS_MODULES, budget, language, seed};
use crate::api::Language;
use crate::derive::state::State;
use crate::language::{Semantics, bundled};
use crate::prove::generate::Generator;

const SCRAPS: [&str; 32] = [
    "(",
    ")",
    "<",
    ">",
    "[",
    "]",
    ";",
    ",",
    "'",
    "\"",
    "\n",
    "-",
    "ε",
    "⟨",
    "→",
    "S",
    "s'",
    "end",
    " if ",
    "_",
    "/*",
    "99999999999999999999",
    "\u{301}",
    "x1",
    "\n \t\n",
    "\u{1}",
    "\u{a0}",
    "=>",
    " = ",
    "\n---\n",
    " where ",
    "T1",
];

/// Edits a few places from `from` on: drops, repeats or moves a stretch, or puts in a scrap.
pub fn damage(text: &str, from: usize, rng: &mut Rng) -> String {
    let mut chars: Vec<char> = text.chars().collect();
    for _ in 0..rng.usize(1..3) {
        let start = rng.usize(from.min(chars.len())..=chars.len());
        let stretch = start..chars.len().min(start + rng.usize(1..12));
        let (taken, other) = (chars[stretch.clone()].to_vec(), rng.usize(from.min(start)..=start));
        match rng.u8(..4) {
            0 => drop(chars.drain(stretch)),
            1 => drop(chars.splice(other..other, taken)),
            2 => drop(chars.splice(start..start, rng.choice(SCRAPS).unwrap().chars())),
            _ => drop(chars.splice(start..chars.len().min(start + 2), rng.choice(SCRAPS).unwrap().chars())),
        }
    }
    chars.into_iter().collect()
}

fn run_briefly(program: &crate::api::Program) {
    for semantics in Semantics::BOTH {
        program
            .run_within(semantics, &State::new(), &budget().trial(200), false)
            .map_err(|error| error.to_string())
            .ok();
    }
}

#[test]
fn damaged_programs_are_read_or_refused_with_a_place() {
    let (language, mut rng, mut counts) = (language("while", COMPATIBLE), Rng::with_seed(seed()), [0; 2]);
    let mut generator = Generator::new(&language, seed(), &budget());
    for _ in 0..5000 {
        let term = generator.statement(4).unwrap();
        match language.parse(&damage(&generator.work.printer().text(term), 0, &mut rng)) {
            Ok(program) => {
                assert_eq!(language.parse(&program.to_string()).unwrap().to_string(), program.to_string());
                run_briefly(&program);
                counts[0] += 1;
            }
            Err(error) => {
                assert!(error.to_string().contains("--> program:"), "{error}");
                counts[1] += 1;
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 10), "{counts:?}");
}

#[test]
fn a_control_character_in_a_text_is_printed_so_that_it_reads_back() {
    let language = language("while", &["print"]);
    for written in ["print \"\u{1}α\"", r#"print "\u{1}\u{3b1}""#] {
        assert_eq!(language.parse(written).unwrap().to_string(), r#"print "\u{1}α""#);
    }
}

#[test]
fn damaged_modules_and_lang_specs_are_loaded_or_refused() {
    let (mut rng, mut counts) = (Rng::with_seed(seed()), [0; 2]);
    let texts: Vec<&str> =
        bundled::LANGUAGES.iter().chain(bundled::MODULES).map(|(_, text)| *text).chain(USERS_MODULES).collect();
    for _ in 0..2500 {
        let text = *rng.choice(&texts).unwrap();
        let from = if rng.bool() { text.find("[rules]").unwrap_or(0) } else { 0 };
        match Language::builder_from_toml("damaged.toml", &damage(text, from, &mut rng)).build() {
            Ok(language) => {
                crate::render::text::rules::rules(&mut Vec::new(), &language, None).unwrap();
                let examples = language.recipe.modules.iter().rev().flat_map(|module| &module.file.example).take(3);
                examples
                    .filter_map(|example| language.parse(example.program.get_ref()).ok())
                    .for_each(|program| run_briefly(&program));
                counts[0] += 1;
            }
            Err(error) => {
                assert!(error.to_string().contains(".toml:"), "{error}");
                counts[1] += 1;
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}
