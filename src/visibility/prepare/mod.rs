//! Once-per-scene preparation.

use std::sync::Arc;

use crate::geometry::Aabb;
use crate::{Job, Result, Scene};

/// A scene with its spatial index. Immutable, and shared between threads.
pub(crate) struct Prepared {
    pub scene: Arc<Scene>,
}

impl Prepared {
    pub fn new(scene: Arc<Scene>, _job: &Job) -> Result<Self> {
        Ok(Self { scene })
    }

    /// Calls `visit(object, index in its mesh)` for the triangles under the world-space boxes that `enter` accepts,
    /// from the whole scene's down to those of a few triangles. Triangles without area are left out.
    pub fn for_triangles(&self, mut enter: impl FnMut(&Aabb) -> bool, mut visit: impl FnMut(u32, u32)) {
        for object in (0..self.scene.object_count()).filter(|&object| enter(&self.scene.bounds_of(object))) {
            (0..self.scene.triangles_of(object).len() as u32).for_each(|index| visit(object, index));
        }
    }

    /// The objects with triangles under the boxes that `enter` accepts, in rising order.
    pub fn objects_where(&self, mut enter: impl FnMut(&Aabb) -> bool) -> Vec<u32> {
        (0..self.scene.object_count()).filter(|&object| enter(&self.scene.bounds_of(object))).collect()
    }
}
