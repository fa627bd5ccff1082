//! Abstract interpretation: what holds before each line of a program, in one domain.

use super::annotated::{Annotated, names};
use super::checker;
use super::spell::{Speller, is_integer, operators, plain, told};
use super::telling::tidied;
use crate::derive::Work;
use crate::derive::program::free_variables;
use crate::infer::hull::Domain;
use crate::infer::invariant::Closure;
use crate::language::Semantics;
use crate::limits::{Budget, Stop};
use crate::specialise::flow::{Line, Listing};
use crate::syntax::grammar::Sort;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Map, Set, Term};
use crate::system::certificate::Invariant;
use crate::system::symbolic::{How, Obstacle, Symbolic};
use crate::system::{At, Edge};

pub struct Analysis {
    pub lines: Vec<Line>,
    /// The state before each line that starts a statement, and last, after the lines, that of the final states.
    pub states: Vec<Option<Abstract>>,
    /// Why there are none.
    pub unfinished: Option<String>,
}

#[derive(Clone)]
pub struct Abstract {
    /// In the domain's own terms.
    pub summary: String,
    /// As a test of the language, if it has the forms for that.
    pub formula: Option<String>,
}

/// The signs that an operator may give, or the truth values, for each sign of each operand.
pub struct SignTable {
    pub form: String,
    pub signs: Vec<&'static str>,
    pub rows: Vec<Vec<Vec<&'static str>>>,
}

const SIGNS: [(&str, Op); 3] = [("-", Op::Lt), ("0", Op::Eq), ("+", Op::Gt)];

pub fn analyse(
    program: &Annotated,
    domain: Domain,
    only: Option<Semantics>,
    budget: &Budget,
) -> Result<Analysis, Stop> {
    let _span = tracing::info_span!("analyse", ?domain).entered();
    let listing = Listing::of(&program.work(budget), program.bare);
    match states(program, &listing, domain, &program.semantics(only)?, budget) {
        Err(Obstacle::Stop(stop)) if stop.is_fault() => Err(stop),
        Err(obstacle) => {
            Ok(Analysis { lines: listing.lines, states: Vec::new(), unfinished: Some(obstacle.to_string()) })
        }
        Ok(states) => Ok(Analysis { lines: listing.lines, states, unfinished: None }),
    }
}

/// Each line gets a place of its own, into which every place where it acts next leads.
fn states(
    program: &Annotated,
    listing: &Listing,
    domain: Domain,
    able: &[Semantics],
    budget: &Budget,
) -> Result<Vec<Option<Abstract>>, Obstacle> {
    let (mut symbolic, sketch) = program.sketch(program.bare, able, false, budget)?;
    let (symbolic, last, mut views) =
        (&mut symbolic, listing.lines.len(), Map::<At, Vec<(usize, Vec<Term>)>>::default());
    let (scopes, mut unseen) = (scopes(symbolic.terms(), program, listing), Set::default());
    let mut system = sketch.flatten(symbolic, |symbolic, at| {
        let threads = match at {
            At::Shape(shape) | At::Entry(shape) => symbolic
                .threads(shape)?
                .into_iter()
                .map(|thread| (listing.line(symbolic.arena(), thread.focus), thread))
                .collect(),
            At::End(How::Final(_)) => vec![(Some(last), symbolic.outermost(program.bare))],
            _ => Vec::new(),
        };
        let mut own = Vec::new();
        unseen.extend(
            threads
                .iter()
                .filter(|(line, _)| *line != Some(last))
                .flat_map(|(_, thread)| symbolic.unseen(thread))
                .filter_map(|part| listing.places.get(&part).copied()),
        );
        for (line, thread) in threads.into_iter().filter_map(|(line, thread)| Some((line?, thread))) {
            let seen = scopes[line].iter().map(|&name| symbolic.seen(&thread, name)).collect::<Result<Vec<_>, _>>()?;
            // What is not a variable here may be anything.
            let unknown = symbolic.terms().contents_kind();
            own.push((
                line,
                (0..).zip(seen).map(|(index, seen)| seen.unwrap_or_else(|| symbolic.chosen(unknown, index))).collect(),
            ));
        }
        Ok(views.entry(at).insert_entry(own).get().iter().flat_map(|view| view.1.clone()).collect())
    })?;
    let first = system.places.len();
    for (line, scope) in scopes.iter().enumerate() {
        let texts: Vec<String> = scope.iter().map(|&name| symbolic.arena().text(name).to_owned()).collect();
        system.add(At::Added(line), texts.iter().map(|name| symbolic.global(name)).collect());
    }
    for from in system.order() {
        for (line, values) in views.get(&system.places[from].at).cloned().unwrap_or_default() {
            system.edges.push(Edge {
                from,
                to: first + line,
                guard: Vec::new(),
                draws: Vec::new(),
                values,
                calls: Vec::new(),
            });
        }
    }
    let mut closure = Closure::of(symbolic, &system, domain, None, &[])?.ok_or(Obstacle::Effort)?;
    if domain > Domain::Signs {
        closure.narrow(symbolic)?;
    }
    let holds = checker::invariant(symbolic, &system, Invariant { cuts: Vec::new(), facts: closure.facts.clone() })?
        .map_err(|_| Obstacle::Effort)?;
    let (speller, mut states) = (Speller::new(symbolic, false)?, Vec::new());
    for line in 0..=last {
        let (place, starts) =
            (first + line, |(&term, &own): (&Term, &usize)| own == line && symbolic.terms().is_statement(term));
        // A statement that is only ever a frame, such as a sequence, never acts itself.
        let acts = views.values().flatten().any(|view| view.0 == line);
        if line < last && unseen.contains(&line)
            || !acts
                && line < last
                && (!listing.places.iter().any(starts) || is_within_reach(symbolic.terms(), listing, &views, line))
        {
            states.push(None);
            continue;
        }
        let facts = plain(symbolic, &holds.facts()[place])?;
        let facts = tidied(symbolic, facts)?;
        let mut parts = Vec::new();
        for (variable, range) in system.places[place]
            .variables
            .iter()
            .filter(|_| domain < Domain::Relations)
            .map(|&own| (own, symbolic.integer(own)))
            .collect::<Vec<_>>()
        {
            let (name, is_integer) = (symbolic.terms().printer().text(variable), is_integer(symbolic, variable)?);
            let most =
                closure.hulls[place].singles().iter().find(|own| own.term == range).map_or([None; 2], |own| own.most);
            let value = match (symbolic.implies(&holds.facts()[place], is_integer)?, domain) {
                (false, _) => "?".to_owned(),
                (_, Domain::Signs) => format!("{{{}}}", signs(symbolic, &facts, range)?.join(",")),
                _ => format!(
                    "[{}, {}]",
                    most[1].map_or("-∞".into(), |low| low.wrapping_neg().to_string()),
                    most[0].map_or("∞".into(), |high| high.to_string())
                ),
            };
            parts.push(format!("{name} ∈ {value}"));
        }

        let all = symbolic.all(&facts);
        let summary = match symbolic.arena().truth(all) {
            Some(false) => "unreachable".to_owned(),
            _ if domain < Domain::Relations => parts.join(", "),
            _ => told(symbolic, all)?,
        };
        states.push(Some(Abstract { summary, formula: speller.text(symbolic, all)? }));
    }
    Ok(states)
}

/// Does a statement that starts on this line have a part that acts?
fn is_within_reach(work: &Work, listing: &Listing, views: &Map<At, Vec<(usize, Vec<Term>)>>, line: usize) -> bool {
    let own = listing
        .places
        .iter()
        .filter(|&(&term, &own)| own == line && work.is_statement(term))
        .map(|(&term, _)| term)
        .min();
    let mut parts = own.into_iter().flat_map(|own| work.arena.subterms(own, |part| work.arena.has_twin(part)));
    parts.any(|part| listing.places.get(&part).is_some_and(|&line| views.values().flatten().any(|view| view.0 == line)))
}

/// The names that are shown at each line: within a declaration, those that it mentions.
fn scopes(work: &Work, program: &Annotated, listing: &Listing) -> Vec<Vec<Term>> {
    let mut outer: Vec<Term> =
        [program.pre, Some(program.bare)].into_iter().flatten().flat_map(|phrase| names(work, phrase)).collect();
    outer.sort_by_key(|&name| work.arena.text(name));
    outer.dedup();
    let is_global = |&name: &Term| program.parsed.variables.iter().any(|own| **own == *work.arena.text(name));
    let mut scratch = work.clone();
    let mut scopes = vec![outer.iter().copied().filter(is_global).collect::<Vec<_>>(); listing.lines.len() + 1];
    for phrase in work.arena.subterms(program.bare, |part| work.arena.has_twin(part)) {
        let Head::Form(form) = work.arena.head(phrase) else { continue };
        let (form, own) = (work.language.grammar.form(form), names(work, phrase));
        if !work.arena.has_twin(phrase) || form.separator || form.top {
            continue;
        }
        let free = free_variables(&mut scratch, phrase);
        let is_bound = |&name: &Term| form.sort != Sort::STM || !free.iter().any(|own| **own == *work.arena.text(name));
        let inner = work
            .arena
            .args(phrase)
            .iter()
            .flat_map(|&part| work.arena.subterms(part, |part| work.arena.has_twin(part)));
        for line in
            inner.filter_map(|part| listing.places.get(&part).copied()).filter(|&line| line < listing.lines.len())
        {
            let is_here = |name: &Term| {
                own.contains(name) && is_bound(name) || form.sort == Sort::STM && scopes[line].contains(name)
            };
            scopes[line] = outer.iter().copied().filter(is_here).collect();
        }
    }
    scopes
}

fn signs(symbolic: &mut Symbolic, facts: &[Term], value: Term) -> Result<Vec<&'static str>, Stop> {
    let mut cases = Vec::new();
    if symbolic.terms().is(value, Kind::Bool) {
        cases.extend([("tt", value), ("ff", symbolic.not(value))]);
    }
    for (sign, op) in SIGNS.into_iter().filter(|_| cases.is_empty()).collect::<Vec<_>>() {
        cases.push((sign, symbolic.by(op, value, 0)?));
    }
    let possible = |(sign, test)| {
        symbolic.possible(&[facts, &[test]].concat()).map(|possible| possible.then_some(sign)).transpose()
    };
    cases.into_iter().filter_map(possible).collect()
}

/// A table for each form with one or two integer operands.
pub fn sign_tables(work: Work) -> Result<Vec<SignTable>, Stop> {
    let (language, mut tables) = (work.language, Vec::new());
    let (symbolic, own) =
        (&mut Symbolic::new(work, Semantics::Ns).with_functions(), &SIGNS[usize::from(language.naturals())..]);
    for operator in operators(symbolic)? {
        let form = language.grammar.form(operator.form);
        if !(1..=2).contains(&form.holes.len()) || form.holes.iter().any(|hole| hole.1 != Sort::AEXP) {
            continue;
        }
        let (value, defined, mut rows) =
            (symbolic.normal(operator.value)?, symbolic.normal(operator.defined)?, Vec::new());
        for &(_, left) in own {
            let mut row = Vec::new();
            for &(_, right) in own.iter().take(if form.holes.len() == 2 { own.len() } else { 1 }) {
                let tests =
                    operator.operands.iter().zip([left, right]).map(|(&operand, op)| symbolic.by(op, operand, 0));
                let facts = tests.chain([Ok(defined)]).collect::<Result<Vec<_>, _>>()?;
                row.push(signs(symbolic, &facts, value)?);
            }
            rows.push(row);
        }
        tables.push(SignTable { form: form.text.clone(), signs: own.iter().map(|sign| sign.0).collect(), rows });
    }
    Ok(tables)
}
