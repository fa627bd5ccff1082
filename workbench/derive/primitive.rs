//! The operations that the rule notation provides: on states, maps, locations and lists.

use super::Work;
use super::assumptions::{assume, equal, of_kind};
use super::failure::{EvalError, FALSE, Reason};
use super::stored::{as_item, as_structure, as_value, items, unquoted};
use crate::language::rule::Primitive;
use crate::limits::Stop;
use crate::syntax::operator::{Op, Operation};

use crate::syntax::term::{Head, Kind, Set, Table, Term};

fn ill_sorted<T>(term: Term) -> Result<T, EvalError> {
    Err(EvalError::Undefined(Reason::IllSorted(term, None)))
}

/// The operations, as they are under some contexts.
pub struct Primitives<'p, 'a> {
    pub work: &'p mut Work<'a>,
    pub contexts: Term,
    pub guard: &'p mut Vec<Term>,
}

impl Primitives<'_, '_> {
    pub fn apply(&mut self, primitive: Primitive, args: &[Term]) -> Result<Term, EvalError> {
        if let Some(value) = self.on_stored(primitive, args)? {
            return Ok(value);
        }
        // A state is read and written through a stored list of variables item by item too.
        if matches!(primitive, Primitive::Read | Primitive::Peek | Primitive::Write | Primitive::Defined)
            && self.work.is(args[1], Kind::List)
        {
            let keys = as_structure(self.work, args[1])?;
            return self.apply(primitive, &[&[args[0], keys], &args[2..]].concat());
        }
        match primitive {
            Primitive::Read | Primitive::Peek => self.each(args[1], |this, key| {
                let key = unquoted(this.work, key)?;
                let (state, location) = (this.of_kind(args[0], Kind::State)?, this.resolve(key)?);
                let value = this.work.get(state, location);
                // It is variables that can be unset; a location is read as it is.
                if primitive == Primitive::Read && key != location { this.defined(value, key) } else { Ok(value) }
            }),
            Primitive::Defined => {
                let mut values = self.pairs(args[1], args[0])?.into_iter();
                self.each(args[1], |this, key| {
                    let [_, value] = values.next().ok_or(FALSE)?;
                    if matches!(this.work.arena.head(key), Head::Name(_)) {
                        this.defined(value, key)
                    } else {
                        Ok(value)
                    }
                })
            }
            Primitive::Write => self.write(args[0], args[1], args[2]),
            Primitive::Initial => Ok(self.work.arena.leaf(Head::Blank)),
            Primitive::EmptyMap => Ok(self.work.arena.leaf(Head::Map { variables: false })),
            Primitive::Lookup => self.each(args[1], |this, key| this.lookup(args[0], key)),
            Primitive::Bind => self
                .pairs(args[1], args[2])?
                .into_iter()
                .try_fold(args[0], |map, [key, value]| self.bind(map, key, value)),
            Primitive::New => self.new_location(args[0]),
            Primitive::Global => self.each(args[0], |this, name| match this.work.arena.head(name) {
                Head::Name(_) => Ok(this.work.global(name)),
                _ => ill_sorted(name),
            }),
            Primitive::Member => self.member(args[0], args[1]),
            Primitive::Concat => {
                let joined = [items(self.work, args[0])?, items(self.work, args[1])?].concat();
                Ok(self.work.arena.list(&joined))
            }
            Primitive::Without => {
                let unwanted: Set<Term> = self.known_items(args[1])?.into_iter().collect();
                let kept: Vec<Term> =
                    self.known_items(args[0])?.into_iter().filter(|item| !unwanted.contains(item)).collect();
                Ok(self.work.arena.list(&kept))
            }
            Primitive::Set => {
                let items = self.work.arena.list(args);
                self.known_items(items).and_then(|items| self.as_set(items))
            }
            Primitive::Union => {
                let both = [self.members(args[0])?, self.members(args[1])?].concat();
                self.as_set(both)
            }
            Primitive::Intersection | Primitive::Subset => {
                let (own, other) = (self.members(args[0])?, self.members(args[1])?.into_iter().collect::<Set<Term>>());
                let (common, rest): (Vec<Term>, Vec<Term>) = own.into_iter().partition(|item| other.contains(item));
                if primitive == Primitive::Subset {
                    Ok(self.work.arena.bool(rest.is_empty()))
                } else {
                    self.as_set(common)
                }
            }
            Primitive::Repeated => {
                let mut seen = Set::default();
                let repeated: Vec<Term> =
                    self.known_items(args[0])?.into_iter().filter(|&item| !seen.insert(item)).collect();
                Ok(self.work.arena.list(&repeated))
            }
            Primitive::Length => {
                let length = items(self.work, args[0])?.len() as i64;
                Ok(self.work.arena.int(length.into()))
            }
            Primitive::Keys => {
                let keys: Vec<Term> = self.entries(args[0])?.0.iter().map(|entry| entry[0]).collect();
                self.in_order(keys)
            }
            Primitive::Watch => {
                self.of_kind(args[0], Kind::State).map(|state| self.work.arena.make(Head::Watched, &[state]))
            }
            Primitive::Written => {
                let (base, entries) = self.work.open_state(args[0]);
                if self.work.arena.head(base) != Head::Watched {
                    return Err(Stop::Inexpressible(
                        "a step ends in a state that it kept from before, so `written` cannot tell what it wrote"
                            .into(),
                    )
                    .into());
                }
                self.in_order(entries.iter().map(|entry| entry[0]).collect())
            }
            Primitive::OneLabel => {
                let labels: Vec<Term> =
                    args.iter().copied().filter(|&label| self.work.arena.head(label) != Head::Nil).collect();
                match labels[..] {
                    [] => Ok(args[0]),
                    [label] => Ok(label),
                    _ if labels.iter().any(|&label| self.work.is(label, Kind::Value)) => Err(EvalError::Opaque),
                    _ => Err(FALSE),
                }
            }
            _ => Err(EvalError::Opaque),
        }
    }

    fn of_kind(&mut self, term: Term, kind: Kind) -> Result<Term, EvalError> {
        of_kind(self.work, self.guard, term, kind)
    }

    /// The items of a list. `{}` is also the empty set.
    fn members(&mut self, set: Term) -> Result<Vec<Term>, EvalError> {
        if self.entries(set).is_ok_and(|(entries, _)| entries.is_empty()) {
            Ok(Vec::new())
        } else {
            self.known_items(set)
        }
    }

    fn as_set(&mut self, items: Vec<Term>) -> Result<Term, EvalError> {
        self.in_order(items.into_iter().collect::<Table<Term>>().into_iter().collect())
    }

    /// A list in an order that does not depend on when its items were made.
    fn in_order(&mut self, mut items: Vec<Term>) -> Result<Term, EvalError> {
        items.iter().try_for_each(|&item| self.known(item).map(drop))?;
        let arena = &self.work.arena;
        items.sort_by_cached_key(|&item| (arena.value(item), arena.text(item).to_owned(), arena.fingerprint(item)));
        Ok(self.work.arena.list(&items))
    }

    /// The result, if this is an operation on a stored list, map or text, or one that only those have.
    fn on_stored(&mut self, primitive: Primitive, args: &[Term]) -> Result<Option<Term>, EvalError> {
        let arena = &self.work.arena;
        let is_stored =
            |at: usize| arena.kind(args[at]).is_some_and(|kind| kind.may_have_items() || kind == Kind::Text);
        let is_list = |at: usize| matches!(arena.head(args[at]), Head::Nil | Head::Cons);
        let is_map = |at: usize| matches!(arena.head(args[at]), Head::Map { variables: false });
        Ok(Some(match primitive {
            Primitive::Lookup if is_stored(0) || is_list(0) => {
                self.each(args[1], |this, key| this.item(args[0], key))?
            }
            Primitive::Bind if is_stored(0) || is_list(0) && arena.head(args[0]) != Head::Nil => self
                .pairs(args[1], args[2])?
                .into_iter()
                .try_fold(args[0], |whole, [key, item]| self.put(whole, key, item))?,
            Primitive::Member if is_stored(1) => {
                let (whole, item) = (self.one_of(args[1], &[Kind::List, Kind::Map])?, as_item(self.work, args[0])?);
                self.work.data(Operation::Contains, &[whole, item])?
            }
            Primitive::Concat if is_stored(0) || is_stored(1) => self.join(args[0], args[1])?,
            Primitive::Without if is_stored(0) || is_stored(1) || is_map(0) => self.without(args[0], args[1])?,
            Primitive::Length if is_stored(0) || is_map(0) => {
                let whole = self.one_of(args[0], &[Kind::List, Kind::Map, Kind::Text])?;
                self.work.data(Operation::Length, &[whole])?
            }
            Primitive::Keys if is_stored(0) => {
                let map = self.of_kind(args[0], Kind::Map)?;
                self.work.data(Operation::Keys, &[map])?
            }
            Primitive::Fresh => {
                let args = [self.of_kind(args[0], Kind::Map)?, self.of_kind(args[1], Kind::Int)?];
                self.work.data(Operation::Fresh, &args)?
            }
            Primitive::Copies => {
                let (count, zero) = (self.of_kind(args[0], Kind::Int)?, self.work.arena.int(0.into()));
                let (is_natural, item) = (self.work.apply(Op::Ge, &[count, zero])?, as_item(self.work, args[1])?);
                assume(self.work, self.guard, is_natural, Reason::False)?;
                self.work.data(Operation::Copies, &[count, item])?
            }
            Primitive::Text => {
                let value = as_item(self.work, args[0])?;
                self.work.data(Operation::Text, &[value])?
            }
            _ => return Ok(None),
        }))
    }

    /// A term as a value of any of these kinds.
    fn one_of(&mut self, term: Term, kinds: &[Kind]) -> Result<Term, EvalError> {
        let value = as_value(self.work, term)?;
        let is_one = kinds.iter().fold(self.work.arena.bool(false), |any, &kind| {
            let is_it = self.work.has_kind(value, kind);
            self.work.or(any, is_it)
        });
        assume(self.work, self.guard, is_one, Reason::IllSorted(term, Some(kinds[0]))).map(|()| value)
    }

    fn item(&mut self, whole: Term, key: Term) -> Result<Term, EvalError> {
        let (value, key) = (self.one_of(whole, &[Kind::List, Kind::Map])?, as_item(self.work, key)?);
        let has = self.work.data(Operation::Has, &[value, key])?;
        assume(self.work, self.guard, has, Reason::NoItem(whole, key))?;
        Ok(self.work.data(Operation::Item, &[value, key])?)
    }

    /// A map takes any key, and a list only a place that it has.
    fn put(&mut self, whole: Term, key: Term, item: Term) -> Result<Term, EvalError> {
        let args = [self.one_of(whole, &[Kind::List, Kind::Map])?, as_item(self.work, key)?, as_item(self.work, item)?];
        let (is_map, has) = (self.work.has_kind(args[0], Kind::Map), self.work.data(Operation::Has, &args[..2])?);
        let fits = self.work.or(is_map, has);
        assume(self.work, self.guard, fits, Reason::NoItem(whole, args[1]))?;
        Ok(self.work.data(Operation::Put, &args)?)
    }

    fn join(&mut self, left: Term, right: Term) -> Result<Term, EvalError> {
        // Items that are added one by one can be added in place.
        if let Some(items) = self.work.arena.items(right) {
            return items.into_iter().try_fold(self.of_kind(left, Kind::List)?, |list, item| {
                let item = as_item(self.work, item)?;
                Ok(self.work.data(Operation::Append, &[list, item])?)
            });
        }
        let args = [self.one_of(left, &[Kind::List, Kind::Text])?, self.one_of(right, &[Kind::List, Kind::Text])?];
        let [own, other] = args.map(|side| self.work.has_kind(side, Kind::List));
        let are_alike = self.work.same_value(own, other);
        assume(self.work, self.guard, are_alike, Reason::IllSorted(right, self.work.arena.kind(args[0])))?;
        Ok(self.work.data(Operation::Join, &args)?)
    }

    fn without(&mut self, whole: Term, unwanted: Term) -> Result<Term, EvalError> {
        let whole = self.one_of(whole, &[Kind::List, Kind::Map])?;
        if let Some(keys) = self.work.arena.items(unwanted).filter(|_| self.work.is(whole, Kind::Map)) {
            return keys.into_iter().try_fold(whole, |map, key| {
                let key = as_item(self.work, key)?;
                Ok(self.work.data(Operation::Remove, &[map, key])?)
            });
        }
        let unwanted = self.of_kind(unwanted, Kind::List)?;
        Ok(self.work.data(Operation::Without, &[whole, unwanted])?)
    }

    /// A watched state forgets that these variables were written to, unless they had been in `source` too.
    pub fn restored(&mut self, state: Term, keys: Term, source: Term) -> Result<Term, EvalError> {
        let (base, entries) = self.work.open_state(state);
        if self.work.arena.head(base) != Head::Watched {
            return Ok(state);
        }
        let mut entries = entries.to_vec();
        for key in self.work.arena.items(keys).unwrap_or_else(|| vec![keys]) {
            let location = self.resolve(key)?;
            if self.work.open_state(source).1.iter().all(|entry| entry[0] != location) {
                entries.retain(|entry| entry[0] != location);
            }
        }
        Ok(self.work.set(base, &entries))
    }

    /// Applies `one` to a term, or to each item if it is a list.
    fn each(
        &mut self,
        term: Term,
        mut one: impl FnMut(&mut Self, Term) -> Result<Term, EvalError>,
    ) -> Result<Term, EvalError> {
        let Some(items) = self.work.arena.items(term) else { return one(self, term) };
        let results = items.into_iter().map(|item| one(self, item)).collect::<Result<Vec<_>, _>>()?;
        Ok(self.work.arena.list(&results))
    }

    /// A key with its value, or a list of keys with as many values.
    fn pairs(&mut self, keys: Term, values: Term) -> Result<Vec<[Term; 2]>, EvalError> {
        let Some(keys) = self.work.arena.items(keys) else { return Ok(vec![[keys, values]]) };
        let each = items(self.work, values)?;
        if keys.len() == each.len() {
            Ok(keys.into_iter().zip(each).map(<[Term; 2]>::from).collect())
        } else {
            ill_sorted(values)
        }
    }

    /// A term that is compared by identity must not wait on an unknown.
    fn known(&self, term: Term) -> Result<Term, EvalError> {
        if self.work.arena.has_unknown(term) || self.work.arena.has_opaque(term) {
            Err(EvalError::Opaque)
        } else {
            Ok(term)
        }
    }

    fn known_items(&mut self, list: Term) -> Result<Vec<Term>, EvalError> {
        let items = items(self.work, self.known(list)?)?;
        items.into_iter().map(|item| self.key(item)).collect()
    }

    /// A term as it is compared by identity. The twins that `flow` makes are equal without being identical.
    fn key(&mut self, term: Term) -> Result<Term, EvalError> {
        if self.work.arena.has_twin(term) {
            return Err(EvalError::Opaque);
        }
        let term = self.work.evaluated(term);
        unquoted(self.work, self.known(term)?)
    }

    fn defined(&mut self, value: Term, variable: Term) -> Result<Term, EvalError> {
        let set = self.work.is_set(value);
        assume(self.work, self.guard, set, Reason::Unset(variable))?;
        Ok(if self.work.is(value, Kind::Contents) { self.work.integer(value).term() } else { value })
    }

    fn write(&mut self, state: Term, keys: Term, values: Term) -> Result<Term, EvalError> {
        let (mut updates, kind) = (self.pairs(keys, values)?, self.work.contents_kind());
        for [key, value] in &mut updates {
            (*key, *value) = (self.resolve(*key)?, self.of_kind(*value, kind)?);
        }
        let state = self.of_kind(state, Kind::State)?;
        Ok(self.work.set(state, &updates))
    }

    /// Which context leads names to locations.
    fn variables(&self) -> Option<usize> {
        self.work.language.names.contexts.iter().position(|context| context.variables)
    }

    fn resolve(&mut self, key: Term) -> Result<Term, EvalError> {
        let key = unquoted(self.work, key)?;
        let location = match (self.work.arena.head(key), self.variables()) {
            (Head::Name(_), Some(context)) => self.lookup(self.work.arena.args(self.contexts)[context], key)?,
            (Head::Name(_), None) => self.work.global(key),
            _ => key,
        };
        if matches!(self.work.arena.head(location), Head::Location(_)) { Ok(location) } else { ill_sorted(location) }
    }

    fn entries(&self, map: Term) -> Result<(&[[Term; 2]], bool), EvalError> {
        let Head::Map { variables } = self.work.arena.head(map) else { return ill_sorted(map) };
        Ok((self.work.arena.args(map).as_chunks().0, variables))
    }

    fn lookup(&mut self, map: Term, key: Term) -> Result<Term, EvalError> {
        let key = self.key(key)?;
        let (entries, variables) = self.entries(map)?;
        // A key that is an integer becomes unknown when a statement's values are taken out.
        entries.iter().try_for_each(|entry| {
            if self.work.arena.has_unknown(map) { self.known(entry[0]).map(drop) } else { Ok(()) }
        })?;
        match entries.iter().find(|entry| entry[0] == key) {
            Some(entry) => Ok(entry[1]),
            None if variables => Ok(self.work.global(key)),
            None => Err(EvalError::Undefined(Reason::NoEntry(key))),
        }
    }

    fn bind(&mut self, map: Term, key: Term, value: Term) -> Result<Term, EvalError> {
        let (key, value) = (self.key(key)?, self.work.evaluated(value));
        let (entries, variables) =
            if self.work.arena.head(map) == Head::Nil { (&[][..], false) } else { self.entries(map)? };
        let mut entries = entries.to_vec();
        entries.iter().map(|entry| entry[0]).try_for_each(|key| self.known(key).map(drop))?;
        entries.retain(|entry| entry[0] != key);
        if !variables || value != self.work.global(key) {
            entries.insert(entries.partition_point(|entry| entry[0] < key), [key, value]);
        }
        Ok(self.work.arena.make(Head::Map { variables }, entries.as_flattened()))
    }

    fn member(&mut self, item: Term, source: Term) -> Result<Term, EvalError> {
        let candidates = match self.entries(source) {
            Ok((entries, _)) => entries.iter().map(|entry| entry[0]).collect(),
            Err(_) => items(self.work, source)?,
        };
        candidates.into_iter().try_fold(self.work.arena.bool(false), |any, candidate| {
            let same = equal(self.work, item, candidate)?;
            Ok(self.work.or(any, same))
        })
    }

    /// The first location for `name` that no context can reach once `name` itself is rebound.
    /// Reusing locations keeps recursion from making a new environment at every depth.
    fn new_location(&mut self, name: Term) -> Result<Term, EvalError> {
        let (own, arena) = (self.variables(), &self.work.arena);
        if !matches!(arena.head(name), Head::Name(_)) {
            return ill_sorted(name);
        }
        let mut roots = arena.args(self.contexts).to_vec();
        if let Some(own) = own {
            let others = arena.args(roots.remove(own)).chunks(2).filter(|entry| entry[0] != name);
            roots.extend(others.map(|entry| entry[1]));
        }
        let (mut taken, mut seen) = (Vec::new(), Set::default());
        while let Some(term) = roots.pop() {
            match (arena.head(term), arena.args(term)) {
                _ if !seen.insert(term) => {}
                (Head::Location(copy), args) if args[0] == name => taken.push(copy),
                (head @ (Head::Map { .. } | Head::Tuple | Head::Cons), args) => {
                    if head == (Head::Map { variables: true }) && args.iter().step_by(2).all(|&key| key != name) {
                        taken.push(0);
                    }
                    roots.extend(args);
                }
                _ => {}
            }
        }
        let copy = (0..).find(|copy| !taken.contains(copy)).unwrap_or_default();
        Ok(self.work.arena.make(Head::Location(copy), &[name]))
    }
}
