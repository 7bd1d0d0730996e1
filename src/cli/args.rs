//! The arguments that several commands share.

use std::path::PathBuf;
use std::sync::Arc;

use super::output::with_progress;
pub(super) use super::scene_args::SceneArgs;
use crate::scene::write::protect;
use crate::scene::{Source, Streamed};
use crate::terminal::{tell, warn};
use crate::viewer::settings::Settings;
use crate::visibility::{MAX_REFINE, MAX_RESOLUTION, Prepared};
use crate::{Backend, Erosion, Error, Method, Occluders, Options, Result, Scene, Umbra};

/// More than any machine has cores, and few enough to start at once.
const MOST_THREADS: i64 = 4096;

/// Opens a scene, with progress and its warnings on standard error. From now on no output replaces one of its files.
pub(super) fn open(source: &Source) -> Result<Scene> {
    let scene = with_progress(|job| source.open(job))?;
    scene.inputs.iter().for_each(protect);
    scene.warnings().iter().for_each(warn);
    Ok(scene)
}

/// Like [`open`], and prepares the scene for queries.
pub(super) fn prepare(source: &Source) -> Result<Arc<Prepared>> {
    let scene = Arc::new(open(source)?);
    with_progress(|job| Prepared::new(scene, job)).map(Arc::new)
}

/// The tileset to stream, if the scene is one.
pub(super) fn streamed(source: &Source) -> Option<Streamed> {
    let streamed = with_progress(|job| source.streamed(job))?;
    if !matches!(source, Source::Streamed(_)) {
        tell("note: the tileset does not fit into the memory, so it is streamed");
    }
    protect(&streamed.place);
    Some(streamed)
}

/// Each of these overrides the settings.
#[derive(clap::Args)]
#[command(next_help_heading = "Visibility")]
pub(super) struct VisibilityArgs {
    /// The algorithm [default: rayspace]
    #[arg(long)]
    method: Option<Method>,
    /// What a ray-space beam remembers [default: multi]
    #[arg(long)]
    umbra: Option<Umbra>,
    /// Where the PVS is computed [default: auto]
    #[arg(long)]
    backend: Option<Backend>,
    /// Answer within about this time, as tightly as it allows
    #[arg(long, value_name = "MS")]
    budget_ms: Option<f64>,
    /// Directions across each quadrant
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_RESOLUTION)))]
    resolution: Option<u32>,
    /// How many times a beam that leaks may be split; 0 is one pass [default: 6]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=i64::from(MAX_REFINE)))]
    refine: Option<u32>,
    /// How many threads compute [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS))]
    threads: Option<u16>,
    /// What the erosion method erodes by [default: segment-occludee]
    #[arg(long)]
    erosion: Option<Erosion>,
    /// Which objects may occlude in ray space [default: all]
    #[arg(long)]
    occluders: Option<Occluders>,
    /// How many objects a measure chooses
    #[arg(long, value_name = "N")]
    occluder_budget: Option<u32>,
    /// A TOML file that overrides any of the default settings
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl VisibilityArgs {
    /// The defaults, then the settings file, then the flags.
    pub fn settings(&self) -> Result<Settings> {
        self.config.iter().for_each(protect);
        self.over(Settings::load(self.config.as_deref())?)
    }

    /// `settings` with the flags applied. It starts the threads, so a command calls it once, before any work.
    pub fn over(&self, mut settings: Settings) -> Result<Settings> {
        if let Some(count) = self.threads {
            // Every other pool is sized by this one.
            let started = rayon::ThreadPoolBuilder::new().num_threads(count.into()).build_global();
            started.map_err(|cause| Error::Invalid(format!("{count} threads could not be started: {cause}")))?;
        }
        settings.visibility = self.applied_to(settings.visibility);
        Ok(settings)
    }

    pub fn applied_to(&self, mut options: Options) -> Options {
        options.method = self.method.unwrap_or(options.method);
        options.umbra = self.umbra.unwrap_or(options.umbra);
        options.backend = self.backend.unwrap_or(options.backend);
        options.budget_ms = self.budget_ms.or(options.budget_ms);
        options.resolution = self.resolution.unwrap_or(options.resolution);
        options.refine = self.refine.unwrap_or(options.refine);
        options.erosion = self.erosion.unwrap_or(options.erosion);
        options.occluders = self.occluders.unwrap_or(options.occluders);
        options.occluder_budget = self.occluder_budget.unwrap_or(options.occluder_budget);
        options
    }
}
