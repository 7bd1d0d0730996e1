//! The entry point, and the one interface behind which every method sits.

use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::{Backend, Deadline, Method, Options, Prepared, Pvs, Viewcell, erosion, exact, rayspace, sampled};
use crate::gpu::Gpu;
use crate::{Error, Job, Result, Scene};

/// One question to a [`Solver`].
#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    pub cell: Viewcell,
    pub options: &'a Options,
    pub job: &'a Job,
    pub deadline: Deadline,
    /// An answer for a cell that holds this one. What it culls needs no second look.
    pub parent: Option<&'a Pvs>,
}

impl<'a> Query<'a> {
    /// A question that starts from nothing, with the whole of its budget from now.
    pub fn new(cell: Viewcell, options: &'a Options, job: &'a Job) -> Self {
        Self { cell, options, job, deadline: Deadline::after(options.budget_ms), parent: None }
    }
}

/// A method, set up for one scene and one backend. Setting up does all the work that no cell has a part in.
pub(crate) trait Solver: Send {
    /// Does such work that only these options need. It is called before every query.
    fn set_up_for(&mut self, _options: &Options, _job: &Job) -> Result<()> {
        Ok(())
    }

    fn solve(&mut self, query: Query) -> Result<Pvs>;
}

/// Answers visibility queries on one scene. It opens a GPU device of its own when one is first needed.
pub struct Visibility {
    prepared: Arc<Prepared>,
    /// `None` until an adapter has been looked for, then `Some(None)` if there is none.
    gpu: Option<Option<Gpu>>,
    /// By method, and by whether it runs on the GPU.
    solvers: FxHashMap<(Method, bool), Box<dyn Solver>>,
}

impl Visibility {
    /// Prepares a scene for queries, on all cores.
    pub fn new(scene: impl Into<Arc<Scene>>) -> Result<Self> {
        Ok(Self::on(Arc::new(Prepared::new(scene.into(), &Job::default())?)))
    }

    /// Another engine for a scene that is already prepared.
    pub(crate) fn on(prepared: Arc<Prepared>) -> Self {
        Self { prepared, gpu: None, solvers: FxHashMap::default() }
    }

    /// Computes on `gpu` instead of looking for an adapter.
    pub(crate) fn with_gpu(self, gpu: Gpu) -> Self {
        Self { gpu: Some(Some(gpu)), ..self }
    }

    /// The scene that queries are about.
    pub fn scene(&self) -> &Scene {
        &self.prepared.scene
    }

    pub(crate) fn prepared(&self) -> &Arc<Prepared> {
        &self.prepared
    }

    /// The device that queries have run on, if any.
    pub(crate) fn gpu(&self) -> Option<&Gpu> {
        self.gpu.as_ref()?.as_ref()
    }

    /// The potentially visible set of `cell`.
    pub fn pvs(&mut self, cell: Viewcell, options: &Options) -> Result<Pvs> {
        self.pvs_with(cell, options, &Job::default())
    }

    /// Like [`Self::pvs`], watched or cancelled from another thread through a clone of `job`.
    pub fn pvs_with(&mut self, cell: Viewcell, options: &Options, job: &Job) -> Result<Pvs> {
        self.answer(cell, None, options, job)
    }

    /// The PVS of a cell inside that of `parent`, which must be an answer about the same scene. The work starts from
    /// the parent's, and the answer is never larger. With the parent's own cell, this resumes work that a budget cut short.
    pub fn pvs_inside(&mut self, parent: &Pvs, cell: Viewcell, options: &Options, job: &Job) -> Result<Pvs> {
        let (outer, inner) = (parent.cell.bounds(), cell.bounds());
        if !(outer.contains(inner.min) && outer.contains(inner.max)) {
            return Err(Error::Invalid(format!("the cell {cell} is not inside its parent, {}", parent.cell)));
        }
        self.answer(cell, Some(parent), options, job)
    }

    fn answer(&mut self, cell: Viewcell, parent: Option<&Pvs>, options: &Options, job: &Job) -> Result<Pvs> {
        let solver = self.solver(options, job)?;
        let began = Instant::now();
        let mut pvs = solver.solve(Query { parent, ..Query::new(cell, options, job) })?;
        if let Some(parent) = parent {
            pvs.triangles = pvs.triangles.intersection(&parent.triangles);
        }
        pvs.cell = cell;
        pvs.time = began.elapsed();
        Ok(pvs)
    }

    /// The solver that `options` ask for, set up on first use.
    pub(crate) fn solver(&mut self, options: &Options, job: &Job) -> Result<&mut dyn Solver> {
        options.validate()?;
        let gpu = self.gpu_for(options)?;
        let key = (options.method, gpu.is_some());
        if !self.solvers.contains_key(&key) {
            match new_solver(options.method, Arc::clone(&self.prepared), gpu, job) {
                // An adapter that cannot hold this scene is as good as none.
                Err(Error::Gpu(_)) if options.backend == Backend::Auto && key.1 => {
                    self.gpu = Some(None);
                    return self.solver(options, job);
                }
                solver => self.solvers.insert(key, solver?),
            };
        }
        let solver = self.solvers.get_mut(&key).expect("it was just made");
        solver.set_up_for(options, job)?;
        Ok(solver.as_mut())
    }

    fn gpu_for(&mut self, options: &Options) -> Result<Option<Gpu>> {
        const LABEL: &str = "visibility";
        Ok(match options.backend {
            Backend::Cpu => None,
            Backend::Auto => self.gpu.get_or_insert_with(|| Gpu::headless(LABEL).ok()).clone(),
            Backend::Gpu => {
                if self.gpu().is_none() {
                    self.gpu = Some(Some(Gpu::headless(LABEL)?));
                }
                self.gpu().cloned()
            }
        })
    }
}

fn new_solver(method: Method, prepared: Arc<Prepared>, gpu: Option<Gpu>, job: &Job) -> Result<Box<dyn Solver>> {
    Ok(match method {
        Method::Rayspace => Box::new(rayspace::RaySpace::new(prepared, gpu, job)?),
        Method::Erosion => Box::new(erosion::Eroder::new(prepared, gpu, job)?),
        Method::Exact => Box::new(exact::Exact::new(prepared, gpu, job)?),
        Method::Sampled => Box::new(sampled::Sampled(prepared)),
    })
}
