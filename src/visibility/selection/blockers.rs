//! Chooses occluders by connectivity, after the from-region form of the frustum tracer FastV.
//!
//! The sides of a fattened box round the cell are divided into patches. The rays from the cell through a patch are its
//! frustum. A connected set of triangles blocks a frustum if the middle ray crosses it and none of its open edges lies
//! in the frustum, so following that one ray finds the candidates. If none blocks, a spray of rays finds the sets that
//! the frustum meets first: taking all that lie in it would choose the whole of a city, since its skyline blocks none.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::geometry::clip::{clip_polygon, clip_segment};
use crate::geometry::polytope::{Plane, Segment, mean, sides};
use crate::geometry::{Aabb, ROUNDING_M, Ray, SEAM_M, Triangle, area_normal};
use crate::visibility::{Prepared, TriangleSet};
use crate::{Job, Result};

/// The box reaches this many of the cell's diagonals beyond it, so that a frustum is hardly wider than its patch.
const FATTENING: f64 = 16.0;
/// The patches along an edge of the box.
const PATCHES: u32 = 8;
/// How many surfaces along the middle ray are tried as blockers.
const MOST_LAYERS: usize = 3;
/// The rays that look through a frustum without a blocker.
const SPRAY: u32 = 64;
/// The faces of one set, and of all sets together. Beyond the latter each set is a single triangle.
const MOST_FACES: usize = 4096;
const MOST_FACES_IN_ALL: usize = 32_768;
/// An edge is felt at these shares of its length, by rays that reach this far before and behind it.
const FELT_AT: [f64; 3] = [0.5, 0.02, 0.98];
const FEELER_M: f64 = 0.02;

/// A connected set of opaque triangles that face the cell.
#[derive(Clone, Debug)]
pub(crate) struct Blocker {
    pub triangles: TriangleSet,
    /// How many frusta it blocks. If none, it was only met on the way.
    pub frusta: u32,
}

/// The sets that block the frusta round `cell`, and those that the other frusta meet.
pub(super) fn find(prepared: &Prepared, cell: Aabb, job: &Job) -> Result<Vec<Blocker>> {
    let mut sets = Sets { prepared, cell, all: Vec::new(), of_face: FxHashMap::default() };
    let (frusta, mut open) = (Frustum::all_round(cell), Vec::new());
    job.begin("finding blockers", frusta.len());
    for frustum in &frusta {
        job.check()?;
        match sets.blocker_of(frustum) {
            Some(set) => sets.all[set].frusta += 1,
            None => open.push(frustum),
        }
        job.advance(1);
    }

    let spray = |frustum: &&Frustum| {
        let mut met: Vec<u32> = frustum
            .spray(cell)
            .filter_map(|ray| prepared.first_blocker(&ray, f64::INFINITY))
            .map(|hit| hit.triangle)
            .collect();
        met.sort_unstable();
        met.dedup();
        met
    };
    for triangle in open.par_iter().flat_map_iter(spray).collect::<Vec<_>>() {
        job.check()?;
        let set = sets.set_of(triangle);
        sets.all[set].is_met = true;
    }
    let kept = sets.all.into_iter().filter(|set| set.frusta > 0 || set.is_met);
    Ok(kept.map(|set| Blocker { triangles: set.triangles, frusta: set.frusta }).collect())
}

/// The rays from the cell through one patch.
struct Frustum {
    patch: [DVec3; 4],
    /// Up to the patch they lie within the planes that support it and the cell, then within those that separate them.
    stretches: [Vec<Plane>; 2],
}

impl Frustum {
    fn all_round(cell: Aabb) -> Vec<Self> {
        let half = cell.size() / 2.0 + FATTENING * cell.size().length().max(1.0);
        let mut frusta = Vec::new();
        for (axis, sign) in (0..3).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
            let [out, u, v] = [0, 1, 2].map(|turn| DVec3::AXES[(axis + turn) % 3]);
            let share = |step: u32| 2.0 * f64::from(step) / f64::from(PATCHES) - 1.0;
            let corner = |(i, j)| cell.centre() + half * ((out + u * share(i)) * sign + v * share(j));
            for (i, j) in (0..PATCHES * PATCHES).map(|index| (index / PATCHES, index % PATCHES)) {
                frusta.push(Self::new([(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)].map(corner), out * sign, &cell));
            }
        }
        frusta
    }

    /// The patch runs counter-clockwise round `outwards`.
    fn new(patch: [DVec3; 4], outwards: DVec3, cell: &Aabb) -> Self {
        let window = Plane::through(patch[0], outwards);
        let supporting = sides(&patch).filter_map(|[from, to]| Plane::supporting(from, from - to, cell));
        let separating = sides(&patch).filter_map(|[from, to]| Plane::supporting(from, to - from, cell));
        let behind_cell = Plane { normal: -outwards, offset: cell.support(-outwards) };
        let near = supporting.chain([window, behind_cell]).collect();
        Self { stretches: [near, separating.chain([window]).map(Plane::flipped).collect()], patch }
    }

    fn meets(&self, edge: Segment) -> bool {
        self.stretches.iter().any(|planes| clip_segment(planes, edge).is_some())
    }

    /// Rays spread evenly over the cell and the patch, by multiples of irrational numbers.
    fn spray(&self, cell: Aabb) -> impl Iterator<Item = Ray> {
        let [a, b, _, d] = self.patch;
        (0..SPRAY).map(move |index| {
            let [x, y, z, u, v] =
                [2.0, 3.0, 7.0, 11.0, 5.0].map(|it: f64| (0.5 + f64::from(index) * it.sqrt()).fract());
            let origin = cell.min + cell.size() * DVec3::new(x, y, z);
            Ray { origin, direction: (a + (b - a) * u + (d - a) * v - origin).normalize() }
        })
    }
}

struct Set {
    triangles: TriangleSet,
    open_edges: Vec<Segment>,
    frusta: u32,
    is_met: bool,
}

/// The connected sets that have been walked. All frusta share them, and no face is in two.
struct Sets<'a> {
    prepared: &'a Prepared,
    cell: Aabb,
    all: Vec<Set>,
    of_face: FxHashMap<u32, usize>,
}

impl Sets<'_> {
    fn blocker_of(&mut self, frustum: &Frustum) -> Option<usize> {
        let origin = self.cell.centre();
        let mut ray = Ray { origin, direction: (mean(&frustum.patch) - origin).normalize() };
        for _ in 0..MOST_LAYERS {
            let hit = self.prepared.first_blocker(&ray, f64::INFINITY)?;
            let set = self.set_of(hit.triangle);
            let is_clear = self.is_clear(&self.prepared.world.triangle(hit.triangle).0);
            if is_clear && !self.all[set].open_edges.iter().any(|&edge| frustum.meets(edge)) {
                return Some(set);
            }
            ray.origin = ray.at(hit.distance + ROUNDING_M);
        }
        None
    }

    /// Whether a triangle stays out of the cell, so that no eye is behind it.
    fn is_clear(&self, corners: &Triangle) -> bool {
        !Aabb::of_points(*corners).overlaps(&self.cell)
            || clip_polygon(&Plane::around(&self.cell), corners.into()).is_empty()
    }

    /// The set that holds `seed`. A new one grows over the triangles that turn the same side to the cell's centre.
    fn set_of(&mut self, seed: u32) -> usize {
        if let Some(&set) = self.of_face.get(&seed) {
            return set;
        }
        let (world, set, eye) = (&self.prepared.world, self.all.len(), self.cell.centre());
        let shows_front = |corners: &Triangle| area_normal(corners).dot(eye - corners[0]) > 0.0;
        let is_front = shows_front(&world.triangle(seed).0);

        let most_faces = MOST_FACES.min(MOST_FACES_IN_ALL.saturating_sub(self.of_face.len()));
        let (mut members, mut open_edges, mut next) = (vec![seed], Vec::new(), 0);
        self.of_face.insert(seed, set);
        while let Some(&member) = members.get(next) {
            for side in 0..3 {
                let (edge, neighbours) = self.across(member, side, is_front);
                let mut is_closed = !neighbours.is_empty();
                for triangle in neighbours {
                    let (corners, surface) = world.triangle(triangle);
                    let may_join = surface.opaque && (is_front || surface.two_sided) && self.is_clear(&corners);
                    match self.of_face.get(&triangle) {
                        Some(&owner) => is_closed &= owner == set,
                        None if may_join && members.len() < most_faces => {
                            self.of_face.insert(triangle, set);
                            members.push(triangle);
                        }
                        None => is_closed = false,
                    }
                }
                open_edges.extend((!is_closed).then_some(edge));
            }
            next += 1;
        }
        self.all.push(Set { triangles: members.into_iter().collect(), open_edges, frusta: 0, is_met: false });
        set
    }

    /// A side of a triangle, and the triangles that carry the surface on beyond all of it. If its mesh has none that
    /// shows the same side, short rays feel for them just past the edge: that crosses T-junctions, and joins objects.
    fn across(&self, triangle: u32, side: u32, is_front: bool) -> (Segment, Vec<u32>) {
        let (world, eye) = (&self.prepared.world, self.cell.centre());
        let object = world.object_of(triangle);
        let (first, seams) = (world.triangles_of(object).start, self.prepared.seams_of(object));
        let (placed, mesh) = (world.objects[object as usize].world_from_mesh, world.mesh_of(object));
        let position = |vertex: u32| placed.transform_point3(mesh.positions[vertex as usize].into());
        let edge = 3 * (triangle - first) + side;
        let ([from, to], apex) = (seams.ends(edge).map(position), position(seams.apex(edge)));

        let shows_same_side = |&other: &u32| {
            let corners = world.triangle(other).0;
            (area_normal(&corners).dot(eye - corners[0]) > 0.0) == is_front
        };
        let feel = |share: f64| {
            let across = (to - from).cross(from - eye).try_normalize()?;
            let point = from.lerp(to, share) - across * across.dot(apex - from).signum() * SEAM_M;
            let direction = (point - eye).try_normalize()?;
            let ray = Ray { origin: point - direction * FEELER_M, direction };
            self.prepared.first_blocker(&ray, 2.0 * FEELER_M).map(|hit| hit.triangle)
        };
        let neighbours = match seams.across(edge).map(|index| first + index).filter(shows_same_side) {
            Some(twin) => Some(vec![twin]),
            None => FELT_AT.into_iter().map(feel).collect(),
        };
        ([from, to], neighbours.unwrap_or_default())
    }
}
