//! Picks one of the configurations that no run can tell apart.
//!
//! A fork's rules treat its two parts alike, so threads with only forks between them can change places. Those that began
//! with the same text are kept in order of what they have become. A local that will never be read is set to 0.

use smallvec::SmallVec;

use crate::machine::{Need, ShapeId, Stepper, Word};

/// A thread's class, and where its record is.
type Entry = (u32, u32, u32);

pub fn canonise(stepper: &Stepper, control: &mut [Word], spare: &mut Vec<Word>) -> Result<(), Need> {
    let Some(skeleton) = stepper.library().skeleton(ShapeId::of(control[0])) else { return Ok(()) };
    let (mut at, mut entries) = (stepper.record_length(control[0]), SmallVec::<[Entry; 16]>::new());
    let are_neighbours = |left: (usize, usize), right: (usize, usize)| {
        #[cfg(test)]
        if crate::machine::fault::is_planted(crate::machine::fault::Fault::SortsAcrossFrames) {
            return true;
        }
        left == right
    };
    for holes in skeleton.holes.chunk_by(|left, right| are_neighbours(left.group, right.group)) {
        let start = at;
        entries.clear();
        for _ in holes {
            let (sight, end) =
                (stepper.library().sight(ShapeId::of(control[at]))?, at + stepper.record_length(control[at]));
            sight.dead.iter().for_each(|slot| control[at + 1 + slot] = 0);
            entries.push((sight.class, at as u32, end as u32));
            at = end;
        }
        let key = |&(class, at, end): &Entry| (class, &control[at as usize..end as usize]);
        if !entries.is_sorted_by_key(key) {
            entries.sort_unstable_by_key(key);
            spare.clear();
            entries.iter().for_each(|entry| spare.extend(key(entry).1));
            control[start..at].copy_from_slice(spare);
        }
    }
    Ok(())
}
