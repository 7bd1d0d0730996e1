//! Debug lines and translucent solids, in world coordinates. Their hidden parts show faintly through the scene.

use bytemuck::{Pod, Zeroable};
use glam::DVec3;

use super::{Color, View};
use crate::geometry::{Aabb, Triangle};

const LINE_PIXELS: f64 = 2.0;

/// Mirrors the inputs of `sketch_vertex` in shaders/draw/backdrop.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Point {
    position: [f32; 3],
    color: Color,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sketch {
    pub lines: Vec<([DVec3; 2], Color)>,
    /// Drawn from both sides.
    pub faces: Vec<(Triangle, Color)>,
}

impl Sketch {
    pub fn line(&mut self, from: DVec3, to: DVec3, color: Color) {
        self.lines.push(([from, to], color));
    }

    /// A closed line through `corners`.
    pub fn ring(&mut self, corners: &[DVec3], color: Color) {
        let edges = corners.iter().zip(corners.iter().cycle().skip(1));
        self.lines.extend(edges.map(|(&from, &to)| ([from, to], color)));
    }

    /// Fills a convex polygon.
    pub fn polygon(&mut self, corners: &[DVec3], color: Color) {
        self.faces.extend(corners.windows(2).skip(1).map(|edge| ([corners[0], edge[0], edge[1]], color)));
    }

    /// The solid between two convex polygons with matching corners: its edges in `color`, and its faces in the same
    /// with alpha `fill`.
    pub fn prism<const N: usize>(&mut self, one: [DVec3; N], other: [DVec3; N], color: Color, fill: u8) {
        let [red, green, blue, _] = color;
        for (this, next) in (0..N).map(|corner| (corner, (corner + 1) % N)) {
            self.line(one[this], other[this], color);
            self.polygon(&[one[this], one[next], other[next], other[this]], [red, green, blue, fill]);
        }
        for end in [one, other] {
            self.ring(&end, color);
            self.polygon(&end, [red, green, blue, fill]);
        }
    }

    pub fn cuboid(&mut self, bounds: Aabb, color: Color, fill: u8) {
        let corners = bounds.corners();
        self.prism([0, 1, 3, 2].map(|at| corners[at]), [4, 5, 7, 6].map(|at| corners[at]), color, fill);
    }

    /// Triangles about the eye. Lines become ribbons of a constant width in pixels.
    pub(super) fn points(&self, view: &View) -> Vec<Point> {
        let (eye, [_, _, forward]) = (view.pose.position, view.pose.axes());
        let point = |position: DVec3, color| Point { position: position.as_vec3().into(), color };
        let faces = self.faces.iter().filter(|(_, color)| color[3] > 0);
        let mut points: Vec<_> = faces.flat_map(|&(face, color)| face.map(|at| point(at - eye, color))).collect();
        for &([from, to], color) in &self.lines {
            let mut ends = [from - eye, to - eye];
            ends.sort_by(|a, b| a.dot(forward).total_cmp(&b.dot(forward)));
            let [near, far] = ends.map(|end| end.dot(forward));
            if far > view.near {
                let cut = if near < view.near { (view.near - near) / (far - near) } else { 0.0 };
                let ends = [ends[0].lerp(ends[1], cut), ends[1]];
                let across = ends[0].cross(ends[1]).reject_from(forward).normalize_or_zero();
                let half = across * view.pixel_m() * LINE_PIXELS / 2.0;
                let [[a, b], [c, d]] = ends.map(|end| [-1.0, 1.0].map(|side| end + half * side * end.dot(forward)));
                points.extend([a, b, c, c, b, d].map(|at| point(at, color)));
            }
        }
        points
    }
}
