//! `check` must catch every small edit to a rule of core, `or` or `par` that changes what some program does.

use super::{budget, language, seed};
use crate::api::Language;
use crate::check::Effort;
use crate::language::{Semantics, bundled};
use crate::prove::difference::Difference;
use crate::prove::generate::Generator;
use crate::prove::reference::reference;
use crate::syntax::lexeme;

/// The text with a state or statement swapped, a condition flipped or dropped, or a premise dropped.
fn mutants(text: &str) -> Vec<String> {
    let rules = text.find("\nns = ").or(text.find("\nsos = ")).unwrap()..text.find("[[example]]").unwrap();
    let with = |at: usize, length: usize, new: &str| format!("{}{new}{}", &text[..at], &text[at + length..]);
    let mut mutants = Vec::new();
    for at in rules.filter(|&at| {
        text.is_char_boundary(at) && !text[..at].ends_with(lexeme::continues_word) && !text[..at].ends_with('-')
    }) {
        let swaps: &[&str] = match lexeme::word(text, at) {
            Some("s" | "s'" | "s''") => &["s", "s'", "s''"],
            Some("S1" | "S2" | "S1'" | "S2'") => &["S1", "S2"],
            Some("tt" | "ff") => &["tt", "ff"],
            _ => &[],
        };
        mutants.extend(swaps.iter().map(|swap| with(at, lexeme::word(text, at).unwrap().len(), swap)));
        let line = text[at..].lines().next().unwrap_or_default();
        if line.starts_with("if B[") {
            mutants.push(with(at, line.len(), ""));
        }
        if line.starts_with('<') && text[at + line.len()..].trim_start().starts_with("---") {
            // What the dropped premise computed is taken to be what it started from.
            let (premise, rest) = line.split_once(",  ").unwrap_or((line, ""));
            let (from, to) =
                (premise.rsplit_once(", ").unwrap().1.split('>').next().unwrap(), premise.rsplit(' ').next().unwrap());
            if lexeme::word(to, 0) == Some(to) && !premise.ends_with('>') {
                mutants.push(with(
                    at,
                    line.len(),
                    &format!("{to} = {from}{}{rest}", if rest.is_empty() { "" } else { ",  " }),
                ));
            }
        }
    }
    mutants.retain(|mutant| mutant != text);
    mutants
}

/// Looks for a difference from the sound rules, with other programs than `check` will use.
fn changes_behaviour(sound: &Language, mutant: &Language) -> bool {
    let mut generator = Generator::new(sound, seed() + 1000, &budget());
    (0..600).any(|round| {
        let program = generator.program(2 + round % 8).unwrap();
        let state = generator.state(&program.variables);
        Semantics::BOTH.into_iter().any(|semantics| {
            let [sound, mutant] = [sound, mutant].map(|language| {
                program.start(language, semantics, &state, &budget().trial(100)).map(|start| reference(start).outcomes)
            });
            sound
                .ok()
                .zip(mutant.ok())
                .is_some_and(|found| Difference::between(&found.into(), &Default::default()).is_some())
        })
    })
}

#[test]
fn check_catches_each_mutant_that_changes_behaviour() {
    let (sound, mut caught) = (language("core", &["abort", "or", "par"]), 0);
    for module in ["core", "or", "par"] {
        let text = bundled::source(module).unwrap().text;
        for mutant in mutants(&text) {
            // A mutant that the loader refuses is caught before `check` begins.
            let Ok(language) = Language::builder("core")
                .with("abort")
                .with("or")
                .with("par")
                .with_toml("mutant.toml", &mutant)
                .build()
            else {
                continue;
            };
            let fails =
                |programs| !language.check(Effort { seed: seed(), programs }, &budget()).unwrap().failures.is_empty();
            if fails(0) || fails(Effort::default().programs) {
                caught += 1;
            } else {
                let changed = mutant.lines().zip(text.lines()).find(|(new, old)| new != old).unwrap();
                assert!(!changes_behaviour(&sound, &language), "check missed {changed:?}");
            }
        }
    }
    assert!(caught >= 70, "{caught}");
}
