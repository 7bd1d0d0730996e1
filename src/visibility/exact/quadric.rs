//! Whether a polytope holds a real line, and a line well inside it if so.
//!
//! The polytope meets the Plücker quadric if the form `q(x) = x.side(x)` takes both signs on it. The form curves one
//! way in only two directions, so its extremes lie on vertices, edges or 2-faces. The 2-faces matter: one can hold a
//! whole ring of real lines, a regulus, that touches none of its edges.

use glam::DVec2;

use super::line::Line;
use super::polytope::{DIMENSION, Polytope, Vertex};
use super::tolerance::uneven;

/// A line this share of the way from the polytope's surface to its middle is deep enough to represent it.
const DEEP_ENOUGH: f64 = 0.2;

/// The polytope's representative line: a real one on the way from its middle to its surface. One near the surface would
/// graze an edge, and be a poor witness.
pub(super) fn real_line(polytope: &Polytope) -> Option<Line> {
    // Vertices count by direction, not by their scale in the chart. Uneven weights keep the line off the planes of
    // symmetry, where it would graze the edges of a regular scene.
    let mean = |accept: &dyn Fn(Line) -> bool| {
        let accepted = (0..).zip(polytope.lines()).filter(|&(_, line)| accept(line));
        accepted.map(|(index, line)| line * ((4.0 + uneven(index)) / line.direction.abs().element_sum())).sum::<Line>()
    };
    let middle = mean(&|_| true);
    let form = Form { polytope, sign: middle.side(middle).signum() };
    let beyond = Some(mean(&|line| form.at(line) < 0.0)).filter(|&line| form.at(line) < 0.0);
    let corners = polytope.lines().filter(|&line| form.is_low(line));
    let between_corners = polytope.vertices.iter().filter_map(|vertex| form.low_point_beside(vertex));

    let mut deepest: Option<(f64, Line)> = None;
    for (depth, line) in beyond.into_iter().chain(corners).chain(between_corners).map(|low| form.root(middle, low)) {
        if depth >= DEEP_ENOUGH {
            return Some(line);
        }
        deepest = deepest.filter(|deepest| deepest.0 > depth).or(Some((depth, line)));
    }
    deepest.map(|(_, line)| line)
}

/// The quadric's form, with the sign that makes it positive in the polytope's middle.
struct Form<'a> {
    polytope: &'a Polytope,
    sign: f64,
}

impl Form<'_> {
    fn between(&self, a: Line, b: Line) -> f64 {
        self.sign * a.side(b)
    }

    fn at(&self, line: Line) -> f64 {
        self.between(line, line)
    }

    /// Whether the form is negative, or within rounding of 0.
    fn is_low(&self, line: Line) -> bool {
        self.at(line) <= 4.0 * f64::EPSILON * line.side_scale(line)
    }

    fn step(&self, vertex: &Vertex, slot: usize) -> Line {
        self.polytope.vertices[usize::from(vertex.neighbours[slot])].line - vertex.line
    }

    /// The real line between a point where the form is positive and a low one, and the share of the first in it.
    fn root(&self, high: Line, low: Line) -> (f64, Line) {
        let [high, low] = [high, low].map(|line| line * line.direction.length_recip());
        let (a, b, c) = (self.at(high), self.between(high, low), self.at(low).min(0.0));
        let radical = (b * b - a * c).sqrt();
        let (of_high, of_low) = if b > 0.0 { (-c, radical + b) } else { (radical - b, a) };
        let share = if of_high + of_low > 0.0 { of_high / (of_high + of_low) } else { 1.0 };
        (share, high * share + low * (1.0 - share))
    }

    /// A low point on one of the edges or 2-faces at `vertex`.
    fn low_point_beside(&self, vertex: &Vertex) -> Option<Line> {
        let steps: [Line; DIMENSION] = std::array::from_fn(|slot| self.step(vertex, slot));
        let curves_up = steps.map(|step| self.at(step) > 0.0);
        for first in (0..DIMENSION).filter(|&slot| curves_up[slot]) {
            let share = -self.between(vertex.line, steps[first]) / self.at(steps[first]);
            let on_edge = vertex.line + steps[first] * share;
            if share > 0.0 && share < 1.0 && self.is_low(on_edge) {
                return Some(on_edge);
            }
            for second in (first + 1..DIMENSION).filter(|&slot| curves_up[slot]) {
                let on_face = self.bottom(vertex.line, [steps[first], steps[second]]).filter(|&it| self.is_low(it));
                if on_face.is_some() && self.face_holds_bottom(vertex, [first, second]) {
                    return on_face;
                }
            }
        }
        None
    }

    /// Where the form is least in the plane of two steps from `corner`, if it has such a point between the steps.
    fn bottom(&self, corner: Line, [u, v]: [Line; 2]) -> Option<Line> {
        let (uu, uv, vv) = (self.at(u), self.between(u, v), self.at(v));
        let (slope_u, slope_v) = (self.between(corner, u), self.between(corner, v));
        let determinant = uu * vv - uv * uv;
        let shares = DVec2::new(uv * slope_v - vv * slope_u, uv * slope_u - uu * slope_v) / determinant;
        (determinant > 0.0 && shares.min_element() >= 0.0).then(|| corner + u * shares.x + v * shares.y)
    }

    /// A convex polygon holds a point if the angle at each of its corners does.
    fn face_holds_bottom(&self, vertex: &Vertex, slots: [usize; 2]) -> bool {
        let spans = |facet: u16| (0..DIMENSION).any(|slot| !slots.contains(&slot) && vertex.facets[slot] == facet);
        self.polytope.vertices.iter().all(|corner| {
            let mut free = (0..DIMENSION).filter(|&slot| !spans(corner.facets[slot]));
            match [free.next(), free.next(), free.next()] {
                [Some(a), Some(b), None] => self.bottom(corner.line, [a, b].map(|it| self.step(corner, it))).is_some(),
                _ => true,
            }
        })
    }
}
