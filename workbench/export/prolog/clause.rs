//! One rule or equation as one clause. Its goals come in the order of the rule's plan.

use super::term::{Check, Clause};
use super::vocabulary::{atom, compound};
use crate::export::names::{ascii, capitalised};
use crate::export::outline::{Case, left_to, oriented};
use crate::language::Store;
use crate::language::rule::{Action, Arrow, Equation, Expr, Judgement, Premise, Primitive, Side, Yield};
use crate::syntax::grammar::Sort;
use crate::syntax::term::Map;

impl Clause<'_> {
    pub fn equation(mut self, equation: &Equation) -> String {
        let function = &self.prolog.language.names.functions[equation.function];
        let (mut arguments, mut later) = (vec![self.env.clone()], Vec::new());
        if self.prolog.language.reads_stores {
            arguments.push(self.all_stores.insert(self.taken.fresh("Stores")).clone());
        }
        for (pattern, &sort) in equation.parameters.iter().zip(&function.parameters) {
            arguments.push(self.pattern(pattern, sort, &mut later));
        }
        self.settle(later);
        equation.actions.iter().for_each(|action| self.action(action));
        // The result is unified after the cut, so that a caller may pass the one it hopes for.
        self.goals.push("!".to_owned());
        let result = self.taken.fresh("Value");
        self.compute_into(&equation.value, &result);
        if function.gives.kind().is_some() && matches!(self.sort(&equation.value), Sort::ANY | Sort::VALUE) {
            self.goals.extend(self.prolog.has_sort(&result, function.gives));
        }
        arguments.push(result);
        let head = compound(&self.prolog.functions[equation.function], &arguments);
        self.finish(&head)
    }

    pub fn rule(mut self, case: Case) -> String {
        let (rule, names) = (case.rule, &self.prolog.language.names);
        let (conclusion, mut later) = (&rule.conclusion, Vec::new());
        let subject = self.pattern(&conclusion.subject, Sort::ANY, &mut later);
        let state = self.pattern(&conclusion.state, Sort::STATE, &mut later);
        let changes = |premise: &Judgement| premise.only || !premise.contexts.is_empty() || premise.label.is_some();
        if rule.premises.iter().chain([conclusion]).any(changes) {
            let declared = names.contexts.iter().map(|context| (&*context.name, context.sort));
            self.contexts = self.components(declared, &conclusion.contexts, &mut later);
            self.env = compound("env", &self.contexts);
        }
        self.stores = self.store_patterns(&conclusion.stores, &mut later);
        let start = configuration("conf", [subject.clone(), state], &self.stores);
        if let Some(forms) = left_to(self.prolog.language, rule) {
            let forms: Vec<String> = forms.into_iter().map(|form| self.prolog.any(form)).collect();
            self.goals.push(format!("memberchk({subject}, [{}])", forms.join(", ")));
        }
        self.settle(later);
        case.actions.iter().for_each(|action| self.action(action));
        let result = match case.cut {
            Some(premise) => self.cut_short(premise, case.exit()),
            None => self.conclude(&rule.plan.result),
        };
        let head = format!("{}({}, {start}, {result})", rule.semantics.key(), self.env);
        self.finish(&head)
    }

    /// A pattern for each context or store: the rule's own, or else a new variable.
    fn components<'n>(
        &mut self,
        declared: impl Iterator<Item = (&'n str, Sort)>,
        mentioned: &[(usize, Expr)],
        later: &mut Vec<Check>,
    ) -> Vec<String> {
        let mut terms = Vec::new();
        for (index, (name, sort)) in declared.enumerate() {
            let mut patterns = mentioned.iter().filter(|(which, _)| *which == index);
            let term = match patterns.next() {
                Some((_, pattern)) => self.pattern(pattern, sort, later),
                None => self.taken.fresh(&capitalised(&ascii(name))),
            };
            for (_, pattern) in patterns {
                let again = self.pattern(pattern, sort, later);
                later.push(Check::Goal(format!("{again} = {term}")));
            }
            terms.push(term);
        }
        terms
    }

    fn store_patterns(&mut self, mentioned: &[(usize, Expr)], later: &mut Vec<Check>) -> Vec<String> {
        let declared = self.prolog.language.names.stores.iter().map(|store| (&*store.name, store.sort));
        self.components(declared, mentioned, later)
    }

    /// The stores so far, with those that a judgement sets.
    fn store_values(&mut self, mentioned: &[(usize, Expr)]) -> Vec<String> {
        let mut stores = self.stores.clone();
        for (index, expr) in mentioned {
            stores[*index] = match self.prolog.language.names.stores[*index].sort {
                Sort::LABEL | Sort::VALUE => self.compute(expr),
                Sort::MAP if *expr == Expr::Nil => "map(plain, [])".to_owned(),
                sort => self.checked(expr, sort),
            };
        }
        stores
    }

    fn action(&mut self, action: &Action) {
        let mut later = Vec::new();
        match action {
            Action::Side(_, Side::Test(test)) => self.test(test),
            Action::Side(_, Side::Match { pattern, value }) => {
                let (pattern, value) = oriented(pattern, value);
                let pattern = self.pattern(pattern, self.sort(value), &mut later);
                self.compute_into(value, &pattern);
            }
            Action::Side(_, Side::Range { pattern, low, high }) => {
                let (low, high) = (self.checked(low, Sort::INT), self.checked(high, Sort::INT));
                let pattern = self.pattern(pattern, Sort::INT, &mut later);
                self.goals.push(format!("within({low}, {high}, {pattern})"));
            }
            Action::Side(_, Side::Onward { pattern, low }) => {
                let low = low.as_ref().map_or("outward".to_owned(), |low| self.checked(low, Sort::INT));
                let pattern = self.pattern(pattern, Sort::INT, &mut later);
                self.goals.push(format!("onward({low}, {pattern})"));
            }
            Action::Side(_, Side::Each { pattern, source }) => {
                let (source, pattern) = (self.compute(source), self.pattern(pattern, Sort::ANY, &mut later));
                self.goals.push(format!("item({source}, {pattern})"));
            }
            Action::Premise(premise) => {
                let (judgement, result) = (&premise.judgement, &premise.judgement.result);
                let asked = self.ask(judgement);
                let sort = if judgement.sort == Sort::STM { Sort::STM } else { Sort::ANY };
                let value = result.value.as_ref().map(|value| self.pattern(value, sort, &mut later));
                let state = result.state.as_ref().map(|state| self.pattern(state, Sort::STATE, &mut later));
                self.stores = self.store_patterns(&result.stores, &mut later);
                let result = self.result(result, value, state.unwrap_or_else(|| "_".to_owned()), &self.stores);
                self.goals.push(format!("{asked}, {result})"));
            }
        }
        self.settle(later);
    }

    /// A premise's goal, up to its result.
    fn ask(&mut self, premise: &Judgement) -> String {
        let mut contexts = if premise.only { self.prolog.initial_contexts() } else { self.contexts.clone() };
        if let Some(offer) = self.prolog.language.names.offer_context().filter(|_| premise.only) {
            contexts[offer].clone_from(&self.contexts[offer]);
        }
        for (index, expr) in &premise.contexts {
            contexts[*index] = self.context(*index, expr);
        }
        let env = if contexts.is_empty() { self.env.clone() } else { compound("env", &contexts) };
        let parts = [self.compute(&premise.subject), self.checked(&premise.state, Sort::STATE)];
        let relation = if premise.arrow == Arrow::Many { "sos_star" } else { premise.arrow.semantics().key() };
        format!("{relation}({env}, {}", configuration("conf", parts, &self.store_values(&premise.stores)))
    }

    fn context(&mut self, index: usize, expr: &Expr) -> String {
        let context = &self.prolog.language.names.contexts[index];
        if context.sort == Sort::INT || context.sort == Sort::LABEL {
            return self.checked(expr, context.sort);
        }
        let (value, mut root) = (self.compute(expr), expr);
        while let Expr::Primitive(Primitive::Bind, parts) = root {
            root = &parts[0];
        }
        if matches!(root, Expr::Meta(meta) if self.variables[*meta].0 == self.contexts[index]) {
            return value;
        }
        // A map from elsewhere takes on this context's way with names that it lacks.
        let map = self.taken.fresh(&capitalised(&ascii(&context.name)));
        let kind = if context.variables { "locations" } else { "plain" };
        self.goals.push(format!("as_map({kind}, {value}, {map})"));
        map
    }

    fn result(&self, shape: &Yield, value: Option<String>, state: String, stores: &[String]) -> String {
        let signals = &self.prolog.language.names.signals;
        match (value, shape.signal) {
            (Some(value), _) => configuration("conf", [value, state], stores),
            (_, Some(signal)) => configuration("raised", [atom(&signals[usize::from(signal)].name), state], stores),
            _ => configuration("final", [state], stores),
        }
    }

    fn conclude(&mut self, result: &Yield) -> String {
        let value = result.value.as_ref().map(|value| self.compute(value));
        let state = result.state.as_ref().map(|state| self.checked(state, Sort::STATE)).unwrap_or_default();
        let stores = self.store_values(&result.stores);
        self.result(result, value, state, &stores)
    }

    fn cut_short(&mut self, premise: &Premise, exit: Option<&Expr>) -> String {
        let (asked, result) = (self.ask(&premise.judgement), &premise.judgement.result);
        let (signal, names) = (self.taken.fresh("Signal"), &self.prolog.language.names);
        let state = self.received(result.state.as_ref(), "State");
        let store = |(index, store): (usize, &Store)| {
            let pattern = result.stores.iter().find(|(which, _)| *which == index);
            self.received(pattern.map(|(_, pattern)| pattern), &store.name)
        };
        let stores: Vec<String> = names.stores.iter().enumerate().map(store).collect();
        self.goals.push(format!("{asked}, {})", configuration("raised", [signal.clone(), state.clone()], &stores)));
        if premise.passes.len() < names.signals.len() {
            let passed = premise.passes.iter().map(|&signal| atom(&names.signals[usize::from(signal)].name));
            self.goals.push(format!("memberchk({signal}, [{}])", passed.collect::<Vec<_>>().join(", ")));
        }
        let state = exit.map_or(state, |exit| self.checked(exit, Sort::STATE));
        configuration("raised", [signal, state], &stores)
    }

    /// A signal's state or store is not matched, but a metavariable that has no value yet takes it.
    fn received(&mut self, pattern: Option<&Expr>, name: &str) -> String {
        match pattern {
            Some(&Expr::Meta(meta)) if !self.variables[meta].1 => {
                self.variables[meta].1 = true;
                self.variables[meta].0.clone()
            }
            _ => self.taken.fresh(&capitalised(&ascii(name))),
        }
    }

    fn finish(self, head: &str) -> String {
        let body = self.goals.join(",\n    ").replace(",\n    !,", ", !,");
        hide_singletons(&if body.is_empty() { format!("{head}.\n") } else { format!("{head} :-\n    {body}.\n") })
    }
}

fn configuration<const N: usize>(functor: &str, parts: [String; N], stores: &[String]) -> String {
    compound(functor, &[&parts, stores].concat())
}

/// Writes `_` for each variable that occurs once, as Prolog warns of those.
fn hide_singletons(clause: &str) -> String {
    let (mut pieces, mut rest) = (Vec::new(), clause);
    while let Some(first) = rest.chars().next() {
        let length = if first == '\'' {
            // Atoms are written by `atom`, where a backslash takes one sign with it, or a code and a backslash.
            let mut at = 1;
            while rest.as_bytes()[at] != b'\'' {
                at += match &rest.as_bytes()[at..] {
                    [b'\\', b'x', code @ ..] => 3 + code.iter().take_while(|&&c| c != b'\\').count(),
                    [b'\\', ..] => 2,
                    _ => 1,
                };
            }
            at + 1
        } else {
            rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len()).max(first.len_utf8())
        };
        pieces.push(&rest[..length]);
        rest = &rest[length..];
    }
    let mut counts: Map<&str, usize> = Map::default();
    pieces.iter().for_each(|piece| *counts.entry(piece).or_default() += 1);
    let is_single = |piece: &str| piece.starts_with(|c: char| c.is_ascii_uppercase()) && counts[piece] == 1;
    pieces.iter().map(|&piece| if is_single(piece) { "_" } else { piece }).collect()
}
