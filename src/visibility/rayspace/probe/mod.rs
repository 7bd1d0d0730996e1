//! Probes: what one eye sees along one line of the ground plan.
//!
//! A beam would be split in vain for a triangle that is visible, so a probe finds such triangles first. It only ever
//! keeps them. A mistake costs tightness or time, never a triangle, so nothing here needs a margin for rounding.

mod skyline;

use fearless_simd::prelude::*;
use glam::Vec2;

use super::beam::Beam;
use super::doubts::Doubts;
use super::extent::{Extent, set_lanes};
use super::faces::{EDGES, Faces, TRIANGLE_EDGES, TRIANGLES};
use super::ledger::Ledger;
use super::occluders::{Branch, Visit};
use super::placed::{Placed, StandIn};
use super::view::View;
use super::worth::keep_seen;
use crate::index::{CHILDREN, FACES, Link, bits, faces_of_triangles, triangles_of_faces};
use skyline::{Opening, Segment, Skyline};

/// Bounds the time of a probe at a few milliseconds. One that meets more occluders keeps nothing.
const MOST_CLUSTERS: u32 = 8192;

/// An occluder is moved away by this share of its distance, so that it hides neither itself nor what coincides with it.
const RECESS: f32 = 2e-5;

/// Memory to work in.
#[derive(Default)]
pub(super) struct Prober {
    skyline: Skyline,
    openings: Vec<Opening>,
    stack: Vec<Visit>,
}

/// One probe.
#[derive(Clone, Copy)]
pub(super) struct Probe<'a> {
    pub view: &'a View,
    pub ledger: &'a Ledger,
    /// One line, and one eye on it.
    pub beam: &'a Beam,
    /// Whether nothing has been proved hidden yet.
    pub is_first: bool,
}

impl Prober {
    /// Keeps what the probe sees of `doubts`, and returns how many clusters of occluders it met.
    #[inline(always)]
    pub fn look<S: Simd>(&mut self, simd: S, probe: Probe, doubts: &Doubts) -> u32 {
        let opening = |Extent { far, top, bottom, .. }| Opening { low: bottom, high: top, far: far - probe.beam.rear };
        self.openings.clear();
        self.openings.extend(doubts.iter().map(|it| opening(it.extent)).filter(|it| it.low < it.high && it.far > 0.0));
        self.skyline.open(&mut self.openings);
        let clusters = self.cover(simd, probe);
        if clusters < MOST_CLUSTERS {
            self.keep_what_shows(simd, probe, doubts);
        }
        clusters
    }

    /// Adds the occluders to the skyline, about from near to far.
    #[inline(always)]
    fn cover<S: Simd>(&mut self, simd: S, probe: Probe) -> u32 {
        let (Probe { view, beam, .. }, mut clusters) = (probe, 0);
        self.stack.clear();
        self.stack.push(Visit::ROOT);
        while let Some(next) = self.next(probe)
            && clusters < MOST_CLUSTERS
        {
            let Some((branch @ Branch { object, child }, stand_in)) = next.entered(view, beam) else { continue };
            if let Link::Node(node) = child.link() {
                self.push_children(simd, probe, object, stand_in, node);
            } else if let Some(placed) = view.place_occluder(beam.quadrant, branch, stand_in) {
                let opaque = triangles_of_faces(placed.cluster.opaque.into()) & placed.cluster.present;
                probe.cut(simd, &placed, opaque, |_, segment, recess| self.skyline.cover(segment, recess));
                clusters += 1;
            }
        }
        clusters
    }

    #[inline(always)]
    fn keep_what_shows<S: Simd>(&mut self, simd: S, probe: Probe, doubts: &Doubts) {
        let Probe { view, ledger, beam, is_first } = probe;
        for doubt in doubts.iter() {
            self.stack.push(Visit::new(beam, doubt.branch, None, doubt.extent));
            while let Some(Visit { branch, .. }) = self.next(probe) {
                let Some(Branch { object, child }) = branch.entered_for(view, ledger) else { continue };
                match child.link() {
                    Link::Node(node) => self.push_children(simd, probe, object, None, node),
                    Link::Leaf(number) => {
                        let (wanted, mut seen) = (doubt.mask() & ledger.open_triangles(view, object, number), 0);
                        if wanted != 0 {
                            let placed = view.place(beam.quadrant, object, number);
                            probe.cut(simd, &placed, wanted, |bit, segment, _| {
                                seen |= u32::from(self.skyline.shows(segment)) << bit
                            });
                        }
                        if seen != 0 {
                            keep_seen(view, ledger, (object, number), seen, is_first);
                        }
                    }
                    Link::Block(_) | Link::None => {}
                }
            }
        }
    }

    /// The next on the stack that is not hidden by now.
    #[inline(always)]
    fn next(&mut self, probe: Probe) -> Option<Visit> {
        loop {
            let visit = self.stack.pop()?;
            if self.skyline.may_show(&visit.extent, probe.eye()) {
                return Some(visit);
            }
        }
    }

    /// Puts a node's children on the stack, the nearest on top.
    #[inline(always)]
    fn push_children<S: Simd>(&mut self, simd: S, probe: Probe, object: u32, stand_in: Option<StandIn>, node: u32) {
        let (node, boxes) = probe.view.open_node(simd, probe.beam, object, stand_in, node);
        let first = self.stack.len();
        for lane in bits(boxes.met).map(|lane| lane as usize % CHILDREN) {
            let (branch, extent) = (Branch { object, child: node.children[lane] }, boxes.extent.lane(lane));
            Visit::new(probe.beam, branch, stand_in, extent).insert_in(&mut self.stack, first);
        }
    }
}

impl Probe<'_> {
    /// In `(u, y)`.
    #[inline(always)]
    fn eye(&self) -> Vec2 {
        Vec2::new(self.beam.rear, self.beam.low)
    }

    /// Gives `each` of the `wanted` triangles that the plane cuts and that shows the eye a drawn side: its bit, its
    /// segment, and the share of its distance by which it may be too near.
    #[inline(always)]
    fn cut<S: Simd>(&self, simd: S, placed: &Placed, wanted: u32, mut each: impl FnMut(usize, Segment, f32)) {
        let (line, eye) = (self.beam.middle, self.beam.middle_eye());
        for first in (0..FACES).step_by(S::f32s::LEN) {
            let wanted_faces = faces_of_triangles(wanted) >> first & !(u32::MAX << S::f32s::LEN);
            if wanted_faces == 0 {
                continue;
            }
            let faces = Faces::<S::f32s>::place(simd, self.beam, placed.cluster, first, &placed.placing, placed.margin);
            if faces.met & wanted_faces == 0 {
                continue;
            }
            for half in 0..2 {
                let [a, b, c] = TRIANGLES[half];
                let (([nu, ny, nv], _), [u, y, v]) = (faces.normal::<S>([a, b], [a, c]), faces.corners[a]);
                let away = nu.mul_add(u - eye.x, ny.mul_add(y - eye.y, nv * (v - eye.z)));
                let fronts = set_lanes(away.simd_lt(0.0)) ^ if placed.is_mirrored { u32::MAX } else { 0 };
                let drawn = fronts & placed.sides.fronts >> first | !fronts & placed.sides.backs >> first;
                let mut lanes = wanted >> (half * FACES + first) & wanted_faces & faces.met & drawn;
                if lanes == 0 {
                    continue;
                }
                // The plane crosses two of a triangle's three edges, or none.
                let (mut points, mut crosses) = ([[u; 2]; 3], [0; 3]);
                for (side, edge) in TRIANGLE_EDGES[half].into_iter().enumerate() {
                    let ([u0, y0, v0], [u1, y1, v1]) = (faces.corners[EDGES[edge][0]], faces.corners[EDGES[edge][1]]);
                    let (from, to) = (v0 - u0.mul_add(line.slope, line.start), v1 - u1.mul_add(line.slope, line.start));
                    let share = from / (from - to);
                    points[side] = [(u1 - u0).mul_add(share, u0 - eye.x), (y1 - y0).mul_add(share, y0 - eye.y)];
                    crosses[side] = set_lanes(from.simd_lt(0.0)) ^ set_lanes(to.simd_lt(0.0));
                }
                lanes &= crosses[0] | crosses[1];
                let error = placed.margin.position + placed.margin.tube;
                let recess = (nu.abs() + ny.abs() + nv.abs()) * error / away.abs() + RECESS;
                for lane in bits(lanes).map(|lane| lane as usize % S::f32s::LEN) {
                    let end = |side: usize| {
                        let [u, y] = &points[if crosses[side] >> lane & 1 != 0 { side } else { 1 }];
                        Vec2::new(u[lane], y[lane])
                    };
                    if let Some(segment) = Segment::between(end(0), end(2)) {
                        each(half * FACES + first + lane, segment, recess[lane]);
                    }
                }
            }
        }
    }
}
