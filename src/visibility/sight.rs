//! The query for boxes alone.

use std::sync::Arc;

use super::rayspace::Occlusion;
use super::{Viewcell, Visibility};
use crate::Result;

/// Which boxes may be visible from a cell. It decides no triangles, so it comes much sooner than a [`Pvs`](super::Pvs).
///
/// A direction is traced when a box first needs it, on the thread that asks, and is then kept for all clones.
///
/// It describes the snapshot that it was computed for. A clone is cheap.
#[derive(Clone, Debug)]
pub struct Sight {
    cell: Viewcell,
    occlusion: Arc<Occlusion>,
}

impl Visibility {
    /// What `cell` can see, for tests of boxes. Any number of threads may ask at once.
    ///
    /// # Errors
    /// If the cell lies more than 1e9 m from the origin.
    pub fn sight(&self, cell: Viewcell) -> Result<Sight> {
        let prepared = self.prepared();
        let eyes = prepared.eyes_of(Viewcell::from_bounds(prepared.world.frame.to_world(cell.bounds()))?);
        let occlusion = Occlusion::new(Arc::clone(&prepared.index), eyes.bounds(), None);
        Ok(Sight { cell, occlusion: Arc::new(occlusion) })
    }
}

impl Sight {
    /// The cell that this is the answer for.
    pub fn cell(&self) -> Viewcell {
        self.cell
    }

    /// Whether some of a box may be visible from the cell. It may lie anywhere, and `false` is certain.
    pub fn may_see(&self, min: [f64; 3], max: [f64; 3]) -> bool {
        self.occlusion.may_see(min, max)
    }

    /// [`Self::may_see`] for each pair of a lowest and a highest corner.
    pub fn may_see_each(&self, boxes: impl IntoIterator<Item = [[f64; 3]; 2]>) -> Vec<bool> {
        boxes.into_iter().map(|[min, max]| self.may_see(min, max)).collect()
    }
}
