//! Finds cells that lie under the ground or inside a solid.
//!
//! One-sided surfaces hide nothing from behind, so such a cell sees nearly everything. That answer is right, but the
//! usual cause is a wrong height or axis.

use std::f64::consts::PI;

use glam::DVec3;

use crate::Viewcell;
use crate::geometry::Ray;
use crate::terminal::warn;
use crate::visibility::Prepared;

/// Level lines through the cell's centre. It counts as enclosed if a quarter of them meet backs at both ends: in a
/// terraced house the others end on the neighbours' fronts.
const LINES: u32 = 8;
/// A back this close to a front is the other side of the same wall.
const SAME_WALL_M: f64 = 1e-3;

pub(super) fn warn_if_buried(prepared: &Prepared, cell: Viewcell) {
    let centre = cell.bounds().centre();
    let towards = |direction| first_side(prepared, Ray { origin: centre, direction });
    let is_enclosed_along = |line: &u32| {
        let (z, x) = (PI * f64::from(*line) / f64::from(LINES)).sin_cos();
        [1.0, -1.0].into_iter().all(|sign| towards(DVec3::new(x, 0.0, z) * sign) == Some(Side::Back))
    };
    let place = if towards(DVec3::Y) == Some(Side::Back) && towards(DVec3::NEG_Y).is_none() {
        "under the ground"
    } else if prepared.scene.triangle_count() > 0 && cell.bounds().max.y < prepared.scene.bounds().min.y {
        "below the whole scene"
    } else if (0..LINES).filter(is_enclosed_along).count() as u32 >= LINES / 4 {
        "inside a solid"
    } else {
        return;
    };
    warn(format_args!(
        "the cell {cell} lies {place}. One-sided surfaces hide nothing from behind, so little may be culled \
         (Y is up)"
    ));
}

#[derive(PartialEq)]
enum Side {
    Front,
    Back,
}

/// Which side of an opaque surface a ray of unit direction meets first. Rays pass through backs, so those are found
/// as fronts on the way home.
fn first_side(prepared: &Prepared, ray: Ray) -> Option<Side> {
    let bounds = prepared.scene.bounds();
    let beyond_scene = ray.origin.distance(bounds.centre()) + bounds.size().length();
    let front = prepared.first_blocker(&ray, f64::INFINITY);
    let free = front.map_or(beyond_scene, |hit| hit.distance - SAME_WALL_M);
    let home = Ray { origin: ray.at(free), direction: -ray.direction };
    if free > 0.0 && prepared.first_blocker(&home, free).is_some() {
        Some(Side::Back)
    } else {
        front.map(|_| Side::Front)
    }
}
