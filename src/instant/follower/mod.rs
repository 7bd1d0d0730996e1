//! Keeps moving cameras supplied with cells. This file is what the caller sees, and [`orders`] runs the worker.

mod orders;

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::Duration;

use self::orders::Running;
use super::cache::{Cache, FEWEST_CELLS};
use super::camera::{Tracker, room_at};
use super::present::Present;
use super::shapes::Shapes;
use super::share::Purse;
use super::worker::Worker;
use super::{Camera, CellSettings, Order, Solved, Tier};
use crate::geometry::Aabb;
use crate::visibility::Prepared;
use crate::{Error, Job, Method, Options, Pvs, Result, Threads, Viewcell, Visibility, World};

/// Follows a camera, and computes in the background the PVSs that it is about to need.
///
/// ```
/// use viewcell::{Camera, InstantVisibility, Options, World};
///
/// # let world = World::new();
/// let mut instant = InstantVisibility::of_world(&world, &Options::default())?;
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
    running: Option<Running>,
    worker: Worker<T>,
    present: Present,
    /// The newest index, which may lag behind the present world.
    prepared: Arc<Prepared>,
    cache: Cache<T>,
    options: Options,
    settings: CellSettings,
    /// One for each camera.
    trackers: Vec<Tracker>,
    /// The camera that ordered last.
    turn: usize,
    /// Seconds on the caller's clock.
    now: f64,
    /// Seconds from an order to its answer.
    latency: f64,
    pub(super) purse: Purse,
    /// Whether the errand that is out must be paid from the purse.
    is_charged: bool,
    cpu_time: Duration,
    /// Whether a cell's extra lists its triangles, and so must be made again when they change.
    has_extra: bool,
    /// Whether a cell in use could be made tighter now that something has come to rest.
    is_outdated: bool,
    /// Whether nothing else needs the cores while the camera rests, as in the viewer.
    pub(crate) is_alone_at_rest: bool,
    /// The cell that was finished since this was last taken.
    pub(crate) arrival: Option<Arc<Solved<T>>>,
    failure: Option<Error>,
}

/// A camera in this frame, in metres with Y up.
#[derive(Clone, Copy)]
struct Eye {
    camera: Camera,
    shapes: Shapes,
}

impl InstantVisibility {
    /// Computes with `visibility`, on the [`Threads`] of its world. A budget in `options` limits each query; without one,
    /// the cell of a resting camera is worked on until it is settled.
    pub fn new(visibility: Visibility, options: &Options) -> Self {
        Self { has_extra: false, ..Self::with_extra(visibility, options, |_| ((), 0)) }
    }

    /// Like [`Self::new`], but returns at once: the worker prepares the world.
    pub fn of_world(world: &World, options: &Options) -> Result<Self> {
        options.validate()?;
        let empty = Visibility::of_world(&World::new().with_threads(Threads::caller()))?;
        let mut instant = Self::new(empty, options);
        instant.set_world(world)?;
        instant.present.is_unindexed = true;
        Ok(instant)
    }
}

impl<T: Send + Sync + 'static> InstantVisibility<T> {
    /// Like [`InstantVisibility::new`], and the worker passes each PVS to `make`: to build a draw list, say. That
    /// returns its product and the bytes that this holds, which count towards [`CellSettings::cache_megabytes`].
    ///
    /// A cell is dropped when an edit changes its triangles, so the product always suits them. It outlasts the moves of
    /// an object that stays in view, so it should not hold transforms.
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
            present: Present::indexed(visibility.world()),
            prepared: Arc::clone(visibility.prepared()),
            worker: Worker::new(visibility, Box::new(finish)),
            cache: Cache::new(),
            options: options.clone(),
            settings: CellSettings::default(),
            trackers: Vec::new(),
            turn: 0,
            now: 0.0,
            latency: 0.0,
            purse: Purse::FULL,
            is_charged: false,
            cpu_time: Duration::ZERO,
            has_extra: true,
            is_outdated: false,
            is_alone_at_rest: false,
            arrival: None,
            failure: None,
        }
    }

    /// Hands the work to `spawn`, as [`Threads::spawning`] does. Inside a rayon pool, the parallel parts of a query stay
    /// in that pool.
    #[must_use]
    pub fn spawning_with(mut self, spawn: impl Fn(Box<dyn FnOnce() + Send>) + Send + Sync + 'static) -> Self {
        self.worker.threads = Some(Threads::spawning(spawn));
        self
    }

    /// The same with other sizes of cells, or another share of CPU time.
    #[must_use]
    pub fn with_settings(mut self, settings: CellSettings) -> Self {
        self.configure(&self.options.clone(), settings);
        self
    }

    /// Changes how cells are computed and how large they are. Cells at hand serve until there are new ones. Settings that
    /// make no sense are a [`Self::failure`].
    pub fn configure(&mut self, options: &Options, settings: CellSettings) {
        if *options != self.options {
            self.options = options.clone();
            self.retry();
        }
        match settings.validate() {
            Ok(()) => self.settings = settings,
            Err(error) => self.failure = Some(error),
        }
    }

    /// Call this every frame, `seconds` after the last. It never waits, and returns the tightest cell that holds the
    /// camera, which describes the world as it was last set. Without one, as at the start and after a jump, nothing may
    /// be culled.
    pub fn update(&mut self, camera: &Camera, seconds: f64) -> Option<Arc<Solved<T>>> {
        self.update_all(std::slice::from_ref(camera), seconds).pop().flatten()
    }

    /// Like [`Self::update`] for several cameras, given in the same order in each frame. They share the index, the cells,
    /// the worker and its share of CPU time.
    pub fn update_all(&mut self, cameras: &[Camera], seconds: f64) -> Vec<Option<Arc<Solved<T>>>> {
        let step = if seconds.is_finite() { seconds.max(0.0) } else { 0.0 };
        self.now += step;
        self.purse.earn(step);
        self.present.tick(self.now);
        self.trackers.resize_with(cameras.len(), Tracker::default);
        self.collect();

        let eyes: Vec<_> = cameras.iter().enumerate().map(|(index, camera)| self.track(index, camera, step)).collect();
        self.cache.touch(|cell| eyes.iter().flatten().any(|eye| eye.camera.fits(&cell.bounds)));
        if self.has_extra {
            // The next cells must be ordered again before the camera is in them.
            let recent: Vec<_> = self.cache.iter().rev().take(FEWEST_CELLS * eyes.len()).cloned().collect();
            recent.iter().for_each(|cell| drop(self.in_the_present(cell)));
        }
        let serve = |eye: &Option<Eye>| {
            let Eye { camera, shapes } = (*eye)?;
            self.serve(&camera, |cell| shapes.motion.is_resting() && shapes.is_apt(cell, 0.0))
        };
        let served: Vec<_> = eyes.iter().map(serve).collect();
        self.is_outdated = served.iter().flatten().any(|cell| self.lacks_occluders(cell));
        self.order_for(&eyes);
        served
    }

    /// With [`Threads::caller`], computes for about `time`, and returns whether there was anything to do. Call it after
    /// each update. Preparing a new mesh is not cut short. With other threads it does nothing.
    pub fn work(&mut self, time: Duration) -> bool {
        self.worker.work(time)
    }

    /// Goes over to an edited snapshot of the world. It never waits: the worker prepares the changes.
    ///
    /// Cells stay in use when objects appear. They are dropped when an occluder that they see moves or goes. An object
    /// that has moved hides nothing until it has rested for half a second, so its further moves cost no cell.
    ///
    /// # Errors
    /// None so far. If the worker cannot prepare the world, that is a [`Self::failure`].
    pub fn set_world(&mut self, world: &World) -> Result<()> {
        self.drop_cells_lost_in(world);
        self.present.change_to(world, self.now);
        Ok(())
    }

    /// Like [`Self::set_world`], for a world that is at rest and has its index.
    #[cfg(feature = "viewer")]
    pub(crate) fn set_prepared(&mut self, prepared: Arc<Prepared>) {
        self.drop_cells_lost_in(&prepared.world);
        self.present = Present::indexed(&prepared.world);
        self.prepared = prepared;
    }

    /// Whether the worker has something to do. If not, a resting camera's cell will not change.
    pub fn is_busy(&self) -> bool {
        !self.worker.is_idle() || self.failure.is_none() && (self.is_outdated || !self.present.is_settled())
    }

    /// The CPU time of all jobs that have ended, on all their threads. In a pool of the caller's it is an estimate.
    pub fn cpu_time(&self) -> Duration {
        self.cpu_time
    }

    /// Why no more cells come. Those at hand still serve. It lasts until [`Self::retry`], or until the options change.
    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    /// Starts afresh after a failure.
    pub fn retry(&mut self) {
        (self.running, self.failure) = (None, None);
    }

    /// The cell with the fewest triangles that holds the camera, unless a settled one is `preferred`.
    /// Until there is one with the present options, a conservative one with others will do.
    pub(crate) fn serve(&mut self, camera: &Camera, preferred: impl Fn(&Aabb) -> bool) -> Option<Arc<Solved<T>>> {
        loop {
            let is_usable = |it: &&Arc<Solved<T>>| {
                (!it.pvs.is_sampled || self.options.method == Method::Sampled) && camera.fits(&it.bounds)
            };
            let rank = |it: &&Arc<Solved<T>>| {
                let Order { options, tier, .. } = &it.order;
                let is_preferred = *tier == Tier::Inner && it.pvs.is_settled() && preferred(&it.bounds);
                // Sampling finds less of a larger cell's visible set, so there its count says nothing.
                let count = if it.pvs.is_sampled { 0 } else { it.pvs.triangle_count() };
                (*options != self.options, !is_preferred, count, *tier == Tier::Outer, Reverse(it.number))
            };
            let best = Arc::clone(self.cache.iter().filter(is_usable).min_by_key(rank)?);
            // Carrying a cell over changes its count, or drops it. So the choice is made again.
            if best.describes(&self.present.world) {
                return Some(best);
            }
            self.in_the_present(&best);
        }
    }

    /// The cells at hand that were computed with the present options.
    pub(crate) fn fresh(&self) -> impl DoubleEndedIterator<Item = &Arc<Solved<T>>> {
        self.cache.iter().filter(|solved| solved.order.options == self.options)
    }

    /// `None` if the camera is nowhere.
    fn track(&mut self, index: usize, camera: &Camera, step: f64) -> Option<Eye> {
        let camera = camera.out_of(self.present.world.frame);
        Viewcell::new(camera.position, camera.position).ok()?;
        let room = room_at(&self.prepared, camera.position.into(), 2.0 * self.settings.longest);
        let motion = self.trackers[index].follow(&camera, step, room);
        Some(Eye { camera, shapes: Shapes { motion, sizes: self.settings } })
    }

    /// A cell of the cache, carried over to the present world. If it cannot be, it is dropped.
    fn in_the_present(&mut self, cell: &Arc<Solved<T>>) -> Option<Arc<Solved<T>>> {
        if cell.describes(&self.present.world) {
            return Some(Arc::clone(cell));
        }
        let carried = cell.carried_to(&self.present.world).filter(|it| !self.has_extra || it.number == cell.number);
        let carried = carried.map(Arc::new);
        match &carried {
            Some(carried) => self.cache.renew(carried),
            None => self.cache.remove(|other| other.order == cell.order),
        }
        carried
    }

    /// Whether the cell sees occluders at rest that it was computed without.
    fn lacks_occluders(&self, cell: &Solved<T>) -> bool {
        cell.amendment.guests.iter().any(|guest| guest.occludes && !self.present.is_restless(guest.id))
    }

    fn drop_cells_lost_in(&mut self, world: &World) {
        let (lost, has_other_frame) = (self.present.occluders_lost_in(world), world.frame != self.present.world.frame);
        let (running, mut is_running_lost) = (self.running(), false);
        self.cache.remove(|cell| {
            let is_lost = has_other_frame || cell.basis.triangles.meets(&lost);
            is_running_lost |= is_lost && running.is_some_and(|it| it.bounds().overlaps(&cell.order.cell.bounds()));
            is_lost
        });
        // A job elsewhere goes on, and is checked when it ends. Else edits in every frame would let none finish.
        self.running.take_if(|_| is_running_lost);
    }
}
