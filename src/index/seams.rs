//! Which triangles of a mesh share an edge. Vertices at the same position count as one.

use std::f64::consts::TAU;

use glam::Vec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::geometry::area_normal;
use crate::world::Mesh;

/// Triangles round an edge that are this near in angle count as lying on each other. It allows for rounded vertices.
const COINCIDENT: f64 = 1e-3;

/// Edge `3 t + k` runs from corner `k` of triangle `t` to the next corner.
pub(crate) struct Seams {
    /// Each triangle's corners, as the lowest-numbered vertex at that position.
    corners: Vec<[u32; 3]>,
    /// For each edge, the one edge that runs the other way, or `u32::MAX`.
    twins: Vec<u32>,
    /// Where solids touch along an edge, its twin goes on round the outside of them all. This is the one of its own solid.
    inner_twins: FxHashMap<u32, u32>,
}

impl Seams {
    /// Triangles without area have no twins. Nor have those round an edge whose fronts and backs do not alternate.
    pub fn new(positions: &[Vec3], triangles: &[[u32; 3]]) -> Self {
        // Adding zero turns -0 into 0.
        let key = |(vertex, position): (usize, &Vec3)| ((*position + 0.0).to_array().map(f32::to_bits), vertex as u32);
        let mut by_position: Vec<_> = positions.iter().enumerate().map(key).collect();
        by_position.par_sort_unstable();
        let mut welded = vec![0; positions.len()];
        for same in by_position.chunk_by(|a, b| a.0 == b.0) {
            same.iter().for_each(|&(_, vertex)| welded[vertex as usize] = same[0].1);
        }
        drop(by_position);

        let corners = triangles.iter().map(|triangle| triangle.map(|vertex| welded[vertex as usize])).collect();
        let mut seams = Self { corners, twins: vec![u32::MAX; 3 * triangles.len()], inner_twins: FxHashMap::default() };
        let has_area = |&[a, b, c]: &[u32; 3]| {
            let at = |vertex: u32| positions[vertex as usize].as_dvec3();
            area_normal(&[at(a), at(b), at(c)]) != glam::DVec3::ZERO
        };
        seams.pair_edges(&triangles.par_iter().map(has_area).collect::<Vec<_>>(), positions);
        seams
    }

    /// Finds the twins among the edges of the triangles that have area.
    fn pair_edges(&mut self, has_area: &[bool], positions: &[Vec3]) {
        let vertices = positions.len();
        // A counting sort brings the edges of each lower vertex together. There are only a few of them.
        let edges = || (0..3 * has_area.len() as u32).filter(|&edge| has_area[edge as usize / 3]);
        let lower = |edge| self.ends(edge)[0].min(self.ends(edge)[1]) as usize;
        let mut starts = vec![0u32; vertices + 1];
        edges().for_each(|edge| starts[lower(edge)] += 1);
        (1..=vertices).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        let mut sorted = vec![0; starts[vertices] as usize];
        for edge in edges() {
            starts[lower(edge)] -= 1;
            sorted[starts[lower(edge)] as usize] = edge;
        }

        let (mut twins, mut inner_twins) = (std::mem::take(&mut self.twins), FxHashMap::default());
        let upper = |&edge: &u32| self.ends(edge)[0].max(self.ends(edge)[1]);
        for range in starts.windows(2) {
            let fan = &mut sorted[range[0] as usize..range[1] as usize];
            fan.sort_unstable_by_key(upper);
            for shared in fan.chunk_by(|a, b| upper(a) == upper(b)) {
                let mut pair = |a: u32, b: u32| (twins[a as usize], twins[b as usize]) = (b, a);
                match *shared {
                    [a, b] if self.ends(a) != self.ends(b) => pair(a, b),
                    [_, _, _, _, ..] => {
                        let Some((round, is_doubled)) = self.in_turn(shared, positions) else { continue };
                        for (at, &edge) in round.iter().enumerate().step_by(2) {
                            let (facing, behind) = (round[at + 1], round[(at + round.len() - 1) % round.len()]);
                            pair(edge, if is_doubled { behind } else { facing });
                            inner_twins.extend([(edge, behind), (behind, edge)]);
                        }
                    }
                    _ => {}
                }
            }
        }
        (self.twins, self.inner_twins) = (twins, inner_twins);
    }

    /// Sorts the edges between two vertices by the angles of their triangles, so that the first faces the second, the third
    /// the fourth, and so on. Also says whether each such pair lies on each other, as in a sheet that is given twice.
    fn in_turn(&self, shared: &[u32], positions: &[Vec3]) -> Option<(Vec<u32>, bool)> {
        let (ends, at) = (self.ends(shared[0]), |vertex: u32| positions[vertex as usize].as_dvec3());
        let (right, up) = (at(ends[1]) - at(ends[0])).normalize().any_orthonormal_pair();
        // Each is moved towards its back, so that two that coincide face each other.
        let angle = |&edge: &u32| {
            let spoke = at(self.apex(edge)) - at(ends[0]);
            let lift = if self.ends(edge) == ends { -COINCIDENT } else { COINCIDENT };
            ((spoke.dot(up).atan2(spoke.dot(right)) + lift).rem_euclid(TAU), edge)
        };
        let mut round: Vec<(f64, u32)> = shared.iter().map(angle).collect();
        round.sort_by(|a, b| a.0.total_cmp(&b.0));
        let first = round.iter().position(|&(_, edge)| self.ends(edge) == ends)?;
        round.rotate_left(first);
        let (pairs, odd) = round.as_chunks::<2>();
        let alternates = odd.is_empty() && pairs.iter().all(|[a, b]| self.ends(a.1) == ends && self.ends(b.1) != ends);
        let is_doubled = pairs.iter().all(|[a, b]| (b.0 - a.0).rem_euclid(TAU) < 4.0 * COINCIDENT);
        alternates.then(|| (round.iter().map(|&(_, edge)| edge).collect(), is_doubled))
    }

    pub fn of(mesh: &Mesh) -> Self {
        Self::new(&mesh.positions, &mesh.triangles)
    }

    /// With the twin of each edge named, whatever the positions are.
    pub(super) fn given(triangles: &[[u32; 3]], twins: impl Iterator<Item = Option<u32>>) -> Self {
        let twins = twins.map(|twin| twin.unwrap_or(u32::MAX)).collect();
        Self { corners: triangles.to_vec(), twins, inner_twins: FxHashMap::default() }
    }

    /// The next edge of the same triangle.
    pub fn after(edge: u32) -> u32 {
        edge / 3 * 3 + (edge + 1) % 3
    }

    pub fn edges_of(triangle: u32) -> std::ops::Range<u32> {
        3 * triangle..3 * triangle + 3
    }

    /// The vertices that an edge starts and ends at.
    #[inline]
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

    /// The same, within one solid.
    pub fn across_inside(&self, edge: u32) -> Option<u32> {
        self.inner_twins.get(&edge).map(|twin| twin / 3).or_else(|| self.across(edge))
    }
}
