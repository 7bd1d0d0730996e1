//! Joins a beam's faces into connected blockers, and finds their umbrae. Twin of `shaders/rayspace/blockers.wgsl`.
//!
//! A beam that holds a seam is covered by no single face. But take any set of opaque faces: a ray's front crossings
//! minus its back crossings change only where the ray passes the set's boundary, and a positive count means blocked.
//! So a blocker is kept as its boundary edges alone, and edges that run against each other cancel.
//!
//! They are matched by position, as the beam meets them. That joins clusters, objects and instances alike, and closes
//! T-junctions, with no welding at load.

use arrayvec::ArrayVec;
use glam::{Vec3, Vec4};

use super::clip::{Clipper, Points, Segments, Spans};
use super::umbrae::{FAR, Umbra};
use crate::visibility::prepare::bits;

/// The boundary edges that a beam keeps.
pub(super) const MOST_EDGES: usize = 32;

/// The widest gap that joining may close, in metres, rounding included.
pub(super) const WIDEST_GAP: f32 = 0.00099;

/// Turns a squared step in `(u, y, v)` into square metres, or more where the cell is stretched.
const METRIC: Vec3 = Vec3::new(0.5, 1.0, 0.5);

#[derive(Clone, Copy)]
struct Edge {
    /// As in [`Spans::slopes`].
    slopes: Vec4,
    /// The ends in `(u, y, v)`, not clipped to the beam's sides.
    from: Vec3,
    to: Vec3,
    /// How far it may be from the true edge, in metres.
    error: f32,
    blocker: u32,
    /// The blocker's greatest `u` in the beam.
    depth: f32,
    /// 1 if the blocker lies under it on the beam's middle line, -1 if over it, 0 if it does not cross that line.
    crossing: i32,
}

#[derive(Default)]
pub(super) struct Blockers {
    edges: ArrayVec<Edge, MOST_EDGES>,
    /// Blockers are numbered as they come, and a joined one takes the newest number.
    newest: u32,
    /// The umbrae of the blockers up to this number are known.
    reported: u32,
    pub overflows: u32,
}

impl Blockers {
    /// Forgets the blockers that end before `front`: nothing that is still to come can join them.
    #[inline(always)]
    pub fn advance(&mut self, front: f32) {
        self.edges.retain(|edge| edge.depth + 2.0 * WIDEST_GAP >= front);
    }

    /// Adds a face by its rim. `error` is in metres, and `depth` maps the face's greatest `u` to the blocker's.
    #[inline(always)]
    pub fn add(&mut self, clipper: &Clipper, rim: [Segments; 2], error: f32, depth: impl Fn(f32) -> f32) {
        while self.edges.len() + 5 > MOST_EDGES {
            let oldest = self.edges.iter().map(|edge| edge.blocker).min();
            self.edges.retain(|edge| Some(edge.blocker) != oldest);
            self.overflows += 1;
        }
        self.newest += 1;
        let (first, mut far) = (self.edges.len(), 0.0f32);
        for segments in rim.into_iter().filter(|segments| segments.live != 0) {
            let spans = clipper.clip(segments);
            for lane in bits(spans.live).map(|lane| lane as usize) {
                far = far.max(spans.far[lane]);
                self.push(clipper, &segments, &spans, lane, error);
            }
        }
        let depth = self.join(clipper, first, depth(far));
        self.edges.iter_mut().filter(|edge| edge.blocker == self.newest).for_each(|edge| edge.depth = depth);
    }

    #[inline(always)]
    fn push(&mut self, clipper: &Clipper, segments: &Segments, spans: &Spans, lane: usize, error: f32) {
        let (from, to) = (segments.from.get(lane), segments.to.get(lane));
        let crossing = clipper.side_of(from) - clipper.side_of(to);
        self.edges.push(Edge {
            slopes: spans.slopes(lane),
            from,
            to,
            error,
            blocker: self.newest,
            depth: 0.0,
            crossing,
        });
    }

    /// Cancels the edges from `next` on against those before them. Returns the depth of the joined blocker.
    #[inline(always)]
    fn join(&mut self, clipper: &Clipper, mut next: usize, mut depth: f32) -> f32 {
        while let Some(&edge) = self.edges.get(next) {
            let gap_to = |(index, other): (usize, &Edge)| gap_between(&edge, other).map(|gap| (index, gap));
            let Some((index, gap)) = self.edges[..next].iter().enumerate().find_map(gap_to) else {
                next += 1;
                continue;
            };
            let other = self.edges[index];
            depth = depth.max(other.depth);
            self.edges.swap_remove(next);
            next -= 1;
            self.edges.swap(index, next);
            self.edges.swap_remove(next);
            self.edges.iter_mut().filter(|it| it.blocker == other.blocker).for_each(|it| it.blocker = self.newest);

            // Swapping the ends leaves what the two do not share, and keeps the boundary closed.
            let counts = |from: Vec3, to: Vec3| {
                let is_long = (to - from).dot((to - from) * METRIC) > WIDEST_GAP * WIDEST_GAP;
                u32::from(is_long || clipper.side_of(from) != clipper.side_of(to))
            };
            let live = counts(edge.from, other.to) | counts(other.from, edge.to) << 1;
            if live != 0 {
                let rests =
                    Segments { from: Points::pair(edge.from, other.from), to: Points::pair(other.to, edge.to), live };
                let spans = clipper.clip(rests);
                for lane in bits(spans.live) {
                    self.push(clipper, &rests, &spans, lane as usize, edge.error.max(other.error) + gap);
                }
            }
        }
        depth
    }

    /// Reports the umbrae of the blockers that are new or have grown.
    ///
    /// Part a blocker's edges into upper and lower ones. If the crossings of the upper ones add up to more than zero,
    /// every ray that passes under them and over the others is blocked.
    #[inline(always)]
    pub fn report(&mut self, mut found: impl FnMut(Umbra)) {
        let height = |edge: &Edge| edge.slopes.x + edge.slopes.z;
        for last_upper in self.edges.iter().filter(|edge| edge.blocker > self.reported) {
            let (mut upper, mut lower, mut count) = (Vec4::splat(FAR), Vec4::splat(-FAR), 0);
            for edge in self.edges.iter().filter(|edge| edge.blocker == last_upper.blocker) {
                if height(edge) >= height(last_upper) {
                    (upper, count) = (upper.min(edge.slopes), count + edge.crossing);
                } else {
                    lower = lower.max(edge.slopes);
                }
            }
            if count > 0 && lower.z > -FAR && upper.x > lower.w && upper.y > lower.z {
                found(Umbra::new(Vec4::new(upper.x, upper.y, lower.z, lower.w), last_upper.depth));
            }
        }
        self.reported = self.newest;
    }
}

/// The distance between two edges that run against each other along one line, if it may count as closed.
#[inline(always)]
fn gap_between(a: &Edge, b: &Edge) -> Option<f32> {
    let (step_a, step_b) = (a.to - a.from, b.to - b.from);
    if step_a.dot(step_b) >= 0.0 {
        return None;
    }
    let allowed = WIDEST_GAP - a.error - b.error;
    let length_squared = |step: Vec3| step.dot(step * METRIC);
    let (long, short) = if length_squared(step_a) >= length_squared(step_b) { (a, b) } else { (b, a) };
    let line = long.to - long.from;
    let [(start, start_gap), (end, end_gap)] = [short.to - long.from, short.from - long.from].map(|offset| {
        let along = offset.dot(line * METRIC) / length_squared(line);
        (along, length_squared(offset - line * along))
    });
    let (gap, overlap) = (start_gap.max(end_gap), end.min(1.0) - start.max(0.0));
    let overlaps = overlap > 0.0 && overlap * overlap * length_squared(line) > WIDEST_GAP * WIDEST_GAP;
    (allowed >= 0.0 && gap <= allowed * allowed && overlaps).then(|| gap.sqrt())
}
