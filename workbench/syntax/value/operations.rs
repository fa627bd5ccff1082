//! The operations on lists, maps and texts. Each is total: where it has no meaning, the evaluator's guard says so.

use triomphe::Arc;

use super::any::{List, Value};
use super::item::Item;
use crate::limits::{MAX_VALUE_SIZE, Stop};
use crate::syntax::operator::Operation;

impl Value {
    /// The result of an operation on this value and further arguments.
    pub fn apply(&self, operation: Operation, arguments: &[Value]) -> Result<Value, Stop> {
        if operation.is_query() {
            return Ok(self.query(operation, arguments.first().unwrap_or(&Value::ZERO)));
        }
        let result = match (operation, self, arguments) {
            (Operation::Copies, _, [item]) => {
                let count = if self.has_negative() { Some(0) } else { self.index() };
                let count = count.filter(|count| count.saturating_mul(item.size()) < MAX_VALUE_SIZE);
                Value::List(Arc::new(List::copies(count.ok_or(Stop::ValueSize)?, item)))
            }
            (Operation::Join, Value::Text(left), [Value::Text(right)]) => Value::text([&left[..], right].concat()),
            // The longer list is shared, and the shorter added to it.
            (Operation::Join, Value::List(left), [Value::List(right)]) if left.len() < right.len() => {
                let mut joined = List::clone(right);
                left.iter().rev().for_each(|item| joined.prepend(item));
                Value::List(Arc::new(joined))
            }
            (Operation::Join, Value::List(left), [Value::List(right)]) => {
                let mut joined = List::clone(left);
                right.iter().for_each(|item| joined.append(item));
                Value::List(Arc::new(joined))
            }
            (Operation::Keys, Value::Map(map), _) => Value::list(map.iter().map(|(key, _)| key)),
            (Operation::Keys, ..) => Value::list([]),
            (Operation::Without, Value::Map(_), [keys]) => {
                let mut map = self.clone();
                keys.parts().into_iter().for_each(|key| map.change(Operation::Remove, key, Value::ZERO));
                map
            }
            (Operation::Without, Value::List(list), [unwanted]) => {
                let unwanted: std::collections::BTreeSet<Value> = unwanted.parts().into_iter().collect();
                Value::list(list.iter().filter(|item| !unwanted.contains(item)))
            }
            (Operation::Text, Value::Text(_), _) => self.clone(),
            (Operation::Text, ..) => Value::text(self.to_string()),
            _ => {
                let (mut changed, argument) =
                    (self.clone(), |at: usize| arguments.get(at).cloned().unwrap_or(Value::ZERO));
                changed.change(operation, argument(0), argument(1));
                changed
            }
        };
        result.within_limit()
    }

    /// An operation that only looks at this value.
    #[inline(always)]
    pub fn query(&self, operation: Operation, argument: &Value) -> Value {
        let item = || match self {
            Value::List(list) => list.get(argument.index()?),
            Value::Map(map) => map.get(argument).cloned(),
            _ => None,
        };
        match (operation, self) {
            (Operation::Item, _) => item().unwrap_or(Value::ZERO),
            (Operation::Contains, Value::List(list)) => Value::Truth(list.iter().any(|item| item == *argument)),
            (Operation::Has, Value::List(list)) => {
                Value::Truth(argument.index().is_some_and(|place| place < list.len()))
            }
            (Operation::Has | Operation::Contains, _) => Value::Truth(item().is_some()),
            (Operation::Length, Value::List(list)) => Value::of_index(list.len()),
            (Operation::Length, Value::Map(map)) => Value::of_index(map.len()),
            (Operation::Length, Value::Text(text)) => Value::of_index(text.chars().count() as u64),
            (Operation::Fresh, Value::Map(map)) => Value::of_index(map.fresh(if argument.has_negative() {
                0
            } else {
                argument.index().unwrap_or(u64::MAX)
            })),
            _ => Value::ZERO,
        }
    }

    /// An operation that changes one item. It copies only what is shared.
    #[inline(always)]
    pub fn change(&mut self, operation: Operation, first: Value, second: Value) {
        match (operation, self) {
            (Operation::Put, Value::List(list)) => {
                Arc::make_mut(list).set(first.index().unwrap_or(u64::MAX >> 1), second)
            }
            (Operation::Append, Value::List(list)) => Arc::make_mut(list).append(first),
            (Operation::Prepend, Value::List(list)) => Arc::make_mut(list).prepend(first),
            (Operation::Rest, Value::List(list)) => Arc::make_mut(list).drop_first(),
            (Operation::Put, Value::Map(map)) => Arc::make_mut(map).replace(&first, Some(second)),
            (Operation::Remove, Value::Map(map)) => Arc::make_mut(map).replace(&first, None),
            _ => {}
        }
    }

    /// Sets an item of a packed list that nothing else holds. `None` if it is no such list.
    #[inline(always)]
    pub fn set_packed(&mut self, place: i64, number: i64) -> Option<()> {
        let Value::List(list) = self else { return None };
        Arc::get_mut(list)?.set_packed(place as u64, number)
    }

    pub fn packed_bytes(&self) -> usize {
        if let Value::List(list) = self { list.block().map_or(0, |(bytes, _)| bytes) } else { 0 }
    }

    /// Packs a list, once this many writes in a row have paid for that.
    #[inline]
    pub fn pack_after(&mut self, writes: u64) {
        if let Value::List(list) = self
            && writes == 16 + list.len() / 256
        {
            Arc::make_mut(list).pack();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, VecDeque};

    use super::*;

    #[test]
    fn a_list_is_the_same_value_however_it_was_built() {
        let mut rng = fastrand::Rng::with_seed(2);
        let (mut list, mut plain) =
            (Value::from(20).apply(Operation::Copies, &[Value::ZERO]).unwrap(), VecDeque::from(vec![0; 20]));
        for _ in 0..2000 {
            let (n, place) = (rng.i64(..), rng.usize(..plain.len() + 1));
            let (operation, arguments) = match rng.u8(..4) {
                0 => (Operation::Append, (plain.push_back(n), vec![n]).1),
                1 => (Operation::Prepend, (plain.push_front(n), vec![n]).1),
                2 => (Operation::Rest, (plain.pop_front(), vec![]).1),
                _ => (Operation::Put, (plain.get_mut(place).map(|item| *item = n), vec![place as i64, n]).1),
            };
            list = list.apply(operation, &arguments.into_iter().map(Value::from).collect::<Vec<_>>()).unwrap();
            let built = Value::list(plain.iter().map(|&n| n.into()));
            assert!(list == built && (list.digest(), list.size()) == (built.digest(), built.size()));
        }
    }

    #[test]
    fn packing_changes_no_list_and_none_of_its_copies() {
        let mut rng = fastrand::Rng::with_seed(4);
        let mut lists = vec![(Value::list([]), VecDeque::<Value>::new()); 4];
        for round in 0..20_000 {
            let (own, other) = (rng.usize(..4), rng.usize(..4));
            let item = if rng.u8(..50) == 0 { Value::text("a") } else { rng.i64(0..2).into() };
            let (list, plain) = &mut lists[own];
            let place = rng.usize(..=plain.len());
            match rng.u8(..40) {
                _ if round % 400 == 0 => lists.fill((Value::list(vec![Value::ZERO; 15]), vec![Value::ZERO; 15].into())),
                0 | 1 => (list.change(Operation::Append, item.clone(), Value::ZERO), plain.push_back(item)).0,
                2 => (list.change(Operation::Prepend, item.clone(), Value::ZERO), plain.push_front(item)).0,
                3 | 4 => (list.change(Operation::Rest, Value::ZERO, Value::ZERO), plain.pop_front()).0,
                5..10 => list.pack_after(16),
                10..20 => lists[own] = lists[other].clone(),
                _ => {
                    if item.small().and_then(|number| list.set_packed(place as i64, number)).is_none() {
                        list.change(Operation::Put, Value::of_index(place as u64), item.clone());
                    }
                    plain.get_mut(place).into_iter().for_each(|old| *old = item.clone());
                }
            }
            for (list, plain) in &lists {
                let built = Value::list(plain.iter().cloned());
                assert!(*list == built && list.digest() == built.digest() && *plain == list.parts());
                assert_eq!(*list == lists[own].0, *plain == lists[own].1);
            }
        }
    }

    #[test]
    fn a_map_is_the_same_value_however_it_was_built_and_finds_the_lowest_free_keys() {
        let (mut rng, mut map, mut plain) = (fastrand::Rng::with_seed(3), Value::map([]), BTreeMap::new());
        for value in 0..2000 {
            let key = rng.i64(-2..[4, 40][value as usize / 1000]);
            let (operation, _) = if rng.u8(..3) > 0 {
                (Operation::Put, plain.insert(key, value))
            } else {
                (Operation::Remove, plain.remove(&key))
            };
            map.change(operation, key.into(), value.into());
            let built = Value::map(plain.iter().map(|(&key, &value)| (key.into(), value.into())));
            assert!(map == built && map.digest() == built.digest());
            assert_eq!(map.apply(Operation::Keys, &[]), Ok(Value::list(plain.keys().map(|&key| key.into()))));
            let count = rng.i64(1..4);
            let lowest = (1..).find(|&first| (first..first + count).all(|key| !plain.contains_key(&key)));
            assert_eq!(map.query(Operation::Fresh, &count.into()), lowest.unwrap().into());
        }
    }

    #[test]
    fn a_value_that_is_too_long_or_too_deep_is_a_limit() {
        assert_eq!(Value::from(1 << 40).apply(Operation::Copies, &[Value::ZERO]), Err(Stop::ValueSize));
        let nest = |value, _| Value::list([]).apply(Operation::Append, &[value]);
        assert_eq!((0..2000).try_fold(Value::ZERO, nest), Err(Stop::ValueSize));
    }
}
