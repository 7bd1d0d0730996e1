//! The visible set of the current cell, closed in on in the background: by rays first and, if the camera stays, by
//! exact queries.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use crate::exact::{Bounds, Prover};
use crate::geometry::Ray;
use crate::instant::{Derived, Task};
use crate::viewer::navigation::flight::Cell;
use crate::viewer::stored::settings::DebuggerSettings;
use crate::visibility::{Prepared, Sampler, TriangleSet};
use crate::{Backend, Error, Job, Method, Options, Result, Scene, Viewcell, Visibility};

/// The first round is small, so that a passing cell gets a figure too. Each later one is twice the last.
const FIRST_RAYS: usize = 1 << 14;

/// How large a set is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub(crate) struct Size {
    pub triangles: usize,
    pub objects: usize,
}

impl Size {
    pub fn of(set: &TriangleSet, scene: &Scene) -> Self {
        Self { triangles: set.len() as usize, objects: set.objects(scene).len() }
    }

    /// This over `other`, in triangles and in objects. `None` if `other` is empty.
    pub fn over(self, other: Self) -> Option<[f64; 2]> {
        let ratios = [self.triangles as f64 / other.triangles as f64, self.objects as f64 / other.objects as f64];
        (other.triangles > 0).then_some(ratios)
    }
}

/// What is known of a cell's visible set so far.
struct Seen {
    cell: Viewcell,
    /// The triangles that a ray from the cell is known to reach.
    lower: TriangleSet,
    /// All that is not proven hidden, once exact queries have begun.
    upper: Option<TriangleSet>,
    /// The rays of those that sampling has found.
    witnesses: Arc<FxHashMap<u32, Ray>>,
}

/// A cell's number, and the sizes of the bounds on its VS. It changes whenever a verdict does.
pub(crate) type Revision = (u64, [Option<u32>; 2]);

/// One PVS, set against what is known of its own cell. Every figure about either comes from here, so they all agree.
pub(crate) struct Judgement {
    pub revision: Revision,
    pub cell: Arc<Cell>,
    pub pvs: Size,
    pub lower: Option<Size>,
    pub upper: Option<Size>,
    /// These three make up the PVS: reached by a ray, proven hidden, and neither.
    pub visible: TriangleSet,
    pub hidden: TriangleSet,
    pub doubtful: TriangleSet,
    /// Reached by a ray with a millimetre to spare, yet culled.
    pub wrong: TriangleSet,
}

impl Judgement {
    fn revision_of(cell: &Cell, seen: Option<&Seen>) -> Revision {
        (cell.number, [seen.map(|it| it.lower.len()), seen.and_then(|it| Some(it.upper.as_ref()?.len()))])
    }

    fn new(prepared: &Prepared, cell: &Arc<Cell>, seen: Option<&Seen>) -> Self {
        let (pvs, size) = (&cell.pvs.triangles, |set: &TriangleSet| Size::of(set, &prepared.scene));
        let (reached, upper) = seen.map(|it| (it.lower.clone(), it.upper.as_ref())).unwrap_or_default();
        let culprit = |triangle| prepared.clearly_culled(pvs, seen?.witnesses.get(&triangle)?, &mut Vec::new());
        let wrong: TriangleSet = reached.without(pvs).iter().filter_map(culprit).collect();
        // A conservative PVS bounds the VS too. What it lacks shows only through gaps that count as closed.
        let is_bound = cell.order.options.method != Method::Sampled && wrong.len() == 0;
        let bounded = |set: &TriangleSet| size(&if is_bound { set.intersection(pvs) } else { set.clone() });
        let (visible, hidden) = (pvs.intersection(&reached), upper.map(|it| pvs.without(it)).unwrap_or_default());
        Self {
            revision: Self::revision_of(cell, seen),
            cell: Arc::clone(cell),
            pvs: Size { triangles: pvs.len() as usize, objects: cell.extra.objects },
            lower: seen.map(|_| bounded(&reached)),
            upper: upper.map(bounded),
            doubtful: pvs.without(&visible).without(&hidden),
            visible,
            hidden,
            wrong,
        }
    }

    /// PVS/VS, or more if the bounds have not met.
    pub fn ratios(&self) -> Option<[f64; 2]> {
        self.pvs.over(self.lower?)
    }
}

/// A scene's prover, which the first task to need it sets up.
pub(crate) struct Proofs {
    prepared: Arc<Prepared>,
    prover: OnceLock<Prover>,
}

impl Proofs {
    pub fn prover(&self, job: &Job) -> Result<&Prover> {
        if let Some(prover) = self.prover.get() {
            return Ok(prover);
        }
        // No lock is held meanwhile: a thread that waits inside a pool may take up another task that wants it.
        let prover = Prover::on(Arc::clone(&self.prepared), job)?;
        Ok(self.prover.get_or_init(|| prover))
    }
}

pub(crate) struct Search {
    pub proofs: Arc<Proofs>,
    /// By the cell, and by whether its PVS is a sampled one, which is too small a target for the rays.
    sampling: Derived<(Viewcell, bool), Arc<Seen>>,
    refining: Derived<Viewcell, Arc<Seen>>,
    /// Of the cell of the last update.
    pub judgement: Option<Arc<Judgement>>,
}

impl Search {
    pub fn new(prepared: &Arc<Prepared>) -> Self {
        let proofs = Arc::new(Proofs { prepared: Arc::clone(prepared), prover: OnceLock::new() });
        Self { proofs, sampling: Derived::default(), refining: Derived::default(), judgement: None }
    }

    /// Call this every frame. Exact queries run only while the camera `stays`.
    pub fn update(&mut self, cell: Option<&Arc<Cell>>, stays: bool, settings: DebuggerSettings) {
        self.search(cell, stays, settings);
        let seen = self.refining.get().or(self.sampling.get()).map(|seen| &**seen);
        self.judgement = cell.map(|cell| {
            let last = self.judgement.take().filter(|it| it.revision == Judgement::revision_of(cell, seen));
            last.unwrap_or_else(|| Arc::new(Judgement::new(&self.proofs.prepared, cell, seen)))
        });
    }

    fn search(&mut self, cell: Option<&Arc<Cell>>, stays: bool, settings: DebuggerSettings) {
        let Some(cell) = cell.filter(|_| settings.rays > 0) else {
            (self.sampling, self.refining) = Default::default();
            return;
        };
        let key = (cell.order.cell, cell.order.options.method == Method::Sampled);
        self.sampling.update(key, || sample(Arc::clone(&self.proofs.prepared), Arc::clone(cell), settings.rays));
        match self.sampling.get().filter(|_| settings.exact && stays && !self.sampling.is_running()) {
            Some(seen) => {
                let start = || refine(Arc::clone(&self.proofs), Arc::clone(cell), Arc::clone(seen));
                self.refining.update(cell.order.cell, start);
            }
            None => self.refining = Derived::default(),
        }
    }

    pub fn failure(&self) -> Option<&Error> {
        self.sampling.error().or(self.refining.error())
    }

    pub fn is_running(&self) -> bool {
        self.sampling.is_running() || self.refining.is_running()
    }
}

fn sample(prepared: Arc<Prepared>, cell: Arc<Cell>, rays: u32) -> Task<Arc<Seen>> {
    Task::quiet(move |job, publish| {
        let mut sampler = Sampler::new(cell.order.cell);
        let (mut left, mut round) = (rays as usize, FIRST_RAYS);
        loop {
            let rays = round.min(left);
            sampler.cast_uniform(&prepared, rays / 4, job)?;
            sampler.cast_at(&prepared, &cell.pvs.triangles, rays - rays / 4, job)?;
            let lower = sampler.seen();
            let witnesses = Arc::new(lower.iter().filter_map(|it| Some((it, sampler.witness(it)?))).collect());
            let seen = Arc::new(Seen { cell: cell.order.cell, lower, upper: None, witnesses });
            (left, round) = (left - rays, 2 * round);
            if left == 0 {
                return Ok(seen);
            }
            publish(seen);
        }
    })
}

fn refine(proofs: Arc<Proofs>, cell: Arc<Cell>, seen: Arc<Seen>) -> Task<Arc<Seen>> {
    Task::quiet(move |job, publish| {
        let candidates = if cell.order.options.method == Method::Sampled {
            let options = Options { backend: Backend::Cpu, ..Options::default() };
            &Visibility::on(Arc::clone(&proofs.prepared)).pvs_with(seen.cell, &options, job)?
        } else {
            &cell.pvs
        };
        let within = |bounds: &Bounds| {
            let [lower, upper] = [&bounds.lower, &bounds.upper].map(|bound| bound.union(&seen.lower));
            Arc::new(Seen { cell: seen.cell, lower, upper: Some(upper), witnesses: Arc::clone(&seen.witnesses) })
        };
        let bounds = proofs.prover(job)?.refine(seen.cell, &candidates.triangles, job, |it| publish(within(it)))?;
        Ok(within(&bounds))
    })
}
