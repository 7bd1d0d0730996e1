//! Gives a beam the faces of one cluster that can block it, as connected blockers.

use fearless_simd::prelude::*;
use glam::Vec3A;

use super::beam::Beam;
use super::blockers::{Blockers, Twin};
use super::edge::{Edge, End, SEAM};
use super::extent::{least, set_lanes};
use super::faces::{DIAGONAL, EDGES, Faces, RearCut};
use super::placed::Placed;
use super::umbra::Depth;
use super::view::{FAR, Margin, ROUNDING, SLANT};
use crate::index::{FACES, NO_TWIN, bits, edge_number, owner_of_edge};

/// A smooth face is taken though it shows its back, while the sine of its angle to the sight line is under this.
const GLANCING: f32 = 0.2;

/// Memory to work in: the faces of a cluster in a beam, a lane for each.
#[derive(Default)]
pub(super) struct Survey {
    /// By side of the face, end of its clipped part, and row of `(u, y, v)`.
    ends: [[[[f32; FACES]; 3]; 2]; 4],
    far: [f32; FACES],
    low: [f32; FACES],
    high: [f32; FACES],
    /// The crossings of the faces' rear cuts over the eyes.
    overhead: [i32; FACES],
    /// Masks of faces: by side, those where it is in the wedge,
    sides_met: [u32; 4],
    /// those that are taken as blockers,
    pub taken: u32,
    /// those of them that are taken with their backs as fronts,
    turned: u32,
    /// and those that have an entry in `overhead`.
    passes_over: u32,
}

impl Survey {
    /// Returns the least distance from which one of the new blockers can hide something.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, beam: &Beam, cell: Vec3A, placed: &Placed, blockers: &mut Blockers) -> f32 {
        (self.sides_met, self.taken, self.turned, self.passes_over) = ([0; 4], 0, 0, 0);
        let wanted = u32::from(placed.cluster.opaque) & (placed.sides.fronts | placed.sides.backs);
        for first in (0..FACES).step_by(S::f32s::LEN) {
            let wanted = wanted >> first & !(u32::MAX << S::f32s::LEN);
            if wanted != 0 {
                self.take(simd, beam, cell, placed, first, wanted);
            }
        }
        let (mut unvisited, mut useful_from) = (self.taken, FAR);
        while unvisited != 0 {
            let mut frontier = 1 << unvisited.trailing_zeros();
            let mut depth = Depth::NONE;
            while frontier != 0 {
                let face = u32::trailing_zeros(frontier) as usize % FACES;
                unvisited &= !(1 << face);
                depth = depth.union(Depth { far: self.far[face], low: self.low[face], high: self.high[face] });
                blockers.add_face(depth);
                frontier = (frontier | self.add_sides(simd, beam, placed, face, blockers)) & unvisited;
            }
            blockers.finish(simd, beam);
            useful_from = least(useful_from, beam.distance_beyond(depth));
        }
        useful_from
    }

    /// Adds the sides of a face that no other face of the cluster cancels. Returns the faces that do.
    #[inline(always)]
    fn add_sides<S: Simd>(&self, simd: S, beam: &Beam, placed: &Placed, face: usize, blockers: &mut Blockers) -> u32 {
        let is_turned = self.turned >> face & 1 != 0;
        let alike = self.taken & if is_turned { self.turned } else { !self.turned };
        let mut neighbours = 0;
        for side in 0..4 {
            if self.sides_met[side] >> face & 1 == 0 {
                continue;
            }
            let twin = placed.cluster.twins[face][side];
            let (twin_cluster, twin_face) = owner_of_edge(twin);
            if twin_cluster == placed.number && alike >> twin_face & 1 != 0 {
                neighbours |= 1 << twin_face;
                continue;
            }
            let tube = placed.tubes.map_or(0.0, |(tubes, stretch)| tubes.radii[side][face] * stretch);
            let margin = Margin { tube, ..placed.margin };
            let end = |end: usize| {
                let [u, y, v] = &self.ends[side][end];
                End::new(beam, Vec3A::new(u[face], y[face], v[face]), margin)
            };
            let from = usize::from(is_turned != placed.is_mirrored);
            let name = |edge| Twin { owner: placed.object << 1 | u32::from(is_turned), edge };
            let twins = (twin != NO_TWIN && twin_cluster != placed.number)
                .then(|| [name(edge_number(placed.number, face as u32, side as u32)), name(twin)]);
            blockers.add_side(simd, beam, [end(from), end(1 - from)], margin, twins);
        }
        if self.passes_over >> face & 1 != 0 {
            blockers.add_overhead(beam, self.overhead[face]);
        }
        neighbours
    }

    /// Chooses among one vector of faces, and clips them. Any choice is correct but that of a face that an eye may cross.
    #[inline(always)]
    fn take<S: Simd>(&mut self, simd: S, beam: &Beam, cell: Vec3A, placed: &Placed, first: usize, wanted: u32) {
        let (margin, lanes) = (placed.margin, first..first + S::f32s::LEN);
        let faces = Faces::<S::f32s>::place(simd, beam, placed.cluster, first, &placed.placing, margin);
        if faces.met & wanted == 0 {
            return;
        }
        let [nu, ny, nv] = match placed.tubes {
            None => faces.normal([0, 2], [1, 3]).0,
            Some((tubes, _)) => placed.placing.normals(simd, &tubes.normals, first),
        };
        let (eye, [u, y, v]) = (beam.middle_eye(), faces.corners[0]);
        let (du, dy, dv) = (u - eye.x, y - eye.y, v - eye.z);
        let away = nu.mul_add(du, ny.mul_add(dy, nv * dv));
        let shows_front = set_lanes(away.simd_lt(0.0)) ^ if placed.is_mirrored { u32::MAX } else { 0 };
        let (fronts, backs) = (placed.sides.fronts >> first, placed.sides.backs >> first);
        // On a rough surface seen at a glance, leaving out each facet that looks away would riddle the blocker with holes.
        let sizes = nu.mul_add(nu, ny.mul_add(ny, nv * nv)) * du.mul_add(du, dy.mul_add(dy, dv * dv));
        let is_glancing =
            set_lanes((away * away).simd_lt(sizes * (GLANCING * GLANCING))) & placed.cluster.smooth >> first;
        // A sill or a reveal that only some of the eyes face must still close the wall round it.
        let (half_height, half_width) = ((beam.high - beam.low) / 2.0 + SEAM, beam.width_at(eye.x) / 2.0 + SEAM);
        let reach = ny.abs().mul_add(half_height, nv.abs() * half_width);
        let is_glancing = is_glancing | set_lanes(away.abs().simd_lt(reach));
        let turned = !shows_front & backs;
        let mut taken = faces.met & wanted & ((shows_front | is_glancing) & fronts | turned);
        if taken == 0 {
            return;
        }

        let (mut near, mut low) = (S::f32s::splat(simd, FAR), S::f32s::splat(simd, FAR));
        let (mut far, mut high) = (-near, -near);
        let pairs = placed.cluster.present >> (FACES + first);
        for edge in 0..EDGES.len() {
            let mut clipped = faces.clip(simd, edge);
            let (mut u, mut y) = (faces.ends(edge, &clipped, 0), faces.ends(edge, &clipped, 1));
            near = clipped.is_met.select(near.min(u[0].min(u[1])), near);
            far = clipped.is_met.select(far.max(u[0].max(u[1])), far);
            low = clipped.is_met.select(low.min(y[0].min(y[1])), low);
            high = clipped.is_met.select(high.max(y[0].max(y[1])), high);
            if edge != DIAGONAL {
                // The face's depth needs its whole thickness, but a side only its own tube.
                if let Some((tubes, stretch)) = placed.tubes {
                    let radii = S::f32s::from_slice(simd, &tubes.radii[edge][lanes.clone()]);
                    clipped = faces.clip_within(simd, edge, Some(radii.mul_add(-stretch, margin.tube) * SLANT));
                    (u, y) = (faces.ends(edge, &clipped, 0), faces.ends(edge, &clipped, 1));
                }
                let v = faces.ends(edge, &clipped, 2);
                for (end, [to_u, to_y, to_v]) in self.ends[edge].iter_mut().enumerate() {
                    u[end].store_slice(&mut to_u[lanes.clone()]);
                    y[end].store_slice(&mut to_y[lanes.clone()]);
                    v[end].store_slice(&mut to_v[lanes.clone()]);
                }
                // A single triangle has no fourth side.
                self.sides_met[edge] |= (set_lanes(clipped.is_met) & if edge == 3 { pairs } else { u32::MAX }) << first;
            }
        }
        let (across, up) = (margin.across + margin.tube, margin.up + margin.tube);
        (near, far, low, high) = (near - across, far + across, low - up, high + up);

        let winding = |lane: usize| if (turned >> lane & 1 != 0) == placed.is_mirrored { 1 } else { -1 };
        for lane in bits(taken & faces.behind).map(|lane| lane as usize) {
            let mut overhead = 0;
            for half in 0..=(pairs >> lane & 1) as usize {
                let Some(cut) = RearCut::of(beam, faces.triangle(lane, half), margin) else { continue };
                (near[lane], low[lane], high[lane]) = (beam.rear, low[lane].min(cut.low), high[lane].max(cut.high));
                overhead += cut.crossing_over(beam, margin, winding(lane));
            }
            self.overhead[first + lane] = overhead;
            self.passes_over |= u32::from(overhead != 0) << (first + lane);
        }
        taken &= beam.shaft_meets(near, far, low, high);
        let among_eyes = set_lanes(near.simd_le(beam.front) & low.simd_le(beam.high) & high.simd_ge(beam.low));
        for lane in bits(taken & among_eyes).map(|lane| lane as usize) {
            let is_clear = |half| faces_whole_cell(beam, cell, faces.triangle(lane, half), winding(lane), margin);
            taken &= !(u32::from(!(0..=(pairs >> lane & 1) as usize).all(is_clear)) << lane);
        }
        far.store_slice(&mut self.far[lanes.clone()]);
        low.store_slice(&mut self.low[lanes.clone()]);
        high.store_slice(&mut self.high[lanes]);
        self.taken |= taken << first;
        self.turned |= (turned & taken) << first;
    }
}

impl RearCut {
    /// What it adds to the count, at the least, of a ray that leaves an eye straight up.
    fn crossing_over(&self, beam: &Beam, margin: Margin, winding: i32) -> i32 {
        if self.high < beam.low {
            return 0;
        }
        let [from, to] = self.ends.map(|at| End::new(beam, at, margin));
        let crossing = if winding > 0 { Edge::crossing(from, to) } else { Edge::crossing(to, from) };
        if self.low > beam.high { crossing } else { crossing.min(0) }
    }
}

/// Whether all of a cell of this half size, at the beam's heights, is surely in front of a triangle.
fn faces_whole_cell(beam: &Beam, cell: Vec3A, [a, b, c]: [Vec3A; 3], winding: i32, margin: Margin) -> bool {
    let (first, second) = (b - a, c - a);
    let normal = first.cross(second) * winding as f32;
    let (centre, half_size) = (
        Vec3A::new(cell.x, (beam.low + beam.high) / 2.0, 0.0),
        cell.with_y((beam.high - beam.low) / 2.0) + margin.tube,
    );
    // The error of each component of the normal, from those of the steps and from its own products.
    let error = Vec3A::new(margin.across, margin.up, margin.across) * (2.0 / 3.0);
    let unsigned_cross =
        |p: Vec3A, q: Vec3A| Vec3A::new(p.y * q.z + p.z * q.y, p.z * q.x + p.x * q.z, p.x * q.y + p.y * q.x);
    let doubt = unsigned_cross(first.abs() + second.abs() + error, error)
        + unsigned_cross(first.abs(), second.abs()) * (4.0 * ROUNDING);
    normal.dot(centre - a) - normal.abs().dot(half_size + error) > doubt.dot((centre - a).abs() + half_size)
}
