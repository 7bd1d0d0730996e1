//! Answers whether a cell may see a box that is no part of its world.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::map::OcclusionMap;
use super::refine::{Effort, Limits, Refinement};
use super::vantage::Vantage;
use crate::Job;
use crate::geometry::Aabb;
use crate::index::Index;
use crate::visibility::{Deadline, Options, TriangleSet, Umbra};
use crate::world::World;

pub(crate) struct Occlusion {
    index: Arc<Index>,
    eyes: Aabb,
    /// The query's own. The methods that make none get one when a box is first asked about.
    map: OnceLock<OcclusionMap>,
}

impl Occlusion {
    pub fn new(index: Arc<Index>, eyes: Aabb, map: Option<OcclusionMap>) -> Self {
        Self { index, eyes, map: map.map_or_else(OnceLock::new, OnceLock::from) }
    }

    pub fn world(&self) -> &World {
        &self.index.world
    }

    pub fn may_see(&self, bounds: Aabb) -> bool {
        let trace = || OcclusionMap::trace(&self.index, self.eyes, Options::default().resolution);
        crate::index::found_once(&self.map, trace).may_see(bounds)
    }
}

impl OcclusionMap {
    /// One pass that makes the map, and decides no triangles.
    pub fn trace(index: &Arc<Index>, eyes: Aabb, directions: u32) -> Self {
        let vantage = Vantage::new(Arc::clone(index), eyes, Umbra::Multi, None);
        let effort = Effort { directions, refinements: 0, presumed: 0 };
        let mut pass = Refinement::new(vantage, effort, Some(TriangleSet::default()));
        pass.run(Limits { deadline: Deadline::NEVER, job: &Job::default() });
        pass.map
    }
}

impl fmt::Debug for Occlusion {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Occlusion").field("eyes", &self.eyes).finish_non_exhaustive()
    }
}
