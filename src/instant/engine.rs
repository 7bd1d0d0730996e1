//! What the worker does with an errand: frees, indexes, and computes a cell.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use super::{Order, Solved};
use crate::clock::Instant;
use crate::threads::locked;
use crate::visibility::{Prepared, Unfinished};
use crate::{Backend, Job, Options, Pvs, Result, Viewcell, Visibility, World};

/// Makes something of a PVS, and says how much memory that holds.
pub(super) type Finisher<T> = Box<dyn FnMut(&Visibility, &mut Pvs, &Job) -> Result<(T, usize)> + Send>;

/// Things whose memory may take milliseconds to free.
pub(super) type Litter = Vec<Arc<dyn Send + Sync>>;

pub(super) struct Errand {
    pub litter: Litter,
    /// The newest index. The engine replaces it if it makes a newer one.
    pub prepared: Arc<Prepared>,
    pub present: Arc<World>,
    /// If the index must follow the present world, the ids of the objects to leave out of it.
    pub index_without: Option<Vec<u64>>,
    /// Once there is a new index, the memory of the old one that it does not share.
    pub retired_bytes: Option<usize>,
    pub request: Option<Request>,
    /// Whether it may take all cores.
    pub is_wide: bool,
}

pub(super) struct Request {
    pub order: Order,
    pub job: Job,
    pub budget_ms: Option<f64>,
    /// As in [`Plan`](super::planner::Plan).
    pub most_refinements: u32,
    pub parent: Option<Arc<Pvs>>,
    /// How often the work on this cell will have been resumed.
    pub resumed: u32,
    /// When its first slice began, if it is done in slices.
    pub began: Option<Instant>,
}

pub(super) enum Progress<T> {
    /// The slice is over, and the budget is not.
    Paused,
    Done(Option<Box<Solved<T>>>),
}

/// What the engine and its owner both hold.
#[derive(Default)]
pub(super) struct Leash {
    /// Setting a method up is part of this job, so it outlives the order that called for it.
    pub lifetime: Job,
    in_driver: Mutex<()>,
}

impl Leash {
    /// Held while a query may be inside a graphics driver.
    pub fn in_driver(&self) -> MutexGuard<'_, ()> {
        locked(&self.in_driver)
    }
}

pub(super) struct Engine<T> {
    pub visibility: Visibility,
    pub finish: Finisher<T>,
    pub leash: Arc<Leash>,
    /// The work on the last cell that was cut short. It can take far more memory than its answer, so cells keep none.
    pub unfinished: Option<(Viewcell, Unfinished)>,
}

impl<T> Engine<T> {
    /// With a `slice`, the query stops after so long, and the next call resumes it.
    pub fn advance(&mut self, errand: &mut Errand, slice: Option<Duration>) -> Result<Progress<T>> {
        errand.litter.clear();
        if let Some(restless) = &errand.index_without {
            let mut still = World::clone(&errand.present);
            restless
                .iter()
                .filter(|&&id| errand.present.contains(id))
                .try_for_each(|&id| still.set_enabled(id, false))?;
            let edited = Arc::new(errand.prepared.edited(&still)?);
            errand.retired_bytes = Some(errand.prepared.bytes_beside(&edited));
            (errand.prepared, errand.index_without) = (edited, None);
        }
        if !Arc::ptr_eq(self.visibility.prepared(), &errand.prepared) {
            let _in_driver = self.visibility.gpu().map(|_| self.leash.in_driver());
            self.visibility.set_prepared(Arc::clone(&errand.prepared));
            self.unfinished = None;
        }
        let Some(request) = &mut errand.request else { return Ok(Progress::Done(None)) };
        let Some(mut pvs) = self.query(request, slice)? else { return Ok(Progress::Paused) };
        request.job.check()?;
        pvs.prepare_for_boxes();
        if !pvs.is_settled() {
            self.unfinished = Some((pvs.cell(), std::mem::take(&mut pvs.unfinished)));
        }
        let finish = |pvs: &mut Pvs| (self.finish)(&self.visibility, pvs, &request.job);
        let solved = Solved::finished(request.order.clone(), pvs, &errand.present, finish)?;
        let Request { resumed, most_refinements, .. } = *request;
        Ok(Progress::Done(Some(Box::new(Solved { resumed, most_refinements, ..solved }))))
    }

    /// `None` if a later slice should go on with it.
    fn query(&mut self, request: &mut Request, slice: Option<Duration>) -> Result<Option<Pvs>> {
        let Request { order, job, parent, .. } = request;
        let in_driver = (order.options.backend != Backend::Cpu).then(|| self.leash.in_driver());
        job.check()?;
        self.visibility.solver(&order.options, &self.leash.lifetime)?;
        let _in_driver = in_driver.filter(|_| self.visibility.gpu().is_some());

        // The budget runs on between slices: the camera needs the cell by then, however little it has been worked on.
        let milliseconds = |time: Duration| 1e3 * time.as_secs_f64();
        let passed_ms = request.began.map_or(0.0, |began| milliseconds(began.elapsed()));
        request.began.get_or_insert_with(Instant::now);
        let left_ms = request.budget_ms.map(|budget_ms| (budget_ms - passed_ms).max(0.0));
        let slice_ms = slice.map(milliseconds).filter(|&slice_ms| left_ms.is_none_or(|left_ms| slice_ms < left_ms));
        let refine = order.options.refine.min(request.most_refinements);
        let options = Options { budget_ms: slice_ms.or(left_ms), refine, ..order.options.clone() };
        if let Some(parent) = parent
            && let Some((_, unfinished)) = self.unfinished.take_if(|(cell, _)| *cell == order.cell)
        {
            Arc::make_mut(parent).unfinished = unfinished;
        }
        let pvs = match parent {
            Some(parent) => self.visibility.pvs_inside(parent, order.cell, &options, job)?,
            None => self.visibility.pvs_with(order.cell, &options, job)?,
        };
        if slice_ms.is_some() && !pvs.is_settled() {
            *parent = Some(Arc::new(pvs));
            return Ok(None);
        }
        Ok(Some(pvs))
    }
}
