//! Orders a rule's conditions and premises so that each has what it needs, as early as it has it.

use super::machine_plan::for_machine;
use super::read_property::{Conjunction, Half};
use super::read_rule::Written;
use super::rule::{Action, Condition, Expr, Judgement, Meta, Plan, Premise, Primitive, Property, Rule, Side};
use super::rule::{Demand, Literal};
use super::{Names, Semantics, hidden};
use crate::syntax::operator::Op;
use crate::syntax::term::Signal;

/// Why a rule cannot be run.
pub enum Unplanned {
    /// Nothing gives this metavariable a value.
    Unbound(usize),
    /// This native choice is used as if it had one value.
    Choice(usize),
}

pub struct Planner<'a> {
    names: &'a Names,
    bound: Vec<bool>,
    metas: Vec<Meta>,
    /// Each state that a premise has run in without giving another, and the metavariable for the state that it left.
    threaded: Vec<(usize, usize)>,
    /// The metavariables that nothing binds and that name a component, each with what it stands for.
    implicit: Vec<(usize, Primitive)>,
}

/// A rule with its plan, but as yet no name or module.
pub fn plan_rule(names: &Names, written: Written, semantics: Semantics) -> Result<Rule, Unplanned> {
    let (plan, metas) = Planner::plan(names, &written.metas, |planner| planner.rule(&written))?;
    let Written { premises, conclusion, clauses, .. } = written;
    Ok(Rule {
        name: String::new(),
        module: String::new(),
        semantics,
        metas,
        premises,
        conditions: clauses.conditions,
        conclusion,
        exit: clauses.exit,
        otherwise: clauses.otherwise,
        has_rival_reading: false,
        machine_plan: plan.clone(),
        plan,
    })
}

impl<'a> Planner<'a> {
    pub fn new(names: &'a Names, metas: &[Meta]) -> Planner<'a> {
        Planner {
            names,
            bound: vec![false; metas.len()],
            metas: metas.to_vec(),
            threaded: Vec::new(),
            implicit: Vec::new(),
        }
    }

    /// Runs `plan`, and again whenever it lacks only a component's name. Gives the metavariables too, with those it added.
    pub fn plan<T>(
        names: &'a Names,
        metas: &[Meta],
        plan: impl Fn(&mut Planner) -> Result<T, Unplanned>,
    ) -> Result<(T, Vec<Meta>), Unplanned> {
        let named = |meta: usize| {
            let store = names
                .stores
                .iter()
                .position(|store| store.is_named() && store.name == metas[meta].name && store.sort == metas[meta].sort);
            let context = names
                .contexts
                .iter()
                .position(|context| context.name == metas[meta].name && context.sort == metas[meta].sort);
            Some((
                meta,
                store
                    .map(|store| Primitive::Store(store as u16))
                    .or(context.map(|context| Primitive::Context(context as u16)))?,
            ))
        };
        let mut implicit = Vec::new();
        loop {
            let mut planner = Planner { implicit: implicit.clone(), ..Planner::new(names, metas) };
            let why = match plan(&mut planner) {
                Ok(planned) => return Ok((planned, planner.metas)),
                Err(why) => why,
            };
            let mut lacking = (0..metas.len()).filter(|&meta| !planner.bound[meta]).filter_map(named);
            implicit.push(lacking.find(|found| !implicit.contains(found)).ok_or(why)?);
        }
    }

    pub fn into_metas(self) -> Vec<Meta> {
        self.metas
    }

    /// A term that is to be computed, as the plan has it.
    pub fn computed(&self, expr: &Expr) -> Result<Expr, Unplanned> {
        let mut expr = expr.clone();
        self.thread(&mut expr);
        self.uses(&expr).map(|()| expr)
    }

    /// Makes each state in `expr` mean what the premises so far have left of it.
    fn thread(&self, expr: &mut Expr) {
        if let Expr::Meta(meta) = expr {
            *meta =
                self.threaded.iter().fold(*meta, |meta, &(before, after)| if meta == before { after } else { meta });
            if let Some(&(_, component)) = self.implicit.iter().find(|(own, _)| own == meta) {
                *expr = Expr::Primitive(component, Vec::new());
            }
        }
        expr.parts_mut().iter_mut().for_each(|part| self.thread(part));
    }

    /// What a premise that gives only a value does with its state: passes it on under the same name. A state that
    /// is computed has no name, so the premise must leave it as it is.
    fn state_after(&mut self, before: &Expr) -> Expr {
        let &Expr::Meta(before) = before else { return before.clone() };
        self.threaded.push((before, self.metas.len()));
        self.metas.push(self.metas[before].clone());
        self.bound.push(true);
        Expr::Meta(self.metas.len() - 1)
    }

    /// Checks that `expr` can be computed.
    pub fn uses(&self, expr: &Expr) -> Result<(), Unplanned> {
        let blanks = own_metas(expr, &self.metas);
        expr.walk().try_for_each(|part| match *part {
            Expr::Meta(meta) if !self.bound[meta] && !blanks.contains(&meta) => Err(Unplanned::Unbound(meta)),
            Expr::Call(function, _) if self.names.functions[function].choice => Err(Unplanned::Choice(function)),
            _ => Ok(()),
        })
    }

    /// Checks that `pattern` can be matched, which binds its metavariables.
    pub fn binds(&mut self, pattern: &Expr) -> Result<(), Unplanned> {
        match pattern {
            Expr::Meta(meta) => self.bound[*meta] = true,
            Expr::Form(_, parts) | Expr::Cons(parts) | Expr::Tuple(parts) => {
                parts.iter().try_for_each(|part| self.binds(part))?
            }
            computed => self.uses(computed)?,
        }
        Ok(())
    }

    /// Runs `step`, and takes its bindings back if it fails.
    fn attempt<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T, Unplanned>) -> Result<T, Unplanned> {
        let before = self.bound.clone();
        step(self).inspect_err(|_| self.bound = before)
    }

    fn side(&mut self, condition: &Condition) -> Result<Side, Unplanned> {
        let is_choice = |expr: &Expr| matches!(expr, Expr::Call(function, _) if self.names.functions[*function].choice);
        let mut condition = condition.clone();
        condition.exprs_mut().into_iter().for_each(|expr| self.thread(expr));
        Ok(match condition {
            Condition::Holds(test) => self.uses(&test).map(|()| Side::Test(test))?,
            Condition::Equal(pattern, source) | Condition::Among(pattern, source) if is_choice(&source) => {
                source.parts().iter().try_for_each(|argument| self.uses(argument))?;
                self.binds(&pattern).map(|()| Side::Each { pattern, source })?
            }
            Condition::Equal(left, right) => {
                let (pattern, value) = if self.uses(&right).is_ok() { (left, right) } else { (right, left) };
                self.uses(&value)?;
                self.binds(&pattern).map(|()| Side::Match { pattern, value })?
            }
            Condition::Within(pattern, low, high) => {
                self.uses(&low).and(self.uses(&high))?;
                if self.uses(&pattern).is_ok() {
                    let bounds =
                        vec![Expr::Op(Op::Le, vec![low, pattern.clone()]), Expr::Op(Op::Le, vec![pattern, high])];
                    return Ok(Side::Test(Expr::Op(Op::And, bounds)));
                }
                self.binds(&pattern).map(|()| Side::Range { pattern, low, high })?
            }
            Condition::Onward(pattern, low) => {
                low.iter().try_for_each(|low| self.uses(low))?;
                if self.uses(&pattern).is_ok() {
                    return Ok(Side::Test(Expr::Op(Op::Le, vec![low.unwrap_or_else(|| pattern.clone()), pattern])));
                }
                self.binds(&pattern).map(|()| Side::Onward { pattern, low })?
            }
            Condition::Among(pattern, source) => {
                self.uses(&source)?;
                if self.uses(&pattern).is_ok() {
                    return Ok(Side::Test(Expr::Primitive(Primitive::Member, vec![pattern, source])));
                }
                self.binds(&pattern).map(|()| Side::Each { pattern, source })?
            }
        })
    }

    fn premise(&mut self, index: usize, judgement: &Judgement, exit: Option<&Expr>) -> Result<Action, Unplanned> {
        let mut judgement = judgement.clone();
        judgement.exprs_mut().for_each(|expr| self.thread(expr));
        let offer = self.names.offer_context().zip(hidden::open_label(self.names, &judgement).cloned());
        judgement.contexts.extend(offer);
        hidden::as_stores(self.names, &mut judgement);
        judgement.inputs().try_for_each(|input| self.uses(input))?;
        let result = &judgement.result;
        result
            .state
            .iter()
            .chain(result.stores.iter().map(|(_, store)| store))
            .try_for_each(|part| self.binds(part))?;
        let exits = exit.is_some_and(|exit| self.uses(exit).is_ok());
        result.value.iter().try_for_each(|value| self.binds(value))?;
        if judgement.result.state.is_none() {
            judgement.result.state = Some(self.state_after(&judgement.state));
        }
        Ok(Action::Premise(Box::new(Premise {
            index,
            judgement,
            passes: Vec::new(),
            exits,
            tail: false,
            live: Vec::new(),
        })))
    }

    pub fn actions(
        &mut self,
        conditions: &[Condition],
        premises: &[Judgement],
        exit: Option<&Expr>,
    ) -> Result<Vec<Action>, Unplanned> {
        let mut waiting: Vec<usize> = (0..conditions.len() + premises.len()).collect();
        let mut actions = Vec::new();
        while !waiting.is_empty() {
            let mut fault = None;
            let ready = waiting.iter().enumerate().find_map(|(place, &index)| {
                let planned = self.attempt(|planner| match conditions.get(index) {
                    Some(condition) => planner.side(condition).map(|side| Action::Side(Some(index), side)),
                    None => planner.premise(index - conditions.len(), &premises[index - conditions.len()], exit),
                });
                planned.map(|action| (place, action)).map_err(|why| fault.get_or_insert(why)).ok()
            });
            let Some((place, action)) = ready else { return fault.map_or(Ok(actions), Err) };
            waiting.remove(place);
            actions.push(action);
        }
        Ok(actions)
    }

    fn rule(&mut self, written: &Written) -> Result<Plan, Unplanned> {
        let Written { metas, premises, conclusion, clauses, .. } = written;
        conclusion.inputs().try_for_each(|input| self.binds(input))?;
        let mut actions = Vec::new();
        if let Some((offer, label)) = self.names.offer_context().zip(hidden::open_label(self.names, conclusion)) {
            self.binds(label)?;
            actions.push(Action::Side(
                None,
                Side::Match {
                    pattern: label.clone(),
                    value: Expr::Primitive(Primitive::Context(offer as u16), Vec::new()),
                },
            ));
        }
        actions.extend(self.actions(&clauses.conditions, premises, clauses.exit.as_ref())?);
        let mut concluded = conclusion.clone();
        hidden::as_stores(self.names, &mut concluded);
        let (mut result, mut exit) = (concluded.result, clauses.exit.clone());
        result.state.get_or_insert_with(|| conclusion.state.clone());
        for output in result.exprs_mut().chain(&mut exit) {
            *output = self.computed(output)?;
        }
        // A premise cannot end by an exit action that waits for a later premise's state.
        let mut awaited: Vec<usize> = exit.iter().flat_map(Expr::metas).filter(|&meta| meta >= metas.len()).collect();
        for action in &mut actions {
            if let Action::Premise(premise) = action {
                awaited.retain(|&meta| premise.judgement.result.state != Some(Expr::Meta(meta)));
                premise.exits &= awaited.is_empty();
            }
        }
        let mut plan = Plan { actions, result, exit, sorts: Vec::new() };
        hidden::pass_labels(self.names, conclusion, &mut plan, &mut self.metas);
        hidden::forget_caught(self.names, &mut plan);
        Ok(Plan { sorts: self.metas.iter().map(|meta| meta.sort).collect(), ..plan })
    }
}

impl Planner<'_> {
    fn demands(&mut self, half: &Half) -> Result<Vec<Demand>, Unplanned> {
        let plain = self.actions(&half.plain.conditions, &half.plain.premises, None)?.into_iter();
        let mut demands: Vec<Demand> =
            plain.map(|action| vec![Literal { is_denied: false, of: vec![action] }]).collect();
        for choice in &half.choices {
            let alternative = |Literal { is_denied, of }: &Literal<Conjunction>| {
                let (bound, threaded) = (self.bound.clone(), self.threaded.clone());
                let actions = self.actions(&of.conditions, &of.premises, None);
                self.bound.splice(..bound.len(), bound);
                self.threaded = threaded;
                Ok(Literal { is_denied: *is_denied, of: actions? })
            };
            demands.push(choice.iter().map(alternative).collect::<Result<_, _>>()?);
        }
        Ok(demands)
    }

    /// A property's two halves. What neither binds is generated, and so is what the first cannot do without.
    pub fn property(names: &Names, metas: &[Meta], halves: &[Half; 2]) -> Result<Property, Unplanned> {
        let all = halves.iter().flat_map(Half::conjunctions);
        let (premises, conditions) =
            (all.clone().flat_map(|part| &part.premises), all.flat_map(|part| &part.conditions));
        let patterns = conditions
            .clone()
            .filter(|condition| !matches!(condition, Condition::Holds(_)))
            .map(|condition| condition.exprs()[0]);
        let is_pattern =
            |expr: &&Expr| expr.walk().all(|part| !matches!(part, Expr::Op(..) | Expr::Call(..) | Expr::Primitive(..)));
        let found: Vec<usize> = premises
            .clone()
            .flat_map(Judgement::outputs)
            .flat_map(Expr::metas)
            .chain(patterns.filter(is_pattern).flat_map(Expr::metas))
            .collect();
        let used = premises.flat_map(Judgement::inputs).chain(conditions.flat_map(Condition::exprs)).flat_map(|expr| {
            let own = own_metas(expr, metas);
            expr.metas().filter(move |meta| !own.contains(meta))
        });
        let mut generated: Vec<usize> =
            used.filter(|&meta| !found.contains(&meta) && metas[meta].name != "_").collect();
        loop {
            generated.sort_unstable();
            generated.dedup();
            let mut planner = Planner::new(names, metas);
            generated.iter().for_each(|&meta| planner.bound[meta] = true);
            let [given, then] = halves.each_ref().map(|half| planner.demands(half));
            match given.and_then(|given| Ok((given, then?))) {
                Ok((given, then)) => {
                    return Ok(Property {
                        name: String::new(),
                        module: String::new(),
                        metas: planner.metas,
                        generated,
                        given,
                        then,
                    });
                }
                Err(Unplanned::Unbound(meta)) => generated.push(meta),
                Err(why) => return Err(why),
            }
        }
    }
}

/// The metavariables that a term binds for itself: those of a comprehension, and each `_` after a `!=`.
fn own_metas(expr: &Expr, metas: &[Meta]) -> Vec<usize> {
    let own = |part: &Expr| match part {
        Expr::Primitive(Primitive::ForEach, parts) => parts[1].blanks(),
        Expr::Primitive(Primitive::Unlike, parts) => {
            parts[1].blanks().into_iter().filter(|&meta| metas[meta].name == "_").collect()
        }
        _ => Vec::new(),
    };
    expr.walk().flat_map(own).collect()
}

/// Settles what depends on a rule's neighbours, once all are known: which signals end it at each premise.
pub fn settle(rules: &mut [Rule], signals: usize, reads_stores: bool) {
    // A variable that is read early and put back would count as written.
    let reads_early =
        !rules.iter().flat_map(Rule::exprs).any(|expr| expr.uses(|primitive| primitive == Primitive::Watch));
    rules.iter_mut().filter(|_| reads_stores).for_each(hidden::pair_stores_with_states);
    for index in 0..rules.len() {
        let mut plan = rules[index].plan.clone();
        for action in &mut plan.actions {
            if let Action::Premise(premise) = action {
                premise.passes = passes(rules, &rules[index], &rules[index].premises[premise.index], signals);
            }
        }
        let rule = &mut rules[index];
        rule.machine_plan = for_machine(plan.clone(), &rule.conclusion, signals, reads_early);
        rule.plan = plan;
    }
}

/// A signal ends a rule unless some rule for the same form catches it from the same part.
fn passes(rules: &[Rule], rule: &Rule, premise: &Judgement, signals: usize) -> Vec<Signal> {
    // A premise about something else, such as a body that was looked up, is told by the form that it asks about.
    let part = |rule: &Rule, premise: &Judgement| {
        rule.conclusion
            .subject
            .parts()
            .iter()
            .position(|part| *part == premise.subject)
            .ok_or((premise.sort, premise.subject.form()))
    };
    let has_label = |premise: &Judgement| premise.label.as_ref().and_then(Expr::form).is_some();
    let siblings = rules.iter().filter(|other| {
        other.semantics == rule.semantics && other.conclusion.subject.form() == rule.conclusion.subject.form()
    });
    let own_part = part(rule, premise);
    let alike: Vec<&Judgement> = siblings
        .flat_map(|other| other.premises.iter().filter(move |theirs| part(other, theirs) == own_part))
        .filter(|theirs| theirs.arrow == premise.arrow && !has_label(theirs))
        .collect();
    let ends = |premise: &Judgement| premise.result.value.is_none() && premise.result.signal.is_none();
    // Of `comp-1` and `comp-2`, it is the one for a statement that ends which passes a signal on.
    if premise.result.signal.is_some()
        || has_label(premise)
        || premise.is_declared()
        || !ends(premise) && alike.iter().any(|theirs| ends(theirs))
    {
        return Vec::new();
    }
    (0..signals as Signal).filter(|&signal| alike.iter().all(|theirs| theirs.result.signal != Some(signal))).collect()
}
