//! Joins a beam's faces into connected blockers, and finds their umbrae. Twin of `shaders/rayspace/blockers.wgsl`.
//!
//! A beam that holds a seam is covered by no single face. But take any set of opaque faces: a ray's front crossings
//! minus its back crossings change only where the ray passes the set's boundary, and a positive count means blocked.
//! So a blocker is kept as its boundary edges alone, and edges that run against each other cancel:
//!
//! - along a *seam*, where they coincide. They are matched by position, as the beam meets them. That joins clusters,
//!   objects and instances alike, and closes T-junctions, with no welding at load.
//! - across an *overlap*, where a strip between them would show its back to every ray. Adding that strip can only
//!   lower the count, so it need not exist. That joins the two sides of a step in a facade, and buildings that cover
//!   a beam only together.

use glam::{Mat4, Vec3A, Vec4, Vec4Swizzles};

use super::clip::{Clipper, Points, Segments, Spans};
use super::joints::{Edge, WIDEST_GAP, length_squared, overlap_between, seam_between};
use super::umbrae::{FAR, Umbra};
use crate::visibility::prepare::bits;

/// The boundary edges that a beam keeps.
pub(super) const MOST_EDGES: usize = 32;

/// Once the traversal is this many times farther away than a blocker, overlaps with it are no longer looked for.
pub(super) const REMEMBERED: f32 = 1.1;

/// Edges in slots. A set of them is a bit mask.
#[derive(Default)]
pub(super) struct Blockers {
    edges: [Edge; MOST_EDGES],
    /// Each edge's least `u` and `top`, then its greatest ones negated, with room for a seam.
    ranges: [Vec4; MOST_EDGES],
    live: u32,
    /// The edges that the traversal has passed: no face is still to come that has a seam with them.
    passed: u32,
    /// The edges of the blockers that are new or have grown.
    unreported: u32,
    /// The blocker that is being joined, and its depth.
    growing: u32,
    depth: f32,
    pub overflows: u32,
}

impl Blockers {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.forget(u32::MAX);
        self.overflows = 0;
    }

    /// Makes room for one face's edges. Fails if the growing blocker alone takes it all.
    #[inline(always)]
    pub fn make_room(&mut self) -> bool {
        while self.live.count_zeros() < 5 {
            self.overflows += 1;
            let others = bits(self.live & !self.growing).map(|slot| &self.edges[slot as usize]);
            let Some(nearest) = others.min_by_key(|edge| edge.depth.to_bits()) else { return false };
            self.forget(nearest.blocker);
        }
        true
    }

    /// Gives the `live` segments to the growing blocker, and returns their slots. `error` is in metres.
    #[inline(always)]
    pub fn push(&mut self, clipper: &Clipper, segments: &Segments, spans: &Spans, live: u32, error: f32) -> u32 {
        let room = WIDEST_GAP * (1.0 + spans.min_top.abs()) / (spans.near - clipper.beam.u_out);
        let by_lane = |a, b, c, d| -> [Vec4; 4] { bytemuck::cast(Mat4::from_cols(a, b, c, d).transpose()) };
        let slopes = by_lane(spans.min_top, spans.min_bottom, spans.max_bottom, spans.max_top);
        let ranges =
            by_lane(spans.near - WIDEST_GAP, spans.min_top - room, -spans.far - WIDEST_GAP, -spans.max_top - room);
        let Segments { from, to, .. } = segments;
        let crossings = clipper.side_of(from.u, from.v) - clipper.side_of(to.u, to.v);
        let (from, to) = (by_lane(from.u, from.y, from.v, Vec4::ZERO), by_lane(to.u, to.y, to.v, Vec4::ZERO));
        let before = self.live;
        for lane in bits(live).map(|lane| lane as usize % 4) {
            let slot = self.live.trailing_ones() as usize % MOST_EDGES;
            let (from, to) = (Vec3A::from_vec4(from[lane]), Vec3A::from_vec4(to[lane]));
            self.edges[slot] =
                Edge { slopes: slopes[lane], from, to, error, crossing: crossings[lane], blocker: 0, depth: 0.0 };
            self.ranges[slot] = ranges[lane];
            self.live |= 1 << slot;
        }
        self.growing |= self.live & !before;
        self.live & !before
    }

    /// Drops the growing blocker.
    #[inline(always)]
    pub fn abandon(&mut self) {
        self.forget(self.growing);
    }

    /// Ends the growing blocker, which reaches to `depth`, and joins it to others along seams.
    #[inline(always)]
    pub fn finish(&mut self, clipper: &Clipper, depth: f32) {
        let mut unmatched = self.growing;
        self.depth = depth;
        while unmatched != 0 {
            let slot = unmatched.trailing_zeros() as usize;
            unmatched &= unmatched - 1;
            let open = self.live & !self.passed & !unmatched & !(1 << slot);
            let candidates = self.within(-self.ranges[slot].zwxy(), open);
            // Where solids abut, an earlier leaf's face continues the outside, and this leaf's own turns inwards.
            let own = self.unreported | self.growing;
            for other in bits(candidates & !own).chain(bits(candidates & own)) {
                if let Some(gap) = seam_between(&self.edges[slot], &self.edges[other as usize]) {
                    unmatched |= self.cancel(clipper, slot, other as usize, gap);
                    break;
                }
            }
        }
        self.label();
    }

    /// Joins overlaps among the edges before `front`, and forgets the blockers that lie far behind.
    #[inline(always)]
    pub fn advance(&mut self, clipper: &Clipper, front: f32) {
        let is_passed = |slot: u32| u32::from(-self.ranges[slot as usize].z < front) << slot;
        let mut unmatched: u32 = bits(self.live & !self.passed).map(is_passed).sum();
        // A probe is too thin for overlaps.
        let mut budget = if clipper.beam.m1 > clipper.beam.m0 { MOST_EDGES } else { 0 };
        while unmatched != 0 && budget > 0 {
            let slot = unmatched.trailing_zeros() as usize;
            unmatched &= unmatched - 1;
            let (mut least, mut nearest) = (FAR, slot);
            for other in bits(self.within(-self.ranges[slot].zwxy().with_x(-FAR).with_z(-FAR), self.passed)) {
                let distance = overlap_between(clipper, &self.edges[slot], &self.edges[other as usize]);
                if distance < least {
                    (least, nearest) = (distance, other as usize);
                }
            }
            if nearest == slot {
                self.passed |= 1 << slot;
                continue;
            }
            (self.growing, self.depth, budget) = (self.edges[slot].blocker, self.edges[slot].depth, budget - 1);
            unmatched |= self.cancel(clipper, slot, nearest, 0.0);
            self.label();
        }
        self.passed |= unmatched;
        let is_behind = |slot: u32| u32::from(self.edges[slot as usize].depth * REMEMBERED < front) << slot;
        self.forget(bits(self.live & !self.unreported).map(is_behind).sum());
    }

    /// Reports the umbrae of the blockers that are new or have grown.
    ///
    /// Part a blocker's edges into upper and lower ones. If the crossings of the upper ones add up to more than zero,
    /// every ray that passes under them and over the others is blocked.
    #[inline(always)]
    pub fn report(&mut self, mut found: impl FnMut(Umbra)) {
        let height = |edge: &Edge| edge.slopes.x + edge.slopes.z;
        for slot in bits(std::mem::take(&mut self.unreported)) {
            let last_upper = &self.edges[slot as usize];
            let (mut upper, mut lower, mut count) = (Vec4::splat(FAR), Vec4::splat(-FAR), 0.0);
            for edge in bits(last_upper.blocker).map(|slot| &self.edges[slot as usize]) {
                let is_upper = height(edge) >= height(last_upper);
                upper = if is_upper { upper.min(edge.slopes) } else { upper };
                lower = if is_upper { lower } else { lower.max(edge.slopes) };
                count += if is_upper { edge.crossing } else { 0.0 };
            }
            if count > 0.0 && lower.z > -FAR && upper.x > lower.w && upper.y > lower.z {
                found(Umbra::new(Vec4::new(upper.x, upper.y, lower.z, lower.w), last_upper.depth));
            }
        }
    }

    /// Those edges `among` the given ones whose ranges are at most `bounds`.
    #[inline(always)]
    fn within(&self, bounds: Vec4, among: u32) -> u32 {
        bits(among).map(|slot| u32::from(self.ranges[slot as usize].cmple(bounds).all()) << slot).sum()
    }

    /// Cancels an edge of the growing blocker against another, whose blocker joins it. Swapping their ends leaves what
    /// the two do not share, and keeps the boundary closed. Returns the slots of those rests.
    #[inline(always)]
    fn cancel(&mut self, clipper: &Clipper, slot: usize, other_slot: usize, gap: f32) -> u32 {
        let (edge, other) = (self.edges[slot], self.edges[other_slot]);
        if self.growing >> other_slot & 1 == 0 {
            (self.growing, self.depth) = (self.growing | other.blocker, self.depth.max(other.depth));
        }
        self.forget(1 << slot | 1 << other_slot);
        let is_long = |step: Vec3A| length_squared(step) > WIDEST_GAP * WIDEST_GAP;
        let long = u32::from(is_long(edge.from - other.to)) | u32::from(is_long(other.from - edge.to)) << 1;
        if long == 0 && edge.from == other.to && other.from == edge.to {
            return 0;
        }
        let (from, to) = (Points::pair(edge.from, other.from), Points::pair(other.to, edge.to));
        let crossing = clipper.side_of(from.u, from.v).cmpne(clipper.side_of(to.u, to.v)).bitmask();
        let rests = Segments { from, to, live: (long | crossing) & 3 };
        if rests.live == 0 {
            return 0;
        }
        let spans = clipper.clip(rests);
        self.push(clipper, &rests, &spans, spans.live, edge.error.max(other.error) + gap)
    }

    /// Tells the growing blocker's edges that they belong together.
    #[inline(always)]
    fn label(&mut self) {
        for slot in bits(self.growing) {
            (self.edges[slot as usize].blocker, self.edges[slot as usize].depth) = (self.growing, self.depth);
        }
        self.unreported |= std::mem::take(&mut self.growing);
    }

    #[inline(always)]
    fn forget(&mut self, edges: u32) {
        self.live &= !edges;
        self.passed &= !edges;
        self.unreported &= !edges;
        self.growing &= !edges;
    }
}
