//! Cells: their sizes, the orders for them, and what comes back.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use super::share::UNLIMITED;
use crate::geometry::Aabb;
use crate::setters::setters;
use crate::visibility::Amendment;
use crate::{Error, Options, Pvs, Result, Viewcell, World};

/// How large cells are, and what they may cost. Lengths are metres, whatever the world's unit.
///
/// ```
/// let settings = viewcell::CellSettings::default().with_width(2.0).with_cpu_share(0.25);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CellSettings {
    /// The width of the cell round a camera at rest. In motion, cells grow with the speed.
    pub width: f64,
    /// The height of that cell.
    pub height: f64,
    /// The longest stretch of the camera's way that one cell covers.
    pub longest: f64,
    /// The memory for cells that are kept in case the camera turns back, with the old meshes that they keep alive.
    pub cache_megabytes: u32,
    /// The cores that the worker may keep busy while the camera moves. With less, cells are longer and looser. It takes
    /// more only if the camera would otherwise leave its cells.
    pub cpu_share: f64,
}

setters!(CellSettings {
    with_width => width: f64,
    with_height => height: f64,
    with_longest => longest: f64,
    with_cache_megabytes => cache_megabytes: u32,
    with_cpu_share => cpu_share: f64,
});

impl CellSettings {
    /// Fails if a length or the share makes no sense.
    pub fn validate(&self) -> Result<()> {
        let Self { width, height, longest, cpu_share, .. } = *self;
        let faults = [
            (width >= 0.0 && height >= 0.0 && (width + height).is_finite(), "width and height must be lengths"),
            (longest > 0.0 && longest.is_finite(), "longest must be a length above zero"),
            (cpu_share > 0.0, "cpu_share must be above zero"),
        ];
        faults
            .iter()
            .find(|(holds, _)| !holds)
            .map_or(Ok(()), |(_, fault)| Err(Error::Invalid(format!("cells.{fault}"))))
    }
}

impl Default for CellSettings {
    fn default() -> Self {
        Self { width: 3.0, height: 1.0, longest: 120.0, cache_megabytes: 96, cpu_share: 0.5 }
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
    /// Later ones have higher numbers.
    pub(crate) number: u64,
    pub(crate) order: Order,
    pub(crate) pvs: Arc<Pvs>,
    pub(crate) extra: Arc<T>,
    /// The PVS as it was computed, and what was changed in it to suit the world of `pvs`.
    pub(super) basis: Arc<Pvs>,
    pub(super) amendment: Amendment,
    /// The cell in metres, with Y up.
    pub(super) bounds: Aabb,
    /// The memory that it holds, without its world's.
    pub(super) bytes: usize,
    /// The cache's count of retired memory when it was computed.
    pub(super) retired_before: u64,
    /// How often the work on it has been resumed.
    pub(super) resumed: u32,
    /// The planner's limit on [`Options::refine`].
    pub(super) most_refinements: u32,
}

fn next_number() -> u64 {
    static NUMBERS: AtomicU64 = AtomicU64::new(1);
    NUMBERS.fetch_add(1, Relaxed)
}

impl<T> Solved<T> {
    /// `bytes` is the memory that `extra` holds.
    pub(crate) fn new(order: Order, pvs: Pvs, (extra, bytes): (T, usize)) -> Self {
        let pvs = Arc::new(pvs);
        Self {
            number: next_number(),
            bounds: pvs.world().frame.to_world(order.cell.bounds()),
            order,
            bytes: bytes + pvs.bytes(),
            basis: Arc::clone(&pvs),
            pvs,
            extra: Arc::new(extra),
            amendment: Amendment::default(),
            retired_before: 0,
            resumed: 0,
            most_refinements: UNLIMITED,
        }
    }

    /// From an answer for `present` without its objects in motion. `finish` is shown the answer with them.
    pub(super) fn finished(
        order: Order,
        basis: Pvs,
        present: &Arc<World>,
        finish: impl FnOnce(&mut Pvs) -> Result<(T, usize)>,
    ) -> Result<Self> {
        let amendment = basis.amendment_for(present).expect("the index lacks only objects that are in motion");
        let mut pvs = basis.amended(&amendment, Arc::clone(present));
        let extra = finish(&mut pvs)?;
        Ok(Self { basis: Arc::new(basis), amendment, ..Self::new(order, pvs, extra) })
    }

    pub(super) fn describes(&self, world: &Arc<World>) -> bool {
        self.pvs.carried_to.as_ref().is_some_and(|own| Arc::ptr_eq(own, world))
    }

    /// `None` if it does not hold in `world`. It keeps its number if its triangles stay the same.
    pub(super) fn carried_to(&self, world: &Arc<World>) -> Option<Self> {
        let (amendment, world) = (self.basis.amendment_for(world)?, Arc::clone(world));
        let (number, pvs) = match amendment == self.amendment {
            true => (self.number, self.pvs.amended(&Amendment::default(), world)),
            false => (next_number(), self.basis.amended(&amendment, world)),
        };
        let (order, extra, basis) = (self.order.clone(), Arc::clone(&self.extra), Arc::clone(&self.basis));
        Some(Self { number, order, pvs: Arc::new(pvs), extra, basis, amendment, ..*self })
    }

    /// Two cells with the same number list the same triangles of the same objects. So an index buffer needs filling only
    /// when this changes. It is never 0.
    pub fn number(&self) -> u64 {
        self.number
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
