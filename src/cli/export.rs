//! `viewcell export`: a scene, or what a cell may see of it, as GLB.

use std::sync::Arc;

use super::args::{self, VisibilityArgs};
use super::buried::warn_if_buried;
use super::output::{check_replaceable, print_line, with_progress};
use super::scene_args::SceneAndOutput;
use crate::error::printable;
use crate::scene::write::check_outputs;
use crate::visibility::Prepared;
use crate::{Error, Result, Viewcell, Visibility};

#[derive(clap::Args)]
#[command(override_usage = "viewcell export [OPTIONS] <SCENE>... <OUT.glb>")]
pub(super) struct Args {
    #[command(flatten)]
    scene: SceneAndOutput,
    /// Write only the PVS of this box of eye positions
    #[arg(long, value_name = "X0,Y0,Z0,X1,Y1,Z1", allow_hyphen_values = true)]
    cell: Option<String>,
    /// Replace the output if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    visibility: VisibilityArgs,
}

pub(super) fn run(args: Args) -> Result<()> {
    let options = args.visibility.settings()?.visibility;
    let cell = args.cell.as_deref().map(str::parse::<Viewcell>).transpose()?;
    if !args.scene.output().extension().is_some_and(|extension| extension.eq_ignore_ascii_case("glb")) {
        return Err(Error::file(args.scene.output(), "export writes GLB, so the name must end in .glb"));
    }
    let scene = Arc::new(args::open(&args.scene.source())?);
    check_outputs([args.scene.output()])?;
    check_replaceable(args.scene.output(), args.force)?;
    let triangles = match cell {
        None => Vec::from_iter(Some(0..scene.triangle_count())),
        Some(cell) => {
            let prepared = Arc::new(with_progress(|job| Prepared::new(scene.clone(), job))?);
            warn_if_buried(&prepared, cell);
            with_progress(|job| Visibility::on(prepared).pvs_with(cell, &options, job))?.runs().to_vec()
        }
    };
    with_progress(|job| scene.export_triangles(&triangles, args.scene.output(), job))?;
    let count: usize = triangles.iter().map(ExactSizeIterator::len).sum();
    print_line(format_args!(
        "{}: {count} of {} triangles",
        printable(&args.scene.output().to_string_lossy()),
        scene.triangle_count()
    ))
}
