//! A Pratt parser for any [`Grammar`]. The longest reading wins, and operands are memoised,
//! so backtracking is never exponential.

use super::furthest::Furthest;
use super::grammar::{FormId, Grammar, Item, Production, SEALED, SINGLE, Sort, SortKind, Template};
use super::int::Int;
use super::layout::{self, Doubt};
use super::lexeme;
use super::phrase::Phrase;
use super::term::{Arena, Head, Map, Term, Terms};
use crate::limits::{Budget, MAX_NESTING, MAX_NUMBER_BITS, Stop, deeper};

/// What, besides the grammar, can stand in the text: rules and laws have metavariables.
pub trait Dialect {
    /// A phrase of `sort` that the dialect reads at `at`, and its end.
    fn atom(&mut self, _arena: &mut Arena, _sort: Sort, _at: usize) -> Option<(Term, usize)> {
        None
    }

    /// May this word, which ends at `end`, be a name?
    fn is_name(&self, _word: &str, _end: usize) -> bool {
        true
    }

    /// A list that stands for the items of `part` and then those of `rest`, if the dialect lets `part` stand so.
    fn splice(&mut self, _arena: &mut Arena, _sort: Sort, _part: Term, _rest: Option<Term>) -> Option<Term> {
        None
    }

    fn allows(&self, grammar: &Grammar, form: FormId) -> bool {
        !grammar.form(form).internal
    }

    /// Whether a whole-program form may stand inside a longer text.
    fn is_pattern(&self) -> bool {
        false
    }

    fn lets_separators_trail(&self) -> bool {
        !self.is_pattern()
    }
}

/// Plain programs.
pub struct Plain;

impl Dialect for Plain {}

pub struct Parser<'a> {
    grammar: &'a Grammar,
    text: &'a str,
    pub arena: &'a mut Arena,
    dialect: &'a mut dyn Dialect,
    memo: Map<(Sort, u32, Mode), Option<Phrase>>,
    depth: usize,
    /// Where the whole program starts, for the forms that stand only there.
    top: usize,
    /// The last stretch of space skipped, as many productions try the same place.
    skipped: (usize, usize),
    takes_fallbacks: bool,
    /// The separator, if it may be left out or stray.
    loose: Option<&'a str>,
    pub budget: Option<&'a mut Budget>,
    pub furthest: Furthest,
    /// A limit that ends the parse at once, whatever other readings there are.
    pub fatal: Option<(usize, String)>,
    pub stop: Option<Stop>,
    pub doubts: Vec<Doubt>,
    /// Where each form was first read.
    pub places: Map<Term, (u32, u32)>,
    /// Where the last test in braces ends.
    pub asserted_until: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Mode {
    /// An operand, or the left edge of a production of another sort: no place for a form such as `b ? a1 : a2`.
    leading: bool,
    sealed: bool,
}

/// The statement with which a form ends, and the level of its hole.
type Body = (Phrase, u16);

/// An infix production that has all but its last operand.
struct Pending {
    index: usize,
    left: Phrase,
    args: Terms,
    level: u16,
}

impl<'a> Parser<'a> {
    pub fn new(grammar: &'a Grammar, text: &'a str, arena: &'a mut Arena, dialect: &'a mut dyn Dialect) -> Self {
        Parser {
            grammar,
            text,
            arena,
            dialect,
            memo: Map::default(),
            depth: 0,
            top: usize::MAX,
            skipped: (usize::MAX, 0),
            takes_fallbacks: true,
            loose: grammar.loose.then(|| grammar.separator()).flatten(),
            budget: None,
            furthest: Furthest::default(),
            fatal: None,
            stop: None,
            doubts: Vec::new(),
            places: Map::default(),
            asserted_until: 0,
        }
    }

    /// The whole text as one statement.
    pub fn program(&mut self) -> Option<Term> {
        self.takes_fallbacks = false;
        self.with_any_header().or_else(|| {
            self.grammar.productions.iter().any(|production| production.fallback).then_some(())?;
            (self.takes_fallbacks, self.memo, self.doubts, self.places) =
                (true, Map::default(), Vec::new(), Map::default());
            self.with_any_header()
        })
    }

    fn with_any_header(&mut self) -> Option<Term> {
        let grammar = self.grammar;
        grammar.wholes.iter().find_map(|whole| self.whole(whole)).or_else(|| {
            self.top = self.skip(0);
            let phrase = self.phrase(Sort::STM, 0)?;
            self.ends(phrase.end).then_some(phrase.term)
        })
    }

    /// The text as a program with a header or the like around it.
    fn whole(&mut self, whole: &Production) -> Option<Term> {
        let own = whole.items.iter().position(|item| matches!(item, Item::Hole { sort: Sort::STM, .. }))?;
        if let Some(Item::Token(first)) = whole.items.first() {
            self.token(0, first, false)?;
        }
        let (_, end, _) = self.items(whole, 0..own, 0, Mode::default())?;
        self.top = self.skip(end);
        let phrase = self.phrase(Sort::STM, end)?;
        let (_, end, _) = self.items(whole, own + 1..whole.items.len(), phrase.end, Mode::default())?;
        self.ends(end).then_some(phrase.term)
    }

    fn ends(&mut self, at: usize) -> bool {
        let end = self.skip(at);
        self.furthest.expect(end, || "the end of the program".into());
        end == self.text.len() && self.fatal.is_none()
    }

    /// The longest phrase of `sort` at `at`.
    pub fn phrase(&mut self, sort: Sort, at: usize) -> Option<Phrase> {
        self.hole(sort, at, 0, Mode::default())
    }

    fn skip(&mut self, at: usize) -> usize {
        if self.skipped.0 != at && self.skipped.1 != at || self.skipped.0 == usize::MAX {
            self.skipped = (at, lexeme::skip_space(self.text, at, &self.grammar.comments));
        }
        self.skipped.1
    }

    fn token(&mut self, at: usize, token: &str, report: bool) -> Option<usize> {
        let at = self.skip(at);
        let end = lexeme::token(self.text, at, token, self.grammar.any_case);
        if end.is_none() && report {
            self.furthest.expect(at, || format!("`{token}`"));
        }
        end
    }

    fn offers(&self, production: &Production) -> bool {
        (self.takes_fallbacks || !production.fallback) && self.dialect.allows(self.grammar, production.form)
    }

    /// The end of any stray separators.
    fn strays(&mut self, mut at: usize) -> usize {
        while let Some(end) = self.loose.and_then(|separator| self.token(at, separator, false)) {
            at = end;
        }
        at
    }

    fn hole(&mut self, sort: Sort, at: usize, level: u16, mode: Mode) -> Option<Phrase> {
        let after = if sort == Sort::STM && level == 0 && !self.grammar.greedy { self.strays(at) } else { at };
        let mode = Mode {
            sealed: self.grammar.greedy && (mode.sealed || level == SEALED),
            leading: mode.leading || level > 0 && sort != Sort::STM,
        };
        let level = if mode.sealed && sort == Sort::STM { SINGLE } else { level };
        let mut left =
            self.operand(sort, after, mode).or_else(|| (after > at).then(|| self.operand(sort, at, mode))?)?;
        if self.grammar.sort(sort).kind != SortKind::Phrase {
            return Some(left);
        }
        // Operators wait on a stack, not in recursive calls: a sequence is long, not deep.
        let mut pending: Vec<Pending> = Vec::new();
        while let Some((index, mut args, end, right)) = self.operator(sort, left, level) {
            let production = &self.grammar.productions[index];
            while let Some(waiting) = pending.pop_if(|waiting| production.binding() < waiting.level) {
                left = self.reduce(waiting, left);
            }
            if let Item::Hole { arg, .. } = production.items[0] {
                args[arg] = left.term;
            }
            match (right, production.open_end()) {
                (Some(right), Some(level)) => {
                    pending.push(Pending { index, left, args, level });
                    left = right;
                }
                _ => left = self.build(index, &args, left.start, end, None),
            }
        }
        while let Some(waiting) = pending.pop() {
            left = self.reduce(waiting, left);
        }
        if level == 0 && self.dialect.lets_separators_trail() {
            left.end = if sort == Sort::STM { self.strays(left.end) } else { left.end };
            left.end = self.trailing_separator(sort, left.end).unwrap_or(left.end);
        }
        Some(left)
    }

    /// The longest infix production after `left`: its arguments so far, its end, and its last operand.
    fn operator(&mut self, sort: Sort, left: Phrase, level: u16) -> Option<(usize, Terms, usize, Option<Phrase>)> {
        let mut best: Option<(usize, Terms, usize, Option<Phrase>)> = None;
        for (index, production) in self.grammar.productions.iter().enumerate() {
            if production.sort != sort || !production.is_infix() || production.binding() < level {
                continue;
            }
            let report = self.grammar.form(production.form).separator;
            if matches!(&production.items[1], Item::Token(token) if self.loose != Some(token) && self.token(left.end, token, report).is_none())
                || !self.offers(production)
            {
                continue;
            }
            // The `!` of `n != 1` is no postfix operator.
            if let [_, Item::Token(token)] = &production.items[..]
                && let Some(end) = self.token(left.end, token, false)
                && self.grammar.fuses(token, "=")
                && self.text[end..].starts_with('=')
                && !self.text[end..].starts_with("==")
            {
                continue;
            }
            let open = production.open_end().is_some();
            let inner = 1..production.items.len() - usize::from(open);
            let Some((args, end, _)) = self.items(production, inner, left.end, Mode::default()) else { continue };
            let right =
                if open { self.operand(sort, end, Mode { leading: sort != Sort::STM, sealed: false }) } else { None };
            let end = right.map_or(end, |right| right.end);
            let is_better = best.as_ref().map_or(end > left.end, |&(other, _, other_end, _)| {
                end > other_end || end == other_end && production.outreads(&self.grammar.productions[other])
            });
            if open == right.is_some() && is_better {
                best = Some((index, args, end, right));
            }
        }
        best
    }

    fn reduce(&mut self, Pending { index, left, mut args, .. }: Pending, right: Phrase) -> Phrase {
        let production = &self.grammar.productions[index];
        if let Some(&Item::Hole { arg, .. }) = production.items.last() {
            args[arg] = right.term;
        }
        let mut phrase = self.build(index, &args, left.start, right.end, None);
        if self.grammar.greedy {
            phrase.leftmost = layout::leftmost(self.grammar, self.text, production, [left, right]);
        }
        self.doubts.extend(layout::doubt(self.grammar, self.text, production, [left, right], phrase.term));
        phrase
    }

    fn trailing_separator(&mut self, sort: Sort, at: usize) -> Option<usize> {
        let grammar = self.grammar;
        let separators =
            grammar.productions.iter().filter(|p| p.sort == sort && p.is_infix() && grammar.form(p.form).separator);
        separators.into_iter().find_map(|production| match production.items.get(1) {
            Some(Item::Token(token)) if !self.text[..at].ends_with(token) => self.token(at, token, false),
            _ => None,
        })
    }

    fn operand(&mut self, sort: Sort, at: usize, mode: Mode) -> Option<Phrase> {
        let start = self.skip(at);
        if self.grammar.sort(sort).kind == SortKind::Name {
            return self.atom(sort, start).or_else(|| self.missing(sort, start, self.furthest.expected.len()));
        }
        let key = (sort, start as u32, mode);
        if let Some(&known) = self.memo.get(&key) {
            return known;
        }
        if self.depth >= MAX_NESTING {
            self.fatal.get_or_insert((start, format!("this is nested deeper than the limit of {MAX_NESTING}")));
        }
        if let Some(Err(stop)) = self.budget.as_mut().map(|budget| budget.tick()) {
            self.fatal.get_or_insert((start, stop.to_string()));
            self.stop = Some(stop);
        }
        if self.fatal.is_some() {
            return None;
        }
        // A sort that starts with itself through empty phrases fails there instead of recursing.
        self.memo.insert(key, None);
        let listed = if self.furthest.at == start { self.furthest.expected.len() } else { 0 };
        self.depth += 1;
        let found = deeper(|| self.longest(sort, start, mode)).or_else(|| self.missing(sort, start, listed));
        self.depth -= 1;
        self.memo.insert(key, found);
        found
    }

    /// Reports the sort as a whole, in place of each way in which it could have begun.
    fn missing(&mut self, sort: Sort, at: usize, listed: usize) -> Option<Phrase> {
        if self.furthest.at == at {
            self.furthest.expected.truncate(listed);
        }
        self.furthest.expect(at, || self.grammar.sort(sort).noun.clone());
        None
    }

    fn longest(&mut self, sort: Sort, start: usize, mode: Mode) -> Option<Phrase> {
        if let SortKind::List { item, separator, may_be_empty } = &self.grammar.sort(sort).kind {
            return self
                .list(sort, *item, separator.as_deref(), start)
                .filter(|list| *may_be_empty || list.end > start);
        }
        // In `x := 1 + y := 2`, where `+` also joins statements, `y` starts one.
        if (sort == Sort::AEXP || sort == Sort::BEXP)
            && let Some(word) = lexeme::word(self.text, start)
            && self.grammar.assigners.iter().any(|sign| self.token(start + word.len(), sign, false).is_some())
        {
            return None;
        }
        let mut best = self.atom(sort, start).or_else(|| self.group(sort, start));
        for (index, production) in self.grammar.productions.iter().enumerate() {
            if production.sort != sort || production.is_infix() || production.loops_back && mode.leading {
                continue;
            }
            let mut starts =
                |token| self.token(start, token, false).is_some_and(|end| !self.is_variable(production, end));
            if matches!(production.items.first(), Some(Item::Token(token)) if !starts(token))
                || !self.offers(production)
                || self.grammar.form(production.form).top
                    && start != self.top
                    && !self.dialect.is_pattern()
                    && !self.grammar.has_assertions
            {
                continue;
            }
            let Some((args, end, last)) = self.items(production, 0..production.items.len(), start, mode) else {
                continue;
            };
            let epsilon = production.items.is_empty() && self.dialect.is_pattern();
            let end = if epsilon { self.token(start, "ε", false).unwrap_or(end) } else { end };
            // A keyword that is a whole form is not a variable, and a long token is not two short ones.
            // Otherwise the earlier reading stands.
            let wins_tie = |best: &Phrase| match best.bare {
                Some(other) => production.outreads(&self.grammar.productions[usize::from(other)]),
                None if self.grammar.has_assertions && self.text[start..].starts_with('{') => true,
                None => matches!(self.arena.head(best.term), Head::Name(_)),
            };
            if best.is_none_or(|best| end > best.end || end == best.end && wins_tie(&best)) {
                let single = last.filter(|(body, level)| *level == SINGLE && body.bare.is_some());
                let phrase = self.build(index, &args, start, end, single.map(|(body, _)| body.start));
                let greedy = last.filter(|_| self.grammar.greedy && !self.grammar.form(production.form).top);
                self.doubts.extend(greedy.and_then(|(body, _)| layout::overrun(self.text, phrase, body)));
                best = Some(phrase);
            }
        }
        best
    }

    /// With a form `abs a`, the `abs` of `abs - 1` and of `abs then` is still the variable; that of `abs -1` is not.
    fn is_variable(&mut self, production: &Production, end: usize) -> bool {
        let next = self.skip(end);
        let is_continued = || lexeme::word(self.text, next).is_some_and(|word| self.grammar.continues_with(word));
        production.is_prefix_word()
            && (self.text[next..].starts_with("- ") || production.sort == Sort::AEXP && is_continued())
    }

    /// Reads some of a production's items: the arguments, the end, and any statement that comes last, with its level.
    fn items(
        &mut self,
        production: &Production,
        range: std::ops::Range<usize>,
        mut at: usize,
        mode: Mode,
    ) -> Option<(Terms, usize, Option<Body>)> {
        let holes = production.items.iter().filter(|item| matches!(item, Item::Hole { .. })).count();
        let mut args = Terms::from_elem(self.arena.leaf(Head::Nil), holes);
        let mut body = None;
        for position in range {
            at = match &production.items[position] {
                // Between two expressions or tests it is needed.
                Item::Token(token)
                    if self.loose == Some(token)
                        && !matches!(
                            production.items.get(position + 1),
                            Some(Item::Hole { sort: Sort::AEXP | Sort::BEXP, .. })
                        ) =>
                {
                    // Without it, the `in` of `var x := 1 in ..` would be taken for what follows a declaration.
                    let (end, next) = (self.strays(at), self.skip(at));
                    let is_continued =
                        || lexeme::word(self.text, next).is_some_and(|word| self.grammar.continues_with(word));
                    (end > at || production.is_infix() || !is_continued()).then_some(end)?
                }
                Item::Token(token) => self.token(at, token, !production.spelling)?,
                &Item::Hole { arg, sort, level } => {
                    let last = position + 1 == production.items.len();
                    let phrase = self.hole(
                        sort,
                        at,
                        level,
                        Mode {
                            leading: position == 0 || last && mode.leading && sort != Sort::STM,
                            sealed: last && mode.sealed,
                        },
                    )?;
                    args[arg] = phrase.term;
                    if last && sort == Sort::STM {
                        body = Some((phrase, level));
                    }
                    if phrase.end > phrase.start { phrase.end } else { at }
                }
            };
        }
        Some((args, at, body))
    }

    fn build(&mut self, index: usize, args: &[Term], start: usize, end: usize, body: Option<usize>) -> Phrase {
        let term = instantiate(self.arena, &self.grammar.productions[index].builds, args);
        if let [.., Item::Hole { sort: Sort::BEXP, .. }, Item::Token(last)] = &self.grammar.productions[index].items[..]
            && last == "}"
        {
            self.asserted_until = self.asserted_until.max(end);
        }
        let place = self.places.entry(term).or_insert((start as u32, end as u32));
        *place = (*place).min((start as u32, end as u32));
        Phrase { term, start, end, bare: Some(index as u16), body, leftmost: None }
    }

    fn atom(&mut self, sort: Sort, start: usize) -> Option<Phrase> {
        let (term, end) = self.dialect.atom(self.arena, sort, start).or_else(|| {
            if (sort == Sort::AEXP || self.grammar.sort(sort).kind == SortKind::Name)
                && let Some(word) = lexeme::word(self.text, start)
            {
                let is_it = |reserved: &String| {
                    reserved == word || self.grammar.any_case && reserved.eq_ignore_ascii_case(word)
                };
                let is_name =
                    !self.grammar.reserved.iter().any(is_it) && self.dialect.is_name(word, start + word.len());
                return is_name.then(|| (self.arena.name(word), start + word.len()));
            }
            if sort == Sort::TEXT {
                let found = lexeme::text(self.text, start, self.grammar.quote).or_else(|| {
                    // Not every course takes a backslash for an escape, so one may come last.
                    let (line, quote) = (&self.text[start..lexeme::line_end(self.text, start)], self.grammar.quote);
                    let (text, _) = line.strip_prefix(quote)?.split_once(quote).filter(|_| quote != '"')?;
                    Some((text.to_owned(), start + text.len() + 2 * quote.len_utf8()))
                });
                if found.is_none() && self.text[start..].starts_with(self.grammar.quote) {
                    self.furthest.refuse(start, "this text is not closed on its line".into());
                }
                return found.map(|(text, end)| (self.arena.literal(&text), end));
            }
            if sort == Sort::AEXP || sort == Sort::INT { self.numeral(start) } else { None }
        })?;
        Some(Phrase { term, start, end, bare: None, body: None, leftmost: None })
    }

    fn numeral(&mut self, start: usize) -> Option<(Term, usize)> {
        let Some(digits) = lexeme::numeral(self.text, start, self.grammar.negative_numerals) else {
            if self.text[start..].starts_with(|c: char| c.is_ascii_digit()) {
                self.furthest.refuse(start, "numbers are whole: there are no fractions".into());
            }
            return None;
        };
        let plausible = digits.trim_start_matches(['-', '0']).len() as u64 <= MAX_NUMBER_BITS / 3;
        match plausible.then(|| digits.parse::<Int>().ok()?.within_limit().ok()).flatten() {
            Some(n) => Some((self.arena.numeral(n), start + digits.len())),
            None => {
                self.fatal.get_or_insert((start, format!("this number is past the limit of {MAX_NUMBER_BITS} bits")));
                None
            }
        }
    }

    fn group(&mut self, sort: Sort, start: usize) -> Option<Phrase> {
        let close = match self.text.as_bytes().get(start) {
            Some(b'(') if self.grammar.groups(sort) => ")",
            Some(b'{')
                if self.grammar.groups(sort)
                    && !self.grammar.productions.iter().any(|form| form.sort == sort && form.encloses("{", "}")) =>
            {
                "}"
            }
            _ => return None,
        };
        let inner = self.phrase(sort, start + 1)?;
        let end = self.token(inner.end, close, true)?;
        Some(Phrase { term: inner.term, start, end, bare: None, body: None, leftmost: None })
    }

    /// A part that is itself a list, with what follows it, as in `c1 : c`.
    fn spliced(
        &mut self,
        sort: Sort,
        item: Sort,
        separator: Option<&str>,
        (part, end): (Term, usize),
    ) -> Option<(Term, usize)> {
        self.dialect.splice(self.arena, sort, part, None)?;
        let next = separator.map_or(Some(end), |separator| self.token(end, separator, false))?;
        let rest = deeper(|| self.list(sort, item, separator, next)).filter(|rest| rest.end > next)?;
        Some((self.dialect.splice(self.arena, sort, part, Some(rest.term))?, rest.end))
    }

    fn list(&mut self, sort: Sort, item: Sort, separator: Option<&str>, start: usize) -> Option<Phrase> {
        let (mut items, mut end, mut next) = (Vec::new(), start, Some(start));
        let mut term = self.arena.leaf(Head::Nil);
        while let Some(at) = next {
            let at = self.skip(at);
            if let Some(part) = self.dialect.atom(self.arena, sort, at) {
                (term, end) = self.spliced(sort, item, separator, part).unwrap_or(part);
                break;
            }
            let Some(phrase) = self.phrase(item, at).filter(|phrase| phrase.end > at) else { break };
            items.push(phrase.term);
            end = phrase.end;
            next = separator.map_or(Some(end), |separator| self.token(end, separator, true));
        }
        let term = items.iter().rev().fold(term, |rest, &item| self.arena.make(Head::Cons, &[item, rest]));
        Some(Phrase { term, start, end, bare: None, body: None, leftmost: None })
    }
}

fn instantiate(arena: &mut Arena, template: &Template, args: &[Term]) -> Term {
    match template {
        Template::Arg(arg) => args[*arg],
        Template::Numeral(n) => arena.numeral(n.clone()),
        Template::Text(text) => arena.literal(text),
        Template::Form(form, parts) => {
            let parts: Terms = parts.iter().map(|part| instantiate(arena, part, args)).collect();
            arena.make(Head::Form(*form), &parts)
        }
    }
}
