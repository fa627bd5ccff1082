//! Two deterministic systems run side by side from one state.

use super::descent::cycles;
use super::graph::{At, Edge, START, System};
use super::symbolic::Symbolic;
use super::terms::binding;
use crate::limits::Stop;
use crate::syntax::term::{Kind, Map, Set, Table, Term};

/// Where a side is once it can take no edge, though it has not ended. It has no result.
const LOST: At = At::Added(0);
/// Where the two are once they are sure to differ.
pub const APART: At = At::Added(1);
/// What marks a variable of the right side.
pub const MARK: &str = "°";
const MAX_EDGES: usize = 300;
/// The numbers of the unknowns for slots and stores that are renamed.
const RENAMED: usize = 5000;

pub struct Product {
    pub system: System,
    /// The places at which one side waits for the other. A run must not stay among them.
    pub waiting: Set<usize>,
}

/// How the rounds of the two sides are matched. Unless it says otherwise they go one for one, and a side that leaves its
/// loop does so before the other goes on.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Pace {
    /// The places of each side from which it goes on while the other waits.
    pub alone: [Vec<usize>; 2],
    /// A side, a place of it, and how many edges the other takes for each round there.
    pub ratio: Option<(usize, usize, usize)>,
}

/// Gives variables other names, that are still readable.
#[derive(Default)]
pub struct Renamer(Map<(Term, String), Term>);

impl Renamer {
    pub fn marked(&mut self, symbolic: &mut Symbolic, variables: &[Term], mark: &str) -> Vec<Term> {
        let one = |&variable: &Term| {
            if let Some(&known) = self.0.get(&(variable, mark.to_owned())) {
                return known;
            }
            let (arena, name) = (symbolic.arena(), format!("{}{mark}", symbolic.terms().printer().text(variable)));
            let (is_read, kind) = (arena.as_read(variable).is_some(), arena.kind(variable).unwrap_or(Kind::Int));
            let named = symbolic.global(&name);
            let is_apt = is_read && symbolic.terms().is(named, kind) && !self.0.values().any(|&other| other == named);
            let new = if is_apt { named } else { symbolic.chosen(kind, RENAMED + self.0.len()) };
            *self.0.entry((variable, mark.to_owned())).or_insert(new)
        };
        variables.iter().map(one).collect()
    }
}

impl System {
    /// With an edge from each inner place for the states that have none.
    pub fn completed(mut self, symbolic: &mut Symbolic) -> Result<System, Stop> {
        let lost = self.add(LOST, Vec::new());
        for place in
            self.order().into_iter().filter(|&place| !matches!(self.places[place].at, At::End(_))).collect::<Vec<_>>()
        {
            let guards: Vec<Term> = self.leaving(place).map(|(_, edge)| symbolic.all(&edge.guard)).collect();
            let none: Vec<Term> = guards.into_iter().map(|guard| symbolic.not(guard)).collect();
            if symbolic.possible(&none)? {
                self.link(symbolic, place, lost, &none);
            }
        }
        Ok(self)
    }

    /// With the first round of each simple loop joined to the way into it. The system must be [`System::completed`].
    pub fn peeled(&self, symbolic: &mut Symbolic) -> Result<System, Stop> {
        let mut edges = Vec::new();
        for edge in &self.edges {
            let enters = edge.from != edge.to && self.leaving(edge.to).any(|(_, next)| next.to == edge.to);
            edges.extend(self.onward(symbolic, vec![edge.clone()], usize::from(enters))?);
        }
        Ok(System { edges, ..self.clone() })
    }

    /// Each of these edges with so many more after it.
    fn onward(&self, symbolic: &mut Symbolic, mut edges: Vec<Edge>, count: usize) -> Result<Vec<Edge>, Stop> {
        for _ in 0..count {
            if edges.len() > MAX_EDGES {
                break;
            }
            for first in std::mem::take(&mut edges) {
                for second in self.steps(first.to) {
                    edges.extend(self.then(symbolic, &first, &second)?);
                }
            }
        }
        Ok(edges)
    }

    /// The edges from a place. A side that has stopped stays where it is.
    fn steps(&self, place: usize) -> Vec<Edge> {
        if self.has_stopped(place) {
            vec![self.idle(place, place)]
        } else {
            self.leaving(place).map(|(_, edge)| edge.clone()).collect()
        }
    }

    fn has_stopped(&self, place: usize) -> bool {
        matches!(self.places[place].at, At::End(_) | LOST)
    }
}

struct Pairing<'p> {
    sides: [&'p System; 2],
    pace: &'p Pace,
    /// The edges of each side that can be taken again and again.
    rounds: [Set<Edge>; 2],
}

impl Pairing<'_> {
    /// The side that goes on alone from these places, if one does.
    fn soloist(&self, places: [usize; 2]) -> Option<usize> {
        (0..2).find(|&side| {
            self.sides[1 - side].has_stopped(places[1 - side])
                || self.pace.alone[side].contains(&places[side]) && places[side] != START
        })
    }

    /// What the two do next, in every state. Outside a solo, a side stands still only for an edge that is never taken again.
    fn moves(&self, symbolic: &mut Symbolic, places: [usize; 2]) -> Result<Vec<[Edge; 2]>, Stop> {
        let (soloist, ratio) =
            (self.soloist(places), self.pace.ratio.filter(|&(side, place, _)| places[side] == place));
        let leader = soloist.or(ratio.map(|ratio| ratio.0)).unwrap_or(0);
        let (other, mut moves) = (self.sides[1 - leader], Vec::new());
        let idle = |side: usize, guard: &[Term]| Edge {
            guard: guard.to_vec(),
            ..self.sides[side].idle(places[side], places[side])
        };
        for own in self.sides[leader].steps(places[leader]) {
            let is_round = self.rounds[leader].contains(&own);
            let theirs = match ratio {
                _ if soloist.is_some() => vec![idle(1 - leader, &[])],
                Some((.., count)) if own.from == own.to => {
                    other.onward(symbolic, other.steps(places[1 - leader]), count - 1)?
                }
                _ => other.steps(places[1 - leader]),
            };
            for their in theirs {
                let is_paced = soloist.is_some() || ratio.is_some() && own.from == own.to;
                let mut pair = match (is_round, self.rounds[1 - leader].contains(&their)) {
                    (true, false) if !is_paced => [idle(leader, &own.guard), their],
                    (false, true) if !is_paced => [own.clone(), idle(1 - leader, &their.guard)],
                    _ => [own.clone(), their],
                };
                pair.rotate_left(leader);
                moves.push(pair);
            }
        }
        Ok(moves)
    }
}

/// Both must be completed, and have the same variables wherever they end in the same way. With `refines`, the left may have
/// no result where the right has one. `None` if it is too large.
pub fn product(
    symbolic: &mut Symbolic,
    sides @ [left, right]: [&System; 2],
    pace: &Pace,
    refines: bool,
) -> Result<Option<Product>, Stop> {
    let pairing =
        Pairing { sides, pace, rounds: sides.map(|side| cycles(side.edges.clone()).into_iter().flatten().collect()) };
    let (mut system, mut waiting, mut renamer) = (System::default(), Set::default(), Renamer::default());
    system.add(
        At::Start,
        sides.iter().flat_map(|side| side.places[START].variables.clone()).collect::<Table<_>>().into_iter().collect(),
    );
    let (apart, mut pairs, mut from) =
        (system.add(APART, Vec::new()), Table::from_iter([[START, START], [usize::MAX, 0]]), START);
    while let Some(&places) = pairs.get_index(from) {
        for [first, second] in if from == apart { Vec::new() } else { pairing.moves(symbolic, places)? } {
            let own = &right.places[places[1]].variables;
            let mut reading =
                if from == START { Map::default() } else { binding(own, &renamer.marked(symbolic, own, MARK)) };
            let Some(second) = second.read(symbolic, &mut reading)? else { continue };
            let Some(mut edge) = Edge { from, ..first.clone() }.under(symbolic, &second.guard)? else { continue };
            let ats = [left.places[first.to].at, right.places[second.to].at];
            if refines && ats[0] == LOST || ats == [LOST; 2] {
                continue;
            }
            if left.has_stopped(first.to) && right.has_stopped(second.to) {
                let same = if ats[0] == ats[1] {
                    symbolic.same(edge.values.iter().copied().zip(second.values))?
                } else {
                    symbolic.truth(false)
                };
                let differs = symbolic.not(same);
                system.edges.extend(Edge { to: apart, values: Vec::new(), ..edge }.under(symbolic, &[differs])?);
                continue;
            }
            let (to, is_new) = pairs.insert_full([first.to, second.to]);
            if is_new {
                let (soloist, theirs) = (
                    pairing.soloist([first.to, second.to]),
                    renamer.marked(symbolic, &right.places[second.to].variables, MARK),
                );
                system.add(ats[soloist.unwrap_or(0)], [left.places[first.to].variables.clone(), theirs].concat());
                waiting.extend(soloist.filter(|&side| ats[1 - side] != LOST && (side == 1 || !refines)).map(|_| to));
            }
            edge.values.extend(second.values);
            system.edges.push(Edge { to, ..edge });
        }
        if system.edges.len() > MAX_EDGES {
            return Ok(None);
        }
        from += 1;
    }
    system.trim();
    Ok(Some(Product { system, waiting }))
}
