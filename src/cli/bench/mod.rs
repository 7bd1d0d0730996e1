//! `viewcell bench`: the papers' tables and the speed comparisons. A file a section.

mod erosion;
mod exact;
mod harness;
mod selection;
mod streets;
mod table;

use std::path::PathBuf;

use clap::ValueEnum;
use serde::Serialize;

use self::harness::Bench;
use self::table::Table;
use super::args::{self, SceneArgs, VisibilityArgs};
use super::output::{print_line, with_progress};
use super::pvs::read_cells;
use crate::gpu::Gpu;
use crate::{Backend, Result};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// Measure at these cells, one box a line, instead of at streets found in the scene
    #[arg(long, value_name = "FILE")]
    cells: Option<PathBuf>,
    /// Run only these sections, separated by commas
    #[arg(long, value_name = "SECTION", value_delimiter = ',')]
    only: Vec<Section>,
    /// Smaller scenes, fewer cells and fewer rays: seconds instead of minutes
    #[arg(long)]
    quick: bool,
    /// Print one JSON object instead of Markdown
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    visibility: VisibilityArgs,
}

#[derive(Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Section {
    /// The erosion variants against cell size
    Erosion,
    /// Occluder measures against the budget
    Selection,
    /// Exact queries between polygons
    Exact,
}

impl Section {
    fn run(self, bench: &mut Bench) -> Result<Vec<Table>> {
        match self {
            Self::Erosion => erosion::tables(bench),
            Self::Selection => selection::tables(bench),
            Self::Exact => exact::tables(bench),
        }
    }
}

#[derive(Serialize)]
struct Report {
    scene: String,
    triangles: u32,
    quick: bool,
    threads: usize,
    /// `None` if everything ran on the CPU.
    adapter: Option<String>,
    tables: Vec<Entry>,
}

#[derive(Serialize)]
struct Entry {
    section: Section,
    #[serde(flatten)]
    table: Table,
}

impl Report {
    fn heading(&self) -> String {
        let Self { scene, triangles, threads, .. } = self;
        let (form, adapter) = (if self.quick { "Quick" } else { "Full" }, self.adapter.as_deref().unwrap_or("none"));
        format!(
            "{form} run. Scene: {scene}, {triangles} triangles. CPU threads: {threads}. GPU: {adapter}.\n\
             VS is the visible set as far as rays find it, so PVS/VS is an upper bound.\n"
        )
    }
}

pub(super) fn run(args: Args) -> Result<()> {
    let settings = args.visibility.settings()?;
    let cells = args.cells.as_deref().map(read_cells).transpose()?.unwrap_or_default();
    let source = args.scene.source();
    let prepared = args::prepare(&source)?;
    let gpu = match settings.visibility.backend {
        Backend::Cpu => None,
        Backend::Auto => Gpu::headless("bench").ok(),
        Backend::Gpu => Some(Gpu::headless("bench")?),
    };
    let mut report = Report {
        scene: source.name(),
        triangles: prepared.scene.triangle_count(),
        quick: args.quick,
        threads: rayon::current_num_threads(),
        adapter: gpu.as_ref().map(Gpu::name),
        tables: Vec::new(),
    };
    let mut bench = Bench::new(source, prepared, settings, gpu, args.quick).with_cells(cells);
    if !args.json {
        print_line(report.heading())?;
    }
    let is_wanted = |section: &Section| args.only.is_empty() || args.only.contains(section);
    for section in Section::value_variants().iter().copied().filter(is_wanted) {
        let tables = with_progress(|job| {
            bench.job = job.clone();
            section.run(&mut bench)
        })?;
        for table in tables {
            if !args.json {
                print_line(&table)?;
            }
            report.tables.push(Entry { section, table });
        }
    }
    if args.json { print_line(serde_json::to_string(&report).expect("plain data")) } else { Ok(()) }
}
