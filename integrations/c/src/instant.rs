//! A worker that follows a camera.

use viewcell::{Camera, InstantVisibility, Options};

use crate::boundary::{Failure, ViewcellStatus, array, create, destroy, given, guarded};
use crate::{ViewcellPvs, ViewcellVisibility, ViewcellWorld};

/// Follows a camera, and computes on a thread of its own the PVSs that it is about to need.
pub struct ViewcellInstant(InstantVisibility);

/// Starts a worker on the world of `visibility`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_instant_new(
    visibility: Option<&ViewcellVisibility>,
    out: *mut *mut ViewcellInstant,
) -> ViewcellStatus {
    let worker = || Ok(InstantVisibility::new(given(visibility, "visibility")?.0.clone(), &Options::default()));
    unsafe { create(out, || worker().map(|it| Some(ViewcellInstant(it)))) }
}

/// Frees it, without waiting for its work.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_instant_free(instant: *mut ViewcellInstant) {
    unsafe { destroy(instant) }
}

/// Takes over the edits to the world, and drops the cells that may see one of them.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_instant_set_world(
    instant: Option<&mut ViewcellInstant>,
    world: Option<&ViewcellWorld>,
) -> ViewcellStatus {
    guarded(|| Ok(given(instant, "instant")?.0.set_world(&given(world, "world")?.world)?))
}

/// Call this every frame, `seconds` after the last. It never waits. `eye` is three numbers, and a ball of `radius_m`
/// metres about it must hold the near plane. `out` gets a PVS to free, or null while there is none: cull nothing then.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_instant_update(
    instant: Option<&mut ViewcellInstant>,
    eye: *const f64,
    radius_m: f64,
    seconds: f64,
    out: *mut *mut ViewcellPvs,
) -> ViewcellStatus {
    let answer = || {
        let instant = &mut given(instant, "instant")?.0;
        let mut camera = Camera::at(unsafe { array(eye.cast::<[f64; 3]>(), 1, "eye") }?[0]);
        camera.radius = radius_m;
        if !(camera.position.iter().all(|it| it.is_finite()) && radius_m.is_finite() && radius_m >= 0.0) {
            return Err(Failure::invalid("the eye and the radius must be finite, and the radius not negative"));
        }
        match (instant.update(&camera, seconds), instant.failure()) {
            (None, Some(error)) => Err(error.into()),
            (cell, _) => Ok(cell.map(ViewcellPvs::from)),
        }
    };
    unsafe { create(out, answer) }
}
