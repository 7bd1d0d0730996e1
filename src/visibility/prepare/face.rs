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
    /// The indices in its mesh of its triangles. A single one is here twice.
    pub triangles: [u32; 2],
    /// See [`Self::neighbour`].
    neighbours: u32,
    padding: u32,
}

impl Face {
    /// The face of the same cluster that shares the edge from `corner` to the next, or else this face itself.
    #[inline(always)]
    pub fn neighbour(&self, corner: u32) -> u32 {
        self.neighbours >> (4 * corner) & 15
    }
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

    fn edge(&self, corner: usize) -> [u32; 2] {
        [self.vertices[corner], self.vertices[(corner + 1) % 4]]
    }
}

/// The faces of a cluster about `centre`. Each edge is paired with at most one that runs against it.
pub(super) fn to_faces(quads: &[Quad], positions: &[Vec3], centre: DVec3) -> impl Iterator<Item = Face> {
    let edge = |index: usize| quads[index / 4].edge(index % 4);
    let mut mates: Vec<usize> = (0..4 * quads.len()).collect();
    let mut sorted = mates.clone();
    let key = |&index: &usize| (edge(index)[0].min(edge(index)[1]), edge(index)[0].max(edge(index)[1]));
    sorted.sort_unstable_by_key(key);
    for shared in sorted.chunk_by(|a, b| key(a) == key(b)) {
        if let [a, b] = *shared
            && edge(a) != edge(b)
        {
            mates.swap(a, b);
        }
    }
    quads.iter().enumerate().map(move |(face, quad)| {
        let corners = quad.corners(positions).map(|corner| (corner - centre).as_vec3());
        let [x, y, z] = [0, 1, 2].map(|axis| Vec4::from(corners.map(|corner| corner[axis])));
        let neighbours = (0..4).map(|corner| (mates[4 * face + corner] as u32 / 4) << (4 * corner)).sum();
        Face { x, y, z, triangles: quad.triangles, neighbours, padding: 0 }
    })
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
