//! A way along the streets: a search on a lattice, then smoothing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::{DVec3, IVec2};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{EYE_HEIGHT_M, Site, level};
use crate::render::Pose;

/// Between the points of the lattice on which ways are found.
const STRIDE_M: f64 = 2.0;
/// A way is found leg by leg. Only the first half of each is gone, which keeps it out of short dead ends.
const LEG_STRIDES: usize = 60;
const MOST_POINTS_A_LEG: usize = 3000;
/// A street counts as gone for this many strides to each side of the way.
const BERTH: i32 = 4;
/// A sight line that is free for this long crosses a square, and one that is free for that long leaves the town.
const OPEN_M: f64 = 40.0;
const FAR_M: f64 = 400.0;

/// Eye positions along open streets from `start`, about `length` of them, in a smooth line.
pub fn way_from(site: Site, start: Pose, length: f64) -> Vec<DVec3> {
    let mut way = vec![(IVec2::ZERO, start.position / site.scale)];
    let mut gone = FxHashSet::default();
    while way.len() < (length / site.scale / STRIDE_M) as usize + LEG_STRIDES / 2 {
        let here = way[way.len() - 1];
        let behind = if way.len() > 1 { way[way.len().saturating_sub(15)].1 } else { here.1 - start.axes()[2] * 100.0 };
        let leg = leg(site, here, behind, &gone);
        if leg.is_empty() {
            break;
        }
        // A short leg has found the far end of an enclosure.
        let strides = if leg.len() < LEG_STRIDES { leg.len() } else { LEG_STRIDES / 2 };
        for &(point, eye) in &leg[..strides] {
            let beside = (-BERTH..=BERTH).flat_map(|x| (-BERTH..=BERTH).map(move |y| IVec2::new(x, y)));
            gone.extend(beside.map(|offset| point + offset));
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
            let (moved, margin) = (way[index] + shift * distance, way[index] + shift * (distance + 1.2));
            let lines = [(way[index], margin), (before, margin), (after, margin), (before, moved), (after, moved)];
            if distance > 1e-3 && lines.into_iter().all(|(from, to)| is_clear(site, from, to)) {
                way[index] = moved;
            }
        }
    }
    way.into_iter().map(|eye| eye * site.scale).collect()
}

/// A best-first search for a leg that leads away from `behind`, keeps off walls and between them, and is new.
fn leg(site: Site, start: (IVec2, DVec3), behind: DVec3, gone: &FxHashSet<IVec2>) -> Vec<(IVec2, DVec3)> {
    const STEPS: [[i32; 2]; 8] = [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]];
    /// A point, the one before it, the eye there before it is set on the ground, and the cost and strides so far.
    type Arrival = (IVec2, IVec2, DVec3, f64, usize);
    let bounds = site.bounds();
    let mut arrivals: Vec<Arrival> = vec![(start.0, start.0, start.1, 0.0, 0)];
    let mut queue = BinaryHeap::from([(Reverse(0), 0)]);
    let mut reached = FxHashMap::<IVec2, (IVec2, DVec3)>::default();
    let mut farthest = (0, start.0);
    while let Some((_, arrival)) = queue.pop().filter(|_| farthest.0 < LEG_STRIDES && reached.len() < MOST_POINTS_A_LEG)
    {
        let (point, before, eye, cost, strides) = arrivals[arrival];
        if reached.contains_key(&point) {
            continue;
        }
        let eye = if strides == 0 { eye } else { on_ground(site, eye) };
        if strides > 0 && !is_clear(site, reached[&before].1, eye) {
            continue;
        }
        reached.insert(point, (before, eye));
        farthest = if strides > farthest.0 { (strides, point) } else { farthest };
        let steps = STEPS.map(|step| (IVec2::from(step), level(IVec2::from(step).as_dvec2()) * STRIDE_M));
        let sights = steps.map(|(_, step)| site.clearance(eye, step.normalize(), FAR_M));
        let toll = toll(site, eye, sights) + f64::from(gone.contains(&point));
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

/// Whether nothing lies between two points, whichever way it faces.
fn is_clear(site: Site, a: DVec3, b: DVec3) -> bool {
    [(a, b), (b, a)].into_iter().all(|(from, to)| site.clearance(from, to - from, 1.0) >= 1.0)
}

/// What a metre costs at `eye`, from the sights round it: least in the middle of a street in the middle of the town.
fn toll(site: Site, eye: DVec3, sights: [f64; 8]) -> f64 {
    let nearest = sights.into_iter().fold(OPEN_M, f64::min);
    let free_for = |metres: f64| sights.iter().filter(|&&sight| sight >= metres).count() as f64;
    // Where a scene has no ground, a way could lead in under the buildings on a slope.
    let is_underneath = site.clearance(eye, DVec3::NEG_Y, FAR_M) >= FAR_M
        && site.clearance(eye + DVec3::Y * FAR_M, DVec3::NEG_Y, FAR_M) < FAR_M;
    1.0 + 4.0 / (nearest * nearest).max(0.1)
        + 0.4 * (free_for(OPEN_M) - 5.0).max(0.0)
        + 0.7 * (free_for(FAR_M) - 2.0).max(0.0)
        + 10.0 * f64::from(is_underneath)
}

/// Moves an eye to its height above the ground, if that is no more than a stair away and nothing is in between.
fn on_ground(site: Site, eye: DVec3) -> DVec3 {
    const STAIR_M: f64 = 0.8;
    let rise = (EYE_HEIGHT_M - site.height_of(eye).unwrap_or(EYE_HEIGHT_M)).clamp(-STAIR_M, STAIR_M);
    eye + DVec3::Y * rise.min((site.clearance(eye, DVec3::Y, 2.0 * STAIR_M) - 0.4).max(0.0))
}
