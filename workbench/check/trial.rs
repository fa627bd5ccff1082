//! Puts a module's property to the test on one choice of values, by the reference interpreter.

use crate::derive::Work;
use crate::derive::eval::{Env, Eval, EvalError, Reason, empty_env};
use crate::derive::judgement::Goal;
use crate::derive::program::Start;
use crate::derive::solve::Solver;
use crate::language::rule::{Action, Arrow, Demand, Expr, Literal, Plan, Premise, Primitive, Property, Side};
use crate::language::write::Writer;
use crate::limits::{Budget, Stop};
use crate::prove::reference::reference;
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::print::plain;
use crate::syntax::term::{Kind, Set, Term};

#[derive(PartialEq)]
pub enum Outcome {
    /// Its premises were not met, or it took too long to tell.
    Vacuous,
    Holds,
    /// With what does not hold, and where.
    Fails(String),
}

pub struct Trial<'t, 'a> {
    work: Work<'a>,
    budget: Budget,
    contexts: Term,
    /// Every premise starts with these.
    stores: Term,
    fired: &'t mut Set<usize>,
    /// Some way to meet an action may have been missed.
    is_cut: bool,
    /// Some action was not met because one of its terms has no value.
    lacks_value: bool,
}

/// How many goals a premise may take above the bar, and below it, where a longer run must not pass for none.
const GIVEN: u64 = 300;
const THEN: u64 = 10_000;
/// How many ways to meet the actions so far are followed.
const MAX_WAYS: usize = 40;

impl<'t, 'a> Trial<'t, 'a> {
    pub fn new(mut work: Work<'a>, stores: Term, fired: &'t mut Set<usize>) -> Trial<'t, 'a> {
        Trial {
            contexts: work.initial_contexts(),
            budget: work.budget.clone(),
            work,
            stores,
            fired,
            is_cut: false,
            lacks_value: false,
        }
    }

    pub fn judge(mut self, property: &Property, values: &[Term]) -> Result<Outcome, Stop> {
        let mut env = empty_env(property.metas.iter().map(|meta| meta.sort));
        property.generated.iter().zip(values).for_each(|(&meta, &value)| env[meta].0 = Some(value));
        self.work.budget = self.budget.trial(GIVEN);
        let (mut outcome, given) = (Outcome::Vacuous, self.ways(&property.given, env)?.unwrap_or_default());
        self.work.budget = self.budget.trial(THEN);
        for env in given {
            (self.is_cut, self.lacks_value) = (false, false);
            match self.ways(&property.then, env.clone())? {
                Ok(_) => outcome = Outcome::Holds,
                Err(_) if self.is_cut => {}
                Err(demand) => return Ok(Outcome::Fails(self.failure(property, demand, &env))),
            }
        }
        Ok(outcome)
    }

    fn failure(&self, property: &Property, demand: &Demand, env: &Env) -> String {
        let writer = Writer { language: self.work.language, metas: &property.metas };
        let show = |action: &Action| {
            plain(&match action {
                Action::Premise(premise) => writer.judgement(&premise.judgement),
                Action::Side(_, Side::Match { pattern, value }) => {
                    writer.expr(&Expr::Op(Op::Eq, vec![pattern.clone(), value.clone()]))
                }
                Action::Side(..) => writer.expr(action.exprs()[0]),
            })
        };
        let literal = |Literal { is_denied, of }: &Literal<Vec<Action>>| {
            let all = of.iter().map(show).collect::<Vec<_>>().join(" and ");
            if *is_denied { format!("not ({all})") } else { all }
        };
        let text = demand.iter().map(literal).collect::<Vec<_>>().join(" or ");
        let found =
            (0..env.len()).filter(|meta| !property.generated.contains(meta) && property.metas[*meta].name != "_");
        let bindings: Vec<String> = found
            .filter_map(|meta| {
                Some(format!(
                    "{} = {}",
                    property.metas[meta].name,
                    plain(&self.work.printer().part(env[meta].0?, env[meta].1))
                ))
            })
            .collect();
        let fault = if self.lacks_value { "has a term with no value" } else { "does not hold" };
        if bindings.is_empty() {
            format!("{text} {fault}")
        } else {
            format!("the premises give {}, but {text} {fault}", bindings.join(", "))
        }
    }

    /// The ways to meet all the demands, or the first that there is no way to meet.
    fn ways<'p>(&mut self, demands: &'p [Demand], env: Env) -> Result<Result<Vec<Env>, &'p Demand>, Stop> {
        let mut ways = vec![env];
        for demand in demands {
            ways = match &demand[..] {
                [Literal { is_denied: false, of }] => self.all(of, ways)?,
                _ => ways
                    .into_iter()
                    .filter_map(|env| self.any(demand, &env).map(|holds| holds.then_some(env)).transpose())
                    .collect::<Result<_, _>>()?,
            };
            if ways.is_empty() {
                return Ok(Err(demand));
            }
        }
        Ok(Ok(ways))
    }

    /// Is one of the alternatives sure to hold? That a search which was cut short found nothing does not deny it.
    fn any(&mut self, demand: &Demand, env: &Env) -> Result<bool, Stop> {
        for Literal { is_denied, of } in demand {
            let (was_cut, lacked_value) = (std::mem::take(&mut self.is_cut), self.lacks_value);
            let is_met = !self.all(of, vec![env.clone()])?.is_empty();
            let is_sure = is_met || !self.is_cut;
            (self.is_cut, self.lacks_value) = (was_cut || !is_sure, lacked_value);
            if is_sure && is_met != *is_denied {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The ways to go on from these through all the actions.
    fn all(&mut self, actions: &[Action], mut ways: Vec<Env>) -> Result<Vec<Env>, Stop> {
        for action in actions {
            for env in std::mem::take(&mut ways) {
                match self.take(action, env) {
                    Ok(found) => ways.extend(found),
                    Err(EvalError::Undefined(reason)) => self.lacks_value |= reason != Reason::False,
                    Err(EvalError::Stop(stop)) => self.meet(stop)?,
                    Err(_) => self.is_cut = true,
                }
            }
            self.is_cut |= ways.len() > MAX_WAYS;
            ways.truncate(MAX_WAYS);
        }
        Ok(ways)
    }

    /// A trial that runs out of its own share counts for nothing, and only the whole check's limits end that.
    fn meet(&mut self, stop: Stop) -> Result<(), Stop> {
        self.is_cut = true;
        if matches!(stop, Stop::Plugin(_)) { Err(stop) } else { self.budget.check() }
    }

    fn eval(&mut self) -> Eval<'_, 'a> {
        let mut eval = Eval::new(&mut self.work, self.contexts);
        eval.stores = Some(self.stores);
        eval
    }

    fn take(&mut self, action: &Action, mut env: Env) -> Result<Vec<Env>, EvalError> {
        let side = match action {
            Action::Premise(premise) => return self.premise(premise, &env),
            Action::Side(_, side) => side,
        };
        let (pattern, options) = match side {
            Side::Test(test) if test.uses(|primitive| primitive == Primitive::Stuck) => {
                let test = self.with_sticking(test, &env)?;
                return self.eval().side(&Side::Test(test), &mut env).map(|()| vec![env]);
            }
            Side::Test(_) | Side::Match { .. } => return self.eval().side(side, &mut env).map(|()| vec![env]),
            Side::Each { pattern, source } => (pattern, self.eval().options(source, &env)?),
            Side::Range { pattern, low, high } => (pattern, self.range(Some(low), Some(high), &env)?),
            Side::Onward { pattern, low } => (pattern, self.range(low.as_ref(), None, &env)?),
        };
        let choose = |option| {
            let mut env = env.clone();
            self.eval().matches(pattern, option, &mut env).ok().map(|()| env)
        };
        Ok(options.into_iter().filter_map(choose).collect())
    }

    /// One more than can be followed, if there are so many.
    fn range(&mut self, low: Option<&Expr>, high: Option<&Expr>, env: &Env) -> Result<Vec<Term>, EvalError> {
        let mut bound = |expr| {
            let bound = self.eval().value_of_kind(expr, env, Kind::Int)?;
            self.work.arena.number(bound).cloned().ok_or(EvalError::Opaque)
        };
        let (low, high) =
            (low.map_or(Ok(Int::from(-(MAX_WAYS as i64) / 2)), &mut bound)?, high.map(bound).transpose()?);
        let values = (0..=MAX_WAYS as i64)
            .map(|offset| low.add(&offset.into()))
            .take_while(|value| high.as_ref().is_none_or(|high| value <= high));
        let values: Vec<Term> = values.map(|value| self.work.arena.int(value)).collect();
        self.is_cut |= values.len() > MAX_WAYS;
        Ok(values)
    }

    fn premise(&mut self, premise: &Premise, env: &Env) -> Result<Vec<Env>, EvalError> {
        let (stores, mut solver) = (self.stores, Solver::default());
        let goal = self.eval().ask(&premise.judgement, env, stores)?;
        let (found, stop) = if premise.judgement.label.is_some() {
            solver.solve_premise(&mut self.work, goal)
        } else {
            solver.solve(&mut self.work, goal)
        };
        self.fired.extend(solver.derivations.iter().filter_map(|derivation| derivation.rule));
        stop.map_or(Ok(()), |stop| self.meet(stop))?;
        let plan =
            Plan { actions: Vec::new(), result: premise.judgement.result.clone(), exit: None, sorts: Vec::new() };
        let receive = |derivation: usize| {
            let mut env = env.clone();
            self.eval().receive(&plan, premise, &solver.derivations[derivation].answer, &mut env).ok().map(|_| env)
        };
        Ok(found.into_iter().filter_map(receive).collect())
    }

    /// A test with each `stuck(S, s)` in it answered, by a search under SOS.
    fn with_sticking(&mut self, test: &Expr, env: &Env) -> Result<Expr, EvalError> {
        if let Expr::Primitive(Primitive::Stuck, parts) = test {
            let (subject, state) =
                (self.eval().phrase(&parts[0], env)?, self.eval().value_of_kind(&parts[1], env, Kind::State)?);
            let mut work = self.work.clone();
            work.budget = self.budget.trial(GIVEN);
            let goal = Goal { arrow: Arrow::Small, contexts: self.contexts, subject, state, stores: self.stores };
            return reference(Start { work, goal, shown: Vec::new() })
                .outcomes
                .stuck
                .map(Expr::Bool)
                .ok_or(EvalError::Opaque);
        }
        let mut test = test.clone();
        for part in test.parts_mut() {
            *part = self.with_sticking(part, env)?;
        }
        Ok(test)
    }
}
