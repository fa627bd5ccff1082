//! The code of all deterministic shapes as one, in which each step jumps straight to the next.

use crate::machine::shape::table::ShapeId;
use crate::machine::vm::code::{Code, Instruction};
use crate::syntax::term::Map;

#[derive(Default)]
pub struct Chain {
    code: Code,
    /// By shape, where its code starts.
    entries: Vec<Option<u32>>,
    /// The jumps to each shape that has no code yet.
    waiting: Map<ShapeId, Vec<usize>>,
}

impl Chain {
    pub fn code(&self) -> &Code {
        &self.code
    }

    pub fn entry(&self, shape: ShapeId) -> Option<u32> {
        *self.entries.get(shape.number())?
    }

    /// Adds what `append` writes, if that says that the shape is deterministic.
    pub fn add(&mut self, shape: ShapeId, append: impl FnOnce(&mut Code) -> bool) {
        let start = self.code.instructions.len();
        if !append(&mut self.code) {
            return self.code.instructions.truncate(start);
        }
        self.entries.resize(self.entries.len().max(shape.number() + 1), None);
        self.entries[shape.number()] = Some(start as u32);
        let waiting = self.waiting.remove(&shape).unwrap_or_default();
        (start..self.code.instructions.len()).chain(waiting).for_each(|jump| self.link(jump));
    }

    fn link(&mut self, jump: usize) {
        let Instruction::Goto { shape, steps, .. } = self.code.instructions[jump] else { return };
        let Some(entry) = self.entry(shape) else { return self.waiting.entry(shape).or_default().push(jump) };
        match self.code.instructions[entry as usize] {
            // One step that only unfolds is passed over, but no more: there may be a cycle of them.
            Instruction::Goto { shape, steps: 1, .. } if steps == 1 => {
                self.code.instructions[jump] = Instruction::Goto { shape, entry: None, steps: 2 };
                self.link(jump);
            }
            _ => self.code.instructions[jump] = Instruction::Goto { shape, entry: Some(entry), steps },
        }
    }
}
