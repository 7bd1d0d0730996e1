//! Finds the umbrae of a blocker, in all beams of a tile at once.
//!
//! Take any set of opaque faces that no eye touches. A ray's crossings of fronts less its crossings of backs change only
//! where the ray passes a boundary edge of the set, and a positive count means that the ray is blocked. So part the
//! edges that a beam holds into upper and lower ones that are clear of each other: all rays that pass between them have
//! one count. It is taken over the beam's middle line. A ray straight up crosses the faces overhead, and as it tilts
//! down, each upper edge that crosses the line adds or takes one.
//!
//! Within a beam an edge is a *band* of slopes. The lanes need no sort to part the bands: each takes its highest edge
//! that opens a stretch of the blocker, and a pivot half way from there to the next edge that crosses its middle line.

use fearless_simd::prelude::*;

use super::beams::{Beams, Point};
use super::lanes::{BeamMask, FAR, Lanes, Mask, any, least, vectorized};
use super::tape::{Blocker, Edge};
use super::umbra::{Depth, Flank, Umbra};
use super::umbrae::Umbrae;
use super::vantage::Margin;

/// What an edge counts as if rounding may have decided whether it crosses: so much that nothing under it is blocked.
pub(super) const UNSURE: f32 = -1e6;

/// A blocker gives a beam at most so many umbrae, from the top down. Each costs a pass over all its edges.
pub(super) const MOST_UMBRAE: usize = 12;

/// Slopes beyond this are all about upright, and count as equal when a pivot is chosen.
pub(super) const UPRIGHT: f32 = 1e4;

/// An edge in each beam, rounded outwards. Where it misses the beam, its least slopes are over its greatest.
#[derive(Clone, Copy)]
struct Band<S: Simd> {
    least_top: Lanes<S>,
    least_bottom: Lanes<S>,
    most_top: Lanes<S>,
    most_bottom: Lanes<S>,
    /// The slope by which it is held against a pivot.
    key: Lanes<S>,
    /// 1 if its blocker lies under it on the middle line, -1 if over it, and 0 if it does not cross that line.
    crossing: Lanes<S>,
}

/// Memory to work in.
pub(super) struct Bands<S: Simd>(Vec<Band<S>>);

impl<S: Simd> Bands<S> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    /// Adds the umbrae that a blocker casts in some beams.
    pub fn cast(
        &mut self,
        beams: &Beams<S>,
        blocker: &Blocker,
        edges: &[Edge],
        wanted: BeamMask,
        umbrae: &mut Umbrae<S>,
    ) {
        vectorized!(beams.simd, {
            let mut overhead = beams.splat(0.0);
            for edge in &edges[blocker.overhead()] {
                let crossing = beams.crossing(edge);
                overhead += crossing.simd_eq(UNSURE).select(crossing, -crossing);
            }
            let mut far = Lanes::load_array(beams.simd, blocker.far);
            let mut opening = overhead.simd_gt(0.0).select(beams.splat(FAR), beams.splat(-FAR));
            let wanted = wanted.to_mask(beams.simd);
            self.0.clear();
            for edge in &edges[blocker.edges()] {
                if let Some(band) = beams.band(edge, wanted, &mut far) {
                    opening = band.crossing.simd_gt(0.0).select(opening.max(band.key), opening);
                    self.0.push(band);
                }
            }

            // Height is a depth only beyond the eyes' own.
            let depth = Depth { far, low: beams.low.min(blocker.low), high: beams.high.max(blocker.high) };
            for _ in 0..MOST_UMBRAE {
                let is_open = wanted & opening.simd_gt(-FAR);
                if !any(is_open) {
                    break;
                }
                let (closing, next_opening) = self.crossings_under(beams, opening);
                let (umbra, count) = self.part_at(beams, pivot_between(opening, closing), overhead, depth);
                let is_cast = is_open & count.simd_gt(0.0) & umbra.is_clear();
                if any(is_cast) {
                    umbrae.add(beams, &umbra, is_cast, blocker.passed);
                }
                // Where the blocker lies double, the stretch under the next edge is blocked whichever way that runs.
                opening = count.simd_gt(1.0).select(closing, next_opening);
            }
        })
    }

    /// The keys of the highest edge under `key` that crosses the middle line, and of the highest that opens a stretch.
    #[inline(always)]
    fn crossings_under(&self, beams: &Beams<S>, key: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
        let none = beams.splat(-FAR);
        let (mut crossing, mut opening) = (none, none);
        for band in &self.0 {
            let under = band.key.simd_lt(key).select(band.key, none);
            crossing = crossing.max(band.crossing.simd_eq(0.0).select(none, under));
            opening = opening.max(band.crossing.simd_gt(0.0).select(under, none));
        }
        (crossing, opening)
    }

    /// The umbra between the edges over a pivot and those under it, and the count of its rays.
    #[inline(always)]
    fn part_at(
        &self,
        beams: &Beams<S>,
        pivot: Lanes<S>,
        mut count: Lanes<S>,
        depth: Depth<Lanes<S>>,
    ) -> (Umbra<Lanes<S>>, Lanes<S>) {
        let (far, zero) = (beams.splat(FAR), beams.splat(0.0));
        let (mut top, mut bottom) =
            (Flank { supporting: far, separating: far }, Flank { supporting: -far, separating: -far });
        for band in &self.0 {
            let is_upper = band.key.simd_ge(pivot);
            top.supporting = top.supporting.min(is_upper.select(band.least_top, far));
            top.separating = top.separating.min(is_upper.select(band.least_bottom, far));
            bottom.supporting = bottom.supporting.max(is_upper.select(-far, band.most_bottom));
            bottom.separating = bottom.separating.max(is_upper.select(-far, band.most_top));
            count += is_upper.select(band.crossing, zero);
        }
        (Umbra { top, bottom, depth }, count)
    }
}

/// The slope about half way in angle between two keys, either of which may be infinite.
#[inline(always)]
fn pivot_between<S: Simd>(upper: Lanes<S>, lower: Lanes<S>) -> Lanes<S> {
    let (upper, lower) = (upper.min(2.0 * UPRIGHT), lower.max(-2.0 * UPRIGHT));
    let (upper_weight, lower_weight) = (lower.abs() + 1.0, upper.abs() + 1.0);
    upper.mul_add(upper_weight, lower * lower_weight) / (upper_weight + lower_weight)
}

impl<S: Simd> Beams<S> {
    /// What an edge adds to the count of a ray from the middle eye that tilts down past it.
    #[inline(always)]
    fn crossing(&self, edge: &Edge) -> Lanes<S> {
        let (one, zero, across) = (self.splat(1.0), self.splat(0.0), edge.margin.across);
        // How far left of the middle line its ends are.
        let (from, to) = (self.middle.at(edge.from.x) - edge.from.z, self.middle.at(edge.to.x) - edge.to.z);
        let mut crossing = from.simd_lt(0.0).select(one, zero) - to.simd_lt(0.0).select(one, zero);
        let mut is_unsure = from.abs().min(to.abs()).simd_le(across);
        if least(edge.from.x, edge.to.x) <= self.foremost + across {
            // It may cross behind the eye. This is how far ahead it does, times the step from `from` to `to`.
            let (from_ahead, to_ahead) = (-self.middle_eye + edge.from.x, -self.middle_eye + edge.to.x);
            let ahead = from_ahead.mul_sub(to, to_ahead * from);
            let doubt = (from_ahead.abs() + to_ahead.abs() + from.abs() + to.abs() + across) * (2.0 * across);
            is_unsure |= crossing.simd_ne(0.0) & ahead.abs().simd_le(doubt);
            crossing = (ahead * crossing).simd_gt(0.0).select(crossing, zero);
        }
        is_unsure.select(self.splat(UNSURE), crossing)
    }

    /// `None` if the edge misses every beam that is wanted. `far` is made to hold it, since it may be no edge of a real face.
    #[inline(always)]
    fn band(&self, edge: &Edge, wanted: Mask<S>, far: &mut Lanes<S>) -> Option<Band<S>> {
        let ends = [edge.from, edge.to];
        let clipped = self.clip(ends, edge.margin.widening());
        if !any(clipped.is_met & wanted) {
            return None;
        }
        let points = [Point::along(ends, clipped.enters), Point::along(ends, clipped.leaves)];
        let margin = edge.margin.with_tube();
        let is_ahead = least(edge.from.x, edge.to.x) > self.foremost + 2.0 * margin.across;
        let band = if is_ahead { self.band_ahead(points, margin) } else { self.band_beside(points, margin) };
        *far = clipped.is_met.select(far.max(points[0].u.max(points[1].u) + margin.across), *far);
        Some(band.only_where(clipped.is_met, self.crossing(edge)))
    }

    /// For an edge that is wholly before the eyes, whose margins can be turned into slopes at the end.
    #[inline(always)]
    fn band_ahead(&self, [a, b]: [Point<S>; 2], margin: Margin) -> Band<S> {
        let ((top_a, bottom_a), (top_b, bottom_b)) = (self.slopes(a), self.slopes(b));
        let per_metre = (a.u.min(b.u) - self.front - margin.across).recip();
        let (share, least_slack) = (per_metre * margin.across, per_metre * margin.up);
        let [least_top, least_bottom, most_top, most_bottom] =
            [top_a.min(top_b), bottom_a.min(bottom_b), top_a.max(top_b), bottom_a.max(bottom_b)];
        Band {
            least_top: least_top - least_top.abs().mul_add(share, least_slack),
            least_bottom: least_bottom - least_bottom.abs().mul_add(share, least_slack),
            most_top: most_top + most_top.abs().mul_add(share, least_slack),
            most_bottom: most_bottom + most_bottom.abs().mul_add(share, least_slack),
            key: share,
            crossing: share,
        }
    }

    /// The `top` and the `bottom` of a point before the eyes.
    #[inline(always)]
    fn slopes(&self, point: Point<S>) -> (Lanes<S>, Lanes<S>) {
        let (from_rear, from_front) = (point.u - self.wedge.rear, point.u - self.front);
        let (over, under) = (point.y - self.high, point.y - self.low);
        (
            over / over.simd_gt(0.0).select(from_rear, from_front),
            under / under.simd_gt(0.0).select(from_front, from_rear),
        )
    }

    /// For any edge. One that runs from over or under the eyes to before them may cut their corner, so the point where
    /// it passes their front counts too.
    #[inline(always)]
    fn band_beside(&self, [a, b]: [Point<S>; 2], margin: Margin) -> Band<S> {
        let front = self.front + margin.across / 2.0;
        let passes = a.u.simd_lt(front) ^ b.u.simd_lt(front);
        let y = (b.y - a.y).mul_add((front - a.u) / (b.u - a.u), a.y);
        let passing = Point { u: passes.select(front, a.u), y: passes.select(y, a.y) };
        let far = self.splat(FAR);
        let mut band =
            Band { least_top: far, least_bottom: far, most_top: -far, most_bottom: -far, key: far, crossing: far };
        for Point { u, y } in [a, b, passing] {
            let (near, far, low, high) = (u - margin.across, u + margin.across, y - margin.up, y + margin.up);
            band.least_top = band.least_top.min(self.top(far, near, low));
            band.least_bottom = band.least_bottom.min(self.bottom(near, far, low));
            band.most_top = band.most_top.max(self.top(near, far, high));
            band.most_bottom = band.most_bottom.max(self.bottom(far, near, high));
        }
        band
    }
}

impl<S: Simd> Band<S> {
    /// Gives it its key and crossing, and takes it out of the beams that it misses.
    #[inline(always)]
    fn only_where(self, is_met: Mask<S>, crossing: Lanes<S>) -> Self {
        let far = Lanes::splat(crossing.simd, FAR);
        Self {
            least_top: is_met.select(self.least_top, far),
            least_bottom: is_met.select(self.least_bottom, far),
            most_top: is_met.select(self.most_top, -far),
            most_bottom: is_met.select(self.most_bottom, -far),
            // Of two bands that are clear of each other, the upper has the greater key.
            key: ((self.least_top + self.most_bottom) * 0.5).max(-UPRIGHT).min(UPRIGHT),
            crossing: is_met.select(crossing, Lanes::splat(crossing.simd, 0.0)),
        }
    }
}
