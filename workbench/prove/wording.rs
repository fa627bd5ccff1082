//! Reads what a user says beside the two sides of an equivalence.

use super::assume;
use super::difference::View;
use super::posed::{Assumption, Fact, Posed};
use crate::derive::Work;
use crate::derive::program::Parsed;
use crate::language::Definition;
use crate::limits::Budget;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::Sort;
use crate::syntax::lexeme;
use crate::syntax::source::Source;
use crate::syntax::term::{Head, Term};

/// The flags of `equiv`, and the keys of a law.
#[derive(Clone, Debug, Default)]
pub struct Wording {
    pub pre: Option<Source>,
    pub observe: Vec<String>,
    pub forall: Vec<String>,
    pub assume: Vec<Source>,
    pub refines: bool,
    pub only_finals: bool,
    pub in_any_context: bool,
}

const FORMS: &str = "a fact is a test that always holds (`b`, `a1 = a2`), an equivalence (`S1 == S2`, `b1 == b2`), \
    `x not in FV(S)`, or a triple `{b1} S {b2}`";
/// At how many places a fact is cut in two, to see whether both halves can be read.
const MAX_CUTS: usize = 16;

impl Wording {
    /// The names that stand for expressions.
    pub fn schema(&self) -> Result<&[String], Diagnostic> {
        match self
            .forall
            .iter()
            .find(|name| lexeme::word(name, 0) != Some(name) || ["S", "b"].contains(&lexeme::stem(name)))
        {
            Some(name) => Err(Diagnostic::new(format!("`{name}` cannot stand for any expression"))
                .help("`forall` takes names such as `a` and `a1`; `S` and `b` are any statement and any test already")),
            None => Ok(&self.forall),
        }
    }

    /// The question, and any warnings about it. Fails also for assumptions that are shown to be unmeetable.
    pub fn pose(
        &self,
        language: &Definition,
        sides: [&Parsed; 2],
        budget: &Budget,
    ) -> Result<(Posed, Vec<Diagnostic>), Diagnostic> {
        let plain = Posed::plain(language, sides);
        let mut reader = FactReader { work: Work::new(language, plain.arena, budget), schema: self.schema()? };
        let pre = self
            .pre
            .as_ref()
            .map(|pre| Parsed::phrase(&mut reader.work, pre, Sort::BEXP, Some(reader.schema)))
            .transpose()?;
        let assumptions =
            self.assume.iter().map(|fact| reader.assumptions(fact)).collect::<Result<Vec<_>, _>>()?.concat();
        let observed = (!self.observe.is_empty()).then(|| self.observe.clone());
        let view = View { refines: self.refines, only_finals: self.only_finals, observed, ..plain.view };
        let posed = Posed {
            arena: reader.work.arena,
            sides: plain.sides,
            pre,
            assumptions,
            in_any_context: self.in_any_context,
            view,
        };
        assume::refuse_unmeetable(language, &posed, budget)?;
        self.doubts(language, sides, &posed).map(|warnings| (posed, warnings))
    }

    /// A misspelt name would make the question an easier one than was meant.
    fn doubts(&self, language: &Definition, sides: [&Parsed; 2], posed: &Posed) -> Result<Vec<Diagnostic>, Diagnostic> {
        let arena = &posed.arena;
        let own: Vec<Term> = posed.sides.iter().flat_map(|&side| arena.metavariables(side)).collect();
        let (variables, mut warnings) =
            (|| sides.iter().flat_map(|side| &side.variables).map(|name| &**name), Vec::new());
        for name in &self.observe {
            let is_store = name
                .strip_prefix('@')
                .map(|name| language.names.stores.iter().any(|store| store.is_named() && store.name == name));
            if !is_store.unwrap_or(lexeme::word(name, 0) == Some(name) && !self.forall.contains(name)) {
                return Err(Diagnostic::new(format!(
                    "`{name}` cannot be observed: it is neither a variable nor a store of this language"
                )));
            }
            if is_store.is_none()
                && own.iter().all(|&meta| arena.stands_for(meta) != Sort::STM)
                && variables().all(|known| known != name)
            {
                warnings.push(
                    Diagnostic::new(format!("`{name}` is observed, but neither side has that variable"))
                        .suggest(name, variables()),
                );
            }
        }
        let mut names = posed
            .phrases()
            .skip(2)
            .flat_map(|phrase| arena.subterms(phrase, |_| true))
            .filter(|&part| matches!(arena.head(part), Head::Name(_)));
        if let Some(name) = names
            .find(|&name| lexeme::stem(arena.text(name)) == "a" && variables().all(|known| known != arena.text(name)))
        {
            let name = arena.text(name);
            warnings.push(Diagnostic::new(format!(
                "`{name}` is read as a variable, not as any expression; for that, add `--forall {name}`"
            )));
        }
        Ok(warnings.into_iter().map(Diagnostic::into_warning).collect())
    }
}

struct FactReader<'a> {
    work: Work<'a>,
    schema: &'a [String],
}

impl FactReader<'_> {
    /// `x, y not in FV(S)` is one assumption for each variable.
    fn assumptions(&mut self, source: &Source) -> Result<Vec<Assumption>, Diagnostic> {
        let text = source.text.trim();
        let one = |(kind, parts)| Assumption { text: text.to_owned(), kind, parts };
        if let Some(pairs) = self.unused(text) {
            return Ok(pairs.into_iter().map(|parts| one((Fact::Unused, parts))).collect());
        }
        let fact = self.triple(text).or_else(|| self.same(text)).map(Ok).unwrap_or_else(|| {
            Parsed::phrase(&mut self.work, source, Sort::BEXP, Some(self.schema)).map(|test| (Fact::Always, vec![test]))
        });
        fact.map(|fact| vec![one(fact)])
            .map_err(|_| Diagnostic::new("this cannot be read as a fact").at(source, 0).help(FORMS))
    }

    fn phrase(&mut self, text: &str, sort: Sort) -> Option<Term> {
        Parsed::phrase(&mut self.work, &Source::new("", text), sort, Some(self.schema)).ok()
    }

    /// A bare `b` could also be a variable, so a test is tried before an expression.
    fn any_phrase(&mut self, text: &str) -> Option<Term> {
        [Sort::STM, Sort::BEXP, Sort::AEXP].into_iter().find_map(|sort| self.phrase(text, sort))
    }

    fn unused(&mut self, text: &str) -> Option<Vec<Vec<Term>>> {
        let (names, rest) = text.split_once(" not in ").or_else(|| text.split_once('∉'))?;
        let mut phrases = Vec::new();
        for call in rest.split('∪') {
            let inside = call.trim().strip_prefix("FV(")?.strip_suffix(')')?;
            match self.any_phrase(inside) {
                Some(whole) => phrases.push(whole),
                None => {
                    phrases.extend(inside.split(',').map(|part| self.any_phrase(part)).collect::<Option<Vec<_>>>()?)
                }
            }
        }
        let names = names.split(',').map(|name| self.phrase(name, Sort::VAR)).collect::<Option<Vec<_>>>()?;
        Some(names.into_iter().flat_map(|name| phrases.iter().map(move |&phrase| vec![name, phrase])).collect())
    }

    fn triple(&mut self, text: &str) -> Option<(Fact, Vec<Term>)> {
        let (pre, rest) = text.strip_prefix('{')?.strip_suffix('}')?.split_once('}')?;
        let (statement, post) = rest.rsplit_once('{')?;
        Some((
            Fact::Triple,
            vec![self.phrase(pre, Sort::BEXP)?, self.phrase(statement, Sort::STM)?, self.phrase(post, Sort::BEXP)?],
        ))
    }

    fn same(&mut self, text: &str) -> Option<(Fact, Vec<Term>)> {
        let cuts = ["==", "≡", "<=>", "="].into_iter().flat_map(|sign| text.match_indices(sign)).take(MAX_CUTS);
        cuts.flat_map(|cut| [Sort::STM, Sort::BEXP, Sort::AEXP].map(|sort| (cut, sort))).find_map(
            |((at, sign), sort)| {
                Some((
                    Fact::Same(sort),
                    vec![self.phrase(&text[..at], sort)?, self.phrase(&text[at + sign.len()..], sort)?],
                ))
            },
        )
    }
}
