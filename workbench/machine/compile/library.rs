//! All that has been compiled so far. Asking for something that is not here yet gives a [`Need`].

use std::ops::Range;

use super::chained::Chain;
use super::footprint::Footprint;
use crate::machine::gap::Gap;
use crate::machine::shape::skeleton::{Removal, Skeleton};
use crate::machine::shape::table::ShapeId;
use crate::machine::value::word::Word;
use crate::machine::vm::code::{Code, Offer};
use crate::syntax::term::{Map, Signal};

#[derive(Default)]
pub struct Library {
    /// By shape.
    entries: Vec<Entry>,
    finished: Map<Finish, ShapeId>,
    /// For a thread and an offer, the shape that answers it, if it can.
    listeners: Map<(ShapeId, Offer), Option<ShapeId>>,
    classes: u32,
    /// Loose control vectors, and the same grouped afresh.
    regrouped: Map<Vec<Word>, Vec<Word>>,
    ground: Map<Ground, GroundCode>,
    /// Every deterministic shape's step, chained by jumps, and by shape where each starts.
    chain: Chain,
}

#[derive(Default)]
enum Entry {
    #[default]
    Missing,
    Thread(Thread),
    Skeleton(Box<Skeleton>, Option<Box<Surroundings>>),
}

#[derive(Default)]
pub struct Thread {
    /// `None` if its rules can only be run on known values, for each [`Ground`] step by itself.
    pub code: Option<Code>,
    /// The first halves of handshakes, if it can make any.
    pub sends: Option<Box<Code>>,
    /// Where it has no code: the shape from which its step can be taken as many small ones.
    pub atomic: Option<ShapeId>,
    pub stage: Stage,
    /// `None` until that has been worked out.
    pub sight: Option<Box<Sight>>,
}

/// Whether a shape stands between steps, or in the middle of one.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Stage {
    #[default]
    Between,
    /// Within a step that takes many small ones.
    Midway,
    /// About to take the second half of a handshake.
    Listening,
}

/// What is foreseen of a thread.
#[derive(Clone, Default)]
pub struct Sight {
    /// What its next step touches.
    pub step: Footprint,
    /// What could unblock it.
    pub waits: Footprint,
    /// What all its steps from here on may touch.
    pub future: Footprint,
    /// The slots that it will never read.
    pub dead: Vec<usize>,
    /// The same for all that one thread's text can become.
    pub class: u32,
    pub may_end: bool,
    /// Its next step may be half of a handshake.
    pub meets: bool,
    pub is_atomic: bool,
}

/// What a skeleton's frames do once their parts end.
pub struct Surroundings {
    /// The future of each frame, and the holes that are inside it.
    pub exits: Vec<(Footprint, Range<usize>)>,
    /// No frame tests or changes anything as its part ends, so it does not matter which thread is last.
    pub quiet: bool,
}

/// A shape, one of its holes, and how the statement there has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Finish {
    pub shape: ShapeId,
    pub hole: u32,
    pub signal: Option<Signal>,
}

/// A thread with all its values. Its stack is left out, as a step does not look into that.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ground {
    pub record: Vec<Word>,
    pub variables: Vec<Word>,
}

pub struct GroundCode {
    pub code: Code,
    pub sends: Option<Box<Code>>,
    pub gap: Option<Gap>,
    /// How often fuel had been raised when this was compiled.
    pub epoch: u64,
}

/// What a step lacks.
#[derive(Clone, Debug)]
pub enum Need {
    /// The code of a thread's shape.
    Code(ShapeId),
    /// The shape that a frame has once its part has ended.
    Finished(Finish),
    /// What is left of this skeleton without the thread in this hole.
    Removal(ShapeId, usize),
    /// The shape in which a thread answers this offer.
    Listener(ShapeId, Offer),
    /// This control vector, split into threads afresh.
    Regroup(Vec<Word>),
    /// Code for one step, with more fuel for any nested search that ran out before this epoch.
    /// The last number is how many values an unbounded choice is to have.
    Ground(Ground, u64, u64),
    /// The [`Sight`] of this thread; for a skeleton, its [`Surroundings`].
    Future(ShapeId),
}

const MAX_REGROUPED: usize = 1 << 18;
const MAX_GROUND: usize = 1 << 16;

impl Library {
    #[inline(always)]
    pub fn thread(&self, shape: ShapeId) -> Option<&Thread> {
        if let Some(Entry::Thread(thread)) = self.entries.get(shape.number()) { Some(thread) } else { None }
    }

    #[inline(always)]
    pub fn skeleton(&self, shape: ShapeId) -> Option<&Skeleton> {
        if let Some(Entry::Skeleton(skeleton, _)) = self.entries.get(shape.number()) { Some(skeleton) } else { None }
    }

    #[inline]
    pub fn surroundings(&self, shape: ShapeId) -> Result<&Surroundings, Need> {
        match self.entries.get(shape.number()) {
            Some(Entry::Skeleton(_, Some(surroundings))) => Ok(surroundings),
            _ => Err(Need::Future(shape)),
        }
    }

    pub fn finished(&self, finish: Finish) -> Result<ShapeId, Need> {
        self.finished.get(&finish).copied().ok_or(Need::Finished(finish))
    }

    #[inline]
    pub fn sight(&self, shape: ShapeId) -> Result<&Sight, Need> {
        // `ok_or` would build and drop a need for every thread of every configuration.
        let Some(sight) = self.thread(shape).and_then(|thread| thread.sight.as_deref()) else {
            return Err(Need::Future(shape));
        };
        Ok(sight)
    }

    pub fn listener(&self, shape: ShapeId, offer: Offer) -> Result<Option<ShapeId>, Need> {
        self.listeners.get(&(shape, offer)).copied().ok_or(Need::Listener(shape, offer))
    }

    pub fn regrouped(&self, loose: &[Word]) -> Result<&[Word], Need> {
        self.regrouped.get(loose).map(Vec::as_slice).ok_or_else(|| Need::Regroup(loose.to_vec()))
    }

    pub fn ground(&self, step: Ground, retry: u64, reach: u64) -> Result<&GroundCode, Need> {
        let is_current = |ground: &&GroundCode| ground.gap != Some(Gap::OutOfFuel) || ground.epoch >= retry;
        self.ground.get(&step).filter(is_current).ok_or(Need::Ground(step, retry, reach))
    }

    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    fn entry(&mut self, shape: ShapeId) -> &mut Entry {
        self.entries.resize_with(self.entries.len().max(shape.number() + 1), Entry::default);
        &mut self.entries[shape.number()]
    }

    pub fn add_thread(&mut self, shape: ShapeId, thread: Thread) {
        *self.entry(shape) = Entry::Thread(thread);
    }

    pub fn add_skeleton(&mut self, shape: ShapeId, skeleton: Skeleton) {
        *self.entry(shape) = Entry::Skeleton(Box::new(skeleton), None);
    }

    /// A shape that has no code yet gets its own turn when it is met.
    pub fn add_sight(&mut self, shape: ShapeId, sight: Sight) {
        if let Entry::Thread(thread) = self.entry(shape) {
            thread.sight = Some(Box::new(sight));
        }
    }

    pub fn new_class(&mut self) -> u32 {
        self.classes += 1;
        self.classes
    }

    pub fn add_listener(&mut self, shape: ShapeId, offer: Offer, listener: Option<ShapeId>) {
        self.listeners.insert((shape, offer), listener);
    }

    pub fn add_surroundings(&mut self, shape: ShapeId, surroundings: Surroundings) {
        if let Entry::Skeleton(_, own) = self.entry(shape) {
            *own = Some(Box::new(surroundings));
        }
    }

    pub fn add_removal(&mut self, shape: ShapeId, hole: usize, removal: Removal) {
        if let Entry::Skeleton(skeleton, _) = self.entry(shape) {
            skeleton.holes[hole].removal = Some(removal);
        }
    }

    pub fn add_finished(&mut self, finish: Finish, finished: ShapeId) {
        self.finished.insert(finish, finished);
    }

    pub fn add_regrouped(&mut self, loose: Vec<Word>, control: Vec<Word>) {
        if self.regrouped.len() > MAX_REGROUPED {
            self.regrouped.clear();
        }
        self.regrouped.insert(loose, control);
    }

    pub fn add_ground(&mut self, step: Ground, code: GroundCode) {
        if self.ground.len() > MAX_GROUND {
            self.ground.clear();
        }
        self.ground.insert(step, code);
    }

    /// Adds to the chained code what `append` writes, if that says that the shape is deterministic.
    pub fn add_link(&mut self, shape: ShapeId, append: impl FnOnce(&mut Code) -> bool) {
        self.chain.add(shape, append);
    }
}
