//! Two deterministic systems run side by side from one state, an edge of each at a time.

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
pub const MARK: char = '°';

const MAX_EDGES: usize = 300;
/// The numbers of the unknowns for the right side's slots and stores.
const RENAMED: usize = 5000;

pub struct Product {
    pub system: System,
    /// The places at which one side has ended and the other has not. A run must not stay among them.
    pub waiting: Set<usize>,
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

    /// With each round of a loop joined to the edge after it. The system must be [`System::completed`].
    pub fn doubled(&self, symbolic: &mut Symbolic) -> Result<System, Stop> {
        let mut edges: Vec<Edge> = self.edges.iter().filter(|edge| edge.from != edge.to).cloned().collect();
        for round in self.edges.iter().filter(|edge| edge.from == edge.to) {
            for (_, next) in self.leaving(round.to) {
                edges.extend(self.then(symbolic, round, next)?);
            }
        }
        Ok(System { edges, ..self.clone() })
    }

    /// The edges from a place. A side that has stopped stays where it is.
    fn steps(&self, place: usize) -> Vec<Edge> {
        let values = self.places[place].variables.clone();
        let idle = Edge { from: place, to: place, guard: Vec::new(), draws: Vec::new(), values, calls: Vec::new() };
        if self.has_stopped(place) { vec![idle] } else { self.leaving(place).map(|(_, edge)| edge.clone()).collect() }
    }

    fn has_stopped(&self, place: usize) -> bool {
        matches!(self.places[place].at, At::End(_) | LOST)
    }
}

/// Both must be completed, and have the same variables wherever they end in the same way. `None` if it is too large.
pub fn product(symbolic: &mut Symbolic, [left, right]: [&System; 2]) -> Result<Option<Product>, Stop> {
    let mut marked = Map::default();
    for (index, variable) in
        right.places.iter().flat_map(|place| place.variables.clone()).collect::<Table<_>>().into_iter().enumerate()
    {
        let (arena, name) = (symbolic.arena(), format!("{}{MARK}", symbolic.terms().printer().text(variable)));
        let (is_read, kind) = (arena.as_read(variable).is_some(), arena.kind(variable).unwrap_or(Kind::Int));
        let named = symbolic.global(&name);
        let is_apt = is_read && symbolic.terms().is(named, kind) && !marked.values().any(|&other| other == named);
        marked.insert(variable, if is_apt { named } else { symbolic.chosen(kind, RENAMED + index) });
    }
    let own =
        |place: usize| -> Vec<Term> { right.places[place].variables.iter().map(|variable| marked[variable]).collect() };
    let (mut system, mut waiting) = (System::default(), Set::default());
    system.add(
        At::Start,
        [left, right]
            .iter()
            .flat_map(|side| side.places[START].variables.clone())
            .collect::<Table<_>>()
            .into_iter()
            .collect(),
    );
    let (apart, mut pairs, mut from) =
        (system.add(APART, Vec::new()), Table::from_iter([(START, START), (usize::MAX, 0)]), START);
    while let Some(&(here, there)) = pairs.get_index(from) {
        let ways = if from == apart { Vec::new() } else { left.steps(here) };
        for (first, second) in
            ways.iter().flat_map(|first| right.steps(there).into_iter().map(move |second| (first, second)))
        {
            let mut reading =
                if from == START { Map::default() } else { binding(&right.places[there].variables, &own(there)) };
            let Some(second) = second.read(symbolic, &mut reading)? else { continue };
            let Some(mut edge) = Edge { from, ..first.clone() }.under(symbolic, &second.guard)? else { continue };
            let ats = [left.places[first.to].at, right.places[second.to].at];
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
            let (to, is_new) = pairs.insert_full((first.to, second.to));
            if is_new {
                system.add(
                    ats[usize::from(left.has_stopped(first.to))],
                    [left.places[first.to].variables.clone(), own(second.to)].concat(),
                );
                waiting.extend(ats.iter().any(|at| matches!(at, At::End(_))).then_some(to));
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
