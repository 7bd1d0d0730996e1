//! The blocking sides of triangles, and the seams along which they continue each other.

use std::f64::consts::TAU;

use glam::DVec3;

use crate::geometry::polytope::{Plane, Segment, nearest_on, sides};
use crate::geometry::{Aabb, ROUNDING_M, Triangle};

/// Edges this close are one seam. The contract lets gaps under a millimetre count as closed.
pub(super) const SEAM_M: f64 = 8e-4;
/// A gap is closed only if it is this many times longer than wide, so that tiny gaps cannot add up to a hole.
pub(super) const SEAM_SLENDERNESS: f64 = 16.0;
/// Faces at less than this angle, in radians, lie on each other and do not continue each other.
const FOLD: f64 = 1e-3;

/// A triangle's number, and whether its back is meant.
pub(super) type FaceId = (u32, bool);

/// A side of a triangle that blocks sight. A two-sided triangle has two.
#[derive(Clone, Copy, Debug)]
pub(super) struct Face {
    pub id: FaceId,
    pub corners: Triangle,
    pub plane: Plane,
}

impl Face {
    pub fn edge(&self, edge: usize) -> Segment {
        [self.corners[edge], self.corners[(edge + 1) % 3]]
    }

    /// Whether it is certainly more than a seam's width from the box.
    pub fn is_clear_of(&self, bounds: &Aabb) -> bool {
        let beside = |[from, to]: Segment| {
            Plane::through(from, (to - from).cross(self.plane.normal).normalize_or_zero()).lowest(bounds) > SEAM_M
        };
        !Aabb::of_points(self.corners).overlaps(&bounds.grown(SEAM_M))
            || self.plane.lowest(bounds) > SEAM_M
            || self.plane.highest(bounds) < -SEAM_M
            || sides(&self.corners).any(beside)
    }
}

/// An edge that runs against another. Stretches are in metres from the start of their edge.
#[derive(Clone, Copy)]
pub(super) struct Mate {
    pub face: Face,
    pub edge: usize,
    /// The shared stretch of the other edge, and the same two points on this one.
    pub theirs: [f64; 2],
    pub mine: [f64; 2],
    pub gap: f64,
    /// From the other face to this one, through the air in front of them.
    pub angle: f64,
}

impl Mate {
    pub fn of(other: &Face, other_edge: usize, face: &Face, edge: usize) -> Option<Self> {
        let ([start, end], [from, to]) = (other.edge(other_edge), face.edge(edge));
        let is_off_line = |point: DVec3, [a, b]: Segment| {
            (point - a).cross(b - a).length_squared() > SEAM_M * SEAM_M * a.distance_squared(b)
        };
        let strays = |one: Segment, other| one.iter().all(|&point| is_off_line(point, other));
        if (end - start).dot(to - from) >= 0.0 || strays([from, to], [start, end]) && strays([start, end], [from, to]) {
            return None;
        }
        let (along, length) = (end - start).normalize_and_length();
        let theirs = [(to - start).dot(along).max(0.0), (from - start).dot(along).min(length)];
        let ends = theirs.map(|distance| start + along * distance);
        let gap = ends.map(|end| end.distance(nearest_on([from, to], end))).into_iter().fold(0.0, f64::max);
        if gap > SEAM_M || theirs[1] - theirs[0] <= SEAM_SLENDERNESS * gap + ROUNDING_M {
            return None;
        }
        let back = (to - from).normalize();
        let (inward, onward) = (other.plane.normal.cross(along), face.plane.normal.cross(back));
        let angle = onward.dot(other.plane.normal).atan2(onward.dot(inward)).rem_euclid(TAU);
        let mine = ends.map(|end| (end - from).dot(back));
        (FOLD..TAU - FOLD).contains(&angle).then_some(Self { face: *face, edge, theirs, mine, gap, angle })
    }
}
