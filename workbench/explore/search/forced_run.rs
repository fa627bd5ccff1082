//! Takes a long run of forced steps in place. Brent's method finds a cycle in it with one saved configuration, so memory
//! stays constant.

use crate::explore::reduce::Reducer;
use crate::limits::Stop;
use crate::machine::{Configuration, Cursor, Machine, Mark, Register, ShapeId, Variable, Watch, Word, chase};

pub struct ForcedRun {
    /// The node of the graph at which it began.
    pub origin: u32,
    pub current: Configuration,
    saved: Configuration,
    /// Steps since `saved`, and after how many it moves up.
    distance: u64,
    period: u64,
    /// Where the two last differed, which makes most comparisons a single one.
    difference: Place,
}

#[derive(Clone, Copy)]
enum Place {
    /// A word of the control vector, counted from after the first.
    Slot(usize),
    Variable(Variable),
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
/// The same where lists may be held open. After each burst, the first change to a part of one copies that part.
const LONG_BURST: u64 = 1 << 22;

impl ForcedRun {
    pub fn new(origin: u32, start: Configuration) -> ForcedRun {
        ForcedRun { origin, current: start.clone(), saved: start, distance: 0, period: 1, difference: Place::Slot(0) }
    }

    /// How many steps it would take before it next saves a configuration.
    pub fn stride(&self) -> u64 {
        self.period - self.distance
    }

    /// Takes about `fuel` steps at most, and adds them to `visited`.
    pub fn advance(
        &mut self,
        machine: &mut Machine,
        cursor: &mut Cursor,
        fuel: u64,
        visited: &mut u64,
    ) -> Result<Progress, Stop> {
        machine.registers().load(&self.current, cursor);
        let (mut reducer, limit) = (Reducer::default(), *visited + fuel);
        let (mut mark, mut threshold, mut work) = (machine.heap().mark(), GARBAGE, 0);
        let longest = if machine.work().language.has_data { LONG_BURST } else { BURST };
        let progress = loop {
            if *visited >= limit {
                break Progress::Running;
            }
            let (stepper, burst) = (machine.stepper(), (limit - *visited).min(self.stride()).min(longest));
            let mut steps = chase(&stepper, cursor, burst, || self.watch(machine))?;
            if steps == 0 {
                match reducer.take_forced_step(&stepper, cursor) {
                    Ok(true) => (steps, work) = (1, work + 32),
                    Ok(false) => break Progress::Arrived,
                    Err(need) => {
                        machine.supply(need)?;
                        machine.registers().extend(cursor);
                        *visited += machine.premises().take_spent();
                        // What was supplied may hold on to anything in the heap.
                        (mark, threshold) = (machine.heap().mark(), GARBAGE);
                        continue;
                    }
                }
            }
            *visited += steps;
            self.distance += steps;
            work += steps + 8;
            if self.is_back(machine, cursor) {
                break Progress::Cycle;
            }
            if self.distance == self.period {
                (self.saved, self.distance) = (machine.registers().save(cursor), 0);
                // A packed array is copied whole after each save, so a period is long enough to pay for that.
                let packed = self.saved.variables.iter().map(|&word| machine.heap().value(word).packed_bytes());
                self.period = (self.period * 2).max(packed.sum::<usize>() as u64 / 2);
            }
            if work + cursor.effort >= BURST {
                (work, cursor.effort) = (0, 0);
                machine.work().budget.check()?;
                machine.budget().report(*visited);
                if machine.heap().bytes_since(mark) > threshold {
                    threshold = GARBAGE.max(2 * self.collect(machine, cursor, mark));
                }
            }
        };
        if machine.heap().bytes_since(mark) > GARBAGE / 64 {
            self.collect(machine, cursor, mark);
        }
        self.current = machine.registers().save(cursor);
        Ok(progress)
    }

    /// What must be so wherever the saved configuration has come round.
    fn watch(&self, machine: &Machine) -> Watch {
        let (registers, saved) = (machine.registers(), &self.saved);
        let watched = match self.difference {
            Place::Slot(slot) => registers.slots().get(slot).copied().zip(saved.control.get(1 + slot)),
            Place::Variable(variable) => Some(registers.of(variable)).zip(saved.variables.get(variable.number())),
        };
        let (register, &word) = watched.unwrap_or((Register::ZERO, &0));
        Watch { shape: ShapeId::of(saved.control[0]), register, word }
    }

    fn is_back(&mut self, machine: &Machine, cursor: &Cursor) -> bool {
        let (registers, saved) = (machine.registers(), &mut self.saved);
        if cursor.control[0] != saved.control[0] || cursor.control.len() != saved.control.len() {
            return false;
        }
        let added = registers.variables().skip(saved.variables.len());
        saved.variables.extend(added.map(|variable| registers.initial(variable)));
        let slot = cursor.control[1..].iter().zip(&saved.control[1..]).position(|(now, then)| now != then);
        let differing = |is_wanted: fn(Word) -> bool| {
            let mut pairs = registers.values(&cursor.registers).zip(&saved.variables);
            pairs.position(|(now, &then)| now != then && is_wanted(now))
        };
        // A small integer is the quickest to watch.
        let variable = || differing(|word| word & 1 == 0).or_else(|| differing(|_| true));
        let difference = slot.map(Place::Slot).or_else(|| variable().map(Variable::numbered).map(Place::Variable));
        self.difference = difference.unwrap_or(self.difference);
        difference.is_none()
    }

    /// Frees what this run has made and dropped. Gives the bytes that it still holds.
    fn collect(&mut self, machine: &Machine, cursor: &mut Cursor, mark: Mark) -> usize {
        self.current = machine.registers().save(cursor);
        let vectors = [
            &mut self.current.variables,
            &mut self.current.control,
            &mut self.saved.variables,
            &mut self.saved.control,
        ];
        machine.heap().collect(mark, &mut vectors.into_iter().flatten().collect::<Vec<_>>());
        machine.registers().load(&self.current, cursor);
        machine.heap().bytes_since(mark)
    }
}
