//! The shadow of one blocker, or of several that have merged.
//!
//! An umbra says that every ray of the beam that passes under all its upper points and over all its lower points is
//! blocked within its depth. Four slopes stand for those points (Leyvand, Sorkine and Cohen-Or, "Ray Space Factorization
//! for From-Region Visibility", 2003).

use super::beam::Beam;
use super::edge::Slopes;
use super::extent::{least, most};
use super::view::FAR;

/// A box that holds a blocker. A ray only ever moves on along `u`, and only ever up or down, so once it is beyond `far`,
/// over `high` or under `low`, it cannot come back to the blocker. That is how floors and ceilings hide.
#[derive(Clone, Copy, Debug)]
pub(super) struct Depth {
    pub far: f32,
    pub low: f32,
    pub high: f32,
}

impl Depth {
    pub const NONE: Self = Self { far: -FAR, low: FAR, high: -FAR };

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self { far: most(self.far, other.far), low: least(self.low, other.low), high: most(self.high, other.high) }
    }

    #[inline(always)]
    pub fn is_within(self, other: Self) -> bool {
        (self.far <= other.far) & (self.low >= other.low) & (self.high <= other.high)
    }

    /// Height is a depth only for a blocker that is wholly over the eyes, or wholly under them.
    #[inline(always)]
    pub fn seen_from(self, beam: &Beam) -> Self {
        let (is_over, is_under) = (self.low > beam.high, self.high < beam.low);
        Self { far: self.far, low: if is_under { self.low } else { -FAR }, high: if is_over { self.high } else { FAR } }
    }
}

/// One side of an umbra: the slopes of the two lines that touch its points and the eyes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Flank {
    /// Bounds the umbra.
    pub supporting: f32,
    /// Bounds the penumbra.
    pub separating: f32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Umbra {
    pub top: Flank,
    pub bottom: Flank,
    pub depth: Depth,
    /// The `far` from which another umbra hides all that this one does.
    pub covered_from: f32,
}

impl Umbra {
    /// `None` unless the upper points are clear of the lower ones from every eye.
    #[inline(always)]
    pub fn between(upper: Slopes, lower: Slopes, depth: Depth) -> Option<Self> {
        let top = Flank { supporting: upper.least_top, separating: upper.least_bottom };
        let bottom = Flank { supporting: lower.most_bottom, separating: lower.most_top };
        let is_clear = top.supporting > bottom.separating && top.separating > bottom.supporting;
        is_clear.then_some(Self { top, bottom, depth, covered_from: FAR })
    }

    /// Whether it reaches down for ever, as a horizon does.
    pub fn is_grounded(&self) -> bool {
        self.bottom.supporting == -FAR
    }

    #[inline(always)]
    pub fn covers(&self, other: &Self) -> bool {
        (other.top.supporting <= self.top.supporting) & (other.bottom.supporting >= self.bottom.supporting)
    }

    /// Whether every ray that passes over one of its upper points passes over all the lower points of `upper`.
    #[inline(always)]
    pub fn meets(&self, upper: &Self) -> bool {
        (upper.bottom.separating <= self.top.supporting) & (upper.bottom.supporting <= self.top.separating)
    }

    /// About the angle that it spans, times the share of the distance over which nothing else does its work.
    pub fn worth(&self) -> f32 {
        let angle = |slope: f32| slope / (1.0 + slope.abs());
        let span = angle(self.top.supporting) - angle(self.bottom.supporting);
        span * (1.0 - self.depth.far / self.covered_from)
    }
}
