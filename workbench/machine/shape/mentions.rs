//! The names that each term holds. A statement shares nearly all of them with its parts, so the sets share their memory.

use rpds::HashTrieSetSync;

use crate::limits::deeper;
use crate::syntax::term::{Arena, Head, Map, Term};

#[derive(Default)]
pub struct Mentions(Map<Term, HashTrieSetSync<Term>>);

impl Mentions {
    pub fn of(&mut self, arena: &Arena, term: Term) -> HashTrieSetSync<Term> {
        if let Some(known) = self.0.get(&term) {
            return known.clone();
        }
        let mut parts: Vec<_> = arena.args(term).iter().map(|&part| deeper(|| self.of(arena, part))).collect();
        parts.sort_by_key(HashTrieSetSync::size);
        let mut names = parts.pop().unwrap_or_default();
        let own = matches!(arena.head(term), Head::Name(_)).then_some(&term);
        for &name in parts.iter().flatten().chain(own) {
            if !names.contains(&name) {
                names.insert_mut(name);
            }
        }
        self.0.entry(term).or_insert(names).clone()
    }
}
