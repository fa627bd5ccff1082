//! Reads off a transition what it touches. `x := x + 1` only raises x, and `x > 0` only needs x high, so neither is in the
//! way of another addition.

use super::footprint::{Access, Cell, Footprint, Resource, Way};
use super::gate::Gate;
use super::in_place::{changes, uncast};
use super::transition::{CURRENT, Transition};
use crate::derive::Work;
use crate::limits::deeper;
use crate::machine::value::registers::{Registers, Variable};
use crate::machine::vm::code::Next;
use crate::specialise::command::is_draw;
use crate::specialise::shape::slot_index;
use crate::syntax::int::Int;
use crate::syntax::operator::{Op, Operation};
use crate::syntax::term::{Arena, Head, Kind, Origin, Set, Term};

/// What a transition touches in all, and what could make its guard true.
pub fn footprints(work: &Work, registers: &mut Registers, transition: &Transition) -> [Footprint; 2] {
    let may_signal = !work.language.names.signals.is_empty();
    let mut reader = Reader::new(work, registers, transition);
    transition.guard.iter().for_each(|&test| reader.test(test, true));
    let awaited = reader.found.iter().map(|&access| Access { way: access.way.awaited(), ..access });
    let waits = if reader.reads_all { Footprint::anything() } else { Footprint::of(awaited) };
    transition.slots.iter().for_each(|&value| reader.read(value));
    transition.writes.iter().for_each(|&(variable, value)| reader.write(variable, value));
    if matches!(transition.next, Next::Pop(_) | Next::Cut(_)) {
        return [0, 1].map(|_| Footprint::anything().disrupting(may_signal));
    }
    // A choice has a guard for each value, and another step may make more of them true.
    let draws = transition.guard.iter().any(|&test| is_draw(&work.arena, test));
    let all = if reader.reads_all || transition.restore.is_some() {
        Footprint::anything()
    } else {
        Footprint::of(reader.found)
    };
    [
        if draws { Footprint::union([&all, &waits]) } else { all }
            .disrupting(matches!(transition.next, Next::End(Some(_)))),
        waits,
    ]
}

/// The places that a transition's guard compares with a number, each with its gate.
pub fn gates(work: &Work, registers: &mut Registers, transition: &Transition) -> Vec<Access> {
    let mut reader = Reader::new(work, registers, transition);
    let connects = |part| work.arena.head(part) == Head::Op(Op::And);
    let tests = transition.guard.iter().flat_map(|&test| work.arena.subterms(test, connects));
    tests.filter_map(|test| reader.gate(test, true)).collect()
}

fn small(arena: &Arena, term: Term) -> Option<i32> {
    arena.number(term).and_then(Int::to_i64).and_then(|n| i32::try_from(n).ok())
}

/// The cell that a key picks.
pub fn cell(arena: &Arena, key: Term) -> Cell {
    match (arena.head(key), arena.args(key)) {
        (Head::Int(_), _) => arena.number(key).and_then(Int::to_i64).map_or(Cell::Any, Cell::At),
        (Head::Op(Op::Integer), &[inner]) => cell(arena, inner),
        (Head::Op(op @ (Op::Add | Op::Sub | Op::Rem)), &[inner, by]) => {
            match (cell(arena, inner), small(arena, by), op) {
                (Cell::By { slot, offset, modulus: 0 }, Some(modulus @ 1..), Op::Rem) => {
                    Cell::By { slot, offset, modulus: modulus as u32 }
                }
                (Cell::By { slot, offset, modulus: 0 }, Some(by), Op::Add | Op::Sub) => {
                    let offset = if op == Op::Add { offset.checked_add(by) } else { offset.checked_sub(by) };
                    offset.map_or(Cell::Any, |offset| Cell::By { slot, offset, modulus: 0 })
                }
                _ => Cell::Any,
            }
        }
        _ => slot_index(arena, key).map_or(Cell::Any, |slot| Cell::By { slot: slot as u32, offset: 0, modulus: 0 }),
    }
}

struct Reader<'r> {
    work: &'r Work<'r>,
    arena: &'r Arena,
    registers: &'r mut Registers,
    guard: &'r [Term],
    found: Vec<Access>,
    seen: Set<Term>,
    reads_all: bool,
}

impl<'r> Reader<'r> {
    fn new(work: &'r Work<'r>, registers: &'r mut Registers, transition: &'r Transition) -> Reader<'r> {
        let (arena, guard) = (&work.arena, &transition.guard);
        Reader { work, arena, registers, guard, found: Vec::new(), seen: Set::default(), reads_all: false }
    }

    fn note(&mut self, (variable, cell): (Variable, Cell), way: Way) {
        self.found.push(Access::new(Resource::Variable(variable), cell, way));
    }

    fn gate(&mut self, test: Term, is_wanted: bool) -> Option<Access> {
        let (atom, gate) = match (self.arena.head(test), self.arena.args(test)) {
            (Head::Op(Op::Not), &[inner]) => return self.gate(inner, !is_wanted),
            (Head::Op(op), &[left, right]) => match small(self.arena, right) {
                Some(bound) => (left, Gate::new(op, bound, is_wanted)?),
                None => (right, Gate::new(op, small(self.arena, left)?, is_wanted)?.mirrored()),
            },
            _ => return None,
        };
        let contents = if self.arena.head(atom) == Head::Op(Op::Integer) { self.arena.args(atom)[0] } else { atom };
        let (variable, cell) = self.place(contents).filter(|place| place.1 != Cell::Any)?;
        Some(Access { gate: Some(gate), ..Access::new(Resource::Variable(variable), cell, Way::Reads) })
    }

    /// The variable or the store whose value a term is.
    fn variable(&mut self, term: Term) -> Option<Variable> {
        let term = uncast(self.arena, term);
        match (self.arena.head(term), self.arena.as_read(term)) {
            (_, Some((state, location))) if self.arena.head(state) == CURRENT => {
                Some(self.registers.variable(location))
            }
            (Head::Unknown(kind, Origin::Before, _), _) if kind != Kind::State => Some(self.registers.variable(term)),
            _ => None,
        }
    }

    /// The same, or one of its items. The key of that is read.
    fn place(&mut self, term: Term) -> Option<(Variable, Cell)> {
        let (Head::Op(Op::Data(Operation::Item)), &[whole, key]) = (self.arena.head(term), self.arena.args(term))
        else {
            return self.variable(term).map(|variable| (variable, Cell::Whole));
        };
        self.item(whole, key)
    }

    fn item(&mut self, whole: Term, key: Term) -> Option<(Variable, Cell)> {
        let variable = self.variable(whole)?;
        self.read(key);
        Some((variable, cell(self.arena, key)))
    }

    fn read(&mut self, term: Term) {
        if !self.arena.has_unknown(term) || !self.seen.insert(term) {
            return;
        }
        let (head, parts) = (self.arena.head(term), self.arena.args(term));
        let is_list = || self.work.is(parts[0], Kind::List);
        let touched = match head {
            Head::Op(Op::Is(_) | Op::IsSet) => self
                .place(parts[0])
                .map(|(own, cell)| ((own, if cell == Cell::Whole { Cell::Outline } else { cell }), Way::NeedsKind)),
            Head::Op(Op::Data(Operation::Length | Operation::Has)) if is_list() => {
                parts[1..].iter().for_each(|&key| self.read(key));
                self.variable(parts[0]).map(|own| ((own, Cell::Outline), Way::NeedsKind))
            }
            Head::Op(Op::Data(Operation::Has)) => self.item(parts[0], parts[1]).map(|place| (place, Way::NeedsKind)),
            _ => self.place(term).map(|place| (place, Way::Reads)),
        };
        match touched {
            Some((place, way)) => self.note(place, way),
            None => {
                self.reads_all |= head == CURRENT;
                parts.iter().for_each(|&part| deeper(|| self.read(part)));
            }
        }
    }

    /// A test that is to be true, or to be false.
    fn test(&mut self, test: Term, is_wanted: bool) {
        match (self.arena.head(test), self.arena.args(test)) {
            (Head::Op(Op::Not), &[inner]) => self.test(inner, !is_wanted),
            (Head::Op(Op::And | Op::Or), parts) => parts.iter().for_each(|&part| deeper(|| self.test(part, is_wanted))),
            (Head::Op(op @ (Op::Lt | Op::Le | Op::Gt | Op::Ge)), &[left, right]) => {
                let is_left_high = matches!(op, Op::Gt | Op::Ge) == is_wanted;
                for (atom, is_high) in
                    [summands(self.arena, left, is_left_high), summands(self.arena, right, !is_left_high)].concat()
                {
                    match self.place(atom) {
                        Some(place) => self.note(place, if is_high { Way::NeedsHigh } else { Way::NeedsLow }),
                        None => self.read(atom),
                    }
                }
            }
            _ => self.read(test),
        }
    }

    fn write(&mut self, variable: Variable, value: Term) {
        let (base, changes) = changes(self.arena, value);
        let are_cells = changes.iter().all(|(operation, _)| matches!(operation, Operation::Put | Operation::Remove));
        if changes.is_empty() || !are_cells || self.variable(base) != Some(variable) {
            return self.assign((variable, Cell::Whole), value, |reader, atom| reader.variable(atom) == Some(variable));
        }
        self.note((variable, Cell::Outline), Way::NeedsKind);
        for &(_, arguments) in &changes {
            let (key, place) = (arguments[0], (variable, cell(self.arena, arguments[0])));
            let is_old = |reader: &mut Self, atom: Term| {
                let (head, parts) = (reader.arena.head(atom), reader.arena.args(atom));
                changes.len() == 1
                    && head == Head::Op(Op::Data(Operation::Item))
                    && parts[1] == key
                    && reader.variable(parts[0]) == Some(variable)
            };
            self.read(key);
            match arguments.get(1) {
                Some(&item) => self.assign(place, item, is_old),
                None => self.note(place, Way::Writes),
            }
        }
    }

    /// `is_old` tells whether a term is what the place held before.
    fn assign(&mut self, place: (Variable, Cell), value: Term, is_old: impl Fn(&mut Self, Term) -> bool) {
        let mut parts = summands(self.arena, value, true);
        let own =
            parts.iter().position(|&(atom, is_added)| is_added && is_old(self, atom) && self.is_known_integer(atom));
        let Some(own) = own else {
            self.read(value);
            return self.note(place, if self.arena.has_unknown(value) { Way::Writes } else { Way::Sets(value) });
        };
        parts.remove(own);
        for (atom, is_added) in parts {
            let rises = self.arena.number(atom).map(|n| n.is_negative() != is_added);
            self.read(atom);
            [(Way::Rises, true), (Way::Falls, false)]
                .into_iter()
                .filter(|way| rises.is_none_or(|rises| rises == way.1))
                .for_each(|way| self.note(place, way.0));
        }
    }

    /// Does the guard make sure that it is an integer, so that adding to it leaves its kind alone?
    fn is_known_integer(&self, atom: Term) -> bool {
        let connects = |part| self.arena.head(part) == Head::Op(Op::And);
        let asks = |op| {
            self.guard
                .iter()
                .flat_map(|&test| self.arena.subterms(test, connects))
                .any(|test| self.arena.head(test) == Head::Op(op) && self.arena.args(test) == [atom])
        };
        let is_set = !self.work.language.unset_is_stuck() || self.arena.as_read(atom).is_none() || asks(Op::IsSet);
        is_set && (!self.work.is(atom, Kind::Value) || asks(Op::Is(Kind::Int)))
    }
}

/// The terms of a sum, each with whether it is added. Those of a sum that is very large stay together.
fn summands(arena: &Arena, sum: Term, is_added: bool) -> Vec<(Term, bool)> {
    const MAX_SUMMANDS: usize = 64;
    let (mut open, mut found) = (vec![(sum, is_added)], Vec::new());
    while let Some((term, is_added)) = open.pop() {
        match (arena.head(term), arena.args(term)) {
            (Head::Op(op @ (Op::Add | Op::Sub)), &[left, right]) if found.len() + open.len() < MAX_SUMMANDS => {
                open.extend([(left, is_added), (right, is_added == (op == Op::Add))])
            }
            (Head::Op(Op::Integer), &[contents]) => found.push((contents, is_added)),
            _ => found.push((term, is_added)),
        }
    }
    found
}
