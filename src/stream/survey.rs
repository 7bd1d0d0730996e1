//! Finds which boxes a cell may see past the tiles that have arrived. This is the one part that takes time.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::clock::Instant;
use crate::geometry::Aabb;
use crate::visibility::Prepared;
use crate::{MeshId, Options, Pvs, Result, Threads, Viewcell, Visibility, World};

/// One question. It shares nothing that changes, so any thread can answer it.
pub(super) struct Survey {
    pub cell: Aabb,
    pub held: Vec<Held>,
    /// Parents first.
    pub boxes: Vec<TileBox>,
}

/// A tile that has arrived.
pub(super) struct Held {
    pub id: u64,
    pub geometry: Arc<World>,
    /// Whether it is part of this cell's picture. No other level of detail may hide anything.
    pub occludes: bool,
}

#[derive(Clone, Copy)]
pub(super) struct TileBox {
    pub id: u64,
    pub parent: Option<u64>,
    pub bounds: Aabb,
}

pub(super) struct Findings {
    pub pvs: Pvs,
    pub prepared: Arc<Prepared>,
    /// Whether each box may be seen. Those under a hidden one are left out.
    pub verdicts: Vec<(TileBox, bool)>,
    pub time: Duration,
}

/// The world of all tiles that have arrived. Each is indexed once, and switched on for the cells that it occludes in.
pub(super) struct Surveyor {
    world: World,
    options: Options,
    visibility: Option<Visibility>,
    placed: FxHashMap<u64, Placed>,
    next_object: u64,
}

struct Placed {
    geometry: Arc<World>,
    objects: Range<u64>,
    meshes: Vec<MeshId>,
    is_on: bool,
}

impl Surveyor {
    pub fn new(threads: Threads, options: Options) -> Self {
        let world = World::new().with_threads(threads);
        Self { world, options, visibility: None, placed: FxHashMap::default(), next_object: 0 }
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.world.threads.clone(), self.options.clone());
    }

    pub fn answer(&mut self, Survey { cell, held, boxes }: Survey) -> Result<Findings> {
        let began = Instant::now();
        self.keep_only(&held)?;
        held.iter().try_for_each(|tile| self.switch(tile))?;
        let visibility = match self.visibility.take() {
            Some(mut visibility) => visibility.set_world(&self.world).map(|()| visibility)?,
            None => Visibility::of_world(&self.world)?,
        };
        let visibility = self.visibility.insert(visibility);
        let pvs = visibility.pvs(Viewcell::from_bounds(cell)?, &self.options)?;
        let (mut hidden, mut verdicts) = (FxHashSet::default(), Vec::new());
        for tile in boxes {
            let is_reached = !tile.parent.is_some_and(|parent| hidden.contains(&parent));
            let is_seen = is_reached && pvs.may_see(tile.bounds.min.into(), tile.bounds.max.into());
            hidden.extend((!is_seen).then_some(tile.id));
            verdicts.extend(is_reached.then_some((tile, is_seen)));
        }
        Ok(Findings { pvs, prepared: Arc::clone(visibility.prepared()), verdicts, time: began.elapsed() })
    }

    fn keep_only(&mut self, held: &[Held]) -> Result<()> {
        let held: FxHashMap<_, _> = held.iter().map(|tile| (tile.id, Arc::as_ptr(&tile.geometry))).collect();
        for (_, gone) in self.placed.extract_if(|id, placed| held.get(id) != Some(&Arc::as_ptr(&placed.geometry))) {
            gone.objects.into_iter().try_for_each(|object| self.world.remove(object))?;
            gone.meshes.into_iter().try_for_each(|mesh| self.world.remove_mesh(mesh))?;
        }
        Ok(())
    }

    fn switch(&mut self, tile: &Held) -> Result<()> {
        match self.placed.get_mut(&tile.id) {
            Some(placed) if placed.is_on != tile.occludes => {
                placed.is_on = tile.occludes;
                placed.objects.clone().try_for_each(|object| self.world.set_enabled(object, tile.occludes))?;
            }
            None if tile.occludes => self.place(tile)?,
            _ => {}
        }
        Ok(())
    }

    fn place(&mut self, Held { id, geometry, .. }: &Held) -> Result<()> {
        let (first, mut meshes) = (self.next_object, FxHashMap::default());
        for object in geometry.objects.iter().filter(|object| object.is_on()) {
            let mesh = &geometry.meshes[object.mesh as usize];
            if mesh.occludes() {
                let mesh = *meshes.entry(object.mesh).or_insert_with(|| self.world.share_mesh(Arc::clone(mesh)));
                self.world.add(self.next_object, mesh, glam::DMat4::from(object.world_from_mesh).to_cols_array())?;
                self.next_object += 1;
            }
        }
        let (geometry, objects, meshes) =
            (Arc::clone(geometry), first..self.next_object, meshes.into_values().collect());
        self.placed.insert(*id, Placed { geometry, objects, meshes, is_on: true });
        Ok(())
    }
}
