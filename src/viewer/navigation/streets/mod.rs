//! Finds open streets in any scene, by rays alone: places to stand, and a way to go from there.

mod site;
#[cfg(test)]
mod tests;
mod way;

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, Vec3Swizzles};
use rayon::prelude::*;

pub(crate) use self::site::Site;
pub(crate) use self::way::way_from;
use crate::index::ground::Level;
use crate::render::Pose;

pub(crate) const EYE_HEIGHT_M: f64 = 1.8;
/// Out of doors the camera looks a little up, at the buildings.
pub(crate) const PITCH: f64 = 12.0;

fn compass(points: u32) -> impl Iterator<Item = DVec3> {
    (0..points).map(move |point| level(DVec2::from_angle(TAU * f64::from(point) / f64::from(points))))
}

fn level(flat: DVec2) -> DVec3 {
    DVec3::new(flat.x, 0.0, flat.y)
}

/// The best place in a street near the middle of the scene, looking down it. `None` if nothing looks like one.
pub(crate) fn best_place(site: Site) -> Option<Pose> {
    /// Tried on a sunflower spiral.
    const TRIES: u32 = 600;
    const GOLDEN_ANGLE: f64 = 2.399_963;
    const ROOMY_M: f64 = EYE_HEIGHT_M + 0.4;
    let core = site.core();
    let (low, high) = (core.min.xz(), core.max.xz());
    let places = (0..TRIES).into_par_iter().flat_map_iter(|index| {
        let out = (f64::from(index) / f64::from(TRIES)).sqrt();
        let column = low.midpoint(high) + DVec2::from_angle(GOLDEN_ANGLE * f64::from(index)) * out * (high - low) / 2.0;
        let is_roomy = |floor: &Level| floor.is_walkable() && floor.ceiling - floor.height > ROOMY_M * site.scale;
        let floors = Vec::from_iter(site.ground.levels_at(column * site.scale).into_iter().filter(is_roomy));
        floors.into_iter().map(move |floor| {
            let (merit, pose) = judge(site, level(column).with_y(floor.height / site.scale + EYE_HEIGHT_M));
            (merit * (1.0 - 0.3 * out), pose)
        })
    });
    let best = places.collect::<Vec<_>>().into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|(merit, _)| *merit > 0.0).map(|(_, pose)| Pose { position: pose.position * site.scale, ..pose })
}

/// How much like a street a place is: room to stand, walls on both sides, a long view, and level ground close by.
fn judge(site: Site, eye: DVec3) -> (f64, Pose) {
    const POINTS: u32 = 48;
    const REACH_M: f64 = 300.0;
    /// What rises less steeply than this from the eye is no wall.
    const WALL_SLOPE: f64 = 0.25;
    let sights: Vec<_> = compass(POINTS).map(|way| (site.clearance(eye, way, REACH_M), way)).collect();
    let room = sights.iter().map(|&(distance, _)| distance).fold(6.0, f64::min);
    let has_wall = |way: DVec3| site.clearance(eye, way + DVec3::Y * WALL_SLOPE, 80.0) < 80.0;
    let half = compass(POINTS).take(POINTS as usize / 2);
    let walled = 2.0 * half.filter(|&way| has_wall(way) && has_wall(-way)).count() as f64 / f64::from(POINTS);
    // A view that ends on something is worth more than one out of the scene.
    let worth = |&(distance, _): &(f64, DVec3)| if distance < REACH_M { distance } else { 40.0 };
    let (view, way) = sights.iter().map(|it| (worth(it), it.1)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    let is_step = |way: &DVec3| {
        let ahead = eye + *way * 0.9 * site.clearance(eye, *way, 20.0);
        site.height_of(ahead).is_some_and(|height| !(0.0..EYE_HEIGHT_M + 2.0).contains(&height))
    };
    let steps = compass(8).filter(is_step).count() as f64;
    let roofed = f64::from(site.clearance(eye, DVec3::Y, REACH_M) < REACH_M);
    let merit = (room - 0.7) * walled.min(0.7) * view.sqrt() / (1.0 + 2.0 * steps + 2.0 * roofed);
    (merit, Pose { pitch: PITCH * (1.0 - roofed), ..Pose::looking_along(eye, way) })
}
