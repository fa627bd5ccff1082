//! Partial-order reduction. A thread whose next step touches nothing that the other threads can ever touch is a
//! *persistent set* by itself: taking only its steps keeps every final and stuck configuration, and keeps an infinite run
//! if there is one. A step is *forced* if it is the only one in such a set.

use crate::machine::{
    Change, Cursor, Footprint, Gap, Need, Scratch, ShapeId, Sink, Stepper, Successors, Surroundings, Thread, Word,
    Writes,
};

/// Space that reduced stepping reuses.
#[derive(Default)]
pub struct Reducer {
    scratch: Scratch,
    first: Successors,
    forced: Successors,
    control: Vec<Word>,
}

/// What became of a configuration.
#[derive(Debug, PartialEq, Eq)]
pub enum Reduced {
    /// Its successors were reported, after this many forced steps in all.
    Reported(u64),
    /// It only starts a long run of forced steps, and nothing was reported.
    StartsLongRun,
}

impl Reducer {
    /// Reports the successors of a persistent set, each after up to `fuel` forced steps that follow it.
    #[inline(never)]
    pub fn successors(
        &mut self,
        stepper: &Stepper,
        cursor: &mut Cursor,
        fuel: u64,
        sink: &mut impl Sink,
    ) -> Result<Reduced, Need> {
        let (Reducer { scratch, first, forced, control }, registers) = (self, stepper.registers());
        if !persistent(stepper, cursor, scratch, first)? {
            stepper.successors(cursor, scratch, first)?;
        }
        first.gap.iter().for_each(|gap| sink.gap(gap.clone()));
        control.clone_from(&cursor.control);
        let is_forced = first.only().is_some() && persistent(stepper, cursor, scratch, forced)?;
        let mut passed = 0;
        for successor in &first.list {
            let (mut undo, mut steps, effort) = (Writes::new(), 0, cursor.effort);
            successor.take(registers, cursor, |write| undo.push(write));
            let has_arrived = loop {
                if steps == fuel || cursor.effort - effort > 1 << 16 {
                    break Ok(false);
                }
                match persistent(stepper, cursor, scratch, forced).map(|_| forced.only()) {
                    Ok(Some(next)) => next.take(registers, cursor, |write| undo.push(write)),
                    other => break other.map(|_| true),
                }
                steps += 1;
            };
            let (is_long, mut reported) = (is_forced && matches!(has_arrived, Ok(false)), Ok(()));
            if has_arrived.is_ok() && !is_long {
                let writes: Writes = undo
                    .iter()
                    .map(|&(variable, _)| (variable, cursor.registers[..][registers.of(variable)]))
                    .collect();
                reported = sink.successor(Change {
                    writes: &writes,
                    control,
                    at: 0,
                    end: control.len(),
                    words: &cursor.control,
                });
                passed += steps;
            }
            for write in undo.into_iter().rev() {
                registers.swap(&mut cursor.registers, write);
            }
            cursor.control.clone_from(control);
            has_arrived?;
            if is_long {
                return Ok(Reduced::StartsLongRun);
            }
            if let Err(stop) = reported {
                sink.gap(Gap::Limit(stop));
                break;
            }
        }
        Ok(Reduced::Reported(passed))
    }

    /// Takes the configuration's one forced step, if it has one.
    #[inline]
    pub fn take_forced_step(&mut self, stepper: &Stepper, cursor: &mut Cursor) -> Result<bool, Need> {
        persistent(stepper, cursor, &mut self.scratch, &mut self.forced)?;
        Ok(self.forced.only().map(|successor| successor.take(stepper.registers(), cursor, drop)).is_some())
    }
}

/// Puts in `found` the steps of a thread that is independent of the rest, preferring one that has exactly one step.
/// Gives `false` if there is no such thread.
fn persistent(
    stepper: &Stepper,
    cursor: &mut Cursor,
    scratch: &mut Scratch,
    found: &mut Successors,
) -> Result<bool, Need> {
    let (futures, mut branching, mut previous) = (Futures::of(stepper, &cursor.control)?, None, None);
    while let Some(site) = stepper.next_site(&cursor.control, previous) {
        previous = Some(site);
        if let (Some(futures), Some((hole, _))) = (&futures, site.hole)
            && !futures.leave_alone(foreseen(stepper, cursor.control[site.at])?, hole)
        {
            continue;
        }
        found.clear();
        stepper.step_thread(cursor, &site, scratch, found)?;
        if found.only().is_some() || site.hole.is_none() {
            return Ok(true);
        }
        branching = branching.or((!found.list.is_empty() && found.gap.is_none()).then_some(site));
    }
    found.clear();
    branching.map_or(Ok(false), |site| stepper.step_thread(cursor, &site, scratch, found).map(|()| true))
}

/// The thread whose record starts with this word, and its future.
#[inline]
fn foreseen<'m>(stepper: &Stepper<'m>, first: Word) -> Result<(&'m Thread, &'m Footprint), Need> {
    let thread = stepper.library().thread(ShapeId::of(first));
    thread.and_then(|thread| Some((thread, thread.future.as_ref()?))).ok_or_else(|| Need::Future(ShapeId::of(first)))
}

/// `once` is what some thread of a configuration may yet touch, and `twice` what two or more may.
struct Futures<'m> {
    once: Footprint,
    twice: Footprint,
    surroundings: &'m Surroundings,
}

impl<'m> Futures<'m> {
    /// `None` if there is only one thread.
    #[inline]
    fn of(stepper: &Stepper<'m>, control: &[Word]) -> Result<Option<Futures<'m>>, Need> {
        let root = ShapeId::of(control[0]);
        if stepper.library().skeleton(root).is_none() {
            return Ok(None);
        }
        let surroundings = stepper.library().surroundings(root)?;
        let (mut once, mut twice, mut at) = (Footprint::NOTHING, Footprint::NOTHING, stepper.record_length(control[0]));
        while let Some(&first) = control.get(at) {
            let (_, &future) = foreseen(stepper, first)?;
            twice = twice.union(once.intersection(future));
            once = once.union(future);
            at += stepper.record_length(first);
        }
        Ok(Some(Futures { once, twice, surroundings }))
    }

    /// Does nothing else that can happen first bear on this thread's next step?
    #[inline]
    fn leave_alone(&self, (thread, &future): (&Thread, &Footprint), hole: usize) -> bool {
        let others = self.once.without(future).union(self.twice).union(self.surroundings.beside[hole]);
        thread.step.commutes(&others) && (self.surroundings.quiet || !thread.may_end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::explore::search::machine_for;
    use crate::language::Semantics;
    use crate::tests::{language, start};

    /// What the reducer makes of a program's first configuration, and how many successors it reports.
    fn reduced(program: &str, fuel: u64) -> (Reduced, usize) {
        let language = language("while", &["exceptions"]);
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
        assert_eq!(reduced("x := 1 par (y := x; x := 2)", 0).1, 2);
        assert_eq!(reduced("x := y par (y := 1; z := 2) par w := z", 0).1, 3);
        assert_eq!(reduced("x := 1 par throw", 0).1, 2);
    }

    #[test]
    fn a_long_run_of_forced_steps_is_left_to_the_search() {
        assert_eq!(reduced("while true do x := x + 1", 10), (Reduced::StartsLongRun, 0));
    }
}
