//! When two boundary edges may cancel. Twin of `shaders/rayspace/joints.wgsl`.

use glam::{Vec3A, Vec4};

use super::clip::Clipper;
use super::umbrae::FAR;
use super::view::ROUNDING;

/// The widest gap that joining may close, in metres, rounding included.
pub(super) const WIDEST_GAP: f32 = 0.00099;

/// Turns a squared step in `(u, y, v)` into square metres, or more where the cell is stretched.
const METRIC: Vec3A = Vec3A::new(0.5, 1.0, 0.5);

/// Edges overlap usefully only if the square of the cosine between them is at least this.
pub(super) const PARALLEL: f32 = 0.5;

#[derive(Clone, Copy, Default)]
pub(super) struct Edge {
    /// As in [`Umbra::slopes`](super::umbrae::Umbra::slopes).
    pub slopes: Vec4,
    /// The ends in `(u, y, v)`, not clipped to the beam's sides.
    pub from: Vec3A,
    pub to: Vec3A,
    /// How far it may be from the true edge, in metres.
    pub error: f32,
    /// 1 if the blocker lies under it on the beam's middle line, -1 if over it, 0 if it does not cross that line.
    pub crossing: f32,
    /// All edges of its blocker, and the blocker's greatest `u` in the beam.
    pub blocker: u32,
    pub depth: f32,
}

#[inline(always)]
pub(super) fn length_squared(step: Vec3A) -> f32 {
    step.dot(step * METRIC)
}

/// The distance between two edges that run against each other along one line, if it may count as closed.
#[inline(always)]
pub(super) fn seam_between(a: &Edge, b: &Edge) -> Option<f32> {
    let (step_a, step_b) = (a.to - a.from, b.to - b.from);
    if step_a.dot(step_b) >= 0.0 {
        return None;
    }
    let allowed = WIDEST_GAP - a.error - b.error;
    let (long, short) = if length_squared(step_a) >= length_squared(step_b) { (a, b) } else { (b, a) };
    let line = long.to - long.from;
    let project = |end: Vec3A| {
        let along = (end - long.from).dot(line * METRIC) / length_squared(line);
        (along, length_squared(end - long.from - line * along))
    };
    let ((start, start_gap), (end, end_gap)) = (project(short.to), project(short.from));
    let (gap, shared) = (start_gap.max(end_gap), end.min(1.0) - start.max(0.0));
    let is_shared = shared > 0.0 && shared * shared * length_squared(line) > WIDEST_GAP * WIDEST_GAP;
    (allowed >= 0.0 && gap <= allowed * allowed && is_shared).then(|| gap.sqrt())
}

/// A measure of the distance between two edges that run against each other, if the strip between them shows its back
/// to every ray of the beam. Otherwise [`FAR`].
#[inline(always)]
pub(super) fn overlap_between(clipper: &Clipper, a: &Edge, b: &Edge) -> f32 {
    let (step_a, step_b) = (a.to - a.from, b.to - b.from);
    let against = -step_a.dot(step_b * METRIC);
    if against * against.abs() < PARALLEL * length_squared(step_a) * length_squared(step_b) {
        return FAR;
    }
    let error = a.error.max(b.error);
    let (u, y) = (Vec4::new(a.from.x, a.to.x, b.from.x, b.to.x), Vec4::new(a.from.y, a.to.y, b.from.y, b.to.y));
    let [top, _, bottom, _] = clipper.slopes(u, y);
    let is_back = |triangle| shows_back(clipper, triangle, (top.min_element(), bottom.max_element()), error);
    if is_back([a.to, a.from, b.to]) && is_back([b.to, b.from, a.to]) {
        length_squared(a.from + a.to - b.from - b.to)
    } else {
        FAR
    }
}

/// Whether no ray of the beam meets the front of a triangle whose corners may be off by `error` metres. Rays
/// reach it with slopes from `least` to `most`.
#[inline(always)]
fn shows_back(clipper: &Clipper, [a, b, c]: [Vec3A; 3], (least, most): (f32, f32), error: f32) -> bool {
    let beam = &clipper.beam;
    let (along, across) = (a - b, c - b);
    if length_squared(across).sqrt() + 2.0 * error <= WIDEST_GAP {
        return true;
    }
    let normal = across.cross(along);
    let (long, wide) = (along.abs().element_sum(), across.abs().element_sum());
    let doubt = 4.0 * error * (long + wide) + ROUNDING * long * wide;

    // Either all directions of the beam's rays to it, `(1, slope, m)`, lead away from its front,
    let by_direction =
        normal.x + (normal.y * least).min(normal.y * most) + (normal.z * beam.m0).min(normal.z * beam.m1);
    // or all eyes are behind it.
    let (middle, spread) = clipper.eyes_before(normal, b);
    let distance = b.abs().element_sum() + clipper.eye_reach();
    by_direction > doubt * (2.0 + most.max(-least)) || middle + spread < -doubt * (distance + long + wide)
}
