//! Flies a tour without a window, through the viewer's own worker and renderer, and measures it.

pub(super) mod check;
mod figures;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use image::RgbaImage;

use self::check::{Checker, Findings, WARNING};
use self::figures::{Figures, Streaming, quantile};
pub(crate) use crate::credit::save_picture;
use crate::gpu::Gpu;
use crate::instant::Tier;
use crate::render::{Layer, Renderer, Sketch, Target, View};
use crate::viewer::navigation::flight::{Flight, Pace};
use crate::viewer::stored::settings::{Settings, Switch};
use crate::viewer::{Tour, World};
use crate::{Backend, Error, Job, Result, Viewcell};

pub(crate) const FRAME_SECONDS: f64 = 1.0 / 60.0;

/// What keeps hidden triangles from being drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Culling {
    /// The PVS of the camera's cell, then the view frustum
    Pvs,
    /// The view frustum alone
    Frustum,
}

pub(crate) struct Plan {
    pub frames: u32,
    pub size: [u32; 2],
    pub culling: Culling,
    /// `None` is the scene's default tour, at the speed of the settings.
    pub tour: Option<Tour>,
    /// The one cell to draw from, instead of those that the planner would choose.
    pub cell: Option<Viewcell>,
    /// Whether every frame is checked against the whole scene. That does not count towards its time.
    pub verify: bool,
    pub screenshot: bool,
    /// A folder for the picture of every frame.
    pub frames_to: Option<PathBuf>,
    /// What the time to the first frame counts from.
    pub began: Instant,
}

impl Plan {
    /// The default tour, unchecked.
    pub fn new(frames: u32, size: [u32; 2], culling: Culling) -> Self {
        let (tour, cell, verify, screenshot, frames_to) = Default::default();
        Self { frames, size, culling, tour, cell, verify, screenshot, frames_to, began: Instant::now() }
    }
}

/// Where `--frames-to` puts a frame.
pub(crate) fn frame_path(folder: &Path, frame: u32) -> PathBuf {
    folder.join(format!("frame_{frame:05}.png"))
}

pub(crate) struct Flown {
    pub figures: Figures,
    pub tour: Tour,
    /// The last frame or, with its wrong pixels painted, the one that had the most.
    pub screenshot: Option<RgbaImage>,
    /// Whom the pictures must credit.
    pub credit: Option<String>,
    /// The cell and the view of that worst frame.
    pub worst: Option<(Viewcell, View)>,
}

/// Flies `plan`, drawing on `gpu`. The worker opens a device of its own.
pub(crate) fn fly(gpu: &Gpu, world: &Arc<World>, settings: &Settings, plan: &Plan, job: &Job) -> Result<Flown> {
    fly_with(Flight::at_start(Arc::clone(world), plan.size, settings), gpu, settings, plan, job)
}

pub(crate) fn fly_with(mut flight: Flight, gpu: &Gpu, settings: &Settings, plan: &Plan, job: &Job) -> Result<Flown> {
    let (world, speed) = (Arc::clone(&flight.world), flight.speed(settings));
    flight.attach(gpu);
    let target = Target::image(gpu, plan.size, settings.picture.antialias.applies_to(gpu))?;
    let mut renderer = Renderer::new(gpu, world.scene())?;
    let tour = plan.tour.clone().unwrap_or_else(|| world.tour(f64::from(plan.frames) * FRAME_SECONDS * speed, speed));
    flight.view.pose = tour.pose(0.0);
    if let Some(tiles) = &mut flight.tiles {
        tiles.ignores_occlusion = plan.culling == Culling::Frustum;
    } else if plan.culling == Culling::Pvs {
        flight.take_off(tour.step(0.0, FRAME_SECONDS).1, plan.cell, settings, job)?;
    }
    if !flight.is_in_cell() {
        let [width, height] = plan.size;
        return Err(Error::Invalid(format!("at {width}x{height} the camera's near plane reaches out of the cell")));
    }
    if plan.screenshot || plan.frames_to.is_some() {
        flight.wait_for_shadows(settings);
    }
    let sketch = Sketch::default();
    let draw = |renderer: &mut Renderer, flight: &Flight| {
        let drawn = renderer.draw(&target, &flight.picture(flight.view, &flight.layers(), &sketch, settings))?;
        gpu.wait().map(|()| drawn)
    };
    let shoot = |renderer: &mut Renderer, flight: &Flight, view: View, layers: &[Layer]| {
        let target = Target::image(gpu, plan.size, settings.picture.antialias != Switch::Off)?;
        renderer.draw(&target, &flight.picture(view, layers, &sketch, settings))?;
        target.read(gpu)
    };
    // Shaders are compiled in the first frame, which is no part of the tour.
    let is_planned = plan.culling == Culling::Pvs && plan.cell.is_none() || flight.tiles.is_some();
    if is_planned {
        flight.advance(flight.view.pose, tour.step(0.0, FRAME_SECONDS).1, 0.0, settings);
    }
    draw(&mut renderer, &flight)?;
    let first_frame_ms = plan.began.elapsed().as_secs_f64() * 1e3;
    let mut streaming = flight.tiles.as_ref().map(|_| Streaming::default());
    flight.wait_for_tiles(tour.step(0.0, FRAME_SECONDS).1, settings, job)?;

    let cpu_before = flight.cpu_time();
    let mut figures = Figures { adapter: gpu.name(), frames: plan.frames, first_frame_ms, ..Figures::default() };
    figures.baked_frames = world.baked.as_ref().map(|_| 0);
    let (mut frame_ms, mut pvs_ms, mut drawn) = (Vec::new(), Vec::new(), Vec::new());
    let (mut checker, mut wrong, mut seams) = (Checker::default(), 0, 0);
    let (mut worst, mut shown) = (None, (flight.view, flight.layers(), Findings::default()));
    let mut seconds = 0.0;
    job.begin("flying", plan.frames as usize);
    for frame in 0..plan.frames {
        job.check()?;
        let (began, from) = (Instant::now(), flight.view.pose.position);
        let (wanted, velocity) = tour.step(seconds, FRAME_SECONDS);
        if is_planned {
            flight.advance(wanted, velocity, FRAME_SECONDS, settings);
            flight.check()?;
            figures.held_frames += u32::from(flight.pace == Pace::Held);
            figures.outrun_frames += u32::from(matches!(flight.pace, Pace::Held | Pace::Uncovered));
            match flight.cell.as_ref().map(|cell| cell.order.tier) {
                Some(Tier::Outer) => figures.outer_frames += 1,
                Some(Tier::Point) => figures.point_frames += 1,
                Some(Tier::Baked) => *figures.baked_frames.get_or_insert(0) += 1,
                Some(Tier::Inner) | None => {}
            }
        } else {
            flight.view.pose = wanted;
        }
        seconds += if flight.pace == Pace::Held { 0.0 } else { FRAME_SECONDS };
        drawn.push(draw(&mut renderer, &flight)? as f64);
        frame_ms.push(began.elapsed().as_secs_f64() * 1e3);
        figures.backend = flight.arrivals.last().map(|cell| cell.pvs.backend).or(figures.backend);
        pvs_ms.extend(flight.arrivals.drain(..).map(|cell| cell.pvs.time.as_secs_f64() * 1e3));
        figures.distance_m += from.distance(flight.view.pose.position);

        if let Some((streaming, tiles)) = streaming.as_mut().zip(flight.tiles.as_mut()) {
            streaming.count_frame(tiles, plan.began);
            pvs_ms.extend(tiles.feed.streamer.survey_times.drain(..).map(|time| time.as_secs_f64() * 1e3));
            tiles.feed.warnings.drain(..).for_each(crate::terminal::warn);
        }

        let findings = match (&flight.cell, &flight.tiles) {
            (_, Some(tiles)) if plan.verify => checker.check_tiles(&mut renderer, tiles, flight.view, job)?,
            (Some(cell), _) if plan.verify => checker.check(&mut renderer, &world, cell, flight.view)?,
            _ => Findings::default(),
        };
        (wrong, seams) = (wrong + findings.wrong.len(), seams + findings.seam_pixels);
        if findings.wrong.len() >= shown.2.wrong.len() {
            worst = flight.cell.as_ref().filter(|_| wrong > 0).map(|cell| (cell.order.cell, flight.view));
            shown = (flight.view, flight.layers(), findings);
        }
        if let Some(folder) = &plan.frames_to {
            let picture = shoot(&mut renderer, &flight, flight.view, &flight.layers())?;
            save_picture(picture, flight.credit().as_deref(), &frame_path(folder, frame))?;
        }
        job.advance(1);
        std::thread::sleep(Duration::from_secs_f64(FRAME_SECONDS).saturating_sub(began.elapsed()));
    }
    // The job under way counts too, as far as it has got.
    flight.navigator.retry();
    flight.navigator.wait(job)?;
    figures.worker_cpu_ms = (flight.cpu_time() - cpu_before).as_secs_f64() * 1e3;
    if streaming.is_some() && !pvs_ms.is_empty() {
        (figures.backend, figures.worker_cpu_ms) = (Some(Backend::Cpu), pvs_ms.iter().sum());
    }
    (figures.cells, figures.streaming) = (pvs_ms.len(), streaming);
    (figures.frame_ms_median, figures.frame_ms_p99) = (quantile(&mut frame_ms, 0.5), quantile(&mut frame_ms, 0.99));
    (figures.pvs_ms_median, figures.drawn_triangles_median) =
        (quantile(&mut pvs_ms, 0.5), quantile(&mut drawn, 0.5) as u64);
    (figures.wrong_pixels, figures.seam_pixels) = (plan.verify.then_some(wrong), plan.verify.then_some(seams));

    let screenshot = || -> Result<_> {
        let (view, layers, findings) = shown;
        let mut image = shoot(&mut renderer, &flight, view, &layers)?;
        findings.wrong.iter().for_each(|&([x, y], _)| image.put_pixel(x, y, WARNING.into()));
        Ok(image)
    };
    let (screenshot, credit) = (plan.screenshot.then(screenshot).transpose()?, flight.credit());
    Ok(Flown { figures, tour, screenshot, credit, worst })
}
