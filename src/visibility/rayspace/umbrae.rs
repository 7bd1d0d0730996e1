//! What the beams of a tile remember of their occluders: for each, a few umbrae that merge. Forgetting one is always safe.
//!
//! Of two that meet, the deeper grows. The nearer keeps its slot until the sweep has passed the deeper one, since it alone
//! hides what lies between them.

use fearless_simd::prelude::*;

use super::beams::{Beams, Extent};
use super::lanes::{BeamMask, FAR, Lanes, Mask, any, vectorized};
use super::umbra::{Depth, Flank, Umbra, hides};
use super::vantage::ROUNDING;
use crate::index::bit_set;
use crate::visibility::Umbra as Mode;

/// Clutter needs about twenty, and cities two.
pub(super) const SLOTS: usize = 32;

/// A slot is given away once the sweep is this far past its use: the occludees of the last slice are still being tested.
pub(super) const LAG: f32 = 0.9;

bit_set! {
    /// Some of the slots.
    SlotMask(u32)
}

#[derive(Clone, Copy)]
pub(super) struct Slot<S: Simd> {
    pub umbra: Umbra<Lanes<S>>,
    /// The `u` from which another umbra hides all that this one does: [`FAR`] if there is none, and less than any if the
    /// slot is empty.
    pub until: Lanes<S>,
}

/// What becomes of the umbrae that are added, for those who want to look at them.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Archive {
    Off,
    /// Those that had hidden something of their own when they lost their slots.
    Retired,
    /// Each blocker's, as it was cast.
    Cast,
}

pub(super) struct Umbrae<S: Simd> {
    simd: S,
    pub slots: Vec<Slot<S>>,
    mode: Mode,
    /// The `y` that nothing of the world lies under.
    floor: f32,
    archive: Archive,
    /// Each with its lane.
    pub archived: Vec<(usize, Umbra)>,
    /// Counts, by beam.
    pub merges: Lanes<S>,
    pub refused_merges: Lanes<S>,
    pub overflows: u32,
    pub added: u32,
}

impl<S: Simd> Umbrae<S> {
    pub fn new(simd: S) -> Self {
        let (slots, archived, zero) = (Vec::with_capacity(SLOTS), Vec::new(), Lanes::splat(simd, 0.0));
        let (mode, archive) = (Mode::Multi, Archive::Off);
        Self {
            simd,
            slots,
            mode,
            floor: -FAR,
            archive,
            archived,
            merges: zero,
            refused_merges: zero,
            overflows: 0,
            added: 0,
        }
    }

    #[inline(always)]
    pub fn start(&mut self, mode: Mode, floor: f32, archive: Archive) {
        self.slots.clear();
        self.archived.clear();
        (self.mode, self.floor, self.archive, self.overflows, self.added) = (mode, floor, archive, 0, 0);
        [self.merges, self.refused_merges] = [Lanes::splat(self.simd, 0.0); 2];
    }

    /// Those of `beams` in which no umbra hides an extent.
    #[inline(always)]
    pub fn let_through(&self, extent: &Extent<S>, mut beams: BeamMask) -> BeamMask {
        for Slot { umbra, .. } in &self.slots {
            beams -= BeamMask::of(hides([umbra.top.supporting, umbra.bottom.supporting], &umbra.depth, extent));
            if beams.is_empty() {
                break;
            }
        }
        beams
    }

    /// Those of `beams` in which no umbra hides any part of an extent.
    #[inline(always)]
    pub fn let_all_through(&self, extent: &Extent<S>, beams: BeamMask) -> BeamMask {
        self.let_through(&Extent { top: extent.bottom, bottom: extent.top, ..*extent }, beams)
    }

    /// The slots that could hide some part of an extent, in some of `beams`.
    #[inline(always)]
    pub fn before(&self, extent: &Extent<S>, beams: BeamMask) -> SlotMask {
        let mut slots = SlotMask::NONE;
        for (at, Slot { umbra, .. }) in self.slots.iter().enumerate() {
            let touches = extent.top.simd_ge(umbra.bottom.separating) & extent.bottom.simd_le(umbra.top.separating);
            slots.0 |= u32::from(!(BeamMask::of(touches) & beams).is_empty()) << at;
        }
        slots
    }

    /// Like [`Self::let_through`], for a part of what these slots are [`Self::before`].
    #[inline(always)]
    pub fn let_past(&self, slots: SlotMask, extent: &Extent<S>, mut beams: BeamMask) -> BeamMask {
        for at in slots {
            let umbra = &self.slots[at].umbra;
            beams -= BeamMask::of(hides([umbra.top.supporting, umbra.bottom.supporting], &umbra.depth, extent));
            if beams.is_empty() {
                break;
            }
        }
        beams
    }

    /// Adds a blocker's umbra to some beams. The sweep has passed the `u` of `passed`.
    #[inline(always)]
    pub fn add(&mut self, beams: &Beams<S>, umbra: &Umbra<Lanes<S>>, mut lanes: Mask<S>, passed: f32) {
        self.added += 1;
        if self.archive == Archive::Cast {
            self.archived.extend(BeamMask::of(lanes).map(|lane| (lane, umbra.lane(lane))));
        }
        if self.mode != Mode::Multi {
            // An umbra is a horizon from where its lower flank passes under the world's lowest point.
            let run = (-beams.low + (self.floor - self.floor.abs() * 4.0 * ROUNDING)) / umbra.bottom.supporting;
            let far = umbra.depth.far.max((beams.wedge.rear + run) * (1.0 + 8.0 * ROUNDING));
            let falls = lanes & umbra.bottom.supporting.simd_lt(0.0) & !umbra.is_horizon();
            let down = beams.splat(-FAR);
            let bottom = Flank { supporting: down, separating: down };
            self.insert(Umbra { bottom, depth: Depth { far, low: down, ..umbra.depth }, ..*umbra }, falls, passed);
            lanes &= !(falls & far.simd_le(umbra.depth.far));
        }
        self.insert(*umbra, lanes, passed);
    }

    fn insert(&mut self, mut new: Umbra<Lanes<S>>, mut lanes: Mask<S>, passed: f32) {
        vectorized!(self.simd, {
            let (one, zero) = (Lanes::splat(self.simd, 1.0), Lanes::splat(self.simd, 0.0));
            let mut meets_deeper = Mask::splat(self.simd, false);
            for Slot { umbra: old, until } in &mut self.slots {
                let touches = lanes & new.touches(old);
                if !any(touches) {
                    continue;
                }
                let meets = touches & new.meets(old);
                self.refused_merges += (touches & !meets).select(one, zero);
                let is_nearer = meets & old.depth.far.simd_le(new.depth.far);
                meets_deeper |= meets & !is_nearer;
                let (is_higher, is_lower) = old.outreaches(&new);
                let is_flatter = old.depth.high.simd_le(new.depth.high) & old.depth.low.simd_ge(new.depth.low);
                let covers = is_nearer & is_higher & is_lower & (is_flatter | old.depth.far.simd_lt(passed));
                lanes &= !covers;
                let is_nearer = is_nearer & !covers;
                self.merges += (meets & (is_higher ^ is_lower)).select(one, zero);
                new.merge(old, is_nearer);
                if self.mode == Mode::Half {
                    *until = (is_nearer & new.is_horizon()).select(until.min(new.depth.far), *until);
                } else {
                    *until = is_nearer.select(until.min(new.depth.far), *until);
                }
            }
            let mut new = Slot { umbra: new, until: Lanes::splat(self.simd, FAR) };
            if any(meets_deeper & lanes) {
                self.grow_deeper(&mut new, meets_deeper & lanes);
            }
            match self.mode {
                Mode::Multi => {}
                Mode::Full => lanes &= self.make_way_for(&new, lanes),
                Mode::Half => lanes &= new.umbra.is_horizon(),
            }
            self.store(&new, lanes, passed);
        })
    }

    /// Merges a new umbra into the deeper ones that it meets, and through it those into each other.
    #[inline(always)]
    fn grow_deeper(&mut self, new: &mut Slot<S>, mut lanes: Mask<S>) {
        let mut merged = new.umbra;
        // The slots are in no order of depth, so the deepest may have come before another that it should take in.
        for _ in 0..2 {
            let (mut once, mut twice) = (Mask::splat(self.simd, false), Mask::splat(self.simd, false));
            for Slot { umbra: old, until } in &mut self.slots {
                let meets = lanes & old.depth.far.simd_gt(new.umbra.depth.far) & merged.reaches(old);
                if !any(meets) {
                    continue;
                }
                let meets = meets & old.reaches(&merged);
                let is_deepest = meets & old.depth.far.simd_ge(merged.depth.far);
                let (is_higher, is_lower) = old.outreaches(&merged);
                let grows = is_deepest & !(is_higher & is_lower);
                merged.merge(old, meets);
                old.set(&merged, grows);
                let covered = meets & !is_deepest;
                *until =
                    grows.select(Lanes::splat(self.simd, FAR), covered.select(until.min(merged.depth.far), *until));
                new.until = is_deepest.select(new.until.min(old.depth.far), new.until);
                (twice, once) = (twice | once & meets, once | meets);
            }
            lanes = twice;
            if !any(lanes) {
                break;
            }
        }
    }

    /// A full umbra is one that floats, beside the horizon. Forgets the other where the new one is wider, and returns
    /// where the new one may be kept.
    #[inline(always)]
    fn make_way_for(&mut self, new: &Slot<S>, lanes: Mask<S>) -> Mask<S> {
        let floats = lanes & !new.umbra.is_horizon() & new.until.simd_ge(FAR);
        let (span, mut is_kept) = (new.umbra.span(), lanes);
        for slot in &mut self.slots {
            let is_rival = floats & !slot.umbra.is_horizon() & slot.until.simd_ge(FAR);
            let yields = is_rival & slot.umbra.span().simd_lt(span);
            is_kept &= !(is_rival & !yields);
            slot.set(&Slot::empty(self.simd), yields);
        }
        is_kept
    }

    #[inline(always)]
    fn store(&mut self, new: &Slot<S>, mut lanes: Mask<S>, passed: f32) {
        let passed = passed * LAG;
        for at in 0..SLOTS {
            if !any(lanes) {
                return;
            }
            if at == self.slots.len() {
                self.slots.push(Slot::empty(self.simd));
            }
            let is_free = lanes & self.slots[at].until.simd_lt(passed);
            if any(is_free) {
                self.replace(at, new, is_free);
                lanes &= !is_free;
            }
        }
        self.overflows += BeamMask::of(lanes).len();
        let mut narrowest = new.umbra.span();
        for slot in &self.slots {
            narrowest = narrowest.min(slot.umbra.span());
        }
        for at in 0..SLOTS {
            let yields = lanes & self.slots[at].umbra.span().simd_le(narrowest);
            self.slots[at].set(new, yields);
            lanes &= !yields;
        }
    }

    #[inline(always)]
    fn replace(&mut self, at: usize, new: &Slot<S>, lanes: Mask<S>) {
        /// An umbra is archived if nothing covered it for at least this many times its own distance.
        const LASTING: f32 = 1.05;
        let slot = &mut self.slots[at];
        if self.archive == Archive::Retired {
            let has_lasted = BeamMask::of(lanes & slot.until.simd_gt(slot.umbra.depth.far * LASTING));
            self.archived.extend(has_lasted.map(|lane| (lane, slot.umbra.lane(lane))));
        }
        slot.set(new, lanes);
    }
}

impl<S: Simd> Slot<S> {
    #[inline(always)]
    fn empty(simd: S) -> Self {
        Self { umbra: Umbra::none(simd), until: Lanes::splat(simd, -FAR) }
    }

    #[inline(always)]
    fn set(&mut self, other: &Self, lanes: Mask<S>) {
        self.umbra.set(&other.umbra, lanes);
        self.until = lanes.select(other.until, self.until);
    }
}
