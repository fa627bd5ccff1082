//! Looks for a run that breaks a triple, and tells it.

use std::time::Duration;

use fastrand::Rng;

use super::annotated::Annotated;
use super::checker::{self, Reached};
use super::sample::enrich;
use super::shrink::simpler_states;
use super::triple::{Claim, Finding, UNMET, Validity};
use crate::derive::Work;
use crate::derive::eval::{Eval, EvalError};
use crate::derive::state::State;
use crate::derive::trace::Trace;
use crate::explore::exploration::{self, Exploration};
use crate::infer::routes::Routes;
use crate::language::Semantics;
use crate::limits::{Budget, Stop};
use crate::syntax::int::Int;
use crate::syntax::term::Term;
use crate::system::certificate::Run;
use crate::system::symbolic::{How, Symbolic};
use crate::system::{At, Edge, START, System};

pub struct Hunter<'h> {
    pub program: &'h Annotated,
    pub claim: Claim,
    /// The semantics by which it is run.
    pub semantics: Semantics,
    pub budget: Budget,
}

/// How many configurations a run may take, how many of its steps are shown, and for how long its start is made smaller.
const EFFORT: u64 = 3000;
const SHOWN: usize = 14;
const SHRINKING: Duration = Duration::from_millis(400);

impl Hunter<'_> {
    fn value(&self, work: &mut Work, test: Option<Term>, state: &State) -> Result<Term, EvalError> {
        let Some(test) = test else { return Ok(work.arena.bool(true)) };
        let function = work.language.meaning_of(crate::syntax::grammar::Sort::BEXP).ok_or(EvalError::Opaque)?;
        let ((state, stores), contexts) = (state.terms(work), work.initial_contexts());
        let mut eval = Eval::new(work, contexts);
        eval.stores = Some(stores);
        eval.call(function, &[test, state])
    }

    /// A test with no value does not hold. `None` if a limit keeps it from being told.
    fn truth(&self, work: &mut Work, test: Option<Term>, state: &State) -> Option<bool> {
        match self.value(work, test, state) {
            Ok(truth) => work.arena.truth(truth),
            Err(error) => matches!(error, EvalError::Undefined(_)).then_some(false),
        }
    }

    fn unmet(&self, work: &mut Work, state: &State) -> String {
        let lacks_value = matches!(self.value(work, self.program.post, state), Err(EvalError::Undefined(_)));
        let post = self.program.post.map_or(String::new(), |post| work.printer().clipped(post, 200));
        format!(
            "it can end with {state}, where `{post}` {}",
            if lacks_value { "has no value" } else { "does not hold" }
        )
    }

    /// What goes wrong in some run from a state, by running it, and the final state to which that run leads.
    fn fault(&self, state: &State) -> Result<Option<(String, Option<State>)>, Stop> {
        let (program, trial) = (self.program, self.budget.trial(EFFORT));
        self.budget.has_time()?;
        let mut work = program.work(&trial);
        if self.truth(&mut work, program.pre, state) != Some(true) {
            return Ok(None);
        }
        let found =
            exploration::run(program.parsed.start(&program.language, self.semantics, state, &trial)?, self.claim.total);
        found.stop.clone().filter(Stop::is_fault).map_or(Ok(()), Err)?;
        let signal = &program.language.names.signals[usize::from(program.forms.signal)].name;
        for end in &found.finals {
            if end.signal() == Some(signal) {
                let number = end
                    .store(&program.language.names.stores[program.forms.store].name)
                    .and_then(|held| held.first()?.to_i64());
                return Ok(Some((program.fault(&work, number), Some(end.clone()))));
            }
            if self.truth(&mut work, program.post, end) == Some(false) {
                return Ok(Some((self.unmet(&mut work, end), Some(end.clone()))));
            }
        }
        let because = found.why.first().map_or(String::new(), |why| format!(", because of {why}"));
        let fault = match found.stuck_states.iter().flatten().next() {
            _ if !self.claim.total => None,
            Some(stuck) => Some(format!("it gets stuck in {stuck}{because}")),
            None if found.loops == Some(true) => {
                Some("it comes back to a configuration, and so can loop for ever".into())
            }
            None => (found.complete() && found.finals.is_empty()).then(|| format!("it has no derivation{because}")),
        };
        Ok(fault.map(|fault| (fault, None)))
    }

    /// The finding, if running from this state breaks the triple. The state is made as small as it can be.
    pub fn by_running(&self, mut state: State) -> Result<Option<Finding>, Stop> {
        let Some(mut fault) = self.fault(&state)? else { return Ok(None) };
        let patience = self.budget.clone().at_most(SHRINKING);
        while patience.has_time().is_ok() {
            let mut simpler = simpler_states(&state).into_iter().take_while(|_| patience.has_time().is_ok());
            let Some(smaller) = simpler.find_map(|state| Some((self.fault(&state).ok()??, state))) else { break };
            (fault, state) = smaller;
        }
        for name in self.program.parsed.variables.iter().filter(|_| !self.program.language.unset_is_stuck()) {
            if state.value(name).is_none() {
                state = state.with(name, 0);
            }
        }
        let mut reasons = vec![format!("From {state}, {}.", fault.0)];
        reasons.extend(self.steps(&state, fault.1.as_ref()).unwrap_or_default());
        Ok(Some(Finding { verdict: Validity::Invalid, reasons, witness: Some(state) }))
    }

    /// The derivation sequence to a final state, or else to being stuck or round a cycle.
    fn steps(&self, state: &State, end: Option<&State>) -> Option<Vec<String>> {
        let (program, trial) = (self.program, self.budget.trial(10 * EFFORT));
        let start = program
            .parsed
            .start(&program.language, Semantics::Sos, state, &trial)
            .ok()
            .filter(|_| self.semantics == Semantics::Sos)?;
        let mut exploration = Exploration::new(start).ok()?;
        let Trace { forest, start, steps, .. } = match end {
            Some(end) => exploration.path_to_final(|state| state == end, &trial)?,
            None => Some(exploration.paths()).and_then(|paths| paths.to_stuck.or(paths.to_loop))?.trace,
        };
        let answers = steps.iter().map(|step| forest.derivations[step.derivation].answer);
        let answers = answers.filter(|answer| answer.signal != Some(program.forms.signal));
        let configuration = |statement: Option<Term>, state: State| match statement {
            Some(statement) => format!("⟨{}, {state}⟩", program.show(&forest.work, statement, 48)),
            None => state.to_string(),
        };
        let first = format!("    {}", configuration(Some(start.subject), state.clone()));
        Some(abridged(
            [first]
                .into_iter()
                .chain(answers.map(|answer| format!("  ⇒ {}", configuration(answer.value, forest.after(&answer)))))
                .collect(),
        ))
    }

    /// Runs it from so many small states.
    pub fn by_chance(&self, count: usize) -> Result<Option<Finding>, Stop> {
        let (mut rng, language, parsed) = (Rng::with_seed(0), &self.program.language, &self.program.parsed);
        for round in 0..count as i64 {
            let size = [1 + round / 8, 110][usize::from(round % 4 == 3)];
            let value = |rng: &mut Rng| Int::from(rng.i64(if language.naturals() { 0 } else { -size }..=size));
            let mut state = State::new();
            for name in &parsed.variables {
                if !language.unset_is_stuck() || rng.u8(..8) > 0 {
                    state = state.with(name, value(&mut rng));
                }
            }
            if let Some(finding) = self.by_running(enrich(&mut rng, language, std::slice::from_ref(parsed), state))? {
                return Ok(Some(finding));
            }
        }
        Ok(None)
    }

    /// Looks along so many routes for a run to a bad place.
    pub fn by_routes(
        &self,
        symbolic: &mut Symbolic,
        system: &System,
        routes: &mut Routes,
        which: std::ops::Range<usize>,
    ) -> Result<Option<Finding>, Stop> {
        for number in which {
            let Some(route) = routes.get(symbolic, system, number)? else { break };
            if self.program.is_bad(system.places[route.whole.to].at)
                && let Some((run, _)) = route.run(symbolic, system, &[], &[])?
                && let Some(finding) = self.by_following(symbolic, system, &run)?
            {
                return Ok(Some(finding));
            }
        }
        Ok(None)
    }

    /// The finding, if this run to a bad place is real. One too long to be run step by step is told by its legs.
    pub fn by_following(&self, symbolic: &mut Symbolic, system: &System, run: &Run) -> Result<Option<Finding>, Stop> {
        let Some(reached) = checker::run(symbolic, system, run)? else { return Ok(None) };
        if let Some(finding) = self.by_running(self.start(symbolic, system, &reached))? {
            return Ok(Some(finding));
        }
        let (end, there) = (reached.end(), seen(symbolic, system, reached.end()));
        let fault = match system.places[end.to].at {
            UNMET => self.unmet(symbolic.work(), &there),
            // Under NS a dead end may be only one way to look for a derivation.
            At::End(How::Stuck) if symbolic.semantics() == Semantics::Ns => return Ok(None),
            At::End(How::Stuck) => "it can get stuck".into(),
            _ => self.program.fault(
                symbolic.terms(),
                end.values.first().and_then(|&number| symbolic.arena().number(number)?.to_i64()),
            ),
        };
        self.told(symbolic, system, &reached, &fault).map(Some)
    }

    pub fn start(&self, symbolic: &mut Symbolic, system: &System, reached: &Reached) -> State {
        symbolic.state(
            (&system.places[START].variables, &reached.legs()[0].values),
            &self.program.parsed.variables,
            None,
        )
    }

    /// A finding with the loops that a run passes, and the variables that matter at each.
    pub fn told(
        &self,
        symbolic: &mut Symbolic,
        system: &System,
        reached: &Reached,
        fault: &str,
    ) -> Result<Finding, Stop> {
        let (state, mut stops) = (self.start(symbolic, system, reached), Vec::new());
        for leg in reached.legs() {
            if let At::Shape(shape) = system.places[leg.to].at {
                let foci: Vec<String> = symbolic
                    .threads(shape)?
                    .iter()
                    .map(|thread| self.program.show(symbolic.terms(), thread.focus, 40))
                    .collect();
                stops.push(format!(
                    "  {} `{}` in {}",
                    if stops.is_empty() { "It comes to" } else { "and later to" },
                    foci.join("` beside `"),
                    seen(symbolic, system, leg)
                ));
            }
        }
        Ok(Finding {
            verdict: Validity::Invalid,
            reasons: [vec![format!("From {state}, {fault}.")], abridged(stops)].concat(),
            witness: Some(state),
        })
    }
}

/// The variables that matter where a leg ends.
fn seen(symbolic: &mut Symbolic, system: &System, leg: &Edge) -> State {
    let (own, arena) = (&system.places[leg.to].variables, symbolic.arena());
    let mut shown: Vec<_> = own
        .iter()
        .filter_map(|&variable| arena.as_read(variable))
        .map(|(_, location)| arena.text(location).into())
        .collect();
    shown.sort_unstable();
    shown.dedup();
    symbolic.state((own, &leg.values), &shown, None)
}

fn abridged(mut lines: Vec<String>) -> Vec<String> {
    if lines.len() > SHOWN + 1 {
        let left_out = SHOWN / 2..lines.len() - SHOWN / 2;
        lines.splice(left_out.clone(), [format!("    … {} more", left_out.len())]);
    }
    lines
}
