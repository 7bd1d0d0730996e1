//! Double-precision rays against a prepared scene, by the rules of the visibility contract.
//!
//! The tree and the faces only find candidates, in single precision with outward margins. [`Ray::meets`] decides.

use arrayvec::ArrayVec;
use glam::{DVec3, Vec3, Vec4};

use super::prepare::{FACES_PER_CLUSTER, LEAF, Leaf, MAX_DEPTH, bits};
use super::{Prepared, TriangleSet};
use crate::geometry::Ray;

/// Gaps narrower than this may count as closed.
const GAP_M: f64 = 1e-3;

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

impl Prepared {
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

    /// A triangle outside `pvs` that the ray sees, if its parallels a millimetre to each side see one too: a culling
    /// error that no narrow gap excuses. `hits` is scratch space.
    pub fn clearly_culled(&self, pvs: &TriangleSet, ray: &Ray, hits: &mut Vec<Hit>) -> Option<u32> {
        let along = ray.direction.try_normalize()?;
        let side = along.cross(DVec3::Y).try_normalize().unwrap_or(DVec3::X) * GAP_M;
        let above = side.cross(along);
        let mut culled_along = |shift: DVec3| {
            self.seen_along(&Ray { origin: ray.origin + shift, ..*ray }, hits);
            hits.iter().map(|hit| hit.triangle).find(|&triangle| !pvs.contains(triangle))
        };
        let triangle = culled_along(DVec3::ZERO)?;
        [side, -side, above, -above].into_iter().all(|shift| culled_along(shift).is_some()).then_some(triangle)
    }

    /// Reports every hit up to the first blocker, and perhaps some beyond. Returns how far the ray gets.
    fn cast(&self, ray: &Ray, mut reach: f64, mut report: impl FnMut(Hit)) -> f64 {
        let Some(direction) = ray.direction.try_normalize() else { return reach };
        let length = ray.direction.length();
        let origin = (ray.origin - self.origin).as_vec3();
        let inverse = direction.as_vec3().recip().clamp(Vec3::splat(-1e20), Vec3::splat(1e20));
        let margin = (origin.abs() * SLAB_ERROR + 1e-9) * inverse.signum();
        let (entry_origin, exit_origin) = (origin + margin, origin - margin);
        let entry_row = [0, 1, 2].map(|axis| if inverse[axis] < 0.0 { axis + 3 } else { axis });
        let sideways = direction.any_orthonormal_pair();

        let mut stack = ArrayVec::<(f32, u32), { 3 * MAX_DEPTH + 1 }>::new();
        stack.push((0.0, 0));
        while let Some((near, child)) = stack.pop() {
            if f64::from(near) > reach * length {
                continue;
            }
            if child & LEAF != 0 {
                let leaf = &self.leaves[(child & !LEAF) as usize];
                for bit in bits(self.candidates(leaf, ray, sideways)) {
                    let (object, index) = (leaf.object(), self.mesh_triangle(leaf, bit));
                    let (corners, material) = self.scene.object_triangle(object, index);
                    if let Some(distance) = ray.meets(&corners, material.two_sided).filter(|&it| it <= reach) {
                        let triangle = self.scene.objects[object as usize].first_triangle + index;
                        report(Hit { triangle, object, distance, blocks: material.blocks() });
                        reach = if material.blocks() { reach.min(distance * (1.0 + COINCIDENT)) } else { reach };
                    }
                }
                continue;
            }
            let node = &self.nodes[child as usize];
            let (mut near, mut far) = (Vec4::ZERO, Vec4::INFINITY);
            for (axis, row) in entry_row.into_iter().enumerate() {
                near = near.max((node.bounds[row] - entry_origin[axis]) * inverse[axis]);
                far = far.min((node.bounds[(row + 3) % 6] - exit_origin[axis]) * inverse[axis]);
            }
            let (near, first) = (near * (1.0 - 2.0 * SLAB_ERROR), stack.len());
            for slot in bits(near.cmple(far).bitmask()).map(|slot| slot as usize) {
                stack.extend((node.children[slot] != 0).then_some((near[slot], node.children[slot])));
            }
            stack[first..].sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        }
        reach
    }

    /// The leaf's triangles whose faces have corners on both sides of the ray, in two directions across it.
    fn candidates(&self, leaf: &Leaf, ray: &Ray, (across, up): (DVec3, DVec3)) -> u32 {
        let offset = leaf.anchor.as_dvec3() + self.origin - ray.origin;
        let [across, up] = [across, up].map(|axis| {
            let weights = axis.as_vec3();
            let row = leaf.rows[0] * weights.x + leaf.rows[1] * weights.y + leaf.rows[2] * weights.z;
            row + Vec4::W * offset.dot(axis) as f32
        });
        let margin = Vec4::splat(4.0 * leaf.error());
        let mut found = 0;
        for index in bits(leaf.triangles & ((1 << FACES_PER_CLUSTER) - 1)) {
            let face = &self.faces[(leaf.first_face + index) as usize];
            let straddles = |row: Vec4| {
                let side = face.x * row.x + face.y * row.y + face.z * row.z + row.w;
                side.cmple(margin).any() & side.cmpge(-margin).any()
            };
            found |= u32::from(straddles(across) & straddles(up)) << index;
        }
        leaf.triangles & (found | found << FACES_PER_CLUSTER)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Job;
    use crate::visibility::testing::{Oracle, random_scene};

    #[test]
    fn rays_see_what_the_oracle_sees() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut hits, mut hit_count, mut empty_count) = (Vec::new(), 0, 0);
        for seed in 0..6 {
            let (scene, cell) = random_scene(seed);
            let oracle = Oracle::new(&scene);
            let prepared = Prepared::new(scene.into(), &Job::default()).unwrap();
            for turn in 0..500 {
                let mut direction = DVec3::new(random.f64(), random.f64(), random.f64()) - 0.5;
                direction[turn % 3] *= f64::from(turn % 5 != 0);
                let ray = Ray { origin: cell.bounds().centre(), direction };
                prepared.seen_along(&ray, &mut hits);
                let mut seen: Vec<u32> = hits.iter().map(|hit| hit.triangle).collect();
                seen.sort_unstable();
                assert_eq!(seen, oracle.seen(ray.origin, direction), "seed {seed}, {ray:?}");
                let blocker = hits.iter().find(|hit| hit.blocks).map(|hit| hit.distance);
                assert_eq!(prepared.first_blocker(&ray, f64::INFINITY).map(|hit| hit.distance), blocker);
                *(if seen.is_empty() { &mut empty_count } else { &mut hit_count }) += 1;
            }
        }
        assert!(hit_count > 300 && empty_count > 300);
    }
}
