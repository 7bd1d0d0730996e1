//! `viewcell fly`: a tour off-screen, with its figures.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::args::{self, SceneArgs, VisibilityArgs};
use super::output::{print_line, with_progress};
use crate::gpu::Gpu;
use crate::scene::Source;
use crate::scene::write::{check_outputs, protect};
use crate::viewer::offscreen::{self, Culling, FRAME_SECONDS, Flown, Plan, frame_path, save_picture};
use crate::viewer::settings::{SIDES, SPEEDS, Settings};
use crate::viewer::{Case, Flight, Tour, World};
use crate::{Error, Result};

const DEFAULT_FRAMES: u32 = 600;

#[derive(clap::Args)]
pub(super) struct Args {
    /// How many frames to draw, each a sixtieth of a second on [default: 600, or all of --path]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    frames: Option<u32>,
    /// What keeps hidden triangles from being drawn
    #[arg(long, default_value = "pvs")]
    culling: Culling,
    /// Check every frame against the whole scene, and fail if a pixel is wrong
    #[arg(long)]
    verify: bool,
    /// Write the last frame; after --verify has found wrong pixels, the worst frame with those painted
    #[arg(long, value_name = "FILE.png", value_parser = parse_png)]
    screenshot: Option<PathBuf>,
    /// Write every frame into this folder, as frame_00000.png and so on, for a video
    #[arg(long, value_name = "FOLDER")]
    frames_to: Option<PathBuf>,
    /// If --verify finds wrong pixels, save the worst frame as a case for --case
    #[arg(long, value_name = "FILE", requires = "verify")]
    save_case: Option<PathBuf>,
    /// Save the tour, to edit it or to fly it again with --path
    #[arg(long, value_name = "FILE")]
    save_path: Option<PathBuf>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flight: FlightArgs,
}

/// What the viewer and `fly` share.
#[derive(clap::Args)]
pub(super) struct FlightArgs {
    /// The size of the picture [default: 1280x720]
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    size: Option<[u32; 2]>,
    /// The speed in metres a second; with --path, its mean speed [default: 10 at the scene's scale, or as recorded]
    #[arg(long, value_name = "M_PER_S", value_parser = parse_speed)]
    speed: Option<f64>,
    /// Fly a tour that was recorded in the viewer
    #[arg(long, value_name = "FILE")]
    path: Option<PathBuf>,
    /// Reopen a saved case: its scene, cell, camera and settings
    #[arg(long, value_name = "FILE", conflicts_with_all = ["scene", "triangles", "seed", "path", "config"])]
    case: Option<PathBuf>,
    /// Read the PVSs from a file of `viewcell bake`, and compute them only outside its space
    #[arg(long, value_name = "FILE", conflicts_with = "case")]
    baked: Option<PathBuf>,
    #[command(flatten)]
    scene: SceneArgs,
    #[command(flatten)]
    visibility: VisibilityArgs,
}

/// The arguments, with their files read.
pub(super) struct Start {
    pub source: Source,
    pub settings: Settings,
    pub tour: Option<Tour>,
    pub case: Option<Case>,
    pub baked: Option<PathBuf>,
    began: Instant,
}

impl FlightArgs {
    pub fn read(&self) -> Result<Start> {
        let began = Instant::now();
        self.case.iter().chain(&self.baked).for_each(protect);
        let case = self.case.as_deref().map(Case::load).transpose()?;
        let mut settings = match &case {
            Some(case) => self.visibility.over(case.settings.clone())?,
            None => self.visibility.settings()?,
        };
        settings.picture.size = self.size.unwrap_or(settings.picture.size);
        settings.flight.speed = self.speed.unwrap_or(settings.flight.speed);
        settings.flight.is_speed_exact = self.speed.is_some();
        let tour = self.path.as_deref().map(Tour::load).transpose()?;
        let tour = tour.map(|tour| self.speed.into_iter().fold(tour, Tour::at_speed));
        let source = case.as_ref().map_or_else(|| self.scene.source(), |case| case.scene.clone());
        Ok(Start { source, settings, tour, case, baked: self.baked.clone(), began })
    }
}

impl Start {
    fn world(&self) -> Result<Arc<World>> {
        let mut prepared = args::prepare(&self.source)?;
        if let Some(case) = self.case.as_ref().filter(|case| !case.hidden.is_empty()) {
            prepared = Arc::new(with_progress(|job| prepared.without(&case.hidden, job))?);
        }
        World::new(self.source.clone(), prepared).baked_in(self.baked.as_deref()).map(Arc::new)
    }

    pub fn flight(&self) -> Result<Flight> {
        let Self { settings, tour, .. } = self;
        match args::streamed(&self.source).filter(|_| self.baked.is_none() && self.case.is_none()) {
            Some(it) => with_progress(|job| Flight::streamed(&it, tour.as_ref().map(|it| it.pose(0.0)), settings, job)),
            None => self.world().map(|world| Flight::at_start(world, settings.picture.size, settings)),
        }
    }

    /// One frame of a case, all of a recorded tour, or `frames` of the default tour.
    pub fn plan(&self, frames: u32) -> Plan {
        let tour = self.case.as_ref().map(|case| Tour::starting_at(case.camera)).or_else(|| self.tour.clone());
        let frames = tour.as_ref().map_or(frames, |tour| ((tour.seconds() / FRAME_SECONDS).round() as u32).max(1));
        let cell = self.case.as_ref().map(|case| case.cell);
        Plan { tour, cell, began: self.began, ..Plan::new(frames, self.settings.picture.size, Culling::Pvs) }
    }
}

pub(super) fn run(args: Args) -> Result<()> {
    let start = args.flight.read()?;
    check_output(args.screenshot.as_deref(), "picture", |_| true)?;
    check_output(args.save_case.as_deref(), "case", |path| Case::load(path).is_ok())?;
    check_output(args.save_path.as_deref(), "tour", |path| Tour::load(path).is_ok())?;
    let plan = start.plan(DEFAULT_FRAMES);
    let (frames, screenshot) = (args.frames.unwrap_or(plan.frames), args.screenshot.is_some());
    let plan =
        Plan { frames, screenshot, culling: args.culling, verify: args.verify, frames_to: args.frames_to, ..plan };
    let (gpu, flight) = (Gpu::headless("picture")?, start.flight()?);
    // Only now are the scene's files known, its textures among them.
    check_outputs([&args.screenshot, &args.save_case, &args.save_path].into_iter().flatten())?;
    plan.frames_to.as_deref().map(make_folder_for_frames).transpose()?;
    let flown = with_progress(|job| offscreen::fly_with(flight, &gpu, &start.settings, &plan, job))?;
    print_line(if args.json {
        serde_json::to_string(&flown.figures).expect("plain data")
    } else {
        flown.figures.to_string()
    })?;
    if let Some(path) = &args.screenshot {
        save_screenshot(&flown, path)?;
    }
    if let Some(path) = &args.save_path {
        flown.tour.save(path)?;
    }
    if let (Some(path), Some((cell, view))) = (&args.save_case, flown.worst) {
        let hidden = start.case.map(|case| case.hidden).unwrap_or_default();
        Case { hidden, ..Case::new(start.source, cell, view.pose, start.settings) }.save(path)?;
    }
    match flown.figures.wrong_pixels {
        Some(wrong @ 1..) => Err(Error::Invalid(format!("{wrong} pixels should have shown geometry that was culled"))),
        _ => Ok(()),
    }
}

/// Finds a mistyped name before the flight instead of after it, and before it has cost the user a scene.
fn check_output(file: Option<&Path>, kind: &str, is_of_kind: impl Fn(&Path) -> bool) -> Result<()> {
    let Some(file) = file else { return Ok(()) };
    if file.parent().is_some_and(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
        return Err(Error::file(file, "its folder does not exist"));
    }
    if file.exists() && !(file.is_file() && is_of_kind(file)) {
        return Err(Error::file(file, format_args!("exists and is not a {kind}, so it is not replaced")));
    }
    Ok(())
}

/// Frames of an earlier flight would be lost, or end up in the same video.
fn make_folder_for_frames(folder: &Path) -> Result<()> {
    let fault = |error| Error::file(folder, error);
    std::fs::create_dir_all(folder).map_err(fault)?;
    let is_frame = |path: &Path| {
        let number = path.file_stem().and_then(|stem| stem.to_str()?.rsplit('_').next()?.parse().ok());
        number.is_some_and(|number| frame_path(folder, number) == path)
    };
    if std::fs::read_dir(folder).map_err(fault)?.flatten().any(|entry| is_frame(&entry.path())) {
        return Err(Error::file(folder, "already holds frames, which are not replaced"));
    }
    Ok(())
}

pub(super) fn save_screenshot(flown: &Flown, path: &Path) -> Result<()> {
    save_picture(flown.screenshot.clone().expect("the plan asked for a screenshot"), flown.credit.as_deref(), path)
}

fn parse_png(text: &str) -> Result<PathBuf, String> {
    let is_png = Path::new(text).extension().is_some_and(|ending| ending.eq_ignore_ascii_case("png"));
    if is_png { Ok(text.into()) } else { Err("expected a name that ends in .png".into()) }
}

fn parse_size(text: &str) -> Result<[u32; 2], String> {
    let side = |text: &str| text.trim().parse().ok().filter(|side| SIDES.contains(side));
    let size = text.split_once(['x', 'X', '×']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
    size.ok_or_else(|| format!("expected a size such as 1280x720, with sides from 1 to {}", SIDES.end()))
}

fn parse_speed(text: &str) -> Result<f64, String> {
    let speed = text.parse().ok().filter(|speed| SPEEDS.contains(speed));
    speed.ok_or_else(|| format!("expected {} to {}", SPEEDS.start(), SPEEDS.end()))
}
