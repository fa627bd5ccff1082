//! Why some successors of a configuration may be missing.

use crate::limits::Stop;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Gap {
    /// A nested search or an unbounded choice ran out of fuel. With more, it may find them.
    OutOfFuel,
    Limit(Stop),
}

impl Gap {
    /// The limit, if it ends the whole search and not just one branch.
    pub fn fatal(&self) -> Option<&Stop> {
        if let Gap::Limit(stop) = self { Some(stop).filter(|stop| !stop.is_local()) } else { None }
    }

    /// Takes the place of a lesser gap. A lost branch is the least, as more fuel will meet it again.
    pub fn outweigh(self, earlier: &mut Option<Gap>) {
        let weight = |gap: &Gap| (gap.fatal().is_some(), *gap == Gap::OutOfFuel);
        if earlier.as_ref().is_none_or(|earlier| weight(earlier) < weight(&self)) {
            *earlier = Some(self);
        }
    }
}
