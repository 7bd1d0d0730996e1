//! Which triangles of a mesh share an edge. Vertices at the same position count as one.

use rayon::prelude::*;

use crate::geometry::area_normal;
use crate::world::Mesh;

/// Edge `3 t + k` runs from corner `k` of triangle `t` to the next corner.
pub(crate) struct Seams {
    /// Each triangle's corners, as the lowest-numbered vertex at that position.
    corners: Vec<[u32; 3]>,
    /// For each edge, the one edge that runs the other way, or `u32::MAX`.
    twins: Vec<u32>,
}

impl Seams {
    /// Edges that more than two triangles share, and triangles without area, have no twins.
    pub fn new(positions: &[glam::Vec3], triangles: &[[u32; 3]]) -> Self {
        // Adding zero turns -0 into 0.
        let key =
            |(vertex, position): (usize, &glam::Vec3)| ((*position + 0.0).to_array().map(f32::to_bits), vertex as u32);
        let mut by_position: Vec<_> = positions.iter().enumerate().map(key).collect();
        by_position.par_sort_unstable();
        let mut welded = vec![0; positions.len()];
        for same in by_position.chunk_by(|a, b| a.0 == b.0) {
            same.iter().for_each(|&(_, vertex)| welded[vertex as usize] = same[0].1);
        }
        drop(by_position);

        let corners = triangles.iter().map(|triangle| triangle.map(|vertex| welded[vertex as usize])).collect();
        let mut seams = Self { corners, twins: vec![u32::MAX; 3 * triangles.len()] };
        let has_area = |edge: &u32| {
            let corners = triangles[*edge as usize / 3].map(|vertex| positions[vertex as usize].as_dvec3());
            area_normal(&corners) != glam::DVec3::ZERO
        };
        let keyed = |edge| {
            let [from, to] = seams.ends(edge);
            (from.min(to), from.max(to), edge)
        };
        let mut edges: Vec<_> = (0..3 * triangles.len() as u32).filter(has_area).map(keyed).collect();
        edges.par_sort_unstable();
        for shared in edges.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            if let [(.., a), (.., b)] = *shared
                && seams.ends(a) != seams.ends(b)
            {
                (seams.twins[a as usize], seams.twins[b as usize]) = (b, a);
            }
        }
        seams
    }

    pub fn of(mesh: &Mesh) -> Self {
        Self::new(&mesh.positions, &mesh.triangles)
    }

    /// With the twin of each edge named, whatever the positions are.
    pub(super) fn given(triangles: &[[u32; 3]], twins: impl Iterator<Item = Option<u32>>) -> Self {
        Self { corners: triangles.to_vec(), twins: twins.map(|twin| twin.unwrap_or(u32::MAX)).collect() }
    }

    /// The next edge of the same triangle.
    pub fn after(edge: u32) -> u32 {
        edge / 3 * 3 + (edge + 1) % 3
    }

    pub fn edges_of(triangle: u32) -> std::ops::Range<u32> {
        3 * triangle..3 * triangle + 3
    }

    /// The vertices that an edge starts and ends at.
    pub fn ends(&self, edge: u32) -> [u32; 2] {
        let (corners, corner) = (self.corners[edge as usize / 3], edge as usize % 3);
        [corners[corner], corners[(corner + 1) % 3]]
    }

    /// The vertex of the edge's triangle that is not on the edge.
    pub fn apex(&self, edge: u32) -> u32 {
        self.corners[edge as usize / 3][(edge as usize + 2) % 3]
    }

    pub fn twin(&self, edge: u32) -> Option<u32> {
        Some(self.twins[edge as usize]).filter(|&twin| twin != u32::MAX)
    }

    /// The triangle on the other side of an edge.
    pub fn across(&self, edge: u32) -> Option<u32> {
        self.twin(edge).map(|twin| twin / 3)
    }
}
