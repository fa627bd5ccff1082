//! Writes a program with its assertions, and with the invariants that were found put in as more of them.

use super::annotated::{Annotated, names};
use super::checker::{self, Holds};
use super::guess::{self, Ending};
use super::spell::Speller;
use super::statements::{respliced, sequence, spine};
use super::telling::{facts_at, joined};
use crate::derive::Work;
use crate::infer::needed::needed;
use crate::limits::{Budget, Overtime, Stop};
use crate::specialise::flow::{Line, Listing, distinguished};
use crate::syntax::operator::Op;
use crate::syntax::print::{Piece, plain};
use crate::syntax::source::Source;
use crate::syntax::term::{Head, Map, Table, Term};
use crate::system::certificate::Invariant;
use crate::system::descent::leave_none;
use crate::system::symbolic::{Obstacle, Symbolic};
use crate::system::terms::is_over;
use crate::system::threads::Thread;
use crate::system::{At, System};

pub struct Outline {
    pub text: String,
    pub lines: Vec<Line>,
}

pub fn as_given(program: &Annotated, budget: &Budget) -> Outline {
    let mut work = program.work(&budget.overtime(Overtime::Writing));
    written(&mut work, program, program.pre, &Map::default()).0
}

/// The outline with what its loops and its assertions need, and the same as it reads back.
pub fn finish(
    symbolic: &mut Symbolic,
    program: &Annotated,
    whole: &System,
    mut holds: Holds,
    mut ending: Option<Ending>,
) -> Result<(Outline, Annotated), Obstacle> {
    let (heads, mut statements) = (whole.heads(), Vec::<(usize, Thread)>::new());
    for place in whole.order() {
        let At::Shape(shape) = whole.places[place].at else { continue };
        let [thread] = &symbolic.threads(shape)?[..] else { return Err(Obstacle::Effort) };
        if heads.contains(&place) || program.asserted(symbolic.terms(), thread.focus).is_some() {
            statements.push((place, thread.clone()));
        }
    }
    // Only what an assertion says is known after it, so the proof is made again with a place for each.

    if statements.iter().any(|(place, _)| !heads.contains(place)) {
        let mut system = whole.clone();
        system.reduce(symbolic, |place, at| program.is_bad(at) || statements.iter().any(|own| own.0 == place))?;
        holds = guess::never(symbolic, &system, |at| program.is_bad(at), usize::MAX)?.ok_or(Obstacle::Effort)?;
        if ending.is_some()
            && let guess::Fate::Ends(again) = guess::fate(symbolic, &system, usize::MAX)?
        {
            ending = Some(again);
        }
    }
    let supports = ending.map(|ending| support(symbolic, ending)).transpose()?;
    let mut cases = Map::<Term, Vec<Vec<Term>>>::default();
    for (place, thread) in &statements {
        let mut facts = Vec::new();
        for holds in [&holds].into_iter().chain(&supports) {
            let own = facts_at(holds, *place)
                .iter()
                .map(|case| by_name(symbolic, program, thread, case))
                .collect::<Result<_, _>>()?;
            facts.extend(joined(symbolic, own)?);
        }
        cases.entry(thread.focus).or_default().push(facts);
    }
    // Without a precondition, the first invariant would be taken for one.
    let (speller, mut added, mut meanings) =
        (Speller::new(symbolic, true)?, Map::default(), Map::<Term, Term>::default());
    let pre = program.pre.map_or_else(|| speller.all(symbolic, &[]), |pre| Ok(Some(pre)))?;
    let preceded = Annotated { pre, ..program.clone() }.preceded(symbolic.work());
    // Just before a loop, no more need be said than its invariant.
    for (_, thread) in statements.iter().filter(|(place, _)| heads.contains(place)) {
        if let Some(&(_, Some(assertion))) = preceded.get(&thread.focus) {
            cases.insert(assertion, cases[&thread.focus].clone());
        }
    }
    for focus in statements.iter().map(|(_, thread)| thread.focus).collect::<Table<_>>() {
        let (own, facts) = (program.asserted(symbolic.terms(), focus), joined(symbolic, cases[&focus].clone())?);
        let said = program.outer(symbolic, own)?;
        let (more, all) = (symbolic.pruned(&[said], facts.clone())?, symbolic.all(&facts));
        if let Some(&(before, assertion)) = preceded.get(&focus).filter(|_| own.is_none()) {
            let before = assertion
                .and_then(|assertion| meanings.get(&assertion).copied())
                .map_or_else(|| program.outer(symbolic, Some(before)), Ok)?;
            if symbolic.implies(&[before], all)? && symbolic.implies(&facts, before)? {
                continue;
            }
        }
        meanings.extend(own.map(|_| (focus, symbolic.all(&[said, all]))));
        let mut phrases = Vec::from_iter(own);
        for &fact in &more {
            phrases.extend(speller.phrase(symbolic, fact, &more)?);
        }
        added.extend(speller.all(symbolic, &phrases)?.map(|test| (focus, test)));
    }
    let (outline, read) = written(symbolic.work(), program, pre, &added);
    Ok((outline, read.ok_or(Obstacle::Effort)?))
}

/// Of the facts under which every run ends, those that its measures need.
fn support(symbolic: &mut Symbolic, Ending { holds, measures }: Ending) -> Result<Holds, Stop> {
    let (system, mut facts) = (holds.system(), holds.facts().to_vec());
    for place in 0..facts.len() {
        for index in (0..facts[place].len()).rev() {
            let fact = facts[place].remove(index);
            if !leave_none(symbolic, system, &facts, &measures)? {
                facts[place].insert(index, fact);
            }
        }
    }
    let wanted = (0..).zip(facts).flat_map(|(place, own)| own.into_iter().map(move |fact| (place, fact))).collect();
    let facts = needed(symbolic, system, holds.facts(), wanted)?;
    Ok(checker::invariant(symbolic, system, Invariant { cuts: Vec::new(), facts })?.unwrap_or(holds))
}

/// The facts that a thread has names for, over the global variables of those names.
fn by_name(symbolic: &mut Symbolic, program: &Annotated, thread: &Thread, facts: &[Term]) -> Result<Vec<Term>, Stop> {
    let (phrases, mut renaming) =
        ([program.pre, program.post, Some(program.parsed.term)].into_iter().flatten(), Map::default());
    for name in phrases.flat_map(|phrase| names(symbolic.terms(), phrase)).collect::<Table<_>>() {
        let text = symbolic.arena().text(name).to_owned();
        let global = symbolic.global(&text);
        renaming.extend(symbolic.seen(thread, name)?.map(|variable| (variable, global)));
    }
    let named: Vec<Term> = renaming.keys().copied().collect();
    // That a term has a value goes without saying, where the term is written.
    let is_said = |&fact: &Term| {
        is_over(symbolic.arena(), fact, &named) && !matches!(symbolic.arena().head(fact), Head::Op(Op::Defined(_)))
    };
    let said: Vec<Term> = facts.iter().copied().filter(is_said).collect();
    symbolic.read_all(&said, &mut renaming)
}

/// `added` has a test in place of an assertion's own, or one to put before a loop.
fn written(
    work: &mut Work,
    program: &Annotated,
    pre: Option<Term>,
    added: &Map<Term, Term>,
) -> (Outline, Option<Annotated>) {
    let alone = |work: &mut Work, test| work.arena.make(Head::Form(program.forms.alone), &[test]);
    let inner = respliced(work, program.parsed.term, &mut Vec::new(), &mut |work, old, new| match program
        .asserted(work, old)
    {
        Some(test) => vec![alone(work, *added.get(&old).unwrap_or(&test))],
        None => added.get(&old).map(|&test| alone(work, test)).into_iter().chain([new]).collect(),
    });
    let [pre, post] = [pre, program.post].map(|test| test.map(|test| alone(work, test)));
    let items: Vec<Term> = pre.into_iter().chain(spine(work, inner)).chain(post).collect();
    let whole = sequence(work, &items);
    let whole = distinguished(work, whole);
    let Listing { mut lines, places, .. } = Listing::of(work, whole);
    // The book puts no separator after an assertion, nor before the postcondition.
    let assertions =
        places.iter().filter(|(statement, _)| work.arena.head(**statement) == Head::Form(program.forms.alone));
    let separator = lines
        .first()
        .and_then(|line| line.pieces.last())
        .filter(|_| pre.is_some())
        .cloned()
        .unwrap_or(Piece::Token(";".into()));
    let before_post = lines.len().checked_sub(2).filter(|_| post.is_some());
    for line in assertions.map(|(_, &line)| line).chain(before_post) {
        lines[line].pieces.pop_if(|last| *last == separator);
    }
    let one_line = vec![Line { labels: Vec::new(), indent: 0, pieces: work.printer().pieces(whole) }];
    // A course's notation may read lines without brackets in another way.
    let (wanted, mut outline) =
        (work.arena.fingerprint(program.bare), Outline { text: String::new(), lines: Vec::new() });
    for lines in [lines, one_line] {
        let text: Vec<String> = lines.iter().map(|line| "  ".repeat(line.indent) + &plain(&line.pieces)).collect();
        outline = Outline { text: text.join("\n"), lines };
        let read = Annotated::read_in(
            program.language.clone(),
            program.forms,
            &Source::new("outline", &outline.text),
            [None; 2],
            &work.budget,
        );
        if let Some(read) = read.ok().filter(|read| read.parsed.arena.fingerprint(read.bare) == wanted) {
            return (outline, Some(read));
        }
    }
    (outline, None)
}
