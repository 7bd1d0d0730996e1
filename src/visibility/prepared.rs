//! An indexed world, with the scene that it came from.

use std::ops::Deref;
use std::sync::Arc;

use super::{TriangleSet, Viewcell};
#[cfg(any(test, feature = "formats"))]
use crate::Scene;
use crate::geometry::Ray;
use crate::index::{Hit, Index};
use crate::world::{Mesh, Surface, World};
use crate::{Job, Result};

/// Immutable, and shared between threads.
#[derive(Clone)]
pub(crate) struct Prepared {
    pub index: Arc<Index>,
    /// For looks and names alone: the methods read the index's world. Empty if the world is the caller's own.
    #[cfg(any(test, feature = "formats"))]
    pub scene: Arc<Scene>,
}

impl Deref for Prepared {
    type Target = Index;

    fn deref(&self) -> &Index {
        &self.index
    }
}

impl Prepared {
    #[cfg(any(test, feature = "formats"))]
    pub fn new(scene: Arc<Scene>, job: &Job) -> Result<Self> {
        Ok(Self { index: Arc::new(scene.threads.run(|| Index::new(&scene, job))?), scene })
    }

    pub fn of_world(world: &World, job: &Job) -> Result<Self> {
        Ok(Self {
            index: Arc::new(world.threads.run(|| Index::new(world, job))?),
            #[cfg(any(test, feature = "formats"))]
            scene: Arc::default(),
        })
    }

    /// The same scene over an edited snapshot of its world.
    pub fn edited(&self, world: &World) -> Result<Self> {
        let mut edited = self.clone();
        edited.index = Arc::new(world.threads.run(|| self.index.edited(world, &Job::default()))?);
        Ok(edited)
    }

    /// The same scene with one more object, and its number: a pane of glass that coincides with a triangle. It hides
    /// nothing and is seen just where the triangle is, so whatever explains an object can explain the triangle.
    pub fn with_pane_at(&self, triangle: u32) -> Result<(Self, u32)> {
        let (mut world, (corners, surface)) = (self.world.clone(), self.world.triangle(triangle));
        let positions = corners.map(|corner| (corner - corners[0]).as_vec3()).into();
        let pane = Mesh::new(positions, vec![[0, 1, 2]], vec![(1, Surface::new(false, surface.two_sided))]);
        let mesh = world.push_mesh(Arc::new(pane));
        let pane = world.push_object(mesh, glam::DAffine3::from_translation(corners[0]));
        Ok((self.edited(&world)?, pane))
    }

    /// `cell`, with each side that lies on a surface moved just past it.
    pub fn eyes_of(&self, cell: Viewcell) -> Viewcell {
        Viewcell::from_bounds(self.eyes_within(cell.bounds())).unwrap_or(cell)
    }

    /// A triangle outside `pvs` that the ray sees, and that no narrow gap excuses. `hits` is scratch space.
    pub fn clearly_culled(&self, pvs: &TriangleSet, ray: &Ray, hits: &mut Vec<Hit>) -> Option<u32> {
        self.clearly_outside(|triangle| pvs.contains(triangle), ray, hits)
    }
}
