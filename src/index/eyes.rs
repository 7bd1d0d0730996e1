//! Where the eyes of a cell are. Where a side of it lies on a surface, they are on the cell's side of that surface: a cell
//! that stands on the ground does not see from below.

use super::Index;
use crate::geometry::{Aabb, GAP_M};

/// How far past such a surface the eyes start: clear of rounding, and well within the gap that may count as closed.
const CLEARANCE_M: f64 = 0.4e-3;

impl Index {
    /// `cell`, with each side that lies on a surface, to within the gap, moved just past it.
    pub fn eyes_within(&self, cell: Aabb) -> Aabb {
        let mut eyes = cell;
        // A cell so thin that a surface could be on both of its sides has no inner side.
        for axis in (0..3).filter(|&axis| cell.size()[axis] > 2.0 * (GAP_M + CLEARANCE_M)) {
            for (level, inwards) in [(cell.min[axis], 1.0), (cell.max[axis], -1.0)] {
                let mut side = cell;
                (side.min[axis], side.max[axis]) = (level - GAP_M, level + GAP_M);
                let mut depth: f64 = 0.0;
                self.for_triangles(
                    |bounds| bounds.overlaps(&side),
                    |object, triangle| {
                        let flat = Aabb::of_points(self.world.object_triangle(object, triangle).0);
                        if flat.overlaps(&side) && side.min[axis] <= flat.min[axis] && flat.max[axis] <= side.max[axis]
                        {
                            let innermost = if inwards > 0.0 { flat.max[axis] } else { flat.min[axis] };
                            depth = depth.max((innermost - level) * inwards + CLEARANCE_M);
                        }
                    },
                );
                *(if inwards > 0.0 { &mut eyes.min[axis] } else { &mut eyes.max[axis] }) += inwards * depth;
            }
        }
        eyes
    }

    /// The parts of `cell` that [`Self::eyes_within`] leaves out although a surface parts them from the rest.
    pub fn slivers_of(&self, cell: Aabb) -> Vec<Aabb> {
        /// A surface this little inside a side is on it, but for rounding.
        const ROUNDING_M: f64 = 1e-6;
        let (eyes, mut rest, mut slivers) = (self.eyes_within(cell), cell, Vec::new());
        for axis in 0..3 {
            let (mut low, mut high) = (rest, rest);
            (low.max[axis], high.min[axis]) = (eyes.min[axis], eyes.max[axis]);
            for sliver in [low, high].into_iter().filter(|it| it.size()[axis] > CLEARANCE_M + ROUNDING_M) {
                // A sliver has no inner side along this axis, so this ends after three levels.
                slivers.push(sliver);
                slivers.extend(self.slivers_of(sliver));
            }
            (rest.min[axis], rest.max[axis]) = (eyes.min[axis], eyes.max[axis]);
        }
        slivers
    }
}
