//! Forgets the values of some configurations, keeping which of them are equal. A claim about the
//! result covers the originals, and there are only finitely many results, so loops close.

use super::symbolic::{Point, Prover};
use crate::limits::Stop;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Map, Origin, Set, Table, Term, Terms};

/// From every state that meets `facts`, each outcome of `left` is an outcome of one of `rights`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Claim {
    pub left: Point,
    pub rights: Vec<Point>,
    pub facts: Vec<Term>,
}

struct Renaming {
    /// The locations at which some state of the configurations differs from its base.
    locations: Vec<Term>,
    names: Map<Term, Term>,
    taken: Set<Term>,
    bases: Map<Term, Term>,
    fresh: u32,
    /// Small numbers are kept as they are.
    keeps_constants: bool,
}

/// How many tests are tried as facts at a loop's head.
const MAX_CANDIDATES: usize = 24;

impl Prover<'_> {
    /// Also keeps, given `tests`, those of them that `known` settles.
    pub fn generalise(
        &mut self,
        left: Point,
        rights: &[Point],
        known: &[Term],
        tests: Option<&Table<Term>>,
    ) -> Result<Claim, Stop> {
        let points: Vec<Point> = [left].into_iter().chain(rights.iter().copied()).collect();
        let mut renaming = Renaming {
            locations: self.locations(&points),
            names: Map::default(),
            taken: Set::default(),
            bases: Map::default(),
            fresh: 0,
            keeps_constants: tests.is_some(),
        };
        let general: Vec<Point> = points.iter().map(|point| self.rename_point(point, &mut renaming)).collect();
        let mut facts = Vec::new();
        for (actual, general) in points.iter().zip(&general).take(2) {
            let (mut actual, mut general) = (self.reading(actual), self.reading(general));
            for &test in tests.into_iter().flatten().take(MAX_CANDIDATES) {
                if self.work().slots(test).iter().any(|slot| !actual.contains_key(slot)) {
                    continue;
                }
                for candidate in self.variants(test)? {
                    let instance = self.read(candidate, &mut actual)?;
                    if self.implies(known, instance)? {
                        facts.push(self.read(candidate, &mut general)?);
                    }
                }
            }
        }
        facts.retain(|&fact| self.specialiser.work.arena.truth(fact) != Some(true));
        facts.sort_unstable();
        facts.dedup();
        let mut rights = general[1..].to_vec();
        rights.sort_unstable();
        rights.dedup();
        Ok(Claim { left: general[0], rights, facts })
    }

    /// A test, its negation, and for an equation which side is the larger.
    fn variants(&mut self, test: Term) -> Result<Vec<Term>, Stop> {
        let (work, mut variants) = (self.work(), vec![test]);
        let parts = work.arena.parts(test);
        if matches!(work.arena.head(test), Head::Op(Op::Eq | Op::Ne)) && work.is(parts[0], Kind::Int) {
            variants.extend([work.apply(Op::Le, &parts)?, work.apply(Op::Ge, &parts)?]);
        }
        Ok(variants.into_iter().flat_map(|variant| [variant, work.not(variant)]).collect())
    }

    fn locations(&self, points: &[Point]) -> Vec<Term> {
        let (work, mut locations) = (&self.specialiser.work, Vec::new());
        let mut values: Vec<Term> = points
            .iter()
            .flat_map(|point| [work.arena.args(point.values), work.arena.args(point.stores), &[point.state]].concat())
            .collect();
        while let Some(value) = values.pop() {
            let entries = work.open_state(value).1;
            locations.extend(entries.iter().map(|entry| entry[0]));
            values.extend(entries.iter().map(|entry| entry[1]));
            locations.extend(work.arena.as_read(value).map(|(_, location)| location));
            values.extend((work.arena.head(value) == Head::Op(Op::Integer)).then(|| work.arena.args(value)[0]));
        }
        locations.sort_unstable();
        locations.dedup();
        locations
    }

    fn rename_point(&mut self, point: &Point, renaming: &mut Renaming) -> Point {
        let (state, own_stores) =
            (self.rename(point.state, None, renaming), self.specialiser.unknowns(Origin::Before).1);
        let stores = self.work().arena.parts(point.stores).into_iter().zip(self.work().arena.parts(own_stores));
        let stores: Terms = stores.map(|(store, own)| self.rename(store, Some(own), renaming)).collect();
        let values: Terms =
            self.work().arena.parts(point.values).into_iter().map(|value| self.rename(value, None, renaming)).collect();
        Point {
            shape: point.shape,
            values: self.work().arena.tuple(&values),
            state,
            stores: self.work().arena.tuple(&stores),
        }
    }

    /// The unknown that stands for a value: `preferred`, if that is still free.
    fn rename(&mut self, value: Term, preferred: Option<Term>, renaming: &mut Renaming) -> Term {
        let kind = self.work().arena.kind(value).unwrap_or(Kind::Int);
        let fresh = |prover: &mut Self, renaming: &mut Renaming| {
            renaming.fresh += 1;
            prover.work().arena.leaf(Head::Unknown(kind, Origin::Fresh, renaming.fresh - 1))
        };
        if kind == Kind::State {
            let old = self.work().open_state(value).0;
            let base = match renaming.bases.get(&old) {
                Some(&base) => base,
                None if renaming.bases.is_empty() => self.specialiser.unknowns(Origin::Before).0,
                None => fresh(self, renaming),
            };
            renaming.bases.insert(old, base);
            let locations = renaming.locations.clone();
            let entry = |location| {
                let (value, own) = (self.work().get(value, location), self.work().get(base, location));
                [location, self.rename(value, Some(own), renaming)]
            };
            let entries: Vec<[Term; 2]> = locations.into_iter().map(entry).collect();
            return self.work().set(base, &entries);
        }
        if renaming.keeps_constants && self.work().arena.number(value).is_some_and(|n| n.bits() <= 1) {
            return value;
        }
        if let Some(&name) = renaming.names.get(&value) {
            return name;
        }
        // The integer in some contents stays tied to them.
        if self.work().arena.head(value) == Head::Op(Op::Integer) {
            let contents = self.work().arena.args(value)[0];
            let name =
                self.rename(contents, preferred.filter(|&own| self.specialiser.work.is(own, Kind::Contents)), renaming);
            return self.work().integer(name).term();
        }
        let name =
            preferred.filter(|&preferred| renaming.taken.insert(preferred)).unwrap_or_else(|| fresh(self, renaming));
        // What was an integer is still known to be set.
        let name = if kind == Kind::Int { self.work().integer(name).term() } else { name };
        *renaming.names.entry(value).or_insert(name)
    }
}
