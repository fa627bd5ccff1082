//! Makes a counterexample smaller, for as long as it stays one.

use super::generate::Generator;
use crate::derive::state::State;
use crate::syntax::grammar::Sort;
use crate::syntax::term::{Head, Term};

impl Generator<'_> {
    /// Smaller terms that might do in place of `root`, the boldest first.
    pub fn simplifications(&mut self, root: Term, sort: Sort) -> Vec<Term> {
        let (places, mut simpler) = (self.places(root, sort), Vec::new());
        let grammar = &self.work.language.grammar;
        for (index, &(sort, part)) in places.iter().enumerate() {
            let inside = self.work.arena.subterms(part, |_| true);
            let mut options: Vec<Term> = places[index + 1..]
                .iter()
                .filter(|other| other.0 == sort && inside.contains(&other.1))
                .map(|other| other.1)
                .collect();
            if !self.work.arena.args(part).is_empty() {
                let bare = self
                    .forms
                    .iter()
                    .map(|form| form.0)
                    .filter(|&form| grammar.form(form).sort == sort && grammar.form(form).holes.is_empty());
                options.extend(
                    bare.take(2).collect::<Vec<_>>().into_iter().map(|form| self.work.arena.leaf(Head::Form(form))),
                );
            }
            let is_plain = self.work.arena.number(part).is_some_and(|n| n.bits() <= 1 && !n.is_negative());
            if (sort == Sort::AEXP || sort == Sort::INT)
                && !is_plain
                && !matches!(self.work.arena.head(part), Head::Name(_))
            {
                options.extend([0, 1].map(|n| self.work.arena.numeral(n.into())));
            }
            simpler.extend(options.into_iter().map(|option| self.replace(root, part, option)));
        }
        simpler
    }

    /// Shrinks a term and a state for as long as `holds` does.
    pub fn shrink(
        &mut self,
        mut term: Term,
        mut state: State,
        mut holds: impl FnMut(&mut Self, Term, &State) -> bool,
    ) -> (Term, State) {
        for _ in 0..200 {
            if self.work.budget.check().is_err() {
                break;
            }
            if let Some(smaller) =
                self.simplifications(term, Sort::STM).into_iter().find(|&smaller| holds(self, smaller, &state))
            {
                term = smaller;
            } else if let Some(smaller) = simpler_states(&state).into_iter().find(|smaller| holds(self, term, smaller))
            {
                state = smaller;
            } else {
                break;
            }
        }
        (term, state)
    }
}

/// The state with one variable left out, or brought nearer to 0.
pub fn simpler_states(state: &State) -> Vec<State> {
    let mut simpler = Vec::new();
    for (index, (name, value)) in state.variables.iter().enumerate() {
        simpler.push(State {
            variables: [&state.variables[..index], &state.variables[index + 1..]].concat(),
            ..state.clone()
        });
        if let Some(value) = value.int().filter(|value| value.bits() > 1) {
            simpler.extend([1.into(), value.div(&2.into())].map(|smaller| state.clone().with(name, smaller)));
        }
    }
    simpler
}
