//! Answers as JSON. Long ones are views that serialise as they are written, so none is held whole.

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};
use serde_json::{Value, json};

use super::cutoff::{self, Cutoff, Items};
use crate::derive::state::State;
use crate::derive::trace::{Ending, Trace};
use crate::derive::tree::{Forest, Trees};
use crate::derive::why::Why;
use crate::explore::exploration::{Path, Paths};
use crate::explore::outcomes::{Counts, Outcomes};
use crate::language::rule::{Judgement, Rule};
use crate::language::write::Writer;
use crate::language::{Definition, Semantics};
use crate::limits::deeper;
use crate::syntax::print::plain;

/// A sequence that is made as it is serialised.
pub(super) struct Lazy<F>(pub F);

impl<F: Fn() -> I, I: IntoIterator<Item: Serialize>> Serialize for Lazy<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((self.0)())
    }
}

pub fn run<'o>(outcomes: &'o Outcomes, cutoff: &'o Cutoff) -> impl Serialize + 'o {
    #[derive(Serialize)]
    struct Run<'o, L> {
        finals: L,
        stuck: Option<bool>,
        stuck_states: Option<L>,
        loops: Option<bool>,
        #[serde(skip_serializing_if = "<[Why]>::is_empty")]
        why: &'o [Why],
        #[serde(flatten)]
        proof: Option<serde_json::Value>,
        #[serde(flatten)]
        ending: cutoff::Ending<'o>,
    }
    let proof = outcomes.proof.as_ref().map(|proof| match proof.is_infinite {
        true => serde_json::json!({ "infinite": true, "formula": proof.formula, "exact": proof.is_exact }),
        false => serde_json::json!({ "invariant": proof.invariant }),
    });
    let Outcomes { finals, stuck, stuck_states, loops, why, stop, .. } = outcomes;
    let listed = |kind, states: &'o [State]| Lazy(move || cutoff.list(kind, states));
    cutoff.leave_out_unlisted(outcomes);
    Run {
        finals: listed(Items::Finals, finals),
        stuck: *stuck,
        stuck_states: stuck_states.as_ref().map(|states| listed(Items::StuckStates, states)),
        loops: *loops,
        why,
        proof,
        ending: cutoff.ending(stop.as_ref()),
    }
}

pub fn explore<'o>(
    outcomes: &'o Outcomes,
    counts: Counts,
    paths: &'o Paths,
    cutoff: &'o Cutoff,
) -> impl Serialize + 'o {
    #[derive(Serialize)]
    struct Explore<R, P> {
        #[serde(flatten)]
        counts: Counts,
        paths: P,
        #[serde(flatten)]
        run: R,
    }
    #[derive(Serialize)]
    struct Three<P> {
        r#final: Option<P>,
        stuck: Option<P>,
        r#loop: Option<P>,
    }
    #[derive(Serialize)]
    struct Walk<S> {
        length: usize,
        #[serde(skip_serializing_if = "Option::is_none")]
        stem: Option<usize>,
        steps: S,
    }
    let walk = |path: &'o Option<Path>, stem| {
        path.as_ref().map(|path| Walk { length: path.length, stem, steps: steps(&path.trace, false, cutoff) })
    };
    let paths = Three {
        r#final: walk(&paths.to_final, None),
        stuck: walk(&paths.to_stuck, None),
        r#loop: walk(&paths.to_loop, Some(paths.stem)),
    };
    Explore { run: run(outcomes, cutoff), counts, paths }
}

fn steps<'t>(trace: &'t Trace, derivations: bool, cutoff: &'t Cutoff) -> impl Serialize + 't {
    #[derive(Serialize)]
    struct Step<'t> {
        rules: Vec<&'t str>,
        statement: Option<String>,
        state: State,
        choice: usize,
        choices: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        choices_at_least: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        derivation: Option<Tree<'t>>,
    }
    let forest = &trace.forest;
    Lazy(move || {
        cutoff.list(Items::Steps, &trace.steps).map(move |step| {
            let answer = forest.derivations[step.derivation].answer;
            Step {
                rules: forest.rule_names(step.derivation),
                statement: answer.value.map(|statement| forest.work.printer().text(statement)),
                state: forest.after(&answer),
                choice: step.choice + 1,
                choices: (!step.perhaps_more).then_some(step.choices),
                choices_at_least: step.perhaps_more.then_some(step.choices),
                derivation: derivations.then_some(Tree { forest, node: step.derivation, cutoff }),
            }
        })
    })
}

pub fn trace<'t>(trace: &'t Trace, derivations: bool, cutoff: &'t Cutoff) -> impl Serialize + 't {
    #[derive(Serialize)]
    struct Sequence<'t, S> {
        start: Value,
        steps: S,
        outcome: Outcome<'t>,
        #[serde(skip_serializing_if = "Option::is_none")]
        why: Option<&'t [Why]>,
        #[serde(skip_serializing_if = "Option::is_none")]
        stem: Option<usize>,
        #[serde(flatten)]
        ending: cutoff::Ending<'t>,
    }
    /// Steps that were cut off do not lead to the ending that was found.
    struct Outcome<'t>(&'static str, &'t Cutoff);
    impl Serialize for Outcome<'_> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.serialize_str(if self.1.stop(None).is_some() { "limit" } else { self.0 })
        }
    }
    let (outcome, why, stem) = match &trace.ending {
        Ending::Final => ("final", None, None),
        Ending::Stuck(why) => ("stuck", Some(&why[..]), None),
        Ending::Loops(stem) => ("loops", None, Some(*stem)),
        Ending::Limit(_) | Ending::Left => ("limit", None, None),
    };
    let start = json!({ "statement": trace.forest.work.printer().text(trace.start.subject), "state": trace.forest.before(&trace.start) });
    let steps = steps(trace, derivations, cutoff);
    Sequence { start, steps, outcome: Outcome(outcome, cutoff), why, stem, ending: cutoff.ending(trace.stop()) }
}

/// A derivation and all above it.
struct Tree<'t> {
    forest: &'t Forest<'t>,
    node: usize,
    cutoff: &'t Cutoff,
}

impl Serialize for Tree<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (forest, derivation) = (self.forest, &self.forest.derivations[self.node]);
        let (printer, mut map) = (forest.work.printer(), serializer.serialize_map(None)?);
        map.serialize_entry("rule", forest.rule_name(self.node))?;
        // Closures hold environments that hold closures, so written out in full they can be very long.
        let contexts: serde_json::Map<_, _> = forest
            .contexts(&derivation.goal)
            .map(|(name, value)| (name.into(), printer.clipped(value, 2000).into()))
            .collect();
        if !contexts.is_empty() {
            map.serialize_entry("environment", &contexts)?;
        }
        if let Some((form, places)) = forest.declared(self.node) {
            let names = forest.work.language.grammar.form(form).holes.iter();
            let places: serde_json::Map<_, _> = names
                .zip(places)
                .map(|((name, sort), place)| (name.clone(), plain(&printer.part(place, *sort)).into()))
                .collect();
            map.serialize_entry("judgement", &forest.conclusion(self.node))?;
            map.serialize_entry("places", &places)?;
        } else {
            map.serialize_entry("statement", &printer.text(derivation.goal.subject))?;
            map.serialize_entry("before", &forest.before(&derivation.goal))?;
            map.serialize_entry("after", &forest.after(&derivation.answer))?;
            derivation
                .answer
                .value
                .iter()
                .try_for_each(|&value| map.serialize_entry("result", &printer.text(value)))?;
            forest.label(self.node).iter().try_for_each(|&label| map.serialize_entry("label", &printer.text(label)))?;
        }
        let premises =
            Lazy(|| self.cutoff.list(Items::Premises, forest.premises(self.node)).map(|node| Tree { node, ..*self }));
        deeper(|| map.serialize_entry("premises", &premises))?;
        if self.cutoff.stop(None).is_some() {
            map.serialize_entry("cut", &true)?;
        }
        map.end()
    }
}

pub fn trees<'t>(trees: &'t Trees<'t>, cutoff: &'t Cutoff) -> impl Serialize + 't {
    #[derive(Serialize)]
    struct All<'t, T> {
        trees: T,
        #[serde(skip_serializing_if = "<[Why]>::is_empty")]
        why: &'t [Why],
        #[serde(flatten)]
        ending: cutoff::Ending<'t>,
    }
    cutoff.leave_out(Items::Trees, trees.unlisted);
    let all = Lazy(move || {
        cutoff.list(Items::Trees, &trees.roots).map(move |&node| Tree { forest: &trees.forest, node, cutoff })
    });
    All { trees: all, why: &trees.why, ending: cutoff.ending(trees.stop.as_ref()) }
}

pub fn judged<'t>(holds: Option<bool>, all: &'t Trees<'t>, cutoff: &'t Cutoff) -> impl Serialize + 't {
    #[derive(Serialize)]
    struct Judged<T> {
        holds: Option<bool>,
        #[serde(flatten)]
        trees: T,
    }
    Judged { holds, trees: trees(all, cutoff) }
}

pub fn rules(language: &Definition, only: Option<Semantics>) -> Value {
    let rule = |rule: &Rule| {
        let writer = Writer { language, metas: &rule.metas };
        let judgement = |judgement: &Judgement| plain(&writer.judgement(judgement));
        json!({
            "name": rule.name,
            "module": rule.module,
            "premises": rule.premises.iter().map(judgement).collect::<Vec<_>>(),
            "conclusion": judgement(&rule.conclusion),
            "conditions": rule.conditions.iter().map(|condition| plain(&writer.condition(condition))).collect::<Vec<_>>(),
            "otherwise": rule.otherwise,
            "on_signal": rule.exit.as_ref().map(|exit| plain(&writer.expr(exit))),
        })
    };
    let equations = language.equations.iter().map(|equation| {
        let (text, side) = Writer { language, metas: &equation.metas }.equation(equation);
        json!({ "name": equation.name, "module": equation.module, "equation": plain(&text), "side": plain(&side) })
    });
    let grammar = &language.grammar;
    let syntax = grammar.all_forms().map(|id| (grammar.form(id), super::text::rules::form(grammar, id))).map(|(form, text)| {
        json!({ "sort": grammar.sort(form.sort).name, "form": text, "module": form.module, "internal": form.internal })
    });
    let mut all = json!({
        "language": language.recipe.name,
        "modules": language.recipe.modules.iter().map(|module| module.name()).collect::<Vec<_>>(),
        "syntax": syntax.collect::<Vec<_>>(),
        "equations": equations.collect::<Vec<_>>(),
    });
    for semantics in Semantics::chosen(only) {
        all[semantics.key()] = language.rules.iter().filter(|rule| rule.is_of(semantics)).map(rule).collect();
    }
    if only.is_none() {
        all["judgements"] = language.rules.iter().filter(|rule| rule.conclusion.is_declared()).map(rule).collect();
    }
    all
}
