//! One rule as one constructor. Each side condition is an equation, which Coq can check by computing.

use super::notation::{apply, bare};
use super::relation::{Relations, subject};
use super::term::Terms;
use super::vocabulary::{Coq, ITEMS, Maker, Type, local};
use crate::export::outline::{Case, left_to, oriented};
use crate::language::rule::{Action, Expr, Judgement, Premise, Primitive, Rule, Side, Yield};

/// What a proof must give a constructor.
pub struct Constructor {
    pub name: String,
    pub arguments: Vec<Argument>,
    /// For each hypothesis, the premise that it is, or `None` for an equation.
    pub hypotheses: Vec<Option<usize>>,
}

pub enum Argument {
    Fuel,
    Contexts,
    /// The signal that cuts the rule short.
    Signal,
    Value(Origin, Type),
}

/// Where in a derivation a value is found. Premises go by their place in the rule.
pub enum Origin {
    Term(Expr),
    Context(usize),
    Store(usize),
    StateAfter(usize),
    StoreAfter(usize, usize),
}

pub struct Draft<'a> {
    terms: Terms<'a>,
    relations: &'a Relations,
    binders: Vec<(String, Argument)>,
    /// How many of the metavariables met have binders.
    declared: usize,
    hypotheses: Vec<(String, Option<usize>)>,
    /// The contexts one by one, if the rule looks at any.
    contexts: Vec<String>,
    stores: Vec<String>,
}

/// Names that must equal patterns, which are written once all that they may use is known.
type Pending<'e> = Vec<(String, Type, &'e Expr)>;

impl<'a> Draft<'a> {
    pub fn new(coq: &'a Coq<'a>, relations: &'a Relations, rule: &'a Rule) -> Draft<'a> {
        let mut taken = coq.taken.clone();
        let names = rule.metas.iter().map(|meta| taken.fresh(&local(&meta.name))).collect();
        let contexts = coq.has_contexts().then(|| taken.fresh("E"));
        let terms = Terms { names, ..Terms::new(coq, &rule.metas, taken, contexts) };
        let (binders, hypotheses) = (Vec::new(), Vec::new());
        Draft { terms, relations, binders, declared: 0, hypotheses, contexts: Vec::new(), stores: Vec::new() }
    }

    pub fn finish(mut self, case: Case, name: &str) -> (String, Constructor) {
        let (coq, conclusion) = (self.terms.coq, &case.rule.conclusion);
        let relation = self.relations.get(conclusion.arrow, subject(coq, conclusion));
        let mut arguments = self.enter(case.rule, relation.subject);
        case.actions.iter().for_each(|action| self.action(action));
        arguments.push(match case.cut {
            Some(premise) => self.cut_short(premise, case.exit()),
            None => self.conclude(&case.rule.plan.result, relation.value),
        });
        self.flush();
        if self.terms.calls.iter().any(|&(function, _)| coq.fuelled[function]) {
            self.binders.insert(0, ("fuel".to_owned(), Argument::Fuel));
        }
        let mut binders: Vec<(String, String)> = Vec::new();
        for (name, argument) in &self.binders {
            let of = match argument {
                Argument::Fuel => "nat".to_owned(),
                Argument::Contexts => "contexts".to_owned(),
                Argument::Signal => "signal".to_owned(),
                Argument::Value(_, of) => bare(&coq.name(*of)).to_owned(),
            };
            match binders.last_mut().filter(|(_, last)| *last == of) {
                Some((names, _)) => *names += &format!(" {name}"),
                None => binders.push((name.clone(), of)),
            }
        }
        let binders: String = binders.iter().map(|(names, of)| format!(" ({names} : {of})")).collect();
        let mut text =
            format!("  | {name} :{}\n", if binders.is_empty() { binders } else { format!(" forall{binders},") });
        text.extend(self.hypotheses.iter().map(|(hypothesis, _)| format!("      {hypothesis} ->\n")));
        text += &format!("      {}", bare(&apply(&relation.name, arguments)));
        let arguments = self.binders.into_iter().map(|(_, argument)| argument).collect();
        let hypotheses = self.hypotheses.into_iter().map(|(_, premise)| premise).collect();
        (text, Constructor { name: name.to_owned(), arguments, hypotheses })
    }

    /// What stands left of the conclusion's arrow.
    fn enter(&mut self, rule: &Rule, of: Type) -> Vec<String> {
        let (coq, conclusion, mut pending) = (self.terms.coq, &rule.conclusion, Vec::new());
        let names = &coq.language.names;
        if rule.premises.iter().chain([conclusion]).any(|judgement| judgement.only || !judgement.contexts.is_empty()) {
            for (index, context) in names.contexts.iter().enumerate() {
                let (of, origin) = (coq.of(context.sort), Origin::Context(index));
                let term =
                    self.component(&context.name, of, origin, mentions(&conclusion.contexts, index), &mut pending);
                if context.variables {
                    self.terms.locations.clone_from(&term);
                }
                self.contexts.push(term);
            }
            self.terms.contexts = coq.has_contexts().then(|| apply("Contexts", &self.contexts));
        } else {
            self.binders.extend(self.terms.contexts.clone().map(|name| (name, Argument::Contexts)));
        }
        let (phrase, state) =
            (self.terms.term(&conclusion.subject, of), self.terms.term(&conclusion.state, Type::State));
        self.store_patterns(&conclusion.stores, Origin::Store, &mut pending);
        self.settle(pending);
        if let Some(forms) = left_to(coq.language, rule) {
            let makers = forms.into_iter().map(Maker::Form).filter(|maker| coq.makers(of).contains(maker));
            let any = |maker| bare(&coq.make(maker, &vec!["_".to_owned(); coq.parts(maker, of).len()])).to_owned();
            self.among(&phrase, &makers.map(any).collect::<Vec<_>>(), coq.makers(of).len());
        }
        self.terms.contexts.iter().cloned().chain([phrase, state]).chain(self.stores.clone()).collect()
    }

    /// A name for a context or store: the rule's metavariable for it, or else a new one.
    fn component<'e>(
        &mut self,
        name: &str,
        of: Type,
        origin: Origin,
        patterns: impl Iterator<Item = &'e Expr>,
        pending: &mut Pending<'e>,
    ) -> String {
        let mut patterns = patterns.peekable();
        let term = match patterns.next_if(|own| matches!(own, Expr::Meta(_)) && self.terms.type_of(own) == of) {
            Some(own) => self.terms.term(own, of),
            None => self.bind(name, Argument::Value(origin, of)),
        };
        pending.extend(patterns.map(|pattern| (term.clone(), of, pattern)));
        term
    }

    fn store_patterns<'e>(
        &mut self,
        own: &'e [(usize, Expr)],
        origin: impl Fn(usize) -> Origin,
        pending: &mut Pending<'e>,
    ) {
        let coq = self.terms.coq;
        let stores = coq.language.names.stores.iter().enumerate().map(|(index, store)| {
            self.component(&store.name, coq.of(store.sort), origin(index), mentions(own, index), pending)
        });
        self.stores = stores.collect();
    }

    /// The stores so far, with those that a judgement sets.
    fn store_values(&mut self, own: &[(usize, Expr)]) -> Vec<String> {
        let (coq, mut stores) = (self.terms.coq, self.stores.clone());
        for (index, expr) in own {
            stores[*index] = self.terms.term(expr, coq.of(coq.language.names.stores[*index].sort));
        }
        stores
    }

    fn settle(&mut self, pending: Pending) {
        for (name, of, pattern) in pending {
            let pattern = self.terms.term(pattern, of);
            self.assume(format!("{name} = {pattern}"), None);
        }
    }

    fn bind(&mut self, wanted: &str, argument: Argument) -> String {
        self.flush();
        let name = self.terms.taken.fresh(&local(wanted));
        self.binders.push((name.clone(), argument));
        name
    }

    /// Declares the metavariables met so far, and assumes that the steps so far have values.
    fn flush(&mut self) {
        for &meta in &self.terms.met[self.declared..] {
            let of = self.terms.coq.of(self.terms.metas[meta].sort);
            self.binders.push((self.terms.names[meta].clone(), Argument::Value(Origin::Term(Expr::Meta(meta)), of)));
        }
        self.declared = self.terms.met.len();
        for step in self.terms.steps.drain(..) {
            self.hypotheses.push((format!("{} = Some {}", step.source, step.name), None));
            self.binders.push((step.name, Argument::Value(Origin::Term(step.meaning), step.of)));
        }
    }

    fn assume(&mut self, hypothesis: String, premise: Option<usize>) {
        self.flush();
        self.hypotheses.push((hypothesis, premise));
    }

    /// Assumes that a term matches one of these patterns, out of the `possible` of its type.
    fn among(&mut self, term: &str, patterns: &[String], possible: usize) {
        if patterns.is_empty() {
            self.assume("false = true".to_owned(), None);
        } else if patterns.len() < possible {
            self.assume(format!("match {term} with {} => true | _ => false end = true", patterns.join(" | ")), None);
        }
    }

    fn action(&mut self, action: &Action) {
        let int = self.terms.coq.int();
        let equation = match action {
            Action::Premise(premise) => return self.premise(premise),
            Action::Side(_, Side::Onward { .. }) => unreachable!("`features.rs` has refused it"),
            Action::Side(_, Side::Test(test)) => self.equation(test, &Expr::Bool(true)),
            Action::Side(_, Side::Match { pattern, value }) => {
                let (pattern, value) = oriented(pattern, value);
                self.equation(value, pattern)
            }
            Action::Side(_, Side::Range { pattern, low, high }) => {
                format!("within {} = true", [low, high, pattern].map(|expr| self.terms.term(expr, int)).join(" "))
            }
            Action::Side(_, Side::Each { pattern, source }) => {
                format!("contains {} {} = true", self.terms.term(pattern, Type::Any), self.terms.term(source, ITEMS))
            }
        };
        self.assume(equation, None);
    }

    fn equation(&mut self, value: &Expr, pattern: &Expr) -> String {
        let of = match (value, pattern) {
            // Coq could not tell what an empty list is a list of.
            (Expr::Nil, _) => Type::Any,
            _ => self.terms.common(self.terms.type_of(value), self.terms.type_of(pattern)),
        };
        let value = self.terms.term(value, of);
        match self.terms.steps.pop_if(|step| step.name == value) {
            Some(step) => format!("{} = Some {}", step.source, self.terms.term(pattern, of)),
            None => format!("{} = {}", operand(&value), operand(&self.terms.term(pattern, of))),
        }
    }

    fn premise(&mut self, premise: &Premise) {
        let (judgement, mut pending) = (&premise.judgement, Vec::new());
        let (asked, of) = self.ask(judgement);
        let value = judgement.result.value.as_ref().map(|value| self.terms.term(value, of));
        let state = match &judgement.result.state {
            Some(state) => self.terms.term(state, Type::State),
            None => self.bind("s", Argument::Value(Origin::StateAfter(premise.index), Type::State)),
        };
        self.store_patterns(&judgement.result.stores, |store| Origin::StoreAfter(premise.index, store), &mut pending);
        let result = self.result(&judgement.result, value, state, &self.stores);
        self.assume(format!("{asked} {result}"), Some(premise.index));
        self.settle(pending);
    }

    /// A premise up to its result, and the type of the value in that.
    fn ask(&mut self, premise: &Judgement) -> (String, Type) {
        let coq = self.terms.coq;
        let relation = self.relations.get(premise.arrow, subject(coq, premise));
        let mut contexts = if premise.only { coq.initial_contexts() } else { self.contexts.clone() };
        for (index, expr) in &premise.contexts {
            contexts[*index] = self.context(*index, expr);
        }
        let contexts =
            if contexts.is_empty() { self.terms.contexts.clone() } else { Some(apply("Contexts", contexts)) };
        let parts = [self.terms.term(&premise.subject, relation.subject), self.terms.term(&premise.state, Type::State)];
        let arguments = contexts.into_iter().chain(parts).chain(self.store_values(&premise.stores));
        (bare(&apply(&relation.name, arguments)).to_owned(), relation.value)
    }

    fn context(&mut self, index: usize, expr: &Expr) -> String {
        let context = &self.terms.coq.language.names.contexts[index];
        let (of, mut root) = (self.terms.coq.of(context.sort), expr);
        let term = self.terms.term(expr, of);
        while let Expr::Primitive(Primitive::Bind, parts) = root {
            root = &parts[0];
        }
        if of != Type::Map || matches!(root, Expr::Meta(meta) if self.terms.names[*meta] == self.contexts[index]) {
            return term;
        }
        // A map from elsewhere takes on this context's way with names that it lacks.
        apply("as_map", [context.variables.to_string(), term])
    }

    fn result(&self, shape: &Yield, value: Option<String>, state: String, stores: &[String]) -> String {
        let signal = shape.signal.map(|signal| self.terms.coq.signals[usize::from(signal)].clone());
        result(value, signal, state, stores)
    }

    fn conclude(&mut self, result: &Yield, of: Type) -> String {
        let value = result.value.as_ref().map(|value| self.terms.term(value, of));
        let state = result.state.as_ref().map(|state| self.terms.term(state, Type::State)).unwrap_or_default();
        let stores = self.store_values(&result.stores);
        self.result(result, value, state, &stores)
    }

    fn cut_short(&mut self, premise: &Premise, exit: Option<&Expr>) -> String {
        let (coq, shape, place) = (self.terms.coq, &premise.judgement.result, premise.index);
        let (asked, signal) = (self.ask(&premise.judgement).0, self.bind("g", Argument::Signal));
        let state = self.received(shape.state.as_ref(), "s", Origin::StateAfter(place), Type::State);
        let stores = coq.language.names.stores.iter().enumerate().map(|(index, store)| {
            let pattern = mentions(&shape.stores, index).next();
            self.received(pattern, &store.name, Origin::StoreAfter(place, index), coq.of(store.sort))
        });
        let stores: Vec<String> = stores.collect();
        self.assume(format!("{asked} {}", result(None, Some(signal.clone()), state.clone(), &stores)), Some(place));
        let passed: Vec<String> =
            premise.passes.iter().map(|&passed| coq.signals[usize::from(passed)].clone()).collect();
        self.among(&signal, &passed, coq.signals.len());
        let state = exit.map_or(state, |exit| self.terms.term(exit, Type::State));
        result(None, Some(signal), state, &stores)
    }

    /// A signal's state or store is not matched, but a metavariable that has no value yet takes it.
    fn received(&mut self, pattern: Option<&Expr>, name: &str, origin: Origin, of: Type) -> String {
        let Some(&Expr::Meta(meta)) = pattern.filter(|own| own.metas().all(|meta| !self.terms.met.contains(&meta)))
        else {
            return self.bind(name, Argument::Value(origin, of));
        };
        self.flush();
        let (name, own) = (self.terms.names[meta].clone(), self.terms.coq.of(self.terms.metas[meta].sort));
        self.binders.push((name.clone(), Argument::Value(origin, own)));
        self.terms.met.push(meta);
        self.declared += 1;
        self.terms.convert(&name, own, of, &Expr::Meta(meta))
    }
}

/// A side of an equation. A test keeps its brackets, as `=?` and its like bind no tighter than `=`.
fn operand(term: &str) -> &str {
    if term.contains('?') { term } else { bare(term) }
}

fn mentions(components: &[(usize, Expr)], index: usize) -> impl Iterator<Item = &Expr> {
    components.iter().filter(move |(which, _)| *which == index).map(|(_, expr)| expr)
}

/// What stands right of an arrow.
pub fn result(value: Option<String>, signal: Option<String>, state: String, stores: &[String]) -> String {
    let maker = match (&value, &signal) {
        (Some(_), _) => "Conf",
        (_, Some(_)) => "Raised",
        _ => "Final",
    };
    apply(maker, value.iter().chain(&signal).chain([&state]).chain(stores))
}
