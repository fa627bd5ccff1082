//! Checks a simulation: claims that every outcome of one point is an outcome of some others, each of which may lean on
//! any of them once the left side has taken a step.

use super::checker::Proved;
use super::generalise::{Claim, reads_memory};
use super::paths::{Leaf, Path};
use super::reach::Sides;
use crate::limits::deeper;
use crate::syntax::term::Origin;
use crate::syntax::term::{Head, Map, Table, Term};
use crate::system::symbolic::Symbolic;
use crate::system::symbolic::{Obstacle, Point};

/// How the right side follows one path of the left.
#[derive(Clone)]
pub enum Cover {
    /// It ends in the same way, perhaps by drawing from among these; or it loops as the left does.
    Alike(Vec<Term>),
    /// The two come to the claim with this number, with these values for its unknowns.
    Claim(usize, Map<Term, Term>),
    /// In one way where the test holds, and in another where it does not.
    Split(Term, Box<[Cover; 2]>),
    /// Along each path by which the left goes on.
    Later(Vec<Cover>),
}

pub fn check(
    sides: &mut Sides,
    goal: &Claim,
    claims: &Table<Claim>,
    covers: &[Vec<Cover>],
) -> Result<Option<Proved>, Obstacle> {
    let mut holds = claims.contains(goal) && claims.len() <= covers.len();
    for (claim, covers) in claims.iter().zip(covers) {
        let begun = Path { facts: claim.facts.clone(), ..Path::default() };
        holds = holds && (!sides.left.is_open || is_stable(sides.symbolic, claim));
        holds = holds && Checker { sides, claims, rights: &claim.rights }.paths(claim.left, begun, covers)?;
    }
    Ok(Proved::by_simulation(holds))
}

/// Does a claim still apply after another thread has changed the state and the stores?
fn is_stable(symbolic: &mut Symbolic, claim: &Claim) -> bool {
    let (memory, points) =
        (symbolic.work().unknowns(Origin::Before), || [&claim.left].into_iter().chain(&claim.rights));
    let mut kept = points().map(|point| point.values).chain(claim.facts.iter().copied());
    !claim.rights.is_empty()
        && points().all(|point| (point.state, point.stores) == memory)
        && !kept.any(|term| reads_memory(symbolic.arena(), term))
}

struct Checker<'c, 'p, 'a> {
    sides: &'c mut Sides<'p, 'a>,
    claims: &'c Table<Claim>,
    rights: &'c [Point],
}

impl Checker<'_, '_, '_> {
    fn paths(&mut self, from: Point, begun: Path, covers: &[Cover]) -> Result<bool, Obstacle> {
        let leaves = self.sides.leaves(from, begun)?;
        let mut holds = leaves.len() == covers.len();
        for ((path, leaf), cover) in leaves.iter().zip(covers) {
            holds = holds && deeper(|| self.path(path, *leaf, cover))?;
        }
        Ok(holds)
    }

    fn path(&mut self, path: &Path, leaf: Leaf, cover: &Cover) -> Result<bool, Obstacle> {
        let Path { facts, actions, .. } = path;
        match (cover, leaf) {
            (Cover::Split(test, halves), _) => {
                let [holds, fails] = [*test, self.sides.symbolic.not(*test)]
                    .map(|test| Path { facts: [&facts[..], &[test]].concat(), ..path.clone() });
                Ok(self.path(&holds, leaf, &halves[0])? && self.path(&fails, leaf, &halves[1])?)
            }
            (Cover::Later(covers), Leaf::Head(point)) if !self.sides.left.is_open => {
                self.paths(point, path.clone(), covers)
            }
            (Cover::Alike(options), Leaf::End(end)) => {
                let mut ways = Vec::new();
                for options in [&[][..], options] {
                    let reach = self.sides.reach(self.rights, facts, actions, options)?;
                    ways.push(self.sides.ends_alike(end, &reach, path)?);
                }
                let any = self.sides.symbolic.any(&ways);
                Ok(self.sides.symbolic.implies(facts, any)?)
            }
            (Cover::Alike(_), _) => Ok(self.sides.only_loops(leaf)
                && (!self.sides.loops || self.sides.reach(self.rights, facts, actions, &[])?.loops)),
            (Cover::Claim(claim, instance), Leaf::Head(point)) => match self.claims.get_index(*claim) {
                Some(claim) => self.is_instance(path, point, claim, instance.clone()),
                None => Ok(false),
            },
            _ => Ok(false),
        }
    }

    fn is_instance(
        &mut self,
        path: &Path,
        left: Point,
        claim: &Claim,
        mut instance: Map<Term, Term>,
    ) -> Result<bool, Obstacle> {
        let arena = self.sides.symbolic.arena();
        let fits = |(&unknown, &value): (&Term, &Term)| match (arena.head(unknown), arena.kind(value)) {
            (Head::Unknown(kind, ..), Some(own)) => kind.join(own) == Some(kind),
            _ => false,
        };
        let mut holds = instance.iter().all(fits) && self.is_at(path, claim.left, left, &mut instance)?;
        for &fact in &claim.facts {
            let fact = self.sides.symbolic.read(fact, &mut instance)?;
            holds = holds && self.sides.symbolic.implies(&path.facts, fact)?;
        }
        let mut reached = self.sides.reach(self.rights, &path.facts, &path.actions, &[])?.points;
        reached.retain(|found| self.sides.is_level(path, found));
        for &right in &claim.rights {
            let is_there = |found: &(Point, _, _)| self.is_at(path, right, found.0, &mut instance);
            holds = holds && reached.iter().map(is_there).find(|found| *found != Ok(false)).unwrap_or(Ok(false))?;
        }
        Ok(holds)
    }

    fn is_at(
        &mut self,
        path: &Path,
        general: Point,
        actual: Point,
        instance: &mut Map<Term, Term>,
    ) -> Result<bool, Obstacle> {
        if general.shape != actual.shape {
            return Ok(false);
        }
        let symbolic = &mut *self.sides.symbolic;
        let parts = |point: Point| {
            [symbolic.arena().args(point.values), symbolic.arena().args(point.stores), &[point.state]].concat()
        };
        let (general, actual) = (parts(general), parts(actual));
        let general = symbolic.read_all(&general, instance)?;
        let same = symbolic.same(general.into_iter().zip(actual))?;
        Ok(symbolic.implies(&path.facts, same)?)
    }
}
