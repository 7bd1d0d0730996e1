//! Details: the separate pieces of a mesh that have many faces for their size, such as lamp posts and railings.
//!
//! A beam that is wider than they are gains nothing from them as occluders. That is plain for an object of its own. With
//! this it is as plain where a whole town has been merged into one mesh.

use glam::Vec3;

use super::cluster::Cluster;
use super::masks::FaceMask;
use crate::geometry::Aabb;
use crate::world::Mesh;

/// A piece that is no more than a box costs little, and may be one brick of a wall.
const LEAST_DETAIL: usize = 13;

/// The faces of a cluster that belong to details, and a size that none of those details exceeds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Details {
    pub faces: FaceMask,
    pub size: Vec3,
}

/// By cluster. Empty if the mesh has no details, or is nothing but one.
pub(super) fn find(mesh: &Mesh, pieces: &[Vec<u32>], clusters: &[Cluster]) -> Vec<Details> {
    let details = || pieces.iter().filter(|it| (LEAST_DETAIL..mesh.triangles.len()).contains(&it.len()));
    if details().next().is_none() {
        return Vec::new();
    }
    let mut sizes = vec![None; mesh.triangles.len()];
    for piece in details() {
        let size = Aabb::of_points(piece.iter().flat_map(|&it| mesh.corners(it))).size().as_vec3();
        piece.iter().for_each(|&triangle| sizes[triangle as usize] = Some(size));
    }
    let of_cluster = |cluster: &Cluster| {
        let mut details = Details::default();
        for face in FaceMask(cluster.opaque) {
            if let Some(size) = sizes[cluster.triangles[face] as usize] {
                details = Details { faces: details.faces | FaceMask::only(face), size: details.size.max(size) };
            }
        }
        details
    };
    clusters.iter().map(of_cluster).collect()
}
