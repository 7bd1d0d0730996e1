//! What every section measures with: a scene, its cells, and their visible sets.

use std::cell::OnceCell;
use std::collections::hash_map::Entry;
use std::sync::Arc;
use std::time::Duration;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::streets::street_places;
use crate::geometry::Aabb;
use crate::gpu::Gpu;
use crate::scene::Source;
use crate::viewer::World;
use crate::viewer::settings::Settings;
use crate::visibility::{Prepared, Sampler, TriangleSet};
use crate::{Backend, Job, Options, Pvs, Result, Scene, Viewcell, Visibility};

const STREET_CELL_HEIGHT_M: f64 = 2.0;
/// Sampling ends with a round that adds no more than this share to the visible set.
const CONVERGED: f64 = 0.001;

pub(super) struct Bench {
    /// Whether to do the least work that still fills the tables.
    pub quick: bool,
    /// For progress. A section calls `begin` with the number of cells that it will measure, or with its own steps.
    pub job: Job,
    pub world: Arc<World>,
    pub settings: Settings,
    pub visibility: Visibility,
    /// The user's own cells, if any.
    given_cells: Vec<Viewcell>,
    street_places: OnceCell<Vec<DVec3>>,
    samplers: FxHashMap<[u64; 6], Sampler>,
}

/// Sums over some cells.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Measure {
    pub pvs: Size,
    /// The sampled visible set: a lower bound.
    pub visible: Size,
    /// Triangles that a ray clearly sees and the PVS lacks.
    pub missed: u64,
    /// The median over the cells.
    pub time: Duration,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Size {
    pub triangles: u64,
    pub objects: u64,
}

impl Measure {
    /// PVS/VS in triangles.
    pub fn triangle_ratio(&self) -> f64 {
        self.pvs.triangles as f64 / self.visible.triangles as f64
    }

    /// PVS/VS in objects.
    pub fn object_ratio(&self) -> f64 {
        self.pvs.objects as f64 / self.visible.objects as f64
    }
}

impl Size {
    fn add(&mut self, set: &TriangleSet, prepared: &Prepared) {
        self.triangles += u64::from(set.len());
        self.objects += set.objects(&prepared.scene).len() as u64;
    }
}

/// A square cell by the middle of its underside.
pub(super) fn cell_on(foot: DVec3, width: f64, height: f64) -> Result<Viewcell> {
    let half = DVec3::new(width / 2.0, 0.0, width / 2.0);
    Viewcell::from_bounds(Aabb { min: foot - half, max: foot + half.with_y(height) })
}

/// Of two middle values the lower, which leaves out a first run that had to warm up.
pub(super) fn median(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times.get(times.len().saturating_sub(1) / 2).copied().unwrap_or_default()
}

impl Bench {
    pub fn new(source: Source, prepared: Arc<Prepared>, settings: Settings, gpu: Option<Gpu>, quick: bool) -> Self {
        let world = Arc::new(World::new(source, Arc::clone(&prepared)));
        let visibility = gpu.into_iter().fold(Visibility::on(prepared), Visibility::with_gpu);
        let (given_cells, street_places, samplers, job) = Default::default();
        Self { quick, job, world, settings, visibility, given_cells, street_places, samplers }
    }

    pub fn with_cells(self, given_cells: Vec<Viewcell>) -> Self {
        Self { given_cells, ..self }
    }

    /// The same settings on another scene.
    pub fn on(&self, source: Source) -> Result<Self> {
        self.on_scene_from(source.open(&self.job)?, source)
    }

    /// The same settings and seed on a scene that a section has made, and whose cells it knows.
    pub fn on_scene(&self, scene: Scene) -> Result<Self> {
        self.on_scene_from(scene, Source::Boxes { triangles: 0, seed: self.seed() })
    }

    fn on_scene_from(&self, scene: Scene, source: Source) -> Result<Self> {
        let prepared = Arc::new(Prepared::new(Arc::new(scene), &self.job)?);
        let bench = Self::new(source, prepared, self.settings.clone(), self.visibility.gpu().cloned(), self.quick);
        Ok(Self { job: self.job.clone(), ..bench })
    }

    /// The options of the command line, for a section to vary.
    pub fn options(&self) -> Options {
        self.settings.visibility.clone()
    }

    pub fn prepared(&self) -> Arc<Prepared> {
        Arc::clone(self.visibility.prepared())
    }

    /// The backends to compare: both if the command line leaves the choice open and there is a GPU.
    pub fn backends(&self) -> Vec<Backend> {
        match self.settings.visibility.backend {
            Backend::Auto if self.visibility.gpu().is_some() => vec![Backend::Cpu, Backend::Gpu],
            Backend::Auto => vec![Backend::Cpu],
            backend => vec![backend],
        }
    }

    /// Where a query with [`Self::options`] runs.
    pub fn usual_backend(&self) -> Backend {
        self.backends().pop().expect("there is always a backend")
    }

    /// The seed for generated scenes.
    pub fn seed(&self) -> u64 {
        match self.world.source {
            Source::City { seed, .. } | Source::Boxes { seed, .. } => seed,
            _ => 1,
        }
    }

    /// The size of a generated scene: a quick run takes a hundredth.
    pub fn scaled(&self, triangles: u32) -> u32 {
        triangles / self.pick(100, 1)
    }

    pub fn has_given_cells(&self) -> bool {
        !self.given_cells.is_empty()
    }

    /// `quick` in a quick run, else `full`.
    pub fn pick<T>(&self, quick: T, full: T) -> T {
        if self.quick { quick } else { full }
    }

    /// Up to `count` cells: the first of the user's, or street cells that are in turn 3 and 8 m wide.
    pub fn cells(&self, count: usize) -> Result<Vec<Viewcell>> {
        if self.has_given_cells() {
            return Ok(self.given_cells.iter().copied().take(count).collect());
        }
        let places = self.places(count).into_iter().zip([3.0, 8.0].into_iter().cycle());
        places.map(|(place, width)| cell_on(place, width, STREET_CELL_HEIGHT_M)).collect()
    }

    /// Cells at the same places as [`Self::cells`], all `width` wide and 2 m high. Wide ones reach into buildings.
    pub fn cells_of_width(&self, width: f64, count: usize) -> Result<Vec<Viewcell>> {
        self.places(count).into_iter().map(|place| cell_on(place, width, STREET_CELL_HEIGHT_M)).collect()
    }

    fn places(&self, count: usize) -> Vec<DVec3> {
        if !self.has_given_cells() {
            let places = self.street_places.get_or_init(|| street_places(&self.world, self.pick(200.0, 1000.0)));
            return places.iter().copied().take(count).collect();
        }
        let bounds = self.given_cells.iter().take(count).map(Viewcell::bounds);
        bounds.map(|bounds| bounds.centre().with_y(bounds.min.y)).collect()
    }

    /// Computes each cell's PVS once and judges it. Advances the job by one a cell.
    pub fn measure(&mut self, cells: &[Viewcell], options: &Options) -> Result<Measure> {
        self.measure_with(cells, |visibility, cell| visibility.pvs(cell, options))
    }

    /// Like [`Self::measure`] for one cell. A time under a second is the median of three runs, unless the run is quick.
    pub fn measure_steadily(&mut self, cell: Viewcell, options: &Options) -> Result<Measure> {
        let runs = self.pick(1, 3);
        self.measure_with(&[cell], |visibility, cell| {
            let mut all = vec![visibility.pvs(cell, options)?];
            while all.len() < runs && all[0].time() < Duration::from_secs(1) {
                all.push(visibility.pvs(cell, options)?);
            }
            all.sort_by_key(Pvs::time);
            Ok(all.swap_remove(all.len() / 2))
        })
    }

    /// Like [`Self::measure`], for PVSs that options cannot ask for.
    pub fn measure_with(
        &mut self,
        cells: &[Viewcell],
        mut solve: impl FnMut(&mut Visibility, Viewcell) -> Result<Pvs>,
    ) -> Result<Measure> {
        let (mut sum, mut times, prepared) = (Measure::default(), Vec::new(), self.prepared());
        for &cell in cells {
            let pvs = solve(&mut self.visibility, cell)?;
            let sampler = self.sampler(cell)?;
            let visible = sampler.seen();
            let witnesses =
                visible.without(&pvs.triangles).iter().filter_map(|it| sampler.witness(it)).collect::<Vec<_>>();
            let clearly_culled = |ray| prepared.clearly_culled(&pvs.triangles, ray, &mut Vec::new());
            sum.missed += witnesses.iter().filter_map(clearly_culled).count() as u64;
            sum.pvs.add(&pvs.triangles, &prepared);
            sum.visible.add(&visible, &prepared);
            times.push(pvs.time);
            self.job.advance(1);
        }
        Ok(Measure { time: median(times), ..sum })
    }

    /// The rays that stand for a cell's visible set, cast once so that all rows share one denominator: some at
    /// random, the rest aimed at the objects that the default method keeps.
    pub fn sampler(&mut self, cell: Viewcell) -> Result<&Sampler> {
        let (rays, prepared, job) = (self.pick(16_000, 150_000), self.prepared(), &Job::default());
        let most_rounds = self.pick(3, 20);
        Ok(match self.samplers.entry(cell.bounds().to_array().map(f64::to_bits)) {
            Entry::Occupied(sampler) => sampler.into_mut(),
            Entry::Vacant(slot) => {
                let kept = self.visibility.pvs(cell, &Options { backend: Backend::Cpu, ..Options::default() })?;
                let objects = kept.objects(&prepared.scene).into_iter();
                let objects = TriangleSet::from_runs(objects.map(|object| prepared.scene.triangles_of(object)));
                let mut sampler = Sampler::new(cell);
                sampler.cast_uniform(&prepared, rays, job)?;
                sampler.cast_at(&prepared, &objects, rays, job)?;
                for _ in 0..most_rounds {
                    let before = sampler.seen().len();
                    sampler.cast_at(&prepared, &kept.triangles, rays, job)?;
                    if f64::from(sampler.seen().len() - before) <= CONVERGED * f64::from(before) {
                        break;
                    }
                }
                slot.insert(sampler)
            }
        })
    }
}
