//! Ways through a system on which a simple loop counts as one leg, however many rounds it takes.

use std::collections::VecDeque;

use super::solve::solutions;
use crate::limits::Stop;
use crate::syntax::operator::Op;
use crate::syntax::term::{Kind, Map, Term};
use crate::system::certificate::{Leg, Ray, Run};
use crate::system::iterate::{Iterated, iterate};
use crate::system::symbolic::Symbolic;
use crate::system::terms::binding;
use crate::system::{Edge, START, System};

#[derive(Clone)]
pub struct Route {
    pub legs: Vec<Leg>,
    /// All its legs as one edge.
    pub whole: Edge,
}

/// The routes from a place, those with the fewest legs first.
pub struct Routes {
    open: VecDeque<Route>,
    pub found: Vec<Route>,
    iterated: Map<usize, Option<Iterated>>,
    repeats: bool,
}

const MAX_LEGS: usize = 60;
const MAX_DRAWS: usize = 16;
/// The numbers of unknowns that no route draws.
pub(super) const SPARE: usize = 1000;

impl Routes {
    /// Without `repeats` each leg is one round.
    pub fn new(system: &System, from: usize, repeats: bool) -> Routes {
        let values = system.places[from].variables.clone();
        let whole = Edge { from, to: from, guard: Vec::new(), draws: Vec::new(), values, calls: Vec::new() };
        Routes {
            open: [Route { legs: Vec::new(), whole }].into(),
            found: Vec::new(),
            iterated: Map::default(),
            repeats,
        }
    }

    /// The route with this number, if there are so many.
    pub fn get(&mut self, symbolic: &mut Symbolic, system: &System, number: usize) -> Result<Option<Route>, Stop> {
        while self.found.len() <= number {
            let Some(route) = self.open.front().cloned() else { return Ok(None) };
            let mut longer = Vec::new();
            for (index, edge) in system.leaving(route.whole.to).filter(|(_, edge)| edge.calls.is_empty()) {
                if !self.iterated.contains_key(&index) {
                    self.iterated.insert(index, if self.repeats { iterate(symbolic, system, edge)? } else { None });
                }
                let iterated = self.iterated[&index].as_ref();
                if iterated.is_some() && route.legs.last().is_some_and(|last| last.edge == index) {
                    continue;
                }
                let once = iterated.is_none_or(|iterated| iterated.least > 1).then_some((false, edge));
                for (repeats, edge) in once.into_iter().chain(iterated.map(|iterated| (true, &iterated.edge))) {
                    let legs = [&route.legs[..], &[Leg { edge: index, repeats }]].concat();
                    longer.extend(system.then(symbolic, &route.whole, edge)?.map(|whole| Route { legs, whole }));
                }
            }
            self.open.pop_front();
            self.open.extend(
                longer
                    .iter()
                    .filter(|route| route.legs.len() < MAX_LEGS && route.whole.draws.len() < MAX_DRAWS)
                    .cloned(),
            );
            self.found.extend(longer);
        }
        Ok(Some(self.found[number].clone()))
    }
}

impl Route {
    /// A run along it, with numbers as small as will do, on which these tests hold too. Also the values of `others` there.
    pub fn run(
        &self,
        symbolic: &mut Symbolic,
        system: &System,
        tests: &[Term],
        others: &[Term],
    ) -> Result<Option<(Run, Vec<Term>)>, Stop> {
        let (tests, start) = ([&self.whole.guard, tests].concat(), &system.places[self.whole.from].variables);
        let Some(mut model) = symbolic.model(&tests)? else { return Ok(None) };
        let largest = model.iter().map(|(_, value)| value.bits()).max().unwrap_or(0);
        for size in [2i64, 8, 128].into_iter().filter(|size| u64::from(size.ilog2()) < largest) {
            let mut small = tests.clone();
            for &variable in start {
                let integer = symbolic.integer(variable);
                small.extend([symbolic.by(Op::Le, integer, size)?, symbolic.by(Op::Ge, integer, -size)?]);
            }
            if let Some(found) = symbolic.model(&small)? {
                model = found;
                break;
            }
        }
        let [start, draws, others] =
            [&start[..], &self.whole.draws, others].map(|unknowns| symbolic.values_in(&model, unknowns));
        Ok(Some((Run { start, legs: self.legs.clone(), draws }, others)))
    }

    /// Runs along it from a known start that end ever further out.
    pub fn rays(&self, symbolic: &mut Symbolic) -> Result<Vec<Ray>, Stop> {
        let (Edge { draws, guard, values, from: START, .. }, mut rays) = (&self.whole, Vec::new()) else {
            return Ok(Vec::new());
        };
        if draws.is_empty() || !draws.iter().all(|&draw| symbolic.terms().is(draw, Kind::Int)) {
            return Ok(rays);
        }
        let steps: Vec<Term> = (0..draws.len()).map(|index| symbolic.chosen(Kind::Int, SPARE + 1 + index)).collect();
        let along = |symbolic: &mut Symbolic, draws: &[Term], steps: &[Term], times: Term| -> Result<Vec<Term>, Stop> {
            let moved = |(&draw, &step): (&Term, &Term)| {
                symbolic.op(Op::Mul, step, times).and_then(|way| symbolic.op(Op::Add, draw, way))
            };
            draws.iter().zip(steps).map(moved).collect()
        };
        let (mut tests, mut next) = (guard.clone(), Vec::new());
        for times in [1 << 40, 2, 1] {
            let times = symbolic.int(times);
            let mut reading = binding(draws, &along(symbolic, draws, &steps, times)?);
            tests.extend(symbolic.read_all(guard, &mut reading)?);
            next = symbolic.read_all(values, &mut reading)?;
        }
        for growing in (0..values.len()).filter(|&at| symbolic.terms().is(values[at], Kind::Int)).collect::<Vec<_>>() {
            let moves = symbolic.op(Op::Ne, next[growing], values[growing])?;
            let Some(model) = symbolic.model(&[&tests[..], &[moves]].concat())? else { continue };
            let (first, steps, index) = (
                symbolic.values_in(&model, draws),
                symbolic.values_in(&model, &steps),
                symbolic.chosen(Kind::Int, SPARE),
            );
            let run =
                Run { start: Vec::new(), legs: self.legs.clone(), draws: along(symbolic, &first, &steps, index)? };
            rays.push(Ray { run, index, growing });
        }
        Ok(rays)
    }

    /// Runs along it from a known start, with draws that are terms over the variables at its end and lead to those.
    pub fn aimed(&self, symbolic: &mut Symbolic, system: &System) -> Result<Vec<Run>, Stop> {
        let pairs = self.whole.values.iter().copied().zip(system.places[self.whole.to].variables.iter().copied());
        let arrives = symbolic.same(pairs)?;
        let tests = symbolic.conjuncts(&[&self.whole.guard[..], &[arrives]].concat()).unwrap_or_default();
        let run = |draws| Run { start: Vec::new(), legs: self.legs.clone(), draws };
        Ok(solutions(symbolic, &tests, &self.whole.draws)?.into_iter().map(run).collect())
    }
}
