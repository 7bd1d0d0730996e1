//! The entry point, and the one interface behind which every method sits.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::backends::{Backends, Gpu, guarded};
use super::rayspace::Occlusion;
use super::{Backend, Deadline, Method, Options, Prepared, Pvs, Viewcell, erosion, exact, rayspace, sampled};
#[cfg(any(test, feature = "formats"))]
use crate::Scene;
use crate::clock::Instant;
use crate::world::World;
use crate::{Error, Job, Result};

/// One question to a [`Solver`].
#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    /// In metres with Y up, and clear of the surfaces that its sides lie on.
    pub cell: Viewcell,
    pub options: &'a Options,
    pub job: &'a Job,
    pub deadline: Deadline,
    /// An answer for a cell that holds this one. What it culls needs no second look.
    pub parent: Option<&'a Pvs>,
    /// How many triangles the asker keeps in any case, and has left out of `parent` for that reason.
    pub presumed: u32,
}

impl<'a> Query<'a> {
    /// A question that starts from nothing, with the whole of its budget from now.
    pub fn new(cell: Viewcell, options: &'a Options, job: &'a Job) -> Self {
        Self { cell, options, job, deadline: Deadline::after(options.budget_ms), parent: None, presumed: 0 }
    }
}

/// A method, set up for one scene and one backend. Setting up does all the work that no cell has a part in.
pub(crate) trait Solver: Send + Sync {
    /// Does such work that only these options need. It is called before every query.
    fn set_up_for(&mut self, _options: &Options, _job: &Job) -> Result<()> {
        Ok(())
    }

    fn solve(&mut self, query: Query) -> Result<Pvs>;
}

/// Answers visibility queries on one world. It opens a GPU device of its own when one is first needed.
///
/// A clone shares the index and costs next to nothing, so each thread that asks for PVSs can have its own.
///
/// ```
/// use viewcell::{Options, Surface, Viewcell, Visibility, World};
///
/// let mut world = World::new();
/// let corners = [[-9.0, -9.0, 0.0], [9.0, -9.0, 0.0], [9.0, 9.0, 0.0], [-9.0, 9.0, 0.0]];
/// let wall = world.add_mesh(&corners, &[(&[0, 1, 2, 0, 2, 3], Surface::OPAQUE)])?;
/// world.add(1, wall, World::translation([0.0, 0.0, -5.0]))?;
/// world.add(2, wall, World::translation([0.0, 0.0, -20.0]))?;
///
/// let mut visibility = Visibility::of_world(&world)?;
/// let cell = Viewcell::new([-1.0; 3], [1.0; 3])?;
/// let pvs = visibility.pvs(cell, &Options::default())?;
/// assert!(pvs.contains_object(1) && !pvs.contains_object(2));
/// assert!(!pvs.may_see([0.0, 0.0, -9.0], [1.0, 1.0, -8.0]));
///
/// world.set_enabled(1, false)?;
/// visibility.set_world(&world)?;
/// assert!(visibility.pvs(cell, &Options::default())?.contains_object(2));
/// # Ok::<(), viewcell::Error>(())
/// ```
pub struct Visibility {
    prepared: Arc<Prepared>,
    backends: Backends,
    /// By method, and by whether it runs on the GPU.
    solvers: FxHashMap<(Method, bool), Box<dyn Solver>>,
}

impl Clone for Visibility {
    fn clone(&self) -> Self {
        Self { backends: self.backends.clone(), ..Self::on(Arc::clone(&self.prepared)) }
    }
}

impl Visibility {
    /// Prepares a scene for queries.
    #[cfg(any(test, feature = "formats"))]
    pub fn new(scene: impl Into<Arc<Scene>>) -> Result<Self> {
        Ok(Self::on(Arc::new(Prepared::new(scene.into(), &Job::default())?)))
    }

    /// Prepares a snapshot of a world for queries, on its [`Threads`](crate::Threads).
    pub fn of_world(world: &World) -> Result<Self> {
        Ok(Self::on(Arc::new(Prepared::of_world(world, &Job::default())?)))
    }

    /// Another engine for a scene that is already prepared.
    pub(crate) fn on(prepared: Arc<Prepared>) -> Self {
        Self { prepared, backends: Backends::default(), solvers: FxHashMap::default() }
    }

    /// Computes on the caller's device, which needs wgpu's default limits and no features, instead of opening one.
    ///
    /// No handler is installed on it: faults are caught in error scopes. A query is some short submissions, so
    /// frames on the same queue go on. With [`Backend::Auto`], a fault or a lost device moves the work to the CPU.
    #[cfg(feature = "gpu")]
    #[must_use]
    pub fn on_device(self, adapter: &wgpu::Adapter, device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        self.with_gpu(Gpu::lent(adapter.clone(), device.clone(), queue.clone()))
    }

    /// Computes on `gpu` instead of looking for an adapter.
    #[cfg(feature = "gpu")]
    pub(crate) fn with_gpu(self, gpu: Gpu) -> Self {
        Self { backends: Backends { gpu: Some(gpu), ..Backends::default() }, ..Self::on(self.prepared) }
    }

    /// Goes over to an edited snapshot of the world. Only what has changed is prepared again.
    pub fn set_world(&mut self, world: &World) -> Result<()> {
        self.set_prepared(Arc::new(self.prepared.edited(world)?));
        Ok(())
    }

    pub(crate) fn set_prepared(&mut self, prepared: Arc<Prepared>) {
        self.solvers.clear();
        self.prepared = prepared;
    }

    /// The scene that queries are about. It is empty if this was made by [`Self::of_world`].
    #[cfg(any(test, feature = "formats"))]
    pub fn scene(&self) -> &Scene {
        &self.prepared.scene
    }

    /// The snapshot that queries are about.
    pub fn world(&self) -> &World {
        &self.prepared.world
    }

    pub(crate) fn prepared(&self) -> &Arc<Prepared> {
        &self.prepared
    }

    /// The device that queries have run on, if any.
    pub(crate) fn gpu(&self) -> Option<&Gpu> {
        self.backends.gpu.as_ref()
    }

    /// Why [`Backend::Auto`] has chosen the CPU, if it has.
    pub fn cpu_because(&self) -> Option<&str> {
        self.backends.cpu_because.as_deref()
    }

    /// The potentially visible set of `cell`.
    pub fn pvs(&mut self, cell: Viewcell, options: &Options) -> Result<Pvs> {
        self.pvs_with(cell, options, &Job::default())
    }

    /// Like [`Self::pvs`], watched or cancelled from another thread through a clone of `job`.
    pub fn pvs_with(&mut self, cell: Viewcell, options: &Options, job: &Job) -> Result<Pvs> {
        self.world().threads.clone().run(|| self.answer(Query::new(cell, options, job)))
    }

    /// The PVS of a cell inside that of `parent`. The work starts from the parent's, and the answer is never larger. With
    /// the parent's own cell, this resumes work that a budget cut short. A parent that an edit has outdated is not used.
    ///
    /// # Errors
    /// Also if the parent is sampled and this query is not: what sampling has missed would be culled.
    pub fn pvs_inside(&mut self, parent: &Pvs, cell: Viewcell, options: &Options, job: &Job) -> Result<Pvs> {
        let (outer, inner) = (parent.cell.bounds(), cell.bounds());
        if !(outer.contains(inner.min) && outer.contains(inner.max)) {
            return Err(Error::Invalid(format!("the cell {cell} is not inside its parent, {}", parent.cell)));
        }
        if parent.is_sampled && options.method != Method::Sampled {
            return Err(Error::Invalid("a sampled PVS misses geometry, so it cannot be a parent".into()));
        }
        let world = self.world();
        let differs = |older: &World| world.frame != older.frame || world.objects_changed_since(older).next().is_some();
        let is_outdated = parent.occlusion.is_some() && differs(parent.world());
        let carried = is_outdated.then(|| Some(parent.amended(&parent.amendment_for(world)?, Arc::new(world.clone()))));
        let parent = carried.as_ref().map_or(Some(parent), Option::as_ref);
        world.threads.clone().run(|| self.answer(Query { parent, ..Query::new(cell, options, job) }))
    }

    /// A PVS that holds `presumed`. It comes sooner the more of what is visible that has.
    pub(crate) fn pvs_presuming(
        &mut self,
        presumed: &super::TriangleSet,
        cell: Viewcell,
        options: &Options,
    ) -> Result<super::TriangleSet> {
        let (others, job) = (Pvs::new(presumed.complement(), options.backend), &Job::default());
        let parent = Some(&others).filter(|_| presumed.len() > 0);
        let pvs = self.answer(Query { parent, presumed: presumed.len(), ..Query::new(cell, options, job) })?;
        Ok(pvs.triangles.union(presumed))
    }

    /// Takes a cell in the world's own frame, and starts the budget once the solver is set up.
    fn answer(&mut self, asked: Query) -> Result<Pvs> {
        let (Query { cell, options, job, parent, .. }, prepared) = (asked, Arc::clone(&self.prepared));
        let in_metres = Viewcell::from_bounds(prepared.world.frame.to_world(cell.bounds()))?;
        self.solver(options, job)?;
        let gpu = self.backends.choose(options.backend)?;
        let solver = self.solvers.get_mut(&(options.method, gpu.is_some())).expect("it was just set up");
        let (began, deadline) = (Instant::now(), Deadline::after(options.budget_ms));
        let eyes = prepared.eyes_of(in_metres);
        let mut pvs = match guarded(gpu.as_ref(), || solver.solve(Query { cell: eyes, deadline, ..asked })) {
            Err(error) => return self.survive(error, options).and_then(|()| self.answer(asked)),
            Ok(pvs) => pvs,
        };
        if let Some(parent) = parent {
            pvs.triangles = pvs.triangles.intersection(&parent.triangles);
            pvs.counters.given_up = pvs.counters.given_up.min(pvs.triangles.len());
        }
        pvs.occlusion = Some(Arc::new(Occlusion::new(Arc::clone(&prepared.index), eyes.bounds(), pvs.map.clone())));
        (pvs.cell, pvs.time, pvs.is_sampled) = (cell, began.elapsed(), options.method == Method::Sampled);
        Ok(pvs)
    }

    /// The solver that `options` ask for, set up on first use.
    pub(crate) fn solver(&mut self, options: &Options, job: &Job) -> Result<&mut dyn Solver> {
        options.validate()?;
        let gpu = self.backends.choose(options.backend)?;
        let key = (options.method, gpu.is_some());
        let set_up = || match self.solvers.entry(key) {
            Entry::Occupied(solver) => solver.into_mut().set_up_for(options, job),
            Entry::Vacant(slot) => {
                slot.insert(new_solver(key.0, Arc::clone(&self.prepared), gpu.clone(), job)?).set_up_for(options, job)
            }
        };
        if let Err(error) = guarded(gpu.as_ref(), set_up) {
            self.survive(error, options)?;
            return self.solver(options, job);
        }
        Ok(self.solvers.get_mut(&key).expect("it was just set up").as_mut())
    }

    /// Drops a GPU that has failed, or cannot hold this world. Under `auto` the work can then be done again on the CPU.
    fn survive(&mut self, error: Error, options: &Options) -> Result<()> {
        let (Error::Gpu(cause), Some(_)) = (&error, self.gpu()) else { return Err(error) };
        self.backends.give_up_gpu(cause);
        self.solvers.retain(|&(_, is_on_gpu), _| !is_on_gpu);
        if options.backend == Backend::Auto { Ok(()) } else { Err(error) }
    }
}

fn new_solver(method: Method, prepared: Arc<Prepared>, gpu: Option<Gpu>, job: &Job) -> Result<Box<dyn Solver>> {
    Ok(match method {
        Method::Rayspace => Box::new(rayspace::RaySpace::new(prepared, gpu, job)?),
        // A browser downloads all code that can be reached.
        _ if cfg!(target_family = "wasm") => return Err(Error::Invalid("WebAssembly has only ray space".into())),
        Method::Erosion => Box::new(erosion::Eroder::new(prepared, gpu, job)?),
        Method::Exact => Box::new(exact::Exact::new(prepared, gpu, job)?),
        Method::Sampled => Box::new(sampled::Sampled(prepared)),
    })
}
