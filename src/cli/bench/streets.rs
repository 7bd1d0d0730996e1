//! Finds cells at street level, in the open, in any scene.

use glam::{DVec2, DVec3};

use crate::geometry::{Aabb, Ray};
use crate::visibility::Prepared;

/// Cells start this far above the ground.
pub(super) const ABOVE_GROUND_M: f64 = 1.0;
/// The half width of the square that is kept clear where the scene has such places.
const CLEAR_M: f64 = 4.0;
const TRIES_PER_PLACE: usize = 100;

/// The middles of the undersides of `count` cells. Seeded, and a longer list starts with a shorter one.
///
/// Each is the best of a number of random places in the middle of the scene: first by having no roof or wall close
/// by, then by having walls all round further off, which tells a street from a roof or a field.
pub(super) fn street_places(prepared: &Prepared, count: usize) -> Vec<DVec3> {
    let bounds = prepared.scene.bounds();
    let mut random = fastrand::Rng::with_seed(0);
    let mut any_place = || {
        let across = DVec3::new(random.f64() - 0.5, 0.0, random.f64() - 0.5);
        lowest_floor(prepared, bounds.centre() + 0.6 * across * bounds.size()) + DVec3::Y * ABOVE_GROUND_M
    };
    let mut best_place = || {
        let mut best = (0, bounds.centre());
        for _ in 0..TRIES_PER_PLACE {
            let place = any_place();
            let merit = merit(prepared, place);
            best = if merit > best.0 { (merit, place) } else { best };
        }
        best.1
    };
    (0..count).map(|_| best_place()).collect()
}

/// The lowest surface that faces up in a point's column, or the scene's lowest level if there is none.
fn lowest_floor(prepared: &Prepared, point: DVec3) -> DVec3 {
    let bounds = prepared.scene.bounds();
    let mut ray = Ray { origin: point.with_y(bounds.max.y + 1.0), direction: DVec3::NEG_Y };
    let mut floor = point.with_y(bounds.min.y);
    for _ in 0..256 {
        let Some(hit) = prepared.first_blocker(&ray, f64::INFINITY) else { break };
        floor = ray.at(hit.distance);
        ray.origin = floor - DVec3::Y * 0.01;
    }
    floor
}

fn merit(prepared: &Prepared, place: DVec3) -> u32 {
    const DIRECTIONS: u32 = 8;
    let is_walled = |&turn: &u32| {
        let heading = DVec2::from_angle(f64::from(turn) / f64::from(DIRECTIONS) * std::f64::consts::TAU);
        let ray = Ray { origin: place + DVec3::Y, direction: DVec3::new(heading.x, 0.0, heading.y) };
        prepared.first_blocker(&ray, 150.0).is_some()
    };
    let walls = (0..DIRECTIONS).filter(is_walled).count() as u32;
    let sky = place.with_y(prepared.scene.bounds().max.y + 1.0);
    let is_unroofed = prepared.first_blocker(&Ray::between(sky, place), 1.0).is_none();
    let space = Aabb::around(place + DVec3::Y, DVec3::new(CLEAR_M, 1.0, CLEAR_M));
    let mut is_clear = true;
    prepared.for_triangles(
        |bounds| bounds.overlaps(&space),
        |object, index| is_clear &= !Aabb::of_points(prepared.scene.object_triangle(object, index).0).overlaps(&space),
    );
    // Indoors no place is unroofed. An open side or two is usual in a street, so more walls earn nothing.
    1 + walls.min(DIRECTIONS - 2) + 4 * u32::from(is_clear) + 4 * u32::from(is_unroofed)
}
