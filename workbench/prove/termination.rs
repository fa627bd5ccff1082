//! Proves that a program ends from every state, or from none.

use petgraph::graphmap::DiGraphMap;

use super::chart::Chart;
use super::generate::Generator;
use super::paths::{Leaf, Path};
use super::refine::Refinement;
use super::symbolic::{How, Obstacle, Point, Prover};
use crate::derive::program::Start;
use crate::explore::outcomes;
use crate::specialise::Specialiser;
use crate::syntax::operator::Op;
use crate::syntax::term::{Map, Table, Term};

/// What every run does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Always {
    Terminates,
    /// Under NS: has no derivation.
    Loops,
}

const EFFORT: u64 = 30_000;
const AUDITED: usize = 20;

/// Can `claim` be proved of the program from every state? The start's own state is not used.
pub fn always(start: Start, claim: Always) -> bool {
    let mut prover = Prover::new(Specialiser::new(start.work.clone()), start.goal.arrow.semantics());
    // A dead end is what keeps a run from terminating, under NS too.
    prover.sticks |= claim == Always::Terminates;
    let Ok(point) = prover.start(start.goal.subject) else { return false };
    let is_proved = match claim {
        Always::Terminates => prover.terminates(point).unwrap_or(false),
        Always::Loops => prover.never_ends(point),
    };
    if is_proved && cfg!(debug_assertions) {
        let mut generator = Generator::new(start.work.language, 0, &start.work.budget);
        for _ in 0..AUDITED {
            let (mut sample, state) = (start.clone(), generator.state(&start.shown));
            sample.goal.state = sample.work.state_term(&state);
            audit(sample, claim);
        }
    }
    is_proved
}

/// For test builds: panics if running the program refutes what has just been proved of it.
fn audit(mut start: Start, claim: Always) {
    start.work.budget = start.work.budget.trial(EFFORT);
    let found = outcomes::run(start, false);
    let is_refuted = match claim {
        Always::Terminates => found.loops == Some(true) || found.complete() && found.finals.is_empty(),
        Always::Loops => !found.finals.is_empty(),
    };
    assert!(!is_refuted && found.stuck != Some(true), "a false proof of {claim:?}: {found:?}");
}

/// Can it be proved that no run from the start's own state ends or sticks?
pub fn never_ends(start: Start) -> bool {
    let goal = start.goal;
    let mut prover = Prover::new(Specialiser::new(start.work.clone()), goal.arrow.semantics());
    let is_proved = prover
        .start(goal.subject)
        .is_ok_and(|point| prover.never_ends(Point { state: goal.state, stores: goal.stores, ..point }));
    if is_proved && cfg!(debug_assertions) {
        audit(start, Always::Loops);
    }
    is_proved
}

/// A path from the head of a loop to the head of a loop.
struct Round {
    from: Point,
    facts: Vec<Term>,
    to: Point,
}

impl Prover<'_> {
    /// No run from the point ends or sticks.
    fn never_ends(&mut self, point: Point) -> bool {
        self.chart(point.shape).is_ok_and(|chart| {
            Refinement::new(self, &chart, &Chart::default(), false).prove(point, &[], EFFORT).is_ok()
        })
    }

    fn terminates(&mut self, start: Point) -> Result<bool, Obstacle> {
        let chart = self.chart(start.shape)?;
        let is_final = |leaf: &Leaf| matches!(leaf, Leaf::End(end) if matches!(end.how, How::Final(_)));
        if let Ok(leaves) = self.paths(&chart, start, Path::default(), true, self.logic.effort + EFFORT) {
            return Ok(leaves.iter().all(|(_, leaf)| is_final(leaf)));
        }
        let (mut points, mut rounds, mut next, effort) =
            (Table::from_iter([self.anywhere(start.shape)]), Vec::new(), 0, self.logic.effort + EFFORT);
        while let Some(&from) = points.get_index(next) {
            next += 1;
            for (path, leaf) in self.paths(&chart, from, Path::default(), false, effort)? {
                let Leaf::Head(to) = leaf else {
                    if is_final(&leaf) {
                        continue;
                    }
                    return Ok(false);
                };
                points.insert(self.anywhere(to.shape));
                rounds.push(Round { from, facts: path.facts, to });
            }
        }
        self.ranks(&chart, rounds)
    }

    /// Removes the rounds that can happen only finitely often, until no cycle is left.
    fn ranks(&mut self, chart: &Chart, mut rounds: Vec<Round>) -> Result<bool, Obstacle> {
        let mut measures = Vec::new();
        for &test in &chart.tests {
            if let Some(difference) = self.logic.difference(&mut self.specialiser.work, test)? {
                let zero = self.work().arena.int(0.into());
                measures.extend([difference, self.work().apply(Op::Sub, &[zero, difference])?]);
            }
        }
        loop {
            let graph: DiGraphMap<Term, (), foldhash::fast::FixedState> =
                rounds.iter().map(|round| (round.from.shape, round.to.shape)).collect();
            let components = petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate();
            let component: Map<Term, usize> =
                components.flat_map(|(number, shapes)| shapes.into_iter().map(move |shape| (shape, number))).collect();
            rounds.retain(|round| component[&round.from.shape] == component[&round.to.shape]);
            let Some(first) = rounds.first().map(|round| component[&round.from.shape]) else { return Ok(true) };
            let cycle: Vec<usize> =
                (0..rounds.len()).filter(|&index| component[&rounds[index].from.shape] == first).collect();
            let mut finite = Vec::new();
            for &measure in &measures {
                let falls = cycle
                    .iter()
                    .map(|&index| self.falls(measure, &rounds[index]))
                    .collect::<Result<Option<Vec<bool>>, _>>()?;
                finite.extend(
                    cycle.iter().zip(falls.into_iter().flatten()).filter_map(|(&index, falls)| falls.then_some(index)),
                );
            }
            if finite.is_empty() {
                return Ok(false);
            }
            rounds =
                (0..).zip(rounds).filter_map(|(index, round)| (!finite.contains(&index)).then_some(round)).collect();
        }
    }

    /// `None` if the measure may grow in this round; otherwise whether it is sure to fall, and is bounded below.
    fn falls(&mut self, measure: Term, round: &Round) -> Result<Option<bool>, Obstacle> {
        let (mut from, mut to) = (self.reading(&round.from), self.reading(&round.to));
        if self.work().slots(measure).iter().any(|slot| !from.contains_key(slot) || !to.contains_key(slot)) {
            return Ok(None);
        }
        let (before, after, floor) =
            (self.read(measure, &mut from)?, self.read(measure, &mut to)?, self.work().arena.int((-1).into()));
        let mut holds = |op, left, right| {
            let test = self.work().apply(op, &[left, right]).and_then(|test| self.normal(test))?;
            self.implies(&round.facts, test)
        };
        Ok(if holds(Op::Le, after, before)? {
            Some(holds(Op::Lt, after, before)? && holds(Op::Le, floor, before)?)
        } else {
            None
        })
    }
}
