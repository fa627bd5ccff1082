//! A sparse array that shares its nodes with its copies. A node that is not shared is changed in place.

use triomphe::Arc;

const BITS: u32 = 4;
const WIDTH: usize = 1 << BITS;

#[derive(Clone)]
pub struct Trie<T> {
    root: Option<Arc<Node<T>>>,
    /// How many levels of branches lie above the leaves.
    height: u32,
}

#[derive(Clone)]
struct Node<T> {
    /// How many keys below it are in use.
    count: u64,
    slots: Slots<T>,
}

#[derive(Clone)]
enum Slots<T> {
    Leaf(Vec<Option<T>>),
    Branch(Box<[Option<Arc<Node<T>>>; WIDTH]>),
}

fn digit(key: u64, height: u32) -> usize {
    (key >> (BITS * height)) as usize % WIDTH
}

fn capacity(height: u32) -> u64 {
    1 << (BITS * (height + 1))
}

impl<T> Default for Trie<T> {
    fn default() -> Trie<T> {
        Trie { root: None, height: 0 }
    }
}

impl<T: Clone> Trie<T> {
    /// The keys below `count`, each with the same value.
    pub fn filled(count: u64, value: &T) -> Trie<T> {
        let height = (0..).find(|&height| capacity(height) >= count).unwrap_or_default();
        Trie { root: Node::filled(height, count, value), height }
    }

    /// The first key for which it would have to grow.
    pub fn capacity(&self) -> u64 {
        capacity(self.height)
    }

    #[inline]
    pub fn get(&self, key: u64) -> Option<&T> {
        let (mut node, mut height) = (self.root.as_ref().filter(|_| key < self.capacity())?, self.height);
        loop {
            match &node.slots {
                Slots::Leaf(values) => return values.get(digit(key, 0))?.as_ref(),
                Slots::Branch(nodes) => (node, height) = (nodes[digit(key, height)].as_ref()?, height - 1),
            }
        }
    }

    /// The value at a key that is in use, to be changed.
    #[inline]
    pub fn get_mut(&mut self, key: u64) -> Option<&mut T> {
        let (mut node, mut height) = (self.root.as_mut().filter(|_| key < capacity(self.height))?, self.height);
        loop {
            match &mut Arc::make_mut(node).slots {
                Slots::Leaf(values) => return values.get_mut(digit(key, 0))?.as_mut(),
                Slots::Branch(nodes) => (node, height) = (nodes[digit(key, height)].as_mut()?, height - 1),
            }
        }
    }

    /// Sets or clears a key, and gives what was there.
    pub fn replace(&mut self, key: u64, value: Option<T>) -> Option<T> {
        while key >= self.capacity() {
            self.root = self.root.take().map(|old| {
                let (count, mut nodes) = (old.count, Box::new([const { None }; WIDTH]));
                nodes[0] = Some(old);
                Arc::new(Node { count, slots: Slots::Branch(nodes) })
            });
            self.height += 1;
        }
        Node::replace(&mut self.root, self.height, key, value)
    }

    /// Keeps its capacity.
    pub fn clear(&mut self) {
        self.root = None;
    }

    /// Visits the keys in use, until the visitor gives `None`.
    pub fn try_for_each(&self, mut visit: impl FnMut(u64, &T) -> Option<()>) -> Option<()> {
        self.root.iter().try_for_each(|root| root.try_for_each(0, &mut visit))
    }

    /// The first key from `from` on that is in use, or that is not.
    pub fn next(&self, from: u64, in_use: bool) -> Option<u64> {
        let inside = (from < self.capacity()).then(|| Node::next(&self.root, self.height, from, in_use)).flatten();
        inside.or((!in_use).then(|| from.max(self.capacity())))
    }

    /// Whether the two hold the same, without looking into what they share. `None` if their heights differ.
    pub fn same(&self, other: &Trie<T>) -> Option<bool>
    where
        T: PartialEq,
    {
        (self.height == other.height).then(|| Node::same(&self.root, &other.root))
    }
}

impl<T: Clone> Node<T> {
    fn filled(height: u32, count: u64, value: &T) -> Option<Arc<Node<T>>> {
        let slots = match height {
            _ if count == 0 => return None,
            0 => Slots::Leaf(vec![Some(value.clone()); count as usize]),
            _ => {
                let (size, mut nodes) = (capacity(height - 1), Box::new([const { None }; WIDTH]));
                let (whole, full) = ((count / size) as usize, Node::filled(height - 1, size, value));
                nodes[..whole].fill(full);
                nodes.get_mut(whole).into_iter().for_each(|last| *last = Node::filled(height - 1, count % size, value));
                Slots::Branch(nodes)
            }
        };
        Some(Arc::new(Node { count, slots }))
    }

    fn replace(place: &mut Option<Arc<Node<T>>>, height: u32, key: u64, value: Option<T>) -> Option<T> {
        let empty = || {
            if height == 0 { Slots::Leaf(Vec::new()) } else { Slots::Branch(Box::new([const { None }; WIDTH])) }
        };
        let node = Arc::make_mut(place.get_or_insert_with(|| Arc::new(Node { count: 0, slots: empty() })));
        let (at, added) = (digit(key, height), u64::from(value.is_some()));
        let old = match &mut node.slots {
            Slots::Branch(nodes) => Node::replace(&mut nodes[at], height - 1, key, value),
            Slots::Leaf(values) => {
                if values.len() <= at {
                    // A leaf that is not the first belongs to something long, and will soon be full.
                    values.reserve_exact(if key >= WIDTH as u64 { WIDTH } else { at + 1 } - values.len());
                    values.resize(at + 1, None);
                }
                std::mem::replace(&mut values[at], value)
            }
        };
        node.count = node.count + added - u64::from(old.is_some());
        // The root stays, or a queue that keeps running empty would build it again and again.
        if node.count == 0 && key >= WIDTH as u64 {
            *place = None;
        }
        old
    }

    /// `above` has the digits that lead to this node.
    fn try_for_each(&self, above: u64, visit: &mut impl FnMut(u64, &T) -> Option<()>) -> Option<()> {
        let keys = above << BITS..;
        match &self.slots {
            Slots::Leaf(values) => {
                keys.zip(values).try_for_each(|(key, value)| value.as_ref().map_or(Some(()), |value| visit(key, value)))
            }
            Slots::Branch(nodes) => keys
                .zip(&nodes[..])
                .try_for_each(|(key, node)| node.as_ref().map_or(Some(()), |node| node.try_for_each(key, visit))),
        }
    }

    fn same(left: &Option<Arc<Node<T>>>, right: &Option<Arc<Node<T>>>) -> bool
    where
        T: PartialEq,
    {
        let address = |node: &Option<Arc<Node<T>>>| node.as_ref().map(Arc::as_ptr);
        let (Some(own), Some(other)) = (left, right) else {
            return left.iter().chain(right).all(|node| node.count == 0);
        };
        Arc::ptr_eq(own, other)
            || own.count == other.count
                && match (&own.slots, &other.slots) {
                    (Slots::Leaf(own), Slots::Leaf(other)) => own.iter().zip(other).all(|(own, other)| own == other),
                    // Copies of one value share their nodes, so a pair is often the one before it again.
                    (Slots::Branch(own), Slots::Branch(other)) => (0..WIDTH).all(|at| {
                        at > 0 && [own, other].iter().all(|nodes| address(&nodes[at]) == address(&nodes[at - 1]))
                            || Node::same(&own[at], &other[at])
                    }),
                    _ => false,
                }
    }

    /// `from` and the result count from this node's first key.
    fn next(place: &Option<Arc<Node<T>>>, height: u32, from: u64, in_use: bool) -> Option<u64> {
        let Some(node) = place.as_ref().filter(|node| node.count > 0) else { return (!in_use).then_some(from) };
        match &node.slots {
            _ if node.count == capacity(height) => in_use.then_some(from),
            Slots::Leaf(values) => {
                (from..WIDTH as u64).find(|&at| values.get(at as usize).is_some_and(Option::is_some) == in_use)
            }
            Slots::Branch(nodes) => (digit(from, height)..WIDTH).find_map(|at| {
                let first = at as u64 * capacity(height - 1);
                Node::next(&nodes[at], height - 1, from.saturating_sub(first), in_use).map(|found| first + found)
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn it_behaves_as_a_map_and_leaves_its_copies_alone() {
        let (mut rng, mut trie) = (fastrand::Rng::with_seed(1), Trie::filled(300, &0));
        let (copy, mut plain) = (trie.clone(), BTreeMap::from_iter((0..300).map(|key| (key, 0))));
        for value in 1..5000 {
            let (key, value) = (rng.u64(..[20, 400, 5000][value % 3]), rng.bool().then_some(value));
            assert_eq!(
                trie.replace(key, value),
                if let Some(value) = value { plain.insert(key, value) } else { plain.remove(&key) }
            );
            let from = rng.u64(..500);
            assert_eq!(trie.get(from), plain.get(&from));
            assert_eq!(trie.next(from, true), plain.range(from..).next().map(|(&key, _)| key));
            assert_eq!(trie.next(from, false), (from..).find(|key| !plain.contains_key(key)));
        }
        assert!((0..400).all(|key| copy.get(key) == (key < 300).then_some(&0)));
    }
}
