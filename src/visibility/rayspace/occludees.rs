//! Tests what is still in doubt against the umbrae of a beam.

use fearless_simd::prelude::*;

use super::beam::Beam;
use super::doubts::{Doubts, Leak};
use super::extent::{Extent, least, most, set_lanes};
use super::faces::{EDGES, Faces, RearCut, TRIANGLE_EDGES, TRIANGLES};
use super::ledger::Ledger;
use super::occluders::Branch;
use super::placed::Placed;
use super::umbrae::Umbrae;
use super::view::{FAR, View};
use crate::index::{CHILDREN, FACES, Link, bits, faces_of_triangles};

/// A branch is narrow if its two sides on the ground plan add up to fewer than so many widths of the beam.
const NARROW: f32 = 4.0;

/// One beam's test.
pub(super) struct Occludees<'a> {
    pub view: &'a View,
    pub ledger: &'a Ledger,
    pub beam: &'a Beam,
    pub umbrae: &'a Umbrae,
    /// Beyond this distance, or once so many leaks are found, what is narrow beside the beam leaks whole.
    pub distance: f32,
    pub most_leaks: usize,
}

impl Occludees<'_> {
    /// Appends the parts of `doubts` that the beam lets through. Returns how many nodes and clusters it looked at.
    #[inline(always)]
    pub fn test<S: Simd>(&self, simd: S, doubts: &Doubts, stack: &mut Vec<Branch>, leaks: &mut Vec<Leak>) -> u32 {
        let (view, beam, most_leaks) = (self.view, self.beam, leaks.len().saturating_add(self.most_leaks));
        let mut work = 0;
        for doubt in doubts.iter().filter(|doubt| !self.umbrae.hide(&doubt.extent)) {
            stack.push(doubt.branch);
            while let Some(branch) = stack.pop() {
                let Some(branch @ Branch { object, child }) = branch.entered_for(view, self.ledger) else { continue };
                match child.link() {
                    Link::Leaf(number) => {
                        let wanted = doubt.mask() & self.ledger.open_triangles(view, object, number);
                        if wanted != 0 {
                            let placed = view.place(beam.quadrant, object, number);
                            let leak = self.test_cluster(simd, &placed, Leak { branch, triangles: wanted, ..*doubt });
                            leaks.extend((leak.triangles != 0).then_some(leak));
                            work += 1;
                        }
                    }
                    Link::Node(node) => {
                        let (node, boxes) = view.open_node(simd, beam, object, None, node);
                        for lane in
                            bits(self.umbrae.let_through(&boxes.extent, boxes.met)).map(|lane| lane as usize % CHILDREN)
                        {
                            let (branch, extent) =
                                (Branch { object, child: node.children[lane] }, boxes.extent.lane(lane));
                            let is_rough = leaks.len() >= most_leaks
                                || beam.distance_to(extent.near, extent.low, extent.high) > self.distance;
                            let is_narrow = || boxes.breadth[lane] < NARROW * beam.width_at(extent.far);
                            let leak =
                                Leak { branch, triangles: node.triangles[lane], extent, aside: Leak::ALL_ACROSS };
                            if is_rough && leak.cluster().is_none() && is_narrow() {
                                leaks.push(leak)
                            } else {
                                stack.push(branch)
                            }
                        }
                        work += 1;
                    }
                    Link::Block(_) | Link::None => {}
                }
            }
        }
        work
    }

    /// What the beam lets through of a doubt that is one cluster.
    #[inline(always)]
    fn test_cluster<S: Simd>(&self, simd: S, placed: &Placed, doubt: Leak) -> Leak {
        let (beam, margin, wanted) = (self.beam, placed.margin, doubt.triangles);
        let mut leak = Leak { triangles: 0, extent: Extent::EMPTY, aside: [FAR, -FAR], ..doubt };
        for first in (0..FACES).step_by(S::f32s::LEN) {
            let wanted_faces = faces_of_triangles(wanted) >> first & !(u32::MAX << S::f32s::LEN);
            if wanted_faces == 0 {
                continue;
            }
            let faces = Faces::<S::f32s>::place(simd, beam, placed.cluster, first, &placed.placing, margin);
            if faces.met & wanted_faces == 0 {
                continue;
            }
            let (plus, minus) = (S::f32s::splat(simd, FAR), S::f32s::splat(simd, -FAR));
            let mut halves = [Extent { near: plus, far: minus, low: plus, high: minus, top: minus, bottom: plus }; 2];
            for edge in 0..EDGES.len() {
                let clipped = faces.clip(simd, edge);
                let ([u0, u1], [y0, y1]) = (faces.ends(edge, &clipped, 0), faces.ends(edge, &clipped, 1));
                let (near0, far0, near1, far1) =
                    (u0 - margin.across, u0 + margin.across, u1 - margin.across, u1 + margin.across);
                let (low0, high0, low1, high1) = (y0 - margin.up, y0 + margin.up, y1 - margin.up, y1 + margin.up);
                let top = beam.top_of(simd, near0, far0, high0).max(beam.top_of(simd, near1, far1, high1));
                let bottom = beam.bottom_of(simd, near0, far0, low0).min(beam.bottom_of(simd, near1, far1, low1));
                for (half, edges) in halves.iter_mut().zip(TRIANGLE_EDGES) {
                    if edges.contains(&edge) {
                        half.near = clipped.is_met.select(half.near.min(near0.min(near1)), half.near);
                        half.far = clipped.is_met.select(half.far.max(far0.max(far1)), half.far);
                        half.low = clipped.is_met.select(half.low.min(low0.min(low1)), half.low);
                        half.high = clipped.is_met.select(half.high.max(high0.max(high1)), half.high);
                        half.top = clipped.is_met.select(half.top.max(top), half.top);
                        half.bottom = clipped.is_met.select(half.bottom.min(bottom), half.bottom);
                    }
                }
            }
            for (half, extent) in halves.iter_mut().enumerate() {
                let mut lanes = wanted >> (half * FACES + first) & wanted_faces & faces.met;
                for lane in bits(lanes & faces.behind).map(|lane| lane as usize) {
                    if let Some(cut) = RearCut::of(beam, faces.triangle(lane, half), margin) {
                        extent.near[lane] = cut.ends[0].x - margin.across;
                        (extent.low[lane], extent.high[lane]) =
                            (extent.low[lane].min(cut.low), extent.high[lane].max(cut.high));
                        extent.top[lane] = if cut.high > beam.high { FAR } else { extent.top[lane] };
                        extent.bottom[lane] = if cut.low < beam.low { -FAR } else { extent.bottom[lane] };
                    }
                }
                lanes &= beam.shaft_meets(extent.near, extent.far, extent.low, extent.high);
                lanes = self.umbrae.let_through(extent, lanes);
                if lanes != 0 {
                    lanes &= self.may_face::<S>(&faces, placed, first, half, extent);
                    leak.triangles |= lanes << (half * FACES + first);
                    let [left, right] = faces.aside::<S>(half, margin);
                    for lane in bits(lanes).map(|lane| lane as usize % S::f32s::LEN) {
                        leak.extent = leak.extent.union(extent.lane(lane));
                        leak.aside = [least(leak.aside[0], left[lane]), most(leak.aside[1], right[lane])];
                    }
                }
            }
        }
        leak
    }

    /// The lanes whose triangle may show a drawn side to a ray of the beam: to one of its eyes, and along one of its directions.
    #[inline(always)]
    fn may_face<S: Simd>(
        &self,
        faces: &Faces<S::f32s>,
        placed: &Placed,
        first: usize,
        half: usize,
        extent: &Extent<S::f32s>,
    ) -> u32 {
        let (beam, [a, b, c]) = (self.beam, TRIANGLES[half]);
        let ([nu, ny, nv], size) = faces.normal::<S>([a, b], [a, c]);
        let [u, y, v] = faces.corners[a];
        // No component of the normal is off by more than this.
        let doubt = (size + 4.0 * placed.margin.position) * (3.0 * placed.margin.position);
        let cell = self.view.half_size.element_sum();
        let level_doubt = doubt * (u.abs() + y.abs() + v.abs() + size + (8.0 * cell + beam.width_at(beam.front)));
        let level = nu.mul_add(u, ny.mul_add(y, nv * v));
        let steepest = (extent.high - beam.low).max(-extent.low + beam.high) / (extent.near - beam.front).max(1e-9);
        let (left, right) = (nv.mul_add(beam.left.slope, nu), nv.mul_add(beam.right.slope, nu));
        let direction_doubt = (ny.abs() + doubt).mul_add(steepest, doubt * 2.0);
        let is_beside = extent.near.simd_le(beam.front);

        let is_before = (beam.support::<S, S::f32s>([nu, ny, nv]) - level).simd_ge(-level_doubt);
        let is_behind = (beam.support::<S, S::f32s>([-nu, -ny, -nv]) + level).simd_ge(-level_doubt);
        let anticlockwise = set_lanes(is_before & (left.min(right).simd_le(direction_doubt) | is_beside));
        let clockwise = set_lanes(is_behind & (left.max(right).simd_ge(-direction_doubt) | is_beside));
        let (fronts, backs) = if placed.is_mirrored { (clockwise, anticlockwise) } else { (anticlockwise, clockwise) };
        fronts & placed.sides.fronts >> first | backs & placed.sides.backs >> first
    }
}
