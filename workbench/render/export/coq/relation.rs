//! One inductive relation for each arrow and sort of phrase.

use super::constructor::{Constructor, Draft};
use super::term::type_of;
use super::vocabulary::{Coq, STM, Type, global, local};
use super::{apply, bare, comment};
use crate::language::Semantics;
use crate::language::rule::{Arrow, Judgement};
use crate::render::export::Refusal;
use crate::render::export::outline::{Case, groups, inexpressible};
use crate::syntax::term::Map;

pub struct Relation {
    pub name: String,
    arrow: Arrow,
    pub subject: Type,
    /// The type of what `Conf` holds.
    pub value: Type,
    /// For `⇒*`, the constructors for a last step and for a step with more to come.
    pub links: [String; 2],
}

pub struct Relations {
    all: Vec<Relation>,
    /// The name of each constructor, by its rule and the premise that cuts the rule short.
    names: Map<Key, String>,
}

pub type Key = (usize, Option<usize>);

/// The type of a judgement's phrase. An empty list is of every sort of list, so lists share a relation.
pub fn subject(coq: &Coq, judgement: &Judgement) -> Type {
    match coq.of(judgement.sort) {
        phrase @ Type::Phrase(_) => phrase,
        _ => Type::Any,
    }
}

impl Relations {
    /// Finds the relations that the rules speak of, and takes names for them and their constructors.
    pub fn name(coq: &mut Coq) -> Result<Relations, Refusal> {
        let language = coq.language;
        let mut found = vec![(Arrow::Big, STM), (Arrow::Small, STM), (Arrow::Many, STM)];
        for judgement in language.rules.iter().flat_map(|rule| rule.premises.iter().chain([&rule.conclusion])) {
            for arrow in [judgement.arrow.semantics().arrow(), judgement.arrow] {
                if !found.contains(&(arrow, subject(coq, judgement))) {
                    found.push((arrow, subject(coq, judgement)));
                }
            }
        }
        let mut relations = Relations { all: Vec::new(), names: Map::default() };
        for (arrow, subject) in found {
            let (value, sort) = (value(coq, arrow.semantics().arrow(), subject), coq.name(subject));
            if arrow == Arrow::Many && value != subject {
                return Err(Refusal::Steps(sort));
            }
            let stem = if arrow == Arrow::Many { "sos_star" } else { arrow.semantics().key() };
            let name =
                coq.namer.fresh(&global(&if subject == STM { stem.to_owned() } else { format!("{stem}_{sort}") }));
            let mut link =
                |end| if arrow == Arrow::Many { coq.namer.fresh(&format!("{name}_{end}")) } else { String::new() };
            let links = [link("last"), link("step")];
            relations.all.push(Relation { name, arrow, subject, value, links });
        }
        for (index, rule) in language.rules.iter().enumerate() {
            for cut in Case::all(rule).map(|case| case.cut.map(|premise| premise.index)) {
                let ending = cut.map(|premise| format!("_signal{}", premise + 1)).unwrap_or_default();
                let name = global(&format!("{}_{}{ending}", rule.semantics.key(), rule.name));
                relations.names.insert((index, cut), coq.namer.fresh(&name));
            }
        }
        Ok(relations)
    }

    fn place(&self, arrow: Arrow, subject: Type) -> usize {
        let is_it = |relation: &Relation| relation.arrow == arrow && relation.subject == subject;
        self.all.iter().position(is_it).expect("every judgement of a rule was given a relation")
    }

    pub fn get(&self, arrow: Arrow, subject: Type) -> &Relation {
        &self.all[self.place(arrow, subject)]
    }

    /// Their definitions, and how to apply each constructor.
    pub fn define(&self, coq: &Coq) -> (String, Map<Key, Constructor>) {
        let (language, mut constructors) = (coq.language, Map::default());
        let place = |judgement: &Judgement| self.place(judgement.arrow, subject(coq, judgement));
        let mut bodies: Vec<String> = self.all.iter().map(|relation| self.opening(coq, relation)).collect();
        let step = |relation: &Relation| vec![self.place(relation.arrow.semantics().arrow(), relation.subject)];
        let mut needs: Vec<Vec<usize>> = self.all.iter().map(step).collect();
        for (index, rule) in language.rules.iter().enumerate() {
            needs[place(&rule.conclusion)].extend(rule.premises.iter().map(place));
            for case in Case::all(rule) {
                let key = (index, case.cut.map(|premise| premise.index));
                let (text, constructor) = Draft::new(coq, self, rule).finish(case, &self.names[&key]);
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
    fn opening(&self, coq: &Coq, relation: &Relation) -> String {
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
        let mut namer = coq.namer.clone();
        let (contexts, end) = (coq.has_contexts().then(|| namer.fresh("E")), namer.fresh("r"));
        let [(before, bound), (after, also_bound)] = ["", "'"].map(|prime| {
            let names: Vec<String> = parts.iter().map(|(name, _)| namer.fresh(&(local(name) + prime))).collect();
            let binders: String = names.iter().zip(&parts).map(|(name, part)| coq.binder(name, part.1) + " ").collect();
            (names, binders)
        });
        let judgement = |relation: &str, from: &[String], to: &String| {
            bare(&apply(relation, contexts.iter().chain(from).chain([to]))).to_owned()
        };
        let (one, whole) = (&self.get(Arrow::Small, *subject).name, judgement(name, &before, &end));
        let all = contexts.iter().map(|contexts| format!("({contexts} : contexts) ")).collect::<String>() + &bound;
        format!(
            "{opening}\n  | {last} : forall {all}({end} : {result}),\n      {} ->\n      is_final {end} = true ->\n      {whole}\
             \n  | {step} : forall {all}{also_bound}({end} : {result}),\n      {} ->\n      {} ->\n      {whole}",
            judgement(one, &before, &end),
            judgement(one, &before, &apply("Conf", &after)),
            judgement(name, &after, &end),
        )
    }
}

/// The narrowest type that holds each value that the rules write right of this arrow.
fn value(coq: &Coq, arrow: Arrow, of: Type) -> Type {
    let mut types = Vec::new();
    for rule in &coq.language.rules {
        let judgements = rule.premises.iter().chain([&rule.conclusion]);
        let values = judgements.filter(|judgement| judgement.arrow == arrow && subject(coq, judgement) == of);
        let values = values.filter_map(|judgement| judgement.result.value.as_ref());
        types.extend(values.map(|value| type_of(coq, &rule.metas, value)));
    }
    // A step of a statement leaves a statement, even one that was looked up in a map.
    if of == STM {
        return STM;
    }
    let own = (arrow == Arrow::Small || types.is_empty()).then_some(of);
    let holds_all = |&wide: &Type| types.iter().all(|&narrow| coq.widens(narrow, wide));
    own.into_iter().chain(types.iter().copied()).find(holds_all).unwrap_or(Type::Any)
}
