//! What happens when a beam holds more edges than it has slots. Any set of faces is a valid blocker, so this costs only
//! tightness.

use arrayvec::ArrayVec;

use super::super::slots::{SLOTS, Slots};
use super::{Blockers, SLOTS_PER_FACE};

/// One in so many of a blocker's edges is fused at a time, so that sorting them serves many faces.
const FUSED_ONE_IN: usize = 3;

impl Blockers {
    /// Frees the slots of the blockers that are done with. If that is not enough, it shrinks the largest blocker, or
    /// forgets the smallest.
    #[cold]
    pub(super) fn make_room(&mut self) {
        self.overflows += 1;
        let (mut others, open) = (self.live & !self.growing.edges, self.open());
        let (mut smallest, mut largest) = (others, self.growing.edges);
        while let Some(slot) = others.pop() {
            let edges = self.blockers[slot].edges;
            others = others & !edges;
            if (edges & (open | self.unreported)).is_empty() {
                self.forget(edges);
            } else {
                largest = if edges.len() > largest.len() { edges } else { largest };
                smallest = if edges.len() < smallest.len() { edges } else { smallest };
            }
        }
        if (!self.live).len() < SLOTS_PER_FACE {
            if largest.len() > 2 * SLOTS_PER_FACE { self.fuse_edges_of(largest) } else { self.forget(smallest) }
        }
    }

    /// Fuses the edges that are nearest in slope into ones that never cancel. Fused edges are upper or lower together,
    /// which is all that a count asks.
    fn fuse_edges_of(&mut self, blocker: Slots) {
        let closed = blocker & !self.open();
        let sorted = self.table.sorted_downwards(if closed.len() > SLOTS_PER_FACE { closed } else { blocker });
        let pairs = || sorted.windows(2).map(|pair| (usize::from(pair[0]), usize::from(pair[1])));
        let gaps: ArrayVec<f32, SLOTS> = pairs().map(|(upper, lower)| self.table.gap_between(upper, lower)).collect();
        let widest = *gaps.clone().select_nth_unstable_by(gaps.len() / FUSED_ONE_IN, f32::total_cmp).1;
        let mut gone = Slots::NONE;
        for ((upper, lower), _) in pairs().zip(gaps).filter(|&(_, gap)| gap <= widest) {
            self.table.fuse(upper, lower);
            self.joinable.remove(lower);
            self.waiting.remove(lower);
            self.negligible.remove(lower);
            gone.insert(upper);
        }
        self.forget(gone);
        (blocker & !self.growing.edges).for_each(|slot| self.blockers[slot].edges = blocker & !gone);
    }
}
