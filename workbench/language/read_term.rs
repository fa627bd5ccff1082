//! Reads the terms of the rule notation: phrases with metavariables, and the mathematics around them.

use super::Names;
use super::letters::Letters;
use super::rule::{Expr, Meta, Primitive};
use crate::limits::deeper;
use crate::syntax::furthest::Furthest;
use crate::syntax::grammar::{FormId, Grammar, Sort, SortKind};
use crate::syntax::lexeme;
use crate::syntax::operator::Op;
use crate::syntax::parse::{Dialect, Parser};
use crate::syntax::term::{Arena, Head, Term};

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
    /// `program` may be mentioned.
    pub whole_program: bool,
    /// Semantic terms met inside a phrase, which holds them by number.
    embedded: Vec<Expr>,
    brackets: usize,
    depth: usize,
    fuel: usize,
}

pub type Sorted = (Expr, Sort);

const MAX_DEPTH: usize = 100;

/// Binary operators with their levels; longer spellings come first.
const OPERATORS: &[(&str, u8, Binary)] = &[
    ("or", 1, Binary::Op(Op::Or)),
    ("∨", 1, Binary::Op(Op::Or)),
    ("||", 1, Binary::Op(Op::Or)),
    ("and", 2, Binary::Op(Op::And)),
    ("∧", 2, Binary::Op(Op::And)),
    ("&&", 2, Binary::Op(Op::And)),
    ("==", 4, Binary::Op(Op::Eq)),
    ("=", 4, Binary::Op(Op::Eq)),
    ("!=", 4, Binary::Op(Op::Ne)),
    ("<>", 4, Binary::Op(Op::Ne)),
    ("≠", 4, Binary::Op(Op::Ne)),
    ("<=", 4, Binary::Op(Op::Le)),
    ("≤", 4, Binary::Op(Op::Le)),
    (">=", 4, Binary::Op(Op::Ge)),
    ("≥", 4, Binary::Op(Op::Ge)),
    ("<", 4, Binary::Op(Op::Lt)),
    (">", 4, Binary::Op(Op::Gt)),
    ("in", 4, Binary::List(Primitive::Member)),
    ("∈", 4, Binary::List(Primitive::Member)),
    ("::", 5, Binary::Cons),
    ("++", 6, Binary::List(Primitive::Concat)),
    ("minus", 6, Binary::List(Primitive::Without)),
    ("+", 7, Binary::Op(Op::Add)),
    ("-", 7, Binary::Op(Op::Sub)),
    ("*", 8, Binary::Op(Op::Mul)),
    ("·", 8, Binary::Op(Op::Mul)),
    ("/", 8, Binary::Op(Op::Div)),
    ("div", 8, Binary::Op(Op::Div)),
    ("%", 8, Binary::Op(Op::Rem)),
    ("mod", 8, Binary::Op(Op::Rem)),
];

/// The level just above comparisons: what can stand before the `>` that closes a configuration.
pub const OPERAND: u8 = 5;
const NEGATION: u8 = 3;
const SIGN: u8 = 9;

#[derive(Clone, Copy)]
enum Binary {
    Op(Op),
    List(Primitive),
    Cons,
}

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
            whole_program: false,
            embedded: Vec::new(),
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

    /// A term of the given sort, in the object language's syntax or as mathematics, whichever reads further.
    pub fn term(&mut self, sort: Sort, level: u8) -> Option<Expr> {
        let (from, start, misuse) = (self.at, self.next(), self.misuse.clone());
        let is_syntax = self.scope.grammar.sort(sort).kind != SortKind::Value;
        let phrase = if is_syntax { self.attempt(|reader| reader.phrase(sort)) } else { None };
        let end = std::mem::replace(&mut self.at, from);
        match (self.attempt(|reader| reader.expression(level)), phrase) {
            (Some(found), phrase) if phrase.is_none() || self.at > end => self.sorted(sort, found, start),
            (_, Some(phrase)) => {
                (self.at, self.misuse) = (end, misuse);
                Some(phrase)
            }
            (_, None) => None,
        }
    }

    pub fn sorted(&mut self, wanted: Sort, (expr, found): Sorted, start: usize) -> Option<Expr> {
        if wanted.admits(found) {
            return Some(expr);
        }
        let (grammar, written) = (self.scope.grammar, self.text[start..self.at.max(start)].trim());
        let message =
            format!("`{written}` is {}, but {} is wanted here", grammar.sort(found).noun, grammar.sort(wanted).noun);
        let remedy = match (found, wanted) {
            (Sort::BEXP, Sort::BOOL) => format!("; write `B[{written}]s = tt`"),
            (Sort::AEXP, Sort::INT) => format!("; write `A[{written}]s`"),
            (Sort::VAR, Sort::INT) => format!("; write `s({written})`"),
            _ => String::new(),
        };
        self.refuse(start, message + &remedy)
    }

    /// A phrase of the object language.
    pub fn phrase(&mut self, sort: Sort) -> Option<Expr> {
        let (grammar, text, at, mut arena) = (self.scope.grammar, self.text, self.at, Arena::default());
        let mut parser = Parser::new(grammar, text, &mut arena, self);
        let (phrase, furthest) = (parser.phrase(sort, at), parser.furthest);
        self.furthest.merge(furthest);
        let phrase = phrase?;
        if arena.depth(phrase.term) > MAX_DEPTH {
            return self.too_deep();
        }
        self.at = phrase.end;
        Some(self.lift(&arena, phrase.term))
    }

    fn too_deep<T>(&mut self) -> Option<T> {
        self.fuel = 0;
        self.refuse(self.next(), format!("a term in a rule is limited to a depth of {MAX_DEPTH}"))
    }

    fn lift(&self, arena: &Arena, term: Term) -> Expr {
        let parts = arena.args(term).iter().map(|&part| self.lift(arena, part)).collect();
        match (arena.head(term), arena.number(term)) {
            (Head::Form(form), _) => Expr::Form(form, parts),
            (Head::Hole(index), _) => self.embedded[index as usize].clone(),
            (Head::Cons, _) => Expr::Cons(parts),
            (Head::Nil, _) => Expr::Nil,
            (_, Some(n)) => Expr::Numeral(n.clone()),
            _ => Expr::Name(arena.text(term).to_owned()),
        }
    }

    /// A semantic term whose operators bind at least as tightly as `level`.
    pub fn expression(&mut self, level: u8) -> Option<Sorted> {
        if self.depth > MAX_DEPTH || self.fuel == 0 {
            return self.too_deep();
        }
        let depth = self.depth;
        (self.depth, self.fuel) = (depth + 1, self.fuel - 1);
        let found = deeper(|| self.operators(level));
        self.depth = depth;
        found
    }

    fn operators(&mut self, mut level: u8) -> Option<Sorted> {
        let start = self.next();
        let mut left = self.prefixed()?;
        let mut compared = false;
        // A new line starts the next judgement, whose `<` is no comparison.
        while self.brackets > 0 || !self.on_new_line() {
            let rest = &self.text[self.next()..];
            let spelt = |(token, ..): &&(&str, u8, Binary)| lexeme::token(rest, 0, token, false).is_some();
            let Some(&(token, binding, binary)) = OPERATORS.iter().find(spelt) else { break };
            if binding < level
                || compared && binding == 4
                || ["->", "=>", "-->", "==>"].iter().any(|arrow| rest.starts_with(arrow))
            {
                break;
            }
            self.depth += 1;
            left = self.binary(left, start, token, binding, binary)?;
            compared = binding == 4;
            level = level.min(binding);
        }
        Some(left)
    }

    fn binary(&mut self, left: Sorted, start: usize, token: &str, binding: u8, binary: Binary) -> Option<Sorted> {
        let (operand, result) = match binary {
            Binary::Op(Op::And | Op::Or) => (Sort::BOOL, Sort::BOOL),
            // `x` and `n` are also arithmetic expressions, so an `a` may be compared with either.
            Binary::Op(Op::Eq | Op::Ne) => (left.1, Sort::BOOL),
            Binary::Op(op) if op.opposite().is_some() => (Sort::INT, Sort::BOOL),
            Binary::Op(_) => (Sort::INT, Sort::INT),
            Binary::List(Primitive::Member) => (Sort::ANY, Sort::BOOL),
            Binary::List(_) | Binary::Cons => (Sort::ANY, Sort::ANY),
        };
        let left = self.sorted(operand, left, start)?;
        self.eat(&[token]);
        let parts = vec![left, self.term(operand, binding + u8::from(!matches!(binary, Binary::Cons)))?];
        let expr = match binary {
            Binary::Op(op) => Expr::Op(self.arithmetic(op), parts),
            Binary::List(primitive) => Expr::Primitive(primitive, parts),
            Binary::Cons => Expr::Cons(parts),
        };
        Some((expr, result))
    }

    fn arithmetic(&self, op: Op) -> Op {
        if op == Op::Sub && self.scope.naturals { Op::Monus } else { op }
    }

    fn prefixed(&mut self) -> Option<Sorted> {
        if self.eat(&["not", "¬", "!"]) {
            return Some((Expr::Op(Op::Not, vec![self.term(Sort::BOOL, NEGATION)?]), Sort::BOOL));
        }
        if !self.text[self.next()..].starts_with("->") && self.eat(&["-"]) {
            let parts = vec![Expr::Int(0.into()), self.term(Sort::INT, SIGN)?];
            return Some((Expr::Op(self.arithmetic(Op::Sub), parts), Sort::INT));
        }
        self.applied(true)
    }

    /// A primary term with its updates, and its lookups if `lookups`.
    fn applied(&mut self, lookups: bool) -> Option<Sorted> {
        let (mut expr, mut sort) = self.primary()?;
        loop {
            let is_map = sort == Sort::ANY || sort > Sort::ANY && self.scope.grammar.sort(sort).kind == SortKind::Value;
            if sort != Sort::STATE && !is_map {
                return Some((expr, sort));
            }
            self.depth += 1;
            if lookups && self.text[self.at..].starts_with('(') {
                self.at += 1;
                let (key, key_sort) = self.key(sort)?;
                self.need(&[")"])?;
                let one_variable = key_sort == Sort::VAR || key_sort == Sort::LOC;
                let primitive = if is_map { Primitive::Lookup } else { Primitive::Read };
                (expr, sort) = (
                    Expr::Primitive(primitive, vec![expr, key]),
                    if one_variable && !is_map { Sort::INT } else { Sort::ANY },
                );
            } else if !self.on_new_line() && self.eat(&["["]) {
                expr = self.updates(expr, sort)?;
            } else {
                return Some((expr, sort));
            }
        }
    }

    fn updates(&mut self, mut updated: Expr, sort: Sort) -> Option<Expr> {
        self.brackets += 1;
        loop {
            let (key, key_sort) = self.key(sort)?;
            self.need(&["|->", "↦", "->", "→"])?;
            let one_variable = sort == Sort::STATE && (key_sort == Sort::VAR || key_sort == Sort::LOC);
            let value = match self.term(if one_variable { Sort::INT } else { Sort::ANY }, 0)? {
                Expr::Primitive(Primitive::Read, parts) if parts[1] == key => Expr::Primitive(Primitive::Peek, parts),
                value => value,
            };
            let primitive = if sort == Sort::STATE { Primitive::Write } else { Primitive::Bind };
            updated = Expr::Primitive(primitive, vec![updated, key, value]);
            self.depth += 1;
            if !self.eat(&[","]) {
                self.brackets -= 1;
                return self.need(&["]"]).map(|()| updated);
            }
        }
    }

    /// What a state or a map is applied to.
    fn key(&mut self, of: Sort) -> Option<Sorted> {
        let start = self.next();
        if let Some(word) = lexeme::word(self.text, start)
            && self.scope.letters.sort(word).is_none()
            && !self.text[start + word.len()..].starts_with(['(', '['])
        {
            self.at = start + word.len();
            return Some((Expr::Name(word.to_owned()), Sort::VAR));
        }
        let (key, sort) = self.expression(OPERAND)?;
        let is_list = matches!(self.scope.grammar.sort(sort).kind, SortKind::List { .. });
        if of == Sort::STATE && sort != Sort::LOC && !is_list {
            return self.sorted(Sort::VAR, (key, sort), start).map(|key| (key, sort));
        }
        Some((key, sort))
    }

    fn primary(&mut self) -> Option<Sorted> {
        let start = self.next();
        if let Some(digits) = lexeme::numeral(self.text, start, false).filter(|digits| digits.len() < 10_000) {
            self.at = start + digits.len();
            return Some((Expr::Int(digits.parse().ok()?), Sort::INT));
        }
        if let Some(word) = lexeme::word(self.text, start) {
            self.at = start + word.len();
            return self.word(word, start);
        }
        if self.eat(&["{}"]) {
            return Some((Expr::Primitive(Primitive::EmptyMap, Vec::new()), Sort::ANY));
        }
        let close = if self.eat(&["("]) {
            ")"
        } else if self.eat(&["["]) {
            "]"
        } else {
            return self.expected("a term");
        };
        self.brackets += 1;
        let mut items = Vec::new();
        while !self.eat(&[close]) {
            if !items.is_empty() && !self.eat(&[","]) {
                return self.expected(&format!("`{close}`"));
            }
            self.depth += 1;
            items.push(self.expression(0)?);
        }
        self.brackets -= 1;
        if close == ")" && items.len() == 1 {
            return items.pop();
        }
        let items = items.into_iter().map(|(item, _)| item);
        let list = |rest, item| Expr::Cons(vec![item, rest]);
        Some((if close == ")" { Expr::Tuple(items.collect()) } else { items.rev().fold(Expr::Nil, list) }, Sort::ANY))
    }

    fn word(&mut self, word: &str, start: usize) -> Option<Sorted> {
        let names = self.scope.names;
        if let Some(sort) = self.scope.letters.sort(word).or((word == "_").then_some(Sort::ANY)) {
            return Some((self.meta(word, sort), sort));
        }
        if let Some(index) = names.functions.iter().position(|function| function.name == word) {
            let function = &names.functions[index];
            let arguments = if function.brackets {
                self.bracketed(&function.parameters)?
            } else {
                self.arguments(&function.parameters)?
            };
            return Some((Expr::Call(index, arguments), function.gives));
        }
        let (primitive, parameters, gives): (_, &[Sort], _) = match word {
            "tt" | "ff" => return Some((Expr::Bool(word == "tt"), Sort::BOOL)),
            "true" | "false" => {
                self.furthest
                    .refuse(start, format!("`{word}` is a test of the language; the truth values are `tt` and `ff`"));
                return None;
            }
            "append" => {
                return Some((Expr::Op(Op::Append, self.arguments(&[Sort::SEQUENCE, Sort::INT])?), Sort::SEQUENCE));
            }
            "initial" => (Primitive::Initial, &[], Sort::STATE),
            "program" if self.whole_program => (Primitive::Program, &[], Sort::STM),
            "new" => (Primitive::New, &[Sort::VAR], Sort::LOC),
            "global" => (Primitive::Global, &[Sort::ANY], Sort::ANY),
            "length" => (Primitive::Length, &[Sort::ANY], Sort::INT),
            "repeated" => (Primitive::Repeated, &[Sort::ANY], Sort::ANY),
            _ => {
                let letters = self.scope.letters.all().collect::<Vec<_>>().join(" ");
                let message = format!("`{word}` is neither a function nor a metavariable (these start with {letters})");
                self.furthest.refuse(start, message);
                return None;
            }
        };
        let arguments = if parameters.is_empty() { Vec::new() } else { self.arguments(parameters)? };
        Some((Expr::Primitive(primitive, arguments), gives))
    }

    fn meta(&mut self, word: &str, sort: Sort) -> Expr {
        let known = self.metas.iter().position(|meta| meta.name == word && word != "_");
        Expr::Meta(known.unwrap_or_else(|| {
            self.metas.push(Meta { name: word.to_owned(), sort });
            self.metas.len() - 1
        }))
    }

    fn arguments(&mut self, parameters: &[Sort]) -> Option<Vec<Expr>> {
        self.need(&["("])?;
        self.brackets += 1;
        let mut arguments = Vec::new();
        for &sort in parameters {
            if !arguments.is_empty() {
                self.need(&[","])?;
            }
            let phrase = if sort == Sort::ANY { self.attempt(|reader| reader.any_phrase(&[")"])) } else { None };
            arguments.push(phrase.map(|(phrase, _)| phrase).or_else(|| self.term(sort, 0))?);
        }
        self.brackets -= 1;
        self.need(&[")"]).map(|()| arguments)
    }

    fn bracketed(&mut self, parameters: &[Sort]) -> Option<Vec<Expr>> {
        let doubled = self.eat(&["[["]);
        if !doubled {
            self.need(&["[", "⟦"])?;
        }
        let phrase = self.term(parameters[0], 0)?;
        self.need(if doubled { &["]]"] } else { &["]", "⟧"] })?;
        let start = self.next();
        self.depth += 1;
        let argument = if self.depth > MAX_DEPTH { self.too_deep() } else { self.applied(false) }?;
        Some(vec![phrase, self.sorted(parameters[1], argument, start)?])
    }

    /// A phrase of any sort with which the text can be read up to one of `followers`.
    pub fn any_phrase(&mut self, followers: &[&str]) -> Option<Sorted> {
        let (grammar, from, start) = (self.scope.grammar, self.at, self.next());
        let mut earlier = std::mem::take(&mut self.furthest);
        let (mut best, mut readings) = (Furthest::default(), Vec::<(Sorted, usize)>::new());
        for sort in grammar.all_sorts() {
            // Once there is a reading, only a form of a module's own sort can be meant in its place.
            let is_wanted = match grammar.sort(sort).kind {
                SortKind::Phrase => {
                    readings.first().is_none_or(|((first, _), _)| first.form().is_some() && sort > Sort::ANY)
                }
                SortKind::List { .. } => readings.is_empty(),
                _ => false,
            };
            if !is_wanted {
                continue;
            }
            let (metas, misuse) = (self.metas.len(), self.misuse.clone());
            let reading = self.attempt(|reader| {
                let (phrase, end) = (reader.phrase(sort)?, reader.at);
                reader.need(followers).map(|()| ((phrase, sort), end))
            });
            // Only the sort that got furthest has anything useful to say.
            let furthest = std::mem::take(&mut self.furthest);
            if readings.is_empty() && furthest.at > best.at {
                best = furthest;
            }
            let is_rival = |((phrase, _), end): &(Sorted, usize)| {
                *end == readings[0].1 && phrase.form().is_some_and(|form| self.scope.required[form.0 as usize])
            };
            match reading {
                Some(reading) if readings.is_empty() || is_rival(&reading) => readings.push(reading),
                _ if readings.is_empty() => {}
                _ => {
                    self.metas.truncate(metas);
                    self.misuse = misuse;
                }
            }
            self.at = from;
        }
        earlier.merge(best);
        self.furthest = earlier;
        let (phrase, end) = self.likeliest(readings, start)?;
        self.at = end;
        Some(phrase)
    }

    /// Of the readings of one text, that whose holes fit its metavariables most exactly; then that of the latest form.
    fn likeliest(&mut self, mut readings: Vec<(Sorted, usize)>, start: usize) -> Option<(Sorted, usize)> {
        let grammar = self.scope.grammar;
        let rank = |phrase: &Expr| {
            let holes = phrase.form().into_iter().flat_map(|form| &grammar.form(form).holes);
            let is_exact = |(part, hole): &(&Expr, &(String, Sort))| matches!(part, Expr::Meta(meta) if self.metas[*meta].sort == hole.1);
            (phrase.parts().iter().zip(holes).filter(is_exact).count(), phrase.form())
        };
        readings.sort_by_key(|((phrase, _), _)| rank(phrase));
        if let [.., ((other, _), _), ((best, _), _)] = &readings[..]
            && let ((fit, Some(other)), (best_fit, Some(best))) = (rank(other), rank(best))
            && fit == best_fit
        {
            let [best, other] = [best, other].map(|form| grammar.form(form)).map(|form| {
                format!("`{}` of sort {} (module `{}`)", form.text, grammar.sort(form.sort).name, form.module)
            });
            self.ambiguities.push((start, format!("this is read as {best}, but could also be {other}")));
        }
        readings.pop()
    }
}

impl Dialect for Reader<'_> {
    fn atom(&mut self, arena: &mut Arena, sort: Sort, at: usize) -> Option<(Term, usize)> {
        let from = std::mem::replace(&mut self.at, at);
        let word = lexeme::word(self.text, at);
        let letter = word.and_then(|word| self.scope.letters.sort(word).or((word == "_").then_some(Sort::ANY)));
        let is_semantic = letter == Some(Sort::STATE)
            || self.scope.names.functions.iter().any(|f| f.brackets && Some(&*f.name) == word);
        let found = match (word, letter) {
            _ if self.scope.grammar.sort(sort).kind == SortKind::Value => {
                self.attempt(|reader| reader.expression(OPERAND))
            }
            _ if sort == Sort::AEXP && is_semantic && self.depth <= MAX_DEPTH => {
                self.depth += 1;
                let found = self.attempt(|reader| reader.applied(true));
                self.depth -= 1;
                found
            }
            (Some(word), Some(letter)) if sort.admits(letter) => {
                self.at += word.len();
                Some((self.meta(word, if word == "_" { sort } else { letter }), letter))
            }
            _ => None,
        };
        let end = std::mem::replace(&mut self.at, from);
        self.embedded.push(found.filter(|&(_, found)| sort.admits(found))?.0);
        Some((arena.leaf(Head::Hole(self.embedded.len() as u32 - 1)), end))
    }

    fn is_name(&self, word: &str) -> bool {
        self.scope.letters.sort(word).is_none()
            && word != "ε"
            && !self.scope.grammar.keywords().any(|keyword| keyword == word)
    }

    fn allows(&self, _: &Grammar, form: FormId) -> bool {
        self.scope.visible[form.0 as usize]
    }

    fn is_pattern(&self) -> bool {
        true
    }
}
