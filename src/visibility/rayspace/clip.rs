//! Clips a face's edges to a beam, four at a time, and measures their slopes. Twin of `shaders/rayspace/clip.wgsl`.
//!
//! For a point `p`, `top(p)` is the least slope `dy/du` from any of the beam's eyes to it, and `bottom(p)` the
//! greatest. Both are monotone along a segment, so its ends bound them.

use glam::{BVec4A, Mat4, Vec3A, Vec4, Vec4Swizzles};

use super::beam::{Beam, MIDDLE};
use super::umbrae::FAR;
use super::view::ROUNDING;

/// Occluders count from this far beyond the last eye, where their slopes are well conditioned.
pub(super) const CLEARANCE: f32 = 0.01;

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
    pub fn pair(first: Vec3A, second: Vec3A) -> Self {
        let lanes = |first: f32, second: f32| Vec4::new(first, second, second, second);
        Self { u: lanes(first.x, second.x), y: lanes(first.y, second.y), v: lanes(first.z, second.z) }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Vec3A {
        Vec3A::new(self.u[lane], self.y[lane], self.v[lane])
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

/// Bounds on the part of a polygon that is in a beam. If there is none, `near` is [`FAR`].
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub near: f32,
    pub far: f32,
    pub top: f32,
    pub bottom: f32,
}

impl Extent {
    pub const NONE: Self = Self { near: FAR, far: -FAR, top: -FAR, bottom: FAR };
    pub const ALL: Self = Self { near: 0.0, far: FAR, top: FAR, bottom: -FAR };

    /// This and the live spans.
    #[inline(always)]
    pub fn with(self, spans: &Spans) -> Self {
        let is_live = BVec4A::from_array(std::array::from_fn(|lane| spans.live >> lane & 1 != 0));
        let least = |values: Vec4| Vec4::select(is_live, values, Vec4::splat(FAR));
        let lanes =
            Mat4::from_cols(least(spans.near), least(-spans.far), least(-spans.max_top), least(spans.min_bottom));
        let lanes = lanes.transpose();
        let own = Vec4::new(self.near, -self.far, -self.top, self.bottom);
        let all = lanes.x_axis.min(lanes.y_axis).min(lanes.z_axis.min(lanes.w_axis)).min(own);
        Self { near: all.x, far: -all.y, top: -all.z, bottom: all.w }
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
    pub margin: f32,
}

impl Clipper {
    /// The `u` from which occluders count.
    #[inline(always)]
    pub fn cut(&self) -> f32 {
        self.beam.u_out + CLEARANCE.max(4.0 * self.margin)
    }

    /// The beam's eyes lie within `spread` of `middle` in front of a plane, times the length of its normal.
    #[inline(always)]
    pub fn eyes_before(&self, normal: Vec3A, point: Vec3A) -> (f32, f32) {
        let Beam { s0, s1, m0, m1, u_in, u_out, half_height, .. } = self.beam;
        let along = normal.x + normal.z * (m0 + m1) * 0.5;
        let middle = along * (u_in + u_out) * 0.5 + normal.z * (s0 + s1) * 0.5 - normal.dot(point);
        let level = along.abs() * (u_out - u_in) + normal.z.abs() * self.beam.width_at(u_out.max(-u_in));
        (middle, level * 0.5 + normal.y.abs() * half_height)
    }

    /// A bound on the sum of an eye's coordinates.
    #[inline(always)]
    pub fn eye_reach(&self) -> f32 {
        let Beam { s0, s1, u_in, u_out, half_height, .. } = self.beam;
        2.0 * (u_out - u_in) + s1.max(-s0) + half_height
    }

    /// How far inside the beam's left and right side the points are.
    #[inline(always)]
    fn insides(&self, points: Points) -> [Vec4; 2] {
        let Beam { s0, s1, m0, m1, .. } = self.beam;
        [
            points.v - (s0 - self.margin) - (m0 - ROUNDING) * points.u,
            (s1 + self.margin) + (m1 + ROUNDING) * points.u - points.v,
        ]
    }

    /// Whether points are to the right of the beam's middle line, as 0 or 1.
    #[inline(always)]
    pub fn side_of(&self, u: Vec4, v: Vec4) -> Vec4 {
        let Beam { s0, s1, m0, m1, .. } = self.beam;
        Vec4::select(v.cmpgt(s0 + (s1 - s0) * MIDDLE + (m0 + (m1 - m0) * MIDDLE) * u), Vec4::ONE, Vec4::ZERO)
    }

    /// Bounds on `top` and `bottom` of points beyond the eyes, in the order of [`Spans`].
    #[inline(always)]
    pub fn slopes(&self, u: Vec4, y: Vec4) -> [Vec4; 4] {
        let (least_rise, most_rise) = (y - self.beam.half_height, y + self.beam.half_height);
        // The error is that of each eye's own slope: just beyond the last eye, one is far steeper than the other.
        let from_eyes_at = |eye: f32| {
            let per_run = 1.0 / (u - eye);
            let (top, bottom, share) = (least_rise * per_run, most_rise * per_run, ROUNDING + self.margin * per_run);
            let (top_error, bottom_error) = ((1.0 + top.abs()) * share, (1.0 + bottom.abs()) * share);
            [top - top_error, bottom - bottom_error, bottom + bottom_error, top + top_error]
        };
        let (rear, fore) = (from_eyes_at(self.beam.u_in), from_eyes_at(self.beam.u_out));
        [rear[0].min(fore[0]), rear[1].max(fore[1]), rear[2].max(fore[2]), rear[3].min(fore[3])]
    }

    /// The segments that touch the beam, and the `(u, y)` at which they enter and leave it.
    #[inline(always)]
    pub fn ends_within(&self, Segments { from, to, live }: Segments) -> (u32, [(Vec4, Vec4); 2]) {
        let (mut enter, mut leave, mut outside) = (Vec4::ZERO, Vec4::ONE, BVec4A::FALSE);
        for (start, end) in self.insides(from).into_iter().zip(self.insides(to)) {
            let (starts_outside, ends_outside) = (start.cmplt(Vec4::ZERO), end.cmplt(Vec4::ZERO));
            let crossing = start / (start - end);
            enter = Vec4::select(starts_outside, enter.max(crossing), enter);
            leave = Vec4::select(ends_outside, leave.min(crossing), leave);
            outside |= starts_outside & ends_outside;
        }
        let at = |share: Vec4| (from.u + (to.u - from.u) * share, from.y + (to.y - from.y) * share);
        (live & (enter.cmple(leave) & !outside).bitmask(), [at(enter), at(leave)])
    }

    #[inline(always)]
    pub fn clip(&self, segments: Segments) -> Spans {
        let (live, [(u0, y0), (u1, y1)]) = self.ends_within(segments);
        let (first, last) = (self.slopes(u0, y0), self.slopes(u1, y1));
        Spans {
            live,
            near: u0.min(u1) * (1.0 - ROUNDING) - self.margin,
            far: u0.max(u1) * (1.0 + ROUNDING) + self.margin,
            min_top: first[0].min(last[0]),
            min_bottom: first[1].min(last[1]),
            max_bottom: first[2].max(last[2]),
            max_top: first[3].max(last[3]),
        }
    }
}
