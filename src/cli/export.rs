//! `viewcell export`: a scene, or what a cell may see of it, as GLB.

use std::path::PathBuf;
use std::sync::Arc;

use super::args::{self, SceneArgs, VisibilityArgs};
use super::buried::warn_if_buried;
use super::output::{print_line, with_progress};
use crate::error::printable;
use crate::scene::write::check_outputs;
use crate::visibility::Prepared;
use crate::{Error, Result, Viewcell, Visibility};

#[derive(clap::Args)]
#[command(mut_arg("scene", |scene| scene.required(true).default_value(None).index(1)))]
pub(super) struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// The file to write
    #[arg(value_name = "OUT.glb", index = 2)]
    out: PathBuf,
    /// Write only the PVS of this box of eye positions
    #[arg(long, value_name = "X0,Y0,Z0,X1,Y1,Z1", allow_hyphen_values = true)]
    cell: Option<String>,
    #[command(flatten)]
    visibility: VisibilityArgs,
}

pub(super) fn run(args: Args) -> Result<()> {
    let options = args.visibility.settings()?.visibility;
    let cell = args.cell.as_deref().map(str::parse::<Viewcell>).transpose()?;
    if !args.out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("glb")) {
        return Err(Error::file(&args.out, "export writes GLB, so the name must end in .glb"));
    }
    let scene = Arc::new(args::open(&args.scene.source())?);
    check_outputs([&args.out])?;
    let triangles = match cell {
        None => Vec::from_iter(Some(0..scene.triangle_count())),
        Some(cell) => {
            let prepared = Arc::new(with_progress(|job| Prepared::new(scene.clone(), job))?);
            warn_if_buried(&prepared, cell);
            with_progress(|job| Visibility::on(prepared).pvs_with(cell, &options, job))?.runs().to_vec()
        }
    };
    with_progress(|job| scene.export_triangles(&triangles, &args.out, job))?;
    let count: usize = triangles.iter().map(ExactSizeIterator::len).sum();
    print_line(format_args!(
        "{}: {count} of {} triangles",
        printable(&args.out.to_string_lossy()),
        scene.triangle_count()
    ))
}
