//! Tells the terrain and bridges from roofs and canopies: one can walk off them, without a drop.

use std::collections::BinaryHeap;

use glam::{DVec3, IVec2, Vec3Swizzles};
use rustc_hash::FxHashSet;

use super::{Ground, HEADROOM_M, at};

/// No footbridge is narrower than this. With each stride one may rise or sink by the headroom: stairs are no steeper.
const STRIDE_M: f64 = 2.0;
/// The search goes as far as it can first, so these are enough for a bridge of a kilometre.
const MOST_STRIDES: usize = 1000;
/// A sheet without walls or an underside that reaches this far is terrain.
const WIDEST_CANOPY_M: f64 = 150.0;

impl Ground {
    /// Whether a walk from a point of a surface gets to where buildings stand, or to where nothing lies beneath.
    /// `is_sheet` says that the surface has no underside.
    pub(super) fn leads_to_ground(&self, start: DVec3, is_sheet: bool) -> bool {
        let rise = HEADROOM_M * self.metre;
        // The square of the strides from the start, the point of the lattice, and the bits of the height before it.
        let mut open = BinaryHeap::from([(0, [0, 0], start.y.to_bits())]);
        let (mut tried, mut strides) = (FxHashSet::from_iter([IVec2::ZERO]), 0);
        while let Some((_, point, before)) = open.pop().filter(|_| strides < MOST_STRIDES) {
            let point = IVec2::from(point);
            let plan = start.xz() + point.as_dvec2() * STRIDE_M * self.metre;
            let Some((height, triangle)) = self.surface_under(at(plan, f64::from_bits(before) + rise), 2.0 * rise)
            else {
                continue;
            };
            let is_lowest = || {
                self.surface_under(at(plan, height - rise), f64::INFINITY).is_none()
                    && self.foot_under(self.index.world.object_of(triangle), at(plan, height)).is_none()
            };
            let is_wide = is_sheet && plan.distance(start.xz()) > WIDEST_CANOPY_M * self.metre;
            if is_wide || is_lowest() || self.implied_at(plan).is_some_and(|feet| height < feet + rise / 2.0) {
                return true;
            }
            let next = (0..9).map(|step| point + IVec2::new(step % 3 - 1, step / 3 - 1)).filter(|&it| tried.insert(it));
            open.extend(next.map(|it| (it.length_squared(), it.to_array(), height.to_bits())));
            strides += 1;
        }
        false
    }
}
