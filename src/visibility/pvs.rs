//! The answer to a query.

use std::ops::Range;
use std::time::Duration;

use super::{Backend, OcclusionMap, TriangleSet, Viewcell};
use crate::Scene;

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
}

/// What a method did on the way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Counters {
    pub beams: u64,
    pub merges: u64,
    /// Umbrae that overlapped but could not be merged.
    pub refused_merges: u64,
    /// Full lists and spent budgets. Each can only have enlarged the PVS.
    pub overflows: u64,
    /// Triangles kept for want of time or patience, neither seen nor proven hidden.
    pub given_up: u32,
    /// Whether the deadline stopped the work.
    pub was_cut_short: bool,
    /// On the GPU, the longest wait for one submission.
    pub longest_submission: Option<Duration>,
    /// From the exact method: triangles kept without a witness ray.
    pub undecided: Option<u32>,
    /// From the erosion method: objects with no inner prism, which do not occlude.
    pub without_prism: Option<u32>,
}

impl Pvs {
    pub(crate) fn new(triangles: TriangleSet, backend: Backend) -> Self {
        let cell = Viewcell::ORIGIN;
        Self { cell, triangles, backend, time: Duration::ZERO, counters: Counters::default(), map: None }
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
    pub fn objects(&self, scene: &Scene) -> Vec<u32> {
        self.triangles.objects(scene)
    }

    /// Wall time from the request to the answer, without once-per-scene preparation and shader compilation.
    pub fn time(&self) -> Duration {
        self.time
    }
}
