//! How far something reaches within a beam, seen from the side: all that an umbra needs to know of it.
//!
//! For a point, `top` is the least slope of a ray to it from any eye, and `bottom` the greatest. So a point is under the
//! line that touches the eyes from above with slope `k` just if its `top` is at most `k`. Over and under the eyes
//! themselves, one of the two is infinite.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::beam::{Beam, Line};
use super::view::{FAR, Margin, Placing, ROUNDING};
use crate::index::{CHILDREN, Node};

/// A vector of numbers, of any width.
pub(super) trait Lanes<S: Simd>: SimdFloat<S, Element = f32> {}
impl<S: Simd, V: SimdFloat<S, Element = f32>> Lanes<S> for V {}

/// A lane for each child of a node.
pub(super) type Children<S> = f32x8<S>;

/// Of one thing, or of one in each lane. Margins for rounding are included.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent<V = f32> {
    /// The least and greatest `u`.
    pub near: V,
    pub far: V,
    /// The least and greatest `y`.
    pub low: V,
    pub high: V,
    /// The greatest `top` and the least `bottom`.
    pub top: V,
    pub bottom: V,
}

impl Extent {
    pub const EMPTY: Self = Self { near: FAR, far: -FAR, low: FAR, high: -FAR, top: -FAR, bottom: FAR };
    pub const ALL: Self = Self { near: -FAR, far: FAR, low: -FAR, high: FAR, top: FAR, bottom: -FAR };

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self {
            near: least(self.near, other.near),
            far: most(self.far, other.far),
            low: least(self.low, other.low),
            high: most(self.high, other.high),
            top: most(self.top, other.top),
            bottom: least(self.bottom, other.bottom),
        }
    }
}

/// Like `f32::min`, without its cost for values that are not numbers.
#[inline(always)]
pub(super) fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(super) fn most(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// A bit for each lane.
#[inline(always)]
pub(super) fn set_lanes<S: Simd>(mask: impl SimdMask<S>) -> u32 {
    mask.to_bitmask() as u32
}

impl<V: Copy + std::ops::Index<usize, Output = f32>> Extent<V> {
    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Extent {
        let Self { near, far, low, high, top, bottom } = self;
        Extent {
            near: near[lane],
            far: far[lane],
            low: low[lane],
            high: high[lane],
            top: top[lane],
            bottom: bottom[lane],
        }
    }
}

impl Beam {
    /// The greatest `top` at the height `y`, from `near` to `far`.
    #[inline(always)]
    pub fn top_of<S: Simd, V: Lanes<S>>(&self, simd: S, near: V, far: V, y: V) -> V {
        slope_over(simd, y - self.high, near - self.rear, far - self.front)
    }

    /// The least `bottom`.
    #[inline(always)]
    pub fn bottom_of<S: Simd, V: Lanes<S>>(&self, simd: S, near: V, far: V, y: V) -> V {
        -slope_over(simd, -y + self.low, near - self.rear, far - self.front)
    }

    /// The lanes whose boxes reach into the beam's shaft.
    #[inline(always)]
    pub fn shaft_meets<S: Simd, V: Lanes<S>>(&self, near: V, far: V, low: V, high: V) -> u32 {
        let (ceiling_end, bed_end) =
            (if self.ceiling.slope > 0.0 { far } else { near }, if self.bed.slope < 0.0 { far } else { near });
        let is_under = low.simd_le(ceiling_end.mul_add(self.ceiling.slope, self.ceiling.start));
        let is_over = high.simd_ge(bed_end.mul_add(self.bed.slope, self.bed.start));
        set_lanes(near.simd_le(far) & near.simd_le(self.reach) & is_under & is_over)
    }

    /// The parts of a node's children that are in the beam, and a bit for each that has one.
    #[inline(always)]
    pub fn boxes<S: Simd>(&self, simd: S, node: &Node, placing: &Placing, margin: Margin) -> Boxes<S> {
        let zero = Children::splat(simd, 0.0);
        let (mut centre, mut half) = ([zero; 3], [zero; 3]);
        let mut used = u32::MAX >> (32 - CHILDREN);
        for axis in 0..3 {
            let (min, max) = (Children::load_array(simd, node.min[axis]), Children::load_array(simd, node.max[axis]));
            used &= set_lanes(min.simd_le(max));
            // Each box carries the rounding of its own coordinates, counted as for a cluster.
            let rounding = min.abs().max(max.abs()) * (32.0 * ROUNDING);
            let (middle, reach) = ((min + max) * 0.5, (max - min).mul_add(0.5, rounding));
            for row in 0..3 {
                let weight = placing.matrix.col(axis)[row];
                centre[row] = middle.mul_add(weight, centre[row]);
                half[row] = reach.mul_add(weight.abs(), half[row]);
            }
        }
        let (mut min, mut max) = ([zero; 3], [zero; 3]);
        for (row, margin) in [margin.across, margin.up, margin.across].into_iter().enumerate() {
            min[row] = centre[row] - half[row] + (placing.offset[row] - margin);
            max[row] = centre[row] + half[row] + (placing.offset[row] + margin);
        }
        let (extent, met) = self.cut_box(simd, min, max);
        Boxes { extent, met: met & used, breadth: max[2] - min[2] + max[0] - min[0] }
    }

    /// The parts that are in the beam of boxes along `(u, y, v)`, and a bit for each that has one.
    #[inline(always)]
    pub fn cut_box<S: Simd, V: Lanes<S>>(&self, simd: S, min: [V; 3], max: [V; 3]) -> (Extent<V>, u32) {
        let (mut near, mut far, mut met) = (min[0].max(self.rear), max[0], u32::MAX);
        // The box's right side must be right of the left line, and likewise in a mirror.
        for (room, closing) in
            [(max[2] - self.left.start, self.left.slope), (-min[2] + self.right.start, -self.right.slope)]
        {
            if closing > 0.0 {
                far = far.min(room * closing.recip());
            } else if closing < 0.0 {
                near = near.max(room * closing.recip());
            } else {
                met &= set_lanes(room.simd_ge(0.0));
            }
        }
        let (low, high) = (min[1], max[1]);
        let (top, bottom) = (self.top_of(simd, near, far, high), self.bottom_of(simd, near, far, low));
        (Extent { near, far, low, high, top, bottom }, met & self.shaft_meets(near, far, low, high))
    }

    /// The greatest `normal · eye` over the beam's eyes, with `normal` along `(u, y, v)`.
    #[inline(always)]
    pub fn support<S: Simd, V: Lanes<S>>(&self, [u, y, v]: [V; 3]) -> V {
        let (rear, front) = (self.support_at::<S, V>(self.rear, u, v), self.support_at::<S, V>(self.front, u, v));
        rear.max(front) + (y * self.low).max(y * self.high)
    }

    #[inline(always)]
    fn support_at<S: Simd, V: Lanes<S>>(&self, at: f32, u: V, v: V) -> V {
        let [left, right] = [self.left, self.right].map(|line: Line| line.at(at));
        u.mul_add(at, (v * left).max(v * right))
    }
}

/// The children of a node in a beam.
pub(super) struct Boxes<S: Simd> {
    pub extent: Extent<Children<S>>,
    pub met: u32,
    /// The sum of each whole box's two sides on the ground plan.
    pub breadth: Children<S>,
}

/// The slope from the eyes to a point `rise` above their top: from the rear if it rises, from the front if it falls.
#[inline(always)]
fn slope_over<S: Simd, V: Lanes<S>>(simd: S, rise: V, from_rear: V, from_front: V) -> V {
    let rises = rise.simd_gt(0.0);
    let run = rises.select(from_rear, from_front);
    run.simd_gt(0.0).select(rise / run, rises.select(V::splat(simd, FAR), V::splat(simd, -FAR)))
}
