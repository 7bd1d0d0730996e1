//! Explains cells that lie under the ground or inside a solid.
//!
//! One-sided surfaces hide nothing from behind, so such a cell sees nearly everything. That answer is right, but the
//! usual cause is a wrong height or axis.

use crate::Viewcell;
use crate::index::ground::Ground;
use crate::terminal::warn;
use crate::visibility::Prepared;

pub(super) fn warn_if_buried(prepared: &Prepared, cell: Viewcell) {
    let (ground, centre) = (Ground::new(&prepared.index, 1.0), cell.bounds().centre());
    let place = if ground.is_in_solid(centre) {
        "inside a solid"
    } else if ground.is_over(centre) {
        "under the ground"
    } else if prepared.scene.triangle_count() > 0 && cell.bounds().max.y < prepared.scene.bounds().min.y {
        "below the whole scene"
    } else {
        return;
    };
    warn(format_args!(
        "the cell {cell} lies {place} (Y is up). One-sided surfaces hide nothing from behind, so little may be culled"
    ));
}
