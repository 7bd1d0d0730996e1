//! The surfaces under one point of the ground plan.

use glam::{DVec2, DVec3};

use crate::bake::enclosure::is_enclosed;
use crate::geometry::{Aabb, Ray, area_normal};
use crate::visibility::Prepared;

/// Room to stand, if only bent.
const HEADROOM_M: f64 = 1.5;
/// The cosine of 50°, beyond which games let a player slide.
const STEEPEST_COSINE: f64 = 0.64;
/// A ray starts this far from the surface that it leaves.
const OFFSET_M: f64 = 0.005;
/// The most surfaces under one point: more than the floors of the tallest tower.
const MOST_SURFACES: usize = 400;
/// Where a scene has no ground, it is taken from the buildings within the first of these distances that has any.
const NEIGHBOURHOODS_M: [f64; 2] = [12.0, 60.0];

/// Something that faces up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Surface {
    pub height: f64,
    /// Infinite under the open sky.
    pub ceiling: f64,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Floor,
    /// No triangle is there, but the buildings around stand at this height.
    Implied,
    /// Too steep, too low under a ceiling, inside a solid, or a roof.
    Closed,
}

/// From the top down.
pub(super) fn surfaces(prepared: &Prepared, plan: DVec2) -> Box<[Surface]> {
    let at = |height: f64| DVec3::new(plan.x, height, plan.y);
    let (mut found, mut start) = (Vec::<Surface>::new(), prepared.scene.bounds().max.y + 1.0);
    while found.len() < MOST_SURFACES
        && let Some(hit) = prepared.first_blocker(&Ray { origin: at(start), direction: DVec3::NEG_Y }, f64::INFINITY)
    {
        let height = start - hit.distance;
        let over = prepared.first_blocker(&Ray { origin: at(height + OFFSET_M), direction: DVec3::Y }, f64::INFINITY);
        let ceiling = over.map_or(f64::INFINITY, |hit| height + OFFSET_M + hit.distance);
        let is_level = area_normal(&prepared.scene.triangle(hit.triangle).0).normalize().y.abs() >= STEEPEST_COSINE;
        let room = found.last().map_or(ceiling, |above| ceiling.min(above.height)) - height;
        // Coming down through a top without leaving by an underside: a solid, unless it is a canopy with open sides.
        let is_under_top = found.last().is_some_and(|above| above.height < ceiling + OFFSET_M);
        let eye = at(height + HEADROOM_M / 2.0);
        let is_open = is_level && room >= HEADROOM_M && !(is_under_top && is_enclosed(prepared, eye));
        found.push(Surface { height, ceiling, kind: if is_open { Kind::Floor } else { Kind::Closed } });
        start = height - OFFSET_M;
    }
    if found.is_empty() {
        let implied = |height| Surface { height, ceiling: f64::INFINITY, kind: Kind::Implied };
        found.extend(NEIGHBOURHOODS_M.into_iter().find_map(|reach| feet_near(prepared, at(0.0), reach)).map(implied));
    }
    found.into()
}

/// A low one among the lowest points of the objects nearby, but not the lowest, which may be a cellar's.
fn feet_near(prepared: &Prepared, place: DVec3, reach: f64) -> Option<f64> {
    let around = Aabb::around(place, DVec3::new(reach, f64::INFINITY, reach));
    let objects = prepared.objects_where(|bounds| bounds.overlaps(&around));
    let mut feet: Vec<_> = objects.into_iter().map(|object| prepared.scene.bounds_of(object).min.y).collect();
    feet.sort_by(f64::total_cmp);
    feet.get(feet.len() / 3).copied()
}
