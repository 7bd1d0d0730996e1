//! Double-precision rays, by the rules of the visibility contract.
//!
//! The trees and the faces only find candidates, in single precision with outward margins. [`Ray::meets`] decides.

use arrayvec::ArrayVec;
use glam::{DVec3, Vec3, Vec4};

use super::tree::{CHILDREN, Child, Link, Node};
use super::{Cluster, FACES, FaceMask, Index, TriangleMask, bits, inverse_of};
use crate::geometry::{GAP_M, Ray};

/// Hits whose distances differ by less than this share coincide.
const COINCIDENT: f64 = 1e-12;

/// Covers the rounding of a single-precision slab test, as a share of the coordinates.
const SLAB_ERROR: f32 = 4.0 * f32::EPSILON;

/// Where a ray meets a drawn side of a triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Hit {
    pub triangle: u32,
    pub object: u32,
    pub distance: f64,
    pub blocks: bool,
}

impl Index {
    /// The nearest drawn side of an opaque triangle within `reach`.
    pub fn first_blocker(&self, ray: &Ray, reach: f64) -> Option<Hit> {
        let mut first: Option<Hit> = None;
        self.cast(ray, reach, |hit| {
            if hit.blocks && first.is_none_or(|first| hit.distance < first.distance) {
                first = Some(hit);
            }
        });
        first
    }

    /// Replaces `hits` with all that the ray sees, near to far: up to the first blocker and what coincides with it.
    pub fn seen_along(&self, ray: &Ray, hits: &mut Vec<Hit>) {
        hits.clear();
        let reach = self.cast(ray, f64::INFINITY, |hit| hits.push(hit));
        hits.retain(|hit| hit.distance <= reach);
        hits.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    }

    /// A triangle that is not kept but that the ray sees, if its parallels a millimetre to each side see one too: a culling
    /// error that no narrow gap excuses. `hits` is scratch space.
    pub fn clearly_outside(&self, is_kept: impl Fn(u32) -> bool, ray: &Ray, hits: &mut Vec<Hit>) -> Option<u32> {
        let along = ray.direction.try_normalize()?;
        let side = along.cross(DVec3::Y).try_normalize().unwrap_or(DVec3::X) * GAP_M;
        let above = side.cross(along);
        let mut culled_along = |shift: DVec3| {
            self.seen_along(&Ray { origin: ray.origin + shift, ..*ray }, hits);
            hits.iter().map(|hit| hit.triangle).find(|&triangle| !is_kept(triangle))
        };
        let triangle = culled_along(DVec3::ZERO)?;
        [side, -side, above, -above].into_iter().all(|shift| culled_along(shift).is_some()).then_some(triangle)
    }

    /// Reports every hit up to the first blocker, and perhaps some beyond. Returns how far the ray gets.
    fn cast(&self, ray: &Ray, reach: f64, report: impl FnMut(Hit)) -> f64 {
        let mut cast = Cast { index: self, ray, reach, report };
        if let Some(slabs) = Slabs::new(&Ray { origin: ray.origin - self.origin, ..*ray }) {
            cast.objects(Child::node(0), &slabs);
        }
        cast.reach
    }
}

/// A ray on its way.
struct Cast<'a, F> {
    index: &'a Index,
    ray: &'a Ray,
    reach: f64,
    report: F,
}

impl<F: FnMut(Hit)> Cast<'_, F> {
    fn objects(&mut self, child: Child, slabs: &Slabs) {
        match self.index.open(child).link() {
            Link::Node(node) => {
                for (near, child) in slabs.children_met(&self.index.nodes[node as usize], self.reach) {
                    if near <= self.reach {
                        self.objects(child, slabs);
                    }
                }
            }
            Link::Leaf(object) => {
                let faces = &self.index.mesh_of(object).faces;
                let in_mesh = inverse_of(&self.index.world.objects[object as usize].world_from_mesh).map(|it| Ray {
                    origin: it.transform_point3(self.ray.origin),
                    direction: it.transform_vector3(self.ray.direction),
                });
                match in_mesh.as_ref().and_then(Slabs::new) {
                    Some(slabs) => self.clusters(object, faces.root(), &slabs),
                    None => faces.clusters.iter().for_each(|cluster| self.triangles(object, cluster, cluster.present)),
                }
            }
            Link::Block(_) | Link::None => {}
        }
    }

    fn clusters(&mut self, object: u32, child: Child, slabs: &Slabs) {
        let faces = &self.index.mesh_of(object).faces;
        match child.link() {
            Link::Node(node) => {
                for (near, child) in slabs.children_met(&faces.nodes[node as usize], self.reach) {
                    if near <= self.reach {
                        self.clusters(object, child, slabs);
                    }
                }
            }
            Link::Leaf(cluster) => {
                let cluster = &faces.clusters[cluster as usize];
                self.triangles(object, cluster, slabs.candidates(cluster));
            }
            Link::Block(_) | Link::None => {}
        }
    }

    fn triangles(&mut self, object: u32, cluster: &Cluster, triangles: u32) {
        let world = &self.index.world;
        for index in bits(triangles).map(|bit| cluster.triangles[bit as usize]) {
            let (corners, surface) = world.object_triangle(object, index);
            if let Some(distance) = self.ray.meets(&corners, surface.two_sided).filter(|&it| it <= self.reach) {
                let triangle = world.objects[object as usize].first_triangle + index;
                (self.report)(Hit { triangle, object, distance, blocks: surface.opaque });
                if surface.opaque {
                    self.reach = self.reach.min(distance * (1.0 + COINCIDENT));
                }
            }
        }
    }
}

/// A ray in the space of one tree, ready for its boxes.
struct Slabs {
    origin: DVec3,
    direction: Vec3,
    /// The origin, moved by its rounding so that boxes are entered early and left late.
    entry_origin: Vec3,
    exit_origin: Vec3,
    inverse: Vec3,
    /// The ray's own distance for a unit of length.
    per_length: f64,
}

impl Slabs {
    fn new(ray: &Ray) -> Option<Self> {
        let (origin, direction) = (ray.origin.as_vec3(), ray.direction.try_normalize()?.as_vec3());
        let inverse = direction.recip().clamp(Vec3::splat(-1e20), Vec3::splat(1e20));
        let margin = (origin.abs() * SLAB_ERROR + 1e-9) * inverse.signum();
        let (entry_origin, exit_origin, per_length) = (origin + margin, origin - margin, ray.direction.length_recip());
        Some(Self { origin: ray.origin, direction, entry_origin, exit_origin, inverse, per_length })
    }

    /// The children that the ray meets within `reach`, each with the distance at which it does, near to far.
    fn children_met(&self, node: &Node, reach: f64) -> ArrayVec<(f64, Child), CHILDREN> {
        let mut met = ArrayVec::<(f64, Child), CHILDREN>::new();
        for first in (0..CHILDREN).step_by(4) {
            let (mut near, mut far) = (Vec4::ZERO, Vec4::INFINITY);
            for axis in 0..3 {
                let [low, high] = [&node.min, &node.max].map(|rows| Vec4::from_slice(&rows[axis][first..]));
                let (entry, exit) = if self.inverse[axis] < 0.0 { (high, low) } else { (low, high) };
                near = near.max((entry - self.entry_origin[axis]) * self.inverse[axis]);
                far = far.min((exit - self.exit_origin[axis]) * self.inverse[axis]);
            }
            let near = near * (1.0 - 2.0 * SLAB_ERROR);
            let lanes = bits(near.cmple(far).bitmask()).map(|lane| lane as usize);
            let found = lanes.map(|lane| (f64::from(near[lane]) * self.per_length, node.children[first + lane]));
            met.extend(found.filter(|&(near, _)| near <= reach));
        }
        met.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        met
    }

    /// The triangles of the faces that have corners on both sides of the ray, in two directions across it.
    fn candidates(&self, cluster: &Cluster) -> u32 {
        let centre = (cluster.centre.as_dvec3() - self.origin).as_vec3();
        let margin = 4.0 * SLAB_ERROR * (centre.abs() + cluster.half_size).element_sum();
        let across = <[Vec3; 2]>::from(self.direction.any_orthonormal_pair());
        let (faces, mut found) = (u32::from(TriangleMask(cluster.present).faces().0), 0);
        for first in (0..FACES).step_by(4).take_while(|&first| faces >> first != 0) {
            let straddles = |axis: Vec3| {
                let (mut least, mut most) = (Vec4::INFINITY, Vec4::NEG_INFINITY);
                for rows in &cluster.corners {
                    let [x, y, z] = [0, 1, 2].map(|row| Vec4::from_slice(&rows[row][first..]));
                    let side = x * axis.x + y * axis.y + z * axis.z + centre.dot(axis);
                    (least, most) = (least.min(side), most.max(side));
                }
                least.cmple(Vec4::splat(margin)) & most.cmpge(Vec4::splat(-margin))
            };
            found |= (straddles(across[0]) & straddles(across[1])).bitmask() << first;
        }
        cluster.present & FaceMask(found as u16).triangles().0
    }
}
