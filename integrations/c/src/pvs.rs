//! The answer to a query.

use std::sync::{Arc, OnceLock};

use viewcell::{Pvs, Solved};

use crate::boundary::{ViewcellBox, ViewcellStatus, destroy, given, guarded, put, true_in_doubt};

/// All that may be seen from a cell, in the world as it was then. Any number of threads may read it.
pub struct ViewcellPvs {
    answer: Answer,
    /// Made when it is first asked for.
    listing: OnceLock<Vec<ViewcellRun>>,
}

enum Answer {
    Own(Box<Pvs>),
    Cached(Arc<Solved>),
}

/// Consecutive triangles of one object.
#[repr(C)]
pub struct ViewcellRun {
    /// The object's id.
    pub object: u64,
    /// Counted from 0 in the object's mesh.
    pub first_triangle: u32,
    /// Never 0.
    pub triangle_count: u32,
}

impl From<Pvs> for ViewcellPvs {
    fn from(pvs: Pvs) -> Self {
        Self { answer: Answer::Own(Box::new(pvs)), listing: OnceLock::new() }
    }
}

impl From<Arc<Solved>> for ViewcellPvs {
    fn from(cell: Arc<Solved>) -> Self {
        Self { answer: Answer::Cached(cell), listing: OnceLock::new() }
    }
}

impl ViewcellPvs {
    fn pvs(&self) -> &Pvs {
        match &self.answer {
            Answer::Own(pvs) => pvs,
            Answer::Cached(cell) => cell.pvs(),
        }
    }

    fn list(&self) -> Vec<ViewcellRun> {
        let mut runs = Vec::new();
        for object in self.pvs().by_object() {
            runs.extend(object.triangles.iter().map(|run| ViewcellRun {
                object: object.id,
                first_triangle: run.start,
                triangle_count: run.end - run.start,
            }));
        }
        runs
    }
}

/// Frees a PVS and its runs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_pvs_free(pvs: *mut ViewcellPvs) {
    unsafe { destroy(pvs) }
}

/// Whether any of an object may be seen. With a null PVS everything may.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_pvs_contains_object(pvs: Option<&ViewcellPvs>, id: u64) -> bool {
    true_in_doubt(|| Ok(pvs.is_none_or(|pvs| pvs.pvs().contains_object(id))))
}

/// Whether any of a box that is no part of the world may be seen. With a null PVS everything may.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_pvs_may_see(pvs: Option<&ViewcellPvs>, bounds: ViewcellBox) -> bool {
    true_in_doubt(|| Ok(pvs.is_none_or(|pvs| pvs.pvs().may_see(bounds.min, bounds.max))))
}

/// Lists the triangles that may be seen. An object's runs follow each other. They belong to the PVS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_pvs_runs(
    pvs: Option<&ViewcellPvs>,
    runs: *mut *const ViewcellRun,
    count: *mut usize,
) -> ViewcellStatus {
    guarded(|| {
        let pvs = given(pvs, "pvs")?;
        let listing = pvs.listing.get_or_init(|| pvs.list());
        unsafe { put(runs, listing.as_ptr()).and(put(count, listing.len())) }
    })
}
