//! Rays, and where they meet triangles.

use glam::DVec3;

use super::{Triangle, area_normal};

/// Distances along a ray are in units of `direction`, which need not be normalised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ray {
    pub origin: DVec3,
    pub direction: DVec3,
}

impl Ray {
    /// The ray that is at `to` at distance 1.
    pub fn between(from: DVec3, to: DVec3) -> Self {
        Self { origin: from, direction: to - from }
    }

    pub fn at(&self, distance: f64) -> DVec3 {
        self.origin + self.direction * distance
    }

    /// The positive distance at which the ray meets the triangle's front, or either side if `two_sided`.
    ///
    /// Watertight: neighbours compute the side of a shared edge from the same products, and an edge belongs to both.
    pub fn meets(&self, triangle: &Triangle, two_sided: bool) -> Option<f64> {
        let [a, b, c] = triangle.map(|corner| corner - self.origin);
        let sides = DVec3::from([a.cross(b), b.cross(c), c.cross(a)].map(|edge| edge.dot(self.direction)));
        let (front, back) = (sides.max_element() <= 0.0, two_sided && sides.min_element() >= 0.0);
        if !front && !back {
            return None;
        }
        let normal = area_normal(triangle);
        let facing = normal.dot(self.direction);
        let distance = normal.dot(a) / facing;
        ((front && facing < 0.0 || back && facing > 0.0) && distance > 0.0).then_some(distance)
    }
}
