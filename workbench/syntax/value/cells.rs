//! Where a list keeps its items. A trie is cheap to copy and dear to write, so an array that is written often is *packed*
//! into one block of numbers. While a block is shared, the trie holds just the items that differ from it.

use triomphe::Arc;

use super::item::Item;
use super::trie::Trie;

#[derive(Clone)]
pub struct Cells<T> {
    trie: Trie<T>,
    block: Option<Arc<Vec<i64>>>,
}

impl<T> From<Trie<T>> for Cells<T> {
    fn from(trie: Trie<T>) -> Cells<T> {
        Cells { trie, block: None }
    }
}

impl<T: Item> Cells<T> {
    /// The first key for which it would have to grow.
    #[inline]
    pub fn capacity(&self) -> u64 {
        self.trie.capacity()
    }

    #[inline]
    fn packed(&self, key: u64) -> Option<i64> {
        self.block.as_ref()?.get(key as usize).copied()
    }

    #[inline]
    pub fn get(&self, key: u64) -> Option<T> {
        self.trie.get(key).cloned().or_else(|| self.packed(key).map(T::from))
    }

    #[inline]
    pub fn small(&self, key: u64) -> Option<i64> {
        self.trie.get(key).map_or_else(|| self.packed(key), T::small)
    }

    /// The number at a key, if that can be changed where it is.
    #[inline]
    pub fn packed_mut(&mut self, key: u64) -> Option<&mut i64> {
        Arc::get_mut(self.block.as_mut()?)?.get_mut(key as usize).filter(|_| self.trie.get(key).is_none())
    }

    /// Changes a key that is in use, and gives what was there.
    #[inline]
    pub fn exchange(&mut self, key: u64, item: T) -> Option<T> {
        if self.block.is_none() {
            return self.trie.get_mut(key).map(|old| std::mem::replace(old, item));
        }
        self.replace(key, Some(item))
    }

    /// Sets or clears a key, and gives what was there. A block keeps its number at a key that is cleared.
    pub fn replace(&mut self, key: u64, item: Option<T>) -> Option<T> {
        let packed = self.packed(key);
        let differing = item.filter(|item| packed.is_none() || item.small() != packed);
        self.trie.replace(key, differing).or_else(|| packed.map(T::from))
    }

    /// Moves all into a block of its own, unless some item is no small integer. The keys in use are those below `count`.
    pub fn pack(&mut self, count: u64) {
        let mut block = self.block.as_deref().cloned().unwrap_or_default();
        block.resize(count as usize, 0);
        if self.trie.try_for_each(|key, item| item.small().map(|n| block[key as usize] = n)).is_some() {
            self.trie.clear();
            self.block = Some(Arc::new(block));
        }
    }

    /// The bytes of its block, and whether nothing else holds that.
    pub fn block(&self) -> Option<(usize, bool)> {
        self.block.as_ref().map(|block| (size_of_val(&block[..]), block.is_unique()))
    }

    /// Whether the two hold the same, if that can be told without looking into what they share.
    pub fn same(&self, other: &Cells<T>) -> Option<bool> {
        let [own_block, other_block] = [self, other].map(|cells| cells.block.as_ref().map(Arc::as_ptr));
        (own_block == other_block).then(|| self.trie.same(&other.trie))?
    }
}
