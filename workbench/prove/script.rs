//! Makes statements and tests that act out a script. A counter says which moment it is.

use std::sync::LazyLock;

use super::schema::Script;
use crate::derive::Work;
use crate::syntax::grammar::Sort;
use crate::syntax::operator::Op;
use crate::syntax::parse::{Parser, Plain};
use crate::syntax::term::{Head, Term};

#[derive(serde::Deserialize)]
struct Phrases {
    always: String,
    never: String,
    at: String,
    either: String,
    not: String,
    action: String,
    strays: Vec<String>,
}

static PHRASES: LazyLock<Phrases> =
    LazyLock::new(|| toml::from_str(include_str!("script.toml")).expect("the phrases are well formed"));

/// What each metavariable does, by its name.
pub struct Cast {
    tests: Vec<(String, Vec<bool>)>,
    actions: Vec<String>,
}

impl Cast {
    pub fn of(work: &Work, script: &Script) -> Cast {
        let arena = &work.arena;
        let named = script.tests.iter().enumerate().filter(|&(_, &test)| arena.head(test) == Head::Op(Op::Holds));
        let values = |index: usize| script.moments.iter().map(|moment| moment[index]).collect();
        Cast {
            tests: named.map(|(index, &test)| (arena.text(arena.args(test)[0]).to_owned(), values(index))).collect(),
            actions: script.actions.iter().map(|&action| arena.text(action).to_owned()).collect(),
        }
    }

    /// Phrases for these metavariables, in each way that the language can write.
    pub fn fillings(&self, work: &mut Work, metavariables: &[Term], counter: &str) -> Vec<Vec<Term>> {
        let mut filling = |meta: Term, stray: &str| {
            let (name, sort) = (work.arena.text(meta), work.arena.stands_for(meta));
            let text = match sort {
                Sort::STM => self.statement(name, stray),
                Sort::BEXP => self.test(name),
                _ => "0".to_owned(),
            };
            let text = text.replace("$t", counter);
            Parser::new(&work.language.rule_grammar, &text, &mut work.arena, &mut Plain)
                .phrase(sort, 0)
                .filter(|phrase| phrase.end == text.len())
                .map(|phrase| phrase.term)
        };
        PHRASES
            .strays
            .iter()
            .filter_map(|stray| metavariables.iter().map(|&meta| filling(meta, stray)).collect())
            .collect()
    }

    fn statement(&self, name: &str, stray: &str) -> String {
        let stray = stray.replace("$n", &(self.actions.len() + 1).to_string());
        match at_any((0..self.actions.len()).filter(|&moment| self.actions[moment] == name)) {
            Some(in_turn) => PHRASES.action.replace("$1", &in_turn).replace("$2", &stray),
            None => stray,
        }
    }

    /// Outside the script it is as at the first moment, which the assumptions allow.
    fn test(&self, name: &str) -> String {
        let values = self.tests.iter().find(|(own, _)| own == name).map_or(&[true][..], |(_, values)| values);
        match (at_any((0..values.len()).filter(|&moment| values[moment] != values[0])), values[0]) {
            (Some(exceptions), true) => PHRASES.not.replace("$1", &exceptions),
            (Some(exceptions), false) => exceptions,
            (None, true) => PHRASES.always.clone(),
            (None, false) => PHRASES.never.clone(),
        }
    }
}

fn at_any(moments: impl Iterator<Item = usize>) -> Option<String> {
    let each = moments.map(|moment| PHRASES.at.replace("$n", &moment.to_string()));
    each.reduce(|earlier, later| PHRASES.either.replace("$1", &earlier).replace("$2", &later))
}
