//! The paths of one program, and where another can get to along each.

use super::control_graph::ControlGraph;
use super::paths::{Leaf, Path, paths};
use crate::specialise::command::Action;
use crate::syntax::term::{Head, Map, Term};
use crate::system::symbolic::{Clock, End, How, Obstacle, Point, Symbolic, Target};

pub struct Sides<'p, 'a> {
    pub symbolic: &'p mut Symbolic<'a>,
    pub left: &'p ControlGraph,
    pub right: &'p ControlGraph,
    /// Running for ever is an outcome too.
    pub loops: bool,
    pub unroll: bool,
    /// The effort at which to give up.
    pub effort: u64,
}

/// Where the right side can get to under some facts, with the actions of the left.
#[derive(Default)]
pub struct Reach {
    /// Each with the one that it came from, and how many of the actions it has taken.
    pub points: Vec<(Point, Option<usize>, usize)>,
    pub ends: Vec<(End, usize)>,
    /// It can run for ever.
    pub loops: bool,
    /// The first test that the facts do not settle.
    pub undecided: Option<Term>,
    /// It chooses a value on the way.
    pub draws: bool,
}

/// How often the right side may pass a loop's head to keep up with one path of the left.
const LAPS: usize = 3;
const MAX_REACH: usize = 20_000;
/// Where the right side's draws are numbered from, when they are not simply the left's.
const OWN_DRAWS: u32 = 1 << 16;

impl Sides<'_, '_> {
    /// The left side's paths from a point. Ends come first: they are cheap, and mostly where a wrong guess shows.
    pub fn leaves(&mut self, from: Point, begun: Path) -> Result<Vec<(Path, Leaf)>, Obstacle> {
        let mut leaves = paths(self.symbolic, self.left, from, begun, self.unroll, self.effort)?;
        leaves.sort_by_key(|(_, leaf)| matches!(leaf, Leaf::Head(_)));
        Ok(leaves)
    }

    /// Can the left side do nothing from here but run for ever?
    pub fn only_loops(&self, leaf: Leaf) -> bool {
        match leaf {
            Leaf::Head(point) => self.left.doomed.contains(&point.shape),
            Leaf::Repeat => true,
            Leaf::End(_) => false,
        }
    }

    /// Has the right side kept up with a path? If the left can go round for ever, it must not get by with standing still.
    pub fn is_level(&self, path: &Path, &(_, parent, taken): &(Point, Option<usize>, usize)) -> bool {
        taken == path.actions.len() && (parent.is_some() || !(self.loops && path.returned))
    }

    /// When one of the right side's ends is this one.
    pub fn ends_alike(&mut self, end: End, reach: &Reach, path: &Path) -> Result<Term, Obstacle> {
        let mut any = self.symbolic.work().arena.bool(false);
        // A statement that never ends for the left must be the very one that never ends for the right.
        let is_alike = |(other, taken): &&(End, usize)| {
            other.how == end.how && (end.how != How::Inside || *taken == path.actions.len())
        };
        for &(other, _) in reach.ends.iter().filter(is_alike) {
            let same = self.symbolic.same_outcome(end, other)?;
            any = self.symbolic.work().or(any, same);
        }
        Ok(any)
    }

    /// Follows the steps that `facts` are sure to allow. An opaque statement may act only as it did for the left.
    /// A value is drawn from among `options`, or if there are none, it is the one that the left drew.
    pub fn reach(
        &mut self,
        from: &[Point],
        facts: &[Term],
        actions: &[Term],
        options: &[Term],
    ) -> Result<Reach, Obstacle> {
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
            if first as usize != index || laps > if self.right.is_open { 4 * LAPS } else { LAPS } || index > MAX_REACH {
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
                    Target::End(end) => {
                        reach.ends.push((end, step.clock.actions as usize));
                        let arena = &mut self.symbolic.work().arena;
                        let (shape, values) = (arena.leaf(Head::Done(None)), arena.tuple(&[]));
                        if self.right.ends_early && end.how == How::Final(None) && point.shape != shape {
                            queue.push_back((
                                Point { shape, values, state: end.state, stores: end.stores },
                                step.clock,
                                Some(index),
                                laps,
                            ));
                        }
                    }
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
