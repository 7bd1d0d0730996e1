//! `viewcell bake` and `viewcell merge`: the PVSs of many cells in one file.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::args::{self, VisibilityArgs};
use super::cells::read_cells;
use super::output::{check_replaceable, print_line, with_count, with_progress};
use super::scene_args::SceneAndOutput;
use crate::bake::make::plan::{CellSize, Plan};
use crate::bake::make::{Bake, Part};
use crate::bake::survey::Survey;
use crate::error::printable;
use crate::scene::write::{check_outputs, protect};
use crate::terminal::{tell, warn};
use crate::visibility::name_of;
use crate::{Baked, Error, Method, Result, Scene, Viewcell};

/// An interruption loses about this much work.
const CHECKPOINT_EVERY: Duration = Duration::from_secs(1);
/// Once the file is large, checkpoints are this many times as far apart as one takes.
const WORK_PER_CHECKPOINT: u32 = 50;

#[derive(clap::Args)]
#[command(override_usage = "viewcell bake [OPTIONS] <SCENE>... <OUT.pvs>")]
pub(super) struct Args {
    #[command(flatten)]
    scene: SceneAndOutput,
    /// Fill this box with cells from its lowest corner, instead of the walkable space
    #[arg(long, value_name = "X0,Y0,Z0,X1,Y1,Z1", allow_hyphen_values = true)]
    within: Option<String>,
    /// Bake these cells, one box a line, instead of the walkable space
    #[arg(long, value_name = "FILE", conflicts_with_all = ["within", "cell_size"])]
    cells: Option<PathBuf>,
    /// The size of a cell, in metres
    #[arg(long, value_name = "WIDTH,HEIGHT", value_parser = parse_size, default_value = "4,3.5")]
    cell_size: CellSize,
    /// Do only the Kth of N shares of the work, for `viewcell merge` to join
    #[arg(long, value_name = "K/N", value_parser = parse_part)]
    part: Option<Part>,
    /// Print the summary as JSON: cells, bytes and time_ms
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    visibility: VisibilityArgs,
}

#[derive(clap::Args)]
pub(super) struct MergeArgs {
    /// The files of `viewcell bake --part`
    #[arg(value_name = "PART.pvs", required = true)]
    parts: Vec<PathBuf>,
    /// The file to write
    #[arg(value_name = "OUT.pvs")]
    out: PathBuf,
    /// Replace the output if it exists
    #[arg(long)]
    force: bool,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: Args) -> Result<()> {
    let options = args.visibility.settings()?.visibility;
    let within = args.within.as_deref().map(str::parse::<Viewcell>).transpose()?;
    let cells = args.cells.as_deref().map(read_cells).transpose()?;
    check_name(args.scene.output())?;
    let (prepared, checkpoint) =
        (args::prepare(&args.scene.source())?, args.scene.output().with_added_extension("partial"));
    check_outputs([args.scene.output(), &checkpoint])?;
    if options.method == Method::Sampled {
        warn("sampling misses geometry, so the baked file will cull visible triangles");
    }

    let began = Instant::now();
    let plan = match (cells, within) {
        (Some(cells), _) => Plan::of_cells(cells),
        (None, Some(space)) => Plan::filling(space, args.cell_size, prepared.world.frame)?,
        (None, None) => with_progress(|job| Plan::walkable(&prepared, prepared.scene.bounds(), args.cell_size, job))?,
    };
    let mut bake = Bake::new(&prepared, &plan, &options, args.part.unwrap_or(Part::WHOLE));
    if checkpoint.exists() {
        let refusal = |error| Error::Invalid(format!("{error}, so it cannot be resumed: delete it to start again"));
        Baked::load(&checkpoint).and_then(|earlier| bake.resume(earlier)).map_err(refusal)?;
        tell(format_args!("note: resuming after {} cells", bake.baked.cells().count()));
    }
    let mut due = Instant::now() + CHECKPOINT_EVERY;
    let save_if_due = |so_far: &Baked| {
        let now = Instant::now();
        if now >= due {
            so_far.save(&checkpoint)?;
            due = Instant::now() + CHECKPOINT_EVERY.max(now.elapsed() * WORK_PER_CHECKPOINT);
        }
        Ok(())
    };
    with_count("cells", |job| bake.run(job, save_if_due))?;
    let bytes = bake.baked.save(args.scene.output())?;
    let _ = std::fs::remove_file(&checkpoint);
    summarise(&bake.baked, args.scene.output(), bytes, began, args.json)
}

pub(super) fn merge(args: MergeArgs) -> Result<()> {
    let began = Instant::now();
    args.parts.iter().for_each(protect);
    check_name(&args.out)?;
    check_outputs([&args.out])?;
    let whole = Baked::merge(args.parts.iter().map(Baked::load))?;
    check_replaceable(&args.out, args.force)?;
    summarise(&whole, &args.out, whole.save(&args.out)?, began, args.json)
}

/// Reads the file of a `--baked` flag, which must have been baked from `scene`.
pub(super) fn open(path: &Path, scene: &Scene) -> Result<Baked> {
    protect(path);
    let baked = Baked::open(path, scene)?;
    if !baked.is_conservative() {
        warn("the baked file was sampled, so it culls visible triangles");
    }
    Ok(baked)
}

/// `viewcell info` of a baked file.
pub(super) fn describe(path: &Path, json: bool) -> Result<()> {
    let baked = Baked::load(path)?;
    let (survey, options) = (with_progress(|job| baked.survey(job))?, baked.options());
    if json {
        let mut report = serde_json::json!(survey);
        report["options"] = serde_json::json!(options);
        return print_line(report);
    }
    let Survey { version, triangles, objects, cells, pvs_triangles_median: median, .. } = survey;
    let part = if survey.whole { "" } else { ", which are only a part of the bake" };
    let mut lines =
        vec![format!("version    {version}"), format!("scene      {triangles} triangles in {objects} objects")];
    lines.extend(options.map(|it| format!("method     {}, {} umbra", name_of(it.method), name_of(it.umbra))));
    lines.extend((!survey.conservative).then(|| "warning    it was sampled, so it culls visible triangles".into()));
    lines.push(format!("cells      {cells}{part}"));
    lines.extend(survey.bounds.map(|bounds| format!("bounds     {}", bounds.map(|it| it.to_string()).join(","))));
    lines.push(format!("median     {median} triangles"));
    lines.extend(survey.worst.iter().map(|it| format!("worst      {} triangles in {}", it.pvs_triangles, it.cell)));
    print_line(lines.join("\n"))
}

/// A forgotten output would otherwise make the last scene file into one.
fn check_name(out: &Path) -> Result<()> {
    let is_pvs = out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("pvs"));
    if is_pvs { Ok(()) } else { Err(Error::file(out, "the name of a baked file must end in .pvs")) }
}

fn summarise(baked: &Baked, out: &Path, bytes: usize, began: Instant, json: bool) -> Result<()> {
    let (cells, seconds) = (baked.cells().count(), began.elapsed().as_secs_f64());
    if json {
        return print_line(serde_json::json!({"cells": cells, "bytes": bytes, "time_ms": seconds * 1e3}));
    }
    print_line(format_args!("{}: {cells} cells in {bytes} bytes ({seconds:.1} s)", printable(&out.to_string_lossy())))
}

fn parse_size(text: &str) -> Result<CellSize, &'static str> {
    let length = |word: &str| word.trim().parse().ok();
    let size = text.split_once([',', 'x']).and_then(|(width, height)| length(width).zip(length(height)));
    size.and_then(|(width, height)| CellSize::new(width, height).ok())
        .ok_or("expected two lengths from 0.001 to 1000000, such as 4,3")
}

fn parse_part(text: &str) -> Result<Part, &'static str> {
    let numbers = text.split_once('/').and_then(|(k, n)| k.trim().parse::<u32>().ok().zip(n.trim().parse().ok()));
    let part = numbers.filter(|&(k, n)| (1..=n).contains(&k)).map(|(k, count)| Part { index: k - 1, count });
    part.ok_or("expected K/N with K from 1 to N, such as 2/8")
}
