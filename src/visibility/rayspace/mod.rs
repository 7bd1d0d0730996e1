//! Ray-space visibility.

mod inspect;

use std::sync::Arc;

pub(crate) use inspect::{BeamOutline, BeamSlice, Explanation, OcclusionMap, TexelId};

use super::{Backend, Prepared, Pvs, Query, Solver};
use crate::gpu::Gpu;
use crate::{Job, Result};

pub(crate) struct RaySpace {
    prepared: Arc<Prepared>,
}

impl RaySpace {
    pub fn new(prepared: Arc<Prepared>, _gpu: Option<Gpu>, _job: &Job) -> Result<Self> {
        Ok(Self { prepared })
    }
}

impl Solver for RaySpace {
    fn solve(&mut self, _query: Query) -> Result<Pvs> {
        Ok(Pvs::new((0..self.prepared.scene.triangle_count()).collect(), Backend::Cpu))
    }
}
