//! What lists and maps need to know of their items.

pub trait Item: Clone + Ord + From<i64> {
    /// A hash that is found at once.
    fn digest(&self) -> u64;
    /// How many items and characters it is, written out.
    fn size(&self) -> u64;
    fn depth(&self) -> u32;
    /// The number that it is, if that can be a place in a list.
    fn index(&self) -> Option<u64>;
    fn of_index(index: u64) -> Self;
    /// The integer that it is, if that fits a word.
    fn small(&self) -> Option<i64>;
}
