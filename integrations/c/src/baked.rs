//! Files that `viewcell bake` wrote.

use viewcell::Baked;

use crate::boundary::{ViewcellBox, ViewcellStatus, array, create, destroy, given, guarded, put};
use crate::world::ViewcellWorld;

/// The PVSs of a baked file. Any number of threads may read it.
pub struct ViewcellBaked(Baked);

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
    guarded(|| {
        let found = given(baked, "baked")?.0.objects(cell.cell()?)?;
        unsafe { put(count, found.len()) }?;
        let mut fitting = found.into_iter().take(capacity).enumerate();
        fitting.try_for_each(|(index, object)| unsafe { put(objects.wrapping_add(index), object) })
    })
}
