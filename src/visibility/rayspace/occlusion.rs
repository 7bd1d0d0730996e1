//! Answers whether a cell may see a box that is no part of its world.
//!
//! A ray-space query leaves a map for that. Without one, a pass that decides no triangles makes it: either whole, so that
//! no test has to trace, or tile by tile, so that a few boxes cost only the directions that they lie in.

use std::fmt;
use std::sync::{Arc, OnceLock};

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use glam::DVec3;

use super::map::{OcclusionMap, Shadows};
use super::refine::{Effort, Limits, Pending, Refinement};
use super::sweep::Sweep;
use super::vantage::Vantage;
use crate::Job;
use crate::geometry::{Aabb, Ray};
use crate::index::Index;
use crate::visibility::{Deadline, Options, TriangleSet, Umbra};
use crate::world::World;

pub(crate) struct Occlusion {
    index: Arc<Index>,
    eyes: Aabb,
    whole: OnceLock<OcclusionMap>,
    /// Serves while there is no whole map.
    partial: OnceLock<Box<PartialMap>>,
}

/// A map whose tiles are traced when they are first needed.
struct PartialMap {
    pass: Refinement,
    tiles: Vec<OnceLock<Shadows>>,
}

impl Occlusion {
    pub fn new(index: Arc<Index>, eyes: Aabb, map: Option<OcclusionMap>) -> Self {
        Self { index, eyes, whole: map.map_or_else(OnceLock::new, OnceLock::from), partial: OnceLock::new() }
    }

    pub fn world(&self) -> &World {
        &self.index.world
    }

    /// For a box in the world's own axes and unit.
    pub fn may_see(&self, min: [f64; 3], max: [f64; 3]) -> bool {
        let (min, max) = (DVec3::from(min), DVec3::from(max));
        if !(min.is_finite() && max.is_finite()) {
            return true;
        }
        let bounds = self.world().frame.to_world(Aabb::of_points([min, max]));
        match self.whole.get() {
            Some(map) => map.may_see(bounds),
            None => self.partial.get_or_init(|| Box::new(PartialMap::new(self.pass()))).may_see(bounds),
        }
    }

    /// Makes the whole map if there is none, in rayon's current pool.
    pub fn trace_all(&self) {
        crate::index::found_once(&self.whole, || {
            let mut pass = self.pass();
            pass.run(Limits { deadline: Deadline::NEVER, job: &Job::default() });
            pass.map
        });
    }

    /// The memory of the whole map.
    pub fn bytes(&self) -> usize {
        self.whole.get().map_or(0, OcclusionMap::bytes)
    }

    /// With an empty parent, no triangle is in doubt.
    fn pass(&self) -> Refinement {
        let vantage = Vantage::new(Arc::clone(&self.index), self.eyes, Umbra::Multi, None);
        let effort = Effort { directions: Options::default().resolution, refinements: 0, presumed: 0 };
        Refinement::new(vantage, effort, Some(TriangleSet::default()))
    }
}

impl PartialMap {
    fn new(pass: Refinement) -> Self {
        Self { tiles: (0..pass.map.grid().tile_count()).map(|_| OnceLock::new()).collect(), pass }
    }

    fn may_see(&self, bounds: Aabb) -> bool {
        let Refinement { map, vantage, .. } = &self.pass;
        // A ray costs far less than a tile, and settles most boxes that are in view.
        let is_in_plain_view =
            || vantage.index.first_blocker(&Ray::between(vantage.eyes.centre(), bounds.centre()), 1.0).is_none();
        let trace = |number: u32| dispatch!(vantage.tuning.vectors, simd => self.trace(simd, number));
        map.cannot_hide(bounds)
            || is_in_plain_view()
            || map.shows_past(bounds, &|number| self.tiles[number as usize].get_or_init(|| trace(number)))
    }

    fn trace<S: Simd>(&self, simd: S, number: u32) -> Shadows {
        let tile = Pending::Map { number, at_most: None };
        Sweep::with(simd, |sweep| {
            sweep.trace(self.pass.task(&tile));
            Shadows::of(&sweep.umbrae)
        })
    }
}

impl fmt::Debug for Occlusion {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Occlusion").field("eyes", &self.eyes).finish_non_exhaustive()
    }
}
