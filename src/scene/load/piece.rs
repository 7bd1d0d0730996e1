//! Some of the triangles of other meshes, as a mesh of their own.

use glam::{Vec2, Vec3};
use rustc_hash::FxHashMap;

use crate::scene::{Mesh, Part};

#[derive(Default)]
pub(super) struct Piece {
    pub mesh: Mesh,
    /// By the number of a mesh and of a vertex in it.
    vertices: FxHashMap<(u32, u32), u32>,
}

impl Piece {
    /// Adds a triangle of `from`, the mesh that has the number `source`, with each vertex at a new `position`.
    pub fn add(&mut self, from: &Mesh, source: u32, triangle: usize, position: impl Fn(usize) -> Vec3) {
        let to = &mut self.mesh;
        let corners = from.triangles[triangle].map(|vertex| {
            *self.vertices.entry((source, vertex)).or_insert_with(|| {
                let (vertex, last) = (vertex as usize, to.positions.len() as u32);
                to.positions.push(position(vertex));
                set(&mut to.normals, last, from.normals.get(vertex).copied(), Vec3::ZERO);
                set(&mut to.uvs, last, from.uvs.get(vertex).copied(), Vec2::ZERO);
                set(&mut to.colors, last, from.colors.get(vertex).copied(), [u8::MAX; 4]);
                to.pad_attributes(to.positions.len());
                last
            })
        });
        let (material, start) = (Part::material_of(&from.parts, triangle as u32), to.triangles.len() as u32);
        to.triangles.push(corners);
        match to.parts.last_mut() {
            Some(part) if part.material == material => part.triangles.end += 1,
            _ => to.parts.push(Part { triangles: start..start + 1, material }),
        }
    }
}

/// Gives the newest `vertex` a value of an attribute, and those before it that lack one the `neutral` value.
pub(super) fn set<T: Clone>(values: &mut Vec<T>, vertex: u32, value: Option<T>, neutral: T) {
    if let Some(value) = value {
        values.resize(vertex as usize, neutral);
        values.push(value);
    }
}
