//! Whether a point is inside a building: then level rays leave more walls than they enter.

use glam::DVec3;

use super::{Ground, STEEPEST_COSINE, Space};
use crate::geometry::{Aabb, GAP_M, Ray, area_normal};
use crate::world::Surface;

/// Walls are looked for within each of these distances in turn: a house, a block, and the largest halls.
const REACHES_M: [f64; 3] = [16.0, 64.0, 250.0];

/// Where a line passes a triangle, from either side.
pub(super) struct Crossing {
    pub point: DVec3,
    pub object: u32,
    pub normal: DVec3,
    pub surface: Surface,
}

impl Ground {
    /// Walls alone do not tell: a level ray may enter a tumbled box through its top, and leave it through a side.
    pub fn is_in_solid(&self, point: DVec3) -> bool {
        let over = self.crossings(point, DVec3::Y, (self.index.world.bounds().max.y - point.y).max(0.0) + self.metre);
        over.iter().map(|it| it.normal.y.signum()).sum::<f64>() > 0.0 && self.space_round(point) == Space::Solid
    }

    /// [`Space::Open`], unless rays come out of walls in two of four directions. Terraced houses often lack the others.
    pub(super) fn space_round(&self, point: DVec3) -> Space {
        let mut exits = Vec::new();
        let mut untried = vec![DVec3::X, DVec3::NEG_X, DVec3::Z, DVec3::NEG_Z];
        for reach in REACHES_M {
            untried.retain(|&way| self.exit(point, way, reach * self.metre).map(|it| exits.push(it)).is_none());
            if exits.len() >= 2 {
                return if exits.iter().all(|wall| wall.two_sided) { Space::Indoors } else { Space::Solid };
            }
        }
        Space::Open
    }

    /// The first wall at which a ray has left more than it has entered.
    fn exit(&self, origin: DVec3, direction: DVec3, reach: f64) -> Option<Surface> {
        let (mut walls, mut left) = (self.crossings(origin, direction, reach), 0.0);
        walls.retain(|wall| wall.normal.y.abs() < STEEPEST_COSINE);
        let mut places = walls.chunk_by(|a, b| a.point.distance(b.point) < GAP_M * self.metre);
        let exit = places.find(|together| {
            left += together.iter().map(|wall| wall.normal.dot(direction).signum()).sum::<f64>();
            left > 0.0
        });
        exit.map(|together| together[0].surface)
    }

    /// All crossings along an axis within `reach`, near to far. One on an edge counts once.
    pub(super) fn crossings(&self, origin: DVec3, direction: DVec3, reach: f64) -> Vec<Crossing> {
        let (ray, mut found) = (Ray { origin, direction }, Vec::new());
        let path = Aabb::of_points([origin, ray.at(reach)]);
        self.index.for_triangles(
            |bounds| bounds.overlaps(&path),
            |object, index| {
                let (corners, surface) = self.index.world.object_triangle(object, index);
                if let Some(distance) = ray.meets(&corners, true).filter(|&distance| distance <= reach) {
                    let normal = area_normal(&corners).normalize();
                    found.push(Crossing { point: ray.at(distance), object, normal, surface });
                }
            },
        );
        found.sort_by(|a, b| a.point.dot(direction).total_cmp(&b.point.dot(direction)));
        found.dedup_by(|a, b| {
            a.object == b.object && a.point.distance(b.point) < GAP_M * self.metre && a.normal.dot(b.normal) > 0.0
        });
        found
    }
}
