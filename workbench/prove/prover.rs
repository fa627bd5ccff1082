//! The ways to prove an equivalence, each with what the question lets it assume.

use std::time::Duration;

use super::both_ways::{self, Goal};
use super::context::Surroundings;
use super::posed::{Assumption, Fact, Posed};
use super::question::Question;
use super::relate::{Effort, relate};
use super::schema::{self, Comparison};
use super::script::Cast;
use super::{assume, explain, rewrite};
use crate::derive::Work;
use crate::language::Semantics;
use crate::limits::Stop;
use crate::logic::Model;
use crate::logic::z3::Z3;
use crate::syntax::grammar::Sort;
use crate::syntax::term::{Origin, Term};
use crate::system::symbolic::{Obstacle, Symbolic};

pub struct Prover<'a> {
    work: Work<'a>,
    posed: &'a Posed,
    question: &'a Question,
    /// Those that hold wherever the sides are to be equivalent.
    assumptions: Vec<Assumption>,
    surroundings: Option<Surroundings>,
    /// The sides, and what the assumed equivalences make of them.
    pairs: Vec<[Term; 2]>,
}

pub enum Finding<'a> {
    Proof(Vec<String>),
    Script(Cast),
    Failure(Box<Failure<'a>>),
    Nothing,
}

pub struct Failure<'a> {
    pub lines: Vec<String>,
    /// States in which one side could not follow the other, as terms of this work.
    pub models: Vec<Model>,
    pub work: Work<'a>,
    /// Better arithmetic might have done it.
    pub is_about_values: bool,
}

/// How long a relation between the sides is looked for, at first and then in earnest.
const RELATING: [Duration; 2] = [Duration::from_millis(1500), Duration::from_secs(5)];

impl<'a> Prover<'a> {
    /// Fails, with the reason, if no proof can cover all that is asked.
    pub fn new(
        mut work: Work<'a>,
        posed: &'a Posed,
        question: &'a Question,
        can_meet: bool,
    ) -> Result<Prover<'a>, String> {
        let surroundings = posed
            .in_any_context
            .then(|| Surroundings::of(&work, posed.sides, question.semantics, &posed.view))
            .transpose();
        let surroundings = surroundings.map_err(|why| format!("No proof can cover every context: {why}."))?;
        let Surroundings { has_threads, has_definitions, .. } = surroundings.unwrap_or_default();
        // What is assumed of a statement is assumed of it alone, and where nothing is declared.
        let still_holds = |assumption: &&Assumption| match assumption.kind {
            Fact::Triple | Fact::Same(Sort::STM) => !has_threads && !has_definitions,
            Fact::Unused => {
                !has_definitions
                    || work
                        .arena
                        .metavariables(assumption.parts[1])
                        .iter()
                        .all(|&meta| work.arena.stands_for(meta) != Sort::STM)
            }
            _ => true,
        };
        let assumptions: Vec<Assumption> =
            posed.assumptions.iter().filter(|_| can_meet).filter(still_holds).cloned().collect();
        let pairs = rewrite::pairs(&mut work, question.semantics, posed.sides, &assumptions);
        Ok(Prover { work, posed, question, assumptions, surroundings, pairs })
    }

    pub fn size(&self) -> usize {
        self.posed.sides.iter().map(|&side| self.work.arena.subterms(side, |_| true).len()).sum()
    }

    pub fn is_thorough(&self) -> bool {
        self.question.thorough
    }

    fn has_threads(&self) -> bool {
        self.surroundings.is_some_and(|surroundings| surroundings.has_threads)
    }

    /// Inside a context, neither the state in which a side starts nor what is observed afterwards is known.
    fn begin(&self, work: Work<'a>, is_stepwise: bool) -> Result<(Symbolic<'a>, Goal), Stop> {
        let (view, semantics) = (&self.posed.view, self.question.semantics);
        let mut symbolic =
            Symbolic::new(work, semantics).with_sticking(semantics == Semantics::Sos && !view.only_finals);
        symbolic = if is_stepwise { symbolic.stepwise() } else { symbolic };
        self.question.range.iter().for_each(|range| symbolic.restrict_signals(&range.signals));
        assume::install(&mut symbolic, &self.assumptions)?;
        let is_whole = self.surroundings.is_none();
        symbolic.observed = view.observed.as_ref().filter(|_| is_whole).map(|names| observed(&mut symbolic, names));
        let pre =
            self.posed.pre.filter(|_| is_whole).map(|pre| assume::holds(&mut symbolic, pre)).transpose()?.flatten();
        let facts = symbolic.conjuncts(pre.as_slice()).unwrap_or_default();
        let beside_threads = self.surroundings.filter(|around| around.has_threads).map(|around| around.ends_quietly);
        Ok((symbolic, Goal { facts, refines: view.refines, beside_threads }))
    }

    /// A proof about one of the pairs, with the lines that tie it to the question.
    fn told(&self, pair: [Term; 2], proof: Vec<String>) -> Vec<String> {
        let [left, right] = pair.map(|side| self.work.printer().clipped(side, 80));
        let mut lines = Vec::from_iter(
            (pair != self.posed.sides)
                .then(|| format!("By what is assumed, it is enough to compare `{left}` with `{right}`.")),
        );
        lines.extend(proof);
        lines.extend(self.surroundings.map(|around| match around.has_threads {
            true => "Each step was matched on its own, from any state, so no other thread can tell them apart. Nor can any other form.".to_owned(),
            false => "Every form of the language only runs its parts, so no context can tell them apart.".to_owned(),
        }));
        let has_labels = !self.work.language.names.labels.is_empty() && self.question.semantics == Semantics::Sos;
        lines.extend(has_labels.then(|| "Each side is run alone: their labels are not compared.".to_owned()));
        lines
    }

    pub fn by_simulation(&self, z3: Option<Z3>) -> Result<Finding<'a>, Stop> {
        let (mut symbolic, mut goal) = self.begin(self.work.clone(), self.has_threads())?;
        z3.into_iter().for_each(|z3| symbolic.use_z3(z3));
        let (mut suspects, mut obstacle) = (Vec::new(), Obstacle::Unmatched);
        for &pair in &self.pairs {
            if pair[0] == pair[1] {
                return Ok(Finding::Proof(self.told(pair, vec!["Those are the same statement.".into()])));
            }
            let mut proved = both_ways::prove(&mut symbolic, pair, &goal, &mut suspects);
            // A step of an opaque statement might have a label, which the rules around it could take.
            if matches!(proved, Err(Obstacle::Interrupted(_)))
                && !symbolic.is_stepwise()
                && self.work.language.names.labels.is_empty()
            {
                (symbolic, goal) = self.begin(self.work.clone(), true)?;
                suspects.clear();
                proved = both_ways::prove(&mut symbolic, pair, &goal, &mut suspects);
            }
            match proved {
                Ok(cases) => {
                    return Ok(Finding::Proof(self.told(pair, explain::proof(&symbolic, &cases, goal.refines))));
                }
                Err(Obstacle::Stop(stop)) if stop.is_exhaustion() => return Err(stop),
                Err(met) => obstacle = met,
            }
        }
        let mut lines = match symbolic.z3().map(|z3| &z3.trouble) {
            None => vec![format!("No proof was found: {obstacle}.")],
            Some(None) => vec![format!("No proof was found, even with z3: {obstacle}.")],
            Some(Some(trouble)) => vec![format!("No proof was found: {obstacle}."), format!("{trouble}.")],
        };
        let is_used = |assumption: &&Assumption| self.assumptions.iter().any(|own| own.text == assumption.text);
        let dropped =
            self.posed.assumptions.iter().filter(|assumption| self.surroundings.is_some() && !is_used(assumption));
        lines.extend(dropped.map(|assumption| {
            format!("`{}` was not used: beside threads or under declarations it may not hold.", assumption.text)
        }));
        let models = suspects.iter().filter_map(|suspect| symbolic.model(suspect).ok().flatten()).collect();
        let is_about_values = !matches!(obstacle, Obstacle::Opaque(_) | Obstacle::Interrupted(_) | Obstacle::Recursion);
        Ok(Finding::Failure(Box::new(Failure { lines, models, work: symbolic.terms().clone(), is_about_values })))
    }

    pub fn as_schemas(&self) -> Result<Finding<'a>, Stop> {
        let (mut symbolic, goal) = self.begin(self.work.clone(), false)?;
        let mut found = Finding::Nothing;
        for &pair in self.pairs.iter().filter(|_| !self.has_threads()) {
            match schema::compare(&mut symbolic, pair, &goal.facts) {
                Ok(Comparison::Alike(count)) => {
                    let proof = vec![
                        format!(
                            "Both were run by the {} rules as automata, with every test left unknown.",
                            self.question.semantics
                        ),
                        format!(
                            "From each of {count} pairs of places, under the same tests they do the same thing next, and come to another such pair."
                        ),
                    ];
                    return Ok(Finding::Proof(self.told(pair, proof)));
                }
                Ok(Comparison::Apart(script)) if pair == self.posed.sides => {
                    found = Finding::Script(Cast::of(symbolic.terms(), &script))
                }
                Err(Obstacle::Stop(stop)) if stop.is_exhaustion() => return Err(stop),
                _ => {}
            }
        }
        Ok(found)
    }

    /// By the likeliest guesses, or else by the rest.
    pub fn by_relation(&self, is_first: bool) -> Option<Vec<String>> {
        let work =
            Work { budget: self.work.budget.share(2).at_most(RELATING[usize::from(!is_first)]), ..self.work.clone() };
        let (symbolic, goal) = self.begin(work, false).ok().filter(|_| !self.has_threads())?;
        let proof = relate(
            &mut symbolic.with_functions(),
            self.posed.sides,
            &goal,
            if is_first { Effort::Quick } else { Effort::Earnest },
        );
        proof.ok()?.map(|proof| self.told(self.posed.sides, proof))
    }
}

/// The named variables and stores, and the value of any signal, as they are before a step.
fn observed(symbolic: &mut Symbolic, names: &[String]) -> Vec<Term> {
    let stores = symbolic.work().unknowns(Origin::Before).1;
    let declared = symbolic.arena().args(stores).iter().zip(&symbolic.terms().language.names.stores);
    let is_named = |store: &str| names.iter().any(|name| name.strip_prefix('@') == Some(store));
    let mut terms: Vec<Term> = declared
        .filter(|(_, store)| !store.is_named() || is_named(&store.name))
        .map(|(&store, _)| store)
        .filter(|&store| symbolic.arena().has_unknown(store))
        .collect();
    terms.extend(names.iter().filter(|name| !name.starts_with('@')).map(|name| symbolic.global(name)));
    terms
}
