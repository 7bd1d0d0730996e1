//! Joins triangles that lie in one plane into convex polygons.

use glam::DVec3;

use super::MOST_FACES;
use crate::geometry::Triangle;
use crate::geometry::polytope::{Plane, area};
use crate::index::Seams;

/// Triangles fill their hull if it is at most this share larger than they are.
const SLACK: f64 = 1e-4;
/// No wall is likely to be aligned with this direction, so an order along it does not hang on rounding.
const SKEW: DVec3 = DVec3::new(0.73, 0.41, 0.55);

/// An opaque triangle with an area.
pub(super) struct Facet {
    pub corners: Triangle,
    pub plane: Plane,
    pub two_sided: bool,
}

pub(super) struct Polygon {
    /// Counter-clockwise round `normal`.
    pub corners: Vec<DVec3>,
    pub normal: DVec3,
    pub area: f64,
    pub two_sided: bool,
}

/// A flat region that is convex becomes one polygon. Any other is used up by polygons that grow from its largest
/// triangles for as long as they stay convex. Corners within `noise` of a plane lie in it.
pub(super) fn convex_polygons(facets: &[Facet], noise: f64) -> Vec<Polygon> {
    // Facets that face opposite ways are joined apart, or a wall that is modelled from both sides would have no twins.
    let half_of = |index: usize| usize::from(facets[index].plane.normal.dot(SKEW) > 0.0);
    let positions: Vec<_> = facets.iter().flat_map(|facet| facet.corners.map(|corner| corner.as_vec3())).collect();
    let halves = [0, 1].map(|half| {
        let corners = |index| if half_of(index) == half { [0, 1, 2].map(|at| 3 * index as u32 + at) } else { [0; 3] };
        Seams::new(&positions, &(0..facets.len()).map(corners).collect::<Vec<_>>())
    });
    let areas: Vec<f64> = facets.iter().map(|facet| area(&facet.corners)).collect();
    let mut seeds: Vec<usize> = (0..facets.len()).collect();
    seeds.sort_by(|&a, &b| areas[b].total_cmp(&areas[a]));

    // Spreads from `seed` over the neighbours in its plane that are not `used` and that `accept` takes.
    let flood = |seed: usize, used: &mut [bool], accept: &mut dyn FnMut(usize) -> bool| {
        let Facet { plane, two_sided, .. } = facets[seed];
        let is_alike = |facet: &Facet| {
            let is_flush = facet.corners.iter().all(|&corner| plane.height(corner).abs() <= noise);
            is_flush && facet.two_sided == two_sided && facet.plane.normal.dot(plane.normal) > 0.0
        };
        let (mut region, mut next) = (vec![seed], 0);
        used[seed] = true;
        while let Some(&index) = region.get(next) {
            let neighbours = Seams::edges_of(index as u32).filter_map(|edge| halves[half_of(index)].across(edge));
            for neighbour in neighbours.map(|it| it as usize) {
                if !used[neighbour] && is_alike(&facets[neighbour]) && accept(neighbour) {
                    used[neighbour] = true;
                    region.push(neighbour);
                }
            }
            next += 1;
        }
        region
    };

    let (mut tried, mut taken, mut polygons) = (vec![false; facets.len()], vec![false; facets.len()], Vec::new());
    for seed in seeds {
        if taken[seed] {
            continue;
        }
        let Facet { corners, plane, two_sided } = facets[seed];
        let mut polygon = Polygon { corners: corners.into(), normal: plane.normal, area: areas[seed], two_sided };
        let mut absorb = |members: &[usize]| {
            let points = members.iter().flat_map(|&it| facets[it].corners).chain(polygon.corners.iter().copied());
            let outline = hull(points.collect(), plane.normal);
            let filled = polygon.area + members.iter().map(|&it| areas[it]).sum::<f64>();
            let is_convex = outline.len() >= 3 && area(&outline) <= filled * (1.0 + SLACK);
            if is_convex {
                (polygon.corners, polygon.area) = (outline, filled);
            }
            is_convex
        };
        let region = if tried[seed] { Vec::new() } else { flood(seed, &mut tried, &mut |_| true) };
        if region.len() == 1 || region.len() > 1 && absorb(&region[1..]) {
            region.iter().for_each(|&index| taken[index] = true);
        } else {
            flood(seed, &mut taken, &mut |index| absorb(&[index]));
        }
        let step = polygon.corners.len().div_ceil(MOST_FACES);
        polygon.corners = polygon.corners.into_iter().step_by(step).collect();
        polygons.push(polygon);
    }
    polygons
}

/// The convex hull of points in a plane, counter-clockwise round `normal` and without corners that hardly turn.
fn hull(mut points: Vec<DVec3>, normal: DVec3) -> Vec<DVec3> {
    let along = SKEW.cross(normal).try_normalize().unwrap_or(normal.any_orthonormal_vector());
    points.sort_by(|a, b| a.dot(along).total_cmp(&b.dot(along)));
    points.dedup();
    let mut outline: Vec<DVec3> = Vec::new();
    for _ in ["one flank", "the other"] {
        let first = outline.len();
        for &point in &points {
            while let [.., a, b] = outline[first..]
                && (b - a).cross(point - a).dot(normal) <= 0.01 * SLACK * (b - a).length() * (point - b).length()
            {
                outline.pop();
            }
            outline.push(point);
        }
        outline.pop();
        points.reverse();
    }
    outline
}
