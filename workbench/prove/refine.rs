//! Looks for a simulation, which shows that every outcome of one program is an outcome of another.
//!
//! The left side is followed along each path to an end or a loop's head, and the right must be able
//! to follow it there. At a head the two are generalised to a claim, which is proved the same way;
//! a claim that is met again is assumed, which is induction on the length of the left side's run.

use super::control_graph::{ControlGraph, simple_tests};
use super::generalise::{Claim, generalise, generalise_openly};
use super::paths::{Leaf, Path};
use super::reach::{Reach, Sides};
use super::simulation::{self, Cover};
use crate::limits::deeper;
use crate::syntax::term::{Set, Table, Term};
use crate::system::symbolic::{Clock, Obstacle, Point, Symbolic};

pub struct Refinement<'p, 'a> {
    sides: Sides<'p, 'a>,
    tests: Table<Term>,
    assumed: Table<Claim>,
    /// How each path of each of those is covered, once that is known.
    covers: Vec<Vec<Cover>>,
    refuted: Set<Claim>,
    /// The cases of the proof so far.
    pub cases: Vec<Case>,
    /// Conditions under which the right side could not follow: places to look for a witness.
    pub suspects: Vec<Vec<Term>>,
}

/// One path of the left side, from the start or from the claim about this shape.
pub struct Case {
    pub from: Option<Term>,
    /// That claim, if the path starts at one.
    pub claim: Option<Claim>,
    pub story: Vec<Term>,
    pub leaf: Leaf,
}

const MAX_SPLITS: usize = 16;
const MAX_CLAIMS: usize = 400;
const MAX_OPTIONS: usize = 8;
impl<'p, 'a> Refinement<'p, 'a> {
    pub fn new(symbolic: &'p mut Symbolic<'a>, left: &'p ControlGraph, right: &'p ControlGraph, loops: bool) -> Self {
        let tests = left.tests.iter().chain(&right.tests).copied().collect();
        let (assumed, refuted) = (Table::default(), Set::default());
        Refinement {
            sides: Sides { symbolic, left, right, loops, unroll: false, effort: 0 },
            tests,
            covers: Vec::new(),
            assumed,
            refuted,
            cases: Vec::new(),
            suspects: Vec::new(),
        }
    }

    /// Tries loops by running them briefly, as that gives the plainest proof; then by induction; then by running them on.
    pub fn prove(&mut self, left: Point, rights: &[Point], facts: &[Term], effort: u64) -> Result<(), Obstacle> {
        self.tests.extend(facts.iter().flat_map(|&fact| simple_tests(self.sides.symbolic, fact)));
        let (claim, mut last) = (Claim { left, rights: rights.to_vec(), facts: facts.to_vec() }, Obstacle::Effort);
        let has_loops = !self.sides.left.heads.is_empty() || !self.sides.right.heads.is_empty();
        let ways = [(true, effort / 50), (false, effort), (true, effort)];
        for &(unroll, effort) in &ways[if self.sides.left.is_open {
            1..2
        } else if has_loops {
            0..3
        } else {
            2..3
        }] {
            (self.sides.unroll, self.sides.effort) = (unroll, self.sides.symbolic.effort() + effort);
            (self.assumed, self.refuted, self.cases) = Default::default();
            match self.claim(claim.clone()) {
                Ok(true) => {
                    self.sides.effort = u64::MAX;
                    if simulation::check(&mut self.sides, &claim, &self.assumed, &self.covers)?.is_some() {
                        return Ok(());
                    }
                    debug_assert!(false, "a simulation was found that does not pass the checker");
                }
                Ok(false) => last = Obstacle::Unmatched,
                Err(Obstacle::Stop(stop)) if stop.is_exhaustion() => return Err(stop.into()),
                // Running a loop on is bound to grow too large, which says less than what went before.
                Err(Obstacle::Effort) if unroll && has_loops => {}
                Err(obstacle) => last = obstacle,
            }
        }
        Err(last)
    }

    fn claim(&mut self, claim: Claim) -> Result<bool, Obstacle> {
        if self.assumed.contains(&claim) || self.refuted.contains(&claim) {
            return Ok(self.assumed.contains(&claim));
        }
        if self.assumed.len() > MAX_CLAIMS {
            return Err(Obstacle::Effort);
        }
        let (claims, cases) = (self.assumed.len(), self.cases.len());
        self.assumed.insert(claim.clone());
        let begun = Path { facts: claim.facts.clone(), ..Path::default() };
        let mut covers = Vec::new();
        for (path, leaf) in self.sides.leaves(claim.left, begun)? {
            self.cases.push(Case {
                from: (claims > 0).then_some(claim.left.shape),
                claim: (claims > 0).then(|| claim.clone()),
                story: path.story.clone(),
                leaf,
            });
            let Some(cover) = deeper(|| self.cover(&path, &path.facts, leaf, &claim.rights, MAX_SPLITS))? else {
                // What was proved since may have leant on this claim.
                self.assumed.truncate(claims);
                self.cases.truncate(cases);
                self.refuted.insert(claim);
                return Ok(false);
            };
            covers.push(cover);
        }
        self.covers.resize_with(self.assumed.len(), Vec::new);
        self.covers[claims] = covers;
        Ok(true)
    }

    /// How the right side can follow this path, wherever `facts` hold.
    fn cover(
        &mut self,
        path: &Path,
        facts: &[Term],
        leaf: Leaf,
        rights: &[Point],
        splits: usize,
    ) -> Result<Option<Cover>, Obstacle> {
        let only_loops = self.sides.only_loops(leaf);
        if only_loops && !self.sides.loops {
            return Ok(Some(Cover::Alike(Vec::new())));
        }
        let mut reach = self.sides.reach(rights, facts, &path.actions, &[])?;
        let (mut cover, mut doubt) = ((only_loops && reach.loops).then(|| Cover::Alike(Vec::new())), None);
        if let Leaf::End(end) = leaf {
            let (mut any, mut options) = (self.sides.ends_alike(end, &reach, path)?, Vec::new());
            if reach.draws && !self.sides.symbolic.implies(facts, any)? {
                options = self.options(path, end.state);
                let chosen = self.sides.reach(rights, facts, &path.actions, &options)?;
                let other = self.sides.ends_alike(end, &chosen, path)?;
                (any, reach.undecided) =
                    (self.sides.symbolic.work().or(any, other), chosen.undecided.or(reach.undecided));
            }
            cover = self.sides.symbolic.implies(facts, any)?.then_some(Cover::Alike(options));
            doubt = Some(self.sides.symbolic.not(any));
        }
        let (claims, cases) = (self.assumed.len(), self.cases.len());
        if let (Leaf::Head(point), None) = (leaf, &cover) {
            cover = self.link(path, facts, point, &reach, reach.undecided.is_none())?;
        }
        if let (None, Some(test)) = (&cover, reach.undecided.filter(|_| splits > 0)) {
            let denied = self.sides.symbolic.not(test);
            let mut half = |test| self.cover(path, &[facts, &[test]].concat(), leaf, rights, splits - 1);
            if let Some(holds) = half(test)? {
                cover = half(denied)?.map(|fails| Cover::Split(test, Box::new([holds, fails])));
            }
        } else if let (Leaf::Head(point), None, false) = (leaf, &cover, path.postponed || self.sides.left.is_open) {
            // The right may have no point to stop at here, as when it tests in the same step that brings it here.
            let (begun, told) = (Path { facts: facts.to_vec(), postponed: true, ..path.clone() }, path.story.len());
            let leaves = self.sides.leaves(point, begun)?;
            let later = |(path, leaf): (Path, Leaf)| {
                self.cases.push(Case {
                    from: Some(point.shape),
                    claim: None,
                    story: path.story[told..].to_vec(),
                    leaf,
                });
                self.cover(&path, &path.facts, leaf, rights, splits)
            };
            cover = leaves.into_iter().map(later).collect::<Result<Option<_>, _>>()?.map(Cover::Later);
        } else if cover.is_none() && self.suspects.len() < 32 {
            self.suspects.push(facts.iter().copied().chain(doubt).collect());
        }
        if cover.is_none() {
            self.assumed.truncate(claims);
            self.cases.truncate(cases);
        }
        Ok(cover)
    }

    /// What the right side might draw to keep up: what the left drew, what it ends with, what it left alone, or 0.
    fn options(&mut self, path: &Path, state: Term) -> Vec<Term> {
        let mut options: Table<Term> = self.sides.symbolic.drawn(Clock::default(), path.clock).into_iter().collect();
        let work = self.sides.symbolic.work();
        let written: Vec<Term> = work.open_state(state).1.iter().map(|entry| entry[1]).collect();
        let unwritten: Vec<Term> =
            self.sides.right.drawn_into.iter().map(|&location| work.get(state, location)).collect();
        options
            .extend(unwritten.into_iter().chain(written).map(|value| work.integer(value).term()).collect::<Vec<_>>());
        options.insert(work.arena.int(0.into()));
        options.into_iter().take(MAX_OPTIONS).collect()
    }

    /// Looks for points of the right side that, with the left's, make a claim that can be proved.
    fn link(
        &mut self,
        path: &Path,
        facts: &[Term],
        left: Point,
        reach: &Reach,
        is_last_try: bool,
    ) -> Result<Option<Cover>, Obstacle> {
        let level: Vec<_> =
            reach.points.iter().enumerate().filter(|(_, found)| self.sides.is_level(path, found)).collect();
        let (mut equal, mut related, mut heads) = (Vec::new(), Vec::new(), Vec::new());
        for (index, &(point, ..)) in level {
            let same = self.sides.symbolic.same_memory((left.state, left.stores), (point.state, point.stores))?;
            if self.sides.symbolic.implies(facts, same)? {
                equal.push(index);
                related.extend(self.holds_same_values(left, point).then_some(index));
            }
            heads.extend(self.sides.right.heads.contains(&point.shape).then_some(index));
        }
        let earliest = |chosen: &[usize]| -> Vec<Point> {
            let ancestors =
                |index: usize| std::iter::successors(reach.points[index].1, |&parent| reach.points[parent].1);
            chosen
                .iter()
                .filter(|&&index| !ancestors(index).any(|ancestor| chosen.binary_search(&ancestor).is_ok()))
                .map(|&index| reach.points[index].0)
                .collect()
        };
        let in_step = |points: Vec<Point>| -> Vec<Point> {
            points.into_iter().map(|point| Point { state: left.state, stores: left.stores, ..point }).collect()
        };
        let mut guesses: Table<Vec<Point>> = [in_step(earliest(&related)), in_step(earliest(&equal))]
            .into_iter()
            .filter(|guess| !guess.is_empty())
            .collect();
        let alike: Vec<usize> =
            heads.iter().copied().filter(|&index| reach.points[index].0.shape == left.shape).collect();
        let nearest = heads.iter().copied().min_by_key(|&index| self.distance(left, reach.points[index].0));
        let is_open = self.sides.left.is_open;
        // Another thread may change what a test gives, so the right may have to make its own now, and not later.
        let all_equal = equal.iter().map(|&index| reach.points[index].0).collect();
        guesses.extend(Some(in_step(all_equal)).filter(|guess| is_open && !guess.is_empty()));
        guesses.extend(
            [earliest(nearest.as_slice()), earliest(&alike), earliest(&heads)]
                .into_iter()
                .filter(|guess| !guess.is_empty() && !is_open),
        );
        // With nothing to follow it, the left may still be shown never to end.
        guesses.extend((is_last_try && !self.sides.loops && !is_open).then(Vec::new));
        let generalise = if is_open { generalise_openly } else { generalise };
        for guess in guesses {
            for precise in [false, true] {
                let (claim, instance) =
                    generalise(self.sides.symbolic, left, &guess, facts, precise.then_some(&self.tests))?;
                if self.claim(claim.clone())? {
                    return Ok(self.assumed.get_index_of(&claim).map(|claim| Cover::Claim(claim, instance)));
                }
            }
        }
        Ok(None)
    }

    /// In how many variables two points differ.
    fn distance(&self, left: Point, right: Point) -> usize {
        let work = self.sides.symbolic.terms();
        let [(our_base, ours), (their_base, theirs)] = [left, right].map(|point| work.open_state(point.state));
        let unshared = ours
            .iter()
            .filter(|entry| !theirs.contains(entry))
            .chain(theirs.iter().filter(|entry| !ours.contains(entry)));
        if our_base == their_base { unshared.map(|entry| entry[0]).collect::<Set<Term>>().len() } else { usize::MAX }
    }

    /// Does each value in one point's slots stand somewhere in the other? Their states are equal.
    fn holds_same_values(&self, left: Point, right: Point) -> bool {
        let work = self.sides.symbolic.terms();
        let (ours, theirs) = (work.arena.args(left.values), work.arena.args(right.values));
        let is_in_state = |value: &Term| work.open_state(left.state).1.iter().any(|entry| entry[1] == *value);
        ours.iter().all(|value| theirs.contains(value) || is_in_state(value))
            && theirs.iter().all(|value| ours.contains(value) || is_in_state(value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::language::Semantics;
    use crate::tests::{language, start};

    #[test]
    fn a_damaged_simulation_is_rejected() {
        let language = language("while", &[]);
        let mut left = start(&language, Semantics::Sos, "while x > 0 do x := x - 1");
        let rights = ["while 0 < x do x := x - 1", "while 0 < x do x := x - 2"].map(|text| {
            let right = start(&language, Semantics::Sos, text);
            left.work.arena.import(&right.work.arena, right.goal.subject)
        });
        let mut symbolic = Symbolic::new(left.work, Semantics::Sos);
        let [left, right, wrong] = [left.goal.subject, rights[0], rights[1]].map(|side| symbolic.start(side).unwrap());
        let graphs = [left, right].map(|point| ControlGraph::of(&mut symbolic, point.shape).unwrap());
        let mut found = Refinement::new(&mut symbolic, &graphs[0], &graphs[1], true);
        found.prove(left, &[right], &[], 10_000).unwrap();
        let (claims, covers) = (found.assumed.clone(), found.covers.clone());
        let mut passes = |claims: &Table<Claim>, covers: &[Vec<Cover>]| {
            simulation::check(&mut found.sides, &claims[0], claims, covers).unwrap().is_some()
        };
        assert!(passes(&claims, &covers));
        assert!(!passes(&claims.iter().map(|claim| Claim { rights: vec![wrong], ..claim.clone() }).collect(), &covers));
        assert!(!passes(&claims, &vec![Vec::new(); covers.len()]));
        for damage in [Cover::Alike(Vec::new()), Cover::Claim(0, Default::default())] {
            assert!(!passes(&claims, &covers.iter().map(|own| vec![damage.clone(); own.len()]).collect::<Vec<_>>()));
        }
    }
}
