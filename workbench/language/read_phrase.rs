//! Reads phrases of the object language inside a rule, with the metavariables and terms that stand in them.

use super::read_term::OPERAND;
use super::reader::{Mode, Reader, Sorted};
use super::rule::{Expr, Primitive};
use crate::limits::deeper;
use crate::syntax::furthest::Furthest;
use crate::syntax::grammar::{FormId, Grammar, Item, Sort, SortKind};
use crate::syntax::lexeme;
use crate::syntax::parse::{Dialect, Parser};
use crate::syntax::term::{Arena, Head, Term};

impl Reader<'_> {
    /// A phrase of the object language.
    pub fn phrase(&mut self, sort: Sort) -> Option<Expr> {
        let (grammar, text, at, mut arena) = (self.scope.grammar, self.text, self.at, Arena::default());
        let mut parser = Parser::new(grammar, text, &mut arena, self);
        let (phrase, furthest) = (parser.phrase(sort, at), parser.furthest);
        self.furthest.merge(furthest);
        let phrase = phrase?;
        if arena.depth(phrase.term) > self.max_depth() {
            return self.too_deep();
        }
        self.at = phrase.end;
        Some(self.lift(&arena, phrase.term))
    }

    fn lift(&self, arena: &Arena, term: Term) -> Expr {
        let parts = arena.args(term).iter().map(|&part| deeper(|| self.lift(arena, part))).collect();
        match (arena.head(term), arena.number(term)) {
            (Head::Form(form), _) => match self.scope.names.written_as(form) {
                Some(function) => Expr::Call(function, parts),
                None => Expr::Form(form, parts),
            },
            (Head::Hole(index), _) => self.embedded[index as usize].clone(),
            (Head::Cons, _) => Expr::Cons(parts),
            (Head::Nil, _) => Expr::Nil,
            (_, Some(n)) => Expr::Numeral(n.clone()),
            (Head::Literal(_), _) => {
                Expr::Text(arena.value(term).and_then(|text| text.as_text().map(str::to_owned)).unwrap_or_default())
            }
            _ => Expr::Name(arena.text(term).to_owned()),
        }
    }

    /// A phrase of any sort with which the text can be read up to one of `followers`.
    pub fn any_phrase(&mut self, followers: &[&str]) -> Option<Sorted> {
        let (grammar, from, start) = (self.scope.grammar, self.at, self.next());
        let mut earlier = std::mem::take(&mut self.furthest);
        let (mut best, mut readings) = (Furthest::default(), Vec::<(Sorted, usize)>::new());
        for sort in grammar.all_sorts().filter(|sort| sort.is_object()) {
            // Once there is a reading, only a form of a module's own sort can be meant in its place.
            let is_wanted = match grammar.sort(sort).kind {
                SortKind::Phrase => {
                    readings.first().is_none_or(|((first, _), _)| first.form().is_some() && sort > Sort::ANY)
                }
                // Any term might be the one item of a list of values.
                SortKind::List { item, .. } => readings.is_empty() && item.is_object(),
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
                // A form with no token only wraps the first reading.
                let is_own = |form: FormId| {
                    self.scope.required[form.0 as usize] && grammar.printing(form).outline().iter().any(Result::is_ok)
                };
                *end == readings[0].1 && phrase.form().is_some_and(is_own)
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

    /// The longest phrase of any sort. A variable that a rule names outright is none: that is likelier a slip.
    pub fn longest_phrase(&mut self) -> Option<Sorted> {
        let (grammar, from, start, misuse) = (self.scope.grammar, self.at, self.next(), self.misuse.clone());
        let (earlier, mut readings) = (self.furthest.clone(), Vec::new());
        for sort in grammar.all_sorts().filter(|sort| sort.is_object()) {
            let is_wanted = match &grammar.sort(sort).kind {
                SortKind::List { separator, .. } => separator.as_deref().is_some_and(|separator| separator != ","),
                kind => *kind == SortKind::Phrase,
            };
            let phrase = is_wanted.then(|| {
                if self.brackets == 0 { self.within_line(|reader| reader.phrase(sort)) } else { self.phrase(sort) }
            });
            let is_meant = |phrase: &Expr| match phrase {
                Expr::Name(_) | Expr::Text(_) => self.mode == Mode::Claim,
                Expr::Cons(parts) => parts[1] != Expr::Nil,
                _ => self.at > start,
            };
            readings.extend(phrase.flatten().filter(is_meant).map(|phrase| ((phrase, sort), self.at)));
            self.at = from;
        }
        let longest = readings.iter().map(|&(_, end)| end).max();
        readings.retain(|&(_, end)| Some(end) == longest);
        readings.dedup_by(|later, first| later.0.0 == first.0.0);
        // What each sort expected would bury the one thing that the mathematics did.
        (self.furthest, self.misuse) = (earlier, misuse);
        let (phrase, end) = self.likeliest(readings, start)?;
        self.at = end;
        Some(phrase)
    }

    /// `Sort(phrase)`, which says how a phrase is to be read.
    pub fn ascribed(&mut self) -> Option<Sorted> {
        let (grammar, start) = (self.scope.grammar, self.next());
        let word = lexeme::word(self.text, start)
            .filter(|word| self.letter(word).is_none() && self.function(word).is_none())?;
        let mut named = grammar.all_sorts().filter(|&sort| sort.is_object() && grammar.sort(sort).name == word);
        let sort = if self.scope.modules.is_some() { named.next() } else { named.last() }?;
        if !self.text[start + word.len()..].starts_with('(') || grammar.keywords().any(|keyword| keyword == word) {
            return None;
        }
        self.attempt(|reader| {
            (reader.at, reader.brackets) = (start + word.len() + 1, reader.brackets + 1);
            let phrase = reader.phrase(sort)?;
            reader.brackets -= 1;
            reader.need(&[")"]).map(|()| (phrase, sort))
        })
    }

    /// Does this word, which ends at `end`, start a call or a lookup? A keyword of some form does not.
    fn starts_call(&self, word: &str, end: usize) -> bool {
        let (grammar, rest) = (self.scope.grammar, &self.text[end..]);
        let is_map = |sort: Sort| sort == Sort::LIST || self.is_map(sort);
        let openers: &[char] =
            match self.function(word).map(|function| self.scope.names.functions[function].bracketed > 0) {
                _ if self.letter(word).is_some() => {
                    if self.letter(word).is_some_and(is_map) {
                        &['(']
                    } else {
                        &[]
                    }
                }
                Some(true) => &['[', '⟦'],
                Some(false) => &['('],
                None => &[],
            };
        rest.starts_with(openers) && !grammar.keywords().any(|keyword| keyword == word)
    }

    fn embed(&mut self, arena: &mut Arena, expr: Expr) -> Term {
        self.embedded.push(expr);
        arena.leaf(Head::Hole(self.embedded.len() as u32 - 1))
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
        let (letter, kind) = (word.and_then(|word| self.letter(word)), &self.scope.grammar.sort(sort).kind);
        let is_semantic = letter == Some(Sort::STATE)
            || word
                .and_then(|word| self.function(word))
                .is_some_and(|function| self.scope.names.functions[function].bracketed > 0);
        let is_call = word.is_some_and(|word| self.starts_call(word, at + word.len()));
        let found = match (word, letter) {
            _ if self.mode == Mode::Claim && sort == Sort::TEXT => None,
            _ if sort == Sort::VALUE || sort == Sort::ANY => {
                self.attempt(|reader| reader.expression(OPERAND)).map(|(expr, _)| (expr, sort))
            }
            _ if self.scope.grammar.sort(sort).kind == SortKind::Value => self
                .attempt(|reader| reader.expression(OPERAND))
                .or_else(|| self.attempt(|reader| reader.applied(false)).filter(|_| self.is_map(sort))),
            (None, _) if self.mode == Mode::Claim && *kind == SortKind::Phrase && self.eat(&["?"]) => {
                Some((self.meta("_", sort), sort))
            }
            (Some("ε"), None) if matches!(kind, SortKind::List { .. }) => {
                self.eat(&["ε"]).then_some((Expr::Nil, sort))
            }
            _ if (is_call || sort == Sort::AEXP && is_semantic) && self.depth <= self.max_depth() => {
                self.depth += 1;
                let found = self.attempt(|reader| reader.applied(true));
                self.depth -= 1;
                found
            }
            (Some(word), Some(letter)) if sort.admits(letter) => {
                self.at += word.len();
                Some((self.meta(word, if word == "_" { sort } else { letter }), letter))
            }
            _ => self.ascribed(),
        };
        let end = std::mem::replace(&mut self.at, from);
        let is_list_for_one = |expr: &Expr| {
            matches!(expr, Expr::Cons(_) | Expr::Nil | Expr::Tuple(_)) && [Sort::INT, Sort::TEXT].contains(&sort)
        };
        let (expr, _) = found.filter(|(expr, found)| sort.admits(*found) && !is_list_for_one(expr))?;
        Some((self.embed(arena, expr), end))
    }

    fn is_name(&self, word: &str, end: usize) -> bool {
        let is_keyword = || self.scope.grammar.keywords().any(|keyword| keyword == word);
        self.scope.letters.sort(word).is_none()
            && word != "ε"
            && !is_keyword()
            && !(self.mode == Mode::Property && ["and", "or", "not"].contains(&word))
            && (self.mode == Mode::Claim || !self.starts_call(word, end))
    }

    /// A metavariable before a comma, or before a token that a form has there, is the whole of its list.
    fn splice(&mut self, arena: &mut Arena, sort: Sort, part: Term, rest: Option<Term>) -> Option<Term> {
        let (grammar, part) = (self.scope.grammar, self.lift(arena, part));
        let SortKind::List { separator, .. } = &grammar.sort(sort).kind else { return None };
        let follows = |pair: &[Item]| matches!(pair, [Item::Hole { sort: own, .. }, Item::Token(token)] if *own == sort && Some(token) == separator.as_ref());
        let is_taken = separator.as_deref() == Some(",")
            || grammar.productions.iter().any(|production| production.items.windows(2).any(follows));
        if is_taken || separator.is_none() && matches!(part, Expr::Meta(_)) {
            return None;
        }
        let rest = rest.map_or(Expr::Nil, |rest| self.lift(arena, rest));
        Some(self.embed(arena, Expr::Primitive(Primitive::Concat, vec![part, rest])))
    }

    fn allows(&self, _: &Grammar, form: FormId) -> bool {
        self.scope.visible[form.0 as usize]
    }

    fn is_pattern(&self) -> bool {
        true
    }
}
