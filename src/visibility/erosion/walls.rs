//! From eroded prisms to the walls that the rasteriser draws.
//!
//! No single edge crosses a column that holds a corner, so edges drawn one by one would leave a crack at each. The
//! contour is followed instead: wherever it enters a column on one side and leaves on the other, that is a wall.

use glam::{DVec2, Vec3Swizzles};

use super::block::Eroded;
use super::lens::{Lens, depth_and_side, turned};
use super::polygon::edges;
use super::raster::Wall;
use super::view::View;
use super::{MARGIN_M, WIDENING_M};
use crate::geometry::Aabb;

/// The bottom of a prism that no ray can pass under, below the eye.
const BOTTOMLESS_M: f64 = 1e12;

/// What is left of a prism's heights after `trim`. If no ray dips under `floor`, a prism that stands on it keeps its
/// foot, and its bottom is minus infinity.
pub(super) fn eroded_heights(prism: &Aabb, trim: f64, floor: Option<f64>) -> Option<(f64, f64)> {
    let is_grounded = floor.is_some_and(|floor| prism.min.y <= floor + 2.0 * WIDENING_M);
    let (bottom, top) = (if is_grounded { f64::NEG_INFINITY } else { prism.min.y + trim }, prism.max.y - trim);
    (bottom < top).then_some((bottom, top))
}

/// Appends the walls of `prism` in one quadrant of `view`, unless the view already hides it.
pub(super) fn add_walls(
    view: &View,
    quadrant: usize,
    prism: &Eroded,
    slack: f64,
    floor: Option<f64>,
    walls: &mut Vec<Wall>,
) {
    let (lens, eye) = (view.lens, view.part.centre());
    let Some((bottom, top)) = eroded_heights(&prism.bounds, lens.trim, floor) else { return };
    let foot = bottom.max(prism.bounds.min.y).min(top);
    if !view.could_use(quadrant, &Aabb { min: prism.bounds.min.with_y(foot), max: prism.bounds.max.with_y(top) }) {
        return;
    }
    let (bottom, top) = ((bottom - eye.y).max(-BOTTOMLESS_M), top - eye.y);
    let blank = Wall { bottom: bottom as f32, top: top as f32, slack: slack as f32, ..bytemuck::Zeroable::zeroed() };
    let nearest = slack + MARGIN_M;
    // The far side adds nothing, unless the prism is seen from above or below or its near side is too near.
    let with_far_side = top < 0.0 || bottom > 0.0 || prism.bounds.grown(2.0 * nearest).contains(eye.with_y(foot));
    let mut pen = Pen { lens, blank, with_far_side, first_column: quadrant * lens.columns, trail: None, walls };
    let own = |corner: DVec2| depth_and_side(turned(corner - eye.xz(), quadrant));
    for ring in &prism.rings {
        pen.trail = None;
        let mut ring = edges(ring).map(|(from, to)| (own(from), own(to)));
        ring.clone().for_each(|(from, to)| _ = pen.follow(from, to, nearest, true));
        // Once more, as far as the side of the column in which the ring starts.
        _ = pen.trail.is_some() && ring.any(|(from, to)| pen.follow(from, to, nearest, false));
    }
}

struct Pen<'a> {
    lens: &'a Lens,
    /// What all walls of the prism share.
    blank: Wall,
    with_far_side: bool,
    first_column: usize,
    trail: Option<Trail>,
    walls: &'a mut Vec<Wall>,
}

/// The contour since it last crossed from one column into the next.
#[derive(Clone, Copy)]
struct Trail {
    border: i64,
    inverse_far: f64,
    inverse_near: f64,
}

impl Trail {
    fn at(border: i64, inverse: f64) -> Self {
        Self { border, inverse_far: inverse, inverse_near: inverse }
    }

    fn through(self, inverse: f64) -> Self {
        Self { inverse_far: self.inverse_far.min(inverse), inverse_near: self.inverse_near.max(inverse), ..self }
    }
}

impl Pen<'_> {
    /// Follows an edge in `(u, v)`, as far as it lies beyond the depth `nearest`. Unless `whole`, it stops at the first
    /// border. Returns whether the edge ended a trail.
    fn follow(&mut self, from: DVec2, to: DVec2, nearest: f64, whole: bool) -> bool {
        if from.x < nearest {
            self.trail = None;
            if to.x < nearest {
                return true;
            }
        }
        let project = |end: DVec2| {
            let end = if end.x < nearest { from.lerp(to, (nearest - from.x) / (to.x - from.x)) } else { end };
            (self.lens.column_at(end.y / end.x), 1.0 / end.x)
        };
        let ((start, at_start), (end, at_end)) = (project(from), project(to));
        let [from_column, to_column] =
            [start, end].map(|it| (it + 1.0).clamp(0.0, self.lens.columns as f64 + 1.0) as i64 - 1);
        if from_column == to_column {
            self.trail = self.trail.map(|trail| trail.through(at_end));
            return false;
        }
        // One over the depth is linear across the columns.
        let inverse_at =
            |border: i64| at_start + (at_end - at_start) * ((border as f64 - start) / (end - start)).clamp(0.0, 1.0);
        let is_near_side = to_column < from_column;
        let (first, last) = if is_near_side { (from_column, to_column + 1) } else { (from_column + 1, to_column) };
        if is_near_side || self.with_far_side {
            if let Some(trail) = self.trail.filter(|trail| trail.border.abs_diff(first) == 1) {
                let Trail { border, inverse_far, inverse_near } = trail.through(inverse_at(first));
                self.push(border.min(first), border.max(first), [inverse_far, inverse_near, 0.0]);
            }
            let (left, right) = (first.min(last), first.max(last));
            if whole && left < right {
                let (at_left, at_right) = (inverse_at(left), inverse_at(right));
                let (inverse_far, step) = (at_left.min(at_right), (at_right - at_left) / (right - left) as f64);
                self.push(left, right, [inverse_far, inverse_far + step.abs(), step]);
            }
        }
        self.trail = Some(Trail::at(last, inverse_at(last)).through(at_end));
        true
    }

    fn push(&mut self, first: i64, end: i64, inverses: [f64; 3]) {
        let [first, end] = [first, end].map(|column| (self.first_column + column as usize) as u32);
        let [inverse_far, inverse_near, step] = inverses.map(|it| it as f32);
        self.walls.push(Wall { first, end, inverse_far, inverse_near, step, ..self.blank });
    }
}
