//! `viewcell [SCENE]`: the viewer, or the most that a machine without a display or an adapter can show instead.

use std::path::Path;
use std::sync::Arc;

use glam::DVec3;

use super::fly::{FlightArgs, Start, save_screenshot};
use super::output::{print_line, stream_line, with_progress};
use super::pvs::Report;
use crate::geometry::Aabb;
use crate::gpu::Gpu;
use crate::terminal::tell;
use crate::viewer::offscreen::{self, Plan};
use crate::viewer::window::{self, Ending};
use crate::viewer::{Flight, Opening, World, unused_path};
use crate::{Result, Viewcell, Visibility};

/// The length of the tour that stands in for the window.
const FRAMES: u32 = 120;

const FRAME_KEYS: &str = "\
The keys of the viewer's --json:
  scene, size, frame_ms        The scene's name, the picture's size in pixels and the frame's time
  camera, observer             Poses. The observer is null unless the PVS is frozen or the camera is followed
  moving, walking, captured    Whether the camera moves, whether it is on foot, and whether the mouse is captured
  idle                         Whether the window now waits for the user
  selection, hidden            The selected object and triangle, and the number of hidden objects
  pace                         served, point, held or uncovered
  cell, method, umbra, merges  The cell that was drawn from, and how it was computed
  tier, given_up               inner, outer, point or baked, and the triangles kept for want of time
  cells                        How many cells have been computed
  pvs, vs, vs_upper            The PVS and the bounds on the visible set, each as triangles and objects, or null
  open, folded                 The names of the open panels, and of those that are folded
  panels, notice               What the panels have found, such as wrong_pixels, and the message on show";

#[derive(clap::Args)]
#[command(after_long_help = FRAME_KEYS)]
pub(super) struct Args {
    /// Print what each frame shows as a line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flight: FlightArgs,
}

pub(super) fn run(args: Args) -> Result<()> {
    let start = args.flight.read()?;
    let plain = || Opening::of_scene(start.source.clone(), &start.settings);
    let (settings, tour, baked) = (start.settings.clone(), start.tour.clone(), start.baked.clone());
    let opening = Opening { settings, tour, baked, ..start.case.clone().map_or_else(plain, Opening::of_case) };
    let Ending::NoWindow(reason) = window::run(opening, args.json.then_some(&mut stream_line))? else { return Ok(()) };
    let flight = start.flight()?;
    match Gpu::headless("picture") {
        Ok(gpu) => {
            tell(format_args!("note: {reason}, so this is a short tour off-screen"));
            fly_off_screen(&gpu, flight, &start, args.json)
        }
        Err(error) if flight.tiles.is_some() => Err(error),
        Err(error) => {
            let line = pvs_of_start(&flight.world, &start, args.json)?;
            tell(format_args!("note: {error}"));
            tell("note: nothing can be drawn, so this is the PVS of the first cell, from the CPU");
            print_line(line)
        }
    }
}

fn fly_off_screen(gpu: &Gpu, flight: Flight, start: &Start, json: bool) -> Result<()> {
    let plan = Plan { screenshot: true, ..start.plan(FRAMES) };
    let flown = with_progress(|job| offscreen::fly_with(flight, gpu, &start.settings, &plan, job))?;
    let figures = &flown.figures;
    print_line(if json { serde_json::to_string(figures).expect("plain data") } else { figures.to_string() })?;
    let path = unused_path(Path::new(""), "png");
    save_screenshot(&flown, &path)?;
    if json { Ok(()) } else { print_line(format_args!("picture  {}", path.display())) }
}

fn pvs_of_start(world: &World, start: &Start, json: bool) -> Result<String> {
    let (cells, options) = (start.settings.cells, &start.settings.visibility);
    let around = Aabb::around(world.start.position, DVec3::new(cells.width, cells.height, cells.width) / 2.0);
    let cell = start.case.as_ref().map_or_else(|| Viewcell::from_bounds(around), |case| Ok(case.cell))?;
    let pvs = with_progress(|job| Visibility::on(Arc::clone(&world.prepared)).pvs_with(cell, options, job))?;
    let report = Report::new(world.scene(), cell, options, &pvs);
    Ok(if json { serde_json::to_string(&report).expect("plain data") } else { report.to_string() })
}
