//! Choosing the occluders that matter. See `docs/occluders.md`.
//!
//! | Job | File |
//! |---|---|
//! | Score objects and find the best | `measure`, `gpu` |
//! | The convex parts of a mesh, and their umbrae | `shape`, `occluder` |
//! | Find the connected sets that block the view | `blockers` |
//!
//! A choice of occluders can only make a PVS looser.

mod blockers;
#[cfg(feature = "gpu")]
mod gpu;
pub(crate) mod inspect;
mod measure;
mod occluder;
mod random;
mod shape;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use blockers::Blocker;
use measure::{Measure, Scorer};
pub(crate) use random::RandomOccluders;

use super::{Options, Prepared, Query};
use crate::visibility::Gpu;
use crate::{Job, Result};

/// A browser downloads all code that can be reached, so in WebAssembly every object occludes.
const CHOOSES: bool = !cfg!(target_family = "wasm");

/// Chooses the occluders of cells in one scene.
pub(crate) struct Selector {
    prepared: Arc<Prepared>,
    scorer: Scorer,
}

impl Selector {
    /// This is cheap: the convex parts of a mesh are found when it is first scored. Growth ratios are computed on `gpu`.
    pub fn new(prepared: Arc<Prepared>, gpu: Option<Gpu>, _job: &Job) -> Result<Self> {
        Ok(Self { scorer: Scorer::new(Arc::clone(&prepared), gpu), prepared })
    }

    /// Finds the convex parts and compiles the shader that the options' measure needs, unless that has been done.
    pub fn set_up_for(&mut self, options: &Options, job: &Job) -> Result<()> {
        Measure::of(options.occluders)
            .filter(|_| CHOOSES)
            .map_or(Ok(()), |measure| self.scorer.set_up_for(measure, job))
    }

    /// The objects that may occlude under the query's options, in rising order. `None` means all.
    pub fn occluders(&mut self, query: Query) -> Result<Option<Vec<u32>>> {
        if !CHOOSES {
            return Ok(None);
        }
        Ok(self.choice(query)?.map(|mut choice| {
            choice.objects.sort_unstable();
            choice.objects
        }))
    }
}
