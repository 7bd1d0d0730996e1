//! Convex umbrae of the floors and ceilings round a cell.
//!
//! A ray-space beam counts an occluder only beyond its far end, so it sees through the floor that the cell stands on.
//! Here a few rays look for such surfaces. From each, a walk spreads over the connected sheet, and every open edge that
//! it meets cuts a convex shaft by a plane that supports the edge and the cell. What is left of the shaft behind the
//! sheet is hidden from every eye. For a convex floor that is its exact umbra; for any other it is a convex part of it.

use std::cell::Cell;
use std::f64::consts::TAU;
use std::ops::ControlFlow;

use glam::{DVec3, DVec4};

use super::face::Face;
use super::sheet::{Guide, Surface};
use crate::geometry::clip::{clip_polygon, clip_segment};
use crate::geometry::polytope::{Plane, Polytope, Segment, holds, may_overlap, mean};
use crate::geometry::{Aabb, ROUNDING_M, Ray};
use crate::visibility::Prepared;

/// The faces that one walk may join, and all walks of a cell together.
const MOST_FACES: usize = 400;
const MOST_FACES_IN_ALL: usize = 2000;
/// The umbra begins this far behind the sheet, so that what coincides with the sheet stays visible.
const BEHIND_M: f64 = 2e-3;
/// The sides of the umbra are moved in by this, which is far more than their rounding.
const INSET_M: f64 = 1e-4;
/// A flat floor may sag by this.
const FLATNESS_M: f64 = 5e-3;
/// The rays that look for floors: how far they lean from the vertical, as a tangent, and how many lean so. Those
/// that lean get past furniture and stairwells.
const RINGS: [(f64, u32); 2] = [(0.0, 1), (1.5, 6)];
/// Faces whose normal has a smaller vertical part are walls or terrain, which ray space uses well.
const LEVEL: f64 = 0.999;
/// A floor is worth a walk if there is something behind it within this tangent of the vertical.
const WIDEST_LEAN: f64 = 3.0;
/// An edge cuts the shaft along its own line, unless a cut past its end leaves this many times more room.
const CORNER_CUT_GAIN: f64 = 1.5;
/// The tree boxes that a search for hidden geometry may enter.
const MOST_BOXES: u32 = 400;

/// Regions that no eye of a cell sees into.
#[derive(Clone, Debug, Default)]
pub(crate) struct Precull {
    /// Each umbra is the points `p` of the scene's bounds with `plane.xyz · p + plane.w < 0` for all its planes, whose
    /// normals have unit length, in world space.
    pub umbrae: Vec<Vec<DVec4>>,
}

impl Precull {
    /// Only the objects in `occluders` occlude, or all.
    pub(super) fn new(prepared: &Prepared, cell: Aabb, occluders: Option<&[u32]>) -> Self {
        let surface = Surface::new(prepared, occluders);
        let mut search = Search { surface, cell, umbrae: Vec::new(), faces_left: MOST_FACES_IN_ALL };
        for (lean, count) in RINGS {
            for turn in (0..count).map(|step| TAU * (f64::from(step) + 0.3) / f64::from(count)) {
                for up in [-1.0, 1.0] {
                    search.look(DVec3::new(lean * turn.cos(), up, lean * turn.sin()).normalize());
                }
            }
        }
        Self { umbrae: search.umbrae.iter().map(|umbra| umbra.iter().map(|it| it.coefficients()).collect()).collect() }
    }
}

struct Search<'a> {
    surface: Surface<'a>,
    cell: Aabb,
    umbrae: Vec<Vec<Plane>>,
    faces_left: usize,
}

impl Search<'_> {
    /// Adds the umbra of the floor or ceiling that lies in `direction`, if it hides something new.
    fn look(&mut self, direction: DVec3) {
        let ray = Ray { origin: self.cell.centre(), direction };
        let Some((seed, distance)) = self.surface.first_face(&ray) else { return };
        if seed.plane.normal.y.abs() < LEVEL {
            return;
        }
        let (hit, target) = (ray.at(distance), ray.at(2.0 * distance));
        let back = DVec3::Y * -direction.y.signum();
        let beside = [DVec3::X, -DVec3::X, DVec3::Z, -DVec3::Z].map(|side| {
            let normal = (side + back * WIDEST_LEAN).normalize();
            Plane { normal, offset: self.cell.support(normal) }
        });
        let cone = [&beside[..], &[seed.plane.inset(BEHIND_M)]].concat();
        let is_known = self.umbrae.iter().any(|umbra| holds(umbra, &[target]));
        if !is_known && self.faces_left > 0 && self.hides_more(&cone, true) {
            let umbra = self.umbra(&seed, hit, target).filter(|umbra| self.hides_more(umbra, false));
            self.umbrae.extend(umbra);
        }
    }

    /// A convex umbra of the sheet round `seed`, made of faces that do not sink through its plane.
    fn umbra(&mut self, seed: &Face, hit: DVec3, target: DVec3) -> Option<Vec<Plane>> {
        let floor = seed.plane.inset(FLATNESS_M);
        let behind_cell = Plane { normal: floor.normal, offset: self.cell.support(floor.normal) + INSET_M };
        let mut shaft = Shaft { cell: self.cell, target, floor, planes: vec![behind_cell] };
        let sheet = self.surface.walk(seed, hit, MOST_FACES.min(self.faces_left), &mut shaft)?;
        self.faces_left -= sheet.faces.len();

        let deepest = sheet.faces.iter().flat_map(|face| face.corners).map(|corner| floor.height(corner));
        let deepest = deepest.fold(floor.lowest(&self.cell), f64::min);
        let mut planes = vec![floor.inset(BEHIND_M - deepest)];
        planes.extend(shaft.planes.iter().map(|plane| plane.inset(INSET_M)));
        let solid = Polytope::new(&self.surface.prepared.scene.bounds().grown(1.0), &planes);
        planes = solid.planes().filter(|plane| planes.contains(plane)).collect();

        let corners: Vec<DVec3> = solid.corners().collect();
        let probes = corners.iter().map(|&corner| [self.cell.centre(), mean(&corners).lerp(corner, 0.37)]);
        let count = probes.filter(|[_, end]| holds(&planes, &[*end])).find_map(|probe| sheet.crossings(probe))?;
        (count > 0 && !planes.is_empty()).then_some(planes)
    }

    /// Whether `region` holds a triangle, or with `partly` a part of one, that no umbra so far holds. A search that
    /// grows long ends with yes.
    fn hides_more(&self, region: &[Plane], partly: bool) -> bool {
        let (found, mut boxes) = (Cell::new(false), 0);
        let enter = |bounds: &Aabb| {
            let hidden = |umbra: &Vec<Plane>| umbra.iter().all(|plane| plane.highest(bounds) < 0.0);
            let entered = !found.get() && may_overlap(region, bounds) && !self.umbrae.iter().any(hidden);
            boxes += u32::from(entered);
            found.set(found.get() || boxes > MOST_BOXES);
            entered
        };
        self.surface.prepared.for_triangles(enter, |object, index| {
            let (corners, _) = self.surface.prepared.scene.object_triangle(object, index);
            let inside = holds(region, &corners) || partly && !clip_polygon(region, corners.into()).is_empty();
            found.set(found.get() || inside && !self.umbrae.iter().any(|umbra| holds(umbra, &corners)));
        });
        found.get()
    }
}

/// A convex region that holds the cell and none of a sheet's open edges.
struct Shaft {
    cell: Aabb,
    /// A point behind the sheet that cuts keep away from.
    target: DVec3,
    /// No face that reaches inside this plane joins the sheet.
    floor: Plane,
    planes: Vec<Plane>,
}

impl Guide for Shaft {
    fn matters(&self, edge: Segment) -> bool {
        clip_segment(&self.planes, edge).is_some()
    }

    fn admits(&self, face: &Face) -> bool {
        face.corners.iter().all(|&corner| self.floor.height(corner) >= 0.0) && face.is_clear_of(&self.cell)
    }

    fn meets_border(&mut self, edge @ [from, to]: Segment) -> ControlFlow<()> {
        let Some(inside) = clip_segment(&self.planes, edge) else { return ControlFlow::Continue(()) };
        let eye = self.cell.centre();
        let across = |end: DVec3| (end, (self.target - eye).cross(end - eye), 1.0);
        let cuts = [(from, to - from, CORNER_CUT_GAIN), across(inside[0]), across(inside[1])]
            .into_iter()
            .flat_map(|(point, along, gain)| [(point, along, gain), (point, -along, gain)])
            .filter_map(|(point, along, gain)| Some((Plane::supporting(point, along, &self.cell)?, gain)))
            .filter(|(plane, _)| inside.iter().all(|&end| plane.height(end) >= -ROUNDING_M))
            .map(|(plane, gain)| (plane, -plane.height(self.target) * gain));
        let Some((plane, _)) = cuts.max_by(|a, b| a.1.total_cmp(&b.1)) else { return ControlFlow::Break(()) };
        self.planes.push(plane);
        ControlFlow::Continue(())
    }
}
