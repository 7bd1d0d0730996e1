//! `viewcell bench`: the papers' tables and the speed comparisons. A file a section.

mod backends;
mod cores;
pub(super) mod detailed;
mod engine;
mod erosion;
mod exact;
mod frames;
mod harness;
mod kernel;
mod library;
mod methods;
mod paper;
mod race;
mod scaling;
mod selection;
mod streets;
mod table;

use std::path::PathBuf;

use clap::ValueEnum;
use serde::Serialize;

use self::harness::Bench;
use self::table::Table;
use super::args::{self, SceneArgs, VisibilityArgs};
use super::cells::read_cells;
use super::output::{stream_line, with_progress};
use crate::gpu::Gpu;
use crate::scene::Source;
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
    /// Table 3.1: the city of 26.8M triangles, on and off a junction
    Junctions,
    /// Table 3.2: the box field of 20.7M triangles, near and far
    BoxField,
    /// Table 3.3: half, full and multi umbra
    Umbra,
    /// Table 3.4: the resolution of ray space
    Resolution,
    /// Table 3.5: cells from 3 to 150 m
    CellSize,
    /// Terrain, a scan, rough houses, trees and an interior
    Detailed,
    /// What ray sampling misses in the same time
    Race,
    /// The GPU against the CPU on this machine
    Backends,
    /// Narrow against wide vectors, and one thread against all
    Cores,
    /// The stages of ray space, its shortcuts and its rule to stop
    Kernel,
    /// PVS time in cities of 3M and 27M triangles
    Scaling,
    /// Frame time with a PVS and with frustum culling alone
    Frames,
    /// All methods on the same cells
    Methods,
    /// The erosion variants against cell size
    Erosion,
    /// Occluder measures against the budget
    Selection,
    /// Exact queries between polygons
    Exact,
    /// 10,000 tests of boxes against one PVS
    Boxes,
    /// One edit of a world of a million objects, against building it
    Edits,
    /// A bake against the same cells one by one
    Bake,
    /// The longest calls in the frames of a walk, and a server's refresh of 64 players
    Engine,
}

impl Section {
    /// Those that generate scenes of their own have nothing to say about a file.
    fn is_usual_for(self, source: &Source) -> bool {
        matches!(source, Source::City { .. } | Source::Boxes { .. })
            || !matches!(
                self,
                Self::Junctions | Self::BoxField | Self::Detailed | Self::Scaling | Self::Frames | Self::Edits
            )
    }

    fn run(self, bench: &mut Bench) -> Result<Vec<Table>> {
        match self {
            Self::Junctions => paper::junctions(bench),
            Self::BoxField => paper::box_field(bench),
            Self::Umbra => paper::umbrae(bench),
            Self::Resolution => paper::resolutions(bench),
            Self::CellSize => paper::cell_sizes(bench),
            Self::Detailed => detailed::tables(bench),
            Self::Race => race::tables(bench),
            Self::Backends => backends::tables(bench),
            Self::Cores => cores::tables(bench),
            Self::Kernel => kernel::tables(bench),
            Self::Scaling => scaling::tables(bench),
            Self::Frames => frames::tables(bench),
            Self::Methods => methods::tables(bench),
            Self::Erosion => erosion::tables(bench),
            Self::Selection => selection::tables(bench),
            Self::Exact => exact::tables(bench),
            Self::Boxes => library::boxes(bench),
            Self::Edits => library::edits(bench),
            Self::Bake => library::bake(bench),
            Self::Engine => engine::tables(bench),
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
    let mut sections = Section::value_variants().to_vec();
    sections.retain(|it| if args.only.is_empty() { it.is_usual_for(&source) } else { args.only.contains(it) });
    let mut bench = Bench::new(source, prepared, settings, gpu, args.quick).with_cells(cells);
    if !args.json {
        stream_line(report.heading())?;
    }
    for section in sections {
        let tables = with_progress(|job| {
            bench.job = job.clone();
            section.run(&mut bench)
        })?;
        for table in tables {
            if !args.json {
                stream_line(&table)?;
            }
            report.tables.push(Entry { section, table });
        }
    }
    if args.json { stream_line(serde_json::to_string(&report).expect("plain data")) } else { Ok(()) }
}
