//! What some states at a place have in common: equations, bounds, remainders and tests.

use super::code::{Code, UNKNOWN};
use super::equalities::{Equalities, monomials, product};
use super::hints::Hints;
use crate::limits::Stop;
use crate::logic::{Polynomial, gcd};
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Table, Term};
use crate::system::System;
use crate::system::symbolic::Symbolic;
use crate::system::terms::is_over;

/// Which facts are looked for. From `Intervals` on, each has those of the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Domain {
    Signs,
    Intervals,
    /// Linear equations, and bounds on sums.
    Relations,
    /// Also the system's own tests.
    Tests,
    Remainders,
    Polynomials,
}

pub struct Hull {
    pub is_empty: bool,
    /// The first ranges are those of single integers, and there are so many.
    singles: usize,
    pub ranges: Vec<Range>,
    equalities: Equalities,
    /// Those that have not yet been seen to fail.
    tests: Vec<Option<Term>>,
    /// Computes each range's term, then each of the first tests.
    code: Code,
}

pub struct Range {
    pub term: Term,
    /// Bounds on the term and on its negation: each is at most this.
    pub most: [Option<i64>; 2],
    /// The run that set each bound, and whether another has come up to it.
    witness: [(usize, bool); 2],
    /// The value first seen, and what divides all differences from it.
    stride: (i64, i64),
    /// For a sum or a difference of two singles: those, and which side of the second is added.
    pair: Option<(usize, usize, usize)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fact {
    Never,
    Equality(usize),
    Bound(usize, usize),
    Stride(usize),
    Test(usize),
}

const MAX_PAIRED: usize = 10;
const MAX_TRIPLED: usize = 5;
const MAX_MONOMIALS: usize = 90;
const MAX_EQUATIONS: usize = 6;

impl Hull {
    pub(super) fn new(
        symbolic: &mut Symbolic,
        system: &System,
        place: usize,
        domain: Domain,
        hints: &Hints,
    ) -> Result<Hull, Stop> {
        let own = &system.places[place].variables;
        let features = hints.features(symbolic, own);
        let (mut terms, mut pairs): (Table<Term>, _) = (features.iter().copied().collect(), vec![None; features.len()]);
        let mut tests = Table::default();
        if domain >= Domain::Relations {
            for (first, second) in
                (0..features.len().min(MAX_PAIRED)).flat_map(|first| (0..first).map(move |second| (first, second)))
            {
                for (side, op) in [(1, Op::Sub), (0, Op::Add)] {
                    let is_new = terms.insert(symbolic.op(op, features[first], features[second])?);
                    pairs.extend(is_new.then_some(Some((first, second, side))));
                }
            }
            terms.extend(hints.sums(symbolic, system, place, &features)?);
        }
        for (index, _) in pairs.iter().enumerate().filter(|(_, pair)| matches!(pair, Some((.., 0)))) {
            for &third in features.iter().filter(|_| domain == Domain::Polynomials && features.len() <= MAX_TRIPLED) {
                terms.insert(symbolic.op(Op::Sub, terms[index], third)?);
            }
        }
        for &feature in features.iter().filter(|_| domain == Domain::Signs) {
            for op in [Op::Ge, Op::Le, Op::Ne] {
                tests.insert(symbolic.by(op, feature, 0)?);
            }
        }
        tests.extend(candidates(symbolic, system, place, domain, hints)?);
        let range = |(index, &term): (usize, &Term)| Range {
            term,
            most: [(domain > Domain::Signs).then_some(i64::MIN); 2],
            witness: [(0, false); 2],
            stride: (UNKNOWN, i64::from(domain < Domain::Remainders)),
            pair: pairs.get(index).copied().flatten(),
        };
        let outputs: Vec<Term> = terms.iter().chain(&tests).copied().collect();
        Ok(Hull {
            is_empty: true,
            singles: features.len(),
            ranges: terms.iter().enumerate().map(range).collect(),
            equalities: Equalities::new(if domain >= Domain::Relations { features.len() + 1 } else { 0 }),
            tests: tests.into_iter().map(Some).collect(),
            code: Code::new(symbolic.arena(), own, &outputs),
        })
    }

    pub fn singles(&self) -> &[Range] {
        &self.ranges[..self.singles]
    }

    /// The value of each range's term in a sampled state, and then of each test.
    pub(super) fn point(&mut self, symbolic: &mut Symbolic, values: &[i64]) -> Result<Vec<i64>, Stop> {
        self.code.run(symbolic, values)
    }

    /// Takes in a point of a sampled run, with bounds as tight as they can be.
    pub(super) fn note(&mut self, point: &[i64], run: usize) {
        let (numbers, truths) = point.split_at(self.ranges.len());
        self.tests.iter_mut().zip(truths).filter(|(_, truth)| **truth == 0).for_each(|(test, _)| *test = None);
        if numbers[..self.singles].contains(&UNKNOWN) {
            return;
        }
        self.is_empty = false;
        self.equalities
            .absorb(&[1].iter().chain(&numbers[..self.singles]).map(|&n| product([n].into_iter())).collect::<Vec<_>>());
        for (range, &value) in self.ranges.iter_mut().zip(numbers) {
            if value == UNKNOWN {
                (range.most, range.stride.1) = ([None; 2], 1);
                continue;
            }
            for (side, value) in [value, -value].into_iter().enumerate() {
                match &mut range.most[side] {
                    Some(most) if value > *most => (*most, range.witness[side]) = (value, (run, false)),
                    Some(most) if value == *most => range.witness[side].1 |= range.witness[side].0 != run,
                    _ => {}
                }
            }
            range.stride = match range.stride {
                (UNKNOWN, step) | (_, step @ 1) => (value, step),
                (first, step) => (first, gcd(&step.into(), &Int::from(value).sub(&first.into())).to_i64().unwrap_or(1)),
            };
        }
    }

    /// Moves out to the next threshold each bound that only one run has come up to.
    pub(super) fn widen(&mut self, thresholds: &[i64]) {
        for range in self.ranges.iter_mut().filter(|_| !self.is_empty) {
            let is_fixed = range.most[0].is_some() && range.most[0] == range.most[1].map(i64::wrapping_neg);
            for side in (0..2).filter(|&side| !is_fixed && !std::mem::replace(&mut range.witness[side].1, true)) {
                range.most[side] =
                    range.most[side].and_then(|most| thresholds.iter().copied().find(|&next| next >= most));
            }
        }
    }

    pub(super) fn forget(&mut self, fact: Fact) {
        match fact {
            Fact::Never => {
                (self.is_empty, self.equalities) = (false, Equalities::new(0));
                self.ranges.iter_mut().for_each(|range| (range.most, range.stride.1) = ([None; 2], 1));
            }
            Fact::Equality(coordinate) => self.equalities.forget(coordinate),
            Fact::Bound(range, side) => self.ranges[range].most[side] = None,
            Fact::Stride(range) => self.ranges[range].stride.1 = 1,
            Fact::Test(test) => self.tests[test] = None,
        }
    }

    /// Adds the polynomial equations that these sampled states all meet.
    pub(super) fn fit(
        &mut self,
        symbolic: &mut Symbolic,
        own: &[Term],
        hints: &Hints,
        samples: &[&[i64]],
    ) -> Result<(), Stop> {
        let free = (0..self.singles).filter(|&index| self.equalities.is_free(index + 1));
        let plain: Vec<Term> = free.map(|index| self.ranges[index].term).collect();
        let calls = hints.calls(symbolic, &self.singles().iter().map(|range| range.term).collect::<Vec<_>>());
        let mut bases = vec![(plain.clone(), 6)];
        // One sample would be lost for each call that it is too large for, so they are taken two at a time.
        for (index, &call) in calls.iter().enumerate() {
            bases.extend(
                calls[..=index]
                    .iter()
                    .map(|&other| ([&plain[..], &[call, other][..1 + usize::from(call != other)]].concat(), 2)),
            );
        }
        for (terms, most) in bases {
            let (mut code, mut points) = (Code::new(symbolic.arena(), own, &terms), Table::default());
            for sample in samples {
                points.extend(Some(code.run(symbolic, sample)?).filter(|point| !point.contains(&UNKNOWN)));
            }
            let coordinates: Vec<usize> = (0..terms.len()).collect();
            let bases = (2..=most).map(|degree| monomials(&coordinates, degree));
            let Some(basis) =
                bases.take_while(|basis| basis.len() <= MAX_MONOMIALS.min(points.len().saturating_sub(4))).last()
            else {
                continue;
            };
            let (mut equalities, mut leaders) = (Equalities::new(basis.len()), Vec::<&[usize]>::new());
            for point in &points {
                symbolic.work().budget.tick()?;
                equalities.absorb(
                    &basis
                        .iter()
                        .map(|monomial| product(monomial.iter().map(|&factor| point[factor])))
                        .collect::<Vec<_>>(),
                );
            }
            for row in equalities.rows().filter(|row| row.iter().all(|cell| cell.bits() < 16)) {
                let leader = &basis[row.len() - 1][..];
                let count =
                    |monomial: &[usize], factor: &usize| monomial.iter().filter(|&other| other == factor).count();
                let divides =
                    |earlier: &&[usize]| earlier.iter().all(|factor| count(earlier, factor) <= count(leader, factor));
                if leaders.iter().any(divides) || leaders.len() == MAX_EQUATIONS {
                    continue;
                }
                leaders.push(leader);
                let monomial = |factors: &Vec<usize>| factors.iter().map(|&factor| terms[factor]).collect();
                let equation = equation(symbolic, basis.iter().map(monomial), row)?;
                self.tests.extend((!self.tests.contains(&Some(equation))).then_some(Some(equation)));
            }
        }
        Ok(())
    }

    /// The plainest first, and without the bounds that plainly follow from others.
    pub fn facts(&self, symbolic: &mut Symbolic) -> Result<Vec<(Fact, Term)>, Stop> {
        if self.is_empty {
            return Ok(vec![(Fact::Never, symbolic.truth(false))]);
        }
        let mut facts = Vec::new();
        for row in self.equalities.rows() {
            let monomials = [Vec::new()].into_iter().chain(self.ranges.iter().map(|range| vec![range.term]));
            facts.push((Fact::Equality(row.len() - 1), equation(symbolic, monomials, row)?));
        }
        let has_equalities = !facts.is_empty();
        for (index, range) in self.ranges.iter().enumerate() {
            let is_fixed = range.most[0].is_some() && range.most[0] == range.most[1].map(i64::wrapping_neg);
            if is_fixed && has_equalities && (index < self.singles || range.pair.is_some()) {
                continue;
            }
            for (side, op) in [(1, Op::Ge), (0, Op::Le)] {
                let Some(most) = range.most[side] else { continue };
                let sum = |(a, b, own): (usize, usize, usize)| {
                    self.ranges[a].most[side]?.checked_add(self.ranges[b].most[side ^ own]?)
                };
                if range.pair.and_then(sum).is_none_or(|sum| sum > most) {
                    facts.push((
                        Fact::Bound(index, side),
                        symbolic.by(op, range.term, if side == 0 { most } else { -most })?,
                    ));
                }
            }
        }
        for (index, &Range { term, stride: (first, step), pair, .. }) in self.ranges.iter().enumerate() {
            let follows = pair
                .is_some_and(|(a, b, _)| step > 1 && [a, b].iter().all(|&own| self.ranges[own].stride.1 % step == 0));
            if step > 1 && !follows && (index < self.singles || pair.is_some_and(|pair| pair.2 == 1 || step > 2)) {
                let remainder = symbolic.by(Op::Rem, term, step)?;
                facts.push((Fact::Stride(index), symbolic.by(Op::Eq, remainder, first.rem_euclid(step))?));
            }
        }
        facts.extend(self.tests.iter().enumerate().filter_map(|(index, test)| Some((Fact::Test(index), (*test)?))));
        facts.retain(|&(_, fact)| symbolic.arena().truth(fact) != Some(true));
        Ok(facts)
    }
}

fn equation(
    symbolic: &mut Symbolic,
    monomials: impl Iterator<Item = Vec<Term>>,
    coefficients: Vec<Int>,
) -> Result<Term, Stop> {
    let sorted = |mut monomial: Vec<Term>| {
        monomial.sort_unstable();
        monomial.into()
    };
    symbolic.sign(
        Op::Eq,
        &Polynomial(monomials.map(sorted).zip(coefficients).filter(|(_, cell)| !cell.is_zero()).collect()),
    )
}

/// The tests worth trying at a place, other than bounds.
fn candidates(
    symbolic: &mut Symbolic,
    system: &System,
    place: usize,
    domain: Domain,
    hints: &Hints,
) -> Result<Vec<Term>, Stop> {
    let (own, mut tests) = (&system.places[place].variables, Vec::new());

    for (index, &variable) in
        own.iter().enumerate().filter(|(_, variable)| !symbolic.terms().is(**variable, Kind::Int)).collect::<Vec<_>>()
    {
        tests.extend([symbolic.work().is_set(variable), symbolic.work().apply(Op::Is(Kind::Int), &[variable])?]);
        // What is no integer may have been a constant on the way in, to this place or to any that has it.
        for edge in &system.edges {
            let at = if edge.to == place {
                Some(index)
            } else {
                system.places[edge.to].variables.iter().position(|&other| other == variable)
            };
            let is_data =
                |value: &Term| matches!(symbolic.arena().head(*value), Head::Data(_) | Head::Unset | Head::Bool(_));
            if let Some(value) = at.map(|at| edge.values[at]).filter(is_data) {
                tests.push(symbolic.same([(variable, value)])?);
            }
        }
    }
    for &test in hints.tests.iter().filter(|_| domain >= Domain::Tests) {
        let is_order = matches!(symbolic.arena().head(test), Head::Op(Op::Le | Op::Gt));
        tests.extend([test, symbolic.not(test)].into_iter().filter(|_| !is_order));
    }
    let is_bound = |test: Term| matches!(symbolic.arena().head(test), Head::Op(Op::Le | Op::Gt));
    tests.extend(hints.clauses.iter().filter(|&&clause| domain >= Domain::Tests && !is_bound(clause)));
    let mut tests = tests.iter().flat_map(|&test| symbolic.conjuncts(&[test])).flatten().collect::<Vec<_>>();
    tests.retain(|&test| is_over(symbolic.arena(), test, own));
    Ok(tests)
}
