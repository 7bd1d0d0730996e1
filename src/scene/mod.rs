//! Scenes: meshes, placed any number of times, and their materials.

#[cfg(feature = "formats")]
mod about;
mod builder;
#[cfg(feature = "formats")]
mod export;
pub(crate) mod generate;
#[cfg(feature = "formats")]
pub(crate) mod load;
mod material;
mod mesh;
#[cfg(feature = "viewer")]
mod parts;
#[cfg(feature = "formats")]
mod source;
#[cfg(feature = "viewer")]
mod streamed;
#[cfg(feature = "formats")]
pub(crate) mod usage;
#[cfg(feature = "formats")]
pub(crate) mod write;

use std::collections::BTreeSet;
use std::ops::{Deref, Range};
use std::path::PathBuf;

#[cfg(feature = "formats")]
pub use about::{FirstAxis, Georeference, LoadedFile};
pub(crate) use builder::SceneBuilder;
#[cfg(feature = "formats")]
pub(crate) use material::Texture;
pub(crate) use material::{Alpha, Material};
pub(crate) use mesh::{Mesh, Part, SceneMesh};
#[cfg(feature = "formats")]
pub(crate) use source::Source;
#[cfg(feature = "viewer")]
pub(crate) use streamed::{Streamed, url_in};
#[cfg(feature = "formats")]
pub(crate) use write::write_whole;

use crate::Threads;
use crate::geometry::Triangle;
use crate::world::World;

/// Triangles in metres, Y up, numbered from 0 object by object.
#[derive(Debug, Default)]
pub struct Scene {
    pub(crate) world: World,
    pub(crate) meshes: Vec<SceneMesh>,
    pub(crate) materials: Vec<Material>,
    #[cfg(feature = "formats")]
    pub(crate) textures: Vec<Texture>,
    /// Whom the data must be credited to.
    pub(crate) credit: Option<String>,
    /// For geographic data, where the scene's (0, 0, 0) lies, in words.
    pub(crate) origin: Option<String>,
    #[cfg(feature = "formats")]
    about: about::About,
    /// The files that it was read from, as canonical paths. An export never replaces one.
    pub(crate) inputs: BTreeSet<PathBuf>,
    /// Sorted, disjoint ranges of objects and the name that each range shares.
    names: Vec<(Range<u32>, String)>,
    warnings: Vec<String>,
}

/// A scene is a world with looks and names. Each object's id is its number.
impl Deref for Scene {
    type Target = World;

    fn deref(&self) -> &World {
        &self.world
    }
}

impl Scene {
    /// The same scene, with the threads that may work on it. To limit loading too, load it in [`Threads::run`].
    #[must_use]
    pub fn with_threads(self, threads: Threads) -> Self {
        Self { world: self.world.with_threads(threads), ..self }
    }

    /// The number of triangles, with every instance counted.
    pub fn triangle_count(&self) -> u32 {
        self.world.triangle_count()
    }

    /// The number of objects: placed meshes, such as glTF nodes, instances or buildings.
    pub fn object_count(&self) -> u32 {
        self.world.object_count()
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
        self.world.object_of(triangle)
    }

    /// The numbers of an object's triangles.
    ///
    /// # Panics
    /// If the scene has no such object.
    pub fn triangles_of(&self, object: u32) -> Range<u32> {
        self.world.triangles_of(object)
    }

    /// The name or id that the file gave an object.
    pub fn name_of(&self, object: u32) -> Option<&str> {
        let (objects, name) = self.names.get(self.names.partition_point(|(objects, _)| objects.end <= object))?;
        objects.contains(&object).then_some(name.as_str())
    }

    pub(crate) fn mesh_of(&self, object: u32) -> &SceneMesh {
        &self.meshes[self.objects[object as usize].mesh as usize]
    }

    /// Triangle `index` of an object's mesh in world space, counter-clockwise from the front even if mirrored.
    pub(crate) fn object_triangle(&self, object: u32, index: u32) -> (Triangle, &Material) {
        let material = &self.materials[self.mesh_of(object).material_of(index) as usize];
        (self.world.object_triangle(object, index).0, material)
    }

    /// Like [`Self::object_triangle`], by the triangle's number in the scene.
    pub(crate) fn triangle(&self, triangle: u32) -> (Triangle, &Material) {
        let object = self.object_of(triangle);
        self.object_triangle(object, triangle - self.objects[object as usize].first_triangle)
    }
}
