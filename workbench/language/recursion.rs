//! The recursive functions on integers that a proof may treat by their equations.

use super::definition::Definition;
use super::rule::{Expr, Primitive};
use crate::syntax::grammar::Sort;
use crate::syntax::term::Table;

impl Definition {
    /// Those that depend on their arguments alone, and whose conditions lead to no recursion: a function that is tested
    /// in its own conditions may have equations that nothing satisfies.
    pub fn recursive_functions(&self) -> Vec<usize> {
        let functions = &self.names.functions;
        let is_recursive = |function: usize| self.reached(self.calls(function, false)).contains(&function);
        let is_plain = |function: usize| {
            let reads = |part: &Expr| {
                part.uses(|primitive| {
                    matches!(
                        primitive,
                        Primitive::Stores | Primitive::Store(_) | Primitive::Context(_) | Primitive::Undefined
                    )
                })
            };
            !self.exprs(function, false).any(reads)
                && !self.reached(self.calls(function, true)).into_iter().any(is_recursive)
        };
        let on_integers = |&index: &usize| {
            functions[index].gives == Sort::INT && functions[index].parameters.iter().all(|&sort| sort == Sort::INT)
        };
        let found = (0..functions.len()).filter(on_integers).filter(|&function| is_recursive(function));
        found.filter(|&function| self.reached(vec![function]).into_iter().all(is_plain)).collect()
    }

    fn exprs(&self, function: usize, only_conditions: bool) -> impl Iterator<Item = &Expr> {
        self.names.functions[function].equations.iter().map(|&index| &self.equations[index]).flat_map(move |equation| {
            let conditions = equation.actions.iter().flat_map(|action| action.exprs());
            conditions.chain(&equation.parameters).chain((!only_conditions).then_some(&equation.value))
        })
    }

    fn calls(&self, function: usize, only_conditions: bool) -> Vec<usize> {
        let parts = self.exprs(function, only_conditions).flat_map(Expr::walk);
        parts.filter_map(|part| if let Expr::Call(callee, _) = part { Some(*callee) } else { None }).collect()
    }

    /// These functions, and all that they call.
    fn reached(&self, from: Vec<usize>) -> Table<usize> {
        let (mut found, mut next) = (Table::from_iter(from), 0);
        while let Some(&function) = found.get_index(next) {
            found.extend(self.calls(function, false));
            next += 1;
        }
        found
    }
}
