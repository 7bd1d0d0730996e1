//! The view from the centre of one part, and the test of an occludee against it.
//!
//! A point is hidden from the whole part if *some* point of the element about it is hidden from the centre. A shrunk
//! occludee is therefore not an eroded one, which loses its thin parts (the paper's figure 6), but any set that comes
//! within the element's reach of all its points. Here that set is chosen among the columns that turn out to hide.

use arrayvec::ArrayVec;
use glam::{DVec2, DVec3, Vec3Swizzles};

use super::MARGIN_M;
use super::floor::Floor;
use super::lens::{Lens, depth_and_side, turned};
use super::raster::Column;
use crate::geometry::clip::clip_convex;
use crate::geometry::{Aabb, Triangle};

/// A triangle that is not hidden as a whole is halved up to so many times, since its near end may stand low and its
/// high end far.
const MOST_HALVINGS: u32 = 3;

#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub lens: &'a Lens,
    pub part: Aabb,
    /// Quadrant by quadrant.
    pub columns: &'a [Column],
    pub floors: &'a [Floor],
    /// A level that no ray to an occludee dips under.
    pub lowest: Option<f64>,
}

/// A corner in a quadrant's own x and z, with its height above the eye as y.
type Corner = DVec3;
/// Room for a triangle after five cuts, even if rounding lets each add half as many corners again.
type Piece = ArrayVec<Corner, 19>;

impl View<'_> {
    pub fn hides_box(&self, bounds: &Aabb) -> bool {
        self.floors_hide_box(bounds) || self.walls_hide_box(bounds)
    }

    pub fn floors_hide_box(&self, bounds: &Aabb) -> bool {
        self.floors.iter().any(|floor| floor.hides(&self.part, &bounds.corners()))
    }

    pub fn walls_hide_box(&self, bounds: &Aabb) -> bool {
        (0..4).all(|quadrant| self.hides_box_in(quadrant, bounds, self.lens.overhang, self.lens.shrink))
    }

    /// Whether a panel within `bounds` could add anything to a quadrant.
    pub fn could_use(&self, quadrant: usize, bounds: &Aabb) -> bool {
        // What overhangs a quadrant is tested up to one element outside it.
        !self.hides_box_in(quadrant, bounds, 2.0 * self.lens.overhang, DVec3::ZERO)
    }

    fn hides_box_in(&self, quadrant: usize, bounds: &Aabb, overhang: DVec2, shrink: DVec3) -> bool {
        let [a, b] = [bounds.min, bounds.max].map(|corner| self.own(corner, quadrant));
        let (min, max) = (a.min(b).xz().max(-turned(overhang, quadrant).abs()), a.max(b).xz());
        let corners = [min, min.with_x(max.x), max, max.with_x(min.x)].map(|plan| (plan, a.y, b.y));
        min.cmpgt(max).any() || self.hides_hull(quadrant, corners.into_iter(), shrink)
    }

    pub fn hides_triangle(&self, triangle: &Triangle) -> bool {
        self.floors.iter().any(|floor| floor.hides(&self.part, triangle))
            || (0..4).all(|quadrant| {
                let border = -turned(self.lens.overhang, quadrant).abs();
                let corners = triangle.map(|corner| self.own(corner, quadrant));
                let most = corners[0].max(corners[1]).max(corners[2]);
                most.xz().cmplt(border).any() || {
                    let piece = clipped(&clipped(&corners, |it| it.x - border.x), |it| it.z - border.y);
                    self.hides_piece(quadrant, &piece, MOST_HALVINGS)
                }
            })
    }

    fn hides_piece(&self, quadrant: usize, piece: &[Corner], halvings: u32) -> bool {
        if piece.is_empty() || self.hides_hull(quadrant, piece.iter().map(|it| (it.xz(), it.y, it.y)), self.lens.shrink)
        {
            return true;
        }
        let bounds = Aabb::of_points(piece.iter().copied());
        let (axis, middle) = (if bounds.size().x > bounds.size().z { 0 } else { 2 }, bounds.centre());
        let hides_half = |side: f64| {
            self.hides_piece(quadrant, &clipped(piece, |it| side * (it[axis] - middle[axis])), halvings - 1)
        };
        halvings > 0 && hides_half(1.0) && hides_half(-1.0)
    }

    fn own(&self, point: DVec3, quadrant: usize) -> Corner {
        let offset = point - self.part.centre();
        let plan = turned(offset.xz(), quadrant);
        DVec3::new(plan.x, offset.y, plan.y)
    }

    /// Whether the convex hull of upright segments, each a place with its lowest and highest y, is hidden.
    fn hides_hull(&self, quadrant: usize, segments: impl Iterator<Item = (DVec2, f64, f64)>, shrink: DVec3) -> bool {
        let half = turned(shrink.xz(), quadrant).abs();
        let reach = depth_and_side(half.with_x(-half.x));
        // Each point may move by up to `reach`, which gives it a range of directions. The first of those ranges ends
        // at `first`, the last starts at `last`, and none is narrower than `room / farthest`.
        let (mut first, mut last, mut room) = (f64::INFINITY, f64::NEG_INFINITY, f64::INFINITY);
        let (mut nearest, mut farthest) = (f64::INFINITY, 0.0_f64);
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for (plan, bottom, top) in segments {
            let place = depth_and_side(plan);
            if place.x - reach.x.abs() < MARGIN_M {
                return false;
            }
            let (ahead, behind) = (1.0 / (place.x + reach.x), 1.0 / (place.x - reach.x));
            first = first.min((place.y + reach.y) * ahead);
            last = last.max((place.y - reach.y) * behind);
            room = room.min(2.0 * (reach.y - reach.x * place.y * ahead.max(behind)));
            room = room.min(2.0 * (reach.y - reach.x * place.y * ahead.min(behind)));
            (nearest, farthest) = (nearest.min(place.x - reach.x.abs()), farthest.max(place.x));
            let (bottom, top) = (bottom + shrink.y, top - shrink.y);
            low = low.min(bottom * ahead).min(bottom * behind);
            high = high.max(top * ahead).max(top * behind);
        }
        let columns = &self.columns[quadrant * self.lens.columns..][..self.lens.columns];
        let span = [(1.0 / nearest).max(1e-30), low, high].map(|it| it as f32);
        let hides = |column: usize| columns[column].covers(span);
        let stride = (room / farthest).max(0.0) * self.lens.scale;
        let [first, last] = [first, last].map(|direction| self.lens.column_at(direction));
        meets_all_ranges(columns.len(), hides, first, last, stride)
    }
}

/// Whether columns that hide meet every range that ends at or after `first`, starts at or before `last`, and is at
/// least `stride` wide.
fn meets_all_ranges(count: usize, hides: impl Fn(usize) -> bool, first: f64, last: f64, stride: f64) -> bool {
    let (mut from, mut to) = (last.min(first - stride).max(0.0) as usize, first);
    while to >= 0.0 {
        let Some(column) = (from..(to as usize).saturating_add(1).min(count)).rfind(|&it| hides(it)) else { break };
        from = column + 1;
        if from as f64 >= last {
            return true;
        }
        to = from as f64 + stride;
    }
    false
}

/// The part of a convex polygon on which `height` is not negative.
fn clipped(corners: &[Corner], height: impl Fn(Corner) -> f64) -> Piece {
    let mut part = Piece::new();
    clip_convex(corners, |corner| -height(corner), |corner, _| part.push(corner));
    part
}
