//! The two ends of a query: a source of eyes, and a target.

use glam::DVec3;

use super::tolerance::{COINCIDENT_M, HAIR_M, RIM_M};
use crate::geometry::polytope::{Plane, fan, mean, sides};
use crate::geometry::{Aabb, Ray, Triangle, area_normal};

/// A convex polygon's front normal, twice its area long.
pub(super) fn polygon_normal(corners: &[DVec3]) -> DVec3 {
    fan(corners).map(|triangle| area_normal(&triangle)).sum()
}

/// The six faces of a box, counter-clockwise from outside, each with its normal.
pub(super) fn faces_of(bounds: &Aabb) -> [([DVec3; 4], DVec3); 6] {
    let (corners, [x, y, z]) = (bounds.corners(), DVec3::AXES);
    let faces = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
    std::array::from_fn(|face| (faces[face].map(|corner| corners[corner]), [-x, x, -y, y, -z, z][face]))
}

/// A convex polygon of eyes that look to one side of it.
#[derive(Clone)]
pub(super) struct Source {
    /// The world position that a query's coordinates are relative to.
    pub origin: DVec3,
    /// Relative to `origin`.
    pub corners: Vec<DVec3>,
    pub normal: DVec3,
    /// In world space. No eye lies outside.
    pub bounds: Aabb,
}

impl Source {
    fn new(corners: &[DVec3], normal: DVec3) -> Self {
        let bounds = Aabb::of_points(corners.iter().copied());
        let origin = mean(corners);
        Self { origin, corners: corners.iter().map(|&corner| corner - origin).collect(), normal, bounds }
    }

    /// The two sides of a polygon, a segment or a point. The last two become rectangles a hair wide that face `aim`.
    pub fn both_sides(corners: &[DVec3], aim: DVec3) -> Vec<Self> {
        let mut source = Self::new(corners, polygon_normal(corners));
        let farthest = |from: DVec3| {
            let by_distance = |a: &DVec3, b: &DVec3| a.distance_squared(from).total_cmp(&b.distance_squared(from));
            source.corners.iter().copied().max_by(by_distance).unwrap_or(from)
        };
        let (from, to) = (farthest(DVec3::ZERO), farthest(farthest(DVec3::ZERO)));
        if source.normal.length() > HAIR_M * from.distance(to).max(HAIR_M) {
            source.normal = source.normal.normalize();
        } else {
            let ahead = (aim - source.origin).normalize_or(DVec3::Z);
            let along = (to - from).normalize_or(ahead.any_orthonormal_vector());
            let across = ahead.cross(along);
            let across = if across.length() > 1e-3 { across.normalize() } else { along.any_orthonormal_vector() };
            let (from, to, width) = (from - along * HAIR_M, to + along * HAIR_M, across * HAIR_M);
            source.corners = vec![from - width, to - width, to + width, from + width];
            source.normal = along.cross(across);
        }
        vec![source.clone(), Self { normal: -source.normal, ..source }]
    }

    /// Sources that see all that a cell sees outside itself, those that face `aim` first: a ray that leaves a box
    /// sees as much from where it leaves.
    pub fn of_cell(cell: &Aabb, aim: DVec3) -> Vec<Self> {
        let faces = faces_of(cell);
        let thinnest = cell.size().min_position();
        let mut sources = if cell.size()[thinnest] <= HAIR_M {
            Self::both_sides(&faces[2 * thinnest].0, aim)
        } else {
            faces.iter().map(|(corners, normal)| Self::new(corners, *normal)).collect()
        };
        let ahead = aim - cell.centre();
        sources.sort_by(|a, b| b.normal.dot(ahead).total_cmp(&a.normal.dot(ahead)));
        sources
    }
}

/// A convex polygon in world space, counter-clockwise from the side that can be seen.
pub(super) struct Target {
    pub corners: Vec<DVec3>,
    pub plane: Plane,
}

impl Target {
    /// `None` if it has no area.
    pub fn new(corners: Vec<DVec3>) -> Option<Self> {
        let normal = polygon_normal(&corners).try_normalize()?;
        Some(Self { plane: Plane::through(corners[0], normal), corners })
    }

    /// Its corners relative to `origin`, without the rim that a neighbour's rounding can uncover.
    pub fn core(&self, origin: DVec3) -> Vec<DVec3> {
        let corners: Vec<DVec3> = self.corners.iter().map(|&corner| corner - origin).collect();
        let perimeter: f64 = sides(&corners).map(|[from, to]| from.distance(to)).sum();
        let rim = RIM_M.min(polygon_normal(&corners).length() / perimeter / 16.0);
        let mut core = corners.clone();
        for [from, to] in sides(&corners) {
            if let Some(outward) = (to - from).cross(self.plane.normal).try_normalize() {
                Plane::through(from, outward).inset(rim).clip(&mut core);
            }
        }
        core
    }

    pub fn is_met_by(&self, ray: &Ray) -> bool {
        fan(&self.corners).any(|triangle| ray.meets(&triangle, false).is_some())
    }

    /// Whether one of the two lies in the plane of the other. Neither then hides the other.
    pub fn coincides_with(&self, triangle: &Triangle) -> bool {
        let lies_in = |plane: Plane, corners: &[DVec3]| corners.iter().all(|&it| plane.height(it).abs() < COINCIDENT_M);
        lies_in(self.plane, triangle)
            || lies_in(Plane::through(triangle[0], area_normal(triangle).normalize()), &self.corners)
    }
}
