//! Remembers threads' steps as changes to keys. A thread touches few of a key's bits, so among millions of
//! configurations it makes the same few steps again and again, and those need no unpacking and no code.

use crate::explore::store::pack::{Packer, Short};
use crate::machine::{ShapeId, Site, Stepper, Word};

/// One for each worker thread. What it holds changes no result.
#[derive(Default)]
pub struct Memo {
    /// How many bits keys had when all this was found. Wider keys make it useless.
    bits: usize,
    /// By shape.
    touched: Vec<Touched>,
    /// For each place in the control vector, the bits of the words before it.
    before: Vec<Short>,
    /// A new step takes the place of any other with its hash.
    steps: Vec<Steps>,
}

/// The bits of the variables that a shape's steps read or write.
#[derive(Clone, Copy, Default)]
enum Touched {
    #[default]
    NotAsked,
    /// Its steps do more than move one thread on.
    Anything,
    Bits(Short),
}

/// A thread, and all that it sees of a configuration.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Situation {
    seen: Short,
    /// Where its record ends, so never 0.
    end: u16,
    at: u16,
}

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Steps {
    seen: Short,
    place: [u16; 2],
    count: u8,
    /// The bits that each step flips.
    flips: [Short; 2],
}

/// So many fit in a core's own cache.
const MOST_STEPS: usize = 1 << 13;

impl Memo {
    /// Call this whenever keys may have grown wider. A small search gets a small memo.
    pub fn fit(&mut self, packer: &Packer, nodes: usize) {
        let size = nodes.next_power_of_two().clamp(2, MOST_STEPS);
        if (self.bits, self.steps.len()) != (packer.bits(), size) {
            let (before, steps) = (packer.control_prefixes(), vec![Steps::default(); size]);
            *self = Memo { bits: packer.bits(), touched: Vec::new(), before, steps };
        }
    }

    /// `None` if the steps of the thread at this site, which starts with `first`, cannot be remembered.
    #[inline(always)]
    pub fn situation(
        &mut self,
        stepper: &Stepper,
        packer: &Packer,
        key: Short,
        site: &Site,
        first: Word,
    ) -> Option<Situation> {
        let shape = ShapeId::of(first);
        if matches!(self.touched.get(shape.number()), None | Some(Touched::NotAsked)) {
            self.ask(stepper, packer, shape);
        }
        let Some(&Touched::Bits(variables)) = self.touched.get(shape.number()) else { return None };
        let seen = key & (variables | self.before[site.end] ^ self.before[site.at]);
        site.sees_no_locals().then_some(Situation { seen, at: site.at as u16, end: site.end as u16 })
    }

    #[cold]
    #[inline(never)]
    fn ask(&mut self, stepper: &Stepper, packer: &Packer, shape: ShapeId) {
        let Some(registers) = stepper.touched(shape) else { return };
        self.touched.resize(self.touched.len().max(shape.number() + 1), Touched::NotAsked);
        self.touched[shape.number()] =
            registers.map_or(Touched::Anything, |registers| Touched::Bits(packer.variable_bits(&registers)));
    }

    #[inline(always)]
    fn home(&self, Situation { seen, at, .. }: Situation) -> usize {
        let (low, high) = ((seen as u64).wrapping_add(at.into()), (seen >> 64) as u64);
        let mixed = low.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ high.wrapping_mul(0xd6e8_feb8_6659_fd93);
        // The highest bits of a product depend on all the others.
        (mixed >> (64 - MOST_STEPS.ilog2())) as usize & (self.steps.len() - 1)
    }

    /// The bits that each of the thread's steps flips, if they are known.
    #[inline(always)]
    pub fn recall(&self, situation: Situation) -> Option<&[Short]> {
        let steps = &self.steps[self.home(situation)];
        ((steps.seen, steps.place) == (situation.seen, [situation.at, situation.end]))
            .then(|| &steps.flips[..steps.count.into()])
    }

    /// Keeps the steps, unless they are too many.
    #[inline]
    pub fn remember(&mut self, situation: Situation, flips: impl ExactSizeIterator<Item = Short>) {
        let mut steps = Steps {
            seen: situation.seen,
            place: [situation.at, situation.end],
            count: flips.len() as u8,
            flips: [0; 2],
        };
        if flips.len() <= steps.flips.len() {
            steps.flips.iter_mut().zip(flips).for_each(|(to, flip)| *to = flip);
            let home = self.home(situation);
            self.steps[home] = steps;
        }
    }
}
