//! The operations on lists, maps and texts. Each is total: where it has no meaning, the evaluator's guard says so.

use triomphe::Arc;

use super::any::{List, Value};
use super::list::Item;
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
                left.iter().rev().for_each(|item| joined.prepend(item.clone()));
                Value::List(Arc::new(joined))
            }
            (Operation::Join, Value::List(left), [Value::List(right)]) => {
                let mut joined = List::clone(left);
                right.iter().for_each(|item| joined.append(item.clone()));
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
                Value::list(list.iter().filter(|item| !unwanted.contains(item)).cloned())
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
            Value::Map(map) => map.get(argument),
            _ => None,
        };
        match (operation, self) {
            (Operation::Item, _) => item().cloned().unwrap_or(Value::ZERO),
            (Operation::Contains, Value::List(list)) => Value::Truth(list.iter().any(|item| item == argument)),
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
