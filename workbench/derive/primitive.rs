//! The operations that the rule notation provides: on states, maps, locations and lists.

use super::eval::{Eval, FALSE, Fault, Reason};
use crate::language::FREE_VARIABLES;
use crate::language::rule::Primitive;
use crate::syntax::grammar::{Sort, SortKind};

use crate::syntax::term::{Head, Kind, Set, Table, Term};

fn ill_sorted<T>(term: Term) -> Result<T, Fault> {
    Err(Fault::Undefined(Reason::IllSorted(term)))
}

impl Eval<'_, '_> {
    pub(super) fn primitive(&mut self, primitive: Primitive, args: &[Term]) -> Result<Term, Fault> {
        match primitive {
            Primitive::Read | Primitive::Peek => self.each(args[1], |eval, key| {
                let (state, location) = (eval.of_kind(args[0], Kind::State)?, eval.resolve(key)?);
                let value = eval.work.get(state, location);
                // It is variables that can be unset; a location is read as it is.
                if primitive == Primitive::Read && key != location { eval.defined(value, key) } else { Ok(value) }
            }),
            Primitive::Defined => {
                let mut values = self.pairs(args[1], args[0])?.into_iter();
                self.each(args[1], |eval, key| {
                    let [_, value] = values.next().ok_or(FALSE)?;
                    if matches!(eval.work.arena.head(key), Head::Name(_)) {
                        eval.defined(value, key)
                    } else {
                        Ok(value)
                    }
                })
            }
            Primitive::Write => self.write(args[0], args[1], args[2]),
            Primitive::Initial => Ok(self.work.arena.leaf(Head::Blank)),
            Primitive::EmptyMap => Ok(self.work.arena.leaf(Head::Map { variables: false })),
            Primitive::Lookup => self.each(args[1], |eval, key| eval.lookup(args[0], key)),
            Primitive::Bind => self
                .pairs(args[1], args[2])?
                .into_iter()
                .try_fold(args[0], |map, [key, value]| self.bind(map, key, value)),
            Primitive::New => self.new_location(args[0]),
            Primitive::Global => self.each(args[0], |eval, name| match eval.work.arena.head(name) {
                Head::Name(_) => Ok(eval.work.global(name)),
                _ => ill_sorted(name),
            }),
            Primitive::Member => self.member(args[0], args[1]),
            Primitive::Concat => {
                let items = [self.items(args[0])?, self.items(args[1])?].concat();
                Ok(self.work.arena.list(&items))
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
                let length = self.items(args[0])?.len() as i64;
                Ok(self.work.arena.int(length.into()))
            }
            Primitive::Program => self.program.ok_or(Fault::Opaque),
        }
    }

    /// Applies `one` to a term, or to each item if it is a list.
    fn each(&mut self, term: Term, mut one: impl FnMut(&mut Self, Term) -> Result<Term, Fault>) -> Result<Term, Fault> {
        let Some(items) = self.work.arena.items(term) else { return one(self, term) };
        let results = items.into_iter().map(|item| one(self, item)).collect::<Result<Vec<_>, _>>()?;
        Ok(self.work.arena.list(&results))
    }

    /// A key with its value, or a list of keys with as many values.
    fn pairs(&self, keys: Term, values: Term) -> Result<Vec<[Term; 2]>, Fault> {
        let Some(keys) = self.work.arena.items(keys) else { return Ok(vec![[keys, values]]) };
        let items = self.items(values)?;
        if keys.len() == items.len() {
            Ok(keys.into_iter().zip(items).map(<[Term; 2]>::from).collect())
        } else {
            ill_sorted(values)
        }
    }

    /// A term that is compared by identity must not wait on an unknown.
    fn known(&self, term: Term) -> Result<Term, Fault> {
        if self.work.arena.has_unknown(term) || self.work.arena.has_opaque(term) {
            Err(Fault::Opaque)
        } else {
            Ok(term)
        }
    }

    fn known_items(&mut self, list: Term) -> Result<Vec<Term>, Fault> {
        Ok(self.items(self.known(list)?)?.into_iter().map(|item| self.work.evaluated(item)).collect())
    }

    fn defined(&mut self, value: Term, variable: Term) -> Result<Term, Fault> {
        let set = self.work.is_set(value);
        self.assume(set, Reason::Unset(variable))?;
        Ok(self.work.integer(value).term())
    }

    fn write(&mut self, state: Term, keys: Term, values: Term) -> Result<Term, Fault> {
        let mut updates = self.pairs(keys, values)?;
        for [key, value] in &mut updates {
            *key = self.resolve(*key)?;
            let evaluated = self.work.evaluated(*value);
            *value = self.of_kind(evaluated, Kind::Contents)?;
        }
        let state = self.of_kind(state, Kind::State)?;
        Ok(self.work.set(state, &updates))
    }

    /// Which context leads names to locations.
    fn variables(&self) -> Option<usize> {
        self.work.language.names.contexts.iter().position(|context| context.variables)
    }

    fn resolve(&mut self, key: Term) -> Result<Term, Fault> {
        let location = match (self.work.arena.head(key), self.variables()) {
            (Head::Name(_), Some(context)) => self.lookup(self.work.arena.args(self.contexts)[context], key)?,
            (Head::Name(_), None) => self.work.global(key),
            _ => key,
        };
        if matches!(self.work.arena.head(location), Head::Location(_)) { Ok(location) } else { ill_sorted(location) }
    }

    fn entries(&self, map: Term) -> Result<(&[[Term; 2]], bool), Fault> {
        let Head::Map { variables } = self.work.arena.head(map) else { return ill_sorted(map) };
        Ok((self.work.arena.args(map).as_chunks().0, variables))
    }

    fn lookup(&mut self, map: Term, key: Term) -> Result<Term, Fault> {
        let (entries, variables) = self.entries(map)?;
        self.known(key)?;
        // A key that is an integer becomes unknown when a statement's values are taken out.
        entries.iter().try_for_each(|entry| {
            if self.work.arena.has_unknown(map) { self.known(entry[0]).map(drop) } else { Ok(()) }
        })?;
        match entries.iter().find(|entry| entry[0] == key) {
            Some(entry) => Ok(entry[1]),
            None if variables => Ok(self.work.global(key)),
            None => Err(Fault::Undefined(Reason::NoEntry(key))),
        }
    }

    fn bind(&mut self, map: Term, key: Term, value: Term) -> Result<Term, Fault> {
        let (entries, variables) = self.entries(map)?;
        let mut entries = entries.to_vec();
        entries.iter().map(|entry| entry[0]).chain([key]).try_for_each(|key| self.known(key).map(drop))?;
        entries.retain(|entry| entry[0] != key);
        if !variables || value != self.work.global(key) {
            entries.insert(entries.partition_point(|entry| entry[0] < key), [key, value]);
        }
        Ok(self.work.arena.make(Head::Map { variables }, entries.as_flattened()))
    }

    fn member(&mut self, item: Term, source: Term) -> Result<Term, Fault> {
        let candidates = match self.entries(source) {
            Ok((entries, _)) => entries.iter().map(|entry| entry[0]).collect(),
            Err(_) => self.items(source)?,
        };
        candidates.into_iter().try_fold(self.work.arena.bool(false), |any, candidate| {
            let equal = self.equal(item, candidate)?;
            Ok(self.work.or(any, equal))
        })
    }

    /// The first location for `name` that no context can reach once `name` itself is rebound.
    /// Reusing locations keeps recursion from making a new environment at every depth.
    fn new_location(&mut self, name: Term) -> Result<Term, Fault> {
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

    /// `FV`: by the equations where a form has one, and otherwise the union over its parts.
    pub(super) fn free_variables(&mut self, root: Term) -> Result<Term, Fault> {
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
                            found.extend(self.items(list)?);
                            continue 'terms;
                        }
                    }
                    stack.extend(
                        parts.into_iter().zip(language.grammar.form(form).holes.iter().map(|hole| hole.1)).rev(),
                    );
                }
                head if head.is_opaque() && self.program.is_none() => {
                    return Err(Fault::Opaque);
                }
                _ => {}
            }
        }
        Ok(self.work.arena.list(&found.into_iter().collect::<Vec<_>>()))
    }
}
