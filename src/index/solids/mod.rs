//! Convex solids inside the shells of a mesh.
//!
//! A ray is blocked before it gets from a point where a shell has no winding to one where it has some: see `shell`. A
//! *body* is a shell of any size with what its solids need, and is made only when a method asks for it.
//!
//! An open shell is closed by a lid that exists only here. The lid lies beyond a plane, the body's *mouth*, and the
//! solids before it. A ray from an eye before the mouth to a solid never meets the lid, so the argument holds for it.
//! That is how a house without a floor is solid from the street.

mod convex;
mod rim;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

use glam::{DAffine3, DVec3};

use super::seams::Seams;
use super::shell::{pieces, rim_of, winding_at};
use crate::geometry::clip::clip_polygon;
use crate::geometry::polytope::{Plane, Polytope, Segment};
use crate::geometry::{Aabb, ROUNDING_M, SEAM_M, Triangle, area_normal};
use crate::world::Mesh;
pub(crate) use convex::MOST_FACES;

/// Lengths under this share of a shell's size are noise in its single-precision coordinates.
const NOISE: f64 = 1e-5;
/// Larger shells are terrain or scans, in which a few convex solids are not worth the seconds that they take.
const MOST_TRIANGLES: usize = 100_000;
const NO_BODY: u32 = u32::MAX;

/// The bodies of one mesh, in its own space.
pub(crate) struct Bodies {
    pub all: Vec<Body>,
    /// For each triangle, its body.
    owners: Vec<u32>,
}

pub(crate) struct Body {
    /// By their indices in the mesh.
    pub triangles: Vec<u32>,
    pub bounds: Aabb,
    /// A two-sided shell that is wound inside out is taken the other way round.
    is_reversed: bool,
    /// The edges that no other runs back along.
    rim: Vec<Segment>,
    /// The widest gap at a T-junction that was taken as closed.
    widest_gap: f64,
    /// The whole rim is on or outside it.
    mouth: Option<Plane>,
    solids: OnceLock<Vec<Polytope>>,
}

impl Bodies {
    pub fn of(mesh: &Mesh, seams: &Seams) -> Self {
        let pieces = pieces(mesh, seams, MOST_TRIANGLES);
        let mut owners = vec![NO_BODY; if pieces.is_empty() { 0 } else { mesh.triangles.len() }];
        for (piece, body) in pieces.iter().zip(0..) {
            piece.iter().for_each(|&triangle| owners[triangle as usize] = body);
        }
        Self { all: pieces.into_iter().map(|piece| Body::of(mesh, seams, piece)).collect(), owners }
    }

    pub fn owner_of(&self, triangle: u32) -> Option<u32> {
        self.owners.get(triangle as usize).copied().filter(|&body| body != NO_BODY)
    }
}

impl Body {
    fn of(mesh: &Mesh, seams: &Seams, triangles: Vec<u32>) -> Self {
        let bounds = Aabb::of_points(triangles.iter().flat_map(|&triangle| mesh.corners(triangle)));
        let (rim, widest_gap) = rim::mended(mesh, rim_of(mesh, seams, &triangles), NOISE * bounds.size().length());
        let solids = OnceLock::new();
        let mut body = Self { triangles, bounds, is_reversed: false, rim, widest_gap, mouth: None, solids };

        // Taken from the rim, so that a flat opening adds nothing.
        let apex = body.rim.first().map_or(bounds.centre(), |edge| edge[0]);
        let volume: f64 = body.skin(mesh).map(|triangle| area_normal(&triangle).dot(triangle[0] - apex)).sum();
        if volume < 0.0 && body.triangles.iter().all(|&triangle| mesh.surface_of(triangle).two_sided) {
            body.is_reversed = true;
            body.rim.iter_mut().for_each(|edge| edge.reverse());
        }
        let normal = body.lid().map(|triangle| area_normal(&triangle)).sum::<DVec3>().normalize_or(DVec3::NEG_Y);
        let offset = body.rim.iter().map(|edge| normal.dot(edge[0])).min_by(f64::total_cmp);
        body.mouth = offset.map(|offset| Plane { normal, offset });
        body
    }

    /// A few large convex solids inside it, found on first use. Triangles may reach into them by [`Self::noise`].
    pub fn solids(&self, mesh: &Mesh) -> &[Polytope] {
        self.solids.get_or_init(|| convex::inside(self, mesh))
    }

    pub fn noise(&self) -> f64 {
        NOISE * self.bounds.size().length()
    }

    /// Whether, placed by `world_from_mesh`, it blocks every ray from `eyes` before the ray gets into a solid.
    pub fn is_solid_from(&self, mesh: &Mesh, world_from_mesh: &DAffine3, eyes: &Aabb) -> bool {
        let linear = world_from_mesh.matrix3;
        // No unit vector becomes longer than the root of the largest row sum of the Gram matrix.
        let stretch = ((linear.transpose() * linear).abs() * DVec3::ONE).max_element().sqrt();
        let gap_m = self.widest_gap * stretch;
        if !linear.determinant().is_normal() || gap_m > SEAM_M {
            return false;
        }
        if self.mouth.is_some_and(|mouth| mouth.transformed(world_from_mesh).highest(eyes) > ROUNDING_M) {
            return false;
        }
        let near_eyes = eyes.grown(gap_m + 4.0 * ROUNDING_M);
        if !self.bounds.transformed(world_from_mesh).overlaps(&near_eyes) {
            return true;
        }
        let touches = |triangle: Triangle| {
            let corners = triangle.map(|corner| world_from_mesh.transform_point3(corner));
            Aabb::of_points(corners).overlaps(&near_eyes)
                && !clip_polygon(&Plane::around(&near_eyes), corners.into()).is_empty()
        };
        // The eye may lie on the lid, where rounding would decide its winding, so it steps off towards the solids.
        let eye = linear.inverse() * (eyes.centre() - world_from_mesh.translation);
        let eye = self.mouth.map_or(eye, |mouth| eye - mouth.normal * (2.0 * ROUNDING_M / stretch));
        !self.skin(mesh).any(touches) && self.winding(mesh, eye).is_some_and(|winding| winding <= 0)
    }

    fn skin(&self, mesh: &Mesh) -> impl Iterator<Item = Triangle> {
        let turned = |[a, b, c]: Triangle| if self.is_reversed { [a, c, b] } else { [a, b, c] };
        self.triangles.iter().map(move |&triangle| turned(mesh.corners(triangle)))
    }

    /// A fan over the rim, which closes the skin.
    fn lid(&self) -> impl Iterator<Item = Triangle> {
        self.rim.iter().map(|&[from, to]| [self.rim[0][0], to, from])
    }

    /// How many times the skin and the lid wrap round a point. One ray might slip through a mended gap, so two must agree.
    fn winding(&self, mesh: &Mesh, point: DVec3) -> Option<i32> {
        let mut counts = (0..3).filter_map(|up| winding_at(self.skin(mesh).chain(self.lid()), point, up));
        counts.next().filter(|&first| counts.next() == Some(first))
    }
}
