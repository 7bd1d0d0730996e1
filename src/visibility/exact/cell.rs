//! Queries from a viewcell: to one of the scene's triangles, and to a box.

use glam::DVec3;

use super::polygon::{Source, Target, faces_of};
use super::search::Search;
use super::tolerance::EDGE_ON_M;
use super::{Verdict, Witness};
use crate::geometry::clip::clip_polygon;
use crate::geometry::polytope::{Plane, mean};
use crate::geometry::{Aabb, Ray, SEAM_M, Triangle};
use crate::{Result, Viewcell};

/// How far in front of a triangle in the cell an eye is put, in turn.
const STEPS_BACK_M: [f64; 4] = [0.1, 1e-2, 1e-3, 1e-5];

impl Search<'_> {
    /// Whether the cell sees a drawn side of a triangle.
    pub fn triangle(&mut self, cell: Viewcell, triangle: u32) -> Result<Verdict> {
        let (corners, surface) = self.prover.prepared.world.triangle(triangle);
        self.piece(cell, corners, surface.two_sided)
    }

    /// The same for any triangle in world space, such as a piece of one of the scene's.
    pub fn piece(&mut self, cell: Viewcell, [a, b, c]: Triangle, two_sided: bool) -> Result<Verdict> {
        let drawn = [[a, b, c], [a, c, b]].into_iter().take(1 + usize::from(two_sided));
        let cell = cell.bounds();
        let targets = drawn.filter_map(|corners| Target::new(corners.into()));
        Verdict::of_any(targets.filter(|target| target.plane.highest(&cell) > 0.0).map(|target| {
            match self.within(&cell, &target) {
                Verdict::Hidden => self.beyond(&cell, &target),
                Verdict::Undecided => Verdict::of_any([Ok(Verdict::Undecided), self.beyond(&cell, &target)]),
                visible => Ok(visible),
            }
        }))
    }

    /// Whether it is proven that no ray from the cell gets into a box.
    pub fn is_hidden(&mut self, cell: Viewcell, bounds: &Aabb) -> Result<bool> {
        // The margin keeps the contents clear of what counts as a crack at the rims of the faces.
        let (cell, bounds) = (cell.bounds(), bounds.grown(2.0 * SEAM_M));
        if cell.overlaps(&bounds) {
            return Ok(false);
        }
        for target in faces_of(&bounds).into_iter().filter_map(|(corners, _)| Target::new(corners.into())) {
            if target.plane.highest(&cell) > 0.0 && self.beyond(&cell, &target)? != Verdict::Hidden {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The verdict on the part of the target outside the cell.
    fn beyond(&mut self, cell: &Aabb, target: &Target) -> Result<Verdict> {
        self.between(&Source::of_cell(cell, mean(&target.corners)), target)
    }

    /// The verdict on the part inside the cell, which an eye just in front of it sees.
    fn within(&self, cell: &Aabb, target: &Target) -> Verdict {
        if !Aabb::of_points(target.corners.iter().copied()).overlaps(cell) || target.plane.highest(cell) < EDGE_ON_M {
            return Verdict::Hidden;
        }
        let origin = cell.centre();
        let near_cell = Aabb::around(DVec3::ZERO, cell.size() / 2.0).grown(EDGE_ON_M);
        let part = clip_polygon(&Plane::around(&near_cell), target.core(origin));
        if part.is_empty() {
            return Verdict::Hidden;
        }
        let (aim, prepared) = (mean(&part) + origin, &self.prover.prepared);
        let is_open = |ray: &Ray| {
            let blocker = prepared.first_blocker(ray, 1.0);
            target.is_met_by(ray)
                && blocker.is_none_or(|hit| target.coincides_with(&prepared.world.triangle(hit.triangle).0))
        };
        let rays =
            STEPS_BACK_M.map(|step| Ray::between((aim + target.plane.normal * step).clamp(cell.min, cell.max), aim));
        rays.into_iter().find(is_open).map_or(Verdict::Undecided, |ray| Verdict::Visible(Witness::along(&ray)))
    }
}
