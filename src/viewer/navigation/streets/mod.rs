//! Finds open streets in any scene, by rays alone: places to stand, and a way to go from there.

#[cfg(test)]
mod tests;
mod way;

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, Vec3Swizzles};
use rayon::prelude::*;

pub(crate) use self::way::way_from;
use crate::geometry::{Aabb, Ray};
use crate::render::Pose;
use crate::visibility::Prepared;

pub(crate) const EYE_HEIGHT_M: f64 = 1.8;
/// The camera looks a little up, at the buildings.
pub(crate) const PITCH: f64 = 12.0;

/// How far a ray gets before something opaque faces it, up to `reach`.
pub(crate) fn clearance(prepared: &Prepared, origin: DVec3, direction: DVec3, reach: f64) -> f64 {
    prepared.first_blocker(&Ray { origin, direction }, reach).map_or(reach, |hit| hit.distance)
}

fn compass(points: u32) -> impl Iterator<Item = DVec3> {
    (0..points).map(move |point| level(DVec2::from_angle(TAU * f64::from(point) / f64::from(points))))
}

fn level(flat: DVec2) -> DVec3 {
    DVec3::new(flat.x, 0.0, flat.y)
}

/// The best place in a street near the middle of the scene, looking down it. `None` if nothing looks like one.
pub(crate) fn best_place(prepared: &Prepared) -> Option<Pose> {
    /// Tried on a sunflower spiral.
    const TRIES: u32 = 600;
    const GOLDEN_ANGLE: f64 = 2.399_963;
    let scene = &prepared.scene;
    // Most of a sample of triangles are in the city even if the bounds reach out to a stray object.
    let corners = (0..255).map(|index| (u64::from(scene.triangle_count()) * index / 255) as u32);
    let corners: Vec<_> = corners.filter(|&it| it < scene.triangle_count()).map(|it| scene.triangle(it).0[0]).collect();
    let quantile = |axis: usize, tenths: usize| {
        let mut values: Vec<_> = corners.iter().map(|corner| corner[axis]).collect();
        values.sort_by(f64::total_cmp);
        values.get(values.len() * tenths / 10).copied().unwrap_or_default()
    };
    let [low, high] = [1, 9].map(|tenths| DVec2::new(quantile(0, tenths), quantile(2, tenths)));
    let places = (0..TRIES).into_par_iter().flat_map_iter(|index| {
        let out = (f64::from(index) / f64::from(TRIES)).sqrt();
        let column = low.midpoint(high) + DVec2::from_angle(GOLDEN_ANGLE * f64::from(index)) * out * (high - low) / 2.0;
        floors(prepared, column).into_iter().map(move |floor| {
            let (merit, pose) = judge(prepared, floor + DVec3::Y * EYE_HEIGHT_M);
            (merit * (1.0 - 0.3 * out), pose)
        })
    });
    let best = places.collect::<Vec<_>>().into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|(merit, _)| *merit > 0.0).map(|(_, pose)| pose)
}

/// The surfaces in a column that one could stand on: the topmost, and those under a ceiling, but none inside a solid.
fn floors(prepared: &Prepared, column: DVec2) -> Vec<DVec3> {
    let bounds = prepared.scene.bounds();
    let (mut above, mut floors) = (level(column).with_y(bounds.max.y + 1.0), Vec::new());
    for _ in 0..16 {
        let Some(hit) = prepared.first_blocker(&Ray { origin: above, direction: DVec3::NEG_Y }, f64::INFINITY) else {
            break;
        };
        above.y -= hit.distance;
        let headroom = clearance(prepared, above + DVec3::Y * 0.01, DVec3::Y, hit.distance);
        if floors.is_empty() || (EYE_HEIGHT_M + 0.4..hit.distance - 0.01).contains(&headroom) {
            floors.push(above);
        }
        above.y -= 0.01;
    }
    if floors.is_empty() {
        floors.extend(foot_of_neighbours(prepared, column).map(|y| level(column).with_y(y)));
    }
    floors
}

/// Where a scene has no ground, the level on which the buildings round a column stand.
fn foot_of_neighbours(prepared: &Prepared, column: DVec2) -> Option<f64> {
    let around = Aabb::around(level(column), DVec3::new(25.0, f64::INFINITY, 25.0));
    let objects = prepared.objects_where(|bounds| bounds.overlaps(&around));
    let mut feet: Vec<_> = objects.into_iter().map(|object| prepared.scene.bounds_of(object).min.y).collect();
    feet.sort_by(f64::total_cmp);
    feet.get(feet.len() / 3).copied()
}

/// How far a point is above the ground, be that real or implied.
fn height_of(prepared: &Prepared, point: DVec3) -> Option<f64> {
    let floor = prepared.first_blocker(&Ray { origin: point, direction: DVec3::NEG_Y }, f64::INFINITY);
    floor.map(|hit| hit.distance).or_else(|| Some(point.y - foot_of_neighbours(prepared, point.xz())?))
}

/// How much like a street a place is: room to stand, walls on both sides, a long view, and level ground close by.
fn judge(prepared: &Prepared, eye: DVec3) -> (f64, Pose) {
    const POINTS: u32 = 48;
    const REACH_M: f64 = 300.0;
    /// What rises less steeply than this from the eye is no wall.
    const WALL_SLOPE: f64 = 0.25;
    let sights: Vec<_> = compass(POINTS).map(|way| (clearance(prepared, eye, way, REACH_M), way)).collect();
    let room = sights.iter().map(|&(distance, _)| distance).fold(6.0, f64::min);
    let has_wall = |way: DVec3| clearance(prepared, eye, way + DVec3::Y * WALL_SLOPE, 80.0) < 80.0;
    let half = compass(POINTS).take(POINTS as usize / 2);
    let walled = 2.0 * half.filter(|&way| has_wall(way) && has_wall(-way)).count() as f64 / f64::from(POINTS);
    // A view that ends on something is worth more than one out of the scene.
    let worth = |&(distance, _): &(f64, DVec3)| if distance < REACH_M { distance } else { 40.0 };
    let (view, way) = sights.iter().map(|it| (worth(it), it.1)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    let is_step = |way: &DVec3| {
        let ahead = eye + *way * 0.9 * clearance(prepared, eye, *way, 20.0);
        height_of(prepared, ahead).is_some_and(|height| !(0.0..EYE_HEIGHT_M + 2.0).contains(&height))
    };
    let steps = compass(8).filter(is_step).count() as f64;
    let roofed = f64::from(clearance(prepared, eye, DVec3::Y, REACH_M) < REACH_M);
    let merit = (room - 0.7) * walled.min(0.7) * view.sqrt() / (1.0 + 2.0 * steps + 2.0 * roofed);
    (merit, Pose { pitch: PITCH, ..Pose::looking_along(eye, way) })
}
