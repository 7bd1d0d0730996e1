//! A tile as one wide beam, for the work that is done once for all of its lanes, and the shafts that aim its beams.
//!
//! Nothing but the wedge and the box of eyes bears on what is correct. Distances and shafts only choose the occluders.

use fearless_simd::prelude::*;
use glam::Vec3;

use super::beams::{Beams, Bounds, Extent, Line, Wedge, eye_slack};
use super::lanes::{BeamMask, FAR, Lanes, Vector, least, most};
use super::tile::Tile;

/// A steeper line cuts next to nothing off a shaft.
const STEEPEST: f32 = 1e3;

/// A shaft is this much wider in slope than what it is aimed at, so that umbrae reach past that by more than their margins.
const SPARE_SLOPE: f32 = 2e-3;

/// Height counts as so much distance, so that the storeys over a room come after its ceiling, and a facade before the next.
const HEIGHT_WEIGHT: f32 = 0.3;

/// The space between the eyes and some occludees, seen from the side.
#[derive(Clone, Copy)]
pub(super) struct Shaft<V> {
    ceiling: Line<V>,
    bed: Line<V>,
    reach: V,
}

impl<V: Copy> Shaft<V> {
    #[inline(always)]
    pub fn meets<S: Simd>(&self, cut: &Bounds<V>) -> V::Mask
    where
        V: Vector<S>,
    {
        let is_under = cut.low.simd_le(self.ceiling.at(cut.near).max(self.ceiling.at(cut.far)));
        let is_over = cut.high.simd_ge(self.bed.at(cut.near).min(self.bed.at(cut.far)));
        cut.near.simd_le(self.reach) & is_under & is_over
    }
}

/// What each beam is traced for: the union of its occludees' extents.
#[derive(Clone, Copy)]
pub(super) struct Aim<S: Simd> {
    pub top: Lanes<S>,
    pub bottom: Lanes<S>,
    pub reach: Lanes<S>,
    /// The beams that have an occludee.
    pub beams: BeamMask,
}

impl<S: Simd> Aim<S> {
    #[inline(always)]
    pub fn nowhere(simd: S) -> Self {
        let far = Lanes::splat(simd, FAR);
        Self { top: -far, bottom: far, reach: -far, beams: BeamMask::NONE }
    }

    #[inline(always)]
    pub fn everywhere(beams: &Beams<S>) -> Self {
        let far = beams.splat(FAR);
        Self { top: far, bottom: -far, reach: far, beams: beams.used }
    }

    #[inline(always)]
    pub fn add(&mut self, extent: &Extent<S>, reach: Lanes<S>, beams: BeamMask) {
        let is_met = beams.to_mask(reach.simd);
        self.top = is_met.select(self.top.max(extent.top), self.top);
        self.bottom = is_met.select(self.bottom.min(extent.bottom), self.bottom);
        self.reach = is_met.select(self.reach.max(reach), self.reach);
        self.beams |= beams;
    }

    #[inline(always)]
    pub fn shafts(&self, beams: &Beams<S>) -> Shaft<Lanes<S>> {
        let mirrored = Self::ceiling(beams, -beams.low, -self.bottom);
        let bed = Line { start: -mirrored.start, slope: -mirrored.slope };
        Shaft { ceiling: Self::ceiling(beams, beams.high, self.top), bed, reach: self.reach }
    }

    /// The line of about this slope that touches eyes of this height from above.
    #[inline(always)]
    fn ceiling(beams: &Beams<S>, height: Lanes<S>, slope: Lanes<S>) -> Line<Lanes<S>> {
        let is_upright = slope.simd_gt(STEEPEST);
        let slope = slope.max(-STEEPEST).min(STEEPEST) + SPARE_SLOPE;
        let start = height - (slope * beams.wedge.rear).min(slope * beams.front);
        Line { start: is_upright.select(beams.splat(FAR), start), slope }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Hull {
    pub tile: Tile,
    /// Holds the eyes of all beams, with their rounding.
    pub eyes: Bounds,
    /// The eye from which faces are judged to show their front or their back.
    pub middle_eye: Vec3,
    pub shaft: Shaft<f32>,
}

impl Hull {
    /// `half_size` is the cell's, in the tile's quadrant.
    #[inline(always)]
    pub fn of<S: Simd>(tile: &Tile, beams: &Beams<S>, half_size: Vec3) -> Self {
        let Wedge { left, right, rear, .. } = &beams.wedge;
        let (is_used, far, slack) = (beams.used.to_mask(beams.simd), beams.splat(FAR), 2.0 * eye_slack(half_size));
        let leftmost = is_used.select(left.at(*rear).min(left.at(beams.front)), far).reduce_min();
        let rightmost = is_used.select(right.at(*rear).max(right.at(beams.front)), -far).reduce_max();
        let eyes = Bounds {
            near: is_used.select(*rear, far).reduce_min(),
            far: beams.foremost,
            low: tile.whole.heights.from,
            high: tile.whole.heights.to,
            left: most(leftmost, -half_size.z) - slack,
            right: least(rightmost, half_size.z) + slack,
        };
        let middle_eye = Vec3::new(eyes.near + eyes.far, eyes.low + eyes.high, eyes.left + eyes.right) / 2.0;
        let shaft =
            Shaft { ceiling: Line { start: FAR, slope: 0.0 }, bed: Line { start: -FAR, slope: 0.0 }, reach: FAR };
        Self { tile: *tile, eyes, middle_eye, shaft }
    }

    /// Takes a shaft that holds those of some beams.
    #[inline(always)]
    pub fn aim<S: Simd>(&mut self, shafts: &Shaft<Lanes<S>>, beams: BeamMask) {
        let simd = shafts.reach.simd;
        let (is_aimed, far) = (beams.to_mask(simd), Lanes::splat(simd, FAR));
        let Shaft { ceiling, bed, reach } = shafts;
        self.shaft = Shaft {
            ceiling: Line {
                start: is_aimed.select(ceiling.start, -far).reduce_max(),
                slope: is_aimed.select(ceiling.slope, -far).reduce_max(),
            },
            bed: Line {
                start: is_aimed.select(bed.start, far).reduce_min(),
                slope: is_aimed.select(bed.slope, far).reduce_min(),
            },
            reach: reach.reduce_max(),
        };
    }

    /// The tile's wedge and shaft in every lane, to test many boxes at once.
    #[inline(always)]
    pub fn spread<S: Simd, V: Vector<S>>(&self, simd: S) -> (Wedge<V>, Shaft<V>) {
        let (whole, Shaft { ceiling, bed, reach }) = (&self.tile.whole, self.shaft);
        let left = spread(simd, Line { start: whole.offsets.from, slope: whole.directions.from });
        let right = spread(simd, Line { start: whole.offsets.to, slope: whole.directions.to });
        let shaft = Shaft { ceiling: spread(simd, ceiling), bed: spread(simd, bed), reach: V::splat(simd, reach) };
        (Wedge::new(left, right, V::splat(simd, self.eyes.near)), shaft)
    }

    /// The measure by which the sweep meets things in order, for something from `u` on and between two heights. With
    /// the heights swapped and the greatest `u`, it tells when the sweep has passed all of it.
    #[inline(always)]
    pub fn distance_to<S: Simd, V: Vector<S>>(&self, u: V, low: V, high: V) -> V {
        let aloft = (low - self.eyes.high).max(-high + self.eyes.low);
        (u - self.eyes.far).max(aloft * HEIGHT_WEIGHT).max(0.0)
    }
}

#[inline(always)]
fn spread<S: Simd, V: Vector<S>>(simd: S, line: Line<f32>) -> Line<V> {
    Line { start: V::splat(simd, line.start), slope: V::splat(simd, line.slope) }
}
