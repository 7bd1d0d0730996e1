//! Charts: a flat wall with its recessed windows, reduced to its outline.
//!
//! The front crossings of a ray minus its back crossings depend only on a surface's boundary. So a flat region,
//! together with the shallow caps that close its holes, blocks exactly the rays that pass through its outline, for
//! any eye outside the slab that holds it all. The outline is a few faces where the wall was hundreds, and it has no
//! folds for a beam to leak through.

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::adjacency::Adjacency;
use super::cluster::{FACES_PER_CLUSTER, Sides};
use super::face::{Quad, pair_up};
use crate::geometry::area_normal;
use crate::scene::Mesh;

/// A chart must replace this many triangles for each of its faces to be worth a cluster.
const LEAST_GAIN: usize = 8;

/// A cap may lie this share of the region's width behind or before it.
const DEEPEST_CAP: f64 = 0.15;

/// The search for one cap gives up after this many triangles.
const LARGEST_CAP: usize = 512;

/// Corners count as in a plane or on a line within this share of the region's extent along each axis, which is
/// inside the rounding error that every face is allowed.
const STRAIGHTNESS: f64 = f32::EPSILON as f64 / 2.0;

pub(super) struct Chart {
    /// The triangles that it stands in for as an occluder.
    pub triangles: Vec<u32>,
    pub quads: Vec<Quad>,
    /// How far those triangles lie from its plane at most.
    pub thickness: f64,
}

pub(super) fn find(mesh: &Mesh, adjacency: &Adjacency, sides: &[Sides]) -> Vec<Chart> {
    if sides.len() < 2 * LEAST_GAIN {
        return vec![];
    }
    let mut finder = Finder { mesh, adjacency, sides, region_of: vec![u32::MAX; sides.len()] };
    let seeds = (0..sides.len() as u32).filter(|&triangle| sides[triangle as usize].blocks);
    seeds.filter_map(|seed| finder.flat_region(seed).and_then(|region| finder.chart(region))).collect()
}

struct Finder<'a> {
    mesh: &'a Mesh,
    adjacency: &'a Adjacency,
    sides: &'a [Sides],
    /// The seed of the region that each triangle has joined.
    region_of: Vec<u32>,
}

struct Region {
    triangles: Vec<u32>,
    point: DVec3,
    normal: DVec3,
}

impl Finder<'_> {
    fn position(&self, vertex: u32) -> DVec3 {
        self.mesh.positions[vertex as usize].as_dvec3()
    }

    /// The connected triangles that face the way `seed` does, if they are many and `seed` is not yet in a region.
    fn flat_region(&mut self, seed: u32) -> Option<Region> {
        let normal_of = |triangle| area_normal(&self.mesh.corners(triangle));
        if self.region_of[seed as usize] != u32::MAX {
            return None;
        }
        let direction = normal_of(seed).try_normalize()?;
        let (mut triangles, mut next) = (vec![seed], 0);
        self.region_of[seed as usize] = seed;
        while let Some(&triangle) = triangles.get(next) {
            next += 1;
            for other in Adjacency::edges_of(triangle).filter_map(|edge| self.adjacency.across(edge)) {
                let is_free = self.region_of[other as usize] == u32::MAX;
                let is_alike = self.sides[other as usize] == self.sides[seed as usize];
                if is_free && is_alike && normal_of(other).normalize_or_zero().dot(direction) > 1.0 - 1e-6 {
                    self.region_of[other as usize] = seed;
                    triangles.push(other);
                }
            }
        }
        let normal = triangles.iter().map(|&triangle| normal_of(triangle)).sum::<DVec3>().try_normalize()?;
        (triangles.len() >= LEAST_GAIN).then(|| Region { triangles, point: self.mesh.corners(seed)[0], normal })
    }

    fn chart(&mut self, region: Region) -> Option<Chart> {
        let area_of = |edges: &[u32]| {
            let ends = edges.iter().map(|&edge| self.adjacency.ends(edge).map(|vertex| self.position(vertex)));
            ends.map(|[from, to]| area_normal(&[region.point, from, to]).dot(region.normal) / 2.0).sum::<f64>()
        };
        let (outlines, holes): (Vec<_>, Vec<_>) = self.loops(&region)?.into_iter().partition(|it| area_of(it) > 0.0);
        let [outline] = <[_; 1]>::try_from(outlines).ok()?;
        let deepest = DEEPEST_CAP * area_of(&outline).sqrt();

        let mut triangles = region.triangles.clone();
        let mut rings = vec![self.corners_of(&outline)];
        for hole in holes {
            match self.cap(&region, &hole, deepest) {
                Some(cap) => triangles.extend(cap),
                None => rings.push(self.corners_of(&hole)),
            }
        }
        let quads = self.tile(&region, &rings).filter(|quads| triangles.len() >= LEAST_GAIN * quads.len())?;
        triangles.iter().for_each(|&triangle| self.region_of[triangle as usize] = region.triangles[0]);
        let thickness = triangles.iter().map(|&triangle| self.distance(&region, triangle)).fold(0.0, f64::max);
        Some(Chart { triangles, quads, thickness: 2.0 * self.warp(&region, &rings) + thickness })
    }

    /// How far a triangle lies from the region's plane at most.
    fn distance(&self, region: &Region, triangle: u32) -> f64 {
        let corners = self.mesh.corners(triangle);
        corners.iter().map(|corner| (*corner - region.point).dot(region.normal).abs()).fold(0.0, f64::max)
    }

    /// How far the rings' corners lie from the region's plane at most.
    fn warp(&self, region: &Region, rings: &[Vec<u32>]) -> f64 {
        let heights = rings.iter().flatten().map(|&vertex| (self.position(vertex) - region.point).dot(region.normal));
        heights.map(f64::abs).fold(0.0, f64::max)
    }

    /// The region's boundary as closed loops of edges, unless two of them touch.
    fn loops(&self, region: &Region) -> Option<Vec<Vec<u32>>> {
        let is_inner =
            |edge| self.adjacency.across(edge).is_some_and(|it| self.region_of[it as usize] == region.triangles[0]);
        let edges = region.triangles.iter().flat_map(|&triangle| Adjacency::edges_of(triangle));
        let boundary: Vec<u32> = edges.filter(|&edge| !is_inner(edge)).collect();
        let mut leaving: FxHashMap<u32, u32> =
            boundary.iter().map(|&edge| (self.adjacency.ends(edge)[0], edge)).collect();
        if leaving.len() != boundary.len() {
            return None;
        }
        let follow = |&first: &u32| {
            let mut at = self.adjacency.ends(first)[0];
            let step = || leaving.remove(&at).inspect(|&edge| at = self.adjacency.ends(edge)[1]);
            std::iter::from_fn(step).collect::<Vec<_>>()
        };
        Some(boundary.iter().map(follow).filter(|edges| !edges.is_empty()).collect())
    }

    /// The triangles that close `hole` and have no other boundary, if they stay within `deepest` of the plane.
    fn cap(&self, region: &Region, hole: &[u32], deepest: f64) -> Option<Vec<u32>> {
        let seed = region.triangles[0];
        let rim: FxHashSet<u32> = hole.iter().copied().collect();
        let mut open = hole.iter().map(|&edge| self.adjacency.across(edge)).collect::<Option<Vec<_>>>()?;
        let (mut cap, mut known) = (Vec::new(), FxHashSet::default());
        while let Some(triangle) = open.pop() {
            if !known.insert(triangle) {
                continue;
            }
            let fits = self.sides[triangle as usize] == self.sides[seed as usize]
                && self.distance(region, triangle) <= deepest;
            if !fits || self.region_of[triangle as usize] == seed || cap.len() == LARGEST_CAP {
                return None;
            }
            cap.push(triangle);
            for edge in Adjacency::edges_of(triangle) {
                let twin = self.adjacency.twin(edge)?;
                open.extend((!rim.contains(&twin)).then_some(twin / 3));
            }
        }
        Some(cap)
    }

    /// The vertices of a loop without those along its straight stretches.
    fn corners_of(&self, edges: &[u32]) -> Vec<u32> {
        let vertices: Vec<u32> = edges.iter().map(|&edge| self.adjacency.ends(edge)[0]).collect();
        let at = |index: usize| self.position(vertices[index % vertices.len()]);
        let turns = |&index: &usize| {
            let (before, after) = (at(index) - at(index + vertices.len() - 1), at(index + 1) - at(index));
            before.normalize().dot(after.normalize()) < 1.0 - 1e-9
        };
        let corners: Vec<usize> = (0..vertices.len()).filter(turns).collect();
        let mut kept = Vec::new();
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let to = if to > from { to } else { to + vertices.len() };
            let line = at(to) - at(from);
            let on_line = |index| (at(index) - at(from)).reject_from(line).abs().cmple(line.abs() * STRAIGHTNESS).all();
            let end = if (from..to).all(on_line) { from + 1 } else { to };
            kept.extend((from..end).map(|index| vertices[index % vertices.len()]));
        }
        kept
    }

    /// Faces that cover an outline, less its open holes, exactly once. `None` if they would not fit a cluster.
    fn tile(&self, region: &Region, rings: &[Vec<u32>]) -> Option<Vec<Quad>> {
        let vertices = rings.concat();
        if vertices.len() > 2 * FACES_PER_CLUSTER as usize + 2 {
            return None;
        }
        let (across, up) = region.normal.any_orthonormal_pair();
        let flat =
            vertices.iter().map(|&vertex| self.position(vertex) - region.point).map(|it| [it.dot(across), it.dot(up)]);
        let ring_ends = rings.iter().scan(0, |end, ring| {
            *end += ring.len() as u32;
            Some(*end)
        });
        let mut indices: Vec<u32> = Vec::new();
        earcut::Earcut::new().earcut(flat, &ring_ends.take(rings.len() - 1).collect::<Vec<_>>(), &mut indices);
        let triangles = indices.as_chunks::<3>().0;

        // The tiles must face forwards and have the rings as their boundary: no sliver may be lost or added.
        let positions: Vec<_> = vertices.iter().map(|&vertex| self.mesh.positions[vertex as usize]).collect();
        let faces_forwards = |triangle: &[u32; 3]| {
            let normal = area_normal(&triangle.map(|corner| positions[corner as usize].as_dvec3()));
            normal.normalize_or_zero().dot(region.normal) > 1.0 - 1e-12
        };
        if triangles.len() + 4 != vertices.len() + 2 * rings.len() || !triangles.iter().all(faces_forwards) {
            return None;
        }
        let quads = pair_up(&positions, triangles.len(), &Adjacency::new(&positions, triangles), |_, _| true);
        let in_mesh = |quad: Quad| Quad { vertices: quad.vertices.map(|corner| vertices[corner as usize]), ..quad };
        (quads.len() <= FACES_PER_CLUSTER as usize).then(|| quads.into_iter().map(in_mesh).collect())
    }
}
