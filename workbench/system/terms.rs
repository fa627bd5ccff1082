//! Short ways to build tests and numbers in normal form, and to take them apart.

use std::sync::Arc;

use super::symbolic::Symbolic;
use crate::derive::state::State;
use crate::limits::Stop;
use crate::logic::{Model, Polynomial};
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Arena, Head, Kind, Map, Origin, Signal, Table, Term};

use crate::syntax::value::Value;

/// The numbers of the unknowns that an edge draws.
const CHOSEN: u32 = 1 << 22;

/// What [`Symbolic::read`] needs to put values in for variables.
pub fn binding(variables: &[Term], values: &[Term]) -> Map<Term, Term> {
    variables.iter().copied().zip(values.iter().copied()).collect()
}

/// The variables in a term: its unknowns, and what it reads from unknown states.
pub fn variables(arena: &Arena, term: Term) -> Vec<Term> {
    let mut parts = arena.subterms(term, |part| arena.has_unknown(part) && arena.as_read(part).is_none());
    parts.retain(|&part| arena.as_read(part).is_some() || matches!(arena.head(part), Head::Unknown(..)));
    parts
}

/// Does it hold only these variables?
pub fn is_over(arena: &Arena, term: Term, allowed: &[Term]) -> bool {
    variables(arena, term).iter().all(|variable| allowed.contains(variable))
}

/// The simple tests that a test is made of.
pub fn literals(arena: &Arena, test: Term) -> Vec<Term> {
    let connects = |term| matches!(arena.head(term), Head::Op(Op::And | Op::Or | Op::Not));
    arena.subterms(test, connects).into_iter().filter(|&part| !connects(part) && arena.has_unknown(part)).collect()
}

impl Symbolic<'_> {
    pub fn arena(&self) -> &Arena {
        &self.terms().arena
    }

    pub fn int(&mut self, n: impl Into<Int>) -> Term {
        self.work().arena.int(n.into())
    }

    pub fn truth(&mut self, truth: bool) -> Term {
        self.work().arena.bool(truth)
    }

    pub fn op(&mut self, op: Op, left: Term, right: Term) -> Result<Term, Stop> {
        self.work().apply(op, &[left, right]).and_then(|term| self.normal(term))
    }

    /// The same, with a number on the right.
    pub fn by(&mut self, op: Op, left: Term, right: impl Into<Int>) -> Result<Term, Stop> {
        let right = self.int(right);
        self.op(op, left, right)
    }

    pub fn sum(&mut self, polynomial: &Polynomial) -> Result<Term, Stop> {
        let term = polynomial.term(self.work());
        self.normal(term)
    }

    /// How a polynomial compares with 0.
    pub fn sign(&mut self, op: Op, polynomial: &Polynomial) -> Result<Term, Stop> {
        self.sum(polynomial).and_then(|term| self.by(op, term, 0))
    }

    pub fn not(&mut self, test: Term) -> Term {
        self.work().not(test)
    }

    pub fn all(&mut self, tests: &[Term]) -> Term {
        self.work().all(tests)
    }

    pub fn any(&mut self, tests: &[Term]) -> Term {
        tests.iter().fold(self.truth(false), |any, &test| self.work().or(any, test))
    }

    pub fn integer(&mut self, value: Term) -> Term {
        self.work().integer(value).term()
    }

    /// What the state before a step holds in a global variable.
    pub fn global(&mut self, name: &str) -> Term {
        let work = self.work();
        let (name, state) = (work.arena.name(name), work.unknowns(Origin::Before).0);
        let location = work.global(name);
        work.get(state, location)
    }

    /// The unknown for an edge's draw with this number.
    pub fn chosen(&mut self, kind: Kind, index: usize) -> Term {
        self.work().arena.leaf(Head::Unknown(kind, Origin::Fresh, CHOSEN + index as u32))
    }

    pub fn read_all(&mut self, terms: &[Term], reading: &mut Map<Term, Term>) -> Result<Vec<Term>, Stop> {
        terms.iter().map(|&term| self.read(term, reading)).collect()
    }

    /// Some tests with each `and` taken apart, and without `tt`. `None` if one is `ff`.
    pub fn conjuncts(&mut self, tests: &[Term]) -> Option<Vec<Term>> {
        let (mut open, mut found): (Vec<Term>, Table<Term>) = (tests.iter().rev().copied().collect(), Table::default());
        while let Some(test) = open.pop() {
            let (head, parts) = (self.arena().head(test), self.arena().parts(test));
            match head {
                Head::Bool(false) => return None,
                Head::Bool(true) => {}
                Head::Op(Op::And) => open.extend([parts[1], parts[0]]),
                Head::Op(Op::Not) if self.arena().head(parts[0]) == Head::Op(Op::Or) => {
                    open.extend(self.arena().parts(parts[0]).into_iter().rev().map(|part| self.not(part)));
                }
                _ => drop(found.insert(test)),
            }
        }
        Some(found.into_iter().collect())
    }

    /// For an order, the polynomial that it says is at least 0.
    pub fn slack(&mut self, test: Term) -> Result<Option<Polynomial>, Stop> {
        Ok(match (self.arena().head(test), self.difference(test)?) {
            (Head::Op(Op::Le), Some(excess)) => Some(excess.scaled(&Int::from(-1))),
            (Head::Op(Op::Gt), Some(excess)) => Some(excess.shifted(-1)),
            _ => None,
        })
    }

    /// The tests, less each that follows from the others and the `given` ones. Later ones go first.
    pub fn pruned(&mut self, given: &[Term], mut tests: Vec<Term>) -> Result<Vec<Term>, Stop> {
        for index in (0..tests.len()).rev() {
            let test = tests.remove(index);
            if !self.implies(&[given, &tests].concat(), test)? {
                tests.insert(index, test);
            }
        }
        Ok(tests)
    }

    /// The state in which these variables have these known values, and all else is as it begins.
    pub fn state(
        &mut self,
        (variables, values): (&[Term], &[Term]),
        shown: &[Arc<str>],
        signal: Option<Signal>,
    ) -> State {
        let (work, given) = (self.work(), binding(variables, values));
        let ((before, own_stores), (blank, first_stores)) = (work.unknowns(Origin::Before), State::new().terms(work));
        let entry = |(&variable, &value): (&Term, &Term)| {
            work.arena.as_read(variable).filter(|read| read.0 == before).map(|read| [read.1, value])
        };
        let entries: Vec<[Term; 2]> = variables.iter().zip(values).filter_map(entry).collect();
        let stores = work.arena.args(own_stores).iter().zip(work.arena.args(first_stores));
        let stores: Vec<Term> = stores.map(|(own, first)| *given.get(own).unwrap_or(first)).collect();
        let (state, stores) = (work.set(blank, &entries), work.arena.tuple(&stores));
        State::named(work, shown, state, stores, signal)
    }

    /// A value for each variable: the model's, or else 0 or the like.
    pub fn values_in(&mut self, model: &Model, variables: &[Term]) -> Vec<Term> {
        let value = |&variable: &Term| match self.arena().kind(variable) {
            Some(kind @ (Kind::Bool | Kind::List | Kind::Map | Kind::Text)) => {
                self.work().arena.constant(Value::first(kind))
            }
            _ => {
                let atom = Polynomial::atom(self.integer(variable));
                self.int(atom.evaluate(model))
            }
        };
        variables.iter().map(value).collect()
    }
}
