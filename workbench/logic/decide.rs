//! Decides what tests on unknown integers imply. It errs only one way: it may call something
//! possible that is not, which can lose a proof but never make one.

use super::linear::System;
use super::normal::Normaliser;
use super::polynomial::Model;
use super::z3::Z3;
use crate::derive::Work;
use crate::limits::{Stop, deeper};
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Map, Term};

#[derive(Default)]
pub struct Logic {
    normaliser: Normaliser,
    answers: Map<Term, bool>,
    /// Asked about whatever the built-in reasoning leaves open.
    pub z3: Option<Z3>,
    /// Cases looked at so far: the measure of effort that does not depend on the machine.
    pub effort: u64,
    fuel: usize,
}

/// How many cases one question may split into.
const CASES: usize = 400;

impl Logic {
    /// The term with its arithmetic in polynomial normal form.
    pub fn normal(&mut self, work: &mut Work, term: Term) -> Result<Term, Stop> {
        self.normaliser.normal(work, term)
    }

    /// `false` only if these tests, in normal form, cannot all hold.
    pub fn possible(&mut self, work: &mut Work, tests: &[Term]) -> Result<bool, Stop> {
        let mut tests = tests.to_vec();
        tests.sort_unstable();
        tests.dedup();
        let key = work.arena.tuple(&tests);
        if let Some(&known) = self.answers.get(&key) {
            return Ok(known);
        }
        let mut possible = self.model(work, &tests)?.is_some();
        if let Some(z3) = self.z3.as_mut().filter(|_| possible) {
            possible = z3.model(work, &tests)?.is_some();
        }
        self.answers.insert(key, possible);
        Ok(possible)
    }

    pub fn implies(&mut self, work: &mut Work, facts: &[Term], goal: Term) -> Result<bool, Stop> {
        if work.arena.truth(goal) == Some(true) || facts.contains(&goal) {
            return Ok(true);
        }
        let denied = work.not(goal);
        if facts.contains(&denied) {
            return Ok(false);
        }
        self.possible(work, &[facts, &[denied]].concat()).map(|possible| !possible)
    }

    /// Values under which the tests may hold: a guess, to be tried. `None` if there are none.
    pub fn model(&mut self, work: &mut Work, tests: &[Term]) -> Result<Option<Model>, Stop> {
        self.fuel = CASES;
        self.search(work, tests.to_vec(), Vec::new())
    }

    fn search(&mut self, work: &mut Work, mut open: Vec<Term>, mut literals: Vec<Term>) -> Result<Option<Model>, Stop> {
        work.budget.tick()?;
        self.effort += 1 + open.len() as u64 / 8;
        let Some(fuel) = self.fuel.checked_sub(1) else { return Ok(Some(Model::new())) };
        self.fuel = fuel;
        let mut choices: Vec<[Term; 2]> = Vec::new();
        while let Some(test) = open.pop() {
            let (head, parts) = (work.arena.head(test), work.arena.parts(test));
            match (head, parts.first().map(|&inner| (work.arena.head(inner), work.arena.parts(inner)))) {
                (Head::Bool(true), _) => {}
                (Head::Bool(false), _) => return Ok(None),
                (Head::Op(Op::And), _) => open.extend(parts),
                (Head::Op(Op::Or), _) => choices.push([parts[0], parts[1]]),
                (Head::Op(Op::Not), Some((Head::Op(Op::And), inner))) => {
                    choices.push([work.not(inner[0]), work.not(inner[1])])
                }
                (Head::Op(Op::Not), Some((Head::Op(Op::Or), inner))) => {
                    open.extend([work.not(inner[0]), work.not(inner[1])])
                }
                _ if literals.contains(&work.not(test)) => return Ok(None),
                _ if literals.contains(&test) => {}
                _ => match self.by_cases(work, test)? {
                    Some(cases) => choices.push(cases),
                    None => literals.push(test),
                },
            }
        }
        // An equation for a variable is put into all the other tests, so that equal arguments give equal results.
        if let Some((index, variable, value)) = self.solved_equation(work, &literals)? {
            literals.swap_remove(index);
            let mut values = Map::from_iter([(variable, value)]);
            let mut rest = literals;
            rest.extend(choices.into_iter().map(|[left, right]| work.or(left, right)));
            if work.language.naturals() {
                let zero = work.arena.int(Int::ZERO);
                rest.push(work.apply(Op::Le, &[zero, value])?);
            }
            for test in &mut rest {
                *test = work.substitute(*test, &mut values).and_then(|test| self.normal(work, test))?;
            }
            self.fuel += 1;
            let Some(mut model) = deeper(|| self.search(work, rest, Vec::new()))? else { return Ok(None) };
            model.push((variable, self.normaliser.polynomial(work, value)?.evaluate(&model)));
            return Ok(Some(model));
        }
        let mut bounds = 0;
        let solution = System::of(work, &mut self.normaliser, &literals)?.solve(&mut bounds);
        (self.effort, self.fuel) = (self.effort + bounds / 8, self.fuel.saturating_sub(bounds as usize / 64));
        let Some(model) = solution else { return Ok(None) };
        choices.retain(|choice| !choice.iter().any(|side| literals.contains(side)));
        let Some([left, right]) = choices.pop() else { return Ok(Some(model)) };
        let rest: Vec<Term> = choices.into_iter().map(|[left, right]| work.or(left, right)).collect();
        if let Some(model) = deeper(|| self.search(work, [&rest[..], &[left]].concat(), literals.clone()))? {
            return Ok(Some(model));
        }
        let not_left = work.not(left);
        deeper(|| self.search(work, [&rest[..], &[not_left, right]].concat(), literals))
    }

    /// Splits a test that holds a conditional value, or that compares two truth values.
    fn by_cases(&mut self, work: &mut Work, test: Term) -> Result<Option<[Term; 2]>, Stop> {
        let arena = &work.arena;
        let is_pivot = |term: Term| match arena.head(term) {
            Head::Op(Op::Ite) => true,
            Head::Op(Op::Eq | Op::Ne) => work.is(arena.args(term)[0], Kind::Bool),
            _ => false,
        };
        let Some(pivot) = arena.subterms(test, |term| arena.has_unknown(term)).into_iter().find(|&term| is_pivot(term))
        else {
            return Ok(None);
        };
        let (head, parts) = (arena.head(pivot), arena.parts(pivot));
        let mut case = |truth: bool| {
            let value = match head {
                Head::Op(Op::Ite) => parts[if truth { 1 } else { 2 }],
                _ if truth == (head == Head::Op(Op::Eq)) => parts[1],
                _ => work.not(parts[1]),
            };
            let (condition, rest) = (
                if truth { parts[0] } else { work.not(parts[0]) },
                work.substitute(test, &mut Map::from_iter([(pivot, value)]))?,
            );
            let rest = self.normal(work, rest)?;
            Ok::<_, Stop>(work.and(condition, rest))
        };
        Ok(Some([case(true)?, case(false)?]))
    }

    /// The place of an equation that gives a variable's value, with the variable and the value.
    fn solved_equation(&mut self, work: &mut Work, literals: &[Term]) -> Result<Option<(usize, Term, Term)>, Stop> {
        for (index, &literal) in literals.iter().enumerate() {
            if work.arena.head(literal) != Head::Op(Op::Eq) || !work.is(work.arena.args(literal)[0], Kind::Int) {
                continue;
            }
            let difference = self.normaliser.difference(work, literal)?;
            for (variable, value) in difference.solutions() {
                let (value, arena) = (value.term(work), &work.arena);
                let is_variable =
                    matches!(arena.head(variable), Head::Unknown(..) | Head::Op(Op::Get(_) | Op::Integer));
                if is_variable && !arena.subterms(value, |_| true).contains(&variable) {
                    return Ok(Some((index, variable, value)));
                }
            }
        }
        Ok(None)
    }

    /// For a comparison `a ≤ b` or `a = b` in normal form, or its negation, the integer `a - b`.
    pub fn difference(&mut self, work: &mut Work, test: Term) -> Result<Option<Term>, Stop> {
        let is_comparison = matches!(work.arena.head(test), Head::Op(op) if op.opposite().is_some());
        if !is_comparison || !work.is(work.arena.args(test)[0], Kind::Int) {
            return Ok(None);
        }
        Ok(Some(self.normaliser.difference(work, test)?.term(work)))
    }
}
