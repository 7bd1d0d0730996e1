//! Turns the planner's decisions into errands for the worker, and takes in what comes back.

use std::sync::Arc;

use super::{Eye, InstantVisibility};
use crate::instant::engine::{Errand, Request};
use crate::instant::planner::{Known, Plan, Planner};
use crate::instant::shapes::clipped;
use crate::instant::share::UNLIMITED;
use crate::instant::worker::Report;
use crate::instant::{Order, Solved, Tier};
use crate::{Error, Job, Method, Viewcell};

/// A cell that is being computed. Dropping this cancels the work.
pub(super) struct Running {
    job: Job,
    cell: Viewcell,
    plan: Plan,
    since: f64,
    /// Whether its time says how long the next job will take.
    is_typical: bool,
}

impl Drop for Running {
    fn drop(&mut self) {
        self.job.cancel();
    }
}

impl<T: Send + Sync + 'static> InstantVisibility<T> {
    /// Cancels a job that is no longer wanted, and gives an idle worker its next errand.
    pub(super) fn order_for(&mut self, eyes: &[Option<Eye>]) {
        let fresh: Vec<_> = self.fresh().cloned().collect();
        let known: Vec<_> = fresh.iter().map(|it| self.known(it)).collect();
        let allowance = self.purse.allowance(self.settings.cpu_share);
        let decide = |camera: usize, running: Option<&Plan>| {
            let eye = eyes[camera]?;
            let (latency, last_tier) =
                (if eye.camera.waits { 0.0 } else { self.latency }, self.trackers[camera].last_tier);
            Planner { shapes: eye.shapes, known: &known, latency, last_tier, allowance }.decide(running)
        };
        if let Some(Running { plan, .. }) = &self.running {
            let mut judges = (0..eyes.len()).filter(|&camera| camera == self.turn || plan.is_long());
            if judges.any(|camera| decide(camera, Some(plan)).is_some()) {
                self.stop();
            }
            return;
        }
        if !self.worker.is_idle() || self.failure.is_some() {
            return;
        }
        // The cameras take turns, but new cells come before more work on old ones.
        let turns = (1..=eyes.len()).map(|after| (self.turn + after) % eyes.len());
        let plans = turns.filter_map(|camera| Some((camera, decide(camera, None)?)));
        let resumes = |plan: &Plan| plan.parent.is_some_and(|parent| known[parent].cell == plan.cell);
        match plans.min_by_key(|(_, plan)| (!plan.is_urgent, resumes(plan))) {
            Some((camera, plan)) => {
                let is_resting = eyes.iter().flatten().all(|eye| eye.shapes.motion.is_resting());
                let is_refresh = resumes(&plan) && plan.parent.is_some_and(|parent| known[parent].is_outdated);
                // Edits can call for work without end, so at rest the share holds for that alone.
                self.is_charged = !is_resting || is_refresh;
                self.trackers[camera].last_tier = if resumes(&plan) { Tier::Outer } else { plan.tier };
                self.turn = camera;
                let is_wide = plan.is_urgent || is_resting && self.is_alone_at_rest;
                self.start(plan, plan.parent.map(|index| &*fresh[index]), is_wide);
            }
            None if allowance.affords_extras && (self.present.is_unindexed || !self.cache.litter.is_empty()) => {
                self.is_charged = true;
                self.send(None, false);
            }
            None => {}
        }
    }

    /// Takes in the worker's errand, if it has come back.
    pub(crate) fn collect(&mut self) {
        let Some(Report { errand, cost, outcome }) = self.worker.poll() else { return };
        self.cpu_time += cost;
        if self.is_charged {
            self.purse.spend(cost, self.settings.cpu_share);
        }
        self.present.is_unindexed |= errand.index_without.is_some();
        if let Some(retired_bytes) = errand.retired_bytes {
            self.cache.retired_bytes += retired_bytes as u64;
            let older = std::mem::replace(&mut self.prepared, errand.prepared);
            self.cache.litter.push(older);
        }
        let is_cancelled = errand.request.is_some_and(|request| request.job.is_cancelled());
        self.stop();
        match outcome {
            Ok(Some(solved)) if is_cancelled => self.cache.litter.push(Arc::new(solved)),
            Ok(Some(solved)) => self.take_in(Arc::new(Solved { retired_before: self.cache.retired_bytes, ..solved })),
            Ok(None) => {}
            Err(Error::Cancelled) => {}
            Err(_) if is_cancelled => {}
            Err(error) => self.failure = Some(error),
        }
        self.cache.trim(u64::from(self.settings.cache_megabytes) << 20, self.trackers.len());
    }

    /// Waits until the worker's errand has come back, unless `job` is cancelled first.
    #[cfg(any(test, feature = "viewer"))]
    pub(crate) fn wait(&mut self, job: &Job) -> crate::Result<()> {
        loop {
            self.collect();
            if self.worker.is_idle() {
                return Ok(());
            }
            job.check()?;
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    }

    /// This very cell with the present options. It is ordered, with no budget but the caller's, unless it is settled.
    #[cfg(feature = "viewer")]
    pub(crate) fn pin(&mut self, cell: Viewcell) -> Option<Arc<Solved<T>>> {
        self.collect();
        let found = self.fresh().filter(|it| it.order.cell == cell).max_by_key(|it| it.number).cloned();
        let found = found.and_then(|it| self.in_the_present(&it));
        let is_loose = |known: Known| known.is_loose || known.most_refinements < UNLIMITED;
        if found.as_ref().map(|it| self.known(it)).is_none_or(is_loose) && self.running() != Some(cell) {
            self.stop();
            if self.worker.is_idle() && self.failure.is_none() {
                let tier = found.as_ref().map_or(Tier::Inner, |it| it.order.tier);
                let (budget, most_refinements) = (f64::INFINITY, UNLIMITED);
                let plan = Plan { cell: cell.bounds(), tier, budget, most_refinements, parent: None, is_urgent: true };
                self.is_charged = false;
                self.start(plan, found.as_deref(), true);
            }
        }
        found
    }

    /// The cell that is being computed.
    pub(crate) fn running(&self) -> Option<Viewcell> {
        self.running.as_ref().map(|running| running.cell)
    }

    fn take_in(&mut self, solved: Arc<Solved<T>>) {
        self.cache.insert(Arc::clone(&solved));
        self.arrival = self.in_the_present(&solved);
    }

    fn known(&self, solved: &Solved<T>) -> Known {
        let Solved { order, pvs, resumed, bounds, most_refinements, .. } = solved;
        let is_limited = order.options.method == Method::Rayspace && *most_refinements < order.options.refine;
        Known {
            cell: *bounds,
            tier: order.tier,
            triangles: pvs.triangle_count(),
            is_loose: !pvs.is_settled() && self.options.budget_ms.is_none(),
            most_refinements: if is_limited { *most_refinements } else { UNLIMITED },
            is_outdated: self.lacks_occluders(solved),
            resumed: *resumed,
        }
    }

    fn start(&mut self, plan: Plan, parent: Option<&Solved<T>>, is_wide: bool) {
        let cell = self.present.world.frame.to_caller(plan.cell);
        // A change of unit rounds, and must not move a cell out of its parent.
        let cell = match parent {
            Some(parent) if parent.bounds == plan.cell => parent.order.cell.bounds(),
            Some(parent) => clipped(cell, parent.order.cell.bounds()),
            None => cell,
        };
        let Ok(cell) = Viewcell::from_bounds(cell).map_err(|error| self.failure = Some(error)) else { return };
        let planned = Some(1e3 * plan.budget).filter(|budget| budget.is_finite());
        let budget_ms = planned.into_iter().chain(self.options.budget_ms).reduce(f64::min);
        let resumes = parent.is_some_and(|parent| parent.order.cell == cell);
        // The first job also sets the method up.
        let is_typical = !resumes && planned.is_some() && self.fresh().next().is_some();
        // What sampling has missed in a parent, it might find in the child.
        let parent = parent.filter(|_| resumes || self.options.method != Method::Sampled);
        let resumed = parent.filter(|it| resumes && !self.lacks_occluders(it)).map_or(0, |parent| parent.resumed + 1);
        let (order, job) = (Order { cell, options: self.options.clone(), tier: plan.tier }, Job::default());
        self.running = Some(Running { job: job.clone(), cell, plan, since: self.now, is_typical });
        let parent = parent.map(|parent| Arc::clone(&parent.basis));
        let most_refinements = plan.most_refinements;
        self.send(Some(Request { order, job, budget_ms, most_refinements, parent, resumed, began: None }), is_wide);
    }

    fn send(&mut self, request: Option<Request>, is_wide: bool) {
        self.worker.send(Errand {
            litter: std::mem::take(&mut self.cache.litter),
            prepared: Arc::clone(&self.prepared),
            present: Arc::clone(&self.present.world),
            index_without: self.present.take_indexing(),
            retired_bytes: None,
            request,
            is_wide: is_wide || self.settings.cpu_share > 1.0,
        });
    }

    /// Ends the running job, and learns from its time: quickly that jobs are slow, and slowly that they are quick.
    fn stop(&mut self) {
        /// Further ahead than this, no forecast of the camera's path holds.
        const LONGEST: f64 = 2.0;
        if let Some(running) = self.running.take().filter(|running| running.is_typical) {
            let taken = (self.now - running.since).min(LONGEST);
            self.latency = taken.max(taken.midpoint(self.latency));
        }
    }
}
