//! Details: the separate pieces of a mesh that have many faces for their size, such as lamp posts and railings.
//!
//! A beam that is wider than they are gains nothing from them as occluders. That is plain for an object of its own. With
//! this it is as plain where a whole town has been merged into one mesh.

use glam::Vec3;

use super::cluster::Clusters;
use super::masks::FaceMask;
use crate::geometry::Aabb;
use crate::world::Mesh;

/// A piece that is no more than a box costs little, and may be one brick of a wall.
const LEAST_DETAIL: usize = 13;

/// By triangle of a mesh, the size of its detail. Empty if the mesh has none, or is nothing but one.
pub(super) struct DetailSizes(Vec<Option<Vec3>>);

impl DetailSizes {
    pub fn of(mesh: &Mesh, pieces: &[Vec<u32>]) -> Self {
        let mut sizes = Vec::new();
        for piece in pieces.iter().filter(|it| (LEAST_DETAIL..mesh.triangles.len()).contains(&it.len())) {
            let size = Aabb::of_points(piece.iter().flat_map(|&it| mesh.corners(it))).size().as_vec3();
            sizes.resize(mesh.triangles.len(), None);
            piece.iter().for_each(|&triangle| sizes[triangle as usize] = Some(size));
        }
        Self(sizes)
    }

    /// Enters the details of some clusters. `original` leads from one of their triangles to one of the mesh.
    pub fn mark(&self, faces: &mut Clusters, original: impl Fn(u32) -> u32) {
        for cluster in faces.clusters.iter_mut().filter(|_| !self.0.is_empty()) {
            for face in FaceMask(cluster.opaque) {
                if let Some(size) = self.0[original(cluster.triangles[face]) as usize] {
                    (cluster.details, cluster.detail_size) =
                        (cluster.details | 1 << face, cluster.detail_size.max(size));
                }
            }
        }
    }
}
