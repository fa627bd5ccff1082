//! Whether a term is of a metavariable's sort, and the parts of a stored list as a pattern sees them.

use super::Work;
use super::assumptions::{assume, of_kind};
use super::failure::{EvalError, FALSE, Reason};
use super::stored::{as_structure, unquoted};
use crate::syntax::grammar::{Sort, SortKind};
use crate::syntax::operator::{Op, Operation};
use crate::syntax::term::{Head, Kind, Term, Terms};

/// The term as a metavariable of this sort holds it.
pub fn of_sort(work: &mut Work, guard: &mut Vec<Term>, term: Term, sort: Sort) -> Result<Term, EvalError> {
    let term = match (work.arena.kind(term), sort.kind()) {
        _ if sort == Sort::ANY => return Ok(term),
        // Any expression may be a numeral or a variable.
        _ if work.arena.head(term).is_opaque()
            && work.arena.stands_for(term) == Sort::AEXP
            && sort != Sort::AEXP
            && Sort::AEXP.admits(sort) =>
        {
            return Err(EvalError::Opaque);
        }
        (Some(Kind::State) | None, _) => term,
        (_, Some(Kind::Int)) => return of_kind(work, guard, term, work.integer_kind()),
        (_, Some(kind)) => return of_kind(work, guard, term, kind),
        (Some(Kind::Value), _) => unquoted(work, term)?,
        (Some(Kind::List), _) if is_list(work, sort) => as_structure(work, term)?,
        (Some(Kind::Map), _) if is_map(work, sort) => as_structure(work, term)?,
        _ => term,
    };
    if has_sort(work, term, sort) { Ok(term) } else { Err(FALSE) }
}

fn is_list(work: &Work, sort: Sort) -> bool {
    matches!(work.language.grammar.sort(sort).kind, SortKind::List { .. })
}

fn is_map(work: &Work, sort: Sort) -> bool {
    sort > Sort::ANY && work.language.grammar.sort(sort).kind == SortKind::Value
}

fn has_sort(work: &Work, term: Term, sort: Sort) -> bool {
    let (arena, grammar) = (&work.arena, &work.language.grammar);
    match (arena.head(term), arena.kind(term)) {
        (Head::Form(form), _) => grammar.form(form).sort == sort,
        (Head::Name(_), _) => sort == Sort::AEXP || grammar.sort(sort).kind == SortKind::Name,
        (Head::Numeral(_), _) | (_, Some(Kind::Int | Kind::Contents)) => {
            [Sort::AEXP, Sort::INT, Sort::VALUE].contains(&sort)
        }
        (Head::Literal(_), _) => sort == Sort::TEXT || sort == Sort::VALUE,
        (_, Some(kind)) => kind == Kind::State && sort == Sort::STATE,
        (Head::Location(_), _) => sort == Sort::LOC,
        (Head::Nil, _) if sort == Sort::LABEL || sort == Sort::MAP => true,
        (Head::Nil | Head::Cons, _) => is_list(work, sort) || sort == Sort::LIST || sort == Sort::VALUE,
        (Head::Map { .. }, _) => is_map(work, sort) || sort == Sort::MAP || sort == Sort::VALUE,
        (Head::Tuple, _) => sort == Sort::VALUE,
        (Head::Opaque(_) | Head::Substituted, _) => sort == arena.stands_for(term),
        _ => sort == Sort::STM,
    }
}

/// A stored list's first item and its rest; or, given a `length`, all its items.
pub fn parts(work: &mut Work, guard: &mut Vec<Term>, list: Term, length: Option<usize>) -> Result<Terms, EvalError> {
    let list = of_kind(work, guard, list, Kind::List)?;
    let (found, wanted) = (work.data(Operation::Length, &[list])?, work.arena.int((length.unwrap_or(1) as i64).into()));
    let fits = work.apply(if length.is_some() { Op::Eq } else { Op::Ge }, &[found, wanted])?;
    assume(work, guard, fits, Reason::False)?;
    let mut parts = Terms::new();
    for place in 0..length.unwrap_or(1) as i64 {
        let place = work.arena.int(place.into());
        parts.push(work.data(Operation::Item, &[list, place])?);
    }
    parts.extend(length.is_none().then(|| work.data(Operation::Rest, &[list])).transpose()?);
    Ok(parts)
}

/// A term as it stands in a hole of this sort, so that each phrase has just one term.
pub fn in_hole(work: &mut Work, guard: &mut Vec<Term>, term: Term, sort: Sort) -> Result<Term, EvalError> {
    match (work.arena.kind(term), sort) {
        (_, Sort::ANY) => Ok(term),
        (Some(Kind::State), Sort::STATE) => Ok(work.unwatched(term)),
        (None, _)
            if sort.kind().is_none_or(|kind| kind == Kind::Int)
                || matches!(work.arena.head(term), Head::Literal(_)) =>
        {
            Ok(term)
        }
        (Some(_), Sort::AEXP | Sort::INT) => of_kind(work, guard, term, work.integer_kind()),
        _ => match sort.kind() {
            Some(kind) => of_kind(work, guard, term, kind),
            None => as_structure(work, term),
        },
    }
}
