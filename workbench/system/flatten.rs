//! Turns steps between states into edges between variables, keeping at each place only the variables that matter there.

use super::graph::{At, Call, Edge, System};
use super::sketch::{Sketch, Step};
use super::symbolic::{How, Obstacle, Point, Symbolic};
use super::terms::variables;
use crate::limits::Stop;
use crate::syntax::term::{Head, Kind, Map, Origin, Table, Term};

/// The numbers of the unknowns that hold what a recursive goal started with.
const GHOSTS: u32 = 1 << 21;

struct Flattening<'f, 'a> {
    symbolic: &'f mut Symbolic<'a>,
    sketch: &'f Sketch,
    live: Vec<Table<Term>>,
    /// The variable that each ghost stands for.
    ghosts: Map<Term, Term>,
    haunted: Table<Term>,
    has_grown: bool,
}

impl Sketch {
    /// With these variables at each end, and the stores that a state lists there.
    pub fn flatten_whole(&self, symbolic: &mut Symbolic, whole: &Table<Term>) -> Result<System, Obstacle> {
        let stores = symbolic.work().unknowns(Origin::Before).1;
        self.flatten(symbolic, |symbolic, at| {
            let At::End(how) = at else { return Ok(Vec::new()) };
            let signal = if let How::Final(signal) = how { signal } else { None };
            let declared = symbolic.arena().args(stores).iter().zip(&symbolic.terms().language.names.stores);
            let listed = declared.filter(|(_, store)| store.is_listed(signal));
            Ok(whole.iter().copied().chain(listed.map(|(&store, _)| store)).collect())
        })
    }

    /// `wanted` gives terms that must make sense at a place, whether or not any later step reads them.
    pub fn flatten(
        &self,
        symbolic: &mut Symbolic,
        mut wanted: impl FnMut(&mut Symbolic, At) -> Result<Vec<Term>, Stop>,
    ) -> Result<System, Obstacle> {
        let mut live = Vec::new();
        for &(_, at) in &self.places {
            live.push(wanted(symbolic, at)?.into_iter().flat_map(|term| variables(symbolic.arena(), term)).collect());
        }
        let mut flattening = Flattening {
            symbolic,
            sketch: self,
            live,
            ghosts: Map::default(),
            haunted: Table::default(),
            has_grown: true,
        };
        let mut edges = Vec::new();
        while std::mem::take(&mut flattening.has_grown) {
            flattening.live.iter_mut().for_each(Table::sort_unstable);
            edges = self.steps.iter().rev().map(|step| flattening.edge(step)).collect::<Result<_, _>>()?;
        }
        let mut system = System {
            places: Vec::new(),
            edges: edges.into_iter().rev().flatten().collect(),
            ghosts: flattening.ghosts,
            asserted: Vec::new(),
        };
        for (&(_, at), live) in self.places.iter().zip(flattening.live) {
            system.add(at, live.into_iter().collect());
        }
        system.trim();
        Ok(system)
    }
}

impl Flattening<'_, '_> {
    fn keep(&mut self, place: usize, variable: Term) {
        self.has_grown |= self.live[place].insert(variable);
    }

    fn ghost(&mut self, variable: Term) -> Term {
        let (index, kind) = (self.haunted.insert_full(variable).0 as u32, self.symbolic.arena().kind(variable));
        let ghost =
            self.symbolic.work().arena.leaf(Head::Unknown(kind.unwrap_or(Kind::Int), Origin::Fresh, GHOSTS + index));
        self.ghosts.insert(ghost, variable);
        ghost
    }

    fn edge(&mut self, step: &Step) -> Result<Option<Edge>, Obstacle> {
        self.symbolic.work().budget.tick()?;
        let (mut reading, enters) =
            (self.symbolic.reading(&step.target), matches!(self.sketch.places[step.to].1, At::Entry(_)));
        let (mut values, mut calls) = (Vec::new(), Vec::new());
        for variable in self.live[step.to].clone() {
            let source = self.ghosts.get(&variable).copied().filter(|_| enters).unwrap_or(variable);
            values.push(self.symbolic.read(source, &mut reading)?);
        }
        if let Some((end, callee)) = step.call {
            let (goal, mut entry, mut exit) = {
                let (state, stores) = self.symbolic.work().unknowns(Origin::After);
                (
                    callee.shape,
                    self.symbolic.reading(&callee),
                    self.symbolic.reading(&Point { state, stores, ..callee }),
                )
            };
            let start = self.sketch.places.get_index_of(&(Some(goal), At::Entry(goal))).unwrap_or_default();
            for variable in self.live[start].clone() {
                let ghost = if self.ghosts.contains_key(&variable) { variable } else { self.ghost(variable) };
                self.keep(end, ghost);
            }
            let argument = |variable: &Term| match self.ghosts.get(variable) {
                Some(&source) => self.symbolic.read(source, &mut entry),
                None => self.symbolic.read(*variable, &mut exit),
            };
            calls.push(Call { place: end, values: self.live[end].iter().map(argument).collect::<Result<_, _>>()? });
        }
        let edge = Edge { from: step.from, to: step.to, guard: step.tests.clone(), draws: Vec::new(), values, calls };
        let used: Table<Term> = edge.terms().flat_map(|term| variables(self.symbolic.arena(), term)).collect();
        let (mut draws, mut renaming) = (Vec::new(), Map::default());
        for variable in used {
            let arena = self.symbolic.arena();
            let (base, kind) = (arena.as_read(variable).map_or(variable, |(state, _)| state), arena.kind(variable));
            let (Head::Unknown(_, origin, _), Some(kind)) =
                (arena.head(base), kind.filter(|&kind| kind != Kind::State))
            else {
                return Err(Obstacle::WholeStates);
            };
            if matches!(origin, Origin::Before | Origin::Slot) || self.ghosts.contains_key(&variable) {
                self.keep(step.from, variable);
                continue;
            }
            if let (Origin::After, Some((end, _))) = (origin, step.call) {
                let result = self.before(variable)?;
                self.keep(end, result);
            }
            draws.push(self.symbolic.chosen(kind, draws.len()));
            renaming.insert(variable, draws[draws.len() - 1]);
        }
        Ok(Edge { draws, ..edge }.read(self.symbolic, &mut renaming)?)
    }

    /// A result of a call, as the callee knows it.
    fn before(&mut self, result: Term) -> Result<Term, Stop> {
        let work = self.symbolic.work();
        let [after, before] = [Origin::After, Origin::Before].map(|origin| {
            let (state, stores) = work.unknowns(origin);
            [&[state], work.arena.args(stores)].concat()
        });
        self.symbolic.read(result, &mut after.into_iter().zip(before).collect())
    }
}
