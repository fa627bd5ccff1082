//! Finds the bundled language or modules under which a program that does not parse would.

use crate::derive::program::{Parsed, Schema, Unread};
use crate::language::compose::{Module, NoFiles, Part, Recipe};
use crate::language::{Definition, bundled};
use crate::limits::Budget;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::lexeme;
use crate::syntax::source::Source;

/// A longer program is not parsed dozens of times for the sake of a hint.
const MAX_BYTES: usize = 100_000;

pub fn elsewhere(
    error: Diagnostic,
    current: &Definition,
    source: &Source,
    schema: Schema,
    budget: &Budget,
) -> Diagnostic {
    if source.text.len() > MAX_BYTES {
        return error;
    }
    let parses = |recipe: Recipe| {
        let reading = Definition::link(recipe).map(|language| Parsed::read(&language, source, schema, budget));
        matches!(reading, Ok(Ok(_) | Err(Unread::Refused(_))))
    };
    let modules = likely_modules(&current.recipe, source);
    let others = bundled::language_names()
        .filter(|&name| name != current.recipe.name)
        .filter_map(|name| Some((Some(name), compose(name, &[])?)));
    // The user's own modules stay on the command line, whatever the language.
    let others = others.map(|(name, mut recipe)| {
        recipe.modules.extend(current.recipe.modules.iter().filter(|module| !module.bundled).cloned());
        (name, recipe)
    });
    let bases: Vec<(Option<&str>, Recipe)> = [(None, current.recipe.clone())].into_iter().chain(others).collect();
    // Adding modules keeps the user's language, so that comes first.
    let found = bases.iter().filter_map(|(language, base)| {
        let mut needed = modules.clone();
        if !parses(extended(base, &needed)) {
            return None;
        }
        // One that decides something completes those that it requires, so it is dropped last.
        let (last, first): (Vec<&str>, Vec<&str>) = modules.iter().partition(|&&name| decides(name));
        for module in first.iter().rev().chain(&last) {
            let fewer: Vec<&str> = needed.iter().copied().filter(|other| other != module).collect();
            if parses(extended(base, &fewer)) {
                needed = fewer;
            }
        }
        let flags = language
            .map(|name| format!("--lang {name}"))
            .into_iter()
            .chain(needed.iter().map(|name| format!("--with {name}")));
        Some((flags.collect::<Vec<_>>().join(" "), *language, needed, &base.about))
    });
    let mut found: Vec<_> = found.collect();
    // A language that needs the very modules that the user's own does is no other way to read the text.
    if let Some((_, None, own, _)) = found.first().cloned() {
        found.retain(|(_, language, needed, _)| language.is_none() || *needed != own);
    }
    match &found[..] {
        [] => error,
        [(flags, ..)] => error.only_help(format!("it parses with `{flags}`")),
        several => {
            let line = |(flags, language, _, about): &(String, Option<&str>, _, &String)| {
                format!("\n`{flags}`{}", language.map_or(String::new(), |_| format!(": {about}")))
            };
            let lines: String = several.iter().map(line).collect();
            error.only_help(format!("it parses with each of these, and its meaning may differ between them:{lines}"))
        }
    }
}

fn compose(language: &str, modules: &[&str]) -> Option<Recipe> {
    let modules: Vec<Part> = modules.iter().map(|&name| Part::Named(name.into())).collect();
    Recipe::compose(&Part::Named(language.into()), &modules, &NoFiles).ok()
}

/// The bundled modules that add a form, not yet there, whose first keyword is in the text.
fn likely_modules(current: &Recipe, source: &Source) -> Vec<&'static str> {
    let text = source.text.to_lowercase();
    let words: crate::syntax::term::Set<&str> = text.split(|c| !lexeme::continues_word(c)).collect();
    let default = compose(bundled::DEFAULT_LANGUAGE, &[]);
    let is_likely = |name: &&str| {
        let Some(recipe) = compose("core", &[name]).filter(|_| current.module(name).is_none()) else { return false };
        let mut added = recipe.modules.iter().filter(|module| current.module(module.name()).is_none());
        // Of modules that decide the same thing, one is enough, and none can join a language that has decided it.
        let decided = |module: &Module| {
            module.file.decides.is_some()
                && default.as_ref().is_none_or(|default| default.module(module.name()).is_none())
        };
        let is_rival = |module: &Module| {
            module.file.decides.is_some() && current.modules.iter().any(|own| own.file.decides == module.file.decides)
        };
        !added.clone().any(|module| decided(module) || is_rival(module))
            && added.by_ref().flat_map(|module| &module.file.syntax).filter(|entry| !entry.internal).any(|entry| {
                let mut keywords = entry.form.get_ref().split(|c| !lexeme::continues_word(c));
                keywords
                    .find(|word| word.len() > 1 && word.bytes().all(|byte| byte.is_ascii_lowercase()))
                    .is_some_and(|word| words.contains(word))
            })
    };
    bundled::module_names().filter(is_likely).collect()
}

fn decides(name: &str) -> bool {
    compose("core", &[name])
        .is_some_and(|recipe| recipe.module(name).is_some_and(|module| module.file.decides.is_some()))
}

fn extended(base: &Recipe, modules: &[&str]) -> Recipe {
    let mut recipe = base.clone();
    for module in compose("core", modules).into_iter().flat_map(|added| added.modules) {
        if recipe.module(module.name()).is_none() {
            recipe.modules.push(module);
        }
    }
    recipe
}
