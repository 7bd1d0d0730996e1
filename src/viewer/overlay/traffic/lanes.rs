//! Boxes that move about the scene, as an engine's cars and people do. They are no part of the scene and hide
//! nothing, so no PVS is computed again for them: each frame merely asks it whether it may see each box.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, Vec3Swizzles};

use crate::geometry::{Aabb, Ray};
use crate::viewer::World;
use crate::viewer::streets::EYE_HEIGHT_M;

const BOXES: usize = 600;
const SIDE_M: f64 = 1.2;
const SPEED_M_PER_S: f64 = 4.0;
const LONGEST_LANE_M: f64 = 120.0;
/// Lanes in one chain. More would lead most of the boxes far from the camera.
const CHAIN: usize = 30;

pub(super) struct Traffic {
    /// Each box goes back and forth between two centres.
    lanes: Vec<[DVec3; 2]>,
    half_size: DVec3,
    speed: f64,
}

impl Traffic {
    /// Lanes in chains that start at `eye` and turn at each wall and at the scene's edge, so that all lie in the open.
    pub fn around(world: &World, eye: DVec3) -> Self {
        let (side, mut random) = (SIDE_M * world.scale, fastrand::Rng::with_seed(1));
        let drop = clearance(world, eye, DVec3::NEG_Y, (eye.y - world.ground_y).max(EYE_HEIGHT_M * world.scale));
        let start = eye - DVec3::Y * (drop - 0.7 * side);
        let within = world.scene().bounds().union(Aabb::of_points([start])).grown(2.0 * side);
        let (mut lanes, mut from) = (Vec::new(), start);
        for index in 0..BOXES {
            if index % CHAIN == 0 {
                from = start;
            }
            let lane = |_| {
                let flat = DVec2::from_angle(TAU * random.f64());
                let way = DVec3::new(flat.x, 0.0, flat.y);
                let edge = DVec3::select(way.cmpgt(DVec3::ZERO), within.max, within.min);
                let reach = ((edge - from).xz() / flat).abs().min_element().min(LONGEST_LANE_M * world.scale);
                way * (clearance(world, from, way, reach) - side).max(0.0)
            };
            // The longest of a few tends to run along a street.
            let way = (0..4).map(lane).max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or_default();
            lanes.push([from, from + way]);
            from += way;
        }
        Self { lanes, half_size: DVec3::splat(side / 2.0), speed: SPEED_M_PER_S * world.scale }
    }

    pub fn boxes(&self, seconds: f64) -> impl Iterator<Item = Aabb> {
        /// Spreads the boxes evenly over their lanes.
        const GOLDEN_RATIO: f64 = 1.618_034;
        self.lanes.iter().enumerate().map(move |(index, &[from, to])| {
            let laps = index as f64 * GOLDEN_RATIO + seconds * self.speed / from.distance(to).max(self.speed);
            Aabb::around(from.lerp(to, (laps % 2.0 - 1.0).abs()), self.half_size)
        })
    }
}

fn clearance(world: &World, origin: DVec3, direction: DVec3, reach: f64) -> f64 {
    world.prepared.first_blocker(&Ray { origin, direction }, reach).map_or(reach, |hit| hit.distance)
}
