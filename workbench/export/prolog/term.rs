//! The terms of a rule, as Prolog terms and the goals that compute them.
//! Values are ground and have one spelling each, so to match is to unify.

use super::vocabulary::{Prolog, atom, compound};
use crate::export::names::{Identifiers, ascii, capitalised};
use crate::export::outline::is_computed;
use crate::language::FREE_VARIABLES;
use crate::language::rule::{Expr, Meta, Primitive};
use crate::syntax::grammar::{Sort, SortKind};
use crate::syntax::operator::Op;

/// What is left to do once a pattern has been unified.
pub(super) enum Check {
    Goal(String),
    /// The variable must equal this computed term.
    Equals(String, Expr),
}

pub(super) struct Clause<'a> {
    pub prolog: &'a Prolog<'a>,
    pub metas: &'a [Meta],
    /// The variable for each metavariable, and whether it has a value yet.
    pub variables: Vec<(String, bool)>,
    pub taken: Identifiers,
    pub goals: Vec<String>,
    /// The contexts in force, as one term.
    pub env: String,
    /// The same one by one, if the rule looks at any.
    pub contexts: Vec<String>,
    pub stores: Vec<String>,
    /// The stores that equations read, as one list, where they are not simply those.
    pub all_stores: Option<String>,
}

impl<'a> Clause<'a> {
    pub fn new(prolog: &'a Prolog<'a>, metas: &'a [Meta]) -> Clause<'a> {
        let mut taken = Identifiers::default();
        let variables = metas.iter().map(|meta| (taken.fresh(&variable(meta)), false)).collect();
        let env = taken.fresh("Env");
        Clause {
            prolog,
            metas,
            variables,
            taken,
            goals: Vec::new(),
            env,
            contexts: Vec::new(),
            stores: Vec::new(),
            all_stores: None,
        }
    }

    /// A pattern for a place that is known to hold something of sort `known`.
    pub fn pattern(&mut self, pattern: &Expr, known: Sort, later: &mut Vec<Check>) -> String {
        let grammar = &self.prolog.language.grammar;
        let sorts = match (pattern, &grammar.sort(known).kind) {
            (&Expr::Meta(meta), _) => {
                let (variable, bound) = &mut self.variables[meta];
                if !std::mem::replace(bound, true) && self.metas[meta].sort != known {
                    later.extend(self.prolog.has_sort(variable, self.metas[meta].sort).map(Check::Goal));
                }
                return variable.clone();
            }
            (Expr::Form(form, _), _) => grammar.form(*form).holes.iter().map(|hole| hole.1).collect(),
            (Expr::Cons(_), SortKind::List { item, .. }) => vec![*item, known],
            (Expr::Op(..) | Expr::Call(..) | Expr::Primitive(..), _) => {
                let variable = self.temporary(pattern);
                later.push(Check::Equals(variable.clone(), pattern.clone()));
                return variable;
            }
            _ => vec![Sort::ANY; pattern.parts().len()],
        };
        let parts = pattern.parts().iter().zip(sorts).map(|(part, sort)| self.pattern(part, sort, later));
        let parts: Vec<String> = parts.collect();
        self.construct(pattern, &parts)
    }

    pub fn settle(&mut self, later: Vec<Check>) {
        for check in later {
            match check {
                Check::Goal(goal) => self.goals.push(goal),
                Check::Equals(variable, expr) => self.compute_into(&expr, &variable),
            }
        }
    }

    /// A term that needs no goal of its own, given its parts.
    fn construct(&self, expr: &Expr, parts: &[String]) -> String {
        match expr {
            Expr::Meta(meta) => self.variables[*meta].0.clone(),
            Expr::Form(form, _) => self.prolog.form(*form, parts),
            Expr::Name(name) => format!("id({})", atom(name)),
            Expr::Numeral(n) | Expr::Int(n) => n.to_string(),
            Expr::Bool(truth) => if *truth { "tt" } else { "ff" }.to_owned(),
            Expr::Text(text) => format!("text({})", atom(text)),
            Expr::Cons(_) => format!("[{}|{}]", parts[0], parts[1]),
            Expr::Tuple(_) => format!("tuple([{}])", parts.join(", ")),
            _ => "[]".to_owned(),
        }
    }

    /// The sort that a term is sure to have.
    pub fn sort(&self, expr: &Expr) -> Sort {
        let language = self.prolog.language;
        match expr {
            Expr::Meta(meta) => self.metas[*meta].sort,
            Expr::Form(form, _) => language.grammar.form(*form).sort,
            Expr::Name(_) => Sort::VAR,
            Expr::Call(function, _) => language.names.functions[*function].gives,
            Expr::Op(Op::APPEND, _) => Sort::LIST,
            Expr::Op(Op::Add | Op::Sub | Op::Monus | Op::Mul | Op::Div | Op::Rem, _) => Sort::INT,
            Expr::Numeral(_) | Expr::Int(_) | Expr::Primitive(Primitive::Length, _) => Sort::INT,
            Expr::Bool(_) | Expr::Op(..) | Expr::Primitive(Primitive::Member, _) => Sort::BOOL,
            Expr::Primitive(Primitive::Write | Primitive::Initial, _) => Sort::STATE,
            Expr::Primitive(Primitive::New, _) => Sort::LOC,
            Expr::Text(_) => Sort::TEXT,
            Expr::Primitive(Primitive::Read | Primitive::Peek, parts) => match self.sort(&parts[1]) {
                Sort::VAR | Sort::LOC => language.names.contents(),
                _ => Sort::ANY,
            },
            _ => Sort::ANY,
        }
    }

    fn temporary(&mut self, expr: &Expr) -> String {
        self.taken.fresh(match self.sort(expr) {
            Sort::INT => "N",
            Sort::BOOL => "T",
            Sort::STATE => "Updated",
            _ => "V",
        })
    }

    pub fn compute(&mut self, expr: &Expr) -> String {
        if is_computed(expr) {
            let variable = self.temporary(expr);
            self.compute_into(expr, &variable);
            return variable;
        }
        let holes = expr.form().into_iter().flat_map(|form| &self.prolog.language.grammar.form(form).holes);
        let parts = self.all(expr.parts());
        for ((part, term), hole) in expr.parts().iter().zip(&parts).zip(holes) {
            if self.sort(part) == Sort::VALUE && (hole.1 == Sort::AEXP || hole.1 == Sort::INT) {
                self.goals.push(format!("is_int({term})"));
            }
        }
        self.construct(expr, &parts)
    }

    fn all(&mut self, exprs: &[Expr]) -> Vec<String> {
        exprs.iter().map(|expr| self.compute(expr)).collect()
    }

    /// Computes a term, and fails unless it has this sort.
    pub fn checked(&mut self, expr: &Expr, sort: Sort) -> String {
        let term = self.compute(expr);
        if self.sort(expr) != sort {
            self.goals.extend(self.prolog.has_sort(&term, sort));
        }
        term
    }

    /// Computes a term, and unifies it with `target`.
    pub fn compute_into(&mut self, expr: &Expr, target: &str) {
        let goal = match expr {
            Expr::Op(op, parts) => self.operation(*op, parts, target),
            Expr::Call(function, parts) => {
                let stores = Vec::from_iter(self.prolog.language.reads_stores.then(|| self.all_stores()));
                let (own, name) = ([vec![self.env.clone()], stores].concat(), &self.prolog.functions[*function]);
                let rest = [self.all(parts), vec![target.to_owned()]].concat();
                if *function == FREE_VARIABLES {
                    compound("free_variables", &[vec![compound(name, &own)], rest].concat())
                } else {
                    compound(name, &[own, rest].concat())
                }
            }
            Expr::Primitive(primitive, parts) => self.primitive(*primitive, parts, target),
            _ => format!("{target} = {}", self.compute(expr)),
        };
        self.goals.push(goal);
    }

    fn all_stores(&self) -> String {
        self.all_stores.clone().unwrap_or_else(|| format!("[{}]", self.stores.join(", ")))
    }

    pub fn test(&mut self, test: &Expr) {
        match test {
            Expr::Op(op, parts) if op.opposite().is_some() => {
                let comparison = self.comparison(*op, parts);
                self.goals.push(comparison);
            }
            _ => self.compute_into(test, "tt"),
        }
    }

    fn comparison(&mut self, op: Op, parts: &[Expr]) -> String {
        let (sign, sort) = match op {
            Op::Eq => ("==", Sort::ANY),
            Op::Ne => ("\\==", Sort::ANY),
            Op::Lt => ("<", Sort::INT),
            Op::Le => ("=<", Sort::INT),
            Op::Gt => (">", Sort::INT),
            _ => (">=", Sort::INT),
        };
        format!("{} {sign} {}", self.checked(&parts[0], sort), self.checked(&parts[1], sort))
    }

    fn operation(&mut self, op: Op, parts: &[Expr], target: &str) -> String {
        match op {
            Op::Not => return format!("negation({}, {target})", self.compute(&parts[0])),
            Op::And | Op::Or => return self.short_circuit(if op == Op::Or { "tt" } else { "ff" }, parts, target),
            Op::APPEND => {
                return format!("appended({}, {}, {target})", self.compute(&parts[0]), self.compute(&parts[1]));
            }
            _ if op.opposite().is_some() => return format!("truth({}, {target})", self.comparison(op, parts)),
            _ => {}
        }
        let (left, right) = (self.checked(&parts[0], Sort::INT), self.checked(&parts[1], Sort::INT));
        match op {
            Op::Add => format!("{target} is {left} + {right}"),
            Op::Sub => format!("{target} is {left} - {right}"),
            Op::Monus => format!("{target} is max(0, {left} - {right})"),
            Op::Mul => format!("{target} is {left} * {right}"),
            Op::Div => format!("quotient({left}, {right}, {target})"),
            _ => format!("remainder({left}, {right}, {target})"),
        }
    }

    /// The right side needs a value only where the left is not `settles`.
    fn short_circuit(&mut self, settles: &str, parts: &[Expr], target: &str) -> String {
        let (left, before) = (self.checked(&parts[0], Sort::BOOL), self.goals.len());
        self.compute_into(&parts[1], target);
        if self.sort(&parts[1]) != Sort::BOOL {
            self.goals.extend(self.prolog.has_sort(target, Sort::BOOL));
        }
        format!("( {left} == {settles} -> {target} = {settles} ; {} )", self.goals.split_off(before).join(", "))
    }

    fn primitive(&mut self, primitive: Primitive, parts: &[Expr], target: &str) -> String {
        let (predicate, needs_env) = match primitive {
            Primitive::Initial => return format!("{target} = state([])"),
            Primitive::EmptyMap => return format!("{target} = map(plain, [])"),
            Primitive::Read => ("read_state", true),
            Primitive::Peek => ("peek_state", true),
            Primitive::Write if matches!(&parts[2], Expr::Primitive(Primitive::Peek, _)) && self.prolog.watches => {
                let (arguments, source) = (self.all(parts).join(", "), self.compute(&parts[2].parts()[0]));
                return format!("restore_state({}, {source}, {arguments}, {target})", self.env);
            }
            Primitive::Write => ("write_state", true),
            Primitive::New => ("new_location", true),
            Primitive::Lookup => ("lookup", false),
            Primitive::Bind => ("bind", false),
            Primitive::Global => ("global", false),
            Primitive::Member => ("membership", false),
            Primitive::Concat => ("concatenation", false),
            Primitive::Without => ("without", false),
            Primitive::Length => ("item_count", false),
            Primitive::Repeated => ("repeated", false),
            Primitive::Union => ("set_union", false),
            Primitive::Intersection => ("set_intersection", false),
            Primitive::Subset => ("set_inclusion", false),
            Primitive::Set => return format!("sort([{}], {target})", self.all(parts).join(", ")),
            Primitive::ForEach => {
                let (source, before, mut later) = (self.compute(&parts[2]), self.goals.len(), Vec::new());
                let pattern = self.pattern(&parts[1], Sort::ANY, &mut later);
                self.goals.push(format!("each({pattern}, {source})"));
                self.settle(later);
                parts[3..].iter().for_each(|test| self.test(test));
                let (chosen, own) = (self.goals.split_off(before).join(", "), self.compute(&parts[0]));
                let computed = [self.goals.split_off(before), vec!["true".to_owned()]].concat().join(", ");
                let kind = match parts[0] {
                    Expr::Cons(_) => "list",
                    Expr::Primitive(Primitive::Set, _) => "set",
                    _ => "map",
                };
                return format!("for_each({kind}, ( {chosen} ), ( {computed} ), {own}, {target})");
            }
            Primitive::Unlike => {
                let (value, before, mut later) = (self.compute(&parts[0]), self.goals.len(), Vec::new());
                let pattern = self.pattern(&parts[1], Sort::ANY, &mut later);
                self.goals.push(format!("{value} = {pattern}"));
                self.settle(later);
                return format!("truth(\\+ ( {} ), {target})", self.goals.split_off(before).join(", "));
            }
            Primitive::Copies => ("copies", false),
            Primitive::Fresh => ("fresh", false),
            Primitive::Keys => ("keys", false),
            Primitive::Text => ("as_text", false),
            Primitive::Watch => ("watch", false),
            Primitive::Written => ("written", false),
            Primitive::OneLabel => return format!("one_label([{}], {target})", self.all(parts).join(", ")),
            Primitive::Stores => return format!("{target} = {}", self.all_stores()),
            Primitive::Store(store) => return format!("nth0({store}, {}, {target})", self.all_stores()),
            Primitive::Context(context) => return format!("arg({}, {}, {target})", context + 1, self.env),
            Primitive::With => {
                let earlier = Some(self.compute(&parts[0]));
                let own = std::mem::replace(&mut self.all_stores, earlier);
                let value = self.compute(&parts[1]);
                self.all_stores = own;
                return format!("{target} = {value}");
            }
            Primitive::Undefined => {
                let before = self.goals.len();
                let value = self.compute(&parts[0]);
                self.goals.push(format!("nonvar({value})"));
                return format!("truth(\\+ ( {} ), {target})", self.goals.split_off(before).join(", "));
            }
            Primitive::Defined | Primitive::Program | Primitive::Stuck => unreachable!("no rule's own plan has these"),
        };
        let env = needs_env.then(|| self.env.clone());
        let arguments: Vec<String> = env.into_iter().chain(self.all(parts)).chain([target.to_owned()]).collect();
        compound(predicate, &arguments)
    }
}

/// `S1'` is `S1_1`. The book tells `s` from `S` by case, which Prolog cannot, so `s` is `State`.
fn variable(meta: &Meta) -> String {
    let bare = meta.name.trim_end_matches('\'');
    let stem = match bare.strip_prefix('s') {
        Some(digits) if meta.sort == Sort::STATE && digits.bytes().all(|c| c.is_ascii_digit()) => {
            format!("State{digits}")
        }
        _ if bare == "_" => "Any".to_owned(),
        _ => capitalised(&ascii(bare)),
    };
    match meta.name.len() - bare.len() {
        0 => stem,
        primes => format!("{stem}_{primes}"),
    }
}
