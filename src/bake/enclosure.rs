//! Whether a point lies behind one-sided surfaces: under the ground, or inside a solid.

use std::f64::consts::PI;

use glam::DVec3;

use crate::geometry::Ray;
use crate::visibility::Prepared;

/// Level lines through the point. It counts as enclosed if a quarter of them meet backs at both ends: in a terraced
/// house the others end on the neighbours' fronts.
const LINES: usize = 8;
/// A back this close to a front is the other side of the same wall.
const SAME_WALL_M: f64 = 1e-3;

#[derive(PartialEq)]
enum Side {
    Front,
    Back,
}

pub(crate) fn is_enclosed(prepared: &Prepared, point: DVec3) -> bool {
    let has_backs_at_both_ends = |line: &usize| {
        let (z, x) = (PI * *line as f64 / LINES as f64).sin_cos();
        [1.0, -1.0]
            .into_iter()
            .all(|sign| first_side(prepared, point, DVec3::new(x, 0.0, z) * sign) == Some(Side::Back))
    };
    (0..LINES).filter(has_backs_at_both_ends).nth(LINES / 4 - 1).is_some()
}

pub(crate) fn is_under_ground(prepared: &Prepared, point: DVec3) -> bool {
    first_side(prepared, point, DVec3::Y) == Some(Side::Back) && first_side(prepared, point, DVec3::NEG_Y).is_none()
}

/// Which side of an opaque surface a ray of unit direction meets first. Rays pass through backs, so those are found
/// as fronts on the way home.
fn first_side(prepared: &Prepared, origin: DVec3, direction: DVec3) -> Option<Side> {
    let (ray, bounds) = (Ray { origin, direction }, prepared.scene.bounds());
    let beyond_scene = origin.distance(bounds.centre()) + bounds.size().length();
    let front = prepared.first_blocker(&ray, f64::INFINITY);
    let free = front.map_or(beyond_scene, |hit| hit.distance - SAME_WALL_M);
    let home = Ray { origin: ray.at(free), direction: -direction };
    let has_back = free > 0.0 && prepared.first_blocker(&home, free).is_some();
    if has_back { Some(Side::Back) } else { front.map(|_| Side::Front) }
}
