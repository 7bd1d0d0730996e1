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

    pub fn of_cell(cell: &Cell) -> Self {
        Self { triangles: cell.pvs.triangle_count() as usize, objects: cell.extra.objects }
    }

    /// This over `other`, in triangles and in objects. `None` if `other` is empty.
    pub fn over(self, other: Self) -> Option<[f64; 2]> {
        let ratios = [self.triangles as f64 / other.triangles as f64, self.objects as f64 / other.objects as f64];
        (other.triangles > 0).then_some(ratios)
    }
}

/// What is known of a cell's visible set so far.
pub(crate) struct Seen {
    pub cell: Viewcell,
    /// The triangles that a ray from the cell is known to reach.
    pub triangles: TriangleSet,
    /// The rays of those that sampling has found.
    pub witnesses: Arc<FxHashMap<u32, Ray>>,
    pub lower: Size,
    /// All that is not proven hidden, once exact queries have begun.
    pub upper: Option<Size>,
    /// Whether all rays have been cast, so that a triangle which none has reached is likely to be hidden.
    pub is_judged: bool,
}

impl Seen {
    pub fn is_exact(&self) -> bool {
        self.upper == Some(self.lower)
    }

    /// Changes whenever a verdict may.
    pub fn revision(&self) -> (Viewcell, usize, bool) {
        (self.cell, self.lower.triangles, self.is_judged)
    }

    fn sampled(cell: Viewcell, sampler: &Sampler, scene: &Scene, is_judged: bool) -> Arc<Self> {
        let triangles = sampler.seen();
        let witnesses = Arc::new(triangles.iter().filter_map(|it| Some((it, sampler.witness(it)?))).collect());
        Arc::new(Self { cell, lower: Size::of(&triangles, scene), upper: None, triangles, witnesses, is_judged })
    }

    fn within(&self, bounds: &Bounds, scene: &Scene) -> Arc<Self> {
        let [triangles, upper] = [&bounds.lower, &bounds.upper].map(|bound| bound.union(&self.triangles));
        let (lower, upper) = (Size::of(&triangles, scene), Some(Size::of(&upper, scene)));
        Arc::new(Self {
            cell: self.cell,
            triangles,
            witnesses: Arc::clone(&self.witnesses),
            lower,
            upper,
            is_judged: true,
        })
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
}

impl Search {
    pub fn new(prepared: &Arc<Prepared>) -> Self {
        let proofs = Arc::new(Proofs { prepared: Arc::clone(prepared), prover: OnceLock::new() });
        Self { proofs, sampling: Derived::default(), refining: Derived::default() }
    }

    /// Call this every frame. Exact queries run only while the camera `stays`.
    pub fn update(&mut self, cell: Option<&Arc<Cell>>, stays: bool, settings: DebuggerSettings) {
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

    /// The best that is known of the present cell.
    pub fn seen(&self) -> Option<&Arc<Seen>> {
        self.refining.get().or(self.sampling.get())
    }

    /// The same, or that of an earlier cell until there is something.
    pub fn last_seen(&self) -> Option<&Arc<Seen>> {
        self.seen().or(self.sampling.latest())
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
            let seen = Seen::sampled(cell.order.cell, &sampler, &prepared.scene, left == rays);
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
        let within = |bounds: &Bounds| seen.within(bounds, &proofs.prepared.scene);
        let bounds = proofs.prover(job)?.refine(seen.cell, &candidates.triangles, job, |it| publish(within(it)))?;
        Ok(within(&bounds))
    })
}
