//! Puts a scene together and numbers its triangles.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::PathBuf;

use glam::DAffine3;
use rayon::prelude::*;

use super::{Material, Mesh, Object, Scene, Texture};
use crate::error::printable;
use crate::geometry::Aabb;

/// Objects are numbered in the order in which they are added. Positions and transforms must be finite, indices in
/// range, and the triangles must number less than 2^32: loaders check that before they come here.
#[derive(Debug, Default)]
pub(crate) struct SceneBuilder {
    scene: Scene,
}

impl SceneBuilder {
    pub fn add_material(&mut self, material: Material) -> u32 {
        self.scene.materials.push(material);
        self.scene.materials.len() as u32 - 1
    }

    pub fn add_texture(&mut self, texture: Texture) -> u32 {
        self.scene.textures.push(texture);
        self.scene.textures.len() as u32 - 1
    }

    pub fn add_mesh(&mut self, mut mesh: Mesh) -> u32 {
        mesh.settle();
        self.scene.meshes.push(mesh);
        self.scene.meshes.len() as u32 - 1
    }

    /// Like [`Self::add_mesh`] for each, on all cores.
    pub fn add_meshes(&mut self, mut meshes: Vec<Mesh>) -> Range<u32> {
        let first = self.scene.meshes.len() as u32;
        meshes.par_iter_mut().for_each(Mesh::settle);
        self.scene.meshes.append(&mut meshes);
        first..self.scene.meshes.len() as u32
    }

    pub fn add_object(&mut self, mesh: u32, world_from_mesh: DAffine3) -> u32 {
        let first_triangle = self.scene.triangle_count;
        self.scene.triangle_count += self.scene.meshes[mesh as usize].triangles.len() as u32;
        self.scene.objects.push(Object { world_from_mesh, mesh, first_triangle });
        self.scene.objects.len() as u32 - 1
    }

    /// Names objects. Ranges must come in rising order.
    pub fn name(&mut self, objects: Range<u32>, name: &str) {
        self.scene.names.push((objects, printable(name)));
    }

    pub fn warn(&mut self, warning: String) {
        self.scene.warnings.push(warning);
    }

    /// What has been added until now. Its bounds are not set yet.
    pub fn so_far(&self) -> &Scene {
        &self.scene
    }

    /// Records the files that the scene is read from.
    pub fn inputs(&mut self, canonical: BTreeSet<PathBuf>) {
        self.scene.inputs = canonical;
    }

    /// Says whom the data must be credited to.
    pub fn credit(&mut self, credit: &str) {
        self.scene.credit = Some(printable(credit)).filter(|credit| !credit.is_empty());
    }

    /// Says in words where the scene's (0, 0, 0) lies.
    pub fn origin(&mut self, origin: &str) {
        self.scene.origin = Some(printable(origin));
    }

    /// Makes room for exactly this many more objects.
    pub fn reserve(&mut self, objects: usize) {
        self.scene.objects.reserve_exact(objects);
    }

    pub fn build(self) -> Scene {
        let mut scene = self.scene;
        scene.objects.shrink_to_fit();
        let grow = |bounds: Aabb, object: &Object| {
            let mesh = &scene.meshes[object.mesh as usize];
            if bounds.union(mesh.bounds().transformed(&object.world_from_mesh)) == bounds {
                return bounds;
            }
            let corners = mesh.triangles.iter().flatten().map(|&vertex| mesh.positions[vertex as usize].as_dvec3());
            bounds.union(Aabb::of_points(corners.map(|corner| object.world_from_mesh.transform_point3(corner))))
        };
        let bounds = scene.objects.par_iter().fold(|| Aabb::EMPTY, grow).reduce(|| Aabb::EMPTY, Aabb::union);
        scene.bounds = (!bounds.is_empty()).then_some(bounds);
        scene
    }
}
