//! A world, its queries and its follower.

use std::collections::BTreeMap;
use std::time::Duration;

use viewcell::{Camera, InstantVisibility, MeshId, Options, Pvs, Surface, Up, Viewcell, Visibility, WorldError};
use wasm_bindgen::prelude::*;

use crate::{Result, corners, exactly, narrowed, numbers_of, rows};

/// The index and the follower are each made when first needed, and learn of edits when next used.
#[wasm_bindgen]
pub struct World {
    #[wasm_bindgen(skip)]
    pub world: viewcell::World,
    meshes: BTreeMap<u32, MeshId>,
    visibility: Option<Visibility>,
    follower: Option<InstantVisibility>,
    is_visibility_stale: bool,
    is_follower_stale: bool,
}

#[wasm_bindgen]
impl World {
    #[wasm_bindgen(constructor)]
    pub fn new(is_z_up: bool, metres_per_unit: f64) -> Result<Self> {
        let world = viewcell::World::with_axes(if is_z_up { Up::Z } else { Up::Y }, metres_per_unit)?;
        let (meshes, visibility, follower, is_visibility_stale, is_follower_stale) = Default::default();
        Ok(Self { world, meshes, visibility, follower, is_visibility_stale, is_follower_stale })
    }

    /// Each part is its count of indices, whether it is opaque, and whether it is two-sided.
    pub fn add_mesh(&mut self, mesh: u32, positions: &[f32], mut indices: &[u32], parts: &[u32]) -> Result<()> {
        if self.meshes.contains_key(&mesh) {
            return Err(JsError::new(&format!("the mesh id {mesh} is taken")));
        }
        let part = |&[count, opaque, two_sided]: &[u32; 3]| {
            Some((indices.split_off(..count as usize)?, Surface::new(opaque != 0, two_sided != 0)))
        };
        let parts: Option<Vec<_>> = rows(parts, "parts")?.iter().map(part).collect();
        let parts = parts.ok_or_else(|| JsError::new("the parts have more indices than there are"))?;
        self.meshes.insert(mesh, self.world.add_mesh(rows(positions, "positions")?, &parts)?);
        Ok(())
    }

    pub fn remove_mesh(&mut self, mesh: u32) -> Result<()> {
        let id = self.mesh(mesh)?;
        self.edited().remove_mesh(id)?;
        self.meshes.remove(&mesh);
        Ok(())
    }

    /// One object for each matrix, with ids from `first` on. If one is refused, none is added.
    pub fn add(&mut self, first: u32, mesh: u32, matrices: &[f64]) -> Result<()> {
        let (first, mesh, world) = (u64::from(first), self.mesh(mesh)?, self.edited());
        for (id, &matrix) in (first..).zip(rows(matrices, "matrices")?) {
            if let Err(error) = world.add(id, mesh, matrix) {
                (first..id).try_for_each(|added| world.remove(added))?;
                return Err(error.into());
            }
        }
        Ok(())
    }

    /// If one is unknown, none is removed.
    pub fn remove(&mut self, first: u32, count: u32) -> Result<()> {
        let mut ids = u64::from(first)..u64::from(first) + u64::from(count);
        if let Some(unknown) = ids.clone().find(|&id| !self.world.contains(id)) {
            return Err(WorldError::UnknownId(unknown).into());
        }
        Ok(ids.try_for_each(|id| self.edited().remove(id))?)
    }

    pub fn set_transform(&mut self, id: u32, matrix: &[f64]) -> Result<()> {
        Ok(self.edited().set_transform(id.into(), exactly(matrix, "a matrix")?)?)
    }

    pub fn set_enabled(&mut self, id: u32, is_enabled: bool) -> Result<()> {
        Ok(self.edited().set_enabled(id.into(), is_enabled)?)
    }

    pub fn pvs(&mut self, cell: &[f64], budget_ms: Option<f64>) -> Result<Answer> {
        let mut options = Options::default();
        options.budget_ms = budget_ms;
        Ok(Answer { number: 0.0, pvs: self.visibility()?.pvs(viewcell_of(cell)?, &options)? })
    }

    pub fn may_see(&mut self, cell: &[f64], boxes: &[f64]) -> Result<Vec<u8>> {
        let sight = self.visibility()?.sight(viewcell_of(cell)?)?;
        let boxes = rows(boxes, "boxes")?.iter().copied().map(corners);
        Ok(boxes.map(|(min, max)| sight.may_see(min, max).into()).collect())
    }

    pub fn follow(&mut self, eye: &[f64], radius: f64, seconds: f64) -> Result<Option<Answer>> {
        let follower = match &mut self.follower {
            Some(follower) => follower,
            empty => empty.insert(InstantVisibility::of_world(&self.world, &Options::default())?),
        };
        if std::mem::take(&mut self.is_follower_stale) {
            follower.set_world(&self.world)?;
        }
        let cell = follower.update(&Camera::at(exactly(eye, "the eye")?).with_radius(radius), seconds);
        // On the CPU only a cell beyond the world's limits fails, and the camera may come back from there.
        if follower.failure().is_some() {
            follower.retry();
        }
        Ok(cell.map(|it| Answer { number: it.number() as f64, pvs: it.pvs().clone() }))
    }

    /// Computes for the follower, and returns whether there was anything to do.
    pub fn work(&mut self, milliseconds: u32) -> bool {
        self.follower.as_mut().is_some_and(|it| it.work(Duration::from_millis(milliseconds.into())))
    }
}

impl World {
    fn mesh(&self, mesh: u32) -> Result<MeshId> {
        Ok(*self.meshes.get(&mesh).ok_or(WorldError::UnknownMesh)?)
    }

    fn edited(&mut self) -> &mut viewcell::World {
        (self.is_visibility_stale, self.is_follower_stale) = (true, self.follower.is_some());
        &mut self.world
    }

    fn visibility(&mut self) -> Result<&mut Visibility> {
        let visibility = match self.visibility.take() {
            Some(mut it) if self.is_visibility_stale => it.set_world(&self.world).map(|()| it)?,
            Some(it) => it,
            None => Visibility::of_world(&self.world)?,
        };
        self.is_visibility_stale = false;
        Ok(self.visibility.insert(visibility))
    }
}

fn viewcell_of(numbers: &[f64]) -> Result<Viewcell> {
    let (min, max) = corners(exactly(numbers, "a cell")?);
    Ok(Viewcell::new(min, max)?)
}

/// A PVS.
#[wasm_bindgen]
pub struct Answer {
    /// Two of the follower's with the same number list the same objects.
    pub number: f64,
    pvs: Pvs,
}

#[wasm_bindgen]
impl Answer {
    pub fn cell(&self) -> Vec<f64> {
        numbers_of(self.pvs.cell())
    }

    pub fn objects(&self) -> Vec<u32> {
        narrowed(self.pvs.by_object().map(|object| object.id))
    }

    /// For each run: its object, its first triangle within the mesh, and its length.
    pub fn runs(&self) -> Vec<u32> {
        let runs = self.pvs.by_object().flat_map(|it| it.triangles.into_iter().map(move |run| (it.id, run)));
        runs.flat_map(|(id, run)| [id as u32, run.start, run.end - run.start]).collect()
    }
}
