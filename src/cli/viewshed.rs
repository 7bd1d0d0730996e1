//! `viewcell viewshed`: what is seen from a place, and from where a thing is seen.

use std::path::PathBuf;
use std::sync::Arc;

use super::args::{self, SceneArgs};
use super::buried::warn_if_buried;
use super::output::{print_line, with_progress};
use crate::error::printable;
use crate::scene::write::check_outputs;
use crate::viewshed::{Grid, HeatMap, Report, Sight, places_seeing, seen_from};
use crate::visibility::Prepared;
use crate::{Error, Result, Scene, Viewcell};

/// The summary lists so many objects. The files and `--json` have them all.
const LISTED_OBJECTS: usize = 20;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("question").required(true))]
pub(super) struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// List what is seen from this box of eye positions
    #[arg(long, group = "question", value_name = "X0,Y0,Z0,X1,Y1,Z1", allow_hyphen_values = true)]
    from: Option<String>,
    /// Map from where this object is seen: its name or number
    #[arg(long, group = "question", value_name = "OBJECT", requires = "within")]
    of: Option<String>,
    /// The ground to map
    #[arg(long, value_name = "X0,Z0,X1,Z1", allow_hyphen_values = true, conflicts_with = "from")]
    within: Option<String>,
    /// The distance between places on the map [default: suits the area]
    #[arg(long, value_name = "M", conflicts_with = "from")]
    grid: Option<f64>,
    /// The height of the eyes above the ground
    #[arg(long, value_name = "M", default_value_t = 1.6, conflicts_with = "from")]
    eye: f64,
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
    let place = args.from.as_deref().map(str::parse::<Viewcell>).transpose()?;
    let grid = args.within.as_deref().map(|area| Grid::new(parse_area(area)?, args.grid, args.eye)).transpose()?;
    args.out.iter().try_for_each(|path| Report::check_name(path, None))?;
    let prepared = args::prepare(&args.scene.source())?;
    let scene = &*prepared.scene;
    args.out.iter().try_for_each(|path| Report::check_name(path, Some(scene)))?;
    check_outputs(&args.out)?;
    let without = without_proposal(&prepared, &args.proposal)?;

    if let Some(place) = place {
        warn_if_buried(&prepared, place);
        let look = |prepared| with_progress(|job| seen_from(prepared, place, job));
        let mut sight = look(&prepared)?;
        if let Some((without, _)) = &without {
            sight = sight.compared_to(&look(without)?);
        }
        deliver(Report::Sight(&sight), &prepared, &args, || describe_sight(&sight, scene))
    } else {
        let (name, grid) = args.of.as_deref().zip(grid).expect("clap asks for one of the questions");
        let objects = objects_called(scene, name)?;
        if without.as_ref().is_some_and(|(_, proposed)| objects.iter().any(|it| proposed.contains(it))) {
            return Err(Error::Invalid("the object is part of the proposal: leave out --proposal to map it".into()));
        }
        let mut map = with_progress(|job| places_seeing(&prepared, &objects, &grid, job))?;
        if let Some((without, _)) = &without {
            map = with_progress(|job| map.compared_to(without, job))?;
        }
        deliver(Report::HeatMap(&map), &prepared, &args, || describe_map(&map))
    }
}

fn deliver(report: Report, prepared: &Prepared, args: &Args, summary: impl FnOnce() -> String) -> Result<()> {
    args.out.iter().try_for_each(|path| with_progress(|job| report.save(prepared, path, job)))?;
    if args.json { print_line(report.json(&prepared.scene)) } else { print_line(summary()) }
}

fn parse_area(text: &str) -> Result<[f64; 4]> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|word| word.trim().parse().ok()).collect();
    let area = numbers.and_then(|numbers| numbers.try_into().ok());
    area.ok_or_else(|| Error::Invalid(format!("an area is four numbers, X0,Z0,X1,Z1, not \"{}\"", printable(text))))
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

fn describe_sight(sight: &Sight, scene: &Scene) -> String {
    let lost = sight
        .objects
        .iter()
        .filter(|it| it.share == 0.0 && it.share_without.is_some_and(|before| before > 0.0))
        .count();
    let mut lines = vec![format!(
        "{} of {} objects are seen from {}",
        sight.objects.len() - lost,
        scene.object_count(),
        sight.place
    )];
    if sight.objects.iter().any(|it| it.share_without.is_some()) {
        lines.push(format!("The proposal hides {lost} more."));
    }
    lines.push(format!("{:>8} {:>10} {:>7}  name", "object", "seen m²", "share"));
    for seen in sight.objects.iter().take(LISTED_OBJECTS) {
        let name = printable(scene.name_of(seen.object).unwrap_or_default());
        let change = seen
            .share_without
            .map(|before| format!(" ({:.1}% without the proposal)", 100.0 * before))
            .unwrap_or_default();
        lines.push(format!("{:>8} {:>10.1} {:>6.1}%  {name}{change}", seen.object, seen.seen_m2, 100.0 * seen.share));
    }
    if sight.objects.len() > LISTED_OBJECTS {
        lines.push(format!("and {} more: see --out and --json", sight.objects.len() - LISTED_OBJECTS));
    }
    lines.join("\n")
}

fn describe_map(map: &HeatMap) -> String {
    let seeing = map.places.iter().filter(|place| place.share > 0.0);
    let mut lines = vec![format!(
        "seen from {} of {} places, {} m apart",
        seeing.clone().count(),
        map.places.len(),
        map.grid.step_m
    )];
    if let Some(best) = seeing.max_by(|a, b| a.share.total_cmp(&b.share)) {
        lines.push(format!(
            "the most, {:.1}% of it, from {:.1},{:.1},{:.1}",
            100.0 * best.share,
            best.eye.x,
            best.eye.y,
            best.eye.z
        ));
    }
    if map.places.iter().any(|place| place.share_without.is_some()) {
        let losing = map.places.iter().filter(|place| place.share_without.is_some_and(|before| place.share < before));
        let (all, wholly) = (losing.clone().count(), losing.filter(|place| place.share == 0.0).count());
        lines.push(format!("with the proposal {all} places see less of it, and {wholly} of those nothing"));
    }
    lines.join("\n")
}
