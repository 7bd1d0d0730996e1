//! Half-spaces and their intersections.

use glam::{DAffine3, DVec3};

use super::clip::clip_convex;
use super::{Aabb, ROUNDING_M, Triangle, area_normal};

pub(crate) type Segment = [DVec3; 2];

/// The boundary of a half-space. Its unit normal points out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Plane {
    pub normal: DVec3,
    pub offset: f64,
}

impl Plane {
    pub fn through(point: DVec3, normal: DVec3) -> Self {
        Self { normal, offset: normal.dot(point) }
    }

    /// The six sides of a box.
    pub fn around(bounds: &Aabb) -> [Self; 6] {
        let [x, y, z] = DVec3::AXES;
        [-x, x, -y, y, -z, z].map(|normal| Self { normal, offset: bounds.support(normal) })
    }

    /// The plane through the line `point + t along` that touches `cell` and has it inside. The other such plane is
    /// that of `-along`. There is none if the line passes through the cell.
    pub fn supporting(point: DVec3, along: DVec3, cell: &Aabb) -> Option<Self> {
        let towards = |corner: DVec3| along.cross(corner - point);
        let turn = |normal: DVec3, corner| if normal.dot(corner - point) > 0.0 { towards(corner) } else { normal };
        let normal = cell.corners().into_iter().fold(towards(cell.centre()), turn);
        let plane = Self::through(point, normal.try_normalize()?);
        (plane.highest(cell) <= ROUNDING_M).then_some(plane)
    }

    /// The signed distance of a point: negative inside.
    pub fn height(&self, point: DVec3) -> f64 {
        self.normal.dot(point) - self.offset
    }

    pub fn highest(&self, bounds: &Aabb) -> f64 {
        bounds.support(self.normal) - self.offset
    }

    pub fn lowest(&self, bounds: &Aabb) -> f64 {
        -bounds.support(-self.normal) - self.offset
    }

    pub fn flipped(self) -> Self {
        Self { normal: -self.normal, offset: -self.offset }
    }

    /// The half-space with `depth` taken off.
    pub fn inset(self, depth: f64) -> Self {
        Self { offset: self.offset - depth, ..self }
    }

    /// The same half-space after a transform, which must have an inverse.
    pub fn transformed(self, transform: &DAffine3) -> Self {
        let normal = (transform.matrix3.inverse().transpose() * self.normal).normalize();
        Self::through(transform.transform_point3(self.normal * self.offset), normal)
    }

    /// Cuts off what lies outside from a convex polygon.
    pub fn clip(&self, polygon: &mut Vec<DVec3>) {
        if polygon.iter().all(|&corner| self.height(corner) <= 0.0) {
            return;
        }
        let mut inside = Vec::with_capacity(polygon.len() + 1);
        clip_convex(polygon, |corner| self.height(corner), |corner, _| inside.push(corner));
        *polygon = inside;
    }
}

pub(crate) fn holds(planes: &[Plane], points: &[DVec3]) -> bool {
    planes.iter().all(|plane| points.iter().all(|&point| plane.height(point) < 0.0))
}

/// The point of a segment that is nearest to `point`.
pub(crate) fn nearest_on([from, to]: Segment, point: DVec3) -> DVec3 {
    let along = to - from;
    from + along * ((point - from).dot(along) / along.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

/// The sides of a polygon.
pub(crate) fn sides(polygon: &[DVec3]) -> impl Iterator<Item = Segment> + '_ {
    polygon.iter().zip(polygon.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

/// The triangles of a convex polygon.
pub(crate) fn fan(polygon: &[DVec3]) -> impl Iterator<Item = Triangle> + '_ {
    polygon.windows(2).skip(1).map(|pair| [polygon[0], pair[0], pair[1]])
}

pub(crate) fn area(polygon: &[DVec3]) -> f64 {
    fan(polygon).map(|triangle| area_normal(&triangle)).sum::<DVec3>().length() / 2.0
}

pub(crate) fn mean(points: &[DVec3]) -> DVec3 {
    points.iter().sum::<DVec3>() / points.len() as f64
}

/// A square about `centre`, counter-clockwise round the unit vector `normal`.
pub(crate) fn square(centre: DVec3, normal: DVec3, half_side: f64) -> Vec<DVec3> {
    let (u, v) = normal.any_orthonormal_pair();
    [u + v, v - u, -u - v, u - v].map(|corner| centre + corner * half_side).into()
}

/// A bounded convex solid, as its faces. It is empty if it has none.
#[derive(Clone, Debug)]
pub(crate) struct Polytope {
    /// Corners run counter-clockwise, seen from outside.
    pub faces: Vec<(Plane, Vec<DVec3>)>,
    /// A box that holds it.
    within: Aabb,
}

impl Polytope {
    /// The part of a box that is inside all `planes`.
    pub fn new(within: &Aabb, planes: &[Plane]) -> Self {
        let corners = within.corners();
        let quads = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
        let faces = Plane::around(within).into_iter().zip(quads.map(|quad| quad.map(|at| corners[at]).into()));
        let mut polytope = Self { faces: faces.collect(), within: *within };
        planes.iter().for_each(|&plane| polytope.cut(plane));
        polytope
    }

    /// Each corner, once for each of its faces.
    pub fn corners(&self) -> impl Iterator<Item = DVec3> + '_ {
        self.faces.iter().flat_map(|(_, polygon)| polygon).copied()
    }

    pub fn planes(&self) -> impl Iterator<Item = Plane> + '_ {
        self.faces.iter().map(|(plane, _)| *plane)
    }

    pub fn is_outside(&self, plane: &Plane) -> bool {
        self.corners().all(|corner| plane.height(corner) >= -ROUNDING_M)
    }

    /// Cuts off what lies outside `plane`.
    pub fn cut(&mut self, plane: Plane) {
        if self.is_outside(&plane) {
            return self.faces.clear();
        }
        if self.corners().all(|corner| plane.height(corner) <= ROUNDING_M) {
            return;
        }
        let centre = self.within.centre();
        let mut cap = square(centre - plane.normal * plane.height(centre), plane.normal, self.within.size().length());
        for (side, polygon) in &mut self.faces {
            side.clip(&mut cap);
            plane.clip(polygon);
        }
        self.faces.push((plane, cap));
        self.faces.retain(|(_, polygon)| polygon.len() >= 3);
    }

    pub fn volume(&self) -> f64 {
        let Some(apex) = self.corners().next() else { return 0.0 };
        self.faces.iter().map(|(plane, polygon)| area(polygon) * -plane.height(apex)).sum::<f64>().max(0.0) / 3.0
    }
}
