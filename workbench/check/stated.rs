//! Tests what modules state of their judgements: examples that hold or fail, and properties, on generated values.

use std::sync::Arc;

use super::report::{Counterexample, Effort, Exhibit, Property, Report};
use super::trial::{Outcome, Trial};
use crate::derive::Work;
use crate::derive::state::State;
use crate::derive::tree::Trees;
use crate::language::Definition;
use crate::language::file::{error_at, passage};
use crate::language::rule::{self, Action};
use crate::limits::{Budget, Stop};
use crate::prove::generate::Generator;
use crate::prove::sample;
use crate::prove::shrink::simpler_states;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::Sort;
use crate::syntax::print::plain;
use crate::syntax::term::{Arena, Set, Term};

/// How many goals an example may take.
const EFFORT: u64 = 100_000;
const LARGEST: usize = 8;
const MAX_SHRINKS: usize = 200;
/// Where few cases meet a property's premises, up to so many times more are generated, until enough have.
const PERSISTENCE: usize = 30;
const ENOUGH: usize = 500;
const TOO_FEW: usize = 20;

/// Gives the rules that fired. Fails if an example cannot be read.
pub fn examples(language: &Definition, budget: &Budget, report: &mut Report) -> Result<Set<usize>, Diagnostic> {
    let mut fired = Set::default();
    for (module, entry) in
        language.recipe.modules.iter().flat_map(|module| module.file.judgement.iter().map(move |entry| (module, entry)))
    {
        for (text, holds) in
            entry.holds.iter().map(|text| (text, true)).chain(entry.fails.iter().map(|text| (text, false)))
        {
            let claim = language.claim(&passage(&module.source, text), true)?;
            let trees = Trees::of_claim(Work::new(language, Arena::default(), &budget.trial(EFFORT)), &claim);
            let trees = trees
                .map_err(|_| error_at(&module.source, text, "one of the terms that this example gives has no value"))?;
            fired.extend(trees.forest.derivations.iter().filter_map(|derivation| derivation.rule));
            report.count(Property::Example);
            let wrong = match (trees.roots.first(), trees.why.first()) {
                (Some(&root), _) => (!holds).then(|| format!("it is derived by [{}]", trees.forest.rule_name(root))),
                _ if trees.stop.is_some() => {
                    report.undecided.push(format!(
                        "the example `{}` of `{}` did not finish",
                        text.get_ref(),
                        module.name()
                    ));
                    None
                }
                (None, why) => holds.then(|| {
                    format!("it has no derivation{}", why.map_or(String::new(), |why| format!(", because of {why}")))
                }),
            };
            report.failures.extend(wrong.map(|wrong| Counterexample {
                property: Property::Example,
                program: text.get_ref().clone(),
                state: State::new(),
                detail: format!("an example of `{}` is wrong: {wrong}", module.name()),
                exhibits: Vec::new(),
            }));
        }
    }
    Ok(fired)
}

/// What one generated metavariable holds.
#[derive(Clone)]
enum Generated {
    Phrase(Term),
    State(State),
}

struct Tester<'a> {
    generator: Generator<'a>,
    property: &'a rule::Property,
    fired: &'a mut Set<usize>,
}

pub fn test(
    language: &Arc<Definition>,
    effort: Effort,
    budget: &Budget,
    fired: &mut Set<usize>,
    report: &mut Report,
) -> Result<(), Stop> {
    for property in &language.properties {
        let mut tester = Tester { generator: Generator::new(language, effort.seed, budget), property, fired };
        let name = Property::Stated(property.name.clone());
        let (mut met, mut is_broken) = (0, false);
        for round in 0..effort.programs * PERSISTENCE {
            if round >= effort.programs && met >= effort.programs.min(ENOUGH) {
                break;
            }
            tester.generator.work.budget.check()?;
            let Some(values) = tester.generate(round) else { continue };
            let outcome = tester.judge(&values)?;
            if outcome != Outcome::Vacuous {
                report.count(name.clone());
                met += 1;
            }
            if let Outcome::Fails(_) = outcome {
                let smallest = tester.shrink(values);
                report.failures.push(tester.counterexample(language, &smallest)?);
                is_broken = true;
                break;
            }
        }
        if met == 0 {
            report.undecided.push(format!(
                "[{}] of `{}` was never put to the test, as nothing generated met its premises",
                property.name, property.module
            ));
        } else if !is_broken && met < effort.programs.min(TOO_FEW) {
            report.undecided.push(format!(
                "[{}] of `{}` was hardly put to the test, as only {met} of the cases generated met its premises",
                property.name, property.module
            ));
        }
    }
    Ok(())
}

impl Tester<'_> {
    fn sorts(&self) -> Vec<Sort> {
        self.property.generated.iter().map(|&meta| self.property.metas[meta].sort).collect()
    }

    /// Every other statement uses only the forms that the property's own module builds on, or few would meet its premises.
    fn generate(&mut self, round: usize) -> Option<Vec<Generated>> {
        let (sorts, generator, size) = (self.sorts(), &mut self.generator, 1 + round / 2 % LARGEST);
        let language = generator.work.language;
        let (mut values, mut programs) = (Vec::new(), Vec::new());
        for &sort in &sorts {
            let modules = (round.is_multiple_of(2)).then(|| language.recipe.closure([&*self.property.module, "core"]));
            let term = match sort {
                Sort::STATE => {
                    values.push(Generated::State(State::new()));
                    continue;
                }
                Sort::STM => generator.among(modules, |generator| {
                    generator.in_few_variables(1 + round % 3, |generator| generator.statement(size))
                })?,
                _ => generator.among(modules, |generator| generator.phrase(sort, 1 + size / 2))?,
            };
            programs.extend((sort == Sort::STM).then(|| generator.accept(term)).flatten());
            values.push(Generated::Phrase(term));
        }
        let mut names: Vec<Arc<str>> = programs
            .iter()
            .flat_map(|program| program.variables.clone())
            .chain(["x", "y", "z"].map(Arc::from))
            .collect();
        names.sort();
        names.dedup();
        for value in &mut values {
            if let Generated::State(state) = value {
                let integers = generator.state(&names);
                *state = sample::enrich(&mut generator.rng, language, &programs, integers);
            }
        }
        Some(values)
    }

    fn judge(&mut self, values: &[Generated]) -> Result<Outcome, Stop> {
        let own = &self.generator.work;
        let mut work = Work::new(own.language, Arena::default(), &own.budget);
        let mut stores = None;
        let term = |value: &Generated| match value {
            Generated::Phrase(term) => work.arena.import(&own.arena, *term),
            Generated::State(state) => {
                let (state, own) = state.terms(&mut work);
                stores.get_or_insert(own);
                state
            }
        };
        let terms: Vec<Term> = values.iter().map(term).collect();
        let stores = stores.unwrap_or_else(|| State::new().terms(&mut work).1);
        Trial::new(work, stores, self.fired).judge(self.property, &terms)
    }

    fn shrink(&mut self, mut values: Vec<Generated>) -> Vec<Generated> {
        for _ in 0..MAX_SHRINKS {
            let mut simpler = Vec::new();
            for (place, sort) in self.sorts().into_iter().enumerate() {
                let options: Vec<Generated> = match &values[place] {
                    Generated::State(state) => simpler_states(state).into_iter().map(Generated::State).collect(),
                    Generated::Phrase(term) => {
                        self.generator.simplifications(*term, sort).into_iter().map(Generated::Phrase).collect()
                    }
                };
                simpler.extend(
                    options.into_iter().map(|option| [&values[..place], &[option], &values[place + 1..]].concat()),
                );
            }
            let Some(smaller) =
                simpler.into_iter().find(|simpler| matches!(self.judge(simpler), Ok(Outcome::Fails(_))))
            else {
                break;
            };
            values = smaller;
        }
        values
    }

    fn counterexample(&mut self, language: &Arc<Definition>, values: &[Generated]) -> Result<Counterexample, Stop> {
        let why = if let Outcome::Fails(why) = self.judge(values)? { why } else { String::new() };
        let (property, sorts, printer) = (self.property, self.sorts(), self.generator.work.printer());
        let show = |(value, &sort): (&Generated, &Sort)| match value {
            Generated::State(state) => state.to_string(),
            Generated::Phrase(term) => format!("`{}`", plain(&printer.part(*term, sort))),
        };
        let bindings: Vec<String> = property
            .generated
            .iter()
            .zip(values.iter().zip(&sorts).map(show))
            .map(|(&meta, value)| format!("{} = {value}", property.metas[meta].name))
            .collect();
        let phrases = || {
            values.iter().zip(&sorts).filter_map(|(value, &sort)| {
                if let Generated::Phrase(term) = value { Some((*term, sort)) } else { None }
            })
        };
        let statement = phrases().find(|&(_, sort)| sort == Sort::STM);
        let state = values
            .iter()
            .find_map(|value| if let Generated::State(state) = value { Some(state.clone()) } else { None });
        let runs =
            property.given.iter().chain(&property.then).flatten().flat_map(|literal| &literal.of).find_map(|action| {
                match action {
                    Action::Premise(premise) if premise.judgement.sort == Sort::STM => {
                        Some(premise.judgement.arrow.semantics())
                    }
                    _ => None,
                }
            });
        let exhibit = statement.and_then(|(term, _)| self.generator.accept(term)).zip(runs);
        Ok(Counterexample {
            property: Property::Stated(property.name.clone()),
            program: statement.map_or(String::new(), |(term, sort)| plain(&printer.part(term, sort))),
            state: state.unwrap_or_default(),
            detail: format!("[{}] of `{}` fails for {}: {why}", property.name, property.module, bindings.join(", ")),
            exhibits: exhibit
                .map(|(program, semantics)| Exhibit { language: language.clone(), program, semantics, target: None })
                .into_iter()
                .collect(),
        })
    }
}
