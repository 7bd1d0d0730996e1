//! Choosing occluders.

mod polytope;
mod precull;
mod sheet;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use precull::Precull;

use super::{Prepared, Query};
use crate::gpu::Gpu;
use crate::{Job, Result};

/// Chooses the occluders of cells in one scene.
pub(crate) struct Selector {
    prepared: Arc<Prepared>,
}

impl Selector {
    /// Does the work that no cell has a part in.
    pub fn new(prepared: Arc<Prepared>, _gpu: Option<Gpu>, _job: &Job) -> Result<Self> {
        Ok(Self { prepared })
    }

    /// The objects that may occlude under the query's options, in rising order. `None` means all.
    pub fn occluders(&mut self, _query: Query) -> Result<Option<Vec<u32>>> {
        Ok(None)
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
