//! Equations as functions into `option`. Each is a match on its first argument, and within each
//! branch tries in turn the equations that may apply there.

use super::notation::{bare, comment, list};
use super::term::{Step, Terms};
use super::vocabulary::{AEXP, Coq, ITEMS, Maker, Type, in_pattern, letter};
use crate::export::Unexportable;
use crate::export::names::Identifiers;
use crate::export::outline::equation_caption;
use crate::language::rule::{Action, Equation, Expr, Meta, Side};

/// Functions that call one another. Where Coq cannot see that they end, they and their callers take fuel.
pub fn group(coq: &mut Coq, group: &[usize]) -> Result<String, Unexportable> {
    let mut calls = Calls::default();
    group.iter().for_each(|&index| drop(Function::new(coq, index).body(&mut calls)));
    let recursion = recursion(coq, group, &calls);
    if recursion == Recursion::OnFuel || calls.all.iter().any(|&(callee, _)| coq.fuelled[callee]) {
        group.iter().for_each(|&index| coq.fuelled[index] = true);
    }
    let (language, all) = (coq.language, &coq.language.names.functions);
    // Running out of fuel would pass for a false condition, and the next equation would give a wrong value.
    if let Some(&tested) = calls.deciding.iter().find(|&&callee| coq.fuelled[callee]) {
        return Err(Unexportable::Recursion { function: all[group[0]].name.clone(), tested: all[tested].name.clone() });
    }
    let definition = |&index: &usize| {
        let function = Function::new(coq, index);
        let (mut words, mut body) = (vec![coq.functions[index].clone()], function.body(&mut Calls::default()));
        words.extend(coq.fuelled[index].then(|| "(fuel : nat)".to_owned()));
        words.extend(function.contexts.iter().map(|contexts| format!("({contexts} : contexts)")));
        words.extend(function.parameters.iter().map(|(name, of)| coq.binder(name, *of)));
        match recursion {
            Recursion::None => {}
            Recursion::OnParameter(place) => words.push(format!("{{struct {}}}", function.parameters[place].0)),
            Recursion::OnFuel => {
                words.push("{struct fuel}".to_owned());
                body = format!("match fuel with Datatypes.O => None | Datatypes.S fuel =>\n  {body}\n  end");
            }
        }
        format!("{} : option {} :=\n  {body}", words.join(" "), coq.name(coq.of(all[index].gives)))
    };
    let equations = group.iter().flat_map(|&index| &all[index].equations);
    let captions = equations.map(|&equation| equation_caption(language, &language.equations[equation]));
    let note = "Its value is the one that it has with enough fuel. A rule may choose any amount.";
    Ok(format!(
        "{}{} {}.\n\n",
        comment(captions.chain(coq.fuelled[group[0]].then(|| note.to_owned())), ""),
        if recursion == Recursion::None { "Definition" } else { "Fixpoint" },
        group.iter().map(definition).collect::<Vec<_>>().join("\nwith "),
    ))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Recursion {
    None,
    /// Each call is on a proper part of this parameter.
    OnParameter(usize),
    OnFuel,
}

fn recursion(coq: &Coq, group: &[usize], calls: &Calls) -> Recursion {
    let parameters = |index: usize| &coq.language.names.functions[index].parameters;
    let own: Vec<_> = calls.all.iter().filter(|(callee, _)| group.contains(callee)).collect();
    let shrinks = |&place: &usize| {
        // Coq lets functions recurse through one another only on types that were defined together.
        let is_phrase =
            |&index: &usize| parameters(index).get(place).is_some_and(|&sort| matches!(coq.of(sort), Type::Phrase(_)));
        own.iter().all(|(_, arguments)| arguments.get(place) == Some(&Some(place)))
            && (group.len() == 1 || group.iter().all(is_phrase))
    };
    if own.is_empty() {
        return Recursion::None;
    }
    (0..parameters(group[0]).len()).find(shrinks).map_or(Recursion::OnFuel, Recursion::OnParameter)
}

#[derive(Default)]
struct Calls {
    /// As in [`Terms::calls`].
    all: Vec<(usize, Vec<Option<usize>>)>,
    /// The functions that decide whether one equation applies or a later one.
    deciding: Vec<usize>,
}

/// Terms that are already written, with their types.
type Typed = Vec<(String, Type)>;

struct Function<'a> {
    coq: &'a Coq<'a>,
    index: usize,
    taken: Identifiers,
    contexts: Option<String>,
    parameters: Typed,
}

impl<'a> Function<'a> {
    fn new(coq: &'a Coq<'a>, index: usize) -> Function<'a> {
        let mut taken = coq.taken.clone();
        let contexts = coq.has_contexts().then(|| taken.fresh("E"));
        let types = coq.language.names.functions[index].parameters.iter().map(|&sort| coq.of(sort));
        let parameters = types.map(|of| (taken.fresh(letter(of)), of)).collect();
        Function { coq, index, taken, contexts, parameters }
    }

    fn equations(&self) -> impl Iterator<Item = &'a Equation> + use<'a> {
        let language = self.coq.language;
        language.names.functions[self.index].equations.iter().map(|&equation| &language.equations[equation])
    }

    fn body(&self, calls: &mut Calls) -> String {
        let looks_into = |(_, of): &&(String, Type)| {
            self.equations().any(|equation| split(self.coq, &equation.metas, &equation.parameters[0], *of).is_some())
        };
        let Some((first, of)) = self.parameters.first().filter(looks_into) else {
            return self.chain(&self.taken, None, calls);
        };
        let mut out = format!("match {first} with\n");
        for maker in self.coq.makers(*of) {
            let mut taken = self.taken.clone();
            let (pattern, parts) = opened(self.coq, &mut taken, maker, *of);
            out += &format!("  | {pattern} => {}\n", self.chain(&taken, Some((maker, &parts)), calls));
        }
        out + "  end"
    }

    /// The equations in turn, given what the first argument is made of.
    fn chain(&self, taken: &Identifiers, first: Option<(Maker, &Typed)>, calls: &mut Calls) -> String {
        let (mut tried, mut deciding) = (Vec::new(), Vec::new());
        for equation in self.equations() {
            let terms = Terms::new(self.coq, &equation.metas, taken.clone(), self.contexts.clone());
            let mut attempt = Attempt { terms, guards: Vec::new() };
            if attempt.enter(equation, &self.parameters, first) {
                calls.deciding.append(&mut deciding);
                deciding.extend(attempt.terms.calls.iter().map(|&(callee, _)| callee));
                let gives = self.coq.of(self.coq.language.names.functions[self.index].gives);
                let (value, is_sure) = (attempt.terms.optional(&equation.value, gives), attempt.guards.is_empty());
                calls.all.append(&mut attempt.terms.calls);
                tried.push((attempt.guards, value));
                if is_sure {
                    break;
                }
            }
        }
        tried.into_iter().rev().fold("None".to_owned(), |rest, (guards, value)| {
            let guarded = |fail| guards.iter().rev().fold(value, |then, guard| guard.around(&then, fail));
            match &*rest {
                "None" => guarded("None"),
                _ => format!("let next (_ : unit) := {rest} in\n      {}", guarded("next tt")),
            }
        })
    }
}

/// What must hold for an equation to apply.
enum Guard {
    Test(String),
    Match { term: String, pattern: String, is_sure: bool },
}

impl Guard {
    fn around(&self, then: &str, fail: &str) -> String {
        match self {
            Guard::Test(test) => format!("if {} then {then} else {fail}", bare(test)),
            Guard::Match { term, pattern, is_sure: true } => format!("match {term} with {pattern} => {then} end"),
            Guard::Match { term, pattern, .. } => format!("match {term} with {pattern} => {then} | _ => {fail} end"),
        }
    }
}

struct Attempt<'a> {
    terms: Terms<'a>,
    guards: Vec<Guard>,
}

impl Attempt<'_> {
    /// Matches the parameters and checks the conditions. False if the equation is about another form.
    fn enter(&mut self, equation: &Equation, parameters: &Typed, first: Option<(Maker, &Typed)>) -> bool {
        for (place, (pattern, (name, of))) in equation.parameters.iter().zip(parameters).enumerate() {
            match (first.filter(|_| place == 0), split(self.terms.coq, &equation.metas, pattern, *of)) {
                (Some((maker, _)), Some((own, _))) if maker != own => return false,
                (Some((_, parts)), Some((_, patterns))) => self.take_parts(patterns, parts, Some(place)),
                _ => self.take(pattern, name, *of, Some(place)),
            }
        }
        for action in &equation.actions {
            match action {
                Action::Side(_, Side::Test(test)) => {
                    let test = self.terms.term(test, Type::Bool);
                    self.guard(Guard::Test(test));
                }
                Action::Side(_, Side::Match { pattern, value }) => {
                    let of = self.terms.type_of(value);
                    let value = self.terms.term(value, of);
                    self.take(pattern, &value, of, None);
                }
                _ => unreachable!("linking refuses an equation with a choice or a premise"),
            }
        }
        self.flush();
        true
    }

    /// Where a step so far has no value, the equation does not apply.
    fn flush(&mut self) {
        let guard =
            |step: Step| Guard::Match { term: step.source, pattern: format!("Some {}", step.name), is_sure: false };
        self.guards.extend(self.terms.steps.drain(..).map(guard));
    }

    fn guard(&mut self, guard: Guard) {
        self.flush();
        self.guards.push(guard);
    }

    /// Matches a pattern against a term, which is the parameter `within` or a part of it.
    fn take(&mut self, pattern: &Expr, term: &str, of: Type, within: Option<usize>) {
        let coq = self.terms.coq;
        if let Some((maker, patterns)) = split(coq, self.terms.metas, pattern, of) {
            let (text, parts) = opened(coq, &mut self.terms.taken, maker, of);
            self.guard(Guard::Match { term: term.to_owned(), pattern: text, is_sure: coq.makers(of).len() == 1 });
            return self.take_parts(patterns, &parts, within);
        }
        let own = self.terms.type_of(pattern);
        match pattern {
            Expr::Meta(meta) if !self.terms.met.contains(meta) => {
                self.terms.names[*meta] = self.terms.convert(term, of, own, pattern);
                self.terms.met.push(*meta);
            }
            Expr::Form(..) | Expr::Cons(_) | Expr::Nil => {
                debug_assert!(matches!(own, Type::Phrase(_) | ITEMS));
                let term = self.terms.convert(term, of, own, pattern);
                self.take(pattern, &term, own, None);
            }
            Expr::Tuple(patterns) => {
                let term = self.terms.convert(term, of, Type::Any, pattern);
                let names: Vec<String> = patterns.iter().map(|_| self.terms.taken.fresh("v")).collect();
                self.guard(Guard::Match { term, pattern: format!("VTuple {}", list(&names)), is_sure: false });
                self.take_parts(patterns, &names.into_iter().map(|name| (name, Type::Any)).collect(), None);
            }
            _ => {
                let same = self.terms.equality(term, of, pattern);
                self.guard(Guard::Test(same));
            }
        }
    }

    fn take_parts(&mut self, patterns: &[Expr], parts: &Typed, within: Option<usize>) {
        for (pattern, (name, of)) in patterns.iter().zip(parts) {
            self.terms.smaller.extend(within.map(|place| (name.clone(), place)));
            self.take(pattern, name, *of, within);
        }
    }
}

/// The maker that a pattern asks for at this type, if it asks for one, and the patterns for its parts.
fn split<'e>(coq: &Coq, metas: &[Meta], pattern: &'e Expr, of: Type) -> Option<(Maker, &'e [Expr])> {
    let (own, itself) = (super::term::type_of(coq, metas, pattern), std::slice::from_ref(pattern));
    match (pattern, own, of) {
        (Expr::Form(form, parts), ..) if own == of => Some((Maker::Form(*form), parts)),
        (Expr::Cons(parts), _, Type::List(_)) => Some((Maker::Cons, parts)),
        (Expr::Nil, _, Type::List(_)) => Some((Maker::Nil, &[])),
        (_, Type::Z | Type::Cell, AEXP) => Some((Maker::Numeral, itself)),
        (_, Type::Name, AEXP) => Some((Maker::Variable, itself)),
        _ => None,
    }
}

/// A pattern with a new name for each part, and those names.
fn opened(coq: &Coq, taken: &mut Identifiers, maker: Maker, of: Type) -> (String, Typed) {
    let parts: Typed =
        coq.parts(maker, of).into_iter().map(|(name, of)| (taken.fresh(&in_pattern(name)), of)).collect();
    let names: Vec<String> = parts.iter().map(|(name, _)| name.clone()).collect();
    (bare(&coq.make(maker, &names)).to_owned(), parts)
}
