//! Puts a scene together and numbers its triangles.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::PathBuf;

use glam::DAffine3;
use rayon::prelude::*;

use super::{Material, Mesh, Scene};
use crate::error::printable;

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

    #[cfg(feature = "formats")]
    pub fn add_texture(&mut self, texture: super::Texture) -> u32 {
        self.scene.textures.push(texture);
        self.scene.textures.len() as u32 - 1
    }

    /// Its materials must have been added.
    pub fn add_mesh(&mut self, mesh: Mesh) -> u32 {
        self.add_meshes(vec![mesh]).start
    }

    /// Like [`Self::add_mesh`] for each, on all cores.
    pub fn add_meshes(&mut self, meshes: Vec<Mesh>) -> Range<u32> {
        let first = self.scene.meshes.len() as u32;
        let Scene { meshes: settled, materials, world, .. } = &mut self.scene;
        settled.par_extend(meshes.into_par_iter().map(|mesh| mesh.settle(materials)));
        for mesh in &settled[first as usize..] {
            world.push_mesh(mesh.shape.clone());
        }
        first..self.scene.meshes.len() as u32
    }

    pub fn add_object(&mut self, mesh: u32, world_from_mesh: DAffine3) -> u32 {
        self.scene.world.push_object(mesh, world_from_mesh)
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

    pub fn build(self) -> Scene {
        let mut scene = self.scene;
        scene.world.fit_bounds();
        scene
    }
}
