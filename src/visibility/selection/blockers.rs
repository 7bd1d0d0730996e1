//! Chooses occluders by connectivity, after the from-region form of the frustum tracer FastV.
//!
//! The sides of a fattened box round the cell are divided into patches. The rays from the cell through a patch are its
//! frustum. A connected set of triangles blocks a frustum if the middle ray crosses it and none of its open edges lies
//! in the frustum, so following that one ray finds the candidates. If none blocks, a spray of rays finds the sets that
//! the frustum meets first: taking all that lie in it would choose the whole of a city, since its skyline blocks none.

use std::ops::ControlFlow;

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::face::{Face, FaceId};
use super::sheet::{Guide, Surface};
use crate::geometry::clip::clip_segment;
use crate::geometry::polytope::{Plane, Segment, mean, sides};
use crate::geometry::{Aabb, ROUNDING_M, Ray};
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

/// A connected set of opaque triangles that face the cell.
#[derive(Clone, Debug)]
pub(crate) struct Blocker {
    pub triangles: TriangleSet,
    /// How many frusta it blocks. If none, it was only met on the way.
    pub frusta: u32,
}

/// The sets that block the frusta round `cell`, and those that the other frusta meet.
pub(super) fn find(prepared: &Prepared, cell: Aabb, job: &Job) -> Result<Vec<Blocker>> {
    let surface = Surface::new(prepared, None);
    let mut sets = Sets { surface, cell, all: Vec::new(), of_face: FxHashMap::default() };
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
        let mut met: Vec<(Face, DVec3)> = frustum.spray(cell).filter_map(|ray| sets.first_face(&ray)).collect();
        met.sort_by_key(|(face, _)| face.id);
        met.dedup_by_key(|(face, _)| face.id);
        met
    };
    for (face, point) in open.par_iter().flat_map_iter(spray).collect::<Vec<_>>() {
        job.check()?;
        let set = sets.set_of(&face, point);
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
    surface: Surface<'a>,
    cell: Aabb,
    all: Vec<Set>,
    of_face: FxHashMap<FaceId, usize>,
}

impl Sets<'_> {
    fn first_face(&self, ray: &Ray) -> Option<(Face, DVec3)> {
        self.surface.first_face(ray).map(|(face, distance)| (face, ray.at(distance)))
    }

    fn blocker_of(&mut self, frustum: &Frustum) -> Option<usize> {
        let mut origin = self.cell.centre();
        let direction = (mean(&frustum.patch) - origin).normalize();
        for _ in 0..MOST_LAYERS {
            let (face, point) = self.first_face(&Ray { origin, direction })?;
            let set = self.set_of(&face, point);
            if face.is_clear_of(&self.cell) && !self.all[set].open_edges.iter().any(|&edge| frustum.meets(edge)) {
                return Some(set);
            }
            origin = point + direction * ROUNDING_M;
        }
        None
    }

    /// The set that holds `seed`. A new one grows from `point`.
    fn set_of(&mut self, seed: &Face, point: DVec3) -> usize {
        if let Some(&set) = self.of_face.get(&seed.id) {
            return set;
        }
        let most_faces = MOST_FACES.min(MOST_FACES_IN_ALL.saturating_sub(self.of_face.len()));
        let mut guide = Facing { cell: self.cell, taken: &self.of_face, open_edges: Vec::new() };
        let (faces, open_edges) = match self.surface.walk(seed, point, most_faces, &mut guide) {
            Some(sheet) => (sheet.faces, guide.open_edges),
            None => (vec![*seed], sides(&seed.corners).collect()),
        };
        self.of_face.extend(faces.iter().map(|face| (face.id, self.all.len())));
        let triangles = faces.iter().map(|face| face.id.0).collect();
        self.all.push(Set { triangles, open_edges, frusta: 0, is_met: false });
        self.all.len() - 1
    }
}

/// Joins the faces that the cell's centre sees from the front.
struct Facing<'a> {
    cell: Aabb,
    taken: &'a FxHashMap<FaceId, usize>,
    open_edges: Vec<Segment>,
}

impl Guide for Facing<'_> {
    fn matters(&self, _edge: Segment) -> bool {
        true
    }

    fn admits(&self, face: &Face) -> bool {
        face.plane.height(self.cell.centre()) > 0.0
            && face.is_clear_of(&self.cell)
            && !self.taken.contains_key(&face.id)
    }

    fn meets_border(&mut self, edge: Segment) -> ControlFlow<()> {
        self.open_edges.push(edge);
        ControlFlow::Continue(())
    }
}
