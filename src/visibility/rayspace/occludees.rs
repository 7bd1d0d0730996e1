//! Tests triangles against the umbrae of a tile: first by their boxes, then by their clipped edges.

use fearless_simd::prelude::*;
use glam::{Vec3, Vec3A};

use super::beams::{Beams, Bounds, Extent, Point};
use super::lanes::{BeamMask, FAR, Lanes, Mask, any, faces_where, least, most};
use super::ledger::Ledger;
use super::placed::{Branch, Corners, Placed, bounds_of, corner_of, cross, dot, step, unsigned};
use super::tape::Occludee;
use super::vantage::{Margin, ROUNDING, Vantage};
use crate::index::{FACES, FaceMask, TriangleMask};

/// The corners of a face's two triangles.
const HALVES: [[usize; 3]; 2] = [[0, 1, 2], [0, 2, 3]];

/// A cluster as an occludee: its faces, one in each lane.
pub(super) struct Faces<S: Simd> {
    corners: Corners<S>,
    pub bounds: Bounds<Lanes<S>>,
    /// Those that show a drawn side to every eye.
    pub facing_all: FaceMask,
    halves: [Planes<S>; 2],
    margin: Margin,
}

/// The planes of one triangle of each face, turned to their drawn sides.
struct Planes<S: Simd> {
    normal: [Lanes<S>; 3],
    /// See [`Occludee::level`]. It is under all eyes if no beam need ask.
    level: Lanes<S>,
    /// Those that surely show a drawn side to some eye of the cell, and those that may.
    sure: FaceMask,
    possible: FaceMask,
}

impl<S: Simd> Faces<S> {
    /// `half_size` is the cell's, in the quadrant.
    #[inline(always)]
    pub fn of(simd: S, placed: &Placed, half_size: Vec3) -> Self {
        let turned = placed.turned(simd);
        let corners = placed.moved(turned);
        let halves =
            [Planes::of(placed, &turned, &corners, 0, half_size), Planes::of(placed, &turned, &corners, 1, half_size)];
        let facing_all = faces_where(halves[0].level.simd_eq(-FAR))
            & (faces_where(halves[1].level.simd_eq(-FAR))
                | (FaceMask::ALL - FaceMask((placed.cluster.present >> FACES) as u16)));
        Self { bounds: bounds_of(&corners, placed.margin), facing_all, corners, halves, margin: placed.margin }
    }

    /// The triangles that can be visible at all.
    #[inline(always)]
    pub fn candidates(&self, vantage: &Vantage, ledger: &Ledger, placed: &Placed, branch: Branch) -> TriangleMask {
        let (object, number) = (branch.object, branch.cluster_number());
        let drawn = TriangleMask(placed.cluster.present) & (placed.sides.fronts | placed.sides.backs).triangles();
        let [first, second] = &self.halves;
        let mut candidates = drawn & TriangleMask::of_halves([first.sure, second.sure]);
        let unsure = (drawn & TriangleMask::of_halves([first.possible, second.possible])) - candidates;
        if !unsure.is_empty() {
            candidates |= vantage.facing_exactly(object, number, placed.sides, unsure);
        }
        ledger.wanted(vantage, object, number, candidates)
    }

    #[inline(always)]
    pub fn occludee(&self, triangle: usize) -> Occludee {
        let (face, half) = (triangle % FACES, triangle / FACES % 2);
        let (Planes { normal: [u, y, v], level, .. }, [a, b, c]) = (&self.halves[half], HALVES[half]);
        Occludee {
            corners: [
                corner_of(&self.corners, a, face),
                corner_of(&self.corners, b, face),
                corner_of(&self.corners, c, face),
            ],
            normal: Vec3::new(u[face], y[face], v[face]),
            level: level[face],
            margin: self.margin,
        }
    }
}

impl<S: Simd> Planes<S> {
    #[inline(always)]
    fn of(placed: &Placed, turned: &Corners<S>, corners: &Corners<S>, half: usize, half_size: Vec3) -> Self {
        let (simd, [a, b, c]) = (corners[0][0].simd, HALVES[half]);
        let (first, second) = (step(&turned[a], &turned[b]), step(&turned[a], &turned[c]));
        let is_clockwise = if placed.is_mirrored { placed.sides.fronts } else { FaceMask::ALL - placed.sides.fronts };
        let turn =
            Mask::from_bitmask(simd, is_clockwise.0.into()).select(Lanes::splat(simd, -1.0), Lanes::splat(simd, 1.0));
        let [u, y, v] = cross(first, second);
        let normal = [u * turn, y * turn, v * turn];

        // A turned corner has been through five roundings, and the normal through three more.
        let error =
            8.0 * ROUNDING * (placed.placing.matrix.abs() * Vec3A::from(placed.cluster.half_size)).max_element();
        let size = dot(&unsigned(first), &[1.0; 3]) + dot(&unsigned(second), &[1.0; 3]);
        let normal_doubt = (size + 4.0 * error) * (3.0 * error);
        let distance = dot(&unsigned(corners[a]), &[1.0; 3]) + 2.0 * half_size.element_sum();
        let Margin { across, up, .. } = placed.margin;
        let doubt = normal_doubt.mul_add(distance, dot(&unsigned(normal), &[across, up, across]));

        let level = dot(&normal, &corners[a]);
        let (height, reach) = (normal[0].mul_sub(half_size.x, level), dot(&unsigned(normal), &half_size.to_array()));
        let both_sides = placed.sides.fronts & placed.sides.backs;
        let faces_all = Mask::from_bitmask(simd, both_sides.0.into()) | height.simd_gt(reach);
        Self {
            normal,
            level: faces_all.select(Lanes::splat(simd, -FAR), level - doubt),
            sure: both_sides | faces_where((height + reach).simd_gt(doubt)),
            possible: faces_where((height + reach).simd_ge(-doubt)),
        }
    }
}

impl<S: Simd> Beams<S> {
    /// The beams with an eye that may see the drawn side of a triangle.
    #[inline(always)]
    pub fn facing(&self, Occludee { normal, level, .. }: &Occludee) -> BeamMask {
        if *level == -FAR {
            return BeamMask::ALL;
        }
        let side = if normal.z > 0.0 { &self.wedge.right } else { &self.wedge.left };
        let gain = side.slope.mul_add(normal.z, normal.x);
        let along = (gain * self.wedge.rear).max(gain * self.front);
        let highest = (self.low * normal.y).max(self.high * normal.y);
        BeamMask::of((side.start.mul_add(normal.z, along) + highest).simd_ge(*level))
    }

    /// The extent of a triangle, and those of `beams` that it is in. `None` if it is in none of them.
    #[inline(always)]
    pub fn extent_of_triangle(&self, occludee: &Occludee, beams: BeamMask) -> Option<(Extent<S>, BeamMask)> {
        let (Margin { across, up, .. }, [a, b, c]) = (occludee.margin, occludee.corners);
        let (low, high) = (least(a.y, least(b.y, c.y)) - up, most(a.y, most(b.y, c.y)) + up);
        let (far, widening) = (self.splat(FAR), occludee.margin.widening());
        let mut extent = Extent { near: far, top: -far, bottom: far, low, high };
        let mut is_met = Mask::splat(self.simd, false);
        for ends in [[a, b], [b, c], [c, a]] {
            let clipped = self.clip(ends, widening);
            if !any(clipped.is_met) {
                continue;
            }
            let (from, to) = (Point::along(ends, clipped.enters), Point::along(ends, clipped.leaves));
            let ([from_near, to_near], [from_far, to_far]) =
                ([from.u - across, to.u - across], [from.u + across, to.u + across]);
            let top = self.top(from_near, from_far, from.y + up).max(self.top(to_near, to_far, to.y + up));
            let bottom = self.bottom(from_near, from_far, from.y - up).min(self.bottom(to_near, to_far, to.y - up));
            extent.near = clipped.is_met.select(extent.near.min(from_near.min(to_near)), extent.near);
            extent.top = clipped.is_met.select(extent.top.max(top), extent.top);
            extent.bottom = clipped.is_met.select(extent.bottom.min(bottom), extent.bottom);
            is_met |= clipped.is_met;
        }
        if least(a.x, least(b.x, c.x)) < self.foremost {
            // Where it is cut by the rear of the wedge, it is straight over or under an eye.
            let is_cut = self.is_cut_at_rear([a, b, c], widening);
            extent.near = is_cut.select(self.wedge.rear - (widening + across), extent.near);
            extent.top = (is_cut & self.high.simd_le(high)).select(far, extent.top);
            extent.bottom = (is_cut & self.low.simd_ge(low)).select(-far, extent.bottom);
            is_met |= is_cut;
        }
        let beams = beams & BeamMask::of(is_met);
        (!beams.is_empty()).then_some((extent, beams))
    }

    #[inline(always)]
    fn is_cut_at_rear(&self, [a, b, c]: [Vec3; 3], widening: f32) -> Mask<S> {
        let (mut left, mut right) = (self.splat(FAR), self.splat(-FAR));
        for [from, to] in [[a, b], [b, c], [c, a]] {
            let (from_ahead, to_ahead) =
                (self.splat(from.x + widening) - self.wedge.rear, self.splat(to.x + widening) - self.wedge.rear);
            let crosses = from_ahead.simd_lt(0.0) ^ to_ahead.simd_lt(0.0);
            let v = (from_ahead / (from_ahead - to_ahead)).mul_add(to.z - from.z, from.z);
            (left, right) = (crosses.select(left.min(v), left), crosses.select(right.max(v), right));
        }
        // Twice the widening, since the sides are taken at the true rear.
        (right + 2.0 * widening).simd_ge(self.wedge.left.at(self.wedge.rear))
            & (left - 2.0 * widening).simd_le(self.wedge.right.at(self.wedge.rear))
    }
}
