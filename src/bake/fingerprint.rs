//! Ties a baked file to all in its scene that visibility depends on. Stored files hold these values, so the sum of a
//! version must not change.

use rayon::prelude::*;

use super::file::Version;
use crate::world::{Frame, Mesh, Up, World};

/// An object counts as moved once a corner of its box has moved this far: a tenth of the gap that may count as closed.
const STEP_M: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fingerprint {
    pub triangles: u32,
    pub objects: u32,
    /// A CRC-32 of the positions, the placements, and which sides are drawn and block.
    pub checksum: u32,
}

impl Fingerprint {
    pub fn of(scene: &World, version: Version) -> Self {
        let of_mesh: Vec<u32> = scene
            .threads
            .run(|| (0..scene.meshes.len()).into_par_iter().map(|it| checksum_of(&scene.meshes[it])).collect());
        let mut sum = crc32fast::Hasher::new();
        // Cells are in the world's own axes and unit, so they mean nothing in others.
        if scene.frame != Frame::default() {
            sum.update(&[(scene.frame.up == Up::Z).into()]);
            sum.update(&scene.frame.metres_per_unit.to_le_bytes());
        }
        for object in scene.objects.iter() {
            let placement = object.world_from_mesh;
            sum.update(&of_mesh[object.mesh as usize].to_le_bytes());
            sum.update(&[object.is_on().into()]);
            if version == Version::One {
                sum.update(placement.matrix3.to_cols_array().map(|it| rounded(it, 1e-7)).as_flattened());
                sum.update(placement.translation.to_array().map(|it| rounded(it, STEP_M)).as_flattened());
                continue;
            }
            // No vertex moves farther than the corners do, whatever the mesh's unit and origin. A mirror in the plane
            // of a flat mesh moves none, but turns its front over.
            sum.update(&[object.is_mirrored().into()]);
            let bounds = scene.meshes[object.mesh as usize].bounds();
            for corner in bounds.corners().into_iter().filter(|_| !bounds.is_empty()) {
                sum.update(placement.transform_point3(corner).to_array().map(|it| rounded(it, STEP_M)).as_flattened());
            }
        }
        Self { triangles: scene.triangle_count(), objects: scene.object_count(), checksum: sum.finalize() }
    }
}

fn checksum_of(mesh: &Mesh) -> u32 {
    let mut sum = crc32fast::Hasher::new();
    for triangle in 0..mesh.triangles.len() as u32 {
        let surface = mesh.surface_of(triangle);
        // Adding zero makes -0 into 0.
        let corners = mesh.corners(triangle).map(|corner| (corner.as_vec3() + 0.0).to_array().map(f32::to_le_bytes));
        sum.update(corners.as_flattened().as_flattened());
        sum.update(&[surface.opaque.into(), surface.two_sided.into()]);
    }
    sum.finalize()
}

/// Placements come from sines and map projections, whose last bits differ between platforms.
fn rounded(value: f64, step: f64) -> [u8; 8] {
    ((value / step).round() as i64).to_le_bytes()
}
