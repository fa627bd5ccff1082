//! Runs a lone thread's deterministic steps in place, jumping from each shape's code to the next.

use super::stepper::Stepper;
use crate::limits::Stop;
use crate::machine::shape::table::ShapeId;
use crate::machine::value::registers::{Cursor, Register};
use crate::machine::value::word::Word;
use crate::machine::vm::code::Code;
use crate::machine::vm::open::Open;
use crate::machine::vm::run::{Driver, Vm};
use crate::syntax::value::Value;

/// Where to stop and look: at this shape, if this register holds this word.
#[derive(Clone, Copy)]
pub struct Watch {
    pub shape: ShapeId,
    pub register: Register,
    pub word: Word,
}

/// What is seldom needed is borrowed, so that the rest can stay in the processor's registers.
struct Chase<'c> {
    shape: ShapeId,
    fuel: u64,
    /// Fuel that went on costly operations, not on steps.
    wasted: u64,
    watch: Watch,
    /// The value of the watched word, for when its register is held open.
    watched: &'c Value,
    open: &'c mut Open,
}

impl Driver for Chase<'_> {
    #[inline(always)]
    fn goes_on(&mut self, shape: ShapeId, steps: u8, registers: &[Word]) -> bool {
        (self.shape, self.fuel) = (shape, self.fuel.saturating_sub(steps.into()));
        let is_watched = shape == self.watch.shape && {
            let word = registers[self.watch.register];
            word == self.watch.word || self.open.behind(word).is_some_and(|value| value == self.watched)
        };
        self.fuel > 0 && !is_watched
    }

    #[inline(always)]
    fn open(&mut self) -> Option<&mut Open> {
        Some(self.open)
    }

    #[inline(always)]
    fn spend(&mut self, effort: u64) {
        let spent = effort.min(self.fuel - 1);
        (self.fuel, self.wasted) = (self.fuel - spent, self.wasted + spent);
    }
}

/// A function of its own, so that the loop shares the processor's registers with nothing else.
#[inline(never)]
fn follow<'c>(vm: &Vm, code: &Code, start: usize, registers: &mut [Word], given: Chase<'c>) -> Chase<'c> {
    let mut chase = Chase { ..given };
    // A step that passes a limit changes nothing, and is met again by the general path.
    vm.execute(code, start, registers, &mut chase).ok();
    Chase { ..chase }
}

/// Takes up to `fuel` steps, and gives how many. That is 0 unless the cursor is at a lone thread with chained code.
pub fn chase(stepper: &Stepper, cursor: &mut Cursor, fuel: u64, watch: impl FnOnce() -> Watch) -> Result<u64, Stop> {
    let (chain, shape) = (stepper.library().chain(), ShapeId::of(cursor.control[0]));
    let Some(start) = chain.entry(shape) else { return Ok(0) };
    let (watch, heap) = (watch(), stepper.vm().values().heap());
    let chase = Chase { shape, fuel, wasted: 0, watch, watched: &heap.value(watch.word), open: &mut Open::default() };
    stepper.registers().load_slots(&cursor.control[1..], &mut cursor.registers);
    let chase = follow(stepper.vm(), chain.code(), start as usize, &mut cursor.registers, chase);
    chase.open.close(heap, &mut cursor.registers)?;
    let slots = &stepper.registers().slots()[..stepper.vm().shapes().kinds(chase.shape).len()];
    cursor.control.clear();
    cursor.control.push(chase.shape.word());
    cursor.control.extend(slots.iter().map(|&register| cursor.registers[..][register]));
    cursor.effort += chase.wasted;
    Ok(fuel - chase.fuel - chase.wasted)
}
