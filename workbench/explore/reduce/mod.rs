//! Fewer interleavings, with the same outcomes.
//!
//! In `(x := x + 1; y := 1) par (x := x + 2; y := 2)` the additions commute, so `stubborn.rs` chooses the first thread alone,
//! and its step is *forced*. So is the other addition. The writes to y clash, and both are taken. Forced steps are taken in
//! place, without being stored. Before a configuration is stored, `symmetry.rs` puts it in a standard form.

mod stubborn;
mod symmetry;

use self::stubborn::{Chooser, Threads};
use self::symmetry::canonise;
use crate::machine::{Change, Cursor, Gap, Need, ShapeId, Sink, Stepper, Successors, Word, Writes};

/// Space that reduced stepping reuses.
#[derive(Default)]
pub struct Reducer {
    first: Chooser,
    later: Chooser,
    own: Successors,
    control: Vec<Word>,
    spare: Vec<Word>,
    /// What the variables held before the steps that have been taken in place.
    undo: Writes,
}

/// What became of a configuration.
#[derive(Debug, PartialEq, Eq)]
pub enum Reduced {
    /// Its successors were reported, after this many forced steps in all.
    Reported(u64),
    /// It only starts a long run of forced steps, and nothing was reported.
    StartsLongRun,
}

/// How much costly work the forced steps after one successor may be.
const EFFORT: u64 = 1 << 16;

impl Reducer {
    /// Reports the successors by a stubborn set, each after up to `fuel` forced steps that follow it.
    #[inline(never)]
    pub fn successors(
        &mut self,
        stepper: &Stepper,
        cursor: &mut Cursor,
        fuel: u64,
        sink: &mut impl Sink,
    ) -> Result<Reduced, Need> {
        let threads = Threads::of(stepper, &cursor.control)?;
        let mut first = std::mem::take(&mut self.first);
        self.control.clone_from(&cursor.control);
        let reduced = first
            .choose(stepper, threads.as_ref(), cursor)
            .and_then(|()| self.report(stepper, (&first, threads.as_ref()), cursor, fuel, sink));
        self.first = first;
        reduced
    }

    fn report(
        &mut self,
        stepper: &Stepper,
        (first, threads): (&Chooser, Option<&Threads>),
        cursor: &mut Cursor,
        fuel: u64,
        sink: &mut impl Sink,
    ) -> Result<Reduced, Need> {
        let (registers, is_forced, mut passed) = (stepper.registers(), first.forced().is_some(), 0);
        for (index, &thread) in first.chosen.iter().enumerate() {
            if index > 0
                && threads.is_some_and(|threads| are_twins(threads, [first.chosen[index - 1], thread], &self.control))
            {
                continue;
            }
            first.steps[thread].gap.iter().for_each(|gap| sink.gap(gap.clone()));
            for successor in &first.steps[thread].list {
                successor.take(registers, cursor, |write| self.undo.push(write));
                let steps = if is_forced {
                    self.force(stepper, cursor, fuel)
                } else {
                    self.go_on_alone(stepper, threads, thread, cursor, fuel).map(Some)
                };
                let reported = steps.and_then(|steps| {
                    let Some(steps) = steps else { return Ok(None) };
                    canonise(stepper, &mut cursor.control, &mut self.spare)?;
                    let writes: Writes = self
                        .undo
                        .iter()
                        .map(|&(variable, _)| (variable, cursor.registers[..][registers.of(variable)]))
                        .collect();
                    passed += steps;
                    Ok(Some(sink.successor(Change {
                        writes: &writes,
                        control: &self.control,
                        at: 0,
                        end: self.control.len(),
                        words: &cursor.control,
                    })))
                });
                while let Some(write) = self.undo.pop() {
                    registers.swap(&mut cursor.registers, write);
                }
                cursor.control.clone_from(&self.control);
                match reported? {
                    None => return Ok(Reduced::StartsLongRun),
                    Some(Ok(())) => {}
                    Some(Err(stop)) => {
                        sink.gap(Gap::Limit(stop));
                        return Ok(Reduced::Reported(passed));
                    }
                }
            }
        }
        Ok(Reduced::Reported(passed))
    }

    /// Takes forced steps until there is none, and gives how many. `None` if the fuel runs out first.
    fn force(&mut self, stepper: &Stepper, cursor: &mut Cursor, fuel: u64) -> Result<Option<u64>, Need> {
        let effort = cursor.effort;
        for steps in 0..fuel {
            if cursor.effort - effort > EFFORT {
                break;
            }
            if !self.step_if_forced(stepper, cursor, true)? {
                return Ok(Some(steps));
            }
        }
        Ok(None)
    }

    /// Takes the configuration's one forced step, if it has one.
    #[inline]
    pub fn take_forced_step(&mut self, stepper: &Stepper, cursor: &mut Cursor) -> Result<bool, Need> {
        self.step_if_forced(stepper, cursor, false)
    }

    #[inline]
    fn step_if_forced(&mut self, stepper: &Stepper, cursor: &mut Cursor, is_undone: bool) -> Result<bool, Need> {
        self.later.choose(stepper, Threads::of(stepper, &cursor.control)?.as_ref(), cursor)?;
        let Some(thread) = self.later.forced() else { return Ok(false) };
        cursor.effort += cursor.control.len() as u64;
        self.later.steps[thread].list[0]
            .take(stepper.registers(), cursor, |write| self.undo.extend(is_undone.then_some(write)));
        Ok(true)
    }

    /// Takes the steps of a thread that has just moved, for as long as it has one that no other thread bears on. Those have
    /// not moved, so what was foreseen of them still holds. Gives how many it took.
    fn go_on_alone(
        &mut self,
        stepper: &Stepper,
        threads: Option<&Threads>,
        thread: usize,
        cursor: &mut Cursor,
        fuel: u64,
    ) -> Result<u64, Need> {
        let Some(threads) = threads else {
            return self.force(stepper, cursor, fuel).map(|steps| steps.unwrap_or(fuel));
        };
        let ((mut site, mut sight), effort) = (threads.members[thread], cursor.effort);
        for steps in 0..fuel {
            // Once it has ended, another thread is in its place.
            let may_be_gone = sight.meets || sight.may_end && sight.step.may_disrupt();
            if may_be_gone || cursor.control[0] != self.control[0] || cursor.effort - effort > EFFORT {
                return Ok(steps);
            }
            site.end = site.at + stepper.record_length(cursor.control[site.at]);
            sight = stepper.library().sight(ShapeId::of(cursor.control[site.at]))?;
            let slots = &cursor.control[site.at + 1..site.end];
            if sight.meets
                || threads.bearing_on((thread, sight, slots), false, (&self.control, cursor)).next().is_some()
            {
                return Ok(steps);
            }
            self.own.clear();
            stepper.step_thread(cursor, &site, &mut self.later.scratch, &mut self.own)?;
            let Some(only) = self.own.only() else { return Ok(steps) };
            only.take(stepper.registers(), cursor, |write| self.undo.push(write));
        }
        Ok(fuel)
    }
}

/// Are two threads alike and interchangeable, so that the steps of one stand for those of the other?
fn are_twins(threads: &Threads, pair: [usize; 2], control: &[Word]) -> bool {
    let [left, right] = pair
        .map(|thread| threads.members[thread].0)
        .map(|site| (site.hole.map(|(_, hole)| hole.group), &control[site.at..site.end]));
    left == right
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::explore::search::machine_for;
    use crate::language::Semantics;
    use crate::tests::{language, start};

    /// What the reducer makes of a program's first configuration, and how many successors it reports.
    fn reduced(program: &str, fuel: u64) -> (Reduced, usize) {
        let language = language("while", &["exceptions", "await"]);
        let start = start(&language, Semantics::Sos, program);
        let (mut machine, mut cursor) = (machine_for(start.work, &start.goal), Cursor::default());
        let configuration = machine.encode(&start.goal).unwrap();
        loop {
            let mut found = Successors::default();
            machine.registers().load(&configuration, &mut cursor);
            match Reducer::default().successors(&machine.stepper(), &mut cursor, fuel, &mut found) {
                Ok(reduced) => return (reduced, found.list.len()),
                Err(need) => machine.supply(need).unwrap(),
            }
        }
    }

    #[test]
    fn threads_that_share_nothing_are_run_one_after_the_other() {
        assert_eq!(reduced("x := 1 par y := 2 par z := 3", 10), (Reduced::Reported(2), 1));
    }

    #[test]
    fn a_step_waits_for_what_another_thread_may_do_later() {
        assert_eq!(reduced("x := 1 par (y := x; x := 2)", 5).1, 2);
        assert_eq!(reduced("x := y par (y := x; z := 2) par (y := 3; w := z)", 5).1, 3);
        assert_eq!(reduced("x := 1 par throw", 5).1, 2);
    }

    #[test]
    fn only_the_threads_that_clash_are_interleaved() {
        assert_eq!(reduced("x := 1 par x := 2 par y := 1 par y := 2 par y := 3", 5).1, 2);
        assert_eq!(reduced("x := x + 1 par x := x - y par x := 2 + x", 5), (Reduced::Reported(2), 1));
        assert_eq!(reduced("x := 2 * x + 1 par x := 2 * x + 1 par x := 2 * x + 1", 5).1, 1);
    }

    #[test]
    fn a_release_does_not_wait_for_threads_that_must_first_see_it() {
        let waiter = "(y := 1; await l = 1; l := 2)";
        assert_eq!(reduced(&format!("(l := 1; y := 2) par y := 3 par {waiter}"), 0).0, Reduced::StartsLongRun);
        assert_eq!(reduced(&format!("(l := 1; y := 2) par (y := 3; l := 1) par {waiter}"), 0).1, 3);
    }

    #[test]
    fn a_long_run_of_forced_steps_is_left_to_the_search() {
        assert_eq!(reduced("while true do x := x + 1", 10), (Reduced::StartsLongRun, 0));
    }
}
