//! The instructions.

use crate::limits::Stop;
use crate::machine::shape::table::ShapeId;
use crate::machine::value::registers::{Register, Registers, Variable};
use crate::machine::value::word::Word;
use crate::syntax::operator::{Op, Operation};
use crate::syntax::term::Signal;
use crate::syntax::term::Term;

#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    pub commits: Vec<Commit>,
    pub rare: Vec<Rare>,
}

/// Results go to the first register; jumps go to the last operand.
#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    Add(Register, Register, Register),
    Sub(Register, Register, Register),
    Mul(Register, Register, Register),
    Div(Register, Register, Register),
    Rem(Register, Register, Register),
    Monus(Register, Register, Register),
    Move(Register, Register),
    Load(Register, Word),
    Rare(Register, u32),
    IfEq(Register, Register, u32),
    IfNe(Register, Register, u32),
    IfLt(Register, Register, u32),
    IfLe(Register, Register, u32),
    /// Jumps if the word is a small integer.
    IfSmall(Register, u32),
    Jump(u32),
    /// Counts one value of a draw against the limit.
    Draw,
    /// Reports a transition, and goes on to look for others.
    Commit(u32),
    /// In chained code: the step has been made in place, and this shape is next.
    /// A step that changes nothing may have been passed over, so it says how many `steps` that makes.
    Goto {
        shape: ShapeId,
        entry: Option<u32>,
        steps: u8,
    },
    End,
}

/// An operation that goes through the heap or a plugin.
pub enum Rare {
    /// An operation on lists, maps or texts, or the test of a value's kind.
    Data(Op, Vec<Register>),
    /// In chained code: the same, where the first register may be held open. The last is 0 if it is not needed.
    Query(Op, Register, Register),
    /// In chained code: changes what the first register holds, in place.
    Change(Operation, [Register; 3]),
    /// In chained code: puts whatever is held open in the heap.
    Close,
    /// Whether an unbounded choice is to be tried for one more value, given how many it has had.
    Reaches(Register),
    /// A record to put on a stack, which is its own first slot if `stacked`.
    Push {
        record: Vec<Register>,
        stacked: bool,
    },
    Snapshot,
    Lookup(Register, Variable),
    Update(Register, Vec<(Variable, Register)>),
    Native(Op, Vec<Register>),
    /// An item of a native choice, or `UNSET` past the last.
    Item(Register, Register),
}

/// A transition whose values have been computed.
pub struct Commit {
    /// A snapshot that takes the place of all the locations, before the writes.
    pub restore: Option<Register>,
    pub writes: Vec<(Variable, Register)>,
    pub next: Next,
    /// The slots of the next record.
    pub slots: Vec<Register>,
    pub offer: Option<Offer>,
}

/// The label that a partner is to step with: its shape, and how many slots that has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Offer {
    pub label: Term,
    /// The label without its values.
    pub channel: Term,
    pub values: usize,
}

/// What becomes of a thread.
#[derive(Clone, Debug)]
pub enum Next {
    Go(ShapeId),
    /// A shape that is no thread, because it forks or has holes.
    Loose(ShapeId),
    /// The thread's statement ends inside frames that are on its stack. The slots are the stack and the view.
    Pop(Option<Signal>),
    End(Option<Signal>),
    /// Taking this step would pass a limit.
    Cut(Box<Stop>),
}

impl Code {
    /// Every register that it reads or has written, if what it does depends on those alone.
    pub fn touched(&self, registers: &Registers) -> Option<Vec<Register>> {
        use Instruction::{Add, Div, IfEq, IfLe, IfLt, IfNe, IfSmall, Monus, Move, Mul, Rem, Sub};
        let mut touched = Vec::new();
        for instruction in &self.instructions {
            match *instruction {
                Add(_, a, b) | Sub(_, a, b) | Mul(_, a, b) | Div(_, a, b) | Rem(_, a, b) | Monus(_, a, b) => {
                    touched.extend([a, b])
                }
                IfEq(a, b, _) | IfNe(a, b, _) | IfLt(a, b, _) | IfLe(a, b, _) => touched.extend([a, b]),
                Move(_, a) | IfSmall(a, _) => touched.push(a),
                Instruction::Rare(_, rare) => match &self.rare[rare as usize] {
                    Rare::Data(_, operands) | Rare::Push { record: operands, .. } => touched.extend(operands),
                    _ => return None,
                },
                Instruction::Commit(commit) => {
                    let Commit { writes, slots, .. } = &self.commits[commit as usize];
                    touched.extend(writes.iter().flat_map(|&(variable, from)| [registers.of(variable), from]));
                    touched.extend(slots);
                }
                Instruction::Load(..)
                | Instruction::Jump(_)
                | Instruction::Draw
                | Instruction::Goto { .. }
                | Instruction::End => {}
            }
        }
        Some(touched)
    }
    /// Does it make exactly one transition, whatever the values?
    pub fn is_unconditional(&self) -> bool {
        use Instruction::{IfEq, IfLe, IfLt, IfNe};
        self.commits.len() == 1
            && !self.instructions.iter().any(|op| matches!(op, IfEq(..) | IfNe(..) | IfLt(..) | IfLe(..)))
    }
}
