//! Tests the examples and laws that modules give.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::report::{Counterexample, Exhibit, Property, Report, listed};
use crate::derive::program::{Parsed, Schema, Unread};
use crate::derive::state::State;
use crate::explore::exploration;
use crate::language::compose::Module;
use crate::language::file::{Example, Law, OneSemantics, Text, error_at};
use crate::language::{Definition, Semantics};
use crate::limits::{Budget, Stop};
use crate::prove::difference::Difference;
use crate::prove::equiv::equiv;
use crate::prove::question::{Question, Range, Verdict};
use crate::prove::wording::Wording;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::Source;
use crate::syntax::term::{Kind, Signal};
use crate::syntax::value::Value;

/// How many configurations an example may take.
const EFFORT: u64 = 300_000;

struct Claims<'c> {
    module: &'c Module,
    /// The modules that it builds on, itself included.
    own: Vec<&'c str>,
    /// Where its claims are read: in those modules with any replacements applied, or failing that in all that are loaded.
    languages: Vec<Arc<Definition>>,
    budget: &'c Budget,
}

pub fn test(language: &Arc<Definition>, budget: &Budget, report: &mut Report) -> Result<(), Diagnostic> {
    let recipe = &language.recipe;
    let all: Vec<&str> = recipe.modules.iter().map(|module| module.name()).collect();
    let link = |names: &[&str]| Definition::link(recipe.restricted(names)).ok().map(Arc::new);
    let whole = link(&all);
    for module in recipe.modules.iter().filter(|module| !module.file.example.is_empty() || !module.file.law.is_empty())
    {
        let own = recipe.closure([module.name()]);
        let mut applied = own.clone();
        for _ in &language.replacements {
            let replacers =
                language.replacements.iter().filter(|(_, of)| applied.contains(&&**of)).map(|(by, _)| by.as_str());
            applied = recipe.closure(replacers.chain(applied.iter().copied()).collect::<Vec<_>>());
        }
        let languages = [link(&applied), whole.clone(), Some(language.clone())].into_iter().flatten().collect();
        let claims = Claims { module, own, languages, budget };
        module.file.example.iter().try_for_each(|example| claims.example(example, report))?;
        module.file.law.iter().try_for_each(|law| claims.law(law, report))?;
        if report.stop.as_ref().is_some_and(Stop::is_exhaustion) {
            break;
        }
    }
    Ok(())
}

impl Claims<'_> {
    fn read<const N: usize>(
        &self,
        texts: [&Text; N],
        schema: Schema,
    ) -> Result<(Arc<Definition>, Vec<Parsed>), Diagnostic> {
        let read = |language: &Arc<Definition>| {
            let programs = texts.iter().map(|text| {
                Parsed::read(language, &Source::new("", text.get_ref()), schema, self.budget).map_err(|unread| {
                    let cause = match &unread {
                        Unread::Syntax(error) | Unread::Refused(error) => error.message().to_owned(),
                        Unread::Stopped(stop) => stop.to_string(),
                    };
                    error_at(&self.module.source, text, format!("this program cannot be read: {cause}"))
                })
            });
            programs.collect::<Result<Vec<_>, _>>().map(|programs| (language.clone(), programs))
        };
        self.languages[1..]
            .iter()
            .fold(read(&self.languages[0]), |first, other| first.or_else(|error| read(other).or(Err(error))))
    }

    fn example(&self, example: &Example, report: &mut Report) -> Result<(), Diagnostic> {
        let ((language, programs), source) = (self.read([&example.program], None)?, &self.module.source);
        let bad_state = || {
            error_at(
                source,
                &example.program,
                "this example has a state that is not of the form `{ x = 1, \"@output\" = [2], \"@signal\" = \"throw\" }`",
            )
        };
        let given = state(&language, example.given.iter().map(|(name, value)| (name, value.get_ref())))
            .ok_or_else(bad_state)?;
        let expected: Vec<State> = example
            .finals
            .iter()
            .map(|table| state(&language, table.iter()))
            .collect::<Option<_>>()
            .ok_or_else(bad_state)?;
        let text = example.program.get_ref().split_whitespace().collect::<Vec<_>>().join(" ");
        // An example says nothing of a store that its module cannot know of.
        let is_foreign = |name: &str| {
            language.names.stores.iter().any(|store| store.name == name && !self.own.contains(&&*store.module))
                && expected.iter().all(|state| state.value(&format!("@{name}")).is_none())
        };
        let essential = |state: &State| {
            let mut state = state.essential(false);
            state.stores.retain(|(name, _)| !is_foreign(name));
            state.stores.sort();
            state.variables.iter_mut().for_each(|(_, value)| *value = as_written(value));
            state.stores.iter_mut().for_each(|(_, stored)| *stored = as_written(&stored.value).into());
            state
        };
        let is_meant = |semantics: &Semantics| {
            example.semantics.is_none_or(|only| (only == OneSemantics::Ns) == (*semantics == Semantics::Ns))
        };
        // Broken rules often make examples endless, and one failure is enough to wait for.
        let (mut budget, mut ran) =
            (self.budget.trial(if report.failures.is_empty() { EFFORT } else { EFFORT / 100 }), false);
        budget.max_bits = 1 << 16;
        for semantics in Semantics::BOTH.into_iter().filter(is_meant) {
            let Ok(start) = programs[0].start(&language, semantics, &given, &budget) else {
                continue;
            };
            let found = exploration::run(start, false);
            if matches!(found.stop, Some(Stop::Inexpressible(_))) {
                continue;
            }
            ran = true;
            report.count(Property::Example);
            let (finals, wanted): (BTreeSet<State>, BTreeSet<State>) =
                (found.finals.iter().map(essential).collect(), expected.iter().map(essential).collect());
            let contradicts = |said: Option<bool>, found: Option<bool>| {
                said.zip(found).filter(|(said, found)| said != found).map(|(_, found)| found)
            };
            let can = |found: bool, what: &str| format!("it {} {what}", if found { "can" } else { "cannot" });
            let fault = if !finals.is_subset(&wanted) || found.complete() && finals != wanted {
                Some(format!("it gives {}, not {}", listed(&found.finals), listed(&expected)))
            } else {
                contradicts(example.stuck, found.stuck)
                    .map(|found| can(found, "get stuck"))
                    .or_else(|| contradicts(example.loops, found.loops).map(|found| can(found, "loop")))
            };
            match (fault, found.stop) {
                (Some(fault), _) => {
                    let exhibit = Exhibit {
                        language: language.clone(),
                        program: programs[0].clone(),
                        semantics,
                        target: found.finals.iter().find(|state| !wanted.contains(&essential(state))).cloned(),
                    };
                    let detail = format!("an example of `{}` is wrong under {semantics}: {fault}", self.module.name());
                    report.failures.push(Counterexample {
                        property: Property::Example,
                        program: text.clone(),
                        state: given.clone(),
                        detail,
                        exhibits: vec![exhibit],
                    });
                }
                (None, Some(stop)) => {
                    report.undecided.push(format!(
                        "the example `{text}` of `{}` did not finish under {semantics}",
                        self.module.name()
                    ));
                    let stop = if stop.is_fault() || stop.is_local() {
                        stop
                    } else {
                        self.budget.clone().check().err().unwrap_or(Stop::Configurations)
                    };
                    stop.outweigh(&mut report.stop);
                }
                (None, None) => {}
            }
        }
        if ran {
            Ok(())
        } else {
            Err(error_at(source, &example.program, "no semantics that this example is for can express it"))
        }
    }

    fn law(&self, law: &Law, report: &mut Report) -> Result<(), Diagnostic> {
        let (source, said) = (&self.module.source, |text: &Text| Source::new("", text.get_ref()));
        let wording = Wording {
            pre: law.pre.as_ref().map(said),
            observe: law.observe.clone(),
            forall: law.forall.clone(),
            assume: law.assume.iter().map(said).collect(),
            refines: law.refines,
            only_finals: law.only_finals,
            in_any_context: law.in_any_context,
        };
        let in_law = |error: Diagnostic| {
            let mut texts = law.pre.iter().chain(&law.assume);
            let at_fault = texts.find(|text| error.source_text() == Some(text.get_ref())).unwrap_or(&law.left);
            error.at(source, at_fault.span().start)
        };
        let (language, sides) = self.read([&law.left, &law.right], Some(wording.schema().map_err(in_law)?))?;
        let (posed, _) = wording.pose(&language, [&sides[0], &sides[1]], self.budget).map_err(in_law)?;
        if law.ns.is_none() && law.sos.is_none() {
            return Err(error_at(source, &law.left, "this law claims nothing")
                .help("add `ns = true`, `sos = true` or both; `false` claims that the sides differ"));
        }
        let (grammar, signals) = (&language.grammar, (0..).zip(&language.names.signals));
        let range = Range {
            forms: grammar.all_forms().filter(|&form| self.own.contains(&&*grammar.form(form).module)).collect(),
            signals: signals
                .filter(|(_, signal)| self.own.contains(&&*signal.module))
                .map(|(number, _): (Signal, _)| number)
                .collect(),
        };
        let (name, text) = (
            self.module.name(),
            format!("`{}` {} `{}`", law.left.get_ref(), if law.refines { "⊑" } else { "≡" }, law.right.get_ref()),
        );
        for (semantics, holds) in Semantics::BOTH
            .into_iter()
            .zip([law.ns, law.sos])
            .filter_map(|(semantics, holds)| Some((semantics, holds?)))
        {
            let question = Question { semantics, range: Some(range.clone()), thorough: !self.module.bundled };
            let verdict = equiv(&language, &posed, &question, self.budget)
                .map_err(|stop| error_at(source, &law.left, stop.to_string()))?;
            let failure = |program: &str, state: &State, detail, exhibits| Counterexample {
                property: Property::Law,
                program: program.to_owned(),
                state: state.clone(),
                detail,
                exhibits,
            };
            report.count(Property::Law);
            match (verdict, holds) {
                (Verdict::Equivalent(_), true) | (Verdict::Different(_), false) => {}
                (Verdict::Equivalent(_), false) => {
                    let detail = format!("`{name}` says that {text} fails under {semantics}, but it is proved");
                    report.failures.push(failure(law.left.get_ref(), &State::new(), detail, Vec::new()));
                }
                (Verdict::Different(witness), true) => {
                    let target =
                        if let Difference::Final(_, state) = &witness.difference { Some(state.clone()) } else { None };
                    let programs = [&witness.left, &witness.right]
                        .map(|text| Parsed::read(&language, &Source::new("", text), None, self.budget).ok());
                    let exhibits = programs.into_iter().flatten().map(|program| Exhibit {
                        language: language.clone(),
                        program,
                        semantics,
                        target: target.clone(),
                    });
                    let detail = format!(
                        "the law {text} of `{name}` fails under {semantics}: against `{}`, {}",
                        witness.right, witness.difference
                    );
                    report.failures.push(failure(&witness.left, &witness.state, detail, exhibits.collect()));
                }
                (Verdict::Unknown(_), false) => report
                    .undecided
                    .push(format!("{text} of `{name}` is said to fail under {semantics}, but no witness was found")),
                (Verdict::Unknown(_), true) => report
                    .undecided
                    .push(format!("{text} of `{name}` passed its tests under {semantics}, but is not proved")),
            }
            self.budget.clone().check().unwrap_or_else(|stop| stop.outweigh(&mut report.stop));
        }
        Ok(())
    }
}

/// A value as a module writes it. An integer too long for TOML is a string, and so is a key; a key that is a word is a name.
fn value(written: &toml::Value) -> Option<Value> {
    let key = |key: &String| key.parse().map_or_else(|_| Value::name(key), Value::Int);
    Some(match written {
        toml::Value::Integer(n) => (*n).into(),
        toml::Value::Boolean(truth) => Value::Truth(*truth),
        toml::Value::String(text) => text.parse().map_or_else(|_| Value::text(text), Value::Int),
        toml::Value::Array(items) => Value::list(items.iter().map(value).collect::<Option<Vec<_>>>()?),
        toml::Value::Table(entries) => {
            Value::map(entries.iter().map(|(name, item)| Some((key(name), value(item)?))).collect::<Option<Vec<_>>>()?)
        }
        _ => return None,
    })
}

/// Without the differences that TOML cannot write: a name or a phrase is its text, and a text of digits its number.
fn as_written(value: &Value) -> Value {
    let parts: Vec<Value> = value.parts().iter().map(as_written).collect();
    let text = value.as_text().map_or_else(|| value.to_string(), str::to_owned);
    match value.kind() {
        Kind::List => Value::list(parts),
        Kind::Map => Value::map(parts.chunks(2).map(|entry| (entry[0].clone(), entry[1].clone()))),
        Kind::Text | Kind::Value => text.parse().map_or(Value::text(&text), Value::Int),
        _ => value.clone(),
    }
}

fn state<'t>(language: &Definition, mut entries: impl Iterator<Item = (&'t String, &'t toml::Value)>) -> Option<State> {
    let mut state = entries.try_fold(State::new(), |state, (name, written)| match name.as_str() {
        "@signal" => Some(State { signal: Some(written.as_str()?.into()), ..state }),
        _ => value(written)
            .filter(|value| name.starts_with('@') || value.int().is_some() || !language.names.variables.is_empty())
            .map(|value| state.holding(name, value)),
    })?;
    state.stores.sort_by_key(|(name, _)| language.names.stores.iter().position(|store| *store.name == **name));
    Some(state)
}
