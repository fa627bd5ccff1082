//! Steps that are taken in stages, of which only the last is a configuration.

use super::collector::Unsettled;
use super::stepper::{Part, Scratch, Site, Stepper, emit};
use super::successor::{Sink, Successors};
use crate::limits::Stop;
use crate::machine::compile::library::{Need, Stage};
use crate::machine::gap::Gap;
use crate::machine::shape::skeleton::Hole;
use crate::machine::shape::table::ShapeId;
use crate::machine::value::registers::{Cursor, Write, Writes};
use crate::machine::value::word::{Word, Words};
use crate::machine::vm::code::Next;

/// How many small steps are taken for one atomic step. Beyond that, a search of its own costs little more.
const MAX_STAGES: usize = 600;

impl<'m> Stepper<'m> {
    /// The ways in which a thread can run through an atomic step. `None` if that needs a search.
    pub(super) fn atomically(
        &self,
        cursor: &mut Cursor,
        entry: ShapeId,
        slots: &[Word],
        hole: Option<(usize, &Hole)>,
        earlier: &[Write],
    ) -> Result<Option<Vec<Unsettled>>, Need> {
        let begun = Unsettled { writes: earlier.into(), next: Next::Go(entry), slots: slots.into(), offer: None };
        let (mut open, mut done, mut gaps) = (vec![begun], Vec::new(), Successors::default());
        for _ in 0..MAX_STAGES {
            let Some(step) = open.pop() else { return Ok(gaps.gap.is_none().then_some(done)) };
            let shape = match step.next {
                Next::Go(shape) if !self.vm().shapes().is_stacked(shape) => shape,
                Next::End(_) => {
                    done.push(step);
                    continue;
                }
                _ => break,
            };
            match self.library().thread(shape).ok_or(Need::Code(shape))? {
                thread if thread.stage != Stage::Midway => done.push(step),
                thread if thread.code.is_none() => break,
                _ => {
                    let record: Words = [shape.word()].into_iter().chain(step.slots).collect();
                    self.run_record(cursor, (&record, Part::Own), hole, &step.writes, &mut open, &mut gaps)?;
                }
            }
        }
        Ok(None)
    }

    /// Reports the handshakes in which this thread is first. Its partner is marked, so that it can be found again
    /// however the threads are regrouped; then the one steps, and then the other.
    #[inline(never)]
    pub(super) fn handshakes(&self, cursor: &mut Cursor, site: &Site, sink: &mut impl Sink) -> Result<(), Need> {
        if site.hole.is_none() || !self.vm().has_handshakes() {
            return Ok(());
        }
        let (record, mut sends) = (Words::from_slice(&cursor.control[site.at..site.end]), Vec::new());
        self.run_record(cursor, (&record, Part::Sends), site.hole, &[], &mut sends, sink)?;
        for Unsettled { writes, next, slots, offer } in sends {
            let Some(offer) = offer else { continue };
            let (slots, message) = slots.split_at(slots.len() - offer.values);
            for partner in self.sites(&cursor.control).filter(|partner| partner.at != site.at) {
                // Where its footprint is known, most threads need not be compiled to find that they cannot answer.
                let shape = ShapeId::of(cursor.control[partner.at]);
                if self.library().sight(shape).is_ok_and(|sight| !sight.step.may_hear(offer.channel)) {
                    continue;
                }
                let Some(listener) = self.library().listener(shape, offer)? else {
                    continue;
                };
                let (mut joint, moved) = (cursor.clone(), if partner.at < site.at { message.len() } else { 0 });
                joint.control[partner.at] = listener.word();
                joint.control.splice(partner.end..partner.end, message.iter().copied());
                let sent = Unsettled { writes: writes.clone(), next: next.clone(), slots: slots.into(), offer: None };
                self.meet(
                    joint,
                    &Site { at: site.at + moved, end: site.end + moved, ..*site },
                    sent,
                    &cursor.control,
                    sink,
                )?;
            }
        }
        Ok(())
    }

    fn meet(
        &self,
        mut joint: Cursor,
        sender: &Site,
        sent: Unsettled,
        before: &[Word],
        sink: &mut impl Sink,
    ) -> Result<(), Need> {
        let (mut scratch, mut firsts) = (Scratch::default(), Successors::default());
        scratch.unsettled.push(sent);
        self.settle(&mut joint, sender, &mut scratch, &mut firsts)?;
        for first in &firsts.list {
            let (mut midway, mut written, mut seconds) = (joint.clone(), Writes::new(), Successors::default());
            first.take(self.registers(), &mut midway, |write| written.push(write));
            let mut is_heard = false;
            for site in self.sites(&midway.control).collect::<Vec<_>>() {
                let shape = ShapeId::of(midway.control[site.at]);
                if self.library().thread(shape).ok_or(Need::Code(shape))?.stage == Stage::Listening {
                    self.step_thread(&mut midway, &site, &mut scratch, &mut seconds)?;
                    is_heard = true;
                }
            }
            // The sender's end has left its partner's fork too deep to be taken apart.
            if !is_heard {
                sink.gap(Gap::Limit(Stop::Depth("the forms around a handshake".into())));
            }
            for second in &seconds.list {
                let (mut after, mut written) = (midway.clone(), written.clone());
                second.take(self.registers(), &mut after, |write| written.push(write));
                written
                    .iter_mut()
                    .for_each(|(variable, word)| *word = after.registers[..][self.registers().of(*variable)]);
                emit(sink, &written, before, &after.control);
            }
            seconds.gap.into_iter().for_each(|gap| sink.gap(gap));
        }
        firsts.gap.into_iter().for_each(|gap| sink.gap(gap));
        Ok(())
    }

    /// The threads of a control vector.
    #[inline]
    pub fn sites(&self, control: &[Word]) -> impl Iterator<Item = Site<'m>> {
        std::iter::successors(self.next_site(control, None), move |&site| self.next_site(control, Some(site)))
    }
}
