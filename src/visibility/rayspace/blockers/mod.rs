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

mod room;
mod table;

use arrayvec::ArrayVec;
use fearless_simd::prelude::*;

use super::beam::Beam;
use super::edge::{Edge, End, Slopes};
use super::extent::least;
use super::slots::{SLOTS, Slots};
use super::umbra::{Depth, Umbra};
use super::view::{FAR, Margin};
use table::Table;
pub(super) use table::Twin;

/// Room that a face needs: its four sides, two cuts at the rear, and nothing for cancelling, which frees what it fills.
const SLOTS_PER_FACE: u32 = 6;

/// A finished blocker waits for an overlap until the traversal is this many times as far away. Longer gains nothing.
const REMEMBERED: f32 = 1.1;

/// What the edges of one blocker share.
#[derive(Clone, Copy)]
struct Blocker {
    edges: Slots,
    depth: Depth,
}

/// The boundary edges that a beam holds, each in a slot.
pub(super) struct Blockers {
    table: Table,
    /// By slot.
    blockers: [Blocker; SLOTS],
    live: Slots,
    /// Those that may still cancel, those of them that wait for a twin, and those that the traversal has passed.
    joinable: Slots,
    waiting: Slots,
    passed: Slots,
    /// Those that are too short to bound anything, and are held only to cancel others.
    negligible: Slots,
    /// Those of the blockers that are new or have grown.
    unreported: Slots,
    /// The blocker that faces are being added to.
    growing: Blocker,
    pub overflows: u32,
}

impl Default for Blockers {
    fn default() -> Self {
        let none = Slots::NONE;
        let growing = Blocker { edges: none, depth: Depth::NONE };
        Self {
            table: Table::default(),
            blockers: [growing; SLOTS],
            live: none,
            joinable: none,
            waiting: none,
            passed: none,
            negligible: none,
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
        margin: Margin,
        twins: Option<[Twin; 2]>,
    ) {
        if let Some([own, _]) = twins
            && let Some(slot) = self.table.waiting_for(simd, own, self.waiting)
        {
            let other = self.table.edges[slot];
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
            self.table.set_twin(slot, twin);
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
            if let Some((other, gap)) = self.table.seam_for(simd, slot, self.joinable & !self.passed & !unmatched) {
                unmatched = unmatched | self.cancel(beam, slot, other, gap);
            }
        }
        self.label();
    }

    /// Joins what can be joined among the edges that the traversal has passed, and forgets blockers that lie far behind.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S, beam: &Beam, distance: f32) {
        let mut unmatched: Slots = self.open().filter(|&slot| self.table.passed_at[slot] < distance).collect();
        self.passed = self.passed | unmatched & !self.joinable;
        unmatched = unmatched & self.joinable;
        // Cancelling leaves new edges, which might go round in circles.
        let mut budget = SLOTS;
        while let Some(slot) = unmatched.pop() {
            let seam = if self.waiting.has(slot) { self.table.seam_for(simd, slot, self.joinable) } else { None };
            let Some((other, gap)) = seam
                .or_else(|| Some((self.table.overlap_for(simd, beam, slot, self.passed & self.joinable)?, 0.0)))
                .filter(|_| budget > 0)
            else {
                self.passed.insert(slot);
                continue;
            };
            (self.growing, budget) = (self.blockers[slot], budget - 1);
            unmatched.remove(other);
            unmatched = unmatched | self.cancel(beam, slot, other, gap);
            self.label();
        }
        let mut old = self.live & !self.unreported;
        while let Some(slot) = old.pop() {
            let Blocker { edges, depth } = self.blockers[slot];
            old = old & !edges;
            if (edges & self.open()).is_empty() && (depth.far - beam.front) * REMEMBERED < distance {
                self.forget(edges);
            }
        }
    }

    /// The edges that something yet to be met may cancel.
    #[inline(always)]
    fn open(&self) -> Slots {
        (self.joinable | self.waiting) & !self.passed
    }

    /// The distance at which the traversal passes the next edge.
    #[inline(always)]
    pub fn next_passing(&self) -> f32 {
        self.open().fold(FAR, |next, slot| least(next, self.table.passed_at[slot]))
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
            if !edges.into_iter().any(|slot| self.table.edges[slot].crossing > 0) {
                continue;
            }
            let sorted = self.table.sorted_downwards(edges & !self.negligible);
            let mut lowers = ArrayVec::<Slopes, SLOTS>::new();
            let mut lower = Slopes::NONE;
            for &slot in sorted.iter().rev() {
                lowers.push(lower);
                lower = lower.union(self.table.edges[usize::from(slot)].slopes);
            }
            let (mut upper, mut count) = (Slopes::NONE, 0);
            for (&slot, &lower) in sorted.iter().zip(lowers.iter().rev()) {
                let edge = &self.table.edges[usize::from(slot)];
                (upper, count) = (upper.union(edge.slopes), count + edge.crossing);
                if count > 0 {
                    found.extend(Umbra::between(upper, lower, depth.seen_from(beam)));
                }
            }
        }
    }

    /// Gives an edge to the growing blocker, and returns its slot.
    #[inline(always)]
    fn push(&mut self, beam: &Beam, edge: Edge) -> usize {
        let slot = (!self.live).pop().expect("there is room for a face");
        self.table.set(beam, slot, edge);
        self.live.insert(slot);
        if edge.is_sharp() {
            self.joinable.insert(slot);
        }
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
        let (edge, other) = (self.table.edges[slot], self.table.edges[other_slot]);
        self.absorb(other_slot);
        self.absorb(slot);
        let mut margin = edge.margin.max(other.margin);
        let mut rests = Slots::NONE;
        let loose = [(edge.from, other.to), (other.from, edge.to)]
            .map(|(from, to)| (from, to, Edge::is_needed(from, to, margin)));
        // A rest lies across the gap, so it may close only what is left of a seam's width.
        margin.position += gap;
        for (from, to, is_needed) in loose {
            if is_needed || Edge::is_at_a_side(from, to) {
                let slot = self.push(beam, Edge::new(beam, from, to, margin));
                rests.insert(slot);
                if !is_needed {
                    self.negligible.insert(slot);
                }
            }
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
            &mut self.negligible,
            &mut self.unreported,
            &mut self.growing.edges,
        ] {
            *set = *set & !edges;
        }
    }
}
