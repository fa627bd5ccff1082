//! Marks an outline as written. Its assertions are the invariant, and nothing is known at one but what it says.

use super::annotated::{Annotated, names};
use super::checker::{self, Unkept};
use super::guess::{self, Fate};
use super::telling;
use super::triple::{Finding, UNMET, Validity};
use crate::derive::Work;
use crate::derive::state::State;
use crate::language::Semantics;
use crate::limits::Stop;
use crate::syntax::grammar::Sort;
use crate::syntax::operator::Op;
use crate::syntax::term::{Map, Origin, Table, Term};
use crate::system::certificate::Invariant;
use crate::system::symbolic::{How, Obstacle, Symbolic};
use crate::system::terms::{binding, variables};
use crate::system::threads::Thread;
use crate::system::{At, Edge, START, Sketch, System};

/// How many ways through the statements between two assertions are followed.
const MAX_WAYS: usize = 2000;
const TRIES: usize = 300;

/// An assertion that stands at a place, for one of its threads.
struct Stated {
    test: Term,
    holds: Term,
}

pub fn mark(symbolic: &mut Symbolic, program: &Annotated, sketch: &Sketch, total: bool) -> Result<Finding, Obstacle> {
    let preceded = program.preceded(symbolic.work());
    let stated = |symbolic: &mut Symbolic, shape: Term, is_head: bool| -> Result<Vec<Stated>, Stop> {
        let (threads, mut found) = (symbolic.threads(shape)?, Vec::new());
        for thread in &threads {
            let before = preceded.get(&thread.focus).map(|before| before.0).filter(|_| is_head || threads.len() > 1);
            if let Some(test) = program.asserted(symbolic.terms(), thread.focus).or(before) {
                found.extend(symbolic.holds(thread, test)?.map(|holds| Stated { test, holds }));
            }
        }
        Ok(found)
    };
    let mut system = program.system(symbolic, sketch, |symbolic, shape| {
        Ok(stated(symbolic, shape, true)?.iter().map(|own| own.holds).collect())
    })?;
    let (heads, mut at) = (system.heads(), Map::<usize, Vec<Stated>>::default());
    for place in system.order() {
        if let At::Shape(shape) = system.places[place].at {
            at.extend(
                Some((place, stated(symbolic, shape, heads.contains(&place))?)).filter(|(_, own)| !own.is_empty()),
            );
        }
    }
    // A loop with no assertion should be left at its head, so the heads go last.
    system.reduce_within(symbolic, MAX_WAYS, |place, own| {
        program.is_bad(own) || at.contains_key(&place) || heads.contains(&place)
    })?;
    system.reduce_within(symbolic, MAX_WAYS, |place, own| program.is_bad(own) || at.contains_key(&place))?;
    let never = symbolic.truth(false);
    let facts = (0..system.places.len()).map(|place| match at.get(&place) {
        _ if program.is_bad(system.places[place].at) => vec![never],
        own => own.into_iter().flatten().map(|own| own.holds).collect(),
    });
    let holds = match checker::invariant(symbolic, &system, Invariant { cuts: Vec::new(), facts: facts.collect() })? {
        Ok(holds) => holds,
        Err(unkept) => {
            return Ok(Marker { symbolic, program, system: &system, at: &at }.fault(&unkept.ok_or(Obstacle::Effort)?)?);
        }
    };
    let mut reasons =
        vec![format!("Each assertion follows from the one before it, by the {} rules.", symbolic.semantics())];
    if total {
        let (anywhere, show) =
            (guess::from_anywhere(symbolic, &holds, |_| true)?, |work: &Work, focus| program.show(work, focus, 40));
        let ending = match guess::fate(symbolic, &anywhere, usize::MAX)? {
            Fate::Ends(ending) => ending,
            Fate::Endless(endless) if symbolic.semantics() == Semantics::Sos => {
                let Edge { to, values, .. } = endless.stem.end();
                let witness = Marker { symbolic, program, system: &system, at: &at }.state(*to, values)?;
                let reason = format!(
                    "The invariants do not show that every run ends: {}.",
                    telling::region(symbolic, &endless, &show)?
                );
                return Ok(Finding {
                    verdict: if witness.is_some() { Validity::Invalid } else { Validity::Unknown },
                    reasons: vec![reason],
                    witness,
                });
            }
            _ => {
                return Ok(Finding::unknown(format!(
                    "{} But no measure was found that its invariants make fall.",
                    reasons[0]
                )));
            }
        };
        reasons.extend((!ending.measures.is_empty()).then(|| "Measures:".into()));
        let measures = telling::measures(symbolic, &ending, &show)?;
        reasons.extend(measures.into_iter().map(|line| format!("  {line}")));
    }
    Ok(Finding { verdict: Validity::Valid, reasons, witness: None })
}

struct Marker<'m, 'a> {
    symbolic: &'m mut Symbolic<'a>,
    program: &'m Annotated,
    system: &'m System,
    at: &'m Map<usize, Vec<Stated>>,
}

impl Marker<'_, '_> {
    fn threads(&mut self, place: usize) -> Result<Vec<Thread>, Stop> {
        match self.system.places[place].at {
            At::Shape(shape) => self.symbolic.threads(shape),
            _ => Ok(vec![self.symbolic.outermost(self.program.bare)]),
        }
    }

    fn name(&mut self, place: usize) -> Result<String, Stop> {
        let (program, focus) = (self.program, self.threads(place)?.first().map(|thread| thread.focus));
        let work = self.symbolic.terms();
        let test =
            |test: Option<Term>| format!("`{}`", test.map_or("true".into(), |test| work.printer().clipped(test, 200)));
        let statement = focus.map_or(String::new(), |focus| program.show(work, focus, 40));
        Ok(match (self.system.places[place].at, self.at.get(&place)) {
            (At::Start, _) => format!("the precondition {}", test(program.pre)),
            (UNMET, _) => format!("the postcondition {}", test(program.post)),
            (_, Some(own)) if focus.is_some_and(|focus| program.asserted(work, focus).is_some()) || own.len() > 1 => {
                own.iter().map(|own| test(Some(own.test))).collect::<Vec<_>>().join(" beside ")
            }
            (_, Some(own)) => format!("the invariant {} of `{statement}`", test(Some(own[0].test))),
            (At::Shape(_), None) => format!("`{statement}`, which has no assertion before it"),
            _ => "a recursive call".into(),
        })
    }

    fn fault(&mut self, Unkept { edge, breach }: &Unkept) -> Result<Finding, Stop> {
        let (from, to) = (self.name(edge.from)?, self.name(edge.to)?);
        let step = match self.system.places[edge.to].at {
            At::End(How::Stuck) => format!("The step from {from} can get stuck"),
            At::End(_) => format!("The step from {from} can break an assertion"),
            _ if edge.from == edge.to => format!("A round does not keep {from}"),
            _ => format!("The step from {from} to {to} does not follow"),
        };
        let unknowns = [&self.system.places[edge.from].variables[..], &edge.draws].concat();
        let Some(values) = self.example(breach, &unknowns)? else {
            return Ok(Finding::unknown(format!("The step from {from} to {to} could be neither proved nor broken.")));
        };
        let before = self.state(edge.from, &values)?.filter(|_| edge.calls.is_empty() && self.system.ghosts.is_empty());
        let Some(before) = before else {
            let why = "It depends on what no assertion can speak of: another thread, a call, or a hidden variable.";
            return Ok(Finding::unknown(format!("The step from {from} to {to} was not proved. {why}")));
        };
        let after = self.symbolic.read_all(&edge.values, &mut binding(&unknowns, &values))?;
        let target = self
            .at
            .get(&edge.to)
            .map(|own| own[0].test)
            .or(self.program.post.filter(|_| self.system.places[edge.to].at == UNMET));
        let mut reasons = vec![format!("{step}."), format!("It fails from {before}.")];
        if let (Some(test), [thread]) = (target, &self.threads(edge.to)?[..])
            && let Some((_, defined)) = self.symbolic.meaning(thread, Sort::BEXP, test)?
            && let Some(state) = self.state(edge.to, &after)?
        {
            let defined = self.system.at(self.symbolic, edge.to, &after, &[defined])?[0];
            let fault = if self.symbolic.arena().truth(defined) == Some(false) { "has no value" } else { "is false" };
            reasons[1] = format!("From {before} it leads to {state}, where that {fault}.");
        }
        Ok(Finding { verdict: Validity::Invalid, reasons, witness: Some(before) })
    }

    /// Values under which the tests are true: the logic's guess, or else some small ones.
    fn example(&mut self, tests: &[Term], unknowns: &[Term]) -> Result<Option<Vec<Term>>, Stop> {
        let (mut rng, all) = (fastrand::Rng::with_seed(0), self.symbolic.all(tests));
        for round in 0..TRIES {
            let mut pinned = tests.to_vec();
            for &unknown in unknowns.iter().filter(|_| round > 0 && rng.u8(..4) > 0).collect::<Vec<_>>() {
                let integer = self.symbolic.integer(unknown);
                pinned.push(self.symbolic.by(Op::Eq, integer, rng.i64(-2..=2 + round as i64 / 50))?);
            }
            let Some(model) = self.symbolic.model(&pinned)? else { continue };
            let values = self.symbolic.values_in(&model, unknowns);
            if self.symbolic.read(all, &mut binding(unknowns, &values))? == self.symbolic.truth(true) {
                return Ok(Some(values));
            }
        }
        Ok(None)
    }

    /// The variables of a place by the names that they have there. `None` if one has none, or there are several threads.
    fn state(&mut self, place: usize, values: &[Term]) -> Result<Option<State>, Stop> {
        let (own, program) = (&self.system.places[place].variables, self.program);
        let ([thread], mut named) = (&self.threads(place)?[..], Map::default()) else { return Ok(None) };
        let phrases = [program.pre, program.post, Some(program.parsed.term)].into_iter().flatten();
        for name in phrases.flat_map(|phrase| names(self.symbolic.terms(), phrase)).collect::<Table<_>>() {
            let text = self.symbolic.arena().text(name).to_owned();
            named.extend(self.symbolic.seen(thread, name)?.map(|variable| (variable, text)));
        }
        let stores = self.symbolic.work().unknowns(Origin::Before).1;
        let has_threads = place != START
            && self.system.find(|at| matches!(at, At::Shape(_))).into_iter().any(|other| {
                self.threads(other).is_ok_and(|threads| {
                    threads.len() > 1 || threads.iter().any(|thread| !self.symbolic.unseen(thread).is_empty())
                })
            });
        if has_threads
            || !own.iter().all(|variable| {
                named.contains_key(variable) || variables(self.symbolic.arena(), stores).contains(variable)
            })
        {
            return Ok(None);
        }
        let mut shown: Vec<_> = own.iter().filter_map(|variable| Some(named.get(variable)?.as_str().into())).collect();
        shown.sort_unstable();
        let globals: Vec<Term> = own
            .iter()
            .map(|variable| named.get(variable).map_or(*variable, |name| self.symbolic.global(name)))
            .collect();
        Ok(Some(self.symbolic.state((&globals, values), &shown, None)))
    }
}
