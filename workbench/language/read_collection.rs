//! Reads sets, and the comprehensions that build a set, a list or a map.

use super::read_term::OPERAND;
use super::reader::Reader;
use super::rule::{Expr, Primitive};
use crate::syntax::grammar::Sort;

impl Reader<'_> {
    /// `{x, y}`. Braces around one statement or test only group it.
    pub fn set(&mut self) -> Option<Expr> {
        let (mut items, outer) = (Vec::new(), (self.misuse.clone(), self.furthest.clone()));
        self.eat(&["{"]).then_some(())?;
        self.brackets += 1;
        while items.is_empty() || self.eat(&[","]) {
            self.depth += 1;
            let Some(item) = self.any_term(0, &["|"]) else { break };
            items.push(item);
        }
        let is_group = matches!(items[..], [] | [(_, Sort::STM | Sort::BEXP)]);
        let set = self.for_each(Expr::Primitive(Primitive::Set, items.into_iter().map(|(item, _)| item).collect()))?;
        self.brackets -= 1;
        if is_group || !self.eat(&["}"]) {
            (self.misuse, self.furthest) = outer;
            return None;
        }
        Some(set)
    }

    pub fn is_at_bar(&self) -> bool {
        self.text[self.next()..].starts_with("| ")
    }

    /// A collection with any `| x in xs, test, ..` that follows its items.
    pub fn for_each(&mut self, items: Expr) -> Option<Expr> {
        if !(self.is_at_bar() && self.eat(&["|"])) {
            return Some(items);
        }
        let pattern = self.any_term(OPERAND, &[])?.0;
        self.need(&["in", "∈"])?;
        let (own, mut parts) = (pattern.blanks(), vec![items, pattern, self.term(Sort::ANY, OPERAND)?]);
        while self.eat(&[","]) {
            parts.push(self.term(Sort::BOOL, 0)?);
        }
        // What the pattern binds is known only between the brackets.
        let first = self.metas.len();
        own.iter().for_each(|&meta| self.metas.push(self.metas[meta].clone()));
        for (_, part) in parts.iter_mut().enumerate().filter(|(place, _)| *place != 2) {
            rename(part, &own, first);
        }
        Some(Expr::Primitive(Primitive::ForEach, parts))
    }
}

fn rename(expr: &mut Expr, old: &[usize], first: usize) {
    if let Expr::Meta(meta) = expr {
        *meta = old.iter().position(|old| old == meta).map_or(*meta, |place| first + place);
    }
    expr.parts_mut().iter_mut().for_each(|part| rename(part, old, first));
}
