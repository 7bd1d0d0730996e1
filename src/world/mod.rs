//! What visibility is computed on: checked meshes, and the objects that place them.

mod chunks;
mod edit;
mod error;
mod frame;
mod mesh;
#[cfg(test)]
mod tests;
mod vacancies;

use std::ops::Range;
use std::sync::Arc;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

pub(crate) use chunks::Chunks;
pub(crate) use frame::Frame;
pub(crate) use mesh::Mesh;
pub(crate) use public::*;

use crate::Threads;
use crate::geometry::{Aabb, Triangle};

/// What the crate exports.
pub(crate) mod public {
    pub use super::World;
    pub use super::edit::MeshId;
    pub use super::error::WorldError;
    pub use super::frame::Up;
    pub use super::mesh::Surface;
}

/// Far beyond any map projection, and small enough that products of lengths fit single precision.
pub(crate) const FARTHEST_M: f64 = 1e9;

/// Meshes, and objects that place them under ids of the caller's choice.
///
/// A clone is a snapshot: it takes microseconds, and shares all that later edits leave alone.
///
/// ```
/// use viewcell::{Surface, World};
///
/// let mut world = World::new();
/// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 2.0, 0.0], [0.0, 2.0, 0.0]];
/// let door = world.add_mesh(&corners, &[(&[0, 1, 2, 0, 2, 3], Surface::new(true, true))])?;
/// world.add(7, door, World::translation([4.0, 0.0, 0.0]))?;
///
/// let shut = world.clone();
/// world.remove(7)?;
/// assert!(shut.contains(7) && !world.contains(7));
/// # Ok::<(), viewcell::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct World {
    pub(crate) meshes: Chunks<Arc<Mesh>>,
    /// Their triangles are numbered in this order. Numbers last, so removed objects leave gaps, until others fill them.
    pub(crate) objects: Chunks<Object>,
    pub(crate) frame: Frame,
    pub(crate) threads: Threads,
    ids: edit::Ids,
    /// How many objects show each mesh.
    uses: Chunks<u32>,
    /// The places of removed meshes, which hold an empty one.
    free_meshes: Arc<Vec<u32>>,
    vacancies: Arc<vacancies::Vacancies>,
    /// Holds all triangles, and some that have gone.
    bounds: Aabb,
    /// How many objects have been removed since the bounds were tight.
    removals: usize,
    pub(crate) triangle_count: u32,
}

/// One placement of a mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Object {
    pub world_from_mesh: DAffine3,
    pub id: u64,
    pub mesh: u32,
    pub first_triangle: u32,
    state: State,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    On,
    Off,
    Removed,
}

impl Object {
    /// A mirroring transform turns the mesh's winding over.
    pub fn is_mirrored(&self) -> bool {
        self.world_from_mesh.matrix3.determinant() < 0.0
    }

    /// No length grows by more than this. For a turn and a scale along the axes, it is the greatest scale.
    #[inline(always)]
    pub fn stretch(&self) -> f32 {
        let matrix = self.world_from_mesh.matrix3;
        let square = ((matrix.transpose() * matrix).abs() * DVec3::ONE).max_element();
        (square.sqrt() as f32).next_up()
    }

    pub fn is_on(&self) -> bool {
        self.state == State::On
    }
}

impl Default for World {
    fn default() -> Self {
        Self {
            meshes: Chunks::default(),
            objects: Chunks::default(),
            frame: Frame::default(),
            threads: Threads::default(),
            ids: edit::Ids::default(),
            uses: Chunks::default(),
            free_meshes: Arc::default(),
            vacancies: Arc::default(),
            bounds: Aabb::EMPTY,
            removals: 0,
            triangle_count: 0,
        }
    }
}

impl World {
    /// The transform that moves by `offset` and does nothing else.
    pub const fn translation([x, y, z]: [f64; 3]) -> [f64; 16] {
        [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, x, y, z, 1.0]
    }

    pub(crate) fn push_mesh(&mut self, mesh: Arc<Mesh>) -> u32 {
        self.meshes.push(mesh);
        self.uses.push(0);
        self.meshes.len() as u32 - 1
    }

    /// Adds an object whose id is its number. Nothing is checked, and the bounds wait for [`Self::fit_bounds`].
    pub(crate) fn push_object(&mut self, mesh: u32, world_from_mesh: DAffine3) -> u32 {
        let (object, first_triangle) = (self.object_count(), self.triangle_count);
        self.triangle_count += self.mesh(mesh).triangles.len() as u32;
        self.uses[mesh as usize] += 1;
        self.objects.push(Object { world_from_mesh, id: object.into(), mesh, first_triangle, state: State::On });
        object
    }

    /// Makes the bounds the least box round all triangles.
    pub(crate) fn fit_bounds(&mut self) {
        let grow = |bounds: Aabb, object: u32| {
            if bounds.union(self.bounds_of(object)) == bounds {
                return bounds;
            }
            let (mesh, placed) = (self.mesh_of(object), &self.objects[object as usize].world_from_mesh);
            let corners = mesh.triangles.iter().flatten().map(|&vertex| mesh.positions[vertex as usize].as_dvec3());
            bounds.union(Aabb::of_points(corners.map(|corner| placed.transform_point3(corner))))
        };
        // The objects that reach farthest go first, so that few others stick out and need a look at their vertices.
        let objects = || (0..self.object_count()).into_par_iter();
        let farthest = |towards: DVec3| {
            let reach = |object| (self.bounds_of(object).support(towards), object);
            objects().map(reach).filter(|it| it.0.is_finite()).max_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1)
        };
        let sides = DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
        let start = sides.filter_map(farthest).fold(Aabb::EMPTY, grow);
        self.bounds = objects().fold(|| start, grow).reduce(|| start, Aabb::union);
    }

    /// Widens the bounds for triangles that are still to come.
    pub(crate) fn reach_over(&mut self, bounds: Aabb) {
        self.bounds = self.bounds.union(bounds);
    }

    /// All triangles have lower numbers. Those of objects that are off count too, and the gaps that removed ones left.
    pub(crate) fn triangle_count(&self) -> u32 {
        self.triangle_count
    }

    pub(crate) fn object_count(&self) -> u32 {
        self.objects.len() as u32
    }

    pub(crate) fn object_of(&self, triangle: u32) -> u32 {
        assert!(triangle < self.triangle_count, "no triangle {triangle}");
        self.objects.partition_point(|object| object.first_triangle <= triangle) as u32 - 1
    }

    pub(crate) fn triangles_of(&self, object: u32) -> Range<u32> {
        assert!(object < self.object_count(), "no object {object}");
        let Object { first_triangle: first, state, .. } = self.objects[object as usize];
        first..if state == State::Removed { first } else { first + self.mesh_of(object).triangles.len() as u32 }
    }

    /// Whether there is such an object, and it is switched on.
    pub(crate) fn is_on(&self, object: u32) -> bool {
        self.objects.get(object as usize).is_some_and(Object::is_on)
    }

    /// A box round all triangles; a point at the origin if there are none.
    pub(crate) fn bounds(&self) -> Aabb {
        if self.bounds.is_empty() { Aabb::around(DVec3::ZERO, DVec3::ZERO) } else { self.bounds }
    }

    fn mesh(&self, mesh: u32) -> &Arc<Mesh> {
        &self.meshes[mesh as usize]
    }

    pub(crate) fn mesh_of(&self, object: u32) -> &Mesh {
        self.mesh(self.objects[object as usize].mesh)
    }

    /// A box that holds the object; empty if it has no triangle.
    pub(crate) fn bounds_of(&self, object: u32) -> Aabb {
        self.mesh_of(object).bounds().transformed(&self.objects[object as usize].world_from_mesh)
    }

    /// Triangle `index` of an object's mesh in world space, counter-clockwise from the front even if mirrored.
    pub(crate) fn object_triangle(&self, object: u32, index: u32) -> (Triangle, Surface) {
        let (placed, mesh) = (&self.objects[object as usize], self.mesh_of(object));
        let [a, b, c] = mesh.corners(index).map(|corner| placed.world_from_mesh.transform_point3(corner));
        (if placed.is_mirrored() { [a, c, b] } else { [a, b, c] }, mesh.surface_of(index))
    }

    /// Like [`Self::object_triangle`], by the triangle's number in the world.
    pub(crate) fn triangle(&self, triangle: u32) -> (Triangle, Surface) {
        let object = self.object_of(triangle);
        self.object_triangle(object, triangle - self.objects[object as usize].first_triangle)
    }
}
