//! The phrases and values of a derivation in Coq. A long one is defined once and then named,
//! so that the file grows with the number of nodes and no term in it nests deeply.

use super::notation::{apply, bare, list, number, string};
use super::vocabulary::{AEXP, Coq, ITEMS, Maker, Type, letter};
use crate::derive::Work;
use crate::export::Unexportable;
use crate::export::names::Identifiers;
use crate::limits::deeper;
use crate::syntax::term::{Head, Map, Term};
use crate::syntax::value::Value;

/// The longest phrase, and the longest other value, that is written out wherever it is used.
const SHORT_PHRASE: usize = 80;
const SHORT_VALUE: usize = 30;

/// [`Literals::short`] or [`Literals::full`].
pub type Write<'a> = fn(&mut Literals<'a>, &Work, Term, Type) -> Result<String, Unexportable>;

pub struct Literals<'a> {
    coq: &'a Coq<'a>,
    taken: Identifiers,
    /// The definitions and lemmas so far.
    pub out: String,
    defined: Map<(String, Type), String>,
    /// Holds for one arena only.
    written: Map<(Term, Type), String>,
    count: usize,
}

impl<'a> Literals<'a> {
    pub fn new(coq: &'a Coq<'a>) -> Literals<'a> {
        let (defined, written) = (Map::default(), Map::default());
        Literals { coq, taken: coq.taken.clone(), out: String::new(), defined, written, count: 0 }
    }

    /// Call this before passing terms of another arena.
    pub fn change_arena(&mut self) {
        self.written.clear();
    }

    pub fn name(&mut self, wanted: &str) -> String {
        self.taken.fresh(wanted)
    }

    pub fn numbered(&mut self, stem: &str) -> String {
        self.count += 1;
        self.taken.fresh(&format!("{stem}_{}", self.count))
    }

    /// A term, or its name if it is long.
    pub fn short(&mut self, work: &Work, term: Term, of: Type) -> Result<String, Unexportable> {
        if let Some(known) = self.written.get(&(term, of)) {
            return Ok(known.clone());
        }
        let mut text = match (work.arena.number(term), of) {
            // Coq reads a long number far faster in hexadecimal.
            (Some(n), Type::Z) if n.bits() > 128 => format!("({:#x})", n.to_big()),
            _ => deeper(|| self.outermost(work, term, of, Literals::short))?,
        };
        if text.len() > if matches!(of, Type::Phrase(_)) { SHORT_PHRASE } else { SHORT_VALUE } {
            let key = (text, of);
            if !self.defined.contains_key(&key) {
                let name = self.numbered(letter(of));
                self.out += &format!("Definition {name} : {} := {}.\n", bare(&self.coq.name(of)), bare(&key.0));
                self.defined.insert(key.clone(), name);
            }
            text = self.defined[&key].clone();
        }
        self.written.insert((term, of), text.clone());
        Ok(text)
    }

    /// A term whose outermost part is written out. For a state or a store, that is all of it.
    pub fn full(&mut self, work: &Work, term: Term, of: Type) -> Result<String, Unexportable> {
        self.outermost(work, term, of, Literals::full)
    }

    /// `held` writes the numbers that a term holds.
    fn outermost(&mut self, work: &Work, term: Term, wanted: Type, held: Write<'a>) -> Result<String, Unexportable> {
        let (coq, arena) = (self.coq, &work.arena);
        let (head, args) = (arena.head(term), arena.args(term));
        let ill_sorted = || Unexportable::IllSorted(work.printer().clipped(term, 60));
        let own = match head {
            Head::Form(form) => Type::Phrase(coq.language.grammar.form(form).sort),
            Head::Nil | Head::Cons if matches!(wanted, Type::List(_)) => wanted,
            Head::Nil | Head::Cons => ITEMS,
            Head::Name(_) => Type::Name,
            Head::Numeral(_) | Head::Int(_) => Type::Z,
            Head::Unset => Type::Cell,
            Head::Bool(_) => Type::Bool,
            Head::Location(_) => Type::Loc,
            Head::Blank | Head::State => Type::State,
            Head::Data(_) => Type::Sequence,
            Head::Map { .. } => Type::Map,
            Head::Tuple => Type::Any,
            _ => return Err(ill_sorted()),
        };
        if own != wanted {
            let inner = if matches!(wanted, Type::Cell | AEXP) {
                held(self, work, term, own)
            } else {
                self.short(work, term, own)
            };
            return coq.widened(&inner?, own, wanted).ok_or_else(ill_sorted);
        }
        Ok(match head {
            Head::Form(form) => self.made(work, Maker::Form(form), args, own)?,
            Head::Cons => self.made(work, Maker::Cons, args, own)?,
            Head::Nil => "[]".to_owned(),
            Head::Name(_) => string(arena.text(term)),
            Head::Unset => "unset".to_owned(),
            Head::Bool(truth) => truth.to_string(),
            Head::Location(0) => apply("global", [string(arena.text(term))]),
            Head::Location(copy) => apply("Loc", [string(arena.text(term)), copy.to_string()]),
            Head::Blank | Head::State => self.state(work, term, held)?,
            Head::Data(_) => {
                let number = |item: &Value| {
                    item.int().and_then(|n| coq.widened(&number(n), Type::Z, coq.int())).ok_or_else(ill_sorted)
                };
                let mut items = arena
                    .value(term)
                    .map(|list| list.parts())
                    .unwrap_or_default()
                    .iter()
                    .rev()
                    .map(number)
                    .collect::<Result<Vec<_>, _>>()?;
                items.reverse();
                list(&items)
            }
            Head::Tuple => apply("VTuple", [list(&self.values(work, args)?)]),
            Head::Map { variables } if args.is_empty() => if variables { "no_locals" } else { "empty_map" }.to_owned(),
            Head::Map { variables } => {
                let entries = pairs(self.values(work, args)?.as_chunks().0);
                apply("Env", [variables.to_string(), if args.len() > 2 { apply("sorted", [entries]) } else { entries }])
            }
            _ => number(arena.number(term).ok_or_else(ill_sorted)?),
        })
    }

    fn made(&mut self, work: &Work, maker: Maker, args: &[Term], of: Type) -> Result<String, Unexportable> {
        let coq = self.coq;
        let parts = args.iter().zip(coq.parts(maker, of)).map(|(&part, (_, of))| self.short(work, part, of));
        Ok(coq.make(maker, &parts.collect::<Result<Vec<_>, _>>()?))
    }

    fn values(&mut self, work: &Work, terms: &[Term]) -> Result<Vec<String>, Unexportable> {
        terms.iter().map(|&term| self.short(work, term, Type::Any)).collect()
    }

    /// Its entries are in the order that `compare_loc` gives them.
    fn state(&mut self, work: &Work, state: Term, held: Write<'a>) -> Result<String, Unexportable> {
        let mut entries = work.open_state(state).1.to_vec();
        entries.sort_by_key(|&[location, _]| {
            (work.arena.text(location), if let Head::Location(copy) = work.arena.head(location) { copy } else { 0 })
        });
        let entry = |&[location, value]: &[Term; 2]| {
            Ok([self.full(work, location, Type::Loc)?, held(self, work, value, self.coq.int())?])
        };
        Ok(pairs(&entries.iter().map(entry).collect::<Result<Vec<_>, Unexportable>>()?))
    }
}

fn pairs(entries: &[[String; 2]]) -> String {
    let entries: Vec<String> = entries.iter().map(|[key, value]| format!("({}, {})", bare(key), bare(value))).collect();
    format!("[{}]", entries.join("; "))
}
