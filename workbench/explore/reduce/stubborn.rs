//! Chooses the threads whose steps can stand for all.
//!
//! A set of threads is *stubborn* if nothing that the others can do first bears on the next step of any of them. So it is
//! grown from one thread that can step: for a thread that can, add those whose futures clash with its step; for one that is
//! blocked, those that could unblock it. Taking only the steps of such a set keeps every final and stuck configuration, and
//! keeps an infinite run if there is one.

use smallvec::SmallVec;

use crate::machine::{
    Cursor, Need, Party, Scratch, ShapeId, Sight, Site, Stepper, Successors, Surroundings, View, Word,
};

/// The threads of one configuration, with what is foreseen of them.
pub struct Threads<'m> {
    pub members: SmallVec<[(Site<'m>, &'m Sight); 8]>,
    surroundings: &'m Surroundings,
    stepper: Stepper<'m>,
    /// The resources at which any has a gate, as bits.
    gated: u64,
}

/// Space that choosing reuses, and the choice.
#[derive(Default)]
pub struct Chooser {
    pub scratch: Scratch,
    /// The steps of each thread, where they have been asked for.
    pub steps: Vec<Successors>,
    marks: Vec<Mark>,
    growing: Vec<usize>,
    /// The threads of the chosen set, in order.
    pub chosen: Vec<usize>,
}

#[derive(Clone, Copy, Default)]
struct Mark {
    is_stepped: bool,
    /// A set has been grown from it, so one that holds it is no smaller than the best.
    is_tried: bool,
    /// The seed of the last set that held it, from 1.
    held_by: usize,
}

/// With more threads than this, a set with two steps is not worth trying to better.
const MANY: usize = 64;
/// What a step weighs of which some successors are missing.
const UNFINISHED: usize = 1 << 20;

impl<'m> Threads<'m> {
    /// `None` if there is only one.
    #[inline]
    pub fn of(stepper: &Stepper<'m>, control: &[Word]) -> Result<Option<Threads<'m>>, Need> {
        let (library, root) = (stepper.library(), ShapeId::of(control[0]));
        if library.skeleton(root).is_none() {
            return Ok(None);
        }
        let surroundings = library.surroundings(root)?;
        let mut threads = Threads { members: SmallVec::new(), surroundings, stepper: *stepper, gated: 0 };
        for site in stepper.sites(control) {
            let sight = library.sight(ShapeId::of(control[site.at]))?;
            threads.members.push((site, sight));
            threads.gated |= sight.future.gated();
        }
        Ok(Some(threads))
    }

    /// The other threads that bear on the next step of one, which has these slots. Their records are as in `control`,
    /// and the variables as in `now`.
    #[inline]
    pub fn bearing_on(
        &self,
        (own, sight, slots): (usize, &Sight, &[Word]),
        is_blocked: bool,
        (control, now): (&[Word], &Cursor),
    ) -> impl Iterator<Item = usize> {
        let footprint = if is_blocked { &sight.waits } else { &sight.step };
        // Where a frame acts as its part ends, it matters which thread ends last.
        let ends_loudly = sight.may_end && !self.surroundings.quiet;
        let clashes = move |&other: &usize| {
            let (site, theirs) = &self.members[other];
            let party = || {
                let (values, locals) = (self.stepper.vm().values(), site.hole.map_or(&[][..], |own| &own.1.locals));
                let view = View { values, registers: &now.registers, control: &now.control, locals };
                Party { slots: &control[site.at + 1..site.end], view: Some(view), gated: self.gated }
            };
            other != own && (ends_loudly || footprint.clashes(slots, &theirs.future, party))
        };
        // What follows a frame waits for every thread inside it, so one of those is enough.
        let frame = move || Party { slots: &[], view: None, gated: self.gated };
        let exits = self
            .surroundings
            .exits
            .iter()
            .filter(move |(future, inside)| !inside.contains(&own) && footprint.clashes(slots, future, frame));
        (0..self.members.len()).filter(clashes).chain(exits.map(|(_, inside)| inside.start))
    }
}

impl Chooser {
    /// Finds the set with the fewest steps. It is empty if there are none.
    pub fn choose(&mut self, stepper: &Stepper, threads: Option<&Threads>, cursor: &mut Cursor) -> Result<(), Need> {
        let count = threads.map_or(1, |threads| threads.members.len());
        if self.steps.len() < count {
            self.steps.resize_with(count, Successors::default);
        }
        self.chosen.clear();
        let Some(threads) = threads else {
            self.steps[0].clear();
            self.chosen.push(0);
            return stepper.successors(cursor, &mut self.scratch, &mut self.steps[0]);
        };
        self.marks.clear();
        self.marks.resize(count, Mark::default());
        let mut least = usize::MAX;
        for seed in 0..count {
            if self.weight(stepper, threads, cursor, seed)? > 0 {
                if let Some(weight) = self.grow(stepper, threads, cursor, seed, least)? {
                    least = weight;
                    std::mem::swap(&mut self.chosen, &mut self.growing);
                }
                self.marks[seed].is_tried = true;
            }
            if least == 1 || least == 2 && count > MANY {
                break;
            }
        }
        self.chosen.sort_unstable();
        Ok(())
    }

    /// How many steps a thread has.
    #[inline]
    fn weight(
        &mut self,
        stepper: &Stepper,
        threads: &Threads,
        cursor: &mut Cursor,
        thread: usize,
    ) -> Result<usize, Need> {
        let steps = &mut self.steps[thread];
        if !std::mem::replace(&mut self.marks[thread].is_stepped, true) {
            steps.clear();
            stepper.step_thread(cursor, &threads.members[thread].0, &mut self.scratch, steps)?;
        }
        Ok(steps.list.len() + if steps.gap.is_some() { UNFINISHED } else { 0 })
    }

    /// Grows a set from one thread. Gives its weight, if that is less than `least`.
    fn grow(
        &mut self,
        stepper: &Stepper,
        threads: &Threads,
        cursor: &mut Cursor,
        seed: usize,
        least: usize,
    ) -> Result<Option<usize>, Need> {
        self.growing.clear();
        self.growing.push(seed);
        self.marks[seed].held_by = seed + 1;
        let (mut weight, mut next) = (0, 0);
        while let Some(&thread) = self.growing.get(next) {
            let own = self.weight(stepper, threads, cursor, thread)?;
            (weight, next) = (weight + own, next + 1);
            if weight >= least {
                return Ok(None);
            }
            let ((site, sight), is_blocked) = (threads.members[thread], own == 0);
            #[cfg(test)]
            if is_blocked && crate::machine::fault::is_planted(crate::machine::fault::Fault::NeverWoken) {
                continue;
            }
            if self.growing.len() == threads.members.len() {
                continue;
            }
            // A step that is unfinished may turn out to be none, and then this set would have nothing to take.
            let everyone = 0..if own == UNFINISHED { threads.members.len() } else { 0 };
            for other in threads
                .bearing_on(
                    (thread, sight, &cursor.control[site.at + 1..site.end]),
                    is_blocked,
                    (&cursor.control, cursor),
                )
                .chain(everyone)
            {
                if self.marks[other].is_tried {
                    return Ok(None);
                }
                if std::mem::replace(&mut self.marks[other].held_by, seed + 1) != seed + 1 {
                    self.growing.push(other);
                }
            }
        }
        Ok(Some(weight))
    }

    /// The thread that has the one step of the chosen set, if there is surely no other.
    #[inline]
    pub fn forced(&self) -> Option<usize> {
        let mut able = self
            .chosen
            .iter()
            .copied()
            .filter(|&thread| !self.steps[thread].list.is_empty() || self.steps[thread].gap.is_some());
        able.next().filter(|&thread| self.steps[thread].only().is_some() && able.next().is_none())
    }
}
