//! What a language's other forms can tell about a statement inside them, read off their rules.
//!
//! If they only move their parts about, run them to the end, or run them as frames and forks do, then a proof about the
//! statement carries over to every program that holds it.

use super::difference::View;
use super::generate::Generator;
use crate::derive::Work;
use crate::language::rule::{Action, Arrow, Expr, Judgement, Meta, Primitive, Rule, Side};
use crate::language::{Definition, FREE_VARIABLES, Semantics};
use crate::specialise::Role;
use crate::syntax::grammar::{FormId, Sort, SortKind};
use crate::syntax::term::{Head, Kind, Origin, Set, Table, Term};
use crate::system::symbolic::Symbolic;

#[derive(Clone, Copy, Default)]
pub struct Surroundings {
    /// Some form interleaves, so the state may change between any two steps.
    pub has_threads: bool,
    /// No frame does anything that can be seen in the step in which its part ends.
    pub ends_quietly: bool,
    /// A context other than the variables' locations, such as the procedures, can give a statement another meaning.
    pub has_definitions: bool,
}

/// Why no proof can cover every context.
#[derive(Debug, thiserror::Error)]
pub enum Beyond {
    #[error("module `{0}` has rules that can look inside a statement")]
    Inspection(String),
    #[error("`{0}` runs a part in a way that is neither a frame's nor a fork's")]
    Scheduler(String),
    #[error("`{0}` is stuck if its part has no final state, so it can do more when the part does less")]
    Atomic(String),
    #[error("a context can react to labels")]
    Labels,
    #[error("module `{0}` can make two names stand for one variable")]
    Aliases(String),
    #[error("what `{0}` means depends on the declarations around it")]
    Declarations(String),
}

impl Surroundings {
    pub fn of(work: &Work, sides: [Term; 2], semantics: Semantics, view: &View) -> Result<Surroundings, Beyond> {
        let language = work.language;
        if !language.names.labels.is_empty() && semantics == Semantics::Sos {
            return Err(Beyond::Labels);
        }
        let holders = Holders::of(language);
        let has_definitions = language.names.contexts.iter().any(|context| !context.variables);
        let mut found = Surroundings { has_threads: false, ends_quietly: true, has_definitions };
        for equation in language
            .equations
            .iter()
            .filter(|equation| equation.function != FREE_VARIABLES && holders.is_users(&equation.module))
        {
            let is_sensitive = |expr: &Expr| {
                holders.has_statement(expr, &equation.metas)
                    || expr.uses(|primitive| matches!(primitive, Primitive::Context(_)))
            };
            if equation.exprs().any(is_sensitive)
                || equation.exprs().any(|expr| holders.aliases(expr, &equation.metas, &[]))
            {
                return Err(Beyond::Inspection(equation.module.clone()));
            }
        }
        let mut stepping = Table::default();
        for rule in language.rules.iter().filter(|rule| rule.is_of(semantics)) {
            holders.check(rule)?;
            let runs_whole =
                |premise: &Judgement| premise.arrow != Arrow::Small && holders.sorts.contains(&premise.sort);
            if view.refines && !view.only_finals && semantics == Semantics::Sos && rule.premises.iter().any(runs_whole)
            {
                return Err(Beyond::Atomic(rule.name.clone()));
            }
            let mut steps = rule
                .premises
                .iter()
                .filter(|premise| premise.arrow == Arrow::Small && holders.sorts.contains(&premise.sort));
            if let Some(premise) = steps.next() {
                let is_flat = rule.conclusion.subject.parts().iter().all(|part| matches!(part, Expr::Meta(_)));
                let form = rule.conclusion.subject.form().filter(|_| is_flat && premise.sort == Sort::STM);
                let form = form.ok_or_else(|| Beyond::Inspection(rule.module.clone()))?;
                stepping.insert(form);
                found.ends_quietly &= premise.result.value.is_some()
                    || premise.result.signal.is_some()
                    || is_quiet(rule) && looks_up_as_at_every_step(language, form, rule);
            }
        }
        for form in stepping {
            match role(work, form).filter(|_| asks_nothing_of_the_state(language, form)) {
                Some(Role::Frame(frame)) if frame.accepts_every_end => {}
                Some(Role::Fork(_)) => found.has_threads = true,
                _ if asks_nothing_of_the_state(language, form) && is_frame_in_examples(work, form) => {}
                _ => return Err(Beyond::Scheduler(language.grammar.form(form).text.clone())),
            }
        }
        found.refuse_dependence(work, sides, semantics).map(|()| found)
    }

    /// The sides are proved equivalent where nothing is declared, so their own rules must not ask what is.
    fn refuse_dependence(self, work: &Work, sides: [Term; 2], semantics: Semantics) -> Result<(), Beyond> {
        let (language, arena) = (work.language, &work.arena);
        let parts = sides.iter().flat_map(|&side| arena.subterms(side, |_| true));
        let has_unknown_statement =
            parts.clone().any(|part| arena.head(part).is_opaque() && arena.stands_for(part) == Sort::STM);
        // A scope in one side hides its variable from a procedure that an unknown statement calls, and one outside does not.
        let matters = |context: usize| {
            !language.names.contexts[context].variables || has_unknown_statement && self.has_definitions
        };
        let mut forms: Table<FormId> =
            parts.filter_map(|part| if let Head::Form(form) = arena.head(part) { Some(form) } else { None }).collect();
        let mut next = 0;
        while let Some(&form) = forms.get_index(next) {
            next += 1;
            for rule in language
                .candidates(semantics, Head::Form(form))
                .unwrap_or_default()
                .iter()
                .map(|&rule| &language.rules[rule])
            {
                let mut written =
                    rule.premises.iter().chain([&rule.conclusion]).flat_map(|judgement| &judgement.contexts);
                let reads = |expr: &Expr| {
                    expr.uses(|primitive| matches!(primitive, Primitive::Context(context) if matters(context.into())))
                };
                if written.any(|&(context, _)| matters(context)) || rule.exprs().any(reads) {
                    return Err(Beyond::Declarations(language.grammar.form(form).text.clone()));
                }
                forms.extend(rule.exprs().flat_map(Expr::walk).filter_map(Expr::form));
            }
        }
        Ok(())
    }
}

/// The sorts whose phrases can hold a statement.
struct Holders<'a> {
    language: &'a Definition,
    sorts: Set<Sort>,
}

impl<'a> Holders<'a> {
    fn of(language: &'a Definition) -> Holders<'a> {
        let (grammar, mut sorts) = (&language.grammar, Set::from_iter([Sort::STM]));
        for _ in grammar.all_sorts() {
            let forms = grammar
                .forms
                .iter()
                .filter(|form| form.sort.is_object() && form.holes.iter().any(|hole| sorts.contains(&hole.1)));
            let lists = grammar.all_sorts().filter(
                |&sort| matches!(grammar.sort(sort).kind, SortKind::List { item, .. } if sorts.contains(&item)),
            );
            sorts.extend(forms.map(|form| form.sort).chain(lists).collect::<Vec<_>>());
        }
        Holders { language, sorts }
    }

    fn is_users(&self, module: &str) -> bool {
        self.language.recipe.module(module).is_some_and(|module| !module.bundled)
    }

    fn has_statement(&self, expr: &Expr, metas: &[Meta]) -> bool {
        expr.walk().any(|part| match *part {
            Expr::Meta(meta) => self.sorts.contains(&metas[meta].sort),
            Expr::Form(form, _) => self.sorts.contains(&self.language.grammar.form(form).sort),
            _ => false,
        })
    }

    /// Does it lead a name to a location that may not be new?
    fn aliases(&self, expr: &Expr, metas: &[Meta], new: &[&Expr]) -> bool {
        let mut locations = self.language.names.contexts.iter().filter(|context| context.variables);
        let Some(sort) = locations.next().map(|context| context.sort) else { return false };
        expr.walk().any(|part| match (part, part.base()) {
            (Expr::Primitive(Primitive::Bind, parts), base)
                if matches!(base, Expr::Meta(meta) if metas[*meta].sort == sort)
                    || matches!(base, Expr::Primitive(Primitive::Context(_), _)) =>
            {
                !new.contains(&&parts[2]) && !matches!(parts[2], Expr::Primitive(Primitive::New, _))
            }
            _ => false,
        })
    }

    /// Does the rule treat every statement in its subject as a whole, to be run or moved?
    fn check(&self, rule: &Rule) -> Result<(), Beyond> {
        let (grammar, subject, holds) =
            (&self.language.grammar, &rule.conclusion.subject, |expr: &Expr| self.has_statement(expr, &rule.metas));
        let is_statement = |part: &Expr| part.form().is_some_and(|form| grammar.form(form).sort == Sort::STM);
        let (mut patterns, mut new): (Vec<&Expr>, _) = (subject.parts().iter().collect(), Vec::new());
        for action in &rule.plan.actions {
            match action {
                Action::Side(_, Side::Match { pattern, value: Expr::Primitive(Primitive::New, _) }) => {
                    new.push(pattern)
                }
                Action::Side(_, Side::Match { pattern, .. } | Side::Each { pattern, .. }) => patterns.push(pattern),
                Action::Premise(premise) => patterns.extend(&premise.judgement.result.value),
                Action::Side(..) => {}
            }
        }
        let bound: Vec<usize> = patterns
            .iter()
            .flat_map(|pattern| pattern.metas())
            .filter(|&meta| self.sorts.contains(&rule.metas[meta].sort))
            .collect();
        let looks_inside = patterns.iter().flat_map(|pattern| pattern.walk()).any(is_statement)
            || bound.iter().collect::<Set<_>>().len() < bound.len();
        let computes = rule.exprs().flat_map(Expr::walk).any(|part| match part {
            Expr::Primitive(Primitive::Bind, parts) => holds(&parts[1]),
            Expr::Op(..) | Expr::Primitive(..) | Expr::Call(..) => self.is_users(&rule.module) && holds(part),
            _ => false,
        });
        let result = &rule.plan.result;
        let stores = result.stores.iter().map(|(_, stored)| stored).any(holds);
        let crosses = rule.premises.iter().any(|premise| {
            holds(&premise.subject) && (premise.is_declared() || premise.arrow.semantics() != rule.semantics)
        });
        if looks_inside
            || computes
            || stores
            || crosses
            || rule.exprs().any(|expr| expr.uses(|primitive| primitive == Primitive::Watch))
        {
            return Err(Beyond::Inspection(rule.module.clone()));
        }
        if rule.exprs().any(|expr| self.aliases(expr, &rule.metas, &new)) {
            Err(Beyond::Aliases(rule.module.clone()))
        } else {
            Ok(())
        }
    }
}

/// Does a rule for a part that ends only pass on its state, with any hidden variables put back?
fn is_quiet(rule: &Rule) -> bool {
    let result = &rule.plan.result;
    let is_plain = |action: &Action| {
        matches!(
            action,
            Action::Premise(_)
                | Action::Side(_, Side::Match { value: Expr::Primitive(Primitive::New | Primitive::Lookup, _), .. })
        )
    };
    let restores = |part: &Expr| !matches!(part, Expr::Primitive(Primitive::Write, parts) if !matches!(parts[2], Expr::Primitive(Primitive::Peek, _)));
    let is_syntax = |part: &Expr| {
        !matches!(part, Expr::Call(..) | Expr::Primitive(..))
            && !matches!(part, Expr::Meta(meta) if rule.plan.sorts[*meta] == Sort::STATE)
    };
    let keeps_state =
        |state: &Expr| Some(state.base()) == rule.premises[0].result.state.as_ref() && state.walk().all(restores);
    rule.plan.actions.iter().all(is_plain)
        && rule.premises.iter().all(|premise| premise.result.stores.is_empty())
        && result.signal.is_none()
        && result.stores.is_empty()
        && result.state.iter().all(keeps_state)
        && result.value.iter().flat_map(Expr::walk).all(is_syntax)
}

/// A look-up such as `(_, envP') = envP(p)` may fail. That is not seen at the end if it would have failed at any other step too.
fn looks_up_as_at_every_step(language: &Definition, form: FormId, end: &Rule) -> bool {
    let Some(own) = look_ups(end) else { return true };
    let rules = language.candidates(Semantics::Sos, Head::Form(form)).unwrap_or_default().iter();
    let goes_on = |rule: &&Rule| rule.premises.iter().any(|premise| premise.result.value.is_some());
    let changing = end.conclusion.stores.iter().map(|(_, store)| store).chain([&end.conclusion.state]);
    let changing: Set<usize> =
        changing.chain(end.premises.iter().flat_map(Judgement::outputs)).flat_map(Expr::metas).collect();
    own.metas().all(|meta| !changing.contains(&meta))
        && rules
            .map(|&rule| &language.rules[rule])
            .filter(goes_on)
            .all(|rule| look_ups(rule).is_some_and(|other| renamed(other, rule) == renamed(own.clone(), end)))
}

/// A rule's look-ups, with the subject and the contexts that they can draw on. `None` if it has none.
fn look_ups(rule: &Rule) -> Option<Expr> {
    let each = rule.plan.actions.iter().filter_map(|action| match action {
        Action::Side(_, Side::Match { pattern, value: value @ Expr::Primitive(Primitive::Lookup, _) }) => {
            Some(Expr::Tuple(vec![pattern.clone(), value.clone()]))
        }
        _ => None,
    });
    let contexts = rule.conclusion.contexts.iter();
    let contexts = contexts.map(|(context, own)| Expr::Tuple(vec![Expr::Int((*context as i64).into()), own.clone()]));
    let each = Some(each.collect::<Vec<_>>()).filter(|each| !each.is_empty())?;
    Some(Expr::Tuple(vec![rule.conclusion.subject.clone(), Expr::Tuple(contexts.collect()), Expr::Tuple(each)]))
}

/// The same with its metavariables numbered as they first occur, and their sorts.
fn renamed(mut expr: Expr, rule: &Rule) -> (Expr, Vec<Sort>) {
    let (mut met, mut open) = (Table::default(), vec![&mut expr]);
    while let Some(part) = open.pop() {
        match part {
            Expr::Meta(meta) => *meta = met.insert_full(*meta).0,
            _ => open.extend(part.parts_mut()),
        }
    }
    (expr, met.iter().map(|&meta| rule.plan.sorts[meta]).collect())
}

/// A role is found with one test or expression in each hole. It is the role for any, if none is ever evaluated.
fn asks_nothing_of_the_state(language: &Definition, form: FormId) -> bool {
    let rules = language.candidates(Semantics::Sos, Head::Form(form)).unwrap_or_default().iter();
    rules.map(|&rule| &language.rules[rule]).all(|rule| {
        let steps = |premise: &Judgement| premise.arrow == Arrow::Small && premise.sort == Sort::STM;
        let has_state = |expr: &Expr| expr.metas().any(|meta| rule.plan.sorts[meta] == Sort::STATE);
        let evaluates = |expr: &Expr| matches!(expr, Expr::Call(..)) && has_state(expr);
        let tests = rule
            .plan
            .actions
            .iter()
            .any(|action| matches!(action, Action::Side(_, Side::Test(test)) if has_state(test)));
        matches!(&rule.premises[..], [only] if steps(only))
            && !tests
            && !rule.exprs().flat_map(Expr::walk).any(evaluates)
    })
}

/// The role of a form whose values are unknown.
fn role(work: &Work, form: FormId) -> Option<Role> {
    let mut generator = Generator::within(work.clone(), 0, |_| true);
    let part = |(place, &(_, sort)): (usize, &(String, Sort))| match sort
        .kind()
        .or((sort == Sort::STATE).then_some(Kind::State))
    {
        Some(kind) => Some(generator.work.arena.leaf(Head::Unknown(kind, Origin::Slot, place as u32))),
        None => generator.phrase(sort, 2),
    };
    let parts: Vec<Term> =
        work.language.grammar.form(form).holes.iter().enumerate().map(part).collect::<Option<_>>()?;
    let (phrase, contexts) = (generator.work.arena.make(Head::Form(form), &parts), generator.work.initial_contexts());
    Symbolic::new(generator.work, Semantics::Sos).role(phrase, contexts).ok().map(|node| node.role)
}

/// Some forms take a step only where something is declared, as the body of a procedure does. The modules' examples have those.
fn is_frame_in_examples(work: &Work, form: FormId) -> bool {
    const SHAPES: usize = 30;
    let Generator { work, examples, .. } = Generator::within(work.clone(), 0, |_| true);
    let mut symbolic = Symbolic::new(work, Semantics::Sos);
    examples.into_iter().any(|example| {
        let shapes = symbolic.all_moves(example, SHAPES).map(|(shapes, _)| shapes).unwrap_or_default();
        let threads: Vec<_> =
            shapes.into_iter().flat_map(|(shape, _)| symbolic.threads(shape).unwrap_or_default()).collect();
        threads
            .iter()
            .flat_map(|thread| &thread.frames)
            .any(|&(frame, _)| symbolic.arena().head(frame) == Head::Form(form))
    })
}
