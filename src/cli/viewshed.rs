//! `viewcell viewshed`: what is seen from a place, and from where a thing is seen.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::args::{self, SceneArgs};
use super::buried::warn_if_buried;
use super::output::{print_line, with_progress};
use crate::error::printable;
use crate::geometry::Aabb;
use crate::scene::write::{check_outputs, protect};
use crate::viewshed::{Grid, Outline, Question, Report, System};
use crate::visibility::Prepared;
use crate::{Error, Result, Scene, Viewcell};

const USUAL_EYE_M: f64 = 1.6;
/// The summary lists so many objects. The files and `--json` have them all.
const LISTED_OBJECTS: usize = 20;

const FILES: &str = "\
The files of --out:
  .json     `objects` with object, name, seen_m2, share and attributes, or `places` with eye and share.
            Both have easting, northing, longitude and latitude, as far as the scene does.
            A proposal adds share_without and change, and for objects seen_m2_without and change_m2.
  .csv      The same as rows, with a column for each attribute. All text is in quotes.
            Text that a spreadsheet would run as a formula starts with an apostrophe.
  .geojson  The footprint of each object or a square for each place, in longitude and latitude.
  .png      A map from above.";

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("question").required(true), after_long_help = FILES)]
pub(super) struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// List what is seen from this box of eye positions, X0,Y0,Z0,X1,Y1,Z1, or from over an area
    #[arg(long, group = "question", value_name = "BOX|AREA", allow_hyphen_values = true)]
    from: Option<String>,
    /// Map from where this object is seen: its name, which may stand for several objects, or its number
    #[arg(long, group = "question", value_name = "OBJECT", requires = "within")]
    of: Option<String>,
    /// The area to map: X0,Z0,X1,Z1, a point X,Z, or a GeoJSON file of polygons or lines
    #[arg(long, value_name = "AREA", allow_hyphen_values = true, conflicts_with = "from")]
    within: Option<String>,
    /// What the places are given in. Real coordinates are east, north and, in a box, height [default: scene]
    ///
    /// A box is then E0,N0,HEIGHT0,E1,N1,HEIGHT1. GeoJSON is in degrees unless its numbers are too large for that.
    #[arg(long = "in", value_name = "SYSTEM")]
    system: Option<System>,
    /// The distance between places in an area [default: suits the area]
    #[arg(long, value_name = "M")]
    grid: Option<f64>,
    #[arg(long, value_name = "M", help = "The height of the eyes above the ground of an area [default: 1.6]")]
    eye: Option<f64>,
    /// Also answer without this part of the scene, and give the change: one of its files, or an object
    #[arg(long, value_name = "FILE|OBJECT")]
    proposal: Vec<String>,
    /// Write the answer as .json, .csv, .geojson or a .png map. May be given several times
    #[arg(long, value_name = "FILE")]
    out: Vec<PathBuf>,
    /// Print the answer as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: Args) -> Result<()> {
    args.out.iter().try_for_each(|path| Report::check_name(path, None))?;
    let prepared = args::prepare(&args.scene.source())?;
    let scene = &*prepared.scene;
    args.out.iter().try_for_each(|path| Report::check_name(path, Some(scene)))?;
    let question = question(&args, scene)?;
    check_outputs(&args.out)?;
    let without = without_proposal(&prepared, &args.proposal)?;

    match (&question, &without) {
        (Question::From(place), _) => warn_if_buried(&prepared, *place),
        (Question::Of(objects, _), Some((_, proposed))) if objects.iter().any(|it| proposed.contains(it)) => {
            return Err(Error::Invalid("the object is part of the proposal: leave out --proposal to map it".into()));
        }
        _ => {}
    }
    let report = with_progress(|job| question.answer(&prepared, without.as_ref().map(|it| &it.0), job))?;
    args.out.iter().try_for_each(|path| with_progress(|job| report.save(&prepared, path, job)))?;
    if args.json { print_line(report.json(scene)) } else { print_line(describe(&report, scene)) }
}

fn question(args: &Args, scene: &Scene) -> Result<Question> {
    let text = args.from.as_deref().or(args.within.as_deref()).expect("clap asks for one of the questions");
    let (system, eye_m) = (args.system.unwrap_or_default(), args.eye.unwrap_or(USUAL_EYE_M));
    let objects = args.of.as_deref().map(|name| objects_called(scene, name)).transpose()?;
    let words = text.split([',', ' ']).filter(|word| !word.is_empty());
    let numbers: Option<Vec<f64>> = words.map(|word| word.parse().ok().filter(|it: &f64| it.is_finite())).collect();
    let rectangle = |corners: [[f64; 2]; 2]| Outline::rectangle(corners.map(DVec2::from), scene, system);
    let outline = match (numbers.as_deref(), &objects) {
        (Some(&[x0, z0, x1, z1]), Some(objects)) if system == System::Scene => {
            return Ok(Question::Of(objects.clone(), Grid::new([x0, z0, x1, z1], args.grid, eye_m)?));
        }
        (Some(&[x0, z0, x1, z1]), _) => rectangle([[x0, z0], [x1, z1]])?,
        (Some(&[x, z]), _) => rectangle([[x, z]; 2])?,
        (Some([_, _, _, _, _, _]), None) if args.grid.or(args.eye).is_some() => {
            return Err(Error::Invalid("--grid and --eye are for an area, not for a box of eyes".into()));
        }
        (Some([_, _, _, _, _, _]), None) if system == System::Scene => return text.parse().map(Question::From),
        (Some(&[east0, north0, y0, east1, north1, y1]), None) => {
            let ground = rectangle([[east0, north0], [east1, north1]])?;
            let corners = ground.corners().flat_map(|it| [y0, y1].map(|y| DVec3::new(it.x, y, it.y)));
            return Viewcell::from_bounds(Aabb::of_points(corners)).map(Question::From);
        }
        (None, _) if Path::new(text).exists() || text.to_lowercase().ends_with("json") => {
            protect(text);
            Outline::load(text.as_ref(), scene, args.system)?
        }
        _ => {
            let forms = "an area is four numbers, X0,Z0,X1,Z1, or two, or a GeoJSON file, and a box for --from is six";
            return Err(Error::Invalid(format!("\"{}\" is no place: {forms}", printable(text))));
        }
    };
    let grid = Grid::of_outline(outline, args.grid, eye_m, objects.is_some())?;
    Ok(match objects {
        Some(objects) => Question::Of(objects, grid),
        None => Question::Over(grid),
    })
}

/// All objects of that name, or else the one of that number.
fn objects_called(scene: &Scene, name: &str) -> Result<Vec<u32>> {
    let mut objects: Vec<u32> = scene.named().filter(|named| named.1 == name).flat_map(|named| named.0).collect();
    if objects.is_empty() {
        objects.extend(name.parse().ok().filter(|&number: &u32| number < scene.object_count()));
    }
    if objects.is_empty() {
        let similar = scene.named().find(|named| named.1.to_lowercase().contains(&name.to_lowercase()));
        let hint = similar.map(|named| format!("; did you mean \"{}\"?", named.1)).unwrap_or_default();
        let count = scene.object_count();
        return Err(Error::Invalid(printable(&format!(
            "none of the {count} objects is called or numbered \"{name}\"{hint}"
        ))));
    }
    Ok(objects)
}

/// The scene without the objects that `parts` name, and those objects. `None` if there is no proposal.
fn without_proposal(prepared: &Prepared, parts: &[String]) -> Result<Option<(Arc<Prepared>, Vec<u32>)>> {
    let (scene, mut objects) = (&prepared.scene, Vec::new());
    for part in parts {
        let path = std::fs::canonicalize(part).ok();
        let is_meant = |file: &std::path::Path| {
            path.as_ref().zip(file.canonicalize().ok()).is_some_and(|(path, file)| file.starts_with(path))
        };
        let files: Vec<_> = scene.files().iter().filter(|file| is_meant(&file.path)).collect();
        match objects_called(scene, part) {
            _ if !files.is_empty() => objects.extend(files.iter().flat_map(|file| file.objects.clone())),
            Err(_) if path.is_some() => {
                return Err(Error::file(part, "is not in the scene: name it among the scene's files too"));
            }
            named => objects.extend(named?),
        }
    }
    if parts.is_empty() {
        return Ok(None);
    }
    let without = with_progress(|job| prepared.without(&objects, job))?;
    Ok(Some((Arc::new(without), objects)))
}

fn describe(report: &Report, scene: &Scene) -> String {
    let mut lines = report.sentences(scene);
    match report {
        Report::Sight(sight) => {
            lines.push(format!("{:>8} {:>10} {:>7}  name", "object", "seen m²", "share"));
            for seen in sight.objects.iter().take(LISTED_OBJECTS) {
                let name = printable(scene.name_of(seen.object).unwrap_or_default());
                let change = seen.change_m2().map(|change| format!(" ({change:+.1} m²)")).unwrap_or_default();
                lines.push(format!(
                    "{:>8} {:>10.1} {:>6.1}%  {name}{change}",
                    seen.object,
                    seen.seen_m2,
                    100.0 * seen.share
                ));
            }
            if sight.objects.len() > LISTED_OBJECTS {
                lines.push(format!("and {} more: see --out and --json", sight.objects.len() - LISTED_OBJECTS));
            }
        }
        Report::HeatMap(map) => {
            if let Some(best) = map.places.iter().filter(|it| it.share > 0.0).max_by(|a, b| a.share.total_cmp(&b.share))
            {
                let DVec3 { x, y, z } = best.eye;
                lines.push(format!("The most, {:.1}% of it, from {x:.1},{y:.1},{z:.1}", 100.0 * best.share));
            }
        }
    }
    lines.join("\n")
}
