//! Splits places and edges into cases that leave nothing out, so that each can have facts of its own.

use super::graph::{At, Call, Edge, Place, START, System};
use super::symbolic::Symbolic;
use super::terms::is_over;
use crate::limits::Stop;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Map, Set, Term};

/// How many pieces one edge may be cut into.
const MAX_PIECES: usize = 24;

/// One case of a place.
struct Case {
    place: usize,
    /// The one edge by which it is reached, if that is what makes the case.
    edge: Option<usize>,
}

/// A way to split a system.
#[derive(Clone, Debug, PartialEq)]
pub enum Cut {
    Convex,
    /// Each inner place, by whether each of these holds there.
    Tests(Vec<Term>),
    /// Each inner place, by the edge by which it was reached.
    Edges,
}

impl System {
    pub fn cut(&self, symbolic: &mut Symbolic, cuts: &[Cut]) -> Result<System, Stop> {
        cuts.iter().try_fold(self.clone(), |system, cut| match cut {
            Cut::Convex => system.convex(symbolic),
            Cut::Tests(tests) => system.split(symbolic, tests, false),
            Cut::Edges => system.split(symbolic, &[], true),
        })
    }
    /// With edges cut until their guards hold no `or` and no `≠`, and their values no conditions.
    pub fn convex(&self, symbolic: &mut Symbolic) -> Result<System, Stop> {
        let mut edges = Vec::new();
        for edge in &self.edges {
            let (mut open, first) = (vec![edge.clone()], edges.len());
            while let Some(edge) = open.pop() {
                let halves =
                    if edges.len() - first + open.len() < MAX_PIECES { halves(symbolic, &edge)? } else { None };
                match halves {
                    Some(halves) => open.extend(halves.into_iter().flatten()),
                    None => edges.push(edge),
                }
            }
        }
        let mut system = System { edges, ..self.clone() };
        system.trim();
        Ok(system)
    }

    fn split(&self, symbolic: &mut Symbolic, tests: &[Term], by_edge: bool) -> Result<System, Stop> {
        let (mut system, mut cases) = (System { places: Vec::new(), edges: Vec::new(), ..self.clone() }, Vec::new());
        let in_use: Set<usize> = self.edges.iter().map(|edge| edge.to).chain([START]).collect();
        for (index, place) in self.places.iter().enumerate() {
            cases.push(Vec::new());
            let is_inner = matches!(place.at, At::Shape(_) | At::Entry(_) | At::Return(..));
            let mut signs = vec![place.case.clone()];
            for &test in tests
                .iter()
                .filter(|&&test| is_inner && is_over(symbolic.arena(), test, &place.variables))
                .collect::<Vec<_>>()
            {
                let sides = [test, symbolic.not(test)];
                signs = signs.iter().flat_map(|case| sides.map(|side| [case, &[side][..]].concat())).collect();
            }
            let ways = (0..self.edges.len()).filter(|&edge| self.edges[edge].to == index).map(Some);
            for edge in if by_edge && is_inner { ways.collect() } else { vec![None] } {
                for case in signs.iter().filter(|_| in_use.contains(&index)) {
                    cases[index].push(Case { place: system.places.len(), edge });
                    system.places.push(Place { case: case.clone(), ..place.clone() });
                }
            }
        }
        for (index, edge) in self.edges.iter().enumerate() {
            let mut variants = Vec::new();
            for from in &cases[edge.from] {
                for to in cases[edge.to].iter().filter(|to| to.edge.is_none_or(|only| only == index)) {
                    let after = system.at(symbolic, to.place, &edge.values, &system.places[to.place].case)?;
                    let edge = Edge { from: from.place, to: to.place, calls: Vec::new(), ..edge.clone() };
                    variants.extend(edge.under(symbolic, &[&system.places[from.place].case[..], &after].concat())?);
                }
            }
            for call in &edge.calls {
                for (variant, case) in std::mem::take(&mut variants)
                    .iter()
                    .flat_map(|edge| cases[call.place].iter().map(move |case| (edge, case)))
                {
                    let within = system.at(symbolic, case.place, &call.values, &system.places[case.place].case)?;
                    let calls = [&variant.calls[..], &[Call { place: case.place, ..call.clone() }]].concat();
                    variants.extend(Edge { calls, ..variant.clone() }.under(symbolic, &within)?);
                }
            }
            system.edges.extend(variants);
        }
        system.trim();
        Ok(system)
    }
}

/// The edge where some test holds, and where it does not. `None` if it has nothing to be cut by.
fn halves(symbolic: &mut Symbolic, edge: &Edge) -> Result<Option<[Option<Edge>; 2]>, Stop> {
    let arena = symbolic.arena();
    let mut parts = edge.terms().flat_map(|term| arena.subterms(term, |part| arena.has_unknown(part)));
    if let Some(choice) = parts.find(|&part| arena.head(part) == Head::Op(Op::Ite)) {
        let parts = arena.parts(choice);
        let mut half = |test, value| match edge.read(symbolic, &mut Map::from_iter([(choice, value)]))? {
            Some(half) => {
                let test = if test { parts[0] } else { symbolic.not(parts[0]) };
                half.under(symbolic, &[test])
            }
            None => Ok(None),
        };
        return Ok(Some([half(false, parts[2])?, half(true, parts[1])?]));
    }
    drop(parts);
    for (index, &test) in edge.guard.iter().enumerate() {
        let (head, parts) = (symbolic.arena().head(test), symbolic.arena().parts(test));
        let [left, right] = match head {
            Head::Op(Op::Or) => [parts[0], parts[1]],
            Head::Op(Op::Not) if symbolic.arena().head(parts[0]) == Head::Op(Op::And) => {
                let inner = symbolic.arena().parts(parts[0]);
                [symbolic.not(inner[0]), symbolic.not(inner[1])]
            }
            Head::Op(Op::Ne) if symbolic.terms().is(parts[0], Kind::Int) => {
                [symbolic.op(Op::Gt, parts[0], parts[1])?, symbolic.op(Op::Lt, parts[0], parts[1])?]
            }
            _ => continue,
        };
        let (mut rest, not_left) = (edge.clone(), symbolic.not(left));
        rest.guard.remove(index);
        let second = if head == Head::Op(Op::Ne) { vec![right] } else { vec![not_left, right] };
        return Ok(Some([rest.under(symbolic, &second)?, rest.under(symbolic, &[left])?]));
    }
    Ok(None)
}
