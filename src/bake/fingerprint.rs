//! Ties a baked file to all in its scene that visibility depends on. Stored files hold these values, so the sums must
//! not change.

use rayon::prelude::*;

use crate::world::{Mesh, World};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fingerprint {
    pub triangles: u32,
    pub objects: u32,
    /// A CRC-32 of the positions, the placements, and which sides are drawn and block.
    pub checksum: u32,
}

impl Fingerprint {
    pub fn of(scene: &World) -> Self {
        let of_mesh: Vec<u32> =
            (0..scene.meshes.len()).into_par_iter().map(|mesh| checksum_of(&scene.meshes[mesh])).collect();
        let mut sum = crc32fast::Hasher::new();
        for object in scene.objects.iter() {
            let placement = object.world_from_mesh;
            sum.update(&of_mesh[object.mesh as usize].to_le_bytes());
            sum.update(&[object.is_on().into()]);
            sum.update(placement.matrix3.to_cols_array().map(|it| rounded(it, 1e-7)).as_flattened());
            sum.update(placement.translation.to_array().map(|it| rounded(it, 1e-4)).as_flattened());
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
