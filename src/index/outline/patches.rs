//! Cuts a mesh's opaque triangles into connected patches. Each lies in a thin slab, and has no overhang: seen along the
//! slab's normal, none of its triangles shows its back. So it covers just what its rim encloses.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use crate::geometry::area_normal;
use crate::index::Seams;
use crate::world::Mesh;

/// The cosine by which a triangle that stands upright on its patch may lean over, through rounding.
pub(super) const MOST_OVERHANG: f64 = 1e-3;

/// Only triangles with at least this cosine steer a patch's plane, so that the sides of a recess do not tilt it.
const STEERING: f64 = 0.7;

/// Growing is given up once it has looked at each triangle so often on average, which keeps it linear.
const MOST_VISITS: usize = 12;

/// The median edge is taken from about so many.
const EDGE_SAMPLES: usize = 1024;

const NO_PATCH: u32 = u32::MAX;

/// The opaque triangles with an area, the largest first.
pub(super) struct Seeds {
    order: Vec<u32>,
    /// By triangle, twice its area long.
    normals: Vec<Vec3>,
    pub median_edge: f64,
}

impl Seeds {
    pub fn of(mesh: &Mesh) -> Self {
        let all = 0..mesh.triangles.len() as u32;
        let normals: Vec<Vec3> = all.clone().map(|it| area_normal(&mesh.corners(it)).as_vec3()).collect();
        let area = |triangle: u32| normals[triangle as usize].length_squared();
        let mut order: Vec<u32> = all.filter(|&it| area(it).is_normal() && mesh.surface_of(it).opaque).collect();
        // The exponent alone, so that triangles of about one size stay in the order in which they lie in memory.
        order.par_sort_by_key(|&triangle| std::cmp::Reverse(area(triangle).to_bits() >> f32::MANTISSA_DIGITS));

        let samples = order.iter().step_by(order.len() / EDGE_SAMPLES + 1).map(|&triangle| mesh.corners(triangle));
        let mut edges: Vec<f64> = samples.flat_map(|[a, b, c]| [a.distance(b), b.distance(c), c.distance(a)]).collect();
        edges.sort_by(f64::total_cmp);
        Self { order, normals, median_edge: edges.get(edges.len() / 2).copied().unwrap_or(0.0) }
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }
}

pub(super) struct Patches {
    /// By triangle.
    owners: Vec<u32>,
    /// The triangles of one patch after another.
    members: Vec<u32>,
    /// By patch: where its members end, and its normal.
    ends: Vec<(usize, DVec3)>,
}

#[derive(Clone, Copy)]
pub(super) struct Patch<'a> {
    pub number: u32,
    pub triangles: &'a [u32],
    pub normal: DVec3,
}

#[derive(Clone, Copy)]
struct Plane {
    normal: DVec3,
    point: DVec3,
}

/// The work of [`Patches::grow`].
struct Growth<'a> {
    mesh: &'a Mesh,
    seams: &'a Seams,
    normals: &'a [Vec3],
    tolerance: f64,
    patches: Patches,
    visits: usize,
}

impl Patches {
    /// Patches whose corners are about `tolerance` from a plane at most, unless that takes more than `most` of them.
    pub fn grow(mesh: &Mesh, seams: &Seams, seeds: &Seeds, tolerance: f64, most: usize) -> Option<Self> {
        let patches = Self { owners: vec![NO_PATCH; mesh.triangles.len()], members: Vec::new(), ends: Vec::new() };
        let mut growth = Growth { mesh, seams, normals: &seeds.normals, tolerance, patches, visits: 0 };
        for &seed in &seeds.order {
            if growth.patches.owners[seed as usize] == NO_PATCH {
                growth.add_patch(seed);
                if growth.patches.ends.len() > most || growth.visits > MOST_VISITS * seeds.len() {
                    return None;
                }
            }
        }
        Some(growth.patches)
    }

    pub fn iter(&self) -> impl Iterator<Item = Patch<'_>> {
        let starts = [0].into_iter().chain(self.ends.iter().map(|&(end, _)| end));
        let patch = |(number, (start, &(end, normal)))| Patch { number, triangles: &self.members[start..end], normal };
        (0..).zip(starts.zip(&self.ends)).map(patch)
    }

    pub fn owner(&self, triangle: u32) -> Option<u32> {
        Some(self.owners[triangle as usize]).filter(|&patch| patch != NO_PATCH)
    }
}

impl Growth<'_> {
    fn add_patch(&mut self, seed: u32) {
        let first = self.patches.members.len();
        let own = Plane { normal: self.normal(seed).normalize(), point: self.mesh.corners(seed)[0] };
        let mut plane = self.flood(seed, own, true);
        // The plane has turned on the way, so early members may overhang by now.
        if self.patches.members[first..].iter().any(|&triangle| self.overhangs(triangle, plane)) {
            self.patches.members.drain(first..).for_each(|triangle| self.patches.owners[triangle as usize] = NO_PATCH);
            plane = self.flood(seed, if self.overhangs(seed, plane) { own } else { plane }, false);
        }
        self.patches.ends.push((self.patches.members.len(), plane.normal));
    }

    /// Gives the next patch all that it can reach. If it `refits`, the plane follows each time that its size doubles.
    fn flood(&mut self, seed: u32, mut plane: Plane, refits: bool) -> Plane {
        let (first, patch) = (self.patches.members.len(), self.patches.ends.len() as u32);
        let surface = self.mesh.surface_of(seed);
        self.patches.owners[seed as usize] = patch;
        self.patches.members.push(seed);
        let (mut next, mut fitted) = (first, 1);
        while let Some(&member) = self.patches.members.get(next) {
            for other in Seams::edges_of(member).filter_map(|edge| self.seams.across(edge)) {
                let is_free = self.patches.owners[other as usize] == NO_PATCH;
                if is_free && self.fits(other, plane) && self.mesh.surface_of(other) == surface {
                    self.patches.owners[other as usize] = patch;
                    self.patches.members.push(other);
                }
            }
            (next, self.visits) = (next + 1, self.visits + 1);
            let size = self.patches.members.len() - first;
            if refits && size >= 2 * fitted {
                // Neighbours that were turned away get another look.
                (plane, fitted, next) = (self.fitted(&self.patches.members[first..], plane), size, first);
            }
        }
        plane
    }

    fn normal(&self, triangle: u32) -> DVec3 {
        self.normals[triangle as usize].as_dvec3()
    }

    fn overhangs(&self, triangle: u32, plane: Plane) -> bool {
        let rise = self.normal(triangle).dot(plane.normal);
        rise < 0.0 && rise * rise > MOST_OVERHANG.powi(2) * self.normal(triangle).length_squared()
    }

    fn fits(&self, triangle: u32, plane: Plane) -> bool {
        let is_near = |corner: DVec3| plane.normal.dot(corner - plane.point).abs() <= self.tolerance;
        !self.overhangs(triangle, plane) && self.mesh.corners(triangle).into_iter().all(is_near)
    }

    fn fitted(&self, triangles: &[u32], plane: Plane) -> Plane {
        let (mut normal, mut moment, mut weight) = (DVec3::ZERO, DVec3::ZERO, 0.0);
        for &triangle in triangles {
            let area = self.normal(triangle).dot(plane.normal);
            if area > 0.0 && area * area >= STEERING.powi(2) * self.normal(triangle).length_squared() {
                normal += self.normal(triangle);
                moment += self.mesh.corners(triangle).iter().sum::<DVec3>() * area;
                weight += 3.0 * area;
            }
        }
        normal.try_normalize().map_or(plane, |normal| Plane { normal, point: moment / weight })
    }
}
