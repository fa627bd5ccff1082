//! Proves that every outcome of one program is an outcome of another, by simulation.
//!
//! The left side is followed along each path to an end or a loop's head, and the right must be able
//! to follow it there. At a head the two are generalised to a claim, which is proved the same way;
//! a claim that is met again is assumed, which is induction on the length of the left side's run.

use super::control_graph::ControlGraph;
use super::generalise::{Claim, generalise};
use super::paths::{Leaf, Path, paths};
use super::symbolic::{Clock, End, How, Obstacle, Point, Symbolic, Target};
use crate::limits::deeper;
use crate::specialise::command::Action;
use crate::syntax::term::{Map, Set, Table, Term};

pub struct Refinement<'p, 'a> {
    symbolic: &'p mut Symbolic<'a>,
    left: &'p ControlGraph,
    right: &'p ControlGraph,
    tests: Table<Term>,
    /// Running for ever is an outcome too.
    loops: bool,
    unroll: bool,
    effort: u64,
    assumed: Table<Claim>,
    refuted: Set<Claim>,
    /// The cases of the proof so far.
    pub cases: Vec<Case>,
    /// Conditions under which the right side could not follow: places to look for a witness.
    pub suspects: Vec<Vec<Term>>,
}

/// One path of the left side, from the start or from the claim about this shape.
pub struct Case {
    pub from: Option<Term>,
    pub story: Vec<Term>,
    pub leaf: Leaf,
}

/// Where the right side can get to under some facts, with the actions of the left.
#[derive(Default)]
struct Reach {
    /// Each with the one that it came from, and how many of the actions it has taken.
    points: Vec<(Point, Option<usize>, usize)>,
    ends: Vec<(End, usize)>,
    /// It can run for ever.
    loops: bool,
    /// The first test that the facts do not settle.
    undecided: Option<Term>,
    /// It chooses a value on the way.
    draws: bool,
}

/// How often the right side may pass a loop's head to keep up with one path of the left.
const LAPS: usize = 3;
const MAX_REACH: usize = 20_000;
const MAX_SPLITS: usize = 16;
const MAX_CLAIMS: usize = 400;
const MAX_OPTIONS: usize = 8;
/// Where the right side's draws are numbered from, when they are not simply the left's.
const OWN_DRAWS: u32 = 1 << 16;

impl<'p, 'a> Refinement<'p, 'a> {
    pub fn new(symbolic: &'p mut Symbolic<'a>, left: &'p ControlGraph, right: &'p ControlGraph, loops: bool) -> Self {
        let tests = left.tests.iter().chain(&right.tests).copied().collect();
        let (assumed, refuted) = (Table::default(), Set::default());
        Refinement {
            symbolic,
            left,
            right,
            tests,
            loops,
            unroll: false,
            effort: 0,
            assumed,
            refuted,
            cases: Vec::new(),
            suspects: Vec::new(),
        }
    }

    /// Tries loops by running them briefly, as that gives the plainest proof; then by induction; then by running them on.
    pub fn prove(&mut self, left: Point, rights: &[Point], effort: u64) -> Result<(), Obstacle> {
        let (claim, mut last) = (Claim { left, rights: rights.to_vec(), facts: Vec::new() }, Obstacle::Effort);
        let has_loops = !self.left.heads.is_empty() || !self.right.heads.is_empty();
        for (unroll, effort) in
            [(true, effort / 50), (false, effort), (true, effort)].into_iter().skip(if has_loops { 0 } else { 2 })
        {
            (self.unroll, self.effort) = (unroll, self.symbolic.effort() + effort);
            (self.assumed, self.refuted, self.cases) = Default::default();
            match self.claim(claim.clone()) {
                Ok(true) => return Ok(()),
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
        let mut leaves = paths(self.symbolic, self.left, claim.left, begun, self.unroll, self.effort)?;
        // Ends are cheap to check, and mostly where a wrong guess shows.
        leaves.sort_by_key(|(_, leaf)| matches!(leaf, Leaf::Head(_)));
        for (path, leaf) in leaves {
            self.cases.push(Case { from: (claims > 0).then_some(claim.left.shape), story: path.story.clone(), leaf });
            if !deeper(|| self.cover(&path, &path.facts, leaf, &claim.rights, MAX_SPLITS))? {
                // What was proved since may have leant on this claim.
                self.assumed.truncate(claims);
                self.cases.truncate(cases);
                self.refuted.insert(claim);
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Can the right side follow this path, wherever `facts` hold?
    fn cover(
        &mut self,
        path: &Path,
        facts: &[Term],
        leaf: Leaf,
        rights: &[Point],
        splits: usize,
    ) -> Result<bool, Obstacle> {
        let only_loops = match leaf {
            Leaf::Head(point) => self.left.doomed.contains(&point.shape),
            Leaf::Repeat => true,
            Leaf::End(_) => false,
        };
        if only_loops && !self.loops {
            return Ok(true);
        }
        let mut reach = self.reach(rights, facts, &path.actions, &[])?;
        let (mut matched, mut doubt) = (only_loops && reach.loops, None);
        if let Leaf::End(end) = leaf {
            let mut any = self.ends_alike(end, &reach, path)?;
            if reach.draws && !self.symbolic.implies(facts, any)? {
                let options = self.options(path, end.state);
                let chosen = self.reach(rights, facts, &path.actions, &options)?;
                let other = self.ends_alike(end, &chosen, path)?;
                (any, reach.undecided) = (self.symbolic.work().or(any, other), chosen.undecided.or(reach.undecided));
            }
            (matched, doubt) = (self.symbolic.implies(facts, any)?, Some(self.symbolic.work().not(any)));
        }
        let (claims, cases) = (self.assumed.len(), self.cases.len());
        if let (Leaf::Head(point), false) = (leaf, matched) {
            matched = self.link(path, facts, point, &reach, reach.undecided.is_none())?;
        }
        if let (false, Some(test)) = (matched, reach.undecided.filter(|_| splits > 0)) {
            let denied = self.symbolic.work().not(test);
            let mut half = |test| self.cover(path, &[facts, &[test]].concat(), leaf, rights, splits - 1);
            matched = half(test)? && half(denied)?;
        } else if let (Leaf::Head(point), false, false) = (leaf, matched, path.postponed) {
            // The right may have no point to stop at here, as when it tests in the same step that brings it here.
            let begun = Path { facts: facts.to_vec(), postponed: true, ..path.clone() };
            let told = path.story.len();
            matched = true;
            for (path, leaf) in paths(self.symbolic, self.left, point, begun, self.unroll, self.effort)? {
                self.cases.push(Case { from: Some(point.shape), story: path.story[told..].to_vec(), leaf });
                matched = matched && self.cover(&path, &path.facts, leaf, rights, splits)?;
            }
        } else if !matched && self.suspects.len() < 32 {
            self.suspects.push(facts.iter().copied().chain(doubt).collect());
        }
        if !matched {
            self.assumed.truncate(claims);
            self.cases.truncate(cases);
        }
        Ok(matched)
    }

    /// When one of the right side's ends is this one.
    fn ends_alike(&mut self, end: End, reach: &Reach, path: &Path) -> Result<Term, Obstacle> {
        let mut any = self.symbolic.work().arena.bool(false);
        // A statement that never ends for the left must be the very one that never ends for the right.
        let is_alike = |(other, taken): &&(End, usize)| {
            other.how == end.how && (end.how != How::Inside || *taken == path.actions.len())
        };
        for &(other, _) in reach.ends.iter().filter(is_alike) {
            let same = self.symbolic.same_memory((end.state, end.stores), (other.state, other.stores))?;
            any = self.symbolic.work().or(any, same);
        }
        Ok(any)
    }

    /// What the right side might draw to keep up: what the left drew, what it ends with, what it left alone, or 0.
    fn options(&mut self, path: &Path, state: Term) -> Vec<Term> {
        let mut options: Table<Term> = self.symbolic.drawn(Clock::default(), path.clock).into_iter().collect();
        let work = self.symbolic.work();
        let written: Vec<Term> = work.open_state(state).1.iter().map(|entry| entry[1]).collect();
        let unwritten: Vec<Term> = self.right.drawn_into.iter().map(|&location| work.get(state, location)).collect();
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
    ) -> Result<bool, Obstacle> {
        // If the left can go round for ever, the right must not get by with standing still.
        let is_ready = |&(_, parent, taken): &(Point, Option<usize>, usize)| {
            taken == path.actions.len() && (parent.is_some() || !(self.loops && path.returned))
        };
        let (mut equal, mut related, mut heads) = (Vec::new(), Vec::new(), Vec::new());
        for (index, &(point, ..)) in reach.points.iter().enumerate().filter(|(_, found)| is_ready(found)) {
            let same = self.symbolic.same_memory((left.state, left.stores), (point.state, point.stores))?;
            if self.symbolic.implies(facts, same)? {
                equal.push(index);
                related.extend(self.holds_same_values(left, point).then_some(index));
            }
            heads.extend(self.right.heads.contains(&point.shape).then_some(index));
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
        guesses.extend(
            [earliest(nearest.as_slice()), earliest(&alike), earliest(&heads)]
                .into_iter()
                .filter(|guess| !guess.is_empty()),
        );
        // With nothing to follow it, the left may still be shown never to end.
        guesses.extend((is_last_try && !self.loops).then(Vec::new));
        for guess in guesses {
            for precise in [false, true] {
                let claim = generalise(self.symbolic, left, &guess, facts, precise.then_some(&self.tests))?;
                if self.claim(claim)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// In how many variables two points differ.
    fn distance(&self, left: Point, right: Point) -> usize {
        let work = self.symbolic.terms();
        let [(our_base, ours), (their_base, theirs)] = [left, right].map(|point| work.open_state(point.state));
        let unshared = ours
            .iter()
            .filter(|entry| !theirs.contains(entry))
            .chain(theirs.iter().filter(|entry| !ours.contains(entry)));
        if our_base == their_base { unshared.map(|entry| entry[0]).collect::<Set<Term>>().len() } else { usize::MAX }
    }

    /// Does each value in one point's slots stand somewhere in the other? Their states are equal.
    fn holds_same_values(&self, left: Point, right: Point) -> bool {
        let work = self.symbolic.terms();
        let (ours, theirs) = (work.arena.args(left.values), work.arena.args(right.values));
        let is_in_state = |value: &Term| work.open_state(left.state).1.iter().any(|entry| entry[1] == *value);
        ours.iter().all(|value| theirs.contains(value) || is_in_state(value))
            && theirs.iter().all(|value| ours.contains(value) || is_in_state(value))
    }

    /// Follows the steps that `facts` are sure to allow. An opaque statement may act only as it did for the left.
    /// A value is drawn from among `options`, or if there are none, it is the one that the left drew.
    fn reach(&mut self, from: &[Point], facts: &[Term], actions: &[Term], options: &[Term]) -> Result<Reach, Obstacle> {
        let mut reach = Reach::default();
        let (mut nodes, mut edges) = (Map::<(Point, Clock), u32>::default(), Vec::new());
        let mut queue: std::collections::VecDeque<_> = from
            .iter()
            .map(|&point| (point, Clock { draws: if options.is_empty() { 0 } else { OWN_DRAWS }, actions: 0 }, None, 0))
            .collect();
        while let Some((point, clock, parent, laps)) = queue.pop_front() {
            if self.symbolic.effort() > self.effort {
                return Err(Obstacle::Effort);
            }
            let (index, taken, is_doomed) =
                (reach.points.len(), clock.actions as usize, self.right.doomed.contains(&point.shape));
            // A point that is reached again is still worth listing: this time it has been reached by a step.
            reach.points.push((point, parent, taken));
            reach.loops |= is_doomed;
            let first = *nodes.entry((point, clock)).or_insert(index as u32);
            edges.extend(parent.map(|parent| (parent as u32, first)));
            let laps = laps + usize::from(self.right.heads.contains(&point.shape) && (is_doomed || !self.unroll));
            if first as usize != index || laps > LAPS || index > MAX_REACH {
                continue;
            }
            let mut moves = self.symbolic.moves(point, clock)?;
            reach.draws |= moves.iter().any(|step| step.clock.draws > clock.draws);
            if !options.is_empty() {
                moves = moves
                    .iter()
                    .map(|step| self.symbolic.drawing(step, clock, options))
                    .collect::<Result<Vec<_>, _>>()?
                    .concat()
                    .into();
            }
            'moves: for step in moves.iter() {
                if let Some(action) = step.action
                    && !self.same_action(action, actions.get(taken), facts)?
                {
                    continue;
                }
                for &test in &step.tests {
                    if !self.symbolic.implies(facts, test)? {
                        if reach.undecided.is_none() && self.symbolic.possible(&[facts, &[test]].concat())? {
                            reach.undecided = Some(test);
                        }
                        continue 'moves;
                    }
                }
                match step.target {
                    Target::End(end) => reach.ends.push((end, step.clock.actions as usize)),
                    Target::Point(next) => queue.push_back((next, step.clock, Some(index), laps)),
                }
            }
        }
        reach.loops |= edges.iter().any(|(from, to)| to <= from)
            && petgraph::algo::toposort(&petgraph::graph::DiGraph::<(), ()>::from_edges(edges), None).is_err();
        Ok(reach)
    }

    /// The same statement, in the same contexts and from the same state, ending the same way.
    fn same_action(&mut self, own: Term, wanted: Option<&Term>, facts: &[Term]) -> Result<bool, Obstacle> {
        let arena = &self.symbolic.terms().arena;
        let Some((own, wanted)) = Action::of(arena, own).zip(wanted.and_then(|&wanted| Action::of(arena, wanted)))
        else {
            return Ok(false);
        };
        if (own.ending, own.statement, own.contexts) != (wanted.ending, wanted.statement, wanted.contexts) {
            return Ok(false);
        }
        let same = self.symbolic.same_memory((own.state, own.stores), (wanted.state, wanted.stores))?;
        Ok(self.symbolic.implies(facts, same)?)
    }
}
