//! Filling and changing a world.

use std::sync::Arc;

use glam::{DAffine3, DMat4, DVec4};
use rustc_hash::FxHashMap;

use super::{FARTHEST_M, Frame, Mesh, Object, State, Surface, Up, World, WorldError};
use crate::geometry::Aabb;

/// A mesh of a [`World`], which any number of its objects may show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MeshId(pub(crate) u32);

/// An edit after a snapshot copies one part of the table of ids: a few thousand entries among a million.
const PARTS: usize = 256;

/// The objects whose id is not their own number.
#[derive(Clone, Debug, Default)]
pub(super) struct Ids {
    /// Empty until the first entry.
    parts: Vec<Arc<FxHashMap<u64, u32>>>,
}

impl Ids {
    /// Fibonacci hashing, which spreads ids that differ in any bits.
    fn part_of(id: u64) -> usize {
        (id.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - PARTS.ilog2())) as usize
    }

    fn get(&self, id: u64) -> Option<u32> {
        self.parts.get(Self::part_of(id))?.get(&id).copied()
    }

    fn part_mut(&mut self, id: u64) -> &mut FxHashMap<u64, u32> {
        self.parts.resize_with(PARTS, Arc::default);
        Arc::make_mut(&mut self.parts[Self::part_of(id)])
    }
}

impl World {
    /// An empty world in metres, with Y up.
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty world with other axes or another unit. Its transforms, cells and boxes are all given in these.
    pub fn with_axes(up: Up, metres_per_unit: f64) -> Result<Self, WorldError> {
        if !(1.0 / FARTHEST_M..=FARTHEST_M).contains(&metres_per_unit) {
            return Err(WorldError::BadUnit);
        }
        Ok(Self { frame: Frame { up, metres_per_unit }, ..Self::default() })
    }

    /// Copies a mesh in. Each part is a list of triangles, three indices each, and their surface. The mesh's triangles
    /// are numbered from 0 through the parts.
    pub fn add_mesh(&mut self, positions: &[[f32; 3]], parts: &[(&[u32], Surface)]) -> Result<MeshId, WorldError> {
        Ok(MeshId(self.push_mesh(Arc::new(Mesh::checked(positions, parts)?))))
    }

    /// Places a mesh as an object, under an id of the caller's choice. `transform` is a 4 x 4 matrix by columns, with
    /// the translation in the last. One that mirrors turns the triangles' fronts over with it, as in glTF.
    pub fn add(&mut self, id: u64, mesh: MeshId, transform: [f64; 16]) -> Result<(), WorldError> {
        if self.contains(id) {
            return Err(WorldError::IdTaken(id));
        }
        let triangles = self.meshes.get(mesh.0 as usize).ok_or(WorldError::UnknownMesh)?.triangles.len() as u32;
        let world_from_mesh = self.placing(mesh.0, transform)?;
        // Taking over the numbers of a removed object keeps a world that streams from running out of them.
        let is_free = self.removed.get(&mesh.0).is_some_and(|objects| !objects.is_empty());
        let reused = is_free.then(|| Arc::make_mut(&mut self.removed).get_mut(&mesh.0)?.pop()).flatten();
        let object = match reused {
            Some(object) => object,
            None if self.triangle_count.checked_add(triangles).is_none() => return Err(WorldError::TooManyTriangles),
            None => self.push_object(mesh.0, world_from_mesh),
        };
        let entry = &mut self.objects[object as usize];
        *entry = Object { id, world_from_mesh, state: State::On, ..*entry };
        if id != u64::from(object) {
            self.ids.part_mut(id).insert(id, object);
        }
        self.grow_bounds(object);
        Ok(())
    }

    /// Removes an object. Its id is free again.
    pub fn remove(&mut self, id: u64) -> Result<(), WorldError> {
        let object = self.object_with(id)?;
        self.objects[object as usize].state = State::Removed;
        if id != u64::from(object) {
            self.ids.part_mut(id).remove(&id);
        }
        Arc::make_mut(&mut self.removed).entry(self.objects[object as usize].mesh).or_default().push(object);
        Ok(())
    }

    /// Moves an object.
    pub fn set_transform(&mut self, id: u64, transform: [f64; 16]) -> Result<(), WorldError> {
        let object = self.object_with(id)?;
        let world_from_mesh = self.placing(self.objects[object as usize].mesh, transform)?;
        self.objects[object as usize].world_from_mesh = world_from_mesh;
        self.grow_bounds(object);
        Ok(())
    }

    /// Switches an object on or off. While it is off it hides nothing and is in no PVS: an open door.
    pub fn set_enabled(&mut self, id: u64, enabled: bool) -> Result<(), WorldError> {
        let object = self.object_with(id)?;
        self.objects[object as usize].state = if enabled { State::On } else { State::Off };
        Ok(())
    }

    /// Whether an object has this id.
    pub fn contains(&self, id: u64) -> bool {
        self.object_with(id).is_ok()
    }

    /// The objects that differ from those of another snapshot of the same world, in rising order.
    pub(crate) fn objects_changed_since<'a>(&'a self, older: &'a Self) -> impl Iterator<Item = u32> + 'a {
        let differs = |&object: &usize| match (self.objects.get(object), older.objects.get(object)) {
            (Some(new), Some(old)) => new != old || !Arc::ptr_eq(self.mesh(new.mesh), older.mesh(old.mesh)),
            _ => true,
        };
        self.objects.unshared_with(&older.objects).filter(differs).map(|object| object as u32)
    }

    /// Boxes, in the caller's frame, round all that has gone or come since another snapshot. A PVS that may see none of
    /// them holds for both.
    pub(crate) fn changes_since(&self, older: &Self) -> Vec<Aabb> {
        let place = |world: &Self, object: u32| {
            let is_on = world.objects.get(object as usize).is_some_and(Object::is_on);
            is_on.then(|| world.frame.to_caller(world.bounds_of(object))).filter(|bounds| !bounds.is_empty())
        };
        let places = |object| [place(older, object), place(self, object)];
        self.objects_changed_since(older).flat_map(places).flatten().collect()
    }

    pub(crate) fn object_with(&self, id: u64) -> Result<u32, WorldError> {
        let has_id = |&object: &u32| {
            self.objects.get(object as usize).is_some_and(|object| object.id == id && object.state != State::Removed)
        };
        u32::try_from(id).ok().filter(has_id).or_else(|| self.ids.get(id)).ok_or(WorldError::UnknownId(id))
    }

    fn placing(&self, mesh: u32, transform: [f64; 16]) -> Result<DAffine3, WorldError> {
        let matrix = DMat4::from_cols_array(&transform);
        let world_from_mesh = self.frame.world_from_caller() * DAffine3::from_mat4(matrix);
        let bounds = self.mesh(mesh).bounds().transformed(&world_from_mesh);
        let is_near = bounds.is_empty() || bounds.min.abs().max(bounds.max.abs()).max_element() <= FARTHEST_M;
        let is_right = matrix.is_finite() && world_from_mesh.is_finite() && matrix.row(3) == DVec4::W && is_near;
        is_right.then_some(world_from_mesh).ok_or(WorldError::BadTransform)
    }

    fn grow_bounds(&mut self, object: u32) {
        self.bounds = self.bounds.union(self.bounds_of(object));
    }
}
