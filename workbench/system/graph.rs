//! Places, and edges that each stand for a run of steps.

use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{DfsPostOrder, Walker};

use super::symbolic::{How, Symbolic};
use super::terms::binding;
use crate::limits::Stop;
use crate::syntax::operator::Op;
use crate::syntax::term::{Kind, Map, Set, Signal, Term};

#[derive(Clone, Default)]
pub struct System {
    pub places: Vec<Place>,
    pub edges: Vec<Edge>,
    /// The variables that keep what a recursive goal started with, each with the variable that held it then.
    pub ghosts: Map<Term, Term>,
    /// What the user has asserted somewhere, for the finders to try elsewhere. It is never assumed.
    pub asserted: Vec<Term>,
}

/// The place before the first step. Its variables may hold anything.
pub const START: usize = 0;

#[derive(Clone)]
pub struct Place {
    pub at: At,
    /// Those on which what happens from here depends.
    pub variables: Vec<Term>,
    /// The place that this is a case of, or else itself, and the tests that make the case.
    pub origin: usize,
    pub case: Vec<Term>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum At {
    Start,
    Shape(Term),
    /// The start of a recursive goal.
    Entry(Term),
    /// Its end. The variables here include its values at the start, so what holds here is its summary.
    Return(Term, Option<Signal>),
    End(How),
    /// A place that a question adds, under a number of its choosing.
    Added(usize),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub guard: Vec<Term>,
    /// The unknowns that may have any values which meet the guard.
    pub draws: Vec<Term>,
    /// One for each variable of `to`.
    pub values: Vec<Term>,
    pub calls: Vec<Call>,
}

/// An edge with a call can be taken only if this `Return` can be reached with these values.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Call {
    pub place: usize,
    pub values: Vec<Term>,
}

/// A join is taken out only if that makes at most so many edges, and the whole has at most so many.
const MAX_JOINED: usize = 24;
const MAX_EDGES: usize = 150;

impl Edge {
    pub fn terms(&self) -> impl Iterator<Item = Term> {
        self.guard.iter().chain(&self.values).chain(self.calls.iter().flat_map(|call| &call.values)).copied()
    }

    /// With other terms in place of some. `None` if its guard is then false.
    pub fn read(&self, symbolic: &mut Symbolic, reading: &mut Map<Term, Term>) -> Result<Option<Edge>, Stop> {
        let guard = symbolic.read_all(&self.guard, reading)?;
        let Some(guard) = symbolic.conjuncts(&guard) else { return Ok(None) };
        let mut edge = Edge { guard, values: symbolic.read_all(&self.values, reading)?, ..self.clone() };
        for call in &mut edge.calls {
            call.values = symbolic.read_all(&call.values, reading)?;
        }
        Ok(Some(edge))
    }

    /// With these values drawn, and its variables read as `reading` says.
    pub fn drawing(
        &self,
        symbolic: &mut Symbolic,
        values: &[Term],
        mut reading: Map<Term, Term>,
    ) -> Result<Option<Edge>, Stop> {
        let is_fit = |(&draw, &value): (&Term, &Term)| {
            let kinds = symbolic.arena().kind(draw).zip(symbolic.arena().kind(value));
            kinds.is_some_and(|(draw, value)| draw.join(value) == Some(draw))
        };
        if values.len() != self.draws.len() || !self.draws.iter().zip(values).all(is_fit) {
            return Ok(None);
        }
        // Where the values are the naturals, a guard need not say so.
        let mut signs = Vec::new();
        for &value in values.iter().filter(|_| symbolic.terms().language.naturals()).collect::<Vec<_>>() {
            signs.push(symbolic.by(Op::Ge, value, 0)?);
        }
        reading.extend(binding(&self.draws, values));
        let edge = self.read(symbolic, &mut reading)?;
        Ok(edge.map(|edge| Edge { draws: Vec::new(), guard: [signs, edge.guard].concat(), ..edge }))
    }

    /// With more in its guard. `None` if it can then never be taken.
    pub fn under(&self, symbolic: &mut Symbolic, tests: &[Term]) -> Result<Option<Edge>, Stop> {
        let Some(guard) = symbolic.conjuncts(&[&self.guard, tests].concat()) else { return Ok(None) };
        Ok((guard == self.guard || symbolic.possible(&guard)?).then(|| Edge { guard, ..self.clone() }))
    }
}

impl System {
    pub fn add(&mut self, at: At, variables: Vec<Term>) -> usize {
        self.places.push(Place { at, variables, origin: self.places.len(), case: Vec::new() });
        self.places.len() - 1
    }

    /// An edge that changes nothing, to a place that has no variables but those of `from`.
    pub fn idle(&self, from: usize, to: usize) -> Edge {
        Edge {
            from,
            to,
            guard: Vec::new(),
            draws: Vec::new(),
            values: self.places[to].variables.clone(),
            calls: Vec::new(),
        }
    }

    /// Adds such an edge, with a guard.
    pub fn link(&mut self, symbolic: &mut Symbolic, from: usize, to: usize, guard: &[Term]) {
        let edge = self.idle(from, to);
        self.edges.extend(symbolic.conjuncts(guard).map(|guard| Edge { guard, ..edge }));
    }

    pub fn find(&self, wanted: impl Fn(At) -> bool) -> Vec<usize> {
        (0..self.places.len()).filter(|&place| wanted(self.places[place].at)).collect()
    }

    pub fn leaving(&self, place: usize) -> impl Iterator<Item = (usize, &Edge)> {
        self.edges.iter().enumerate().filter(move |(_, edge)| edge.from == place)
    }

    /// Terms over the variables of a place, at these values of them.
    pub fn at(
        &self,
        symbolic: &mut Symbolic,
        place: usize,
        values: &[Term],
        terms: &[Term],
    ) -> Result<Vec<Term>, Stop> {
        symbolic.read_all(terms, &mut binding(&self.places[place].variables, values))
    }

    /// What is known when an edge is taken, given the facts at each place.
    pub fn premises(&self, symbolic: &mut Symbolic, edge: &Edge, facts: &[Vec<Term>]) -> Result<Vec<Term>, Stop> {
        let mut known = [&facts[edge.from][..], &edge.guard].concat();
        for call in &edge.calls {
            known.extend(self.at(symbolic, call.place, &call.values, &facts[call.place])?);
        }
        Ok(known)
    }

    /// One edge and then another. `None` if the second cannot follow the first.
    pub fn then(&self, symbolic: &mut Symbolic, first: &Edge, second: &Edge) -> Result<Option<Edge>, Stop> {
        let (mut reading, mut draws) = (binding(&self.places[first.to].variables, &first.values), first.draws.clone());
        for &draw in &second.draws {
            draws.push(symbolic.chosen(symbolic.arena().kind(draw).unwrap_or(Kind::Int), draws.len()));
            reading.insert(draw, draws[draws.len() - 1]);
        }
        let Some(rest) = second.read(symbolic, &mut reading)? else { return Ok(None) };
        let calls = [first.calls.clone(), rest.calls].concat();
        Edge { to: rest.to, values: rest.values, draws, calls, ..first.clone() }.under(symbolic, &rest.guard)
    }

    /// The places in an order in which only the edges that close cycles go back.
    pub fn order(&self) -> Vec<usize> {
        let mut graph: DiGraphMap<usize, (), foldhash::fast::FixedState> =
            self.edges.iter().map(|edge| (edge.from, edge.to)).collect();
        graph.add_node(START);
        let mut order: Vec<usize> = DfsPostOrder::new(&graph, START).iter(&graph).collect();
        order.reverse();
        order
    }

    /// The heads of its loops.
    pub fn heads(&self) -> Set<usize> {
        let rank: Map<usize, usize> = self.order().into_iter().zip(0..).collect();
        let goes_back = |edge: &&Edge| rank.contains_key(&edge.from) && rank[&edge.to] <= rank[&edge.from];
        self.edges.iter().filter(goes_back).map(|edge| edge.to).collect()
    }

    /// Takes out the places that need not be kept, by joining the edges through them. Their numbers stay in use.
    pub fn reduce(&mut self, symbolic: &mut Symbolic, is_kept: impl Fn(usize, At) -> bool) -> Result<(), Stop> {
        self.reduce_within(symbolic, MAX_JOINED, is_kept)
    }

    /// The same, where the heads of loops are kept too.
    pub fn reduce_to_loops(&mut self, symbolic: &mut Symbolic, is_kept: impl Fn(At) -> bool) -> Result<(), Stop> {
        let heads = self.heads();
        self.reduce(symbolic, |place, at| is_kept(at) || heads.contains(&place))
    }

    pub fn reduce_within(
        &mut self,
        symbolic: &mut Symbolic,
        most: usize,
        is_kept: impl Fn(usize, At) -> bool,
    ) -> Result<(), Stop> {
        let is_fixed = |at| matches!(at, At::Start | At::Entry(_) | At::Return(..));
        let mut order = self.order();
        order.retain(|&place| !is_fixed(self.places[place].at) && !is_kept(place, self.places[place].at));
        // Straight runs go first, so that a join is weighed by the branches that really meet there.
        for (joins, place) in [false, true].into_iter().flat_map(|joins| order.iter().map(move |&place| (joins, place)))
        {
            symbolic.work().budget.tick()?;
            let (ins, outs) = (self.edges.iter().filter(|edge| edge.to == place).count(), self.leaving(place).count());
            let is_cheap =
                ins <= 1 || outs <= 1 || joins && ins * outs <= most && self.edges.len() <= MAX_EDGES.max(most);
            if !is_cheap || self.leaving(place).any(|(_, edge)| edge.to == place) {
                continue;
            }
            let through: Vec<Edge> = self.edges.extract_if(.., |edge| edge.to == place || edge.from == place).collect();
            for first in through.iter().filter(|edge| edge.to == place) {
                for second in through.iter().filter(|edge| edge.from == place) {
                    let joined = self.then(symbolic, first, second)?.filter(|joined| !self.edges.contains(joined));
                    self.edges.extend(joined);
                }
            }
        }
        self.trim();
        Ok(())
    }

    /// Drops the edges that nothing leads to, and puts the rest in order.
    pub fn trim(&mut self) {
        let (mut reached, mut count) = (Set::from_iter([START]), 0);
        let is_open = |edge: &Edge, reached: &Set<usize>| {
            reached.contains(&edge.from) && edge.calls.iter().all(|call| reached.contains(&call.place))
        };
        while std::mem::replace(&mut count, reached.len()) < count {
            for edge in &self.edges {
                reached.extend(is_open(edge, &reached).then_some(edge.to));
            }
        }
        self.edges.retain(|edge| is_open(edge, &reached));
        let rank: Map<usize, usize> = self.order().into_iter().zip(0..).collect();
        self.edges.sort_by_key(|edge| rank[&edge.from]);
    }
}
