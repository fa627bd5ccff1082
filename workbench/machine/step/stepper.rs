//! Finds the successors of a configuration, thread by thread.

use std::ops::Range;

use super::collector::{Collector, Direct, Unsettled, report};
use super::successor::{Change, Sink};
use crate::limits::Stop;
use crate::machine::compile::library::{Finish, Ground, Library, Need};
use crate::machine::gap::Gap;
use crate::machine::shape::control::MAX_RUNS;
use crate::machine::shape::piece::INSIDE;
use crate::machine::shape::skeleton::{Hole, Removal};
use crate::machine::shape::table::ShapeId;
use crate::machine::value::registers::{Cursor, Register, Registers, Write, Writes};
use crate::machine::value::word::{Word, Words};
use crate::machine::vm::code::{Code, Commit, Next};
use crate::machine::vm::run::Vm;
use crate::syntax::term::Signal;

const MANY_WRITES: usize = 32;

/// A view of a machine that only reads.
#[derive(Clone, Copy)]
pub struct Stepper<'m> {
    vm: Vm<'m>,
    library: &'m Library,
}

/// Where a thread's record is in a control vector, and which hole of the skeleton it fills.
#[derive(Clone, Copy)]
pub struct Site<'m> {
    pub at: usize,
    pub end: usize,
    pub hole: Option<(usize, &'m Hole)>,
}

impl Site<'_> {
    /// Most threads see no local of the skeleton, so their code can run on the registers as they are.
    #[inline(always)]
    pub fn sees_no_locals(&self) -> bool {
        self.hole.is_none_or(|(_, hole)| hole.locals.is_empty())
    }
}

/// Space that stepping reuses.
#[derive(Default)]
pub struct Scratch {
    pub(super) unsettled: Vec<Unsettled>,
    control: Vec<Word>,
}

/// Which of a thread's steps are meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Own,
    Sends,
}

impl<'m> Stepper<'m> {
    pub fn new(vm: Vm<'m>, library: &'m Library) -> Stepper<'m> {
        Stepper { vm, library }
    }

    #[inline(always)]
    pub fn vm(&self) -> &Vm<'m> {
        &self.vm
    }

    #[inline(always)]
    pub fn library(&self) -> &'m Library {
        self.library
    }

    #[inline(always)]
    pub fn registers(&self) -> &'m Registers {
        self.vm.values().registers()
    }

    /// Is a control vector that starts with this word a final state?
    #[inline(always)]
    pub fn is_final(&self, first: Word) -> bool {
        self.vm.shapes().is_final(ShapeId::of(first))
    }

    /// How many words the record has that starts with this one.
    #[inline(always)]
    pub fn record_length(&self, first: Word) -> usize {
        1 + self.vm.shapes().kinds(ShapeId::of(first)).len()
    }

    /// The thread after `previous` in a control vector, or the first.
    #[inline(always)]
    pub fn next_site(&self, control: &[Word], previous: Option<Site>) -> Option<Site<'m>> {
        let Some(skeleton) = self.library.skeleton(ShapeId::of(control[0])) else {
            let is_thread = previous.is_none() && !self.is_final(control[0]);
            return is_thread.then_some(Site { at: 0, end: control.len(), hole: None });
        };
        let after = previous.and_then(|site| Some((site.hole?.0 + 1, site.end)));
        let (number, at) = after.unwrap_or_else(|| (0, self.record_length(control[0])));
        let hole = Some((number, skeleton.holes.get(number)?));
        Some(Site { at, end: at + self.record_length(control[at]), hole })
    }

    /// The registers that a thread's steps read or write, if all that those steps do is move it on, to a record of the same
    /// length. The outer `None` says that it has not been compiled yet.
    pub fn touched(&self, shape: ShapeId) -> Option<Option<Vec<Register>>> {
        let (thread, slots) = (self.library.thread(shape)?, self.vm.shapes().kinds(shape).len());
        let moves_on = |commit: &Commit| {
            matches!(commit.next, Next::Go(_)) && commit.restore.is_none() && commit.slots.len() == slots
        };
        let code = thread.code.as_ref().filter(|code| thread.sends.is_none() && code.commits.iter().all(moves_on));
        Some(code.and_then(|code| code.touched(self.registers())))
    }

    /// Reports every successor. The cursor is left as it was.
    #[inline(always)]
    pub fn successors(&self, cursor: &mut Cursor, scratch: &mut Scratch, sink: &mut impl Sink) -> Result<(), Need> {
        let mut previous = None;
        while let Some(site) = self.next_site(&cursor.control, previous) {
            self.step_thread(cursor, &site, scratch, sink)?;
            previous = Some(site);
        }
        Ok(())
    }

    /// Reports the successors by one thread.
    #[inline(always)]
    pub fn step_thread<S: Sink>(
        &self,
        cursor: &mut Cursor,
        site: &Site,
        scratch: &mut Scratch,
        sink: &mut S,
    ) -> Result<(), Need> {
        let (reach, control, registers) = (cursor.reach(), &cursor.control[..], &mut cursor.registers[..]);
        let thread = self.library.thread(ShapeId::of(control[site.at]));
        match thread.and_then(|thread| thread.code.as_ref()) {
            Some(code) if site.sees_no_locals() => {
                self.registers().load_slots(&control[site.at + 1..site.end], registers);
                let removal = site.hole.and_then(|(_, hole)| hole.removal.as_ref());
                let direct = Some(Direct { sink: &mut *sink, control, at: site.at, end: site.end, removal });
                let (values, unsettled) = (self.vm.values(), &mut scratch.unsettled);
                let mut collector =
                    Collector { values, direct, earlier: &[], unsettled, effort: 0, reach, is_cut: false };
                let result = self.vm.execute(code, 0, registers, &mut collector);
                cursor.effort += collector.effort;
                report_gap(result, collector.is_cut, sink);
            }
            _ => {
                let record = Words::from_slice(&control[site.at..site.end]);
                self.run_record(cursor, (&record, Part::Own), site.hole, &[], &mut scratch.unsettled, sink)?;
            }
        }
        if !scratch.unsettled.is_empty() {
            self.settle(cursor, site, scratch, sink).inspect_err(|_| scratch.unsettled.clear())?;
        }
        if thread.is_some_and(|thread| thread.sends.is_some() || thread.code.is_none()) {
            self.handshakes(cursor, site, sink)
        } else {
            Ok(())
        }
    }

    /// Runs a record's code with the variables as a hole's thread sees them, after `earlier` writes.
    #[inline(never)]
    pub(super) fn run_record<S: Sink>(
        &self,
        cursor: &mut Cursor,
        (record, part): (&[Word], Part),
        hole: Option<(usize, &Hole)>,
        earlier: &[Write],
        unsettled: &mut Vec<Unsettled>,
        sink: &mut S,
    ) -> Result<(), Need> {
        if part == Part::Own
            && let Some(entry) = self.library.thread(ShapeId::of(record[0])).and_then(|thread| thread.atomic)
            && let Some(steps) = self.atomically(cursor, entry, &record[1..], hole, earlier)?
        {
            unsettled.extend(steps);
            return Ok(());
        }
        let locals =
            hole.iter().flat_map(|(_, hole)| &hole.locals).map(|&(variable, at)| (variable, cursor.control[at]));
        let seen = locals.chain(earlier.iter().copied());
        let undo: Writes = seen.map(|write| self.registers().swap(&mut cursor.registers, write)).collect();
        let result = self.code(record, part, cursor, sink).map(|code| {
            let Some(code) = code else { return };
            self.registers().load_slots(&record[1..], &mut cursor.registers);
            let mut collector = Collector::<S> {
                values: self.vm.values(),
                direct: None,
                earlier,
                unsettled,
                effort: 8,
                reach: cursor.reach(),
                is_cut: false,
            };
            let result = self.vm.execute(code, 0, &mut cursor.registers, &mut collector);
            cursor.effort += collector.effort;
            report_gap(result, collector.is_cut, sink);
        });
        for write in undo.into_iter().rev() {
            self.registers().swap(&mut cursor.registers, write);
        }
        result
    }

    /// The code of a record's shape; or, where that has none, the code for just these values.
    fn code(
        &self,
        record: &[Word],
        part: Part,
        cursor: &Cursor,
        sink: &mut impl Sink,
    ) -> Result<Option<&'m Code>, Need> {
        let shape = ShapeId::of(record[0]);
        let thread = self.library.thread(shape).ok_or(Need::Code(shape))?;
        if let Some(code) = &thread.code {
            return Ok(if part == Part::Own { Some(code) } else { thread.sends.as_deref() });
        }
        let mut step =
            Ground { record: record.to_vec(), variables: self.registers().values(&cursor.registers).collect() };
        if let (true, [_, stack, ..]) = (self.vm.shapes().is_stacked(shape), &mut step.record[..]) {
            *stack = 0;
        }
        let ground = self.library.ground(step, cursor.retry, cursor.reach())?;
        ground.gap.iter().for_each(|gap| sink.gap(gap.clone()));
        Ok(if part == Part::Own { Some(&ground.code) } else { ground.sends.as_deref() })
    }

    /// Carries the steps that a thread has made through its stack and the skeleton.
    #[inline(never)]
    pub(super) fn settle(
        &self,
        cursor: &mut Cursor,
        site: &Site,
        scratch: &mut Scratch,
        sink: &mut impl Sink,
    ) -> Result<(), Need> {
        scratch.unsettled.reverse();
        while let Some(mut step) = scratch.unsettled.pop() {
            if let (&Next::Pop(signal), [stack, view @ ..]) = (&step.next, &step.slots[..]) {
                let mut frames = self.vm.shapes().pop(self.vm.values().heap(), *stack, view);
                self.finish(&mut frames, INSIDE, signal)?;
                // The end of many scopes at once is carried through each frame. NS counts no steps, so it can pause.
                if step.writes.len() > MANY_WRITES && site.hole.is_none() && self.vm.shapes().is_natural {
                    emit(sink, &step.writes, &cursor.control, &frames);
                    continue;
                }
                self.run_record(cursor, (&frames, Part::Own), site.hole, &step.writes, &mut scratch.unsettled, sink)?;
                continue;
            }
            let control = &mut scratch.control;
            control.clone_from(&cursor.control);
            for &(variable, at) in site.hole.iter().flat_map(|(_, hole)| &hole.locals) {
                if let Some(place) = step.writes.iter().position(|write| write.0 == variable) {
                    control[at] = step.writes.swap_remove(place).1;
                }
            }
            let (&Next::End(signal), Some((number, hole))) = (&step.next, site.hole) else {
                self.replace(cursor, control, site.at..site.end, step, sink)?;
                continue;
            };
            match (hole.removal.ok_or(Need::Removal(ShapeId::of(control[0]), number))?, signal) {
                (Removal::Skeleton(smaller), None) => {
                    control.drain(site.at..site.end);
                    control[0] = smaller.word();
                    emit(sink, &step.writes, &cursor.control, control);
                }
                (Removal::Alone, None) => {
                    control.drain(site.at..site.end);
                    emit(sink, &step.writes, &cursor.control, &control[self.record_length(control[0])..]);
                }
                _ => self.leave_skeleton(cursor, control, (number, signal), &step.writes, sink)?,
            }
        }
        Ok(())
    }

    /// Lets the skeleton's own rules deal with a thread that has ended.
    fn leave_skeleton(
        &self,
        cursor: &mut Cursor,
        control: &[Word],
        (hole, signal): (usize, Option<Signal>),
        writes: &[Write],
        sink: &mut impl Sink,
    ) -> Result<(), Need> {
        let (mut skeleton, mut steps) = (Words::from_slice(&control[..self.record_length(control[0])]), Vec::new());
        self.finish(&mut skeleton, hole as u32, signal)?;
        self.run_record(cursor, (&skeleton, Part::Own), None, writes, &mut steps, sink)?;
        steps.into_iter().try_for_each(|mut step| {
            if let Next::Go(shape) = step.next {
                step.next = Next::Loose(shape);
            }
            self.replace(cursor, &mut control.to_vec(), 0..skeleton.len(), step, sink)
        })
    }

    /// Reports the successor in which a step's next record takes the place of the one at `range`.
    fn replace(
        &self,
        cursor: &Cursor,
        control: &mut Vec<Word>,
        range: Range<usize>,
        step: Unsettled,
        sink: &mut impl Sink,
    ) -> Result<(), Need> {
        let is_too_deep =
            |shape| self.vm.shapes().is_stacked(shape) && self.vm.values().heap().depth(step.slots[0]) > MAX_RUNS;
        let regroups = matches!(step.next, Next::Loose(shape) if !is_too_deep(shape));
        match step.next {
            Next::Go(shape) | Next::Loose(shape) => {
                drop(control.splice(range, [shape.word()].into_iter().chain(step.slots)))
            }
            Next::End(signal) | Next::Pop(signal) => drop(control.splice(.., [ShapeId::ended(signal).word()])),
            Next::Cut(stop) => {
                sink.gap(Gap::Limit(*stop));
                return Ok(());
            }
        }
        let grouped = if regroups { self.library.regrouped(control)? } else { control };
        emit(sink, &step.writes, &cursor.control, grouped);
        Ok(())
    }

    /// Marks in a record that the statement in one of its holes has just ended.
    fn finish(&self, record: &mut [Word], hole: u32, signal: Option<Signal>) -> Result<(), Need> {
        record[0] = self.library.finished(Finish { shape: ShapeId::of(record[0]), hole, signal })?.word();
        Ok(())
    }
}

/// Tells the sink why a run of code may have missed successors. After a limit, more fuel would not help.
#[inline(always)]
fn report_gap(result: Result<(), Stop>, is_cut: bool, sink: &mut impl Sink) {
    match result {
        Err(stop) => sink.gap(Gap::Limit(stop)),
        Ok(()) if is_cut => sink.gap(Gap::OutOfFuel),
        Ok(()) => {}
    }
}

/// Reports a successor with a whole new control vector.
pub(super) fn emit(sink: &mut impl Sink, writes: &[Write], control: &[Word], words: &[Word]) {
    report(sink, Change { writes, control, at: 0, end: control.len(), words })
        .unwrap_or_else(|stop| sink.gap(Gap::Limit(stop)));
}
