//! The ground that buildings imply: each stands on it with the lowest edge of its walls.
//!
//! Its height is found at the points of a lattice and is bilinear between them, so it has no steps. At each point it is
//! a median of the feet nearby, which a cellar or a steeple that is an object of its own does not move.

use std::hash::Hash;
use std::sync::{Arc, PoisonError, RwLock};

use glam::{DVec2, DVec3, FloatExt, I64Vec2, Vec3Swizzles};
use rustc_hash::FxHashMap;

use super::{Ground, HEADROOM_M, at};
use crate::geometry::{Aabb, area_normal};

/// Between the points of the lattice: about the width of a house.
const SPACING_M: f64 = 8.0;
/// An object that is wider than two of these may be a whole district, and has a foot in each such square.
const SQUARE_M: f64 = 32.0;
/// A wall's unit normal has less than this in y. That is 80 degrees, steeper than hills.
const WALL_LEAN: f64 = 0.17;
/// What is lower is a kerb, a bench or a bridge's deck.
const LOWEST_BUILDING_M: f64 = 2.0;
/// The search widens until it has the first of these many buildings, and the median is of at most the second.
const NEIGHBOURS: [usize; 2] = [3, 16];

#[derive(Default)]
pub(super) struct Feet {
    /// Boxes round the walls of each object.
    buildings: Memo<u32, Arc<[Aabb]>>,
    heights: Memo<I64Vec2, Option<f64>>,
}

#[derive(Default)]
struct Memo<K, T>(RwLock<FxHashMap<K, T>>);

impl<K: Eq + Hash, T: Clone> Memo<K, T> {
    fn get(&self, key: K, find: impl FnOnce() -> T) -> T {
        let known = self.0.read().unwrap_or_else(PoisonError::into_inner).get(&key).cloned();
        known.unwrap_or_else(|| {
            let found = find();
            self.0.write().unwrap_or_else(PoisonError::into_inner).insert(key, found.clone());
            found
        })
    }
}

fn gap(building: &Aabb, plan: DVec2) -> f64 {
    plan.distance(plan.clamp(building.min.xz(), building.max.xz()))
}

impl Ground {
    /// The height at which the buildings round a point stand. `None` if the scene has none.
    pub fn implied_at(&self, plan: DVec2) -> Option<f64> {
        let spacing = SPACING_M * self.metre;
        let (corner, share) = ((plan / spacing).floor().as_i64vec2(), (plan / spacing).fract_gl());
        let height = |x: i64, z: i64| {
            let point = corner.saturating_add(I64Vec2::new(x, z));
            self.feet.heights.get(point, || self.median_foot(point.as_dvec2() * spacing))
        };
        let along_x = |z| Some(height(0, z)?.lerp(height(1, z)?, share.x));
        Some(along_x(0)?.lerp(along_x(1)?, share.y))
    }

    /// If a point on an object is on top of a building, the foot of that building.
    pub(super) fn foot_under(&self, object: u32, point: DVec3) -> Option<f64> {
        let has_room = |foot: &f64| point.y - foot >= HEADROOM_M * self.metre;
        Some(self.index.world.bounds_of(object).min.y).filter(has_room)?;
        let (buildings, plan) = (self.buildings_of(object), point.xz());
        let nearest = buildings.iter().min_by(|a, b| gap(a, plan).total_cmp(&gap(b, plan)))?;
        Some(nearest.min.y).filter(has_room).filter(|_| gap(nearest, plan) < SQUARE_M * self.metre)
    }

    fn median_foot(&self, plan: DVec2) -> Option<f64> {
        let mut near = self.buildings_near(plan);
        near.sort_by(|a, b| gap(a, plan).total_cmp(&gap(b, plan)));
        near.truncate(NEIGHBOURS[1]);
        let stands_on = |upper: &Aabb, lower: &Aabb| {
            gap(lower, upper.centre().xz()) == 0.0 && upper.min.y > lower.min.y + LOWEST_BUILDING_M * self.metre
        };
        let standing = near.iter().filter(|upper| !near.iter().any(|lower| stands_on(upper, lower)));
        let weighted = |it: &Aabb| (it.min.y, (gap(it, plan) / self.metre + SPACING_M).powi(-2));
        let mut feet: Vec<(f64, f64)> = standing.map(weighted).collect();
        feet.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut rest = feet.iter().map(|(_, weight)| weight).sum::<f64>() / 2.0;
        feet.into_iter().find_map(|(height, weight)| {
            rest -= weight;
            (rest <= 0.0).then_some(height)
        })
    }

    fn buildings_near(&self, plan: DVec2) -> Vec<Aabb> {
        let all = self.index.world.bounds();
        let (mut reach, farthest) = (SQUARE_M * self.metre, gap(&all, plan) + all.size().length());
        loop {
            let around = Aabb::around(at(plan, 0.0), DVec3::new(reach, f64::INFINITY, reach));
            let mut near = Vec::new();
            for object in self.index.objects_where(|bounds| bounds.overlaps(&around)) {
                near.extend(self.buildings_of(object).iter().filter(|it| it.overlaps(&around)));
            }
            if near.len() >= NEIGHBOURS[0] || reach > farthest {
                return near;
            }
            reach *= 2.0;
        }
    }

    fn buildings_of(&self, object: u32) -> Arc<[Aabb]> {
        let (world, lowest) = (&self.index.world, LOWEST_BUILDING_M * self.metre);
        self.feet.buildings.get(object, || {
            let (size, side) = (world.bounds_of(object).size(), SQUARE_M * self.metre);
            if size.y < lowest || self.is_base(object) {
                return Arc::default();
            }
            let mut squares = FxHashMap::<I64Vec2, Aabb>::default();
            for index in 0..world.triangles_of(object).len() as u32 {
                let (corners, _) = world.object_triangle(object, index);
                if area_normal(&corners).normalize().y.abs() < WALL_LEAN {
                    let wall = Aabb::of_points(corners);
                    let square =
                        if size.xz().max_element() > 2.0 * side { wall.centre().xz() / side } else { DVec2::ZERO };
                    let walls = squares.entry(square.floor().as_i64vec2()).or_insert(wall);
                    *walls = walls.union(wall);
                }
            }
            squares.into_values().filter(|walls| walls.size().y >= lowest).collect()
        })
    }
}
