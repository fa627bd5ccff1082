//! What every piece of work on terms needs, and how it builds values. What is known is computed at once; what depends
//! on an unknown stays an expression, which is how one evaluator serves both the interpreter and the specialiser.

use crate::language::{Definition, Role};
use crate::limits::{Budget, Stop, deeper};
use crate::syntax::grammar::Sort;
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::print::Printer;
use crate::syntax::term::{Arena, Head, Kind, Map, Origin, Term, Terms};

#[derive(Clone)]
pub struct Work<'a> {
    pub language: &'a Definition,
    pub arena: Arena,
    pub budget: Budget,
    /// The recursive functions whose calls on unknown integers are left as terms.
    pub folded: Vec<usize>,
    /// For some metavariables, the locations that they are assumed neither to read nor to write.
    pub unseen: Map<Term, Vec<Term>>,
}

/// A term that is an integer whatever its unknowns are. Only [`Work::integer`] makes one, and arithmetic takes
/// nothing else, so "unset" cannot get into it.
#[derive(Clone, Copy)]
pub struct Integer(Term);

impl Integer {
    pub fn term(self) -> Term {
        self.0
    }
}

impl<'a> Work<'a> {
    pub fn new(language: &'a Definition, arena: Arena, budget: &Budget) -> Work<'a> {
        Work { language, arena, budget: budget.clone(), folded: Vec::new(), unseen: Map::default() }
    }

    pub fn printer(&self) -> Printer<'_> {
        Printer::new(&self.language.grammar, &self.arena)
    }

    /// Runs something under another budget.
    pub fn within<T>(&mut self, budget: Budget, run: impl FnOnce(&mut Self) -> T) -> T {
        let whole = std::mem::replace(&mut self.budget, budget);
        let result = run(self);
        self.budget = whole;
        result
    }

    pub fn is_statement(&self, term: Term) -> bool {
        matches!(self.arena.head(term), Head::Form(form) if self.language.grammar.form(form).sort == Sort::STM)
    }

    pub fn initial_contexts(&mut self) -> Term {
        let start = self.language.names.contexts.iter().map(|context| match context.sort {
            Sort::INT => self.arena.int(0.into()),
            Sort::LABEL => self.arena.leaf(Head::Nil),
            _ => self.arena.leaf(Head::Map { variables: context.variables }),
        });
        let start: Terms = start.collect();
        self.arena.tuple(&start)
    }

    pub fn store_kind(&self, store: usize) -> Kind {
        self.language.names.stores[store].kind()
    }

    /// An unknown state and unknown stores. No step starts with a label.
    pub fn unknowns(&mut self, origin: Origin) -> (Term, Term) {
        let stores = 0..self.language.names.stores.len();
        let stores: Terms = stores
            .map(|store| {
                self.arena.leaf(match (origin, self.language.names.stores[store].role) {
                    (Origin::Before, Role::Label) => Head::Nil,
                    _ => Head::Unknown(self.store_kind(store), origin, store as u32 + 1),
                })
            })
            .collect();
        (self.arena.leaf(Head::Unknown(Kind::State, origin, 0)), self.arena.tuple(&stores))
    }
    /// A rule that computes with an unset location, not through its variable, finds 0 there.
    pub fn integer(&mut self, value: Term) -> Integer {
        Integer(self.of_contents(Op::Integer, value))
    }

    pub fn is_set(&mut self, value: Term) -> Term {
        self.of_contents(Op::IsSet, value)
    }

    fn of_contents(&mut self, op: Op, value: Term) -> Term {
        let kind = self.arena.kind(value);
        let is_open = kind == Some(Kind::Contents) || kind == Some(Kind::Value) && self.arena.has_unknown(value);
        match (self.arena.head(value), op) {
            (_, Op::Integer) if kind.is_none_or(|kind| kind == Kind::Int) => value,
            (_, Op::Integer) if !is_open => self.arena.int(Int::ZERO),
            (Head::Op(Op::Data(_)), Op::IsSet) => self.arena.bool(true),
            (_, Op::IsSet) if !is_open || !self.language.unset_is_stuck() => self.arena.bool(true),
            (Head::Unset, Op::Integer) => self.arena.int(Int::ZERO),
            (Head::Unset, _) => self.arena.bool(false),
            (Head::Op(Op::Ite), _) => self.in_each_case(value, |work, part| work.of_contents(op, part)),
            _ => self.arena.make(Head::Op(op), &[value]),
        }
    }

    /// A sum, a product, an order or the like.
    fn arithmetic(&mut self, op: Op, Integer(left): Integer, Integer(right): Integer) -> Result<Term, Stop> {
        if let (Some(a), Some(b)) = (self.arena.number(left), self.arena.number(right)) {
            if a.bits().max(b.bits()) > 10_000 {
                self.budget.check()?;
            }
            if let Some(n) = op.arithmetic(a, b, self.budget.max_bits) {
                return Ok(self.arena.int(n?));
            }
            if let Some(truth) = op.compare(a, b) {
                return Ok(self.arena.bool(truth));
            }
        }
        Ok(self.arena.make(Head::Op(op), &[left, right]))
    }

    pub fn apply(&mut self, op: Op, args: &[Term]) -> Result<Term, Stop> {
        Ok(match op {
            _ if op.integer_operands().contains(&0) => {
                let (left, right) = (self.integer(args[0]), self.integer(args[1]));
                self.arithmetic(op, left, right)?
            }
            Op::Integer | Op::IsSet => self.of_contents(op, args[0]),
            Op::Is(kind) => self.has_kind(args[0], kind),
            Op::As(kind) => self.cast(args[0], kind),
            Op::Data(operation) => self.data(operation, args)?,
            Op::Not => self.not(args[0]),
            Op::And => self.and(args[0], args[1]),
            Op::Or => self.or(args[0], args[1]),
            Op::Ite => self.ite(args[0], args[1], args[2]),
            Op::Eq => self.same_value(args[0], args[1]),
            Op::Ne => {
                let same = self.same_value(args[0], args[1]);
                self.not(same)
            }
            Op::Get(_) => self.get(args[0], args[1]),
            Op::Holds | Op::Worth => {
                let state = self.as_seen(args[0], args[1], args[2]);
                self.arena.make(Head::Op(op), &[args[0], args[1], state, args[3]])
            }
            Op::Native(function) | Op::NativeDefined(function)
                if !args.iter().any(|&arg| self.arena.has_unknown(arg)) =>
            {
                let result = self.native(usize::from(function), &args[1..])?.pop();
                if op == Op::Native(function) {
                    self.arena.int(result.unwrap_or(Int::ZERO))
                } else {
                    self.arena.bool(result.is_some())
                }
            }
            _ => self.arena.make(Head::Op(op), args),
        })
    }

    /// What an opaque phrase does not touch. Under other contexts its names might lead anywhere.
    pub fn unseen_by(&mut self, opaque: Term, contexts: Term) -> Vec<Term> {
        let unseen = self.unseen.get(&self.arena.metavariable(opaque)).cloned();
        unseen.filter(|_| contexts == self.initial_contexts()).unwrap_or_default()
    }

    /// A state without the changes that an opaque phrase cannot see, so that states which are alike to it are equal.
    pub fn as_seen(&mut self, opaque: Term, contexts: Term, state: Term) -> Term {
        let base = self.open_state(state).0;
        let undone: Vec<[Term; 2]> =
            self.unseen_by(opaque, contexts).into_iter().map(|location| [location, self.get(base, location)]).collect();
        self.set(state, &undone)
    }

    /// The results of a native function on known arguments.
    pub fn native(&mut self, function: usize, args: &[Term]) -> Result<Vec<Int>, Stop> {
        let args: Vec<Int> = args.iter().map(|&arg| self.arena.number(arg).cloned().unwrap_or(Int::ZERO)).collect();
        self.budget.check().and_then(|()| self.language.call_native(function, &args, self.budget.max_bits))
    }

    pub fn not(&mut self, test: Term) -> Term {
        let args = self.arena.parts(test);
        match self.arena.head(test) {
            Head::Bool(truth) => self.arena.bool(!truth),
            Head::Op(Op::Not) => args[0],
            Head::Op(op) if op.opposite().is_some() => self.arena.make(Head::Op(op.opposite().unwrap_or(op)), &args),
            _ => self.arena.make(Head::Op(Op::Not), &[test]),
        }
    }

    pub fn and(&mut self, left: Term, right: Term) -> Term {
        self.connect(Op::And, left, right)
    }

    pub fn or(&mut self, left: Term, right: Term) -> Term {
        self.connect(Op::Or, left, right)
    }

    fn connect(&mut self, op: Op, left: Term, right: Term) -> Term {
        let neutral = op == Op::And;
        match (self.arena.truth(left), self.arena.truth(right)) {
            (Some(truth), _) => {
                if truth == neutral {
                    right
                } else {
                    left
                }
            }
            (_, Some(truth)) => {
                if truth == neutral {
                    left
                } else {
                    right
                }
            }
            _ if left == right => left,
            _ if left == self.not(right) => self.arena.bool(!neutral),
            _ => self.arena.make(Head::Op(op), &[left, right]),
        }
    }

    pub fn all(&mut self, tests: &[Term]) -> Term {
        tests.iter().fold(self.arena.bool(true), |all, &test| self.and(all, test))
    }

    pub fn ite(&mut self, test: Term, then: Term, otherwise: Term) -> Term {
        match (self.arena.truth(test), self.arena.truth(then), self.arena.truth(otherwise)) {
            (Some(truth), ..) => {
                if truth {
                    then
                } else {
                    otherwise
                }
            }
            _ if then == otherwise => then,
            _ if self.arena.kind(then) != self.arena.kind(otherwise) => {
                self.arena.make(Head::Op(Op::Ite), &[test, then, otherwise])
            }
            (_, Some(true), _) => self.or(test, otherwise),
            (_, _, Some(false)) => self.and(test, then),
            _ => self.arena.make(Head::Op(Op::Ite), &[test, then, otherwise]),
        }
    }

    /// Whether two values are equal.
    pub fn same_value(&mut self, left: Term, right: Term) -> Term {
        let arena = &self.arena;
        if left == right || !arena.has_unknown(left) && !arena.has_unknown(right) {
            return self.arena.bool(left == right);
        }
        if let Some(same) = self.same_data(left, right) {
            return same;
        }
        if self.is(left, Kind::Contents) || self.is(right, Kind::Contents) {
            let [set, number] = [Op::IsSet, Op::Integer].map(|op| {
                let (left, right) = (self.of_contents(op, left), self.of_contents(op, right));
                self.same_value(left, right)
            });
            return self.and(set, number);
        }
        match (self.arena.truth(left), self.arena.truth(right)) {
            (Some(truth), _) => {
                if truth {
                    right
                } else {
                    self.not(right)
                }
            }
            (_, Some(truth)) => {
                if truth {
                    left
                } else {
                    self.not(left)
                }
            }
            _ => self.arena.make(Head::Op(Op::Eq), &[left, right]),
        }
    }

    /// The kind of what a location holds.
    pub fn contents_kind(&self) -> Kind {
        if self.language.names.variables.is_empty() { self.integer_kind() } else { Kind::Value }
    }

    /// The kind of what an `n` holds, which may have come from an unset location.
    pub fn integer_kind(&self) -> Kind {
        if self.language.unset_is_stuck() { Kind::Contents } else { Kind::Int }
    }

    /// What a location holds before it is set.
    pub fn default_value(&mut self) -> Term {
        if self.language.unset_is_stuck() { self.arena.leaf(Head::Unset) } else { self.arena.int(Int::ZERO) }
    }

    /// A state as its base, and the locations and values in which it differs from that.
    pub fn open_state(&self, state: Term) -> (Term, &[[Term; 2]]) {
        match (self.arena.head(state), self.arena.args(state)) {
            (Head::State, [base, entries @ ..]) => (*base, entries.as_chunks().0),
            _ => (state, &[]),
        }
    }

    pub fn get(&mut self, state: Term, location: Term) -> Term {
        let (base, entries) = self.open_state(state);
        match entries.binary_search_by_key(&location, |entry| entry[0]) {
            Ok(index) => entries[index][1],
            Err(_) if self.arena.head(base) == Head::Blank => self.default_value(),
            Err(_) if self.arena.head(base) == Head::Watched => self.get(self.arena.args(base)[0], location),
            Err(_) => self.arena.make(Head::Op(Op::Get(self.contents_kind())), &[base, location]),
        }
    }

    /// The state with these locations set; where one is set twice, the later value stands.
    pub fn set(&mut self, state: Term, updates: &[[Term; 2]]) -> Term {
        let (base, entries) = self.open_state(state);
        let (mut entries, is_watched) = (entries.to_vec(), self.arena.head(base) == Head::Watched);
        for &[location, value] in updates {
            match (
                entries.binary_search_by_key(&location, |entry| entry[0]),
                !is_watched && value == self.get(base, location),
            ) {
                (Ok(index), true) => drop(entries.remove(index)),
                (Ok(index), false) => entries[index][1] = value,
                (Err(index), false) => entries.insert(index, [location, value]),
                (Err(_), true) => {}
            }
        }
        if entries.is_empty() {
            base
        } else {
            self.arena.make(Head::State, &[&[base], entries.as_flattened()].concat())
        }
    }

    /// The same values, in a state that no longer remembers its writes.
    pub fn unwatched(&mut self, state: Term) -> Term {
        let (base, entries) = self.open_state(state);
        if self.arena.head(base) != Head::Watched {
            return state;
        }
        let (entries, inner) = (entries.to_vec(), self.arena.args(base)[0]);
        let inner = self.unwatched(inner);
        self.set(inner, &entries)
    }

    pub fn global(&mut self, name: Term) -> Term {
        self.arena.make(Head::Location(0), &[name])
    }

    /// Puts values in for unknowns, and computes what has become known. `values` also serves as the memo.
    pub fn substitute(&mut self, term: Term, values: &mut Map<Term, Term>) -> Result<Term, Stop> {
        if !self.arena.has_unknown(term) {
            return Ok(term);
        }
        if let Some(&known) = values.get(&term) {
            return Ok(known);
        }
        let mut parts: Terms = self.arena.parts(term);
        for part in &mut parts {
            *part = deeper(|| self.substitute(*part, values))?;
        }
        let result = match self.arena.head(term) {
            Head::Op(op) => self.apply(op, &parts)?,
            Head::State => self.set(parts[0], parts[1..].as_chunks().0),
            head => self.arena.make(head, &parts),
        };
        values.insert(term, result);
        Ok(result)
    }

    /// A numeral or a text as the value that it stands for; any other term as it is.
    pub fn evaluated(&mut self, term: Term) -> Term {
        match self.arena.head(term) {
            Head::Numeral(id) => self.arena.leaf(Head::Int(id)),
            Head::Literal(id) => self.arena.leaf(Head::Data(id)),
            _ => term,
        }
    }

    pub fn is(&self, term: Term, kind: Kind) -> bool {
        self.arena.kind(term) == Some(kind)
    }
}
