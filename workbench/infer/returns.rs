//! Runs a system that makes calls, to see what they return.

use super::code::{Code, UNKNOWN};
use super::sample::Hop;
use crate::limits::Stop;
use crate::syntax::term::Table;
use crate::system::symbolic::Symbolic;
use crate::system::{START, System};

pub struct Returns<'s> {
    system: &'s System,
    /// For each edge, code for its guard, its values, and the values of each call. None at all if there is no call.
    codes: Vec<Code>,
}

const MAX_STATES: usize = 80;

impl<'s> Returns<'s> {
    pub fn new(symbolic: &mut Symbolic, system: &'s System) -> Returns<'s> {
        let has_calls = system.edges.iter().any(|edge| !edge.calls.is_empty());
        let code = |edge: &crate::system::Edge| {
            let outputs: Vec<_> =
                [symbolic.all(&edge.guard)].into_iter().chain(edge.terms().skip(edge.guard.len())).collect();
            Code::new(symbolic.arena(), &[&system.places[edge.from].variables[..], &edge.draws].concat(), &outputs)
        };
        Returns { system, codes: system.edges.iter().filter(|_| has_calls).map(code).collect() }
    }

    /// The edges that are taken from a start state. Each state is tried again once all that it leads to is known.
    pub fn from(&mut self, symbolic: &mut Symbolic, start: &[i64]) -> Result<Vec<Hop>, Stop> {
        let (mut states, mut stack, mut hops) = (Table::from_iter([(START, start.to_vec())]), vec![0], Vec::new());
        'states: while let Some(&top) = stack.last().filter(|_| states.len() < MAX_STATES && !self.codes.is_empty()) {
            symbolic.work().budget.tick()?;
            for (index, edge) in self.system.leaving(states[top].0) {
                if let Some(hop) = self.take(symbolic, index, &states[top].1, &states)?
                    && states.insert((edge.to, hop.values.clone()))
                {
                    stack.push(states.len() - 1);
                    hops.push(hop);
                    continue 'states;
                }
            }
            stack.pop();
        }
        Ok(hops)
    }

    /// An edge, if each of its calls has been seen to return.
    fn take(
        &mut self,
        symbolic: &mut Symbolic,
        index: usize,
        values: &[i64],
        states: &Table<(usize, Vec<i64>)>,
    ) -> Result<Option<Hop>, Stop> {
        let (edge, code) = (&self.system.edges[index], &mut self.codes[index]);
        let (mut draws, mut at) = (vec![UNKNOWN; edge.draws.len()], 1 + edge.values.len());
        for call in &edge.calls {
            let outputs = code.run(symbolic, &[values, &draws].concat())?;
            let open = |place: usize| {
                edge.draws.iter().position(|&draw| draw == call.values[place]).filter(|&draw| draws[draw] == UNKNOWN)
            };
            let fits =
                |seen: &[i64]| (0..seen.len()).all(|place| open(place).is_some() || seen[place] == outputs[at + place]);
            let Some((_, seen)) = states.iter().find(|(place, seen)| *place == call.place && fits(seen)) else {
                return Ok(None);
            };
            for (draw, value) in
                (0..seen.len()).filter_map(|place| Some((open(place)?, seen[place]))).collect::<Vec<_>>()
            {
                draws[draw] = value;
            }
            at += call.values.len();
        }
        let outputs = code.run(symbolic, &[values, &draws].concat())?;
        let values = outputs[1..=edge.values.len()].to_vec();
        Ok((outputs[0] == 1 && !values.contains(&UNKNOWN)).then_some(Hop { edge: index, draws, values }))
    }
}
