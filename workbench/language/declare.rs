//! Enters what a module declares: sorts, metavariables, components, functions and forms.

use super::compose::{Module, Recipe};
use super::file::{
    FunctionEntry, Holds, JudgementEntry, Keeps, SignalEntry, SortEntry, SyntaxEntry, Text, error_at, passage,
};
use super::forms::{self, Outline};
use super::letters::{BOOK_LETTERS, Letters};
use super::names::{Context, Declared, Function, Label, Names, Role, SignalName, Store};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::{FormId, Grammar, Production, Sort, SortInfo, SortKind};
use crate::syntax::lexeme;

/// The declarations of all the modules.
pub struct Declarations {
    pub grammar: Grammar,
    pub names: Names,
    /// For each module.
    pub letters: Vec<Letters>,
    /// For each form, why one semantics lacks it.
    pub reasons: Vec<Option<String>>,
    /// The sorts whose names the module at hand may use for its own: a user's and a bundled one's do not clash.
    foreign: Vec<Sort>,
}

const MAX_DECLARATIONS: usize = 200;

impl Declarations {
    /// `replaced` tells whether some module replaces the form with this text of the module with this index.
    pub fn of(recipe: &Recipe, mut replaced: impl FnMut(usize, &str) -> bool) -> Result<Declarations, Diagnostic> {
        let free_variables = Function {
            name: "FV".into(),
            module: String::new(),
            parameters: vec![Sort::ANY],
            gives: Sort::ANY,
            bracketed: 0,
            is_curried: false,
            notation: None,
            native: None,
            choice: false,
            equations: Vec::new(),
        };
        let names = Names { functions: vec![free_variables], ..Names::default() };
        let mut all = Declarations {
            grammar: Grammar::default(),
            names,
            letters: Vec::new(),
            reasons: Vec::new(),
            foreign: Vec::new(),
        };
        let mut owners: Vec<(Sort, &Module)> = Vec::new();
        let mut spellings: Vec<Production> = Vec::new();
        // Until their sorts are declared, it only matters that variables hold more than integers.
        let widening =
            || recipe.modules.iter().flat_map(|module| module.file.variables.iter().map(move |sort| (module, sort)));
        all.names.variables = widening().map(|_| Sort::VALUE).collect();
        for (index, module) in recipe.modules.iter().enumerate() {
            let required = recipe.closure([module.name()]);
            let inherited =
                recipe.modules.iter().zip(&all.letters).filter(|(other, _)| required.contains(&other.name()));
            let mut letters = Letters(BOOK_LETTERS.map(|(letter, sort)| (letter.to_owned(), sort)).into());
            for letter in inherited.flat_map(|(_, letters)| &letters.0) {
                if !letters.0.contains(letter) {
                    letters.0.push(letter.clone());
                }
            }
            let is_foreign = |owner: &Module| owner.bundled != module.bundled && !required.contains(&owner.name());
            all.foreign = owners.iter().filter(|(_, owner)| is_foreign(owner)).map(|&(sort, _)| sort).collect();
            for entry in &module.file.sort {
                all.sort(module, entry)?;
                owners.extend(all.grammar.all_sorts().last().map(|sort| (sort, &**module)));
            }
            all.components(module, &mut letters)?;
            for (letter, sort) in &module.file.metavariables {
                letters.0.push((plain_letter(module, letter, sort, &["s"])?, all.sort_named(module, sort)?));
            }
            let (named, mixfix): (Vec<_>, Vec<_>) =
                module.file.function.iter().partition(|entry| all.has_name(module, entry, &letters));
            named.into_iter().try_for_each(|entry| all.function(module, entry, &letters))?;
            let is_kept = |entry: &&SyntaxEntry| {
                ![entry.form.get_ref()].into_iter().chain(&entry.formerly).any(|form| replaced(index, form))
            };
            for entry in module.file.syntax.iter().filter(is_kept) {
                let sort = all.sort_named(module, &entry.sort)?;
                if recipe.settings.omits_texts
                    && module.bundled
                    && entry.form.get_ref().split(' ').any(|word| letters.sort(word) == Some(Sort::TEXT))
                {
                    continue;
                }
                spellings.extend(forms::declare(
                    &mut all.grammar,
                    (module.name(), &module.source),
                    entry,
                    sort,
                    &letters,
                )?);
                all.reasons.push(entry.reason.clone());
            }
            mixfix.into_iter().try_for_each(|entry| all.mixfix(module, entry, &letters))?;
            all.labels(module, &letters)?;
            module.file.judgement.iter().try_for_each(|entry| all.judgement(module, entry, &letters))?;
            all.letters.push(letters);
        }
        all.names.variables =
            widening().map(|(module, sort)| all.sort_named(module, sort)).collect::<Result<_, _>>()?;
        all.grammar.productions.extend(spellings);
        all.grammar.negative_numerals = !recipe.settings.naturals;
        all.grammar.settle();
        Ok(all)
    }

    /// A user's own sort outranks a built-in one of the same name, except for a bundled module.
    fn sort_named(&self, module: &Module, name: &Text) -> Result<Sort, Diagnostic> {
        let mut named: Vec<Sort> =
            self.grammar.all_sorts().filter(|&sort| self.grammar.sort(sort).name == *name.get_ref()).collect();
        let other_name = match name.get_ref().as_str() {
            "List" => Some(Sort::LIST),
            "Contents" => Some(self.names.contents()),
            _ => None,
        };
        if named.iter().any(|sort| !self.foreign.contains(sort)) {
            named.retain(|sort| !self.foreign.contains(sort));
        }
        named.splice(..0, other_name);
        (if module.bundled { named.first() } else { named.last() }).copied().ok_or_else(|| {
            let known: Vec<&str> =
                self.grammar.sorts.iter().map(|sort| sort.name.as_str()).chain(["List", "Contents"]).collect();
            let error = error_at(&module.source, name, format!("there is no sort called `{}`", name.get_ref()));
            error.suggest(name.get_ref(), known.iter().copied()).help(format!("the sorts are {}", known.join(", ")))
        })
    }

    fn add_sort(&mut self, module: &Module, name: &Text, noun: String, kind: SortKind) -> Result<Sort, Diagnostic> {
        let taken = self
            .grammar
            .all_sorts()
            .filter(|sort| !(Sort::TEXT..Sort::ANY).contains(sort) && !self.foreign.contains(sort));
        fresh(module, name, "sort", taken.map(|sort| &self.grammar.sort(sort).name))?;
        self.grammar.sorts.push(SortInfo { name: name.get_ref().clone(), noun, kind });
        Ok(Sort(self.grammar.sorts.len() as u16 - 1))
    }

    fn sort(&mut self, module: &Module, entry: &SortEntry) -> Result<(), Diagnostic> {
        let kind = match (&entry.list_of, entry.names) {
            (Some(_), true) => {
                return Err(error_at(&module.source, &entry.name, "a sort holds names or lists, not both"));
            }
            (Some(item), false) => SortKind::List {
                item: self.sort_named(module, item)?,
                separator: entry.separator.clone().filter(|separator| !separator.trim().is_empty()),
                may_be_empty: !entry.non_empty,
            },
            (None, true) => SortKind::Name,
            (None, false) => SortKind::Phrase,
        };
        let noun = entry.noun.clone().unwrap_or_else(|| format!("a phrase of sort {}", entry.name.get_ref()));
        self.add_sort(module, &entry.name, noun, kind).map(drop)
    }

    fn components(&mut self, module: &Module, letters: &mut Letters) -> Result<(), Diagnostic> {
        for entry in &module.file.context {
            let name = self.component_name(module, &entry.name)?;
            let variables = entry.holds == Holds::Locations;
            if let Some(other) = self.names.contexts.iter().find(|other| variables && other.variables) {
                return Err(error_at(
                    &module.source,
                    &entry.name,
                    format!("`{}` already holds the locations", other.name),
                ));
            }
            let sort = match entry.holds {
                Holds::Integer => Sort::INT,
                _ => self.add_sort(module, &entry.name, format!("the environment {name}"), SortKind::Value)?,
            };
            letters.0.push((name.clone(), sort));
            self.names.contexts.push(Context { name, sort, variables });
        }
        for entry in &module.file.store {
            let name = self.component_name(module, &entry.name)?;
            if name == "signal" {
                return Err(error_at(
                    &module.source,
                    &entry.name,
                    "a store cannot be called `signal`: states use that key",
                ));
            }
            let sort = match entry.holds {
                Keeps::Integer => Sort::INT,
                Keeps::Sequence | Keeps::List => Sort::LIST,
                Keeps::Map => Sort::MAP,
                Keeps::Truth => Sort::BOOL,
                Keeps::Text => Sort::TEXT,
                Keeps::Value => Sort::VALUE,
            };
            let role = Role::Named { given: !matches!(entry.holds, Keeps::Integer | Keeps::Sequence) };
            letters.0.push((name.clone(), sort));
            self.names.stores.push(Store { name, module: module.name().to_owned(), sort, role });
        }
        module.file.signal.iter().try_for_each(|entry| self.signal(module, entry))
    }

    fn signal(&mut self, module: &Module, entry: &SignalEntry) -> Result<(), Diagnostic> {
        fresh(module, &entry.name, "signal", self.names.signals.iter().map(|signal| &signal.name))?;
        let (name, owner) = (entry.name.get_ref().clone(), module.name().to_owned());
        let written = entry
            .carries
            .iter()
            .flat_map(|sorts| sorts.get_ref().all().iter().map(|sort| Text::new(sorts.span(), sort.clone())));
        let mut parts = written.map(|sort| self.sort_named(module, &sort)).collect::<Result<Vec<_>, _>>()?;
        let whole = if parts.len() > 1 { Some(Sort::ANY) } else { parts.pop() };
        let carries = whole.map(|sort| (sort, self.names.stores.len()));
        if let Some((sort, _)) = carries {
            fresh(module, &entry.name, "component", self.names.stores.iter().map(|store| &store.name))?;
            let (sort, role) = (
                if sort.kind().is_some() { sort } else { Sort::VALUE },
                Role::Carried(self.names.signals.len() as u16),
            );
            self.names.stores.push(Store { name: name.clone(), module: owner.clone(), sort, role });
        }
        self.names.signals.push(SignalName { name, module: owner, carries, parts });
        Ok(())
    }

    fn notation(&mut self, module: &Module, form: &Text, sort: Sort, letters: &Letters) -> Result<FormId, Diagnostic> {
        self.reasons.push(None);
        forms::declare_notation(&mut self.grammar, (module.name(), &module.source), form, sort, letters)
    }

    fn labels(&mut self, module: &Module, letters: &Letters) -> Result<(), Diagnostic> {
        for entry in &module.file.label {
            if entry.open && entry.complete {
                return Err(error_at(
                    &module.source,
                    &entry.form,
                    "an open label needs a partner, so it cannot be complete",
                ));
            }
            if self.names.labels.is_empty() {
                // No module can write these names.
                self.names.stores.push(Store {
                    name: "the label".into(),
                    module: module.name().to_owned(),
                    sort: Sort::LABEL,
                    role: Role::Label,
                });
                self.names.contexts.push(Context { name: "the offer".into(), sort: Sort::LABEL, variables: false });
            }
            let form = self.notation(module, &entry.form, Sort::LABEL, letters)?;
            self.names.labels.push(Label { form, open: entry.open, complete: entry.complete });
        }
        Ok(())
    }

    fn judgement(&mut self, module: &Module, entry: &JudgementEntry, letters: &Letters) -> Result<(), Diagnostic> {
        let form = self.notation(module, &entry.form, Sort::JUDGEMENT, letters)?;
        let holes = || self.grammar.form(form).holes.iter().map(|(name, _)| name.as_str());
        let place = |name: &Text| {
            holes().position(|hole| hole == passage(&module.source, name).text).ok_or_else(|| {
                let error =
                    error_at(&module.source, name, format!("`{}` is no place of this judgement", name.get_ref()));
                error.help(format!("its places are {}", holes().collect::<Vec<_>>().join(", ")))
            })
        };
        let mut finds = entry.finds.iter().map(place).collect::<Result<Vec<_>, _>>()?;
        finds.sort_unstable();
        finds.dedup();
        self.names.judgements.push(Declared { form, finds });
        Ok(())
    }

    fn component_name(&self, module: &Module, name: &Text) -> Result<String, Diagnostic> {
        let contexts = self.names.contexts.iter().map(|context| &context.name);
        fresh(module, name, "component", contexts.chain(self.names.stores.iter().map(|store| &store.name)))?;
        plain_letter(module, name.get_ref(), name, &BOOK_LETTERS.map(|(letter, _)| letter))
    }

    /// Is a function written `name(..)` or `Name[..]`, or `name t1 t2` where it gives no phrase?
    fn has_name(&self, module: &Module, entry: &FunctionEntry, letters: &Letters) -> bool {
        let text = passage(&module.source, &entry.form).text;
        let gives_phrase =
            self.sort_named(module, &entry.gives).is_ok_and(|sort| self.grammar.sort(sort).kind == SortKind::Phrase);
        lexeme::word(&text, 0).filter(|name| letters.sort(name).is_none()).is_some_and(|name| {
            let rest = &text[name.len()..];
            rest.starts_with(['(', '[', '⟦'])
                || !gives_phrase
                    && rest.starts_with(' ')
                    && rest.split_whitespace().all(|word| letters.sort(word).is_some())
        })
    }

    /// A function such as `a1[a2/x]` is read and printed as a form of the sort that it gives.
    fn mixfix(&mut self, module: &Module, entry: &FunctionEntry, letters: &Letters) -> Result<(), Diagnostic> {
        let gives = self.sort_named(module, &entry.gives)?;
        if self.grammar.sort(gives).kind != SortKind::Phrase || entry.native || entry.choice {
            let error = error_at(
                &module.source,
                &entry.form,
                "a function is written `name(n1, n2)`, `name n1 n2` or `Name[a]s`, and its name is no metavariable",
            );
            return Err(
                error.help("one that gives a phrase may also be written in a notation of its own, such as `a1[a2/x]`")
            );
        }
        let form = self.notation(module, &entry.form, gives, letters)?;
        self.names.functions.push(Function {
            name: entry.form.get_ref().clone(),
            module: module.name().to_owned(),
            parameters: self.grammar.form(form).holes.iter().map(|hole| hole.1).collect(),
            gives,
            bracketed: 0,
            is_curried: false,
            notation: Some(form),
            native: None,
            choice: false,
            equations: Vec::new(),
        });
        Ok(())
    }

    fn function(&mut self, module: &Module, entry: &FunctionEntry, letters: &Letters) -> Result<(), Diagnostic> {
        let text = passage(&module.source, &entry.form);
        let name = lexeme::word(&text.text, 0).unwrap_or_default();
        let (has_brackets, is_curried) =
            (text.text[name.len()..].starts_with(['[', '⟦']), text.text[name.len()..].starts_with(' '));
        let spanned = Text::new(entry.form.span(), name.to_owned());
        fresh(module, &spanned, "function", self.names.functions.iter().map(|function| &function.name))?;
        let holes = Outline::read(&text, |word| letters.sort(word))?.holes;
        let parameters: Vec<Sort> = holes.into_iter().map(|(_, sort)| sort).collect();
        let (inside, after) = text.text.rsplit_once([']', '⟧']).filter(|_| has_brackets).unwrap_or((&text.text, ""));
        let enclosed = inside.matches(',').count() + 1;
        if !is_curried && parameters.len() != enclosed + after.split_whitespace().count() && !text.text.ends_with("()")
        {
            return Err(
                text.error(0, "each parameter of a function is a metavariable; `Name[a]s` has two, and `Name[a]` one")
            );
        }
        let gives = self.sort_named(module, &entry.gives)?;
        let native =
            module.natives.iter().find(|(known, _)| entry.native && known == name).map(|(_, native)| native.clone());
        if entry.native && native.is_none() {
            let error = text
                .error(0, format!("`{name}` is native, but no plugin gave module `{}` that function", module.name()));
            return Err(error.help("load the plugin's library in place of its TOML"));
        }
        if entry.native && parameters.iter().chain([&gives]).any(|&sort| sort != Sort::INT) {
            return Err(text.error(0, "a native function takes integers and gives integers"));
        }
        if entry.choice && !entry.native {
            return Err(text.error(0, "only a native function can be a choice"));
        }
        self.names.functions.push(Function {
            name: name.to_owned(),
            module: module.name().to_owned(),
            parameters,
            gives,
            bracketed: if has_brackets { enclosed } else { 0 },
            is_curried,
            notation: None,
            native,
            choice: entry.choice,
            equations: Vec::new(),
        });
        Ok(())
    }
}

fn fresh<'a>(
    module: &Module,
    name: &Text,
    what: &str,
    known: impl Iterator<Item = &'a String>,
) -> Result<(), Diagnostic> {
    let (known, text): (Vec<&String>, _) = (known.collect(), name.get_ref());
    let fault = if lexeme::word(text, 0) != Some(text) {
        format!("the name of a {what} is one word")
    } else if known.contains(&text) {
        format!("there is already a {what} called `{text}`")
    } else if known.len() >= MAX_DECLARATIONS {
        format!("a language is limited to {MAX_DECLARATIONS} {what}s")
    } else {
        return Ok(());
    };
    Err(error_at(&module.source, name, fault))
}

fn plain_letter(module: &Module, letter: &str, place: &Text, taken: &[&str]) -> Result<String, Diagnostic> {
    if lexeme::word(letter, 0) != Some(letter) || lexeme::stem(letter) != letter {
        return Err(error_at(
            &module.source,
            place,
            format!("`{letter}` must be one word that ends in neither digit nor prime"),
        ));
    }
    if taken.contains(&letter) {
        return Err(error_at(&module.source, place, format!("`{letter}` is already a metavariable")));
    }
    Ok(letter.to_owned())
}
