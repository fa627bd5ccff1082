//! Grows the hull at each place until no edge leads out of it.

use std::collections::BTreeSet;

use super::code::{UNKNOWN, word};
use super::hints::Hints;
use super::hull::{Domain, Fact, Hull};
use super::returns::Returns;
use super::sample::{Sampler, Walk};
use crate::limits::Stop;
use crate::logic::Model;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Map, Table, Term};
use crate::system::At;
use crate::system::cases::Cut;
use crate::system::symbolic::Symbolic;
use crate::system::terms::is_over;
use crate::system::{Edge, START, System};

pub struct Closure<'s> {
    system: &'s System,
    sampler: Sampler<'s>,
    hints: Hints,
    pub hulls: Vec<Hull>,
    named: Vec<Vec<Fact>>,
    pub facts: Vec<Vec<Term>>,
    runs: usize,
}

const RUNS: usize = 36;
const LENGTH: usize = 80;
/// How far a state that broke a fact is run on, to break more at little cost.
const ONWARD: usize = 12;
const MAX_SAMPLES: usize = 500;
const MAX_SPLITS: usize = 12;
/// A system with more edges is not split.
const MAX_SPLIT_EDGES: usize = 60;

impl<'s> Closure<'s> {
    /// The facts of the runs from the start, or with a `seed` from that state. `None` if they let a run reach a `bad` place.
    pub fn of(
        symbolic: &mut Symbolic,
        system: &'s System,
        domain: Domain,
        seed: Option<(usize, &[i64])>,
        bad: &[usize],
    ) -> Result<Option<Closure<'s>>, Stop> {
        let _span = tracing::debug_span!("invariant", ?domain, edges = system.edges.len()).entered();
        let (hints, sampler, places) =
            (Hints::of(symbolic, system), Sampler::new(symbolic, system), system.places.len());
        let in_use: Table<usize> = system.edges.iter().flat_map(|edge| [edge.from, edge.to]).collect();
        let hull = |place| {
            Hull::new(symbolic, system, place, if in_use.contains(&place) { domain } else { Domain::Signs }, &hints)
        };
        let hulls = (0..places).map(hull).collect::<Result<_, _>>()?;
        let mut closure = Closure {
            system,
            sampler,
            hints,
            hulls,
            named: vec![Vec::new(); places],
            facts: vec![Vec::new(); places],
            runs: 0,
        };
        let mut returns = Returns::new(symbolic, system);
        let mut samples: Vec<Table<Vec<i64>>> = vec![Table::default(); places];
        for number in 0..if domain == Domain::Polynomials { 4 * RUNS } else { RUNS } {
            let mut walk = match seed {
                Some((place, values)) => Some(closure.walk_from(symbolic, place, values.to_vec(), LENGTH)?),
                None => closure.sampler.walk(symbolic, number, if number < RUNS { LENGTH } else { ONWARD })?,
            };
            if let (Some(walk), None) = (&mut walk, seed) {
                walk.asides.extend(returns.from(symbolic, &walk.start)?.into_iter().map(|hop| (0, hop)));
            }
            for (_, hop) in walk.iter().flat_map(Walk::all) {
                let own = &mut samples[system.edges[hop.edge].to];
                own.extend((own.len() < MAX_SAMPLES || number >= RUNS).then(|| hop.values.clone()));
            }
            walk.map_or(Ok(()), |walk| closure.note(symbolic, &walk))?;
        }
        for place in 1..places {
            closure.hulls[place].widen(&closure.hints.thresholds);
            if domain == Domain::Polynomials
                && (system.leaving(place).next().is_some() || matches!(system.places[place].at, At::Return(..)))
            {
                let samples: Vec<&[i64]> = samples[place].iter().map(Vec::as_slice).collect();
                closure.hulls[place].fit(symbolic, &system.places[place].variables, &closure.hints, &samples)?;
            }
            closure.refresh(symbolic, place)?;
        }
        Ok(closure.close(symbolic, bad)?.then_some(closure))
    }

    fn walk_from(
        &mut self,
        symbolic: &mut Symbolic,
        place: usize,
        values: Vec<i64>,
        length: usize,
    ) -> Result<Walk, Stop> {
        let point = self.hulls[place].point(symbolic, &values)?;
        self.hulls[place].note(&point, self.runs);
        self.sampler.walk_from(symbolic, place, values, length)
    }

    fn note(&mut self, symbolic: &mut Symbolic, walk: &Walk) -> Result<(), Stop> {
        for (_, hop) in walk.all() {
            let hull = &mut self.hulls[self.system.edges[hop.edge].to];
            let point = hull.point(symbolic, &hop.values)?;
            hull.note(&point, self.runs);
        }
        self.runs += 1;
        Ok(())
    }

    /// Whether the facts at a place have changed.
    fn refresh(&mut self, symbolic: &mut Symbolic, place: usize) -> Result<bool, Stop> {
        let (named, facts): (_, Vec<Term>) = self.hulls[place].facts(symbolic)?.into_iter().unzip();
        self.named[place] = named;
        Ok(std::mem::replace(&mut self.facts[place], facts) != self.facts[place])
    }

    fn close(&mut self, symbolic: &mut Symbolic, bad: &[usize]) -> Result<bool, Stop> {
        let (system, never) = (self.system, symbolic.truth(false));
        let mut open: BTreeSet<usize> = (0..system.edges.len()).collect();
        while let Some(index) = open.pop_first() {
            let (edge, mut next) = (&system.edges[index], 0);
            let mut premises = system.premises(symbolic, edge, &self.facts)?;
            let mut goals = system.at(symbolic, edge.to, &edge.values, &self.facts[edge.to])?;
            while next < goals.len() && !premises.contains(&never) {
                if symbolic.implies(&premises, goals[next])? {
                    next += 1;
                    continue;
                }
                let breach = [&premises[..], &[symbolic.not(goals[next])]].concat();
                for place in self.absorb(symbolic, edge, &breach, next)? {
                    let uses = |other: &Edge| other.from == place || other.calls.iter().any(|call| call.place == place);
                    open.extend((0..system.edges.len()).filter(|&other| uses(&system.edges[other])));
                }
                // The facts have moved up, so some may be passed over now.
                open.insert(index);
                premises = system.premises(symbolic, edge, &self.facts)?;
                goals = system.at(symbolic, edge.to, &edge.values, &self.facts[edge.to])?;
                if bad.iter().any(|&place| !self.hulls[place].is_empty) {
                    return Ok(false);
                }
            }
        }
        Ok(bad.iter().all(|&place| self.hulls[place].is_empty))
    }

    /// Takes in the state that an edge leads to where `breach` holds, which breaks a fact. Gives the places that changed.
    fn absorb(
        &mut self,
        symbolic: &mut Symbolic,
        edge: &Edge,
        breach: &[Term],
        broken: usize,
    ) -> Result<Vec<usize>, Stop> {
        let (fact, term, mut changed) =
            (self.named[edge.to][broken], self.facts[edge.to][broken], Table::from_iter([edge.to]));
        let (model, all) = (symbolic.model(breach)?.unwrap_or_default(), symbolic.all(breach));
        if fact == Fact::Never || evaluate(symbolic, &model, &[all])?[0] != 0 {
            let values = evaluate(symbolic, &model, &edge.values)?;
            if values.contains(&UNKNOWN) {
                let terms: Vec<Term> = self.hulls[edge.to].ranges.iter().map(|range| range.term).collect();
                let after = self.system.at(symbolic, edge.to, &edge.values, &terms)?;
                self.hulls[edge.to].note(&evaluate(symbolic, &model, &after)?, self.runs);
                self.runs += 1;
            } else {
                let walk = self.walk_from(symbolic, edge.to, values, ONWARD)?;
                changed.extend(walk.all().map(|(_, hop)| self.system.edges[hop.edge].to));
                self.note(symbolic, &walk)?;
            }
        }
        let mut places = vec![edge.to];
        for place in changed {
            self.hulls[place].widen(&self.hints.thresholds);
            places.extend(self.refresh(symbolic, place)?.then_some(place));
        }
        // A model is only a guess, and one that does not break the fact leaves no choice but to drop it.
        if self.facts[edge.to].contains(&term) {
            tracing::trace!(fact = symbolic.terms().printer().clipped(term, 80), "dropped");
            self.hulls[edge.to].forget(fact);
            self.refresh(symbolic, edge.to)?;
        }
        Ok(places)
    }

    /// Draws in each bound of a single integer as far as the edges into its place allow.
    pub fn narrow(&mut self, symbolic: &mut Symbolic) -> Result<(), Stop> {
        const FAR: i64 = 1 << 40;
        let system = self.system;
        for place in [system.order(), system.order()].concat().into_iter().filter(|&place| place != START) {
            for (index, side) in (0..self.hulls[place].singles().len()).flat_map(|index| [(index, 0), (index, 1)]) {
                let (range, mut ways) = (&self.hulls[place].ranges[index], Vec::new());
                for edge in system.edges.iter().filter(|edge| edge.to == place && !self.hulls[place].is_empty) {
                    let value = system.at(symbolic, place, &edge.values, &[range.term])?[0];
                    ways.push((
                        system.premises(symbolic, edge, &self.facts)?,
                        symbolic.by(Op::Mul, value, [1, -1][side])?,
                    ));
                }
                let mut holds = |most: i64| -> Result<bool, Stop> {
                    for (premises, value) in &ways {
                        let bound = symbolic.by(Op::Le, *value, most)?;
                        if !symbolic.implies(premises, bound)? {
                            return Ok(false);
                        }
                    }
                    Ok(!ways.is_empty())
                };
                let (mut fails, mut most) = (
                    range.most[1 - side].map_or(-FAR, |other| other.saturating_neg().saturating_sub(1)),
                    range.most[side].map_or(FAR, |most| most.saturating_sub(1)),
                );
                if most <= fails || !holds(most)? {
                    continue;
                }
                while most.abs_diff(fails) > 1 {
                    let middle = fails.midpoint(most);
                    if holds(middle)? { most = middle } else { fails = middle }
                }
                self.hulls[place].ranges[index].most[side] = Some(most);
                self.refresh(symbolic, place)?;
            }
        }
        // Narrower facts are still met on the way in, but an equation may have stood in for a bound.
        self.close(symbolic, &[]).map(drop)
    }
}

/// Terms under a model, in which an integer that it leaves out is 0.
fn evaluate(symbolic: &mut Symbolic, model: &Model, terms: &[Term]) -> Result<Vec<i64>, Stop> {
    let (root, zero, mut reading) = (symbolic.work().arena.tuple(terms), symbolic.int(0), Map::default());
    let arena = symbolic.arena();
    for part in arena.subterms(root, |part| arena.has_unknown(part) && arena.as_read(part).is_none()) {
        let is_atom = matches!(
            arena.head(part),
            Head::Unknown(..) | Head::Op(Op::Get(_) | Op::Integer | Op::Data(_) | Op::Native(_))
        );
        reading.extend((is_atom && arena.kind(part) == Some(Kind::Int)).then_some((part, zero)));
    }
    for (atom, value) in model.iter().filter(|(atom, _)| reading.contains_key(atom)).collect::<Vec<_>>() {
        reading.insert(*atom, symbolic.int(value.clone()));
    }
    Ok(symbolic.read_all(terms, &mut reading)?.into_iter().map(|value| word(symbolic.arena(), value)).collect())
}

/// The ways to look for an invariant, the likeliest and cheapest first.
pub fn plans(symbolic: &mut Symbolic, system: &System) -> Result<Vec<(Vec<Cut>, Domain)>, Stop> {
    let hints = Hints::of(symbolic, system);
    let is_product = |op, args: &[Term]| op == Op::Mul && args.iter().all(|&arg| symbolic.arena().has_unknown(arg));
    let is_curved = hints.mentions(symbolic, |op, args| matches!(op, Op::Function(_)) || is_product(op, args));
    let usual = if hints.mentions(symbolic, |op, _| matches!(op, Op::Rem | Op::Div)) {
        Domain::Remainders
    } else {
        Domain::Tests
    };
    let mut plans = vec![(Vec::new(), usual), (Vec::new(), Domain::Remainders), (Vec::new(), Domain::Polynomials)];
    plans.dedup();
    if system.edges.len() > MAX_SPLIT_EDGES {
        return Ok(plans);
    }
    let (heads, mut tests, mut guesses) = (system.heads(), Table::default(), Table::default());
    let mut places: Vec<&[Term]> = Vec::new();
    for place in
        system.order().into_iter().filter(|place| heads.contains(place) || system.leaving(*place).next().is_none())
    {
        places.push(&system.places[place].variables);
        let features = hints.features(symbolic, &system.places[place].variables);
        for (index, &feature) in features.iter().enumerate() {
            for &other in &features[..index] {
                guesses.insert(vec![symbolic.op(Op::Lt, feature, other)?]);
            }
            let remainder = symbolic.by(Op::Rem, feature, 2)?;
            guesses.extend([
                vec![symbolic.by(Op::Lt, feature, 0)?, symbolic.by(Op::Gt, feature, 0)?],
                vec![symbolic.by(Op::Eq, remainder, 0)?],
            ]);
        }
    }
    for &test in hints
        .tests
        .iter()
        .filter(|&&test| places.iter().any(|own| is_over(symbolic.arena(), test, own)))
        .collect::<Vec<_>>()
    {
        let (head, parts) = (symbolic.arena().head(test), symbolic.arena().parts(test));
        tests.insert(match head {
            Head::Op(Op::Eq | Op::Ne) if symbolic.terms().is(parts[0], Kind::Int) => {
                vec![symbolic.op(Op::Lt, parts[0], parts[1])?, symbolic.op(Op::Gt, parts[0], parts[1])?]
            }
            _ => vec![test.min(symbolic.not(test))],
        });
    }
    tests.truncate(MAX_SPLITS);
    let split = |tests: &Vec<Term>| Cut::Tests(tests.clone());
    let later = plans.split_off(if is_curved { plans.len() } else { 1 });
    plans.push((vec![Cut::Edges], usual));
    plans.extend(tests.iter().map(|own| (vec![split(own)], usual)));
    plans.extend(later);
    plans.extend(tests.iter().filter(|_| is_curved).map(|own| (vec![split(own)], Domain::Polynomials)));
    plans.extend([
        (vec![Cut::Convex, Cut::Edges], Domain::Remainders),
        (vec![Cut::Edges], Domain::Polynomials),
        (vec![Cut::Edges, Cut::Edges], usual),
    ]);
    plans.extend(
        guesses
            .iter()
            .filter(|own| !tests.contains(*own))
            .take(MAX_SPLITS)
            .map(|own| (vec![split(own)], Domain::Remainders)),
    );
    plans.extend(tests.iter().take(4).map(|own| (vec![Cut::Edges, split(own)], usual)));
    for (index, first) in tests.iter().enumerate().take(5) {
        plans.extend(tests.iter().take(index).map(|second| (vec![split(first), split(second)], usual)));
    }
    Ok(plans)
}
