//! Decides whether two deterministic programs do the same things in the same order, whatever their tests and actions mean.
//! That is equivalence in guarded Kleene algebra, and it takes time about in step with the programs' size.

use std::collections::VecDeque;

use biodivine_lib_bdd::Bdd;
use petgraph::unionfind::UnionFind;

use crate::specialise::command::Action;
use crate::syntax::term::{Head, Map, Set, Table, Term};
use crate::system::automaton::{Arc, Automaton, GONE, Letter};
use crate::system::symbolic::{How, Obstacle, Symbolic};

pub enum Comparison {
    /// Proved, by so many pairs of places.
    Alike(usize),
    /// A run that only one side can make.
    Apart(Script),
}

/// What each simple test is at each moment of a run, and the statement that acts between one moment and the next.
pub struct Script {
    pub tests: Vec<Term>,
    pub moments: Vec<Vec<bool>>,
    pub actions: Vec<Term>,
}

/// A pair of nodes, or a node alone, that has been reached: what may hold there, and the way there.
struct Visit {
    nodes: [usize; 2],
    allowed: Bdd,
    from: Option<(usize, Letter, Bdd)>,
}

struct Search<'s, 'a> {
    symbolic: &'s mut Symbolic<'a>,
    automaton: Automaton,
    arcs: Map<usize, Vec<Arc>>,
    /// What the assumptions allow in any state.
    anywhere: Bdd,
    visits: Vec<Visit>,
}

/// Compares the sides from the states that meet the facts.
pub fn compare(symbolic: &mut Symbolic, sides: [Term; 2], facts: &[Term]) -> Result<Comparison, Obstacle> {
    let _span = tracing::debug_span!("schema").entered();
    let (axiom, pre) = (symbolic.axiom().unwrap_or(symbolic.truth(true)), symbolic.all(facts));
    let known: Vec<Term> =
        symbolic.promises.iter().flat_map(|promise| [promise.pre, promise.post]).chain([axiom, pre]).collect();
    let mut automaton = Automaton::of(symbolic, sides, &known)?;
    let anywhere = automaton.tests.diagram(symbolic, axiom)?;
    let start =
        Visit { nodes: automaton.starts, allowed: automaton.tests.diagram(symbolic, pre)?.and(&anywhere), from: None };
    let mut search = Search { symbolic, automaton, arcs: Map::default(), anywhere, visits: vec![start] };
    search.find_arcs()?;
    search.pairs()
}

impl Search<'_, '_> {
    /// Where only final states count, an arc after which none can be reached is as good as no arc.
    fn find_arcs(&mut self) -> Result<(), Obstacle> {
        let (mut open, mut sources) = (self.automaton.starts.to_vec(), Map::<usize, Vec<usize>>::default());
        while let Some(node) = open.pop() {
            if !self.arcs.contains_key(&node) {
                let mut arcs = self.automaton.arcs(self.symbolic, node)?;
                arcs.retain(|(_, when, _)| self.anywhere.is_true() || !when.and(&self.anywhere).is_false());
                // A witness is easiest to make from actions that end as usual.
                arcs.sort_by_key(|&(letter, ..)| self.statement(letter).is_none());
                arcs.iter().for_each(|&(.., to)| sources.entry(to).or_default().push(node));
                open.extend(arcs.iter().map(|&(.., to)| to));
                self.arcs.insert(node, arcs);
            }
        }
        let (mut alive, mut next) = (Table::from_iter([GONE]), 0);
        while let Some(node) = alive.get_index(next) {
            alive.extend(sources.remove(node).into_iter().flatten());
            next += 1;
        }
        self.arcs.values_mut().for_each(|arcs| arcs.retain(|(.., to)| self.symbolic.sticks() || alive.contains(to)));
        Ok(())
    }

    /// The metavariable that a letter runs to its usual end.
    fn statement(&self, letter: Letter) -> Option<Term> {
        let Letter::Effect(Some(action), ..) = letter else { return None };
        Action::of(self.symbolic.arena(), action)
            .filter(|action| self.symbolic.arena().head(action.ending) == Head::Done(None))
            .map(|action| action.statement)
    }

    /// Hopcroft and Karp's method: a pair is assumed alike, and so is any that follows from the pairs so far.
    fn pairs(&mut self) -> Result<Comparison, Obstacle> {
        let (mut classes, mut seen, mut open, mut count) =
            (UnionFind::new(self.automaton.len()), Set::default(), VecDeque::from([0]), 0);
        while let Some(at) = open.pop_front() {
            self.symbolic.work().budget.tick()?;
            let (nodes @ [left, right], allowed) = (self.visits[at].nodes, self.visits[at].allowed.clone());
            if if allowed == self.anywhere {
                !classes.union(left, right)
            } else {
                classes.equiv(left, right) || !seen.insert((nodes, allowed.clone()))
            } {
                continue;
            }
            count += 1;
            for side in 0..2 {
                for (letter, when, to) in self.arcs[&nodes[side]].clone() {
                    let mut unmatched = when.and(&allowed);
                    for (_, theirs, other) in
                        self.arcs[&nodes[1 - side]].iter().filter(|arc| arc.0 == letter).cloned().collect::<Vec<_>>()
                    {
                        if side == 0 {
                            open.extend(self.visit(at, letter, unmatched.and(&theirs), [to, other])?);
                        }
                        unmatched = unmatched.and_not(&theirs);
                    }
                    if !unmatched.is_false() {
                        let first = self.visit(at, letter, unmatched, [to; 2])?;
                        return self.finish(first.start).map(Comparison::Apart);
                    }
                }
            }
        }
        Ok(Comparison::Alike(count))
    }

    /// Takes a letter, once for each thing that the assumed triples then allow. Gives the new visits.
    fn visit(
        &mut self,
        from: usize,
        letter: Letter,
        when: Bdd,
        nodes: [usize; 2],
    ) -> Result<std::ops::Range<usize>, Obstacle> {
        let (first, statement, mut cases) =
            (self.visits.len(), self.statement(letter), vec![(when, self.anywhere.clone())]);
        let initial = self.symbolic.work().initial_contexts();
        let (state, stores) = self.symbolic.work().unknowns(crate::syntax::term::Origin::Before);
        let is_bare = |action| {
            Action::of(self.symbolic.arena(), action)
                .is_some_and(|action| (action.contexts, action.state, action.stores) == (initial, state, stores))
        };
        let is_promised = matches!(letter, Letter::Effect(Some(action), after, _) if is_bare(action) && self.symbolic.terms().open_state(after).1.is_empty());
        for promise in self
            .symbolic
            .promises
            .clone()
            .into_iter()
            .filter(|promise| is_promised && Some(promise.statement) == statement)
        {
            let tests = &mut self.automaton.tests;
            let (pre, post) = (tests.diagram(self.symbolic, promise.pre)?, tests.diagram(self.symbolic, promise.post)?);
            cases = cases
                .into_iter()
                .flat_map(|(when, then)| [(when.and(&pre), then.and(&post)), (when.and_not(&pre), then)])
                .collect();
            cases.retain(|(when, _)| !when.is_false());
        }
        let possible = cases.into_iter().filter(|(when, _)| !when.is_false());
        self.visits.extend(possible.map(|(when, allowed)| Visit { nodes, allowed, from: Some((from, letter, when)) }));
        Ok(first..self.visits.len())
    }

    /// Goes on from a letter that one side lacks, by the shortest way to an end if there is one.
    fn finish(&mut self, first: usize) -> Result<Script, Obstacle> {
        let (mut open, mut seen, mut last) = (VecDeque::from([first]), Set::default(), first);
        while let Some(at) = open.pop_front() {
            self.symbolic.work().budget.tick()?;
            let (node, allowed) = (self.visits[at].nodes[0], self.visits[at].allowed.clone());
            if node == GONE {
                last = at;
                break;
            }
            for (letter, when, to) in
                if seen.insert((node, allowed.clone())) { self.arcs[&node].clone() } else { Vec::new() }
            {
                if self.statement(letter).is_some() || matches!(letter, Letter::Exit(How::Final(_))) {
                    open.extend(self.visit(at, letter, when.and(&allowed), [to; 2])?);
                }
            }
        }
        let mut way: Vec<(Letter, &Bdd)> =
            std::iter::successors(self.visits[last].from.as_ref(), |(from, ..)| self.visits[*from].from.as_ref())
                .map(|(_, letter, when)| (*letter, when))
                .collect();
        way.reverse();
        let actions: Vec<Term> = way.iter().map_while(|&(letter, _)| self.statement(letter)).collect();
        let tests = way.iter().map(|&(_, when)| when).chain([&self.visits[last].allowed]).take(actions.len() + 1);
        let moments =
            tests.map(|when| when.first_valuation().map(|values| values.into_vector())).collect::<Option<_>>();
        Ok(Script {
            tests: self.automaton.tests.atoms.iter().copied().collect(),
            moments: moments.ok_or(Obstacle::Unmatched)?,
            actions,
        })
    }
}
