//! Reads the mathematics of the rule notation.

use super::reader::{Mode, Reader, Sorted};
use super::rule::{Expr, Primitive};
use crate::limits::deeper;
use crate::syntax::grammar::{Production, Sort, SortKind};
use crate::syntax::lexeme;
use crate::syntax::operator::Op;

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
    ("not in", 4, Binary::List(Primitive::Member)),
    ("∉", 4, Binary::List(Primitive::Member)),
    ("⊆", 4, Binary::List(Primitive::Subset)),
    ("subset", 4, Binary::List(Primitive::Subset)),
    ("::", 5, Binary::Cons),
    ("∪", 6, Binary::List(Primitive::Union)),
    ("union", 6, Binary::List(Primitive::Union)),
    ("∩", 6, Binary::List(Primitive::Intersection)),
    ("intersect", 6, Binary::List(Primitive::Intersection)),
    ("\\", 6, Binary::List(Primitive::Without)),
    ("∖", 6, Binary::List(Primitive::Without)),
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

impl Reader<'_> {
    /// A term of the given sort, in the object language's syntax or as mathematics, whichever reads further.
    pub fn term(&mut self, sort: Sort, level: u8) -> Option<Expr> {
        let (from, start, misuse) = (self.at, self.next(), self.misuse.clone());
        if sort == Sort::ANY || sort == Sort::VALUE {
            return self.any_term(level, &[]).map(|(expr, _)| expr);
        }
        let is_syntax = self.scope.grammar.sort(sort).kind != SortKind::Value;
        let phrase = if is_syntax { self.attempt(|reader| reader.phrase(sort)) } else { None };
        let end = std::mem::replace(&mut self.at, from);
        match (self.attempt(|reader| reader.expression(level)), phrase) {
            (Some(found), phrase)
                if phrase.as_ref().is_none_or(|phrase| {
                    self.at > end || self.at == end && sort.admits(found.1) && self.has_call(phrase)
                }) =>
            {
                self.sorted(sort, found, start)
            }
            (_, Some(phrase)) => {
                (self.at, self.misuse) = (end, misuse);
                Some(phrase)
            }
            (_, None) => None,
        }
    }

    /// Mathematics; or a phrase of any sort, where that reads further than mathematics which ends in the middle of something.
    pub fn any_term(&mut self, level: u8, followers: &[&str]) -> Option<Sorted> {
        let (from, misuse) = (self.at, self.misuse.clone());
        let math = self.attempt(|reader| reader.expression(level));
        // `[x |-> v](t1 t2)` could be read as a map that is applied.
        let may_substitute = self.text[from..].trim_start().starts_with('[') && self.mixfix_sorts().next().is_some();
        let is_whole = math.is_some() && self.is_at_end(followers);
        if is_whole && !may_substitute {
            return math;
        }
        let end = std::mem::replace(&mut self.at, from);
        match (self.fuel > 0).then(|| self.longest_phrase()).flatten() {
            Some(phrase) if self.at > end && !is_whole || self.at >= end && self.is_mixfix(&phrase.0) => {
                self.misuse = misuse;
                Some(phrase)
            }
            _ => {
                self.at = end;
                math
            }
        }
    }

    fn is_at_end(&self, followers: &[&str]) -> bool {
        const ENDS: [&str; 17] =
            [",", ")", "]", "}", "⟩", "⟧", "|-", "⊢", "↦", "↑", "..", "⟨", "if", "where", "otherwise", "on", "raise"];
        let rest = &self.text[self.next()..];
        let is_next = |token: &&str| lexeme::token(rest, 0, token, false).is_some();
        let mut own = ENDS.iter().chain(self.operators_here().map(|(token, ..)| token));
        rest.is_empty()
            || self.on_new_line()
            || followers.iter().any(is_next)
            || !rest.starts_with("->") && own.any(is_next)
    }

    /// The signs for sets give way to a module that has a form with one.
    fn operators_here(&self) -> impl Iterator<Item = &'static (&'static str, u8, Binary)> {
        let is_taken = |token: &str| {
            self.scope.grammar.has_token(token) || self.letter(token).is_some() || self.function(token).is_some()
        };
        let rest = &self.text[self.next()..];
        OPERATORS.iter().filter(move |(token, _, binary)| {
            let is_for_sets = matches!(
                binary,
                Binary::List(Primitive::Subset | Primitive::Union | Primitive::Intersection | Primitive::Without)
            );
            rest.starts_with(token) && (!is_for_sets || *token == "minus" || !is_taken(token))
        })
    }

    /// With a call in it, `f(n) + 1` is a sum of numbers, and not the phrase `a1 + a2`.
    fn has_call(&self, phrase: &Expr) -> bool {
        phrase.walk().any(|part| match part {
            Expr::Call(function, _) => self.scope.names.functions[*function].bracketed == 0 && !self.is_mixfix(part),
            _ => matches!(part, Expr::Primitive(Primitive::Lookup, _)),
        })
    }

    pub fn sorted(&mut self, wanted: Sort, (expr, found): Sorted, start: usize) -> Option<Expr> {
        let kind = |sort| &self.scope.grammar.sort(sort).kind;
        let is_list = |sort| sort == Sort::LIST || matches!(kind(sort), SortKind::List { .. });
        let is_map = |sort| self.is_map(sort);
        match expr {
            Expr::Nil if is_map(wanted) => return Some(Expr::Primitive(Primitive::EmptyMap, Vec::new())),
            Expr::Primitive(Primitive::EmptyMap, _) if is_list(wanted) => return Some(Expr::Nil),
            _ if wanted == Sort::STATE && as_state(&expr).is_some() => return as_state(&expr),
            _ if wanted.admits(found) || found == Sort::VALUE => return Some(expr),
            _ if [wanted, found].contains(&Sort::LIST) && is_list(wanted) && is_list(found) => return Some(expr),
            _ if [wanted, found].contains(&Sort::MAP) && is_map(wanted) && is_map(found) => return Some(expr),
            _ => {}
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

    /// A semantic term whose operators bind at least as tightly as `level`.
    pub fn expression(&mut self, level: u8) -> Option<Sorted> {
        if self.depth > self.max_depth() || self.fuel == 0 {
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
            let Some(&(token, binding, binary)) = self.operators_here().find(spelt) else { break };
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
            Binary::List(Primitive::Member | Primitive::Subset) => (Sort::ANY, Sort::BOOL),
            Binary::List(_) | Binary::Cons => (Sort::ANY, Sort::ANY),
        };
        let left = self.sorted(operand, left, start)?;
        self.eat(&[token]);
        if let Binary::Op(op @ (Op::Eq | Op::Ne)) = binary
            && !matches!(left, Expr::Meta(_))
            && self.eat_unclaimed(&["undefined", "⊥"])
        {
            let is_undefined = Expr::Primitive(Primitive::Undefined, vec![left]);
            return Some((if op == Op::Eq { is_undefined } else { Expr::Op(Op::Not, vec![is_undefined]) }, Sort::BOOL));
        }
        let parts = vec![left, self.term(operand, binding + u8::from(!matches!(binary, Binary::Cons)))?];
        let has_blank = |expr: &Expr| expr.metas().any(|meta| self.metas[meta].name == "_");
        let expr = match binary {
            Binary::Op(Op::Ne) if self.mode != Mode::Claim && has_blank(&parts[1]) => {
                Expr::Primitive(Primitive::Unlike, parts)
            }
            Binary::Op(op) => Expr::Op(self.arithmetic(op), parts),
            Binary::List(primitive) if ["not in", "∉"].contains(&token) => {
                Expr::Op(Op::Not, vec![Expr::Primitive(primitive, parts)])
            }
            Binary::List(primitive) => Expr::Primitive(primitive, parts),
            Binary::Cons => Expr::Cons(parts),
        };
        Some((expr, result))
    }

    /// A comparison that starts with a phrase, as `l : T in fields` does.
    pub fn comparison_of_phrase(&mut self) -> Option<Expr> {
        let (start, signs) = (self.next(), ["=", "!=", "≠", "in", "∈", "not in", "∉"]);
        let left = self.any_phrase(&signs).filter(|(phrase, _)| !matches!(phrase, Expr::Name(_)))?;
        let rest = &self.text[self.next()..];
        let &(token, binding, binary) = OPERATORS
            .iter()
            .find(|(token, ..)| signs.contains(token) && lexeme::token(rest, 0, token, false).is_some())?;
        self.binary(left, start, token, binding, binary).map(|(test, _)| test)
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
    pub fn applied(&mut self, lookups: bool) -> Option<Sorted> {
        let (mut expr, mut sort) = self.primary()?;
        loop {
            let is_map = [Sort::ANY, Sort::LIST, Sort::VALUE].contains(&sort) || self.is_map(sort);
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
                    if one_variable && !is_map { self.scope.names.contents() } else { Sort::ANY },
                );
            } else if !self.on_new_line() && !self.text[self.next()..].starts_with("[]") && self.eat(&["["]) {
                expr = self.updates(expr, sort, "]")?;
            } else {
                return Some((expr, sort));
            }
        }
    }

    /// What a variable is set to.
    fn contents(&mut self) -> Option<Expr> {
        let (start, misuse, held) = (self.next(), self.misuse.clone(), &self.scope.names.variables);
        let from = self.at;
        if let Some(value) = held.is_empty().then(|| self.attempt(|reader| reader.term(Sort::INT, 0))).flatten() {
            return Some(value);
        }
        let earlier = std::mem::replace(&mut self.misuse, misuse);
        self.at = from;
        match self.any_term(0, &[]) {
            Some((value, sort)) if held.contains(&sort) || held.contains(&Sort::VALUE) && sort.kind().is_some() => {
                Some(value)
            }
            Some((_, sort)) if sort.kind().is_some() && !Sort::INT.admits(sort) => {
                let (info, written) = (self.scope.grammar.sort(sort), self.text[start..self.at].trim());
                let name = if sort == Sort::LIST { "List" } else { &info.name };
                self.refuse(start, format!("`{written}` is {}, but an integer is wanted here; to let variables hold it, add `variables = [\"{name}\"]`", info.noun))
            }
            Some(found) if !held.is_empty() => self.sorted(Sort::INT, found, start),
            _ => {
                self.misuse = earlier.or(self.misuse.take());
                None
            }
        }
    }

    fn updates(&mut self, mut updated: Expr, sort: Sort, close: &str) -> Option<Expr> {
        self.brackets += 1;
        loop {
            let (key, key_sort) = self.key(sort)?;
            // In `[T1 -> T2]`, which updates nothing, the arrow is the language's.
            self.need(
                &["|->", "↦", "->", "→"][..if updated == Expr::Primitive(Primitive::EmptyMap, Vec::new())
                    && sort == Sort::MAP
                {
                    2
                } else {
                    4
                }],
            )?;
            let one_variable = sort == Sort::STATE && (key_sort == Sort::VAR || key_sort == Sort::LOC);
            let value = match if one_variable { self.contents()? } else { self.term(Sort::ANY, 0)? } {
                Expr::Primitive(Primitive::Read, parts) if parts[1] == key => Expr::Primitive(Primitive::Peek, parts),
                value => value,
            };
            let primitive = if sort == Sort::STATE { Primitive::Write } else { Primitive::Bind };
            updated = Expr::Primitive(primitive, vec![updated, key, value]);
            self.depth += 1;
            if !self.eat(&[","]) {
                if *updated.base() == Expr::Primitive(Primitive::EmptyMap, Vec::new()) {
                    updated = self.for_each(updated)?;
                }
                self.brackets -= 1;
                return self.need(&[close]).map(|()| updated);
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
        let (key, sort) = self.any_term(OPERAND, &["->", "→"])?;
        let is_list = sort == Sort::LIST || matches!(self.scope.grammar.sort(sort).kind, SortKind::List { .. });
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
        if let Some((text, end)) = lexeme::text(self.text, start, '"') {
            self.at = end;
            return Some((Expr::Text(text), Sort::TEXT));
        }
        if self.mode == Mode::Claim && self.eat(&["?"]) {
            return Some((self.meta("_", Sort::ANY), Sort::ANY));
        }
        let empty = Expr::Primitive(Primitive::EmptyMap, Vec::new());
        if self.eat(&["{}"]) {
            return Some((empty, Sort::ANY));
        }
        for (open, close) in [("[", "]"), ("{", "}")] {
            let (misuse, furthest) = (self.misuse.clone(), self.furthest.clone());
            if let Some(map) =
                self.attempt(|reader| reader.eat(&[open]).then(|| reader.updates(empty.clone(), Sort::MAP, close))?)
            {
                return Some((map, Sort::ANY));
            }
            if !self.text[start..self.furthest.at.clamp(start, self.text.len())].contains(['|', '↦']) {
                (self.misuse, self.furthest) = (misuse, furthest);
            }
        }
        if self.eat_unclaimed(&["∅"]) && !self.scope.grammar.has_token("∅") {
            return Some((Expr::Nil, Sort::ANY));
        }
        self.at = start;
        if let Some(set) = self.attempt(Self::set) {
            return Some((set, Sort::ANY));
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
            if let ([(item, _)], "]", true) = (&items[..], close, self.is_at_bar()) {
                let list = self.for_each(Expr::Cons(vec![Expr::clone(item), Expr::Nil]))?;
                self.brackets -= 1;
                return self.need(&[close]).map(|()| (list, Sort::ANY));
            }
            if !items.is_empty() && !self.eat(&[","]) {
                return self.expected(&format!("`{close}`"));
            }
            self.depth += 1;
            items.push(self.any_term(0, &[])?);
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
        if let Some(sort) = self.letter(word) {
            return Some((self.meta(word, sort), sort));
        }
        if let Some(index) = self.function(word) {
            let function = &self.scope.names.functions[index];
            let arguments = if function.is_curried && !self.text[self.at..].starts_with('(') {
                function.parameters.iter().map(|&sort| self.argument(sort)).collect::<Option<_>>()?
            } else if function.bracketed > 0 {
                self.bracketed(function.parameters.split_at(function.bracketed))?
            } else {
                self.arguments(&function.parameters)?
            };
            return Some((Expr::Call(index, arguments), function.gives));
        }
        let (primitive, parameters, gives): (_, &[Sort], _) = match word {
            "tt" | "ff" => return Some((Expr::Bool(word == "tt"), Sort::BOOL)),
            "true" | "false" if self.mode == Mode::Claim => return Some((Expr::Bool(word == "true"), Sort::BOOL)),
            "true" | "false" => {
                self.furthest
                    .refuse(start, format!("`{word}` is a test of the language; the truth values are `tt` and `ff`"));
                return None;
            }
            "append" => {
                return Some((Expr::Op(Op::APPEND, self.arguments(&[Sort::LIST, Sort::VALUE])?), Sort::LIST));
            }
            "initial" => (Primitive::Initial, &[], Sort::STATE),
            "stuck" if self.mode == Mode::Property => (Primitive::Stuck, &[Sort::STM, Sort::STATE], Sort::BOOL),
            "copies" => (Primitive::Copies, &[Sort::INT, Sort::VALUE], Sort::LIST),
            "fresh" => (Primitive::Fresh, &[Sort::MAP, Sort::INT], Sort::INT),
            "dom" if self.text[self.at..].starts_with('(') && !self.scope.grammar.has_token(word) => {
                (Primitive::Keys, &[Sort::MAP], Sort::ANY)
            }
            "keys" => (Primitive::Keys, &[Sort::MAP], Sort::ANY),
            "text" => (Primitive::Text, &[Sort::VALUE], Sort::TEXT),
            "watch" => (Primitive::Watch, &[Sort::STATE], Sort::STATE),
            "written" => (Primitive::Written, &[Sort::STATE], Sort::ANY),
            "program" if self.mode == Mode::Condition => (Primitive::Program, &[], Sort::STM),
            "new" => (Primitive::New, &[Sort::VAR], Sort::LOC),
            "global" => (Primitive::Global, &[Sort::ANY], Sort::ANY),
            "length" => (Primitive::Length, &[Sort::ANY], Sort::INT),
            "repeated" => (Primitive::Repeated, &[Sort::ANY], Sort::ANY),
            _ => {
                self.at = start;
                if let Some(phrase) = self.ascribed().or_else(|| self.constant(word)) {
                    return Some(phrase);
                }
                let letters = self.scope.letters.all().collect::<Vec<_>>().join(" ");
                let message = format!("`{word}` is neither a function nor a metavariable (these start with {letters})");
                self.furthest.refuse(start, message);
                return None;
            }
        };
        let arguments = if parameters.is_empty() { Vec::new() } else { self.arguments(parameters)? };
        Some((Expr::Primitive(primitive, arguments), gives))
    }

    /// The form that is this word alone, such as a type `int`.
    fn constant(&mut self, word: &str) -> Option<Sorted> {
        let is_it = |production: &&Production| {
            production.sort.is_object()
                && production.outline() == [Ok(word)]
                && self.scope.visible[usize::from(production.form.0)]
        };
        let sort = self.scope.grammar.productions.iter().rfind(is_it)?.sort;
        // A form may start with a hole for a value, which would come back here.
        let outer = self.constant_at.replace(self.at);
        let phrase = (outer != self.constant_at).then(|| self.within_line(|reader| reader.phrase(sort)));
        self.constant_at = outer;
        phrase?.map(|phrase| (phrase, sort))
    }

    fn arguments(&mut self, parameters: &[Sort]) -> Option<Vec<Expr>> {
        self.need(&["("])?;
        self.brackets += 1;
        let mut arguments = Vec::new();
        for &sort in parameters {
            if !arguments.is_empty() {
                self.need(&[","])?;
            }
            let phrase = self.attempt(|reader| {
                (sort == Sort::ANY).then(|| reader.any_phrase(&[")"]))?.filter(|(phrase, _)| !reader.has_call(phrase))
            });
            arguments.push(phrase.map(|(phrase, _)| phrase).or_else(|| self.term(sort, 0))?);
        }
        self.brackets -= 1;
        self.need(&[")"]).map(|()| arguments)
    }

    /// Terms of these sorts, with commas between them.
    pub fn terms(&mut self, sorts: &[Sort]) -> Option<Vec<Expr>> {
        let term = |(index, &sort): (usize, &Sort)| {
            if index > 0 {
                self.need(&[","])?;
            }
            self.term(sort, 0)
        };
        sorts.iter().enumerate().map(term).collect()
    }

    fn enclosed(&mut self, sorts: &[Sort], open: &[&str], close: &[&str]) -> Option<Vec<Expr>> {
        self.need(open)?;
        let terms = self.terms(sorts)?;
        self.need(close).map(|()| terms)
    }

    fn bracketed(&mut self, (inside, after): (&[Sort], &[Sort])) -> Option<Vec<Expr>> {
        let from = self.at;
        // In `A[[a]]s` the inner brackets are the language's, if it has such a form.
        let single = |reader: &mut Self| reader.enclosed(inside, &["[", "⟦"], &["]", "⟧"]);
        let phrases = match self.text[self.next()..].starts_with("[[") {
            true => {
                let (furthest, misuse) = (self.furthest.clone(), self.misuse.clone());
                self.attempt(single)
                    .filter(|phrases| phrases[0].form().is_some() || self.is_mixfix(&phrases[0]))
                    .or_else(|| {
                        (self.furthest, self.misuse) = (furthest, misuse);
                        None
                    })
            }
            false => Some(single(self)?),
        };
        let mut arguments = phrases.or_else(|| {
            self.at = from;
            self.enclosed(inside, &["[["], &["]]"])
        })?;
        for &sort in after {
            arguments.push(self.argument(sort)?);
        }
        Some(arguments)
    }

    /// An argument that only a space sets off: a phrase in brackets, or one term with its updates.
    fn argument(&mut self, sort: Sort) -> Option<Expr> {
        let start = self.next();
        self.depth += 1;
        if self.depth > self.max_depth() {
            return self.too_deep();
        }
        if sort.is_object() && !self.is_map(sort) {
            let bracketed = self.attempt(|reader| reader.enclosed(&[sort], &["("], &[")"])?.pop());
            let word = lexeme::word(self.text, start).filter(|word| self.letter(word).is_none());
            if let Some(phrase) = bracketed
                .or_else(|| word.and_then(|word| self.attempt(|reader| reader.constant(word))).map(|found| found.0))
            {
                return Some(phrase);
            }
        }
        let argument = self.applied(false)?;
        self.sorted(sort, argument, start)
    }
}

/// `[]` or `[x |-> 1]`, as a state.
fn as_state(literal: &Expr) -> Option<Expr> {
    match literal {
        Expr::Nil | Expr::Primitive(Primitive::EmptyMap, _) => Some(Expr::Primitive(Primitive::Initial, Vec::new())),
        Expr::Primitive(Primitive::Bind, parts) => {
            Some(Expr::Primitive(Primitive::Write, vec![as_state(&parts[0])?, parts[1].clone(), parts[2].clone()]))
        }
        _ => None,
    }
}
