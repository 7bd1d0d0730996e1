//! Choosing the occluders that matter, and culling interiors with them. See `docs/occluders.md`.
//!
//! | Job | File |
//! |---|---|
//! | Score objects and find the best | `measure`, `gpu` |
//! | The convex parts of a mesh, and their umbrae | `shape`, `occluder` |
//! | Walk connected triangles | `sheet`, `face` |
//! | Find the connected sets that block the view | `blockers` |
//! | Find the umbrae of floors and ceilings | `precull` |
//!
//! A choice of occluders can only make a PVS looser. The pre-cull alone removes triangles, and rounds towards visible.

mod blockers;
mod face;
mod gpu;
pub(crate) mod inspect;
mod measure;
mod occluder;
mod precull;
mod random;
mod shape;
mod sheet;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use blockers::Blocker;
use measure::{Measure, Scorer};
pub(crate) use precull::Precull;
pub(crate) use random::RandomOccluders;

use super::{Options, Prepared, Query};
use crate::gpu::Gpu;
use crate::{Job, Result};

/// Chooses the occluders of cells in one scene.
pub(crate) struct Selector {
    prepared: Arc<Prepared>,
    scorer: Scorer,
}

impl Selector {
    /// This is cheap: the convex parts of a mesh are found when it is first scored. Growth ratios are computed on `gpu`.
    pub fn new(prepared: Arc<Prepared>, gpu: Option<Gpu>, _job: &Job) -> Result<Self> {
        Ok(Self { scorer: Scorer::new(Arc::clone(&prepared.scene), gpu), prepared })
    }

    /// Finds the convex parts and compiles the shader that the options' measure needs, unless that has been done.
    pub fn set_up_for(&mut self, options: &Options, job: &Job) -> Result<()> {
        Measure::of(options.occluders).map_or(Ok(()), |measure| self.scorer.set_up_for(measure, job))
    }

    /// The objects that may occlude under the query's options, in rising order. `None` means all.
    pub fn occluders(&mut self, query: Query) -> Result<Option<Vec<u32>>> {
        Ok(self.choice(query)?.map(|mut choice| {
            choice.objects.sort_unstable();
            choice.objects
        }))
    }

    /// The convex umbrae of the few occluders that the ray-space method makes poor use of. There are none if the
    /// query's options turn the pre-cull off.
    pub fn precull(&self, query: Query, occluders: Option<&[u32]>) -> Precull {
        if query.options.precull {
            Precull::new(&self.prepared, query.cell.bounds(), occluders)
        } else {
            Precull::default()
        }
    }
}
