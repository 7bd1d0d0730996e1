//! The answer to a query.

use std::sync::{Arc, OnceLock};

use viewcell::{Draw, Pvs, Solved};

use crate::boundary::{ViewcellBox, ViewcellStatus, array, destroy, given, guarded, put, put_all, true_in_doubt};

/// All that may be seen from a cell, in the world as it was then. Any number of threads may read it.
pub struct ViewcellPvs {
    answer: Answer,
    /// Each is made when it is first asked for.
    listing: OnceLock<Vec<ViewcellRun>>,
    index_list: OnceLock<(Vec<u32>, Vec<ViewcellDraw>)>,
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

/// All that may be seen of one part of one object.
#[repr(C)]
pub struct ViewcellDraw {
    /// The object's id.
    pub object: u64,
    /// Counted from 0 in the object's mesh.
    pub part: u32,
    /// Its place in the index list.
    pub first_index: usize,
    /// Never 0.
    pub index_count: usize,
}

/// A PVS as one index buffer, and the calls that draw from it.
#[repr(C)]
pub struct ViewcellIndexList {
    /// Three for each triangle, as they were given with its mesh.
    pub indices: *const u32,
    /// How many there are.
    pub index_count: usize,
    /// Those of one object follow each other.
    pub draws: *const ViewcellDraw,
    /// How many there are.
    pub draw_count: usize,
}

impl From<Pvs> for ViewcellPvs {
    fn from(pvs: Pvs) -> Self {
        Self::new(Answer::Own(Box::new(pvs)))
    }
}

impl From<Arc<Solved>> for ViewcellPvs {
    fn from(cell: Arc<Solved>) -> Self {
        Self::new(Answer::Cached(cell))
    }
}

impl ViewcellPvs {
    fn new(answer: Answer) -> Self {
        Self { answer, listing: OnceLock::new(), index_list: OnceLock::new() }
    }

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

/// Frees a PVS, its runs and its index list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_pvs_free(pvs: *mut ViewcellPvs) {
    unsafe { destroy(pvs) }
}

/// Whether any of an object may be seen. With a null PVS, or an id that it does not know, it may.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_pvs_contains_object(pvs: Option<&ViewcellPvs>, id: u64) -> bool {
    true_in_doubt(|| Ok(pvs.is_none_or(|pvs| pvs.pvs().contains_object(id))))
}

/// Whether any of a box that is no part of the world may be seen. With a null PVS everything may.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_pvs_may_see(pvs: Option<&ViewcellPvs>, bounds: ViewcellBox) -> bool {
    true_in_doubt(|| Ok(pvs.is_none_or(|pvs| pvs.pvs().may_see(bounds.min, bounds.max))))
}

/// The same for `count` boxes. Each of as many `answers` gets its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_pvs_may_see_each(
    pvs: Option<&ViewcellPvs>,
    boxes: *const ViewcellBox,
    count: usize,
    answers: *mut bool,
) -> ViewcellStatus {
    guarded(|| unsafe {
        put_all(array(boxes, count, "boxes")?.iter().map(|&it| viewcell_pvs_may_see(pvs, it)), answers)
    })
}

/// Two PVSs of a worker with the same number list the same triangles, so an index buffer needs filling only when this
/// changes. It is 0 for null, and for a PVS that you waited for.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_pvs_number(pvs: Option<&ViewcellPvs>) -> u64 {
    if let Some(Answer::Cached(cell)) = pvs.map(|pvs| &pvs.answer) { cell.number() } else { 0 }
}

/// Gives the triangles that may be seen, ready to be drawn. The arrays belong to the PVS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_pvs_index_list(
    pvs: Option<&ViewcellPvs>,
    out: *mut ViewcellIndexList,
) -> ViewcellStatus {
    guarded(|| {
        let pvs = given(pvs, "pvs")?;
        let (indices, draws) = pvs.index_list.get_or_init(|| {
            let list = pvs.pvs().index_list();
            let draws = list.draws.iter().map(|Draw { id, part, indices, .. }| ViewcellDraw {
                object: *id,
                part: *part,
                first_index: indices.start,
                index_count: indices.len(),
            });
            (list.indices, draws.collect())
        });
        let (index_count, draw_count) = (indices.len(), draws.len());
        unsafe {
            put(out, ViewcellIndexList { indices: indices.as_ptr(), index_count, draws: draws.as_ptr(), draw_count })
        }
    })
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
