//! The world as the caller last gave it, and which of its objects are in motion.
//!
//! A cell is lost when an occluder in its view moves. So an object that has just moved is left out of the index until it
//! rests: it then hides nothing, and its next moves cost no cell.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::World;
use crate::visibility::TriangleSet;

/// An object rests after so many seconds without a change. That outlasts a slow network's updates, and a door's turning.
const REST: f64 = 0.5;

pub(super) struct Present {
    pub world: Arc<World>,
    /// By id, when each object in motion last changed.
    restless: FxHashMap<u64, f64>,
    /// Whether the index differs from the world in more than the objects in motion.
    pub is_unindexed: bool,
}

impl Present {
    /// A world that has been indexed as it is.
    pub fn indexed(world: &World) -> Self {
        Self { world: Arc::new(world.clone()), restless: FxHashMap::default(), is_unindexed: false }
    }

    /// The triangles that may have hidden something, and are no longer where they were in `world`.
    pub fn occluders_lost_in(&self, world: &World) -> TriangleSet {
        let older = &*self.world;
        let occluded = |&object: &u32| older.is_on(object) && older.mesh_of(object).occludes();
        TriangleSet::from_runs(world.objects_changed_since(older).filter(occluded).map(|it| older.triangles_of(it)))
    }

    pub fn change_to(&mut self, world: &World, now: f64) {
        let older = std::mem::replace(&mut self.world, Arc::new(world.clone()));
        let has_other_meshes = world.meshes_beside(&older).chain(older.meshes_beside(world)).next().is_some();
        self.is_unindexed |= has_other_meshes || world.frame != older.frame;
        for object in world.objects_changed_since(&older) {
            let id_in = |world: &World| world.is_on(object).then(|| world.objects[object as usize].id);
            if let Some(id) = id_in(&older) {
                self.is_unindexed |= self.restless.insert(id, now).is_none();
            }
            match id_in(world).map(|id| self.restless.get_mut(&id)) {
                Some(Some(last_change)) => *last_change = now,
                Some(None) => self.is_unindexed = true,
                None => {}
            }
        }
    }

    /// Lets the objects that have come to rest occlude again.
    pub fn tick(&mut self, now: f64) {
        let count = self.restless.len();
        self.restless.retain(|_, last_change| now - *last_change < REST);
        self.is_unindexed |= self.restless.len() < count;
    }

    pub fn is_restless(&self, id: u64) -> bool {
        self.restless.contains_key(&id)
    }

    /// Whether the index has nothing more to learn of the edits so far.
    pub fn is_settled(&self) -> bool {
        !self.is_unindexed && self.restless.is_empty()
    }

    /// If a new index is due, the ids of the objects to leave out of it.
    pub fn take_indexing(&mut self) -> Option<Vec<u64>> {
        std::mem::take(&mut self.is_unindexed).then(|| self.restless.keys().copied().collect())
    }
}
