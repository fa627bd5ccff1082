//! Evaluates and matches the terms of rules, and applies equations.

use smallvec::SmallVec;

use super::Work;
use super::assumptions::{are_alike, assume, equal, of_kind};
pub use super::failure::{EvalError, FALSE, Reason};
use super::patterns::{self, in_hole, of_sort};
use super::primitive::Primitives;
use super::stored::{as_item, items, unquoted};
use crate::language::FREE_VARIABLES;
use crate::language::rule::{Action, Equation, Expr, Primitive, Side};
use crate::limits::{MAX_EQUATION_DEPTH, Stop, deeper};
use crate::syntax::grammar::{FormId, Sort, SortKind};
use crate::syntax::operator::{Op, Operation};
use crate::syntax::term::{Head, Kind, Map, Set, Table, Term, Terms};
use crate::syntax::value::Value;

/// What each metavariable holds so far, beside its sort.
pub type Env = SmallVec<[(Option<Term>, Sort); 8]>;

pub fn empty_env(sorts: impl IntoIterator<Item = Sort>) -> Env {
    sorts.into_iter().map(|sort| (None, sort)).collect()
}

/// A result, or why there is none, with the test under which there is.
pub type Guarded<T> = (Result<T, Reason>, Term);

/// How many tests on unknown values may enclose one another before that is taken for recursion on them.
const MAX_BRANCHING: usize = 200;

pub struct Eval<'w, 'a> {
    pub work: &'w mut Work<'a>,
    pub contexts: Term,
    /// The stores at this point of a rule, for the terms that read them.
    pub stores: Option<Term>,
    /// What has been assumed of the unknowns for the terms so far to have values. Empty if there are none.
    pub guard: Vec<Term>,
    /// The whole program, while context conditions are checked.
    pub program: Option<Term>,
    /// Kept once an equation with conditions has been met, as those tend to ask the same thing twice.
    pub memo: Option<Map<(usize, Term), Guarded<Term>>>,
    depth: usize,
    /// The depth of the outermost call's arguments, which its recursion may use up besides the limit.
    allowance: usize,
    branching: usize,
}

impl<'w, 'a> Eval<'w, 'a> {
    pub fn new(work: &'w mut Work<'a>, contexts: Term) -> Self {
        Eval {
            work,
            contexts,
            stores: None,
            guard: Vec::new(),
            program: None,
            memo: None,
            depth: 0,
            allowance: 0,
            branching: 0,
        }
    }

    pub fn value(&mut self, expr: &Expr, env: &Env) -> Result<Term, EvalError> {
        Ok(match expr {
            Expr::Meta(meta) => self.work.evaluated(env[*meta].0.ok_or(FALSE)?),
            Expr::Form(..) => self.phrase(expr, env)?,
            Expr::Name(name) => self.work.arena.name(name),
            Expr::Numeral(n) | Expr::Int(n) => self.work.arena.int(n.clone()),
            Expr::Bool(truth) => self.work.arena.bool(*truth),
            Expr::Text(text) => self.work.arena.constant(Value::text(&**text)),
            Expr::Nil => self.work.arena.leaf(Head::Nil),
            Expr::Cons(parts) => self.values(parts, env).and_then(|parts| self.cons(parts[0], parts[1]))?,
            Expr::Tuple(parts) => self.values(parts, env).map(|parts| self.work.arena.tuple(&parts))?,
            Expr::Op(op @ (Op::And | Op::Or), parts) => self.short_circuit(*op, parts, env)?,
            Expr::Op(op, parts) => {
                let args = self.values(parts, env)?;
                self.operation(*op, &args)?
            }
            Expr::Call(function, parts) => {
                let args = parts.iter().map(|part| self.phrase(part, env)).collect::<Result<Terms, _>>()?;
                self.call(*function, &args)?
            }
            Expr::Primitive(primitive, parts) => self.primitive(*primitive, parts, env)?,
        })
    }

    fn primitive(&mut self, primitive: Primitive, parts: &[Expr], env: &Env) -> Result<Term, EvalError> {
        let stores = self.stores.ok_or(EvalError::Opaque);
        match primitive {
            Primitive::Program => self.program.ok_or(EvalError::Opaque),
            Primitive::Stores => stores,
            Primitive::Store(store) => Ok(self.work.arena.args(stores?)[usize::from(store)]),
            Primitive::Context(context) => Ok(self.work.arena.args(self.contexts)[usize::from(context)]),
            Primitive::With => {
                let earlier = Some(self.value(&parts[0], env)?);
                let (stores, memo) = (std::mem::replace(&mut self.stores, earlier), self.memo.take());
                let value = self.value(&parts[1], env);
                (self.stores, self.memo) = (stores, memo);
                value
            }
            Primitive::ForEach => self.for_each(parts, env),
            Primitive::Unlike => {
                let value = self.value(&parts[0], env)?;
                let (_, matches) = self.scoped(|eval| eval.matches(&parts[1], value, &mut env.clone()))?;
                Ok(self.work.not(matches))
            }
            Primitive::Undefined => {
                let (value, defined) = self.scoped(|eval| eval.value(&parts[0], env))?;
                if let Some(form) = value.err().and_then(|reason| self.ruled_only(reason)) {
                    let text = &self.work.language.grammar.form(form).text;
                    return Err(Stop::Inexpressible(format!(
                        "a rule asks whether an expression has a value, and `{text}` has only rules, not an equation"
                    ))
                    .into());
                }
                Ok(self.work.not(defined))
            }
            _ => {
                let args = self.values(parts, env)?;
                // `s'[x |-> s(x)]` puts back what was there, and whether it was written to.
                let source = match parts {
                    [_, _, Expr::Primitive(Primitive::Peek, read)] if primitive == Primitive::Write => {
                        Some(self.value(&read[0], env)?)
                    }
                    _ => None,
                };
                let mut primitives = Primitives { work: self.work, contexts: self.contexts, guard: &mut self.guard };
                let value = primitives.apply(primitive, &args)?;
                source.map_or(Ok(value), |source| primitives.restored(value, args[1], source))
            }
        }
    }

    /// The collections that a comprehension gives for each item that passes its tests, made into one.
    fn for_each(&mut self, parts: &[Expr], env: &Env) -> Result<Term, EvalError> {
        let mut items = Vec::new();
        for option in self.options(&parts[2], env)? {
            let mut env = env.clone();
            let (_, passes) = self.scoped(|eval| {
                eval.matches(&parts[1], option, &mut env)?;
                parts[3..].iter().try_for_each(|test| eval.side(&Side::Test(test.clone()), &mut env))
            })?;
            if self.work.arena.truth(passes).ok_or(EvalError::Opaque)? {
                let own = self.value(&parts[0], &env)?;
                items.extend(self.work.arena.items(own).unwrap_or_else(|| self.work.arena.args(own).to_vec()));
            }
        }
        let (list, mut primitives) = (
            self.work.arena.list(&items),
            Primitives { work: self.work, contexts: self.contexts, guard: &mut self.guard },
        );
        match parts[0] {
            Expr::Cons(_) => Ok(list),
            Expr::Primitive(Primitive::Set, _) => primitives.apply(Primitive::Set, &items),
            _ => items.chunks(2).try_fold(primitives.apply(Primitive::EmptyMap, &[])?, |map, entry| {
                primitives.apply(Primitive::Bind, &[map, entry[0], entry[1]])
            }),
        }
    }

    fn cons(&mut self, item: Term, rest: Term) -> Result<Term, EvalError> {
        if !self.work.arena.kind(rest).is_some_and(Kind::may_have_items) {
            return Ok(self.work.arena.make(Head::Cons, &[item, rest]));
        }
        let args = [self.of_kind(rest, Kind::List)?, as_item(self.work, item)?];
        Ok(self.work.data(Operation::Prepend, &args)?)
    }

    pub fn of_kind(&mut self, term: Term, kind: Kind) -> Result<Term, EvalError> {
        of_kind(self.work, &mut self.guard, term, kind)
    }

    /// The expression that has only rules, if that is why a function has no value.
    fn ruled_only(&self, reason: Reason) -> Option<FormId> {
        let (Reason::NoValue(_, args), arena) = (reason, &self.work.arena) else { return None };
        let mut heads =
            arena.args(args).iter().map(|&arg| arena.head(arg)).filter(|&head| self.work.language.is_ruled_only(head));
        heads.find_map(|head| if let Head::Form(form) = head { Some(form) } else { None })
    }

    /// The same as [`Eval::value`], except that numerals stay as they were written.
    pub fn phrase(&mut self, expr: &Expr, env: &Env) -> Result<Term, EvalError> {
        match expr {
            Expr::Meta(meta) => env[*meta].0.ok_or(FALSE),
            Expr::Numeral(n) => Ok(self.work.arena.numeral(n.clone())),
            Expr::Text(text) => Ok(self.work.arena.literal(text)),
            Expr::Cons(parts) => {
                let (item, rest) = (self.phrase(&parts[0], env)?, deeper(|| self.phrase(&parts[1], env))?);
                self.cons(item, rest)
            }
            Expr::Form(id, parts) => {
                let (form, mut args) = (self.work.language.grammar.form(*id), Terms::new());
                for (part, &(_, sort)) in parts.iter().zip(&form.holes) {
                    let part = deeper(|| self.phrase(part, env))?;
                    args.push(if form.sort == Sort::JUDGEMENT {
                        part
                    } else {
                        in_hole(self.work, &mut self.guard, part, sort)?
                    });
                }
                Ok(self.work.arena.make(Head::Form(*id), &args))
            }
            _ => self.value(expr, env),
        }
    }

    pub fn values(&mut self, exprs: &[Expr], env: &Env) -> Result<Terms, EvalError> {
        exprs.iter().map(|expr| self.value(expr, env)).collect()
    }

    pub fn value_of_kind(&mut self, expr: &Expr, env: &Env, kind: Kind) -> Result<Term, EvalError> {
        let value = self.value(expr, env)?;
        self.of_kind(value, kind)
    }

    fn operation(&mut self, op: Op, args: &[Term]) -> Result<Term, EvalError> {
        let kinds = match op {
            Op::Eq => return equal(self.work, args[0], args[1]),
            Op::Ne => return equal(self.work, args[0], args[1]).map(|same| self.work.not(same)),
            Op::Not => [Kind::Bool; 2],
            Op::APPEND => {
                let args = [self.of_kind(args[0], Kind::List)?, as_item(self.work, args[1])?];
                return Ok(self.work.apply(op, &args)?);
            }
            _ => [Kind::Int; 2],
        };
        let args = args.iter().zip(kinds).map(|(&arg, kind)| self.of_kind(arg, kind)).collect::<Result<Terms, _>>()?;
        if op == Op::Div || op == Op::Rem {
            let zero = self.work.arena.int(0.into());
            let nonzero = self.work.apply(Op::Ne, &[args[1], zero])?;
            self.assume(nonzero, Reason::ZeroDivisor)?;
        }
        Ok(self.work.apply(op, &args)?)
    }

    /// The right side needs a value only where the left does not settle the matter.
    fn short_circuit(&mut self, op: Op, parts: &[Expr], env: &Env) -> Result<Term, EvalError> {
        let left = self.value_of_kind(&parts[0], env, Kind::Bool)?;
        match self.work.arena.truth(left) {
            Some(truth) if truth == (op == Op::Or) => return Ok(left),
            Some(_) => return self.value_of_kind(&parts[1], env, Kind::Bool),
            None => {}
        }
        let (right, defined) = self.branch(|eval| eval.value_of_kind(&parts[1], env, Kind::Bool))?;
        let settled = if op == Op::Or { left } else { self.work.not(left) };
        let defined = self.work.or(settled, defined);
        self.assume(defined, Reason::False)?;
        Ok(self.work.apply(op, &[left, right.unwrap_or(left)])?)
    }

    /// Runs `inner` apart from what is assumed so far, and gives the test under which it has its result.
    fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T, EvalError>) -> Result<Guarded<T>, EvalError> {
        let outer = std::mem::take(&mut self.guard);
        let result = inner(self);
        let assumed = std::mem::replace(&mut self.guard, outer);
        match result {
            Ok(result) => Ok((Ok(result), self.work.all(&assumed))),
            Err(EvalError::Undefined(reason)) => Ok((Err(reason), self.work.arena.bool(false))),
            Err(fault) => Err(fault),
        }
    }

    fn branch<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T, EvalError>) -> Result<Guarded<T>, EvalError> {
        if self.branching > MAX_BRANCHING {
            return Err(EvalError::Opaque);
        }
        self.branching += 1;
        let result = self.scoped(inner);
        self.branching -= 1;
        match result? {
            // Whether the semantics can express the program then depends on the values.
            (Err(reason), _) if self.ruled_only(reason).is_some() => Err(EvalError::Opaque),
            guarded => Ok(guarded),
        }
    }

    /// Matches a pattern, binding its metavariables. What is bound already, or computed, is compared.
    pub fn matches(&mut self, pattern: &Expr, term: Term, env: &mut Env) -> Result<(), EvalError> {
        let head = match pattern {
            Expr::Meta(meta) if env[*meta].0.is_none() => {
                env[*meta].0 = Some(of_sort(self.work, &mut self.guard, term, env[*meta].1)?);
                return Ok(());
            }
            Expr::Form(form, _) => Head::Form(*form),
            Expr::Cons(_) => Head::Cons,
            Expr::Tuple(_) => Head::Tuple,
            computed => {
                let value = self.value(computed, env)?;
                let same = equal(self.work, term, value)?;
                return self.assume(same, Reason::False);
            }
        };
        let parts = match self.work.arena.head(term) {
            found if found == head => self.work.arena.parts(term),
            found if found.is_opaque() => return Err(EvalError::Opaque),
            _ if !self.work.arena.kind(term).is_some_and(Kind::may_have_items) => return Err(FALSE),
            _ if matches!(head, Head::Form(_)) => {
                let phrase = unquoted(self.work, term)?;
                return if phrase == term { Err(FALSE) } else { self.matches(pattern, phrase, env) };
            }
            _ => patterns::parts(
                self.work,
                &mut self.guard,
                term,
                (head == Head::Tuple).then_some(pattern.parts().len()),
            )?,
        };
        if parts.len() != pattern.parts().len() {
            return Err(FALSE);
        }
        pattern.parts().iter().zip(parts).try_for_each(|(pattern, part)| self.matches(pattern, part, env))
    }

    /// Checks a side condition that offers no choice.
    pub fn side(&mut self, side: &Side, env: &mut Env) -> Result<(), EvalError> {
        match side {
            Side::Test(test) => {
                let truth = self.value_of_kind(test, env, Kind::Bool)?;
                self.assume(truth, Reason::False)
            }
            Side::Match { pattern, value } => {
                let value = self.value(value, env)?;
                self.matches(pattern, value, env)
            }
            Side::Range { .. } | Side::Onward { .. } | Side::Each { .. } => Err(EvalError::Opaque),
        }
    }

    /// The items of a list, or the results of a native choice on known arguments.
    pub fn options(&mut self, source: &Expr, env: &Env) -> Result<Vec<Term>, EvalError> {
        match source {
            Expr::Call(function, parts) if self.work.language.names.functions[*function].choice => {
                let args =
                    parts.iter().map(|part| self.value_of_kind(part, env, Kind::Int)).collect::<Result<Terms, _>>()?;
                if args.iter().any(|&arg| self.work.arena.has_unknown(arg)) {
                    return Err(EvalError::Opaque);
                }
                let results = self.work.native(*function, &args)?;
                Ok(results.into_iter().map(|n| self.work.arena.int(n)).collect())
            }
            _ => {
                let mut list = self.value(source, env)?;
                if self.work.is(list, Kind::Map) || matches!(self.work.arena.head(list), Head::Map { .. }) {
                    list = Primitives { work: self.work, contexts: self.contexts, guard: &mut self.guard }
                        .apply(Primitive::Keys, &[list])?;
                }
                items(self.work, list)
            }
        }
    }

    pub fn call(&mut self, index: usize, args: &[Term]) -> Result<Term, EvalError> {
        if self.work.folded.contains(&index) && args.iter().any(|&arg| self.work.arena.has_unknown(arg)) {
            return self.call_whole(index, args, [Op::Defined, Op::Function]);
        }
        self.unfold(index, args)
    }

    /// A call by its equations, even if the function is one that is left folded.
    pub fn unfold(&mut self, index: usize, args: &[Term]) -> Result<Term, EvalError> {
        let function = &self.work.language.names.functions[index];
        self.work.budget.tick()?;
        if function.native.is_some() {
            return self.call_whole(index, args, [Op::NativeDefined, Op::Native]);
        }
        if self.depth == 0 {
            self.allowance = args.iter().map(|&arg| self.work.arena.depth(arg)).max().unwrap_or(0);
        }
        if self.depth > MAX_EQUATION_DEPTH + self.allowance {
            return Err(Stop::Depth(format!("the equations of `{}`", function.name)).into());
        }
        if let (&[phrase, state], name @ ("A" | "B")) = (args, &*function.name)
            && matches!(self.work.arena.head(phrase), Head::Opaque(_) | Head::Substituted)
        {
            return self.opaque_value(index, if name == "A" { Op::Worth } else { Op::Holds }, phrase, state);
        }
        self.depth += 1;
        let result = deeper(|| self.memoised(index, args));
        self.depth -= 1;
        // What was read from a variable or a store may be of any kind.
        let value = result?;
        if function.gives.kind().is_some() && self.work.arena.kind(value).is_some() {
            of_sort(self.work, &mut self.guard, value, function.gives)
        } else {
            Ok(value)
        }
    }

    /// An expression or a test of a law is any that always has a value, and `A` and `B` are what give those values.
    fn opaque_value(&mut self, function: usize, op: Op, phrase: Term, state: Term) -> Result<Term, EvalError> {
        if let (Head::Substituted, &[inner, variable, put]) =
            (self.work.arena.head(phrase), self.work.arena.args(phrase))
        {
            let meaning = self.work.language.meaning_of(Sort::AEXP).ok_or(EvalError::Opaque)?;
            // If what is put in can lack a value, then whether the whole has one depends on whether it uses the variable.
            let asked = self.guard.len();
            let value = deeper(|| self.call(meaning, &[put, state]));
            let value = match value {
                Ok(value) if self.guard.len() == asked => value,
                Err(EvalError::Stop(stop)) => return Err(stop.into()),
                _ => return Err(EvalError::Opaque),
            };
            let mut primitives = Primitives { work: self.work, contexts: self.contexts, guard: &mut self.guard };
            let updated = primitives.apply(Primitive::Write, &[state, variable, value])?;
            return deeper(|| self.call(function, &[inner, updated]));
        }
        let stores = self.stores.filter(|_| self.work.language.reads_stores).unwrap_or(self.contexts);
        Ok(self.work.apply(op, &[phrase, self.contexts, state, stores])?)
    }

    /// A call as one operation, with another for whether it has a value.
    fn call_whole(
        &mut self,
        index: usize,
        args: &[Term],
        [is_defined, value]: [fn(u16) -> Op; 2],
    ) -> Result<Term, EvalError> {
        let mut named = Terms::from_slice(&[self.work.arena.name(&self.work.language.names.functions[index].name)]);
        for &arg in args {
            let arg = self.work.evaluated(arg);
            named.push(self.of_kind(arg, Kind::Int)?);
        }
        let (defined, arguments) = (self.work.apply(is_defined(index as u16), &named)?, self.work.arena.tuple(args));
        self.assume(defined, Reason::NoValue(index, arguments))?;
        Ok(self.work.apply(value(index as u16), &named)?)
    }

    fn memoised(&mut self, index: usize, args: &[Term]) -> Result<Term, EvalError> {
        let compute = |eval: &mut Self| match index {
            FREE_VARIABLES => eval.free_variables(args[0]),
            _ => eval.equations(index, &eval.work.language.names.functions[index].equations, args),
        };
        let Some(memo) = &self.memo else { return compute(self) };
        let key = (index, self.work.arena.tuple(args));
        let (result, defined) = match memo.get(&key) {
            Some(&known) => known,
            None => self.scoped(compute)?,
        };
        self.memo.get_or_insert_default().insert(key, (result, defined));
        let value = result.map_err(EvalError::Undefined)?;
        self.assume(defined, Reason::False).map(|()| value)
    }

    /// The value by the first of these equations that applies.
    fn equations(&mut self, index: usize, candidates: &[usize], args: &[Term]) -> Result<Term, EvalError> {
        let language = self.work.language;
        let mut reason = None;
        for (place, equation) in candidates.iter().map(|&equation| &language.equations[equation]).enumerate() {
            let (env, applies) = match self.applies(equation, args)? {
                (Ok(env), applies) => (env, applies),
                (Err(why), _) => {
                    reason = reason.or((why != Reason::False).then_some(why));
                    continue;
                }
            };
            match self.work.arena.truth(applies) {
                Some(true) => return self.value(&equation.value, &env),
                Some(false) => continue,
                None => {}
            }
            let (then, then_defined) = self.branch(|eval| eval.value(&equation.value, &env))?;
            let (rest, rest_defined) = self.branch(|eval| eval.equations(index, &candidates[place + 1..], args))?;
            let defined = self.work.ite(applies, then_defined, rest_defined);
            self.assume(defined, Reason::False)?;
            let (then, rest) =
                (then.or(rest).map_err(EvalError::Undefined)?, rest.or(then).map_err(EvalError::Undefined)?);
            if then != rest && !are_alike(self.work, then, rest) {
                return Err(EvalError::Opaque);
            }
            return Ok(self.work.ite(applies, then, rest));
        }
        Err(EvalError::Undefined(reason.unwrap_or_else(|| Reason::NoValue(index, self.work.arena.tuple(args)))))
    }

    /// The bindings with which an equation applies, and the test under which it does.
    fn applies(&mut self, equation: &Equation, args: &[Term]) -> Result<Guarded<Env>, EvalError> {
        let head = args.first().map(|&first| self.work.arena.head(first));
        if let (Some(Expr::Form(form, _)), Some(head @ (Head::Form(_) | Head::Name(_) | Head::Numeral(_)))) =
            (equation.parameters.first(), head)
            && head != Head::Form(*form)
        {
            return Ok((Err(Reason::False), args[0]));
        }
        self.scoped(|eval| {
            let mut env = empty_env(equation.metas.iter().map(|meta| meta.sort));
            equation
                .parameters
                .iter()
                .zip(args)
                .try_for_each(|(pattern, &arg)| eval.matches(pattern, arg, &mut env))?;
            for action in &equation.actions {
                if let Action::Side(_, side) = action {
                    eval.memo.get_or_insert_default();
                    eval.side(side, &mut env)?;
                }
            }
            Ok(env)
        })
    }

    pub fn assume(&mut self, test: Term, otherwise: Reason) -> Result<(), EvalError> {
        assume(self.work, &mut self.guard, test, otherwise)
    }

    /// `FV`: by the equations where a form has one, and otherwise the union over its parts.
    fn free_variables(&mut self, root: Term) -> Result<Term, EvalError> {
        let language = self.work.language;
        let (mut found, mut seen, mut stack) = (Table::default(), Set::default(), vec![(root, Sort::VAR)]);
        'terms: while let Some((term, sort)) = stack.pop() {
            let parts = self.work.arena.parts(term);
            match self.work.arena.head(term) {
                Head::Name(_) if sort == Sort::VAR || sort == Sort::AEXP => drop(found.insert(term)),
                Head::Cons => {
                    let item =
                        if let SortKind::List { item, .. } = language.grammar.sort(sort).kind { item } else { sort };
                    stack.extend([(parts[1], sort), (parts[0], item)]);
                }
                Head::Form(form) if seen.insert(term) => {
                    for &equation in &language.names.functions[FREE_VARIABLES].equations {
                        if let (Ok(env), _) = self.applies(&language.equations[equation], &[term])? {
                            let list = self.value(&language.equations[equation].value, &env)?;
                            found.extend(items(self.work, list)?);
                            continue 'terms;
                        }
                    }
                    stack.extend(
                        parts.into_iter().zip(language.grammar.form(form).holes.iter().map(|hole| hole.1)).rev(),
                    );
                }
                head if head.is_opaque() && self.program.is_none() => {
                    return Err(EvalError::Opaque);
                }
                _ => {}
            }
        }
        Ok(self.work.arena.list(&found.into_iter().collect::<Vec<_>>()))
    }
}
