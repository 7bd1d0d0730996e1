//! One umbra in each beam of a tile, and how two of them meet and merge.
//!
//! An umbra says that every ray of the beam that passes under all its upper points and over all its lower points is
//! blocked within its depth. Four slopes stand for those points (Leyvand, Sorkine and Cohen-Or, "Ray Space Factorization
//! for From-Region Visibility", 2003).

use fearless_simd::prelude::*;

use super::beams::Extent;
use super::lanes::{FAR, Lanes, Mask};

/// One side of an umbra: the slopes of the two lines that touch its points and the eyes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Flank<V> {
    /// Bounds the umbra.
    pub supporting: V,
    /// Bounds the penumbra.
    pub separating: V,
}

/// A box that holds a blocker. A ray only ever moves on along `u`, and only ever up or down, so once it is beyond `far`,
/// over `high` or under `low`, it cannot come back to the blocker. That is how floors and ceilings hide.
#[derive(Clone, Copy, Debug)]
pub(super) struct Depth<V> {
    pub far: V,
    pub low: V,
    pub high: V,
}

/// The shadow of one blocker, or of several that have merged.
#[derive(Clone, Copy, Debug)]
pub(super) struct Umbra<V = f32> {
    pub top: Flank<V>,
    pub bottom: Flank<V>,
    pub depth: Depth<V>,
}

impl<S: Simd> Umbra<Lanes<S>> {
    /// Hides nothing, and meets no other.
    #[inline(always)]
    pub fn none(simd: S) -> Self {
        let beyond = Lanes::splat(simd, 2.0 * FAR);
        Self {
            top: Flank { supporting: -beyond, separating: -beyond },
            bottom: Flank { supporting: beyond, separating: beyond },
            depth: Depth { far: beyond, low: -beyond, high: beyond },
        }
    }

    pub fn lane(&self, lane: usize) -> Umbra {
        let flank = |it: &Flank<Lanes<S>>| Flank { supporting: it.supporting[lane], separating: it.separating[lane] };
        let Depth { far, low, high } = &self.depth;
        let depth = Depth { far: far[lane], low: low[lane], high: high[lane] };
        Umbra { top: flank(&self.top), bottom: flank(&self.bottom), depth }
    }

    /// Where every eye has rays between the upper and the lower points. So no lower one is over the eyes, and no upper
    /// one under them: slopes are infinite there, and could not be compared.
    #[inline(always)]
    pub fn is_clear(&self) -> Mask<S> {
        self.top.supporting.simd_gt(self.bottom.separating) & self.top.separating.simd_gt(self.bottom.supporting)
    }

    /// Where it reaches down for ever, as a horizon does.
    #[inline(always)]
    pub fn is_horizon(&self) -> Mask<S> {
        self.bottom.supporting.simd_le(-FAR)
    }

    /// About the angle that it spans.
    #[inline(always)]
    pub fn span(&self) -> Lanes<S> {
        let (top, bottom) = (self.top.supporting, self.bottom.supporting);
        top / (top.abs() + 1.0) - bottom / (bottom.abs() + 1.0)
    }

    /// Where their penumbrae overlap.
    #[inline(always)]
    pub fn touches(&self, other: &Self) -> Mask<S> {
        self.bottom.separating.simd_le(other.top.separating) & other.bottom.separating.simd_le(self.top.separating)
    }

    /// Where no ray passes between them, with `upper` taken to be the upper.
    #[inline(always)]
    pub fn reaches(&self, upper: &Self) -> Mask<S> {
        upper.bottom.separating.simd_le(self.top.supporting) & upper.bottom.supporting.simd_le(self.top.separating)
    }

    #[inline(always)]
    pub fn meets(&self, other: &Self) -> Mask<S> {
        self.reaches(other) & other.reaches(self)
    }

    /// Where its top is at least as high as that of `other`, and where its bottom is at least as low.
    #[inline(always)]
    pub fn outreaches(&self, other: &Self) -> (Mask<S>, Mask<S>) {
        (self.top.supporting.simd_ge(other.top.supporting), self.bottom.supporting.simd_le(other.bottom.supporting))
    }

    /// Grows by an umbra that it meets in the lanes of `meets`.
    #[inline(always)]
    pub fn merge(&mut self, other: &Self, meets: Mask<S>) {
        let (is_higher, is_lower) = other.outreaches(self);
        let (is_higher, is_lower) = (is_higher & meets, is_lower & meets);
        self.top.set(&other.top, is_higher);
        self.bottom.set(&other.bottom, is_lower);
        let (own, others) = (self.depth, other.depth);
        let both =
            Depth { far: own.far.max(others.far), low: own.low.min(others.low), high: own.high.max(others.high) };
        self.depth.set(&both, is_higher | is_lower);
    }

    #[inline(always)]
    pub fn set(&mut self, other: &Self, lanes: Mask<S>) {
        self.top.set(&other.top, lanes);
        self.bottom.set(&other.bottom, lanes);
        self.depth.set(&other.depth, lanes);
    }
}

impl<S: Simd> Flank<Lanes<S>> {
    #[inline(always)]
    fn set(&mut self, other: &Self, lanes: Mask<S>) {
        self.supporting = lanes.select(other.supporting, self.supporting);
        self.separating = lanes.select(other.separating, self.separating);
    }
}

impl<S: Simd> Depth<Lanes<S>> {
    #[inline(always)]
    fn set(&mut self, other: &Self, lanes: Mask<S>) {
        self.far = lanes.select(other.far, self.far);
        self.low = lanes.select(other.low, self.low);
        self.high = lanes.select(other.high, self.high);
    }
}

/// Where an umbra with these supporting slopes and this depth hides an extent.
#[inline(always)]
pub(super) fn hides<S: Simd>([top, bottom]: [Lanes<S>; 2], depth: &Depth<Lanes<S>>, extent: &Extent<S>) -> Mask<S> {
    let is_beyond = extent.near.simd_gt(depth.far) | depth.high.simd_lt(extent.low) | depth.low.simd_gt(extent.high);
    is_beyond & extent.top.simd_le(top) & extent.bottom.simd_ge(bottom)
}
