//! Runs a long stretch of forced steps in place. Brent's method finds a cycle in it with one
//! saved configuration, so memory stays constant.

use super::expand::Scratch;
use super::heap::{Mark, Word, index, small};
use super::machine::{Machine, NO_ENTRY, ShapeId};
use super::reduce::Successors;
use super::registers::{Configuration, Cursor};
use super::vm::Driver;
use crate::limits::Stop;

pub struct Stretch {
    /// The node of the graph at which it began.
    pub origin: u32,
    pub current: Configuration,
    saved: Configuration,
    /// Steps since `saved`, and after how many it moves up.
    distance: u64,
    period: u64,
    /// A variable in which the two last differed, which makes most comparisons a single one.
    witness: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    Running,
    /// At a configuration that has no single forced step.
    Arrived,
    Cycle,
}

/// How much garbage is worth collecting, in bytes.
const GARBAGE: usize = 2 << 20;
/// How much work is done between looks at the clock and the heap, in plain steps.
const BURST: u64 = 1 << 16;

/// Follows chained code until the fuel is gone or the saved configuration may have come round.
struct Chase<'m> {
    entries: &'m [u32],
    shape: ShapeId,
    fuel: u64,
    /// Fuel that went on costly operations, not on steps.
    wasted: u64,
    watch: (ShapeId, usize, Word),
}

impl Driver for Chase<'_> {
    #[inline]
    fn goto(&mut self, shape: ShapeId, registers: &[Word]) -> Option<usize> {
        (self.shape, self.fuel) = (shape, self.fuel - 1);
        let entry = self.entries[shape as usize];
        let suspect = shape == self.watch.0 && registers[self.watch.1] == self.watch.2;
        (self.fuel > 0 && entry != NO_ENTRY && !suspect).then_some(entry as usize)
    }

    fn spend(&mut self, effort: u64) {
        let spent = effort.min(self.fuel - 1);
        (self.fuel, self.wasted) = (self.fuel - spent, self.wasted + spent);
    }
}

impl Stretch {
    pub fn new(origin: u32, start: Configuration) -> Stretch {
        Stretch { origin, current: start.clone(), saved: start, distance: 0, period: 1, witness: 0 }
    }

    /// Takes about `fuel` steps at most, and adds them to `visited`.
    pub fn run(
        &mut self,
        machine: &mut Machine,
        cursor: &mut Cursor,
        fuel: u64,
        visited: &mut u64,
    ) -> Result<Progress, Stop> {
        machine.registers.load(&self.current, cursor);
        let (mut scratch, mut found, limit) = (Scratch::default(), Successors::default(), *visited + fuel);
        let (mut mark, mut threshold, mut work) = (machine.heap.mark(), GARBAGE, 0);
        let progress = loop {
            if *visited >= limit {
                break Progress::Running;
            }
            let mut steps = self.chase(machine, cursor, (limit - *visited).min(self.period - self.distance).min(BURST));
            if steps == 0 {
                match machine.persistent(cursor, &mut scratch, &mut found).map(|_| found.only()) {
                    Ok(Some(successor)) => machine.take(cursor, successor, drop),
                    Ok(None) => break Progress::Arrived,
                    Err(need) => {
                        machine.supply(need)?;
                        machine.registers.extend(cursor);
                        *visited += std::mem::take(&mut machine.nested.spent);
                        // What was supplied may hold on to anything in the heap.
                        (mark, threshold) = (machine.heap.mark(), GARBAGE);
                        continue;
                    }
                }
                (steps, work) = (1, work + 32);
            }
            (*visited, self.distance, work) = (*visited + steps, self.distance + steps, work + steps + 8);
            if self.is_back(machine, cursor) {
                break Progress::Cycle;
            }
            if self.distance == self.period {
                (self.saved, self.distance, self.period) = (machine.registers.save(cursor), 0, self.period * 2);
            }
            if work + cursor.effort >= BURST {
                (work, cursor.effort) = (0, 0);
                machine.work().budget.check()?;
                if machine.heap.bytes_since(mark) > threshold {
                    threshold = GARBAGE.max(2 * self.collect(machine, cursor, mark));
                }
            }
        };
        if machine.heap.bytes_since(mark) > GARBAGE / 64 {
            self.collect(machine, cursor, mark);
        }
        self.current = machine.registers.save(cursor);
        Ok(progress)
    }

    /// Runs chained code, if the configuration is a single thread that has some. Gives the steps taken.
    fn chase(&self, machine: &Machine, cursor: &mut Cursor, fuel: u64) -> u64 {
        let shape = index(cursor.control[0]);
        if machine.entries[shape] == NO_ENTRY {
            return 0;
        }
        let saved = index(self.saved.control[0]) as ShapeId;
        let (register, word) = match self.witness.checked_sub(self.saved.control.len() - 1) {
            None => (machine.registers.slots.get(self.witness), self.saved.control.get(1 + self.witness)),
            Some(variable) => (machine.registers.variables.get(variable), self.saved.variables.get(variable)),
        };
        // With nothing to tell the two apart, the first register does: it is a constant.
        let watch = register
            .zip(word)
            .map_or((saved, 0, machine.registers.initial[0]), |(&register, &word)| (saved, register as usize, word));
        let mut chase = Chase { entries: &machine.entries, shape: shape as ShapeId, fuel, wasted: 0, watch };
        machine.load_slots(&cursor.control[1..], &mut cursor.registers);
        // A step that passes a limit changes nothing, and is met again by the general path.
        machine.execute(&machine.direct, machine.entries[shape] as usize, &mut cursor.registers, &mut chase).ok();
        let slots = &machine.registers.slots[..machine.shapes[chase.shape as usize].kinds.len()];
        cursor.control.clear();
        cursor.control.push(small(chase.shape as usize));
        cursor.control.extend(slots.iter().map(|&register| cursor.registers[register as usize]));
        cursor.effort += chase.wasted;
        fuel - chase.fuel - chase.wasted
    }

    fn is_back(&mut self, machine: &Machine, cursor: &Cursor) -> bool {
        if cursor.control[0] != self.saved.control[0] || cursor.control.len() != self.saved.control.len() {
            return false;
        }
        let registers = &machine.registers;
        let added = registers.variables[self.saved.variables.len()..].iter();
        self.saved.variables.extend(added.map(|&register| registers.initial[register as usize]));
        let now = cursor.control[1..].iter().copied().chain(registers.values(&cursor.registers));
        let then = self.saved.control[1..].iter().chain(&self.saved.variables);
        now.zip(then).position(|(now, then)| now != *then).map(|witness| self.witness = witness).is_none()
    }

    /// Frees what this stretch has made and dropped. Gives the bytes that it still holds.
    fn collect(&mut self, machine: &Machine, cursor: &mut Cursor, mark: Mark) -> usize {
        self.current = machine.registers.save(cursor);
        let vectors = [
            &mut self.current.variables,
            &mut self.current.control,
            &mut self.saved.variables,
            &mut self.saved.control,
        ];
        machine.heap.collect(mark, &mut vectors.into_iter().flatten().collect::<Vec<_>>());
        machine.registers.load(&self.current, cursor);
        machine.heap.bytes_since(mark)
    }
}
