//! `viewcell info`: what a scene or a baked file holds.

use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::args::{self, SceneArgs};
use super::output::{print_line, with_progress};
use crate::error::printable;
use crate::scene::load::streamed::Tileset;
use crate::scene::{Source, usage};
use crate::{Error, Georeference, LoadedFile, Result, Scene};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// Print one line of JSON
    #[arg(long)]
    json: bool,
    /// List each object with its name and attributes
    #[arg(long)]
    objects: bool,
    /// Add the time and the memory that loading took
    #[arg(long)]
    cost: bool,
}

pub(super) fn run(args: Args) -> Result<()> {
    if let Source::File { path, .. } = args.scene.source()
        && [".pvs", ".pvs.partial"].iter().any(|ending| path.to_string_lossy().to_lowercase().ends_with(ending))
    {
        return super::bake::describe(&path, args.json);
    }
    let began = Instant::now();
    let streamed = args::streamed(&args.scene.source());
    let scene = with_progress(|job| match &streamed {
        Some(_) if args.objects => {
            Err(Error::Invalid("--objects needs the whole scene, and this one is streamed".into()))
        }
        Some(streamed) => Tileset::open(streamed, job).map(|(tileset, _)| tileset.about),
        None => args.scene.source().open(job).map(Arc::new),
    })?;
    let report = Report { cost: args.cost.then(|| Cost::since(began)), ..Report::new(&scene, args.objects) };
    let report = Report { streamed: streamed.is_some(), ..report };
    if args.json { print_line(serde_json::to_string(&report).expect("plain data")) } else { print_line(report) }
}

#[derive(Serialize)]
struct Report<'a> {
    /// If so, no tile has been fetched, and the counts are 0.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    streamed: bool,
    triangles: u32,
    objects: u32,
    meshes: usize,
    textures: usize,
    bounds: [f64; 6],
    origin: Option<&'a str>,
    georeference: Option<Place<'a>>,
    credit: Option<&'a str>,
    files: &'a [LoadedFile],
    warnings: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    cost: Option<Cost>,
    #[serde(skip_serializing_if = "Option::is_none")]
    object_list: Option<Objects<'a>>,
}

/// Of this process so far. `None` where the system does not say.
#[derive(Serialize, Deserialize)]
pub(super) struct Cost {
    pub wall_ms: u64,
    pub cpu_ms: Option<u64>,
    pub peak_bytes: Option<u64>,
}

impl Cost {
    fn since(began: Instant) -> Self {
        Self { wall_ms: began.elapsed().as_millis() as u64, cpu_ms: usage::cpu_ms(), peak_bytes: usage::peak_bytes() }
    }
}

/// The scene's origin in numbers.
#[derive(Serialize)]
struct Place<'a> {
    #[serde(flatten)]
    frame: &'a Georeference,
    longitude: Option<f64>,
    latitude: Option<f64>,
}

impl<'a> Place<'a> {
    fn new(frame: &'a Georeference) -> Self {
        /// A tenth of a millimetre.
        const STEPS_A_DEGREE: f64 = 1e9;
        let degrees =
            |axis: usize| Some((frame.geographic_of([0.0; 3])?[axis] * STEPS_A_DEGREE).round() / STEPS_A_DEGREE);
        Self { frame, longitude: degrees(0), latitude: degrees(1) }
    }
}

struct Objects<'a>(&'a Scene);

impl Serialize for Objects<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(scene) = self;
        serializer.collect_seq((0..scene.object_count()).map(|object| {
            serde_json::json!({
                "object": object,
                "name": scene.name_of(object),
                "triangles": scene.triangles_of(object).len(),
                "attributes": scene.attribute_map(object),
            })
        }))
    }
}

impl std::fmt::Display for Objects<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self(scene) = self;
        (0..scene.object_count()).try_for_each(|object| {
            let name = scene.name_of(object).map_or(String::new(), |name| format!("{name}, "));
            write!(out, "\n\nobject {object}: {name}{} triangles", scene.triangles_of(object).len())?;
            scene.attributes_of(object).try_for_each(|(name, value)| write!(out, "\n  {name} = {value}"))
        })
    }
}

impl<'a> Report<'a> {
    fn new(scene: &'a Scene, lists_objects: bool) -> Self {
        Self {
            streamed: false,
            triangles: scene.triangle_count(),
            objects: scene.object_count(),
            meshes: scene.meshes.len(),
            textures: scene.textures.len(),
            bounds: scene.bounds().to_array(),
            origin: scene.origin.as_deref(),
            credit: scene.credit.as_deref(),
            georeference: scene.georeference().map(Place::new),
            files: scene.files(),
            warnings: scene.warnings(),
            cost: None,
            object_list: lists_objects.then_some(Objects(scene)),
        }
    }
}

impl std::fmt::Display for Report<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { triangles, objects, meshes, textures, bounds: [x0, y0, z0, x1, y1, z1], .. } = self;
        if self.streamed {
            writeln!(out, "streamed   3D Tiles, which are not counted")?;
        } else {
            writeln!(out, "triangles  {triangles}\nobjects    {objects}\nmeshes     {meshes}\ntextures   {textures}")?;
        }
        writeln!(out, "bounds     {x0:.3},{y0:.3},{z0:.3},{x1:.3},{y1:.3},{z1:.3}")?;
        write!(out, "size       {:.3} x {:.3} x {:.3} m", x1 - x0, y1 - y0, z1 - z0)?;
        if self.files.len() > 1 {
            write!(out, "\nfiles      {}", self.files.len())?;
        }
        if let Some(Cost { wall_ms, cpu_ms, peak_bytes }) = self.cost {
            write!(out, "\nloaded in  {wall_ms} ms")?;
            cpu_ms.iter().try_for_each(|cpu_ms| write!(out, ", {cpu_ms} ms of CPU time"))?;
            peak_bytes.iter().try_for_each(|bytes| write!(out, ", {} MiB at the peak", bytes >> 20))?;
        }
        let warnings = self.warnings.iter().map(|warning| ("warning", Some(warning.as_str())));
        for (label, text) in [("origin", self.origin), ("credit", self.credit)].into_iter().chain(warnings) {
            if let Some(text) = text {
                write!(out, "\n{label:11}{}", printable(text))?;
            }
        }
        self.object_list.iter().try_for_each(|objects| objects.fmt(out))
    }
}
