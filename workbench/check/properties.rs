//! Tests what should hold of any language, on generated programs.

use std::sync::Arc;

use super::report::{Counterexample, Effort, Exhibit, Property, Report, listed};
use crate::derive::program::{Parsed, Start};
use crate::derive::state::State;
use crate::explore::exploration::{self, Exploration};
use crate::explore::outcomes::Outcomes;
use crate::language::{Definition, Semantics};
use crate::limits::{Budget, Stop};
use crate::prove::difference::{Difference, View};
use crate::prove::generate::Generator;
use crate::prove::reference::{Reference, reference};
use crate::syntax::grammar::Sort;
use crate::syntax::print::Printer;
use crate::syntax::term::{Head, Set, Term};

/// How many configurations one run may take.
const EFFORT: u64 = 250;
const LARGEST: usize = 12;

/// What is wrong, and which derivations show it.
struct Violation {
    detail: String,
    shown: Vec<Semantics>,
    target: Option<State>,
}

/// `None` if the property says nothing of a program, or its runs were too long to tell.
type Finding = Option<Result<(), Violation>>;

/// One program in one state, with what the reference interpreter makes of it in each semantics that can express it.
struct Subject<'a> {
    language: &'a Definition,
    program: Parsed,
    state: State,
    budget: Budget,
    references: [Option<Reference>; 2],
}

pub fn test(
    language: &Arc<Definition>,
    effort: Effort,
    budget: &Budget,
    mut fired: Set<usize>,
    report: &mut Report,
) -> Result<(), Stop> {
    let mut generator = Generator::new(language, effort.seed, budget);
    let examples = generator.examples.clone();
    for round in 0..examples.len() + effort.programs {
        generator.work.budget.check()?;
        let Some(term) = examples.get(round).copied().or_else(|| {
            if round % 2 == 0 { generator.focused() } else { generator.statement(2 + round % (LARGEST - 1)) }
        }) else {
            continue;
        };
        let Some(program) = generator.accept(term) else { continue };
        let state = generator.start(&program);
        tracing::trace!(program = generator.work.printer().text(term), %state, "testing");
        let subject = Subject::new(language, program, state, budget);
        for (semantics, reference) in Semantics::BOTH.into_iter().zip(&subject.references) {
            let Some(reference) = reference else { continue };
            reference.outcomes.stop.clone().filter(|stop| matches!(stop, Stop::Plugin(_))).map_or(Ok(()), Err)?;
            fired.extend(reference.fired.iter().copied());
            if reference.branches && report.branching[semantics as usize].is_none() {
                let branches = |subject: &Subject| {
                    subject.references[semantics as usize].as_ref().is_some_and(|reference| reference.branches)
                };
                report.branching[semantics as usize] =
                    shrunk(&mut generator, term, &subject.state, branches).map(|small| (small.text(), small.state));
            }
        }
        for property in &[Property::Agreement, Property::Sequence, Property::Specialisation] {
            let is_known = report.failures.iter().any(|failure| failure.property == *property);
            let Some(verdict) = subject.judge(property).filter(|_| !is_known) else { continue };
            report.count(property.clone());
            if verdict.is_err() {
                let small = shrunk(&mut generator, term, &subject.state, |subject| {
                    matches!(subject.judge(property), Some(Err(_)))
                });
                report.failures.extend(
                    small
                        .and_then(|small| small.failure(property, language))
                        .or_else(|| subject.failure(property, language)),
                );
            }
        }
    }
    report.never_fired = (0..)
        .zip(&language.rules)
        .filter(|(index, _)| !fired.contains(index))
        .map(|(_, rule)| rule.full_name())
        .collect();
    Ok(())
}

fn shrunk<'a>(
    generator: &mut Generator<'a>,
    term: Term,
    state: &State,
    holds: impl Fn(&Subject) -> bool,
) -> Option<Subject<'a>> {
    let subject = |generator: &Generator<'a>, term, state: &State| {
        Some(Subject::new(generator.work.language, generator.accept(term)?, state.clone(), &generator.work.budget))
    };
    let (term, state) = generator.shrink(term, state.clone(), |generator, term, state| {
        subject(generator, term, state).is_some_and(|subject| holds(&subject))
    });
    subject(generator, term, &state)
}

impl<'a> Subject<'a> {
    fn new(language: &'a Definition, program: Parsed, state: State, budget: &Budget) -> Subject<'a> {
        let mut subject = Subject { language, program, state, budget: budget.trial(EFFORT), references: [None, None] };
        subject.references = Semantics::BOTH.map(|semantics| subject.start(semantics).map(reference));
        subject
    }

    fn start(&self, semantics: Semantics) -> Option<Start<'a>> {
        self.program.start(self.language, semantics, &self.state, &self.budget).ok()
    }

    fn text(&self) -> String {
        Printer::new(&self.language.grammar, &self.program.arena).text(self.program.term)
    }

    fn failure(&self, property: &Property, language: &Arc<Definition>) -> Option<Counterexample> {
        let Violation { detail, shown, target } = self.judge(property)?.err()?;
        let exhibit = |semantics| Exhibit {
            language: language.clone(),
            program: self.program.clone(),
            semantics,
            target: target.clone(),
        };
        Some(Counterexample {
            property: property.clone(),
            program: self.text(),
            state: self.state.clone(),
            detail,
            exhibits: shown.into_iter().map(exhibit).collect(),
        })
    }

    fn judge(&self, property: &Property) -> Finding {
        let in_each = |judge: &dyn Fn(Semantics, &Reference) -> Finding| {
            let verdicts = Semantics::BOTH
                .into_iter()
                .zip(&self.references)
                .filter_map(|(semantics, reference)| judge(semantics, reference.as_ref()?));
            verdicts.reduce(Result::and)
        };
        match property {
            Property::Agreement => self.agreement(),
            Property::Sequence => in_each(&|semantics, whole| self.sequence(semantics, &whole.outcomes)),
            _ => in_each(&|semantics, reference| self.specialisation(semantics, reference)),
        }
    }

    fn difference(&self, left: &Outcomes, right: &Outcomes) -> Option<Difference> {
        Difference::between(&[left.clone(), right.clone()], &View::whole(self.language))
    }

    fn agreement(&self) -> Finding {
        let [Some(ns), Some(sos)] =
            self.references.each_ref().map(|reference| reference.as_ref().map(|reference| &reference.outcomes))
        else {
            return None;
        };
        let finals_only = Outcomes { stuck_states: None, stuck: None, loops: None, ..sos.clone() };
        let Some(Difference::Final(_, target)) = self.difference(ns, &finals_only) else {
            return (ns.complete() && sos.complete()).then_some(Ok(()));
        };
        let detail = format!("NS gives {}, but SOS gives {}", listed(&ns.finals), listed(&sos.finals));
        Some(Err(Violation { detail, shown: Semantics::BOTH.into(), target: Some(target) }))
    }

    fn sequence(&self, semantics: Semantics, whole: &Outcomes) -> Finding {
        let (arena, grammar) = (&self.program.arena, &self.language.grammar);
        let (Head::Form(form), &[first, second]) = (arena.head(self.program.term), arena.args(self.program.term))
        else {
            return None;
        };
        if !grammar.form(form).separator
            || grammar.form(form).holes.iter().any(|hole| hole.1 != Sort::STM)
            || !whole.complete()
        {
            return None;
        }
        let part = |term, state: &State| {
            let start =
                Parsed { term, ..self.program.clone() }.start(self.language, semantics, state, &self.budget).ok()?;
            Some(reference(start).outcomes).filter(Outcomes::complete)
        };
        let mut parts = part(first, &self.state)?;
        let between = std::mem::take(&mut parts.finals);
        if between.iter().any(|state| state.signal.is_some()) {
            return None;
        }
        for state in &between {
            let rest = part(second, state)?;
            parts.finals.extend(rest.finals);
            parts.stuck_states.iter_mut().zip(rest.stuck_states).for_each(|(stuck, more)| stuck.extend(more));
            parts.loops = parts.loops.max(rest.loops);
        }
        let Some(difference) = self.difference(whole, &parts) else { return Some(Ok(())) };
        let detail =
            format!("under {semantics} the whole (left) is not its parts one after the other (right): {difference}");
        Some(Err(Violation {
            detail,
            shown: vec![semantics],
            target: if let Difference::Final(_, state) = difference { Some(state) } else { None },
        }))
    }

    fn specialisation(&self, semantics: Semantics, reference: &Reference) -> Finding {
        let mut start = self.start(semantics)?;
        start.work.budget = self.budget.trial(if reference.outcomes.complete() { 100 * EFFORT } else { 4 * EFFORT });
        let mut found = vec![("run", exploration::run(start.clone(), false), None)];
        if semantics == Semantics::Sos {
            let mut exploration = Exploration::new(start).ok()?;
            found.push(("explore", exploration.outcomes(false), Some(exploration.counts())));
        }
        for (command, outcomes, counts) in &found {
            let both = outcomes.complete() && reference.outcomes.complete();
            let detail = match (
                self.difference(&reference.outcomes, outcomes),
                counts.filter(|counts| both && *counts != reference.counts),
            ) {
                (Some(difference), _) => {
                    format!("under {semantics} the reference (left) and `{command}` (right) differ: {difference}")
                }
                (_, Some(counts)) => format!("`explore` counts {counts:?}, and the reference {:?}", reference.counts),
                _ => continue,
            };
            return Some(Err(Violation { detail, shown: vec![semantics], target: None }));
        }
        (reference.outcomes.complete() && found.iter().all(|(_, outcomes, _)| outcomes.complete())).then_some(Ok(()))
    }
}
