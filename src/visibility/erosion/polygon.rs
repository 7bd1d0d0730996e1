//! Polygons of the ground plan on an integer grid, where `i_overlay` does the booleans.
//!
//! A contour has its inside on the left, so outlines run counter-clockwise in (x, z) and holes clockwise.

use glam::{DVec2, I64Vec2};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{Overlay, ShapeType};
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::core::relate::PredicateOverlay;
use i_overlay::i_float::int::point::IntPoint;

pub(super) type Contour = Vec<IntPoint<i32>>;
/// An outline, then its holes.
pub(super) type Polygon = Vec<Contour>;

/// The library takes coordinates up to twice this, so a polygon and what it is eroded by may each reach this far.
pub(super) const GRID_REACH: f64 = ((1 << 29) - 64) as f64;

pub(super) fn snapped(point: DVec2) -> IntPoint<i32> {
    IntPoint::new(point.x.round() as i32, point.y.round() as i32)
}

pub(super) fn exact(point: IntPoint<i32>) -> DVec2 {
    DVec2::new(point.x.into(), point.y.into())
}

fn wide(point: IntPoint<i32>) -> I64Vec2 {
    I64Vec2::new(point.x.into(), point.y.into())
}

/// Each corner of a ring with the one after it.
pub(super) fn edges<T: Copy>(ring: &[T]) -> impl Iterator<Item = (T, T)> + Clone {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

/// Each corner of a ring between the one before and the one after it.
fn corners<T: Copy>(ring: &[T]) -> impl Iterator<Item = [T; 3]> {
    edges(ring).zip(ring.iter().cycle().skip(2)).map(|((before, corner), &after)| [before, corner, after])
}

/// The area and the perimeter.
pub(super) fn measure(rings: impl IntoIterator<Item = impl AsRef<[DVec2]>>) -> (f64, f64) {
    let (mut area, mut perimeter) = (0.0, 0.0);
    for ring in rings {
        let ring = ring.as_ref();
        for (from, to) in edges(ring) {
            area += (from - ring[0]).perp_dot(to - ring[0]) / 2.0;
            perimeter += from.distance(to);
        }
    }
    (area, perimeter)
}

pub(super) fn rings(polygon: &Polygon) -> impl Iterator<Item = Vec<DVec2>> {
    polygon.iter().map(|contour| contour.iter().map(|&point| exact(point)).collect())
}

/// The least and the greatest coordinates.
pub(super) fn extent(contour: &Contour) -> (DVec2, DVec2) {
    let points = contour.iter().map(|&point| exact(point));
    points.fold((DVec2::INFINITY, DVec2::NEG_INFINITY), |(min, max), point| (min.min(point), max.max(point)))
}

/// Where the contours wind counter-clockwise more often than clockwise. For proper polygons that is their union.
pub(super) fn filled<'a>(contours: impl IntoIterator<Item = &'a Contour>) -> Vec<Polygon> {
    let mut overlay = Overlay::new(64);
    contours.into_iter().for_each(|contour| overlay.add_contour(contour, ShapeType::Subject));
    overlay.overlay(OverlayRule::Subject, FillRule::Positive)
}

pub(super) fn intersection(first: &[Polygon], second: &[Polygon]) -> Vec<Polygon> {
    Overlay::from_subj_and_clip(first, second).overlay(OverlayRule::Intersect, FillRule::Positive)
}

/// Whether the two have a point in common.
pub(super) fn meet(first: &[Polygon], second: &[Polygon]) -> bool {
    PredicateOverlay::from_subj_and_clip(first, second).intersects()
}

/// The ring on a grid, with its edges moved outwards by `distance` and no corner by more than twice that.
pub(super) fn widened(ring: &[DVec2], distance: f64, grid_step: f64) -> Contour {
    let snapped = |point: DVec2| snapped(point / grid_step);
    let mut contour = Vec::with_capacity(ring.len());
    for [before, corner, after] in corners(ring) {
        let [first, second] = [corner - before, after - corner].map(|edge| -edge.normalize_or_zero().perp());
        let straightness = 1.0 + first.dot(second);
        if straightness >= 0.5 {
            contour.push(snapped(corner + (first + second) * (distance / straightness)));
        } else {
            contour.extend([first, second].map(|outward| snapped(corner + outward * distance)));
        }
    }
    contour
}

/// The polygon without the convex corners that stand out by less than `tolerance`. Cutting those off only takes away,
/// so no gap can close, however narrow.
pub(super) fn pared(polygon: &Polygon, tolerance: f64) -> Vec<Polygon> {
    let pare = |contour: &Contour| {
        // Each corner, with how much has been cut off along the edge that leads to it.
        let mut kept: Vec<(IntPoint<i32>, f64)> = Vec::with_capacity(contour.len());
        for &next in contour.iter().chain(&contour[..1]) {
            let mut lost = 0.0;
            while let [.., (before, _), (corner, lost_before)] = kept[..] {
                let turn = (wide(corner) - wide(before)).perp_dot(wide(next) - wide(corner));
                let sides =
                    edges(&[before, corner, next]).map(|(a, b)| exact(a).distance(exact(b))).fold(1.0, f64::max);
                let with_corner = lost_before.max(lost) + turn as f64 / sides;
                if turn < 0 || with_corner > tolerance {
                    break;
                }
                lost = with_corner;
                kept.pop();
            }
            kept.push((next, lost));
        }
        kept[..kept.len() - 1].iter().map(|corner| corner.0).collect()
    };
    let contours: Vec<Contour> = polygon.iter().map(pare).collect();
    if contours == *polygon { vec![contours] } else { filled(&contours) }
}

/// A convex polygon about the origin, with an area: what is eroded by.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Element(Contour);

impl Element {
    /// The Minkowski sum of the segments from `-reach` to `reach`, each rounded away from the origin, and of a
    /// square that reaches `margin` each way. `None` if it does not fit the grid.
    pub fn zonotope(reaches: &[DVec2], margin: f64) -> Option<Self> {
        let all = || reaches.iter().copied().chain([DVec2::X * margin, DVec2::Y * margin]);
        if all().map(DVec2::abs).sum::<DVec2>().max_element() > GRID_REACH {
            return None;
        }
        let upward = |step: I64Vec2| if (step.y, step.x) < (0, 0) { -step } else { step };
        let mut steps: Vec<_> = all().map(|it| upward((it.abs().ceil() * it.signum()).as_i64vec2())).collect();
        steps.retain(|&step| step != I64Vec2::ZERO);
        steps.sort_by(|a, b| 0.cmp(&a.perp_dot(*b)));
        let mut corner = -steps.iter().sum::<I64Vec2>();
        let round = steps.iter().copied().chain(steps.iter().map(|&step| -step)).map(|step| {
            corner += 2 * step;
            snapped(corner.as_dvec2())
        });
        Some(Self(round.collect()))
    }

    /// The points about which this element lies inside `polygon`.
    ///
    /// The paper subtracts a hull for each edge. One curve does the same with a fifth of the segments: the path of
    /// the element's centre as it slides along the inside of each edge and rolls round each corner. About any point
    /// that curve winds once, less once for each piece of the outside that the element covers there.
    pub fn erode(&self, polygon: &Polygon) -> Vec<Polygon> {
        let [own, other] = [&self.0, &polygon[0]].map(extent).map(|(min, max)| max - min);
        // This also rules out the one exception to the count: an element that covers the whole polygon.
        if other.cmple(own).any() {
            return Vec::new();
        }
        filled(&polygon.iter().map(|contour| self.slid_along(contour)).collect::<Vec<_>>())
    }

    fn slid_along(&self, contour: &Contour) -> Contour {
        let count = self.0.len();
        let sides: Vec<_> = edges(&self.0).map(|(from, to)| wide(to) - wide(from)).collect();
        let touching = |edge: I64Vec2| {
            let is_between =
                |k: &usize| sides[(k + count - 1) % count].perp_dot(edge) > 0 && edge.perp_dot(sides[*k]) >= 0;
            (0..count).find(is_between).unwrap_or(0)
        };
        let mut path = Vec::with_capacity(2 * contour.len());
        for [before, corner, after] in corners(contour) {
            let (incoming, outgoing) = (wide(corner) - wide(before), wide(after) - wide(corner));
            let step = if incoming.perp_dot(outgoing) >= 0 { 1 } else { count - 1 };
            let last = touching(outgoing);
            let rolled = std::iter::successors(Some(touching(incoming)), |&k| (k != last).then(|| (k + step) % count));
            path.extend(rolled.map(|k| IntPoint::new(corner.x - self.0[k].x, corner.y - self.0[k].y)));
        }
        path
    }
}
