//! Double-precision rays against a prepared scene, by the rules of the visibility contract.

use super::Prepared;
use crate::geometry::Ray;

/// Where a ray meets a drawn side of a triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Hit {
    pub triangle: u32,
    pub object: u32,
    pub distance: f64,
    pub blocks: bool,
}

impl Prepared {
    /// The nearest drawn side of an opaque triangle within `reach`.
    pub fn first_blocker(&self, ray: &Ray, reach: f64) -> Option<Hit> {
        let mut hits = Vec::new();
        self.seen_along(ray, &mut hits);
        hits.into_iter().find(|hit| hit.blocks && hit.distance <= reach)
    }

    /// Replaces `hits` with all that the ray sees, near to far: up to the first blocker and what coincides with it.
    pub fn seen_along(&self, ray: &Ray, hits: &mut Vec<Hit>) {
        hits.clear();
        self.for_triangles(
            |_| true,
            |object, index| {
                let (corners, material) = self.scene.object_triangle(object, index);
                if let Some(distance) = ray.meets(&corners, material.two_sided) {
                    let triangle = self.scene.triangles_of(object).start + index;
                    hits.push(Hit { triangle, object, distance, blocks: material.blocks() });
                }
            },
        );
        hits.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        let stop = hits.iter().find(|hit| hit.blocks).map_or(f64::INFINITY, |hit| hit.distance);
        hits.retain(|hit| hit.distance <= stop);
    }
}
