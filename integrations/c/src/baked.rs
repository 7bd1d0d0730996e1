//! PVSs that are computed ahead of time.

use viewcell::{BakeSettings, BakeSpace, Baked, Job};

use crate::boundary::{ViewcellBox, ViewcellStatus, array, create, destroy, given, guarded, put_some};
use crate::world::ViewcellWorld;

/// The PVSs of a baked file. Any number of threads may read it.
pub struct ViewcellBaked(Baked);

/// Computes the PVSs of cells of so many metres, under the world's ids. They fill `within` or, if that is null, stand
/// wherever a person can.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_baked_of_world(
    world: Option<&ViewcellWorld>,
    within: Option<&ViewcellBox>,
    cell_width_m: f64,
    cell_height_m: f64,
    out: *mut *mut ViewcellBaked,
) -> ViewcellStatus {
    let bake = || {
        let space = within.map(|it| it.cell()).transpose()?.map_or(BakeSpace::Walkable, BakeSpace::Within);
        let settings =
            BakeSettings::default().with_space(space).with_cell_width(cell_width_m).with_cell_height(cell_height_m);
        Ok(Some(ViewcellBaked(Baked::of_world(&given(world, "world")?.world, &settings, &Job::default())?)))
    };
    unsafe { create(out, bake) }
}

/// Writes the content of a baked file, up to `capacity` bytes. `size` gets its whole size: if that is more, ask again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_baked_bytes(
    baked: Option<&ViewcellBaked>,
    bytes: *mut u8,
    capacity: usize,
    size: *mut usize,
) -> ViewcellStatus {
    guarded(|| unsafe { put_some(given(baked, "baked")?.0.to_bytes(), bytes, capacity, size) })
}

/// Reads the content of a baked file, which may be freed afterwards. Fails unless it was baked from `world`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_baked_open(
    bytes: *const u8,
    size: usize,
    world: Option<&ViewcellWorld>,
    out: *mut *mut ViewcellBaked,
) -> ViewcellStatus {
    let open = || {
        let bytes = unsafe { array(bytes, size, "bytes") }?;
        Ok(Some(ViewcellBaked(Baked::open_bytes(bytes, &given(world, "world")?.world)?)))
    };
    unsafe { create(out, open) }
}

/// The same without the check, for a program that has no geometry. A stale file then culls what is visible.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_baked_new(
    bytes: *const u8,
    size: usize,
    out: *mut *mut ViewcellBaked,
) -> ViewcellStatus {
    unsafe { create(out, || Ok(Some(ViewcellBaked(Baked::from_bytes(array(bytes, size, "bytes")?)?)))) }
}

/// Whether its PVSs hold all that is visible. False if it was baked by sampling, or is null.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_baked_is_conservative(baked: Option<&ViewcellBaked>) -> bool {
    baked.is_some_and(|baked| baked.0.is_conservative())
}

/// Frees it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_baked_free(baked: *mut ViewcellBaked) {
    unsafe { destroy(baked) }
}

/// Writes the rising numbers of the objects that may be seen from `cell`, up to `capacity` of them. `count` gets how
/// many there are in all: if that is more, ask again with more room.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_baked_objects(
    baked: Option<&ViewcellBaked>,
    cell: ViewcellBox,
    objects: *mut u32,
    capacity: usize,
    count: *mut usize,
) -> ViewcellStatus {
    guarded(|| unsafe { put_some(given(baked, "baked")?.0.objects(cell.cell()?)?, objects, capacity, count) })
}

/// The same, as the ids of the world that it was baked from or opened with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_baked_ids(
    baked: Option<&ViewcellBaked>,
    cell: ViewcellBox,
    ids: *mut u64,
    capacity: usize,
    count: *mut usize,
) -> ViewcellStatus {
    guarded(|| unsafe { put_some(given(baked, "baked")?.0.ids(cell.cell()?)?, ids, capacity, count) })
}
