//! Writes the relations as inductive definitions.

use super::constructor::{Constructor, Draft};
use super::notation::{apply, bare, comment};
use super::relation::{Key, Relation, Relations, subject};
use super::vocabulary::{Coq, Type, local};
use crate::export::outline::{Case, groups, inexpressible};
use crate::language::Semantics;
use crate::language::rule::{Arrow, Judgement};
use crate::syntax::term::Map;

/// The relations' definitions, and how to apply each constructor.
pub fn define(relations: &Relations, coq: &Coq) -> (String, Map<Key, Constructor>) {
    let (language, mut constructors) = (coq.language, Map::default());
    let place = |judgement: &Judgement| relations.place(judgement.arrow, subject(coq, judgement));
    let mut bodies: Vec<String> = relations.all.iter().map(|relation| opening(relations, coq, relation)).collect();
    let step = |relation: &Relation| vec![relations.place(relation.arrow.semantics().arrow(), relation.subject)];
    let mut needs: Vec<Vec<usize>> = relations.all.iter().map(step).collect();
    for (index, rule) in language.rules.iter().enumerate() {
        needs[place(&rule.conclusion)].extend(rule.premises.iter().map(place));
        for case in Case::all(rule) {
            let key = (index, case.cut.map(|premise| premise.index));
            let (text, constructor) = Draft::new(coq, relations, rule).finish(case, &relations.names[&key]);
            bodies[place(&rule.conclusion)] += &format!("\n\n{}{text}", comment(case.caption(language), "  "));
            constructors.insert(key, constructor);
        }
    }
    let mut out = String::new();
    for (_, reason) in Semantics::BOTH.into_iter().flat_map(|semantics| inexpressible(language, semantics)) {
        out += &comment([format!("{reason}.")], "");
    }
    for group in groups(bodies.len(), |relation| needs[relation].clone()) {
        let bodies: Vec<&str> = group.iter().map(|&relation| &*bodies[relation]).collect();
        out += &format!("\nInductive {}.\n", bodies.join("\n\nwith "));
    }
    (out, constructors)
}

/// A relation's type, and for `⇒*` its two constructors.
fn opening(relations: &Relations, coq: &Coq, relation: &Relation) -> String {
    let (Relation { name, subject, links: [last, step], .. }, names) = (relation, &coq.language.names);
    let mut parts = vec![("S", *subject), ("s", Type::State)];
    parts.extend(names.stores.iter().map(|store| (&*store.name, coq.of(store.sort))));
    let result = format!("result {}", coq.name(relation.value));
    let types: String = parts.iter().map(|(_, of)| format!("{} -> ", bare(&coq.name(*of)))).collect();
    let contexts = if coq.has_contexts() { "contexts -> " } else { "" };
    let opening = format!("{name} : {contexts}{types}{result} -> Prop :=");
    if relation.arrow != Arrow::Many {
        return opening;
    }
    let mut taken = coq.taken.clone();
    let (contexts, end) = (coq.has_contexts().then(|| taken.fresh("E")), taken.fresh("r"));
    let [(before, bound), (after, also_bound)] = ["", "'"].map(|prime| {
        let names: Vec<String> = parts.iter().map(|(name, _)| taken.fresh(&(local(name) + prime))).collect();
        let binders: String = names.iter().zip(&parts).map(|(name, part)| coq.binder(name, part.1) + " ").collect();
        (names, binders)
    });
    let judgement = |relation: &str, from: &[String], to: &String| {
        bare(&apply(relation, contexts.iter().chain(from).chain([to]))).to_owned()
    };
    let (one, whole) = (&relations.get(Arrow::Small, *subject).name, judgement(name, &before, &end));
    let all = contexts.iter().map(|contexts| format!("({contexts} : contexts) ")).collect::<String>() + &bound;
    format!(
        "{opening}\n  | {last} : forall {all}({end} : {result}),\n      {} ->\n      is_final {end} = true ->\n      {whole}\
             \n  | {step} : forall {all}{also_bound}({end} : {result}),\n      {} ->\n      {} ->\n      {whole}",
        judgement(one, &before, &end),
        judgement(one, &before, &apply("Conf", &after)),
        judgement(name, &after, &end),
    )
}
