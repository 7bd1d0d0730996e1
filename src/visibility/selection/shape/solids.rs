//! Convex solids inside a closed mesh.
//!
//! A solid starts as the mesh's box, and each triangle that reaches into it cuts it back to the side of a seed point.
//! No triangle passes through what is left, so that is inside the mesh if the seed is. The winding number tells: it is
//! a whole number only if the mesh is closed, and it asks nothing of how the triangles are joined.

use std::f64::consts::TAU;

use glam::DVec3;

use super::MOST_FACES;
use super::polygons::Facet;
use crate::geometry::clip::clip_polygon;
use crate::geometry::polytope::{Plane, Polytope, holds, nearest_on, sides};
use crate::geometry::{Aabb, Ray, Triangle, area_normal};

/// A mesh counts as closed if its holes fill less than this share of the view from inside.
const LEAK: f64 = 1e-3;

/// How many times triangles that face outwards wrap round a point.
pub(crate) fn winding(triangles: impl Iterator<Item = Triangle>, point: DVec3) -> f64 {
    let half_solid_angle = |triangle: Triangle| {
        let [a, b, c] = triangle.map(|corner| (corner - point).normalize_or_zero());
        a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
    };
    triangles.map(half_solid_angle).sum::<f64>() / TAU
}

/// The opaque triangles of a mesh, as what may be the skin of a body.
pub(super) struct Body<'a> {
    facets: &'a [Facet],
    bounds: Aabb,
    noise: f64,
    /// The one plane that could close the skin, if it needs closing.
    pub mouth: Option<Plane>,
}

impl<'a> Body<'a> {
    pub fn new(facets: &'a [Facet], bounds: Aabb, noise: f64) -> Self {
        let missing = -facets.iter().map(|facet| area_normal(&facet.corners)).sum::<DVec3>();
        let mouth = (missing.length() > noise * bounds.size().length()).then(|| {
            let normal = missing.normalize();
            let heights = facets.iter().flat_map(|facet| facet.corners).map(|corner| corner.dot(normal));
            Plane { normal, offset: heights.fold(f64::NEG_INFINITY, f64::max) }
        });
        Self { facets, bounds, noise, mouth }
    }

    /// The point halfway from a point of the skin, which has `normal`, to the skin opposite.
    pub fn point_behind(&self, point: DVec3, normal: DVec3) -> Option<DVec3> {
        let ray = Ray { origin: point - normal * self.noise, direction: -normal };
        let to_mouth = self.mouth.map(|mouth| mouth.height(ray.origin) / mouth.normal.dot(normal));
        let distances = self.facets.iter().filter_map(|facet| ray.meets(&facet.corners, true)).chain(to_mouth);
        let distance = distances.filter(|&distance| distance > 0.0).min_by(f64::total_cmp)?;
        Some(ray.at(distance / 2.0)).filter(|&seed| self.bounds.grown(-2.0 * self.noise).contains(seed))
    }

    /// Whether the skin is closed round `point`. Its shadow on the mouth's plane is its lid.
    pub fn holds(&self, point: DVec3) -> bool {
        let skin = || self.facets.iter().map(|facet| facet.corners);
        let lid = self.mouth.map_or(0.0, |mouth| {
            winding(skin().map(|corners| corners.map(|it| it - mouth.normal * mouth.height(it))), point)
        });
        let turns = winding(skin(), point) - lid;
        turns > 0.5 && (turns - turns.round()).abs() < LEAK
    }

    /// A large convex solid round a point inside. One that would need too many faces is made coarser and smaller.
    pub fn solid_round(&self, seed: DVec3) -> Option<Polytope> {
        let mut cutters: Vec<(f64, &Facet)> = self.facets.iter().map(|it| (remoteness(it, seed), it)).collect();
        cutters.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut slack = self.noise;
        loop {
            let mut solid = Polytope::new(&self.bounds, self.mouth.as_slice());
            // Triangles may reach into the solid, but not into its core.
            let core_of = |solid: &Polytope| solid.planes().map(|plane| plane.inset(slack)).collect::<Vec<_>>();
            let mut core = core_of(&solid);
            for (_, facet) in &cutters {
                let is_beside = |plane: &Plane| facet.corners.iter().all(|&corner| plane.height(corner) > 0.0);
                if core.iter().any(is_beside) || clip_polygon(&core, facet.corners.into()).is_empty() {
                    continue;
                }
                solid.cut(if facet.plane.height(seed) < 0.0 { facet.plane } else { facet.plane.flipped() });
                core = core_of(&solid);
                if core.is_empty() || core.len() > MOST_FACES {
                    break;
                }
            }
            if core.is_empty() || !holds(&core, &[seed]) {
                return None;
            }
            if core.len() <= MOST_FACES {
                if slack > self.noise {
                    core.iter().for_each(|&plane| solid.cut(plane));
                }
                return Some(solid).filter(|solid| solid.faces.len() <= MOST_FACES);
            }
            slack *= 3.0;
        }
    }
}

/// The distance to a triangle over the cosine at which it is seen. Cutting in this order lets the pane of a window
/// take the reveals with it, whose own planes would halve the building.
fn remoteness(facet: &Facet, point: DVec3) -> f64 {
    let depth = facet.plane.height(point).abs();
    let is_within = |[from, to]: [DVec3; 2]| (to - from).cross(point - from).dot(facet.plane.normal) >= 0.0;
    if sides(&facet.corners).all(is_within) {
        return depth;
    }
    let squared = sides(&facet.corners).map(|side| nearest_on(side, point).distance_squared(point));
    squared.fold(f64::INFINITY, f64::min) / depth
}
