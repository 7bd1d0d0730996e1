//! Clipping: what is left of a convex polygon or a segment inside half-spaces.

use glam::DVec3;

use super::ROUNDING_M;
use super::polytope::{Plane, Segment};

/// Calls `keep` with each corner, in order, of the part of a convex polygon where `height` is not positive.
///
/// With the corner comes the side that leaves it: the index of a side of `corners`, or `None` along the cut.
#[inline]
pub(crate) fn clip_convex(
    corners: &[DVec3],
    height: impl Fn(DVec3) -> f64,
    mut keep: impl FnMut(DVec3, Option<usize>),
) {
    let Some(mut at_start) = corners.first().map(|&first| height(first)) else { return };
    for (side, &start) in corners.iter().enumerate() {
        let end = corners[if side + 1 == corners.len() { 0 } else { side + 1 }];
        let at_end = height(end);
        if at_start <= 0.0 {
            let leaves_at_once = at_start == 0.0 && at_end > 0.0;
            keep(start, (!leaves_at_once).then_some(side));
        }
        if at_start < 0.0 && at_end > 0.0 {
            keep(start.lerp(end, at_start / (at_start - at_end)), None);
        } else if at_start > 0.0 && at_end < 0.0 {
            // From the inner end again, so that a neighbour finds the same point on a shared side.
            keep(end.lerp(start, at_end / (at_end - at_start)), Some(side));
        }
        at_start = at_end;
    }
}

/// The part of a convex polygon that is inside all planes.
pub(crate) fn clip_polygon(planes: &[Plane], mut polygon: Vec<DVec3>) -> Vec<DVec3> {
    planes.iter().for_each(|plane| plane.clip(&mut polygon));
    polygon
}

/// The part of a segment that is inside all planes by more than rounding.
pub(crate) fn clip_segment(planes: &[Plane], [from, to]: Segment) -> Option<Segment> {
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    for plane in planes {
        let [before, after] = [from, to].map(|end| plane.height(end) + 2.0 * ROUNDING_M);
        match (before >= 0.0, after >= 0.0) {
            (true, true) => return None,
            (true, false) => enter = enter.max(before / (before - after)),
            (false, true) => leave = leave.min(before / (before - after)),
            (false, false) => {}
        }
    }
    (enter < leave).then(|| [from.lerp(to, enter), from.lerp(to, leave)])
}
