//! The nearest surface in each direction of a vertical plane, seen from one eye.
//!
//! A direction is its slope. The *nearness* of a straight segment, one over its distance along `u`, is linear in that
//! slope, so the nearest of many segments is the upper envelope of their lines.

use glam::Vec2;

use super::super::extent::{Extent, least, most};
use super::super::view::FAR;

/// Segments are cut off this close before the eye, in metres, which keeps their slopes finite.
const NEAREST: f32 = 1e-3;

/// An occluding segment is lengthened by this many metres, and this much slope, so that rounding opens no cracks.
const CRACK: f32 = 2e-4;
const HAIR: f32 = 1e-6;

/// Nearness, as a function of the slope. It is given at its far end, where it is smallest and needs the most precision.
#[derive(Clone, Copy, PartialEq)]
struct Nearness {
    anchor: f32,
    at_anchor: f32,
    rate: f32,
}

impl Nearness {
    const fn even(at_anchor: f32) -> Self {
        Self { anchor: 0.0, at_anchor, rate: 0.0 }
    }

    #[inline(always)]
    fn at(self, slope: f32) -> f32 {
        self.at_anchor + self.rate * (slope - self.anchor)
    }
}

/// Where a triangle meets the plane.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    low: f32,
    high: f32,
    nearness: Nearness,
}

impl Segment {
    /// From its ends in `(u, y)`, relative to the eye. `None` if it is behind the eye, or seen end on.
    #[inline(always)]
    pub fn between(a: Vec2, b: Vec2) -> Option<Self> {
        let (mut near, far) = if a.x < b.x { (a, b) } else { (b, a) };
        if far.x <= NEAREST {
            return None;
        }
        if near.x < NEAREST {
            near = Vec2::new(NEAREST, near.y + (far.y - near.y) * (NEAREST - near.x) / (far.x - near.x));
        }
        let (at_near, at_anchor) = (near.x.recip(), far.x.recip());
        let (end, anchor) = (near.y * at_near, far.y * at_anchor);
        let nearness = Nearness { anchor, at_anchor, rate: (at_near - at_anchor) / (end - anchor) };
        (end != anchor).then_some(Self { low: least(end, anchor), high: most(end, anchor), nearness })
    }
}

/// Reaches from its own slope to that of the next piece.
#[derive(Clone, Copy)]
struct Piece {
    from: f32,
    nearness: Nearness,
}

/// Directions that are of interest, up to a distance.
#[derive(Clone, Copy)]
pub(super) struct Opening {
    pub low: f32,
    pub high: f32,
    pub far: f32,
}

#[derive(Default)]
pub(super) struct Skyline {
    /// By rising slope. The last only ends the one before it.
    pieces: Vec<Piece>,
    replacement: Vec<Piece>,
}

impl Skyline {
    /// Starts anew, with all directions blocked but these.
    pub fn open(&mut self, openings: &mut [Opening]) {
        const BLOCKED: Nearness = Nearness::even(FAR);
        openings.sort_unstable_by(|a, b| a.low.total_cmp(&b.low));
        self.pieces.clear();
        self.pieces.push(Piece { from: f32::MIN, nearness: BLOCKED });
        let mut rest = openings.iter().copied().peekable();
        while let Some(mut all) = rest.next() {
            while let Some(next) = rest.next_if(|next| next.low <= all.high) {
                (all.high, all.far) = (most(all.high, next.high), most(all.far, next.far));
            }
            self.pieces.push(Piece { from: all.low, nearness: Nearness::even(all.far.recip()) });
            self.pieces.push(Piece { from: all.high, nearness: BLOCKED });
        }
        self.pieces.push(Piece { from: f32::MAX, nearness: BLOCKED });
    }

    /// Adds an opaque segment, moved away by the share `recess` of its distance.
    #[inline(always)]
    pub fn cover(&mut self, segment: Segment, recess: f32) {
        let (Nearness { anchor, at_anchor, rate }, scale) = (segment.nearness, most(1.0 - recess, 0.0));
        let new = Nearness { anchor, at_anchor: at_anchor * scale, rate: rate * scale };
        let (low, high) =
            (segment.low - HAIR - CRACK * new.at(segment.low), segment.high + HAIR + CRACK * new.at(segment.high));
        let first = self.piece_at(low);
        let (replacement, mut end, mut is_changed) = (&mut self.replacement, first, false);
        replacement.clear();
        let mut push = |from: f32, nearness: Nearness| {
            if replacement.last().is_none_or(|last| last.nearness != nearness) {
                replacement.push(Piece { from, nearness });
            }
        };
        for pair in self.pieces[first..].windows(2).take_while(|pair| pair[0].from < high) {
            let (old, from, to) = (pair[0].nearness, most(pair[0].from, low), least(pair[1].from, high));
            let (lead_from, lead_to) = (new.at(from) - old.at(from), new.at(to) - old.at(to));
            end += 1;
            if lead_from <= 0.0 || pair[0].from < from {
                push(pair[0].from, old);
            }
            if lead_from <= 0.0 && lead_to <= 0.0 {
                continue;
            }
            is_changed = true;
            let crossing = from + (to - from) * (lead_from / (lead_from - lead_to));
            push(if lead_from > 0.0 { from } else { crossing }, new);
            if lead_to <= 0.0 {
                push(crossing, old);
            } else if to < pair[1].from {
                push(to, old);
            }
        }
        if is_changed {
            self.pieces.splice(first..end, self.replacement.iter().copied());
        }
    }

    #[inline(always)]
    pub fn shows(&self, Segment { low, high, nearness }: Segment) -> bool {
        self.any_within(low, high, |from, to, old| {
            // Not at the very ends, where a hidden face meets its visible neighbour.
            let inset = (to - from) / 8.0;
            to - from > HAIR && [from + inset, to - inset].into_iter().any(|at| nearness.at(at) > old.at(at))
        })
    }

    /// For a box, and an eye in `(u, y)`.
    #[inline(always)]
    pub fn may_show(&self, extent: &Extent, eye: Vec2) -> bool {
        let run = most(extent.near - eye.x, NEAREST);
        let rise = most(extent.low - eye.y, 0.0) + least(extent.high - eye.y, 0.0);
        let (front, corner) = (run.recip(), rise / run);
        // A ray enters through the front, or through the underside or the top.
        let entry = |slope: f32| if rise == 0.0 { front } else { least(front, slope / rise) };
        self.any_within(extent.bottom, extent.top, |from, to, old| {
            [from, to, least(most(corner, from), to)].into_iter().any(|at| entry(at) > old.at(at))
        })
    }

    #[inline(always)]
    fn any_within(&self, low: f32, high: f32, is_so: impl Fn(f32, f32, Nearness) -> bool) -> bool {
        let mut pairs = self.pieces[self.piece_at(low)..].windows(2).take_while(|pair| pair[0].from <= high);
        pairs.any(|pair| is_so(most(pair[0].from, low), least(pair[1].from, high), pair[0].nearness))
    }

    #[inline(always)]
    fn piece_at(&self, slope: f32) -> usize {
        self.pieces.partition_point(|piece| piece.from <= slope).saturating_sub(1)
    }
}
