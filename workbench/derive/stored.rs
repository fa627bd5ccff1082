//! A rule builds lists, tuples and maps as *structure*, whose parts may be phrases. A variable or a store holds one
//! *value*. This turns each into the other.

use std::any::Any;

use triomphe::Arc;

use super::Work;
use super::failure::{EvalError, Reason};
use crate::limits::deeper;
use crate::syntax::operator::Operation;
use crate::syntax::term::{Arena, Head, Kind, Term};
use crate::syntax::value::{Quoted, Value};

/// Any term as a value. A tuple becomes a list.
pub fn as_value(work: &mut Work, term: Term) -> Result<Term, EvalError> {
    let (term, parts) = (work.evaluated(term), work.arena.parts(term));
    let (start, operation, items, width) = match (work.arena.head(term), work.arena.items(term)) {
        _ if work.arena.kind(term).is_some_and(|kind| kind != Kind::State) => return Ok(term),
        (Head::Name(_), _) => return Ok(work.arena.constant(Value::name(work.arena.text(term)))),
        (_, Some(items)) => (Kind::List, Operation::Append, items, 1),
        (Head::Tuple, _) => (Kind::List, Operation::Append, parts.to_vec(), 1),
        (Head::Map { variables: false }, _) => (Kind::Map, Operation::Put, parts.to_vec(), 2),
        _ => return quoted(work, term),
    };
    items.chunks(width).try_fold(work.arena.constant(Value::first(start)), |whole, added| {
        let mut args = vec![whole];
        for &item in added {
            args.push(deeper(|| as_item(work, item))?);
        }
        Ok(work.data(operation, &args)?)
    })
}

/// The same, for a part of a list or a map, where what is unset becomes 0.
pub fn as_item(work: &mut Work, term: Term) -> Result<Term, EvalError> {
    let value = as_value(work, term)?;
    if work.is(value, Kind::Contents) {
        return Ok(work.integer(value).term());
    }
    let (is_set, zero) = (work.is_set(value), work.arena.int(0.into()));
    Ok(work.ite(is_set, value, zero))
}

fn quoted(work: &mut Work, term: Term) -> Result<Term, EvalError> {
    if work.arena.has_unknown(term) || work.arena.has_opaque(term) {
        return Err(EvalError::Opaque);
    }
    let mut arena = Arena::default();
    let copy = arena.import(&work.arena, term);
    let quoted =
        Quoted { key: arena.fingerprint(copy), text: work.printer().text(term), source: Box::new((arena, copy)) };
    Ok(work.arena.constant(Value::Phrase(Arc::new(quoted)).within_limit()?))
}

/// A stored name or phrase as itself. Any other term stays as it is.
pub fn unquoted(work: &mut Work, term: Term) -> Result<Term, EvalError> {
    Ok(match work.arena.value(term) {
        _ if !work.is(term, Kind::Value) => term,
        Some(Value::Name(name)) => work.arena.name(&name),
        Some(Value::Phrase(quoted)) => {
            let source: &dyn Any = &*quoted.source;
            source.downcast_ref::<(Arena, Term)>().map_or(term, |(arena, copy)| work.arena.import(arena, *copy))
        }
        _ => return Err(EvalError::Opaque),
    })
}

/// The same, and a list or a map as structure.
pub fn as_structure(work: &mut Work, term: Term) -> Result<Term, EvalError> {
    let Some(kind @ (Kind::List | Kind::Map)) = work.arena.kind(term) else { return unquoted(work, term) };
    let mut parts = Vec::new();
    for part in work.arena.value(term).ok_or(EvalError::Opaque)?.parts() {
        let part = work.arena.constant(part);
        parts.push(unquoted(work, part)?);
    }
    if kind == Kind::List {
        return Ok(work.arena.list(&parts));
    }
    parts.as_chunks_mut::<2>().0.sort_unstable();
    Ok(work.arena.make(Head::Map { variables: false }, &parts))
}

pub fn items(work: &mut Work, list: Term) -> Result<Vec<Term>, EvalError> {
    let structure = as_structure(work, list)?;
    work.arena.items(structure).ok_or(EvalError::Undefined(Reason::IllSorted(list, Some(Kind::List))))
}
