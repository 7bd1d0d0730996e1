//! Occluders chosen by lot: the baseline that a measure has to beat.

use std::sync::Arc;
use std::time::Instant;

use crate::visibility::Gpu;
use crate::visibility::rayspace::RaySpace;
use crate::visibility::{Prepared, Query};
use crate::{Job, Pvs, Result};

pub(crate) struct RandomOccluders {
    solver: RaySpace,
    object_count: u32,
    random: fastrand::Rng,
}

impl RandomOccluders {
    pub fn new(prepared: Arc<Prepared>, gpu: Option<Gpu>, job: &Job) -> Result<Self> {
        let object_count = prepared.world.object_count();
        Ok(Self { solver: RaySpace::new(prepared, gpu, job)?, object_count, random: fastrand::Rng::with_seed(1) })
    }

    /// The ray-space PVS behind as many objects as the query's budget allows. Drawing the lots is not timed.
    pub fn pvs(&mut self, query: Query) -> Result<Pvs> {
        let budget = query.options.occluder_budget.min(self.object_count);
        let mut objects = self.random.choose_multiple(0..self.object_count, budget as usize);
        objects.sort_unstable();
        let began = Instant::now();
        let pvs = self.solver.solve_with_occluders(query, Some(&objects))?;
        Ok(Pvs { time: began.elapsed(), ..pvs })
    }
}
