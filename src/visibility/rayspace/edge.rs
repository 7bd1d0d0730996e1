//! The boundary edges of blockers, and when two of them may cancel.

use glam::{Vec3A, Vec4, Vec4Swizzles};

use super::beam::Beam;
use super::extent::{least, most};
use super::view::{FAR, Margin, ROUNDING};
use crate::geometry::SEAM_M;

/// The widest gap that joining may close, rounding included.
pub(super) const SEAM: f32 = SEAM_M as f32;

/// Edges overlap usefully only if the square of the cosine between them is at least this.
pub(super) const PARALLEL: f32 = 0.5;

/// A strip is seen face on if the square of the cosine of its normal to the sight line is over this, and narrow if it
/// takes up less than this share of the beam.
const FACE_ON: f32 = 0.5;
const NARROW_STRIP: f32 = 0.1;

/// The four slopes that stand for a set of points: see [`extent`](super::extent) for `top` and `bottom`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slopes {
    pub least_top: f32,
    pub least_bottom: f32,
    pub most_bottom: f32,
    pub most_top: f32,
}

impl Slopes {
    pub const NONE: Self = Self { least_top: FAR, least_bottom: FAR, most_bottom: -FAR, most_top: -FAR };

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self {
            least_top: least(self.least_top, other.least_top),
            least_bottom: least(self.least_bottom, other.least_bottom),
            most_bottom: most(self.most_bottom, other.most_bottom),
            most_top: most(self.most_top, other.most_top),
        }
    }

    /// Of a segment in the wedge, each rounded away from the segment.
    #[inline(always)]
    fn of(beam: &Beam, from: Vec3A, to: Vec3A, margin: Margin) -> Self {
        // The two separating slopes allow for a seam as well. Then edges whose ends a seam has parted still overlap.
        let outwards = Vec4::new(-1.0, -1.0, 1.0, 1.0);
        let seam = Vec4::new(0.0, SEAM, 0.0, SEAM) + margin.tube;
        let eye_y = Vec4::new(beam.high, beam.low, beam.low, beam.high) - outwards * (seam + margin.up);
        let rising_from = Vec4::new(beam.rear, beam.front, beam.front, beam.rear) + outwards * (seam + margin.across);
        let falling_from = Vec4::new(beam.front, beam.rear, beam.rear, beam.front) - outwards * (seam + margin.across);
        let slopes = |point: Vec3A| {
            let rise = Vec4::splat(point.y) - eye_y;
            let rises = rise.cmpgt(Vec4::ZERO);
            let run = Vec4::splat(point.x) - Vec4::select(rises, rising_from, falling_from);
            Vec4::select(run.cmpgt(Vec4::ZERO), rise / run, Vec4::select(rises, Vec4::splat(FAR), Vec4::splat(-FAR)))
        };
        let (at_from, at_to) = (slopes(from), slopes(to));
        let (mut low, mut high) = (at_from.min(at_to), at_from.max(at_to));
        // An edge from over or under the eyes to before them may cut their corner.
        let front = beam.front + margin.tube;
        if (from.x < front) != (to.x < front) {
            let at_front = slopes(from.lerp(to, (front - from.x) / (to.x - from.x)).with_x(front));
            (low, high) = (low.min(at_front), high.max(at_front));
        }
        let ([least_top, least_bottom], [most_bottom, most_top]) = (low.xy().into(), high.zw().into());
        Self { least_top, least_bottom, most_bottom, most_top }
    }
}

/// An end of a clipped edge.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct End {
    pub at: Vec3A,
    /// A bit for each of the wedge's left, right and rear side that it is surely outside.
    outside: u8,
    /// Whether it is right of the beam's middle line. This is judged once, and goes wherever the end goes.
    pub is_right: bool,
    /// Whether rounding may have decided that.
    pub is_unsure: bool,
}

impl End {
    #[inline(always)]
    pub fn new(beam: &Beam, at: Vec3A, margin: Margin) -> Self {
        let beside = |line: super::beam::Line| at.z - line.at(at.x);
        let clear = margin.widening() - margin.across;
        let outside = u8::from(beside(beam.left) < -clear)
            | u8::from(beside(beam.right) > clear) << 1
            | u8::from(at.x < beam.rear - clear) << 2;
        Self { at, outside, is_right: beside(beam.middle) > 0.0, is_unsure: beside(beam.middle).abs() <= margin.across }
    }
}

/// A boundary edge within the wedge. Its blocker is on its left, seen from the eyes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub from: End,
    pub to: End,
    pub slopes: Slopes,
    pub margin: Margin,
    /// 1 if its blocker lies under it on the beam's middle line, -1 if over it, 0 if it does not cross that line.
    pub crossing: i32,
}

impl Edge {
    /// Counts as so many crossings downwards that nothing under it is ever blocked, even if all edges are added up.
    const UNSURE: i32 = -(1 << 12);

    #[inline(always)]
    pub fn new(beam: &Beam, from: End, to: End, margin: Margin) -> Self {
        Self { from, to, slopes: Slopes::of(beam, from.at, to.at, margin), margin, crossing: Self::crossing(from, to) }
    }

    #[inline(always)]
    pub fn crossing(from: End, to: End) -> i32 {
        if from.is_unsure | to.is_unsure { Self::UNSURE } else { i32::from(from.is_right) - i32::from(to.is_right) }
    }

    /// One that all rays pass under: where a ceiling leaves the wedge at its rear.
    pub fn overhead(crossing: i32) -> Self {
        let slopes = Slopes { least_top: FAR, least_bottom: FAR, most_bottom: FAR, most_top: FAR };
        Self { from: End::default(), to: End::default(), slopes, margin: Margin::default(), crossing }
    }

    /// Whether it is known well enough to cancel against anything but its twin.
    #[inline(always)]
    pub fn is_sharp(&self) -> bool {
        self.margin.tube <= SEAM / 2.0
    }

    #[inline(always)]
    pub fn step(&self) -> Vec3A {
        self.to.at - self.from.at
    }

    /// Whether the boundary needs an edge between two ends that a cancellation has left loose.
    #[inline(always)]
    pub fn is_needed(from: End, to: End, margin: Margin) -> bool {
        let widest = most(SEAM - 2.0 * (margin.position + margin.tube), 0.0);
        from.is_right != to.is_right
            || from.outside & to.outside == 0 && from.at.distance_squared(to.at) > widest * widest
    }

    /// Whether an edge that is not needed may yet cancel one that is: the sliver of a face that just reaches into the wedge.
    #[inline(always)]
    pub fn is_at_a_side(from: End, to: End) -> bool {
        (from.outside == 0) != (to.outside == 0)
    }

    /// Like [`Self::is_needed`], for two computations of one true point.
    #[inline(always)]
    pub fn is_needed_between_twins(from: End, to: End) -> bool {
        from.is_right != to.is_right
    }

    /// How far apart two edges are that run against each other along one line, if that may count as closed.
    #[inline(always)]
    pub fn seam_with(&self, other: &Self) -> Option<f32> {
        let allowed = SEAM - self.margin.position - self.margin.tube - other.margin.position - other.margin.tube;
        if self.step().dot(other.step()) >= 0.0 || allowed < 0.0 {
            return None;
        }
        let is_longer = self.step().length_squared() >= other.step().length_squared();
        let (long, short) = if is_longer { (self, other) } else { (other, self) };
        let (line, length_squared) = (long.step(), long.step().length_squared());
        let project = |end: End| {
            let along = (end.at - long.from.at).dot(line) / length_squared;
            (along, (end.at - long.from.at - line * along).length_squared())
        };
        let ((start, start_gap), (end, end_gap)) = (project(short.to), project(short.from));
        let (gap, shared) = (most(start_gap, end_gap), least(end, 1.0) - most(start, 0.0));
        // Edges that only meet end to end share nothing. In a very thin beam, all are shorter than a seam is wide.
        let spans_beam = || {
            short.from.outside != 0
                && short.to.outside != 0
                && (short.from.at - long.to.at).length_squared() <= allowed * allowed
        };
        let enough = least(SEAM * SEAM, short.step().length_squared() / 4.0);
        let is_shared = shared > 0.0 && shared * shared * length_squared > enough || spans_beam();
        (gap <= allowed * allowed && is_shared).then(|| gap.sqrt())
    }

    /// A measure of the distance between two edges that run against each other, if the strip between them shows its back
    /// to every ray of the beam.
    #[inline(always)]
    pub fn overlap_with(&self, other: &Self, beam: &Beam) -> Option<f32> {
        let ([a_from, a_to], [b_from, b_to]) = ([self.from.at, self.to.at], [other.from.at, other.to.at]);
        // The strip between a blocker's own two sides shows its back too, but would cancel the blocker. Unlike an
        // overlap, it is wide and seen face on.
        let (middle, across) = (a_from.midpoint(a_to), b_from.midpoint(b_to) - a_from.midpoint(a_to));
        let (normal, sight) = (self.step().cross(across), middle - beam.middle_eye());
        let (shown, narrow) = (normal.dot(sight).powi(2), NARROW_STRIP * beam.width_at(middle.x));
        if shown > FACE_ON * normal.length_squared() * sight.length_squared()
            && shown > narrow * narrow * self.step().cross(sight).length_squared()
        {
            return None;
        }
        let margin = self.margin.max(other.margin);
        // The strip is no real face, so it must stay clear of the eyes.
        let is_clear = a_from.min(a_to).min(b_from.min(b_to)).x > beam.front + margin.across + margin.tube;
        let slopes = self.slopes.union(other.slopes);
        let is_back = |triangle| shows_back(beam, triangle, slopes, margin.position + margin.tube);
        (is_clear && is_back([a_to, a_from, b_to]) && is_back([b_to, b_from, a_to])).then(|| across.length_squared())
    }
}

/// Whether no ray of the beam meets the front of a triangle whose corners may be off by `error` metres, or its last two
/// corners are within a seam of each other.
#[inline(always)]
fn shows_back(beam: &Beam, [a, b, c]: [Vec3A; 3], slopes: Slopes, error: f32) -> bool {
    let (along, across) = (a - b, c - b);
    if across.length() + 2.0 * error <= SEAM {
        return true;
    }
    let normal = across.cross(along);
    let (long, wide) = (along.abs().element_sum(), across.abs().element_sum());
    let doubt = 4.0 * error * (long + wide) + 8.0 * ROUNDING * long * wide;
    let lowest = |weight: f32, from: f32, to: f32| least(weight * from, weight * to);

    // Either all directions of the beam's rays to it lead away from its front,
    let (down, up) = (slopes.least_top, slopes.most_bottom);
    let by_direction = normal.x + lowest(normal.y, down, up) + lowest(normal.z, beam.left.slope, beam.right.slope);
    // or all eyes are behind it.
    let lowest_at = |u: f32| lowest(-normal.z, beam.left.at(u), beam.right.at(u)) - normal.x * u;
    let behind =
        normal.dot(b) + least(lowest_at(beam.rear), lowest_at(beam.front)) + lowest(-normal.y, beam.low, beam.high);
    let distance = b.abs().element_sum()
        + 2.0 * beam.front
        + beam.left.start.abs()
        + beam.right.start.abs()
        + beam.high.abs()
        + beam.low.abs();
    by_direction > doubt * (2.0 + most(up, -down)) || behind > doubt * (distance + long + wide)
}
