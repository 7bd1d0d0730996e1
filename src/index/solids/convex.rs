//! Convex solids inside a shell.
//!
//! A solid starts as the shell's box, and each triangle that reaches into it cuts it back to the side of a seed point.
//! No triangle passes through what is left, so all of that has the seed's winding.

use glam::DVec3;

use super::Body;
use crate::geometry::clip::clip_polygon;
use crate::geometry::polytope::{Plane, Polytope, area, holds, mean, nearest_on, sides};
use crate::geometry::{Ray, Triangle, area_normal};
use crate::world::Mesh;

/// A solid's faces are the bits of one word.
pub(crate) const MOST_FACES: usize = 32;
const MOST_SOLIDS: usize = 6;
/// Seeds are tried behind so many points, spread over the skin by area.
const MOST_SEEDS: usize = 24;

/// A triangle with an area.
struct Facet {
    corners: Triangle,
    plane: Plane,
    area: f64,
}

pub(super) fn inside(body: &Body, mesh: &Mesh) -> Vec<Polytope> {
    let facet = |corners: Triangle| {
        let plane = Plane::through(corners[0], area_normal(&corners).try_normalize()?);
        Some(Facet { corners, plane, area: area(&corners) })
    };
    let facets: Vec<Facet> = body.skin(mesh).filter_map(facet).collect();
    let mut solids: Vec<Polytope> = Vec::new();
    for facet in spread_over(&facets) {
        let is_held =
            |point: DVec3| solids.iter().any(|it| it.planes().all(|plane| plane.height(point) < body.noise()));
        if solids.len() < MOST_SOLIDS
            && !is_held(mean(&facet.corners))
            && let Some(seed) = point_behind(body, &facets, facet)
            && !is_held(seed)
            && body.winding(mesh, seed).is_some_and(|winding| winding > 0)
        {
            solids.extend(solid_round(body, &facets, seed));
        }
    }
    solids
}

/// The facets that hold evenly spaced marks on the running sum of areas, the largest first.
fn spread_over(facets: &[Facet]) -> Vec<&Facet> {
    let (step, mut passed) = (facets.iter().map(|facet| facet.area).sum::<f64>() / MOST_SEEDS as f64, 0.0);
    let holds_mark = |facet: &&Facet| {
        let before = (passed / step).round();
        passed += facet.area;
        (passed / step).round() > before
    };
    let mut chosen: Vec<&Facet> = facets.iter().filter(holds_mark).collect();
    chosen.sort_by(|a, b| b.area.total_cmp(&a.area));
    chosen
}

/// The point halfway from the middle of a facet to the skin or the mouth opposite.
fn point_behind(body: &Body, facets: &[Facet], facet: &Facet) -> Option<DVec3> {
    let (normal, noise) = (facet.plane.normal, body.noise());
    let ray = Ray { origin: mean(&facet.corners) - normal * noise, direction: -normal };
    let to_mouth = body.mouth.map(|mouth| mouth.height(ray.origin) / mouth.normal.dot(normal));
    let distances = facets.iter().filter_map(|facet| ray.meets(&facet.corners, true)).chain(to_mouth);
    let seed = ray.at(distances.filter(|&distance| distance > 0.0).min_by(f64::total_cmp)? / 2.0);
    let is_before_mouth = body.mouth.is_none_or(|mouth| mouth.height(seed) < -noise);
    (is_before_mouth && body.bounds.grown(-2.0 * noise).contains(seed)).then_some(seed)
}

/// A large convex solid round a point inside. One that would need too many faces is made coarser and smaller.
fn solid_round(body: &Body, facets: &[Facet], seed: DVec3) -> Option<Polytope> {
    let mut cutters: Vec<(f64, &Facet)> = facets.iter().map(|it| (remoteness(it, seed), it)).collect();
    cutters.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut slack = body.noise();
    loop {
        let mut solid = Polytope::new(&body.bounds, body.mouth.as_slice());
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
            if slack > body.noise() {
                core.iter().for_each(|&plane| solid.cut(plane));
            }
            return Some(solid).filter(|solid| (4..=MOST_FACES).contains(&solid.faces.len()));
        }
        slack *= 3.0;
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
