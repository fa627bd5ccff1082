//! What assumptions mean: to a proof about metavariables, and to the phrases that are put in for them.

use super::both_ways;
use super::control_graph::ControlGraph;
use super::paths::{Leaf, Path, paths};
use super::posed::{Assumption, Fact, Posed};
use crate::derive::Work;
use crate::derive::program::free_variables;
use crate::language::pointers::touches_only_free_variables;
use crate::language::{Definition, Semantics};
use crate::limits::{Budget, Stop};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::Sort;
use crate::syntax::term::{Arena, Head, Term};
use crate::system::symbolic::{End, How, Obstacle, Promise, Symbolic};
use crate::system::terms::{binding, variables};

/// What it may cost to show that a small statement meets a triple.
const EFFORT: u64 = 300;

/// Lets a proof use these. An equivalence of statements is not used here, but by `rewrite.rs`.
pub fn install(symbolic: &mut Symbolic, assumptions: &[Assumption]) -> Result<(), Stop> {
    for Assumption { parts, .. } in assumptions.iter().filter(|assumption| assumption.kind == Fact::Unused) {
        let work = symbolic.work();
        if touches_only_free_variables(work.language, work.arena.text(parts[0])) {
            let location = work.global(parts[0]);
            for meta in exposed(work, parts[1]) {
                work.unseen.entry(meta).or_default().push(location);
            }
        }
    }
    let mut axioms = Vec::new();
    for assumption in assumptions {
        axioms.extend(as_test(symbolic, assumption)?);
        if let (Fact::Triple, &[pre, statement, post]) = (assumption.kind, &assumption.parts[..])
            && let (Some(pre), Some(post)) = (holds(symbolic, pre)?, holds(symbolic, post)?)
        {
            symbolic.promises.push(Promise { statement, pre, post });
        }
    }
    if !axioms.is_empty() {
        let all = symbolic.all(&axioms);
        symbolic.assume(all);
    }
    Ok(())
}

/// The metavariables of a phrase that lie under no form which might bind a variable.
fn exposed(work: &Work, phrase: Term) -> Vec<Term> {
    let (arena, grammar) = (&work.arena, &work.language.grammar);
    let is_plain = |part| matches!(arena.head(part), Head::Form(form) if grammar.form(form).holes.iter().all(|hole| hole.1 <= Sort::BEXP));
    arena.subterms(phrase, is_plain).into_iter().filter(|&part| matches!(arena.head(part), Head::Opaque(_))).collect()
}

/// When a test has a value, and that is `tt`, outside all scopes.
pub fn holds(symbolic: &mut Symbolic, test: Term) -> Result<Option<Term>, Stop> {
    let thread = symbolic.outermost(test);
    symbolic.holds(&thread, test)
}

/// What an assumption says of every state, if it is about tests or expressions.
fn as_test(symbolic: &mut Symbolic, Assumption { kind, parts, .. }: &Assumption) -> Result<Option<Term>, Stop> {
    let thread = symbolic.outermost(parts[0]);
    match *kind {
        Fact::Always => holds(symbolic, parts[0]),
        Fact::Same(sort @ (Sort::AEXP | Sort::BEXP)) => {
            let (Some(left), Some(right)) =
                (symbolic.meaning(&thread, sort, parts[0])?, symbolic.meaning(&thread, sort, parts[1])?)
            else {
                return Ok(None);
            };
            let (same, undefined) = (symbolic.same([(left.0, right.0)])?, symbolic.not(left.1));
            let alike = [symbolic.same([(left.1, right.1)])?, symbolic.any(&[undefined, same])];
            let both = symbolic.all(&alike);
            symbolic.normal(both).map(Some)
        }
        _ => Ok(None),
    }
}

/// Is an assumption that has no metavariable proved?
pub fn is_met(from: &Work, assumption: &Assumption, semantics: Semantics) -> bool {
    let mut work = Work::new(from.language, Arena::default(), &from.budget);
    let parts: Vec<Term> = assumption.parts.iter().map(|&part| work.arena.import(&from.arena, part)).collect();
    let mut symbolic = Symbolic::new(work, semantics);
    match assumption.kind {
        Fact::Unused => {
            free_variables(symbolic.work(), parts[1]).iter().all(|name| **name != *from.arena.text(assumption.parts[0]))
        }
        Fact::Same(_) if parts[0] == parts[1] => true,
        Fact::Same(Sort::STM) => both_ways::are_equivalent(&mut symbolic, [parts[0], parts[1]]),
        Fact::Triple => meets_triple(&mut symbolic, &parts).unwrap_or(false),
        _ => {
            let test = as_test(&mut symbolic, &Assumption { parts, ..assumption.clone() });
            test.ok().flatten().is_some_and(|test| symbolic.implies(&[], test) == Ok(true))
        }
    }
}

fn meets_triple(symbolic: &mut Symbolic, parts: &[Term]) -> Result<bool, Obstacle> {
    let (Some(pre), Some(post)) = (holds(symbolic, parts[0])?, holds(symbolic, parts[2])?) else { return Ok(false) };
    let start = symbolic.start(parts[1])?;
    let (control, begun) = (ControlGraph::of(symbolic, start.shape)?, Path { facts: vec![pre], ..Path::default() });
    let effort = symbolic.effort() + EFFORT * symbolic.arena().depth(parts[1]) as u64 + EFFORT;
    for (path, leaf) in paths(symbolic, &control, start, begun, true, effort)? {
        if let Leaf::End(End { how: How::Final(None), state, stores }) = leaf {
            let there = symbolic.read_in(&[post], state, stores)?[0];
            if !symbolic.implies(&path.facts, there)? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// From assumptions that nothing meets, anything would follow.
pub fn refuse_unmeetable(language: &Definition, posed: &Posed, budget: &Budget) -> Result<(), Diagnostic> {
    let mut symbolic = Symbolic::new(Work::new(language, posed.arena.clone(), budget), Semantics::Ns);
    match contradiction(&mut symbolic, posed) {
        Ok(Some(error)) => Err(error),
        _ => Ok(()),
    }
}

fn contradiction(symbolic: &mut Symbolic, posed: &Posed) -> Result<Option<Diagnostic>, Stop> {
    let (mut tests, mut texts) = (Vec::new(), Vec::new());
    let unmeetable = |texts: &[String]| Diagnostic::new(format!("nothing can meet {}", texts.join(" together with ")));
    for assumption in &posed.assumptions {
        let (text, is_closed) = (
            format!("the assumption `{}`", assumption.text),
            !assumption.parts.iter().any(|&part| posed.arena.has_opaque(part)),
        );
        if assumption.kind == Fact::Unused && !is_met(symbolic.terms(), assumption, Semantics::Ns) {
            return Ok(Some(unmeetable(&[text])));
        }
        let Some(test) = as_test(symbolic, assumption)? else { continue };
        let denied = symbolic.not(test);
        if is_closed && let Some(model) = symbolic.model(&[denied])? {
            let variables = variables(symbolic.arena(), test);
            let values = symbolic.values_in(&model, &variables);
            let there = symbolic.read(test, &mut binding(&variables, &values))?;
            if symbolic.arena().truth(there) == Some(false) {
                let help = "an assumed test must hold in every state; for one that holds at the start, use `--pre`";
                return Ok(Some(unmeetable(&[text]).help(help)));
            }
        }
        tests.push(test);
        texts.push(text);
        if !symbolic.possible(&tests)? {
            return Ok(Some(unmeetable(&texts)));
        }
    }
    tests.extend(posed.pre.map(|pre| holds(symbolic, pre)).transpose()?.flatten());
    texts.insert(0, "the precondition".into());
    Ok((!symbolic.possible(&tests)?).then(|| unmeetable(&texts)))
}
