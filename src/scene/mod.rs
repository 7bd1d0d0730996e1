//! Scenes: meshes, placed any number of times, and their materials.

mod about;
mod builder;
mod export;
pub(crate) mod generate;
pub(crate) mod load;
mod material;
mod mesh;
mod source;
pub(crate) mod write;

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::PathBuf;

use glam::{DAffine3, DVec3};

pub use about::{Georeference, LoadedFile};
pub(crate) use builder::SceneBuilder;
pub(crate) use material::{Alpha, Material, Texture};
pub(crate) use mesh::{Mesh, Part};
pub(crate) use source::Source;
pub(crate) use write::write_whole;

use crate::geometry::{Aabb, Triangle};

/// Triangles in metres, Y up, numbered from 0 object by object.
#[derive(Debug, Default)]
pub struct Scene {
    pub(crate) meshes: Vec<Mesh>,
    pub(crate) objects: Vec<Object>,
    pub(crate) materials: Vec<Material>,
    pub(crate) textures: Vec<Texture>,
    /// Whom the data must be credited to.
    pub(crate) credit: Option<String>,
    /// For geographic data, where the scene's (0, 0, 0) lies, in words.
    pub(crate) origin: Option<String>,
    about: about::About,
    /// The files that it was read from, as canonical paths. An export never replaces one.
    pub(crate) inputs: BTreeSet<PathBuf>,
    /// Sorted, disjoint ranges of objects and the name that each range shares.
    names: Vec<(Range<u32>, String)>,
    /// `None` if there is no triangle.
    bounds: Option<Aabb>,
    triangle_count: u32,
    warnings: Vec<String>,
}

/// One placement of a mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Object {
    pub world_from_mesh: DAffine3,
    pub mesh: u32,
    pub first_triangle: u32,
}

impl Object {
    /// A mirroring transform turns the mesh's winding over.
    pub fn is_mirrored(&self) -> bool {
        self.world_from_mesh.matrix3.determinant() < 0.0
    }
}

impl Scene {
    /// The number of triangles, with every instance counted.
    pub fn triangle_count(&self) -> u32 {
        self.triangle_count
    }

    /// The number of objects: placed meshes, such as glTF nodes, instances or buildings.
    pub fn object_count(&self) -> u32 {
        self.objects.len() as u32
    }

    /// What was wrong with the file but did not stop it from loading.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The object that a triangle belongs to.
    ///
    /// # Panics
    /// If the scene has no such triangle.
    pub fn object_of(&self, triangle: u32) -> u32 {
        assert!(triangle < self.triangle_count, "no triangle {triangle}");
        self.objects.partition_point(|object| object.first_triangle <= triangle) as u32 - 1
    }

    /// The numbers of an object's triangles.
    ///
    /// # Panics
    /// If the scene has no such object.
    pub fn triangles_of(&self, object: u32) -> Range<u32> {
        let first = self.objects[object as usize].first_triangle;
        first..first + self.mesh_of(object).triangles.len() as u32
    }

    /// The name or id that the file gave an object.
    pub fn name_of(&self, object: u32) -> Option<&str> {
        let (objects, name) = self.names.get(self.names.partition_point(|(objects, _)| objects.end <= object))?;
        objects.contains(&object).then_some(name.as_str())
    }

    /// The box round all triangles; a point at the origin if there are none.
    pub(crate) fn bounds(&self) -> Aabb {
        self.bounds.unwrap_or(Aabb::around(DVec3::ZERO, DVec3::ZERO))
    }

    pub(crate) fn mesh_of(&self, object: u32) -> &Mesh {
        &self.meshes[self.objects[object as usize].mesh as usize]
    }

    /// A box that holds the object; empty if it has no triangle.
    pub(crate) fn bounds_of(&self, object: u32) -> Aabb {
        self.mesh_of(object).bounds().transformed(&self.objects[object as usize].world_from_mesh)
    }

    /// Triangle `index` of an object's mesh in world space, counter-clockwise from the front even if mirrored.
    pub(crate) fn object_triangle(&self, object: u32, index: u32) -> (Triangle, &Material) {
        let (placed, mesh) = (&self.objects[object as usize], self.mesh_of(object));
        let [a, b, c] = mesh.corners(index).map(|corner| placed.world_from_mesh.transform_point3(corner));
        let corners = if placed.is_mirrored() { [a, c, b] } else { [a, b, c] };
        (corners, &self.materials[mesh.material_of(index) as usize])
    }

    /// Like [`Self::object_triangle`], by the triangle's number in the scene.
    pub(crate) fn triangle(&self, triangle: u32) -> (Triangle, &Material) {
        let object = self.object_of(triangle);
        self.object_triangle(object, triangle - self.objects[object as usize].first_triangle)
    }
}
