//! Writes a system without loops as a program of the language.

use super::spell::Speller;
use super::statements::{built, sequence};
use crate::derive::Work;
use crate::language::Semantics;
use crate::limits::Stop;
use crate::logic::Polynomial;
use crate::syntax::grammar::{FormId, Sort};
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Map, Term};
use crate::system::symbolic::{How, Symbolic};
use crate::system::terms::{is_over, variables};
use crate::system::{At, START, System};

/// A system without loops or choices as a program, if the language can say each case.
pub fn straight(symbolic: &mut Symbolic, system: &System) -> Result<Option<String>, Stop> {
    let (speller, mut cases, mut guards) = (Speller::new(symbolic, false)?, Vec::new(), Vec::new());
    for (index, edge) in system.edges.iter().enumerate() {
        let own = &system.places[edge.to].variables;
        if edge.from != START || system.places[edge.to].at != At::End(How::Final(None)) || !edge.draws.is_empty() {
            return Ok(None);
        }
        for other in &system.edges[..index] {
            let same = symbolic.same(edge.values.iter().copied().zip(other.values.iter().copied()))?;
            if !symbolic.implies(&[&edge.guard[..], &other.guard].concat(), same)? {
                return Ok(None);
            }
        }
        let mut tests = Vec::new();
        for (at, &test) in edge.guard.iter().enumerate() {
            tests.push(total(symbolic, &speller, (test, Sort::BEXP), &edge.guard[..at])?);
        }
        let test = tests
            .into_iter()
            .collect::<Option<Vec<_>>>()
            .map(|tests| speller.all(symbolic, &tests))
            .transpose()?
            .flatten();
        let changes = own
            .iter()
            .copied()
            .zip(edge.values.iter().copied())
            .filter(|(variable, value)| variable != value)
            .collect();
        let Some(case) = test.zip(assignments(symbolic, &speller, changes, &edge.guard)?) else { return Ok(None) };
        cases.push(case);
        guards.push(symbolic.all(&edge.guard));
    }
    let any = symbolic.any(&guards);
    let last = if symbolic.implies(&[], any)? { cases.pop().map(|(_, statement)| statement) } else { None };
    let work = symbolic.work();
    let last = last.unwrap_or_else(|| failure(work));
    let whole =
        cases.into_iter().rev().fold(last, |otherwise, (test, then)| built(work, "choice", &[test, then, otherwise]));
    Ok(Some(work.printer().text(whole)))
}

/// A statement with no derivation: a form with no rules if there is one, such as `abort`.
fn failure(work: &mut Work) -> Term {
    let (language, grammar) = (work.language, &work.language.grammar);
    let has_no_rules = |&id: &FormId| {
        let form = grammar.form(id);
        form.sort == Sort::STM
            && form.holes.is_empty()
            && !form.internal
            && language.candidates(Semantics::Ns, Head::Form(id)).is_ok_and(<[_]>::is_empty)
    };
    let name = work.arena.name("x");
    match grammar.all_forms().find(has_no_rules) {
        Some(form) => work.arena.leaf(Head::Form(form)),
        None => built(work, "failure", &[name]),
    }
}

/// A phrase for a term, which is shown to have just its value wherever the facts hold.
fn total(
    symbolic: &mut Symbolic,
    speller: &Speller,
    (term, sort): (Term, Sort),
    facts: &[Term],
) -> Result<Option<Term>, Stop> {
    let Some(phrase) = speller.phrase(symbolic, term, facts)? else { return Ok(None) };
    let thread = symbolic.outermost(phrase);
    let Some((value, defined)) = symbolic.meaning(&thread, sort, phrase)? else { return Ok(None) };
    let (same, defined) = (symbolic.same([(value, term)])?, symbolic.normal(defined)?);
    Ok((symbolic.implies(facts, defined)? && symbolic.implies(facts, same)?).then_some(phrase))
}

/// Simultaneous assignments, one after another. Where each is needed by another, one is made in a way that can be undone.
fn assignments(
    symbolic: &mut Symbolic,
    speller: &Speller,
    mut changes: Vec<(Term, Term)>,
    guard: &[Term],
) -> Result<Option<Term>, Stop> {
    let (mut statements, mut facts) = (Vec::new(), guard.to_vec());
    for _ in 0..4 * changes.len() {
        let is_read = |variable| {
            changes
                .iter()
                .any(|&(other, value)| other != variable && variables(symbolic.arena(), value).contains(&variable))
        };
        let Some(index) =
            changes.iter().position(|&(variable, _)| !is_read(variable)).or((!changes.is_empty()).then_some(0))
        else {
            break;
        };
        let (is_read, (variable, mut value), mut reading) =
            (is_read(changes[index].0), changes.remove(index), Map::default());
        if is_read {
            let (own, wanted) = (symbolic.integer(variable), symbolic.integer(value));
            let (sum, others) = (
                symbolic.polynomial(wanted)?,
                variables(symbolic.arena(), value).into_iter().filter(|&other| other != variable).collect::<Vec<_>>(),
            );
            let mut sign = sum.coefficient(&[own]);
            let rest = symbolic.sum(&sum.plus(&sign.neg(), &Polynomial::atom(own)))?;
            if sign.bits() > 1 || !is_over(symbolic.arena(), rest, &others) {
                return Ok(None);
            }
            if sign.is_zero() {
                changes.push((variable, value));
                (sign, value) = (Int::ONE, symbolic.op(Op::Add, own, rest)?);
            }
            let old = symbolic.op(Op::Sub, own, rest)?;
            reading.insert(variable, symbolic.by(Op::Mul, old, sign)?);
        }
        let Some((name, phrase)) =
            speller.phrase(symbolic, variable, &[])?.zip(total(symbolic, speller, (value, Sort::AEXP), &facts)?)
        else {
            return Ok(None);
        };
        statements.push(built(symbolic.work(), "assignment", &[name, phrase]));
        facts.retain(|&fact| is_read || !variables(symbolic.arena(), fact).contains(&variable));
        facts = symbolic.read_all(&facts, &mut reading)?;
        for change in &mut changes {
            change.1 = symbolic.read(change.1, &mut reading)?;
        }
    }
    Ok(changes.is_empty().then(|| sequence(symbolic.work(), &statements)))
}
