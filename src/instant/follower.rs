//! Keeps a moving camera supplied with cells.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::RecvTimeoutError;

use super::cache::Cache;
use super::camera::{Tracker, room_at};
use super::planner::{Known, Plan, Planner};
use super::shapes::{Shapes, clipped};
use super::worker::{Request, Ticket, Worker};
use super::{Camera, CellSettings, Order, Solved, Tier};
use crate::geometry::Aabb;
use crate::visibility::Prepared;
use crate::{Error, Job, Method, Options, Pvs, Result, Viewcell, Visibility, World};

/// Follows a camera, and computes in the background the PVSs that it is about to need.
///
/// ```
/// use viewcell::{Camera, InstantVisibility, Options, Visibility, World};
///
/// # let world = World::new();
/// let mut instant = InstantVisibility::new(Visibility::of_world(&world)?, &Options::default());
/// for frame in 0..100 {
///     let camera = Camera::at([0.1 * f64::from(frame), 1.8, 0.0]);
///     match instant.update(&camera, 1.0 / 60.0) {
///         Some(cell) => println!("draw {} triangles", cell.pvs().triangle_count()),
///         None => println!("no cell yet: draw the whole frustum"),
///     }
/// }
/// # Ok::<(), viewcell::Error>(())
/// ```
pub struct InstantVisibility<T = ()> {
    /// It comes before the worker, so it is cancelled before that is dropped.
    running: Option<Running<T>>,
    worker: Worker<T>,
    prepared: Arc<Prepared>,
    cache: Cache<T>,
    options: Options,
    settings: CellSettings,
    tracker: Tracker,
    clock: Clock,
    /// Seconds from an order to its answer.
    latency: f64,
    last_tier: Tier,
    /// The cell that was finished since this was last taken.
    pub(crate) arrival: Option<Arc<Solved<T>>>,
    failure: Option<Error>,
}

struct Running<T> {
    ticket: Ticket<T>,
    cell: Viewcell,
    plan: Plan,
    since: f64,
    /// Whether its time says how long the next job will take.
    is_typical: bool,
}

/// The caller's clock, by which the camera moves.
struct Clock {
    now: f64,
    /// Real seconds for each of its own. A replay with slow frames leaves the worker more time.
    slowness: f64,
    last_in_motion: Option<Instant>,
}

impl Clock {
    fn tick(&mut self, step: f64, is_moving: bool) {
        /// Keeps one stalled frame from giving a job minutes.
        const SLOWEST: f64 = 30.0;
        self.now += step;
        let last = std::mem::replace(&mut self.last_in_motion, (is_moving && step > 0.0).then(Instant::now));
        if let Some((last, now)) = last.zip(self.last_in_motion) {
            let slowness = ((now - last).as_secs_f64() / step).clamp(1.0, SLOWEST);
            self.slowness += 0.2 * (slowness - self.slowness);
        }
    }
}

impl InstantVisibility {
    /// Computes with `visibility`, on a thread of its own. A budget in `options` limits each query; without one, the
    /// cell of a resting camera is worked on until it is settled.
    pub fn new(visibility: Visibility, options: &Options) -> Self {
        Self::with_extra(visibility, options, |_| ((), 0))
    }
}

impl<T: Send + Sync + 'static> InstantVisibility<T> {
    /// Like [`InstantVisibility::new`], and the worker passes each PVS to `make`: to build a draw list, say. That
    /// returns its product and the bytes that this holds, which count towards [`CellSettings::cache_megabytes`].
    pub fn with_extra(
        visibility: Visibility,
        options: &Options,
        mut make: impl FnMut(&Pvs) -> (T, usize) + Send + 'static,
    ) -> Self {
        Self::finished_by(visibility, options, move |_, pvs, _| Ok(make(pvs)))
    }

    pub(crate) fn finished_by(
        visibility: Visibility,
        options: &Options,
        finish: impl FnMut(&Visibility, &mut Pvs, &Job) -> Result<(T, usize)> + Send + 'static,
    ) -> Self {
        Self {
            running: None,
            prepared: Arc::clone(visibility.prepared()),
            worker: Worker::new(visibility, Box::new(finish)),
            cache: Cache::new(),
            options: options.clone(),
            settings: CellSettings::default(),
            tracker: Tracker::default(),
            clock: Clock { now: 0.0, slowness: 1.0, last_in_motion: None },
            latency: 0.0,
            last_tier: Tier::Outer,
            arrival: None,
            failure: None,
        }
    }

    /// Hands the work to `spawn` instead of to a thread of its own, one piece at a time. `spawn` must see that each
    /// piece is run. Inside a rayon pool, the parallel parts of a query stay in that pool.
    pub fn spawning_with(mut self, spawn: impl Fn(Box<dyn FnOnce() + Send>) + Send + Sync + 'static) -> Self {
        self.worker.spawner = Box::new(spawn);
        self
    }

    /// Changes how cells are computed and how large they are. Cells at hand serve until there are new ones.
    pub fn configure(&mut self, options: &Options, settings: CellSettings) {
        self.settings = settings;
        if *options != self.options {
            self.options = options.clone();
            self.retry();
        }
    }

    /// Call this every frame, `seconds` after the last. It never waits, and returns the tightest cell that holds the
    /// camera. Without one, as at the start and after a jump, nothing may be culled.
    pub fn update(&mut self, camera: &Camera, seconds: f64) -> Option<Arc<Solved<T>>> {
        let step = if seconds.is_finite() { seconds.max(0.0) } else { 0.0 };
        let camera = &camera.out_of(self.prepared.world.frame);
        Viewcell::new(camera.position, camera.position).ok()?;
        let motion = self.tracker.follow(
            camera,
            step,
            room_at(&self.prepared, camera.position.into(), 2.0 * self.settings.longest),
        );
        self.clock.tick(step, !motion.is_resting());
        self.collect(Duration::ZERO);
        self.cache.touch(|it| camera.fits(&it.bounds));

        let fresh: Vec<_> = self.fresh().cloned().collect();
        let known: Vec<_> = fresh.iter().map(|it| self.known(it)).collect();
        let (shapes, latency) =
            (Shapes { motion, sizes: self.settings }, if camera.waits { 0.0 } else { self.latency });
        let planner = Planner { shapes, known: &known, latency, last_tier: self.last_tier };
        if let Some(plan) = planner.decide(self.running.as_ref().map(|it| &it.plan)) {
            self.start(plan, plan.parent.map(|index| Arc::clone(&fresh[index])));
        }
        self.serve(camera, |cell| motion.is_resting() && shapes.is_apt(cell, 0.0))
    }

    /// Goes over to an edited snapshot of the world. The cells that may see a change are dropped, and the others stay.
    ///
    /// The changes are indexed before this returns, which takes long only for new meshes. Things that move all the time
    /// are better left out of the world, and tested with [`Pvs::may_see`].
    pub fn set_world(&mut self, world: &World) -> Result<()> {
        self.set_prepared(Arc::new(self.prepared.edited(world)?));
        Ok(())
    }

    pub(crate) fn set_prepared(&mut self, prepared: Arc<Prepared>) {
        let changes = prepared.world.changes_since(&self.prepared.world);
        let (stale, running) = (self.cache.remove(|cell| cell.may_see_any(&changes)), self.running());
        // A job elsewhere goes on, and is checked when it ends. Else edits in every frame would let none finish.
        if stale.iter().any(|cell| running.is_some_and(|it| it.bounds().overlaps(&cell.order.cell.bounds()))) {
            self.running = None;
        }
        self.prepared = prepared;
    }

    /// Whether the worker has something to do. If not, a resting camera's cell will not change.
    pub fn is_busy(&self) -> bool {
        self.running.is_some()
    }

    /// Why no more cells come. Those at hand still serve. It lasts until [`Self::retry`], or until the options change.
    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    /// Starts afresh after a failure.
    pub fn retry(&mut self) {
        (self.running, self.failure) = (None, None);
    }

    /// Takes in a finished cell, for which it waits no longer than `patience`.
    pub(crate) fn collect(&mut self, patience: Duration) {
        let Some(running) = &self.running else { return };
        let answer = match running.ticket.answer.recv_timeout(patience) {
            Ok(answer) => answer,
            Err(RecvTimeoutError::Timeout) => return,
            Err(RecvTimeoutError::Disconnected) => Err(Error::Invalid("the worker has stopped".into())),
        };
        self.stop();
        match answer.map(Arc::new) {
            Ok(solved) if solved.may_see_any(&self.prepared.world.changes_since(solved.pvs.world())) => {}
            Ok(solved) => {
                self.cache.insert(Arc::clone(&solved), (self.settings.cache_megabytes as usize) << 20);
                self.arrival = Some(solved);
            }
            Err(error) => self.failure = Some(error),
        }
    }

    /// The cell with the fewest triangles that holds the camera, unless a settled one is `preferred`.
    /// Until there is one with the present options, a conservative one with others will do.
    pub(crate) fn serve(&self, camera: &Camera, preferred: impl Fn(&Aabb) -> bool) -> Option<Arc<Solved<T>>> {
        let is_usable = |it: &&Arc<Solved<T>>| {
            let is_right = it.order.options.method != Method::Sampled || self.options.method == Method::Sampled;
            is_right && camera.fits(&it.bounds)
        };
        let rank = |it: &&Arc<Solved<T>>| {
            let Order { options, tier, .. } = &it.order;
            let is_preferred = *tier == Tier::Inner && it.pvs.is_settled() && preferred(&it.bounds);
            // Sampling finds less of a larger cell's visible set, so there its count says nothing.
            let count = if options.method == Method::Sampled { 0 } else { it.pvs.triangle_count() };
            (*options != self.options, !is_preferred, count, *tier == Tier::Outer, std::cmp::Reverse(it.number))
        };
        self.cache.iter().filter(is_usable).min_by_key(rank).cloned()
    }

    /// This very cell with the present options. It is ordered, with no budget but the caller's, unless it is settled.
    #[cfg(feature = "viewer")]
    pub(crate) fn pin(&mut self, cell: Viewcell) -> Option<Arc<Solved<T>>> {
        self.collect(Duration::ZERO);
        let found = self.fresh().filter(|it| it.order.cell == cell).max_by_key(|it| it.number).cloned();
        if found.as_ref().is_none_or(|it| self.known(it).is_loose) && self.running() != Some(cell) {
            let tier = found.as_ref().map_or(Tier::Inner, |it| it.order.tier);
            self.start(Plan { cell: cell.bounds(), tier, budget: f64::INFINITY, parent: None }, found.clone());
        }
        found
    }

    /// The cell that is being computed.
    pub(crate) fn running(&self) -> Option<Viewcell> {
        self.running.as_ref().map(|running| running.cell)
    }

    /// The cells at hand that were computed with the present options.
    pub(crate) fn fresh(&self) -> impl DoubleEndedIterator<Item = &Arc<Solved<T>>> {
        self.cache.iter().filter(|solved| solved.order.options == self.options)
    }

    fn known(&self, Solved { order, pvs, resumed, bounds, .. }: &Solved<T>) -> Known {
        let is_loose = !pvs.is_settled() && self.options.budget_ms.is_none();
        Known { cell: *bounds, tier: order.tier, triangles: pvs.triangle_count(), is_loose, resumed: *resumed }
    }

    fn start(&mut self, plan: Plan, parent: Option<Arc<Solved<T>>>) {
        if self.failure.is_some() {
            return;
        }
        self.stop();
        let cell = self.prepared.world.frame.to_caller(plan.cell);
        // A change of unit rounds, and must not move a cell out of its parent.
        let cell = match &parent {
            Some(parent) if parent.bounds == plan.cell => parent.order.cell.bounds(),
            Some(parent) => clipped(cell, parent.order.cell.bounds()),
            None => cell,
        };
        let Ok(cell) = Viewcell::from_bounds(cell).map_err(|error| self.failure = Some(error)) else { return };
        let planned = Some(1e3 * plan.budget * self.clock.slowness).filter(|budget| budget.is_finite());
        let budget_ms = planned.into_iter().chain(self.options.budget_ms).reduce(f64::min);
        let resumes = parent.as_ref().is_some_and(|parent| parent.order.cell == cell);
        // The first job also sets the method up.
        let is_typical = !resumes && planned.is_some() && self.fresh().next().is_some();
        // What sampling has missed in a parent, it might find in the child.
        let parent = parent.filter(|_| resumes || self.options.method != Method::Sampled);
        let resumed = parent.as_ref().filter(|_| resumes).map_or(0, |parent| parent.resumed + 1);
        let (prepared, parent) = (Arc::clone(&self.prepared), parent.map(|parent| Arc::clone(&parent.pvs)));
        let order = Order { cell, options: self.options.clone(), tier: plan.tier };
        let ticket = self.worker.order(Request { order, prepared, budget_ms, parent, resumed });
        self.running = Some(Running { ticket, cell, plan, since: self.clock.now, is_typical });
        self.last_tier = if resumes { Tier::Outer } else { plan.tier };
    }

    /// Ends the running job, and learns from its time: quickly that jobs are slow, and slowly that they are quick.
    fn stop(&mut self) {
        /// Further ahead than this, no forecast of the camera's path holds.
        const LONGEST: f64 = 2.0;
        if let Some(running) = self.running.take().filter(|running| running.is_typical) {
            let taken = (self.clock.now - running.since).min(LONGEST);
            self.latency = taken.max(taken.midpoint(self.latency));
        }
    }
}
