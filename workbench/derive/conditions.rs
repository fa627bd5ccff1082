//! Checks a program against the context conditions of its language.

use super::Work;
use super::eval::{Env, Eval, EvalError, empty_env};
use crate::language::rule::{Action, ContextCondition, Side};
use crate::limits::Stop;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::lexeme;
use crate::syntax::passage::Passage;
use crate::syntax::term::{Head, Map, Term};

/// A condition, the phrase that breaks it, and what its metavariables held.
pub struct Broken<'a> {
    condition: &'a ContextCondition,
    phrase: Term,
    env: Env,
}

pub fn first_broken<'a>(work: &mut Work<'a>, program: Term) -> Result<Option<Broken<'a>>, Stop> {
    let conditions = &work.language.conditions;
    if conditions.is_empty() {
        return Ok(None);
    }
    let (phrases, contexts) = (work.arena.subterms(program, |_| true), work.initial_contexts());
    let mut eval = Eval::new(work, contexts);
    (eval.program, eval.memo) = (Some(program), Some(Map::default()));
    for phrase in phrases {
        for condition in conditions {
            let mut env = empty_env(condition.metas.iter().map(|meta| meta.sort));
            match eval
                .matches(&condition.on, phrase, &mut env)
                .and_then(|()| satisfy(&mut eval, &condition.actions, env))
            {
                Ok(env) => return Ok(Some(Broken { condition, phrase, env })),
                Err(EvalError::Stop(stop)) => return Err(stop),
                Err(_) => {}
            }
        }
    }
    Ok(None)
}

/// Bindings under which all the conditions hold.
fn satisfy(eval: &mut Eval, actions: &[Action], mut env: Env) -> Result<Env, EvalError> {
    let [Action::Side(_, side), rest @ ..] = actions else { return Ok(env) };
    let Side::Each { pattern, source } = side else {
        return eval.side(side, &mut env).and_then(|()| satisfy(eval, rest, env));
    };
    for option in eval.options(source, &env)? {
        eval.work.budget.tick()?;
        let mut env = env.clone();
        match eval.matches(pattern, option, &mut env).and_then(|()| satisfy(eval, rest, env)) {
            Err(EvalError::Undefined(_)) => {}
            settled => return settled,
        }
    }
    Err(super::eval::FALSE)
}

impl Broken<'_> {
    /// Points at the first name that the message mentions, where it last stands in the phrase.
    pub fn diagnostic(&self, work: &Work, passage: &Passage, places: &Map<Term, (u32, u32)>) -> Diagnostic {
        let template = &self.condition.message;
        let (mut message, mut culprit) = (template.clone(), None);
        for (meta, value) in self.condition.metas.iter().zip(&self.env) {
            let blank = format!("{{{}}}", meta.name);
            let (Some(value), Some(at)) = (value.0, template.find(&blank)) else { continue };
            message = message.replace(&blank, &format!("`{}`", work.printer().clipped(value, 100)));
            if matches!(work.arena.head(value), Head::Name(_)) && culprit.is_none_or(|(first, _)| at < first) {
                culprit = Some((at, work.arena.text(value)));
            }
        }
        let (start, end) = places.get(&self.phrase).map_or((0, 0), |&(start, end)| (start as usize, end as usize));
        let text = &passage.text;
        let found = culprit.and_then(|(_, name)| {
            let mut places = text[start..end].rmatch_indices(name).map(|(at, _)| start + at);
            places.find(|&at| !text[..at].ends_with(lexeme::continues_word) && lexeme::word(text, at) == Some(name))
        });
        passage.error(found.unwrap_or(start), message)
    }
}
