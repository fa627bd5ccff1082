//! Linear measures, by Farkas' lemma: a sum is never negative under some bounds if it is a combination of them.

use std::collections::BTreeMap;

use crate::limits::Stop;
use crate::logic::simplex::{Cells, Simplex, combined};
use crate::logic::{Constraints, Polynomial, gcd};
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Kind, Term, Terms};
use crate::system::descent::Measure;
use crate::system::symbolic::Symbolic;
use crate::system::{Edge, System};

/// A polynomial whose coefficients are sums of the unknowns of the problem.
type Template = BTreeMap<Terms, Cells>;

/// Some cycles, ready for several problems.
pub struct Farkas {
    /// The integers of each place, and last the number 1.
    features: BTreeMap<usize, Vec<Polynomial>>,
    rounds: Vec<Round>,
}

struct Round {
    from: usize,
    to: usize,
    known: Constraints,
    /// The features of `to`, after it.
    after: Vec<Polynomial>,
}

/// For each place, the unknown coefficient of each feature.
type Unknowns = BTreeMap<usize, Vec<usize>>;

const SLICE: u64 = 100_000;
const SLICES: usize = 30;

impl Farkas {
    pub fn new(
        symbolic: &mut Symbolic,
        system: &System,
        edges: &[Edge],
        mut integers: impl FnMut(&mut Symbolic, usize) -> Vec<Term>,
    ) -> Result<Farkas, Stop> {
        let mut farkas = Farkas { features: BTreeMap::new(), rounds: Vec::new() };
        for edge in edges {
            let own = [integers(symbolic, edge.to), vec![symbolic.int(1)]].concat();
            let after = system.at(symbolic, edge.to, &edge.values, &own)?;
            let mut polynomials = |terms: Vec<Term>| {
                terms.into_iter().map(|term| symbolic.polynomial(term)).collect::<Result<Vec<_>, _>>()
            };
            farkas.features.insert(edge.to, polynomials(own)?);
            let (after, mut tests) = (polynomials(after)?, symbolic.pruned(&[], edge.guard.clone())?);
            // What is known of a quotient comes with any test that mentions it.
            for value in &after {
                let value = symbolic.sum(value)?;
                let other = symbolic.chosen(Kind::Int, usize::from(u16::MAX));
                tests.push(symbolic.op(Op::Ne, value, other)?);
            }
            farkas.rounds.push(Round { from: edge.from, to: edge.to, known: symbolic.constraints(&tests)?, after });
        }
        Ok(farkas)
    }

    /// A measure that no edge raises, and that this one lowers while it is not negative.
    pub fn lowered_by(&self, symbolic: &mut Symbolic, strict: usize) -> Result<Option<Measure>, Stop> {
        let mut simplex = Simplex::default();
        let measure = self.unknowns(&mut simplex);
        for (index, round) in self.rounds.iter().enumerate() {
            at_least(&mut simplex, round, self.fall(round, &measure), (index == strict).into());
        }
        at_least(&mut simplex, &self.rounds[strict], self.before(&self.rounds[strict], &measure, Template::new()), 0);
        Ok(self.solve(symbolic, simplex, &[measure])?.and_then(|mut found| found.pop()))
    }

    /// So many measures, each of which falls once the one before is negative, and the last of which never is.
    pub fn phases(&self, symbolic: &mut Symbolic, count: usize) -> Result<Option<Vec<Measure>>, Stop> {
        let mut simplex = Simplex::default();
        let measures: Vec<Unknowns> = (0..count).map(|_| self.unknowns(&mut simplex)).collect();
        for round in &self.rounds {
            at_least(&mut simplex, round, self.fall(round, &measures[0]), 1);
            for pair in measures.windows(2) {
                at_least(&mut simplex, round, self.before(round, &pair[0], self.fall(round, &pair[1])), 1);
            }
            at_least(&mut simplex, round, self.before(round, &measures[count - 1], Template::new()), 0);
        }
        self.solve(symbolic, simplex, &measures)
    }

    fn unknowns(&self, simplex: &mut Simplex) -> Unknowns {
        self.features.iter().map(|(&place, own)| (place, own.iter().map(|_| simplex.variable()).collect())).collect()
    }

    /// The template plus the measure before the round.
    fn before(&self, round: &Round, measure: &Unknowns, template: Template) -> Template {
        plus(template, 1, measure[&round.from].iter().copied().zip(&self.features[&round.from]))
    }

    fn fall(&self, round: &Round, measure: &Unknowns) -> Template {
        self.before(round, measure, plus(Template::new(), -1, measure[&round.to].iter().copied().zip(&round.after)))
    }

    fn solve(
        &self,
        symbolic: &mut Symbolic,
        mut simplex: Simplex,
        measures: &[Unknowns],
    ) -> Result<Option<Vec<Measure>>, Stop> {
        let mut slices =
            (0..SLICES).map(|_| symbolic.work().budget.check().map(|()| simplex.check(&mut SLICE.clone())));
        if slices.find_map(Result::transpose).transpose()? != Some(true) {
            return Ok(None);
        }
        let mut found = Vec::new();
        for unknowns in measures {
            let lowest = |(above, below): (Int, Int)| below.div(&gcd(&above, &below));
            let denominators = unknowns.values().flatten().map(|&unknown| lowest(simplex.value(unknown)));
            let scale = denominators.fold(Int::ONE, |scale, below| scale.mul(&below.div(&gcd(&scale, &below))));
            let mut measure = Measure::default();
            for (place, own) in unknowns {
                let sum =
                    own.iter().zip(&self.features[place]).fold(Polynomial::default(), |sum, (&unknown, feature)| {
                        let (above, below) = simplex.value(unknown);
                        sum.plus(&above.mul(&scale).div(&below), feature)
                    });
                measure.insert(*place, symbolic.sum(&sum)?);
            }
            found.push(measure);
        }
        Ok(Some(found))
    }
}

fn plus<'p>(mut template: Template, sign: i64, multiples: impl Iterator<Item = (usize, &'p Polynomial)>) -> Template {
    for (unknown, polynomial) in multiples {
        for (monomial, coefficient) in &polynomial.0 {
            let cells = template.entry(monomial.clone()).or_default();
            *cells = combined(&Int::ONE, cells, &sign.into(), &[(unknown, coefficient.clone())]);
        }
    }
    template
}

/// Asks that a template be at least `least` whenever the round is taken.
fn at_least(simplex: &mut Simplex, round: &Round, template: Template, least: i64) {
    let Constraints { equations, bounds, .. } = &round.known;
    let factors: Vec<usize> = equations.iter().chain(bounds).map(|_| simplex.variable()).collect();
    factors[equations.len()..].iter().for_each(|&factor| simplex.restrict(factor, Some(Int::ZERO), None));
    let mut rest = plus(template, -1, factors.into_iter().zip(equations.iter().chain(bounds)));
    let constant = simplex.sum(rest.remove(&[][..]).unwrap_or_default());
    simplex.restrict(constant, Some(least.into()), None);
    for cells in rest.into_values() {
        let coefficient = simplex.sum(cells);
        simplex.restrict(coefficient, Some(Int::ZERO), Some(Int::ZERO));
    }
}
