//! What a beam remembers of its occluders.
//!
//! An umbra says that every ray of the beam that passes under all its upper points and over all its lower points is
//! blocked within its depth. Four slopes stand for those points (Leyvand, Sorkine and Cohen-Or, "Ray Space Factorization
//! for From-Region Visibility", 2003). Forgetting an umbra is always safe.

use arrayvec::ArrayVec;
use fearless_simd::prelude::*;

use super::beam::Beam;
use super::edge::Slopes;
use super::extent::{Extent, Lanes, least, most, set_lanes};
use super::view::{FAR, ROUNDING, View};
use crate::visibility::{Counters, Umbra as Mode};

/// A nearer umbra is kept beside the farther one that covers it, so a beam over hills holds a staircase of them.
pub(super) const MOST_UMBRAE: usize = 32;

/// An umbra is not extended to the ground if that would put it this many times farther away.
const LONGEST_GROUNDING: f32 = 4.0;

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
    fn is_within(self, other: Self) -> bool {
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
    covered_from: f32,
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
    fn covers(&self, other: &Self) -> bool {
        (other.top.supporting <= self.top.supporting) & (other.bottom.supporting >= self.bottom.supporting)
    }

    /// Whether every ray that passes over one of its upper points passes over all the lower points of `upper`.
    #[inline(always)]
    fn meets(&self, upper: &Self) -> bool {
        (upper.bottom.separating <= self.top.supporting) & (upper.bottom.supporting <= self.top.separating)
    }

    /// About the angle that it spans, times the share of the distance over which nothing else does its work.
    fn worth(&self) -> f32 {
        let angle = |slope: f32| slope / (1.0 + slope.abs());
        let span = angle(self.top.supporting) - angle(self.bottom.supporting);
        span * (1.0 - self.depth.far / self.covered_from)
    }
}

/// What became of a beam's umbrae.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    pub merges: u32,
    /// Umbrae whose penumbrae overlapped, but which could not be merged.
    pub refused_merges: u32,
    pub overflows: u32,
}

impl From<Tally> for Counters {
    fn from(tally: Tally) -> Self {
        let [merges, refused_merges, overflows] = [tally.merges, tally.refused_merges, tally.overflows].map(u64::from);
        Self { beams: 1, merges, refused_merges, overflows, ..Self::default() }
    }
}

#[derive(Clone, Default)]
pub(super) struct Umbrae {
    pub list: ArrayVec<Umbra, MOST_UMBRAE>,
    pub tally: Tally,
}

impl Umbrae {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.list.clear();
        self.tally = Tally::default();
    }

    /// Those that no other covers.
    pub fn latest(&self) -> impl Iterator<Item = &Umbra> {
        self.list.iter().filter(|umbra| umbra.covered_from == FAR)
    }

    #[inline(always)]
    pub fn hide(&self, extent: &Extent) -> bool {
        Self::any_hides(&self.list, extent)
    }

    #[inline(always)]
    pub fn any_hides(umbrae: &[Umbra], extent: &Extent) -> bool {
        umbrae.iter().rev().any(|Umbra { top, bottom, depth, .. }| {
            (extent.top <= top.supporting)
                & (extent.bottom >= bottom.supporting)
                & ((extent.near > depth.far) | (extent.low > depth.high) | (extent.high < depth.low))
        })
    }

    /// Those of `lanes` that no umbra hides.
    #[inline(always)]
    pub fn let_through<S: Simd, V: Lanes<S>>(&self, extent: &Extent<V>, mut lanes: u32) -> u32 {
        for Umbra { top, bottom, depth, .. } in self.list.iter().rev() {
            if lanes == 0 {
                break;
            }
            let is_beyond =
                extent.near.simd_gt(depth.far) | extent.low.simd_gt(depth.high) | extent.high.simd_lt(depth.low);
            lanes &=
                !set_lanes(is_beyond & extent.top.simd_le(top.supporting) & extent.bottom.simd_ge(bottom.supporting));
        }
        lanes
    }

    /// Adds a blocker's umbra and all that it merges into, from near to far.
    #[inline(always)]
    pub fn add(&mut self, view: &View, beam: &Beam, umbra: Umbra) {
        self.merge_in(umbra);
        if view.umbra != Mode::Multi {
            self.keep_to_mode(view, beam);
        }
    }

    #[inline(always)]
    fn merge_in(&mut self, mut umbra: Umbra) {
        loop {
            let (mut nearest, mut refused) = (None::<Umbra>, 0);
            for other in &self.list {
                if other.covers(&umbra) {
                    if other.depth.is_within(umbra.depth) {
                        return;
                    }
                } else if !umbra.covers(other) && other.covered_from > umbra.depth.far {
                    let is_above = other.top.supporting > umbra.top.supporting;
                    let (lower, upper) = if is_above { (&umbra, other) } else { (other, &umbra) };
                    let depth = umbra.depth.union(other.depth);
                    if !lower.meets(upper) {
                        refused += u32::from(upper.bottom.separating <= lower.top.separating);
                    } else if nearest.is_none_or(|nearest| depth.far < nearest.depth.far) {
                        nearest = Some(Umbra { top: upper.top, bottom: lower.bottom, depth, covered_from: FAR });
                    }
                }
            }
            let Some(merged) = nearest else {
                self.tally.refused_merges += refused;
                return self.store(umbra);
            };
            if !merged.depth.is_within(umbra.depth) {
                self.store(umbra);
            }
            umbra = merged;
            self.tally.merges += 1;
        }
    }

    #[inline(always)]
    fn store(&mut self, mut umbra: Umbra) {
        let mut kept = 0;
        for index in 0..self.list.len() {
            let mut other = self.list[index];
            if umbra.covers(&other) {
                if umbra.depth.is_within(other.depth) {
                    continue;
                }
                other.covered_from = least(other.covered_from, umbra.depth.far);
            } else if other.covers(&umbra) {
                umbra.covered_from = least(umbra.covered_from, other.depth.far);
            }
            self.list[kept] = other;
            kept += 1;
        }
        self.list.truncate(kept);
        if self.list.is_full() {
            self.tally.overflows += 1;
            self.forget_least(|_| true);
        }
        self.list.push(umbra);
    }

    fn forget_least(&mut self, among: impl Fn(&Umbra) -> bool) {
        let worths =
            self.list.iter().enumerate().filter(|(_, umbra)| among(umbra)).map(|(at, umbra)| (umbra.worth(), at));
        if let Some((_, at)) = worths.min_by(|a, b| a.0.total_cmp(&b.0)) {
            self.list.remove(at);
        }
    }

    /// Half umbra keeps the horizon alone, and full umbra one floating umbra besides; each with its earlier stages.
    ///
    /// An umbra becomes a horizon from where its lower flank passes under the world's lowest point.
    #[cold]
    fn keep_to_mode(&mut self, view: &View, beam: &Beam) {
        let is_floating = |umbra: &Umbra| !umbra.is_grounded();
        for umbra in self.list.clone().into_iter().filter(|it| is_floating(it) && it.bottom.supporting < 0.0) {
            let run = (view.floor - beam.low - view.floor.abs() * 4.0 * ROUNDING) / umbra.bottom.supporting;
            let far = umbra.depth.far.max((beam.rear + run) * (1.0 + 8.0 * ROUNDING));
            if far <= LONGEST_GROUNDING * umbra.depth.far {
                let (bottom, depth) =
                    (Flank { supporting: -FAR, separating: -FAR }, Depth { far, low: -FAR, high: FAR });
                self.merge_in(Umbra { bottom, depth, covered_from: FAR, ..umbra });
            }
        }
        if view.umbra == Mode::Half {
            return self.list.retain(|umbra| umbra.is_grounded());
        }
        loop {
            let all = self.list.clone();
            let is_latest =
                |umbra: &Umbra| is_floating(umbra) && !all.iter().any(|it| it.covers(umbra) && !umbra.covers(it));
            if all.iter().filter(|umbra| is_latest(umbra)).count() <= 1 {
                return;
            }
            self.forget_least(is_latest);
        }
    }
}
