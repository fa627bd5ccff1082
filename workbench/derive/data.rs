//! Operations on lists, maps and texts, as terms. On known values they are computed. On unknown ones they are simplified
//! as far as is sure, so that reading `A[i ↦ 5]` at `i` gives 5. Each may assume the guard under which it has a meaning.

use super::Work;
use crate::limits::{Stop, deeper};
use crate::syntax::operator::{Op, Operation};
use crate::syntax::term::{Head, Kind, Term};
use crate::syntax::value::Value;

impl Work<'_> {
    /// Whether a value is of this kind.
    pub fn has_kind(&mut self, value: Term, kind: Kind) -> Term {
        match (self.arena.kind(value), self.arena.head(value)) {
            (Some(Kind::Value), Head::Op(Op::Ite)) => self.in_each_case(value, |work, part| work.has_kind(part, kind)),
            (Some(Kind::Value), _) if self.arena.has_unknown(value) => {
                self.arena.make(Head::Op(Op::Is(kind)), &[value])
            }
            (found, _) => self.arena.bool(found == Some(kind) || (found, kind) == (Some(Kind::Contents), Kind::Int)),
        }
    }

    /// A value that a guard has shown to be of this kind, as such.
    pub fn cast(&mut self, value: Term, kind: Kind) -> Term {
        match (self.arena.kind(value), self.arena.head(value)) {
            _ if kind == Kind::Int => self.integer(value).term(),
            (Some(found), _) if found == kind => value,
            (Some(Kind::Value), Head::Op(Op::Ite)) => self.in_each_case(value, |work, part| work.cast(part, kind)),
            (Some(Kind::Value), _) if self.arena.has_unknown(value) => {
                self.arena.make(Head::Op(Op::As(kind)), &[value])
            }
            _ => self.arena.constant(Value::first(kind)),
        }
    }

    pub(super) fn in_each_case(&mut self, conditional: Term, mut change: impl FnMut(&mut Self, Term) -> Term) -> Term {
        let parts = self.arena.parts(conditional);
        let [then, otherwise] = [parts[1], parts[2]].map(|part| deeper(|| change(self, part)));
        self.ite(parts[0], then, otherwise)
    }

    pub fn data(&mut self, operation: Operation, args: &[Term]) -> Result<Term, Stop> {
        if args.iter().all(|&arg| !self.arena.has_unknown(arg)) {
            let values: Vec<Value> = args.iter().map(|&arg| self.arena.value(arg).unwrap_or(Value::ZERO)).collect();
            self.budget.tick()?;
            return Ok(self.arena.constant(values[0].apply(operation, &values[1..])?));
        }
        let simpler = deeper(|| self.simplified(operation, args))?;
        Ok(simpler.unwrap_or_else(|| self.arena.make(Head::Op(Op::Data(operation)), args)))
    }

    fn simplified(&mut self, operation: Operation, args: &[Term]) -> Result<Option<Term>, Stop> {
        use Operation::{Append, Contains, Copies, Has, Item, Length, Prepend, Put, Remove, Rest};
        let (kind, inner, zero, one) =
            (self.arena.kind(args[0]), self.arena.parts(args[0]), self.arena.int(0.into()), self.arena.int(1.into()));
        let made_by = if let Head::Op(Op::Data(made_by)) = self.arena.head(args[0]) { Some(made_by) } else { None };
        let is_list = kind == Some(Kind::List);
        Ok(Some(match (operation, made_by) {
            (Has, _) if is_list && self.is(args[1], Kind::Int) => {
                let length = self.data(Length, &args[..1])?;
                let (above, below) = (self.apply(Op::Le, &[zero, args[1]])?, self.apply(Op::Lt, &[args[1], length])?);
                self.and(above, below)
            }
            (Contains, _) if kind == Some(Kind::Map) => self.data(Has, args)?,
            (Has, Some(Put | Remove)) if kind == Some(Kind::Map) => {
                let (same, before, now) = (
                    self.same_value(inner[1], args[1]),
                    self.data(Has, &[inner[0], args[1]])?,
                    self.arena.bool(made_by == Some(Put)),
                );
                self.ite(same, now, before)
            }
            (Item, Some(Put)) => {
                let (same, before) = (self.same_value(inner[1], args[1]), self.data(Item, &[inner[0], args[1]])?);
                self.ite(same, inner[2], before)
            }
            (Item, Some(Remove)) => self.data(Item, &[inner[0], args[1]])?,
            (Item, Some(Copies)) => inner[1],
            (Item, Some(Prepend)) if args[1] == zero => inner[1],
            (Rest, Some(Prepend)) => inner[0],
            (Put, Some(Put)) if inner[1] == args[1] => self.data(Put, &[inner[0], args[1], args[2]])?,
            (Length, Some(Copies)) => inner[0],
            (Length, Some(Put)) if is_list => self.data(Length, &inner[..1])?,
            (Length, Some(Append | Prepend | Rest)) => {
                let before = self.data(Length, &inner[..1])?;
                self.apply(if made_by == Some(Rest) { Op::Sub } else { Op::Add }, &[before, one])?
            }
            _ => return Ok(None),
        }))
    }

    /// Whether two values are equal, if their kinds or an empty list make that a simpler question.
    pub(super) fn same_data(&mut self, left: Term, right: Term) -> Option<Term> {
        let plain = |kind| if kind == Kind::Contents { Kind::Int } else { kind };
        let is_empty = |work: &Self, list| work.arena.value(list).is_some_and(|list| list == Value::list([]));
        Some(match (plain(self.arena.kind(left)?), plain(self.arena.kind(right)?)) {
            (Kind::List, Kind::List) if is_empty(self, left) && !is_empty(self, right) => {
                return self.same_data(right, left);
            }
            (Kind::List, Kind::List) if is_empty(self, right) => {
                let (length, zero) = (self.data(Operation::Length, &[left]).ok()?, self.arena.int(0.into()));
                self.same_value(length, zero)
            }
            (own, other) if own == other => return None,
            (_, Kind::Value) => return self.same_data(right, left),
            (Kind::Value, kind) => {
                let (is_one, is_set) = (self.has_kind(left, kind), [left, right].map(|side| self.is_set(side)));
                let (cast, other) = (self.cast(left, kind), self.cast(right, kind));
                let (same, as_set) = (self.same_value(cast, other), self.same_value(is_set[0], is_set[1]));
                self.all(&[is_one, as_set, same])
            }
            _ => self.arena.bool(false),
        })
    }
}
