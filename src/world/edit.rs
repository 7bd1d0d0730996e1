//! Filling and changing a world.

use std::sync::Arc;

use glam::{DAffine3, DMat4, DVec4};
use rustc_hash::FxHashMap;

use super::vacancies::Vacancy;
use super::{FARTHEST_M, Frame, Mesh, Object, State, Surface, Up, World, WorldError};
use crate::Threads;
use crate::geometry::Aabb;

/// A mesh of a [`World`], which any number of its objects may show. It holds in the world's later snapshots too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MeshId {
    place: u32,
    serial: u64,
}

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

    /// The same world, with the threads that may work on it: to prepare it, to answer queries and to follow a camera.
    #[must_use]
    pub fn with_threads(self, threads: Threads) -> Self {
        Self { threads, ..self }
    }

    /// Copies a mesh in. Each part is a list of triangles, three indices each, and their surface. The mesh's triangles
    /// are numbered from 0 through the parts.
    pub fn add_mesh(&mut self, positions: &[[f32; 3]], parts: &[(&[u32], Surface)]) -> Result<MeshId, WorldError> {
        Ok(self.share_mesh(Arc::new(Mesh::checked(positions, parts)?)))
    }

    /// Takes in a mesh that another world may hold too.
    pub(crate) fn share_mesh(&mut self, mesh: Arc<Mesh>) -> MeshId {
        let serial = mesh.serial;
        let Some(&place) = self.free_meshes.last() else { return MeshId { place: self.push_mesh(mesh), serial } };
        Arc::make_mut(&mut self.free_meshes).pop();
        self.meshes[place as usize] = mesh;
        MeshId { place, serial }
    }

    /// Removes a mesh that no object shows. It and its index are freed with the last snapshot or PVS that has them.
    pub fn remove_mesh(&mut self, mesh: MeshId) -> Result<(), WorldError> {
        let place = self.place_of(mesh)?;
        if self.uses[place as usize] > 0 {
            return Err(WorldError::MeshInUse);
        }
        self.meshes[place as usize] = Arc::new(Mesh::new(Vec::new(), Vec::new(), Vec::new()));
        Arc::make_mut(&mut self.free_meshes).push(place);
        Ok(())
    }

    /// Places a mesh as an object, under an id of the caller's choice. `transform` is a 4 x 4 matrix by columns, with
    /// the translation in the last. One that mirrors turns the triangles' fronts over with it, as in glTF.
    pub fn add(&mut self, id: u64, mesh: MeshId, transform: [f64; 16]) -> Result<(), WorldError> {
        if self.contains(id) {
            return Err(WorldError::IdTaken(id));
        }
        let mesh = self.place_of(mesh)?;
        let (triangles, world_from_mesh) = (self.mesh(mesh).triangles.len() as u32, self.placing(mesh, transform)?);
        let object = match self.fill_vacancy(triangles) {
            Some((object, first_triangle)) => {
                self.uses[mesh as usize] += 1;
                self.objects[object as usize] = Object { world_from_mesh, id, mesh, first_triangle, state: State::On };
                object
            }
            None if self.triangle_count.checked_add(triangles).is_none() => return Err(WorldError::TooManyTriangles),
            None => self.push_object(mesh, world_from_mesh),
        };
        self.name(object, id);
        Ok(())
    }

    /// Removes an object. Its id and the numbers of its triangles are free again.
    pub fn remove(&mut self, id: u64) -> Result<(), WorldError> {
        let object = self.object_with(id)?;
        self.objects[object as usize].state = State::Removed;
        if id != u64::from(object) {
            self.ids.part_mut(id).remove(&id);
        }
        self.uses[self.objects[object as usize].mesh as usize] -= 1;
        let start = object.checked_sub(1).map_or(0, |before| self.triangles_of(before).end);
        let end = self.objects.get(object as usize + 1).map_or(self.triangle_count, |after| after.first_triangle);
        Arc::make_mut(&mut self.vacancies).insert(Vacancy { objects: object..object + 1, triangles: start..end });
        // The index is precise round the middle of the bounds, so they must follow a world that streams. This way,
        // fitting them costs each removal one box.
        self.removals += 1;
        if self.removals >= self.objects.len() {
            let present = (0..self.object_count()).filter(|&it| self.objects[it as usize].state != State::Removed);
            (self.bounds, self.removals) = (present.map(|it| self.bounds_of(it)).fold(Aabb::EMPTY, Aabb::union), 0);
        }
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

    /// The same objects, numbered by rising id and without gaps. That does not depend on how the world was filled.
    pub(crate) fn in_order_of_ids(&self) -> Self {
        let mut objects: Vec<&Object> = self.objects.iter().filter(|object| object.state != State::Removed).collect();
        objects.sort_by_key(|object| object.id);
        let mut ordered = Self { frame: self.frame, threads: self.threads.clone(), ..Self::default() };
        self.meshes.iter().for_each(|mesh| _ = ordered.push_mesh(Arc::clone(mesh)));
        for object in objects {
            let number = ordered.push_object(object.mesh, object.world_from_mesh);
            ordered.objects[number as usize].state = object.state;
            ordered.name(number, object.id);
        }
        ordered
    }

    /// The objects that differ from those of another snapshot of the same world, in rising order.
    pub(crate) fn objects_changed_since<'a>(&'a self, older: &'a Self) -> impl Iterator<Item = u32> + 'a {
        let differs = |&object: &usize| match (self.objects.get(object), older.objects.get(object)) {
            (Some(new), Some(old)) if new.state == State::Removed => old.state != State::Removed,
            (Some(new), Some(old)) => new != old || !Arc::ptr_eq(self.mesh(new.mesh), older.mesh(old.mesh)),
            _ => true,
        };
        self.objects.unshared_with(&older.objects).filter(differs).map(|object| object as u32)
    }

    /// The places of the meshes that `other` does not have there.
    pub(crate) fn meshes_beside<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = usize> + 'a {
        let serial_in = |world: &Self, place: usize| world.meshes.get(place).map(|mesh| mesh.serial);
        let differs =
            move |&place: &usize| place < self.meshes.len() && serial_in(self, place) != serial_in(other, place);
        self.meshes.unshared_with(&other.meshes).filter(differs)
    }

    pub(crate) fn object_with(&self, id: u64) -> Result<u32, WorldError> {
        let has_id = |&object: &u32| {
            self.objects.get(object as usize).is_some_and(|object| object.id == id && object.state != State::Removed)
        };
        u32::try_from(id).ok().filter(has_id).or_else(|| self.ids.get(id)).ok_or(WorldError::UnknownId(id))
    }

    /// Makes a new object known under its id, and within the bounds.
    fn name(&mut self, object: u32, id: u64) {
        self.objects[object as usize].id = id;
        if id != u64::from(object) {
            self.ids.part_mut(id).insert(id, object);
        }
        self.grow_bounds(object);
    }

    fn place_of(&self, MeshId { place, serial }: MeshId) -> Result<u32, WorldError> {
        let is_ours = self.meshes.get(place as usize).is_some_and(|mesh| mesh.serial == serial);
        is_ours.then_some(place).ok_or(WorldError::UnknownMesh)
    }

    /// The numbers of an object with so many triangles, and of its first triangle, if removed objects have left room.
    fn fill_vacancy(&mut self, count: u32) -> Option<(u32, u32)> {
        let best = self.vacancies.best_for(count)?;
        let vacancies = Arc::make_mut(&mut self.vacancies);
        let Vacancy { objects, triangles } = vacancies.remove(best)?;
        // It takes the last of both. The removed objects before it move to the start, so that all stay in order.
        let (object, first_triangle) = (objects.end - 1, triangles.end - count);
        for before in (objects.start as usize..object as usize).rev() {
            if self.objects[before].first_triangle == triangles.start {
                break;
            }
            self.objects[before].first_triangle = triangles.start;
        }
        vacancies.insert(Vacancy { objects: objects.start..object, triangles: triangles.start..first_triangle });
        Some((object, first_triangle))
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
