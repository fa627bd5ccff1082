//! Languages, and what they are built from.

use std::fmt;

use std::sync::Arc;

use super::error::Error;
use super::settings::Settings;
use crate::language::compose::{Files, NoFiles, Part, Recipe};
use crate::language::file::File;
use crate::language::{Definition, bundled};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::Item;
use crate::syntax::lexeme;
use crate::syntax::lexeme::Comments;
use crate::syntax::source::Source;

/// A lang-spec and its modules, linked. Cloning is cheap.
#[derive(Clone)]
pub struct Language(Arc<Definition>);

/// Says what a [`Language`] is made of. The library reads no files: give it their text.
///
/// ```
/// let twice = r#"
///     format = 1
///     name = "twice"
///     requires = ["core"]
///     syntax = [{ sort = "Stm", form = "twice S" }]
///     rules.sos = "[twice] <twice S, s> => <S; S, s>"
/// "#;
/// let language = whilst::Language::builder("core").with("or").with_toml("twice.toml", twice).build()?;
/// assert_eq!(language.parse("twice {x := 1 or skip}")?.to_string(), "twice (x := 1 or skip)");
/// # Ok::<(), whilst::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct LanguageBuilder {
    base: Part,
    modules: Vec<Part>,
}

impl LanguageBuilder {
    /// Adds a bundled module, such as `repeat`.
    pub fn with(mut self, module: &str) -> LanguageBuilder {
        self.modules.push(Part::Named(module.to_owned()));
        self
    }

    /// Adds a module from its TOML. `file` is what errors call it.
    pub fn with_toml(mut self, file: &str, toml: &str) -> LanguageBuilder {
        self.modules.push(Part::Text(Source::new(file, toml)));
        self
    }

    /// Adds a native plugin, from the path of its shared library. The library is never unloaded.
    ///
    /// # Safety
    /// Loading runs the library's code, and so does every question about the language. It must keep to `whilst_plugin.h`.
    #[cfg(not(target_family = "wasm"))]
    pub unsafe fn with_plugin(mut self, library: impl AsRef<std::path::Path>) -> Result<LanguageBuilder, Error> {
        self.modules.push(Part::Loaded(crate::plugin::load(library.as_ref())?));
        Ok(self)
    }

    /// Checks the modules and links them.
    pub fn build(&self) -> Result<Language, Error> {
        self.build_from(&NoFiles)
    }

    /// The same, where a name that is not bundled is a path among these files.
    pub(crate) fn build_from(&self, files: &dyn Files) -> Result<Language, Error> {
        Ok(Language(Arc::new(Definition::link(Recipe::compose(&self.base, &self.modules, files)?)?)))
    }
}

impl Language {
    /// Starts from a bundled language, such as `while` or `core`.
    pub fn builder(language: &str) -> LanguageBuilder {
        LanguageBuilder { base: Part::Named(language.to_owned()), modules: Vec::new() }
    }

    /// Starts from the TOML of a lang-spec. `file` is what errors call it.
    pub fn builder_from_toml(file: &str, toml: &str) -> LanguageBuilder {
        LanguageBuilder { base: Part::Text(Source::new(file, toml)), modules: Vec::new() }
    }

    /// What is doubtful in its modules.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// The same, less the warnings that a file takes the place of a bundled module.
    pub(crate) fn own_warnings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.warnings().iter().filter(|warning| !self.0.recipe.warnings.contains(warning))
    }

    /// Refuses a setting of a store that no module has.
    pub(crate) fn has_stores(&self, settings: &Settings) -> Result<(), Diagnostic> {
        let known = || self.0.names.stores.iter().filter(|store| store.is_named()).map(|store| store.name.as_str());
        let mut stores = settings.0.iter().filter_map(|setting| setting.name.strip_prefix('@'));
        stores.find(|name| known().all(|known| known != *name)).map_or(Ok(()), |name| {
            let error =
                Diagnostic::new(format!("no module of this language has the store `{name}`")).suggest(name, known());
            Err(if bundled::module_names().any(|module| module == name) {
                error.help(format!("add `--with {name}`"))
            } else {
                error
            })
        })
    }

    /// How its programs are written, as far as an editor needs to know.
    pub(crate) fn lexicon(&self) -> serde_json::Value {
        let grammar = &self.0.grammar;
        let keywords: std::collections::BTreeSet<&str> = grammar.keywords().collect();
        let Comments { line, block } = &grammar.comments;
        serde_json::json!({ "keywords": keywords, "anyCase": grammar.any_case, "quote": grammar.quote, "line": line, "block": block })
    }

    pub(crate) fn name(&self) -> &str {
        &self.0.recipe.name
    }

    /// Could a new form have this word as its keyword? Not if it is one already, or looks like a metavariable.
    pub(crate) fn is_free_keyword(&self, word: &str) -> bool {
        let mut items = self.0.grammar.productions.iter().flat_map(|production| &production.items);
        lexeme::stem(word).len() > 1
            && !items.any(|item| matches!(item, Item::Token(token) if token.eq_ignore_ascii_case(word)))
    }

    /// The same without the bundled forms that hold a text.
    pub(crate) fn without_texts(&self) -> Result<Language, Diagnostic> {
        let mut recipe = self.0.recipe.clone();
        recipe.settings.omits_texts = true;
        Definition::link(recipe).map(|definition| Language(Arc::new(definition)))
    }

    pub(super) fn definition(&self) -> &Arc<Definition> {
        &self.0
    }
}

#[cfg(test)]
impl std::ops::Deref for Language {
    type Target = Arc<Definition>;

    fn deref(&self) -> &Arc<Definition> {
        &self.0
    }
}

impl fmt::Debug for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Language({})", self.0.recipe.name)
    }
}

/// The name and the TOML of each bundled module and language.
pub(crate) fn bundled_texts() -> impl Iterator<Item = (&'static str, &'static str)> {
    bundled::MODULES.iter().chain(bundled::LANGUAGES).copied()
}

pub(crate) fn bundled_text(name: &str) -> Option<&'static str> {
    bundled_texts().find(|&(known, _)| known == name).map(|(_, text)| text)
}

/// Is this TOML a lang-spec, and not a module?
pub(crate) fn is_lang_spec(source: &Source) -> Result<bool, Diagnostic> {
    File::parse(source).map(|file| matches!(file, File::Spec(_)))
}
