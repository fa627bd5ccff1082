//! Deterministic programs as automata that know nothing of values. A test is a function of its simple tests, kept as a
//! binary decision diagram, and whatever changes the state is a letter.

use biodivine_lib_bdd::{Bdd, BddVariable, BddVariableSet};

use super::symbolic::{Clock, End, How, Move, Obstacle, Symbolic, Target};
use super::terms::literals;
use crate::specialise::command::Action;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Map, Origin, Table, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Letter {
    /// Any action, then the state and the stores after it.
    Effect(Option<Term>, Term, Term),
    Exit(How),
    /// It runs for ever and changes nothing.
    Spin,
}

/// A letter, when it comes next, and the node that follows it.
pub type Arc = (Letter, Bdd, usize);

pub struct Automaton {
    pub starts: [usize; 2],
    pub tests: Tests,
    /// The steps from each node. One that changes nothing has no letter.
    steps: Vec<Vec<(Option<Letter>, Bdd, usize)>>,
    has_spins: bool,
}

pub struct Tests {
    /// One of each simple test and its negation.
    pub atoms: Table<Term>,
    variables: BddVariableSet,
    known: Map<Term, Bdd>,
}

/// The node after an exit.
pub const GONE: usize = 0;
const MAX_NODES: usize = 200_000;
const MAX_ATOMS: usize = 2_000;
const MAX_DIAGRAM: usize = 200_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Gone,
    Shape(Term),
    Ending(How),
}

impl Automaton {
    /// Both sides as one automaton, which knows the `other` tests too. Fails if they choose, or hold values of their own.
    pub fn of(symbolic: &mut Symbolic, sides: [Term; 2], other: &[Term]) -> Result<Automaton, Obstacle> {
        let (mut nodes, mut starts, mut found) = (Table::from_iter([Node::Gone]), [GONE; 2], Vec::new());
        for (start, side) in starts.iter_mut().zip(sides) {
            *start = nodes.insert_full(Node::Shape(symbolic.start(side)?.shape)).0;
        }
        while let Some(&node) = nodes.get_index(found.len()) {
            found.push(match node {
                _ if nodes.len() > MAX_NODES => return Err(Obstacle::Effort),
                Node::Gone => Vec::new(),
                Node::Ending(how) => vec![(Some(Letter::Exit(how)), symbolic.truth(true), GONE)],
                Node::Shape(shape) => {
                    let point = symbolic.anywhere(shape);
                    let moves = symbolic.moves(point, Clock::default())?;
                    moves
                        .iter()
                        .map(|own| step(symbolic, own, &mut nodes))
                        .collect::<Option<_>>()
                        .ok_or(Obstacle::Unmatched)?
                }
            });
        }
        let guards: Table<Term> = other.iter().copied().chain(found.iter().flatten().map(|step| step.1)).collect();
        let mut tests = Tests::of(symbolic, &guards).ok_or(Obstacle::Unmatched)?;
        let mut steps = Vec::new();
        for own in found {
            let own = own.into_iter().map(|(letter, guard, to)| Ok((letter, tests.diagram(symbolic, guard)?, to)));
            steps.push(own.collect::<Result<Vec<_>, Obstacle>>()?);
        }
        let is_deterministic = steps.iter().all(|own| {
            own.iter().enumerate().all(|(index, one)| {
                own[..index].iter().all(|other| are_endings(symbolic, one.0, other.0) || one.1.and(&other.1).is_false())
            })
        });
        if is_deterministic {
            Ok(Automaton { starts, tests, steps, has_spins: symbolic.sticks() })
        } else {
            Err(Obstacle::Unmatched)
        }
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// What can come next from a node, after any steps that change nothing.
    pub fn arcs(&self, symbolic: &mut Symbolic, from: usize) -> Result<Vec<Arc>, Obstacle> {
        let always = self.tests.truth(true);
        let (mut reached, mut open) =
            (Map::from_iter([(from, always.clone())]), std::collections::VecDeque::from([(from, always)]));
        let mut arcs = indexmap::IndexMap::<(Letter, usize), Bdd>::new();
        while let Some((node, when)) = open.pop_front() {
            symbolic.work().budget.tick()?;
            for (letter, guard, to) in &self.steps[node] {
                let both = if guard.is_true() { when.clone() } else { limited(when.and(guard))? };
                match (letter, reached.get(to)) {
                    _ if both.is_false() => {}
                    (Some(letter), _) => {
                        arcs.entry((*letter, *to)).and_modify(|known| *known = known.or(&both)).or_insert(both);
                    }
                    (None, Some(known)) if both.and_not(known).is_false() => {}
                    (None, known) => {
                        reached.insert(*to, known.map_or_else(|| both.clone(), |known| known.or(&both)));
                        match open.iter_mut().find(|(waiting, _)| waiting == to) {
                            Some((_, waiting)) => *waiting = waiting.or(&both),
                            None => open.push_back((*to, both)),
                        }
                    }
                }
            }
        }
        if self.has_spins && from != GONE {
            let rest = arcs.values().try_fold(self.tests.truth(true), |rest, when| limited(rest.and_not(when)))?;
            arcs.extend((!rest.is_false()).then_some(((Letter::Spin, GONE), rest)));
        }
        Ok(arcs.into_iter().map(|((letter, to), when)| (letter, when, to)).collect())
    }
}

fn limited(diagram: Bdd) -> Result<Bdd, Obstacle> {
    if diagram.size() > MAX_DIAGRAM { Err(Obstacle::Effort) } else { Ok(diagram) }
}

/// A move as its letter, its guard and its next node.
fn step(symbolic: &mut Symbolic, own: &Move, nodes: &mut Table<Node>) -> Option<(Option<Letter>, Term, usize)> {
    let (node, state, stores) = match own.target {
        Target::Point(point) => (
            symbolic.arena().args(point.values).is_empty().then_some(Node::Shape(point.shape))?,
            point.state,
            point.stores,
        ),
        Target::End(End { how, state, stores }) => (Node::Ending(how), state, stores),
    };
    let is_silent = own.action.is_none() && (state, stores) == symbolic.work().unknowns(Origin::Before);
    (own.clock.draws == 0).then(|| {
        (
            (!is_silent).then_some(Letter::Effect(own.action, state, stores)),
            symbolic.all(&own.tests),
            nodes.insert_full(node).0,
        )
    })
}

/// Are they different ways for one action to end?
fn are_endings(symbolic: &Symbolic, one: Option<Letter>, other: Option<Letter>) -> bool {
    let action = |letter| {
        if let Some(Letter::Effect(Some(action), ..)) = letter { Action::of(symbolic.arena(), action) } else { None }
    };
    action(one)
        .zip(action(other))
        .is_some_and(|(one, other)| one.ending != other.ending && Action { ending: other.ending, ..one } == other)
}

impl Tests {
    /// `None` if a test is made after an action, in the same step.
    fn of(symbolic: &mut Symbolic, guards: &Table<Term>) -> Option<Tests> {
        let simple: Table<Term> = guards.iter().flat_map(|&guard| literals(symbolic.arena(), guard)).collect();
        let atoms: Table<Term> = simple.into_iter().map(|test| test.min(symbolic.not(test))).collect();
        let arena = symbolic.arena();
        let is_later = |part| matches!(arena.head(part), Head::Unknown(_, origin, _) if origin != Origin::Before);
        let are_fit =
            atoms.len() <= MAX_ATOMS && !atoms.iter().flat_map(|&atom| arena.subterms(atom, |_| true)).any(is_later);
        are_fit.then(|| Tests {
            variables: BddVariableSet::new_anonymous(atoms.len() as u16),
            atoms,
            known: Map::default(),
        })
    }

    pub fn truth(&self, truth: bool) -> Bdd {
        if truth { self.variables.mk_true() } else { self.variables.mk_false() }
    }

    /// A test that the automaton knows.
    pub fn diagram(&mut self, symbolic: &mut Symbolic, test: Term) -> Result<Bdd, Obstacle> {
        if let Some(known) = self.known.get(&test) {
            return Ok(known.clone());
        }
        let (head, parts) = (symbolic.arena().head(test), symbolic.arena().parts(test));
        let mut part = |index: usize| crate::limits::deeper(|| self.diagram(symbolic, parts[index]));
        let diagram = match head {
            Head::Op(Op::Not) => part(0)?.not(),
            Head::Op(Op::And) => limited(part(0)?.and(&part(1)?))?,
            Head::Op(Op::Or) => limited(part(0)?.or(&part(1)?))?,
            Head::Bool(truth) => self.truth(truth),
            _ => {
                let atom = test.min(symbolic.not(test));
                let index = self.atoms.get_index_of(&atom).ok_or(Obstacle::Unmatched)?;
                self.variables.mk_literal(BddVariable::from_index(index), atom == test)
            }
        };
        Ok(self.known.entry(test).or_insert(diagram).clone())
    }
}
