//! Reads rules, equations and context conditions as the textbook lays them out. nom finds the fixed marks, such as the
//! bar. Judgements and terms are read by hand, as each may hold phrases of a grammar that is only known at run time, and
//! an error must compare how far the two got.

use std::ops::Range;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take, take_till, take_while_m_n, take_while1};
use nom::character::complete::char;
use nom::combinator::recognize;
use nom::multi::many_till;
use nom::sequence::delimited;

use super::read_term::{OPERAND, Reader, Scope, Sorted};
use super::rule::{Arrow, Condition, Expr, Judgement, Meta, Primitive, Yield};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::Sort;
use crate::syntax::lexeme;
use crate::syntax::operator::Op;
use crate::syntax::passage::Passage;

/// A rule as written, before it is planned.
pub struct Written {
    pub metas: Vec<Meta>,
    pub premises: Vec<Judgement>,
    pub conclusion: Judgement,
    pub clauses: Clauses,
    /// Phrases that have two readings: where each starts, and what the readings are.
    pub ambiguities: Vec<(usize, String)>,
}

/// What may follow a bar, an axiom or an equation.
#[derive(Default)]
pub struct Clauses {
    pub conditions: Vec<Condition>,
    pub exit: Option<Expr>,
    pub otherwise: bool,
}

pub struct WrittenEquation {
    pub name: Option<String>,
    pub start: usize,
    pub metas: Vec<Meta>,
    pub function: usize,
    pub parameters: Vec<Expr>,
    pub value: Expr,
    pub clauses: Clauses,
}

/// One rule's name, where the name stands, and the rest of its text.
pub struct Block {
    pub name: String,
    pub start: usize,
    pub body: Range<usize>,
}

const MAX_PREMISES: usize = 50;

/// The `[name]` at the start of `text`.
fn label(text: &str) -> Option<&str> {
    let name = take_while1(|c: char| !c.is_whitespace() && !c.is_control() && !"[],".contains(c));
    delimited(char::<_, ()>('['), name, char(']')).parse(text).ok().map(|(_, name)| name)
}

/// Cuts a text into rules, each starting with a `[name]` at the start of a line.
pub fn blocks(scope: Scope, passage: &Passage) -> Result<Vec<Block>, Diagnostic> {
    let (text, mut blocks, mut at) = (&passage.text, Vec::<Block>::new(), 0);
    for line in text.split_inclusive('\n') {
        let start = at + line.len() - line.trim_start().len();
        if let Some(name) = label(line.trim_start()) {
            if let Some(previous) = blocks.last_mut() {
                previous.body.end = at;
            }
            blocks.push(Block { name: name.to_owned(), start, body: start + name.len() + 2..text.len() });
        }
        at += line.len();
    }
    let first = lexeme::skip_space(text, 0, &scope.grammar.comments);
    if first < blocks.first().map_or(text.len(), |block| block.start) {
        return Err(passage.error(first, "expected a rule's name in brackets, such as `[my-rule]`"));
    }
    Ok(blocks)
}

pub fn rule(scope: Scope, passage: &Passage, block: &Block) -> Result<Written, Diagnostic> {
    let text = &passage.text[..block.body.end];
    let bar = find_bar(text, block.body.start);
    let mut reader =
        Reader::new(scope, &text[..bar.as_ref().map_or(block.body.start, |bar| bar.start)], block.body.start);
    let mut clauses = Clauses::default();
    let read = (|| {
        let premises = reader.premises(&mut clauses)?;
        (reader.text, reader.at) = (text, bar.map_or(block.body.start, |bar| bar.end));
        reader.clauses(&mut clauses)?;
        let conclusion = reader.judgement()?;
        reader.clauses(&mut clauses)?;
        reader.end("the end of the rule").map(|()| (premises, conclusion))
    })();
    let (premises, conclusion) = read.ok_or_else(|| reader.error(passage))?;
    Ok(Written { metas: reader.metas, premises, conclusion, clauses, ambiguities: reader.ambiguities })
}

/// Three or more dashes, or the `⊸` of a rule on one line.
fn find_bar(text: &str, from: usize) -> Option<Range<usize>> {
    let bar = alt((take_while_m_n(3, usize::MAX, |c| "-─—━―".contains(c)), tag("⊸")));
    let comment_or_sign = alt((recognize((tag("//"), take_till(|c| c == '\n'))), take(1usize)));
    let (rest, (_, bar)) = many_till::<_, (), _, _>(comment_or_sign.map(drop), bar).parse(&text[from..]).ok()?;
    Some(text.len() - rest.len() - bar.len()..text.len() - rest.len())
}

pub fn equations(scope: Scope, passage: &Passage) -> Result<Vec<WrittenEquation>, Diagnostic> {
    let (mut equations, mut at) = (Vec::new(), 0);
    loop {
        let mut reader = Reader::new(scope, &passage.text, at);
        if reader.next() == passage.text.len() {
            return Ok(equations);
        }
        equations.push(reader.equation().ok_or_else(|| reader.error(passage))?);
        at = reader.at;
    }
}

/// A phrase of any sort that fills the passage.
pub fn pattern(scope: Scope, passage: &Passage) -> Result<(Sorted, Vec<Meta>), Diagnostic> {
    // `any_phrase` reads up to a token, so the end of the text is given one.
    let text = format!("{}\n\0", passage.text);
    let mut reader = Reader::new(scope, &text, 0);
    match reader.any_phrase(&["\0"]) {
        Some(phrase) => Ok((phrase, reader.metas)),
        None => Err(passage.error(reader.furthest.at, "this is not a phrase of the loaded modules")),
    }
}

/// A phrase of this sort that fills the text.
pub fn phrase(scope: Scope, text: &str, sort: Sort) -> Option<Expr> {
    let mut reader = Reader::new(scope, text, 0);
    reader.phrase(sort).filter(|_| reader.next() == text.len())
}

/// Conditions that fill the passage, sharing `metas` with a pattern.
pub fn conditions(scope: Scope, passage: &Passage, metas: &mut Vec<Meta>) -> Result<Vec<Condition>, Diagnostic> {
    let (mut reader, mut conditions) = (Reader::new(scope, &passage.text, 0), Vec::new());
    (reader.metas, reader.whole_program) = (std::mem::take(metas), true);
    reader.conditions(&mut conditions).and_then(|()| reader.end("`,`")).ok_or_else(|| reader.error(passage))?;
    *metas = reader.metas;
    Ok(conditions)
}

impl Reader<'_> {
    fn error(&self, passage: &Passage) -> Diagnostic {
        if let Some((at, message)) = &self.misuse {
            return passage.error(*at, message);
        }
        let mut at = self.furthest.at.min(self.text.len());
        let message = self.furthest.message(&passage.text);
        if at == self.text.len() {
            at = self.text.trim_end().len();
        }
        let error = passage.error(at, message);
        // A metavariable of the wrong sort shows as a failure at it, or just after it.
        let before = self.text[..at].trim_end().rsplit(|c| !lexeme::continues_word(c)).next();
        let mut near = [lexeme::word(self.text, at), before].into_iter().flatten();
        match near.find_map(|word| Some((word, self.scope.letters.sort(word).filter(|&sort| sort != Sort::STATE)?))) {
            Some((word, sort)) => error.help(format!("`{word}` stands for {}", self.scope.grammar.sort(sort).noun)),
            None => error,
        }
    }

    fn end(&mut self, what: &str) -> Option<()> {
        if self.next() == self.text.len() { Some(()) } else { self.expected(what) }
    }

    fn premises(&mut self, clauses: &mut Clauses) -> Option<Vec<Judgement>> {
        let mut premises = Vec::new();
        while self.next() < self.text.len() {
            if premises.len() + clauses.conditions.len() > MAX_PREMISES {
                return self.refuse(self.next(), format!("a rule is limited to {MAX_PREMISES} premises"));
            }
            match self.attempt(Self::judgement) {
                Some(premise) => premises.push(premise),
                None if self.eat(&["<", "⟨"]) => return None,
                None => self.condition(&mut clauses.conditions)?,
            }
            if !self.eat(&[","]) && !self.on_new_line() && !self.text[self.next()..].starts_with(['<', '⟨']) {
                self.end("`,`")?;
            }
        }
        Some(premises)
    }

    fn clauses(&mut self, clauses: &mut Clauses) -> Option<()> {
        loop {
            if self.eat(&["if", "where"]) {
                self.conditions(&mut clauses.conditions)?;
            } else if self.eat(&["otherwise"]) {
                clauses.otherwise = true;
            } else if self.eat(&["on signal"]) {
                clauses.exit = Some(self.term(Sort::STATE, OPERAND)?);
            } else {
                return Some(());
            }
        }
    }

    fn conditions(&mut self, conditions: &mut Vec<Condition>) -> Option<()> {
        loop {
            self.condition(conditions)?;
            if conditions.len() > MAX_PREMISES {
                return self.refuse(self.at, format!("a rule is limited to {MAX_PREMISES} conditions"));
            }
            if !self.eat(&[","]) {
                return Some(());
            }
        }
    }

    fn condition(&mut self, conditions: &mut Vec<Condition>) -> Option<()> {
        let test = self.term(Sort::BOOL, 0)?;
        let mut conjuncts = vec![test];
        while let Some(test) = conjuncts.pop() {
            conditions.push(match test {
                Expr::Op(Op::And, parts) => {
                    conjuncts.extend(parts.into_iter().rev());
                    continue;
                }
                Expr::Op(Op::Eq, parts) => Condition::Equal(parts[0].clone(), parts[1].clone()),
                Expr::Primitive(Primitive::Member, parts) if conjuncts.is_empty() && self.eat(&[".."]) => {
                    Condition::Within(parts[0].clone(), parts[1].clone(), self.term(Sort::INT, OPERAND)?)
                }
                Expr::Primitive(Primitive::Member, parts) => Condition::Among(parts[0].clone(), parts[1].clone()),
                test => Condition::Holds(test),
            });
        }
        Some(())
    }

    fn judgement(&mut self) -> Option<Judgement> {
        let only = self.eat(&["only"]);
        let mut contexts = Vec::new();
        if !(self.text[self.next()..].starts_with(['<', '⟨']) || only && self.eat(&["|-", "⊢"])) {
            let mut written = Vec::new();
            while written.is_empty() || self.eat(&[","]) {
                written.push((self.next(), self.expression(OPERAND).or_else(|| self.expected("`<`"))?));
            }
            self.need(&["|-", "⊢"])?;
            for (start, context) in written {
                contexts.push(self.component(start, context, "context")?);
            }
        }
        self.need(&["<", "⟨"])?;
        let (subject, sort) = self.any_phrase(&[","])?;
        self.need(&[","])?;
        let state = self.term(Sort::STATE, OPERAND)?;
        let stores = self.stores()?;
        let arrow = if self.eat(&["=>*", "⇒*"]) {
            Arrow::Many
        } else if self.eat(&["=>", "⇒", "⟹", "==>"]) {
            Arrow::Small
        } else if self.eat(&["->", "→", "⟶", "-->"]) {
            Arrow::Big
        } else {
            return self.expected("`->` or `=>`");
        };
        let result = self.result(sort, arrow)?;
        Some(Judgement { only, contexts, subject, sort, state, stores, arrow, result })
    }

    /// The stores at the end of a configuration, and its closing bracket.
    fn stores(&mut self) -> Option<Vec<(usize, Expr)>> {
        let mut stores = Vec::new();
        while self.eat(&[","]) {
            let (start, store) = (self.next(), self.expression(OPERAND)?);
            stores.push(self.component(start, store, "store")?);
        }
        self.need(&[">", "⟩"]).map(|()| stores)
    }

    /// Which context or store a term is: told by its sort, or else by the metavariable in it that bears its name.
    fn component(&mut self, start: usize, (expr, sort): Sorted, what: &str) -> Option<(usize, Expr)> {
        let names = self.scope.names;
        let all: Vec<(&str, Sort)> = match what {
            "context" => names.contexts.iter().map(|context| (&*context.name, context.sort)).collect(),
            _ => names.stores.iter().map(|store| (&*store.name, store.sort)).collect(),
        };
        let by_name = |meta: usize| {
            all.iter().position(|&(name, held)| held == sort && name == lexeme::stem(&self.metas[meta].name))
        };
        let by_sort = all.iter().position(|&(_, held)| held == sort && sort > Sort::ANY);
        let found = by_sort.or_else(|| expr.metas().find_map(by_name));
        match found {
            Some(index) => Some((index, expr)),
            None => {
                self.refuse(start, format!("this is no {what}: it must be made from the metavariable that names one"))
            }
        }
    }

    fn result(&mut self, subject: Sort, arrow: Arrow) -> Option<Yield> {
        let start = self.next();
        let mut result = Yield { value: None, state: None, stores: Vec::new(), signal: None };
        if self.eat(&["<", "⟨"]) {
            result.state = self.attempt(|reader| {
                let (state, sort) = reader.expression(OPERAND)?;
                (sort == Sort::STATE && reader.text[reader.next()..].starts_with([',', '>', '⟩'])).then_some(state)
            });
            if result.state.is_none() && subject == Sort::STM && arrow != Arrow::Small {
                return self.refuse(
                    start,
                    format!(
                        "`{}` leads to a final state; a step to a configuration is written `=>`",
                        if arrow == Arrow::Big { "->" } else { "=>*" }
                    ),
                );
            }
            if result.state.is_none() {
                result.value = Some(self.term(if arrow == Arrow::Small { subject } else { Sort::ANY }, OPERAND)?);
                self.need(&[","])?;
                result.state = Some(self.term(Sort::STATE, OPERAND)?);
            }
            result.stores = self.stores()?;
        } else {
            match self.expression(OPERAND)? {
                (state, Sort::STATE) => result.state = Some(state),
                found if subject == Sort::STM => result.state = Some(self.sorted(Sort::STATE, found, start)?),
                (value, _) => result.value = Some(value),
            }
        }
        if self.eat(&["raise", "↑"]) {
            let (at, signals) = (self.next(), &self.scope.names.signals);
            let word = lexeme::word(self.text, at).or_else(|| self.expected("the name of a signal"))?;
            let known = signals.iter().position(|signal| signal.name == word);
            result.signal =
                Some(known.or_else(|| self.refuse(at, format!("no module declares the signal `{word}`")))? as u16);
            self.at = at + word.len();
        }
        if result.value.is_some() && (result.signal.is_some() || arrow == Arrow::Many) {
            return self.refuse(start, "a final state is wanted here, not a configuration".into());
        }
        Some(result)
    }

    fn equation(&mut self) -> Option<WrittenEquation> {
        let start = self.next();
        let name = label(self.text[start..].lines().next()?);
        self.at = start + name.map_or(0, |name| name.len() + 2);
        let left = self.next();
        let (Expr::Call(function, parameters), gives) = self.expression(OPERAND)? else {
            return self.refuse(left, "an equation starts with a function, as in `A[a1 + a2]s = ..`".into());
        };
        self.need(&["="])?;
        let value = self.term(gives, 0)?;
        let mut clauses = Clauses::default();
        self.clauses(&mut clauses)?;
        if !self.on_new_line() {
            self.end("the end of the line")?;
        }
        let metas = std::mem::take(&mut self.metas);
        Some(WrittenEquation { name: name.map(str::to_owned), start, metas, function, parameters, value, clauses })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::language::compose::{NoFiles, Part, Recipe};
    use crate::language::declare::Declarations;
    use crate::syntax::source::Source;

    /// The first rule of a text, as `core` would read it.
    fn read(text: &str) -> Result<Written, Diagnostic> {
        let recipe = Recipe::compose(&Part::Named("core".into()), &[], &NoFiles).unwrap();
        let Declarations { grammar, names, letters, .. } = &Declarations::of(&recipe, |_, _| false).unwrap();
        let all = &vec![true; grammar.forms.len()];
        let scope = Scope { grammar, names, letters: &letters[0], visible: all, required: all, naturals: false };
        let passage = Passage::whole(&Source::new("rules", text));
        rule(scope, &passage, &blocks(scope, &passage)?[0])
    }

    #[test]
    fn a_rule_reads_the_same_with_a_bar_on_one_line_and_in_unicode() {
        let barred =
            read("[r] <S1, s> -> s' // not a --- bar\n <S2, s'> -> s''\n ------ if B[b]s = tt\n <S1; S2, s> -> s''")
                .unwrap();
        let inline = read("[r] ⟨S1, s⟩ → s′, ⟨S2, s′⟩ → s″ ⊸ if B⟦b⟧s = tt ⟨S1; S2, s⟩ → s″").unwrap();
        assert_eq!((barred.premises.len(), barred.clauses.conditions.len()), (2, 1));
        assert_eq!((barred.premises, barred.conclusion), (inline.premises, inline.conclusion));
    }

    #[test]
    fn conditions_are_told_apart_by_their_outermost_sign() {
        let conditions =
            read("[r] <skip, s> -> s if n in 1 .. 3, n1 = n and n1 > 0, x in [y]").unwrap().clauses.conditions;
        assert!(matches!(
            conditions[..],
            [Condition::Within(..), Condition::Equal(..), Condition::Holds(_), Condition::Among(..)]
        ));
    }

    #[test]
    fn an_error_points_at_the_slip() {
        for (text, column, message) in [
            ("<skip, s> -> s", 1, "a rule's name"),
            ("[r] <skip, s> s", 15, "`->` or `=>`"),
            ("[r] <x := a, s> -> s[x |-> a]", 28, "write `A[a]s`"),
        ] {
            let error = read(text).err().unwrap();
            assert!(error.position() == Some((1, column)) && error.message().contains(message), "{error}");
        }
    }
}
