//! The languages and modules that there are to choose from.

use serde::Serialize;

use super::bundled;
use super::compose::{Module, NoFiles, Part, Recipe};
use crate::syntax::diagnostic::Diagnostic;

#[derive(Serialize)]
pub struct Catalogue {
    pub languages: Vec<Listing>,
    pub modules: Vec<Listing>,
}

#[derive(Serialize)]
pub struct Listing {
    pub name: String,
    pub about: String,
    pub bundled: bool,
    /// The modules that a language holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub modules: Option<Vec<String>>,
    /// The modules that a module requires, and the forms that it adds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub requires: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub forms: Option<Vec<String>>,
}

impl Catalogue {
    /// What is bundled, and what `loaded` holds besides.
    pub fn of(loaded: &Recipe) -> Result<Catalogue, Diagnostic> {
        let compose = |name: &str| Recipe::compose(&Part::Named(name.into()), &[], &NoFiles);
        let mut catalogue = Catalogue { languages: Vec::new(), modules: Vec::new() };
        for name in bundled::language_names() {
            catalogue.languages.push(Listing::language(&compose(name)?, true));
        }
        if bundled::language_names().all(|name| name != loaded.name) {
            catalogue.languages.push(Listing::language(loaded, false));
        }
        for name in bundled::module_names() {
            catalogue.modules.extend(compose(name)?.module(name).map(|module| Listing::module(module)));
        }
        catalogue
            .modules
            .extend(loaded.modules.iter().filter(|module| !module.bundled).map(|module| Listing::module(module)));
        Ok(catalogue)
    }
}

impl Listing {
    fn language(recipe: &Recipe, bundled: bool) -> Listing {
        let modules = Some(recipe.modules.iter().map(|module| module.name().to_owned()).collect());
        Listing {
            name: recipe.name.clone(),
            about: recipe.about.clone(),
            bundled,
            modules,
            requires: None,
            forms: None,
        }
    }

    fn module(module: &Module) -> Listing {
        let forms = module.file.syntax.iter().filter(|entry| !entry.internal).map(|entry| entry.form.get_ref().clone());
        Listing {
            name: module.name().to_owned(),
            about: module.file.about.clone(),
            bundled: module.bundled,
            modules: None,
            requires: Some(module.file.requires.iter().map(|name| name.get_ref().clone()).collect()),
            forms: Some(forms.collect()),
        }
    }
}
