//! The terms of a rule or equation in Coq. A part that may have no value is computed by a step before.

use super::notation::{apply, bare, list, number, string};
use super::vocabulary::{Coq, ITEMS, Maker, Type, letter};
use crate::export::names::Identifiers;
use crate::language::rule::{Expr, Meta, Primitive};
use crate::syntax::operator::Op;
use crate::syntax::term::Map;

/// `source` is an option, whose contents are called `name` from here on.
pub struct Step {
    pub name: String,
    pub of: Type,
    pub source: String,
    /// The term of the rule that has this value.
    pub meaning: Expr,
}

pub struct Terms<'a> {
    pub coq: &'a Coq<'a>,
    pub metas: &'a [Meta],
    /// What each metavariable is called.
    pub names: Vec<String>,
    /// The metavariables that have been met, in that order.
    pub met: Vec<usize>,
    pub taken: Identifiers,
    pub steps: Vec<Step>,
    /// The contexts in force, if the language has any, and the one among them that holds locations.
    pub contexts: Option<String>,
    pub locations: String,
    /// For each name of a proper part of a function's parameter, which parameter that is.
    pub smaller: Map<String, usize>,
    /// Each function called, and for each argument the parameter that it is a proper part of.
    pub calls: Vec<(usize, Vec<Option<usize>>)>,
}

impl<'a> Terms<'a> {
    pub fn new(coq: &'a Coq<'a>, metas: &'a [Meta], taken: Identifiers, contexts: Option<String>) -> Terms<'a> {
        let locations = contexts.as_ref().map_or("no_locals".to_owned(), |contexts| apply("locations", [contexts]));
        let (names, smaller) = (vec![String::new(); metas.len()], Map::default());
        Terms {
            coq,
            metas,
            names,
            met: Vec::new(),
            taken,
            steps: Vec::new(),
            contexts,
            locations,
            smaller,
            calls: Vec::new(),
        }
    }

    pub fn type_of(&self, expr: &Expr) -> Type {
        type_of(self.coq, self.metas, expr)
    }

    pub fn term(&mut self, expr: &Expr, wanted: Type) -> String {
        let found = if matches!((expr, wanted), (Expr::Cons(_) | Expr::Nil, Type::List(_))) {
            wanted
        } else {
            self.type_of(expr)
        };
        let term = self.natural(expr, found);
        self.convert(&term, found, wanted, expr)
    }

    /// The same value at another type, after a step if it may not be of that type.
    pub fn convert(&mut self, term: &str, from: Type, to: Type, meaning: &Expr) -> String {
        if let Some(widened) = self.coq.widened(term, from, to) {
            return widened;
        }
        if to == Type::Z && self.coq.int() == Type::Cell {
            return apply("to_Z", [self.convert(term, from, Type::Cell, meaning)]);
        }
        let value = self.convert(term, from, Type::Any, meaning);
        self.step(apply(bare(&self.coq.conversions(to)[1]), [value]), to, meaning)
    }

    fn step(&mut self, source: String, of: Type, meaning: &Expr) -> String {
        let name = self.taken.fresh(letter(of));
        self.steps.push(Step { name: name.clone(), of, source: bare(&source).to_owned(), meaning: meaning.clone() });
        name
    }

    fn terms(&mut self, exprs: &[Expr], types: impl IntoIterator<Item = Type>) -> Vec<String> {
        exprs.iter().zip(types).map(|(expr, of)| self.term(expr, of)).collect()
    }

    /// A term with the steps that it needs, as one option.
    pub fn optional(&mut self, expr: &Expr, wanted: Type) -> String {
        let before = self.steps.len();
        let term = self.term(expr, wanted);
        self.close(before, &term)
    }

    fn close(&mut self, before: usize, term: &str) -> String {
        let mut steps = self.steps.split_off(before);
        let last = steps.pop_if(|step| step.name == term).map_or_else(|| format!("Some {term}"), |step| step.source);
        steps.iter().map(|step| format!("{} <- {} ;; ", step.name, step.source)).chain([last]).collect()
    }

    fn natural(&mut self, expr: &Expr, of: Type) -> String {
        let coq = self.coq;
        let maker = match expr {
            Expr::Text(_) => unreachable!("`features.rs` has refused it"),
            Expr::Form(form, _) => Maker::Form(*form),
            Expr::Nil => Maker::Nil,
            Expr::Cons(_) => Maker::Cons,
            Expr::Meta(meta) => {
                if !self.met.contains(meta) {
                    self.met.push(*meta);
                }
                return self.names[*meta].clone();
            }
            Expr::Name(name) => return string(name),
            Expr::Numeral(n) | Expr::Int(n) => return number(n),
            Expr::Bool(truth) => return truth.to_string(),
            Expr::Tuple(parts) => return apply("VTuple", [list(&self.terms(parts, std::iter::repeat(Type::Any)))]),
            Expr::Op(op, parts) => return self.operation(*op, parts, expr),
            Expr::Primitive(primitive, parts) => return self.primitive(*primitive, parts, of, expr),
            Expr::Call(function, parts) => {
                let parameters = &coq.language.names.functions[*function].parameters;
                let arguments = self.terms(parts, parameters.iter().map(|&sort| coq.of(sort)));
                self.calls.push((*function, arguments.iter().map(|name| self.smaller.get(name).copied()).collect()));
                let fuel = coq.fuelled[*function].then(|| "fuel".to_owned());
                let call = apply(&coq.functions[*function], fuel.iter().chain(&self.contexts).chain(&arguments));
                return self.step(call, of, expr);
            }
        };
        let parts = self.terms(expr.parts(), coq.parts(maker, of).into_iter().map(|(_, of)| of));
        coq.make(maker, &parts)
    }

    /// The narrowest type at which two can be compared.
    pub fn common(&self, left: Type, right: Type) -> Type {
        let holds_both = |&of: &Type| self.coq.widens(left, of) && self.coq.widens(right, of);
        [left, right].into_iter().find(holds_both).unwrap_or(Type::Any)
    }

    /// The test that a term of the rule equals one that is already written.
    pub fn equality(&mut self, left: &str, of: Type, right: &Expr) -> String {
        let common = match self.common(of, self.type_of(right)) {
            plain @ (Type::Z | Type::Cell | Type::Bool | Type::Name) => plain,
            _ => Type::Any,
        };
        let sides = [self.convert(left, of, common, right), self.term(right, common)];
        match common {
            Type::Z => format!("({} =? {})", sides[0], sides[1]),
            Type::Cell => apply("same_int", sides),
            Type::Bool => apply("Bool.eqb", sides),
            Type::Name => apply("String.eqb", sides),
            _ => apply("equal", sides),
        }
    }

    fn operation(&mut self, op: Op, parts: &[Expr], whole: &Expr) -> String {
        match op {
            Op::Not => return apply("negb", self.terms(parts, [Type::Bool])),
            Op::And | Op::Or => return self.short_circuit(op == Op::Or, parts, whole),
            Op::APPEND => {
                let parts = self.terms(parts, [Type::Sequence, self.coq.int()]);
                return format!("({} ++ {})", parts[0], list(&parts[1..]));
            }
            Op::Eq | Op::Ne => {
                let of = self.type_of(&parts[0]);
                let left = self.term(&parts[0], of);
                let same = self.equality(&left, of, &parts[1]);
                return if op == Op::Eq { same } else { apply("negb", [same]) };
            }
            _ => {}
        }
        let sides = self.terms(parts, [Type::Z; 2]);
        let sign = match op {
            Op::Div => return self.step(apply("quotient", sides), Type::Z, whole),
            Op::Rem => return self.step(apply("remainder", sides), Type::Z, whole),
            Op::Monus => return format!("(Z.max 0 ({} - {}))", sides[0], sides[1]),
            Op::Add => "+",
            Op::Sub => "-",
            Op::Mul => "*",
            Op::Lt => "<?",
            Op::Le => "<=?",
            Op::Gt => ">?",
            _ => ">=?",
        };
        format!("({} {sign} {})", sides[0], sides[1])
    }

    /// The right side needs a value only where the left is not `settles`.
    fn short_circuit(&mut self, settles: bool, parts: &[Expr], whole: &Expr) -> String {
        let (left, before) = (self.term(&parts[0], Type::Bool), self.steps.len());
        let right = self.term(&parts[1], Type::Bool);
        if self.steps.len() == before {
            return format!("({left} {} {right})", if settles { "||" } else { "&&" });
        }
        let (right, settled) = (self.close(before, &right), format!("Some {settles}"));
        let (then, otherwise) = if settles { (settled, right) } else { (right, settled) };
        // It keeps one pair of brackets, as it may stand before `;;` or `=`.
        self.step(format!("((if {left} then {then} else {otherwise}))"), Type::Bool, whole)
    }

    fn primitive(&mut self, primitive: Primitive, parts: &[Expr], of: Type, whole: &Expr) -> String {
        let is_one = |terms: &Self, key: &Expr| !matches!(terms.type_of(key), Type::Any | Type::List(_));
        let (function, types, total): (&str, &[Type], bool) = match primitive {
            Primitive::Read | Primitive::Peek | Primitive::Write => return self.access(primitive, parts, of, whole),
            Primitive::New => {
                let others = self.contexts.as_ref().map_or("[]".to_owned(), |contexts| apply("others", [contexts]));
                return apply("new", [self.locations.clone(), others, self.term(&parts[0], Type::Name)]);
            }
            Primitive::Initial => ("blank", &[], true),
            Primitive::EmptyMap => ("empty_map", &[], true),
            Primitive::Lookup if is_one(self, &parts[1]) => ("lookup", &[Type::Map, Type::Any], false),
            Primitive::Lookup => ("lookup_all", &[Type::Map, Type::Any], false),
            Primitive::Bind if is_one(self, &parts[1]) => ("bind", &[Type::Map, Type::Any, Type::Any], true),
            Primitive::Bind => ("bind_all", &[Type::Map, Type::Any, Type::Any], false),
            Primitive::Global if of == Type::Loc => ("global", &[Type::Name], true),
            Primitive::Global => ("global_all", &[Type::Any], false),
            Primitive::Member => ("member", &[Type::Any; 2], false),
            Primitive::Concat => ("List.app", &[ITEMS; 2], true),
            Primitive::Without => ("without", &[ITEMS; 2], true),
            Primitive::Length => ("item_count", &[ITEMS], true),
            Primitive::Repeated => ("repeated", &[ITEMS], true),
            _ => unreachable!("`features.rs` has refused it, or no rule's plan has it"),
        };
        let term = apply(function, self.terms(parts, types.iter().copied()));
        if total { term } else { self.step(term, of, whole) }
    }

    /// `s(x)` or `s[x ↦ n]`, in the plainest way that the key and the language allow.
    fn access(&mut self, primitive: Primitive, parts: &[Expr], of: Type, whole: &Expr) -> String {
        let language = self.coq.language;
        let (key, held) = match self.type_of(&parts[1]) {
            key @ (Type::Name | Type::Loc) => (key, self.coq.int()),
            _ => (Type::Any, Type::Any),
        };
        let mut arguments = self.terms(parts, [Type::State, key, held]);
        if key == Type::Any || key == Type::Name && language.names.contexts.iter().any(|context| context.variables) {
            let verb = match primitive {
                Primitive::Read => "read",
                Primitive::Peek => "peek",
                _ => "write",
            };
            let function = format!("{verb}{}", if key == Type::Any { "_all" } else { "" });
            return self.step(apply(&function, [&self.locations].into_iter().chain(&arguments)), of, whole);
        }
        if key == Type::Name {
            arguments[1] = apply("global", [&arguments[1]]);
        }
        let term = apply(if primitive == Primitive::Write { "set" } else { "get" }, arguments);
        if primitive == Primitive::Read && key == Type::Name && language.unset_is_stuck() {
            return self.step(apply("defined", [term]), of, whole);
        }
        term
    }
}

/// The narrowest type that a term is sure to have.
pub fn type_of(coq: &Coq, metas: &[Meta], expr: &Expr) -> Type {
    match expr {
        Expr::Meta(meta) => coq.of(metas[*meta].sort),
        Expr::Form(form, _) => Type::Phrase(coq.language.grammar.form(*form).sort),
        Expr::Name(_) => Type::Name,
        Expr::Numeral(_) | Expr::Int(_) => Type::Z,
        Expr::Nil | Expr::Cons(_) => ITEMS,
        Expr::Tuple(_) | Expr::Text(_) => Type::Any,
        Expr::Op(Op::APPEND, _) => Type::Sequence,
        Expr::Op(Op::Add | Op::Sub | Op::Monus | Op::Mul | Op::Div | Op::Rem, _) => Type::Z,
        Expr::Bool(_) | Expr::Op(..) => Type::Bool,
        Expr::Call(function, _) => coq.of(coq.language.names.functions[*function].gives),
        Expr::Primitive(primitive, parts) => match primitive {
            Primitive::Read | Primitive::Peek if matches!(type_of(coq, metas, &parts[1]), Type::Name | Type::Loc) => {
                coq.int()
            }
            Primitive::Global if type_of(coq, metas, &parts[0]) == Type::Name => Type::Loc,
            Primitive::Write | Primitive::Initial => Type::State,
            Primitive::EmptyMap | Primitive::Bind => Type::Map,
            Primitive::New => Type::Loc,
            Primitive::Member => Type::Bool,
            Primitive::Concat | Primitive::Without | Primitive::Repeated => ITEMS,
            Primitive::Length => Type::Z,
            _ => Type::Any,
        },
    }
}
