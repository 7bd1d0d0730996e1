//! Cells: their sizes, the orders for them, and what comes back.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use crate::geometry::Aabb;
use crate::{Options, Pvs, Viewcell};

/// How large cells are, in metres, and how many are kept. Start from `CellSettings::default()` and set fields.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct CellSettings {
    /// The width of the cell round a camera at rest. In motion, cells grow with the speed.
    pub width: f64,
    /// The height of that cell.
    pub height: f64,
    /// The longest stretch of the camera's way that one cell covers.
    pub longest: f64,
    /// The memory for cells that are kept in case the camera turns back.
    pub cache_megabytes: u32,
}

impl Default for CellSettings {
    fn default() -> Self {
        Self { width: 3.0, height: 1.0, longest: 120.0, cache_megabytes: 96 }
    }
}

/// What a cell is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Tier {
    /// Large and coarse: it catches a swerve, and its PVS is where those of the inner cells start.
    Outer,
    /// Just what the camera is expected to need.
    Inner,
    /// The near plane of one frame that no cell served.
    #[cfg(feature = "viewer")]
    Point,
    /// Read from a file.
    #[cfg(feature = "viewer")]
    Baked,
}

/// A cell to compute, and how.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Order {
    pub cell: Viewcell,
    /// The caller's, without the budget that the planner has set.
    pub options: Options,
    pub tier: Tier,
}

/// A cell with its PVS, and with whatever the worker has made of that.
#[derive(Debug)]
pub struct Solved<T = ()> {
    /// Unique in this process.
    pub(crate) number: u64,
    pub(crate) order: Order,
    pub(crate) pvs: Arc<Pvs>,
    pub(crate) extra: T,
    /// The cell in metres, with Y up.
    pub(super) bounds: Aabb,
    /// The memory that it holds.
    pub(super) bytes: usize,
    /// How often the work on it has been resumed.
    pub(super) resumed: u32,
}

impl<T> Solved<T> {
    /// `bytes` is the memory that `extra` holds.
    pub(crate) fn new(order: Order, pvs: Pvs, (extra, bytes): (T, usize)) -> Self {
        /// About what a texel of an occlusion map takes.
        const TEXEL_BYTES: usize = 20;
        static NUMBERS: AtomicU64 = AtomicU64::new(0);
        let texels = pvs.map.as_ref().map_or(0, |map| 4 * map.directions * map.offsets) as usize;
        let bytes = bytes + size_of_val(pvs.runs()) + texels * TEXEL_BYTES;
        Self {
            number: NUMBERS.fetch_add(1, Relaxed),
            bounds: order.cell.bounds(),
            order,
            pvs: Arc::new(pvs),
            extra,
            bytes,
            resumed: 0,
        }
    }

    /// If not, the cell holds whatever happens in those boxes: no ray from it gets there to be stopped or let through.
    pub(super) fn may_see_any(&self, boxes: &[Aabb]) -> bool {
        boxes.iter().any(|it| self.pvs.may_see(it.min.into(), it.max.into()))
    }

    /// What may be visible from the cell, which is [`Pvs::cell`].
    pub fn pvs(&self) -> &Pvs {
        &self.pvs
    }

    /// What the function given to [`InstantVisibility::with_extra`](crate::InstantVisibility::with_extra) made of it.
    pub fn extra(&self) -> &T {
        &self.extra
    }
}
