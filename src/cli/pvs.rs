//! `viewcell pvs`: the potentially visible set of given cells.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use rayon::prelude::*;
use serde::Serialize;

use super::args::{self, SceneArgs, VisibilityArgs};
use super::buried::warn_if_buried;
use super::cells::read_cells;
use super::output::{stream_line, with_progress};
use crate::clock::thread_time;
use crate::feed::Feed;
use crate::terminal::warn;
use crate::visibility::{Prepared, name_of};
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
    /// Say for each box in this file, one a line, whether the cell may see it
    #[arg(long, value_name = "FILE", conflicts_with = "baked")]
    boxes: Option<PathBuf>,
    /// List the objects in the PVS, with their names
    #[arg(long)]
    objects: bool,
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
    let boxes = args.boxes.as_deref().map(read_cells).transpose()?;
    let print = |scene: &Scene, options: &Options, pvs: &Pvs, cpu_time: Duration| {
        let report = Report {
            baked: args.baked.is_some(),
            host_ms: pvs.counters.in_driver.map(|in_driver| cpu_time.saturating_sub(in_driver).as_secs_f64() * 1e3),
            boxes: boxes.as_ref().map(|boxes| boxes.par_iter().map(|it| pvs.may_see(it.min(), it.max())).collect()),
            pvs_object_list: args.objects.then(|| objects_of(scene, pvs)),
            ..Report::new(scene, pvs.cell(), options, pvs)
        };
        if args.json { stream_line(serde_json::to_string(&report).expect("plain data")) } else { stream_line(report) }
    };
    if let Some(path) = &args.baked {
        let scene = args::open(&args.scene.source())?;
        let baked = super::bake::open(path, &scene)?;
        let stored = baked.options().unwrap_or_default();
        if (Options { backend: stored.backend, ..args.visibility.applied_to(stored.clone()) }) != stored {
            warn("the visibility options are those that the file was baked with, not those given here");
        }
        return cells.into_iter().try_for_each(|cell| print(&scene, &stored, &baked.pvs(cell)?, Duration::ZERO));
    }
    if let Some(streamed) = args::streamed(&args.scene.source()) {
        let mut feed = with_progress(|job| Feed::open(&streamed, &options, |_| ((), 0), job))?;
        return cells.into_iter().try_for_each(|cell| {
            let scene = Arc::new(with_progress(|job| feed.seen_from(cell, job))?);
            feed.warnings.drain(..).for_each(warn);
            let mut visibility = Visibility::on(Arc::new(with_progress(|job| Prepared::new(Arc::clone(&scene), job))?));
            let (pvs, cpu_time) = answer(&mut visibility, cell, &options)?;
            print(&scene, &options, &pvs, cpu_time)
        });
    }
    let mut visibility = Visibility::on(args::prepare(&args.scene.source())?);
    for cell in cells {
        let (pvs, cpu_time) = answer(&mut visibility, cell, &options)?;
        print(visibility.scene(), &options, &pvs, cpu_time)?;
    }
    Ok(())
}

/// A PVS, and the CPU time that all threads of the program's own took for it.
fn answer(visibility: &mut Visibility, cell: Viewcell, options: &Options) -> Result<(Pvs, Duration)> {
    warn_if_buried(visibility.prepared(), cell);
    with_progress(|job| {
        visibility.solver(options, job)?;
        let used = || thread_time() + rayon::broadcast(|_| thread_time()).into_iter().sum::<Duration>();
        let before = used();
        Ok((visibility.pvs_with(cell, options, job)?, used().saturating_sub(before)))
    })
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
    host_ms: Option<f64>,
    time_ms: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    boxes: Option<Vec<bool>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pvs_object_list: Option<Vec<ListedObject>>,
    pvs: Vec<[u32; 2]>,
}

#[derive(Serialize)]
struct ListedObject {
    object: u32,
    name: Option<String>,
    /// How many of its triangles are in the PVS.
    triangles: u32,
}

fn objects_of(scene: &Scene, pvs: &Pvs) -> Vec<ListedObject> {
    let listed = |object| {
        let own = scene.triangles_of(object);
        let runs = pvs.triangles.runs_within(own.clone()).iter();
        let shared = runs.map(|run| run.end.min(own.end) - run.start.max(own.start));
        ListedObject { object, name: scene.name_of(object).map(str::to_owned), triangles: shared.sum() }
    };
    pvs.objects(scene).into_iter().map(listed).collect()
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
            host_ms: None,
            time_ms: pvs.time.as_secs_f64() * 1e3,
            boxes: None,
            pvs_object_list: None,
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
        if let Some(boxes) = &self.boxes {
            write!(out, ", {} of {} boxes", boxes.iter().filter(|&&may_be_seen| may_be_seen).count(), boxes.len())?;
        }
        let place =
            if self.baked { "baked".into() } else { format!("on the {}", name_of(self.backend).to_uppercase()) };
        write!(out, " ({} {place}, {time_ms:.1} ms)", name_of(self.method))?;
        self.pvs_object_list.iter().flatten().try_for_each(|ListedObject { object, name, triangles }| {
            let line = format!("{object:>10}  {triangles:>8} triangles  {}", name.as_deref().unwrap_or_default());
            write!(out, "\n{}", line.trim_end())
        })
    }
}
