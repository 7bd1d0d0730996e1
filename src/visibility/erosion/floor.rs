//! Floors and ceilings: the level rectangles over and under a cell.
//!
//! The occlusion map is made for walls, and holds no direction near the vertical. So these few rectangles are tested
//! directly: a point is hidden if the line to it from the part's centre crosses a rectangle that is eroded by the part.

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::rectangles::{Rectangle, rectangles};
use super::{FLAT_M, JOINT_M, MARGIN_M};
use crate::geometry::polytope::sides;
use crate::geometry::{Aabb, Ray, Triangle, area_normal};
use crate::visibility::Prepared;

/// So many surfaces are tried upwards, and so many downwards: a desk may stand on the floor.
const MOST_LAYERS: usize = 3;
/// A floor is followed this far, or less if it has more than so many triangles there.
const REACHES_M: [f64; 4] = [512.0, 128.0, 32.0, 8.0];
const MOST_TRIANGLES: usize = 20_000;
/// Of the rectangles in one floor, so many are kept.
const MOST_RECTANGLES: usize = 4;

pub(super) struct Floor {
    height: f64,
    /// 1 for a floor, which hides what is below it, and -1 for a ceiling.
    facing: f64,
    /// The rectangle is in metres from `origin`, along `axis` and across it.
    origin: DVec2,
    axis: DVec2,
    rectangle: Rectangle,
}

pub(super) fn floors_round(prepared: &Prepared, cell: &Aabb) -> Vec<Floor> {
    let (world, mut floors) = (&prepared.world, Vec::new());
    for facing in [1.0, -1.0] {
        let direction = DVec3::Y * -facing;
        let mut ray = Ray { origin: cell.centre(), direction };
        for _ in 0..MOST_LAYERS {
            let Some(hit) = prepared.first_blocker(&ray, f64::INFINITY) else { break };
            let (seed, point) = (world.triangle(hit.triangle).0, ray.at(hit.distance));
            let has_things_beyond = world.bounds().support(direction) > direction.dot(point) + MARGIN_M;
            if has_things_beyond && lies_at(&seed, point.y) {
                floors.extend(floors_at(prepared, point, facing, &seed));
            }
            ray.origin = point + direction * MARGIN_M;
        }
    }
    floors
}

fn lies_at(triangle: &Triangle, height: f64) -> bool {
    triangle.iter().all(|corner| (corner.y - height).abs() <= FLAT_M)
}

/// The best rectangles in the level of `point`, which lies on `seed`.
fn floors_at(prepared: &Prepared, point: DVec3, facing: f64, seed: &Triangle) -> Vec<Floor> {
    // The middle side of a tile's triangle runs along the building.
    let mut edges: Vec<DVec2> = sides(seed).map(|[from, to]| (to - from).xz()).collect();
    edges.sort_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
    let (origin, axis) = (point.xz(), edges[1].normalize());

    let within = |reach_m: f64| {
        let (slab, mut triangles) = (Aabb::around(point, DVec3::new(reach_m, FLAT_M, reach_m)), Vec::new());
        let is_full = std::cell::Cell::new(false);
        prepared.for_triangles(
            |bounds| !is_full.get() && bounds.overlaps(&slab),
            |object, index| {
                let (corners, surface) = prepared.world.object_triangle(object, index);
                let is_drawn = surface.two_sided || area_normal(&corners).y * facing > 0.0;
                if surface.opaque && is_drawn && lies_at(&corners, point.y) {
                    triangles.push(corners.map(|corner| own(corner.xz() - origin, axis)));
                    is_full.set(triangles.len() > MOST_TRIANGLES);
                }
            },
        );
        (!is_full.get()).then_some(triangles)
    };
    let all = rectangles(REACHES_M.into_iter().find_map(within).unwrap_or_default());

    // The nearest first, each widened over its neighbours as far as they are as deep.
    let mut nearest = all.clone();
    nearest.sort_by_key(|it| DVec2::ZERO.clamp(it.min, it.max).length().to_bits());
    nearest.truncate(MOST_RECTANGLES);
    let floor = |rectangle| Floor { height: point.y, facing, origin, axis, rectangle: widened(rectangle, &all) };
    nearest.into_iter().map(floor).collect()
}

fn own(offset: DVec2, axis: DVec2) -> DVec2 {
    DVec2::new(axis.dot(offset), axis.perp_dot(offset))
}

fn widened(mut rectangle: Rectangle, all: &[Rectangle]) -> Rectangle {
    let is_as_deep =
        |other: &&Rectangle| other.min.y <= rectangle.min.y + FLAT_M && other.max.y >= rectangle.max.y - FLAT_M;
    let mut row: Vec<&Rectangle> = all.iter().filter(is_as_deep).collect();
    row.sort_by(|a, b| a.min.x.total_cmp(&b.min.x));
    for other in &row {
        rectangle.max.x =
            if other.min.x <= rectangle.max.x + JOINT_M { rectangle.max.x.max(other.max.x) } else { rectangle.max.x };
    }
    for other in row.iter().rev() {
        rectangle.min.x =
            if other.max.x >= rectangle.min.x - JOINT_M { rectangle.min.x.min(other.min.x) } else { rectangle.min.x };
    }
    rectangle
}

impl Floor {
    /// Whether it hides the convex hull of `points` from all of `part`.
    pub fn hides(&self, part: &Aabb, points: &[DVec3]) -> bool {
        let before = |y: f64| (y - self.height) * self.facing;
        let eye_heights = [before(part.min.y), before(part.max.y)];
        if eye_heights[0].min(eye_heights[1]) <= FLAT_M || points.iter().any(|point| before(point.y) > -MARGIN_M) {
            return false;
        }
        let (centre, half) = (own(part.centre().xz() - self.origin, self.axis), part.size().xz() / 2.0);
        let element = DVec2::new(half.dot(self.axis.abs()), half.dot(self.axis.perp().abs()));
        // The real floor is anywhere within FLAT_M of its height, and a low line crosses those heights far apart.
        let crosses = |point: &DVec3, eye: f64, level: f64| {
            let share = (eye - level) / (eye - before(point.y));
            let crossing = centre.lerp(own(point.xz() - self.origin, self.axis), share);
            let reach = element * (1.0 - share) + MARGIN_M;
            (crossing - reach).cmpge(self.rectangle.min).all() && (crossing + reach).cmple(self.rectangle.max).all()
        };
        let (low, high) = (eye_heights[0].min(eye_heights[1]), eye_heights[0].max(eye_heights[1]));
        points.iter().all(|point| crosses(point, low, FLAT_M) && crosses(point, high, -FLAT_M))
    }
}
