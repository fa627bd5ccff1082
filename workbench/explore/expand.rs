//! The successors of a configuration. Most change a few variables and one thread's record; when a
//! statement ends, the frames around it get their turn within the same step.

use smallvec::SmallVec;

use super::code::Commit;
use super::control::{Hole, INSIDE, Removal};
use super::heap::{Word, Words, index, small};
use super::machine::{Body, Machine, Need, ShapeId};
use super::registers::{Cursor, Write};
use super::transition::Next;
use super::vm::Driver;
use crate::limits::Stop;
use crate::syntax::term::Signal;

pub type Writes = SmallVec<[Write; 4]>;

/// A successor, as its difference from the configuration that it comes from.
pub struct Change<'c> {
    pub writes: &'c [Write],
    /// The control vector, in which the words from `at` to `end` give way to `words`.
    pub control: &'c [Word],
    pub at: usize,
    pub end: usize,
    pub words: &'c [Word],
}

/// Takes the successors of one configuration.
pub trait Sink {
    fn successor(&mut self, change: Change) -> Result<(), Stop>;

    /// Some successors may be missing. `Stop::Configurations` means that more fuel may find them.
    fn cut(&mut self, stop: Stop);
}

/// Where a thread's record is, and which hole of the skeleton it fills.
#[derive(Clone, Copy)]
pub struct Site<'m> {
    pub at: usize,
    pub end: usize,
    pub hole: Option<(usize, &'m Hole)>,
}

/// A step that has been made as far as one record goes.
struct Made {
    /// Variables as the thread sees them.
    writes: Writes,
    next: Next,
    slots: Words,
}

struct Collector<'c, 'a, S> {
    machine: &'c Machine<'a>,
    /// Where plain steps go at once, if they can: the sink, the control vector and the thread's place in it.
    direct: Option<(&'c mut S, &'c [Word], usize, usize)>,
    earlier: &'c [Write],
    made: &'c mut Vec<Made>,
    effort: u64,
}

impl<S: Sink> Driver for Collector<'_, '_, S> {
    #[inline(always)]
    fn commit(&mut self, commit: &Commit, registers: &[Word]) -> Result<(), Stop> {
        if let (Some((sink, control, at, end)), &Next::Go(next), None) =
            (&mut self.direct, &commit.next, commit.restore)
        {
            let (at, end, next) = (*at, *end, small(next as usize));
            let read = |&(variable, from): &(u32, u32)| (variable, registers[from as usize]);
            if let (writes @ ([] | [_]), []) = (&commit.writes[..], &commit.slots[..]) {
                let write = writes.first().map(read);
                return sink.successor(Change { writes: write.as_slice(), control, at, end, words: &[next] });
            }
            let words: Words =
                [next].into_iter().chain(commit.slots.iter().map(|&from| registers[from as usize])).collect();
            return report(
                *sink,
                Change { writes: &commit.writes.iter().map(read).collect::<Writes>(), control, at, end, words: &words },
            );
        }
        self.defer(commit, registers);
        Ok(())
    }

    fn spend(&mut self, effort: u64) {
        self.effort += effort;
    }
}

impl<S> Collector<'_, '_, S> {
    #[inline(never)]
    fn defer(&mut self, commit: &Commit, registers: &[Word]) {
        let mut writes = Writes::from_slice(self.earlier);
        let mut write = |write: Write| match writes.iter_mut().find(|earlier| earlier.0 == write.0) {
            Some(earlier) => *earlier = write,
            None => writes.push(write),
        };
        if let Some(state) = commit.restore {
            self.machine
                .registers
                .restore(&self.machine.heap, registers[state as usize], registers)
                .for_each(&mut write);
        }
        commit.writes.iter().for_each(|&(variable, from)| write((variable, registers[from as usize])));
        self.made.push(Made {
            writes,
            next: commit.next.clone(),
            slots: commit.slots.iter().map(|&from| registers[from as usize]).collect(),
        });
    }
}

/// Space that stepping reuses.
#[derive(Default)]
pub struct Scratch {
    made: Vec<Made>,
    control: Vec<Word>,
}

impl Machine<'_> {
    /// The thread after `previous` in a control vector, or the first.
    #[inline(always)]
    pub fn next_site<'m>(&'m self, control: &[Word], previous: Option<Site>) -> Option<Site<'m>> {
        let root = self.shape(control[0]);
        let Body::Skeleton(skeleton) = &root.body else {
            let is_thread = previous.is_none() && !matches!(root.body, Body::Final(_));
            return is_thread.then_some(Site { at: 0, end: control.len(), hole: None });
        };
        let (number, at) =
            previous.and_then(|site| Some((site.hole?.0 + 1, site.end))).unwrap_or((0, 1 + root.kinds.len()));
        let hole = Some((number, skeleton.holes.get(number)?));
        Some(Site { at, end: at + 1 + self.shape(control[at]).kinds.len(), hole })
    }

    #[inline(always)]
    pub fn expand(&self, cursor: &mut Cursor, scratch: &mut Scratch, sink: &mut impl Sink) -> Result<(), Need> {
        let mut previous = None;
        while let Some(site) = self.next_site(&cursor.control, previous) {
            self.expand_thread(cursor, &site, scratch, sink)?;
            previous = Some(site);
        }
        Ok(())
    }

    #[inline(always)]
    pub fn expand_thread<S: Sink>(
        &self,
        cursor: &mut Cursor,
        site: &Site,
        scratch: &mut Scratch,
        sink: &mut S,
    ) -> Result<(), Need> {
        let (control, registers) = (&cursor.control[..], &mut cursor.registers[..]);
        match &self.shape(control[site.at]).body {
            Body::Compiled(code) if site.hole.is_none_or(|(_, hole)| hole.locals.is_empty()) => {
                self.load_slots(&control[site.at + 1..site.end], registers);
                let direct = Some((&mut *sink, control, site.at, site.end));
                let mut collector =
                    Collector { machine: self, direct, earlier: &[], made: &mut scratch.made, effort: 0 };
                let result = self.execute(code, 0, registers, &mut collector);
                cursor.effort += collector.effort;
                result.unwrap_or_else(|stop| sink.cut(stop));
            }
            _ => self.fire(
                cursor,
                &Words::from_slice(&cursor.control[site.at..site.end]),
                site.hole,
                &[],
                &mut scratch.made,
                sink,
            )?,
        }
        if scratch.made.is_empty() {
            Ok(())
        } else {
            self.settle(cursor, site, scratch, sink).inspect_err(|_| scratch.made.clear())
        }
    }

    #[inline]
    pub fn load_slots(&self, slots: &[Word], registers: &mut [Word]) {
        slots.iter().zip(&self.registers.slots).for_each(|(&word, &register)| registers[register as usize] = word);
    }

    /// Runs a record's commands with the variables as a hole's thread sees them, after `earlier` writes.
    #[inline(never)]
    fn fire<S: Sink>(
        &self,
        cursor: &mut Cursor,
        record: &[Word],
        hole: Option<(usize, &Hole)>,
        earlier: &[Write],
        made: &mut Vec<Made>,
        sink: &mut S,
    ) -> Result<(), Need> {
        let locals =
            hole.iter().flat_map(|(_, hole)| &hole.locals).map(|&(variable, at)| (variable, cursor.control[at]));
        let swap = |(variable, word): Write| {
            (variable, std::mem::replace(&mut cursor.registers[self.registers.of(variable)], word))
        };
        let undo: Writes = locals.chain(earlier.iter().copied()).map(swap).collect();
        let code = match &self.shape(record[0]).body {
            Body::Compiled(code) => Ok(code),
            Body::Unspecialised => self.known_code(record, cursor, sink),
            _ => Err(Need::Code(index(record[0]) as ShapeId)),
        };
        let result = code.map(|code| {
            self.load_slots(&record[1..], &mut cursor.registers);
            let mut collector = Collector::<S> { machine: self, direct: None, earlier, made, effort: 8 };
            self.execute(code, 0, &mut cursor.registers, &mut collector).unwrap_or_else(|stop| sink.cut(stop));
            cursor.effort += collector.effort;
        });
        undo.into_iter().rev().for_each(|(variable, word)| cursor.registers[self.registers.of(variable)] = word);
        result
    }

    /// Carries the steps that a thread has made through its stack and the skeleton.
    #[inline(never)]
    fn settle(
        &self,
        cursor: &mut Cursor,
        site: &Site,
        scratch: &mut Scratch,
        sink: &mut impl Sink,
    ) -> Result<(), Need> {
        scratch.made.reverse();
        while let Some(Made { mut writes, next, slots }) = scratch.made.pop() {
            if let Next::Pop(signal) = next {
                let mut record = self.pop(&slots);
                record[0] = self.finished_record(record[0], INSIDE, signal)?;
                self.fire(cursor, &record, site.hole, &writes, &mut scratch.made, sink)?;
                continue;
            }
            let control = &mut scratch.control;
            control.clone_from(&cursor.control);
            for &(variable, at) in site.hole.iter().flat_map(|(_, hole)| &hole.locals) {
                if let Some(place) = writes.iter().position(|write| write.0 == variable) {
                    control[at] = writes.swap_remove(place).1;
                }
            }
            match (next, site.hole) {
                (Next::End(signal), Some((number, hole))) => match hole.removal {
                    Removal::NotYetKnown => return Err(Need::Removal(index(control[0]) as ShapeId, number)),
                    Removal::Skeleton(_) | Removal::Alone if signal.is_none() => {
                        control.drain(site.at..site.end);
                        match hole.removal {
                            Removal::Skeleton(smaller) => control[0] = small(smaller as usize),
                            _ => drop(control.drain(..1 + self.shape(control[0]).kinds.len())),
                        }
                        emit(sink, &writes, &cursor.control, control);
                    }
                    _ => self.leave_skeleton(cursor, control, (number, signal), &writes, sink)?,
                },
                (next, _) => self.replace(cursor, control, site.at..site.end, Made { writes, next, slots }, sink)?,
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
        let (end, mut made) = (1 + self.shape(control[0]).kinds.len(), Vec::new());
        let mut record = Words::from_slice(&control[..end]);
        record[0] = self.finished_record(record[0], hole as u32, signal)?;
        self.fire(cursor, &record, None, writes, &mut made, sink)?;
        made.into_iter().try_for_each(|mut made| {
            if let Next::Go(shape) = made.next {
                made.next = Next::Loose(shape);
            }
            self.replace(cursor, &mut control.to_vec(), 0..end, made, sink)
        })
    }

    /// Reports the successor in which a step's next record takes the place of the one at `range`.
    fn replace(
        &self,
        cursor: &Cursor,
        control: &mut Vec<Word>,
        range: std::ops::Range<usize>,
        made: Made,
        sink: &mut impl Sink,
    ) -> Result<(), Need> {
        match made.next {
            Next::Go(shape) | Next::Loose(shape) => {
                drop(control.splice(range, [small(shape as usize)].into_iter().chain(made.slots)))
            }
            Next::End(signal) | Next::Pop(signal) => drop(control.splice(.., [Machine::final_record(signal)])),
            Next::Cut(stop) => {
                sink.cut(*stop);
                return Ok(());
            }
        }
        let is_loose = matches!(made.next, Next::Loose(_));
        let canonical =
            if is_loose { self.regrouped.get(control).ok_or_else(|| Need::Regroup(control.clone()))? } else { control };
        emit(sink, &made.writes, &cursor.control, canonical);
        Ok(())
    }

    fn finished_record(&self, record: Word, hole: u32, signal: Option<Signal>) -> Result<Word, Need> {
        let shape = index(record) as ShapeId;
        self.finished
            .get(&(shape, hole, signal))
            .map(|&finished| small(finished as usize))
            .ok_or(Need::Finished(shape, hole, signal))
    }
}

/// One copy of the sink's code for all but the commonest steps.
#[inline(never)]
fn report(sink: &mut impl Sink, change: Change) -> Result<(), Stop> {
    sink.successor(change)
}

fn emit(sink: &mut impl Sink, writes: &[Write], control: &[Word], words: &[Word]) {
    report(sink, Change { writes, control, at: 0, end: control.len(), words }).unwrap_or_else(|stop| sink.cut(stop));
}
