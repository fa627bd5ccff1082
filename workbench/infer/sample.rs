//! Runs a system from some states, to see where it goes.

use fastrand::Rng;

use super::code::{Code, UNKNOWN, word};
use super::hints::Hints;
use crate::limits::Stop;
use crate::syntax::operator::Op;
use crate::syntax::term::{Kind, Term};
use crate::system::certificate::{Leg, Run};
use crate::system::symbolic::Symbolic;
use crate::system::{START, System};

pub struct Sampler<'s> {
    system: &'s System,
    /// For each place, its edges, each with code for its guard and then its values.
    edges: Vec<Vec<(usize, Code)>>,
    constants: Vec<i64>,
    rng: Rng,
}

/// An edge as it was taken.
#[derive(Clone)]
pub struct Hop {
    pub edge: usize,
    pub draws: Vec<i64>,
    pub values: Vec<i64>,
}

/// A sampled run, and the other edges that could have been taken after so many of its hops.
pub struct Walk {
    pub start: Vec<i64>,
    pub hops: Vec<Hop>,
    pub asides: Vec<(usize, Hop)>,
}

/// How large the numbers of each run are, by turns. The last shows up the bounds that hold only of small ones.
const SIZES: [i64; 6] = [1, 3, 8, 20, 60, 1_000_000];
const TRIES: usize = 6;

impl<'s> Sampler<'s> {
    pub fn new(symbolic: &mut Symbolic, system: &'s System) -> Sampler<'s> {
        let mut edges: Vec<Vec<(usize, Code)>> = system.places.iter().map(|_| Vec::new()).collect();
        for (index, edge) in system.edges.iter().enumerate().filter(|(_, edge)| edge.calls.is_empty()) {
            let (inputs, guard) =
                ([&system.places[edge.from].variables[..], &edge.draws].concat(), symbolic.all(&edge.guard));
            edges[edge.from]
                .push((index, Code::new(symbolic.arena(), &inputs, &[&[guard], &edge.values[..]].concat())));
        }
        Sampler { system, edges, constants: Hints::of(symbolic, system).thresholds, rng: Rng::with_seed(1) }
    }

    fn number(&mut self, symbolic: &Symbolic, size: i64) -> i64 {
        let near = if size > 3 && self.rng.u8(..6) == 0 { self.rng.choice(&self.constants).copied() } else { None };
        let n = near.unwrap_or_else(|| self.rng.i64(-size..=size));
        if symbolic.terms().language.naturals() || self.rng.u8(..4) == 0 { n.abs() } else { n }
    }

    fn numbers(&mut self, symbolic: &Symbolic, unknowns: &[Term], size: i64) -> Vec<i64> {
        let number = |&unknown: &Term| match symbolic.arena().kind(unknown) {
            Some(Kind::Int | Kind::Contents | Kind::Value) => self.number(symbolic, size),
            Some(Kind::Bool) => self.rng.bool().into(),
            _ => UNKNOWN,
        };
        unknowns.iter().map(number).collect()
    }

    /// The run with this number from the start, if a state was found that an edge leaves.
    pub fn walk(&mut self, symbolic: &mut Symbolic, number: usize, length: usize) -> Result<Option<Walk>, Stop> {
        let (size, ways) = (SIZES[number % SIZES.len()], self.edges[START].len());
        let (Some(way), own) = ((ways > 0).then(|| self.rng.usize(..ways)), self.system.places[START].variables.len())
        else {
            return Ok(None);
        };
        let edge = self.edges[START][way].0;
        let unknowns = [&self.system.places[START].variables[..], &self.system.edges[edge].draws].concat();
        for attempt in 0..=TRIES {
            let mut inputs = self.numbers(symbolic, &unknowns, size);
            if attempt == TRIES {
                inputs = nearest(symbolic, &mut self.rng, &self.system.edges[edge].guard, &unknowns, &inputs)?;
            }
            if let [1, values @ ..] = &self.edges[START][way].1.run(symbolic, &inputs)?[..] {
                let first = Hop { edge, draws: inputs.split_off(own), values: values.to_vec() };
                let begun = Walk { start: inputs, hops: vec![first], asides: Vec::new() };
                return self.go_on(symbolic, begun, self.system.edges[edge].to, size, length).map(Some);
            }
        }
        Ok(None)
    }

    pub fn walk_from(
        &mut self,
        symbolic: &mut Symbolic,
        place: usize,
        start: Vec<i64>,
        length: usize,
    ) -> Result<Walk, Stop> {
        let size = SIZES[self.rng.usize(..SIZES.len())];
        self.go_on(symbolic, Walk { start, hops: Vec::new(), asides: Vec::new() }, place, size, length)
    }

    fn go_on(
        &mut self,
        symbolic: &mut Symbolic,
        mut walk: Walk,
        mut place: usize,
        size: i64,
        length: usize,
    ) -> Result<Walk, Stop> {
        // Each run has edges that it favours, or none would stray far.
        let weights: Vec<f64> = self.system.edges.iter().map(|_| self.rng.f64().powi(3) + 0.01).collect();
        while walk.hops.len() < length {
            symbolic.work().budget.tick()?;
            let (values, mut options) = (walk.hops.last().map_or(&walk.start, |hop| &hop.values), Vec::new());
            for way in 0..self.edges[place].len() {
                let (edge, system) = (self.edges[place][way].0, self.system);
                for attempt in 0..if system.edges[edge].draws.is_empty() { 1 } else { TRIES } {
                    let draws =
                        self.numbers(symbolic, &system.edges[edge].draws, if attempt % 2 == 0 { size } else { 4 });
                    if let [1, next @ ..] =
                        &self.edges[place][way].1.run(symbolic, &[&values[..], &draws].concat())?[..]
                    {
                        options.push(Hop { edge, draws, values: next.to_vec() });
                        break;
                    }
                }
            }
            let appeal = |hop: &Hop| {
                weights[hop.edge] * self.rng.f64() + f64::from(!self.edges[self.system.edges[hop.edge].to].is_empty())
            };
            let Some((_, best)) = options.iter().map(appeal).zip(0..).max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            let hop = options.swap_remove(best);
            walk.asides.extend(options.into_iter().map(|aside| (walk.hops.len(), aside)));
            place = self.system.edges[hop.edge].to;
            walk.hops.push(hop);
        }
        Ok(walk)
    }
}

/// Values that meet the tests, with as many of the `wished` ones as they allow.
fn nearest(
    symbolic: &mut Symbolic,
    rng: &mut Rng,
    tests: &[Term],
    unknowns: &[Term],
    wished: &[i64],
) -> Result<Vec<i64>, Stop> {
    let (mut tests, mut order) =
        (tests.to_vec(), (0..unknowns.len()).filter(|&index| wished[index] != UNKNOWN).collect::<Vec<_>>());
    rng.shuffle(&mut order);
    for index in order {
        let integer = symbolic.integer(unknowns[index]);
        for wish in [wished[index], -wished[index]] {
            tests.push(symbolic.by(Op::Eq, integer, wish)?);
            if symbolic.possible(&tests)? {
                break;
            }
            tests.pop();
        }
    }
    let model = symbolic.model(&tests)?.unwrap_or_default();
    Ok(symbolic.values_in(&model, unknowns).into_iter().map(|value| word(symbolic.arena(), value)).collect())
}

/// Sampled numbers as values for these unknowns.
pub(super) fn terms(symbolic: &mut Symbolic, unknowns: &[Term], numbers: &[i64]) -> Vec<Term> {
    let term = |(&unknown, &n): (&Term, &i64)| match symbolic.arena().kind(unknown) {
        Some(Kind::Bool) => symbolic.truth(n == 1),
        _ if n == UNKNOWN => symbolic.values_in(&Vec::new(), &[unknown])[0],
        _ => symbolic.int(n),
    };
    unknowns.iter().zip(numbers).map(term).collect()
}

impl Walk {
    /// Every hop that was or could have been taken, after how many of its own.
    pub fn all(&self) -> impl Iterator<Item = (usize, &Hop)> {
        self.hops.iter().enumerate().chain(self.asides.iter().map(|(after, hop)| (*after, hop)))
    }

    /// Its first hops and one more, as a certificate.
    pub fn run(&self, symbolic: &mut Symbolic, system: &System, count: usize, last: &Hop) -> Run {
        let hops = || self.hops[..count].iter().chain([last]);
        Run {
            start: terms(symbolic, &system.places[START].variables, &self.start),
            legs: hops().map(|hop| Leg { edge: hop.edge, repeats: false }).collect(),
            draws: hops().flat_map(|hop| terms(symbolic, &system.edges[hop.edge].draws, &hop.draws)).collect(),
        }
    }
}

/// A sampled run to one of the `wanted` places.
pub fn run_to(
    symbolic: &mut Symbolic,
    system: &System,
    wanted: &[usize],
    runs: usize,
    length: usize,
) -> Result<Option<Run>, Stop> {
    let mut sampler = Sampler::new(symbolic, system);
    for number in 0..runs {
        let Some(walk) = sampler.walk(symbolic, number, length)? else { continue };
        if let Some((count, hop)) =
            walk.all().filter(|(_, hop)| wanted.contains(&system.edges[hop.edge].to)).min_by_key(|hop| hop.0)
        {
            return Ok(Some(walk.run(symbolic, system, count, hop)));
        }
    }
    Ok(None)
}
