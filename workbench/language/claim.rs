//! A judgement as a user gives it to be derived: in the notation of programs, with `?` for what is to be found.

use super::Definition;
use super::letters::Letters;
use super::plan::Planner;
use super::read_rule;
use super::reader::Scope;
use super::rule::{Action, Meta, Premise};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::passage::Passage;

pub struct Claim {
    pub metas: Vec<Meta>,
    pub premise: Premise,
}

impl Definition {
    /// `as_in_rules` reads phrases in the modules' own notation, and not in the lang-spec's.
    pub fn claim(&self, passage: &Passage, as_in_rules: bool) -> Result<Claim, Diagnostic> {
        let grammar = if as_in_rules { &self.rule_grammar } else { &self.grammar };
        let (all, letters) = (&vec![true; grammar.forms.len()], &Letters(Vec::new()));
        let scope = Scope {
            grammar,
            names: &self.names,
            letters,
            visible: all,
            required: all,
            naturals: self.naturals(),
            modules: None,
        };
        let (judgement, metas) = read_rule::claim(scope, passage).map_err(|error| {
            let forms =
                self.names.judgements.iter().map(|declared| format!("`{}`, ", grammar.form(declared.form).text));
            error.help(format!(
                "the judgements are {}`<S, s> -> s'` and `<S, s> => <S', s'>`",
                forms.collect::<String>()
            ))
        })?;
        let mut planner = Planner::new(&self.names, &metas);
        match planner.actions(&[], &[judgement], None).map(|mut actions| actions.pop()) {
            Ok(Some(Action::Premise(premise))) => Ok(Claim { metas: planner.into_metas(), premise: *premise }),
            _ => Err(passage.error(
                passage.text.find(['?', '_']).unwrap_or(0),
                "this place must be given: a derivation does not find it",
            )),
        }
    }
}
