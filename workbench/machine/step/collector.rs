//! Takes the transitions that one run of code commits.

use smallvec::SmallVec;

use super::successor::{Change, Sink};
use crate::limits::Stop;
use crate::machine::shape::skeleton::Removal;
use crate::machine::value::convert::Values;
use crate::machine::value::registers::{Register, Variable, Write, Writes};
use crate::machine::value::word::{Word, Words};
use crate::machine::vm::code::{Commit, Next, Offer};
use crate::machine::vm::run::Driver;

pub struct Collector<'c, S> {
    pub values: &'c Values,
    /// Where steps that only move a thread on go at once, if they can.
    pub direct: Option<Direct<'c, S>>,
    /// What the same step has written already.
    pub earlier: &'c [Write],
    /// Where all other steps wait.
    pub unsettled: &'c mut Vec<Unsettled>,
    pub effort: u64,
    /// How many values an unbounded choice may have, and whether one has had them all.
    pub reach: u64,
    pub is_cut: bool,
}

/// A sink, with the control vector and the thread's place in it.
pub struct Direct<'c, S> {
    pub sink: &'c mut S,
    pub control: &'c [Word],
    pub at: usize,
    pub end: usize,
    /// What is left of the skeleton if the thread ends.
    pub removal: Option<&'c Removal>,
}

/// A step that has been made as far as one record goes.
pub struct Unsettled {
    /// Variables as the thread sees them.
    pub writes: Writes,
    pub next: Next,
    pub slots: Words,
    /// What it offers a partner, with the values for that at the end of its slots.
    pub offer: Option<Offer>,
}

impl<S: Sink> Driver for Collector<'_, S> {
    #[inline(always)]
    fn commit(&mut self, commit: &Commit, registers: &[Word]) -> Result<(), Stop> {
        if let (Some(Direct { sink, control, at, end, .. }), &Next::Go(next), None) =
            (&mut self.direct, &commit.next, commit.restore)
        {
            let (at, end, next) = (*at, *end, next.word());
            let read = |&(variable, from): &(Variable, Register)| (variable, registers[from]);
            if let (writes @ ([] | [_]), []) = (&commit.writes[..], &commit.slots[..]) {
                let write = writes.first().map(read);
                return sink.successor(Change { writes: write.as_slice(), control, at, end, words: &[next] });
            }
            let words: Words = [next].into_iter().chain(commit.slots.iter().map(|&from| registers[from])).collect();
            let writes: Writes = commit.writes.iter().map(read).collect();
            return report(*sink, Change { writes: &writes, control, at, end, words: &words });
        }
        if let (Some(direct), Next::End(None), None) = (&mut self.direct, &commit.next, commit.restore)
            && let Some(Removal::Skeleton(smaller)) = direct.removal
        {
            return direct.ends(smaller.word(), commit, registers);
        }
        self.defer(commit, registers);
        Ok(())
    }

    fn reaches(&mut self, tried: u64) -> bool {
        self.is_cut |= tried >= self.reach;
        tried < self.reach
    }

    fn spend(&mut self, effort: u64) {
        self.effort += effort;
    }
}

impl<S: Sink> Direct<'_, S> {
    /// Reports a step that takes the thread's record out, under a skeleton with one hole fewer.
    #[inline(never)]
    fn ends(&mut self, skeleton: Word, commit: &Commit, registers: &[Word]) -> Result<(), Stop> {
        let (mut writes, mut words) = (Writes::new(), SmallVec::<[Word; 16]>::new());
        commit.writes.iter().for_each(|&(variable, from)| writes.push((variable, registers[from])));
        [skeleton].iter().chain(&self.control[1..self.at]).for_each(|&word| words.push(word));
        self.sink.successor(Change { writes: &writes, control: self.control, at: 0, end: self.end, words: &words })
    }
}

impl<S> Collector<'_, S> {
    #[inline(never)]
    fn defer(&mut self, commit: &Commit, registers: &[Word]) {
        let mut writes = Writes::from_slice(self.earlier);
        // A commit writes each variable once, so only what was written before it can be written again.
        let write = |writes: &mut Writes, before: usize, write: Write| match writes[..before]
            .iter_mut()
            .find(|earlier| earlier.0 == write.0)
        {
            Some(earlier) => *earlier = write,
            None => writes.push(write),
        };
        if let Some(state) = commit.restore {
            self.values
                .restore(registers[state], registers)
                .into_iter()
                .for_each(|restored| write(&mut writes, self.earlier.len(), restored));
        }
        let before = writes.len();
        commit.writes.iter().for_each(|&(variable, from)| write(&mut writes, before, (variable, registers[from])));
        let slots = commit.slots.iter().map(|&from| registers[from]).collect();
        self.unsettled.push(Unsettled { writes, next: commit.next.clone(), slots, offer: commit.offer });
    }
}

/// One copy of the sink's code for all but the commonest steps.
#[inline(never)]
pub fn report(sink: &mut impl Sink, change: Change) -> Result<(), Stop> {
    sink.successor(change)
}
