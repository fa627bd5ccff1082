//! The operations that the rule notation provides: on states, maps, locations and lists.

use super::Work;
use super::assumptions::{EvalError, FALSE, Reason, assume, equal, items, of_kind};
use crate::language::rule::Primitive;

use crate::syntax::term::{Head, Kind, Set, Term};

fn ill_sorted<T>(term: Term) -> Result<T, EvalError> {
    Err(EvalError::Undefined(Reason::IllSorted(term)))
}

/// The operations, as they are under some contexts.
pub struct Primitives<'p, 'a> {
    pub work: &'p mut Work<'a>,
    pub contexts: Term,
    pub guard: &'p mut Vec<Term>,
}

impl Primitives<'_, '_> {
    pub fn apply(&mut self, primitive: Primitive, args: &[Term]) -> Result<Term, EvalError> {
        match primitive {
            Primitive::Read | Primitive::Peek => self.each(args[1], |this, key| {
                let (state, location) = (of_kind(this.work, args[0], Kind::State)?, this.resolve(key)?);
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
            Primitive::Program => Err(EvalError::Opaque),
        }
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
    fn pairs(&self, keys: Term, values: Term) -> Result<Vec<[Term; 2]>, EvalError> {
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
        Ok(items(self.work, self.known(list)?)?.into_iter().map(|item| self.work.evaluated(item)).collect())
    }

    fn defined(&mut self, value: Term, variable: Term) -> Result<Term, EvalError> {
        let set = self.work.is_set(value);
        assume(self.work, self.guard, set, Reason::Unset(variable))?;
        Ok(self.work.integer(value).term())
    }

    fn write(&mut self, state: Term, keys: Term, values: Term) -> Result<Term, EvalError> {
        let mut updates = self.pairs(keys, values)?;
        for [key, value] in &mut updates {
            *key = self.resolve(*key)?;
            let evaluated = self.work.evaluated(*value);
            *value = of_kind(self.work, evaluated, Kind::Contents)?;
        }
        let state = of_kind(self.work, state, Kind::State)?;
        Ok(self.work.set(state, &updates))
    }

    /// Which context leads names to locations.
    fn variables(&self) -> Option<usize> {
        self.work.language.names.contexts.iter().position(|context| context.variables)
    }

    fn resolve(&mut self, key: Term) -> Result<Term, EvalError> {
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
        let (entries, variables) = self.entries(map)?;
        self.known(key)?;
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
        let (entries, variables) = self.entries(map)?;
        let mut entries = entries.to_vec();
        entries.iter().map(|entry| entry[0]).chain([key]).try_for_each(|key| self.known(key).map(drop))?;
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
