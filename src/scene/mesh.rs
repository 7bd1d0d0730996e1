//! Indexed triangle meshes.

use std::ops::{Deref, Range};
use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::Material;
use crate::world::{self, Surface};

/// A mesh that is being made.
///
/// Positions are single precision, so loaders keep them near the mesh's origin and put the rest into the transform.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mesh {
    pub positions: Vec<Vec3>,
    /// Empty, or one a vertex. A zero normal means flat shading.
    pub normals: Vec<Vec3>,
    /// Empty, or one a vertex.
    pub uvs: Vec<Vec2>,
    /// Empty, or one a vertex: linear RGBA.
    pub colors: Vec<[u8; 4]>,
    pub triangles: Vec<[u32; 3]>,
    /// In order, covering all triangles.
    pub parts: Vec<Part>,
}

/// Consecutive triangles of one material.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Part {
    pub triangles: Range<u32>,
    pub material: u32,
}

impl Mesh {
    /// A flat-shaded mesh of one material.
    pub fn new(positions: Vec<Vec3>, triangles: Vec<[u32; 3]>, material: u32) -> Self {
        let parts = vec![Part { triangles: 0..triangles.len() as u32, material }];
        Self { positions, normals: vec![], uvs: vec![], colors: vec![], triangles, parts }
    }

    /// Brings each attribute that some vertex has to `vertices` entries, with values that change nothing.
    pub fn pad_attributes(&mut self, vertices: usize) {
        fn pad<T: Clone>(values: &mut Vec<T>, length: usize, neutral: T) {
            if !values.is_empty() {
                values.resize(length, neutral);
            }
        }
        pad(&mut self.normals, vertices, Vec3::ZERO);
        pad(&mut self.uvs, vertices, Vec2::ZERO);
        pad(&mut self.colors, vertices, [255; 4]);
    }

    /// The cube from -0.5 to 0.5, facing outwards.
    pub fn unit_cube(material: u32) -> Self {
        let world::Mesh { positions, triangles, .. } = world::Mesh::unit_cube(Surface::OPAQUE);
        Self::new(positions, triangles, material)
    }

    /// Gives back spare room, and hands the positions and triangles over to a shape.
    pub(super) fn settle(self, materials: &[Material]) -> SceneMesh {
        let Self { positions, normals, uvs, colors, triangles, parts } = self;
        let surface = |material: &Material| Surface::new(material.blocks(), material.two_sided);
        let surfaces = parts.iter().map(|part| (part.triangles.end, surface(&materials[part.material as usize])));
        let shape = Arc::new(world::Mesh::new(positions, triangles, surfaces.collect()));
        SceneMesh { shape, normals: normals.into(), uvs: uvs.into(), colors: colors.into(), parts: parts.into() }
    }
}

/// A mesh that has joined a scene: the looks of a [`Mesh`], on the one copy of its shape that the world holds too.
#[derive(Debug)]
pub(crate) struct SceneMesh {
    pub(super) shape: Arc<world::Mesh>,
    pub normals: Box<[Vec3]>,
    pub uvs: Box<[Vec2]>,
    pub colors: Box<[[u8; 4]]>,
    pub parts: Box<[Part]>,
}

impl Deref for SceneMesh {
    type Target = world::Mesh;

    fn deref(&self) -> &world::Mesh {
        &self.shape
    }
}

impl SceneMesh {
    pub fn material_of(&self, triangle: u32) -> u32 {
        Part::material_of(&self.parts, triangle)
    }
}

impl Part {
    pub fn material_of(parts: &[Self], triangle: u32) -> u32 {
        parts[parts.partition_point(|part| part.triangles.end <= triangle)].material
    }
}

#[cfg(test)]
mod tests {
    use crate::Scene;

    #[test]
    fn a_scene_and_its_world_hold_one_copy_of_each_shape() {
        let scene = Scene::city(2_000, 1);
        for object in 0..scene.object_count() {
            assert!(std::ptr::eq(&scene.mesh_of(object).positions, &scene.world.mesh_of(object).positions));
        }
    }
}
