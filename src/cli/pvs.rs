//! `viewcell pvs`: the potentially visible set of given cells.

use std::path::PathBuf;

use serde::Serialize;

use super::args::{self, SceneArgs, VisibilityArgs};
use super::buried::warn_if_buried;
use super::cells::read_cells;
use super::output::{stream_line, with_progress};
use crate::terminal::warn;
use crate::visibility::name_of;
use crate::{Backend, Method, Options, Pvs, Result, Scene, Umbra, Viewcell, Visibility};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// A box of eye positions
    #[arg(long, value_name = "X0,Y0,Z0,X1,Y1,Z1", allow_hyphen_values = true, required_unless_present = "cells")]
    cell: Vec<String>,
    /// A file with one such box a line
    #[arg(long, value_name = "FILE", conflicts_with = "cell")]
    cells: Option<PathBuf>,
    /// Look the answers up in a file that `viewcell bake` wrote
    #[arg(long, value_name = "FILE")]
    baked: Option<PathBuf>,
    /// Print one line of JSON a cell, with the triangles themselves
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    visibility: VisibilityArgs,
}

pub(super) fn run(args: Args) -> Result<()> {
    let options = args.visibility.settings()?.visibility;
    let cells = match &args.cells {
        Some(path) => read_cells(path)?,
        None => args.cell.iter().map(|text| text.parse()).collect::<Result<_>>()?,
    };
    let print = |report: Report| match args.json {
        true => stream_line(serde_json::to_string(&report).expect("plain data")),
        false => stream_line(report),
    };
    if let Some(path) = &args.baked {
        let scene = args::open(&args.scene.source())?;
        let baked = super::bake::open(path, &scene)?;
        let stored = baked.options().unwrap_or_default();
        if (Options { backend: stored.backend, ..args.visibility.applied_to(stored.clone()) }) != stored {
            warn("the visibility options are those that the file was baked with, not those given here");
        }
        let report = |cell| Ok(Report { baked: true, ..Report::new(&scene, cell, &stored, &baked.pvs(cell)?) });
        return cells.into_iter().try_for_each(|cell| report(cell).and_then(print));
    }
    let mut visibility = Visibility::on(args::prepare(&args.scene.source())?);
    for cell in cells {
        warn_if_buried(visibility.prepared(), cell);
        let pvs = with_progress(|job| visibility.pvs_with(cell, &options, job))?;
        print(Report::new(visibility.scene(), cell, &options, &pvs))?;
    }
    Ok(())
}

#[derive(Serialize)]
pub(super) struct Report {
    cell: Viewcell,
    method: Method,
    umbra: Umbra,
    backend: Backend,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    baked: bool,
    triangles: u32,
    objects: u32,
    pvs_triangles: u32,
    pvs_objects: usize,
    beams: u64,
    merges: u64,
    refused_merges: u64,
    overflows: u64,
    given_up: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    undecided: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    objects_without_prism: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    longest_submission_ms: Option<f64>,
    time_ms: f64,
    pvs: Vec<[u32; 2]>,
}

impl Report {
    pub fn new(scene: &Scene, cell: Viewcell, options: &Options, pvs: &Pvs) -> Self {
        Self {
            cell,
            method: options.method,
            umbra: options.umbra,
            backend: pvs.backend,
            baked: false,
            triangles: scene.triangle_count(),
            objects: scene.object_count(),
            pvs_triangles: pvs.triangle_count(),
            pvs_objects: pvs.objects(scene).len(),
            beams: pvs.counters.beams,
            merges: pvs.counters.merges,
            refused_merges: pvs.counters.refused_merges,
            overflows: pvs.counters.overflows,
            given_up: pvs.given_up(),
            undecided: pvs.counters.undecided,
            objects_without_prism: pvs.counters.without_prism,
            longest_submission_ms: pvs.counters.longest_submission.map(|time| time.as_secs_f64() * 1e3),
            time_ms: pvs.time.as_secs_f64() * 1e3,
            pvs: pvs.runs().iter().map(|run| [run.start, run.end - run.start]).collect(),
        }
    }
}

impl std::fmt::Display for Report {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { cell, triangles, objects, pvs_triangles, pvs_objects, time_ms, .. } = self;
        write!(out, "{cell}: {pvs_triangles} of {triangles} triangles, {pvs_objects} of {objects} objects")?;
        if let Some(undecided) = self.undecided {
            write!(out, ", {undecided} triangles undecided")?;
        }
        if let Some(objects) = self.objects_without_prism {
            write!(out, ", {objects} objects without an inner prism")?;
        }
        if self.baked {
            return write!(out, " (baked by {}, {time_ms:.1} ms)", name_of(self.method));
        }
        write!(out, " ({} on the {}, {time_ms:.1} ms)", name_of(self.method), name_of(self.backend).to_uppercase())
    }
}
