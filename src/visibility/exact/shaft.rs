//! The lines from a source to a target, as a polytope built directly from the extremal lines.
//!
//! The two are first cut by each other's planes. The lines through their corners then span a prism in Plücker space.

use glam::DVec3;

use super::line::Line;
use super::polygon::{Source, Target};
use super::polytope::Polytope;
use super::tolerance::{EDGE_ON_M, TOUCH_M};
use crate::geometry::clip::clip_segment;
use crate::geometry::polytope::{Plane, mean};
use crate::geometry::{Aabb, Ray, Triangle};

/// The caps stand this share further out than the real lines, so that no vertex lies on the quadric.
const CAP_MARGIN: f64 = 0.01;

/// Coordinates are relative to the source's origin.
pub(super) struct Shaft<'a> {
    pub source: &'a Source,
    pub target: &'a Target,
    /// The source's plane and the target's, each facing the other. A line from one to the other is between them
    /// exactly where it is in front of both.
    pub planes: [Plane; 2],
    /// The lines through a corner of each. Every line of the shaft is a mixture of them.
    pub extremal: Vec<Line>,
    /// The parts of the source and the target that are in front of each other.
    ends: [Vec<DVec3>; 2],
}

impl<'a> Shaft<'a> {
    /// The shaft and its polytope, or `None` if the two do not face each other.
    ///
    /// The line where the two planes cross meets every edge of both polygons, so adding it to an extremal line keeps
    /// that on its four facets. The polytope is therefore a prism with the crossing as its axis. Its caps follow the
    /// quadric's tangent at the middle line, and enclose all extremal lines.
    pub fn new(source: &'a Source, target: &'a Target) -> Option<(Self, Polytope)> {
        let near = Plane::through(DVec3::ZERO, source.normal);
        let far = Plane::through(target.corners[0] - source.origin, target.plane.normal);
        let in_front = |mut corners: Vec<DVec3>, plane: Plane| {
            plane.flipped().inset(EDGE_ON_M).clip(&mut corners);
            (corners.len() >= 3).then_some(corners)
        };
        let eyes = in_front(source.corners.clone(), far)?;
        let aims = in_front(target.core(source.origin), near)?;
        let extremal: Vec<Line> =
            eyes.iter().flat_map(|&eye| aims.iter().map(move |&aim| Line::through(eye, aim))).collect();

        let middle = Line::through(mean(&eyes), mean(&aims));
        let crossing = Line {
            direction: near.normal.cross(far.normal),
            moment: near.normal * far.offset - far.normal * near.offset,
        };
        // Positive on every line of the shaft, and 0 on the crossing.
        let across = near.normal / near.normal.dot(middle.direction) + far.normal / far.normal.dot(middle.direction);
        let bulge = |line: &Line| middle.side(*line) / across.dot(line.direction);
        let (low, high) = extremal.iter().map(bulge).fold((0.0, 0.0), |(low, high), it| (it.min(low), it.max(high)));
        let caps = [low, high].map(|cap| cap * (1.0 + CAP_MARGIN));
        let mut polytope = Polytope::prism(eyes.len(), aims.len(), |eye, aim| {
            let line = extremal[eye * aims.len() + aim];
            caps.map(|cap| {
                line + crossing * ((cap - bulge(&line)) * across.dot(line.direction) / middle.side(crossing))
            })
        });

        // Scale all to advance by 1 along one axis, so that their sides of an edge are about metres. The axis lies
        // between the middle line and the one that grazes most, tilted if that is needed to have all vertices advance.
        let directions = extremal.iter().map(|line| line.direction.normalize());
        let grazing = directions.min_by(|a, b| across.dot(*a).total_cmp(&across.dot(*b)))?;
        let (ahead, across) = ((middle.direction.normalize() + 1.25 * grazing).normalize(), across.normalize());
        let wide = polytope.lines().map(|line| line.direction).filter(|it| 2.0 * ahead.dot(*it) < it.length());
        let tilt = wide.map(|it| (-2.0 * ahead.dot(it) / across.dot(it)).max(1.0)).fold(0.0, f64::max);
        let axis = (ahead + across * tilt).normalize();
        let scaled = |line: Line| line * axis.dot(line.direction).recip();
        polytope.vertices.iter_mut().for_each(|vertex| vertex.line = scaled(vertex.line));
        let extremal = extremal.into_iter().map(scaled).collect();
        Some((Self { source, target, planes: [near, far], extremal, ends: [eyes, aims] }, polytope))
    }

    /// The part of a line from the source, at distance 0, to the target, at 1. In world space.
    pub fn ray_along(&self, line: Line) -> Ray {
        let foot = line.foot();
        let meet = |plane: Plane| foot - line.direction * (plane.height(foot) / plane.normal.dot(line.direction));
        let [eye, aim] = self.planes.map(|plane| meet(plane) + self.source.origin);
        Ray::between(eye.max(self.source.bounds.min).min(self.source.bounds.max), aim)
    }

    /// The line from the middle of the source through a world position.
    pub fn line_to(&self, point: DVec3) -> Line {
        Line::through(mean(&self.ends[0]), point - self.source.origin)
    }

    /// Whether a world-space triangle lies in the source or the target, and so hides nothing.
    pub fn ignores(&self, triangle: &Triangle) -> bool {
        triangle.iter().all(|&corner| self.planes[0].height(corner - self.source.origin).abs() < TOUCH_M)
            || self.target.coincides_with(triangle)
    }

    /// A test that no world-space box in the shaft fails.
    pub fn may_hold(&self) -> impl Fn(&Aabb) -> bool {
        let [from, to] = self.ends.each_ref().map(|end| Aabb::of_points(end.iter().map(|&it| it + self.source.origin)));
        move |bounds| {
            let reach = Aabb::around(bounds.centre(), (bounds.size() + from.size().max(to.size())) / 2.0 + TOUCH_M);
            clip_segment(&Plane::around(&reach), [from.centre(), to.centre()]).is_some()
        }
    }
}
