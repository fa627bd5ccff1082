//! What is known of the operations that linear arithmetic does not look into.

use crate::derive::Work;
use crate::derive::eval::{Eval, EvalError};
use crate::limits::Stop;
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Arena, Head, Kind, Term};

/// A recursive function is run to its end only on numbers up to this size.
const MAX_ARGUMENT_BITS: u64 = 9;

/// Is it an operation other than a sum, a multiple, a comparison, a connective or the reading of a variable?
pub fn is_beyond_linear(arena: &Arena, term: Term) -> bool {
    match arena.head(term) {
        Head::Op(Op::Mul) => arena.args(term).iter().all(|&factor| arena.has_unknown(factor)),
        Head::Op(Op::Add | Op::Sub | Op::Not | Op::And | Op::Or | Op::Ite) => false,
        Head::Op(Op::Get(_) | Op::IsSet | Op::Is(_)) => false,
        Head::Op(Op::Integer) => matches!(arena.head(arena.args(term)[0]), Head::Op(Op::Data(_))),
        Head::Op(op) if op.opposite().is_some() => {
            !matches!(arena.kind(arena.args(term)[0]), Some(Kind::Int | Kind::Bool))
        }
        head => matches!(head, Head::Op(_)),
    }
}

pub fn implication(work: &mut Work, premises: &[Term], conclusion: Term) -> Term {
    let all = work.all(premises);
    let denied = work.not(all);
    work.or(denied, conclusion)
}

/// What Euclid's division by an unknown gives.
pub fn division(work: &mut Work, term: Term) -> Result<Vec<Term>, Stop> {
    let (Head::Op(op @ (Op::Div | Op::Rem)), &[a, b]) = (work.arena.head(term), work.arena.args(term)) else {
        return Ok(Vec::new());
    };
    if !work.arena.has_unknown(b) {
        return Ok(Vec::new());
    }
    let (zero, remainder) = (work.arena.int(Int::ZERO), work.apply(Op::Rem, &[a, b])?);
    let (minus_b, multiple) = (work.apply(Op::Sub, &[zero, b])?, work.apply(Op::Mul, &[b, term])?);
    let sum = work.apply(Op::Add, &[multiple, remainder])?;
    let mut lemmas = vec![
        (vec![(Op::Gt, b, zero)], (Op::Lt, remainder, b)),
        (vec![(Op::Lt, b, zero)], (Op::Lt, remainder, minus_b)),
        (vec![(Op::Ge, a, zero)], (Op::Le, remainder, a)),
        (vec![(Op::Ge, a, zero), (Op::Lt, a, b)], (Op::Eq, remainder, a)),
        (vec![(Op::Eq, b, zero)], (Op::Eq, term, zero)),
    ];
    lemmas.extend((op == Op::Div).then(|| (vec![(Op::Ne, b, zero)], (Op::Eq, sum, a))));
    let lemma = |(premises, conclusion): (Vec<(Op, Term, Term)>, _)| {
        let tests = premises.into_iter().chain([conclusion]).map(|(op, left, right)| work.apply(op, &[left, right]));
        let tests = tests.collect::<Result<Vec<_>, _>>()?;
        Ok(implication(work, &tests[..tests.len() - 1], tests[tests.len() - 1]))
    };
    lemmas.into_iter().map(lemma).collect()
}

/// That two applications of one operation to equal integers are equal, if that is all that they differ in.
pub fn congruence(work: &mut Work, left: Term, right: Term) -> Option<Term> {
    let (mut open, mut premises) = (vec![(left, right)], Vec::new());
    while let Some((a, b)) = open.pop() {
        let arena = &work.arena;
        if a == b {
            continue;
        }
        if (a, b) != (left, right) && work.is(a, Kind::Int) && work.is(b, Kind::Int) {
            premises.push(work.same_value(a, b));
        } else if work.is(a, Kind::State) && work.open_state(a).0 == work.open_state(b).0 {
            let locations: Vec<Term> =
                [a, b].into_iter().flat_map(|state| work.open_state(state).1).map(|entry| entry[0]).collect();
            open.extend(locations.into_iter().map(|location| (work.get(a, location), work.get(b, location))));
        } else if arena.head(a) == arena.head(b) && arena.args(a).len() == arena.args(b).len() {
            open.extend(arena.args(a).iter().copied().zip(arena.args(b).iter().copied()));
        } else {
            return None;
        }
    }
    let same = work.same_value(left, right);
    Some(implication(work, &premises, same))
}

/// A recursive function's value by one use of its equations, and the test under which it has one.
pub fn unfolded(work: &mut Work, function: u16, args: &[Term]) -> Result<Option<(Term, Term)>, Stop> {
    if args.iter().all(|&arg| work.arena.number(arg).is_some())
        && args.iter().any(|&arg| work.arena.number(arg).is_some_and(|n| n.bits() > MAX_ARGUMENT_BITS))
    {
        return Ok(None);
    }
    let contexts = work.initial_contexts();
    let mut eval = Eval::new(work, contexts);
    let (result, guard) = (eval.unfold(usize::from(function), args), eval.guard);
    match result {
        Ok(value) => {
            let value = work.evaluated(value);
            Ok(Some((work.integer(value).term(), work.all(&guard))))
        }
        Err(EvalError::Undefined(_)) => Ok(Some((work.arena.int(Int::ZERO), work.arena.bool(false)))),
        Err(EvalError::Stop(stop)) if stop.is_exhaustion() => Err(stop),
        Err(_) => Ok(None),
    }
}
