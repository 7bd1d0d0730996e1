//! The edges that a beam holds, laid out so that a few vector operations find an edge's possible partners.

use arrayvec::ArrayVec;
use fearless_simd::prelude::*;

use super::super::beam::Beam;
use super::super::edge::{Edge, PARALLEL, SEAM};
use super::super::extent::{least, most, set_lanes};
use super::super::slots::{SLOTS, Slots};
use super::super::view::FAR;

/// A seam is looked for only where the square of the cosine between two edges is at least this.
const IN_LINE: f32 = 0.9;

/// Slopes beyond this are all about upright, and count as equal when gaps are compared.
const UPRIGHT: f32 = 1e3;

/// Names an edge of a mesh, as one of its objects shows it to the beam.
#[derive(Clone, Copy, PartialEq)]
pub(in super::super) struct Twin {
    /// The object, and whether the face is seen from behind.
    pub owner: u32,
    pub edge: u32,
}

/// A value for each slot.
type Row = [f32; SLOTS];

pub(super) struct Table {
    pub edges: [Edge; SLOTS],
    /// The distance at which the traversal has met all that touches the edge.
    pub passed_at: Row,
    /// The edge's box, with room for a seam.
    near: Row,
    far: Row,
    low: Row,
    high: Row,
    least_top: Row,
    most_top: Row,
    /// From its start to its end along `(u, y, v)`, and the square of that length.
    steps: [Row; 3],
    squares: Row,
    twin_edges: [u32; SLOTS],
    twin_owners: [u32; SLOTS],
}

impl Default for Table {
    fn default() -> Self {
        let zeros = [0.0; SLOTS];
        Self {
            edges: [Edge::overhead(0); SLOTS],
            passed_at: zeros,
            near: zeros,
            far: zeros,
            low: zeros,
            high: zeros,
            least_top: zeros,
            most_top: zeros,
            steps: [zeros; 3],
            squares: zeros,
            twin_edges: [0; SLOTS],
            twin_owners: [0; SLOTS],
        }
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, row: &Row, first: usize) -> S::f32s {
    S::f32s::from_slice(simd, &row[first..][..S::f32s::LEN])
}

impl Table {
    #[inline(always)]
    pub fn set(&mut self, beam: &Beam, slot: usize, edge: Edge) {
        let (min, max) = (edge.from.at.min(edge.to.at) - SEAM, edge.from.at.max(edge.to.at) + SEAM);
        (self.near[slot], self.far[slot], self.low[slot], self.high[slot]) = (min.x, max.x, min.y, max.y);
        (self.least_top[slot], self.most_top[slot]) = (edge.slopes.least_top, edge.slopes.most_top);
        self.passed_at[slot] = beam.distance_to(max.x, max.y, min.y);
        (0..3).for_each(|axis| self.steps[axis][slot] = edge.step()[axis]);
        self.squares[slot] = edge.step().length_squared();
        self.edges[slot] = edge;
    }

    #[inline(always)]
    pub fn set_twin(&mut self, slot: usize, twin: Twin) {
        (self.twin_edges[slot], self.twin_owners[slot]) = (twin.edge, twin.owner);
    }

    /// Makes the edge in `lower` stand for the one in `upper` too.
    pub fn fuse(&mut self, upper: usize, lower: usize) {
        let (other, edge) = (self.edges[upper], &mut self.edges[lower]);
        edge.slopes = edge.slopes.union(other.slopes);
        // The sum over all slots must not overflow.
        edge.crossing = edge.crossing.saturating_add(other.crossing).max(i32::MIN / SLOTS as i32);
        self.most_top[lower] = edge.slopes.most_top;
    }

    pub fn gap_between(&self, upper: usize, lower: usize) -> f32 {
        least(self.least_top[upper], UPRIGHT) - most(self.most_top[lower], -UPRIGHT)
    }

    #[inline(always)]
    pub fn sorted_downwards(&self, edges: Slots) -> ArrayVec<u8, SLOTS> {
        let mut sorted = ArrayVec::<u8, SLOTS>::new();
        for slot in edges {
            let mut at = sorted.len();
            sorted.push(0);
            while at > 0 && self.least_top[usize::from(sorted[at - 1])] < self.least_top[slot] {
                sorted[at] = sorted[at - 1];
                at -= 1;
            }
            sorted[at] = slot as u8;
        }
        sorted
    }

    #[inline(always)]
    pub fn waiting_for<S: Simd>(&self, simd: S, twin: Twin, among: Slots) -> Option<usize> {
        let mut found = Slots::NONE;
        for first in among.vectors(S::u32s::LEN) {
            let edges = S::u32s::from_slice(simd, &self.twin_edges[first..][..S::u32s::LEN]);
            found = found | Slots::at(first, set_lanes(edges.simd_eq(twin.edge)));
        }
        (found & among).find(|&slot| self.twin_owners[slot] == twin.owner)
    }

    /// An edge that coincides with the one in `slot`, and the gap between them.
    #[inline(always)]
    pub fn seam_for<S: Simd>(&self, simd: S, slot: usize, among: Slots) -> Option<(usize, f32)> {
        let mut found = Slots::NONE;
        for first in among.vectors(S::f32s::LEN) {
            let is_beside = Self::meeting(simd, [&self.near, &self.far], slot, first);
            let is_level = Self::meeting(simd, [&self.low, &self.high], slot, first);
            found = found | Slots::at(first, is_beside & is_level & self.running_against(simd, slot, first, IN_LINE));
        }
        let mut others = found & among & !Slots::only(slot);
        others.find_map(|other| Some((other, self.edges[slot].seam_with(&self.edges[other])?)))
    }

    /// The nearest edge that overlaps the one in `slot` for all rays.
    #[inline(always)]
    pub fn overlap_for<S: Simd>(&self, simd: S, beam: &Beam, slot: usize, among: Slots) -> Option<usize> {
        let mut found = Slots::NONE;
        for first in among.vectors(S::f32s::LEN) {
            let is_level = Self::meeting(simd, [&self.least_top, &self.most_top], slot, first);
            found = found | Slots::at(first, is_level & self.running_against(simd, slot, first, PARALLEL));
        }
        let (mut least, mut nearest) = (FAR, None);
        for other in found & among & !Slots::only(slot) {
            if let Some(distance) = self.edges[slot].overlap_with(&self.edges[other], beam).filter(|&it| it < least) {
                (least, nearest) = (distance, Some(other));
            }
        }
        nearest
    }

    /// The lanes, from slot `first` on, whose range meets that of `slot`.
    #[inline(always)]
    fn meeting<S: Simd>(simd: S, [lows, highs]: [&Row; 2], slot: usize, first: usize) -> u32 {
        set_lanes(load(simd, lows, first).simd_le(highs[slot]) & load(simd, highs, first).simd_ge(lows[slot]))
    }

    /// The lanes that run against the edge in `slot`, with at least this square of the cosine.
    #[inline(always)]
    fn running_against<S: Simd>(&self, simd: S, slot: usize, first: usize, cosine_squared: f32) -> u32 {
        let mut along = S::f32s::splat(simd, 0.0);
        for row in &self.steps {
            along = load(simd, row, first).mul_add(row[slot], along);
        }
        let enough = load(simd, &self.squares, first) * (-cosine_squared * self.squares[slot]);
        set_lanes((along * along.abs()).simd_lt(enough))
    }
}
