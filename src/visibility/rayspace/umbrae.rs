//! What a beam remembers of its occluders: a list of umbrae that merge. Forgetting one is always safe.

use arrayvec::ArrayVec;
use fearless_simd::prelude::*;

use super::beam::Beam;
use super::extent::{Extent, Lanes, least, set_lanes};
use super::umbra::{Depth, Flank, Umbra};
use super::view::{FAR, ROUNDING, View};
use crate::visibility::{Counters, Umbra as Mode};

/// A nearer umbra is kept beside the farther one that covers it, so a beam over hills holds a staircase of them.
pub(super) const MOST_UMBRAE: usize = 32;

/// An umbra is not extended to the ground if that would put it this many times farther away.
const LONGEST_GROUNDING: f32 = 4.0;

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
