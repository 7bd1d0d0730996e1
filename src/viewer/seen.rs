//! The visible set of the current cell, closed in on in the background.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::World;
use super::flight::Cell;
use super::settings::DebuggerSettings;
use crate::geometry::Ray;
use crate::instant::Task;
use crate::visibility::{Sampler, TriangleSet};
use crate::{Scene, Viewcell};

/// The first round is small, so that a passing cell gets a figure too. Each later one is twice the last.
const FIRST_RAYS: usize = 1 << 14;

/// How large a set is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub(super) struct Size {
    pub triangles: usize,
    pub objects: usize,
}

impl Size {
    pub fn of(set: &TriangleSet, scene: &Scene) -> Self {
        Self { triangles: set.len() as usize, objects: set.objects(scene).len() }
    }

    pub fn of_cell(cell: &Cell) -> Self {
        Self { triangles: cell.pvs.triangle_count() as usize, objects: cell.extra.objects }
    }

    /// This over `other`, in triangles and in objects. `None` if `other` is empty.
    pub fn over(self, other: Self) -> Option<[f64; 2]> {
        let ratios = [self.triangles as f64 / other.triangles as f64, self.objects as f64 / other.objects as f64];
        (other.triangles > 0).then_some(ratios)
    }
}

/// What is known of a cell's visible set so far.
pub(super) struct Seen {
    pub cell: Viewcell,
    /// The triangles that a ray from the cell is known to reach: a lower bound.
    pub triangles: TriangleSet,
    pub witnesses: FxHashMap<u32, Ray>,
    pub lower: Size,
}

impl Seen {
    /// Publishes a better bound after each round.
    pub fn search(world: &Arc<World>, cell: &Arc<Cell>, settings: DebuggerSettings) -> Task<Arc<Self>> {
        let (world, cell) = (Arc::clone(world), Arc::clone(cell));
        Task::quiet(move |job, publish| {
            let mut sampler = Sampler::new(cell.order.cell);
            let (mut left, mut round) = (settings.rays as usize, FIRST_RAYS);
            loop {
                let rays = round.min(left);
                sampler.cast_uniform(&world.prepared, rays / 4, job)?;
                sampler.cast_at(&world.prepared, &cell.pvs.triangles, rays - rays / 4, job)?;
                let seen = Arc::new(Self::sampled(cell.order.cell, &sampler, world.scene()));
                (left, round) = (left - rays, 2 * round);
                if left == 0 {
                    return Ok(seen);
                }
                publish(seen);
            }
        })
    }

    fn sampled(cell: Viewcell, sampler: &Sampler, scene: &Scene) -> Self {
        let triangles = sampler.seen();
        let witnesses = triangles.iter().filter_map(|it| Some((it, sampler.witness(it)?))).collect();
        Self { cell, lower: Size::of(&triangles, scene), triangles, witnesses }
    }

    /// Changes whenever the set does.
    pub fn revision(&self) -> (Viewcell, usize) {
        (self.cell, self.lower.triangles)
    }
}
