//! Choosing occluders.

use std::sync::Arc;

use super::{Prepared, Query};
use crate::gpu::Gpu;
use crate::{Job, Result};

/// Chooses the occluders of cells in one scene.
pub(crate) struct Selector;

impl Selector {
    /// Does the work that no cell has a part in.
    pub fn new(_prepared: Arc<Prepared>, _gpu: Option<Gpu>, _job: &Job) -> Result<Self> {
        Ok(Self)
    }

    /// The objects that may occlude under the query's options, in rising order. `None` means all.
    pub fn occluders(&mut self, _query: Query) -> Result<Option<Vec<u32>>> {
        Ok(None)
    }

    /// The exact convex umbrae of the few occluders that the ray-space method makes poor use of.
    pub fn precull(&self, _query: Query, _occluders: Option<&[u32]>) -> Precull {
        Precull::default()
    }
}

/// Regions that no eye of a cell sees into.
#[derive(Clone, Debug, Default)]
pub(crate) struct Precull {
    /// Each umbra is the points `p` with `plane.xyz · p + plane.w < 0` for all its planes, whose normals have unit
    /// length, in world space.
    pub umbrae: Vec<Vec<glam::DVec4>>,
}
