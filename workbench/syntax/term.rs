//! Hash-consed terms. Syntax, values, and expressions over unknown values share one arena,
//! so equal terms are equal as numbers, and dropping a deep one does not recurse.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::grammar::{FormId, Sort};
use super::int::Int;
use super::lexeme::stem;
pub use super::operator::Kind;
use super::operator::Op;
use super::value::Value;
use crate::limits::deeper;

/// A term of some [`Arena`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

pub type Terms = SmallVec<[Term; 4]>;
pub type Map<K, V> = std::collections::HashMap<K, V, FixedState>;
pub type Set<T> = std::collections::HashSet<T, FixedState>;
pub type Table<T> = IndexSet<T, FixedState>;

/// The number of a signal in its language.
pub type Signal = u16;

/// What stands at the root of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Form(FormId),
    Name(u32),
    /// A number as written in a program. A computed one is an `Int`.
    Numeral(u32),
    /// A text as written in a program. A computed one is `Data`.
    Literal(u32),
    Nil,
    Cons,
    Tuple,
    /// Keys and values by turns, in key order. A variable environment leads other names to their globals.
    Map {
        variables: bool,
    },
    /// A place for the variable that is its argument. Copy 0 is the global.
    Location(u32),

    Int(u32),
    Bool(bool),
    /// What a location holds before it is set, where that is not 0.
    Unset,
    /// The state in which nothing is set.
    Blank,
    /// A base state, then the locations and values in which this one differs from it.
    State,
    /// The state that is its argument, as a base on which every write leaves an entry, even one that changes nothing.
    Watched,
    /// A known value that is neither an integer nor a truth value.
    Data(u32),
    Op(Op),
    Unknown(Kind, Origin, u32),

    /// Syntax that may not be looked into: a metavariable, by its name.
    Opaque(u32),
    /// What remains of the opaque statement that is its first argument, part-way through. Where its steps are told apart,
    /// a second argument says how far it has got.
    Rest,
    /// An opaque expression or test, a variable, and the expression that stands for that variable in it.
    Substituted,
    /// The contexts in which a statement takes its small steps, and that statement.
    Under,
    /// A statement about to begin a step that takes many steps inside, as `protect` does.
    Atomic,
    /// A statement that is to take a step with the label that is its second argument, as its half of a handshake.
    Listen,
    /// A place where a statement was taken out.
    Hole(u32),
    /// A statement that has just ended, perhaps with a signal.
    Done(Option<Signal>),
    /// An NS judgement to derive: the contexts and a phrase.
    Goal,
    /// The term in its last argument, with the `Resume`s that wait for its result.
    Await,
    /// A rule halted at a premise: its contexts, then what its metavariables hold.
    Resume {
        rule: u16,
        action: u16,
    },
}

impl Head {
    /// Does it stand for a phrase that no rule or equation may look into?
    pub fn is_opaque(self) -> bool {
        matches!(self, Head::Opaque(_) | Head::Rest | Head::Substituted | Head::Hole(_) | Head::Done(_))
    }
}

/// Where an unknown value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// Taken out of a statement.
    Slot,
    /// Chosen during a step.
    Draw,
    /// The state (number 0) or a store (from 1) before a step.
    Before,
    /// The same, after an opaque statement has acted.
    After,
    /// Made up by the prover.
    Fresh,
}

#[derive(Clone, Default)]
pub struct Arena {
    nodes: Vec<Node>,
    args: Vec<Term>,
    index: HashTable<Term>,
    names: Table<Box<str>>,
    ints: Table<Int>,
    data: Table<Value>,
}

#[derive(Clone)]
struct Node {
    head: Head,
    start: u32,
    len: u32,
    depth: u32,
    flags: u8,
    kind: Option<Kind>,
}

const VALUE: u8 = 1;
const UNKNOWN: u8 = 2;
const OPAQUE: u8 = 4;
const TWIN: u8 = 8;

impl Arena {
    pub fn make(&mut self, head: Head, args: &[Term]) -> Term {
        let hash = FixedState::default().hash_one((head, args));
        if let Some(&term) = self.index.find(hash, |&term| self.head(term) == head && self.args(term) == args) {
            return term;
        }
        let mut flags = match head {
            Head::Unknown(..) => VALUE | UNKNOWN,
            Head::Int(_) | Head::Bool(_) | Head::Unset | Head::Blank | Head::State | Head::Watched | Head::Data(_) => {
                VALUE
            }
            Head::Op(Op::Holds | Op::Worth | Op::Function(_) | Op::Defined(_)) => VALUE | UNKNOWN,
            Head::Op(_) => VALUE,
            Head::Opaque(_) | Head::Hole(_) | Head::Done(_) => OPAQUE,
            _ => 0,
        };
        let mut depth = 0;
        for arg in args {
            flags |= self.node(*arg).flags;
            depth = depth.max(self.node(*arg).depth + 1);
        }
        let (term, kind) = (Term(self.nodes.len() as u32), self.kind_of(head, args));
        self.nodes.push(Node { head, start: self.args.len() as u32, len: args.len() as u32, depth, flags, kind });
        self.args.extend_from_slice(args);
        let (nodes, all) = (&self.nodes, &self.args);
        self.index.insert_unique(hash, term, |term| {
            let node = &nodes[term.0 as usize];
            FixedState::default().hash_one((node.head, &all[node.start as usize..][..node.len as usize]))
        });
        term
    }

    /// A term that is the same as `term` to every rule, but has a number of its own, to mark one occurrence of it.
    pub fn twin(&mut self, term: Term) -> Term {
        let node = self.node(term).clone();
        self.nodes.push(Node { flags: node.flags | TWIN, ..node });
        Term(self.nodes.len() as u32 - 1)
    }

    pub fn has_twin(&self, term: Term) -> bool {
        self.node(term).flags & TWIN != 0
    }

    pub fn leaf(&mut self, head: Head) -> Term {
        self.make(head, &[])
    }

    fn node(&self, term: Term) -> &Node {
        &self.nodes[term.0 as usize]
    }

    pub fn head(&self, term: Term) -> Head {
        self.node(term).head
    }

    pub fn args(&self, term: Term) -> &[Term] {
        let node = self.node(term);
        &self.args[node.start as usize..][..node.len as usize]
    }

    /// The arguments as a copy, so that the arena can grow while they are in use.
    pub fn parts(&self, term: Term) -> Terms {
        Terms::from_slice(self.args(term))
    }

    pub fn depth(&self, term: Term) -> usize {
        self.node(term).depth as usize
    }

    /// Does a computed value, known or not, occur in it?
    pub fn has_value(&self, term: Term) -> bool {
        self.node(term).flags & VALUE != 0
    }

    pub fn has_unknown(&self, term: Term) -> bool {
        self.node(term).flags & UNKNOWN != 0
    }

    pub fn has_opaque(&self, term: Term) -> bool {
        self.node(term).flags & OPAQUE != 0
    }

    /// The sort of a value; `None` for syntax and other structure.
    pub fn kind(&self, term: Term) -> Option<Kind> {
        self.node(term).kind
    }

    /// The state and the location, if this reads one from the other.
    pub fn as_read(&self, term: Term) -> Option<(Term, Term)> {
        matches!(self.head(term), Head::Op(Op::Get(_))).then(|| (self.args(term)[0], self.args(term)[1]))
    }

    fn kind_of(&self, head: Head, args: &[Term]) -> Option<Kind> {
        if let Head::Op(op) = head {
            let mut operands = args.iter().skip(op.integer_operands().start);
            debug_assert!(operands.all(|&operand| self.kind(operand) == Some(Kind::Int)), "{op:?} takes integers");
        }
        Some(match head {
            Head::Op(Op::Ite) => self.kind(args[1])?.join(self.kind(args[2])?)?,
            Head::Op(Op::Get(kind)) => kind,
            Head::Op(Op::As(kind)) => kind,
            Head::Op(Op::Data(operation)) => operation.kind(self.kind(args[0])?),
            Head::Data(id) => self.data[id as usize].kind(),
            Head::Int(_) => Kind::Int,
            Head::Unset => Kind::Contents,
            Head::Bool(_) | Head::Op(Op::IsSet | Op::Not | Op::And | Op::Or | Op::NativeDefined(_) | Op::Holds) => {
                Kind::Bool
            }
            Head::Op(Op::Is(_) | Op::Defined(_) | Op::Within | Op::Onward | Op::Among(_) | Op::Acts) => Kind::Bool,
            Head::Blank | Head::State | Head::Watched => Kind::State,
            Head::Op(op) if op.opposite().is_some() => Kind::Bool,
            Head::Op(_) => Kind::Int,
            Head::Unknown(kind, ..) => kind,
            _ => return None,
        })
    }

    fn spelling(&mut self, text: &str) -> u32 {
        self.names.get_index_of(text).unwrap_or_else(|| self.names.insert_full(text.into()).0) as u32
    }

    pub fn name(&mut self, text: &str) -> Term {
        let id = self.spelling(text);
        self.leaf(Head::Name(id))
    }

    pub fn opaque(&mut self, text: &str) -> Term {
        let id = self.spelling(text);
        self.leaf(Head::Opaque(id))
    }

    /// The metavariable of an opaque phrase, or of the last part of a tuple. Any other term is its own.
    pub fn metavariable(&self, term: Term) -> Term {
        match (self.head(term), self.args(term)) {
            (Head::Rest | Head::Substituted, &[inner, ..]) | (Head::Tuple, &[.., inner]) => self.metavariable(inner),
            _ => term,
        }
    }

    /// The sort of phrase that an opaque one stands for.
    pub fn stands_for(&self, opaque: Term) -> Sort {
        match stem(self.text(self.metavariable(opaque))) {
            "" | "S" | "S#" => Sort::STM,
            "b" => Sort::BEXP,
            _ => Sort::AEXP,
        }
    }

    /// The metavariables in a phrase, from the left.
    pub fn metavariables(&self, phrase: Term) -> Vec<Term> {
        let mut parts = self.subterms(phrase, |part| self.has_opaque(part));
        parts.retain(|&part| matches!(self.head(part), Head::Opaque(_)));
        parts
    }

    /// How a name, a metavariable or a location's variable is spelt; empty for other terms.
    pub fn text(&self, term: Term) -> &str {
        match self.head(term) {
            Head::Name(id) | Head::Opaque(id) => &self.names[id as usize],
            Head::Location(_) => self.text(self.args(term)[0]),
            _ => "",
        }
    }

    pub fn int(&mut self, n: Int) -> Term {
        let id = self.ints.insert_full(n).0 as u32;
        self.leaf(Head::Int(id))
    }

    pub fn numeral(&mut self, n: Int) -> Term {
        let id = self.ints.insert_full(n).0 as u32;
        self.leaf(Head::Numeral(id))
    }

    /// The number that a numeral or a known integer stands for.
    pub fn number(&self, term: Term) -> Option<&Int> {
        match self.head(term) {
            Head::Int(id) | Head::Numeral(id) => Some(&self.ints[id as usize]),
            _ => None,
        }
    }

    pub fn constant(&mut self, value: Value) -> Term {
        match value {
            Value::Int(n) => self.int(n),
            Value::Truth(truth) => self.bool(truth),
            _ => {
                let id = self.data.insert_full(value).0 as u32;
                self.leaf(Head::Data(id))
            }
        }
    }

    pub fn literal(&mut self, text: &str) -> Term {
        let id = self.data.insert_full(Value::text(text)).0 as u32;
        self.leaf(Head::Literal(id))
    }

    /// The value that a constant stands for.
    pub fn value(&self, term: Term) -> Option<Value> {
        match self.head(term) {
            Head::Bool(truth) => Some(Value::Truth(truth)),
            Head::Data(id) | Head::Literal(id) => Some(self.data[id as usize].clone()),
            _ => self.number(term).cloned().map(Value::Int),
        }
    }

    pub fn bool(&mut self, truth: bool) -> Term {
        self.leaf(Head::Bool(truth))
    }

    pub fn truth(&self, term: Term) -> Option<bool> {
        match self.head(term) {
            Head::Bool(truth) => Some(truth),
            _ => None,
        }
    }

    pub fn tuple(&mut self, parts: &[Term]) -> Term {
        self.make(Head::Tuple, parts)
    }

    pub fn list(&mut self, items: &[Term]) -> Term {
        let nil = self.leaf(Head::Nil);
        items.iter().rev().fold(nil, |rest, &item| self.make(Head::Cons, &[item, rest]))
    }

    /// The items of a list; `None` for any other term.
    pub fn items(&self, mut list: Term) -> Option<Vec<Term>> {
        let mut items = Vec::new();
        while let (Head::Cons, &[item, rest]) = (self.head(list), self.args(list)) {
            items.push(item);
            list = rest;
        }
        (self.head(list) == Head::Nil).then_some(items)
    }

    pub fn with_arg(&mut self, term: Term, index: usize, arg: Term) -> Term {
        let mut parts = self.parts(term);
        parts[index] = arg;
        self.make(self.head(term), &parts)
    }

    /// Each distinct subterm once, parents first and left to right, entering those that `enter` accepts.
    pub fn subterms(&self, root: Term, enter: impl Fn(Term) -> bool) -> Vec<Term> {
        let (mut seen, mut found, mut stack) = (Set::default(), Vec::new(), vec![root]);
        while let Some(term) = stack.pop() {
            if seen.insert(term) {
                found.push(term);
                if enter(term) {
                    stack.extend(self.args(term).iter().rev());
                }
            }
        }
        found
    }

    /// Copies a term from another arena.
    pub fn import(&mut self, other: &Arena, root: Term) -> Term {
        self.import_all(other, [root])[0]
    }

    /// The same for several. Into an empty arena it keeps the order of terms.
    pub fn import_all<const N: usize>(&mut self, other: &Arena, roots: [Term; N]) -> [Term; N] {
        let mut terms: Vec<Term> = roots.iter().flat_map(|&root| other.subterms(root, |_| true)).collect();
        let mut copies = Map::default();
        // A term is made after its parts, so this order copies them first.
        terms.sort_unstable();
        for term in terms {
            let head = match other.head(term) {
                Head::Name(_) => Head::Name(self.spelling(other.text(term))),
                Head::Opaque(_) => Head::Opaque(self.spelling(other.text(term))),
                Head::Numeral(id) => Head::Numeral(self.ints.insert_full(other.ints[id as usize].clone()).0 as u32),
                Head::Int(id) => Head::Int(self.ints.insert_full(other.ints[id as usize].clone()).0 as u32),
                Head::Data(id) => Head::Data(self.data.insert_full(other.data[id as usize].clone()).0 as u32),
                Head::Literal(id) => Head::Literal(self.data.insert_full(other.data[id as usize].clone()).0 as u32),
                head => head,
            };
            let mut parts: Terms = other.args(term).iter().map(|part| copies[part]).collect();
            if let Head::State | Head::Map { .. } = head {
                parts[usize::from(head == Head::State)..].as_chunks_mut::<2>().0.sort_unstable();
            }
            copies.insert(term, self.make(head, &parts));
        }
        roots.map(|root| copies[&root])
    }

    /// A text that is the same for equal terms of any two arenas, and for no others.
    pub fn fingerprint(&self, term: Term) -> String {
        let mut parts: Vec<String> = self.args(term).iter().map(|&part| deeper(|| self.fingerprint(part))).collect();
        let head = match (self.head(term), self.number(term)) {
            (Head::Name(_) | Head::Opaque(_), _) => return format!("{:?}", self.text(term)),
            (Head::Data(id) | Head::Literal(id), _) => return format!("<{}>", self.data[id as usize]),
            (Head::Numeral(_), Some(n)) => return format!("`{n}`"),
            (_, Some(n)) => return n.to_string(),
            (head, _) => head,
        };
        if let Head::State | Head::Map { .. } = head {
            parts[usize::from(head == Head::State)..].as_chunks_mut::<2>().0.sort_unstable();
        }
        format!("{head:?}({})", parts.join(","))
    }

    /// Rebuilds a term, left to right. Where `replace` gives a term, that stands for the whole subterm.
    pub fn rewrite(&mut self, term: Term, replace: &mut impl FnMut(&mut Arena, Term) -> Option<Term>) -> Term {
        if let Some(replaced) = replace(self, term) {
            return replaced;
        }
        let mut parts = self.parts(term);
        for part in &mut parts {
            *part = deeper(|| self.rewrite(*part, replace));
        }
        self.make(self.head(term), &parts)
    }
}
