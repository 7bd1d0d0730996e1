//! Finds open streets in any scene, by rays alone: places to stand, and a way to go from there.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::TAU;

use glam::{DVec2, DVec3, IVec2, Vec3Swizzles};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::{Aabb, Ray};
use crate::render::Pose;
use crate::visibility::Prepared;

pub(crate) const EYE_HEIGHT_M: f64 = 1.8;
/// The camera looks a little up, at the buildings.
pub(super) const PITCH: f64 = 6.0;
/// Between the points of the lattice on which ways are found.
const STRIDE_M: f64 = 2.0;
/// A way is found leg by leg. Only the first half of each is gone, which keeps it out of short dead ends.
const LEG_STRIDES: usize = 60;
const MOST_POINTS_A_LEG: usize = 3000;

/// How far a ray gets before something opaque faces it, up to `reach`.
pub(super) fn clearance(prepared: &Prepared, origin: DVec3, direction: DVec3, reach: f64) -> f64 {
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
    // The median of some triangles is in the city even if the bounds reach out to a stray object.
    let corners = (0..255).map(|index| (u64::from(scene.triangle_count()) * index / 255) as u32);
    let corners: Vec<_> = corners.filter(|&it| it < scene.triangle_count()).map(|it| scene.triangle(it).0[0]).collect();
    let quantile = |axis: usize, tenths: usize| {
        let mut values: Vec<_> = corners.iter().map(|corner| corner[axis]).collect();
        values.sort_by(f64::total_cmp);
        values.get(values.len() * tenths / 10).copied().unwrap_or_default()
    };
    let [low, middle, high] = [1, 5, 9].map(|tenths| DVec2::new(quantile(0, tenths), quantile(2, tenths)));
    let places = (0..TRIES).into_par_iter().flat_map_iter(|index| {
        let out = (f64::from(index) / f64::from(TRIES)).sqrt();
        let column = middle + DVec2::from_angle(GOLDEN_ANGLE * f64::from(index)) * out * (high - low) / 2.0;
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

/// How much like a street a place is: room to stand, walls on most sides, a long view, and no drop close by.
fn judge(prepared: &Prepared, eye: DVec3) -> (f64, Pose) {
    const POINTS: u32 = 48;
    const REACH_M: f64 = 300.0;
    let sights: Vec<_> = compass(POINTS).map(|way| (clearance(prepared, eye, way, REACH_M), way)).collect();
    let room = sights.iter().map(|&(distance, _)| distance).fold(6.0, f64::min);
    let walled = sights.iter().filter(|&&(distance, _)| distance < 80.0).count() as f64 / f64::from(POINTS);
    // A view that ends on something is worth more than one out of the scene.
    let worth = |&(distance, _): &(f64, DVec3)| if distance < REACH_M { distance } else { 40.0 };
    let (view, way) = sights.iter().map(|it| (worth(it), it.1)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    let is_drop = |way: &DVec3| {
        let ahead = eye + *way * 0.9 * clearance(prepared, eye, *way, 20.0);
        height_of(prepared, ahead).is_some_and(|height| height > EYE_HEIGHT_M + 3.0)
    };
    let drops = compass(8).filter(is_drop).count() as f64;
    let roofed = f64::from(clearance(prepared, eye, DVec3::Y, REACH_M) < REACH_M);
    let merit = (room - 0.7) * (walled.min(0.75) - 0.2).max(0.0) * view.sqrt() / (1.0 + 2.0 * drops + 2.0 * roofed);
    (merit, Pose { pitch: PITCH, ..Pose::looking_along(eye, way) })
}

/// Eye positions along open streets from `start`, about `length` metres of them, in a smooth line.
pub(super) fn way_from(prepared: &Prepared, start: Pose, length: f64) -> Vec<DVec3> {
    let mut way = vec![(IVec2::ZERO, start.position)];
    let mut gone = FxHashSet::default();
    while way.len() < (length / STRIDE_M) as usize + LEG_STRIDES / 2 {
        let here = way[way.len() - 1];
        let behind = if way.len() > 1 { way[way.len().saturating_sub(15)].1 } else { here.1 - start.axes()[2] * 100.0 };
        let leg = leg(prepared, here, behind, &gone);
        if leg.is_empty() {
            break;
        }
        for &(point, eye) in &leg[..leg.len().div_ceil(2)] {
            gone.extend([point, point + IVec2::X, point - IVec2::X, point + IVec2::Y, point - IVec2::Y]);
            way.push((point, eye));
        }
    }
    // Each round cuts the corners, except where that would take the way into a wall.
    let mut way: Vec<_> = way.into_iter().map(|(_, eye)| eye).collect();
    for rounds in [12, 6, 6] {
        way = way.windows(2).flat_map(|it| [it[0], it[0].midpoint(it[1])]).chain(way.last().copied()).collect();
        for index in (0..rounds).flat_map(|_| 1..way.len().saturating_sub(1)).collect::<Vec<_>>() {
            let (before, after) = (way[index - 1], way[index + 1]);
            let (shift, distance) = (before.midpoint(after) - way[index]).normalize_and_length();
            let is_clear = |from: DVec3, to: DVec3| clearance(prepared, from, to - from, 1.0) >= 1.0;
            let margin = way[index] + shift * (distance + 0.6);
            if distance > 1e-3 && [before, way[index], after].iter().all(|&from| is_clear(from, margin)) {
                way[index] += shift * distance;
            }
        }
    }
    way
}

/// A best-first search for a leg that leads away from `behind`, keeps off walls and between them, and is new.
fn leg(prepared: &Prepared, start: (IVec2, DVec3), behind: DVec3, gone: &FxHashSet<IVec2>) -> Vec<(IVec2, DVec3)> {
    const STEPS: [[i32; 2]; 8] = [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]];
    const REACH_M: f64 = 40.0;
    /// A point, the one before it, the eye there before it is set on the ground, and the cost and strides so far.
    type Arrival = (IVec2, IVec2, DVec3, f64, usize);
    let bounds = prepared.scene.bounds();
    let mut arrivals: Vec<Arrival> = vec![(start.0, start.0, start.1, 0.0, 0)];
    let mut queue = BinaryHeap::from([(Reverse(0), 0)]);
    let mut reached = FxHashMap::default();
    let mut farthest = (0, start.0);
    while let Some((_, arrival)) = queue.pop().filter(|_| farthest.0 < LEG_STRIDES && reached.len() < MOST_POINTS_A_LEG)
    {
        let (point, before, eye, cost, strides) = arrivals[arrival];
        if reached.contains_key(&point) {
            continue;
        }
        let eye = if strides == 0 { eye } else { on_ground(prepared, eye) };
        reached.insert(point, (before, eye));
        farthest = if strides > farthest.0 { (strides, point) } else { farthest };
        let steps = STEPS.map(|step| (IVec2::from(step), level(IVec2::from(step).as_dvec2()) * STRIDE_M));
        let sights = steps.map(|(_, step)| clearance(prepared, eye, step.normalize(), REACH_M));
        let nearest = sights.into_iter().fold(REACH_M, f64::min);
        let open = sights.iter().filter(|&&sight| sight >= REACH_M).count() as f64;
        let toll =
            1.0 + 4.0 / (nearest * nearest).max(0.1) + 0.4 * (open - 5.0).max(0.0) + f64::from(gone.contains(&point));
        for ((next, step), sight) in steps.into_iter().zip(sights) {
            let (next, there) = (point + next, eye + step);
            if sight > step.length() + 0.7
                && !reached.contains_key(&next)
                && bounds.contains(there.with_y(bounds.min.y))
            {
                let cost = cost + toll * step.length();
                queue.push((Reverse((1e3 * (cost - 1.3 * there.distance(behind))) as i64), arrivals.len()));
                arrivals.push((next, point, there, cost, strides + 1));
            }
        }
    }
    let back = std::iter::successors(Some(farthest.1), |point| Some(reached[point].0));
    let mut leg: Vec<_> = back.take(farthest.0).map(|point| (point, reached[&point].1)).collect();
    leg.reverse();
    leg
}

/// Moves an eye to its height above the ground, if that is no more than a stair away and nothing is in between.
fn on_ground(prepared: &Prepared, eye: DVec3) -> DVec3 {
    const STAIR_M: f64 = 0.8;
    let rise = (EYE_HEIGHT_M - height_of(prepared, eye).unwrap_or(EYE_HEIGHT_M)).clamp(-STAIR_M, STAIR_M);
    eye + DVec3::Y * rise.min((clearance(prepared, eye, DVec3::Y, 2.0 * STAIR_M) - 0.4).max(0.0))
}
