//! One inductive relation for each arrow and sort of phrase.

use super::term::type_of;
use super::vocabulary::{Coq, STM, Type, global};
use crate::export::Unexportable;
use crate::export::outline::Case;
use crate::language::rule::{Arrow, Judgement};
use crate::syntax::term::Map;

pub struct Relation {
    pub name: String,
    pub arrow: Arrow,
    pub subject: Type,
    /// The type of what `Conf` holds.
    pub value: Type,
    /// For `⇒*`, the constructors for a last step and for a step with more to come.
    pub links: [String; 2],
}

pub struct Relations {
    pub all: Vec<Relation>,
    /// The name of each constructor, by its rule and the premise that cuts the rule short.
    pub names: Map<Key, String>,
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
    pub fn name(coq: &mut Coq) -> Result<Relations, Unexportable> {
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
                return Err(Unexportable::Steps(sort));
            }
            let stem = if arrow == Arrow::Many { "sos_star" } else { arrow.semantics().key() };
            let name =
                coq.taken.fresh(&global(&if subject == STM { stem.to_owned() } else { format!("{stem}_{sort}") }));
            let mut link =
                |end| if arrow == Arrow::Many { coq.taken.fresh(&format!("{name}_{end}")) } else { String::new() };
            let links = [link("last"), link("step")];
            relations.all.push(Relation { name, arrow, subject, value, links });
        }
        for (index, rule) in language.rules.iter().enumerate() {
            for cut in Case::all(rule).map(|case| case.cut.map(|premise| premise.index)) {
                let ending = cut.map(|premise| format!("_signal{}", premise + 1)).unwrap_or_default();
                let name = global(&format!("{}_{}{ending}", rule.semantics.key(), rule.name));
                relations.names.insert((index, cut), coq.taken.fresh(&name));
            }
        }
        Ok(relations)
    }

    pub fn place(&self, arrow: Arrow, subject: Type) -> usize {
        let is_it = |relation: &Relation| relation.arrow == arrow && relation.subject == subject;
        self.all.iter().position(is_it).expect("every judgement of a rule was given a relation")
    }

    pub fn get(&self, arrow: Arrow, subject: Type) -> &Relation {
        &self.all[self.place(arrow, subject)]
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
