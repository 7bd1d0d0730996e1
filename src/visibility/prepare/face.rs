//! Faces: flat convex quads, or single triangles. Four corners fill a vector, and most walls are one face.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3, Vec4};

use super::adjacency::Adjacency;
use crate::geometry::area_normal;

/// Two triangles are flat if they fold by no more than the rounding of their corners: this share of their size.
const FLATNESS: f64 = f32::EPSILON as f64 / 2.0;

/// Four corners, counter-clockwise from the front and relative to the centre of their cluster. The triangles are
/// corners (0, 1, 2) and (0, 2, 3); a single triangle repeats corner 0 as corner 3.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Face {
    pub x: Vec4,
    pub y: Vec4,
    pub z: Vec4,
}

/// A face before it has a cluster.
#[derive(Clone, Copy)]
pub(super) struct Quad {
    pub vertices: [u32; 4],
    /// A single triangle is here twice.
    pub triangles: [u32; 2],
}

impl Quad {
    pub fn is_pair(&self) -> bool {
        self.triangles[0] != self.triangles[1]
    }

    pub fn corners(&self, positions: &[Vec3]) -> [DVec3; 4] {
        self.vertices.map(|vertex| positions[vertex as usize].as_dvec3())
    }

    pub fn to_face(self, positions: &[Vec3], centre: DVec3) -> Face {
        let corners = self.corners(positions).map(|corner| (corner - centre).as_vec3());
        let [x, y, z] = [0, 1, 2].map(|axis| Vec4::from(corners.map(|corner| corner[axis])));
        Face { x, y, z }
    }
}

/// Joins triangles that are `alike` in pairs, each across the longest edge that gives a flat convex quad. Triangles
/// without area are left out: no ray meets them.
pub(super) fn pair_up(
    positions: &[Vec3],
    triangle_count: usize,
    adjacency: &Adjacency,
    alike: impl Fn(u32, u32) -> bool,
) -> Vec<Quad> {
    let mut taken = vec![false; triangle_count];
    let mut quads = Vec::new();
    for triangle in 0..triangle_count as u32 {
        let [a, b] = adjacency.ends(3 * triangle);
        let single = Quad { vertices: [a, b, adjacency.apex(3 * triangle), a], triangles: [triangle; 2] };
        let [a, b, c, _] = single.corners(positions);
        if taken[triangle as usize] || area_normal(&[a, b, c]) == DVec3::ZERO {
            continue;
        }
        let pair_across = |edge| {
            let twin = adjacency.twin(edge).filter(|twin| !taken[*twin as usize / 3] && alike(triangle, twin / 3))?;
            let [from, to] = adjacency.ends(edge);
            let vertices = [to, adjacency.apex(edge), from, adjacency.apex(twin)];
            let quad = Quad { vertices, triangles: [triangle, twin / 3] };
            let corners = quad.corners(positions);
            is_flat_and_convex(corners).then(|| (corners[0].distance_squared(corners[2]), quad))
        };
        let longest = Adjacency::edges_of(triangle).filter_map(pair_across).max_by(|a, b| a.0.total_cmp(&b.0));
        let quad = longest.map_or(single, |(_, quad)| quad);
        quad.triangles.iter().for_each(|&triangle| taken[triangle as usize] = true);
        quads.push(quad);
    }
    quads
}

fn is_flat_and_convex([a, b, c, d]: [DVec3; 4]) -> bool {
    let normal = (c - a).cross(d - b).normalize_or_zero();
    let turns_left = [[a, b, c], [b, c, d], [c, d, a], [d, a, b]].iter().all(|it| area_normal(it).dot(normal) > 0.0);
    // Measured against the size along each axis, the fold stays within rounding however the mesh is scaled later.
    let size = (c - a).abs().max((d - b).abs());
    turns_left && (normal * normal.dot(b - a)).abs().cmple(size * FLATNESS).all()
}
