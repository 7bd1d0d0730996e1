//! Places the faces of a cluster in a beam, one in each lane, and clips their edges to its wedge.

use fearless_simd::prelude::*;
use glam::Vec3A;

use super::beam::Beam;
use super::extent::{Lanes, set_lanes};
use super::view::{Margin, Placing};
use crate::index::Cluster;

/// The corners that a face's four sides and its diagonal run between.
pub(super) const EDGES: [[usize; 2]; 5] = [[0, 1], [1, 2], [2, 3], [3, 0], [2, 0]];
pub(super) const DIAGONAL: usize = 4;

/// The corners of a face's two triangles, and their edges.
pub(super) const TRIANGLES: [[usize; 3]; 2] = [[0, 1, 2], [0, 2, 3]];
pub(super) const TRIANGLE_EDGES: [[usize; 3]; 2] = [[0, 1, DIAGONAL], [2, 3, DIAGONAL]];

/// As many faces as a vector has lanes.
pub(super) struct Faces<V> {
    /// By corner, along `(u, y, v)`.
    pub corners: [[V; 3]; 4],
    /// By corner, how far it is inside the wedge's left, right and rear side. The wedge is widened by the margin.
    inside: [[V; 3]; 4],
    /// The lanes that are not wholly outside one side.
    pub met: u32,
    /// The lanes with a corner behind the rear side.
    pub behind: u32,
}

/// The part of an edge that is in the wedge, as shares of its length.
pub(super) struct Clipped<S: Simd, V: Lanes<S>> {
    pub enters: V,
    pub leaves: V,
    pub is_met: V::Mask,
}

impl<V> Faces<V> {
    /// The faces from number `first` on.
    #[inline(always)]
    pub fn place<S: Simd>(
        simd: S,
        beam: &Beam,
        cluster: &Cluster,
        first: usize,
        placing: &Placing,
        margin: Margin,
    ) -> Self
    where
        V: Lanes<S>,
    {
        let (zero, widening) = (V::splat(simd, 0.0), margin.widening());
        let (mut corners, mut inside) = ([[zero; 3]; 4], [[zero; 3]; 4]);
        for corner in 0..4 {
            let [x, y, z] = &cluster.corners[corner];
            let lanes = first..first + V::LEN;
            let (x, y, z) = (
                V::from_slice(simd, &x[lanes.clone()]),
                V::from_slice(simd, &y[lanes.clone()]),
                V::from_slice(simd, &z[lanes]),
            );
            let matrix = &placing.matrix;
            for (row, placed) in corners[corner].iter_mut().enumerate() {
                let turned = x.mul_add(matrix.x_axis[row], y.mul_add(matrix.y_axis[row], z * matrix.z_axis[row]));
                *placed = turned + placing.offset[row];
            }
            let [u, _, v] = corners[corner];
            inside[corner] = [
                u.mul_add(-beam.left.slope, v) + (widening - beam.left.start),
                u.mul_sub(beam.right.slope, v) + (widening + beam.right.start),
                u + (widening - beam.rear),
            ];
        }
        let [a, b, c, d] = &inside;
        let mut met = u32::MAX;
        for side in 0..3 {
            met &= set_lanes(a[side].max(b[side]).max(c[side].max(d[side])).simd_ge(0.0));
        }
        let behind = set_lanes(a[2].min(b[2]).min(c[2].min(d[2])).simd_lt(0.0));
        Self { corners, inside, met, behind: behind & met }
    }

    #[inline(always)]
    pub fn clip<S: Simd>(&self, simd: S, edge: usize) -> Clipped<S, V>
    where
        V: Lanes<S>,
    {
        self.clip_within(simd, edge, None)
    }

    /// With the wedge's left and right side moved in again by `narrowing`.
    #[inline(always)]
    pub fn clip_within<S: Simd>(&self, simd: S, edge: usize, narrowing: Option<V>) -> Clipped<S, V>
    where
        V: Lanes<S>,
    {
        let [from, to] = EDGES[edge];
        let (mut enters, mut leaves) = (V::splat(simd, 0.0), V::splat(simd, 1.0));
        let mut is_met = V::Mask::splat(simd, true);
        for side in 0..3 {
            if side == 2 && self.behind == 0 {
                break;
            }
            let (mut from, mut to) = (self.inside[from][side], self.inside[to][side]);
            if let (Some(narrowing), 0 | 1) = (narrowing, side) {
                (from, to) = (from - narrowing, to - narrowing);
            }
            let (starts_outside, ends_outside, share) = (from.simd_lt(0.0), to.simd_lt(0.0), from / (from - to));
            enters = starts_outside.select(enters.max(share), enters);
            leaves = ends_outside.select(leaves.min(share), leaves);
            is_met &= !(starts_outside & ends_outside);
        }
        Clipped { enters, leaves, is_met: is_met & enters.simd_le(leaves) }
    }

    /// One coordinate of the two ends of a clipped edge.
    #[inline(always)]
    pub fn ends<S: Simd>(&self, edge: usize, clipped: &Clipped<S, V>, row: usize) -> [V; 2]
    where
        V: Lanes<S>,
    {
        let (from, to) = (self.corners[EDGES[edge][0]][row], self.corners[EDGES[edge][1]][row]);
        [(to - from).mul_add(clipped.enters, from), (to - from).mul_add(clipped.leaves, from)]
    }

    /// The least and the most that a triangle lies right of the wedge's left side.
    #[inline(always)]
    pub fn aside<S: Simd>(&self, half: usize, margin: Margin) -> [V; 2]
    where
        V: Lanes<S>,
    {
        let [a, b, c] = TRIANGLES[half];
        let (a, b, c) = (self.inside[a][0], self.inside[b][0], self.inside[c][0]);
        [a.min(b).min(c) - 2.0 * margin.widening(), a.max(b).max(c)]
    }

    /// The cross product of the steps between two pairs of corners, and the sum of the steps' sizes.
    #[inline(always)]
    pub fn normal<S: Simd>(&self, first: [usize; 2], second: [usize; 2]) -> ([V; 3], V)
    where
        V: Lanes<S>,
    {
        let ([au, ay, av], [bu, by, bv]) = (self.step(first), self.step(second));
        let size = au.abs() + ay.abs() + av.abs() + bu.abs() + by.abs() + bv.abs();
        ([ay.mul_sub(bv, av * by), av.mul_sub(bu, au * bv), au.mul_sub(by, ay * bu)], size)
    }

    #[inline(always)]
    fn step<S: Simd>(&self, [from, to]: [usize; 2]) -> [V; 3]
    where
        V: Lanes<S>,
    {
        let (from, to) = (self.corners[from], self.corners[to]);
        [to[0] - from[0], to[1] - from[1], to[2] - from[2]]
    }

    #[inline(always)]
    pub fn triangle<S: Simd>(&self, lane: usize, half: usize) -> [Vec3A; 3]
    where
        V: Lanes<S>,
    {
        TRIANGLES[half].map(|corner| {
            let [u, y, v] = &self.corners[corner];
            Vec3A::new(u[lane], y[lane], v[lane])
        })
    }
}

/// Where a triangle is cut by the wedge's rear side.
pub(super) struct RearCut {
    /// In the triangle's winding, and not clipped to the other two sides.
    pub ends: [Vec3A; 2],
    /// The least and greatest `y` between those sides.
    pub low: f32,
    pub high: f32,
}

impl RearCut {
    pub fn of(beam: &Beam, triangle: [Vec3A; 3], margin: Margin) -> Option<Self> {
        let widening = margin.widening();
        let inside = triangle.map(|corner| corner.x + (widening - beam.rear));
        let crossing = |is_leaving: bool| {
            let from =
                (0..3).find(|&at| (inside[at] >= 0.0) == is_leaving && (inside[(at + 1) % 3] < 0.0) == is_leaving)?;
            let to = (from + 1) % 3;
            Some(triangle[from] + (triangle[to] - triangle[from]) * (inside[from] / (inside[from] - inside[to])))
        };
        let ends = [crossing(true)?, crossing(false)?];
        let [left, right] = if ends[0].z <= ends[1].z { ends } else { [ends[1], ends[0]] };
        // Twice the widening, since the sides are taken at the true rear.
        let (from, to) = (beam.left.at(beam.rear) - 2.0 * widening, beam.right.at(beam.rear) + 2.0 * widening);
        let height_at = |v: f32| left.y + (right.y - left.y) * (v - left.z) / (right.z - left.z);
        (left.z <= to && right.z >= from).then(|| {
            let (a, b) = (
                if left.z < from { height_at(from) } else { left.y },
                if right.z > to { height_at(to) } else { right.y },
            );
            Self { ends, low: a.min(b) - margin.up - margin.tube, high: a.max(b) + margin.up + margin.tube }
        })
    }
}
