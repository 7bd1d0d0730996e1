//! Rectangles inside the union of triangles in a plane.
//!
//! The plane is cut into upright strips at the triangles' corners. Within a strip each triangle is a trapezoid, and
//! those that touch at both sides of the strip touch all along. So nothing depends on shared vertices: tiles,
//! T-junctions and overlaps all join, and any gap over [`JOINT_M`] stays open.

use glam::DVec2;

use super::JOINT_M;

/// A trapezoid whose top rises by more than this is cut into [`GABLE_STEPS`] steps.
const GABLE_M: f64 = 1.0;
const GABLE_STEPS: u32 = 3;
/// The work stops after so many trapezoids for each triangle. Only a fan of long slivers needs more.
const TRAPEZOIDS_PER_TRIANGLE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rectangle {
    pub min: DVec2,
    pub max: DVec2,
}

/// Its bottom and its top, each at the left and at the right side of a strip.
#[derive(Clone, Copy)]
struct Trapezoid {
    bottom: DVec2,
    top: DVec2,
}

impl Trapezoid {
    /// `None` unless the triangle, whose corners run from left to right, spans the strip with no corner inside it.
    fn of([a, b, c]: [DVec2; 3], [left, right]: [f64; 2]) -> Option<Self> {
        let heights =
            |from: DVec2, to: DVec2| from.y + (DVec2::new(left, right) - from.x) * ((to.y - from.y) / (to.x - from.x));
        (a.x <= left && right <= c.x).then(|| {
            let (long, short) = (heights(a, c), if right <= b.x { heights(a, b) } else { heights(b, c) });
            Self { bottom: long.min(short), top: long.max(short) }
        })
    }
}

/// They do not overlap. Neighbours of equal heights are joined.
pub(super) fn rectangles(mut triangles: Vec<[DVec2; 3]>) -> Vec<Rectangle> {
    triangles.iter_mut().for_each(|corners| corners.sort_by(|a, b| a.x.total_cmp(&b.x)));
    triangles.sort_by(|a, b| a[0].x.total_cmp(&b[0].x));
    let (mut waiting, mut spanning) = (triangles.iter().copied().peekable(), Vec::new());
    let (mut finished, mut growing, mut stack) = (Vec::new(), Vec::<Rectangle>::new(), Vec::new());
    let mut budget = TRAPEZOIDS_PER_TRIANGLE * triangles.len();
    for strip @ [left, right] in strips(&triangles) {
        spanning.extend(std::iter::from_fn(|| waiting.next_if(|corners| corners[0].x <= left)));
        spanning.retain(|corners| corners[2].x >= right);
        let Some(rest) = budget.checked_sub(spanning.len()) else { break };
        budget = rest;

        stack.extend(spanning.iter().filter_map(|&corners| Trapezoid::of(corners, strip)));
        stack.sort_by(|a, b| a.bottom.element_sum().total_cmp(&b.bottom.element_sum()));
        join(&mut stack);
        let mut before = std::mem::take(&mut growing);
        for new in stack.drain(..).flat_map(|trapezoid| inside(trapezoid, strip)) {
            let goes_on = |old: &Rectangle| {
                new.min.x - old.max.x <= JOINT_M
                    && (new.min.y - old.min.y).abs().max((new.max.y - old.max.y).abs()) <= JOINT_M
            };
            let old = before.iter().position(goes_on).map_or(new, |index| before.swap_remove(index));
            growing.push(Rectangle {
                min: old.min.with_y(old.min.y.max(new.min.y)),
                max: new.max.with_y(old.max.y.min(new.max.y)),
            });
        }
        finished.append(&mut before);
    }
    finished.append(&mut growing);
    finished
}

/// Joins the trapezoids of a strip, which come from the lowest up, where one lies on or in another.
fn join(stack: &mut Vec<Trapezoid>) {
    // Where triangles overlap, the next may lie on any of those that have been joined.
    let mut tops: Vec<DVec2> = stack.first().map(|first| first.top).into_iter().collect();
    stack.dedup_by(|next, kept| {
        let touches = tops.iter().rev().any(|top| next.bottom.cmple(top + JOINT_M).all());
        if !touches {
            tops.clear();
        } else if next.top.min_element() > kept.top.min_element() || next.top.cmpge(kept.top).all() {
            kept.top = next.top;
        }
        tops.push(next.top);
        touches
    });
}

/// The stretches between corners, from left to right. Corners within [`JOINT_M`] of the first of them count as one.
fn strips(triangles: &[[DVec2; 3]]) -> Vec<[f64; 2]> {
    let mut cuts: Vec<[f64; 2]> = triangles.iter().flatten().map(|corner| [corner.x; 2]).collect();
    cuts.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    cuts.dedup_by(|next, kept| {
        let is_same = next[0] <= kept[0] + JOINT_M;
        kept[1] = if is_same { next[0] } else { kept[1] };
        is_same
    });
    cuts.windows(2).map(|pair| [pair[0][1], pair[1][0]]).collect()
}

fn inside(Trapezoid { bottom, top }: Trapezoid, [left, right]: [f64; 2]) -> impl Iterator<Item = Rectangle> {
    let steps = if (top.x - top.y).abs() > GABLE_M { GABLE_STEPS } else { 1 };
    let step = move |step: u32| {
        let shares = DVec2::new(step.into(), (step + 1).into()) / f64::from(steps);
        let [x, low, high] = [DVec2::new(left, right), bottom, top].map(|ends| ends.x + (ends.y - ends.x) * shares);
        Rectangle { min: DVec2::new(x.x, low.max_element()), max: DVec2::new(x.y, high.min_element()) }
    };
    (0..steps).map(step).filter(|rectangle| rectangle.min.y < rectangle.max.y)
}
