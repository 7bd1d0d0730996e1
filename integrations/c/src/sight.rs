//! The query for boxes alone.

use viewcell::Sight;

use crate::ViewcellVisibility;
use crate::boundary::{ViewcellBox, ViewcellStatus, array, create, destroy, given, guarded, put_all};

/// Which boxes may be seen from a cell, in the world as it was then. Any number of threads may read it.
pub struct ViewcellSight(Sight);

/// What can be seen from anywhere in `cell`, for tests of boxes. It decides no triangles, and traces only the directions
/// that boxes need, on the thread that tests them. Any number of threads may ask at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_visibility_sight(
    visibility: Option<&ViewcellVisibility>,
    cell: ViewcellBox,
    out: *mut *mut ViewcellSight,
) -> ViewcellStatus {
    unsafe { create(out, || Ok(Some(ViewcellSight(given(visibility, "visibility")?.0.sight(cell.cell()?)?)))) }
}

/// Each of `count` `answers` gets whether any of its box may be seen. With a null sight everything may.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_sight_may_see_each(
    sight: Option<&ViewcellSight>,
    boxes: *const ViewcellBox,
    count: usize,
    answers: *mut bool,
) -> ViewcellStatus {
    let may_see = |bounds: &ViewcellBox| sight.is_none_or(|sight| sight.0.may_see(bounds.min, bounds.max));
    guarded(|| unsafe { put_all(array(boxes, count, "boxes")?.iter().map(may_see), answers) })
}

/// Frees it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_sight_free(sight: *mut ViewcellSight) {
    unsafe { destroy(sight) }
}
