//! Oriented lines as points of Plücker space, and edges as its hyperplanes.

use std::iter::Sum;
use std::ops::{Add, Mul, Sub};

use glam::DVec3;

/// A point of Plücker space. It is a real line only if it lies on the quadric, where its side of itself is 0.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Line {
    pub direction: DVec3,
    /// Any of its points, crossed with the direction.
    pub moment: DVec3,
}

impl Line {
    pub fn along(point: DVec3, direction: DVec3) -> Self {
        Self { direction, moment: point.cross(direction) }
    }

    pub fn through(from: DVec3, to: DVec3) -> Self {
        Self::along(from, to - from)
    }

    /// Which way the lines pass each other: for unit directions, their distance times the sine of their angle.
    /// Symmetric, and linear in each.
    pub fn side(self, other: Self) -> f64 {
        self.direction.dot(other.moment) + self.moment.dot(other.direction)
    }

    /// The sum of the sizes of the products in [`Self::side`], which its rounding error is a share of.
    pub fn side_scale(self, other: Self) -> f64 {
        let length = |vector: DVec3| vector.abs().element_sum();
        length(self.direction) * length(other.moment) + length(self.moment) * length(other.direction)
    }

    /// The sign of [`Self::side`] is trusted above this. Each split adds a few roundings to a polytope's vertex.
    pub fn side_error(self, other: Self) -> f64 {
        64.0 * f64::EPSILON * self.side_scale(other)
    }

    /// Whether none of `lines` passes on the negative side, by more than rounding.
    pub fn has_inside(self, mut lines: impl Iterator<Item = Self>) -> bool {
        lines.all(|line| {
            let side = self.side(line);
            side >= 0.0 || side >= -self.side_error(line)
        })
    }

    /// The point nearest to the origin.
    pub fn foot(self) -> DVec3 {
        self.direction.cross(self.moment) / self.direction.length_squared()
    }
}

impl Add for Line {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { direction: self.direction + other.direction, moment: self.moment + other.moment }
    }
}

impl Sub for Line {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { direction: self.direction - other.direction, moment: self.moment - other.moment }
    }
}

impl Mul<f64> for Line {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { direction: self.direction * factor, moment: self.moment * factor }
    }
}

impl Sum for Line {
    fn sum<I: Iterator<Item = Self>>(lines: I) -> Self {
        lines.fold(Self::default(), Add::add)
    }
}

/// An edge of a polygon that runs counter-clockwise as the source sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    /// Lines through the polygon are on its positive side.
    pub line: Line,
    pub ends: [DVec3; 2],
}

impl Edge {
    /// An edge that starts at `from`, and has no length yet.
    pub fn starting(from: DVec3, direction: DVec3) -> Self {
        Self { line: Line::along(from, -direction.normalize()), ends: [from; 2] }
    }

    pub fn between(from: DVec3, to: DVec3) -> Self {
        Self { ends: [from, to], ..Self::starting(from, to - from) }
    }

    pub fn reversed(&self) -> Self {
        Self { line: self.line * -1.0, ends: [self.ends[1], self.ends[0]] }
    }

    /// Its line, moved `metres` outwards as `viewer` sees it.
    ///
    /// Every tolerance at an edge is such a move. A constant added to the side would not do: the side is a distance
    /// times a sine, so it would reach arbitrarily far for lines that run along the edge, as they do in a deep hole.
    pub fn moved_out(&self, metres: f64, viewer: Line) -> Line {
        let lever = viewer.direction.reject_from_normalized(self.line.direction).normalize_or_zero();
        Line { moment: self.line.moment + lever * metres, ..self.line }
    }
}
