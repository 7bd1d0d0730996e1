//! The answer to a query.

use std::ops::Range;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use super::rayspace::{Occlusion, Unfinished};
use super::{Backend, Counters, OcclusionMap, TriangleSet, Viewcell};
#[cfg(any(test, feature = "formats"))]
use crate::Scene;
use crate::world::World;

/// The potentially visible set of a viewcell.
#[derive(Clone, Debug)]
pub struct Pvs {
    pub(crate) cell: Viewcell,
    pub(crate) triangles: TriangleSet,
    /// Where it was computed: never [`Backend::Auto`].
    pub(crate) backend: Backend,
    pub(crate) time: Duration,
    pub(crate) counters: Counters,
    /// The ray-space method's occlusion map.
    pub(crate) map: Option<OcclusionMap>,
    /// `None` if the answer was not computed here, but read from a file.
    pub(crate) occlusion: Option<Arc<Occlusion>>,
    pub(crate) unfinished: Unfinished,
    /// The world that it is about, if it was computed for an earlier one.
    pub(crate) carried_to: Option<Arc<World>>,
    /// Whether it comes from sampling, and so may lack what is visible.
    pub(crate) is_sampled: bool,
}

impl Pvs {
    pub(crate) fn new(triangles: TriangleSet, backend: Backend) -> Self {
        Self {
            cell: Viewcell::ORIGIN,
            triangles,
            backend,
            time: Duration::ZERO,
            counters: Counters::default(),
            map: None,
            occlusion: None,
            unfinished: Unfinished::default(),
            carried_to: None,
            is_sampled: false,
        }
    }

    /// The snapshot that this is an answer about.
    pub fn world(&self) -> &World {
        static EMPTY: LazyLock<World> = LazyLock::new(World::new);
        self.carried_to.as_deref().or(self.occlusion.as_deref().map(Occlusion::world)).unwrap_or(&EMPTY)
    }

    /// Whether some of a box may be visible from the cell. It may lie anywhere, and need be no part of the world.
    ///
    /// The test looks up the occlusion map that the query has left. Other methods than ray space leave none, so there a
    /// direction is traced when a box first needs it, unless the PVS comes from an [`InstantVisibility`](crate::InstantVisibility).
    pub fn may_see(&self, min: [f64; 3], max: [f64; 3]) -> bool {
        self.occlusion.as_ref().is_none_or(|occlusion| occlusion.may_see(min, max))
    }

    /// [`Self::may_see`] for each pair of a lowest and a highest corner.
    pub fn may_see_each(&self, boxes: impl IntoIterator<Item = [[f64; 3]; 2]>) -> Vec<bool> {
        boxes.into_iter().map(|[min, max]| self.may_see(min, max)).collect()
    }

    /// Does now whatever tracing a test of a box would need.
    pub(crate) fn prepare_for_boxes(&self) {
        self.occlusion.iter().for_each(|occlusion| occlusion.trace_all());
    }

    /// The memory that it holds, without its world's and without unfinished work.
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(self.runs()) + self.occlusion.as_deref().map_or(0, Occlusion::bytes)
    }

    /// The cell that this is the answer for.
    pub fn cell(&self) -> Viewcell {
        self.cell
    }

    /// How many of the triangles are kept for want of time or patience, neither seen nor proven hidden.
    pub fn given_up(&self) -> u32 {
        self.counters.given_up
    }

    /// Whether the work ran to its end. If not, [`Visibility::pvs_inside`](super::Visibility::pvs_inside) resumes it.
    pub fn is_settled(&self) -> bool {
        !self.counters.was_cut_short
    }

    /// The triangles, as sorted runs of their numbers.
    pub fn runs(&self) -> &[Range<u32>] {
        self.triangles.runs()
    }

    /// Whether a triangle may be visible.
    pub fn contains(&self, triangle: u32) -> bool {
        self.triangles.contains(triangle)
    }

    /// How many triangles may be visible.
    pub fn triangle_count(&self) -> u32 {
        self.triangles.len()
    }

    /// The objects of `scene`, for which this was computed, that may be visible.
    #[cfg(any(test, feature = "formats"))]
    pub fn objects(&self, scene: &Scene) -> Vec<u32> {
        self.triangles.objects(scene)
    }

    /// Wall time from the request to the answer, without once-per-scene preparation and shader compilation.
    pub fn time(&self) -> Duration {
        self.time
    }
}
