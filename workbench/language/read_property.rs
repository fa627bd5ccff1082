//! Reads a property: on each side of its bar, judgements and conditions joined by commas, `and`, `or` and `not`.

use super::read_rule::{Block, Clauses, MAX_PREMISES, find_bar, with_gaps};
use super::reader::{Mode, Reader, Scope};
use super::rule::{Condition, Judgement, Literal, Meta};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::passage::Passage;

/// Some judgements and conditions that must all hold.
#[derive(Clone, Default)]
pub struct Conjunction {
    pub premises: Vec<Judgement>,
    pub conditions: Vec<Condition>,
}

/// What stands on one side of the bar.
#[derive(Default)]
pub struct Half {
    pub plain: Conjunction,
    /// Those with an `or` or a `not` over a judgement. They give no metavariable a value for the rest.
    pub choices: Vec<Vec<Literal<Conjunction>>>,
}

/// The level of what stands between two `or`s, and of what stands between two `and`s.
const DISJUNCT: u8 = 2;
const CONJUNCT: u8 = 3;

pub fn property(scope: Scope, passage: &Passage, block: &Block) -> Result<([Half; 2], Vec<Meta>), Diagnostic> {
    with_gaps(passage, block, true, |text| {
        let bar = find_bar(text, block.body.start).unwrap_or(block.body.start..block.body.start);
        let mut reader = Reader { mode: Mode::Property, ..Reader::new(scope, &text[..bar.start], block.body.start) };
        let read = (|| {
            let (mut above, mut beside) = (reader.half()?, Clauses::default());
            (reader.text, reader.at) = (text, bar.end);
            reader.clauses(&mut beside)?;
            above.plain.conditions.extend(beside.conditions);
            if reader.next() == text.len() {
                return reader.expected("what is to hold");
            }
            Some([above, reader.half()?])
        })();
        Ok((read.ok_or_else(|| reader.placed_error(passage))?, reader.metas))
    })
}

impl Half {
    /// Its plain part, then each alternative.
    pub fn conjunctions(&self) -> impl Iterator<Item = &Conjunction> + Clone {
        [&self.plain].into_iter().chain(self.choices.iter().flatten().map(|literal| &literal.of))
    }
}

impl Reader<'_> {
    fn half(&mut self) -> Option<Half> {
        let mut half = Half::default();
        for _ in 0..=MAX_PREMISES {
            if self.next() == self.text.len() {
                return Some(half);
            }
            let mut conditions = Vec::new();
            let is_judgement = self.starts_judgement();
            let misuse = self.misuse.clone();
            if !is_judgement
                && self
                    .attempt(|reader| reader.condition(&mut conditions, 0).filter(|()| reader.is_separated()))
                    .is_some()
            {
                half.plain.conditions.extend(conditions);
            } else {
                self.misuse = misuse;
                match &self.alternatives()?[..] {
                    [Literal { is_denied: false, of }] => {
                        half.plain.premises.extend(of.premises.clone());
                        half.plain.conditions.extend(of.conditions.clone());
                    }
                    several => half.choices.push(several.to_vec()),
                }
            }
            if !self.is_separated() {
                return self.expected("`,`");
            }
            self.eat(&[","]);
        }
        self.refuse(self.next(), format!("a rule is limited to {MAX_PREMISES} premises"))
    }

    fn starts_judgement(&mut self) -> bool {
        let at = self.at;
        let found = self.judgement().is_some();
        self.at = at;
        found
    }

    fn is_separated(&self) -> bool {
        let rest = &self.text[self.next()..];
        rest.is_empty() || rest.starts_with([',', '<', '⟨']) || self.on_new_line() && !rest.starts_with("or ")
    }

    fn alternatives(&mut self) -> Option<Vec<Literal<Conjunction>>> {
        let mut alternatives = Vec::new();
        while alternatives.is_empty() || self.eat(&["or", "∨"]) {
            let misuse = self.misuse.clone();
            let denied = self.attempt(|reader| reader.eat(&["not", "¬"]).then(|| reader.denied())?);
            if denied.is_none() {
                self.misuse = misuse;
            }
            alternatives.push(match denied {
                Some(of) => Literal { is_denied: true, of },
                None => Literal { is_denied: false, of: self.conjunction()? },
            });
        }
        Some(alternatives)
    }

    /// What follows `not`: a judgement, or several things in brackets.
    fn denied(&mut self) -> Option<Conjunction> {
        let alone = self
            .attempt(Self::judgement)
            .map(|premise| Conjunction { premises: vec![premise], conditions: Vec::new() });
        alone.or_else(|| self.bracketed_conjunction())
    }

    fn bracketed_conjunction(&mut self) -> Option<Conjunction> {
        self.attempt(|reader| {
            reader.eat(&["("]).then_some(())?;
            reader.depth += 1;
            let inner = if reader.depth > reader.max_depth() { reader.too_deep() } else { reader.conjunction() };
            reader.depth -= 1;
            inner.filter(|inner| !inner.premises.is_empty() && reader.eat(&[")"]))
        })
    }

    fn conjunction(&mut self) -> Option<Conjunction> {
        let mut all = Conjunction::default();
        loop {
            let misuse = self.misuse.clone();
            if let Some(premise) = self.attempt(Self::judgement) {
                all.premises.push(premise);
            } else if let Some(inner) = self.bracketed_conjunction() {
                self.misuse = misuse;
                all.premises.extend(inner.premises);
                all.conditions.extend(inner.conditions);
            } else if self.eat(&["<", "⟨"]) {
                return None;
            } else {
                let mut own = Vec::new();
                let whole = self.attempt(|reader| reader.condition(&mut own, DISJUNCT));
                whole.or_else(|| self.condition(&mut own, CONJUNCT))?;
                all.conditions.extend(own);
            }
            if !self.eat(&["and", "∧"]) {
                return Some(all);
            }
        }
    }
}
