//! The convex parts that a mesh really has: solids inside it, which the index finds, and polygons on it.
//!
//! A convex mesh is its own single solid. The hull of any other would fill its arches and courtyards.
//! An open mesh, or one that an eye is in or looks into, has only its largest polygons.

mod polygons;

use std::cmp::Reverse;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};

use self::polygons::{Facet, convex_polygons};
use crate::geometry::polytope::{Plane, Polytope, sides};
use crate::geometry::{Aabb, area_normal};
use crate::index::solids::{Bodies, MOST_FACES};
use crate::world::Mesh;

const MOST_SOLIDS: usize = 6;
const MOST_POLYGONS: usize = 24;
/// Lengths under this share of a mesh's size are noise in its coordinates.
const NOISE: f64 = 1e-4;

/// What lies across the sides of a polygon that stands alone.
pub(super) const NO_FACE: u32 = MOST_FACES as u32;

/// A side of one face of a part, counter-clockwise from the front and in the mesh's space. The sides of a face follow
/// each other. Mirrors `Side` in `shaders/growth.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Side {
    pub from: Vec3,
    /// The face's number within its part.
    pub face: u32,
    pub to: Vec3,
    /// The face on the other side, or [`NO_FACE`].
    pub across: u32,
    pub normal: Vec3,
    padding: u32,
}

#[derive(Default)]
pub(super) struct Shape {
    pub sides: Vec<Side>,
    /// Ranges of `sides`: the solids, the polygons that no solid holds, then the other polygons.
    parts: Vec<Range<usize>>,
    solid_count: usize,
    loose_count: usize,
    /// The bodies that the solids lie in.
    pub bodies: Vec<usize>,
}

impl Shape {
    pub fn of(mesh: &Mesh, bodies: &Bodies) -> Self {
        let facets = opaque_facets(mesh);
        let bounds = Aabb::of_points(facets.iter().flat_map(|facet| facet.corners));
        let noise = NOISE * bounds.size().length();
        let mut polygons = convex_polygons(&facets, noise);
        polygons.sort_by(|a, b| b.area.total_cmp(&a.area));
        polygons.truncate(MOST_POLYGONS);

        let mut largest: Vec<usize> = (0..bodies.all.len()).collect();
        largest.sort_by_key(|&body| Reverse(bodies.all[body].bounds.size().element_product().to_bits()));
        let in_body = |&body: &usize| bodies.all[body].solids(mesh).iter().map(move |solid| (body, solid));
        let (mut owners, solids): (Vec<usize>, Vec<&Polytope>) =
            largest.iter().take(MOST_SOLIDS).flat_map(in_body).take(MOST_SOLIDS).unzip();
        owners.dedup();
        let is_held = |points: &[DVec3]| {
            solids.iter().any(|it| it.planes().all(|plane| points.iter().all(|&point| plane.height(point) < noise)))
        };

        let mut shape = Self { solid_count: solids.len(), bodies: owners, ..Self::default() };
        solids.iter().for_each(|solid| shape.push_solid(solid, noise));
        let (held, loose): (Vec<_>, Vec<_>) = polygons.iter().partition(|it| is_held(&it.corners));
        shape.loose_count = loose.iter().map(|polygon| 1 + usize::from(polygon.two_sided)).sum();
        for polygon in loose.into_iter().chain(held) {
            shape.push_polygon(&polygon.corners, polygon.normal);
            if polygon.two_sided {
                shape.push_polygon(&polygon.corners.iter().rev().copied().collect::<Vec<_>>(), -polygon.normal);
            }
        }
        shape.sides.shrink_to_fit();
        shape
    }

    /// The parts that stand for the mesh. Solids do so only for eyes that are `outside` it and cannot look into it.
    pub fn parts(&self, outside: impl FnOnce() -> bool) -> &[Range<usize>] {
        if self.solid_count > 0 && outside() {
            &self.parts[..self.solid_count + self.loose_count]
        } else {
            &self.parts[self.solid_count..]
        }
    }

    fn push_solid(&mut self, solid: &Polytope, noise: f64) {
        let first = self.sides.len();
        for (face, (plane, polygon)) in solid.faces.iter().enumerate() {
            // A side of next to no length has no direction to speak of.
            for ends in sides(polygon).filter(|[from, to]| from.distance(*to) > 0.01 * noise) {
                let gap = |other: usize| ends.iter().map(|&end| solid.faces[other].0.height(end).abs()).sum::<f64>();
                let others = (0..solid.faces.len()).filter(|&other| other != face);
                let across = others.min_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(face);
                self.push_side(ends, plane.normal, face as u32, across as u32);
            }
        }
        self.parts.push(first..self.sides.len());
    }

    fn push_polygon(&mut self, corners: &[DVec3], normal: DVec3) {
        let first = self.sides.len();
        sides(corners).for_each(|ends| self.push_side(ends, normal, 0, NO_FACE));
        self.parts.push(first..self.sides.len());
    }

    fn push_side(&mut self, ends: [DVec3; 2], normal: DVec3, face: u32, across: u32) {
        let [from, to] = ends.map(|end| end.as_vec3());
        self.sides.push(Side { from, face, to, across, normal: normal.as_vec3(), padding: 0 });
    }
}

/// The triangles that block sight.
fn opaque_facets(mesh: &Mesh) -> Vec<Facet> {
    let facet = |triangle: u32| {
        let (corners, surface) = (mesh.corners(triangle), mesh.surface_of(triangle));
        let normal = area_normal(&corners).try_normalize().filter(|_| surface.opaque)?;
        Some(Facet { corners, plane: Plane::through(corners[0], normal), two_sided: surface.two_sided })
    };
    (0..mesh.triangles.len() as u32).filter_map(facet).collect()
}
