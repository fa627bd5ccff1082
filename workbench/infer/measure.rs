//! Looks for measures that leave no cycle: first among what the guards compare, then among all linear ones, then in phases.

use super::farkas::Farkas;
use super::hints::Hints;
use crate::limits::Stop;
use crate::syntax::operator::Op;
use crate::syntax::term::{Table, Term};
use crate::system::descent::{Cycles, Measure, cycles_of, descend};
use crate::system::symbolic::Symbolic;
use crate::system::terms::is_over;
use crate::system::{Edge, System};

struct Search<'s> {
    system: &'s System,
    hints: Hints,
    /// How many more phases may be tried in all.
    tries: usize,
}

const MAX_CANDIDATES: usize = 30;
const MAX_PHASES: usize = 4;
const MAX_TRIES: usize = 16;
/// More edges than this make too large a linear problem.
const MAX_EDGES: usize = 48;

/// A measure for each set of cycles, each followed by those for the cycles that it leaves.
pub fn measures(
    symbolic: &mut Symbolic,
    system: &System,
    facts: &[Vec<Term>],
    has_phases: bool,
) -> Result<Option<Vec<Measure>>, Stop> {
    let _span = tracing::debug_span!("measure", has_phases).entered();
    let (mut search, all) =
        (Search { system, hints: Hints::of(symbolic, system), tries: MAX_TRIES }, cycles_of(symbolic, system, facts)?);
    search.each(symbolic, &all, if has_phases { MAX_PHASES } else { 0 }, &[])
}

impl Search<'_> {
    fn each(
        &mut self,
        symbolic: &mut Symbolic,
        all: &[Cycles],
        phases: usize,
        likely: &[Measure],
    ) -> Result<Option<Vec<Measure>>, Stop> {
        let mut found = Vec::new();
        for edges in all {
            let Some(own) = self.one(symbolic, edges, phases, likely)? else { return Ok(None) };
            found.extend(own);
        }
        Ok(Some(found))
    }

    fn one(
        &mut self,
        symbolic: &mut Symbolic,
        edges: &[Edge],
        phases: usize,
        likely: &[Measure],
    ) -> Result<Option<Vec<Measure>>, Stop> {
        let system = self.system;
        let everywhere = |term: Term| -> Measure { edges.iter().map(|edge| (edge.from, term)).collect() };
        let slacks = self.slacks(symbolic, edges)?;
        let (mut plain, mut farkas) =
            (slacks.iter().map(|&slack| everywhere(slack)).chain(likely.iter().cloned()), None);
        let mut strict = 0..if edges.len() <= MAX_EDGES { edges.len() } else { 0 };
        loop {
            let measure = match plain.next() {
                Some(measure) => Some(measure),
                None => {
                    let Some(strict) = strict.next() else { break };
                    if farkas.is_none() {
                        let integers = |symbolic: &mut Symbolic, place: usize| {
                            self.hints.features(symbolic, &system.places[place].variables)
                        };
                        farkas = Some(Farkas::new(symbolic, system, edges, integers)?);
                    }
                    farkas.as_ref().map_or(Ok(None), |farkas| farkas.lowered_by(symbolic, strict))?
                }
            };
            let Some(measure) = measure else { continue };
            // Setting edges aside never makes the rest harder, so there is no need to come back here.
            if let Some(descent) = descend(symbolic, system, edges, &measure)?.filter(|descent| !descent.is_phase) {
                return Ok(self
                    .each(symbolic, &descent.left, phases, likely)?
                    .map(|rest| [vec![measure], rest].concat()));
            }
        }
        let Some(phases) = phases.checked_sub(1) else { return Ok(None) };
        let mut guesses: Vec<Vec<Measure>> = (0..likely.len()).map(|first| likely[first..].to_vec()).collect();
        for count in (2..=phases + 2).take(3) {
            if let (Some(farkas), true) = (&farkas, guesses.is_empty()) {
                guesses.extend(farkas.phases(symbolic, count)?);
            }
        }
        guesses.extend(self.rates(symbolic, edges, &slacks)?.into_iter().map(|rate| vec![everywhere(rate)]));
        for guess in guesses {
            let Some(descent) = descend(symbolic, system, edges, &guess[0])? else { continue };
            let is_known = |edge: &Edge| {
                symbolic.by(Op::Lt, guess[0][&edge.from], 0).is_ok_and(|below| edge.guard.contains(&below))
            };
            if edges.iter().all(is_known) {
                continue;
            }
            let Some(tries) = self.tries.checked_sub(1) else { break };
            self.tries = tries;
            if let Some(rest) = self.each(symbolic, &descent.left, phases, &guess[1..])? {
                return Ok(Some([&guess[..1], &rest].concat()));
            }
        }
        Ok(None)
    }

    /// What the guards say is at least 0, where that makes sense at every place.
    fn slacks(&self, symbolic: &mut Symbolic, edges: &[Edge]) -> Result<Vec<Term>, Stop> {
        let mut slacks = Table::default();
        for &test in edges.iter().flat_map(|edge| &edge.guard) {
            let Some(slack) = symbolic.slack(test)?.filter(|_| self.is_everywhere(symbolic, edges, test)) else {
                continue;
            };
            // For `x > 0` a reader expects `x`, not `x - 1`.
            slacks.insert(symbolic.sum(&if slack.constant_part() == (-1).into() {
                slack.shifted(1)
            } else {
                slack
            })?);
        }
        Ok(slacks.into_iter().take(MAX_CANDIDATES).collect())
    }

    /// What may fall for ever: how fast each of these changes, and each variable.
    fn rates(&self, symbolic: &mut Symbolic, edges: &[Edge], slacks: &[Term]) -> Result<Vec<Term>, Stop> {
        let mut rates = Table::default();
        for (edge, &slack) in edges.iter().flat_map(|edge| slacks.iter().map(move |slack| (edge, slack))) {
            let after = self.system.at(symbolic, edge.to, &edge.values, &[slack])?[0];
            rates.insert(symbolic.op(Op::Sub, after, slack)?);
        }
        for feature in self.hints.features(symbolic, &self.system.places[edges[0].from].variables) {
            rates.extend([feature, symbolic.by(Op::Mul, feature, -1)?]);
        }
        rates.retain(|&rate| symbolic.arena().has_unknown(rate) && self.is_everywhere(symbolic, edges, rate));
        Ok(rates.into_iter().take(MAX_CANDIDATES).collect())
    }

    fn is_everywhere(&self, symbolic: &Symbolic, edges: &[Edge], term: Term) -> bool {
        edges.iter().all(|edge| is_over(symbolic.arena(), term, &self.system.places[edge.from].variables))
    }
}
