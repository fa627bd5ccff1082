//! Finds the bundled languages and modules under which a program that does not parse would.

use crate::derive::program::{Parsed, Schema};
use crate::derive::repair::{MAX_BYTES, repair};
use crate::language::compose::{Module, NoFiles, Part, Recipe};
use crate::language::{Definition, bundled};
use crate::limits::Budget;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::lexeme;
use crate::syntax::passage::Passage;
use crate::syntax::source::Source;
use crate::syntax::term::Set;

/// One way to read the text.
struct Reading {
    /// `None` for the user's own.
    language: Option<&'static str>,
    recipe: Recipe,
    modules: Vec<&'static str>,
    /// How far it gets; `usize::MAX` if to the end.
    reach: usize,
}

/// By how many bytes a reading must beat the user's own to be worth a hint.
const FURTHER: usize = 10;

/// A bundled module, with those that it requires.
type Candidate = (&'static str, Recipe);

pub fn elsewhere(
    error: Diagnostic,
    current: &Definition,
    source: &Source,
    schema: Schema,
    budget: &Budget,
) -> Diagnostic {
    let text = &Passage::whole(source).text;
    let stops = |text: &str| Parsed::stops(current, text, schema, budget);
    let Some(at) = (text.len() <= MAX_BYTES).then(|| stops(text)).flatten() else { return error };
    let Some(mended) = repair(&current.grammar, text, at, &stops).map_or(Some(at), |repair| repair.stops) else {
        return error;
    };
    let reach = |recipe: &Recipe| {
        let language = budget.has_time().ok().and_then(|_| Definition::link(recipe.clone()).ok());
        // With procedures, `while (x)` is a call. It is the context conditions that show that to be no reading.
        let whole =
            |language: &Definition| if Parsed::read(language, source, schema, budget).is_ok() { usize::MAX } else { 0 };
        language
            .map_or(0, |language| Parsed::stops(&language, text, schema, budget).unwrap_or_else(|| whole(&language)))
    };
    // The user's own modules stay on the command line, whatever the language.
    let others = bundled::language_names().filter(|&name| name != current.recipe.name).filter_map(|name| {
        let mut recipe = compose(name, &[])?;
        recipe.modules.extend(current.recipe.modules.iter().filter(|module| !module.bundled).cloned());
        Some((Some(name), recipe))
    });
    let candidates = candidates(text);
    let read = |(language, recipe)| {
        Reading { language, reach: reach(&recipe), recipe, modules: Vec::new() }.extended(&candidates, &reach)
    };
    let mut readings: Vec<Reading> = [(None, current.recipe.clone())].into_iter().chain(others).map(read).collect();
    let furthest = readings.iter().map(|reading| reading.reach).max().unwrap_or(0);
    readings.retain(|reading| reading.reach == furthest);
    // A language is no other way to read the text if it needs more modules than another, or any where the user's own will do.
    let fewest = readings.iter().map(|reading| reading.modules.len()).min().unwrap_or(0);
    let own =
        readings.iter().find(|reading| reading.language.is_none()).map_or(usize::MAX, |reading| reading.modules.len());
    readings.retain(|reading| {
        reading.language.is_none() || reading.modules.len() == fewest && (own == usize::MAX || fewest == 0)
    });
    let line = |at: usize| 1 + text[..at.min(text.trim_end().len())].matches('\n').count();
    match &readings[..] {
        [only] if furthest == usize::MAX => error.only_help(format!("it parses with `{}`", only.flags())),
        several if furthest == usize::MAX => {
            let about =
                |reading: &Reading| reading.language.map_or(String::new(), |_| format!(": {}", reading.recipe.about));
            let lines: String =
                several.iter().map(|reading| format!("\n`{}`{}", reading.flags(), about(reading))).collect();
            error.only_help(format!("it parses with each of these, and its meaning may differ between them:{lines}"))
        }
        several => {
            match several.iter().min_by_key(|reading| reading.modules.len()).filter(|_| furthest > mended + FURTHER) {
                Some(best) => error.only_help(format!(
                    "no bundled language reads all of it; `{}` gets furthest, to line {}",
                    best.flags(),
                    line(furthest)
                )),
                None => error,
            }
        }
    }
}

impl Reading {
    /// With one module after another added, each the one that helps most.
    fn extended(mut self, candidates: &[Candidate], reach: &dyn Fn(&Recipe) -> usize) -> Reading {
        while self.reach < usize::MAX {
            let tried = candidates.iter().filter_map(|(name, added)| {
                let recipe = joined(&self.recipe, added)?;
                Some((reach(&recipe), *name, recipe))
            });
            let Some((further, name, recipe)) =
                tried.rev().max_by_key(|tried| tried.0).filter(|tried| tried.0 > self.reach)
            else {
                break;
            };
            self.modules.push(name);
            (self.reach, self.recipe) = (further, recipe);
        }
        self
    }

    fn flags(&self) -> String {
        let modules = self.modules.iter().map(|name| format!("--with {name}"));
        self.language.map(|name| format!("--lang {name}")).into_iter().chain(modules).collect::<Vec<_>>().join(" ")
    }
}

fn compose(language: &str, modules: &[&str]) -> Option<Recipe> {
    let modules: Vec<Part> = modules.iter().map(|&name| Part::Named(name.into())).collect();
    Recipe::compose(&Part::Named(language.into()), &modules, &NoFiles).ok()
}

/// The bundled modules with a form whose tokens are all in the text.
fn candidates(text: &str) -> Vec<Candidate> {
    let text = text.to_lowercase();
    let words: Set<&str> = text.split(|c| !lexeme::continues_word(c)).collect();
    let is_used = |form: &str| {
        let is_keyword =
            |word: &&str| lexeme::stem(word).len() > 1 && word.bytes().all(|byte| byte.is_ascii_lowercase());
        let mut keywords = form.split(|c| !lexeme::continues_word(c)).filter(is_keyword);
        let mut signs = form.split(|c: char| lexeme::continues_word(c) || " ,;()".contains(c));
        // A later word may be a metavariable of the module's own.
        keywords.next().is_none_or(|first| words.contains(first))
            && signs.all(|sign| sign == ":=" || text.contains(sign))
    };
    let default = compose(bundled::DEFAULT_LANGUAGE, &[]);
    let is_outvoted = |module: &Module| {
        let mut defaults = default.iter().flat_map(|default| &default.modules);
        module.file.decides.is_some()
            && defaults.any(|own| own.file.decides == module.file.decides && own.name() != module.name())
    };
    let candidate = |name: &'static str| {
        let recipe = compose("core", &[name])?;
        let own = recipe.module(name)?;
        // One that decides something completes those that it requires; of such rivals the default's is enough.
        let is_completed = bundled::module_names().filter_map(|other| default.as_ref()?.module(other)).any(|other| {
            other.file.decides.is_some() && other.file.requires.iter().any(|required| required.get_ref() == name)
        });
        let is_offered = |module: &&std::sync::Arc<Module>| {
            module.name() == name
                || own.file.syntax.iter().all(|entry| entry.internal)
                    && own.file.decides.is_some()
                    && module.name() != "core"
        };
        let mut forms = recipe.modules.iter().filter(is_offered).flat_map(|module| &module.file.syntax);
        let is_wanted =
            forms.any(|entry| !entry.internal && entry.form.get_ref() != "ε" && is_used(entry.form.get_ref()));
        (is_wanted && !is_completed && !is_outvoted(own)).then_some((name, recipe.clone()))
    };
    bundled::module_names().filter_map(candidate).collect()
}

/// `None` if that adds nothing, or something that the language has decided otherwise.
fn joined(base: &Recipe, added: &Recipe) -> Option<Recipe> {
    let new: Vec<_> = added.modules.iter().filter(|module| base.module(module.name()).is_none()).cloned().collect();
    let is_rival = |module: &Module| {
        module.file.decides.is_some() && base.modules.iter().any(|own| own.file.decides == module.file.decides)
    };
    (!new.is_empty() && !new.iter().any(|module| is_rival(module)))
        .then(|| Recipe { modules: [&base.modules[..], &new].concat(), ..base.clone() })
}
