//! Indexed triangle meshes.

use std::ops::Range;
use std::sync::Arc;

use glam::{DVec3, Vec2, Vec3};

use super::Material;
use crate::geometry::{Aabb, Triangle};
use crate::world::{self, Surface};

/// Positions are single precision, so loaders keep them near the mesh's origin and put the rest into the transform.
#[derive(Clone, Debug)]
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
    /// Set when the mesh joins a scene.
    pub(super) bounds: Aabb,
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
        Self { positions, normals: vec![], uvs: vec![], colors: vec![], triangles, parts, bounds: Aabb::EMPTY }
    }

    /// A mesh with no part yet.
    pub fn empty() -> Self {
        Self { parts: vec![], ..Self::new(vec![], vec![], 0) }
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
        let positions = Aabb::around(DVec3::ZERO, DVec3::splat(0.5)).corners().map(|corner| corner.as_vec3());
        let sides = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
        Self::new(positions.into(), sides.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).collect(), material)
    }

    /// Gives back spare room, once the mesh is complete, and returns its shape.
    pub(super) fn settle(&mut self, materials: &[Material]) -> Arc<world::Mesh> {
        let surface = |material: &Material| Surface::new(material.blocks(), material.two_sided);
        let surfaces = self.parts.iter().map(|part| (part.triangles.end, surface(&materials[part.material as usize])));
        let shape = world::Mesh::new(self.positions.clone(), self.triangles.clone(), surfaces.collect());
        self.bounds = shape.bounds();
        self.positions.shrink_to_fit();
        self.normals.shrink_to_fit();
        self.uvs.shrink_to_fit();
        self.colors.shrink_to_fit();
        self.triangles.shrink_to_fit();
        Arc::new(shape)
    }

    /// The box round the triangles, in the mesh's own space.
    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    /// A triangle in the mesh's own space.
    pub fn corners(&self, triangle: u32) -> Triangle {
        self.triangles[triangle as usize].map(|vertex| self.positions[vertex as usize].as_dvec3())
    }

    pub fn material_of(&self, triangle: u32) -> u32 {
        self.parts[self.parts.partition_point(|part| part.triangles.end <= triangle)].material
    }
}
