//! A language with assertions added. They are modules like any other, so they work inside every form.

use std::sync::Arc;

use super::compose::Module;
use super::definition::Definition;
use super::file::File;
use super::names::Role;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::FormId;
use crate::syntax::source::Source;
use crate::syntax::term::Signal;

const MODULES: [&str; 3] = [
    include_str!("assertions/assertions.toml"),
    include_str!("assertions/factorial.toml"),
    include_str!("assertions/implication.toml"),
];
const PREFIX: &str = "whilst-";

/// What the module of assertions declares.
#[derive(Clone, Copy)]
pub struct Assertions {
    pub before: FormId,
    pub after: FormId,
    pub alone: FormId,
    /// Its signal carries its number if it is false, and one more if it has no value.
    pub numbered: FormId,
    pub signal: Signal,
    pub store: usize,
}

impl Definition {
    /// A sign that the language has a use for already is left out.
    pub fn with_assertions(&self) -> Result<(Definition, Assertions), Diagnostic> {
        let link = |chosen: &[usize]| {
            let mut recipe = self.recipe.clone();
            for source in chosen.iter().map(|&index| Source::new("assertions", MODULES[index])) {
                if let File::Module(file) = File::parse(&source)? {
                    recipe.modules.push(Arc::new(Module { source, file: *file, natives: Vec::new(), bundled: true }));
                }
            }
            Definition::link(recipe)
        };
        let linked = link(&[0, 1, 2]).or_else(|_| link(&[0, 1])).or_else(|_| link(&[0, 2])).or_else(|_| link(&[0]));
        let refusal =
            |cause: &str| Diagnostic::new(format!("assertions cannot be added to `{}`: {cause}", self.recipe.name));
        let mut language = linked.map_err(|error| refusal(error.message()))?;
        language.grammar.has_assertions = true;
        let forms: Vec<FormId> =
            language.grammar.all_forms().filter(|&form| language.is_for_assertions(form)).collect();
        let signal = language.names.signals.len() as Signal - 1;
        let store = language.names.stores.iter().position(|store| store.role == Role::Carried(signal));
        let (&[before, after, alone, numbered, ..], Some(store)) = (&forms[..], store) else {
            return Err(refusal("their forms are taken"));
        };
        Ok((language, Assertions { before, after, alone, numbered, signal, store }))
    }

    pub fn is_for_assertions(&self, form: FormId) -> bool {
        let module = &self.grammar.form(form).module;
        module.starts_with(PREFIX) && self.recipe.module(module).is_some_and(|module| module.bundled)
    }
}
