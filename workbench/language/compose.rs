//! Finds the lang-spec and the modules that a language is made of, and puts them in order.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::bundled;
use super::file::{Bodies, File, Keywords, ModuleFile, Separators, Several, SpecFile, Text, Unset, Values, error_at};
use super::names::Native;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::lexeme::Comments;
use crate::syntax::source::Source;

/// Everything that a language is linked from.
#[derive(Clone)]
pub struct Recipe {
    pub name: String,
    pub about: String,
    /// Each after those that it requires.
    pub modules: Vec<Arc<Module>>,
    pub settings: Settings,
    pub warnings: Vec<Diagnostic>,
}

pub struct Module {
    pub source: Source,
    pub file: ModuleFile,
    pub natives: Vec<(String, Native)>,
    pub bundled: bool,
}

impl Module {
    pub fn name(&self) -> &str {
        self.file.name.get_ref()
    }
}

/// What a course decides.
#[derive(Clone)]
pub struct Settings {
    pub naturals: bool,
    pub unset_is_stuck: bool,
    pub greedy: bool,
    pub any_case: bool,
    pub loose: bool,
    pub comments: Comments,
    pub notation: Vec<Notation>,
    pub wholes: Vec<(Source, Text)>,
    pub reserved: Vec<String>,
    pub quote: char,
    /// Leaves out the bundled forms that hold a text, for a tool that has none.
    pub omits_texts: bool,
}

#[derive(Clone)]
pub struct Notation {
    pub source: Source,
    pub phrase: Text,
    pub spellings: Several,
    /// Its module need not be loaded: the lang-spec was extended, and may have left it out, or is bundled.
    pub is_optional: bool,
    pub is_fallback: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        let comments = Comments { line: vec!["//".into(), "#".into()], block: vec![("/*".into(), "*/".into())] };
        Settings {
            naturals: false,
            unset_is_stuck: false,
            greedy: false,
            any_case: true,
            loose: false,
            comments,
            notation: Vec::new(),
            wholes: Vec::new(),
            reserved: Vec::new(),
            quote: '"',
            omits_texts: false,
        }
    }
}

/// A lang-spec or module that was asked for.
#[derive(Clone)]
pub enum Part {
    /// A bundled name, or a path.
    Named(String),
    Text(Source),
    /// A plugin that is loaded already.
    Loaded(Contents),
}

/// A file's text, and its functions if it is a plugin.
#[derive(Clone)]
pub struct Contents {
    pub source: Source,
    pub natives: Vec<(String, Native)>,
}

/// How files are reached. The library has none; the command line has the disk.
pub trait Files {
    fn exists(&self, path: &Path) -> bool;

    /// `indirect` is set when another file, and not the user, named this one.
    fn open(&self, path: &Path, indirect: bool) -> Result<Contents, Diagnostic>;
}

/// Bundled names and given texts only.
pub struct NoFiles;

impl Files for NoFiles {
    fn exists(&self, _: &Path) -> bool {
        false
    }

    fn open(&self, path: &Path, _: bool) -> Result<Contents, Diagnostic> {
        Err(Diagnostic::new(format!("`{}` is not bundled, and files are not read here", path.display())))
    }
}

/// How long a chain of `extends` or `requires` may be.
const MAX_CHAIN: usize = 100;

struct Composer<'a> {
    files: &'a dyn Files,
    recipe: Recipe,
    /// The modules asked for, in order.
    wanted: Vec<Arc<Module>>,
}

impl Recipe {
    pub fn compose(language: &Part, with: &[Part], files: &dyn Files) -> Result<Recipe, Diagnostic> {
        let recipe = Recipe {
            name: String::new(),
            about: String::new(),
            modules: Vec::new(),
            settings: Settings::default(),
            warnings: Vec::new(),
        };
        let mut composer = Composer { files, recipe, wanted: Vec::new() };
        let found = composer.find(language, None, "language")?;
        composer.language(found, &mut Vec::new())?;
        for part in with {
            let found = composer.find(part, None, "module")?;
            composer.want(module(found)?)?;
        }
        for module in composer.wanted.clone() {
            composer.place(module, &mut Vec::new())?;
        }
        composer.recipe.refuse_rivals()?;
        Ok(composer.recipe)
    }

    pub fn module(&self, name: &str) -> Option<&Arc<Module>> {
        self.modules.iter().find(|module| module.name() == name)
    }

    /// These modules and all that they require.
    pub fn closure<'a>(&'a self, names: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
        let mut found: Vec<&str> = names.into_iter().collect();
        for module in self.modules.iter().rev() {
            if found.contains(&module.name()) {
                found.extend(module.file.requires.iter().map(|name| name.get_ref().as_str()));
            }
        }
        self.modules.iter().map(|module| module.name()).filter(|name| found.contains(name)).collect()
    }

    /// The named modules alone, in their own notation and with the default settings.
    pub fn restricted(&self, names: &[&str]) -> Recipe {
        let modules = self.modules.iter().filter(|module| names.contains(&module.name())).cloned().collect();
        Recipe { modules, settings: Settings::default(), warnings: Vec::new(), ..self.clone() }
    }

    fn refuse_rivals(&self) -> Result<(), Diagnostic> {
        for (index, module) in self.modules.iter().enumerate() {
            let Some(matter) = &module.file.decides else { continue };
            let rivals = |other: &&Arc<Module>| other.file.decides.as_ref() == Some(matter);
            if let Some(rival) = self.modules[..index].iter().find(rivals) {
                let (first, second, what) = (rival.name(), module.name(), matter.get_ref());
                let message = format!("`{first}` and `{second}` cannot go together: each decides {what}");
                let help = format!("choose a language without `{first}`; `whilst list` shows them");
                return Err(error_at(&module.source, matter, message).help(help));
            }
        }
        Ok(())
    }
}

struct Found {
    contents: Contents,
    file: File,
    bundled: bool,
}

impl Composer<'_> {
    fn find(&self, part: &Part, named_in: Option<(&Source, &Text)>, what: &str) -> Result<Found, Diagnostic> {
        let plain = |source| Contents { source, natives: Vec::new() };
        let (contents, bundled) = match part {
            Part::Text(source) => (plain(source.clone()), false),
            Part::Loaded(contents) => (contents.clone(), false),
            Part::Named(name) => match bundled::source(name).filter(|_| !self.is_outranked(name, named_in)) {
                Some(source) => (plain(source), true),
                None => (self.open(name, named_in, what)?, false),
            },
        };
        Ok(Found { file: File::parse(&contents.source)?, contents, bundled })
    }

    /// A name that was bundled after format 1 gives way to a file, which is what it has always meant there.
    fn is_outranked(&self, name: &str, named_in: Option<(&Source, &Text)>) -> bool {
        let by_bundled = named_in.is_some_and(|(source, _)| bundled::is_source(source));
        // A file of that name may be anything, such as a program's input.
        let is_ours = |found: Contents| found.source.text.lines().any(|line| line.trim_start().starts_with("format"));
        let is_module = |path: PathBuf| self.files.exists(&path) && self.files.open(&path, true).is_ok_and(is_ours);
        bundled::is_recent(name)
            && !by_bundled
            && [name, &format!("{name}.toml")].into_iter().any(|file| is_module(beside(named_in, file)))
    }

    fn open(&self, name: &str, named_in: Option<(&Source, &Text)>, what: &str) -> Result<Contents, Diagnostic> {
        let beside = |name: &str| beside(named_in, name);
        let path = [beside(name), beside(&format!("{name}.toml"))].into_iter().find(|path| self.files.exists(path));
        let opened = match path.or_else(|| name.contains(['/', '\\', '.']).then(|| beside(name))) {
            Some(path) => self.files.open(&path, named_in.is_some()),
            None => {
                let known: Vec<&str> = if what == "language" {
                    bundled::language_names().collect()
                } else {
                    bundled::module_names().collect()
                };
                let error = Diagnostic::new(format!("there is no {what} called `{name}`")).suggest(name, known);
                Err(error.help("`whilst list` shows the bundled ones; for your own, give the path of its file"))
            }
        };
        opened.map_err(|error| match named_in {
            Some((source, text)) if error.position().is_none() => error.at(source, text.span().start),
            _ => error,
        })
    }

    fn named(&self, source: &Source, name: &Text, what: &str) -> Result<Found, Diagnostic> {
        self.find(&Part::Named(name.get_ref().clone()), Some((source, name)), what)
    }

    fn language(&mut self, found: Found, chain: &mut Vec<Arc<str>>) -> Result<(), Diagnostic> {
        let File::Spec(spec) = &found.file else {
            let module = module(found)?;
            (self.recipe.name, self.recipe.about) = (module.name().to_owned(), module.file.about.clone());
            return self.want(module);
        };
        let source = &found.contents.source;
        if let Some(parent) = &spec.extends {
            if chain.contains(&source.text) || chain.len() > MAX_CHAIN {
                return Err(error_at(source, parent, format!("`{}` extends itself in a circle", spec.name)));
            }
            chain.push(source.text.clone());
            self.language(self.named(source, parent, "language")?, chain)?;
        }
        for name in &spec.without {
            let Some(index) = self.wanted.iter().position(|module| module.name() == name.get_ref()) else {
                let error =
                    error_at(source, name, format!("`{}` is not named by the language extended", name.get_ref()));
                return Err(error.suggest(name.get_ref(), self.wanted.iter().map(|module| module.name())));
            };
            self.wanted.remove(index);
        }
        for name in &spec.modules {
            self.want(module(self.named(source, name, "module")?)?)?;
        }
        (self.recipe.name, self.recipe.about) = (spec.name.clone(), spec.about.clone());
        self.recipe.settings.apply(source, spec)
    }

    fn want(&mut self, module: Arc<Module>) -> Result<(), Diagnostic> {
        let Some(known) = self.wanted.iter_mut().find(|known| known.name() == module.name()) else {
            self.wanted.push(module);
            return Ok(());
        };
        let clash = |message: String| error_at(&module.source, &module.file.name, message);
        match (known.bundled, module.bundled) {
            _ if known.source.text == module.source.text => {}
            (false, false) => {
                return Err(clash(format!("{} also holds a module called `{}`", known.source.name, known.name())));
            }
            (true, false) => {
                self.recipe
                    .warnings
                    .push(clash(format!("this takes the place of the bundled `{}`", known.name())).into_warning());
                *known = module;
            }
            (_, true) => {}
        }
        Ok(())
    }

    /// Appends a module to the recipe, after those that it requires.
    fn place(&mut self, module: Arc<Module>, chain: &mut Vec<String>) -> Result<(), Diagnostic> {
        if self.recipe.module(module.name()).is_some() {
            return Ok(());
        }
        chain.push(module.name().to_owned());
        for required in &module.file.requires {
            let name = required.get_ref();
            if chain.contains(name) || chain.len() > MAX_CHAIN {
                let message = format!("`requires` is circular: {} → {name}", chain.join(" → "));
                return Err(error_at(&module.source, required, message));
            }
            let known = self.wanted.iter().chain(&self.recipe.modules).find(|known| known.name() == name).cloned();
            let needed = known.map_or_else(|| self::module(self.named(&module.source, required, "module")?), Ok)?;
            if needed.name() != name {
                let message =
                    format!("`requires` takes the names of modules, and this one is called `{}`", needed.name());
                return Err(error_at(&module.source, required, message));
            }
            self.place(needed, chain)?;
        }
        chain.pop();
        self.recipe.modules.push(module);
        Ok(())
    }
}

/// A path from the folder of the file that names it.
fn beside(named_in: Option<(&Source, &Text)>, name: &str) -> PathBuf {
    let folder = named_in.and_then(|(source, _)| Path::new(&*source.name).parent());
    folder.map_or_else(|| PathBuf::from(name), |folder| folder.join(name))
}

fn module(found: Found) -> Result<Arc<Module>, Diagnostic> {
    let Contents { source, natives } = found.contents;
    match found.file {
        File::Module(file) => Ok(Arc::new(Module { source, file: *file, natives, bundled: found.bundled })),
        File::Spec(spec) => {
            Err(Diagnostic::new(format!("`{}` is a language, not a module", spec.name)).help("give it to `--lang`"))
        }
    }
}

impl Settings {
    fn apply(&mut self, source: &Source, spec: &SpecFile) -> Result<(), Diagnostic> {
        self.naturals = spec.values.map_or(self.naturals, |values| values == Values::Naturals);
        self.unset_is_stuck = spec.unset.map_or(self.unset_is_stuck, |unset| unset == Unset::Stuck);
        self.greedy = spec.bodies.map_or(self.greedy, |bodies| bodies == Bodies::Greedy);
        self.any_case = spec.keywords.map_or(self.any_case, |keywords| keywords == Keywords::AnyCase);
        self.quote = spec.quote.unwrap_or(self.quote);
        self.reserved = spec.reserved.clone().unwrap_or(std::mem::take(&mut self.reserved));
        if let Some(wholes) = &spec.program {
            self.wholes = wholes.iter().map(|whole| (source.clone(), whole.clone())).collect();
        }
        if let Some(comments) = &spec.comments {
            self.comments = Comments::default();
            for comment in comments {
                match comment.get_ref().split_whitespace().collect::<Vec<_>>()[..] {
                    [start] => self.comments.line.push(start.into()),
                    [open, close] => self.comments.block.push((open.into(), close.into())),
                    _ => {
                        return Err(error_at(
                            source,
                            comment,
                            "a comment is written as its start, \"//\", or its two ends, \"/* */\"",
                        ));
                    }
                }
            }
        }
        self.loose = spec.separators.map_or(self.loose, |separators| separators == Separators::Loose);
        self.notation.iter_mut().for_each(|notation| notation.is_optional = true);
        for (table, is_fallback) in [(&spec.notation, false), (&spec.fallback, true)] {
            self.notation.extend(table.iter().map(|(phrase, spellings)| Notation {
                source: source.clone(),
                phrase: phrase.clone(),
                spellings: spellings.clone(),
                is_optional: is_fallback && bundled::is_source(source),
                is_fallback,
            }));
        }
        Ok(())
    }
}
