//! Lays a program out with one statement to a line, so that lines can carry labels.

use crate::derive::Work;
use crate::limits::deeper;
use crate::syntax::grammar::{Item, Sort};
use crate::syntax::print::Piece;
use crate::syntax::term::{Arena, Head, Map, Term};

#[derive(Clone, Debug)]
pub struct Line {
    /// The locations at which this line's statement is next to act.
    pub labels: Vec<usize>,
    pub indent: usize,
    pub pieces: Vec<Piece>,
}

#[derive(Default)]
pub struct Listing {
    pub lines: Vec<Line>,
    /// The line on which each statement starts.
    pub places: Map<Term, usize>,
    /// The next piece starts a new line.
    broken: bool,
}

const MAX_INDENT: usize = 40;

/// The program with each innermost statement made a term of its own, so that every occurrence is told apart.
pub fn distinguished(work: &mut Work, term: Term) -> Term {
    let is_statement = work.is_statement(term);
    let mut parts = work.arena.parts(term);
    parts.iter_mut().for_each(|part| *part = deeper(|| distinguished(work, *part)));
    let rebuilt = work.arena.make(work.arena.head(term), &parts);
    if is_statement && !work.arena.has_twin(rebuilt) { work.arena.twin(rebuilt) } else { rebuilt }
}

impl Listing {
    /// `program` must be [`distinguished`].
    pub fn of(work: &Work, program: Term) -> Listing {
        let mut listing = Listing { broken: true, ..Listing::default() };
        listing.phrase(work, program, 0);
        listing
    }

    /// The line of a statement, or of the one that it was made from, going by a part that they share.
    pub fn line(&self, arena: &Arena, focus: Term) -> Option<usize> {
        let shares_a_part = |other: &Term| {
            arena.head(*other) == arena.head(focus)
                && arena.args(*other).iter().any(|part| arena.has_twin(*part) && arena.args(focus).contains(part))
        };
        let made_from = || self.places.iter().filter(|(other, _)| shares_a_part(other)).map(|(_, line)| line).min();
        self.places.get(&focus).or_else(made_from).copied()
    }

    fn put(&mut self, pieces: Vec<Piece>, spaced: bool, indent: usize) {
        if pieces.is_empty() {
            return;
        }
        if std::mem::take(&mut self.broken) {
            self.lines.push(Line { labels: Vec::new(), indent: indent.min(MAX_INDENT), pieces: Vec::new() });
        }
        if let Some(line) = self.lines.last_mut() {
            line.pieces.extend((spaced && !line.pieces.is_empty()).then_some(Piece::Space));
            line.pieces.extend(pieces);
        }
    }

    fn phrase(&mut self, work: &Work, term: Term, indent: usize) {
        let (arena, grammar) = (&work.arena, &work.language.grammar);
        self.broken = true;
        self.places.insert(term, self.lines.len());
        let Head::Form(form) = arena.head(term) else {
            return arena.items(term).into_iter().flatten().for_each(|item| self.phrase(work, item, indent));
        };
        let production = grammar.printing(form);
        let is_sequence = |term| matches!(arena.head(term), Head::Form(form) if grammar.form(form).separator);
        for (place, (item, &spaced)) in production.items.iter().zip(&production.spaced).enumerate() {
            let (part, sort, level) = match *item {
                Item::Token(ref token) => {
                    self.broken &= spaced || place == 0;
                    self.put(vec![Piece::Token(token.clone())], spaced, indent);
                    continue;
                }
                Item::Hole { arg, sort, level } => (arena.args(term)[arg], sort, level),
            };
            if !arena.has_twin(part) {
                self.put(work.printer().part(part, sort), spaced, indent);
                continue;
            }
            let is_infix = matches!(arena.head(part), Head::Form(form) if grammar.printing(form).is_infix());
            let continues = arena.head(part) == Head::Form(form) && place > 0 && production.right;
            let bracketed =
                is_infix && level > 0 && !continues || is_sequence(part) && !is_sequence(term) && production.is_infix();
            if bracketed {
                self.broken |= production.is_infix();
                self.put(vec![Piece::Token("(".into())], true, indent);
            }
            let stays = !bracketed
                && (is_sequence(term)
                    || continues
                    || grammar.form(form).top
                    || sort == production.sort && sort != Sort::STM);
            deeper(|| self.phrase(work, part, indent + usize::from(!stays)));
            self.broken = true;
            if bracketed {
                self.put(vec![Piece::Token(")".into())], false, indent);
                self.broken = true;
            }
        }
    }
}
