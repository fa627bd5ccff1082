//! Forgets the values of some configurations, keeping which of them are equal. A claim about the
//! result covers the originals, and there are only finitely many results, so loops close.

use crate::derive::Work;
use crate::limits::Stop;
use crate::specialise::shape;
use crate::syntax::operator::Op;
use crate::syntax::term::{Arena, Head, Kind, Map, Origin, Set, Table, Term, Terms};
use crate::system::symbolic::{Point, Symbolic};

/// From every state that meets `facts`, each outcome of `left` is an outcome of one of `rights`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Claim {
    pub left: Point,
    pub rights: Vec<Point>,
    pub facts: Vec<Term>,
}

/// Gives the values of some points their new names.
struct Renaming<'r, 'a> {
    symbolic: &'r mut Symbolic<'a>,
    /// The locations at which some state of the configurations differs from its base.
    locations: Vec<Term>,
    names: Map<Term, Term>,
    taken: Set<Term>,
    bases: Map<Term, Term>,
    /// Each new name, with the value that it was given to.
    meanings: Vec<(Term, Term)>,
    fresh: u32,
    /// Small numbers are kept as they are.
    keeps_constants: bool,
}

/// How many tests are tried as facts at a loop's head.
const MAX_CANDIDATES: usize = 32;
/// The numbers of the unknowns for a state and stores that another thread has changed.
const DISTURBED: u32 = 1 << 25;

/// The claim that covers these points, and what its unknowns are here. Given `tests`, it keeps those of them that the `facts` settle.
pub fn generalise(
    symbolic: &mut Symbolic,
    left: Point,
    rights: &[Point],
    facts: &[Term],
    tests: Option<&Table<Term>>,
) -> Result<(Claim, Map<Term, Term>), Stop> {
    let points: Vec<Point> = [left].into_iter().chain(rights.iter().copied()).collect();
    let (locations, (names, taken, bases)) = (locations(symbolic.terms(), &points), Default::default());
    let mut renaming = Renaming {
        symbolic,
        locations,
        names,
        taken,
        bases,
        meanings: Vec::new(),
        fresh: 0,
        keeps_constants: tests.is_some(),
    };
    let general: Vec<Point> = points.iter().map(|point| renaming.point(point)).collect();
    let (mut kept, instance) = (Vec::new(), renaming.instance());
    for (actual, general) in points.iter().zip(&general).take(2) {
        let (mut actual, mut general) = (symbolic.reading(actual), symbolic.reading(general));
        for &test in tests.into_iter().flatten().take(MAX_CANDIDATES) {
            if shape::slots(&symbolic.terms().arena, test).iter().any(|slot| !actual.contains_key(slot)) {
                continue;
            }
            for candidate in variants(symbolic.work(), test)? {
                let instance = symbolic.read(candidate, &mut actual)?;
                if symbolic.implies(facts, instance)? {
                    kept.push(symbolic.read(candidate, &mut general)?);
                }
            }
        }
    }
    if let ([left, right, ..], [general_left, general_right, ..], Some(tests)) = (&points[..], &general[..], tests) {
        let (ours, theirs) =
            (distances(symbolic, tests, [left, general_left])?, distances(symbolic, tests, [right, general_right])?);
        for ([our, general_our], [their, general_their]) in
            ours.iter().flat_map(|ours| theirs.iter().map(move |theirs| (*ours, *theirs)))
        {
            let (fact, instance) = (symbolic.op(Op::Eq, general_our, general_their)?, symbolic.op(Op::Eq, our, their)?);
            kept.extend((symbolic.arena().truth(fact).is_none() && symbolic.implies(facts, instance)?).then_some(fact));
        }
    }
    kept.retain(|&fact| symbolic.terms().arena.truth(fact) != Some(true));
    kept.sort_unstable();
    kept.dedup();
    let mut rights = general[1..].to_vec();
    rights.sort_unstable();
    rights.dedup();
    Ok((Claim { left: general[0], rights, facts: kept }, instance))
}

/// The same beside other threads: a claim about these points that says nothing of the state which they share.
pub fn generalise_openly(
    symbolic: &mut Symbolic,
    left: Point,
    rights: &[Point],
    facts: &[Term],
    tests: Option<&Table<Term>>,
) -> Result<(Claim, Map<Term, Term>), Stop> {
    let work = symbolic.work();
    let (state, stores) = work.unknowns(Origin::Before);
    let own = [&[state], work.arena.args(stores)].concat();
    let changed = |(&own, number)| {
        work.arena.kind(own).map_or(own, |kind| work.arena.leaf(Head::Unknown(kind, Origin::Fresh, number)))
    };
    let changed: Vec<Term> = own.iter().zip(DISTURBED..).map(changed).collect();
    let (state, stores) = (changed[0], work.arena.tuple(&changed[1..]));
    let rights: Vec<Point> = rights.iter().map(|&right| Point { state, stores, ..right }).collect();
    let (mut claim, mut instance) = generalise(symbolic, Point { state, stores, ..left }, &rights, facts, tests)?;
    claim.facts.retain(|&fact| !reads_memory(symbolic.arena(), fact));
    instance.extend(own.into_iter().zip([&[left.state], symbolic.arena().args(left.stores)].concat()));
    Ok((claim, instance))
}

pub fn reads_memory(arena: &Arena, term: Term) -> bool {
    arena
        .subterms(term, |part| arena.has_unknown(part))
        .into_iter()
        .any(|part| matches!(arena.head(part), Head::Unknown(_, Origin::Before, _)))
}

/// How far each comparison is from changing, at a point and at the point that it is generalised to. Counters that differ by
/// an offset, or run in opposite directions, are equally far.
fn distances(symbolic: &mut Symbolic, tests: &Table<Term>, points: [&Point; 2]) -> Result<Vec<[Term; 2]>, Stop> {
    let (mut readings, mut found) = (points.map(|point| symbolic.reading(point)), Vec::new());
    for &test in tests.iter().take(MAX_CANDIDATES / 4) {
        let has_slots = shape::slots(symbolic.arena(), test).iter().all(|slot| readings[0].contains_key(slot));
        if let Some(slack) = symbolic.slack(test)?.filter(|_| has_slots) {
            let slack = symbolic.sum(&slack)?;
            found.push([symbolic.read(slack, &mut readings[0])?, symbolic.read(slack, &mut readings[1])?]);
        }
    }
    Ok(found)
}

/// A test, its negation, and for an equation which side is the larger.
fn variants(work: &mut Work, test: Term) -> Result<Vec<Term>, Stop> {
    let (parts, mut variants) = (work.arena.parts(test), vec![test]);
    if matches!(work.arena.head(test), Head::Op(Op::Eq | Op::Ne)) && work.is(parts[0], Kind::Int) {
        variants.extend([work.apply(Op::Le, &parts)?, work.apply(Op::Ge, &parts)?]);
    }
    Ok(variants.into_iter().flat_map(|variant| [variant, work.not(variant)]).collect())
}

fn locations(work: &Work, points: &[Point]) -> Vec<Term> {
    let values_of =
        |point: &Point| [work.arena.args(point.values), work.arena.args(point.stores), &[point.state]].concat();
    let (mut values, mut locations): (Vec<Term>, _) = (points.iter().flat_map(values_of).collect(), Vec::new());
    while let Some(value) = values.pop() {
        let entries = work.open_state(value).1;
        locations.extend(entries.iter().map(|entry| entry[0]));
        values.extend(entries.iter().map(|entry| entry[1]));
        locations.extend(work.arena.as_read(value).map(|(_, location)| location));
        values.extend(
            matches!(work.arena.head(value), Head::Op(Op::Integer | Op::As(_))).then(|| work.arena.args(value)[0]),
        );
    }
    locations.sort_unstable();
    locations.dedup();
    locations
}

impl<'a> Renaming<'_, 'a> {
    fn work(&mut self) -> &mut Work<'a> {
        self.symbolic.work()
    }

    fn point(&mut self, point: &Point) -> Point {
        let (state, own_stores) = (self.value(point.state, None), self.work().unknowns(Origin::Before).1);
        let stores = self.work().arena.parts(point.stores).into_iter().zip(self.work().arena.parts(own_stores));
        let stores: Terms = stores.map(|(store, own)| self.value(store, Some(own))).collect();
        let values: Terms =
            self.work().arena.parts(point.values).into_iter().map(|value| self.value(value, None)).collect();
        Point {
            shape: point.shape,
            values: self.work().arena.tuple(&values),
            state,
            stores: self.work().arena.tuple(&stores),
        }
    }

    /// What puts the old values back.
    fn instance(mut self) -> Map<Term, Term> {
        let mut instance: Map<Term, Term> = self.bases.iter().map(|(&old, &new)| (new, old)).collect();
        for (name, value) in std::mem::take(&mut self.meanings) {
            let (unknown, value) = match self.work().arena.as_read(name) {
                Some((base, location)) => (base, self.work().set(instance[&base], &[[location, value]])),
                None => (name, value),
            };
            instance.insert(unknown, value);
        }
        instance
    }

    fn fresh(&mut self, kind: Kind) -> Term {
        self.fresh += 1;
        self.symbolic.work().arena.leaf(Head::Unknown(kind, Origin::Fresh, self.fresh - 1))
    }

    fn state(&mut self, state: Term) -> Term {
        let old = self.work().open_state(state).0;
        let base = match self.bases.get(&old) {
            Some(&base) => base,
            None if self.bases.is_empty() => self.work().unknowns(Origin::Before).0,
            None => self.fresh(Kind::State),
        };
        self.bases.insert(old, base);
        let locations = self.locations.clone();
        let entry = |location| {
            let (value, own) = (self.work().get(state, location), self.work().get(base, location));
            [location, self.value(value, Some(own))]
        };
        let entries: Vec<[Term; 2]> = locations.into_iter().map(entry).collect();
        self.work().set(base, &entries)
    }

    /// The unknown that stands for a value: `preferred`, if that is still free.
    fn value(&mut self, value: Term, preferred: Option<Term>) -> Term {
        // The store of a label holds no value between steps.
        let Some(kind) = self.work().arena.kind(value) else { return value };
        if kind == Kind::State {
            return self.state(value);
        }
        if self.keeps_constants && self.work().arena.number(value).is_some_and(|n| n.bits() <= 1) {
            return value;
        }
        if let Some(&name) = self.names.get(&value) {
            return name;
        }
        // The integer or the list in some contents stays tied to them.
        if let Head::Op(Op::Integer | Op::As(_)) = self.work().arena.head(value) {
            let contents = self.work().arena.args(value)[0];
            let name = self.value(
                contents,
                preferred.filter(|&own| {
                    let arena = &self.symbolic.terms().arena;
                    arena.kind(own) == arena.kind(contents)
                }),
            );
            return self.work().cast(name, kind);
        }
        let holds_it = |work: &Work, own| {
            work.is(own, kind)
                || kind != Kind::Contents && work.arena.kind(own).is_some_and(|own| own.join(kind) == Some(own))
        };
        let preferred = preferred.filter(|&own| holds_it(self.symbolic.terms(), own));
        let name = preferred.filter(|&preferred| self.taken.insert(preferred)).unwrap_or_else(|| self.fresh(kind));
        self.meanings.push((name, value));
        // What was an integer is still known to be set.
        let name = if matches!(kind, Kind::Contents | Kind::Value) { name } else { self.work().cast(name, kind) };
        *self.names.entry(value).or_insert(name)
    }
}
