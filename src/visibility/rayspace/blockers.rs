//! Joins a beam's faces into connected blockers, and finds their umbrae.
//!
//! A beam that holds a seam is covered by no single face. But take any set of opaque faces: a ray's front crossings
//! minus its back crossings change only where the ray passes the set's boundary, and a positive count means blocked.
//! So a blocker is kept as its boundary edges alone, and edges that run against each other cancel:
//!
//! - *twins*, which are one edge of a mesh. That joins the clusters of an object exactly, however far away it is.
//! - along a *seam*, where they coincide. That joins objects and closes T-junctions, with no welding at load.
//! - across an *overlap*, where a strip between them would show its back to every ray. Adding that strip can only
//!   lower the count, so it need not exist. That joins the two sides of a step in a facade, and buildings that cover
//!   a beam only together.

use arrayvec::ArrayVec;
use fearless_simd::prelude::*;

use super::beam::Beam;
use super::edge::{Edge, End, SEAM, Slopes};
use super::extent::{least, most, set_lanes};
use super::slots::{SLOTS, Slots};
use super::tune;
use super::umbrae::{Depth, Umbra};
use super::view::FAR;

/// Room that a face needs: its four sides, two cuts at the rear, and nothing for cancelling, which frees what it fills.
const SLOTS_PER_FACE: u32 = 6;

/// Names an edge of a mesh, as one of its objects shows it to the beam.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Twin {
    /// The object, and whether the face is seen from behind.
    pub owner: u32,
    pub edge: u32,
}

/// What the edges of one blocker share.
#[derive(Clone, Copy)]
struct Blocker {
    edges: Slots,
    depth: Depth,
}

/// The boundary edges that a beam holds, each in a slot.
pub(super) struct Blockers {
    edges: [Edge; SLOTS],
    blockers: [Blocker; SLOTS],
    /// The edges again, a row for each thing that they are searched by. `near` to `high` have room for a seam.
    near: [f32; SLOTS],
    far: [f32; SLOTS],
    low: [f32; SLOTS],
    high: [f32; SLOTS],
    least_top: [f32; SLOTS],
    most_top: [f32; SLOTS],
    twin_edges: [u32; SLOTS],
    twin_owners: [u32; SLOTS],
    /// The distance at which the traversal has met all that touches the edge.
    passed_at: [f32; SLOTS],
    live: Slots,
    /// Those that may still cancel, those of them that wait for a twin, and those that the traversal has passed.
    joinable: Slots,
    waiting: Slots,
    passed: Slots,
    /// Those of the blockers that are new or have grown.
    unreported: Slots,
    /// The blocker that faces are being added to.
    growing: Blocker,
    pub overflows: u32,
}

impl Default for Blockers {
    fn default() -> Self {
        let (none, zeros) = (Slots::NONE, [0.0; SLOTS]);
        let growing = Blocker { edges: none, depth: Depth::NONE };
        Self {
            edges: [Edge::overhead(0); SLOTS],
            blockers: [growing; SLOTS],
            near: zeros,
            far: zeros,
            low: zeros,
            high: zeros,
            least_top: zeros,
            most_top: zeros,
            twin_edges: [0; SLOTS],
            twin_owners: [0; SLOTS],
            passed_at: zeros,
            live: none,
            joinable: none,
            waiting: none,
            passed: none,
            unreported: none,
            growing,
            overflows: 0,
        }
    }
}

impl Blockers {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.forget(self.live);
        (self.growing.depth, self.overflows) = (Depth::NONE, 0);
    }

    /// Starts a face of the growing blocker.
    #[inline(always)]
    pub fn add_face(&mut self, depth: Depth) {
        self.growing.depth = self.growing.depth.union(depth);
        while (!self.live).len() < SLOTS_PER_FACE {
            self.make_room();
        }
    }

    /// Adds a side of that face. `twins` is its own name and that of its twin, if that is in another cluster.
    #[inline(always)]
    pub fn add_side<S: Simd>(
        &mut self,
        simd: S,
        beam: &Beam,
        [from, to]: [End; 2],
        margin: super::view::Margin,
        twins: Option<[Twin; 2]>,
    ) {
        if let Some([own, _]) = twins
            && let Some(slot) = self.waiting_for(simd, own)
        {
            let other = self.edges[slot];
            self.absorb(slot);
            for (from, to) in [(from, other.to), (other.from, to)] {
                if Edge::is_needed_between_twins(from, to) {
                    self.push(beam, Edge::new(beam, from, to, margin.max(other.margin)));
                }
            }
            return;
        }
        let slot = self.push(beam, Edge::new(beam, from, to, margin));
        if let Some([_, twin]) = twins {
            (self.twin_edges[slot], self.twin_owners[slot]) = (twin.edge, twin.owner);
            self.waiting.insert(slot);
        }
    }

    /// Adds the cut of that face by the wedge's rear side, if it counts as passing over the eyes.
    pub fn add_overhead(&mut self, beam: &Beam, crossing: i32) {
        let slot = self.push(beam, Edge::overhead(crossing));
        self.joinable.remove(slot);
    }

    /// Ends the growing blocker, and joins it to others along seams.
    #[inline(always)]
    pub fn finish<S: Simd>(&mut self, simd: S, beam: &Beam) {
        let mut unmatched = self.growing.edges & self.joinable & !self.waiting & !self.passed;
        while let Some(slot) = unmatched.pop() {
            if let Some((other, gap)) = self.seam_for(simd, slot, self.joinable & !self.passed & !unmatched) {
                unmatched = unmatched | self.cancel(beam, slot, other, gap);
            }
        }
        self.label();
    }

    /// Joins what can be joined among the edges that the traversal has passed, and forgets blockers that lie far behind.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S, beam: &Beam, distance: f32) {
        let mut unmatched: Slots =
            (self.joinable & !self.passed).filter(|&slot| self.passed_at[slot] < distance).collect();
        // Cancelling leaves new edges, which might go round in circles.
        let mut budget = SLOTS;
        while let Some(slot) = unmatched.pop() {
            let seam = if self.waiting.has(slot) { self.seam_for(simd, slot, self.joinable) } else { None };
            let Some((other, gap)) =
                seam.or_else(|| Some((self.overlap_for(simd, beam, slot)?, 0.0))).filter(|_| budget > 0)
            else {
                self.passed.insert(slot);
                continue;
            };
            (self.growing, budget) = (self.blockers[slot], budget - 1);
            unmatched.remove(other);
            unmatched = unmatched | self.cancel(beam, slot, other, gap);
            self.label();
        }
        let remembered = tune!(REMEMBERED, 1.1);
        let mut old = self.live & !self.unreported;
        while let Some(slot) = old.pop() {
            let Blocker { edges, depth } = self.blockers[slot];
            old = old & !edges;
            if (edges & self.joinable & !self.passed).is_empty() && (depth.far - beam.front) * remembered < distance {
                self.forget(edges);
            }
        }
    }

    /// The distance at which the traversal passes the next edge.
    #[inline(always)]
    pub fn next_passing(&self) -> f32 {
        (self.joinable & !self.passed).fold(FAR, |next, slot| least(next, self.passed_at[slot]))
    }

    /// Appends the umbrae of the blockers that are new or have grown.
    ///
    /// Part a blocker's edges into upper and lower ones that do not touch. If the crossings of the upper ones add up to
    /// more than zero, every ray that passes under them and over the others is blocked.
    #[inline(always)]
    pub fn report(&mut self, beam: &Beam, found: &mut Vec<Umbra>) {
        while let Some(slot) = self.unreported.pop() {
            let Blocker { edges, depth } = self.blockers[slot];
            self.unreported = self.unreported & !edges;
            if !edges.into_iter().any(|slot| self.edges[slot].crossing > 0) {
                continue;
            }
            let sorted = self.from_high_to_low(edges);
            let mut lowers = ArrayVec::<Slopes, SLOTS>::new();
            let mut lower = Slopes::NONE;
            for &slot in sorted.iter().rev() {
                lowers.push(lower);
                lower = lower.union(self.edges[usize::from(slot)].slopes);
            }
            let (mut upper, mut count) = (Slopes::NONE, 0);
            for (&slot, &lower) in sorted.iter().zip(lowers.iter().rev()) {
                let edge = &self.edges[usize::from(slot)];
                (upper, count) = (upper.union(edge.slopes), count + edge.crossing);
                if count > 0 {
                    found.extend(Umbra::between(upper, lower, depth.seen_from(beam)));
                }
            }
        }
    }

    #[inline(always)]
    fn from_high_to_low(&self, edges: Slots) -> ArrayVec<u8, SLOTS> {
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
    fn waiting_for<S: Simd>(&self, simd: S, twin: Twin) -> Option<usize> {
        let mut found = Slots::NONE;
        for first in self.waiting.vectors(S::u32s::LEN) {
            let edges = S::u32s::from_slice(simd, &self.twin_edges[first..][..S::u32s::LEN]);
            found = found | Slots::at(first, set_lanes(edges.simd_eq(twin.edge)));
        }
        (found & self.waiting).find(|&slot| self.twin_owners[slot] == twin.owner)
    }

    /// Those `among` whose range from `lows` to `highs` meets that of `slot`.
    #[inline(always)]
    fn meeting<S: Simd>(simd: S, lows: &[f32; SLOTS], highs: &[f32; SLOTS], slot: usize, among: Slots) -> Slots {
        let mut found = Slots::NONE;
        for first in among.vectors(S::f32s::LEN) {
            let low = S::f32s::from_slice(simd, &lows[first..][..S::f32s::LEN]);
            let high = S::f32s::from_slice(simd, &highs[first..][..S::f32s::LEN]);
            found = found | Slots::at(first, set_lanes(low.simd_le(highs[slot]) & high.simd_ge(lows[slot])));
        }
        found & among & !Slots::only(slot)
    }

    #[inline(always)]
    fn seam_for<S: Simd>(&self, simd: S, slot: usize, among: Slots) -> Option<(usize, f32)> {
        let among = Self::meeting(simd, &self.near, &self.far, slot, among);
        let among = Self::meeting(simd, &self.low, &self.high, slot, among);
        among.into_iter().find_map(|other| Some((other, self.edges[slot].seam_with(&self.edges[other])?)))
    }

    #[inline(always)]
    fn overlap_for<S: Simd>(&self, simd: S, beam: &Beam, slot: usize) -> Option<usize> {
        // A probe is too thin for overlaps.
        let among = if beam.right.slope > beam.left.slope { self.passed & self.joinable } else { Slots::NONE };
        let (mut least, mut nearest) = (FAR, None);
        for other in Self::meeting(simd, &self.least_top, &self.most_top, slot, among) {
            if let Some(distance) = self.edges[slot].overlap_with(&self.edges[other], beam).filter(|&it| it < least) {
                (least, nearest) = (distance, Some(other));
            }
        }
        nearest
    }

    /// Gives an edge to the growing blocker, and returns its slot.
    #[inline(always)]
    fn push(&mut self, beam: &Beam, edge: Edge) -> usize {
        let slot = (!self.live).pop().expect("there is room for a face");
        let (min, max) = (edge.from.at.min(edge.to.at) - SEAM, edge.from.at.max(edge.to.at) + SEAM);
        (self.near[slot], self.far[slot], self.low[slot], self.high[slot]) = (min.x, max.x, min.y, max.y);
        (self.least_top[slot], self.most_top[slot]) = (edge.slopes.least_top, edge.slopes.most_top);
        self.passed_at[slot] = beam.distance_to(max.x, max.y, min.y);
        self.edges[slot] = edge;
        self.live.insert(slot);
        self.joinable.insert(slot);
        self.growing.edges.insert(slot);
        slot
    }

    /// Takes an edge away, and joins the rest of its blocker to the growing one.
    #[inline(always)]
    fn absorb(&mut self, slot: usize) {
        if !self.growing.edges.has(slot) {
            let Blocker { edges, depth } = self.blockers[slot];
            self.growing = Blocker { edges: self.growing.edges | edges, depth: self.growing.depth.union(depth) };
        }
        self.forget(Slots::only(slot));
    }

    /// Cancels an edge of the growing blocker against another, `gap` away. Swapping their ends leaves what the two do not
    /// share, and keeps the boundary closed. Returns the slots of those rests.
    #[inline(always)]
    fn cancel(&mut self, beam: &Beam, slot: usize, other_slot: usize, gap: f32) -> Slots {
        let (edge, other) = (self.edges[slot], self.edges[other_slot]);
        self.absorb(other_slot);
        self.absorb(slot);
        let mut margin = edge.margin.max(other.margin);
        let mut rests = Slots::NONE;
        let needed = [(edge.from, other.to), (other.from, edge.to)]
            .map(|(from, to)| Edge::is_needed(from, to, margin).then_some((from, to)));
        // A rest lies across the gap, so it may close only what is left of a seam's width.
        margin.position += gap;
        for (from, to) in needed.into_iter().flatten() {
            rests.insert(self.push(beam, Edge::new(beam, from, to, margin)));
        }
        rests
    }

    /// Tells the growing blocker's edges that they belong together, and starts another.
    #[inline(always)]
    fn label(&mut self) {
        for slot in self.growing.edges {
            self.blockers[slot] = self.growing;
        }
        self.unreported = self.unreported | self.growing.edges;
        self.growing = Blocker { edges: Slots::NONE, depth: Depth::NONE };
    }

    #[inline(always)]
    fn forget(&mut self, edges: Slots) {
        for set in [
            &mut self.live,
            &mut self.joinable,
            &mut self.waiting,
            &mut self.passed,
            &mut self.unreported,
            &mut self.growing.edges,
        ] {
            *set = *set & !edges;
        }
    }

    /// Frees a slot or more: those of a blocker that is done with, or else by fusing two edges of the largest blocker into
    /// one that never cancels. Edges that are fused are upper or lower together, which is all that a count asks.
    #[cold]
    fn make_room(&mut self) {
        self.overflows += 1;
        let others = (self.live & !self.growing.edges).into_iter().map(|slot| self.blockers[slot]);
        let open = self.joinable & !self.passed;
        let done = others.clone().filter(|it| (it.edges & (open | self.unreported)).is_empty());
        if let Some(nearest) = done.min_by(|a, b| a.depth.far.total_cmp(&b.depth.far)) {
            return self.forget(nearest.edges);
        }
        let largest = others.chain([self.growing]).max_by_key(|it| it.edges.len()).expect("the growing one is there");
        if largest.edges.len() <= 2 * SLOTS_PER_FACE {
            let smallest = (self.live & !self.growing.edges).into_iter().map(|slot| self.blockers[slot].edges);
            return self.forget(smallest.min_by_key(|edges| edges.len()).expect("the growing one is small"));
        }
        let closed = largest.edges & !open;
        let sorted = self.from_high_to_low(if closed.len() >= 2 { closed } else { largest.edges });
        let gap = |pair: &[u8]| {
            least(self.least_top[usize::from(pair[0])], 1e3) - most(self.most_top[usize::from(pair[1])], -1e3)
        };
        let pair = sorted.windows(2).min_by(|a, b| gap(a).total_cmp(&gap(b))).expect("there are two edges");
        let (kept, gone) = (usize::from(pair[1]), usize::from(pair[0]));
        self.edges[kept].slopes = self.edges[kept].slopes.union(self.edges[gone].slopes);
        self.edges[kept].crossing =
            self.edges[kept].crossing.saturating_add(self.edges[gone].crossing).max(i32::MIN / SLOTS as i32);
        self.most_top[kept] = self.edges[kept].slopes.most_top;
        self.forget(Slots::only(gone));
        self.joinable.remove(kept);
        self.waiting.remove(kept);
        (largest.edges & !self.growing.edges).for_each(|slot| self.blockers[slot].edges.remove(gone));
    }
}
