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

use super::forms::typed;
use super::read_term::OPERAND;
use super::reader::{Mode, Reader, Scope, Sorted};
use super::rule::{Condition, Expr, Judgement, Meta, Primitive};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::Sort;
use crate::syntax::lexeme;
use crate::syntax::operator::Op;
use crate::syntax::passage::Passage;

/// A rule as written, before it is planned.
#[derive(Clone)]
pub struct Written {
    pub metas: Vec<Meta>,
    pub premises: Vec<Judgement>,
    pub conclusion: Judgement,
    pub clauses: Clauses,
    /// Phrases that have two readings: where each starts, and what the readings are.
    pub ambiguities: Vec<(usize, String)>,
}

/// What may follow a bar, an axiom or an equation.
#[derive(Clone, Default)]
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

pub(super) const MAX_PREMISES: usize = 50;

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
        let is_substitution = |name: &&str| {
            name.contains(['/', '↦', '|']) && scope.names.functions.iter().any(|function| function.notation.is_some())
        };
        if let Some(name) = label(line.trim_start()).filter(|name| !is_substitution(name)) {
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

/// Books set premises side by side with only a gap between. That is tried where the text cannot be read as it stands,
/// with a comma in each gap, the widest first.
pub(super) fn with_gaps<T>(
    passage: &Passage,
    block: &Block,
    is_whole: bool,
    read: impl Fn(&str) -> Result<T, (usize, Diagnostic)>,
) -> Result<T, Diagnostic> {
    let text = &passage.text[..block.body.end];
    let mut fault = match read(text) {
        Ok(found) => return Ok(found),
        Err(fault) => fault,
    };
    let bar = find_bar(text, block.body.start).unwrap_or(block.body.start..block.body.start);
    let end = if is_whole { text.len() } else { bar.start };
    for gap in ["   ", "  "] {
        let mut separated = text.to_owned();
        for (at, _) in text[..end].match_indices(gap).filter(|&(at, _)| at > block.body.start) {
            let (before, after) = (&text[..at], text[at..end].trim_start_matches(' '));
            let is_beside_bar = end - after.len() == bar.start || at == bar.end;
            let continues = after.is_empty()
                || after.starts_with(['\n', '/'])
                || ["if", "where", "or", "and"].contains(&lexeme::word(after, 0).unwrap_or_default());
            if !(before.ends_with([' ', '\n', ',']) || before.ends_with(" or") || is_beside_bar || continues) {
                separated.replace_range(at..=at, ",");
            }
        }
        match read(&separated) {
            Ok(found) => return Ok(found),
            Err(later) if later.0 > fault.0 => fault = later,
            Err(_) => {}
        }
    }
    Err(fault.1)
}

pub fn rule(scope: Scope, passage: &Passage, block: &Block) -> Result<Written, Diagnostic> {
    with_gaps(passage, block, false, |text| rule_in(scope, passage, block, text))
}

fn rule_in(scope: Scope, passage: &Passage, block: &Block, text: &str) -> Result<Written, (usize, Diagnostic)> {
    let bar = find_bar(text, block.body.start);
    let mut reader =
        Reader::new(scope, &text[..bar.as_ref().map_or(block.body.start, |bar| bar.start)], block.body.start);
    let mut clauses = Clauses::default();
    let read = (|| {
        let premises = reader.premises(&mut clauses)?;
        (reader.text, reader.at) = (text, bar.map_or(block.body.start, |bar| bar.end));
        // A declared judgement may itself start with `if`.
        let is_if = lexeme::word(text, reader.next()) == Some("if") && !scope.names.judgements.is_empty();
        let misuse = reader.misuse.clone();
        let at_once = if is_if { reader.attempt(Reader::judgement) } else { None };
        reader.misuse = misuse;
        let conclusion = match at_once {
            Some(conclusion) => conclusion,
            None => reader.clauses(&mut clauses).and_then(|()| reader.judgement())?,
        };
        reader.clauses(&mut clauses)?;
        reader.end("the end of the rule").map(|()| (premises, conclusion))
    })();
    let (premises, conclusion) = read.ok_or_else(|| reader.placed_error(passage))?;
    Ok(Written { metas: reader.metas, premises, conclusion, clauses, ambiguities: reader.ambiguities })
}

/// A judgement that fills the passage.
pub fn claim(scope: Scope, passage: &Passage) -> Result<(Judgement, Vec<Meta>), Diagnostic> {
    let mut reader = Reader { mode: Mode::Claim, fuel: 1 << 20, ..Reader::new(scope, &passage.text, 0) };
    let judgement = reader.judgement().and_then(|judgement| reader.end("the end of the judgement").map(|()| judgement));
    Ok((judgement.ok_or_else(|| reader.error(passage))?, reader.metas))
}

/// Three or more dashes, or the `⊸` of a rule on one line.
pub(super) fn find_bar(text: &str, from: usize) -> Option<Range<usize>> {
    let bar = alt((take_while_m_n(3, usize::MAX, |c| "-─—━―".contains(c)), tag("⊸")));
    let text_literal = recognize((char('"'), take_till(|c| c == '"' || c == '\n'), char('"')));
    let comment_or_sign = alt((recognize((tag("//"), take_till(|c| c == '\n'))), text_literal, take(1usize)));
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
        // An equation ends before a line that could start the next, if it is whole by then.
        let whole = reader.possible_ends().into_iter().find_map(|end| {
            let mut shorter = Reader::new(scope, &passage.text[..end], at);
            shorter.equation().filter(|_| shorter.next() == end).map(|equation| (equation, shorter.at))
        });
        let (equation, end) = whole
            .or_else(|| reader.equation().map(|equation| (equation, reader.at)))
            .ok_or_else(|| reader.error(passage))?;
        equations.push(equation);
        at = end;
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
    (reader.metas, reader.mode) = (std::mem::take(metas), Mode::Condition);
    reader.conditions(&mut conditions).and_then(|()| reader.end("`,`")).ok_or_else(|| reader.error(passage))?;
    *metas = reader.metas;
    Ok(conditions)
}

impl Reader<'_> {
    /// The error, after how far the reading got.
    pub(super) fn placed_error(&self, passage: &Passage) -> (usize, Diagnostic) {
        (self.misuse.as_ref().map_or(self.furthest.at, |misuse| misuse.0), self.error(passage))
    }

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

    pub(super) fn end(&mut self, what: &str) -> Option<()> {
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
                None => self.condition(&mut clauses.conditions, 0)?,
            }
            if !self.eat(&[","]) && !self.on_new_line() && !self.text[self.next()..].starts_with(['<', '⟨']) {
                self.end("`,`")?;
            }
        }
        Some(premises)
    }

    pub(super) fn clauses(&mut self, clauses: &mut Clauses) -> Option<()> {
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
            self.condition(conditions, 0)?;
            if conditions.len() > MAX_PREMISES {
                return self.refuse(self.at, format!("a rule is limited to {MAX_PREMISES} conditions"));
            }
            if !self.eat(&[","]) {
                return Some(());
            }
        }
    }

    /// `n in Z` or `n in N`. Where the values are the naturals, so is `Z`.
    fn unbounded(&mut self) -> Option<Condition> {
        let word = lexeme::word(self.text, self.next()).filter(|word| self.letter(word) == Some(Sort::INT))?;
        self.eat(&[word]);
        self.eat(&["in", "∈"]).then_some(())?;
        let is_natural = self.eat_unclaimed(&["N", "ℕ"]);
        (is_natural || self.eat_unclaimed(&["Z", "ℤ"])).then(|| {
            Condition::Onward(
                self.meta(word, Sort::INT),
                (is_natural || self.scope.naturals).then(|| Expr::Int(0.into())),
            )
        })
    }

    /// `x : T in Γ`
    fn entry(&mut self) -> Option<Condition> {
        let is_bracketed = self.eat(&["("]);
        let [key, value] = self.binding()?;
        ((!is_bracketed || self.eat(&[")"])) && self.eat(&["in", "∈"])).then_some(())?;
        let map = self.term(Sort::MAP, OPERAND)?;
        Some(Condition::Equal(value, Expr::Primitive(Primitive::Lookup, vec![map, key])))
    }

    /// A test whose operators bind at least as tightly as `level`, as one condition for each side of an `and`.
    pub(super) fn condition(&mut self, conditions: &mut Vec<Condition>, level: u8) -> Option<()> {
        if let Some(choice) = self.attempt(Self::unbounded) {
            conditions.push(choice);
            return Some(());
        }
        let (start, misuse) = (self.next(), self.misuse.clone());
        let mut test = self.attempt(|reader| reader.term(Sort::BOOL, level));
        if test.is_none() {
            let fault = std::mem::replace(&mut self.misuse, misuse.clone());
            if let Some(entry) = self.attempt(Self::entry) {
                conditions.push(entry);
                return Some(());
            }
            let furthest = self.furthest.clone();
            test = self.attempt(Self::comparison_of_phrase);
            self.furthest = furthest;
            // That a term is no test says little where it was meant to start a judgement, which got further.
            let is_beside_point = fault.as_ref().is_some_and(|fault| fault.0 == start)
                && self.furthest.at > start
                && self.has_judgement_sign(start);
            self.misuse = if is_beside_point || test.is_some() { misuse } else { fault };
        }
        let mut conjuncts = vec![test?];
        while let Some(test) = conjuncts.pop() {
            conditions.push(match test {
                Expr::Op(Op::And, parts) => {
                    conjuncts.extend(parts.into_iter().rev());
                    continue;
                }
                Expr::Op(Op::Eq, parts) => Condition::Equal(parts[0].clone(), parts[1].clone()),
                Expr::Primitive(Primitive::Member, parts) if conjuncts.is_empty() && self.eat(&[".."]) => {
                    match self.eat_unclaimed(&["infinity", "∞"]) {
                        true => Condition::Onward(parts[0].clone(), Some(parts[1].clone())),
                        false => Condition::Within(parts[0].clone(), parts[1].clone(), self.term(Sort::INT, OPERAND)?),
                    }
                }
                Expr::Primitive(Primitive::Member, parts) => Condition::Among(parts[0].clone(), parts[1].clone()),
                test => Condition::Holds(test),
            });
        }
        Some(())
    }

    /// Does the line from here hold an arrow, or a token of a declared judgement?
    fn has_judgement_sign(&self, from: usize) -> bool {
        let (line, grammar) = (self.text[from..].lines().next().unwrap_or_default(), self.scope.grammar);
        let declared =
            self.scope.names.judgements.iter().flat_map(|declared| grammar.printing(declared.form).outline()).flatten();
        declared.chain(["→", "⇒"]).any(|token| line.contains(token) || line.contains(&typed(token)))
    }

    /// The starts of the next few lines that begin with a name in brackets or with a function.
    fn possible_ends(&self) -> Vec<usize> {
        let start = self.next();
        let lines = self.text[start..].match_indices('\n').map(|(at, _)| start + at + 1);
        let begins = |&at: &usize| {
            let line = self.text[at..].lines().next().unwrap_or_default().trim_start();
            Reader::new(self.scope, self.text, at).within_line(Reader::mixfix_side).is_some()
                || label(line).is_some()
                || lexeme::word(line, 0).and_then(|word| self.function(word)).is_some()
        };
        lines.filter(begins).take(8).collect()
    }

    /// The left side of an equation for a function that has a notation of its own.
    fn mixfix_side(&mut self) -> Option<Sorted> {
        self.mixfix_sorts().collect::<Vec<_>>().into_iter().find_map(|sort| {
            self.attempt(|reader| {
                let (whole, start) = (reader.text, reader.next());
                // Where `=` is also a form's token, the side ends at the first that leaves it whole.
                let signs = whole[start..].lines().next()?.match_indices('=').map(|(at, _)| start + at);
                let found = signs.into_iter().find_map(|sign| {
                    reader.text = &whole[..sign];
                    reader.attempt(|reader| {
                        reader.phrase(sort).filter(|side| reader.is_mixfix(side) && reader.next() == sign)
                    })
                });
                reader.text = whole;
                found.map(|side| (side, sort))
            })
        })
    }

    fn equation(&mut self) -> Option<WrittenEquation> {
        let start = self.next();
        let mixfix = |reader: &mut Self| {
            let outer = (reader.furthest.clone(), reader.misuse.clone());
            let side = reader.mixfix_side();
            (reader.furthest, reader.misuse) = outer;
            side
        };
        let unnamed = mixfix(self);
        let name = label(self.text[start..].lines().next()?).filter(|_| unnamed.is_none());
        self.at = name.map_or(self.at, |name| start + name.len() + 2);
        let left = self.next();
        let (Expr::Call(function, parameters), gives) =
            unnamed.or_else(|| mixfix(self)).or_else(|| self.expression(OPERAND))?
        else {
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
        let scope =
            Scope { grammar, names, letters: &letters[0], visible: all, required: all, naturals: false, modules: None };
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
