//! A worker that follows a camera.

use std::time::Duration;

use viewcell::{Camera, CellSettings, InstantVisibility, Options};

use crate::boundary::{Failure, Outcome, ViewcellStatus, array, create, destroy, given, guarded, put_all};
use crate::{ViewcellPvs, ViewcellVisibility, ViewcellWorld};

/// Follows cameras, and computes in the background the PVSs that they are about to need.
pub struct ViewcellInstant(InstantVisibility);

/// Where a camera is in one frame.
#[repr(C)]
pub struct ViewcellCamera {
    /// In the world's own axes and unit.
    pub eye: [f64; 3],
    /// A ball of so many metres about the eye must hold the near plane.
    pub radius_m: f64,
}

impl ViewcellCamera {
    fn checked(&self) -> Outcome<Camera> {
        let is_right = self.eye.iter().all(|it| it.is_finite()) && self.radius_m.is_finite() && self.radius_m >= 0.0;
        let camera = is_right.then(|| Camera::at(self.eye).with_radius(self.radius_m));
        camera.ok_or_else(|| Failure::invalid("the eye and the radius must be finite, and the radius not negative"))
    }
}

/// How large cells are, and what they may cost. Start from `viewcell_default_cell_settings`.
#[repr(C)]
pub struct ViewcellCellSettings {
    /// Of the cell round a camera at rest. In motion, cells grow with the speed.
    pub width_m: f64,
    /// Of that cell.
    pub height_m: f64,
    /// The longest stretch of the camera's way that one cell covers.
    pub longest_m: f64,
    /// The cores that the worker may keep busy while the camera moves.
    pub cpu_share: f64,
    /// The memory for cells that are kept in case the camera turns back.
    pub cache_megabytes: u32,
}

/// The settings that a worker starts with.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_default_cell_settings() -> ViewcellCellSettings {
    let CellSettings { width, height, longest, cpu_share, cache_megabytes, .. } = CellSettings::default();
    ViewcellCellSettings { width_m: width, height_m: height, longest_m: longest, cpu_share, cache_megabytes }
}

/// Starts a worker that prepares the world itself, so this returns at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_instant_of_world(
    world: Option<&ViewcellWorld>,
    out: *mut *mut ViewcellInstant,
) -> ViewcellStatus {
    let worker =
        || Ok(Some(ViewcellInstant(InstantVisibility::of_world(&given(world, "world")?.world, &Options::default())?)));
    unsafe { create(out, worker) }
}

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

/// Changes its settings. Cells at hand serve until there are new ones.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_instant_configure(
    instant: Option<&mut ViewcellInstant>,
    settings: ViewcellCellSettings,
) -> ViewcellStatus {
    guarded(|| {
        let sizes = CellSettings::default().with_width(settings.width_m).with_height(settings.height_m);
        let cells = sizes.with_longest(settings.longest_m).with_cpu_share(settings.cpu_share);
        cells.validate()?;
        given(instant, "instant")?
            .0
            .configure(&Options::default(), cells.with_cache_megabytes(settings.cache_megabytes));
        Ok(())
    })
}

/// With `VIEWCELL_CALLING_THREAD`, computes for about `milliseconds`. Call it after each update. With other threads it
/// does nothing.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_instant_work(instant: Option<&mut ViewcellInstant>, milliseconds: f64) -> ViewcellStatus {
    guarded(|| {
        let time = Duration::try_from_secs_f64(milliseconds / 1e3).map_err(Failure::invalid)?;
        given(instant, "instant")?.0.work(time);
        Ok(())
    })
}

/// Starts afresh after an update has reported that the worker failed.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_instant_retry(instant: Option<&mut ViewcellInstant>) -> ViewcellStatus {
    guarded(|| given(instant, "instant").map(|instant| instant.0.retry()))
}

/// Takes over the edits to the world, without waiting: the worker prepares them. An object that has just moved hides
/// nothing until it rests.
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
        let camera = ViewcellCamera { eye: unsafe { array(eye.cast::<[f64; 3]>(), 1, "eye") }?[0], radius_m };
        Ok(update(given(instant, "instant")?, &[camera], seconds)?.pop().flatten())
    };
    unsafe { create(out, answer) }
}

/// The same for `count` cameras, given in the same order in each frame. Each of as many `out` gets a PVS or null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_instant_update_all(
    instant: Option<&mut ViewcellInstant>,
    cameras: *const ViewcellCamera,
    count: usize,
    seconds: f64,
    out: *mut *mut ViewcellPvs,
) -> ViewcellStatus {
    guarded(|| unsafe {
        let cameras = array(cameras, count, "cameras")?;
        put_all(cameras.iter().map(|_| std::ptr::null_mut()), out)?;
        let handle = |pvs: Option<_>| pvs.map_or(std::ptr::null_mut(), |pvs| Box::into_raw(Box::new(pvs)));
        put_all(update(given(instant, "instant")?, cameras, seconds)?.into_iter().map(handle), out)
    })
}

/// A failure of the worker is an error once no cell at hand serves.
fn update(
    ViewcellInstant(instant): &mut ViewcellInstant,
    cameras: &[ViewcellCamera],
    seconds: f64,
) -> Outcome<Vec<Option<ViewcellPvs>>> {
    let cells = instant.update_all(&cameras.iter().map(ViewcellCamera::checked).collect::<Outcome<Vec<_>>>()?, seconds);
    match instant.failure() {
        Some(error) if cells.iter().any(Option::is_none) => Err(error.into()),
        _ => Ok(cells.into_iter().map(|cell| cell.map(ViewcellPvs::from)).collect()),
    }
}
