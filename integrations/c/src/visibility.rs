//! Queries that the caller waits for.

use viewcell::{Options, Visibility};

use crate::boundary::{ViewcellBox, ViewcellStatus, create, destroy, given, guarded};
use crate::{ViewcellPvs, ViewcellWorld};

/// Answers queries about a snapshot of a world.
pub struct ViewcellVisibility(pub(crate) Visibility);

/// Prepares the world as it is now, on its threads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_visibility_new(
    world: Option<&ViewcellWorld>,
    out: *mut *mut ViewcellVisibility,
) -> ViewcellStatus {
    unsafe { create(out, || Ok(Some(ViewcellVisibility(Visibility::of_world(&given(world, "world")?.world)?)))) }
}

/// Makes another for use on another thread. The two share what was prepared.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_visibility_clone(
    visibility: Option<&ViewcellVisibility>,
    out: *mut *mut ViewcellVisibility,
) -> ViewcellStatus {
    unsafe { create(out, || Ok(Some(ViewcellVisibility(given(visibility, "visibility")?.0.clone())))) }
}

/// Frees it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_visibility_free(visibility: *mut ViewcellVisibility) {
    unsafe { destroy(visibility) }
}

/// Takes over the edits to the world. Only what has changed is prepared again.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_visibility_set_world(
    visibility: Option<&mut ViewcellVisibility>,
    world: Option<&ViewcellWorld>,
) -> ViewcellStatus {
    guarded(|| Ok(given(visibility, "visibility")?.0.set_world(&given(world, "world")?.world)?))
}

/// Computes what may be seen from anywhere in `cell`, within about `budget_ms`, or with no limit if that is 0. A short
/// budget only makes the answer larger.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_visibility_pvs(
    visibility: Option<&mut ViewcellVisibility>,
    cell: ViewcellBox,
    budget_ms: f64,
    out: *mut *mut ViewcellPvs,
) -> ViewcellStatus {
    let mut options = Options::default();
    options.budget_ms = (budget_ms != 0.0).then_some(budget_ms);
    let answer = || Ok(Some(given(visibility, "visibility")?.0.pvs(cell.cell()?, &options)?.into()));
    unsafe { create(out, answer) }
}
