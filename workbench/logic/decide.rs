//! Decides what tests on unknown integers imply. It errs only one way: it may call something
//! possible that is not, which can lose a proof but never make one.

use std::rc::Rc;

use super::lemmas::{self, implication, is_beyond_linear};
use super::linear::Constraints;
use super::normal::Normaliser;
use super::polynomial::{Model, Polynomial, Values, value_of};
use super::z3::Z3;
use crate::derive::Work;
use crate::limits::{Stop, deeper};
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Map, Origin, Table, Term};

#[derive(Default)]
pub struct Logic {
    normaliser: Normaliser,
    answers: Map<Term, bool>,
    traits: Map<Term, Traits>,
    lemmas: Map<Term, Rc<[Term]>>,
    /// For each recursive function, a test of its parameters under which it is proved to have a value.
    domains: Map<u16, Option<Term>>,
    /// What is assumed of the opaque expressions and tests in every state, as a test of the state before a step.
    pub axiom: Option<Term>,
    /// Asked about whatever the built-in reasoning leaves open.
    pub z3: Option<Z3>,
    /// Cases looked at so far: the measure of effort that does not depend on the machine.
    pub effort: u64,
    fuel: usize,
}

/// What a test holds that takes more than linear arithmetic.
#[derive(Clone)]
struct Traits {
    /// A conditional value, or a comparison of two truth values.
    pivot: Option<Term>,
    operations: Rc<[Term]>,
}

/// How many cases one question may split into, and how often it may split on the value of a factor.
const CASES: usize = 600;
const FACTORS: usize = 3;
const MAX_APPLICATIONS: usize = 12;
/// The numbers of the unknowns that stand for a function's parameters.
const PARAMETERS: u32 = 1 << 23;

impl Logic {
    /// From now on z3 is asked about whatever is left open, even what has been asked before.
    pub fn use_z3(&mut self, z3: Z3) {
        self.answers.retain(|_, possible| !*possible);
        self.z3 = Some(z3);
    }

    /// The term with its arithmetic in polynomial normal form.
    pub fn normal(&mut self, work: &mut Work, term: Term) -> Result<Term, Stop> {
        self.normaliser.normal(work, term)
    }

    pub fn spent(&self) -> u64 {
        self.effort + self.normaliser.effort
    }

    pub fn polynomial(&mut self, work: &mut Work, term: Term) -> Result<Polynomial, Stop> {
        self.normaliser.polynomial(work, term)
    }

    /// Linear constraints that follow from these tests.
    pub fn constraints(&mut self, work: &mut Work, tests: &[Term]) -> Result<Constraints, Stop> {
        Constraints::of(work, &mut self.normaliser, tests)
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
        self.possible(work, &[facts, &[denied]].concat()).map(|possible| !possible)
    }

    /// Values under which the tests may hold: a guess, to be tried. `None` if there are none.
    pub fn model(&mut self, work: &mut Work, tests: &[Term]) -> Result<Option<Model>, Stop> {
        let mut operations = Table::<Term>::default();
        tests.iter().for_each(|&test| operations.extend(self.traits(work, test).operations.iter()));
        let (mut open, mut applications) = (tests.to_vec(), Table::<Term>::default());
        for operation in operations {
            let own = self.lemmas(work, operation)?;
            own.iter().for_each(|&lemma| applications.extend(self.traits(work, lemma).operations.iter()));
            applications.insert(operation);
            open.extend(own.iter());
        }
        applications.retain(|&term| match work.arena.head(term) {
            Head::Op(Op::Mul | Op::Eq | Op::Ne) => false,
            Head::Op(Op::Div | Op::Rem) => work.arena.has_unknown(work.arena.args(term)[1]),
            _ => work.is(term, Kind::Int) || work.is(term, Kind::Bool),
        });
        for (index, &left) in applications.iter().enumerate().take(MAX_APPLICATIONS) {
            for &right in applications.iter().take(index) {
                open.extend(lemmas::congruence(work, left, right).map(|lemma| self.normal(work, lemma)).transpose()?);
            }
        }
        self.fuel = CASES;
        self.search(work, open, Vec::new(), FACTORS)
    }

    fn traits(&mut self, work: &Work, test: Term) -> &Traits {
        self.traits.entry(test).or_insert_with(|| {
            let arena = &work.arena;
            let is_pivot = |&term: &Term| match arena.head(term) {
                Head::Op(Op::Ite) => true,
                Head::Op(Op::Eq | Op::Ne) => work.is(arena.args(term)[0], Kind::Bool),
                _ => false,
            };
            let parts = arena.subterms(test, |term| arena.has_unknown(term));
            let operations = parts.iter().copied().filter(|&term| is_beyond_linear(arena, term)).collect();
            Traits { pivot: parts.into_iter().find(is_pivot), operations }
        })
    }

    fn lemmas(&mut self, work: &mut Work, operation: Term) -> Result<Rc<[Term]>, Stop> {
        if let Some(known) = self.lemmas.get(&operation) {
            return Ok(known.clone());
        }
        let (mut found, parts) = (lemmas::division(work, operation)?, work.arena.parts(operation));
        if let Head::Op(Op::Function(function) | Op::Defined(function)) = work.arena.head(operation) {
            let [value, defined] =
                [Op::Function, Op::Defined].map(|op| work.arena.make(Head::Op(op(function)), &parts));
            if let Some((body, has_value)) = lemmas::unfolded(work, function, &parts[1..])? {
                let same = work.same_value(value, body);
                found.extend(
                    [(defined, same), (defined, has_value), (has_value, defined)]
                        .map(|(premise, conclusion)| implication(work, &[premise], conclusion)),
                );
            }
            if let Some(domain) = self.domain(work, function, parts.len() - 1)? {
                let within = at(work, domain, &parts[1..])?;
                found.push(implication(work, &[within], defined));
            }
        }
        if let (Head::Op(Op::Holds | Op::Worth), Some(axiom)) = (work.arena.head(operation), self.axiom)
            && parts[1] == work.initial_contexts()
        {
            let (state, stores) = work.unknowns(Origin::Before);
            let mut there = Map::from_iter([(state, parts[2])]);
            there.extend(
                work.arena
                    .parts(stores)
                    .into_iter()
                    .zip(work.arena.parts(parts[3]))
                    .filter(|_| work.language.reads_stores),
            );
            found.push(work.substitute(axiom, &mut there)?);
        }
        let found = found.into_iter().map(|lemma| self.normal(work, lemma)).collect::<Result<Rc<[Term]>, _>>()?;
        Ok(self.lemmas.entry(operation).or_insert(found).clone())
    }

    /// Where a function has a value, by induction: each call that it makes stays there, and has a smaller argument.
    fn domain(&mut self, work: &mut Work, function: u16, count: usize) -> Result<Option<Term>, Stop> {
        if let Some(&known) = self.domains.get(&function) {
            return Ok(known);
        }
        self.domains.insert(function, None);
        let (parameters, zero) = (parameters(work, count), work.arena.int(Int::ZERO));
        let Some((_, has_value)) = lemmas::unfolded(work, function, &parameters)? else { return Ok(None) };
        let mut calls = work.arena.subterms(has_value, |_| true);
        calls.retain(|&call| work.arena.head(call) == Head::Op(Op::Defined(function)));
        let signs = parameters.iter().map(|&own| work.apply(Op::Ge, &[own, zero])).collect::<Result<Vec<_>, _>>()?;
        for domain in [&[work.arena.bool(true)], &signs[..], &[work.all(&signs)]].concat() {
            for (place, &measure) in parameters.iter().enumerate() {
                let mut assumed = Map::default();
                for &call in &calls {
                    let args = work.arena.parts(call);
                    let tests =
                        [at(work, domain, &args[1..])?, signs[place], work.apply(Op::Lt, &[args[place + 1], measure])?];
                    assumed.insert(call, work.all(&tests));
                }
                let step = work.substitute(has_value, &mut assumed)?;
                let (step, domain) = (self.normal(work, step)?, self.normal(work, domain)?);
                if self.implies(work, &[domain], step)? {
                    self.domains.insert(function, Some(domain));
                    return Ok(Some(domain));
                }
            }
        }
        Ok(None)
    }

    fn search(
        &mut self,
        work: &mut Work,
        mut open: Vec<Term>,
        mut literals: Vec<Term>,
        factors: usize,
    ) -> Result<Option<Model>, Stop> {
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
        let joined = |work: &mut Work, choices: Vec<[Term; 2]>| -> Vec<Term> {
            choices.into_iter().map(|[left, right]| work.or(left, right)).collect()
        };
        // An equation for a variable is put into all the other tests, so that equal arguments give equal results.
        let is_linear =
            literals.iter().chain(choices.as_flattened()).all(|&test| self.traits(work, test).operations.is_empty());
        if !is_linear && let Some((index, variable, value)) = self.solved_equation(work, &literals)? {
            literals.swap_remove(index);
            let (mut values, mut rest) =
                (Map::from_iter([(variable, value)]), [literals, joined(work, choices)].concat());
            if work.language.naturals() && !matches!(work.arena.head(variable), Head::Op(Op::Function(_))) {
                let zero = work.arena.int(Int::ZERO);
                rest.push(work.apply(Op::Le, &[zero, value])?);
            }
            for test in &mut rest {
                *test = work.substitute(*test, &mut values).and_then(|test| self.normal(work, test))?;
            }
            self.fuel += 1;
            let Some(mut model) = deeper(|| self.search(work, rest, Vec::new(), factors))? else { return Ok(None) };
            model.push((variable, self.polynomial(work, value)?.evaluate(&model)));
            return Ok(Some(model));
        }
        let Some(values) = self.solve(work, &literals)? else { return Ok(None) };
        let model: Model =
            values.iter().filter(|(atom, _)| atom.len() == 1).map(|(atom, n)| (atom[0], n.clone())).collect();
        if let Some(index) = self.next_choice(work, &choices, &literals, &values, is_linear)? {
            let [left, right] = choices.remove(index);
            let (rest, not_left) = (joined(work, choices), work.not(left));
            return self.first_of(work, [vec![left], vec![not_left, right]], &rest, &literals, factors);
        }
        let is_wrong = |(monomial, value): &&(_, Int)| {
            Polynomial([(Clone::clone(monomial), Int::ONE)].into()).evaluate(&model) != *value
        };
        let Some((product, _)) = values.iter().find(is_wrong) else { return Ok(Some(model)) };
        let rest = joined(work, choices);
        if let Some(equation) = self.tightened(work, &mut literals, &values)? {
            return self.first_of(work, [vec![equation]], &rest, &literals, factors);
        }
        let Some(factors) = factors.checked_sub(1) else { return Ok(Some(model)) };
        let factor = product[factors % product.len()];
        let (value, mut cases) = (work.arena.int(Polynomial::atom(factor).evaluate(&model)), Vec::new());
        for op in [Op::Eq, Op::Gt, Op::Lt] {
            cases.push(vec![work.apply(op, &[factor, value]).and_then(|case| self.normal(work, case))?]);
        }
        self.first_of(work, cases, &rest, &literals, factors)
    }

    /// A choice that these values do not already meet. Among lemmas, most of which are beside the point, one of which only
    /// one side is left comes first.
    fn next_choice(
        &mut self,
        work: &mut Work,
        choices: &[[Term; 2]],
        literals: &[Term],
        values: &Values,
        is_linear: bool,
    ) -> Result<Option<usize>, Stop> {
        let mut unmet = None;
        for (index, &[left, right]) in choices.iter().enumerate().rev() {
            if self.is_met(work, left, literals, values)? || self.is_met(work, right, literals, values)? {
                continue;
            }
            unmet = unmet.or(Some(index));
            for side in [left, right] {
                if is_linear || literals.contains(&work.not(side)) {
                    return Ok(Some(index));
                }
                let side = if work.arena.head(side) == Head::Op(Op::And) { work.arena.args(side)[0] } else { side };
                if self.difference(work, side)?.is_some()
                    && self.constraints(work, &[literals, &[side]].concat())?.solve(&mut 0).is_none()
                {
                    return Ok(Some(index));
                }
            }
        }
        Ok(unmet)
    }

    /// The model of the first of these cases that has one.
    fn first_of(
        &mut self,
        work: &mut Work,
        cases: impl IntoIterator<Item = Vec<Term>>,
        rest: &[Term],
        literals: &[Term],
        factors: usize,
    ) -> Result<Option<Model>, Stop> {
        let search = |case: Vec<Term>| {
            deeper(|| self.search(work, [rest, &case].concat(), literals.to_vec(), factors)).transpose()
        };
        cases.into_iter().find_map(search).transpose()
    }

    fn solve(&mut self, work: &mut Work, literals: &[Term]) -> Result<Option<Values>, Stop> {
        let mut spent = 0;
        let values = self.constraints(work, literals)?.solve(&mut spent);
        (self.effort, self.fuel) = (self.effort + spent / 8, self.fuel.saturating_sub(spent as usize / 256));
        Ok(values)
    }

    /// Takes out an order that can hold only as an equation, and gives that.
    fn tightened(&mut self, work: &mut Work, literals: &mut Vec<Term>, values: &Values) -> Result<Option<Term>, Stop> {
        for index in 0..literals.len() {
            let Head::Op(op @ (Op::Le | Op::Gt)) = work.arena.head(literals[index]) else { continue };
            let slack = self.normaliser.difference(work, literals[index])?.shifted(-i64::from(op == Op::Gt));
            if !value_of(&slack, values).is_zero() || slack.0.keys().any(|monomial| monomial.len() > 1) {
                continue;
            }
            let sides = [slack.term(work), work.arena.int(Int::ZERO)];
            let equation = work.apply(Op::Eq, &sides).and_then(|equation| self.normal(work, equation))?;
            let others = [&literals[..], &[work.not(equation)]].concat();
            if self.solve(work, &others)?.is_none() {
                literals.swap_remove(index);
                return Ok(Some(equation));
            }
        }
        Ok(None)
    }

    /// Is a test sure to hold under the literals and these values? A variable that has none is 0.
    fn is_met(&mut self, work: &mut Work, test: Term, literals: &[Term], values: &Values) -> Result<bool, Stop> {
        let (head, mut parts) = (work.arena.head(test), work.arena.parts(test));
        let (is_denied, mut connective) = (head == Head::Op(Op::Not), head);
        if is_denied {
            connective = work.arena.head(parts[0]);
            parts = work.arena.parts(parts[0]);
        }
        if let Head::Op(op @ (Op::And | Op::Or)) = connective {
            let mut side = |part| {
                let part = if is_denied { work.not(part) } else { part };
                deeper(|| self.is_met(work, part, literals, values))
            };
            return Ok(if (op == Op::And) != is_denied {
                side(parts[0])? && side(parts[1])?
            } else {
                side(parts[0])? || side(parts[1])?
            });
        }
        let Head::Op(op) = head else { return Ok(literals.contains(&test)) };
        if op.opposite().is_none() || !work.is(parts[0], Kind::Int) || self.traits(work, test).pivot.is_some() {
            return Ok(literals.contains(&test));
        }
        let difference = self.normaliser.difference(work, test)?;
        let has_value = |(monomial, _): (&_, _)| values.iter().any(|(known, _)| known == monomial);
        let is_known = self.traits(work, test).operations.is_empty() || difference.variable_part().all(has_value);
        Ok(is_known && op.compare(&value_of(&difference, values), &Int::ZERO) == Some(true))
    }

    /// Splits a test that holds a conditional value, or that compares two truth values.
    fn by_cases(&mut self, work: &mut Work, test: Term) -> Result<Option<[Term; 2]>, Stop> {
        let Some(pivot) = self.traits(work, test).pivot else { return Ok(None) };
        let (head, parts) = (work.arena.head(pivot), work.arena.parts(pivot));
        let mut case = |truth: bool| {
            let value = match head {
                Head::Op(Op::Ite) => parts[if truth { 1 } else { 2 }],
                _ if truth == (head == Head::Op(Op::Eq)) => parts[1],
                _ => work.not(parts[1]),
            };
            let condition = if truth { parts[0] } else { work.not(parts[0]) };
            let rest = work.substitute(test, &mut Map::from_iter([(pivot, value)]))?;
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
                let is_variable = matches!(
                    arena.head(variable),
                    Head::Unknown(..) | Head::Op(Op::Get(_) | Op::Integer | Op::Function(_))
                );
                if is_variable && !arena.subterms(value, |_| true).contains(&variable) {
                    return Ok(Some((index, variable, value)));
                }
            }
        }
        Ok(None)
    }

    /// For a comparison `a ≤ b` or `a = b` in normal form, or its negation, the integer `a - b`.
    pub fn difference(&mut self, work: &mut Work, test: Term) -> Result<Option<Polynomial>, Stop> {
        let is_comparison = matches!(work.arena.head(test), Head::Op(op) if op.opposite().is_some());
        (is_comparison && work.is(work.arena.args(test)[0], Kind::Int))
            .then(|| self.normaliser.difference(work, test))
            .transpose()
    }
}

fn parameters(work: &mut Work, count: usize) -> Vec<Term> {
    (0..count as u32)
        .map(|index| work.arena.leaf(Head::Unknown(Kind::Int, Origin::Fresh, PARAMETERS + index)))
        .collect()
}

/// A test of a function's parameters, at these arguments.
fn at(work: &mut Work, test: Term, args: &[Term]) -> Result<Term, Stop> {
    let mut values = parameters(work, args.len()).into_iter().zip(args.iter().copied()).collect();
    work.substitute(test, &mut values)
}
