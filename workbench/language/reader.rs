//! The place that has been reached in one rule or equation, and what has been met on the way. `read_term.rs`,
//! `read_phrase.rs` and `read_judgement.rs` each read one kind of thing from it.

use super::Names;
use super::letters::Letters;
use super::rule::{Expr, Meta};
use crate::syntax::furthest::Furthest;
use crate::syntax::grammar::{Grammar, Sort, SortKind};
use crate::syntax::lexeme;

/// What a module's rules can speak of.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub grammar: &'a Grammar,
    pub names: &'a Names,
    pub letters: &'a Letters,
    /// For each form, whether it can be used.
    pub visible: &'a [bool],
    /// For each form, whether it is the module's own or of one that it requires.
    pub required: &'a [bool],
    pub naturals: bool,
    /// If set, only these modules' functions can be called. So no user's function takes over a name in a bundled module.
    pub modules: Option<&'a [&'a str]>,
}

/// What kind of text is being read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Rule,
    /// A context condition, which may mention `program`.
    Condition,
    /// It may mention `stuck`.
    Property,
    /// A judgement that a user wants derived. It has no metavariables, so any word is a name.
    Claim,
}

/// Reads one rule or equation. A method that fails gives `None`, and may have moved `at`.
pub struct Reader<'a> {
    pub scope: Scope<'a>,
    pub text: &'a str,
    pub at: usize,
    pub metas: Vec<Meta>,
    pub furthest: Furthest,
    /// A fault of sort or name, which says more than a failure to parse.
    pub misuse: Option<(usize, String)>,
    pub ambiguities: Vec<(usize, String)>,
    pub mode: Mode,
    /// Semantic terms met inside a phrase, which holds them by number.
    pub embedded: Vec<Expr>,
    /// Where the constant starts that is being read.
    pub constant_at: Option<usize>,
    pub brackets: usize,
    pub depth: usize,
    pub fuel: usize,
}

pub type Sorted = (Expr, Sort);

impl<'a> Reader<'a> {
    pub fn new(scope: Scope<'a>, text: &'a str, at: usize) -> Reader<'a> {
        Reader {
            scope,
            text,
            at,
            metas: Vec::new(),
            furthest: Furthest { at, ..Furthest::default() },
            misuse: None,
            ambiguities: Vec::new(),
            mode: Mode::Rule,
            embedded: Vec::new(),
            constant_at: None,
            brackets: 0,
            depth: 0,
            fuel: 20_000,
        }
    }

    /// Where the next piece starts.
    pub fn next(&self) -> usize {
        lexeme::skip_space(self.text, self.at, &self.scope.grammar.comments)
    }

    pub fn on_new_line(&self) -> bool {
        self.text[self.at..self.next()].contains('\n')
    }

    pub fn eat(&mut self, spellings: &[&str]) -> bool {
        let next = self.next();
        spellings
            .iter()
            .find_map(|token| lexeme::token(self.text, next, token, false))
            .map(|end| self.at = end)
            .is_some()
    }

    pub fn need(&mut self, spellings: &[&str]) -> Option<()> {
        if self.eat(spellings) { Some(()) } else { self.expected(&format!("`{}`", spellings[0])) }
    }

    pub fn expected<T>(&mut self, what: &str) -> Option<T> {
        self.furthest.expect(self.next(), || what.to_owned());
        None
    }

    pub fn refuse<T>(&mut self, at: usize, message: String) -> Option<T> {
        if self.misuse.as_ref().is_none_or(|(earlier, _)| at > *earlier) {
            self.misuse = Some((at, message));
        }
        None
    }

    /// Tries a reading, and goes back if it fails.
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let (at, brackets) = (self.at, self.brackets);
        read(self).or_else(|| {
            (self.at, self.brackets) = (at, brackets);
            None
        })
    }

    pub fn max_depth(&self) -> usize {
        if self.mode == Mode::Claim { 1000 } else { 100 }
    }

    /// The function that this word calls here.
    pub fn function(&self, word: &str) -> Option<usize> {
        let is_visible =
            |module: &str| module.is_empty() || self.scope.modules.is_none_or(|modules| modules.contains(&module));
        self.scope.names.functions.iter().position(|function| function.name == word && is_visible(&function.module))
    }

    /// Are its values maps, as those of a context are?
    pub fn is_map(&self, sort: Sort) -> bool {
        sort == Sort::MAP || sort > Sort::ANY && self.scope.grammar.sort(sort).kind == SortKind::Value
    }

    /// What each function gives that can be written here in a notation of its own.
    pub fn mixfix_sorts(&self) -> impl Iterator<Item = Sort> {
        let functions = self.scope.names.functions.iter();
        functions
            .filter(|function| function.notation.is_some_and(|form| self.scope.visible[usize::from(form.0)]))
            .map(|function| function.gives)
    }

    /// Is it a call of a function that is written in a notation of its own?
    pub fn is_mixfix(&self, expr: &Expr) -> bool {
        matches!(expr, Expr::Call(function, _) if self.scope.names.functions[*function].notation.is_some())
    }

    /// The sort of the metavariable that this word is.
    pub fn letter(&self, word: &str) -> Option<Sort> {
        self.scope.letters.sort(word).or((word == "_").then_some(Sort::ANY))
    }

    /// Takes one of the notation's own words, unless a module has given it a meaning.
    pub fn eat_unclaimed(&mut self, spellings: &[&str]) -> bool {
        let is_free = |word: &&str| self.letter(word).is_none() && self.function(word).is_none();
        self.eat(&spellings.iter().copied().filter(is_free).collect::<Vec<_>>())
    }

    /// Reads as if the text ended with the line on which the next piece starts.
    pub fn within_line<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let (whole, start) = (self.text, self.next());
        if self.mode != Mode::Claim {
            self.text = &whole[..lexeme::line_end(whole, start)];
        }
        let found = read(self);
        self.text = whole;
        found
    }

    pub fn too_deep<T>(&mut self) -> Option<T> {
        self.fuel = 0;
        self.refuse(self.next(), format!("a term in a rule is limited to a depth of {}", self.max_depth()))
    }

    pub fn meta(&mut self, word: &str, sort: Sort) -> Expr {
        let known = self.metas.iter().position(|meta| meta.name == word && word != "_");
        Expr::Meta(known.unwrap_or_else(|| {
            self.metas.push(Meta { name: word.to_owned(), sort });
            self.metas.len() - 1
        }))
    }
}
