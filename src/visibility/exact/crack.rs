//! Cracks: strips between two edges of occluders that run against each other less than [`SEAM_M`] apart.
//!
//! Only the stretch that both edges share is closed. Their lines go on beyond it, perhaps across a real hole.

use super::Prover;
use super::line::{Edge, Line};
use super::patch::Grower;
use super::shaft::Shaft;
use crate::geometry::clip::clip_segment;
use crate::geometry::polytope::{Plane, nearest_on};
use crate::geometry::{Aabb, Ray, SEAM_M};

/// Two edges run against each other if the cosine of their angle is below this.
const OPPOSED: f64 = -0.99;

impl Edge {
    /// Whether `other` runs back along the whole of this edge, with only a crack between them.
    pub fn is_lined_by(&self, other: &Self) -> bool {
        self.line.direction.dot(other.line.direction) < OPPOSED
            && self.ends.iter().all(|&end| nearest_on(other.ends, end).distance(end) < SEAM_M)
    }

    /// The stretch of this edge that lies beside `other`.
    fn beside(&self, other: &Self) -> Self {
        Self { ends: [other.ends[1], other.ends[0]].map(|end| nearest_on(self.ends, end)), ..*self }
    }
}

/// The outline of a crack that `ray` passes through, if there is one. `centre` is the ray's line.
pub(super) fn round(prover: &Prover, shaft: &Shaft, ray: &Ray, centre: Line) -> Option<[Edge; 4]> {
    let is_passed_closely = |edge: &Edge| {
        let sine = edge.line.direction.cross(centre.direction).length();
        (-SEAM_M * sine..=0.0).contains(&edge.line.side(centre))
    };
    let (mut banks, sight) = (Vec::new(), [ray.origin, ray.at(1.0)]);
    let is_near = |bounds: &Aabb| clip_segment(&Plane::around(&bounds.grown(SEAM_M)), sight).is_some();
    prover.prepared.for_triangles(is_near, |object, index| {
        if let Some(face) = Grower::in_object(prover, shaft, object, index, centre, 1) {
            banks.extend(face.edges().filter(is_passed_closely));
        }
    });
    banks.iter().find_map(|left| banks.iter().find_map(|right| outline(&left.beside(right), right, centre)))
}

/// The strip between `left` and `right`, if it is a crack and `centre` passes between its ends.
fn outline(left: &Edge, right: &Edge, centre: Line) -> Option<[Edge; 4]> {
    let across = left.line.direction.cross(centre.direction).try_normalize().filter(|_| left.is_lined_by(right))?;
    let ends = left.ends.map(|end| Edge::starting(end, across));
    let sides = ends.map(|end| end.line.side(centre));
    let [first, last] = [0, 1].map(|end| if sides[end] > 0.0 { ends[end] } else { ends[end].reversed() });
    (sides[0] * sides[1] < 0.0).then(|| [left.reversed(), right.reversed(), first, last])
}
