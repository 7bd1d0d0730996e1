//! When a strip may lie between two edges that run against each other, and which edges it leaves.

use arrayvec::ArrayVec;
use glam::Vec3;

use super::super::beams::Bounds;
use super::super::hull::Hull;
use super::super::lanes::{least, most};
use super::super::tape::Edge;
use super::super::vantage::{Margin, ROUNDING, SEAM};

pub(super) struct Strip {
    /// What the boundary has in place of the two edges.
    pub sides: ArrayVec<Edge, 4>,
    /// How wide it may be, if it closes a seam.
    pub gap: f32,
}

impl Edge {
    fn step(&self) -> Vec3 {
        self.to - self.from
    }

    /// The share of its length at which its line comes nearest to a point.
    fn share_at(&self, point: Vec3) -> f32 {
        (point - self.from).dot(self.step()) / self.step().length_squared()
    }

    fn at(&self, share: f32) -> Vec3 {
        self.from + self.step() * share
    }

    /// How far it may be from the true edge.
    pub(super) fn error(&self) -> f32 {
        self.margin.with_tube().position
    }
}

/// The box of some points and their margin.
pub(super) fn bounds_of(points: impl IntoIterator<Item = Vec3>, margin: Margin) -> Bounds {
    let (min, max) = points.into_iter().fold((Vec3::MAX, Vec3::MIN), |(min, max), it| (min.min(it), max.max(it)));
    let Margin { across, up, .. } = margin.with_tube();
    Bounds::between(min - Vec3::new(across, up, across), max + Vec3::new(across, up, across))
}

impl Strip {
    /// The strip that swaps the ends of two edges.
    pub fn across([a, b]: [&Edge; 2]) -> Self {
        let margin = a.margin.max(b.margin);
        let sides = [Edge { from: a.from, to: b.to, margin }, Edge { from: b.from, to: a.to, margin }];
        Self { sides: ArrayVec::from_iter(sides), gap: 0.0 }
    }

    /// The strip over the stretch that two edges share, if it is so narrow that it may count as closed. What they do not
    /// share stays on its own line, so the gaps of many seams along one edge do not add up.
    #[inline(always)]
    pub fn along_seam([a, b]: [&Edge; 2], eyes: &Bounds) -> Option<Self> {
        let (long, short) = if a.step().length_squared() >= b.step().length_squared() { (a, b) } else { (b, a) };
        let (start, end) = (long.share_at(short.to), long.share_at(short.from));
        let gap = most(long.at(start).distance_squared(short.to), long.at(end).distance_squared(short.from));
        let error = long.error() + short.error();
        if error > SEAM || gap > (SEAM - error).powi(2) {
            return None;
        }
        // Edges that only meet end to end share nothing.
        let shared = (least(end, 1.0) - most(start, 0.0)) * long.step().length();
        if shared <= least(SEAM, short.step().length() / 2.0) {
            return None;
        }

        let mut strip = Self::across([long, short]);
        let [first, second] = [strip.sides[0], strip.sides[1]];
        strip.sides.clear();
        // Each side runs from an end of one edge to an end of the other. It keeps to the edge that reaches farther.
        let corners = [
            strip.add_side(first, if start > 0.0 { (long, short.to) } else { (short, long.from) }),
            strip.add_side(second, if end < 1.0 { (long, short.from) } else { (short, long.to) }),
        ];
        // An eye that passed through the strip would change the count of its rays.
        let is_clear = !bounds_of(corners.into_iter().flatten(), first.margin).meets(eyes);
        is_clear.then(|| Self { gap: gap.sqrt() + error, ..strip })
    }

    /// Adds a side that follows `farther` as far as it lies beside `end`. Returns the two corners of the strip there.
    #[inline(always)]
    fn add_side(&mut self, side: Edge, (farther, end): (&Edge, Vec3)) -> [Vec3; 2] {
        if side.from.distance_squared(side.to) <= (SEAM / 2.0).powi(2) {
            self.sides.push(side);
            return [side.from, side.to];
        }
        let share = f64::from(farther.share_at(end).clamp(0.0, 1.0));
        let bend = farther.from.as_dvec3().lerp(farther.to.as_dvec3(), share).as_vec3();
        let margin = side.margin.wider(ROUNDING * bend.abs().max_element());
        self.sides.extend([Edge { to: bend, margin, ..side }, Edge { from: bend, margin, ..side }]);
        [bend, end]
    }
}

/// How wide the strip between two edges looks, if it is narrow and shows its back to every eye.
#[inline(always)]
pub(super) fn overlap([a, b]: [&Edge; 2], hull: &Hull) -> Option<f32> {
    // The strip is no real face, so it must stay clear of the eyes.
    let margin = a.margin.max(b.margin).with_tube();
    if least(least(a.from.x, a.to.x), least(b.from.x, b.to.x)) <= hull.eyes.far + margin.across {
        return None;
    }
    // An outline's edge is not known well enough.
    if a.margin.max(b.margin).tube > SEAM / 2.0 {
        return None;
    }
    let (middle, other) = (a.from.midpoint(a.to), b.from.midpoint(b.to));
    let aside = a.step().cross(middle - hull.middle_eye);
    let width = aside.dot(other - middle).abs() / aside.length();
    let is_back = |triangle| shows_back(&hull.eyes, triangle, margin.position);
    let shares = [a.share_at(b.to), a.share_at(b.from)];
    let is_narrow = shares[0] < 1.0 && shares[1] > 0.0 && width < hull.tile.beam_width_at(middle.x);
    (is_narrow && is_back([a.to, a.from, b.to]) && is_back([b.to, b.from, a.to])).then_some(width)
}

/// Whether all eyes are behind a triangle whose corners may be off by `error` metres.
#[inline(always)]
fn shows_back(eyes: &Bounds, [a, b, c]: [Vec3; 3], error: f32) -> bool {
    let (along, across) = (a - b, c - b);
    let normal = across.cross(along);
    let (long, wide) = (along.abs().element_sum(), across.abs().element_sum());
    // No component of the normal is off by more than this.
    let doubt = 4.0 * error * (long + wide) + 8.0 * ROUNDING * long * wide;
    let (min, max) = (Vec3::new(eyes.near, eyes.low, eyes.left), Vec3::new(eyes.far, eyes.high, eyes.right));
    let behind = (normal * (b - min)).min(normal * (b - max)).element_sum();
    behind > doubt * ((b - min).abs().max((b - max).abs()).element_sum() + long + wide)
}
