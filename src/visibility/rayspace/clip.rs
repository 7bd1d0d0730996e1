//! Clips a face's edges to a beam, four at a time, and measures their slopes. Twin of `shaders/rayspace/clip.wgsl`.
//!
//! For a point `p`, `top(p)` is the least slope `dy/du` from any of the beam's eyes to it, and `bottom(p)` the
//! greatest. Both are monotone along a segment, so its ends bound them.

use glam::{BVec4A, Vec3, Vec4, Vec4Swizzles};

use super::beam::{Beam, MIDDLE};
use super::view::ROUNDING;

/// Four points in a quadrant's coordinates.
#[derive(Clone, Copy)]
pub(super) struct Points {
    pub u: Vec4,
    pub y: Vec4,
    pub v: Vec4,
}

impl Points {
    /// Lane 0 is `first` and the others are `second`.
    #[inline(always)]
    pub fn pair(first: Vec3, second: Vec3) -> Self {
        let [u, y, v] = [0, 1, 2].map(|axis| Vec4::splat(second[axis]).with_x(first[axis]));
        Self { u, y, v }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Vec3 {
        Vec3::new(self.u[lane], self.y[lane], self.v[lane])
    }

    #[inline(always)]
    pub fn map(self, change: impl Fn(Vec4) -> Vec4) -> Self {
        Self { u: change(self.u), y: change(self.y), v: change(self.v) }
    }

    #[inline(always)]
    fn select(mask: BVec4A, a: Self, b: Self) -> Self {
        Self { u: Vec4::select(mask, a.u, b.u), y: Vec4::select(mask, a.y, b.y), v: Vec4::select(mask, a.v, b.v) }
    }
}

/// Four segments, of which those in the bit mask `live` count.
#[derive(Clone, Copy)]
pub(super) struct Segments {
    pub from: Points,
    pub to: Points,
    pub live: u32,
}

/// The part of four segments that is in a beam.
pub(super) struct Spans {
    /// The segments that touch the beam, as a bit mask.
    pub live: u32,
    pub near: Vec4,
    pub far: Vec4,
    /// Bounds on `top` and on `bottom`, rounded outwards. They mean nothing unless `near` is beyond the eyes.
    pub min_top: Vec4,
    pub min_bottom: Vec4,
    pub max_bottom: Vec4,
    pub max_top: Vec4,
}

impl Spans {
    /// One segment's bounds, in the order of [`Umbra::slopes`](super::umbrae::Umbra::slopes).
    #[inline(always)]
    pub fn slopes(&self, lane: usize) -> Vec4 {
        Vec4::new(self.min_top[lane], self.min_bottom[lane], self.max_bottom[lane], self.max_top[lane])
    }
}

/// The edges of the part of a face that lies at or beyond `u = cut`, and the edge along the cut if there is one.
/// `None` if rounding makes the cut ambiguous, which takes a face that lies in the cutting plane.
#[inline(always)]
pub(super) fn rim(corners: Points, cut: f32) -> Option<[Segments; 2]> {
    let (from, to) = (corners, corners.map(Vec4::yzwx));
    let is_edge = !(from.u.cmpeq(to.u) & from.y.cmpeq(to.y) & from.v.cmpeq(to.v));
    let (from_before, to_before) = (from.u.cmplt(Vec4::splat(cut)), to.u.cmplt(Vec4::splat(cut)));
    let whole = Segments { from, to, live: (is_edge & !(from_before & to_before)).bitmask() };
    let (exits, entries) = ((to_before & !from_before).bitmask(), (from_before & !to_before).bitmask());
    if exits == 0 {
        return Some([whole, Segments { live: 0, ..whole }]);
    }
    // From the far end towards the near one, so that the two faces of an edge cut it at the same point.
    let (far, near) = (Points::select(from_before, to, from), Points::select(from_before, from, to));
    let share = (far.u - cut) / (far.u - near.u);
    let at = Points { u: Vec4::splat(cut), y: far.y + (near.y - far.y) * share, v: far.v + (near.v - far.v) * share };
    let (exit, entry) = (at.get(exits.trailing_zeros() as usize), at.get(entries.trailing_zeros() as usize));
    exits.is_power_of_two().then_some([
        Segments { from: Points::select(from_before, at, from), to: Points::select(to_before, at, to), ..whole },
        Segments { from: Points::pair(exit, exit), to: Points::pair(entry, entry), live: 1 },
    ])
}

/// A beam, made wider and its eyes taller by the rounding error of the geometry at hand.
#[derive(Clone, Copy)]
pub(super) struct Clipper {
    pub beam: Beam,
    pub half_height: f32,
    pub margin: f32,
}

impl Clipper {
    /// How far inside the beam's left and right side the points are.
    #[inline(always)]
    fn insides(&self, points: Points) -> [Vec4; 2] {
        let Beam { s0, s1, m0, m1, .. } = self.beam;
        [
            points.v - (s0 - self.margin) - (m0 - ROUNDING) * points.u,
            (s1 + self.margin) + (m1 + ROUNDING) * points.u - points.v,
        ]
    }

    /// False if the corners are all beyond one side of the beam.
    #[inline(always)]
    pub fn may_touch(&self, corners: Points) -> bool {
        let [left, right] = self.insides(corners);
        left.cmpge(Vec4::ZERO).any() & right.cmpge(Vec4::ZERO).any()
    }

    /// Whether a point is to the right of the beam's middle line, as 0 or 1.
    #[inline(always)]
    pub fn side_of(&self, point: Vec3) -> i32 {
        let Beam { s0, s1, m0, m1, .. } = self.beam;
        i32::from(point.z > s0 + (s1 - s0) * MIDDLE + (m0 + (m1 - m0) * MIDDLE) * point.x)
    }

    /// `top` and `bottom` of points beyond the eyes, and a bound on the error of both.
    #[inline(always)]
    pub fn slopes(&self, u: Vec4, y: Vec4) -> [Vec4; 3] {
        let (per_long_run, per_short_run) = (1.0 / (u - self.beam.u_in), 1.0 / (u - self.beam.u_out));
        let (least_rise, most_rise) = (y - self.half_height, y + self.half_height);
        let top = (least_rise * per_long_run).min(least_rise * per_short_run);
        let bottom = (most_rise * per_long_run).max(most_rise * per_short_run);
        [top, bottom, (1.0 + bottom.max(-top)) * (ROUNDING + self.margin * per_short_run)]
    }

    #[inline(always)]
    pub fn clip(&self, Segments { from, to, live }: Segments) -> Spans {
        let (mut enter, mut leave, mut outside) = (Vec4::ZERO, Vec4::ONE, BVec4A::FALSE);
        for (start, end) in self.insides(from).into_iter().zip(self.insides(to)) {
            let (starts_outside, ends_outside) = (start.cmplt(Vec4::ZERO), end.cmplt(Vec4::ZERO));
            let crossing = start / (start - end);
            enter = Vec4::select(starts_outside, enter.max(crossing), enter);
            leave = Vec4::select(ends_outside, leave.min(crossing), leave);
            outside |= starts_outside & ends_outside;
        }
        let (u0, u1) = (from.u + (to.u - from.u) * enter, from.u + (to.u - from.u) * leave);
        let [top0, bottom0, error0] = self.slopes(u0, from.y + (to.y - from.y) * enter);
        let [top1, bottom1, error1] = self.slopes(u1, from.y + (to.y - from.y) * leave);
        Spans {
            live: live & (enter.cmple(leave) & !outside).bitmask(),
            near: u0.min(u1) * (1.0 - ROUNDING) - self.margin,
            far: u0.max(u1) * (1.0 + ROUNDING) + self.margin,
            min_top: (top0 - error0).min(top1 - error1),
            min_bottom: (bottom0 - error0).min(bottom1 - error1),
            max_bottom: (bottom0 + error0).max(bottom1 + error1),
            max_top: (top0 + error0).max(top1 + error1),
        }
    }
}
