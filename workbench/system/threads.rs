//! The statements that act next in a shape, each with the state that it sees.

use super::symbolic::Symbolic;
use crate::derive::eval::{Eval, EvalError};
use crate::language::Semantics;
use crate::language::rule::{Arrow, Judgement};
use crate::limits::Stop;
use crate::specialise::Role;
use crate::syntax::grammar::Sort;
use crate::syntax::term::{Head, Origin, Term};

#[derive(Clone)]
pub struct Thread {
    pub focus: Term,
    pub(super) contexts: Term,
    state: Term,
    /// The frames around it, each with the place of the part that runs.
    pub frames: Vec<(Term, usize)>,
}

impl Symbolic<'_> {
    /// What a whole program sees, before it starts and once it has ended.
    pub fn outermost(&mut self, focus: Term) -> Thread {
        let (contexts, state) = (self.work().initial_contexts(), self.work().unknowns(Origin::Before).0);
        Thread { focus, contexts, state, frames: Vec::new() }
    }

    pub fn threads(&mut self, shape: Term) -> Result<Vec<Thread>, Stop> {
        let (mut threads, mut open) = (Vec::new(), vec![self.outermost(shape)]);
        while let Some(mut thread) = open.pop() {
            let (node, parts) = (self.role(thread.focus, thread.contexts)?, self.arena().parts(thread.focus));
            match node.role {
                Role::Leaf if self.arena().head(thread.focus) == Head::Goal => {
                    threads.push(Thread { contexts: parts[0], focus: parts[1], ..thread });
                }
                Role::Leaf => threads.push(thread),
                Role::Frame(frame) => {
                    let locals: Vec<[Term; 2]> =
                        frame.locals.iter().map(|&(at, slot)| [at, node.values[slot]]).collect();
                    let state = self.work().set(frame.whole.map_or(thread.state, |slot| node.values[slot]), &locals);
                    thread.frames.push((thread.focus, frame.child));
                    open.push(Thread { focus: parts[frame.child], contexts: frame.contexts, state, ..thread });
                }
                Role::Fork([left, right]) => {
                    open.extend([right, left].map(|side| Thread { focus: parts[side], ..thread.clone() }))
                }
            }
        }
        Ok(threads)
    }

    /// The statements that may run within a step of this thread, with no place of their own: the parts of a form that is
    /// neither a frame nor a fork but runs them, and whatever they might call.
    pub fn unseen(&self, thread: &Thread) -> Vec<Term> {
        let (arena, semantics) = (self.arena(), self.semantics());
        let (language, is_hidden) = (self.terms().language, |premise: &Judgement| {
            premise.sort == Sort::STM && (semantics == Semantics::Sos || premise.arrow != Arrow::Big)
        });
        let rules = language.candidates(semantics, arena.head(thread.focus)).unwrap_or_default();
        if !rules.iter().flat_map(|&rule| &language.rules[rule].premises).any(is_hidden) {
            return Vec::new();
        }
        arena
            .args(thread.focus)
            .iter()
            .chain([&thread.contexts])
            .flat_map(|&part| arena.subterms(part, |part| arena.has_twin(part)))
            .collect()
    }

    /// The value of an expression or a test for a thread, and when it has one. `None` if that cannot be put in a term.
    pub fn meaning(&mut self, thread: &Thread, sort: Sort, phrase: Term) -> Result<Option<(Term, Term)>, Stop> {
        let stores = self.work().unknowns(Origin::Before).1;
        let Some(function) = self.terms().language.meaning_of(sort) else { return Ok(None) };
        let mut eval = Eval::new(self.work(), thread.contexts);
        eval.stores = Some(stores);
        let (value, guard) = (eval.call(function, &[phrase, thread.state]), eval.guard);
        match value {
            Ok(value) => Ok(Some((self.work().evaluated(value), self.all(&guard)))),
            Err(EvalError::Undefined(_)) if sort == Sort::BEXP => Ok(Some((self.truth(false), self.truth(false)))),
            Err(EvalError::Stop(stop)) if stop.is_exhaustion() => Err(stop),
            Err(_) => Ok(None),
        }
    }

    /// When a test has a value for a thread, and that is `tt`.
    pub fn holds(&mut self, thread: &Thread, test: Term) -> Result<Option<Term>, Stop> {
        let both = self.meaning(thread, Sort::BEXP, test)?.map(|(value, defined)| self.all(&[defined, value]));
        both.map(|both| self.normal(both)).transpose()
    }

    /// The variable of the system that a thread reads under this name.
    pub fn seen(&mut self, thread: &Thread, name: Term) -> Result<Option<Term>, Stop> {
        let value = self.meaning(thread, Sort::AEXP, name)?;
        Ok(value.and_then(|(value, _)| super::terms::variables(self.arena(), value).pop()))
    }
}
