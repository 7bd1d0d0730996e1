//! The beams of a tile, one in each lane, and how boxes and edges lie in them.
//!
//! Seen from the side, a beam's eyes fill a rectangle. For a point, `top` is the least slope of a ray to it from any eye,
//! and `bottom` the greatest. So a point is under the line that touches the eyes from above with slope `k` just if its
//! `top` is at most `k`. Over and under the eyes themselves, one of the two is infinite.

use fearless_simd::prelude::*;
use glam::Vec3;

use super::lanes::{BeamMask, FAR, LANES, Lanes, Mask, Vector, most, vectorized};
use super::tile::Tile;
use super::vantage::ROUNDING;
use crate::index::FaceMask;

/// Where across a beam its middle line lies. Not a half, so that it does not run along the seams of a tidy model.
pub(super) const MIDDLE: f32 = 0.4871;

/// A side that runs along `u` is taken to open by this slope, so that it has an inverse.
pub(super) const LEAST_SLOPE: f32 = 1e-18;

/// A shorter run gives an infinite slope. It is far under any margin, and keeps the others finite.
pub(super) const LEAST_RUN: f32 = 1e-12;

/// The line `start + slope * u`, on the ground plan or in a vertical plane.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line<V> {
    pub start: V,
    pub slope: V,
}

impl<V: Copy> Line<V> {
    #[inline(always)]
    pub fn at<S: Simd>(&self, u: impl SimdInto<V, S>) -> V
    where
        V: Vector<S>,
    {
        self.slope.mul_add(u, self.start)
    }
}

/// A box along `(u, y, v)`, or one in each lane.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bounds<V = f32> {
    pub near: V,
    pub far: V,
    pub low: V,
    pub high: V,
    pub left: V,
    pub right: V,
}

impl Bounds {
    #[inline(always)]
    pub fn between(min: Vec3, max: Vec3) -> Self {
        Self { near: min.x, far: max.x, low: min.y, high: max.y, left: min.z, right: max.z }
    }

    #[inline(always)]
    pub fn splat<S: Simd>(&self, simd: S) -> Bounds<Lanes<S>> {
        Bounds {
            near: Lanes::splat(simd, self.near),
            far: Lanes::splat(simd, self.far),
            low: Lanes::splat(simd, self.low),
            high: Lanes::splat(simd, self.high),
            left: Lanes::splat(simd, self.left),
            right: Lanes::splat(simd, self.right),
        }
    }

    /// The sum of its two sides on the ground plan. No beam finds it wider.
    #[inline(always)]
    pub fn breadth(&self) -> f32 {
        self.far - self.near + self.right - self.left
    }

    /// Whether what fills it could hardly block a beam of this width. A post fills little of its box.
    #[inline(always)]
    pub fn is_thinner_than(&self, width: f32) -> bool {
        /// A post is so many times as high as its box is broad, and at most this share of the box at the height of an eye.
        const POST: (f32, f32) = (1.5, 0.25);
        let is_post = self.high - self.low > POST.0 * self.breadth();
        self.breadth() * (if is_post { POST.1 } else { 1.0 }) < width
    }

    /// Its longest side.
    #[inline(always)]
    pub fn size(&self) -> f32 {
        most(self.high - self.low, most(self.far - self.near, self.right - self.left))
    }

    pub fn meets(&self, other: &Self) -> bool {
        (self.near <= other.far && self.low <= other.high && self.left <= other.right)
            && (other.near <= self.far && other.low <= self.high && other.left <= self.right)
    }
}

impl<V: std::ops::Index<usize, Output = f32>> Bounds<V> {
    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Bounds {
        let Self { near, far, low, high, left, right } = self;
        Bounds {
            near: near[lane],
            far: far[lane],
            low: low[lane],
            high: high[lane],
            left: left[lane],
            right: right[lane],
        }
    }
}

impl<S: Simd> Bounds<Lanes<S>> {
    /// One box round those of some faces.
    #[inline(always)]
    pub fn round(&self, faces: FaceMask) -> Bounds {
        let simd = self.near.simd;
        let (is_in, none) = (Mask::from_bitmask(simd, faces.0.into()), Lanes::splat(simd, FAR));
        Bounds {
            near: is_in.select(self.near, none).reduce_min(),
            far: is_in.select(self.far, -none).reduce_max(),
            low: is_in.select(self.low, none).reduce_min(),
            high: is_in.select(self.high, -none).reduce_max(),
            left: is_in.select(self.left, none).reduce_min(),
            right: is_in.select(self.right, -none).reduce_max(),
        }
    }
}

/// The part of the ground plan that a beam covers.
#[derive(Clone, Copy)]
pub(super) struct Wedge<V> {
    pub left: Line<V>,
    pub right: Line<V>,
    pub rear: V,
    /// The steps of `u` for one of `v`, along the two sides.
    left_run: V,
    right_run: V,
}

impl<V: Copy> Wedge<V> {
    #[inline(always)]
    pub fn new<S: Simd>(left: Line<V>, right: Line<V>, rear: V) -> Self
    where
        V: Vector<S>,
    {
        let (left_run, right_run) = ((left.slope - LEAST_SLOPE).recip(), (right.slope + LEAST_SLOPE).recip());
        Self { left, right, rear, left_run, right_run }
    }

    /// The part of a box that is in the wedge. There is none where its `near` is beyond its `far`.
    #[inline(always)]
    pub fn cut<S: Simd>(&self, bounds: &Bounds<V>) -> Bounds<V>
    where
        V: Vector<S>,
    {
        let by_left = (bounds.right - self.left.start) * self.left_run;
        let by_right = (bounds.left - self.right.start) * self.right_run;
        let (left_closes, right_closes) = (self.left_run.simd_gt(0.0), self.right_run.simd_lt(0.0));
        let (near, far) = (bounds.near.max(self.rear), bounds.far);
        Bounds {
            near: left_closes.select(near, by_left).max(right_closes.select(near, by_right)).max(near),
            far: left_closes.select(by_left, far).min(right_closes.select(by_right, far)).min(far),
            ..*bounds
        }
    }
}

/// How far something reaches within each beam: all that an umbra needs to know of it. Margins are included.
#[derive(Clone, Copy)]
pub(super) struct Extent<S: Simd> {
    /// The least `u`, the greatest `top` and the least `bottom`.
    pub near: Lanes<S>,
    pub top: Lanes<S>,
    pub bottom: Lanes<S>,
    /// The least and the greatest `y`.
    pub low: f32,
    pub high: f32,
}

/// The part of an edge that is in each beam, as shares of its length.
pub(super) struct Clipped<S: Simd> {
    pub enters: Lanes<S>,
    pub leaves: Lanes<S>,
    pub is_met: Mask<S>,
}

/// A point in each beam, seen from the side.
#[derive(Clone, Copy)]
pub(super) struct Point<S: Simd> {
    pub u: Lanes<S>,
    pub y: Lanes<S>,
}

impl<S: Simd> Point<S> {
    #[inline(always)]
    pub fn along([from, to]: [Vec3; 2], share: Lanes<S>) -> Self {
        Self { u: share.mul_add(to.x - from.x, from.x), y: share.mul_add(to.y - from.y, from.y) }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Beams<S: Simd> {
    pub simd: S,
    pub wedge: Wedge<Lanes<S>>,
    /// The eyes reach from the wedge's rear to here, and between the two heights.
    pub front: Lanes<S>,
    pub low: Lanes<S>,
    pub high: Lanes<S>,
    /// Crossings are counted over this line, from the eye at this `u`, which is in the cell.
    pub middle: Line<Lanes<S>>,
    pub middle_eye: Lanes<S>,
    /// The beams that have eyes.
    pub used: BeamMask,
    /// The greatest `front` among them.
    pub foremost: f32,
}

/// How far outside a cell of this half size rounding may put an eye.
#[inline(always)]
pub(super) fn eye_slack(half_size: Vec3) -> f32 {
    16.0 * ROUNDING * (half_size.x + half_size.z)
}

impl<S: Simd> Beams<S> {
    /// `half_size` is the cell's, in the tile's quadrant.
    pub fn of(simd: S, tile: &Tile, half_size: Vec3) -> Self {
        vectorized!(simd, {
            let [mut left, mut right] = [Line { start: Lanes::splat(simd, 0.0), slope: Lanes::splat(simd, 0.0) }; 2];
            let [mut low, mut high] = [left.start; 2];
            for lane in 0..LANES {
                let beam = tile.beam(lane);
                (left.start[lane], right.start[lane]) = (beam.offsets.from, beam.offsets.to);
                (left.slope[lane], right.slope[lane]) = (beam.directions.from, beam.directions.to);
                (low[lane], high[lane]) = (beam.heights.from, beam.heights.to);
            }
            let used = BeamMask((u32::MAX >> (32 - tile.len())) as u16);
            Self::between(simd, [left, right], [low, high], half_size, used)
        })
    }

    /// The *probes* of these beams: their middle lines, with no width.
    pub fn thinned(&self, half_size: Vec3) -> Self {
        vectorized!(self.simd, Self::between(self.simd, [self.middle; 2], [self.low, self.high], half_size, self.used))
    }

    #[inline(always)]
    fn between(
        simd: S,
        [left, right]: [Line<Lanes<S>>; 2],
        [low, high]: [Lanes<S>; 2],
        half_size: Vec3,
        used: BeamMask,
    ) -> Self {
        let aside = half_size.z + eye_slack(half_size);
        let cell = Bounds { far: 2.0 * half_size.x, left: -aside, right: aside, ..Bounds::default() };
        let wedge = Wedge::new(left, right, Lanes::splat(simd, 0.0));
        let Bounds { near: rear, far: front, .. } = wedge.cut(&cell.splat(simd));
        let used = used & BeamMask::of(rear.simd_le(front));
        let (rear, front) = (rear.min(cell.far), front.max(0.0));

        let middle_eye = (front - rear).mul_add(MIDDLE, rear);
        let (from, to) = (left.at(middle_eye), right.at(middle_eye));
        let (inner_from, inner_to) = (from.max(-half_size.z), to.min(half_size.z));
        let share = ((inner_to - inner_from).mul_add(MIDDLE, inner_from - from) / (to - from).max(LEAST_RUN)).max(0.0);
        let share = share.min(1.0);
        let middle = Line {
            start: (right.start - left.start).mul_add(share, left.start).min(right.start),
            slope: (right.slope - left.slope).mul_add(share, left.slope).min(right.slope),
        };
        let foremost = used.to_mask(simd).select(front, Lanes::splat(simd, 0.0)).reduce_max();
        Self { simd, wedge: Wedge { rear, ..wedge }, front, low, high, middle, middle_eye, used, foremost }
    }

    #[inline(always)]
    pub fn splat(&self, value: f32) -> Lanes<S> {
        Lanes::splat(self.simd, value)
    }

    /// The greatest `top` at the height `y`, from `near` to `far`. With the two swapped, it is the least.
    #[inline(always)]
    pub fn top(&self, near: Lanes<S>, far: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        self.slope_over(y - self.high, near, far)
    }

    /// The least `bottom`, or the greatest.
    #[inline(always)]
    pub fn bottom(&self, near: Lanes<S>, far: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        -self.slope_over(self.low - y, near, far)
    }

    /// The slope to a point `rise` above the eyes: from their rear if it rises, from their front if it falls.
    #[inline(always)]
    fn slope_over(&self, rise: Lanes<S>, near: Lanes<S>, far: Lanes<S>) -> Lanes<S> {
        let rises = rise.simd_gt(0.0);
        let run = rises.select(near - self.wedge.rear, far - self.front);
        run.simd_gt(LEAST_RUN).select(rise / run, rises.select(self.splat(FAR), self.splat(-FAR)))
    }

    /// The part of a box that is in each beam, and the beams that have one.
    #[inline(always)]
    pub fn cut(&self, bounds: &Bounds) -> (Bounds<Lanes<S>>, BeamMask) {
        let cut = self.wedge.cut(&bounds.splat(self.simd));
        (cut, self.used & BeamMask::of(cut.near.simd_le(cut.far)))
    }

    /// Of what [`Self::cut`] has left of a box.
    #[inline(always)]
    pub fn extent_of(&self, cut: &Bounds<Lanes<S>>) -> Extent<S> {
        let (top, bottom) = (self.top(cut.near, cut.far, cut.high), self.bottom(cut.near, cut.far, cut.low));
        Extent { near: cut.near, top, bottom, low: cut.low[0], high: cut.high[0] }
    }

    /// Clips an edge to the wedges, whose sides are moved out by `widening`.
    #[inline(always)]
    pub fn clip(&self, [from, to]: [Vec3; 2], widening: f32) -> Clipped<S> {
        let Wedge { left, right, rear, .. } = &self.wedge;
        let mut clipped =
            Clipped { enters: self.splat(0.0), leaves: self.splat(1.0), is_met: Mask::splat(self.simd, true) };
        clipped
            .keep_inside(self.splat(from.z + widening) - left.at(from.x), self.splat(to.z + widening) - left.at(to.x));
        clipped.keep_inside(right.at(from.x) - (from.z - widening), right.at(to.x) - (to.z - widening));
        if from.x < self.foremost || to.x < self.foremost {
            clipped.keep_inside(self.splat(from.x + widening) - *rear, self.splat(to.x + widening) - *rear);
            clipped.is_met &= clipped.enters.simd_le(clipped.leaves);
        }
        clipped
    }
}

impl<S: Simd> Clipped<S> {
    /// Given how far inside a side the edge's two ends are.
    #[inline(always)]
    fn keep_inside(&mut self, from: Lanes<S>, to: Lanes<S>) {
        let (starts_outside, ends_outside, share) = (from.simd_lt(0.0), to.simd_lt(0.0), from / (from - to));
        self.enters = starts_outside.select(self.enters.max(share), self.enters);
        self.leaves = ends_outside.select(self.leaves.min(share), self.leaves);
        self.is_met &= !(starts_outside & ends_outside);
    }
}
