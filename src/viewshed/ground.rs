//! Where a person can stand.
//!
//! City models often have no terrain, and their houses no floors, so the lowest surface under a point may be a roof.
//! Walls tell the two apart: from under a roof, level rays leave through the backs of walls.

use glam::{DVec2, DVec3, FloatExt};

use crate::geometry::{Aabb, GAP_M, Ray, area_normal};
use crate::visibility::Prepared;

/// A surface this little above the ground is the ground: a pavement, or a road laid over the terrain.
const STEP_M: f64 = 0.5;
/// A slab that is thinner than this has no room in it.
const LOWEST_ROOM_M: f64 = 1.5;
/// Walls are looked for this far away.
const WIDEST_ROOM_M: f64 = 250.0;
/// A wall's unit normal has less than this in y. That is 80 degrees, steeper than hills.
const WALL_LEAN: f64 = 0.17;

/// Where a line passes a triangle, from either side.
struct Crossing {
    distance: f64,
    object: u32,
    normal: DVec3,
    two_sided: bool,
}

/// The eye of a person who stands at `plan`, or `None` if that is inside a building.
pub(super) fn eye_over(prepared: &Prepared, plan: DVec2, eye_m: f64) -> Option<DVec3> {
    let scene = prepared.world.bounds();
    let at = |y: f64| DVec3::new(plan.x, y, plan.y);
    let upwards = Ray { origin: at(scene.min.y - 1.0), direction: DVec3::Y };
    let mut surfaces = crossings(prepared, &upwards, scene.size().y + 2.0);
    surfaces.retain(|it| it.normal.y > 0.0 || it.two_sided);
    let height_of = |surface: &Crossing| upwards.at(surface.distance).y;
    let (Some(lowest), Some(highest)) = (surfaces.first(), surfaces.last()) else {
        return Some(at(scene.min.y + eye_m));
    };

    let (mut ground, foot) = (height_of(lowest), prepared.world.bounds_of(lowest.object).min.y);
    let has_room_below = ground - foot > LOWEST_ROOM_M;
    // Under an overhang the low point is outside, and under a ridge the high one is above the walls.
    let heights = [foot + STEP_M, foot.midpoint(ground), foot.lerp(ground, 0.75), ground - STEP_M];
    if has_room_below && heights.into_iter().any(|y| is_walled_in(prepared, at(y), true)) {
        return None;
    }
    for surface in &surfaces {
        ground = if height_of(surface) <= ground + STEP_M { height_of(surface) } else { ground };
    }
    let is_indoors = height_of(highest) > ground && is_walled_in(prepared, at(ground + STEP_M), false);
    (!is_indoors).then(|| at(ground + eye_m))
}

/// Whether level rays from `point` come out of walls in at least two of four directions. Terraced houses often lack
/// the other walls. With `may_be_base`, the sides of a block that the whole model stands on do not count.
fn is_walled_in(prepared: &Prepared, point: DVec3, may_be_base: bool) -> bool {
    let scene = prepared.world.bounds();
    let is_side_of_base = |object: u32| {
        let own = prepared.world.bounds_of(object);
        may_be_base
            && own.max.y < scene.max.y
            && own.grown(GAP_M).contains(scene.min)
            && own.grown(GAP_M).contains(scene.max.with_y(own.max.y))
    };
    let comes_out = |direction: &DVec3| {
        let mut walls = crossings(prepared, &Ray { origin: point, direction: *direction }, WIDEST_ROOM_M);
        walls.retain(|wall| wall.normal.y.abs() < WALL_LEAN && !is_side_of_base(wall.object));
        let mut exits = 0.0;
        walls.chunk_by(|a, b| b.distance - a.distance < GAP_M).any(|together| {
            exits += together.iter().map(|wall| wall.normal.dot(*direction).signum()).sum::<f64>();
            exits > 0.0
        })
    };
    [DVec3::X, DVec3::NEG_X, DVec3::Z, DVec3::NEG_Z].into_iter().filter(comes_out).count() >= 2
}

/// All crossings along an axis within `reach`, near to far. One on an edge counts once.
fn crossings(prepared: &Prepared, ray: &Ray, reach: f64) -> Vec<Crossing> {
    let (path, mut found) = (Aabb::of_points([ray.origin, ray.at(reach)]), Vec::new());
    prepared.for_triangles(
        |bounds| bounds.overlaps(&path),
        |object, index| {
            let (corners, surface) = prepared.world.object_triangle(object, index);
            if let Some(distance) = ray.meets(&corners, true).filter(|&distance| distance <= reach) {
                let normal = area_normal(&corners).normalize();
                found.push(Crossing { distance, object, normal, two_sided: surface.two_sided });
            }
        },
    );
    found.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    found.dedup_by(|a, b| a.object == b.object && a.distance - b.distance < GAP_M && a.normal.dot(b.normal) > 0.0);
    found
}
