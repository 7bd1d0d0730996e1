//! Files that `viewcell bake` wrote.

use viewcell::Baked;

use crate::boundary::{ViewcellBox, ViewcellStatus, array, create, destroy, given, guarded, put};

/// The PVSs of a baked file. Any number of threads may read it.
pub struct ViewcellBaked(Baked);

/// Reads the content of a baked file, which may be freed afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_baked_new(
    bytes: *const u8,
    size: usize,
    out: *mut *mut ViewcellBaked,
) -> ViewcellStatus {
    unsafe { create(out, || Ok(Some(ViewcellBaked(Baked::from_bytes(array(bytes, size, "bytes")?)?)))) }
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
