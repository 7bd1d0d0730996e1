//! What is seen from a place, and from where a thing is seen. See `docs/planners.md`.
//!
//! | Job | File |
//! |---|---|
//! | The objects seen from a place, and how much of each | `sight`, `patches` |
//! | The share of an object seen from each place of a grid | `heat` |
//! | Places as boxes, outlines and real coordinates | `question`, `outline` |
//! | Either answer as JSON, CSV, GeoJSON or a map | `report` |
//!
//! A *share* is always of the area of all an object's triangles, so a box shows at most half of itself to one eye.

mod heat;
mod outline;
mod patches;
mod question;
mod report;
mod sight;
#[cfg(test)]
mod tests;

pub(crate) use heat::{Grid, HeatMap, Place};
pub(crate) use outline::{Outline, System};
pub(crate) use question::Question;
pub(crate) use report::{Key, Report, can_place, write_csv};
pub(crate) use sight::{SeenObject, Sight};

use glam::{DVec3, Vec3Swizzles};

use crate::geometry::{Aabb, Ray, Triangle, area_normal};
use crate::visibility::{Hit, Prepared};

/// A surface this close before a point coincides with it, and does not hide it.
const COINCIDENT_M: f64 = 1e-4;

fn area_of(triangle: &Triangle) -> f64 {
    area_normal(triangle).length() / 2.0
}

/// Whether an object is so low for its width that it is ground, and no thing that people look at.
fn is_flat(bounds: &Aabb) -> bool {
    bounds.size().y <= 0.05 * bounds.size().xz().min_element()
}

/// A point of a triangle that sight is tested for.
struct Spot {
    point: DVec3,
    normal: DVec3,
    two_sided: bool,
}

impl Spot {
    fn is_drawn_for(&self, eye: DVec3) -> bool {
        self.two_sided || self.normal.dot(eye - self.point) > 0.0
    }

    /// The ray from `eye` that is just short of the point at distance 1.
    fn ray_from(&self, eye: DVec3) -> Ray {
        Ray::between(eye, self.point.move_towards(eye, COINCIDENT_M))
    }

    fn blocker(&self, prepared: &Prepared, eye: DVec3) -> Option<Hit> {
        prepared.first_blocker(&self.ray_from(eye), 1.0)
    }
}

impl Prepared {
    /// The same scene, with the same numbering, and `objects` switched off.
    pub fn without(&self, objects: &[u32], job: &crate::Job) -> crate::Result<Self> {
        let mut world = self.world.clone();
        for &object in objects {
            job.check()?;
            world.set_enabled(object.into(), false).map_err(|error| crate::Error::Invalid(error.to_string()))?;
        }
        self.edited(&world)
    }
}
