//! Reads judgements: the steps of NS and SOS, and those that modules declare.

use super::forms::typed;
use super::names::Declared;
use super::read_term::OPERAND;
use super::reader::{Mode, Reader, Sorted};
use super::rule::{Arrow, Expr, Judgement, Primitive, Yield};
use crate::syntax::grammar::{Item, Sort};
use crate::syntax::lexeme;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Component {
    Context,
    Store,
}

/// A context or a store as it is written: where it starts, the name before its `=` if there is one, and its term.
struct Mention {
    start: usize,
    named: Option<usize>,
    term: Sorted,
}

impl Reader<'_> {
    /// Whichever judgement reads furthest.
    pub fn judgement(&mut self) -> Option<Judgement> {
        let visible =
            self.scope.names.judgements.iter().filter(|declared| self.scope.visible[usize::from(declared.form.0)]);
        let candidates: Vec<Option<&Declared>> = [None].into_iter().chain(visible.map(Some)).collect();
        let (from, before, mut best) = (self.at, self.misuse.clone(), None::<(Judgement, usize)>);
        let mut nearest = (0, None);
        for candidate in candidates {
            let earlier = std::mem::take(&mut self.furthest);
            let found = self.attempt(|reader| match candidate {
                Some(declared) => reader.declared(declared),
                None => reader.step(),
            });
            let end = std::mem::replace(&mut self.at, from);
            let (own, misuse) =
                (std::mem::replace(&mut self.furthest, earlier), std::mem::replace(&mut self.misuse, before.clone()));
            // Only the reading that got furthest has anything useful to say of sorts.
            let reach = own.at.max(misuse.as_ref().map_or(0, |(at, _)| *at));
            if reach > nearest.0 || candidate.is_none() {
                nearest = (reach, misuse);
            }
            self.furthest.merge(own);
            if best.as_ref().is_none_or(|(_, longest)| end > *longest) {
                best = found.map(|found| (found, end)).or(best);
            }
        }
        let Some((judgement, end)) = best else {
            self.misuse = nearest.1;
            return None;
        };
        self.at = end;
        Some(judgement)
    }

    fn declared(&mut self, declared: &Declared) -> Option<Judgement> {
        let (items, mut places) = (&self.scope.grammar.printing(declared.form).items, Vec::new());
        for (at, item) in items.iter().enumerate() {
            let spellings = |at: usize| {
                if let Some(Item::Token(token)) = items.get(at) {
                    vec![typed(token), token.clone()]
                } else {
                    Vec::new()
                }
            };
            match *item {
                Item::Token(_) => self.need(&spellings(at).iter().map(String::as_str).collect::<Vec<_>>())?,
                Item::Hole { sort, .. } if at + 1 == items.len() => {
                    places.push(self.within_line(|reader| reader.place(sort, &[]))?)
                }
                Item::Hole { sort, .. } => {
                    let followers = spellings(at + 1);
                    let place = self.place(sort, &followers.iter().map(String::as_str).collect::<Vec<_>>())?;
                    let is_extensible = self.is_map(sort) && !followers.iter().any(|follower| follower == ",");
                    places.push(if is_extensible { self.extended(place) } else { place });
                }
            }
        }
        let found = declared.finds.iter().map(|&place| std::mem::replace(&mut places[place], Expr::Nil)).collect();
        Some(Judgement {
            only: false,
            contexts: Vec::new(),
            subject: Expr::Form(declared.form, places),
            sort: Sort::JUDGEMENT,
            state: Expr::Primitive(Primitive::Initial, Vec::new()),
            stores: Vec::new(),
            arrow: Arrow::Big,
            label: None,
            result: Yield {
                value: Some(Expr::Tuple(found)),
                state: None,
                stores: Vec::new(),
                signal: None,
                carried: None,
            },
        })
    }

    /// A map with what follows it in `Γ, x : T`.
    fn extended(&mut self, mut map: Expr) -> Expr {
        while let Some([key, value]) = self.attempt(|reader| reader.eat(&[","]).then(|| reader.binding())?) {
            map = Expr::Primitive(Primitive::Bind, vec![map, key, value]);
        }
        map
    }

    /// `x : T`
    pub fn binding(&mut self) -> Option<[Expr; 2]> {
        let word = lexeme::word(self.text, self.next())?;
        let key = match self.letter(word) {
            Some(sort) => self.meta(word, sort),
            None => (self.mode == Mode::Claim).then(|| Expr::Name(word.to_owned()))?,
        };
        (self.eat(&[word]) && self.eat(&[":"])).then_some(())?;
        Some([key, self.any_term(OPERAND, &[])?.0])
    }

    fn place(&mut self, sort: Sort, followers: &[&str]) -> Option<Expr> {
        // Books leave out an empty context: `⊢ t : T`.
        if self.is_map(sort)
            && followers.contains(&"⊢")
            && ["|-", "⊢"].iter().any(|sign| self.text[self.next()..].starts_with(sign))
        {
            return Some(Expr::Primitive(Primitive::EmptyMap, Vec::new()));
        }
        if sort == Sort::ANY || sort == Sort::VALUE {
            self.any_term(OPERAND, followers).map(|(expr, _)| expr)
        } else {
            self.term(sort, OPERAND)
        }
    }

    /// `contexts ⊢ ⟨phrase, state, stores⟩`, an arrow, and a result.
    fn step(&mut self) -> Option<Judgement> {
        let only = self.eat(&["only"]);
        let mut written = Vec::new();
        if !(self.text[self.next()..].starts_with(['<', '⟨']) || only && self.eat(&["|-", "⊢"])) {
            while written.is_empty() || self.eat(&[","]) {
                written.push(self.mention(Component::Context).or_else(|| self.expected("`<`"))?);
            }
            self.need(&["|-", "⊢"])?;
        }
        let contexts = self.components(written, Component::Context)?;
        self.need(&["<", "⟨"])?;
        let (subject, sort) = self.any_phrase(&[","])?;
        self.need(&[","])?;
        let state = self.term(Sort::STATE, OPERAND)?;
        let stores = self.stores()?;
        let (arrow, label) = self.arrow()?;
        let result = self.result(sort, arrow)?;
        Some(Judgement { only, contexts, subject, sort, state, stores, arrow, label, result })
    }

    fn arrow(&mut self) -> Option<(Arrow, Option<Expr>)> {
        let start = self.next();
        let arrow = if self.eat(&["=>*", "⇒*"]) {
            Arrow::Many
        } else if self.eat(&["=>", "⇒", "⟹", "==>"]) {
            Arrow::Small
        } else if self.eat(&["->", "→", "⟶", "-->"]) {
            Arrow::Big
        } else if self.eat(&["-[", "--["]) {
            return self.refuse(start, "a label goes on a small step, as in `=[c ! n]=>`".into());
        } else if self.eat(&["=[", "==["]) {
            return self.label(start).map(|label| (Arrow::Small, Some(label)));
        } else {
            return self.expected("`->` or `=>`");
        };
        Some((arrow, None))
    }

    fn label(&mut self, start: usize) -> Option<Expr> {
        if self.scope.names.labels.is_empty() {
            return self.refuse(start, "no module declares a `[[label]]`".into());
        }
        let is_silent = self.text[self.next()..].starts_with(']') || self.eat_unclaimed(&["τ", "tau"]);
        self.brackets += 1;
        let label = if is_silent { Expr::Nil } else { self.term(Sort::LABEL, OPERAND)? };
        self.brackets -= 1;
        self.need(&["]=>", "]⇒", "]==>"]).map(|()| label)
    }

    /// The stores at the end of a configuration, and its closing bracket.
    fn stores(&mut self) -> Option<Vec<(usize, Expr)>> {
        let mut written = Vec::new();
        while self.eat(&[","]) {
            written.push(self.mention(Component::Store)?);
        }
        let stores = self.components(written, Component::Store)?;
        self.need(&[">", "⟩"]).map(|()| stores)
    }

    /// The name and sort of each context, or of each store.
    fn declarations(&self, which: Component) -> Vec<(String, Sort)> {
        let names = self.scope.names;
        match which {
            Component::Context => names.contexts.iter().map(|context| (context.name.clone(), context.sort)).collect(),
            Component::Store => names
                .stores
                .iter()
                .map(|store| (if store.is_named() { store.name.clone() } else { String::new() }, store.sort))
                .collect(),
        }
    }

    fn mention(&mut self, which: Component) -> Option<Mention> {
        let (start, all) = (self.next(), self.declarations(which));
        let named = self.attempt(|reader| {
            let word = lexeme::word(reader.text, start)?;
            reader.at = start + word.len();
            all.iter().position(|(name, _)| name == word).filter(|_| reader.eat(&["="]))
        });
        let term = match named {
            Some(index) => (self.term(all[index].1, OPERAND)?, all[index].1),
            None => self.expression(OPERAND)?,
        };
        Some(Mention { start, named, term })
    }

    /// Which context or store each term is: told by its name, by its sort, or by a metavariable in it that bears a name.
    fn components(&mut self, written: Vec<Mention>, which: Component) -> Option<Vec<(usize, Expr)>> {
        let all = self.declarations(which);
        let options = |Mention { named, term: (expr, sort), .. }: &Mention| -> Vec<usize> {
            let by_name = |meta: usize| {
                all.iter().position(|(name, held)| held.admits(*sort) && name == lexeme::stem(&self.metas[meta].name))
            };
            let by_sort = all.iter().position(|(_, held)| held == sort && *sort > Sort::ANY);
            named.or(by_sort).map_or_else(
                || expr.base().metas().chain(expr.metas()).filter_map(by_name).collect(),
                |index| vec![index],
            )
        };
        let options: Vec<Vec<usize>> = written.iter().map(options).collect();
        // In `<s, cash - debt, debt - cash>` or `<s, debt + cash, debt>`, no two are the same store.
        let mut taken: Vec<usize> =
            options.iter().filter(|own| own.iter().all(|index| *index == own[0])).flatten().copied().collect();
        let mut found = Vec::new();
        for (Mention { start, term: (expr, _), .. }, options) in written.into_iter().zip(options) {
            let Some(&index) = options.iter().find(|index| !taken.contains(index)).or(options.first()) else {
                let what = if which == Component::Context { "context" } else { "store" };
                return self.refuse(
                    start,
                    format!(
                        "this is no {what}: it must be made from the metavariable that names one, or follow `name =`"
                    ),
                );
            };
            taken.push(index);
            found.push((index, expr));
        }
        Some(found)
    }

    fn result(&mut self, subject: Sort, arrow: Arrow) -> Option<Yield> {
        let start = self.next();
        let mut result = Yield { value: None, state: None, stores: Vec::new(), signal: None, carried: None };
        if self.eat(&["<", "⟨"]) {
            result.state = self.attempt(|reader| {
                let (state, sort) = reader.expression(OPERAND)?;
                let is_literal = reader.mode == Mode::Claim
                    && subject == Sort::STM
                    && sort == Sort::ANY
                    && (arrow != Arrow::Small || !matches!(state, Expr::Meta(_)));
                let ends = reader.text[reader.next()..].starts_with([',', '>', '⟩']);
                ((sort == Sort::STATE || is_literal) && ends)
                    .then(|| reader.sorted(Sort::STATE, (state, sort), start))?
            });
            if result.state.is_none() && subject == Sort::STM && arrow != Arrow::Small {
                let sign = if arrow == Arrow::Big { "->" } else { "=>*" };
                return self.refuse(
                    start,
                    format!("`{sign}` leads to a final state; a step to a configuration is written `=>`"),
                );
            }
            if result.state.is_none() {
                let next = |reader: &mut Self, sort| {
                    reader.attempt(|reader| {
                        reader
                            .term(sort, OPERAND)
                            .filter(|_| reader.text[reader.next()..].starts_with(',') || sort <= Sort::ANY)
                    })
                };
                let (misuse, own) =
                    (self.misuse.clone(), next(self, if arrow == Arrow::Small { subject } else { Sort::ANY }));
                // A phrase of a module's own sort may step to one of another, as a guarded command does to a statement.
                result.value = Some(match own {
                    None if subject > Sort::ANY => {
                        self.misuse = misuse;
                        self.any_phrase(&[","])?.0
                    }
                    own => own?,
                });
                self.need(&[","])?;
                result.state = Some(self.term(Sort::STATE, OPERAND)?);
            }
            result.stores = self.stores()?;
        } else {
            match if subject == Sort::STM { self.expression(OPERAND)? } else { self.any_term(OPERAND, &[])? } {
                (state, Sort::STATE) => result.state = Some(state),
                found if subject == Sort::STM => result.state = Some(self.sorted(Sort::STATE, found, start)?),
                (value, _) => result.value = Some(value),
            }
        }
        if self.eat(&["raise", "↑"]) {
            self.signal(&mut result)?;
        }
        if result.value.is_some() && (result.signal.is_some() || arrow == Arrow::Many) {
            return self.refuse(start, "a final state is wanted here, not a configuration".into());
        }
        Some(result)
    }

    fn signal(&mut self, result: &mut Yield) -> Option<()> {
        let (at, signals) = (self.next(), &self.scope.names.signals);
        let word = lexeme::word(self.text, at).or_else(|| self.expected("the name of a signal"))?;
        let known = signals.iter().position(|signal| signal.name == word);
        let signal = known.or_else(|| self.refuse(at, format!("no module declares the signal `{word}`")))?;
        (result.signal, self.at) = (Some(signal as u16), at + word.len());
        if self.text[self.at..].starts_with('(') {
            let Some((sort, _)) = signals[signal].carries else {
                return self.refuse(
                    at,
                    format!("`{word}` carries no value; to give it one, declare it with `carries = \"Int\"`"),
                );
            };
            self.at += 1;
            let parts = &signals[signal].parts;
            result.carried = Some(if parts.is_empty() { self.term(sort, 0)? } else { Expr::Tuple(self.terms(parts)?) });
            if self.eat(&[","]) {
                return self.refuse(at, format!("`{word}` carries fewer values; declare one sort for each, as in `carries = [\"Text\", \"Int\"]`"));
            }
            self.need(&[")"])?;
        }
        Some(())
    }
}
