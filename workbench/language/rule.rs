//! Rules and equations as data. This one representation is run, typeset and exported.

pub use super::semantics::Arrow;
use super::semantics::Semantics;
use crate::syntax::grammar::{FormId, Sort};
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::Signal;

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: String,
    pub module: String,
    pub semantics: Semantics,
    pub metas: Vec<Meta>,
    pub premises: Vec<Judgement>,
    pub conditions: Vec<Condition>,
    pub conclusion: Judgement,
    /// The state with which the rule ends when a signal cuts it short.
    pub exit: Option<Expr>,
    /// It applies only to the forms that no other rule is about.
    pub otherwise: bool,
    /// Another rule for the same form may evaluate an expression that this one's equations cannot.
    pub has_rival_reading: bool,
    pub plan: Plan,
    /// The same plan, reading variables early so that no whole state waits across a premise.
    pub machine_plan: Plan,
}

/// A metavariable. Each `_` is one of its own.
#[derive(Clone, Debug)]
pub struct Meta {
    pub name: String,
    pub sort: Sort,
}

/// `contexts ⊢ ⟨subject, state, stores⟩ arrow result`.
#[derive(Clone, Debug, PartialEq)]
pub struct Judgement {
    /// The contexts that are not mentioned start afresh, instead of being passed on.
    pub only: bool,
    pub contexts: Vec<(usize, Expr)>,
    pub subject: Expr,
    pub sort: Sort,
    pub state: Expr,
    pub stores: Vec<(usize, Expr)>,
    pub arrow: Arrow,
    /// What is written on the arrow. The empty list is τ.
    pub label: Option<Expr>,
    pub result: Yield,
}

/// What stands right of an arrow: `s'`, `⟨S', s'⟩`, or a value such as `n`.
#[derive(Clone, Debug, PartialEq)]
pub struct Yield {
    pub value: Option<Expr>,
    /// Left out, it is threaded through the premises. A plan fills it in.
    pub state: Option<Expr>,
    pub stores: Vec<(usize, Expr)>,
    pub signal: Option<Signal>,
    /// The value that goes with the signal.
    pub carried: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    Holds(Expr),
    /// A test, or a binding if one side has metavariables with no value yet.
    Equal(Expr, Expr),
    /// `n in low .. high`
    Within(Expr, Expr, Expr),
    /// `n in low .. infinity`, or `n in Z`.
    Onward(Expr, Option<Expr>),
    /// `x in list`, or `n in f(..)` for a native choice.
    Among(Expr, Expr),
}

/// A phrase or semantic term with metavariables. Its constructors also serve as patterns.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Meta(usize),
    Form(FormId, Vec<Expr>),
    /// A variable of the object language that the rule names outright.
    Name(String),
    Numeral(Int),
    Int(Int),
    Bool(bool),
    Text(String),
    Nil,
    /// An item and a list.
    Cons(Vec<Expr>),
    Tuple(Vec<Expr>),
    Op(Op, Vec<Expr>),
    Call(usize, Vec<Expr>),
    Primitive(Primitive, Vec<Expr>),
}

/// What the notation provides. Those on variables also take lists, item by item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    /// `s(x)`
    Read,
    /// `s(x)` in `s'[x |-> s(x)]`, which also restores an unset variable.
    Peek,
    /// What `Peek` gave for a variable, if that was set.
    Defined,
    /// `s[x |-> n]`
    Write,
    /// `initial`, the state in which nothing is set.
    Initial,
    /// `{}`
    EmptyMap,
    /// `env(p)`
    Lookup,
    /// `env[p |-> v]`
    Bind,
    /// `new(x)`
    New,
    /// `global(x)`
    Global,
    /// `x in xs`, `p in env`
    Member,
    /// `xs ++ ys`
    Concat,
    /// `xs minus ys`
    Without,
    Length,
    /// `{x, y}`. A set is a list in order, with no item twice.
    Set,
    /// `{f(x) | x in xs, test}`: a set, a list or a map, then the pattern, the source and the tests.
    ForEach,
    /// `xs ∪ ys`
    Union,
    /// `xs ∩ ys`
    Intersection,
    /// `xs ⊆ ys`
    Subset,
    /// `t != f _`: that a term does not match a pattern with blanks.
    Unlike,
    /// The items that occur more than once.
    Repeated,
    /// The whole program, in context conditions.
    Program,
    /// `copies(n, v)`
    Copies,
    /// `fresh(heap, n)`
    Fresh,
    Keys,
    /// `text(v)`
    Text,
    /// `t = undefined`
    Undefined,
    /// `watch(s)`, a state that remembers where it is written to.
    Watch,
    /// `written(s')`, those locations.
    Written,
    /// `stuck(S, s)`, in properties.
    Stuck,
    /// A store or a context that is named without being matched: what it holds at that point.
    Store(u16),
    Context(u16),
    /// All the stores, as a tuple.
    Stores,
    /// Its second argument, as it is under the stores of its first.
    With,
    /// The one of its arguments that is not τ, or τ. It has no value if two are not.
    OneLabel,
}

/// One case of a function: `A[a1 + a2]s = A[a1]s + A[a2]s`.
#[derive(Clone, Debug)]
pub struct Equation {
    pub name: Option<String>,
    pub module: String,
    pub function: usize,
    pub metas: Vec<Meta>,
    pub parameters: Vec<Expr>,
    pub conditions: Vec<Condition>,
    pub value: Expr,
    /// It is tried after the function's other equations.
    pub otherwise: bool,
    pub actions: Vec<Action>,
}

/// What a program must not contain.
#[derive(Clone, Debug)]
pub struct ContextCondition {
    pub metas: Vec<Meta>,
    pub on: Expr,
    /// If these can all be done, the condition is broken.
    pub actions: Vec<Action>,
    pub message: String,
}

/// What should hold whatever its `generated` metavariables are: wherever `given` is met, so is `then`.
#[derive(Clone, Debug)]
pub struct Property {
    pub name: String,
    pub module: String,
    pub metas: Vec<Meta>,
    pub generated: Vec<usize>,
    pub given: Vec<Demand>,
    pub then: Vec<Demand>,
}

/// One thing that a property asks for: any of some alternatives, each an action that can be done or one that cannot.
pub type Demand = Vec<Literal<Vec<Action>>>;

#[derive(Clone, Debug)]
pub struct Literal<T> {
    pub is_denied: bool,
    pub of: T,
}

/// A rule's conditions and premises, in an order in which each has what it needs.
#[derive(Clone, Debug)]
pub struct Plan {
    pub actions: Vec<Action>,
    pub result: Yield,
    pub exit: Option<Expr>,
    /// The sort of each metavariable.
    pub sorts: Vec<Sort>,
}

#[derive(Clone, Debug)]
pub enum Action {
    /// The side condition with this number, if it is one of the rule's own.
    Side(Option<usize>, Side),
    Premise(Box<Premise>),
}

#[derive(Clone, Debug)]
pub enum Side {
    Test(Expr),
    Match { pattern: Expr, value: Expr },
    Range { pattern: Expr, low: Expr, high: Expr },
    Onward { pattern: Expr, low: Option<Expr> },
    Each { pattern: Expr, source: Expr },
}

impl Side {
    /// What it binds, if it offers a choice.
    pub fn chosen(&self) -> Option<&Expr> {
        match self {
            Side::Range { pattern, .. } | Side::Onward { pattern, .. } | Side::Each { pattern, .. } => Some(pattern),
            Side::Test(_) | Side::Match { .. } => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Premise {
    /// Its place among the rule's premises.
    pub index: usize,
    pub judgement: Judgement,
    /// The signals that end the rule here.
    pub passes: Vec<Signal>,
    /// The rule's exit action has what it needs once this premise has a state.
    pub exits: bool,
    /// Its result is the conclusion's, whatever it is.
    pub tail: bool,
    /// The metavariables that are needed once it has a result.
    pub live: Vec<usize>,
}

impl Expr {
    pub fn parts(&self) -> &[Expr] {
        match self {
            Expr::Form(_, parts)
            | Expr::Cons(parts)
            | Expr::Tuple(parts)
            | Expr::Op(_, parts)
            | Expr::Call(_, parts)
            | Expr::Primitive(_, parts) => parts,
            _ => &[],
        }
    }

    pub fn parts_mut(&mut self) -> &mut [Expr] {
        match self {
            Expr::Form(_, parts)
            | Expr::Cons(parts)
            | Expr::Tuple(parts)
            | Expr::Op(_, parts)
            | Expr::Call(_, parts)
            | Expr::Primitive(_, parts) => parts,
            _ => &mut [],
        }
    }

    /// It and all below it, parents first.
    pub fn walk(&self) -> impl Iterator<Item = &Expr> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            let expr = stack.pop()?;
            stack.extend(expr.parts().iter().rev());
            Some(expr)
        })
    }

    pub fn metas(&self) -> impl Iterator<Item = usize> {
        self.walk().filter_map(|expr| if let Expr::Meta(meta) = expr { Some(*meta) } else { None })
    }

    /// The metavariables that it would bind as a pattern.
    pub fn blanks(&self) -> Vec<usize> {
        match self {
            Expr::Meta(meta) => vec![*meta],
            Expr::Form(_, parts) | Expr::Cons(parts) | Expr::Tuple(parts) => {
                parts.iter().flat_map(Expr::blanks).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn uses(&self, wanted: impl Fn(Primitive) -> bool) -> bool {
        self.walk().any(|part| matches!(part, Expr::Primitive(primitive, _) if wanted(*primitive)))
    }

    /// The state or map that it is an update of, or else itself.
    pub fn base(&self) -> &Expr {
        if let Expr::Primitive(Primitive::Write | Primitive::Bind, parts) = self { parts[0].base() } else { self }
    }

    pub fn form(&self) -> Option<FormId> {
        if let Expr::Form(form, _) = self { Some(*form) } else { None }
    }
}

impl Condition {
    pub fn exprs(&self) -> Vec<&Expr> {
        match self {
            Condition::Holds(test) => vec![test],
            Condition::Equal(left, right) | Condition::Among(left, right) => vec![left, right],
            Condition::Within(value, low, high) => vec![value, low, high],
            Condition::Onward(value, low) => [value].into_iter().chain(low).collect(),
        }
    }

    pub fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Condition::Holds(test) => vec![test],
            Condition::Equal(left, right) | Condition::Among(left, right) => vec![left, right],
            Condition::Within(value, low, high) => vec![value, low, high],
            Condition::Onward(value, low) => [value].into_iter().chain(low).collect(),
        }
    }
}

impl Judgement {
    /// Is it one that a module declares?
    pub fn is_declared(&self) -> bool {
        self.sort == Sort::JUDGEMENT
    }

    /// All that stands on the arrow and right of it.
    pub fn outputs(&self) -> impl Iterator<Item = &Expr> {
        self.result.exprs().chain(&self.label)
    }
    /// All that stands left of the arrow.
    pub fn inputs(&self) -> impl Iterator<Item = &Expr> {
        let components = self.contexts.iter().chain(&self.stores).map(|(_, expr)| expr);
        [&self.subject, &self.state].into_iter().chain(components)
    }

    pub fn exprs_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let components = self.contexts.iter_mut().chain(&mut self.stores).map(|(_, expr)| expr);
        [&mut self.subject, &mut self.state]
            .into_iter()
            .chain(components)
            .chain(&mut self.label)
            .chain(self.result.exprs_mut())
    }
}

impl Yield {
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.value.iter().chain(&self.state).chain(self.stores.iter().map(|(_, expr)| expr)).chain(&self.carried)
    }

    pub fn exprs_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        self.value
            .iter_mut()
            .chain(&mut self.state)
            .chain(self.stores.iter_mut().map(|(_, expr)| expr))
            .chain(&mut self.carried)
    }
}

impl Action {
    pub fn exprs(&self) -> Vec<&Expr> {
        match self {
            Action::Side(_, Side::Test(test)) => vec![test],
            Action::Side(_, Side::Match { pattern, value: source } | Side::Each { pattern, source }) => {
                vec![pattern, source]
            }
            Action::Side(_, Side::Range { pattern, low, high }) => vec![pattern, low, high],
            Action::Side(_, Side::Onward { pattern, low }) => [pattern].into_iter().chain(low).collect(),
            Action::Premise(premise) => premise.judgement.inputs().chain(premise.judgement.outputs()).collect(),
        }
    }

    pub fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Action::Side(_, Side::Test(test)) => vec![test],
            Action::Side(_, Side::Match { pattern, value: source } | Side::Each { pattern, source }) => {
                vec![pattern, source]
            }
            Action::Side(_, Side::Range { pattern, low, high }) => vec![pattern, low, high],
            Action::Side(_, Side::Onward { pattern, low }) => [pattern].into_iter().chain(low).collect(),
            Action::Premise(premise) => premise.judgement.exprs_mut().collect(),
        }
    }
}

impl Rule {
    /// How messages and `replaces` name it: `ns.while-tt`.
    pub fn full_name(&self) -> String {
        format!("{}.{}", if self.conclusion.is_declared() { "judgements" } else { self.semantics.key() }, self.name)
    }

    /// Is it a rule of this semantics, and not of a declared judgement?
    pub fn is_of(&self, semantics: Semantics) -> bool {
        self.semantics == semantics && !self.conclusion.is_declared()
    }

    /// Every term that its plan matches or computes.
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        let outputs = self.plan.result.exprs().chain(&self.plan.exit);
        self.conclusion.inputs().chain(outputs).chain(self.plan.actions.iter().flat_map(Action::exprs))
    }
}

impl Equation {
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.parameters.iter().chain([&self.value]).chain(self.actions.iter().flat_map(Action::exprs))
    }
}
