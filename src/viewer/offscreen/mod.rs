//! Flies a tour without a window, through the viewer's own worker and renderer, and measures it.

pub(super) mod check;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use image::RgbaImage;
use serde::Serialize;

use self::check::{Checker, Findings, WARNING};
use crate::gpu::Gpu;
use crate::render::{Renderer, Sketch, Target, View};
use crate::viewer::navigation::flight::{Flight, Pace};
use crate::viewer::stored::settings::{Antialias, Settings};
use crate::viewer::{Tour, World};
use crate::visibility::name_of;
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
}

impl Plan {
    /// The default tour, unchecked.
    pub fn new(frames: u32, size: [u32; 2], culling: Culling) -> Self {
        Self { frames, size, culling, tour: None, cell: None, verify: false, screenshot: false }
    }
}

/// The output of `fly --json`.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Figures {
    /// What the pictures were drawn on.
    pub adapter: String,
    /// Where the PVSs were computed, if any were.
    pub backend: Option<Backend>,
    pub frames: u32,
    pub cells: usize,
    pub frame_ms_median: f64,
    pub frame_ms_p99: f64,
    pub pvs_ms_median: f64,
    pub drawn_triangles_median: u64,
    pub distance_m: f64,
    pub outrun_frames: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wrong_pixels: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seam_pixels: Option<usize>,
}

pub(crate) struct Flown {
    pub figures: Figures,
    pub tour: Tour,
    /// The last frame or, with its wrong pixels painted, the one that had the most.
    pub screenshot: Option<RgbaImage>,
    /// The cell and the view of that worst frame.
    pub worst: Option<(Viewcell, View)>,
}

/// Flies `plan`, drawing on `gpu`. The worker opens a device of its own.
pub(crate) fn fly(gpu: &Gpu, world: &Arc<World>, settings: &Settings, plan: &Plan, job: &Job) -> Result<Flown> {
    let view = View { pose: world.start, field_of_view: settings.picture.field_of_view, size: plan.size };
    fly_with(Flight::new(Arc::clone(world), view, settings), gpu, settings, plan, job)
}

pub(super) fn fly_with(mut flight: Flight, gpu: &Gpu, settings: &Settings, plan: &Plan, job: &Job) -> Result<Flown> {
    let (world, speed) = (Arc::clone(&flight.world), settings.flight.speed);
    let target = Target::image(gpu, plan.size, settings.picture.antialias.applies_to(gpu))?;
    let mut renderer = Renderer::new(gpu, world.scene())?;
    let tour = plan.tour.clone().unwrap_or_else(|| world.tour(f64::from(plan.frames) * FRAME_SECONDS * speed, speed));
    flight.view.pose = tour.pose(0.0);
    if plan.culling == Culling::Pvs {
        flight.take_off(tour.step(0.0, FRAME_SECONDS).1, plan.cell, settings, job)?;
    }
    if !flight.is_in_cell() {
        let [width, height] = plan.size;
        return Err(Error::Invalid(format!("at {width}x{height} the camera's near plane reaches out of the cell")));
    }
    // Shaders are compiled, and the first list is packed, in a frame that does not count.
    let sketch = Sketch::default();
    let draw = |renderer: &mut Renderer, flight: &Flight| {
        let drawn = renderer.draw(&target, &flight.picture(flight.view, &[flight.layer()], &sketch, settings))?;
        gpu.wait().map(|()| drawn)
    };
    draw(&mut renderer, &flight)?;

    let mut figures = Figures { adapter: gpu.name(), frames: plan.frames, ..Figures::default() };
    let (mut frame_ms, mut pvs_ms, mut drawn) = (Vec::new(), Vec::new(), Vec::new());
    let (mut checker, mut wrong, mut seams) = (Checker::default(), 0, 0);
    let (mut worst, mut shown) = (None, (flight.view, flight.layer(), Findings::default()));
    let mut seconds = 0.0;
    job.begin("flying", plan.frames as usize);
    for _ in 0..plan.frames {
        job.check()?;
        let (began, from) = (Instant::now(), flight.view.pose.position);
        let (wanted, velocity) = tour.step(seconds, FRAME_SECONDS);
        if plan.culling == Culling::Pvs && plan.cell.is_none() {
            flight.advance(wanted, velocity, FRAME_SECONDS, settings);
            flight.check()?;
            figures.outrun_frames += u32::from(flight.pace != Pace::Served);
        } else {
            flight.view.pose = wanted;
        }
        seconds += if flight.pace == Pace::Held { 0.0 } else { FRAME_SECONDS };
        drawn.push(draw(&mut renderer, &flight)? as f64);
        frame_ms.push(began.elapsed().as_secs_f64() * 1e3);
        figures.backend = flight.cell.as_ref().map(|cell| cell.pvs.backend).or(figures.backend);
        pvs_ms.extend(flight.arrivals.drain(..).map(|cell| cell.pvs.time.as_secs_f64() * 1e3));
        figures.distance_m += from.distance(flight.view.pose.position);

        let findings = match &flight.cell {
            Some(cell) if plan.verify => checker.check(&mut renderer, &world, cell, flight.view)?,
            _ => Findings::default(),
        };
        (wrong, seams) = (wrong + findings.wrong.len(), seams + findings.seam_pixels);
        if findings.wrong.len() >= shown.2.wrong.len() {
            worst = flight.cell.as_ref().filter(|_| wrong > 0).map(|cell| (cell.order.cell, flight.view));
            shown = (flight.view, flight.layer(), findings);
        }
        job.advance(1);
        std::thread::sleep(Duration::from_secs_f64(FRAME_SECONDS).saturating_sub(began.elapsed()));
    }
    figures.cells = pvs_ms.len();
    (figures.frame_ms_median, figures.frame_ms_p99) = (quantile(&mut frame_ms, 0.5), quantile(&mut frame_ms, 0.99));
    (figures.pvs_ms_median, figures.drawn_triangles_median) =
        (quantile(&mut pvs_ms, 0.5), quantile(&mut drawn, 0.5) as u64);
    (figures.wrong_pixels, figures.seam_pixels) = (plan.verify.then_some(wrong), plan.verify.then_some(seams));

    let shoot = || {
        let (view, layer, findings) = shown;
        let target = Target::image(gpu, plan.size, settings.picture.antialias != Antialias::Off)?;
        renderer.draw(&target, &flight.picture(view, &[layer], &sketch, settings))?;
        let mut image = target.read(gpu)?;
        image.pixels_mut().for_each(|pixel| pixel[3] = u8::MAX);
        findings.wrong.iter().for_each(|&([x, y], _)| image.put_pixel(x, y, WARNING.into()));
        Ok(image)
    };
    Ok(Flown { figures, tour, screenshot: plan.screenshot.then(shoot).transpose()?, worst })
}

/// By nearest rank; 0 if there are no values.
fn quantile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(((values.len() as f64 * share).ceil() as usize).saturating_sub(1)).copied().unwrap_or_default()
}

impl fmt::Display for Figures {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "adapter  {}", self.adapter)?;
        writeln!(out, "tour     {} frames over {:.1} m", self.frames, self.distance_m)?;
        writeln!(
            out,
            "frames   {:.1} ms median, {:.1} ms at the 99th percentile",
            self.frame_ms_median, self.frame_ms_p99
        )?;
        writeln!(out, "drawn    {} triangles median", self.drawn_triangles_median)?;
        if let Some(backend) = self.backend.map(|it| name_of(it).to_uppercase()) {
            writeln!(out, "cells    {}, {:.1} ms median on the {backend}", self.cells, self.pvs_ms_median)?;
        }
        write!(out, "outrun   {} frames", self.outrun_frames)?;
        match (self.wrong_pixels, self.seam_pixels) {
            (Some(wrong), Some(seams)) => write!(out, "\npixels   {wrong} wrong, {seams} on seams"),
            _ => Ok(()),
        }
    }
}
