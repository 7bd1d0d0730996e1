//! `viewcell info`: what a scene holds.

use serde::Serialize;

use super::args::SceneArgs;
use super::output::{print_line, with_progress};
use crate::error::printable;
use crate::{Result, Scene};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// Print one line of JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: Args) -> Result<()> {
    let scene = with_progress(|job| args.scene.source().open(job))?;
    let report = Report::new(&scene);
    if args.json { print_line(serde_json::to_string(&report).expect("plain data")) } else { print_line(report) }
}

#[derive(Serialize)]
struct Report<'a> {
    triangles: u32,
    objects: u32,
    meshes: usize,
    textures: usize,
    bounds: [f64; 6],
    origin: Option<&'a str>,
    credit: Option<&'a str>,
    warnings: &'a [String],
}

impl<'a> Report<'a> {
    fn new(scene: &'a Scene) -> Self {
        Self {
            triangles: scene.triangle_count(),
            objects: scene.object_count(),
            meshes: scene.meshes.len(),
            textures: scene.textures.len(),
            bounds: scene.bounds().to_array(),
            origin: scene.origin.as_deref(),
            credit: scene.credit.as_deref(),
            warnings: scene.warnings(),
        }
    }
}

impl std::fmt::Display for Report<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { triangles, objects, meshes, textures, bounds: [x0, y0, z0, x1, y1, z1], .. } = self;
        writeln!(out, "triangles  {triangles}\nobjects    {objects}\nmeshes     {meshes}\ntextures   {textures}")?;
        writeln!(out, "bounds     {x0:.3},{y0:.3},{z0:.3},{x1:.3},{y1:.3},{z1:.3}")?;
        write!(out, "size       {:.3} x {:.3} x {:.3} m", x1 - x0, y1 - y0, z1 - z0)?;
        let warnings = self.warnings.iter().map(|warning| ("warning", Some(warning.as_str())));
        for (label, text) in [("origin", self.origin), ("credit", self.credit)].into_iter().chain(warnings) {
            if let Some(text) = text {
                write!(out, "\n{label:11}{}", printable(text))?;
            }
        }
        Ok(())
    }
}
